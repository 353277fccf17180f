# SPDX-License-Identifier: GPL-2.0-or-later
"""Which bypass B computes for its link to C, with OSPF and with IS-IS.

A --- B --- C --- D      The tunnels keep to the top row, as the links of E are dearer.
      |     |     |      B may reserve 4g toward E, and E 2g toward C.
      +---- E ----+
"""

import pytest
from engineering import (
    IGPS,
    STEERED_FLOWS,
    STEERING,
    changed,
    expect_tunnel,
    expect_unreserved,
    hops_of,
    interface_of,
    link_params,
    lsps_named,
    router_config,
    sharing_an_srlg,
    temporary_tunnels,
    wait_for_links,
)
from packets import flowing, lossless, outage_ms

from harness import eventually, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C B-E C-D C-E D-E")
C, D = TOPOLOGY.loopback("C"), TOPOLOGY.loopback("D")
LINKS = {port: {"teMetric": 20} for port in ("B-E", "E-C", "E-D")}
LINKS["E-C"]["adminGroups"] = 0x1
SETTINGS = {
    "B": " interface B-E\n  bandwidth 4g\n exit",
    "E": " interface E-C\n  bandwidth 2g\n exit",
}
SHORT, LONG, AROUND_C = (hops_of(TOPOLOGY, routers) for routers in ("BEC", "BEDC", "BED"))


@pytest.fixture(scope="module", params=IGPS)
def network(request):
    # The other routers' bypasses would take bandwidth from B's.
    configs = {
        name: router_config(
            TOPOLOGY,
            request.param,
            name,
            LINKS,
            SETTINGS.get(name, "") + ("" if name == "B" else "\n no auto-bypass"),
        )
        for name in TOPOLOGY.routers
    }
    with running_network(TOPOLOGY, configs) as network:
        for name in "AB":
            wait_for_links(network, name, LINKS)
        yield network


@pytest.fixture
def tunnel(network):
    with temporary_tunnels(network, D) as configure:
        yield configure


def bypasses(network):
    return network["B"].json("show mpls rsvp bypass")["bypasses"]


def expect_bypass(network, **members):
    """Wait until just one of B's bypasses is up, with these members, and return it."""

    def matches():
        up = [bypass for bypass in bypasses(network) if bypass["state"] == "up"]
        assert [{key: bypass.get(key) for key in members} for bypass in up] == [members], str(up)
        return up[0]

    return eventually(matches)


def expect_protection(network, name, bypass, *flags):
    """B has assigned the bypass to the tunnel's LSP, and the head end A sees these flags."""

    def matches():
        assigned = [lsp["localRepair"]["bypass"] for lsp in lsps_named(network["B"], name)]
        assert assigned == [bypass["name"]]
        at_b = lsps_named(network["A"], name)[0]["recordedDownstream"][0]
        assert set(at_b["flags"]) == {"protected", *flags}
        return True

    eventually(matches)


def test_bypass_is_shared_and_goes_when_it_has_been_idle(network, tunnel):
    with changed(network["B"], "auto-bypass idle-time 3600", "auto-bypass idle-time 0"):
        tunnel("FAR", "protection link")
        tunnel("NEAR", "protection link", destination=C)
        bypass = expect_bypass(network, type="automatic", hops=SHORT, protectedLsps=2)
        for name in ("FAR", "NEAR"):
            expect_protection(network, name, bypass)

        for name, left in (("FAR", 1), ("NEAR", 0)):
            tunnel(name, "shutdown")
            expect_bypass(network, lspId=bypass["lspId"], protectedLsps=left)
        tunnel("FAR", "no shutdown")
        expect_bypass(network, lspId=bypass["lspId"], protectedLsps=1)

        network["B"].configure("mpls rsvp\nauto-bypass idle-time 1")
        assert len(lsps_named(network["E"], bypass["name"])) == 1
        tunnel("FAR", "shutdown")
        eventually(lambda: bypasses(network) == [])
        eventually(lambda: lsps_named(network["E"], bypass["name"]) == [])


def test_bypass_avoids_the_srlgs_of_the_protected_link_where_it_can(network, tunnel):
    # There is no way without B-E.
    with sharing_an_srlg(network, "B", "B-C", "B-E"):
        with sharing_an_srlg(network, "B", "E-C"):
            tunnel("T", "protection link")
            bypass = expect_bypass(network, hops=LONG, reroutes=0, protectedLsps=1)
            expect_protection(network, "T", bypass)
        expect_bypass(network, hops=SHORT, reroutes=1, protectedLsps=1)


def test_bypass_keeps_to_the_affinities_of_a_tunnel_that_asks_for_it(network, tunnel):
    tunnel("T", "protection link", "affinity exclude-any 0x1")
    expect_protection(network, "T", expect_bypass(network, hops=SHORT, protectedLsps=1))
    tunnel("T", "protection link affinity")
    expect_protection(network, "T", expect_bypass(network, hops=LONG, protectedLsps=1))


def test_bypass_moves_when_the_igp_reports_a_cheaper_path(network, tunnel):
    network["E"].load(link_params("E-C", "metric 100"))
    wait_for_links(network, "B", {**LINKS, "E-C": {"teMetric": 100}})
    tunnel("T", "protection link")
    name = expect_bypass(network, hops=LONG, protectedLsps=1)["name"]

    network["E"].load(link_params("E-C", f"metric {LINKS['E-C']['teMetric']}"))
    bypass = expect_bypass(network, name=name, hops=SHORT, reroutes=1)
    expect_protection(network, "T", bypass)
    eventually(lambda: lsps_named(network["D"], name) == [])


def test_configured_bypass_wins_over_a_cheaper_automatic_one(network, tunnel):
    tunnel("T", "protection link")
    expect_protection(network, "T", expect_bypass(network, type="automatic", hops=SHORT))

    exclusion = f"exclude link {TOPOLOGY.address('E-C')}"
    lines = f"bypass MINE\n{exclusion}\nprotect interface B-C\ndestination {C}"
    with changed(network["B"], lines, "no bypass MINE"):
        bypass = expect_bypass(network, name="MINE", type="configured", hops=LONG, protectedLsps=1)
        expect_protection(network, "T", bypass)
    expect_protection(network, "T", expect_bypass(network, type="automatic", hops=SHORT))


def test_bandwidth_protection_reserves_the_sum_on_a_path_that_has_it(network, tunnel):
    expect_unreserved(network["B"], TOPOLOGY.address("E-C"), 2e9)
    tunnel("ONE", "bandwidth 1g", "protection link bandwidth")
    expect_bypass(network, hops=SHORT, bandwidth=1e9, committedBandwidth=1e9)

    tunnel("TWO", "bandwidth 2g", "protection link bandwidth")
    bypass = expect_bypass(network, hops=LONG, committedBandwidth=3e9, protectedLsps=2)
    for name in ("ONE", "TWO"):
        expect_protection(network, name, bypass, "bandwidth")
    for port in ("B-E", "E-D", "D-C"):
        assert interface_of(network, port)["reservedBandwidth"] == 3e9


def test_bypass_without_the_bandwidth_is_better_than_none(network, tunnel):
    tunnel("T", "bandwidth 5g", "protection link bandwidth")
    bypass = expect_bypass(network, hops=SHORT, committedBandwidth=0, protectedLsps=1)
    expect_protection(network, "T", bypass)
    assert interface_of(network, "B-E")["reservedBandwidth"] == 0


def test_link_is_protected_while_there_is_no_way_around_the_node(network, tunnel):
    tunnel("T", "protection node", STEERING)
    lsp_id = expect_tunnel(network["A"], "T", hops=hops_of(TOPOLOGY, "ABCD"))["lspId"]
    expect_protection(network, "T", expect_bypass(network, hops=AROUND_C), "node")

    with lossless(network, "A", "D", STEERED_FLOWS):
        network.set_link("D-E", up=False)
        expect_protection(network, "T", expect_bypass(network, destination=C, hops=SHORT))

        network.set_link("D-E", up=True)
        bypass = expect_bypass(network, destination=D, hops=AROUND_C, protectedNode=C)
        expect_protection(network, "T", bypass, "node")
    expect_tunnel(network["A"], "T", lspId=lsp_id)
    wait_for_links(network, "B", LINKS)


def test_bypass_that_has_moved_carries_the_traffic_at_a_cut(network, tunnel):
    """The tunnel may not leave the top row, so nothing but the bypass can deliver."""
    tunnel("T", "protection link", f"exclude node {TOPOLOGY.loopback('E')}", STEERING)
    expect_bypass(network, hops=SHORT, protectedLsps=1)
    with flowing(network, "A", "D", STEERED_FLOWS) as stream:
        with sharing_an_srlg(network, "B", "B-C", "E-C"):
            network["B"].vtysh("mpls rsvp reoptimize")
            expect_protection(network, "T", expect_bypass(network, hops=LONG, protectedLsps=1))
            network.set_link("C-B", up=False)
            eventually(lambda: lsps_named(network["B"], "T")[0]["protection"] == "in-use")
            outage_ms(stream)
        network.set_link("C-B", up=True)
    wait_for_links(network, "B", LINKS)
