# SPDX-License-Identifier: GPL-2.0-or-later
"""Traffic through engineered tunnels: changes that lose nothing, and BGP over a protected LSP.

A --- B --- C        A and C speak BGP. Only the LSPs can carry their prefixes past B and D.
      |     |
      +- D -+
"""

import pytest
from engineering import bgp_config

from harness import eventually, expect_json, running_network
from labkit.topology import Topology
from labkit.traffic import Traffic, accept

pytestmark = pytest.mark.forwarding

TOPOLOGY = Topology("A-B B-C B-D C-D")
HEAD, TAIL = TOPOLOGY.loopback("A"), TOPOLOGY.loopback("C")
CHANGES = 20
DIRECT = [TOPOLOGY.address(port) for port in ("B-A", "C-B")]
DETOUR = [TOPOLOGY.address(port) for port in ("B-A", "D-B", "C-D")]

TUNNELS = f"""\
 switch-delay 0
 cleanup-delay 300
 tunnel MOVING
  destination {TAIL}
  route 192.0.2.0/24
 exit
 tunnel PROTECTED
  destination {TAIL}
  protection link
  route destination
 exit"""


@pytest.fixture(scope="module")
def network():
    configs = {
        name: TOPOLOGY.ospf(name) + TOPOLOGY.rsvp(name, TUNNELS if name == "A" else "")
        for name in TOPOLOGY.routers
    }
    configs["A"] += bgp_config(HEAD, TAIL)
    configs["C"] += bgp_config(TAIL, HEAD, "198.51.100.0/24")
    with running_network(TOPOLOGY, configs) as network:
        accept(network["C"], "192.0.2.0/24")
        accept(network["C"], "198.51.100.0/24")

        # Tunnels may have come up on the detour while the IGP converged.
        def direct():
            network["A"].vtysh("mpls rsvp reoptimize")
            tunnels = network["A"].json("show mpls rsvp tunnel")["tunnels"]
            return all(state["hops"] == DIRECT for state in tunnels.values())

        eventually(direct)
        yield network


def expect_path(network, name, hops):
    def settled():
        state = network["A"].json(f"show mpls rsvp tunnel {name}")["tunnels"][name]
        assert state["hops"] == hops and "pendingLspId" not in state
        return state

    return eventually(settled)


def test_twenty_changes_lose_no_packet(network):
    before = expect_path(network, "MOVING", DIRECT)["reroutes"]
    exclusion = f"exclude link {TOPOLOGY.address('B-C')}"
    with Traffic(network["A"], network["C"], HEAD, ["192.0.2.1"], rate=200) as traffic:
        traffic.wait_until_flowing()
        for change in range(CHANGES):
            line, hops = (f"no {exclusion}", DIRECT) if change % 2 else (exclusion, DETOUR)
            network["A"].configure(f"mpls rsvp\ntunnel MOVING\n{line}")
            state = expect_path(network, "MOVING", hops)
        # Until the last old LSP is gone.
        eventually(lambda: len(network["A"].json("show mpls rsvp lsp name MOVING")["lsps"]) == 1)
        report = traffic.report()
    assert state["reroutes"] == before + CHANGES
    assert report.sent > 10 * CHANGES
    assert report.lost == 0


def test_bgp_prefix_rides_the_lsp_through_a_link_failure(network):
    with Traffic(network["A"], network["C"], HEAD, ["198.51.100.1"], rate=200) as traffic:
        traffic.wait_until_flowing()
        expect_json(network["A"], "show ip route", {"198.51.100.0/24": [{"protocol": "bgp"}]})
        assert network["B"].run("ip route show to match 198.51.100.1") == ""

        protected = {"nextHop": DIRECT[-1], "protection": "link"}
        expect_json(network["B"], "show mpls rsvp lsp", {"lsps": [protected]})
        network.set_link("C-B", up=False)
        assert expect_path(network, "PROTECTED", DETOUR)["lastTrigger"] == "local repair"
        traffic.wait_until_flowing()
        eventually(lambda: len(network["A"].json("show mpls rsvp lsp name PROTECTED")["lsps"]) == 1)
        assert traffic.report().flowing
    peer = network["A"].json("show bgp ipv4 unicast summary")["peers"][TAIL]
    assert (peer["state"], peer["connectionsDropped"]) == ("Established", 0)
