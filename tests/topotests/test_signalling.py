# SPDX-License-Identifier: GPL-2.0-or-later
"""LSPs from end to end on real daemons. No router has an IP route beyond its own links."""

import re
from pathlib import Path

import pytest
from lsps import (
    expect_lsps,
    expect_traffic,
    label_table,
    lsps_of,
    router_config,
    steered_routes,
    tunnels,
)

from harness import eventually, expect_json, running_network
from labkit.router import FRR_ID
from labkit.tap import Tap
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C C-D")
IMPLICIT_NULL = 3
EXPLICIT_NULLS = {0, 2}


@pytest.fixture(scope="module")
def started():
    configs = {name: router_config(TOPOLOGY, name) for name in "BCD"}
    configs["A"] = router_config(TOPOLOGY, "A", tunnels(TOPOLOGY, "ABCD", 1))
    with running_network(TOPOLOGY, configs) as network:
        yield network


def expect_both_tunnels(network):
    expect_lsps(network["A"], ingress=2)
    expect_lsps(network["B"], transit=2)
    expect_lsps(network["C"], transit=2)
    expect_lsps(network["D"], egress=2)
    expect_traffic(network, "A", "D", 1)


@pytest.fixture
def network(started):
    expect_both_tunnels(started)
    return started


def test_zebra_leads_each_route_label_by_label_to_the_tail(network):
    routes = eventually(lambda: len(found := steered_routes(network["A"])) == 2 and found)
    for prefix, route in routes.items():
        ipv6 = ":" in prefix
        (first_hop,) = route["nexthops"]
        assert first_hop["ip"] == TOPOLOGY.address("B-A", ipv6)
        next_hop, label = label_table(network["B"])[first_hop["labels"][0]]
        assert next_hop == TOPOLOGY.address("C-B", ipv6)
        assert label_table(network["C"])[label] == (TOPOLOGY.address("D-C", ipv6), IMPLICIT_NULL)


def test_daemon_runs_as_frr_with_its_privileges_lowered(network):
    status = Path(f"/proc/{network['B'].pid('rsvpd')}/status").read_text()
    assert re.search(r"Uid:\s+(\d+)", status)[1] == str(FRR_ID)
    assert int(re.search(r"CapEff:\s+(\w+)", status)[1], 16) == 0


def test_explicit_null_changes_only_the_last_label(network):
    def last_labels():
        return {label for _, label in label_table(network["C"]).values()}

    before = label_table(network["B"])
    network["D"].configure("mpls rsvp\n explicit-null")
    eventually(lambda: last_labels() == EXPLICIT_NULLS)
    expect_traffic(network, "A", "D", 1)
    network["D"].configure("mpls rsvp\n no explicit-null")
    eventually(lambda: last_labels() == {IMPLICIT_NULL})
    assert label_table(network["B"]) == before


def test_steady_state_is_refreshed_by_srefresh_alone(network):
    network["B"].configure("mpls rsvp\n refresh-interval 1\n long-refresh-interval 1")
    with Tap(network["B"], "B-C") as tap:

        def only_summary_refreshes():
            names = [m.name for p in tap.packets() if p.outgoing for m in p.messages]
            return "Srefresh" in names and "Path" not in names

        for _ in range(2):
            eventually(only_summary_refreshes)
    network["B"].configure("mpls rsvp\n no refresh-interval\n no long-refresh-interval")
    expect_both_tunnels(network)


def test_loose_hop_fails_without_a_route_and_is_retried_with_one(network):
    tail = TOPOLOGY.loopback("D")
    network["A"].configure(f"""
        mpls rsvp
         explicit-path LOOSE
          hop 1 {TOPOLOGY.address("B-A")} strict
          hop 2 {tail} loose
         exit
         tunnel LOOSE
          destination {tail}
          path explicit LOOSE
    """)

    def refused_by_b():
        tunnel = network["A"].json("show mpls rsvp tunnel")["tunnels"]["LOOSE"]
        assert tunnel["state"] == "down"
        assert re.search(r"10\.(255\.0|0\.12)\.2\b", tunnel["reason"])
        return True

    eventually(refused_by_b)
    routes = {"B": TOPOLOGY.address("C-B"), "C": TOPOLOGY.address("D-C")}
    for name, gateway in routes.items():
        network[name].configure(f"ip route {tail}/32 {gateway}")
    expect_json(network["A"], "show mpls rsvp tunnel", {"tunnels": {"LOOSE": {"state": "up"}}})
    expect_lsps(network["C"], transit=3)

    network["A"].configure("mpls rsvp\n no tunnel LOOSE\n no explicit-path LOOSE")
    for name, gateway in routes.items():
        network[name].configure(f"no ip route {tail}/32 {gateway}")
    expect_both_tunnels(network)


def test_path_larger_than_the_mtu_is_fragmented(network):
    hops = "".join(f"hop {index} {TOPOLOGY.address('B-A', True)}\n" for index in range(1, 61))
    network["A"].run("ip link set A-B mtu 1280")
    network["A"].configure(f"""
        mpls rsvp
         explicit-path LONG
          {hops}
         exit
         tunnel LONG
          destination {TOPOLOGY.loopback("B", True)}
          path explicit LONG
    """)
    expect_lsps(network["B"], transit=2, egress=1)
    network["A"].configure("mpls rsvp\n no tunnel LONG\n no explicit-path LONG")
    network["A"].run("ip link set A-B mtu 1500")


def test_link_failure_without_protection_leaves_nothing_behind(network):
    network.set_link("C-B", up=False)
    for name in "BCD":
        expect_lsps(network[name])
    eventually(lambda: not steered_routes(network["A"]))
    network.set_link("C-B", up=True)
    expect_both_tunnels(network)


def test_shutting_a_tunnel_down_removes_its_labels_and_route(network):
    network["A"].configure("mpls rsvp\n tunnel T1-v6\n shutdown")
    expect_lsps(network["B"], transit=1)
    expect_lsps(network["C"], transit=1)
    assert [lsp["destination"] for lsp in lsps_of(network["D"])] == [TOPOLOGY.loopback("D")]
    eventually(lambda: list(steered_routes(network["A"])) == ["198.51.100.1/32"])
    network["A"].configure("mpls rsvp\n tunnel T1-v6\n no shutdown")


def test_forwarding_that_is_off_is_logged_and_shown_with_its_cure(network):
    assert "MPLS input is off" not in network["B"].log("rsvpd")
    network["B"].run("sysctl net.ipv4.conf.B-A.forwarding=0")
    assert "ip_forward=1" in network["B"].vtysh("show mpls rsvp interface")
    eventually(lambda: re.search(r"\[EC \d+\].*B-A.*ip_forward=1", network["B"].log("rsvpd")))
    network["B"].run("sysctl net.ipv4.conf.B-A.forwarding=1")
