# SPDX-License-Identifier: GPL-2.0-or-later
"""What zebra and the mpls_repair module make of a daemon's entries, shown by packets.

A test's client writes B's entries. The other routers have static labels, and D has no other way to
be reached. B protects its next hop C with a bypass through E.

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
from outages import frozen, killed, main_thread_held, stopped
from packets import (
    expect_delivery,
    expect_no_loss,
    expect_tcp,
    flowing,
    lossless,
    outage_ms,
    stacks_sent,
)

from harness import TIMEOUT, eventually, expect_json, running_network
from labkit.fib import FibClient, via
from labkit.frames import link_of
from labkit.system import run
from labkit.tap import Tap
from labkit.topology import Topology
from labkit.traffic import accept

pytestmark = pytest.mark.forwarding

TOPOLOGY = Topology("A-B B-C C-D B-E E-D")
# B is a transit router for the first, and the head end for the second.
FLOWS = {False: ["192.0.2.1", "192.0.2.2"], True: ["2001:db8:aa::1", "2001:db8:aa::2"]}
IN, AT_C, OTHER_AT_C, BYPASS, AT_D = 5000, 100, 101, 200, 0
# Longer than the module waits before it tries a failed next hop again.
REVERSION_SECONDS = 5
# What the program alone loses in the test of late news, with zebra stopped altogether.
LATE_NEWS_MS = 250
ON_PRIMARY = ({(AT_C,)}, set())
ON_BACKUP = (set(), {(BYPASS, AT_D)})
families = pytest.mark.parametrize("ipv6", [False, True], ids=["ipv4", "ipv6"])


def primary(ipv6=False, label=AT_C, weight=0):
    return via(TOPOLOGY, "B-C", [label], weight, ipv6)


def backup(ipv6=False):
    return via(TOPOLOGY, "B-E", [BYPASS, AT_D], ipv6=ipv6)


def protected(ipv6=False):
    return f"{primary(ipv6)} +{backup(ipv6)}"


def routes_of_a():
    return "".join(
        f"{command} {transit}/{length} {TOPOLOGY.address('B-A', ipv6)} label {IN}\n"
        f"{command} {steered}/{length} {TOPOLOGY.address('B-A', ipv6)}\n"
        for ipv6, command, length in ((False, "ip route", 32), (True, "ipv6 route", 128))
        for transit, steered in [FLOWS[ipv6]]
    )


@pytest.fixture(scope="module")
def network():
    to_d = TOPOLOGY.address("D-C")
    configs = {
        "A": routes_of_a(),
        "B": "",
        "C": "".join(f"mpls lsp {label} {to_d} implicit-null\n" for label in (AT_C, OTHER_AT_C)),
        "D": "",
        "E": f"mpls lsp {BYPASS} {TOPOLOGY.address('D-E')} implicit-null\n",
    }
    with running_network(TOPOLOGY, configs) as network:
        network["B"].run(f"ip route add 198.19.0.0/24 via {TOPOLOGY.address('A-B')}")
        yield network


@pytest.fixture
def client(network):
    with FibClient(network["B"]) as client:
        client.do(f"claim {IN}")
        yield client
    network.set_link("C-B", up=True)


def traffic(network, ipv6=False):
    return flowing(network, "A", "D", FLOWS[ipv6])


def install(client, nexthops, ipv6=False):
    client.do(f"label {IN} {nexthops}", f"route {FLOWS[ipv6][1]} {nexthops}")


def stacks_now(network):
    """The label stacks that leave B on the primary and on the bypass."""
    with Tap(network["B"], "B-C") as direct, Tap(network["B"], "B-E") as around:
        time.sleep(0.2)
        return stacks_sent(direct), stacks_sent(around)


def expect_on_backup(network, stream):
    outage_ms(stream)
    assert stacks_now(network) == ON_BACKUP
    expect_no_loss(stream)


@families
def test_a_lost_carrier_moves_traffic_to_the_backup_without_the_client(network, client, ipv6):
    install(client, protected(ipv6), ipv6)
    with traffic(network, ipv6) as stream:
        eventually(lambda: stacks_now(network) == ON_PRIMARY)
        with stopped(client.pid):
            network.set_link("C-B", up=False)
            expect_on_backup(network, stream)
            network.set_link("C-B", up=True)
        assert client.do("failed B-C") == ["switched"]
        assert stacks_now(network) == ON_BACKUP

        client.do("restored B-C")
        eventually(lambda: stacks_now(network) == ON_PRIMARY)
        expect_no_loss(stream)


@pytest.fixture
def slow_link(network):
    """From B to C. Linux reports on a veth as on a NIC only if both ends have one index."""
    ends = [f"slow netns {network[name].namespace_pid} index 300" for name in "BC"]
    run(f"ip link add {ends[0]} type veth peer name {ends[1]}".split())
    for number, name in enumerate("BC", 2):
        network[name].run(f"ip address add 10.9.0.{number}/24 dev slow; ip link set slow up")
    network["C"].configure("interface slow\n mpls enable")
    eventually(lambda: "state UP" in network["B"].run("ip link show slow"))
    yield f"slow,10.9.0.3,{AT_C},0"
    network["B"].run("ip link delete slow")


def test_repair_waits_neither_for_late_news_nor_for_zebras_main_thread(network, client, slow_link):
    """After one link has changed, Linux holds back the news of the next for up to a second."""
    install(client, f"{slow_link} +{backup()}")
    network["C"].run("ip link add spare up type veth peer name other")
    with traffic(network) as stream:
        eventually(lambda: stacks_now(network) == (set(), set()))
        with main_thread_held(network["B"], "zebra"):
            time.sleep(1.1)  # Linux reports once a second.
            network["C"].run("ip link set other up; ip link set other down; ip link set slow down")
            assert outage_ms(stream) < LATE_NEWS_MS / 2
            expect_on_backup(network, stream)


@pytest.mark.parametrize("how", ["frozen", "killed"])
def test_a_lost_carrier_is_repaired_without_zebra(network, client, how):
    router = network["B"]
    install(client, protected())
    with traffic(network) as stream:
        eventually(lambda: stacks_now(network) == ON_PRIMARY)
        with frozen(router, "zebra") if how == "frozen" else killed(router, "zebra"):
            expect_no_loss(stream)
            network.set_link("C-B", up=False)
            expect_on_backup(network, stream)
        client.do()
        assert stacks_now(network) == ON_BACKUP
        expect_no_loss(stream)


def test_a_failure_with_the_carrier_up_is_repaired_and_reverted_without_loss(network, client):
    install(client, protected())
    with lossless(network, "A", "D", FLOWS[False]):
        assert client.do(f"failed B-C {TOPOLOGY.address('C-B')}") == ["switched"]
        assert stacks_now(network) == ON_BACKUP

        install(client, backup())
        install(client, protected())
        assert stacks_now(network) == ON_BACKUP
        client.do(f"restored B-C {TOPOLOGY.address('C-B')}")
        eventually(lambda: stacks_now(network) == ON_PRIMARY)


def test_rewriting_entries_loses_no_packet(network, client):
    versions = [primary(), protected(), backup(), primary(label=OTHER_AT_C), protected(ipv6=True)]
    many = client.allocate(500)
    install(client, versions[0])
    network["B"].run(["ping", "-c", "1", TOPOLOGY.address("E-B")])
    with lossless(network, "A", "D", FLOWS[False], rate=5000):
        for nexthops in versions * 4:
            client.do(*(f"label {label} {nexthops}" for label in many))
            install(client, nexthops)


def test_a_deletion_right_after_the_addition_leaves_nothing(network, client):
    install(client, primary())
    with traffic(network) as stream:
        client.do(*[f"label {IN} {protected()}", f"label {IN}"] * 100)
        stream.report()
        transit, head_end = stream.report().flows
        assert transit.received == 0 and head_end.flowing


def test_a_neighbor_that_changes_its_address_is_followed(network, client):
    install(client, primary())
    with traffic(network) as stream:
        network["C"].run("sysctl net.ipv4.conf.C-B.arp_notify=1")
        network["C"].run("ip link set C-B address 02:00:00:00:00:c2")
        outage_ms(stream)
        network["B"].run("ip neighbor flush all")
        outage_ms(stream)
        expect_no_loss(stream)


def test_a_static_neighbor_is_used_on_a_link_without_arp(network, client):
    neighbor = f"{TOPOLOGY.address('C-B')} dev B-C"
    network["B"].run("ip link set B-C arp off")
    network["B"].run(f"ip neighbor replace {neighbor} lladdr {link_of(network, 'C-B')['address']}")
    install(client, primary())
    expect_delivery(network, "A", "D", FLOWS[False])
    network["B"].run(f"ip neighbor delete {neighbor}; ip link set B-C arp on")


def test_an_ipv4_mapped_next_hop_is_an_ipv4_neighbor(network, client):
    install(client, f"B-C,::ffff:{TOPOLOGY.address('C-B')},{AT_C},0", ipv6=True)
    expect_delivery(network, "A", "D", FLOWS[True])


def test_traffic_stays_away_from_a_neighbor_that_does_not_answer_arp(network, client):
    install(client, protected())
    with traffic(network) as stream:
        eventually(lambda: stacks_now(network) == ON_PRIMARY)
        network["C"].run("ip link set C-B arp off")
        network["B"].run("ip neighbor flush dev B-C")
        expect_on_backup(network, stream)
        client.do("restored B-C")
        time.sleep(REVERSION_SECONDS)
        assert stacks_now(network) == ON_BACKUP
        network["C"].run("ip link set C-B arp on")
        eventually(lambda: stacks_now(network) == ON_PRIMARY)
        expect_no_loss(stream)


def test_tcp_is_segmented_for_a_link_without_offloads(network, client):
    install(client, primary())
    accept(network["D"], FLOWS[False][0])
    for name, port in (("B", "C-B"), ("C", "B-C"), ("D", "C-D")):
        network[name].run(f"ip route replace default via {TOPOLOGY.address(port)}")
    for port in ("A-B", "B-C", "C-D"):
        network[port[0]].run(f"ethtool --offload {port} tx off")
        expect_tcp(network, "A", "D", FLOWS[False][0], source=TOPOLOGY.address("A-B"))
        network[port[0]].run(f"ethtool --offload {port} tx on")
    network["B"].run("ip route delete default")


@pytest.mark.parametrize("role", [0, 1], ids=["transit", "head end"])
def test_weights_split_flows_that_differ_only_in_a_port(network, client, role):
    flows = [f"{FLOWS[False][role]} {port}" for port in range(10000, 14000)]
    install(client, f"{primary(weight=997)} {primary(label=OTHER_AT_C, weight=333)}")
    with Tap(network["B"], "B-C") as tap, flowing(network, "A", "D", flows, rate=4000):
        ways = {(p.payload[:2], p.labels) for p in tap.packets() if p.labels}
    assert len(ways) == len(flows), "a flow took both ways"
    taken = Counter(labels for _, labels in ways)
    assert taken[AT_C,] / len(flows) == pytest.approx(0.75, abs=0.03)


def test_a_head_end_sends_only_packets_that_fit_the_backup_too(network, client):
    install(client, protected())
    ping = f"ping -c 1 -W 1 -M do -I {TOPOLOGY.address('B-C')} {FLOWS[False][1]} 2>&1 -s"
    assert "mtu=1492" in network["B"].run(f"{ping} 1465 || true")


@pytest.mark.parametrize(
    "damage",
    [
        "ip link delete mpls-head",
        "ip link set mpls-head down",
        "printf 'link set mpls-head %s\\n' down up | ip -batch -",
        "tc qdisc delete dev mpls-head clsact",
        "tc qdisc delete dev B-A clsact",
        "tc filter delete dev B-A ingress",
    ],
)
def test_what_someone_removes_is_made_again(network, client, damage):
    install(client, protected())
    with traffic(network) as stream:
        network["B"].run(damage)
        outage_ms(stream)
        expect_no_loss(stream)


def test_protection_outlives_the_client(network, client):
    client.do("restart-time 120000")
    install(client, protected())
    with traffic(network) as stream:
        eventually(lambda: stacks_now(network) == ON_PRIMARY)
        client.crash()
        assert stacks_now(network) == ON_PRIMARY
        expect_no_loss(stream)

        network.set_link("C-B", up=False)
        expect_on_backup(network, stream)
        with FibClient(network["B"]) as successor:
            successor.do(f"claim {IN}")
            install(successor, protected())
            successor.do("sweep")
            assert stacks_now(network) == ON_BACKUP
            network.set_link("C-B", up=True)
            eventually(lambda: stacks_now(network) == ON_PRIMARY)
            expect_no_loss(stream)


def test_a_zebra_that_retains_its_routes_stops_and_starts_without_loss(network, client):
    router = network["B"]
    router.options["zebra"] = ["--retain"]
    router.restart_daemon("zebra")
    install(client, protected())
    with lossless(network, "A", "D", FLOWS[False]):
        router.options["zebra"] = []
        router.restart_daemon("zebra")
        client.do()


def test_a_plain_route_does_not_displace_a_tunnel_that_zebra_has_inherited(network, client):
    router, steered = network["B"], FLOWS[False][1]
    static = f"ip route {steered}/32 {TOPOLOGY.address('E-B')} 200"
    selected = {"protocol": "static", "selected": True}
    router.configure(static)
    install(client, primary())
    with traffic(network) as stream, stopped(client.pid):
        router.restart_daemon("zebra", signal.SIGKILL)
        expect_json(router, "show ip route", {f"{steered}/32": [selected]})
        time.sleep(0.5)
        expect_no_loss(stream)
        # But not for long, if the tunnel does not come back.
        eventually(lambda: "dev B-E" in router.run(f"ip route get {steered}"), timeout=30)
    expect_delivery(network, "A", "D", FLOWS[False])
    router.configure(f"no {static}")


def test_a_second_zebra_leaves_the_first_ones_program_alone(network, client):
    router = network["B"]
    install(client, protected())
    before = router.run("tc filter show dev B-A ingress")
    module = router.build.zebra_module("mpls_repair")
    zebra = [router.build.bin / "zebra", "--module", module, "--socket=/run/frr/second"]
    with lossless(network, "A", "D", FLOWS[False]):
        subprocess.run(router.enter_with_mounts(*zebra), capture_output=True, timeout=TIMEOUT)
    assert router.run("tc filter show dev B-A ingress") == before


def traces(router):
    links = {link["ifname"] for link in json.loads(router.run("ip -json link"))}
    qdiscs = json.loads(router.run("tc -json qdisc"))
    filters = json.loads(router.run("tc -json filter show dev B-A ingress"))
    return (
        {name for name in links if name.startswith("mpls")},
        {qdisc["dev"] for qdisc in qdiscs if qdisc["kind"] in ("clsact", "ingress")},
        {each["kind"] for each in filters},
    )


@pytest.mark.parametrize("qdisc", ["clsact", "ingress"])
def test_the_users_filters_stay_and_nothing_else_does(network, qdisc):
    router = network["B"]
    router.stop_daemon("zebra")
    assert traces(router) == (set(), set(), set())

    router.run(f"tc qdisc add dev B-A {qdisc}")
    router.run("tc filter add dev B-A ingress protocol ip u32 match ip protocol 99 0xff flowid :1")
    router.start_daemons("zebra")
    with FibClient(router) as client:
        install(client, protected())
        with lossless(network, "A", "D", FLOWS[False]):
            assert traces(router)[2] == {"u32", "bpf"}
        router.stop_daemon("zebra")
    assert traces(router) == (set(), {"B-A"}, {"u32"})
    assert "encap" not in router.run("ip route")
    router.run(f"tc qdisc delete dev B-A {qdisc}")
    router.start_daemons("zebra")


def test_the_gates_of_an_earlier_release_are_removed(network):
    router = network["B"]
    router.stop_daemon("zebra")
    router.run("ip link add mplsgate1 address 02:4d:50:4c:53:00 type veth peer name mplsgate1p")
    router.run("ip link add mplsgate-mine type veth peer name mine")
    router.start_daemons("zebra")
    assert traces(router)[0] == {"mpls-head", "mpls-segment", "mplsgate-mine"}
