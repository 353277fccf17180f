# SPDX-License-Identifier: GPL-2.0-or-later
"""doc/services.md on a kernel with VRFs and MPLS: VPNs, and what works without the module."""

import pytest
from engineering import changed, expect_tunnel, hops_of, lsps_named
from operating import expect_text
from packets import expect_no_loss, outage_ms
from services import (
    CORE,
    IPV6_ROUTE,
    SIX_PE,
    TOPOLOGY,
    VPN,
    VRF,
    at_both_edges,
    customer_traffic,
    expect_direct,
    expect_largest_packet,
    expect_protected,
    expect_service,
    host,
    load_at_both_edges,
    service_network,
    set_mtu,
    traceroute,
)

from harness import eventually, expect_json
from labkit.network import LABEL_TABLE_SIZE

pytestmark = [pytest.mark.forwarding, pytest.mark.kernel_mpls]


def add_vrfs(network):
    for name, commands in at_both_edges(VRF).items():
        network[name].run(f"set -e; {commands}")


def expect_last_label(network, label):
    eventually(lambda: [lsp["outLabel"] for lsp in lsps_named(network["C"], "TO-D")] == [label])


def test_l3vpn_and_6vpe_forward_with_explicit_null_and_through_a_repair():
    with service_network(add_vrfs) as network:
        load_at_both_edges(network, VPN)
        for ipv6 in (False, True):
            expect_service(network, ipv6)
        assert network["A"].run(f"ip route show to match {host('Y')}") == ""
        core = [TOPOLOGY.address(port) for port in ("B-A", "C-B")]
        assert [address for address, has_labels in traceroute(network) if has_labels] == core

        network["D"].configure("mpls rsvp\n explicit-null")
        expect_last_label(network, 0)
        for ipv6 in (False, True):
            # The tunnel's label, the VPN's, and room for a bypass.
            expect_largest_packet(network, 1500 - 3 * 4, ipv6)
        assert network["D"].json("show mpls rsvp summary")["problems"] == []

        expect_protected(network)
        with customer_traffic(network) as stream:
            network.set_link("C-B", up=False)
            assert outage_ms(stream) < 1000


def without_the_module(network):
    """B has it, but it cannot start there."""
    for name in "ACDE":
        network[name].use_repair_module = False
    network["B"].run("ip link add mpls-segment type dummy")


@pytest.fixture(scope="module")
def plain():
    with service_network(without_the_module) as network:
        expect_service(network)
        yield network


def test_summary_says_why_the_kernel_forwards(plain):
    expect_json(plain["B"], "show mpls rsvp summary", {"dataPlane": "kernel"})
    expect_text(plain["B"], "summary", r"mpls_repair cannot set up .*\(File exists\): the kernel")
    with changed(plain["D"], "explicit-null", "no explicit-null"):
        expect_text(plain["D"], "summary", "Linux cannot take explicit null above another label")


def test_a_label_that_the_kernel_refuses_is_not_advertised(plain):
    expect_last_label(plain, 3)
    old = expect_direct(plain)
    highest = max(map(int, plain["B"].json("show mpls table")))
    with customer_traffic(plain) as stream:
        plain["B"].run(f"sysctl net.mpls.platform_labels={highest + 1}")
        plain["A"].vtysh("mpls rsvp resignal tunnel TO-D")
        eventually(lambda: "label" in expect_tunnel(plain["A"], "TO-D")["lastFailure"])
        expect_tunnel(plain["A"], "TO-D", state="up", lspId=old["lspId"])
        expect_text(plain["B"], "summary", "net.mpls.platform_labels")
        expect_no_loss(stream)
    plain["B"].run(f"sysctl net.mpls.platform_labels={LABEL_TABLE_SIZE}")


def test_a_binding_label_that_the_kernel_refuses_is_shown_as_such(plain):
    plain["A"].run("sysctl net.mpls.platform_labels=100000")
    with changed(plain["A"], "tunnel TO-D\nbinding-label 900000", "tunnel TO-D\nno binding-label"):
        expect_tunnel(plain["A"], "TO-D", bindingLabelRefused=True)
        plain["A"].run(f"sysctl net.mpls.platform_labels={LABEL_TABLE_SIZE}")
        expect_tunnel(plain["A"], "TO-D", bindingLabelRefused=None)


def test_an_rsvp_label_that_leaves_the_kernel_is_restored(plain):
    for label in plain["C"].json("show mpls table"):
        plain["C"].run(f"ip -M route delete {label}")
    expect_service(plain)


def test_ipv6_routes_and_6pe_ride_the_ipv4_tunnel(plain):
    load_at_both_edges(plain, IPV6_ROUTE)
    expect_service(plain, ipv6=True)
    load_at_both_edges(plain, IPV6_ROUTE.replace("route", "no route") + SIX_PE)
    eventually(lambda: "bgp" in plain["A"].run(f"ip -6 route show to match {host('Y', True)}"))
    expect_service(plain, ipv6=True)


def test_a_cut_is_repaired_label_by_label_and_the_mtu_follows(plain):
    set_mtu(plain, "A-X A-B B-C C-D D-Y B-E C-E", 9000)
    expect_largest_packet(plain, 9000 - 8)
    expect_direct(plain)
    expect_protected(plain)
    pinned = f"tunnel TO-D\n exclude node {CORE.loopback('E')}"
    with changed(plain["A"], pinned, pinned.replace(" exclude", " no exclude")):
        expect_direct(plain)
        expect_protected(plain)
        with customer_traffic(plain) as stream:
            plain.set_link("C-B", up=False)
            eventually(lambda: lsps_named(plain["B"], "TO-D")[0]["protection"] == "in-use")
            outage_ms(stream)
    expect_tunnel(plain["A"], "TO-D", hops=hops_of(CORE, "ABECD"))
    set_mtu(plain, "B-E C-E", 4470)
    expect_largest_packet(plain, 4470 - 8)
