# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian 13 root directories, made with debootstrap, to build packages in and to try them in."""

import shutil
from pathlib import Path

from labkit import apt, frr
from labkit.system import CACHE, Command, lock, require_root, run, run_logged, say

LOG = CACHE / "log/debian-root.log"
ENVIRONMENT = ["DEBIAN_FRONTEND=noninteractive", "LANG=C.UTF-8", "PATH=/usr/sbin:/usr/bin"]


def copy_clean_root(target: Path) -> None:
    require_root()
    clean = CACHE / f"debian-{frr.BASE.suite}"
    with lock(CACHE / "debootstrap.lock", "another debootstrap"):
        if not clean.exists():
            apt.install(["debootstrap"])
            say(f"Making a Debian {frr.BASE.suite} root with debootstrap")
            partial = clean.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            options = ["--variant=minbase", frr.BASE.suite, str(partial), apt.mirror()]
            run_logged(["unshare", "--mount", "debootstrap", *options], LOG)
            # Installing a package must not start its service on this machine.
            (partial / "usr/sbin/policy-rc.d").write_text("#!/bin/sh\nexit 101\n")
            (partial / "usr/sbin/policy-rc.d").chmod(0o755)
            partial.rename(clean)
    run(["cp", "-a", "--reflink=auto", clean, target])


def inside(root: Path, script: str) -> Command:
    """The command that runs a shell script in a root. Its mounts and processes end with it."""
    isolate = ["unshare", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    return [*isolate, f"--root={root}", "env", *ENVIRONMENT, "sh", "-ec", script]


def install(root: Path, packages: str) -> None:
    script = f"apt-get update; apt-get install -y --no-install-recommends {packages}"
    run_logged(inside(root, script), LOG)
