# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs one of the measuring programs in tools/probes, which answer each request with a line."""

import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Self

from .build import Build
from .system import LabError


def probe_path(name: str) -> Path:
    return Build().directory / "tools/probes" / name


class Probe:
    """The program runs while the with statement lasts."""

    def __init__(self, name: str, *arguments: str | Path) -> None:
        self._name = name
        self._arguments = arguments

    def __enter__(self) -> Self:
        self._process = subprocess.Popen(
            [probe_path(self._name), *self._arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    @property
    def pid(self) -> int:
        return self._process.pid

    def ask(self, request: str) -> str:
        assert self._process.stdin and self._process.stdout
        with suppress(BrokenPipeError):
            print(request, file=self._process.stdin, flush=True)
        if answer := self._process.stdout.readline():
            return answer
        raise LabError(f"{self._name} ended with status {self._process.wait()}")
