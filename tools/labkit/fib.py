# SPDX-License-Identifier: GPL-2.0-or-later
"""A client of zebra that takes orders, to try lib-glue and the data plane without signalling."""

import json
from collections.abc import Iterable
from typing import Self

from .probe import Probe
from .router import Router
from .topology import Topology


def via(
    topology: Topology, port: str, labels: Iterable[int] = (), weight: int = 0, ipv6: bool = False
) -> str:
    """A next hop out of a port such as "B-C", as the client's commands write it."""
    gateway = topology.address(topology.port(port).peer_name, ipv6)
    return f"{port},{gateway},{'/'.join(map(str, labels))},{weight}"


class FibClient(Probe):
    """tools/probes/fib.c lists the commands. `greeting` is what it heard while connecting."""

    def __init__(self, router: Router, protocol: str = "rsvp") -> None:
        socket = router.directory / "run/frr/zserv.api"
        super().__init__("lab-fib", router.netns_file, socket, protocol)

    def __enter__(self) -> Self:
        super().__enter__()
        self.greeting = self.do()
        return self

    def do(self, *commands: str, wait: bool = True) -> list[str]:
        """Returns the results and events since the last call, once zebra has installed it all."""
        results: list[str] = json.loads(
            self.ask("\n".join([*commands, "sync" if wait else "report"]))
        )
        return results

    def allocate(self, count: int) -> list[int]:
        labels: list[int] = []
        while len(labels) < count:
            results = self.do(*["alloc"] * (count - len(labels)))
            labels += [int(each.split()[1]) for each in results if each.startswith("allocated")]
        return labels

    def signal(self, number: int) -> None:
        self._process.send_signal(number)

    def crash(self) -> None:
        self._process.kill()
        self._process.wait()
