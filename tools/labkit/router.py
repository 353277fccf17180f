# SPDX-License-Identifier: GPL-2.0-or-later
"""One router: FRR's daemons and ours, in a network namespace and a mount namespace of their own.

The router's directory holds its /etc/frr, /run and so on, its logs, and a user "frr" that exists
nowhere else. A system FRR and the machine's accounts stay as they are.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .build import Build
from .system import Command, LabError, run, tail, wait_for

RUN_DIRECTORY = Path("/run/rsvpd-lab")
FRR_ID = 64920
FRRVTY_ID = 64921
START_TIMEOUT = 180
STOP_TIMEOUT = 60

# Mounted over the machine's. An overlay on each parent supplies the mount point.
PRIVATE_DIRECTORIES = ["etc/frr", "var/lib/frr", "var/log/frr", "var/tmp/frr"]
# A libyang in the cache would complain that the user frr may not look for plugins there.
NO_LIBYANG_PLUGINS = {
    f"LIBYANG_{kind}_PLUGINS_DIR": "/nonexistent" for kind in ("TYPES", "EXTENSIONS")
}
MGMTD_BACK_ENDS = {"zebra", "staticd", "rsvpd", "mpted"}
STARTED_BY = {
    "bfdd": r".*\bbfd\b",
    "ospfd": r"router\s+ospf\b|ip\s+ospf\b",
    "ospf6d": r"router\s+ospf6\b",
    "isisd": r"router\s+isis\b",
    "bgpd": r"router\s+bgp\b",
    "pathd": r"traffic-eng\b",
    "ldpd": r"mpls\s+ldp\b",
    "rsvpd": r"mpls\s+rsvp\b",
    "mpted": r"mpls\s+mpte\b",
}


def kernel_has_mpls() -> bool:
    """Whether this kernel forwards MPLS, once its modules are loaded."""
    sysctls = Path("/proc/sys/net/mpls")
    if not sysctls.exists() and shutil.which("modprobe"):
        subprocess.run(["modprobe", "-qa", "mpls_router", "mpls_iptunnel"], capture_output=True)
    return sysctls.exists()


def daemons_for(config: str) -> list[str]:
    """The daemons, besides mgmtd, zebra and staticd, that a configuration needs."""
    return [name for name, line in STARTED_BY.items() if re.search(rf"(?m)^\s*({line})", config)]


def vtysh_command(directory: Path) -> list[str]:
    """vtysh for the router with this directory. It works from any namespace."""
    return [
        str(directory / "vtysh"),
        f"--vty_socket={directory}/run/frr",
        f"--config_dir={directory}/etc/frr",
    ]


class Router:
    """Until start(), only a namespace to run commands in, such as a host or a scripted neighbor."""

    def __init__(self, name: str, namespace_pid: int, directory: Path) -> None:
        """namespace_pid is a process in the network and mount namespaces that the router takes."""
        self.name = name
        self.namespace_pid = namespace_pid
        self.directory = directory
        self.build = Build()
        self.options: dict[str, list[str]] = {}
        self.use_repair_module = os.environ.get("RSVPD_REPAIR") != "per-label"
        self._daemons: dict[str, subprocess.Popen[bytes]] = {}
        directory.mkdir(parents=True, exist_ok=True)
        # LeakSanitizer cannot inspect a daemon that has dropped root. FRR's own counts find leaks.
        os.environ.setdefault("ASAN_OPTIONS", "detect_leaks=0")

    # Commands

    @property
    def netns_file(self) -> Path:
        return Path(f"/proc/{self.namespace_pid}/ns/net")

    def enter(self, *command: str | Path) -> Command:
        """The command line that runs a command in this router's network namespace."""
        return ["nsenter", f"--net={self.netns_file}", *command]

    def run(self, command: str | Command, stdin: str = "") -> str:
        """Run a command that must succeed, and return its output. A string goes to the shell."""
        return run(self.enter(*_words(command)), stdin=stdin)

    def popen(self, command: str | Command, **options: Any) -> "subprocess.Popen[Any]":
        return subprocess.Popen(self.enter(*_words(command)), **options)

    def run_vtysh(
        self, *arguments: str | Path, timeout: float | None = None
    ) -> subprocess.CompletedProcess[str]:
        """Run vtysh with these arguments. It may fail. The result's stdout includes the errors."""
        return subprocess.run(
            [*vtysh_command(self.directory), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=timeout,
        )

    def try_vtysh(self, *commands: str) -> subprocess.CompletedProcess[str]:
        """Run vtysh commands that may fail."""
        return self.run_vtysh(*(word for command in commands for word in ("-c", command)))

    def vtysh(self, *commands: str) -> str:
        done = self.try_vtysh(*commands)
        if done.returncode:
            raise LabError(f"{self.name}: vtysh failed on {list(commands)}:\n{done.stdout}")
        return done.stdout

    def json(self, show: str) -> Any:
        """The JSON form of a show command, which is given without the word "json"."""
        return json.loads(self.vtysh(f"{show} json"))

    def configure(self, text: str) -> None:
        """Enter configuration lines one by one, as an operator would."""
        self.vtysh("configure", *(line for line in text.splitlines() if line.strip()))

    def load(self, text: str) -> None:
        """Apply configuration as vtysh applies a file: in one commit."""
        with tempfile.NamedTemporaryFile("w", dir=self.directory, suffix=".conf") as file:
            file.write(text)
            file.flush()
            self._apply(Path(file.name))

    def _apply(self, config: Path, *options: str) -> None:
        done = subprocess.run(
            [*vtysh_command(self.directory), *options, "-f", config],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode:
            output = dict.fromkeys((done.stdout + done.stderr).splitlines())
            errors = [line for line in output if line and not re.match(r"\[\d+\||Waiting", line)]
            raise LabError("\n".join([f"{self.name}: the configuration was refused:", *errors]))

    # Daemons

    @property
    def config_file(self) -> Path:
        return self.directory / "etc/frr/frr.conf"

    def start(self, config: str, daemons: Iterable[str] = ()) -> None:
        """Start the daemons that the configuration needs and those named, then apply it."""
        self.mount_private_files()
        self.config_file.write_text(config, "utf-8", errors="surrogateescape")
        self.start_daemons("mgmtd")
        self.start_daemons("zebra")
        self.start_daemons(*dict.fromkeys(["staticd", *daemons_for(config), *daemons]))
        self._wait_for_back_ends()
        self._apply(self.config_file)

    def mount_private_files(self) -> None:
        if (self.directory / "fstab").exists():
            return
        home, fstab = self.directory, []
        for name in [*PRIVATE_DIRECTORIES, "run/frr"]:
            (home / name).mkdir(parents=True)
            os.chown(home / name, FRR_ID, FRR_ID)
        for name in PRIVATE_DIRECTORIES:
            parent = Path(name).parent
            fstab.append(f"overlay /{parent} overlay lowerdir={home / parent}:/{parent}")
            fstab.append(f"{home / name} /{name} none bind")
        fstab.append(f"{home}/run /run none bind")
        (home / "fstab").write_text("\n".join(fstab) + "\n")
        _copy_accounts("passwd", home, f"frr:x:{FRR_ID}:{FRR_ID}::/nonexistent:/bin/false\n")
        _copy_accounts("group", home, f"frr:x:{FRR_ID}:\nfrrvty:x:{FRRVTY_ID}:frr\n")
        (home / "etc/frr/vtysh.conf").write_text("service integrated-vtysh-config\n")
        (home / "vtysh").symlink_to(self.build.bin / "vtysh")
        (home / "ns").symlink_to(f"/proc/{self.namespace_pid}/ns")
        run(self.enter_with_mounts("mount", "--no-mtab", "--all", "--fstab", home / "fstab"))

    def enter_with_mounts(self, *command: str | Path) -> Command:
        return self.enter(f"--mount=/proc/{self.namespace_pid}/ns/mnt", *command)

    def _zebra_options(self) -> list[str]:
        options = ["--nl-bufsize=16777216"]
        if self.use_repair_module:
            options += ["-M", str(self.build.zebra_module("mpls_repair"))]
        elif not kernel_has_mpls():
            options += ["-M", str(self.build.zebra_module("mpls_nokernel"))]
        return options

    def _environment(self, daemon: str) -> dict[str, str]:
        environment = {**os.environ, **NO_LIBYANG_PLUGINS}
        if self.build.flavor == "sanitize" and daemon == "zebra":
            # zebra itself is built without ASan, but our modules in it need its run time.
            environment["LD_PRELOAD"] = run(["gcc", "-print-file-name=libasan.so"]).strip()
        return environment

    def start_daemons(self, *names: str) -> None:
        """Start daemons, or start them again, and wait until they take commands."""
        for name in names:
            self._socket(name).unlink(missing_ok=True)
            options = ["--vty_port=0", "--log=stdout", "--log-level=debug", "--limit-fds=1024"]
            options += self._zebra_options() if name == "zebra" else []
            options += self.options.get(name, [])
            with self.log_file(name).open("a") as log:
                self._daemons[name] = subprocess.Popen(
                    self.enter_with_mounts(
                        f"--wd={self.directory}", self.build.bin / name, *options
                    ),
                    env=self._environment(name),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        wait_for(f"{self.name}'s {names}", lambda: self._listening(names), START_TIMEOUT, 0.02)

    def _socket(self, daemon: str) -> Path:
        return self.directory / f"run/frr/{daemon}.vty"

    def _listening(self, names: Iterable[str]) -> bool:
        for name, report in self.ended_daemons().items():
            if name in names:
                raise LabError(report)
        return all(self._socket(name).exists() for name in names)

    def _wait_for_back_ends(self) -> None:
        """A back end that is not connected yet could not refuse a wrong configuration."""

        def connected() -> bool:
            self.check_daemons()
            listing = self.try_vtysh("show mgmt backend-adapter all").stdout.split()
            return MGMTD_BACK_ENDS.intersection(self._daemons).issubset(listing)

        wait_for(f"{self.name}'s daemons to connect to mgmtd", connected, START_TIMEOUT)

    def pid(self, daemon: str) -> int:
        return self._daemons[daemon].pid

    def log_file(self, daemon: str) -> Path:
        return self.directory / f"{daemon}.log"

    def log(self, daemon: str) -> str:
        return self.log_file(daemon).read_text(errors="replace")

    def ended_daemons(self) -> dict[str, str]:
        """The daemons that have ended though nobody stopped them, each with its last words."""
        return {
            name: self._describe_exit(name, process.returncode)
            for name, process in self._daemons.items()
            if process.poll() is not None
        }

    def check_daemons(self) -> None:
        if ended := self.ended_daemons():
            raise LabError("\n".join(ended.values()))

    def restart_daemon(self, name: str, how: signal.Signals = signal.SIGTERM) -> None:
        """Stop and start a daemon. As under watchfrr, it gets the saved configuration again."""
        self.stop_daemon(name, how)
        self.start_daemons(name)
        self._wait_for_back_ends()
        # A running mgmtd configures its back ends by itself.
        if name not in MGMTD_BACK_ENDS:
            self._apply(self.config_file, f"--daemon={name}")

    def _describe_exit(self, daemon: str, status: int) -> str:
        return f"{self.name}: {daemon} ended with status {status}:\n{tail(self.log_file(daemon))}"

    def stop_daemon(self, name: str, how: signal.Signals = signal.SIGTERM) -> int:
        """Stop one daemon and return its exit status."""
        process = self._daemons.pop(name)
        process.send_signal(how)
        try:
            return process.wait(STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    @property
    def running(self) -> bool:
        return bool(self._daemons)

    def kill(self) -> None:
        """End every daemon at once, so that none can react to the end of another."""
        self.check_daemons()
        for process in self._daemons.values():
            process.send_signal(signal.SIGSTOP)
        for name in list(self._daemons):
            self.stop_daemon(name, signal.SIGKILL)

    def stop(self) -> list[str]:
        """Stop every daemon, zebra's clients first. Returns what went wrong: crashes and leaks."""
        faults = []
        order = sorted(self._daemons, key=lambda name: (name == "mgmtd", name == "zebra"))
        for name in order:
            if status := self.stop_daemon(name):
                faults.append(self._describe_exit(name, status))
            elif name in ("rsvpd", "mpted") and "memstats:" in self.log(name):
                faults.append(f"{self.name}: {name} leaked memory:\n{tail(self.log_file(name))}")
        return faults


def _words(command: str | Command) -> Command:
    return ["sh", "-c", command] if isinstance(command, str) else command


def _copy_accounts(database: str, home: Path, ours: str) -> None:
    lines = Path("/etc", database).read_text().splitlines(keepends=True)
    others = [line for line in lines if not line.startswith(("frr:", "frrvty:"))]
    (home / "etc" / database).write_text("".join(others) + ours)


class NamespaceHolder:
    """A process that gives a named network namespace a mount namespace for a router.

    It outlives a lab that is killed just long enough to stop the daemons that were left behind.
    """

    SCRIPT = """
        trap '' HUP INT TERM; echo; read -r _ && exit
        for process in /proc/[0-9]*; do
            [ $process/ns/mnt -ef /proc/$$/ns/mnt ] && kill ${process#/proc/}
        done
    """

    def __init__(self, netns: str) -> None:
        self._process = subprocess.Popen(
            ["ip", "netns", "exec", netns, "sh", "-c", self.SCRIPT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        if not (self._process.stdout and self._process.stdout.readline()):
            raise LabError(f"cannot enter the network namespace '{netns}'")
        self.pid = self._process.pid

    def close(self) -> None:
        self._process.communicate(b"\n")
