# SPDX-License-Identifier: GPL-2.0-or-later
"""Facility backup on real daemons, in both families at once.

The LSPs run A-B-C-D, as in RFC 9705 figure 1. B protects them from the loss of C by B-F-D.
"""

from collections import Counter

import pytest
from lsps import (
    FAMILIES,
    events_of,
    expect_lsps,
    explicit_paths,
    lsps_of,
    router_config,
    traffic_in_both_families,
    tunnels,
)

from harness import eventually, expect_json, running_network
from labkit.tap import Tap
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C C-D B-F F-D")
PER_FAMILY = 5
LSPS = PER_FAMILY * len(FAMILIES)
BYPASSES = len(FAMILIES)

# For each router, the neighbour through which it reaches the other routers' node IDs.
ROUTES = {
    "A": {"B": "BCDF"},
    "B": {"A": "A", "C": "C", "F": "DF"},
    "C": {"B": "ABF", "D": "D"},
    "D": {"C": "C", "F": "ABF"},
    "F": {"B": "ABC", "D": "D"},
}
FAILURES = {"link": ["C-B"], "node": ["C-B", "C-D"]}


def static_routes(name, only_to="ABCDF"):
    return "".join(
        f"{'ipv6' if ipv6 else 'ip'} route {TOPOLOGY.loopback(target, ipv6)}/{128 if ipv6 else 32}"
        f" {TOPOLOGY.address(f'{neighbor}-{name}', ipv6)}\n"
        for neighbor, targets in ROUTES[name].items()
        for target in targets
        if target in only_to
        for ipv6 in FAMILIES.values()
    )


def bypasses():
    return explicit_paths(TOPOLOGY, "BFD") + "".join(
        f" bypass AROUND-C-{family}\n  destination {TOPOLOGY.loopback('D', ipv6)}\n"
        f"  protect interface B-C\n  path explicit BFD-{family}\n exit\n"
        for family, ipv6 in FAMILIES.items()
    )


@pytest.fixture(scope="module")
def started():
    settings = {
        "A": tunnels(TOPOLOGY, "ABCD", PER_FAMILY, "  protection node\n"),
        "B": " reversion-delay 1\n" + bypasses(),
    }
    configs = {
        name: static_routes(name) + router_config(TOPOLOGY, name, settings.get(name, ""))
        for name in TOPOLOGY.routers
    }
    for name in "BC":
        configs[name] += "bfd\nexit\n"
    with running_network(TOPOLOGY, configs) as network:
        yield network


def protection_at_b(network):
    return Counter(lsp["protection"] for lsp in lsps_of(network["B"], "transit"))


def summary_capable(network):
    groups = network["B"].json("show mpls rsvp summary-frr")["groups"]
    return sum(group["capableLsps"] for group in groups if group["state"] == "ready")


def expect_protected(network, capable=LSPS):
    def protected():
        assert protection_at_b(network) == {"node": LSPS}
        assert summary_capable(network) == capable
        return True

    expect_lsps(network["C"], transit=LSPS)
    expect_lsps(network["A"], ingress=LSPS)
    expect_lsps(network["D"], egress=LSPS + BYPASSES)
    eventually(protected)


@pytest.fixture
def network(started):
    """Whatever a test broke is mended, and the LSPs find their way back by themselves."""
    expect_protected(started)
    for router in started.routers.values():
        router.vtysh("clear mpls rsvp counters")
    yield started
    for port in FAILURES["node"]:
        started.set_link(port, up=True)


def fail(network, failure):
    commands = "".join(f"link set {port} down\n" for port in FAILURES[failure])
    network["C"].run(["ip", "-batch", "-"], stdin=commands)


def expect_repaired(network, summary_merges=LSPS):
    events = {"merges": LSPS, "summaryMerges": summary_merges}
    expect_json(network["D"], "show mpls rsvp counters", {"events": events})
    eventually(lambda: protection_at_b(network) == {"in-use": LSPS})
    assert events_of(network["B"])["repairFailures"] == 0
    tunnels_at_a = network["A"].json("show mpls rsvp tunnel")["tunnels"]
    assert [tunnel["state"] for tunnel in tunnels_at_a.values()] == ["up"] * LSPS


def signalling(tap):
    """The Paths and Resvs on a link, counted by their name and their LSP's head end."""
    heads = {TOPOLOGY.loopback(name, ipv6): name for name in "AB" for ipv6 in FAMILIES.values()}
    return Counter(
        (message.name, heads[message.head_end])
        for packet in tap.packets()
        for message in packet.messages
        if message.name in ("Path", "Resv")
    )


@pytest.mark.parametrize("failure", FAILURES)
def test_repair_takes_one_path_for_each_bypass(network, failure):
    with Tap(network["B"], "B-F") as tap:
        fail(network, failure)
        expect_repaired(network)
        expect_lsps(network["C"])
        seen = signalling(tap)
    assert (seen["Path", "B"], seen["Path", "A"], seen["Resv", "A"]) == (BYPASSES, 0, 0)


def test_teardown_during_repair_leaves_nothing(network):
    def set_tunnels(command):
        names = network["A"].json("show mpls rsvp tunnel")["tunnels"]
        network["A"].load("mpls rsvp\n" + "".join(f"tunnel {n}\n{command}\nexit\n" for n in names))

    fail(network, "link")
    expect_repaired(network)
    set_tunnels("shutdown")
    expect_lsps(network["B"], ingress=BYPASSES)
    expect_lsps(network["C"])
    expect_lsps(network["D"], egress=BYPASSES)
    set_tunnels("no shutdown")


def test_legacy_merge_point_gets_a_backup_path_for_each_lsp(network):
    network["D"].configure("mpls rsvp\n no summary-frr\n no ri-rsvp")
    expect_protected(network, capable=0)
    with Tap(network["B"], "B-F") as tap:
        fail(network, "link")
        expect_repaired(network, summary_merges=0)
        assert signalling(tap)["Path", "A"] >= LSPS
    network["D"].configure("mpls rsvp\n summary-frr\n ri-rsvp")


def test_legacy_node_in_the_path_shortens_the_refresh_and_times_out(network):
    def refresh_toward_c():
        lsps = network["B"].json("show mpls rsvp lsp role transit detail")["lsps"]
        return {lsp["downstreamHop"]["refresh"]["sentMilliseconds"] for lsp in lsps}

    eventually(lambda: refresh_toward_c() == {20 * 60 * 1000})
    network["B"].configure("mpls rsvp\n refresh-interval 1")
    network["C"].configure("mpls rsvp\n no summary-frr\n no ri-rsvp")
    eventually(lambda: refresh_toward_c() == {1000})
    expect_protected(network)

    fail(network, "link")
    expect_repaired(network)
    expect_lsps(network["C"])
    expect_lsps(network["D"], egress=LSPS + BYPASSES)
    network["B"].configure("mpls rsvp\n no refresh-interval")
    network["C"].configure("mpls rsvp\n summary-frr\n ri-rsvp")


@pytest.fixture
def silence(network):
    """Makes B-C lose every packet while it keeps its carrier. Only BFD notices in time."""
    ends = {"B": "B-C", "C": "C-B"}

    def bfd_states(name):
        neighbors = network[name].json(f"show mpls rsvp neighbor interface {ends[name]}")
        return [neighbor["bfd"] for neighbor in neighbors["neighbors"]]

    def drop_everything():
        for name, port in ends.items():
            network[name].run(f"tc qdisc add dev {port} root pfifo limit 0")

    for name, port in ends.items():
        network[name].configure(f"mpls rsvp\n interface {port}\n bfd")
    eventually(lambda: bfd_states("B") == bfd_states("C") == ["up"] * len(FAMILIES))
    yield drop_everything
    for name, port in ends.items():
        network[name].run(f"tc qdisc delete dev {port} root")
        network[name].configure(f"mpls rsvp\n interface {port}\n no bfd")


def test_bfd_repairs_a_failure_that_leaves_the_carrier_up(network, silence):
    logged = len(network["B"].log("rsvpd"))
    silence()
    expect_repaired(network)
    assert "BFD" in network["B"].log("rsvpd")[logged:]


def expect_traffic_survives(network, break_something):
    with traffic_in_both_families(network, "A", "D", PER_FAMILY) as streams:
        break_something()
        expect_repaired(network)
        for stream in streams:
            stream.wait_until_flowing()
        with Tap(network["B"], "B-F") as tap:
            for stream in streams:
                assert stream.report().lost == 0
            labelled = {p.destination for p in tap.packets() if p.labels and not p.messages}
    assert len(labelled) == LSPS


@pytest.mark.forwarding
@pytest.mark.parametrize("failure", FAILURES)
def test_traffic_moves_to_the_bypass(network, failure):
    expect_traffic_survives(network, lambda: fail(network, failure))


@pytest.mark.forwarding
def test_traffic_moves_to_the_bypass_when_bfd_fails(network, silence):
    expect_traffic_survives(network, silence)


@pytest.mark.forwarding
def test_backup_path_goes_through_the_bypass_where_ip_has_no_route(network):
    network["D"].configure("mpls rsvp\n no summary-frr")
    expect_protected(network, capable=0)
    network["B"].configure(static_routes("B", only_to="D").replace("ip", "no ip"))
    with Tap(network["B"], "B-F") as tap:
        fail(network, "link")
        expect_repaired(network, summary_merges=0)
        labelled = [m.name for packet in tap.packets() if packet.labels for m in packet.messages]
    assert labelled.count("Path") >= LSPS
    network["B"].configure(static_routes("B", only_to="D"))
    network["D"].configure("mpls rsvp\n summary-frr")
