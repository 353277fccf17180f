# SPDX-License-Identifier: GPL-2.0-or-later
"""Run a command on a kernel that forwards MPLS: Debian's, in a QEMU guest that shares our files."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

from . import apt
from .router import kernel_has_mpls
from .system import CACHE, Command, LabError, lock, quote, run, run_foreground, say, tail

PACKAGES = ["cpio", "kmod", "qemu-system-x86"]
MEMORY = os.environ.get("RSVPD_GUEST_MEMORY", "4G")
BOOT_MODULES = """
    virtio_pci virtio_console 9pnet_virtio 9p overlay veth dummy bridge mpls_router mpls_iptunnel
    sch_netem e1000
""".split()
# Two emulated cards with offloads, wired to each other and to nothing else.
NICS = ["eth0", "eth1"]

# Other modules load on demand from the unpacked package, through the helper written here.
INIT = """\
#!/busybox sh
/busybox --install -s /bin
export PATH=/bin
mount -t proc proc /proc
for module in /modules/*; do insmod $module; done
mount -t 9p -o trans=virtio,version=9p2000.L,cache=loose,msize=524288 host /root
mount -t devtmpfs dev /root/dev
mkdir /root/dev/pts /root/dev/shm
mount -t devpts pts /root/dev/pts
mount -t tmpfs shm /root/dev/shm
ln -s /proc/self/fd /root/dev/fd
mount -t proc proc /root/proc
mount -t sysfs sys /root/sys
mount -t tmpfs -o mode=755 run /root/run
mkdir -m 1777 /root/run/tmp
cp /busybox /job /modprobe /root/run
echo /run/modprobe >/proc/sys/kernel/modprobe
ip link set lo up
exec switch_root /root /run/busybox sh /run/job
"""

JOB = """\
while [ ! -e /dev/hvc0 ]; do /run/busybox sleep 0.1; done
exec <>/dev/hvc0 >&0 2>&0
/run/busybox stty {terminal}
cd {directory}
/run/busybox setsid -c /bin/sh -c {command}
echo $? >{status}
/run/busybox sync
/run/busybox poweroff -f
"""


def _kernel() -> Path:
    """Debian's kernel package and busybox, unpacked but not installed."""
    home = CACHE / "guest"
    with lock(CACHE / "guest-image.lock", "another download of the guest's kernel"):
        if not (home / "complete").exists():
            if os.uname().machine != "x86_64":
                raise LabError("the guest needs an x86-64 machine; elsewhere, use an MPLS kernel")
            shutil.rmtree(home, ignore_errors=True)
            apt.update()
            depends = run(["apt-cache", "depends", "linux-image-amd64"])
            apt.unpack_binary(re.findall(r"Depends: (linux-image-\S+)", depends)[0], home)
            apt.unpack_binary("busybox-static", home / "busybox")
            if not (home / "lib").exists():
                (home / "lib").symlink_to("usr/lib")
            run(["/sbin/depmod", "--basedir", home, _version(home)])
            (home / "complete").touch()
    return home


def _version(kernel: Path) -> str:
    return next((kernel / "lib/modules").iterdir()).name


def _write_initramfs(kernel: Path, job: str, scratch: Path) -> Path:
    root = scratch / "initramfs"
    for directory in ("bin", "modules", "proc", "root"):
        (root / directory).mkdir(parents=True)
    modprobe: Command = ["/sbin/modprobe", "--dirname", kernel, "--set-version", _version(kernel)]
    plan = run([*modprobe, "--show-depends", "--all", *BOOT_MODULES])
    for number, module in enumerate(dict.fromkeys(re.findall(r"insmod (.+?\.ko\S*)", plan))):
        shutil.copy(module, root / f"modules/{number:02}-{Path(module).name}")
    shutil.copy(next((kernel / "busybox").glob("**/bin/busybox")), root / "busybox")
    scripts = {"init": INIT, "job": job, "modprobe": f'#!/bin/sh\nexec {quote(modprobe)} "$@"\n'}
    for name, text in scripts.items():
        (root / name).write_text(text)
        (root / name).chmod(0o755)
    archive = scratch / "initramfs.cpio"
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    run(["cpio", "--create", "--format=newc", "-O", archive], cwd=root, stdin=names)
    return archive


def _job(command: Command, scratch: Path, interactive: bool) -> str:
    environment = {**os.environ, "RSVPD_GUEST": "1", "RSVPD_CACHE": CACHE, "TMPDIR": "/run/tmp"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    if not sys.stdout.isatty():
        environment["TERM"] = "dumb"
    line = "exec " + quote(["env", *(f"{k}={v}" for k, v in environment.items()), *command])
    if interactive and sys.stdin.isatty():
        columns, rows = shutil.get_terminal_size()
        terminal = f"sane cols {columns} rows {rows}"
    else:
        # The console cannot pass on the end of a file, so piped input travels as a file.
        (scratch / "input").write_text(sys.stdin.read() if interactive else "")
        line += f" <{quote([scratch / 'input'])}"
        terminal = "-opost cols 100"
    return JOB.format(
        terminal=terminal,
        directory=quote([Path.cwd()]),
        command=shlex.quote(line),
        status=quote([scratch / "status"]),
    )


def _has_kvm() -> bool:
    """Some virtual machines have a /dev/kvm without hardware behind it, where Linux never boots."""
    hardware = re.search(r"\b(vmx|svm)\b", Path("/proc/cpuinfo").read_text())
    return bool(hardware) and os.access("/dev/kvm", os.R_OK | os.W_OK)


def _qemu(kernel: Path, initramfs: Path, console_log: Path) -> Command:
    return [
        "qemu-system-x86_64",
        *(["-accel", "kvm"] if _has_kvm() else []),
        *("-accel", "tcg,thread=multi", "-smp", "2", "-m", MEMORY),
        *("-nodefaults", "-nic", "none", "-display", "none", "-no-reboot"),
        *("-kernel", kernel / f"boot/vmlinuz-{_version(kernel)}", "-initrd", initramfs),
        *("-append", "console=ttyS0 quiet panic=-1 mitigations=off norandmaps cryptomgr.notests"),
        *("-serial", f"file:{console_log}"),
        *("-virtfs", "local,path=/,mount_tag=host,security_model=none,multidevs=remap"),
        *("-device", "virtio-serial-pci", "-device", "virtconsole,chardev=job"),
        *("-chardev", "stdio,id=job,signal=off"),
        *(word for nic in NICS for word in ("-netdev", f"hubport,id={nic},hubid=0")),
        *(word for nic in NICS for word in ("-device", f"e1000,netdev={nic},romfile=")),
    ]


def run_in_guest(command: Command, interactive: bool = False) -> int:
    """Boot the guest, run a command there as root in this directory, and return its status.

    Its output and its errors both arrive on our standard output. Only an interactive command gets
    our input; the others take turns, since two guests at once would spoil each other's timing.
    """
    apt.install(PACKAGES)
    kernel = _kernel()
    turn = nullcontext() if interactive else lock(CACHE / "guest.lock", "another guest to finish")
    with turn, tempfile.TemporaryDirectory(dir=CACHE, prefix="guest-") as name:
        scratch = Path(name)
        initramfs = _write_initramfs(kernel, _job(command, scratch, interactive), scratch)
        qemu = _qemu(kernel, initramfs, scratch / "console")
        say(f"Booting Linux {_version(kernel)} in QEMU")
        subprocess.run(
            ["setpriv", "--pdeathsig=TERM", *qemu],
            stdin=None if interactive and sys.stdin.isatty() else subprocess.DEVNULL,
        )
        if not (scratch / "status").exists():
            console = tail(scratch / "console") if (scratch / "console").exists() else ""
            raise LabError(f"the guest stopped before its command ended\n{console}")
        return int((scratch / "status").read_text())


def run_with_mpls(command: Command, interactive: bool = False) -> int:
    """Run a command on this kernel if it forwards MPLS, or else in the guest."""
    if kernel_has_mpls():
        return run_foreground(command)
    say("This kernel cannot forward MPLS, so the network runs in an emulated guest")
    return run_in_guest(command, interactive)
