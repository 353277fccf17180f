# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel memory that the data plane's eBPF maps take at a PLR, as its LSPs grow in number."""

import json
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from labkit import apt
from labkit.router import Router
from labkit.system import LabError, run, say

from .protection_lab import protection_lab
from .results import Options, Result, Row, Samples

LSPS = (10_000, 100_000)
MB = 1e6
TARGET_IDLE_MB = 32


def _bpftool_map(command: str, map_id: int) -> Any:
    return json.loads(run(["bpftool", "--json", "map", command, "id", str(map_id)]))


def _bytes_of(map_id: int) -> int:
    """With the maps that it holds."""
    description = _bpftool_map("show", map_id)
    inner = []
    if description["type"] == "array_of_maps":
        values = (slot.get("value") for slot in _bpftool_map("dump", map_id))
        inner = [
            bytes(int(byte, 16) for byte in value) for value in values if isinstance(value, list)
        ]
    return int(description["bytes_memlock"]) + sum(
        _bytes_of(int.from_bytes(value, sys.byteorder)) for value in inner
    )


def _map_bytes(router: Router) -> int:
    """What the kernel charges for the maps that zebra has open."""
    descriptors = Path(f"/proc/{router.pid('zebra')}/fdinfo").iterdir()
    ids = set()
    for descriptor in descriptors:
        with suppress(FileNotFoundError):
            ids.update(re.findall(r"(?m)^map_id:\s+(\d+)", descriptor.read_text()))
    if not ids:
        raise LabError(f"{router.name}'s zebra has no eBPF maps")
    return sum(_bytes_of(int(map_id)) for map_id in ids)


def _run(lsps: int) -> tuple[int, int]:
    """Bytes before the LSPs are signalled, and after."""
    with protection_lab(lsps) as lab:
        idle = _map_bytes(lab.plr)
        lab.set_up()
        return idle, _map_bytes(lab.plr)


def measure(options: Options) -> Result:
    apt.install(["bpftool"])
    few, many = map(options.size, LSPS)
    small, large = [], []
    for index in range(options.runs):
        say(f"  run {index + 1}: {few:,} LSPs, then {many:,}")
        small.append(_run(few))
        large.append(_run(many))

    idle = Samples((before / MB for before, _ in small + large), "MB")
    return Result(
        [
            Row("Idle", str(idle), f"under {TARGET_IDLE_MB} MB", idle.highest < TARGET_IDLE_MB),
            Row(
                f"With {few:,} protected LSPs",
                str(Samples((after / MB for _, after in small), "MB")),
            ),
            Row(f"With {many:,}", str(Samples((after / MB for _, after in large), "MB"))),
            Row(
                "Growth per LSP",
                str(Samples(((after - before) / many for before, after in large), "bytes")),
            ),
        ]
    )
