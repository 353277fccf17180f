# SPDX-License-Identifier: GPL-2.0-or-later
"""The network of RFC 9705 figure 1, with protected LSPs from A to D, for the demo and the shell."""

from collections.abc import Iterator
from contextlib import contextmanager

from .network import Network
from .system import LabError, say, wait_for
from .topology import Topology
from .traffic import Traffic, accept

TOPOLOGY = Topology("A-B B-C C-D A-E E-C B-F F-D")
LSPS = 100
PREFIX = "198.51.100.0/24"
DESTINATIONS = [f"198.51.100.{number}" for number in range(1, LSPS + 1)]
PACKETS_PER_SECOND = 5000
TIMEOUT = 300

PICTURE = """\
         [E]
        /   \\
     [A]-[B]-[C]-[D]
            \\   /
             [F]
"""

DESCRIPTION = f"""\
Six routers run OSPF and RSVP (RFC 9705, figure 1):

{PICTURE}
A has {LSPS} tunnels to D with node protection. Their paths are computed, avoiding E and F, so
they take A-B-C-D and stay on the bypass after a repair. The bypasses are automatic.
Tunnel N carries 198.51.100.N. No routing protocol knows {PREFIX}: the LSPs are its only way.
"""


def _tunnels() -> str:
    return "".join(
        f" tunnel TO-D-{number}\n"
        f"  destination {TOPOLOGY.loopback('D')}\n"
        f"  exclude node {TOPOLOGY.loopback('E')}\n"
        f"  exclude node {TOPOLOGY.loopback('F')}\n"
        "  protection node\n"
        f"  route {destination}/32\n"
        " exit\n"
        for number, destination in enumerate(DESTINATIONS, 1)
    )


def _config(router: str) -> str:
    return TOPOLOGY.ospf(router) + TOPOLOGY.rsvp(router, _tunnels() if router == "A" else "")


@contextmanager
def running() -> Iterator[Network]:
    with Network(TOPOLOGY) as network:
        say("Starting six routers")
        accept(network["D"], PREFIX)
        network.start({router: _config(router) for router in TOPOLOGY.routers})
        wait_until_protected(network, summary_frr=True)
        yield network


def wait_until_protected(network: Network, summary_frr: bool) -> None:
    """Until B has a bypass around C for every LSP, and D has agreed to Summary FRR if it is on."""

    def protected() -> bool:
        lsps = network["B"].json("show mpls rsvp lsp interface B-C role transit")["lsps"]
        if sum(lsp["protection"] == "node" for lsp in lsps) != LSPS:
            return False
        groups = network["B"].json("show mpls rsvp summary-frr")["groups"]
        capable = sum(group["capableLsps"] for group in groups if group["role"] == "plr")
        return bool(capable == (LSPS if summary_frr else 0))

    say(f"Waiting for {LSPS} protected LSPs")
    try:
        wait_for("the LSPs to be protected", protected, TIMEOUT, 1)
    except LabError as error:
        tunnel = network["A"].vtysh("show mpls rsvp tunnel TO-D-1")
        raise LabError(f"{error}\n{tunnel}{network['B'].vtysh('show mpls rsvp bypass')}") from None


def traffic(network: Network) -> Traffic:
    """One flow through each LSP."""
    source = TOPOLOGY.loopback("A")
    return Traffic(network["A"], network["D"], source, DESTINATIONS, PACKETS_PER_SECOND)
