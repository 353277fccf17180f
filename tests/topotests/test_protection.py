# SPDX-License-Identifier: GPL-2.0-or-later
"""Facility backup on real daemons, in both families at once.

The LSPs run A-B-C-D, as in RFC 9705 figure 1. B protects them from the loss of C by B-F-D.
"""

import re
import signal
import time
from collections import Counter
from contextlib import contextmanager

import pytest
from lsps import (
    FAMILIES,
    HELLO_INTERVAL,
    events_of,
    expect_lsps,
    expect_traffic,
    explicit_paths,
    lsps_of,
    router_config,
    traffic_in_both_families,
    tunnels,
)
from operating import expect_text
from outages import frozen, main_thread_held
from packets import expect_no_loss, flowing, outage_ms

from harness import eventually, expect_json, running_network
from labkit.fib import FibClient, via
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
ENDS_OF_B_C = {"B": "B-C", "C": "C-B"}
PORTS_OF_C = ["C-B", "C-D"]
FAILURES = {"link": ["C-B"], "node": PORTS_OF_C}
DROP = "root pfifo limit 0"

# Hellos take at least 2.5 intervals to notice a failure, and the head end has no other path.
# So only a repair on the loss of carrier, or by BFD, can be this fast.
REPAIR_MS = 1000 * HELLO_INTERVAL
BFD_DETECTION_MS = 3 * 300

MEMORY_CYCLES = 2
OWN_MEMORY_GROUPS = ("rsvpd", "zebra client", "TE database")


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
    expect_traffic(network, "A", "D", PER_FAMILY)


@pytest.fixture
def network(started):
    """Whatever a test broke is mended, and the LSPs find their way back by themselves."""
    if not started["C"].running:
        revive_c(started)
    expect_protected(started)
    for router in started.routers.values():
        router.vtysh("clear mpls rsvp counters")
    yield started
    mend(started)


def mend(network):
    for port in PORTS_OF_C:
        network.set_link(port, up=True)


def fail(network, failure):
    commands = "".join(f"link set {port} down\n" for port in FAILURES[failure])
    network["C"].run(["ip", "-batch", "-"], stdin=commands)


def crash_c(network):
    """C neither signals nor forwards any more, but its links keep their carrier."""
    network["C"].run(" && ".join(f"tc qdisc replace dev {port} {DROP}" for port in PORTS_OF_C))
    network["C"].kill()


def revive_c(network):
    router = network["C"]
    router.run("; ".join(f"tc qdisc replace dev {port} root noqueue" for port in PORTS_OF_C))
    router.start(router.config_file.read_text())


def expect_repaired(network, summary_merges=LSPS, check_traffic=True):
    events = {"merges": LSPS, "summaryMerges": summary_merges}
    expect_json(network["D"], "show mpls rsvp counters", {"events": events})
    eventually(lambda: protection_at_b(network) == {"in-use": LSPS})
    assert events_of(network["B"])["repairFailures"] == 0
    tunnels_at_a = network["A"].json("show mpls rsvp tunnel")["tunnels"]
    assert [tunnel["state"] for tunnel in tunnels_at_a.values()] == ["up"] * LSPS
    if check_traffic:
        expect_traffic(network, "A", "D", PER_FAMILY)


def c_as_seen_by_b(network):
    neighbors = network["B"].json("show mpls rsvp neighbor interface B-C")["neighbors"]
    assert len(neighbors) == len(FAMILIES)
    return neighbors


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

    # zebra reports the link before its addresses. That must not count as another loss.
    mend(network)
    expect_protected(network)
    assert {neighbor["lastLoss"] for neighbor in c_as_seen_by_b(network)} == {
        "the interface is down"
    }


def detail_of(router, role):
    """The protected LSPs by name."""
    lsps = router.json(f"show mpls rsvp lsp role {role} detail")["lsps"]
    return {lsp["name"]: lsp for lsp in lsps if not lsp["name"].startswith("AROUND-C")}


def test_hellos_find_a_dead_node_whose_links_stay_up(network):
    """RFC 9705 4.3.3: D keeps the LSPs as B's NP-MP, and ends with only the state of the backup."""

    def identities():
        return {
            (name, lsp["name"]): (lsp["lspId"], lsp["inLabel"])
            for name, role in (("A", "ingress"), ("B", "transit"), ("D", "egress"))
            for lsp in detail_of(network[name], role).values()
        }

    def settled():
        for name, lsp in detail_of(network["D"], "egress").items():
            plr = TOPOLOGY.loopback("B", ipv6=name.endswith("v6"))
            (hop,) = lsp["upstreamHops"]
            assert (hop["address"], hop["state"], hop["backup"]) == (plr, "up", "summary-frr")
            assert "mergePoint" not in lsp
        for name, lsp in detail_of(network["B"], "transit").items():
            merge_point = TOPOLOGY.loopback("D", ipv6=name.endswith("v6"))
            assert (lsp["downstreamHop"]["state"], lsp["outInterface"]) == ("lost", "B-F")
            assert (lsp["backupHop"]["address"], lsp["backupHop"]["state"]) == (merge_point, "up")
        for lsp in detail_of(network["A"], "ingress").values():
            at_b, at_d = lsp["recordedDownstream"]
            assert "in-use" in at_b["flags"]
            assert at_d["nodeId"] == lsp["destination"]
        return True

    expect_text(network["D"], "lsp name T1-v4 detail", "Merge point: Roles: node PLRs:")
    before = identities()
    with Tap(network["B"], "B-F") as tap:
        crash_c(network)
        expect_repaired(network)
        eventually(settled)
        seen = signalling(tap)

    assert (seen["Path", "B"], seen["Path", "A"], seen["Resv", "A"]) == (BYPASSES, 0, 0)
    for neighbor in c_as_seen_by_b(network):
        assert neighbor["lastLoss"].endswith("Hello session is down")
    assert "LOWER_UP" in network["B"].run("ip link show B-C")
    assert identities() == before
    expect_lsps(network["A"], ingress=LSPS)
    expect_lsps(network["B"], ingress=BYPASSES, transit=LSPS)
    expect_lsps(network["F"], transit=BYPASSES)
    expect_lsps(network["D"], egress=LSPS + BYPASSES)
    expect_text(network["B"], "lsp name T1-v4 detail", "In use: yes .* s ago: repaired locally")
    expect_text(network["D"], "lsp name T1-v4 detail", "s ago: backup merged by Summary FRR")


def set_tunnels(network, command):
    names = network["A"].json("show mpls rsvp tunnel")["tunnels"]
    network["A"].load("mpls rsvp\n" + "".join(f"tunnel {n}\n{command}\nexit\n" for n in names))


def tear_down(network):
    set_tunnels(network, "shutdown")
    expect_lsps(network["B"], ingress=BYPASSES)
    expect_lsps(network["C"])
    expect_lsps(network["D"], egress=BYPASSES)


def test_teardown_during_repair_leaves_nothing(network):
    fail(network, "link")
    expect_repaired(network)
    tear_down(network)
    assert events_of(network["B"])["remoteTearsSent"] >= LSPS
    set_tunnels(network, "no shutdown")


@contextmanager
def backup_signalling_withheld(network):
    """F gets no Path or Srefresh from B, and no Bundle but those for D, which hold the tears."""
    rules = f"""table netdev withhold {{
        chain to_f {{
            type filter hook egress device "B-F" priority 0
            meta l4proto 46 @th,8,8 {{ 1, 15 }} drop
            meta l4proto 46 @th,8,8 12 ip daddr != {TOPOLOGY.loopback("D")} drop
            meta l4proto 46 @th,8,8 12 ip6 daddr != {TOPOLOGY.loopback("D", ipv6=True)} drop
        }}
    }}
    """
    network["B"].run(["nft", "-f", "-"], stdin=rules)
    try:
        yield
    finally:
        network["B"].run("nft delete table netdev withhold")


def test_teardown_before_the_backup_is_signalled_takes_a_remote_tear(network):
    """RFC 9705 4.5: D has no Path from B, and only a Remote PathTear ends what it retains."""
    with backup_signalling_withheld(network):
        fail(network, "link")
        eventually(lambda: protection_at_b(network) == {"in-use": LSPS})
        expect_lsps(network["C"])
        assert events_of(network["C"])["conditionalTearsSent"] == LSPS
        assert len(detail_of(network["D"], "egress")) == LSPS
        assert events_of(network["B"])["remoteTearsSent"] == 0
        expect_traffic(network, "A", "D", PER_FAMILY)

        tear_down(network)
        assert events_of(network["B"])["remoteTearsSent"] >= LSPS
        at_d = events_of(network["D"])
        assert (at_d["merges"], at_d["pathTimeouts"]) == (0, 0)
    set_tunnels(network, "no shutdown")


def allocations(network):
    """The blocks that rsvpd's own code holds, by router and type."""
    counts = {}
    for name, router in network.routers.items():
        for group in router.vtysh("show memory rsvpd").split("--- qmem ")[1:]:
            if group.startswith(OWN_MEMORY_GROUPS):
                for kind, count in re.findall(r"(?m)^(\S.*?) *: +(\d+) ", group):
                    counts[name, kind] = int(count)
    # These are kept for 10 s, which is longer than a cycle.
    return {key: count for key, count in counts.items() if key[1] != "RSVP recent PathTear"}


def test_cycles_of_set_up_repair_and_teardown_leave_no_memory_behind(network):
    def cycle():
        network["D"].vtysh("clear mpls rsvp counters")
        fail(network, "link")
        expect_repaired(network)
        tear_down(network)
        mend(network)
        set_tunnels(network, "no shutdown")
        expect_protected(network)

    def steady():
        first = allocations(network)
        return first == allocations(network) and first

    def nothing_grew():
        now = allocations(network)
        assert {key: (before.get(key), n) for key, n in now.items() if n > before.get(key, 0)} == {}
        return True

    cycle()
    before = eventually(steady)
    assert before["D", "RSVP previous hop"] == LSPS + BYPASSES
    for _ in range(MEMORY_CYCLES):
        cycle()
    eventually(nothing_grew)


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
    for name, hop, refresh in (
        ("B", "Interface: B-C", "1 s Reason: the next hop lacks RI-RSVP Received: 30 s"),
        ("C", "Interface: C-B", "30 s Reason: RI-RSVP is off on this router Received: 1 s"),
        ("D", "Interface: D-C", "30 s Reason: the previous hop lacks RI-RSVP Received: 30 s"),
    ):
        pattern = f"{hop} State: up Refresh: Sent: {refresh}"
        expect_text(network[name], "lsp name T1-v4 detail", pattern)

    fail(network, "link")
    expect_repaired(network)
    expect_lsps(network["C"])
    expect_lsps(network["D"], egress=LSPS + BYPASSES)
    network["B"].configure("mpls rsvp\n no refresh-interval")
    network["C"].configure("mpls rsvp\n summary-frr\n ri-rsvp")


@pytest.fixture
def bfd(network):
    def states(name):
        neighbors = network[name].json(f"show mpls rsvp neighbor interface {ENDS_OF_B_C[name]}")
        return [neighbor["bfd"] for neighbor in neighbors["neighbors"]]

    for name, port in ENDS_OF_B_C.items():
        network[name].configure(f"mpls rsvp\n interface {port}\n bfd")
    eventually(lambda: states("B") == states("C") == ["up"] * len(FAMILIES))
    yield
    for name, port in ENDS_OF_B_C.items():
        if network[name].running:
            network[name].configure(f"mpls rsvp\n interface {port}\n no bfd")


@pytest.fixture
def silence(network, bfd):
    """Makes B-C lose every packet while it keeps its carrier. Only BFD notices in time."""

    def drop_everything():
        for name, port in ENDS_OF_B_C.items():
            network[name].run(f"tc qdisc add dev {port} {DROP}")

    yield drop_everything
    for name, port in ENDS_OF_B_C.items():
        network[name].run(f"tc qdisc delete dev {port} root")


def test_bfd_repairs_a_failure_that_leaves_the_carrier_up(network, silence):
    silence()
    expect_repaired(network)
    assert {neighbor["lastLoss"] for neighbor in c_as_seen_by_b(network)} == {"BFD is down"}


def expect_traffic_on_the_primary(network):
    """After an earlier failure, the data plane may return some seconds later than rsvpd."""
    with Tap(network["B"], "B-C") as tap:
        eventually(lambda: len({p.destination for p in tap.packets() if p.labels}) == LSPS)


def expect_traffic_survives(network, break_something, detection_ms=0):
    with traffic_in_both_families(network, "A", "D", PER_FAMILY) as streams:
        expect_traffic_on_the_primary(network)
        break_something()
        expect_repaired(network, check_traffic=False)
        outages = [outage_ms(stream) for stream in streams]
        print(f"Outages in ms: {outages}")
        assert max(outages) < detection_ms + REPAIR_MS
        if detection_ms:
            assert min(outages) > 0, "the failure never stopped the traffic"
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
@pytest.mark.parametrize("name", "BD", ids=["plr", "merge-point"])
def test_graceful_restart_under_repair_loses_no_packet(network, name):
    router = network[name]
    router.configure("mpls rsvp\n graceful-restart\n graceful-restart recovery-time 6")
    fail(network, "link")
    expect_repaired(network)
    with traffic_in_both_families(network, "A", "D", PER_FAMILY) as streams:
        router.restart_daemon("rsvpd", signal.SIGKILL)
        expect_json(router, "show mpls rsvp summary", {"gracefulRestart": "recovering"})
        expect_json(router, "show mpls rsvp summary", {"gracefulRestart": "ready"})
        eventually(lambda: protection_at_b(network) == {"in-use": LSPS})
        expect_lsps(network["D"], egress=LSPS + BYPASSES)
        expect_no_loss(*streams)
    router.configure("mpls rsvp\n no graceful-restart recovery-time\n no graceful-restart")


@pytest.mark.forwarding
def test_traffic_moves_to_the_bypass_when_bfd_fails(network, silence):
    expect_traffic_survives(network, silence, BFD_DETECTION_MS)


@pytest.mark.forwarding
def test_bfd_repairs_without_rsvpd_and_without_zebras_main_thread(network, silence):
    with traffic_in_both_families(network, "A", "D", PER_FAMILY) as streams:
        expect_traffic_on_the_primary(network)
        with frozen(network["B"], "rsvpd"), main_thread_held(network["B"], "zebra"):
            silence()
            for stream in streams:
                assert 0 < outage_ms(stream) < BFD_DETECTION_MS + REPAIR_MS
    expect_repaired(network)


@pytest.mark.forwarding
def test_another_daemons_traffic_stays_on_its_backup_while_bfd_is_down(network, silence):
    """rsvpd is done with the failed next hop once its own LSPs are rewritten."""
    prefix, bypass = "192.0.2.1", lsps_of(network["B"], "ingress")[0]
    to_c = via(TOPOLOGY, "B-C", [lsps_of(network["C"])[0]["inLabel"]])
    with FibClient(network["B"], "mpte") as client:
        client.do(f"route {prefix} {to_c} +{via(TOPOLOGY, 'B-F', [bypass['outLabel']])}")
        with flowing(network, "B", "D", [prefix]) as stream:
            silence()
            expect_repaired(network)
            outage_ms(stream)
            time.sleep(2)
            expect_no_loss(stream)


@pytest.mark.forwarding
def test_backup_path_goes_through_the_bypass_where_ip_has_no_route(network):
    network["D"].configure("mpls rsvp\n no summary-frr")
    expect_protected(network, capable=0)
    # With no route back, even a loose filter would drop D's Hellos.
    network["B"].run("for each in /proc/sys/net/ipv4/conf/*; do echo 0 >$each/rp_filter; done")
    network["B"].configure(static_routes("B", only_to="D").replace("ip", "no ip"))
    for ipv6 in FAMILIES.values():
        show = f"ip -{6 if ipv6 else 4} route show {TOPOLOGY.loopback('D', ipv6)}"
        eventually(lambda show=show: not network["B"].run(show))
    expect_protected(network, capable=0)
    with Tap(network["B"], "B-F") as tap:
        fail(network, "link")
        expect_repaired(network, summary_merges=0)
        labelled = [m.name for packet in tap.packets() if packet.labels for m in packet.messages]
    assert labelled.count("Path") >= LSPS
    network["B"].configure(static_routes("B", only_to="D"))
    network["D"].configure("mpls rsvp\n summary-frr")


@pytest.mark.forwarding
def test_traffic_moves_to_the_bypass_when_the_node_dies(network, bfd):
    expect_traffic_survives(network, lambda: crash_c(network), BFD_DETECTION_MS)
