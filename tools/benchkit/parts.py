# SPDX-License-Identifier: GPL-2.0-or-later
"""Every benchmark. A new one needs a line here, and its two markers in doc/performance.md."""

from collections.abc import Callable
from dataclasses import dataclass

from . import configuration, cspf, forwarding, maps, mpte, outage, protection, setup, tcp
from .results import Options, Result


@dataclass(frozen=True)
class Part:
    summary: str
    measure: Callable[[Options], Result]
    # It sends traffic through the data plane, so --host leaves it out.
    forwards: bool = False


PARTS = {
    "setup": Part("CPU time per transit LSP, against bare sockets", setup.measure),
    "protection": Part("memory, scaling, repair signalling, idling, stalls", protection.measure),
    "outage": Part("traffic lost when a protected link is cut", outage.measure, forwards=True),
    "forwarding": Part("CPU time per packet, against plain IP", forwarding.measure, forwards=True),
    "tcp": Part("TCP through an LSP, against plain IP", tcp.measure, forwards=True),
    "maps": Part("kernel memory of the data plane", maps.measure),
    "configuration": Part("loading many tunnels", configuration.measure),
    "cspf": Part("path computation, and recomputing in slices", cspf.measure),
    "mpte": Part("planning a Multipath TE DAG on 1,000 routers", mpte.measure),
}
