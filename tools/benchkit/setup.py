# SPDX-License-Identifier: GPL-2.0-or-later
"""What one transit LSP costs to set up, beside the bare cost of its packets."""

from dataclasses import dataclass

from labkit.network import Network
from labkit.probe import probe_path
from labkit.system import run, say
from labkit.topology import Topology

from .load import Load
from .meters import Usage, usage, wait_until_quiet
from .results import Options, Plot, Result, Row, Samples, at_most

TOPOLOGY = Topology("H-R R-T")
LSPS = 100_000
TARGET_RATIO = 2.6


@dataclass(frozen=True)
class Run:
    bare_us: float
    seconds: float
    rsvpd: Usage
    zebra: Usage


def _bare_cost_us(network: Network) -> float:
    """A transit router receives and sends a Path, and then a Resv."""
    ends = [network["H"].netns_file, network["R"].netns_file]
    return 2 * float(run([probe_path("bench-baseline"), *ends, TOPOLOGY.address("R-H")]))


def _run(lsps: int) -> Run:
    with Network(TOPOLOGY) as network:
        bare_us = _bare_cost_us(network)
        network.start({"R": TOPOLOGY.rsvp("R")})
        router = network["R"]
        with Load(network, "HRT", lsps) as load:
            load.wait_for_adjacencies()
            rsvpd, zebra = usage(router, "rsvpd"), usage(router, "zebra")
            load.status("signal")
            seconds = load.wait_for_all("up")
            wait_until_quiet([router])
            return Run(
                bare_us, seconds, usage(router, "rsvpd") - rsvpd, usage(router, "zebra") - zebra
            )


def measure(options: Options) -> Result:
    lsps = options.size(LSPS)
    runs = []
    for index in range(options.runs):
        say(f"  run {index + 1}: {lsps:,} LSPs")
        runs.append(_run(lsps))

    bare = Samples((run.bare_us for run in runs), "µs")
    rsvpd = Samples((run.rsvpd.cpu_seconds * 1e6 / lsps for run in runs), "µs")
    zebra = Samples((run.zebra.cpu_seconds * 1e6 / lsps for run in runs), "µs")
    bars = {"two sends and two receives": bare, "rsvpd": rsvpd, "zebra": zebra}
    return Result(
        [
            Row("Bare cost of two sends and two receives", str(bare)),
            Row("rsvpd CPU per transit LSP", str(rsvpd)),
            at_most("rsvpd against the bare cost", rsvpd.median / bare.median, TARGET_RATIO, "x"),
            Row("zebra CPU per transit LSP", str(zebra)),
            Row(f"Time until {lsps:,} LSPs are up", str(Samples((r.seconds for r in runs), "s"))),
        ],
        [Plot("CPU time to set up one transit LSP", bars)],
    )
