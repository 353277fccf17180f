# SPDX-License-Identifier: GPL-2.0-or-later
"""What constant-time repair adds to the cost of forwarding a packet.

Linux carries a packet across veth links within the sender's system call, so the sender's CPU time
includes the router's. The baseline is a label that the router drops on arrival.
"""

import json
import socket
import statistics
import struct
import time

from labkit.fib import FibClient, via
from labkit.network import Network
from labkit.system import LabError
from labkit.tap import ETH_P_MPLS, socket_in
from labkit.topology import Topology

from .results import Options, Plot, Result, Row, Samples, number

TOPOLOGY = Topology("H-R R-T R-T")
DROPPED, PLAIN, PROTECTED = 5000, 5001, 5002
BATCH = 100
BATCHES = 300
BOTTOM_OF_STACK, TTL = 0x100, 64


def _link(network: Network, port: str) -> tuple[bytes, int]:
    """Its hardware address, and the packets that it has received."""
    router = network[TOPOLOGY.port(port).router]
    (link,) = json.loads(router.run(["ip", "-json", "-stats", "link", "show", port]))
    return bytes.fromhex(link["address"].replace(":", "")), link["stats64"]["rx"]["packets"]


def _batch_us(sender: socket.socket, frame: bytes) -> float:
    started = time.thread_time()
    for _ in range(BATCH):
        sender.send(frame)
    return (time.thread_time() - started) * 1e6 / BATCH


def _run(network: Network, sender: socket.socket, batches: int) -> tuple[float, float]:
    """Microseconds for a plain and a protected label, from short turns that share any noise."""
    header = _link(network, "R-H")[0] + _link(network, "H-R")[0] + struct.pack("!H", ETH_P_MPLS)
    ip_packet = b"\x45" + bytes(99)
    frames = [
        header + struct.pack("!I", label << 12 | BOTTOM_OF_STACK | TTL) + ip_packet
        for label in (DROPPED, PLAIN, PROTECTED)
    ]
    before = _link(network, "T-R")[1]
    rounds = [[_batch_us(sender, frame) for frame in frames] for _ in range(batches)]
    if _link(network, "T-R")[1] - before < 2 * batches * BATCH:
        raise LabError("the router did not forward every packet")
    return (
        statistics.median(plain - dropped for dropped, plain, _ in rounds),
        statistics.median(protected - dropped for dropped, _, protected in rounds),
    )


def measure(options: Options) -> Result:
    primary, backup = via(TOPOLOGY, "R-T", [100]), via(TOPOLOGY, "R-T-2", [200, 100])
    with Network(TOPOLOGY) as network:
        network.start({"R": ""})
        network["R"].run(["ping", "-c", "1", TOPOLOGY.address("T-R")])
        with (
            FibClient(network["R"]) as client,
            socket_in(network["H"], socket.AF_PACKET, socket.SOCK_RAW) as sender,
        ):
            client.do(f"label {PLAIN} {primary}", f"label {PROTECTED} {primary} +{backup}")
            sender.bind(("H-R", 0))
            runs = [_run(network, sender, options.size(BATCHES)) for _ in range(options.runs)]

    plain, protected = (Samples(values, "µs") for values in zip(*runs, strict=True))
    return Result(
        [
            Row("Swapping an unprotected label and sending the packet on", str(plain)),
            Row("The same for a protected label", str(protected)),
            Row("Protected against unprotected", f"{number(protected.median / plain.median)} x"),
        ],
        [Plot("CPU time per forwarded packet", {"unprotected": plain, "protected": protected})],
    )
