# SPDX-License-Identifier: GPL-2.0-or-later
"""doc/services.md with traffic from X to Y. test_kernel_services.py has the VPNs."""

import time
from statistics import median

import pytest
from engineering import changed, expect_tunnel, hops_of, lsps_named
from operating import expect_text
from packets import expect_no_loss, expect_tcp, outage_ms, stacks_sent
from services import (
    CORE,
    DIRECT,
    IPV6_ROUTE,
    LDP,
    PACKETS_PER_SECOND,
    SIX_PE,
    TOPOLOGY,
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
from labkit.tap import Tap

pytestmark = pytest.mark.forwarding

DETOUR = hops_of(CORE, "ABECD")
LABEL = 4


@pytest.fixture(scope="module")
def started():
    with service_network(daemons=["ldpd"]) as network:
        yield network


@pytest.fixture
def network(started):
    started.set_link("C-B", up=True)
    expect_direct(started)
    expect_service(started)
    return started


def test_tcp_crosses_a_core_that_has_no_route_to_either_end(network):
    for name in "BCE":
        for customer in "XY":
            assert network[name].run(f"ip route show to match {host(customer)}") == ""
    expect_tcp(network, "X", "Y", host("Y"), size=50_000_000)
    expect_tcp(network, "A", "D", CORE.loopback("D"))


def test_traceroute_names_every_hop_of_the_core(network):
    hops = [TOPOLOGY.address("A-X"), *DIRECT[:2], CORE.loopback("D"), host("Y")]
    assert traceroute(network) == list(zip(hops, [False, True, True, False, False], strict=True))


def test_counters_survive_a_repair_and_a_new_lsp(network):
    def counts():
        tunnel = network["A"].json("show mpls rsvp tunnel")["tunnels"]["TO-D"]
        return tunnel["packets"], tunnel["bytes"]

    def sent_by_a():
        return [p for p in tap.packets() if p.outgoing and p.labels]

    def quiet_start():
        """BGP's keepalives take the tunnel too, so wait for a moment without any."""
        sent_by_a()
        time.sleep(0.3)
        return (before := counts()) and not sent_by_a() and before

    def at_b(what):
        return network["B"].json(f"show mpls rsvp {what}")

    expect_protected(network)
    # The tunnel stays on the bypass until this is lifted.
    pinned = f"tunnel TO-D\n exclude node {CORE.loopback('E')}"
    with Tap(network["A"], "A-B") as tap:
        before = eventually(quiet_start)
        with customer_traffic(network) as stream:
            with changed(network["A"], pinned, pinned.replace(" exclude", " no exclude")):
                expect_direct(network)
                expect_protected(network)
                sent = sent_by_a()
                expect_rate(network, 8 * PACKETS_PER_SECOND * median(p.size for p in sent))
                (lsp,) = at_b("lsp name TO-D")["lsps"]
                network.set_link("C-B", up=False)
                outage_ms(stream)
                eventually(lambda: max(b["packets"] for b in at_b("bypass")["bypasses"]) > 100)
                assert at_b("lsp name TO-D")["lsps"][0]["packets"] > lsp["packets"] + 100 > 100
            expect_tunnel(network["A"], "TO-D", hops=DETOUR)

        def agree():
            sent.extend(sent_by_a())
            assert counts() == (before[0] + len(sent), before[1] + sum(p.size for p in sent))
            return True

        eventually(agree)
    expect_text(network["A"], "tunnel TO-D detail", r"Packets: \d+ Bytes: \d+")


def expect_rate(network, rate):
    def close():
        tunnel = network["A"].json("show mpls rsvp tunnel")["tunnels"]["TO-D"]
        assert tunnel["bitRate"] == pytest.approx(rate, rel=0.1)
        return True

    eventually(close)


def test_an_ipv6_route_rides_the_ipv4_tunnel(network):
    load_at_both_edges(network, IPV6_ROUTE)
    expect_service(network, ipv6=True)
    with changed(network["D"], "explicit-null", "no explicit-null"):
        eventually(lambda: lsps_named(network["C"], "TO-D")[0]["outLabel"] == 0)
        expect_service(network, ipv6=True)
        expect_tcp(network, "X", "Y", host("Y", ipv6=True))
    load_at_both_edges(network, IPV6_ROUTE.replace("route", "no route"))


def test_6pe_forwards_with_and_without_protection_and_explicit_null(network):
    load_at_both_edges(network, SIX_PE)
    expect_service(network, ipv6=True)
    expect_tcp(network, "X", "Y", host("Y", ipv6=True))
    core = [f"::ffff:{hop}" for hop in DIRECT[:2]]
    assert [address for address, has_labels in traceroute(network, True) if has_labels][:2] == core

    with changed(network["A"], "tunnel TO-D\nno protection", "tunnel TO-D\nprotection link"):
        eventually(lambda: [e["protection"] for e in lsps_named(network["B"], "TO-D")] == ["none"])
        with changed(network["D"], "explicit-null", "no explicit-null"):
            eventually(lambda: lsps_named(network["C"], "TO-D")[0]["outLabel"] == 0)
            expect_service(network, ipv6=True)
    expect_protected(network)
    with customer_traffic(network, ipv6=True) as stream:
        network.set_link("C-B", up=False)
        assert outage_ms(stream) < 1000


def test_bgp_routes_follow_the_path_mtu_up_and_down(network):
    everywhere = "A-X A-B B-C C-D D-Y"
    expect_largest_packet(network, 1500 - 2 * LABEL)
    set_mtu(network, everywhere, 9000)
    set_mtu(network, "B-E C-E", 4470)
    expect_largest_packet(network, 9000 - 2 * LABEL)

    network.set_link("C-B", up=False)
    expect_tunnel(network["A"], "TO-D", hops=DETOUR)
    expect_largest_packet(network, 4470 - 2 * LABEL)
    network.set_link("C-B", up=True)
    expect_direct(network)
    expect_largest_packet(network, 9000 - 2 * LABEL)

    set_mtu(network, f"{everywhere} B-E C-E", 1508)
    expect_largest_packet(network, 1500)
    set_mtu(network, f"{everywhere} B-E C-E", 1500)


def test_strict_reverse_path_filtering_is_named(network):
    network["D"].run("sysctl net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.D-C.rp_filter=1")
    try:
        expect_text(network["D"], "summary", "D-C: strict .* net.ipv4.conf.all.rp_filter=2")
        assert " 0 received" in network["X"].run(f"ping -c 1 -W 1 {host('Y')} || true")
    finally:
        network["D"].run("sysctl net.ipv4.conf.all.rp_filter=2")
    expect_json(network["D"], "show mpls rsvp summary", {"problems": []})
    expect_service(network)


def test_a_route_that_is_outranked_is_shown_as_such(network):
    prefix = f"{CORE.loopback('D')}/32"
    network["A"].configure(f"ip route {prefix} {DIRECT[0]}")
    expect_tunnel(network["A"], "TO-D", inactiveRoutes=[{"prefix": prefix, "state": "outranked"}])
    expect_text(network["A"], "tunnel TO-D detail", f"{prefix}.* outranked")
    network["A"].configure(f"no ip route {prefix} {DIRECT[0]}")
    expect_tunnel(network["A"], "TO-D", inactiveRoutes=None)


def test_a_route_that_linux_refuses_is_shown_as_such(network):
    prefix = "2001:db8:99::/64"
    network["A"].run("sysctl net.ipv6.conf.mpls-head.disable_ipv6=1")
    with changed(network["A"], f"tunnel TO-D\nroute {prefix}", f"tunnel TO-D\nno route {prefix}"):
        expect_tunnel(network["A"], "TO-D", inactiveRoutes=[{"prefix": prefix, "state": "refused"}])
        expect_text(network["A"], "summary", "the data plane refused 1 of the tunnels' routes")
    network["A"].run("sysctl net.ipv6.conf.mpls-head.disable_ipv6=0")
    expect_json(network["A"], "show mpls rsvp summary", {"problems": []})


def test_ldp_carries_the_traffic_while_the_tunnel_is_down(network):
    for name in CORE.routers:
        interfaces = "\n  exit\n  ".join(f"interface {port.name}" for port in CORE.ports(name))
        block = LDP.replace("interface A-B", interfaces)
        network[name].load(block.replace("10.255.0.1", CORE.loopback(name)))

    def ldp_label(name):
        bindings = network[name].json(f"show mpls ldp binding {CORE.loopback('D')}/32")["bindings"]
        label = int(bindings[0]["localLabel"])
        assert network[name].json(f"show mpls table {label}")["installed"]
        return label

    by_ldp = [eventually(lambda name=name: ldp_label(name)) for name in "BC"][0]
    with customer_traffic(network) as stream, Tap(network["A"], "A-B") as tap:
        expect_no_loss(stream)
        assert stacks_sent(tap) - {()} == {(expect_direct(network)["outLabel"],)}
        with changed(network["A"], "tunnel TO-D\nshutdown", "tunnel TO-D\nno shutdown"):
            eventually(lambda: stacks_sent(tap) - {()} == {(by_ldp,)})
            outage_ms(stream)
        by_rsvp = expect_tunnel(network["A"], "TO-D", state="up")["outLabel"]
        eventually(lambda: stacks_sent(tap) - {()} == {(by_rsvp,)})
        expect_no_loss(stream)
