# SPDX-License-Identifier: GPL-2.0-or-later
"""The CPU time, memory and event-loop stalls of running daemons."""

import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from labkit.router import Router
from labkit.system import wait_for

PATIENCE = 900
QUIET_SECONDS = 0.5
# The timers of two idle routers take up to a third of this.
QUIET_CPU_SECONDS = 0.015


@dataclass(frozen=True)
class Usage:
    cpu_seconds: float
    memory_bytes: int

    def __sub__(self, earlier: "Usage") -> "Usage":
        return Usage(
            self.cpu_seconds - earlier.cpu_seconds, self.memory_bytes - earlier.memory_bytes
        )


def usage(router: Router, daemon: str) -> Usage:
    """User and system time of all threads, and resident memory that no file backs."""
    process = Path(f"/proc/{router.pid(daemon)}")
    times = [int(file.read_text().split()[0]) for file in process.glob("task/*/schedstat")]
    kilobytes = re.findall(r"RssAnon:\s+(\d+)", (process / "status").read_text())[0]
    return Usage(sum(times) / 1e9, int(kilobytes) * 1024)


def wait_until_quiet(
    routers: Iterable[Router], daemons: Iterable[str] = ("rsvpd", "zebra")
) -> None:
    watched = [(router, daemon) for router in routers for daemon in daemons]

    def cpu_seconds() -> float:
        return sum(usage(*each).cpu_seconds for each in watched)

    def quiet() -> bool:
        before = cpu_seconds()
        time.sleep(QUIET_SECONDS)
        return cpu_seconds() - before < QUIET_CPU_SECONDS

    wait_for("the daemons to finish their work", quiet, PATIENCE, 0)


@dataclass(frozen=True, order=True)
class Stall:
    """The longest that one event kept rsvpd's loop. Wall time includes waiting for a core."""

    cpu_ms: float
    wall_ms: float
    event: str


def take_longest_stall(router: Router) -> Stall:
    """Since the last call, from libfrr's own statistics."""
    statistics = router.vtysh("show event cpu").partition("statistics for rsvpd")[2]
    own = statistics.partition("Event statistics for")[0]
    router.vtysh("clear event cpu")
    rows = [line.split() for line in own.splitlines() if re.match(r"\s*\d+\s+\d+\.\d+\s", line)]
    longest = max((row for row in rows if row[-1] != "TOTAL"), key=lambda row: int(row[4]))
    return Stall(int(longest[4]) / 1000, max(int(row[6]) for row in rows) / 1000, longest[-1])
