# SPDX-License-Identifier: GPL-2.0-or-later
"""Install the packages in a clean Debian 13 root, run routers from them, and purge them."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from labkit import guest
from labkit.network import Network
from labkit.router import Router
from labkit.system import CACHE, ROOT, LabError, run, say, wait_for
from labkit.topology import Topology

from . import debs, root

TIMEOUT = 300
# If FRR's start takes longer than this, as in the guest, watchfrr starts daemons a second time.
WATCHFRR_INTERVAL = 45
LOG = "/var/log/frr/frr.log"
TOPOLOGY = Topology("A-B B-C A-C")
STEERED = "192.0.2.1"
HEAD_END = f"""\
 explicit-path VIA-B
  hop 10 {TOPOLOGY.address("B-A")} strict
  hop 20 {TOPOLOGY.address("C-B")} strict
 exit
 tunnel TO-C
  destination {TOPOLOGY.loopback("C")}
  path explicit VIA-B
  protection link
  route {STEERED}/32
 exit"""

# The routers share one root, so each mounts its own copy of what FRR writes.
MOUNT_SCRIPT = """
    cd "$1"
    mount -t proc proc proc
    mount --rbind /dev dev
    mount -t sysfs sys sys
    for directory in run tmp var/tmp; do mount -t tmpfs none $directory; done
    for directory in etc/frr var/lib/frr var/log/frr; do
        copy=run/private/$directory
        mkdir -p ${copy%/*}; cp -a $directory $copy; mount --bind $copy $directory
    done
"""


class InstalledRouter:
    """A lab namespace whose router is the installed FRR, started by FRR's own script."""

    def __init__(self, node: Router, installation: Path) -> None:
        self.node = node
        self.installation = installation
        self.files = Path(f"/proc/{node.namespace_pid}/root{installation}")
        run(node.enter_with_mounts("sh", "-ec", MOUNT_SCRIPT, "sh", installation))

    def run(self, *command: str) -> str:
        # Daemons inherit the output, so a pipe would never close.
        with tempfile.TemporaryFile("w+") as output:
            words = self.node.enter_with_mounts("chroot", self.installation, "env", "-u", "TMPDIR")
            status = subprocess.run([*words, *command], stdout=output, stderr=output).returncode
            output.seek(0)
            if status:
                raise LabError(f"{self.node.name}: {' '.join(command)} failed:\n{output.read()}")
            return output.read()

    def start(self) -> None:
        name = self.node.name
        # Undo the lab's MPLS settings: those of the package, and "mpls enable", must be enough.
        ports = [port.name for port in TOPOLOGY.ports(name)]
        off = [f"net.mpls.conf.{port}.input=0" for port in ["lo", *ports]]
        self.node.run(["sysctl", "--write", "net.mpls.platform_labels=0", *off])
        settings = self.installation / "usr/lib/sysctl.d/50-frr-mpls.conf"
        self.node.run(["sysctl", f"--load={settings}"])
        config = f"log file {LOG}\n"
        config += "".join(f"interface {port}\n mpls enable\nexit\n" for port in ports)
        config += TOPOLOGY.ospf(name) + TOPOLOGY.rsvp(name, HEAD_END if name == "A" else "")
        (self.files / "etc/frr/frr.conf").write_text(config)
        self.run("sed", "-i", "-E", "s/^(ospfd|rsvpd|mpted)=no/\\1=yes/", "/etc/frr/daemons")
        with (self.files / "etc/frr/daemons").open("a") as daemons:
            daemons.write(f'watchfrr_options="--interval={WATCHFRR_INTERVAL}"\n')
        self.run("/usr/lib/frr/frrinit.sh", "start")

    def stop(self) -> None:
        self.run("/usr/lib/frr/frrinit.sh", "stop")

    def rsvpd_pid(self) -> int:
        file = self.files / "run/frr/rsvpd.pid"
        return int(file.read_text() or 0) if file.exists() else 0

    def show(self, topic: str) -> Any:
        return json.loads(self.run("vtysh", "-c", f"show mpls rsvp {topic} json"))

    def protected_lsps(self) -> list[Any]:
        try:
            lsps = self.show("lsp")["lsps"]
        except (LabError, ValueError):
            return []
        return [lsp for lsp in lsps if lsp["state"] == "up" and lsp.get("protection") == "link"]

    def has_counted_traffic(self) -> bool:
        return any(lsp.get("packets") for lsp in self.protected_lsps())


def _wait_for_protection(routers: dict[str, InstalledRouter]) -> None:
    try:
        wait_for("a protected LSP", routers["B"].protected_lsps, TIMEOUT, 2)
    except LabError:
        for name, router in routers.items():
            for topic in ("summary", "interface", "neighbor", "counters", "lsp"):
                show = f"show mpls rsvp {topic}"
                say(f"{name}# {show}\n{router.run('vtysh', '-c', show)}")
            say(f"The log of {name}:\n{router.run('tail', '-n', '60', LOG)}")
        raise


def _wait_for_traffic(network: Network) -> None:
    ping = network["A"].enter("ping", "-c1", "-W1", STEERED)
    wait_for("a ping", lambda: not subprocess.run(ping, capture_output=True).returncode, TIMEOUT, 1)


def _check_data_plane(routers: dict[str, InstalledRouter]) -> None:
    """A ping proves too little: if the module cannot load its program, the kernel forwards."""
    for name, router in routers.items():
        summary = router.show("summary")
        if summary["dataPlane"] != "mpls_repair" or summary["problems"]:
            problems = "".join(f"\n{problem}" for problem in summary["problems"])
            raise LabError(f"the data plane of {name} is {summary['dataPlane']}{problems}")


def run_routers(installation: Path) -> None:
    """The part that needs an MPLS kernel."""
    modules = (installation / "usr/lib/modules-load.d/frr-mpls.conf").read_text().splitlines()
    # In the guest, only the kernel's own helper knows where the modules are.
    modprobe = Path("/proc/sys/kernel/modprobe").read_text().strip() or "modprobe"
    for module in (line for line in modules if not line.startswith("#")):
        if not Path("/sys/module", module).exists():
            run([modprobe, module])
    with Network(TOPOLOGY) as network, ExitStack() as cleanup, ThreadPoolExecutor() as pool:
        routers = {name: InstalledRouter(network[name], installation) for name in "ABC"}
        for router in routers.values():
            cleanup.callback(router.stop)
        list(pool.map(InstalledRouter.start, routers.values()))
        network["C"].run(["ip", "route", "add", "local", STEERED, "dev", "lo"])
        transit = routers["B"]
        _wait_for_protection(routers)
        say("ok: FRR's start script brought up a protected LSP")

        _check_data_plane(routers)
        _wait_for_traffic(network)
        wait_for("mpls_repair to count the ping", transit.has_counted_traffic, TIMEOUT, 1)
        say("ok: zebra's mpls_repair forwards and counts the LSP's packets")

        pid = transit.rsvpd_pid()
        if (user := transit.run("stat", "-c", "%U", f"/proc/{pid}").strip()) != "frr":
            raise LabError(f"rsvpd runs as {user}")
        say("ok: rsvpd runs as the user frr")

        os.kill(pid, signal.SIGKILL)
        wait_for("watchfrr to restart rsvpd", lambda: transit.rsvpd_pid() not in (0, pid), TIMEOUT)
        _wait_for_protection(routers)
        _wait_for_traffic(network)
        say("ok: watchfrr restarted a killed rsvpd, and the LSP is protected again")


def _files_of_ours(installation: Path) -> list[str]:
    names = ["-name", "*frr*", "-o", "-name", "*rsvp*", "-o", "-name", "*mpte[cd]*"]
    # Like every package's, FRR's logs and the administrator's view of apt stay.
    kept = ("var/log/", "var/cache/apt/", "var/lib/apt/", "root/")
    found = run(["find", installation, "-mindepth", "1", "(", *names, ")", "-printf", "%P\n"])
    return [name for name in found.splitlines() if not name.startswith(kept)]


def try_packages() -> None:
    packages = [*debs.OUTPUT.glob("frr_*.deb"), *debs.OUTPUT.glob("frr-pythontools_*.deb")]
    if not packages:
        raise LabError("there are no packages yet: run tools/package debs")
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        installation = Path(scratch, "root")
        root.copy_clean_root(installation)
        for package in packages:
            shutil.copy(package, installation / "root")
        say("Installing the packages in a clean Debian root")
        root.install(installation, "/root/*.deb")
        if guest.run_with_mpls([sys.executable, ROOT / "tools/package", "try", installation]):
            raise LabError("the installed routers failed")
        run(root.inside(installation, "apt-get purge -y frr frr-pythontools"))
        if left := _files_of_ours(installation):
            raise LabError(f"purging left {', '.join(left)}")
        say("ok: purging left nothing behind")
