# SPDX-License-Identifier: GPL-2.0-or-later
"""One real router, B, between scripted ones: A upstream, C downstream and D to the side."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import count
from typing import Any

from harness import eventually, expect_json, running_network
from labkit.network import Network
from labkit.topology import Topology

from . import objects as rsvp
from .objects import Message, Type
from .peer import Lsp, Peer, resv_for

TOPOLOGY = Topology("A-B B-C B-D")
A_ID, B_ID, C_ID, D_ID = map(TOPOLOGY.loopback, "ABCD")
# A router somewhere behind C.
FAR_ID = "10.255.0.9"
C_LABEL = 5000


class Bench:
    def __init__(self, network: Network, cleanup: ExitStack) -> None:
        self.network = network
        self.b = network["B"]
        self.a, self.c, self.d = (
            cleanup.enter_context(closing(Peer(network, f"{name}-B"))) for name in "ACD"
        )
        self._tunnel_ids = count(1000)

    def new_lsp(self, tail: str = C_ID) -> Lsp:
        """From A through B and C."""
        route = [self.a.neighbor] if tail == B_ID else [self.a.neighbor, self.c.address]
        return Lsp(A_ID, tail, next(self._tunnel_ids), [*route, tail])

    def send_path(self, lsp: Lsp, *objects: rsvp.Object) -> None:
        self.a.send_along(lsp, lsp.path(self.a.address).having(*objects))

    def pass_path(self, lsp: Lsp, *objects: rsvp.Object) -> Message:
        """The Path as it reaches C."""
        self.send_path(lsp, *objects)
        return self.c.expect(Type.PATH, lsp.session)

    def pass_resv(self, path: Message, *objects: rsvp.Object) -> Message:
        """C's answer to a Path, as it reaches A."""
        self.c.send(resv_for(path, self.c.address, C_LABEL).having(*objects))
        return self.a.expect(Type.RESV, path[rsvp.SESSION])

    def set_up(self) -> tuple[Lsp, Message, int]:
        """A transit LSP, its Path at C, and B's label for it."""
        lsp = self.new_lsp()
        path = self.pass_path(lsp)
        label = self.pass_resv(path).word(rsvp.LABEL)
        self.expect_swap(label, C_LABEL)
        return lsp, path, label

    def expect_swap(self, label: int, out_label: int) -> None:
        entry = {"installed": True, "nexthops": [{"outLabel": out_label}]}
        expect_json(self.b, "show mpls table", {str(label): entry})

    def expect_no_label(self, label: int) -> None:
        expect_json(self.b, "show mpls table", {str(label): None})

    def states_of(self, lsp: Lsp) -> list[str]:
        rows = self.b.json("show mpls rsvp lsp")["lsps"]
        return [row["state"] for row in rows if row["tunnelId"] == lsp.tunnel_id]

    def counter(self, name: str) -> int:
        counters: dict[str, Any] = self.b.json("show mpls rsvp counters")
        return int({**counters["faults"], **counters["events"]}[name])

    @contextmanager
    def counting(self, name: str, times: int = 1) -> Iterator[None]:
        """What happens inside must raise this counter."""
        before = self.counter(name)
        yield
        eventually(lambda: self.counter(name) >= before + times)

    @contextmanager
    def configured(self, *lines: str, undo: str = "") -> Iterator[None]:
        """Lines of "mpls rsvp", for a while."""
        self.b.vtysh("configure", "mpls rsvp", *lines)
        try:
            yield
        finally:
            self.b.vtysh("configure", "mpls rsvp", *(undo or f"no {lines[0]}").splitlines())


@contextmanager
def running_bench(settings: str = "", config: str = "") -> Iterator[Bench]:
    """settings are lines of B's "mpls rsvp", and config is the rest of its configuration."""
    routes = {A_ID: "A-B", C_ID: "C-B", FAR_ID: "C-B", D_ID: "D-B"}
    config += "".join(f"ip route {to}/32 {TOPOLOGY.address(via)}\n" for to, via in routes.items())
    config += TOPOLOGY.rsvp("B", f" router-id {B_ID}\n{settings}")
    with running_network(TOPOLOGY, {"B": config}) as network, ExitStack() as cleanup:
        interfaces = {port.name: {"state": "up"} for port in TOPOLOGY.ports("B")}
        expect_json(network["B"], "show mpls rsvp interface", {"interfaces": interfaces})
        yield Bench(network, cleanup)
