# SPDX-License-Identifier: GPL-2.0-or-later
"""lib-glue against a real zebra: labels, restarts of either side, lookups and bandwidth."""

import signal

import pytest

from harness import eventually, expect_json, running_network
from labkit.fib import FibClient, via
from labkit.topology import Topology

TOPOLOGY = Topology("A-B A-C B-C")
PREFIX = "192.0.2.0/24"


def to(peer, *labels, **options):
    return via(TOPOLOGY, f"A-{peer}", labels, **options)


@pytest.fixture(scope="module")
def network():
    configs = {"A": TOPOLOGY.ospf("A") + TOPOLOGY.isis("A")}
    configs["B"] = TOPOLOGY.ospf("B")
    configs["C"] = TOPOLOGY.isis("C")
    with running_network(TOPOLOGY, configs) as network:
        yield network


@pytest.fixture
def router(network):
    yield network["A"]
    eventually(lambda: not chunks(network["A"]) and not labels(network["A"]))


def labels(router):
    """The entries of the tests, whose labels leave on a real link and are not popped."""
    table = router.json("show mpls table")
    return {int(label): entry for label, entry in table.items() if stacks(entry) != [[3]]}


def stacks(entry, key="nexthops"):
    return sorted(nexthop["outLabelStack"] for nexthop in entry[key])


def chunks(router):
    listed = router.json("show debugging label-table")["chunks"]
    ours = [c for c in listed if c["protocol"] in ("rsvp", "mpte") and c["sessionId"] == 0]
    return [(chunk["start"], chunk["end"]) for chunk in ours]


def wait_for_event(client, event, *commands):
    eventually(lambda: event in client.do(*commands, wait=False))


def test_a_new_client_learns_both_router_ids(router):
    with FibClient(router) as client:
        ids = [f"router-id {TOPOLOGY.loopback('A', ipv6)}" for ipv6 in (False, True)]
        assert client.greeting == [*ids, "ready"]


def test_sync_returns_only_when_labels_and_routes_are_installed(router):
    with FibClient(router) as client:
        many = client.allocate(5000)
        assert len(set(many)) == 5000
        client.do(
            *(f"label {label} {to('B', 100)}" for label in many), f"route {PREFIX} {to('B', 7000)}"
        )
        assert router.json(f"show mpls table {many[-1]}")["nexthops"][0]["installed"]
        assert router.json(f"show ip route {PREFIX}")[PREFIX][0]["installed"]


def test_an_entry_keeps_weights_backups_and_stacks_that_share_a_neighbor(router):
    with FibClient(router, "mpte") as client:
        (label,) = client.allocate(1)
        client.do(
            f"label {label} {to('B', 100, weight=3)} +{to('C', 300, 301)} {to('B', 200, weight=1)}"
        )
        entry = labels(router)[label]
        assert {hop["outLabel"]: hop["weight"] for hop in entry["nexthops"]} == {100: 3, 200: 1}
        assert stacks(entry, "backupNexthops") == [[300, 301]]

        client.do(f"label {label} {to('C', 400, ipv6=True)}")
        entry = labels(router)[label]
        assert stacks(entry) == [[400]] and "backupNexthops" not in entry


def test_a_claim_is_refused_while_another_daemon_has_the_label(router):
    with FibClient(router) as owner, FibClient(router, "mpte") as other:
        assert owner.do("claim 50000", f"label 50000 {to('B', 100)}") == ["granted 50000"]
        assert other.do("claim 50000", f"label 50000 {to('C', 200)}") == ["refused 50000"]
        assert stacks(labels(router)[50000]) == [[100]]

        owner.do("label 50000", "release 50000")
        assert other.do("claim 50000", "claim 3") == ["refused 3", "granted 50000"]


def test_a_released_label_ends_exhaustion_only_after_a_delay(router):
    router.configure("mpls label dynamic-block 40 49")
    with FibClient(router, "mpte") as client:
        assert client.do("claim 50000") == ["granted 50000"]
        everything = client.allocate(10)
        assert sorted(everything) == list(range(40, 50))
        wait_for_event(client, "exhausted", "alloc")

        assert client.do(f"release {everything[0]}", "alloc") == ["exhausted"]
        wait_for_event(client, "available")
        assert client.allocate(1) == everything[:1]
    router.configure("no mpls label dynamic-block")


def test_a_restarted_client_keeps_what_it_sets_again_and_loses_the_rest(router):
    with FibClient(router) as client:
        kept, dropped = client.allocate(2)
        entry = f"label {kept} {to('B', 100)} +{to('C', 300, 301)}"
        client.do(
            "restart-time 60000",
            entry,
            f"label {dropped} {to('C', 200)}",
            f"route {PREFIX} {to('B', 7000)}",
        )
        client.crash()

    with FibClient(router) as client:
        assert "restarted" in client.greeting
        assert client.do("retained") == [
            f"retained {kept} {TOPOLOGY.address('B-A')} 100 backups 1",
            f"retained {dropped} {TOPOLOGY.address('C-A')} 200 backups 0",
        ]
        assert not {kept, dropped} & set(client.allocate(10))
        assert router.json(f"show ip route {PREFIX}")

        assert client.do(f"claim {kept}", entry, "sweep") == [f"granted {kept}"]
        eventually(lambda: list(labels(router)) == [kept])
        eventually(lambda: not router.json(f"show ip route {PREFIX}"))


def test_zebra_drops_everything_of_a_client_that_does_not_return(router):
    with FibClient(router) as client:
        (label,) = client.allocate(1)
        client.do(
            "restart-time 500", f"label {label} {to('B', 100)}", f"route {PREFIX} {to('B', 7000)}"
        )
        client.crash()
    eventually(lambda: not labels(router) and not router.json(f"show ip route {PREFIX}"))


def test_a_lookup_follows_ip_routing_beneath_the_tunnel(router):
    with FibClient(router) as client:
        router.configure(f"ip route {PREFIX} {TOPOLOGY.address('B-A')} 100")
        client.do(f"route {PREFIX} {to('C', 7000)}")
        wait_for_event(client, f"via A-B {TOPOLOGY.address('B-A')}", "lookup 192.0.2.1")

        router.configure(f"ip route {PREFIX} {TOPOLOGY.address('C-A')} 90")
        wait_for_event(client, f"via A-C {TOPOLOGY.address('C-A')}", "lookup 192.0.2.1")
        neighbor = TOPOLOGY.address("B-A", ipv6=True)
        wait_for_event(client, f"via A-B {neighbor}", f"lookup {neighbor}")
    router.configure(f"no ip route {PREFIX} {TOPOLOGY.address('B-A')} 100")
    router.configure(f"no ip route {PREFIX} {TOPOLOGY.address('C-A')} 90")


def test_the_lookup_cache_forgets_its_oldest_address_when_full(router):
    with FibClient(router) as client:
        addresses = [f"198.18.{n // 256}.{n % 256}" for n in range(8192 + 1)]
        client.do(*(f"lookup {address}" for address in addresses))
        tracked = [address in router.vtysh(f"show ip nht {address}") for address in addresses[:2]]
        assert tracked == [False, True]


@pytest.mark.parametrize(
    ("peer", "show"),
    [("B", "show ip ospf database opaque-area"), ("C", "show isis database detail")],
)
def test_the_igp_floods_published_bandwidth_that_is_never_saved(network, router, peer, show):
    saved = router.vtysh("show running-config")
    with FibClient(router) as client:
        client.do(f"publish A-{peer} 8000000 {' '.join(['987656'] * 8)}")
        eventually(lambda: network[peer].vtysh(show).count("123457") == 8)
        assert router.vtysh("show running-config") == saved
        assert "bandwidth 10000000000" in client.do(f"interface A-{peer}")
    eventually(lambda: "123457" not in network[peer].vtysh(show))


def test_forwarding_that_is_off_is_reported_with_its_cure(router):
    with FibClient(router) as client:
        assert "forwarding is off" not in str(client.do("interface A-B"))
        router.run("sysctl -w net.ipv4.conf.A-B.forwarding=0")
        assert 'IPv4 forwarding is off: configure \\"ip forwarding' in client.ask(
            "interface A-B\nreport"
        )
        router.run("sysctl -w net.ipv4.conf.A-B.forwarding=1")


def test_a_restarted_zebra_gets_everything_again(router):
    router.run("ip link add spare type veth && ip address add 198.51.100.1/24 dev A-B")
    with FibClient(router) as client:
        kept, deleted = client.allocate(2)
        client.do(
            *(f"label {label} {to('B', 100)}" for label in (kept, deleted)),
            f"route {PREFIX} {to('B', 7000)}",
        )
        before = chunks(router)

        router.stop_daemon("zebra", signal.SIGKILL)
        router.run("ip link delete spare && ip address delete 198.51.100.1/24 dev A-B")
        client.do(f"label {deleted}", f"label {kept} {to('C', 200)}", wait=False)
        router.start_daemons("zebra")

        assert "removed spare" in client.do()
        assert "address 198.51.100.1/24" not in client.do("interface A-B")
        assert {label: stacks(entry) for label, entry in labels(router).items()} == {kept: [[200]]}
        assert chunks(router) == before
        expect_json(router, f"show ip route {PREFIX}", {PREFIX: [{"installed": True}]})


def test_a_label_that_another_daemon_takes_after_a_zebra_restart_is_reported(router):
    with FibClient(router) as client:
        taken, kept = client.allocate(2)
        client.do(*(f"label {label} {to('B', 100)}" for label in (taken, kept)))

        client.signal(signal.SIGSTOP)
        router.restart_daemon("zebra")
        router.configure("mpls label dynamic-block 70000 80000")
        with FibClient(router, "mpte") as other:
            assert other.do(f"claim {taken}") == [f"granted {taken}"]
            client.signal(signal.SIGCONT)
            assert f"lost {taken}" in client.do()
            assert list(labels(router)) == [kept]
