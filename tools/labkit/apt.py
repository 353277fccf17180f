# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's packages: install what is missing, and fetch from another release than the machine's."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from .system import CACHE, LabError, lock, run, run_logged, say

KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
DPKG_STATUS = Path("/var/lib/dpkg/status")


def installed() -> set[str]:
    listing = run(["dpkg-query", "-W", "-f", "${db:Status-Status} ${Package}\n"])
    return {line.split()[1] for line in listing.splitlines() if line.startswith("installed ")}


def apt_get(*arguments: str) -> None:
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    command = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-y"]
    run_logged([*command, "-o", "DPkg::Lock::Timeout=600", *arguments], CACHE / "log/apt.log")


def update() -> None:
    try:
        apt_get("update")
    except LabError:
        # One unreachable third-party source fails the update, though Debian's lists arrived.
        say(f"apt-get update reported errors (see {CACHE / 'log/apt.log'}); going on")


def install(packages: Iterable[str]) -> None:
    """Install those of the packages that the machine lacks, saying so first."""
    if not DPKG_STATUS.exists():
        raise LabError("the lab needs Debian 12 or 13; doc/packaging.md covers other systems")
    if missing := sorted(set(packages) - installed()):
        with lock(CACHE / "apt.lock", "another package installation"):
            say(f"Installing from Debian: {' '.join(missing)}")
            update()
            apt_get("install", "--no-install-recommends", *missing)


def mirror() -> str:
    """The Debian archive that this machine's apt uses."""
    query = [
        "apt-get",
        "indextargets",
        "--format",
        "$(REPO_URI)",
        "Origin: Debian",
        "Label: Debian",
    ]
    if not run(query):
        update()
    if uris := run(query).split():
        return uris[0]
    raise LabError("apt has no Debian archive among its sources")


def is_newer_or_same(version: str, other: str) -> bool:
    return subprocess.run(["dpkg", "--compare-versions", version, "ge", other]).returncode == 0


class Suite:
    """One Debian release, seen through private apt state so that the machine's is untouched."""

    def __init__(self, name: str, kind: str) -> None:
        """kind is "deb" for binary packages and "deb-src" for source packages."""
        self.name = name
        state = CACHE / "apt" / f"{name}-{kind}"
        for directory in ("lists/partial", "cache/archives/partial", "parts"):
            (state / directory).mkdir(parents=True, exist_ok=True)
        (state / "status").touch()
        (state / "sources.list").write_text(
            f"{kind} [signed-by={KEYRING}] {mirror()} {name} main\n"
        )
        self.options = [
            f"-oDir::Etc::SourceList={state}/sources.list",
            f"-oDir::Etc::SourceParts={state}/parts",
            f"-oDir::State::Lists={state}/lists",
            f"-oDir::State::Status={state}/status",
            f"-oDir::Cache={state}/cache",
            "-oAcquire::Languages=none",
            "-oAcquire::Retries=3",
            "-oAPT::Sandbox::User=root",
        ]
        run(["apt-get", *self.options, "--error-on=any", "update"])

    def source_version(self, package: str, upstream: str = "") -> str:
        """The newest Debian revision of a source package, of one upstream version if given."""
        listing = run(["apt-cache", *self.options, "showsrc", "--only-source", package])
        versions = [line.split()[1] for line in listing.splitlines() if line.startswith("Version:")]
        newest = ""
        for version in versions:
            if upstream in ("", upstream_of(version)) and is_newer_or_same(version, newest):
                newest = version
        if not newest:
            raise LabError(f"Debian {self.name} has no {package} {upstream}, only {versions}")
        return newest

    def unpack_source(self, package: str, version: str, target: Path) -> None:
        """Fetch a source package and unpack it as the target directory."""
        say(f"Fetching the source of {package} {version} from Debian {self.name}")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as name:
            scratch = Path(name)
            command = ["apt-get", *self.options, "source", "--only-source", f"{package}={version}"]
            if self.name == "testing":
                # Debian's own files there are replaced so often that the index runs ahead of them.
                run([*command, "--tar-only"], cwd=scratch)
                tree = scratch / f"{package}-{upstream_of(version)}"
                tree.mkdir()
                run(
                    ["tar", "-xf", next(scratch.glob("*.orig.tar.*")), "--strip-components=1"],
                    cwd=tree,
                )
            else:
                run(command, cwd=scratch)
            shutil.move(scratch / f"{package}-{upstream_of(version)}", target)


def upstream_of(version: str) -> str:
    return version.rpartition("-")[0]


def unpack_binary(package: str, target: Path, suite: Suite | None = None) -> None:
    """Unpack a binary package as the target directory, without installing it."""
    say(f"Fetching {package} from Debian")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as name:
        scratch = Path(name)
        run(["apt-get", *(suite.options if suite else []), "download", package], cwd=scratch)
        run(["dpkg-deb", "--extract", next(scratch.glob("*.deb")), scratch / "root"])
        shutil.move(scratch / "root", target)
