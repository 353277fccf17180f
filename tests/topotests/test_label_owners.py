# SPDX-License-Identifier: GPL-2.0-or-later
"""Who has which label at a transit router. E is where a static LSP leads.

A - B - C
    |
    E
"""

import pytest
from engineering import expect_tunnel
from lsps import expect_traffic, lsps_of, router_config, tunnels

from harness import eventually, expect_json, running_network
from labkit.frames import ip_packet, send, stack
from labkit.tap import Tap
from labkit.topology import Topology

pytestmark = pytest.mark.forwarding

TOPOLOGY = Topology("A-B B-C B-E")
FIRST_LABEL = 32000
SRLB_AND_SRGB = range(15000, 24000)


def static_lsp(label):
    return f"mpls lsp {label} {TOPOLOGY.address('E-B')} 77"


@pytest.fixture
def network():
    configs = {name: router_config(TOPOLOGY, name) for name in "AC"} | {"B": ""}
    with running_network(TOPOLOGY, configs, ["rsvpd"]) as network:
        yield network


def chunks(router):
    return router.json("show debugging label-table").get("chunks", [])


def signal_tunnels(network):
    network["B"].load(router_config(TOPOLOGY, "B"))
    network["A"].load(router_config(TOPOLOGY, "A", tunnels(TOPOLOGY, "ABC", 1)))
    expect_traffic(network, "A", "C", 1)
    return {lsp["inLabel"] for lsp in lsps_of(network["B"])}


def leads_to_e(network, label):
    with Tap(network["E"], "E-B") as tap:
        send(network, "A-B", stack(label) + ip_packet("192.0.2.1", "192.0.2.2"))
        return (77,) in {packet.labels for packet in tap.packets()}


def test_without_configuration_rsvpd_has_no_label_and_sees_no_packet(network):
    def takes_nothing():
        sockets = router.run("ss --packet --all --processes").splitlines()
        # One with the protocol 0 only sends.
        return not chunks(router) and all("[0]:" in each for each in sockets if "rsvpd" in each)

    router = network["B"]
    expect_json(router, "show mpls rsvp summary", {"dataPlane": "mpls_repair"})
    assert takes_nothing()

    signal_tunnels(network)
    assert not takes_nothing()
    assert all(chunk["start"] >= SRLB_AND_SRGB.stop for chunk in chunks(router))
    router.configure("no mpls rsvp")
    eventually(takes_nothing)


def test_a_label_that_a_static_lsp_has_is_not_advertised(network):
    static = {16, FIRST_LABEL, FIRST_LABEL + 1}
    network["B"].configure("\n".join(map(static_lsp, static)))
    assert not signal_tunnels(network) & static
    for label in static:
        eventually(lambda label=label: leads_to_e(network, label))


def test_a_static_lsp_cannot_have_a_label_that_is_advertised(network):
    label = min(signal_tunnels(network))
    refused = network["B"].try_vtysh("configure", static_lsp(label))
    assert refused.returncode and f"Label {label} is in use by RSVP" in refused.stdout
    assert "mpls lsp" not in network["B"].vtysh("show running-config")
    expect_traffic(network, "A", "C", 1)


def test_a_binding_label_that_a_static_lsp_has_is_shown_as_refused(network):
    signal_tunnels(network)
    network["A"].configure(f"mpls lsp 900 {TOPOLOGY.address('B-A')} 77")
    network["A"].configure("mpls rsvp\n tunnel T1-v4\n binding-label 900")
    expect_tunnel(
        network["A"], "T1-v4", lastFailure="the binding label is in use by something else"
    )
    assert [hop["outLabel"] for hop in network["A"].json("show mpls table 900")["nexthops"]] == [77]
