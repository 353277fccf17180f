# SPDX-License-Identifier: GPL-2.0-or-later
"""Networks with a TE database from either IGP, and tunnels that last for one test."""

from contextlib import contextmanager
from itertools import pairwise

import pytest

from harness import eventually, expect_json
from labkit.topology import IGP_METRIC

IGPS = ["ospf", "isis"]
FAST_TIMERS = " switch-delay 100\n cleanup-delay 100\n retry-interval 2\n auto-bypass idle-time 0\n"
LINK_BANDWIDTH = 10e9
# A line for a tunnel, and a flow that nothing else delivers.
STEERING, STEERED_FLOWS = "route 198.18.0.0/24", ["198.18.0.1"]


def link_params(port, *lines):
    body = "".join(f"  {line}\n" for line in lines)
    return f"interface {port}\n link-params\n{body} exit-link-params\nexit\n"


def router_config(topology, igp, name, links=None, settings=""):
    """links gives a port's teMetric, igpMetric and adminGroups, where they are not the default."""
    text = getattr(topology, igp)(name)
    for port in topology.ports(name):
        link = _link(port, links)
        cost = "ip ospf cost" if igp == "ospf" else "isis metric"
        groups = f"admin-grp {link['adminGroups']:#x}" if "adminGroups" in link else ""
        text += f"interface {port.name}\n {cost} {link['igpMetric']}\nexit\n"
        text += link_params(port.name, f"metric {link['teMetric']}", groups)
    return text + topology.rsvp(name, FAST_TIMERS + settings)


def _link(port, links):
    return {"teMetric": IGP_METRIC, "igpMetric": IGP_METRIC, **(links or {}).get(port.name, {})}


def bgp_config(own, peer, prefix=None):
    """An iBGP session between two loopback addresses, and a prefix to announce on it."""
    announcement = f" address-family ipv4 unicast\n  network {prefix}" if prefix else ""
    return f"""\
router bgp 65000
 bgp router-id {own}
 no bgp network import-check
 neighbor {peer} remote-as 65000
 neighbor {peer} update-source lo
 neighbor {peer} timers connect 1
{announcement}
exit
"""


def hops_of(topology, routers):
    """The hops of the path through routers such as "ABC", without the head end."""
    return [topology.address(f"{far}-{near}") for near, far in pairwise(routers)]


def ted_links(router):
    """The links that the router can use, by their local address."""
    nodes = router.json("show mpls rsvp ted")["nodes"]
    links = [link for node in nodes for link in node["links"] if link["neighbors"]]
    return {link.get("localAddress"): link for link in links}


def wait_for_links(network, name, links=None, among=None):
    """Until its database has the links among these routers, as router_config() sets them."""
    topology = network.topology
    routers = set(among or topology.routers)
    ports = [
        port for link in topology.links for port in link if {port.router, port.peer} <= routers
    ]

    def complete():
        known = ted_links(network[name])
        for port in ports:
            assert _link(port, links).items() <= known[port.ipv4].items(), port.name
            assert known[port.ipv4]["unreserved"][7], port.name
        return True

    eventually(complete)


def expect_unreserved(router, address, bandwidth):
    def flooded():
        assert ted_links(router)[address]["unreserved"][7] == pytest.approx(bandwidth, rel=1e-6)
        return True

    eventually(flooded)


def expect_tunnel(router, name, **members):
    """Wait until the tunnel has these members, where None means absent, and return them all."""

    def matches():
        state = router.json("show mpls rsvp tunnel")["tunnels"][name]
        assert {key: state.get(key) for key in members} == members, str(state)
        return state

    return eventually(matches)


def lsps_named(router, name):
    return router.json(f"show mpls rsvp lsp name {name} detail")["lsps"]


def interface_of(network, port):
    router = network[network.topology.port(port).router]
    return router.json(f"show mpls rsvp interface {port}")["interfaces"][port]


def route_labels(router, prefix, protocol="rsvp"):
    """The top labels of the prefix's selected route, if it is this protocol's."""
    routes = router.json(f"show ip route {prefix}").get(prefix, [])
    chosen = [route for route in routes if route["protocol"] == protocol and route.get("selected")]
    return {hop["labels"][0] for route in chosen for hop in route["nexthops"] if "labels" in hop}


@contextmanager
def temporary_tunnels(network, tail):
    """A function that configures a tunnel or changes it. Afterwards no LSP is left anywhere."""
    heads = {}

    def configure(name, *lines, head="A", destination=tail):
        if name not in heads:
            heads[name] = head
            lines = (f"destination {destination}", *lines)
        body = "".join(f"  {line}\n" for line in lines)
        network[head].load(f"mpls rsvp\n tunnel {name}\n{body} exit\nexit\n")

    yield configure
    for head in set(heads.values()):
        removals = "".join(f" no tunnel {name}\n" for name in heads if heads[name] == head)
        network[head].load(f"mpls rsvp\n{removals}exit\n")
    none = {"lsps": {"ingress": 0, "transit": 0, "egress": 0}}
    for router in network.routers.values():
        if router.config_file.exists():
            expect_json(router, "show mpls rsvp summary", none)


@contextmanager
def changed(router, change, undo):
    """Lines of "mpls rsvp" that hold within a with statement."""
    router.configure(f"mpls rsvp\n{change}")
    try:
        yield
    finally:
        router.configure(f"mpls rsvp\n{undo}")


def sharing_an_srlg(network, name, *ports):
    """Within a with statement, this router has these links in SRLG 7."""
    lines = [f"srlg 7 link {network.topology.address(port)}" for port in ports]
    return changed(network[name], "\n".join(lines), "\n".join(f"no {line}" for line in lines))
