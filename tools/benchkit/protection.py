# SPDX-License-Identifier: GPL-2.0-or-later
"""Many protected LSPs through a PLR and a merge point: set-up, idling, show and repair."""

from collections import defaultdict
from dataclasses import dataclass, field

from labkit.system import say

from .meters import Stall, take_longest_stall
from .protection_lab import ProtectionLab, Repair, SetUp, protection_lab
from .results import Options, Plot, Result, Row, Samples, at_least, at_most, number

LSPS = (10_000, 100_000)
LONG_REFRESH_SECONDS = 1200
IDLE_SECONDS = 10

TARGET_KIB = 1.5
TARGET_SCALING = 12
TARGET_SPEEDUP = 20
TARGET_IDLE_PERCENT = 0.1
TARGET_STALL_MS = 20
# An Srefresh holds 366 identifiers at an MTU of 1500. Headers and acknowledgements take a few.
FULL_SREFRESH_IDS = 350


@dataclass
class Measurements:
    few: int
    many: int
    small: list[SetUp] = field(default_factory=list)
    large: list[SetUp] = field(default_factory=list)
    idle_percent: list[float] = field(default_factory=list)
    refresh_percent: list[float] = field(default_factory=list)
    summary: list[Repair] = field(default_factory=list)
    plain: list[Repair] = field(default_factory=list)
    stalls: dict[str, list[Stall]] = field(default_factory=lambda: defaultdict(list))

    def note_stall(self, lab: ProtectionLab, during: str) -> None:
        self.stalls[during].append(max(map(take_longest_stall, lab.routers)))


def _run(results: Measurements) -> None:
    with protection_lab(results.few) as lab:
        results.small.append(lab.set_up())

    with protection_lab(results.many) as lab:
        results.large.append(lab.set_up())
        results.note_stall(lab, "set-up")
        results.idle_percent.append(lab.plr_cpu_percent(IDLE_SECONDS))
        lab.show_whole_table()
        results.note_stall(lab, "`show mpls rsvp lsp json`")
        results.summary.append(lab.repair())
        results.note_stall(lab, "repair with Summary FRR")

    with protection_lab(results.many, " no summary-frr\n refresh-interval 1200\n") as lab:
        lab.set_up()
        results.plain.append(lab.repair())
        results.note_stall(lab, "set-up and repair without it")


def _measure_refresh(results: Measurements, runs: int) -> None:
    """Rounds of refresh are too rare to wait for, so they are made frequent and scaled back."""
    with protection_lab(results.many, f" long-refresh-interval {IDLE_SECONDS}\n") as lab:
        lab.set_up()
        for _ in range(runs):
            percent = lab.plr_cpu_percent(IDLE_SECONDS, refresh=True)
            results.refresh_percent.append(percent * IDLE_SECONDS / LONG_REFRESH_SECONDS)
        results.note_stall(lab, "set-up and frequent refresh")


def _set_up_rows(results: Measurements) -> list[Row]:
    few, many, large = results.few, results.many, results.large

    def per_lsp(values: list[float], unit: str) -> Samples:
        return Samples((value / many for value in values), unit)

    memory = per_lsp([run.plr.memory_bytes / 1024 for run in large], "KiB")
    small_memory = Samples(run.plr.memory_bytes / 1024 for run in results.small)
    times = [Samples((run.seconds for run in runs), "s") for runs in (results.small, large)]
    return [
        Row(
            "rsvpd memory per protected LSP, at the PLR",
            str(memory),
            f"at most {TARGET_KIB} KiB",
            memory.median <= TARGET_KIB,
        ),
        Row(
            "The same at the merge point",
            str(at_mp := per_lsp([run.merge_point.memory_bytes / 1024 for run in large], "KiB")),
            f"at most {TARGET_KIB} KiB",
            at_mp.median <= TARGET_KIB,
        ),
        Row(
            "zebra memory per protected LSP",
            str(per_lsp([run.zebra.memory_bytes / 1024 for run in large], "KiB")),
        ),
        Row(
            "rsvpd CPU per protected LSP, at the PLR",
            str(per_lsp([run.plr.cpu_seconds * 1e6 for run in large], "µs")),
        ),
        Row(
            "zebra CPU per protected LSP",
            str(per_lsp([run.zebra.cpu_seconds * 1e6 for run in large], "µs")),
        ),
        Row(f"Time until {few:,} LSPs are protected", str(times[0])),
        Row(f"Time until {many:,} are, none lost", str(times[1])),
        at_most(
            f"Time, {many:,} against {few:,}",
            times[1].median / times[0].median,
            TARGET_SCALING,
            "x",
        ),
        at_most(
            f"Memory, {many:,} against {few:,}",
            memory.median * many / small_memory.median,
            TARGET_SCALING,
            "x",
        ),
    ]


def _count(repairs: list[Repair], name: str) -> Samples:
    return Samples(repair.messages[name] for repair in repairs)


def _merge_times(results: Measurements) -> dict[str, Samples]:
    return {
        title: Samples((repair.merge_seconds * 1000 for repair in repairs), "ms")
        for title, repairs in (("Summary FRR", results.summary), ("RFC 4090", results.plain))
    }


def _repair_rows(results: Measurements) -> list[Row]:
    summary, plain = results.summary, results.plain
    paths, refreshes = _count(summary, "Path"), _count(summary, "Srefresh")
    ids = Samples(repair.ids_refreshed for repair in summary)
    activated = Samples((repair.first_merge_seconds * 1000 for repair in summary), "ms")
    fast, slow = _merge_times(results).values()
    return [
        Row("Summary FRR: Paths to the merge point", str(paths), "1", paths.highest == 1),
        Row(
            "Summary FRR: Srefreshes to it",
            f"{refreshes}, of {number(ids.median / (refreshes.median or 1))} IDs on average",
            "full-size",
            0 < refreshes.median <= results.many / FULL_SREFRESH_IDS + 1,
        ),
        Row("Summary FRR: Resvs back", str(_count(summary, "Resv back"))),
        Row("Summary FRR: packets, both ways", str(Samples(run.packets for run in summary))),
        Row("RFC 4090: Paths to the merge point", str(_count(plain, "Path"))),
        Row("RFC 4090: Resvs back", str(_count(plain, "Resv back"))),
        Row("RFC 4090: packets, both ways, bundled", str(Samples(run.packets for run in plain))),
        Row("Failure until the merge point has activated the group", str(activated)),
        Row(f"Failure until {results.many:,} are merged, Summary FRR", str(fast)),
        Row("The same with RFC 4090", str(slow)),
        at_least("Summary FRR is faster by", slow.median / fast.median, TARGET_SPEEDUP, "x"),
    ]


def _idle_rows(results: Measurements) -> list[Row]:
    idle, refresh = Samples(results.idle_percent, "%"), Samples(results.refresh_percent, "%")
    return [
        Row("Idle between refreshes, share of a core", str(idle)),
        Row("Refreshing every 20 minutes, scaled from every 10 s", str(refresh)),
        at_most("Idle in all", idle.median + refresh.median, TARGET_IDLE_PERCENT, "%"),
    ]


def _stall_rows(results: Measurements) -> list[Row]:
    rows = []
    for during, stalls in results.stalls.items():
        cpu = Samples((stall.cpu_ms for stall in stalls), "ms")
        wall = Samples((stall.wall_ms for stall in stalls), "ms")
        rows.append(
            Row(
                f"Longest event: {during}",
                f"CPU {cpu}, wall {wall}",
                f"CPU under {TARGET_STALL_MS} ms",
                cpu.median < TARGET_STALL_MS,
            )
        )
    return rows


def measure(options: Options) -> Result:
    few, many = map(options.size, LSPS)
    results = Measurements(few, many)
    for index in range(options.runs):
        say(f"  run {index + 1}: {few:,} LSPs, then {many:,} with Summary FRR and without")
        _run(results)
    say("  refreshing")
    _measure_refresh(results, options.runs)

    packets = {
        "Summary FRR": Samples((run.packets for run in results.summary), "packets"),
        "RFC 4090": Samples((run.packets for run in results.plain), "packets"),
    }
    return Result(
        _set_up_rows(results) + _repair_rows(results) + _idle_rows(results) + _stall_rows(results),
        [
            Plot(f"From the failure until {many:,} LSPs are merged", _merge_times(results)),
            Plot(f"Between the PLR and the merge point, to reroute {many:,} LSPs", packets),
        ],
    )
