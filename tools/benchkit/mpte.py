# SPDX-License-Identifier: GPL-2.0-or-later
"""How long mptectl takes to plan a DAG on 1,000 routers, and how much state the DAG needs."""

import json
import math
import random
import resource
import tempfile
import time
from pathlib import Path
from typing import Any

from labkit.build import Build
from labkit.system import run
from labkit.ted_file import Link, ted_document

from .results import Options, Result, Row, Samples

ROUTERS = 1000
LIMIT_MS = 1000
NEIGHBORS = 4

Case = tuple[list[Link], dict[str, Any]]


def _grid(routers: int) -> Case:
    """Corner to corner, so that every link is in the DAG."""
    height = max(2, math.isqrt(routers * 5 // 8))
    width = max(2, routers // height)
    last = width * height - 1
    links = [Link(f"r{n}", f"r{n + 1}") for n in range(last) if (n + 1) % width]
    links += [Link(f"r{n}", f"r{n + width}") for n in range(last + 1 - width)]
    return links, {"ingresses": ["r0"], "egresses": [f"r{last}"]}


def _scattered(routers: int) -> Case:
    """Routers at random places, each linked to its nearest and to one further west."""
    chance = random.Random(1)
    places = sorted((chance.random(), chance.random()) for _ in range(max(routers, 8)))
    pairs = set()
    for n, place in enumerate(places):
        nearest = sorted(range(len(places)), key=lambda m: math.dist(place, places[m]))[1:]
        chosen = nearest[:NEIGHBORS] + [m for m in nearest if m < n][:1]
        pairs |= {(min(n, m), max(n, m)) for m in chosen}
    links = [
        Link(
            f"r{n}",
            f"r{m}",
            1 + round(1000 * math.dist(places[n], places[m])),
            chance.choice([10, 40, 100]),
        )
        for n, m in sorted(pairs)
    ]
    egresses = [f"r{len(places) - n}" for n in (1, 2)]
    return links, {"ingresses": ["r0", "r1", "r2", "r3"], "egresses": egresses, "slackPercent": 30}


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _rows(title: str, case: Case, runs: int) -> list[Row]:
    links, intent = case
    ted = ted_document(links)
    times, cpu_times = [], []
    with tempfile.TemporaryDirectory() as directory:
        ted_file, intent_file = Path(directory, "ted.json"), Path(directory, "intent.json")
        ted_file.write_text(json.dumps(ted))
        intent_file.write_text(json.dumps({"name": "bench", "color": 1, **intent}))
        command = ["env", "-u", "MPTECTL_COMMAND", str(Build().bin / "mptectl"), "plan", "--json"]
        for _ in range(runs):
            start, cpu_start = time.monotonic(), _children_cpu()
            output = run([*command, f"--ted={ted_file}", intent_file])
            times.append(1000 * (time.monotonic() - start))
            cpu_times.append(1000 * (_children_cpu() - cpu_start))

    plan, elapsed = json.loads(output), Samples(times, "ms")
    return [
        Row(
            f"{title}: plan {len(ted['nodes']):,} routers and {len(links):,} links",
            str(elapsed),
            f"under {LIMIT_MS:,} ms",
            elapsed.median < LIMIT_MS,
        ),
        Row(f"{title}: CPU", str(Samples(cpu_times, "ms"))),
        Row(f"{title}: links in the DAG", f"{len(plan['links']):,}"),
        Row(
            f"{title}: state",
            f"{plan['junctionCount']:,} junctions, {plan['segmentListCount']:,} lists",
        ),
        Row(f"{title}: lists at the ingresses alone", f"{plan['ingressOnlyListCount']:.3g}"),
    ]


def measure(options: Options) -> Result:
    routers = options.size(ROUTERS)
    return Result(
        _rows("Grid", _grid(routers), options.runs)
        + _rows("Scattered", _scattered(routers), options.runs)
    )
