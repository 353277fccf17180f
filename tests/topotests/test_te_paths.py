# SPDX-License-Identifier: GPL-2.0-or-later
"""Each constraint decides a tunnel's path, with the TE database of OSPF and with that of IS-IS.

         +=== B ---+        By TE metric, the ways through B and C tie, and A-D is the dearest.
H --- A -+--- C ---+- D     By IGP metric, the second link from A to B wins.
         +---------+        H is in another OSPF area or IS-IS level, and A is the border.
"""

from collections import Counter

import pytest
from engineering import (
    IGPS,
    expect_tunnel,
    hops_of,
    lsps_named,
    router_config,
    sharing_an_srlg,
    ted_links,
    temporary_tunnels,
    wait_for_links,
)
from operating import expect_text

from harness import eventually, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B A-B A-C A-D B-D C-D A-H")
TAIL = TOPOLOGY.loopback("D")
LINKS = {
    "A-B": {"adminGroups": 0x1},
    "B-D": {"adminGroups": 0x1},
    "A-B-2": {"teMetric": 30, "igpMetric": 3},
    "A-C": {"adminGroups": 0x2},
    "C-D": {"adminGroups": 0x6},
    "A-D": {"adminGroups": 0x3, "teMetric": 50, "igpMetric": 100},
    "H-A": {"adminGroups": 0xFF},
}
BY_B, BY_C, DIRECT = (hops_of(TOPOLOGY, routers) for routers in ("ABD", "ACD", "AD"))
BY_SECOND_LINK = [TOPOLOGY.address("B-A-2"), TOPOLOGY.address("D-B")]


def config(igp, name):
    text = router_config(TOPOLOGY, igp, name, LINKS)
    if name == "H":
        return text.replace("area 0", "area 1").replace("level-2-only", "level-1")
    if name != "A":
        return text
    if igp == "ospf":
        return text.replace("interface A-H\n ip ospf area 0", "interface A-H\n ip ospf area 1")
    return text.replace("level-2-only", "level-1-2")


@pytest.fixture(scope="module", params=IGPS)
def network(request):
    configs = {name: config(request.param, name) for name in TOPOLOGY.routers}
    with running_network(TOPOLOGY, configs) as network:
        wait_for_links(network, "A", LINKS)
        wait_for_links(network, "H", LINKS, among="AH")
        yield network


@pytest.fixture
def tunnel(network):
    with temporary_tunnels(network, TAIL) as configure:
        yield configure


def expect_path(router, name, hops, **members):
    """The tunnel has chosen these hops, and its LSP has recorded them."""
    lsp_id = expect_tunnel(router, name, state="up", hops=hops, **members)["lspId"]
    assert recorded_route(router, name, lsp_id) == hops


def recorded_route(router, name, lsp_id):
    (lsp,) = (lsp for lsp in lsps_named(router, name) if lsp["lspId"] == lsp_id)
    return [hop["address"] for hop in lsp["recordedDownstream"]]


def test_include_any_needs_one_of_the_groups_on_every_link(network, tunnel):
    for mask, hops in (("0x9", BY_B), ("0x6", BY_C)):
        tunnel("T", f"affinity include-any {mask}")
        expect_path(network["A"], "T", hops)

    tunnel("NONE", "affinity include-any 0x4")
    reason = "needs any of affinity 0x4; 10.0.13.1 -> 10.0.13.3 has 0x2"
    expect_tunnel(network["A"], "NONE", state="down", reason=reason)


def test_include_all_needs_all_of_the_groups_on_every_link(network, tunnel):
    tunnel("T", "affinity include-all 0x3")
    expect_path(network["A"], "T", DIRECT)

    tunnel("NONE", "affinity include-all 0x6")
    reason = "needs all of affinity 0x6; 10.0.13.1 -> 10.0.13.3 has 0x2"
    expect_tunnel(network["A"], "NONE", state="down", reason=reason)


def test_igp_metric_chooses_another_path_than_the_te_metric(network, tunnel):
    tunnel("TE")
    tunnel("IGP", "metric-type igp")
    assert expect_tunnel(network["A"], "TE", cost=20)["hops"] in (BY_B, BY_C)
    expect_path(network["A"], "IGP", BY_SECOND_LINK, cost=13)


def test_hop_limit_takes_a_dearer_but_shorter_path(network, tunnel):
    tunnel("T", "hop-limit 1")
    expect_path(network["A"], "T", DIRECT, cost=50)

    tunnel("NONE", "hop-limit 1", f"exclude link {DIRECT[0]}")
    reason = "the hop limit is 1; the other constraints need 2 hops"
    expect_tunnel(network["A"], "NONE", state="down", reason=reason)
    tunnel("NONE", "hop-limit 2")
    expect_tunnel(network["A"], "NONE", state="up", cost=20)


def test_link_is_excluded_by_either_end_and_its_parallel_link_is_not(network, tunnel):
    tunnel("T", f"exclude link {TOPOLOGY.address('A-B')}")
    expect_path(network["A"], "T", BY_C)
    tunnel("T", f"exclude link {TOPOLOGY.address('D-C')}")
    expect_path(network["A"], "T", BY_SECOND_LINK)


def test_configured_srlg_enters_the_database_and_excludes_all_its_links(network, tunnel):
    def members(router):
        links = ted_links(router).items()
        return {address: link["srlgs"] for address, link in links if "srlgs" in link}

    tunnel("T", "exclude srlg 7")
    expect_tunnel(network["A"], "T", cost=20)
    assert members(network["A"]) == {}

    with sharing_an_srlg(network, "A", "B-D", "D-C"):
        expect_path(network["A"], "T", DIRECT, lastTrigger="topology change")
        ends = ("B-D", "D-B", "C-D", "D-C")
        assert members(network["A"]) == {TOPOLOGY.address(port): [7] for port in ends}


def test_loading_a_file_takes_no_link_out_of_the_database(network):
    own_links = {port.ipv4 for port in TOPOLOGY.ports("A")}
    for _ in range(5):
        network["A"].load("mpls rsvp\nexit\n")
        assert own_links <= set(ted_links(network["A"]))


def test_tunnels_spread_over_equal_paths(network, tunnel):
    names = [f"T{number}" for number in range(16)]
    for name in names:
        tunnel(name)
    paths = Counter(tuple(expect_tunnel(network["A"], name, state="up")["hops"]) for name in names)
    assert set(paths) == {tuple(BY_B), tuple(BY_C)}
    for router, hops in (("B", BY_B), ("C", BY_C)):
        carried = network[router].json("show mpls rsvp summary")["lsps"]["transit"]
        assert carried == paths[tuple(hops)] >= len(names) / 4


def test_border_expands_a_loose_hop_within_the_constraints(network, tunnel):
    head, border = network["H"], TOPOLOGY.address("A-H")
    assert set(ted_links(head)) == {border, TOPOLOGY.address("H-A")}
    head.load(
        f"mpls rsvp\n explicit-path OUT\n  hop 1 {TOPOLOGY.loopback('A')} loose\n"
        f"  hop 2 {TAIL} loose\n exit\nexit\n"
    )
    # IP routing would take none of these ways.
    for name, affinity, hops in (
        ("ANY", "include-any 0x6", BY_C),
        ("ALL", "include-all 0x3", DIRECT),
    ):
        tunnel(name, "path explicit OUT", f"affinity {affinity}", head="H")
        state = expect_tunnel(head, name, state="up", hops=[border, f"{TAIL} loose"])
        assert recorded_route(head, name, state["lspId"]) == [border, *hops]
        (lsp,) = lsps_named(network["A"], name)
        assert lsp["explicitRoute"][: len(hops)] == [f"{hop}/32 strict" for hop in hops]

    tunnel("NONE", "path explicit OUT", "affinity include-all 0x10", head="H")

    def refused():
        state = expect_tunnel(head, "NONE", state="down")
        assert "no route" in state["reason"], str(state)
        assert '"show mpls rsvp warnings" there says why' in state["reason"]
        return True

    eventually(refused)
    why = rf"no path to loose hop {TAIL}: needs all of affinity 0x10; \S+ -> \S+ has 0x3"
    expect_text(network["A"], "warnings", why)
