# SPDX-License-Identifier: GPL-2.0-or-later
"""The CPU time that a router takes for a packet, labeled or not, against plain IP forwarding.

Three routers stand side by side between H and T. P is plain Linux, U has the module and an
unconfigured rsvpd, and R has RSVP on its interfaces. Linux carries a packet across veth links
within the sender's system call, so the sender's CPU time includes the router's. The cost of a frame
that P drops on arrival is taken off, and T drops everything in the same way.
"""

import random
import socket
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import cycle, islice

from labkit.fib import FibClient, via
from labkit.frames import ip_packet, link_of, stack
from labkit.network import Network
from labkit.system import LabError, say
from labkit.tap import ETH_P_IP, ETH_P_MPLS, socket_in
from labkit.topology import Topology

from .meters import wait_until_quiet
from .results import Options, Plot, Result, Row, Samples, median_at_most

TOPOLOGY = Topology("H-P P-T H-U U-T H-R R-T R-T")
LABELS = 10_000
BATCH = 1000
ROUNDS = 500

NOBODY = "02:00:00:00:00:01"
PACKET = ip_packet(TOPOLOGY.loopback("H"), TOPOLOGY.loopback("T"), size=100)
OUT_LABEL, BYPASS_LABEL = 100, 200

TARGET_SWAP = 1.2
TARGET_UNLABELED = 1.3


@dataclass(frozen=True)
class Stream:
    """Frames without end for one router."""

    router: str
    sender: socket.socket
    header: bytes
    stacks: Iterator[bytes]

    def batch_ns(self) -> float:
        """Per frame. The frames are made just before, so that they are in the cache."""
        send = self.sender.send
        frames = [self.header + labels + PACKET for labels in islice(self.stacks, BATCH)]
        started = time.thread_time_ns()
        for frame in frames:
            send(frame)
        return (time.thread_time_ns() - started) / BATCH


def _start(network: Network) -> None:
    for name in "PUR":
        ahead = TOPOLOGY.address(f"T-{name}")
        commands = (
            f"neighbor replace {ahead} lladdr {NOBODY} dev {name}-T\n"
            f"route add {TOPOLOGY.loopback('T')} via {ahead}\n"
        )
        # The lab's check of source addresses would make the baseline dearer.
        checks = (f"net.ipv4.conf.{scope}.rp_filter=0" for scope in ("all", f"{name}-H"))
        network[name].run(["sysctl", "--write", *checks])
        network[name].run(["ip", "-batch", "-"], stdin=commands)
    network.start({"R": TOPOLOGY.rsvp("R")})
    # Without the lab's "mpls enable".
    network["U"].start("", ["rsvpd"])


def _protect_labels(client: FibClient, count: int) -> list[int]:
    """Each entry is as rsvpd makes it for a protected transit LSP."""
    primary = via(TOPOLOGY, "R-T", [OUT_LABEL])
    backup = via(TOPOLOGY, "R-T-2", [BYPASS_LABEL, OUT_LABEL])
    labels = client.allocate(count)
    client.do(*(f"label {label} {primary} +{backup}" for label in labels))
    return labels


def _streams(network: Network, labels: list[int], cleanup: ExitStack) -> dict[str, Stream]:
    def stream(router: str, ethertype: int, stacks: list[bytes], to: str = "") -> Stream:
        sender = cleanup.enter_context(socket_in(network["H"], socket.AF_PACKET, socket.SOCK_RAW))
        sender.bind((f"H-{router}", 0))
        addresses = (to or link_of(network, f"{router}-H")["address"]) + NOBODY
        header = bytes.fromhex(addresses.replace(":", "")) + ethertype.to_bytes(2)
        return Stream(router, sender, header, cycle(stacks))

    stacks = [stack(label) for label in labels]
    random.Random(0).shuffle(stacks)
    unlabeled = [b""]
    return {
        "dropped": stream("P", ETH_P_IP, unlabeled, to=NOBODY),
        "plain": stream("P", ETH_P_IP, unlabeled),
        "unconfigured": stream("U", ETH_P_IP, unlabeled),
        "unlabeled": stream("R", ETH_P_IP, unlabeled),
        "swap": stream("R", ETH_P_MPLS, stacks),
    }


def _take_turns(streams: dict[str, Stream], rounds: int) -> dict[str, float]:
    """Short turns in changing order share any noise."""
    names, order = list(streams), random.Random(0)
    turns = [
        {name: streams[name].batch_ns() for name in order.sample(names, len(names))}
        for _ in range(rounds)
    ]
    return {
        name: statistics.median(turn[name] - turn["dropped"] for turn in turns) for name in names
    }


def _run(label_count: int, rounds: int) -> dict[str, float]:
    """Nanoseconds per packet, by stream."""
    with Network(TOPOLOGY) as network, ExitStack() as cleanup:
        _start(network)
        # zebra takes one client of each protocol, and rsvpd is running.
        client = cleanup.enter_context(FibClient(network["R"], "mpte"))
        streams = _streams(network, _protect_labels(client, label_count), cleanup)
        wait_until_quiet([network["U"], network["R"]])
        costs = _take_turns(streams, rounds)

        passing = Counter(stream.router for name, stream in streams.items() if name != "dropped")
        for router, count in passing.items():
            if link_of(network, f"T-{router}")["stats64"]["rx"]["packets"] < count * rounds * BATCH:
                raise LabError(f"{router} did not forward every packet")
    return costs


def measure(options: Options) -> Result:
    labels = options.size(LABELS)
    runs = []
    for index in range(options.runs):
        say(f"  run {index + 1}: {labels:,} labels")
        runs.append(_run(labels, options.size(ROUNDS)))

    def cost(name: str) -> Samples:
        return Samples((run[name] for run in runs), "ns")

    def ratio(name: str) -> Samples:
        return Samples((run[name] / run["plain"] for run in runs), "x")

    against = "The same against plain IP"
    return Result(
        [
            Row("Plain IP forwarding", str(cost("plain"))),
            Row(f"Protected swap, over {labels:,} labels", str(cost("swap"))),
            median_at_most(against, ratio("swap"), TARGET_SWAP),
            Row("Unlabeled IP, with RSVP and the module on", str(cost("unlabeled"))),
            median_at_most(against, ratio("unlabeled"), TARGET_UNLABELED),
            Row("Unlabeled IP, with rsvpd running but not configured", str(cost("unconfigured"))),
            Row(against, str(ratio("unconfigured"))),
        ],
        [
            Plot(
                "CPU time per forwarded packet",
                {
                    "plain IP": cost("plain"),
                    "protected swap": cost("swap"),
                    "IP, RSVP on": cost("unlabeled"),
                    "IP, rsvpd not configured": cost("unconfigured"),
                },
            )
        ],
    )
