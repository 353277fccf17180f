# SPDX-License-Identifier: GPL-2.0-or-later
"""Puts FRR's topotest library on the path and fits it to a machine where FRR is not installed.

FRR's own conftest.py is left out: it wants daemons that we do not build, and kills the topologies
of every other run on the machine.
"""

import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))
from labkit.build import Build  # noqa: E402
from labkit.router import kernel_has_mpls  # noqa: E402

sys.path.append(str(Build().frr / "tests/topotests"))
from lib import topotest  # noqa: E402
from munet.config import ConfigOptionsProxy  # noqa: E402

FRR_DEBUGGING_OPTIONS = """
    asan_abort cov_topotest gdb_use_emacs valgrind_extra valgrind_leak_kinds valgrind_memleaks
""".split()


def pytest_configure(config):
    os.environ["PATH"] = f"{Build().bin}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    for option in FRR_DEBUGGING_OPTIONS:
        setattr(config.option, option, None)
    topotest.g_pytest_config = ConfigOptionsProxy(config)
    # The library reads /proc/modules, which a kernel without modules lacks.
    topotest.module_present = lambda *_: kernel_has_mpls()
    # These change the whole machine, or start a process for each sysctl. labkit sets what we need.
    topotest.fix_host_limits = lambda: None
    topotest.fix_netns_limits = lambda _: None


def pytest_runtest_setup(item):
    if item.get_closest_marker("kernel_mpls") and not kernel_has_mpls():
        pytest.skip("needs a kernel with MPLS: tools/lab test runs it in the guest")
