# SPDX-License-Identifier: GPL-2.0-or-later
"""The steps that run tests."""

import os
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

from labkit import apt, topotests
from labkit.build import Build
from labkit.system import ROOT

from .common import Request, Tally, capture, in_parallel, succeeds, verdict

PROGRAM_TIMEOUT = "15m"


def warnings(_: Request) -> Tally:
    """Everything compiles with warnings as errors. A failure raises."""
    Build("sanitize").make()
    return Tally(passed=1)


def unit(request: Request) -> Tally:
    """The cmocka programs, unit and simulator tests alike, under ASan and UBSan."""
    apt.install(["tshark"])
    build = Build("sanitize")
    build.make(["generated-sources"])
    programs = [
        program
        for program in build.variable("check_PROGRAMS")
        if request.covers(Path(program)) or request.covers(Path(f"{program}.c"))
    ]
    total = Tally()
    if programs:
        build.make(programs)
        for tally in in_parallel(lambda program: _run_cmocka(build, program), programs):
            total.add(tally)
    return total


def _run_cmocka(build: Build, program: str) -> Tally:
    started = time.monotonic()
    done = capture(["timeout", PROGRAM_TIMEOUT, build.directory / program])

    def tests(outcome: str) -> list[str]:
        return list(dict.fromkeys(re.findall(rf"(?m)^\[ *{outcome} *\] (\w+)$", done.stdout)))

    tally = Tally(
        passed=len(re.findall(r"(?m)^\[ +OK \]", done.stdout)),
        skipped=len(tests("SKIPPED")),
        failures=[f"{program}: {name}" for name in tests("FAILED")],
    )
    if not tally.failures and (done.returncode or not tally.passed + tally.skipped):
        tally.failures.append(f"{program}: exit status {done.returncode} after {tally}")
    details = done.stdout if tally.failures or tally.skipped else ""
    details = re.sub(r"(?m)^\[ RUN +\] (\S+)\n\[ +OK \] \1\n", "", details)
    print(f"{details}{program}: {tally} ({time.monotonic() - started:.0f} s)")
    return tally


def fuzz(request: Request) -> Tally:
    if not request.covers(Path("tests/fuzz")):
        return Tally()
    return verdict("fuzz", succeeds([ROOT / "tests/fuzz/run"]))


def native(request: Request) -> Tally:
    return _pytest(topotests.run_native, request)


def kernel_mpls(request: Request) -> Tally:
    return _pytest(topotests.run_kernel_mpls, request)


def control_plane(request: Request) -> Tally:
    return _pytest(topotests.run_control_plane, request)


def forwarding(request: Request) -> Tally:
    return _pytest(topotests.run_forwarding, request)


def newest(request: Request) -> Tally:
    """The topotests again, on the FRR in Debian testing."""
    with mock.patch.dict(os.environ, RSVPD_FLAVOR="newest"):
        return native(request)


def _pytest(runner: Callable[[Sequence[str]], int], request: Request) -> Tally:
    files = [str(ROOT / file) for file in request.files(".py") if file.name.startswith("test_")]
    if not files:
        return Tally()
    build = Build()
    build.make()
    report = build.directory / f"{runner.__name__}.xml"
    report.unlink(missing_ok=True)
    status = runner([f"--junitxml={report}", "--durations=5", *files])
    if status == topotests.NO_TESTS_SELECTED and request.paths:
        return Tally()
    tally = Tally()
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else ():
        if case.find("failure") is not None or case.find("error") is not None:
            tally.failures.append(f"{case.get('classname')}: {case.get('name')}")
        elif case.find("skipped") is not None:
            tally.skipped += 1
        else:
            tally.passed += 1
    if status and not tally.failures:
        tally.failures.append(f"pytest: exit status {status}")
    return tally
