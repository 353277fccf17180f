# SPDX-License-Identifier: GPL-2.0-or-later
"""How long traffic stops when a protected link is cut, with few LSPs and with many."""

import json
import os
import time
from dataclasses import dataclass

from labkit.network import Network
from labkit.system import LabError, say
from labkit.traffic import Traffic, accept

from .meters import wait_until_quiet
from .protection_lab import TOPOLOGY, ProtectionLab, protection_lab
from .results import Options, Plot, Result, Row, Samples, at_most, number

FEW, MANY = 100, 100_000
SAMPLED = 100
SOURCE = TOPOLOGY.address("H-P")
SINK_PREFIX = "198.18.0.0/24"
SINKS = [f"198.18.0.{n + 1}" for n in range(SAMPLED)]
PACKETS_PER_SECOND = 25_000
# Of traffic before the cut, and after the repair has been signalled.
MARGIN_SECONDS = 0.5

TARGET_MS = 10
TARGET_RATIO = 2


@dataclass(frozen=True)
class Outage:
    # From the first packet that any LSP lost, to the turn after the last.
    loss_ms: float
    # The longest time between two packets of one LSP that arrived, with a loss between.
    gap_ms: float
    packets_per_second: float


def _steer_into_sampled_lsps(network: Network) -> None:
    """Gives H a route into an LSP for each sink, spread evenly over P's labels."""
    lsps = network["P"].json("show mpls rsvp lsp")["lsps"]
    labels = sorted(lsp["inLabel"] for lsp in lsps if lsp["role"] == "transit")
    routes = (
        f"ip route {sink}/32 {TOPOLOGY.address('P-H')}"
        f" label {labels[n * (len(labels) - 1) // (SAMPLED - 1)]}\n"
        for n, sink in enumerate(SINKS)
    )
    network.start({"H": "".join(routes)})
    accept(network["T"], SINK_PREFIX)
    # For T's check of source addresses.
    network["T"].run(["ip", "route", "add", SOURCE, "via", TOPOLOGY.address("M-T")])


def _cut(lab: ProtectionLab) -> None:
    """The cut holds a lock that all namespaces share, and the PLR hears nothing until it ends."""
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(2))
    try:
        lab.cut()
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def _cut_under(traffic: Traffic, lab: ProtectionLab) -> Outage:
    started = time.monotonic()
    time.sleep(MARGIN_SECONDS)
    _cut(lab)
    lab.load.wait_for_all("repaired")
    wait_until_quiet(lab.routers)
    time.sleep(MARGIN_SECONDS)
    flows = json.loads(traffic.ask("report"))
    rate = sum(flow["sent"] for flow in flows) / (time.monotonic() - started)
    if not all(flow["flowing"] for flow in flows):
        raise LabError("traffic did not come back after the cut")

    missed = [flow[key] for flow in flows for key in ("firstMissedMs", "lastMissedMs") if flow[key]]
    if not missed:
        raise LabError("no packet met the cut: the machine is too busy for the probe")
    gap_ms = max(flow["outageMs"] for flow in flows)
    return Outage(max(missed) - min(missed) + 1000 / rate, gap_ms, rate)


def _run(lsps: int) -> Outage:
    with protection_lab(lsps) as lab:
        network = lab.network
        lab.set_up()
        _steer_into_sampled_lsps(network)
        wait_until_quiet(lab.routers)
        with Traffic(network["H"], network["T"], SOURCE, SINKS, PACKETS_PER_SECOND) as traffic:
            # The daemons are at their busiest just when the sender must keep its pace.
            os.sched_setscheduler(traffic.pid, os.SCHED_FIFO, os.sched_param(1))
            traffic.wait_until_flowing()
            return _cut_under(traffic, lab)


def measure(options: Options) -> Result:
    many = max(FEW + 1, options.size(MANY))
    outages: dict[int, list[Outage]] = {FEW: [], many: []}
    for index in range(options.runs):
        for lsps, runs in outages.items():
            runs.append(_run(lsps))
            say(f"  run {index + 1}: {lsps:,} LSPs: {number(runs[-1].loss_ms)} ms")

    bars = {
        f"{lsps:,} LSPs": Samples((run.loss_ms for run in runs), "ms")
        for lsps, runs in outages.items()
    }
    small, large = bars.values()
    gap = max(run.gap_ms for run in outages[many])
    rate = Samples(run.packets_per_second for runs in outages.values() for run in runs)
    target = f"under {TARGET_MS} ms"
    return Result(
        [
            Row(f"Outage with {FEW:,} LSPs", str(small)),
            Row(f"Outage with {many:,} LSPs", str(large), target, large.median < TARGET_MS),
            at_most(
                f"{many:,} LSPs against {FEW:,}", large.median / small.median, TARGET_RATIO, "x"
            ),
            Row(
                f"Longest gap in one of the {many:,}, in any run",
                f"{number(gap)} ms",
                target,
                gap < TARGET_MS,
            ),
            Row("Packets sent per second", str(rate)),
        ],
        [Plot("Traffic outage when a protected link is cut", bars)],
    )
