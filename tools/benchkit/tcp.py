# SPDX-License-Identifier: GPL-2.0-or-later
"""The throughput of TCP through a three-hop LSP, against plain IP through the same routers."""

import socket
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise

from labkit import apt
from labkit.network import Network
from labkit.system import LabError, say, wait_for
from labkit.tap import socket_in
from labkit.topology import Topology
from labkit.traffic import accept

from .results import Options, Plot, Result, Row, Samples

PATH = "ABCD"
TOPOLOGY = Topology("A-B B-C C-D")
SINK_PREFIX, PLAIN_SINK, LABELED_SINK = "198.18.0.0/24", "198.18.0.1", "198.18.0.2"
ROUNDS = 50
CHUNK = bytes(1 << 17)
TURN_SECONDS = 0.02
PATIENCE = 30

TARGET_RATIO = 0.8


@dataclass(frozen=True)
class Rates:
    """Gbit/s."""

    plain: float
    labeled: float
    ratio: float


class Connection:
    """From the head end to the tail. The answers come back as plain IP."""

    def __init__(self, network: Network, sink: str, cleanup: ExitStack) -> None:
        self._sender, listener = (
            cleanup.enter_context(socket_in(network[name], socket.AF_INET, socket.SOCK_STREAM))
            for name in (PATH[0], PATH[-1])
        )
        listener.bind((sink, 0))
        listener.listen()
        self._sender.settimeout(PATIENCE)
        self._sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._sender.bind((TOPOLOGY.loopback(PATH[0]), 0))
        self._sender.connect(listener.getsockname())
        self._receiver = cleanup.enter_context(listener.accept()[0])
        self._receiver.settimeout(PATIENCE)
        self._pool = cleanup.enter_context(ThreadPoolExecutor(1))

    def _receive_turn(self) -> None:
        buffer = bytearray(len(CHUNK))
        while (size := self._receiver.recv_into(buffer)) and not buffer[size - 1]:
            pass

    def turn(self) -> float:
        """Gbit/s, until the last byte has been read. That is the only one that is not zero."""
        reader = self._pool.submit(self._receive_turn)
        started, sent = time.monotonic(), 0
        while time.monotonic() < started + TURN_SECONDS:
            self._sender.sendall(CHUNK)
            sent += len(CHUNK)
        self._sender.sendall(b"\1")
        reader.result()
        return 8 * sent / (time.monotonic() - started) / 1e9


def _config(name: str) -> str:
    routes = ""
    for near, far in pairwise(PATH):
        if name == near:
            routes += f"ip route {SINK_PREFIX} {TOPOLOGY.address(f'{far}-{near}')}\n"
        if name == far:
            back = TOPOLOGY.address(f"{near}-{far}")
            routes += f"ip route {TOPOLOGY.loopback(PATH[0])}/32 {back}\n"
    hops = "".join(
        f"  hop {number} {TOPOLOGY.address(f'{far}-{near}')} strict\n"
        for number, (near, far) in enumerate(pairwise(PATH), 1)
    )
    tunnel = f"""\
 explicit-path LINE
{hops} exit
 tunnel TO-TAIL
  destination {TOPOLOGY.loopback(PATH[-1])}
  path explicit LINE
  route {LABELED_SINK}/32
 exit
"""
    return routes + TOPOLOGY.rsvp(name, tunnel if name == PATH[0] else "")


def _turn_offloads_off(network: Network) -> None:
    for link in TOPOLOGY.links:
        for port in link:
            network[port.router].run(
                ["ethtool", "--offload", port.name, "tso", "off", "gso", "off", "tx", "off"]
            )


def _take_turns(network: Network, rounds: int) -> Rates:
    with ExitStack() as cleanup:
        plain, labeled = (Connection(network, sink, cleanup) for sink in (PLAIN_SINK, LABELED_SINK))
        # The first turn opens the windows.
        turns = [(plain.turn(), labeled.turn()) for _ in range(1 + rounds)][1:]
    return Rates(
        statistics.median(plain for plain, _ in turns),
        statistics.median(labeled for _, labeled in turns),
        statistics.median(labeled / plain for plain, labeled in turns),
    )


def _run(rounds: int) -> tuple[Rates, Rates]:
    """With the links' offloads, and without."""
    with Network(TOPOLOGY) as network:
        accept(network[PATH[-1]], SINK_PREFIX)
        network.start({name: _config(name) for name in PATH})
        wait_for("the tunnel", lambda: network[PATH[0]].run(["ip", "route", "show", LABELED_SINK]))
        try:
            large = _take_turns(network, rounds)
            _turn_offloads_off(network)
            return large, _take_turns(network, rounds)
        except TimeoutError:
            raise LabError("TCP stalled") from None


def measure(options: Options) -> Result:
    apt.install(["ethtool"])
    runs = []
    for index in range(options.runs):
        say(f"  run {index + 1}")
        runs.append(_run(options.size(ROUNDS)))

    rows, bars = [], {}
    for links, rates in zip(
        ("with offloads", "without offloads"), zip(*runs, strict=True), strict=True
    ):
        plain = bars[f"plain IP, {links}"] = Samples((each.plain for each in rates), "Gbit/s")
        labeled = bars[f"LSP, {links}"] = Samples((each.labeled for each in rates), "Gbit/s")
        ratio = Samples((each.ratio for each in rates), "x")
        rows += [
            Row(f"Plain IP, {links}", str(plain)),
            Row(f"Through the LSP, {links}", str(labeled)),
            Row(
                "The same against plain IP",
                str(ratio),
                f"at least {TARGET_RATIO} x",
                ratio.median >= TARGET_RATIO,
            ),
        ]
    return Result(rows, [Plot("Throughput of one TCP connection over three hops", bars)])
