# SPDX-License-Identifier: GPL-2.0-or-later
"""Run the Python tests: those marked "forwarding" on an MPLS kernel, the others on this one."""

import os
import subprocess
import sys
from collections.abc import Sequence

from . import apt, guest
from .system import require_root, run_foreground

PACKAGES = ["git", "nftables", "python3-pytest", "python3-yaml", "tcpdump", "tshark"]
PYTEST = [sys.executable, "-m", "pytest"]
NO_TESTS_SELECTED = 5


def _prepare() -> None:
    require_root()
    apt.install(PACKAGES)
    # Compiled files spare the guest most of its start-up time.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"


def run_control_plane(arguments: Sequence[str]) -> int:
    _prepare()
    return run_foreground([*PYTEST, "-m", "not forwarding", *arguments])


def run_forwarding(arguments: Sequence[str]) -> int:
    _prepare()
    command = [*PYTEST, "-m", "forwarding", *arguments]
    collected = subprocess.run([*command, "--collect-only"], capture_output=True)
    if collected.returncode == NO_TESTS_SELECTED:
        return NO_TESTS_SELECTED
    return guest.run_with_mpls(command)


def run_all(arguments: Sequence[str]) -> int:
    statuses = {run_control_plane(arguments), run_forwarding(arguments)}
    return max(statuses - {NO_TESTS_SELECTED}, default=NO_TESTS_SELECTED)
