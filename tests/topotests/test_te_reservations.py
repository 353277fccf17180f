# SPDX-License-Identifier: GPL-2.0-or-later
"""How an LSP gets, keeps and hands over its reservation, with OSPF and with IS-IS.

A --- B --- C        The tunnels start at A. B admits them to B-C, which A sees only
      |     |        through the IGP.
      +- D -+
"""

import pytest
from engineering import (
    IGPS,
    LINK_BANDWIDTH,
    changed,
    expect_tunnel,
    expect_unreserved,
    hops_of,
    interface_of,
    link_params,
    lsps_named,
    route_labels,
    router_config,
    temporary_tunnels,
    wait_for_links,
)
from lsps import events_of, label_table
from packets import expect_delivery, lossless

from harness import eventually, running_network
from labkit.topology import IGP_METRIC, Topology

TOPOLOGY = Topology("A-B B-C B-D C-D")
DIRECT, DETOUR = hops_of(TOPOLOGY, "ABC"), hops_of(TOPOLOGY, "ABDC")
B_TO_C = TOPOLOGY.address("B-C")
NO_DETOUR = f"exclude node {TOPOLOGY.loopback('D')}"
PREFIX = "192.0.2.0/24"
FLOWS = ["192.0.2.1"]


@pytest.fixture(scope="module", params=IGPS)
def network(request):
    configs = {
        name: router_config(TOPOLOGY, request.param, name, settings=" flooding threshold 0")
        for name in TOPOLOGY.routers
    }
    with running_network(TOPOLOGY, configs) as network:
        for name in "AB":
            wait_for_links(network, name)
        yield network


@pytest.fixture
def tunnel(network):
    with temporary_tunnels(network, TOPOLOGY.loopback("C")) as configure:
        yield configure
    expect_unreserved(network["A"], B_TO_C, LINK_BANDWIDTH)


def switch_held_back(network):
    return changed(network["A"], "switch-delay 600000", "switch-delay 100")


def expect_next_hops(router, name, next_hops):
    """Wait until the tunnel has just these LSPs here, by LSP ID, all up. Returns them."""

    def matches():
        lsps = {lsp["lspId"]: lsp for lsp in lsps_named(router, name)}
        found = {lsp_id: (lsp["state"], lsp["nextHop"]) for lsp_id, lsp in lsps.items()}
        assert found == {lsp_id: ("up", hop) for lsp_id, hop in next_hops.items()}
        return lsps

    return eventually(matches)


def pending_lsp_id(router, name):
    return eventually(lambda: expect_tunnel(router, name)["pendingLspId"])


def test_subscription_underbooks_and_overbooks_a_link(network, tunnel):
    with changed(
        network["B"],
        "interface B-C\nbandwidth 1g\nsubscription 40",
        "interface B-C\nno bandwidth\nno subscription",
    ):
        expect_unreserved(network["A"], B_TO_C, 400e6)
        tunnel("T", "bandwidth 1.5g", NO_DETOUR)
        reason = "needs 1.5g; 10.0.23.2 -> 10.0.23.3 has 400m left at priority 7"
        expect_tunnel(network["A"], "T", state="down", reason=reason)

        network["B"].configure("mpls rsvp\ninterface B-C\nsubscription 200")
        expect_tunnel(network["A"], "T", state="up", hops=DIRECT)
        link = interface_of(network, "B-C")
        assert (link["reservableBandwidth"], link["reservedBandwidth"]) == (2e9, 1.5e9)
        expect_unreserved(network["A"], B_TO_C, 500e6)


def test_old_and_new_lsp_of_a_tunnel_are_counted_once(network, tunnel):
    tunnel("T", "bandwidth 6g")
    old = expect_tunnel(network["A"], "T", hops=DIRECT)["lspId"]
    expect_unreserved(network["A"], B_TO_C, 4e9)

    with switch_held_back(network):
        tunnel("T", "bandwidth 7g")
        new = pending_lsp_id(network["A"], "T")
        lsps = expect_next_hops(network["B"], "T", {old: DIRECT[1], new: DIRECT[1]})
    assert (lsps[old]["bandwidth"], lsps[new]["bandwidth"]) == (6e9, 7e9)
    for port in ("A-B", "B-C"):
        assert interface_of(network, port)["reservedBandwidth"] == 7e9
    expect_unreserved(network["A"], B_TO_C, 3e9)


def test_hard_preemption_tears_down_the_least_that_frees_enough(network, tunnel):
    before = {}
    for name, bandwidth in (("SMALL", "1g"), ("MEDIUM", "3g"), ("LARGE", "5g")):
        tunnel(name, f"bandwidth {bandwidth}", NO_DETOUR)
        before[name] = expect_tunnel(network["A"], name, hops=DIRECT)["lspId"]
    tunnel("MEDIUM", f"route {PREFIX}")
    expect_delivery(network, "A", "C", FLOWS)
    events = events_of(network["B"])

    tunnel("STRONG", "bandwidth 2.5g", "priority setup 2 hold 2", head="B")
    expect_tunnel(network["B"], "STRONG", hops=DIRECT[1:])
    reason = "needs 3g; 10.0.23.2 -> 10.0.23.3 has 1.5g left at priority 7"
    expect_tunnel(network["A"], "MEDIUM", state="down", reason=reason)
    eventually(lambda: not route_labels(network["A"], PREFIX))
    eventually(lambda: not lsps_named(network["C"], "MEDIUM"))
    for name in ("SMALL", "LARGE"):
        expect_tunnel(network["A"], name, state="up", lspId=before[name])
    after = events_of(network["B"])
    assert [after[kind] - events[kind] for kind in ("preemptions", "softPreemptions")] == [1, 0]


def test_changed_configuration_is_made_before_break(network, tunnel):
    head = network["A"]
    tunnel("T", f"route {PREFIX}")
    old = expect_tunnel(head, "T", hops=DIRECT)
    eventually(lambda: route_labels(head, PREFIX) == {old["outLabel"]})

    with switch_held_back(network):
        tunnel("T", f"exclude link {B_TO_C}")
        both = {old["lspId"]: DIRECT[1], pending_lsp_id(head, "T"): DETOUR[1]}
        expect_next_hops(network["B"], "T", both)
        expect_next_hops(head, "T", dict.fromkeys(both, DIRECT[0]))
    expect_tunnel(head, "T", lspId=old["lspId"], hops=DIRECT, reroutes=0)
    assert route_labels(head, PREFIX) == {old["outLabel"]}

    # A further change replaces the LSP that waits, and is not held back.
    with lossless(network, "A", "C", FLOWS):
        tunnel("T", "priority setup 6 hold 6")
        new = expect_tunnel(head, "T", hops=DETOUR, reroutes=1, lastTrigger="configuration")
        expect_next_hops(network["B"], "T", {new["lspId"]: DETOUR[1]})
    assert route_labels(head, PREFIX) == {new["outLabel"]} != {old["outLabel"]}


def test_timer_moves_a_tunnel_to_a_path_that_has_become_cheaper(network, tunnel):
    head = network["A"]
    network["B"].load(link_params("B-C", "metric 100"))
    wait_for_links(network, "A", {"B-C": {"teMetric": 100}})
    tunnel("T")
    old = expect_tunnel(head, "T", hops=DETOUR)["lspId"]

    network["B"].load(link_params("B-C", f"metric {IGP_METRIC}"))
    wait_for_links(network, "A")
    tunnel("LATER")
    later = expect_tunnel(head, "LATER", hops=DIRECT)["lspId"]
    expect_tunnel(head, "T", lspId=old, pendingLspId=None)

    with changed(head, "reoptimize-interval 1", "no reoptimize-interval"):
        new = expect_tunnel(head, "T", hops=DIRECT, reroutes=1, lastTrigger="timer")["lspId"]
        expect_next_hops(network["B"], "T", {new: DIRECT[1]})
        expect_tunnel(head, "LATER", lspId=later, pendingLspId=None)


def test_failed_new_lsp_leaves_the_old_one_untouched(network, tunnel):
    head = network["A"]
    tunnel("T", "bandwidth 2g", f"route {PREFIX}", destination=TOPOLOGY.loopback("D"))
    old = expect_tunnel(head, "T", hops=DETOUR[:2])
    label = old["outLabel"]
    eventually(lambda: route_labels(head, PREFIX) == {label})
    entry = label_table(network["B"])[label]

    # B admits the new LSP, and C refuses it.
    hops = "".join(f"  hop {n} {hop}\n" for n, hop in enumerate([*DIRECT, "10.0.77.7"], 1))
    head.load(f"mpls rsvp\n explicit-path BROKEN\n{hops} exit\nexit\n")
    with lossless(network, "A", "D", FLOWS):
        tunnel("T", "bandwidth 2.5g", "path explicit BROKEN")
        eventually(lambda: "bad strict node" in expect_tunnel(head, "T")["lastFailure"])

    expect_next_hops(network["B"], "T", {old["lspId"]: DETOUR[1]})
    eventually(lambda: interface_of(network, "B-C")["reservedBandwidth"] == 0)
    assert interface_of(network, "B-D")["reservedBandwidth"] == 2e9
    eventually(lambda: interface_of(network, "A-B")["reservedBandwidth"] == 2e9)
    expect_tunnel(head, "T", state="up", lspId=old["lspId"], outLabel=label, reroutes=0)
    assert label_table(network["B"])[label] == entry
    assert route_labels(head, PREFIX) == {label}
