# SPDX-License-Identifier: GPL-2.0-or-later
"""doc/tutorial.md, followed step by step with the configuration that it prints."""

import re

from harness import expect_json, running_network
from labkit.system import ROOT
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C B-D C-D")
STEPS = re.findall(r"(?ms)^```frr\n(.*?)^```", (ROOT / "doc/tutorial.md").read_text())
BASICS, TO_B, OSPF, TO_C, PROTECTION, BFD, MESH, MAINTENANCE = STEPS

# The tutorial leaves FRR's timers alone, which would make this test take minutes.
FAST_OSPF = """\
interface A-B
 ip ospf hello-interval 1
 ip ospf dead-interval 20
 ip ospf retransmit-interval 1
exit
router ospf
 timers throttle lsa all 0
 timers lsa min-arrival 0
exit
"""


def as_for(name, config):
    """What the tutorial prints for A's one link, for each link of another router."""
    return "".join(
        config.replace("A-B", port.name)
        .replace("10.0.12.1", port.ipv4)
        .replace("10.255.0.1", TOPOLOGY.loopback(name))
        for port in TOPOLOGY.ports(name)
    )


def expect_tunnels(router, tunnels):
    expect_json(router, "show mpls rsvp tunnel", {"tunnels": tunnels})


def test_tutorial_leads_from_two_routers_to_a_protected_mesh():
    configs = {name: as_for(name, BASICS) for name in TOPOLOGY.routers}
    with running_network(TOPOLOGY, configs, ["ospfd", "bfdd"]) as network:
        a, b, c = (network[name] for name in "ABC")

        a.load(TO_B)
        expect_tunnels(a, {"TO-B": {"state": "up", "outLabel": 3}})
        expect_json(a, "show ip route", {"198.51.100.0/24": [{"protocol": "rsvp"}]})

        for name in TOPOLOGY.routers:
            network[name].load(as_for(name, FAST_OSPF + OSPF))
        path = {"hops": ["10.0.12.2", "10.0.23.3"]}
        expect_json(a, "show mpls rsvp path destination 10.255.0.3 bandwidth 100m", path)
        a.load(TO_C)
        expect_tunnels(a, {"TO-C": {"state": "up", **path}})

        a.load(PROTECTION)
        expect_tunnels(a, {"TO-C": {"protection": "unavailable"}})
        expect_json(b, "show mpls rsvp lsp name TO-C", {"lsps": [{"protection": "link"}]})

        b.load(BFD)
        c.load(BFD.replace("B-C", "C-B"))
        expect_json(b, "show mpls rsvp neighbor interface B-C", {"neighbors": [{"bfd": "up"}]})

        c.load(MESH)
        expect_tunnels(c, {"TO-A": {"protection": "link"}, "TO-D": {"protection": "link"}})
        b.load(MAINTENANCE)
        expect_tunnels(a, {"TO-C": {"hops": ["10.0.12.2", "10.0.24.4", "10.0.34.3"]}})
