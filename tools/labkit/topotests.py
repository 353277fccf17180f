# SPDX-License-Identifier: GPL-2.0-or-later
"""Run the Python tests: those marked "kernel_mpls" on an MPLS kernel, the others on this one."""

import os
import subprocess
import sys
from collections.abc import Sequence

from . import apt, guest
from .system import require_root, run_foreground

PACKAGES = "ethtool git nftables python3-pytest python3-yaml tcpdump traceroute tshark".split()
PYTEST = [sys.executable, "-m", "pytest"]
NO_TESTS_SELECTED = 5


def _prepare() -> None:
    require_root()
    apt.install(PACKAGES)
    # Compiled files spare the guest most of its start-up time.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"


def _run_here(marks: str, arguments: Sequence[str]) -> int:
    _prepare()
    return run_foreground([*PYTEST, "-m", marks, *arguments])


def run_native(arguments: Sequence[str]) -> int:
    return _run_here("not kernel_mpls", arguments)


def run_control_plane(arguments: Sequence[str]) -> int:
    return _run_here("not forwarding and not kernel_mpls", arguments)


def run_forwarding(arguments: Sequence[str]) -> int:
    return _run_here("forwarding and not kernel_mpls", arguments)


def run_kernel_mpls(arguments: Sequence[str]) -> int:
    _prepare()
    command = [*PYTEST, "-m", "kernel_mpls", *arguments]
    collected = subprocess.run([*command, "--collect-only"], capture_output=True)
    if collected.returncode == NO_TESTS_SELECTED:
        return NO_TESTS_SELECTED
    return guest.run_with_mpls(command)


def run_all(arguments: Sequence[str]) -> int:
    statuses = {run_native(arguments), run_kernel_mpls(arguments)}
    return max(statuses - {NO_TESTS_SELECTED}, default=NO_TESTS_SELECTED)
