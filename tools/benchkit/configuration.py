# SPDX-License-Identifier: GPL-2.0-or-later
"""The time to load a configuration of many tunnels, from vtysh through mgmtd into rsvpd."""

import time
from dataclasses import dataclass

from labkit.network import Network
from labkit.system import LabError, say
from labkit.topology import Topology

from .meters import Stall, take_longest_stall, usage, wait_until_quiet
from .results import Options, Plot, Result, Row, Samples, at_most, median_at_most

TOPOLOGY = Topology("A-B")
TUNNELS = (1_000, 10_000)
TARGET_RATIO = 12
TARGET_SECONDS = 7
TARGET_STALL_MS = 20


@dataclass(frozen=True)
class Run:
    seconds: float
    mgmtd_seconds: float
    rsvpd_seconds: float
    stall: Stall
    one_line_stall: Stall


def _config(tunnels: int) -> str:
    path = f" explicit-path TO-B\n  hop 1 {TOPOLOGY.address('B-A')} strict\n exit\n"
    blocks = "".join(
        f" tunnel T{number}\n  destination {TOPOLOGY.loopback('B')}\n  path explicit TO-B\n"
        "  bandwidth 1k\n  protection link\n exit\n"
        for number in range(tunnels)
    )
    return f"mpls rsvp\n{path}{blocks}exit\n"


def _run(tunnels: int) -> Run:
    with Network(TOPOLOGY) as network:
        network.start({name: TOPOLOGY.rsvp(name) for name in TOPOLOGY.routers})
        router, config = network["A"], _config(tunnels)
        take_longest_stall(router)
        mgmtd, rsvpd = usage(router, "mgmtd"), usage(router, "rsvpd")
        started = time.monotonic()
        router.load(config)
        seconds = time.monotonic() - started
        wait_until_quiet([router], ["mgmtd", "rsvpd"])

        up = router.json("show mpls rsvp summary")["lsps"]["up"]
        if up != tunnels:
            raise LabError(f"only {up} of {tunnels} tunnels came up")
        mgmtd, rsvpd = usage(router, "mgmtd") - mgmtd, usage(router, "rsvpd") - rsvpd
        stall = take_longest_stall(router)

        router.configure("mpls rsvp\ntunnel T0\nbandwidth 2k")
        wait_until_quiet([router], ["mgmtd", "rsvpd"])
        return Run(seconds, mgmtd.cpu_seconds, rsvpd.cpu_seconds, stall, take_longest_stall(router))


def _stall_row(what: str, stalls: list[Stall]) -> Row:
    samples = Samples((stall.cpu_ms for stall in stalls), "ms")
    return Row(
        what,
        f"{samples}, in `{max(stalls).event}`",
        f"under {TARGET_STALL_MS} ms",
        samples.median < TARGET_STALL_MS,
    )


def measure(options: Options) -> Result:
    few, many = map(options.size, TUNNELS)
    runs: dict[int, list[Run]] = {few: [], many: []}
    for index in range(options.runs):
        for tunnels in runs:
            say(f"  run {index + 1}: {tunnels:,} tunnels")
            runs[tunnels].append(_run(tunnels))

    times = {size: Samples((run.seconds for run in runs[size]), "s") for size in runs}
    return Result(
        [
            Row(f"Loading {few:,} tunnels", str(times[few])),
            median_at_most(f"Loading {many:,} tunnels", times[many], TARGET_SECONDS),
            at_most(
                f"{many:,} against {few:,}",
                times[many].median / times[few].median,
                TARGET_RATIO,
                "x",
            ),
            Row(f"mgmtd CPU, {many:,}", str(Samples((r.mgmtd_seconds for r in runs[many]), "s"))),
            Row(
                f"rsvpd CPU, {many:,}, signalling included",
                str(Samples((run.rsvpd_seconds for run in runs[many]), "s")),
            ),
            _stall_row("Longest event in rsvpd, CPU time", [run.stall for run in runs[many]]),
            _stall_row(
                f"The same for one changed line among {many:,} tunnels",
                [run.one_line_stall for run in runs[many]],
            ),
        ],
        [Plot("Time to load a configuration", {f"{n:,} tunnels": s for n, s in times.items()})],
    )
