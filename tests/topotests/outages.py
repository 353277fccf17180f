# SPDX-License-Identifier: GPL-2.0-or-later
"""Ways to take a daemon out of service for the length of a with statement."""

import ctypes
import os
import signal
from contextlib import contextmanager

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207


@contextmanager
def stopped(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def frozen(router, daemon):
    return stopped(router.pid(daemon))


@contextmanager
def killed(router, daemon):
    router.stop_daemon(daemon, signal.SIGKILL)
    try:
        yield
    finally:
        router.start_daemons(daemon)


@contextmanager
def main_thread_held(router, daemon):
    """As if it were busy. A signal would stop the other threads too."""
    pid = router.pid(daemon)

    def ptrace(request):
        assert ctypes.CDLL(None).ptrace(request, pid, None, None) == 0

    ptrace(PTRACE_SEIZE)
    ptrace(PTRACE_INTERRUPT)
    os.waitpid(pid, 0)
    try:
        yield
    finally:
        ptrace(PTRACE_DETACH)
