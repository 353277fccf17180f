# SPDX-License-Identifier: GPL-2.0-or-later
"""Paths, locks and subprocesses, as every tool uses them."""

import fcntl
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
Command = Sequence[str | Path]

ROOT = Path(__file__).resolve().parents[2]
CACHE = Path(
    os.environ.get("RSVPD_CACHE")
    or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rsvpd"
).resolve()

PROGRESS_INTERVAL = 20
LOG_TAIL_LINES = 40


class LabError(Exception):
    """A failure whose message is all that the user needs to see."""


def say(message: str) -> None:
    """Report progress, away from the standard output that scripts read."""
    print(message, file=sys.stderr, flush=True)


def quote(command: Command) -> str:
    return shlex.join(map(str, command))


def run(command: Command, *, cwd: Path | None = None, stdin: str = "") -> str:
    """Run a command that must succeed, and return its output."""
    try:
        done = subprocess.run(
            command, cwd=cwd, input=stdin, capture_output=True, text=True, errors="replace"
        )
    except FileNotFoundError as error:
        raise LabError(f"cannot run {command[0]}: {error.strerror}") from None
    if done.returncode:
        raise LabError(f"{quote(command)} failed:\n{done.stdout}{done.stderr}".rstrip())
    return done.stdout


def run_logged(
    command: Command, log: Path, *, cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> None:
    """Run a long command, showing its latest line now and then, and its last lines on failure."""
    log.parent.mkdir(parents=True, exist_ok=True)
    started = time.monotonic()
    with (
        log.open("w") as output,
        subprocess.Popen(
            command,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        ) as process,
    ):
        while process.returncode is None:
            try:
                process.wait(PROGRESS_INTERVAL)
            except subprocess.TimeoutExpired:
                say(f"  [{time.monotonic() - started:4.0f} s] {tail(log, 1).strip()[:80]}")
    if process.returncode:
        raise LabError(f"{tail(log)}\n{quote(command)} failed; its output is in {log}")


def run_foreground(command: Command) -> int:
    """Run a command on our output. However we are stopped, it gets one SIGINT to clean up by."""
    words = ["setpriv", "--pdeathsig=INT", *command]
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, start_new_session=True) as process:
        try:
            return process.wait()
        except KeyboardInterrupt:
            process.send_signal(signal.SIGINT)
            process.wait()
            raise


def tail(log: Path, lines: int = LOG_TAIL_LINES) -> str:
    return "\n".join(log.read_text(errors="replace").splitlines()[-lines:])


def jobs() -> int:
    return int(os.environ.get("RSVPD_JOBS") or len(os.sched_getaffinity(0)))


@contextmanager
def lock(path: Path, holder: str) -> Iterator[None]:
    """Hold a lock shared with other runs, saying what we wait for if it is taken."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"Waiting for {holder}")
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def wait_for(
    what: str, probe: Callable[[], T | None], timeout: float = 60, interval: float = 0.2
) -> T:
    """Poll until the probe returns something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := probe()):
        if time.monotonic() > deadline:
            raise LabError(f"timed out after {timeout:g} s waiting for {what}")
        time.sleep(interval)
    return result


def require_root() -> None:
    if os.geteuid() != 0:
        raise LabError("network namespaces need root: run this with sudo")


def run_tool(main: Callable[[], int]) -> int:
    """Run a tool's main function, so that errors read plainly and signals let it clean up."""
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    os.umask(0o022)
    try:
        return main()
    except LabError as error:
        say(f"{Path(sys.argv[0]).name}: {error}")
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
