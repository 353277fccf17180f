# SPDX-License-Identifier: GPL-2.0-or-later
"""What every step takes and returns."""

import os
import subprocess
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from labkit.system import ROOT, Command, jobs

T = TypeVar("T")
R = TypeVar("R")

SOURCE_DIRECTORIES = ["lib-glue", "mpted", "rsvpd", "tests", "tools", "yang"]


@dataclass
class Tally:
    passed: int = 0
    skipped: int = 0
    failures: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.passed} passed, {len(self.failures)} failed, {self.skipped} skipped"

    def add(self, other: "Tally") -> None:
        self.passed += other.passed
        self.skipped += other.skipped
        self.failures += other.failures


def verdict(name: str, passed: bool) -> Tally:
    """A linter counts as one test, however many files it reads."""
    return Tally(passed=1) if passed else Tally(failures=[name])


@dataclass(frozen=True)
class Request:
    """What the user asked for: only these paths if there are any, and whether to fix them."""

    paths: Sequence[Path] = ()
    fix: bool = False

    def covers(self, path: Path) -> bool:
        return not self.paths or any((ROOT / path).is_relative_to(each) for each in self.paths)

    def files(self, *suffixes: str) -> list[Path]:
        """Source files, relative to the root. The suffix "" means an executable Python script."""
        found = (
            path.relative_to(ROOT)
            for directory in SOURCE_DIRECTORIES
            for path in (ROOT / directory).rglob("*")
            if path.suffix in suffixes and (path.suffix or _is_python_script(path))
        )
        return sorted(filter(self.covers, found))


def _is_python_script(path: Path) -> bool:
    executable = path.is_file() and os.access(path, os.X_OK)
    return executable and path.read_bytes().startswith(b"#!/usr/bin/python3")


def succeeds(command: Command) -> bool:
    return subprocess.run(command, cwd=ROOT, stdin=subprocess.DEVNULL).returncode == 0


def capture(command: Command, cwd: Path = ROOT) -> subprocess.CompletedProcess[str]:
    """Run a command, with its errors among its output."""
    return subprocess.run(
        command,
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def in_parallel(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    pool = ThreadPoolExecutor(jobs())
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)
