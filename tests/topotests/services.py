# SPDX-License-Identifier: GPL-2.0-or-later
"""The network of doc/services.md, with the configuration that the page prints."""

import re
from contextlib import contextmanager

from engineering import FAST_TIMERS, expect_tunnel, hops_of, lsps_named
from packets import expect_no_loss, expect_tcp

from harness import TIMEOUT, eventually, running_network
from labkit.system import ROOT
from labkit.topology import Topology
from labkit.traffic import Traffic

CORE_LINKS = "A-B B-C C-D B-E C-E"
TOPOLOGY = Topology(f"{CORE_LINKS} A-X D-Y")
CORE = Topology(CORE_LINKS)
PAGE = (ROOT / "doc/services.md").read_text()
BGP, SIX_PE, IPV6_ROUTE, VPN, LDP = re.findall(r"(?ms)^```frr\n(.*?)^```", PAGE)
(VRF,) = re.findall(r"(?ms)^```sh\n(.*?)^```", PAGE)
MIRROR = {"10.255.0.1": "10.255.0.4", ".16.": ".47.", ":16:": ":47:", "TO-D": "TO-A", "A-X": "D-Y"}
MIRROR |= {image: original for original, image in MIRROR.items()}
FAST_BGP = "router bgp 65000\n neighbor 10.255.0.4 timers connect 1\nexit\n"
PACKETS_PER_SECOND = 200
DIRECT = hops_of(CORE, "ABCD")


def at_both_edges(block):
    pattern = "|".join(map(re.escape, MIRROR))
    return {"A": block, "D": re.sub(pattern, lambda found: MIRROR[found[0]], block)}


def load_at_both_edges(network, block):
    for name, text in at_both_edges(block).items():
        network[name].load(text)


def host(name, ipv6=False):
    return TOPOLOGY.address(TOPOLOGY.ports(name)[0].name, ipv6)


@contextmanager
def service_network(prepare=None, daemons=()):
    """With the first block loaded. The core has no IPv6 address."""
    edges = at_both_edges(BGP + FAST_BGP)
    with running_network(TOPOLOGY, {}) as network:
        for name in CORE.routers:
            for port in ["lo", *(port.name for port in CORE.ports(name))]:
                network[name].run(f"ip -6 address flush dev {port} scope global")
        for name, port in (("X", "A-X"), ("Y", "D-Y")):
            for ipv6 in (False, True):
                network[name].run(f"ip route add default via {TOPOLOGY.address(port, ipv6)}")
        for name in "AD":
            network[name].options["zebra"] = ["--v6-with-v4-nexthops"]
        if prepare:
            prepare(network)
        network.start(
            {
                name: CORE.ospf(name) + CORE.rsvp(name, FAST_TIMERS) + edges.get(name, "")
                for name in CORE.routers
            },
            daemons,
        )
        expect_direct(network)
        yield network


def expect_direct(network):
    """A tunnel may have taken the detour while the IGP converged."""

    def direct():
        for name in "AD":
            network[name].vtysh("mpls rsvp reoptimize")
        tunnels = [network[name].json("show mpls rsvp tunnel")["tunnels"] for name in "AD"]
        # The hops are those of the old LSP while a new one, perhaps on the detour, is pending.
        return all(
            len(tunnel["hops"]) == len(DIRECT) and "pendingLspId" not in tunnel
            for each in tunnels
            for tunnel in each.values()
        )

    eventually(direct)
    return expect_tunnel(network["A"], "TO-D", hops=DIRECT, pendingLspId=None)


@contextmanager
def customer_traffic(network, ipv6=False):
    """From X to Y, already arriving."""
    source, flows = host("X", ipv6), [host("Y", ipv6)]
    with Traffic(network["X"], network["Y"], source, flows, PACKETS_PER_SECOND) as stream:
        stream.wait_until_flowing(TIMEOUT)
        yield stream


def expect_service(network, ipv6=False):
    with customer_traffic(network, ipv6) as stream:
        expect_no_loss(stream)
    eventually(lambda: network["X"].run(["ping", "-c", "1", "-W", "1", host("Y", ipv6)]))


def traceroute(network, ipv6=False):
    """Each hop's address, and whether it reported labels."""
    lines = network["X"].run(f"traceroute -n -e -q 1 -w 5 -m 8 {host('Y', ipv6)}").splitlines()[1:]
    return [(line.split()[1], "MPLS:L=" in line) for line in lines]


def largest_packet(network, ipv6=False):
    """What X learns from ICMP, once a packet of that size has been seen to arrive."""
    headers = 48 if ipv6 else 28
    ping = f"ping -c 1 -W 1 -M do {host('Y', ipv6)} -s"
    for name in "XY":
        network[name].run("ip route flush cache; ip -6 route flush cache")
    size = int(re.search(r"mtu (\d+)", network["X"].run("ip link show X-A"))[1])
    while told := re.search(
        r"mtu ?= ?(\d+)", network["X"].run(f"{ping} {size - headers} 2>&1 || true")
    ):
        assert int(told[1]) < size
        size = int(told[1])
    # Y may have to learn the size of its answer as well.
    network["X"].run(f"{ping} {size - headers} || {ping} {size - headers}")
    return size


def expect_protected(network):
    eventually(lambda: [lsp["protection"] for lsp in lsps_named(network["B"], "TO-D")] == ["link"])


def set_mtu(network, links, mtu):
    for link in links.split():
        for port in (link, link[::-1]):
            network[port[0]].run(f"ip link set {port} mtu {mtu}")


def expect_largest_packet(network, size, ipv6=False):
    def matches():
        assert largest_packet(network, ipv6) == size
        return True

    eventually(matches)
    expect_tcp(network, "X", "Y", host("Y", ipv6))
