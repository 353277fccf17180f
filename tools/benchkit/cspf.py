# SPDX-License-Identifier: GPL-2.0-or-later
"""Path computation on a large TE database, and recomputing many tunnels in slices."""

import json

from labkit.probe import probe_path
from labkit.system import LabError, run, say

from .results import Options, Result, Row, Samples

NODES = 1_000
LINKS = 5_000
TUNNELS = 10_000
TARGET_PATH_US = 1_000
TARGET_SLICE_MS = 20
QUERIES = {
    "path": "A path with bandwidth and an affinity",
    "hopLimit": "The same with a hop limit of 5",
    "reason": "No path, and the reason why",
}


def measure(options: Options) -> Result:
    nodes, links, tunnels = map(options.size, (NODES, LINKS, TUNNELS))
    runs = []
    for seed in range(1, options.runs + 1):
        say(f"  run {seed}")
        sizes = map(str, (nodes, links, tunnels, seed))
        runs.append(json.loads(run([probe_path("bench-cspf"), *sizes])))
        if runs[-1]["signalled"] != tunnels or runs[-1]["pathFound"] < 0.9:
            raise LabError(f"too few paths were found: {runs[-1]}")

    def samples(key: str, unit: str = "") -> Samples:
        return Samples((each[key] for each in runs), unit)

    def below(what: str, measured: Samples, limit: int) -> Row:
        return Row(what, str(measured), f"under {limit:,} {measured.unit}", measured.median < limit)

    return Result(
        [
            Row("TE database", f"{nodes:,} nodes, {links:,} links"),
            *(
                below(what, samples(f"{key}Us", "us"), TARGET_PATH_US)
                for key, what in QUERIES.items()
            ),
            Row(
                f"Recomputing and signalling {tunnels:,} tunnels after a change",
                f"{samples('recomputationMs', 'ms')} in {samples('slices')} slices",
            ),
            below("Longest slice", samples("longestSliceMs", "ms"), TARGET_SLICE_MS),
        ]
    )
