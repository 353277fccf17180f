# SPDX-License-Identifier: GPL-2.0-or-later
"""What a benchmark is given, and what it returns."""

import os
import re
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Options:
    runs: int = 5
    scale: float = 1

    def size(self, full: int) -> int:
        return max(1, round(full * self.scale))


def number(value: float) -> str:
    """Three significant digits, and no exponent."""
    if abs(value) >= 100 or value == int(value):
        return f"{value:,.0f}"
    decimals = 2 - int(f"{value:e}".partition("e")[2])
    return f"{value:.{decimals}f}"


class Samples:
    """One value from each run. It prints as "median unit (lowest-highest)"."""

    def __init__(self, values: Iterable[float], unit: str = "") -> None:
        self.values = list(values)
        self.unit = unit
        self.median = statistics.median(self.values)
        self.lowest = min(self.values)
        self.highest = max(self.values)

    def __str__(self) -> str:
        text = f"{number(self.median)} {self.unit}".strip()
        if number(self.lowest) == number(self.highest):
            return text
        return f"{text} ({number(self.lowest)}-{number(self.highest)})"


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    target: str = ""
    met: bool = True


def at_most(what: str, value: float, limit: float, unit: str) -> Row:
    return Row(what, f"{number(value)} {unit}", f"at most {limit:g} {unit}", value <= limit)


def at_least(what: str, value: float, limit: float, unit: str) -> Row:
    return Row(what, f"{number(value)} {unit}", f"at least {limit:g} {unit}", value >= limit)


def median_at_most(what: str, samples: Samples, limit: float) -> Row:
    return Row(what, str(samples), f"at most {limit:g} {samples.unit}", samples.median <= limit)


@dataclass(frozen=True)
class Plot:
    """Bars of one unit, each with its range."""

    title: str
    bars: dict[str, Samples]


@dataclass(frozen=True)
class Result:
    rows: list[Row]
    plots: list[Plot] = field(default_factory=list)


def describe_machine(part: str, options: Options, load_before: float) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    command = f"tools/bench {part}"
    command += f" --runs {options.runs}" if options.runs != Options.runs else ""
    command += f" --scale {options.scale:g}" if options.scale != Options.scale else ""
    return (
        f"`{command}` on"
        f" {len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine}."
        f" Load average {load_before:.1f} before and {os.getloadavg()[0]:.1f} after."
    )
