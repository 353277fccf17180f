# SPDX-License-Identifier: GPL-2.0-or-later
"""The load generator: the head end H and the tail T of many LSPs through real routers."""

import json
from itertools import pairwise

from labkit.network import Network
from labkit.probe import Probe
from labkit.system import LabError, wait_for

from .meters import PATIENCE


def _speaker(network: Network, name: str, peer: str) -> str:
    """Also gives it and the router a way to each other's node ID, as an IGP would, for Hellos."""
    plan, port = network.topology, f"{name}-{peer}"
    for near, far in ((name, peer), (peer, name)):
        gateway = plan.address(f"{far}-{near}")
        network[near].run(["ip", "route", "replace", plan.loopback(far), "via", gateway])
    own = [str(network[name].netns_file), port, plan.loopback(name), plan.address(port)]
    return ",".join([*own, plan.loopback(peer), plan.address(f"{peer}-{name}")])


class Load(Probe):
    def __init__(self, network: Network, path: str, lsps: int) -> None:
        """path is like "HPT"."""
        hops = [network.topology.address(f"{hop}-{previous}") for previous, hop in pairwise(path)]
        ends = [_speaker(network, path[0], path[1]), _speaker(network, path[-1], path[-2])]
        super().__init__("bench-load", str(lsps), *ends, *hops)
        self.lsps = lsps

    def status(self, command: str = "status") -> dict[str, float]:
        """Fails if an LSP or an adjacency was lost."""
        status: dict[str, float] = json.loads(self.ask(command))
        if status["tearsAndErrors"] or status["adjacenciesLost"] or status["nacks"]:
            raise LabError(f"the routers lost an LSP or an adjacency: {status}")
        return status

    def wait_for_adjacencies(self) -> None:
        wait_for("the generator's Hello sessions", lambda: self.status()["adjacencies"] == 2)

    def wait_for_all(self, milestone: str) -> float:
        """Returns the seconds from the first Path until the last LSP was "up" or "protected"."""
        try:
            wait_for(
                f"all to be {milestone}", lambda: self.status()[milestone] == self.lsps, PATIENCE
            )
        except LabError as error:
            raise LabError(f"{error}: {self.ask('status')}") from None
        return self.status()[f"{milestone}Seconds"]
