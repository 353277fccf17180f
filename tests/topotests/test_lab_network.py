# SPDX-License-Identifier: GPL-2.0-or-later
"""What the other topotests stand on: an IGP, zebra's label table, and MPLS forwarding."""

import pytest
from packets import expect_delivery

from harness import expect_json, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C")
TAIL = TOPOLOGY.loopback("C")
STEERED = "192.0.2.1"


@pytest.fixture(scope="module")
def network():
    configs = {name: TOPOLOGY.ospf(name) for name in TOPOLOGY.routers}
    configs["A"] += f"ip route {STEERED}/32 {TOPOLOGY.address('B-A')} label 1000\n"
    configs["B"] += f"mpls lsp 1000 {TOPOLOGY.address('C-B')} implicit-null\n"
    with running_network(TOPOLOGY, configs) as network:
        yield network


def test_igp_reaches_the_far_loopback(network):
    route = {"protocol": "ospf", "installed": True}
    expect_json(network["A"], "show ip route", {f"{TAIL}/32": [route]})


def test_labels_and_labelled_routes_install_on_any_kernel(network):
    expect_json(network["B"], "show mpls table", {"1000": {"installed": True}})
    route = {"installed": True, "nexthops": [{"fib": True, "labels": [1000]}]}
    expect_json(network["A"], "show ip route", {f"{STEERED}/32": [route]})


def test_frr_topotest_gears_see_the_same_routers(network):
    assert "hostname B" in network.tgen.gears["B"].vtysh_cmd("show running-config")


@pytest.mark.forwarding
def test_packets_follow_a_label_where_ip_has_no_route(network):
    expect_delivery(network, "A", "C", [STEERED])
    assert network["B"].run(f"ip route show {STEERED}") == ""
