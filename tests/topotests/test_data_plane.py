# SPDX-License-Identifier: GPL-2.0-or-later
"""What zebra and the mpls_repair module make of our entries, shown by packets through Linux.

Only B runs FRR. A pushes labels by static routes; C, D and E pop whatever they are sent, and D has
no other way to be reached. B protects its next hop C with a bypass through E.

    A - B - C - D
         \\     /
           E --
"""

import json
import signal
import subprocess
import time
from collections import Counter

import pytest

from harness import eventually, running_network
from labkit.fib import FibClient, via
from labkit.network import LABEL_TABLE_SIZE
from labkit.tap import Tap
from labkit.topology import Topology
from labkit.traffic import Traffic, accept

pytestmark = pytest.mark.forwarding

TOPOLOGY = Topology("A-B B-C C-D B-E E-D")
SINKS = {False: "192.0.2.1", True: "2001:db8:aa::1"}
STEERED = {False: "192.0.2.2", True: "2001:db8:aa::2"}
IN, AT_C, OTHER_AT_C, BYPASS, AT_D = 5000, 100, 101, 200, 300
families = pytest.mark.parametrize("ipv6", [False, True], ids=["ipv4", "ipv6"])


def primary(ipv6=False, label=AT_C, weight=0):
    return via(TOPOLOGY, "B-C", [label], weight, ipv6)


def backup(ipv6=False):
    return via(TOPOLOGY, "B-E", [BYPASS, AT_D], ipv6=ipv6)


def protected(ipv6=False):
    return f"{primary(ipv6)} +{backup(ipv6)}"


@pytest.fixture(scope="module")
def network():
    with running_network(TOPOLOGY, {"B": ""}) as network:
        for label in (AT_C, OTHER_AT_C):
            network["C"].run(
                f"ip -M route add {label} as {AT_D} via inet {TOPOLOGY.address('D-C')}"
            )
        network["E"].run(f"ip -M route add {BYPASS} via inet {TOPOLOGY.address('D-E')}")
        network["D"].run(f"ip -M route add {AT_D} dev lo")
        for ipv6, prefix in ((False, "192.0.2.0/24"), (True, "2001:db8:aa::/64")):
            accept(network["D"], prefix)
            next_hop = TOPOLOGY.address("B-A", ipv6)
            network["A"].run(f"ip route add {SINKS[ipv6]} encap mpls {IN} via {next_hop}")
            network["A"].run(f"ip route add {STEERED[ipv6]} via {next_hop}")
        yield network


@pytest.fixture
def client(network):
    with FibClient(network["B"]) as client:
        client.do(f"claim {IN}")
        yield client


def traffic(network, ipv6=False):
    """One flow for which B is a transit router and one for which it is the head end."""
    source = TOPOLOGY.address("A-B", ipv6)
    return Traffic(network["A"], network["D"], source, [SINKS[ipv6], STEERED[ipv6]], rate=200)


def install(client, nexthops, ipv6=False):
    client.do(f"label {IN} {nexthops}", f"route {STEERED[ipv6]} {nexthops}")


def stacks(tap):
    return Counter(p.labels for p in tap.packets() if p.outgoing and p.labels)


def stacks_now(network):
    """The label stacks that leave B on the primary and on the bypass."""
    with Tap(network["B"], "B-C") as direct, Tap(network["B"], "B-E") as around:
        time.sleep(0.3)
        return set(stacks(direct)), set(stacks(around))


ON_PRIMARY = ({(AT_C,)}, set())
ON_BACKUP = (set(), {(BYPASS, AT_D)})


def kernel_labels(router):
    return {int(route["dst"]) for route in json.loads(router.run("ip -j -M route"))}


@families
def test_a_lost_carrier_moves_traffic_to_the_backup_without_the_client(network, client, ipv6):
    install(client, protected(ipv6), ipv6)
    with traffic(network, ipv6) as flows:
        flows.wait_until_flowing()
        assert stacks_now(network) == ON_PRIMARY

        client.signal(signal.SIGSTOP)
        try:
            network.set_link("C-B", up=False)
            flows.wait_until_flowing()
            network.set_link("C-B", up=True)
        finally:
            client.signal(signal.SIGCONT)
        assert client.do("failed B-C") == ["switched"]
        assert stacks_now(network) == ON_BACKUP

        client.do("restored B-C")
        eventually(lambda: stacks_now(network) == ON_PRIMARY)


def test_a_failure_with_the_carrier_up_is_repaired_and_reverted_without_loss(network, client):
    install(client, protected())
    with traffic(network) as flows:
        flows.wait_until_flowing()
        assert client.do(f"failed B-C {TOPOLOGY.address('C-B')}") == ["switched"]
        assert stacks_now(network) == ON_BACKUP

        flows.wait_until_flowing()
        install(client, backup())
        install(client, protected())
        assert stacks_now(network) == ON_BACKUP
        client.do(f"restored B-C {TOPOLOGY.address('C-B')}")
        eventually(lambda: stacks_now(network) == ON_PRIMARY)
        assert flows.report().lost == 0


def test_changes_never_take_an_entry_out_of_the_kernel(network, client):
    versions = [primary(), protected(), backup(), primary(label=OTHER_AT_C), protected(ipv6=True)]
    many = client.allocate(100)
    install(client, versions[0])
    with traffic(network) as flows:
        flows.wait_until_flowing()
        monitor = network["B"].popen(
            ["ip", "-M", "monitor", "route"], stdout=subprocess.PIPE, text=True
        )
        for nexthops in versions * 2:
            client.do(*(f"label {label} {nexthops}" for label in many))
            install(client, nexthops)
        assert flows.report().lost == 0
        monitor.terminate()

    events = [line.split() for line in monitor.communicate()[0].splitlines()]
    assert sum(event[0] == str(many[0]) for event in events) >= len(versions)
    assert not {int(event[1]) for event in events if event[0] == "Deleted"} & {IN, *many}


def test_a_deletion_right_after_the_addition_leaves_nothing(network, client):
    many = client.allocate(500)
    client.do(*(f"label {label} {primary()}" for label in many))
    assert kernel_labels(network["B"]) >= set(many)

    client.do(*(f"label {label}" for label in many))
    client.do(
        *(line for label in many for line in (f"label {label} {protected()}", f"label {label}"))
    )
    assert not kernel_labels(network["B"]) & set(many)


def test_weights_split_flows_even_over_one_neighbor(network):
    flows = [f"192.0.2.{host}" for host in range(10, 250)]
    network["A"].run(f"ip route add 192.0.2.0/24 encap mpls 6000 via {TOPOLOGY.address('B-A')}")
    with FibClient(network["B"], "mpte") as client, Tap(network["B"], "B-C") as tap:
        client.do(
            "claim 6000", f"label 6000 {primary(weight=3)} {primary(label=OTHER_AT_C, weight=1)}"
        )
        with Traffic(network["A"], network["D"], TOPOLOGY.address("A-B"), flows, 1000) as sender:
            sender.wait_until_flowing()
        taken = Counter({p.destination: p.labels for p in tap.packets() if p.labels}.values())
    assert taken[AT_C,] + taken[OTHER_AT_C,] == len(flows)
    assert taken[AT_C,] / len(flows) == pytest.approx(0.75, abs=0.08)


def test_a_label_beyond_the_kernels_table_is_reported(client):
    assert client.do("claim 1048575", f"label 1048575 {primary()}") == [
        "granted 1048575",
        "failed 1048575",
    ]


def test_gates_that_someone_deletes_are_made_again(network, client):
    install(client, protected())
    with traffic(network) as flows:
        flows.wait_until_flowing()
        links = json.loads(network["B"].run("ip -json link"))
        gates = [link["ifname"] for link in links if link["ifname"].startswith("mplsgate")]
        network["B"].run(
            ["ip", "-force", "-batch", "-"],
            "".join(f"link set {gate} group 7\n" for gate in gates) + "link delete group 7\n",
        )
        flows.wait_until_flowing()

        assert "switched" in client.do("failed B-C")
        eventually(lambda: stacks_now(network) == ON_BACKUP)
        flows.wait_until_flowing()


def test_a_head_end_sends_only_packets_that_fit_the_backup_too(network, client):
    install(client, protected())
    ping = f"ping -c 1 -W 1 -M do -I {TOPOLOGY.address('B-C')} {STEERED[False]} 2>&1 -s"
    assert "mtu=1492" in network["B"].run(f"{ping} 1465 || true")


def test_without_labels_of_its_own_the_module_leaves_repair_to_the_client(network):
    router = network["B"]
    eventually(lambda: not kernel_labels(router))
    router.run("sysctl -w net.mpls.platform_labels=16")
    with FibClient(router) as client, traffic(network) as flows:
        install(client, protected())
        eventually(lambda: client.do("failed B-E")[-1] == "not-switched")
        assert "no label is left below net.mpls.platform_labels" in router.log("zebra")

        router.run(f"sysctl -w net.mpls.platform_labels={LABEL_TABLE_SIZE}")
        eventually(lambda: client.do("failed B-E")[-1] == "switched")
        flows.wait_until_flowing()
        assert "mplsgate" in router.run(f"ip -M route show {IN}")


def test_protection_outlives_the_client(network, client):
    client.do("restart-time 120000")
    install(client, protected())
    with traffic(network) as flows:
        flows.wait_until_flowing()
        client.crash()
        assert stacks_now(network) == ON_PRIMARY
        assert flows.report().lost == 0

        network.set_link("C-B", up=False)
        flows.wait_until_flowing()
        with FibClient(network["B"]) as successor:
            successor.do(f"claim {IN}")
            install(successor, protected())
            successor.do("sweep")
            assert stacks_now(network) == ON_BACKUP
            network.set_link("C-B", up=True)
            eventually(lambda: stacks_now(network) == ON_PRIMARY)
            assert flows.report().lost == 0


def test_nothing_is_left_of_a_killed_zebra_or_a_client_that_has_gone(network):
    router = network["B"]
    with FibClient(router) as client, traffic(network) as flows:
        (stray,) = client.allocate(1)
        client.do(f"claim {IN}", f"label {stray} {protected()}")
        install(client, protected())
        flows.wait_until_flowing()

        router.stop_daemon("zebra", signal.SIGKILL)
        client.do(f"label {stray}", wait=False)
        router.start_daemons("zebra")
        eventually(lambda: stray not in kernel_labels(router))
        transit, head_end = flows.report().flows
        assert transit.received == transit.sent and head_end.flowing

    eventually(
        lambda: not kernel_labels(router) and router.run("ip -br link").count("\nmplsgate") == 1
    )
    router.stop_daemon("zebra")
    assert "mpls" not in router.run("ip -br link")
