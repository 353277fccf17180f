# SPDX-License-Identifier: GPL-2.0-or-later
"""How long traffic stops when a protected link is cut, with constant-time and per-label repair."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from labkit.network import Network
from labkit.system import LabError, say
from labkit.tap import Packet, Tap
from labkit.traffic import Traffic, accept

from .protection_lab import TOPOLOGY, protection_lab
from .results import Options, Plot, Result, Row, Samples, at_least, at_most

FEW, MANY = 100, 10_000
SAMPLED = 100
SINKS = "198.18.0.0/24"
PACKETS_PER_SECOND = 1000
SETTLE_SECONDS = 2

# Linux visits every slot of its label table when a link changes, used or not.
SPARE_LABELS = 10_000


@contextmanager
def _sampled_traffic(network: Network) -> Iterator[Traffic]:
    """Flows from H to T, each in its own LSP, spread evenly over P's labels."""
    lsps = network["P"].json("show mpls rsvp lsp")["lsps"]
    labels = sorted(lsp["inLabel"] for lsp in lsps if lsp["role"] == "transit")
    sinks = {
        f"198.18.0.{n + 1}": labels[n * (len(labels) - 1) // (SAMPLED - 1)] for n in range(SAMPLED)
    }
    routes = (
        f"route add {sink} encap mpls {label} via {TOPOLOGY.address('P-H')}\n"
        for sink, label in sinks.items()
    )
    network["H"].run(["ip", "-batch", "-"], stdin="".join(routes))
    accept(network["T"], SINKS)

    source = TOPOLOGY.address("H-P")
    with Traffic(network["H"], network["T"], source, sinks, PACKETS_PER_SECOND) as traffic:
        # The daemons are at their busiest just when the sender must keep its pace.
        os.sched_setscheduler(traffic.pid, os.SCHED_FIFO, os.sched_param(1))
        traffic.wait_until_flowing()
        yield traffic


def _outage_ms(sent: list[Packet], arrived: list[Packet]) -> float:
    """From the packet before the first that any flow lost, to the packet after the last."""
    payloads = {packet.payload for packet in arrived}
    lost = [index for index, packet in enumerate(sent) if packet.payload not in payloads]
    if lost and (lost[0] == 0 or lost[-1] == len(sent) - 1):
        raise LabError("packets were lost at the start or the end of the measurement")
    if not lost:
        return 1000 / PACKETS_PER_SECOND
    return 1000 * (sent[lost[-1] + 1].time - sent[lost[0] - 1].time)


def _run(lsps: int, table_size: int, module: bool) -> float:
    def prepare(network: Network) -> None:
        network["P"].use_repair_module = module
        for router in network.routers.values():
            router.run(["sysctl", "--write", f"net.mpls.platform_labels={table_size}"])

    with protection_lab(lsps, prepare=prepare) as lab:
        network = lab.network
        lab.set_up()
        with _sampled_traffic(network) as traffic, Tap(network["T"], "T-M") as far_end:
            with Tap(network["H"], "H-P") as near_end:
                network.set_link("M-P", up=False)
                lab.load.wait_for_all("repaired")
                traffic.wait_until_flowing()
                time.sleep(SETTLE_SECONDS)
                sent = [packet for packet in near_end.packets() if packet.labels]
            traffic.report()
            return _outage_ms(sent, far_end.packets())


def measure(options: Options) -> Result:
    few, many = min(FEW, options.size(MANY)), options.size(MANY)
    cases = {
        f"{few:,} LSPs": (few, True),
        f"{many:,} LSPs": (many, True),
        f"{many:,} LSPs, per-label repair": (many, False),
    }
    outages: dict[str, list[float]] = {name: [] for name in cases}
    for index in range(options.runs):
        for name, (lsps, module) in cases.items():
            outages[name].append(_run(lsps, many + SPARE_LABELS, module))
            say(f"  run {index + 1}: {name}: {outages[name][-1]:.0f} ms")

    bars = {name: Samples(values, "ms") for name, values in outages.items()}
    small, large, per_label = (samples.median for samples in bars.values())
    return Result(
        [
            *(Row(f"Outage with {name}", str(samples)) for name, samples in bars.items()),
            at_most(f"{many:,} LSPs against {few:,}", large / small, 3, "x"),
            at_least("Shorter than per-label repair", per_label / large, 50, "x"),
        ],
        [Plot("Traffic outage when a protected link is cut", bars)],
    )
