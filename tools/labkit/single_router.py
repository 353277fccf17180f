# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/lab router and tools/lab vtysh: one router in a namespace that someone else made."""

import fcntl
import os
import shutil
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from .build import Build
from .router import RUN_DIRECTORY, NamespaceHolder, Router
from .system import LabError, require_root, say

WATCH_INTERVAL = 0.5


def _directory(netns: str) -> Path:
    if netns in ("", ".", "..") or "/" in netns:
        raise LabError(f"'{netns}' is not the name of a network namespace")
    return RUN_DIRECTORY / netns


@contextmanager
def _claim(netns: str) -> Iterator[Path]:
    """The router's directory, empty, and ours alone for as long as we lock the namespace."""
    directory = _directory(netns)
    handle = Path("/run/netns", netns)
    if not handle.exists():
        raise LabError(f"there is no network namespace '{netns}': see ip netns list")
    with handle.open() as namespace:
        try:
            fcntl.flock(namespace, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise LabError(f"a router is already running in '{netns}'") from None
        shutil.rmtree(directory, ignore_errors=True)
        try:
            yield directory
        finally:
            shutil.rmtree(directory, ignore_errors=True)


def _read_config(path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8-sig", errors="surrogateescape")
    except OSError as error:
        raise LabError(f"cannot read {path}: {error.strerror}") from None
    # vtysh would end each line at its first zero byte, and could find nothing wrong.
    if "\0" in text:
        raise LabError(f"{path} has zero bytes, as UTF-16 does: save it as UTF-8")
    return text


def run_router(netns: str, config_file: Path) -> int:
    require_root()
    config = _read_config(config_file)
    with _claim(netns) as directory:
        Build().make()
        with closing(NamespaceHolder(netns)) as holder:
            router = Router(netns, holder.pid, directory)
            try:
                router.start(config, ["rsvpd", "mpted"])
                say(f"Logs are in {directory}")
                print("ready", flush=True)
                _watch(router)
            except KeyboardInterrupt:
                pass
            finally:
                for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
                    signal.signal(number, signal.SIG_IGN)
                faults = router.stop()
    for fault in faults:
        say(fault)
    return 1 if faults else 0


def _watch(router: Router) -> None:
    """Wait for a signal. Like watchfrr, report a daemon that ends and start it again."""
    while True:
        time.sleep(WATCH_INTERVAL)
        for daemon, report in router.ended_daemons().items():
            say(f"{report}\nStarting {daemon} again")
            router.restart_daemon(daemon)


def run_vtysh(netns: str, arguments: Sequence[str]) -> int:
    require_root()
    directory = _directory(netns)
    if not (directory / "ns").exists():
        raise LabError(f"no router is running in '{netns}': start one with tools/lab router")
    enter = ["nsenter", f"--net={directory}/ns/net", f"--mount={directory}/ns/mnt", "--wd=."]
    command = [*enter, os.readlink(directory / "vtysh"), *arguments]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execvp(command[0], command)
