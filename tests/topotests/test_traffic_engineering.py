# SPDX-License-Identifier: GPL-2.0-or-later
"""Traffic engineering on real daemons, once with OSPF and once with IS-IS.

A --- B --- C ---+            A-B is the /31 that ends in .0
      |          +--- D       B-E is two parallel unnumbered links, dearer than B-C
      +==== E ---+            C, D and E share a broadcast network, the bridge in S
"""

import signal
from functools import partial

import pytest
from engineering import (
    FAST_TIMERS,
    IGPS,
    STEERED_FLOWS,
    STEERING,
    bgp_config,
    expect_tunnel,
    expect_unreserved,
    link_params,
    route_labels,
    ted_links,
    temporary_tunnels,
)
from operating import rpc
from packets import expect_delivery, lossless

from harness import eventually, expect_json, running_network
from labkit.topology import IGP_METRIC, Topology

TOPOLOGY = Topology("A-B B-C B-E B-E C-S D-S E-S")
ROUTERS = "ABCDE"
TAIL = TOPOLOGY.loopback("D")
ADDRESSES = {
    "A-B": "10.0.12.0/31",
    "B-A": "10.0.12.1/31",
    **{f"{name}-S": f"10.0.99.{TOPOLOGY.number(name)}/24" for name in "CDE"},
    **{port: TOPOLOGY.loopback(port[0]) + "/32" for port in ("B-E", "B-E-2", "E-B", "E-B-2")},
}
# OSPF elects its DR after the dead interval that holds when the link becomes a broadcast one.
BROADCAST = {
    "ospf": " ip ospf dead-interval 8\n ip ospf network broadcast\n",
    "isis": " no isis network point-to-point\n",
}
# The TE metric favours C, and the delay favours E.
LINK_PARAMS = {"B-C": "delay 900\n  admin-grp 0x1", "B-E": "metric 30", "B-E-2": "metric 40"}
BY_C = ["10.0.12.1", "10.0.23.3", "10.0.99.4"]


def by_e(link="E-B"):
    index = 101 + 2 * [far.name for _, far in TOPOLOGY.links].index(link)
    return ["10.0.12.1", f"{TOPOLOGY.loopback('E')} interface-id {index}", "10.0.99.4"]


def rewire(network):
    network["S"].run("ip link add lan up type bridge mcast_snooping 0")
    for name in "CDE":
        network["S"].run(f"ip address flush dev S-{name}; ip link set S-{name} master lan")
        network[name].run(
            f"ip -6 address flush dev {name}-S scope global;"
            f"ip address add 2001:db8:0:99::{TOPOLOGY.number(name)}/64 dev {name}-S nodad"
        )
    for port, address in ADDRESSES.items():
        network[port[0]].run(f"ip -4 address flush dev {port}; ip address add {address} dev {port}")


def config(igp, name):
    text = getattr(TOPOLOGY, igp)(name)
    for port in TOPOLOGY.ports(name):
        text += f"interface {port.name}\n{BROADCAST[igp] if port.peer == 'S' else ''}exit\n"
        text += link_params(port.name, "delay 100", LINK_PARAMS.get(port.name, ""))
    return text + TOPOLOGY.rsvp(name, FAST_TIMERS)


def neighbors(router):
    """Who can reach whom by a TE link, as this router sees it: "AB BA ..."."""
    name_of = {TOPOLOGY.loopback(name): name for name in ROUTERS}
    return sorted(
        name_of[node["routerId"]] + name_of[neighbor]
        for node in router.json("show mpls rsvp ted")["nodes"]
        for link in node["links"]
        for neighbor in link["neighbors"]
    )


def wait_for_ted(router, links="AB BC BE BE CD CE DE"):
    expected = sorted(pair for link in links.split() for pair in (link, link[::-1]))

    def complete():
        assert neighbors(router) == expected
        return True

    eventually(complete)


@pytest.fixture(scope="module", params=IGPS)
def igp(request):
    return request.param


@pytest.fixture(scope="module")
def network(igp):
    with running_network(TOPOLOGY, {}) as network:
        rewire(network)
        network.start({name: config(igp, name) for name in ROUTERS})
        for name in "AB":
            wait_for_ted(network[name])
        yield network


@pytest.fixture
def tunnel(network):
    with temporary_tunnels(network, TAIL) as configure:
        yield configure


def test_constraints_choose_among_numbered_unnumbered_and_broadcast_links(network, tunnel):
    network["A"].configure("mpls rsvp\nsrlg 7 link 10.0.23.3")
    expected = {
        "": BY_C,
        "metric-type delay": None,
        "affinity exclude-any 0x1": by_e(),
        f"exclude node {TOPOLOGY.loopback('C')}": by_e(),
        "exclude srlg 7": by_e(),
    }
    for number, constraint in enumerate(expected):
        tunnel(f"T{number}", constraint)
    for number, hops in enumerate(expected.values()):
        state = expect_tunnel(network["A"], f"T{number}", state="up")
        assert state["hops"] in ([hops] if hops else [by_e(), by_e("E-B-2")])

    computed = network["A"].json(f"show mpls rsvp path destination {TAIL} hop-limit 2")
    assert computed["reason"] == "the hop limit is 2; the other constraints need 3 hops"


def test_second_path_option_has_its_loose_hop_expanded(network, tunnel):
    network["A"].load(
        "mpls rsvp\n explicit-path BROKEN\n  hop 1 10.0.12.1\n  hop 2 10.0.77.7\n exit\n"
        f" explicit-path BY-E\n  hop 1 {TOPOLOGY.loopback('E')} loose\n exit\nexit\n"
    )
    tunnel("T", "path explicit BROKEN", "path explicit BY-E preference 20")
    hops = ["10.0.12.1", "10.0.23.3", "10.0.99.5", "10.0.99.4"]
    expect_tunnel(network["A"], "T", pathOption="explicit BY-E", hops=hops)


def test_ipv6_tunnel_takes_a_computed_path(network, tunnel, igp):
    tail = TOPOLOGY.loopback("D", ipv6=True)
    tunnel("V6", "protection node", destination=tail)
    if igp == "ospf":
        reason = expect_tunnel(network["A"], "V6", state="down")["reason"]
        assert f"{tail} is not in the TE database" in reason
        return
    hops = ["2001:db8:0:12::2", "2001:db8:0:23::3", "2001:db8:0:99::4"]
    expect_tunnel(network["A"], "V6", state="up", hops=hops)
    lsp = {"destination": tail, "role": "transit", "protection": "node"}
    expect_json(network["B"], "show mpls rsvp lsp", {"lsps": [lsp]})


def test_reservations_reach_other_head_ends_and_preempt(network, tunnel):
    tunnel("WEAK", "bandwidth 7g", "soft-preemption", STEERING)
    expect_tunnel(network["A"], "WEAK", hops=BY_C)
    expect_unreserved(network["A"], "10.0.23.2", 3e9)
    assert "unrsv-bw 7 3.75e+08" not in network["B"].vtysh("show running-config")

    only_by_c = f"exclude node {TOPOLOGY.loopback('E')}"
    tunnel("RIVAL", "bandwidth 3.5g", only_by_c, head="B")
    reason = "needs 3.5g; 10.0.23.2 -> 10.0.23.3 has 3g left at priority 7"
    expect_tunnel(network["B"], "RIVAL", state="down", reason=reason)

    with lossless(network, "A", "D", STEERED_FLOWS):
        tunnel("RIVAL", "priority setup 2 hold 2", head="B")
        expect_tunnel(network["B"], "RIVAL", state="up")
        expect_tunnel(network["A"], "WEAK", hops=by_e(), reroutes=1, lastTrigger="soft preemption")
    expect_unreserved(network["A"], "10.0.23.2", 6.5e9)


@pytest.mark.parametrize("by", ["command", "rpc"])
def test_maintenance_and_reoptimization_move_a_tunnel_before_break(network, tunnel, by):
    tunnel("T", STEERING)
    expect_tunnel(network["A"], "T", hops=BY_C)
    with lossless(network, "A", "D", STEERED_FLOWS):
        network["B"].configure("mpls rsvp\ninterface B-C\nmaintenance")
        expect_tunnel(network["A"], "T", hops=by_e(), reroutes=1, lastTrigger="reroute request")
        network["B"].configure("mpls rsvp\ninterface B-C\nno maintenance")
        if by == "rpc":
            assert rpc(network["A"], "reoptimize", tunnel="T").returncode == 0
        else:
            network["A"].vtysh("mpls rsvp reoptimize tunnel T")
        expect_tunnel(network["A"], "T", hops=BY_C, reroutes=2, lastTrigger="command")


def test_routes_and_binding_label_follow_the_tunnels(network, tunnel):
    tunnel("ONE", "route 192.0.2.0/24", "route destination", "binding-label 900000")
    tunnel("TWO", "route 192.0.2.0/24", "affinity exclude-any 0x1")
    labels = {expect_tunnel(network["A"], name, state="up")["outLabel"] for name in ("ONE", "TWO")}

    rsvp_labels = partial(route_labels, network["A"])
    eventually(lambda: rsvp_labels("192.0.2.0/24") == labels and rsvp_labels(f"{TAIL}/32"))
    expect_json(network["A"], "show mpls table", {"900000": {"installed": True}})

    # The destination is now routed into the LSP, and the next Path must not be.
    network["A"].vtysh("mpls rsvp resignal tunnel ONE")
    expect_tunnel(network["A"], "ONE", hops=BY_C, reroutes=1)

    tunnel("ONE", "shutdown")
    eventually(lambda: len(rsvp_labels("192.0.2.0/24")) == 1 and not rsvp_labels(f"{TAIL}/32"))
    expect_json(network["A"], "show mpls table", {"900000": None})


def test_bgp_next_hop_resolves_over_the_tunnel(network, tunnel):
    head, prefix = network["A"], "198.51.100.0/24"

    def expect_bgp_labels(labels):
        def resolved():
            (route,) = head.json(f"show ip route {prefix}")[prefix]
            assert (route["protocol"], route["installed"]) == ("bgp", True)
            assert route_labels(head, prefix, "bgp") == labels
            return True

        eventually(resolved)

    for name in "AD":
        network[name].start_daemons("bgpd")
    network["D"].load(bgp_config(TAIL, TOPOLOGY.loopback("A"), prefix))
    head.load(bgp_config(TOPOLOGY.loopback("A"), TAIL))
    expect_bgp_labels(set())

    tunnel("T", "route destination")
    expect_bgp_labels({expect_tunnel(head, "T", hops=BY_C)["outLabel"]})
    tunnel("T", "affinity exclude-any 0x1")
    expect_bgp_labels({expect_tunnel(head, "T", hops=by_e())["outLabel"]})
    tunnel("T", "shutdown")
    expect_bgp_labels(set())


def test_automatic_bypass_repairs_and_the_head_end_moves(network, tunnel):
    tunnel("T", "protection node", STEERING)
    bypass = {"type": "automatic", "state": "up", "destination": TAIL, "protectedLsps": 1}
    expect_json(network["B"], "show mpls rsvp bypass", {"bypasses": [bypass]})

    network.set_link("C-B", up=False)
    expect_tunnel(network["A"], "T", hops=by_e(), reroutes=1, lastTrigger="local repair")
    expect_delivery(network, "A", "D", STEERED_FLOWS)
    wait_for_ted(network["A"], "AB BE BE CD CE DE")
    network.set_link("C-B", up=True)
    wait_for_ted(network["A"])


def test_head_end_misled_by_damped_flooding_is_refused_only_once(network, tunnel):
    expect_unreserved(network["A"], "10.0.23.2", 10e9)
    network["B"].configure("mpls rsvp\nflooding threshold 100\nflooding interval 3600")
    tunnel("FIRST", "bandwidth 6g", head="B", destination=TOPOLOGY.loopback("C"))
    expect_tunnel(network["B"], "FIRST", hops=BY_C[1:2])
    tunnel("SECOND", "bandwidth 6g")
    expect_tunnel(network["A"], "SECOND", hops=by_e())
    assert network["B"].json("show mpls rsvp counters")["events"]["admissionFailures"] == 1
    network["B"].configure("mpls rsvp\nno flooding threshold\nno flooding interval")


def test_restart_of_the_igp_alone_keeps_the_lsp_and_later_changes_arrive(network, tunnel, igp):
    head = network["A"]

    def set_metric(metric):
        network["B"].load(link_params("B-C", f"metric {metric}"))
        eventually(lambda: ted_links(head).get("10.0.23.2", {}).get("teMetric") == metric)

    tunnel("T", STEERING)
    lsp_id = expect_tunnel(head, "T", state="up", hops=BY_C)["lspId"]
    with lossless(network, "A", "D", STEERED_FLOWS):
        head.restart_daemon(f"{igp}d", signal.SIGKILL)
        # Only the new process can bring this. The way by C stays the cheapest.
        set_metric(IGP_METRIC + 1)
        wait_for_ted(head)
    assert head.json(f"show mpls rsvp path destination {TAIL}")["cost"] == 3 * IGP_METRIC + 1
    expect_tunnel(head, "T", state="up", hops=BY_C, lspId=lsp_id, reroutes=0)
    set_metric(IGP_METRIC)


def test_database_returns_after_a_restart_of_either_side(network, tunnel, igp):
    head = network["A"]
    for daemon in ("zebra", "rsvpd"):
        head.restart_daemon(daemon)
    wait_for_ted(head)

    head.stop_daemon(f"{igp}d", signal.SIGKILL)
    head.restart_daemon("rsvpd")
    tunnel("T", STEERING)
    reason = "the TE database is empty: enable mpls-te export in OSPF or IS-IS"
    expect_tunnel(head, "T", reason=reason)
    head.start_daemons(f"{igp}d")
    head.load(getattr(TOPOLOGY, igp)("A"))
    expect_tunnel(head, "T", hops=BY_C)
    expect_delivery(network, "A", "D", STEERED_FLOWS)
