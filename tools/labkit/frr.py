# SPDX-License-Identifier: GPL-2.0-or-later
"""Fetch, patch and build FRR, in a cache outside the checkout.

Each FRR version has one work tree, where make rebuilds only what a changed patch touches. Every
finished build is copied to a directory named by the hash of its patches and never changes again,
so running routers and other checkouts keep theirs.
"""

import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from . import apt
from .system import CACHE, ROOT, LabError, jobs, lock, run, run_logged, say

PATCHES = ROOT / "lib-glue/patches"
LIBYANG_VERSION = "3.12.2"
UNUSED_TREE_SECONDS = 14 * 24 * 3600

BUILD_PACKAGES = """
    autoconf automake bison build-essential ccache cmake debian-archive-keyring dpkg-dev flex
    libcap-dev libelf-dev libjson-c-dev libpcre2-dev libprotobuf-c-dev libreadline-dev libssl-dev
    libtool patch pkgconf protobuf-c-compiler python3-dev xz-utils
""".split()

UNUSED_PARTS = """
    babeld bgp-bmp bgp-vnc doc eigrpd fabricd nhrpd ospfapi ospfclient pbrd pim6d pimd
    protobuf ripd ripngd rpath vrrpd zeromq
""".split()

# The topotest library expects FRR's usual directories. Routers get private ones by mounting.
CONFIGURE_OPTIONS = [
    "--prefix=/usr",
    "--sbindir=/usr/lib/frr",
    "--sysconfdir=/etc",
    "--localstatedir=/var",
    "--enable-vty-group=frrvty",
    "--enable-multipath=64",
    "--with-crypto=openssl",
    *(f"--disable-{part}" for part in UNUSED_PARTS),
    "CC=ccache gcc",
    "CFLAGS=-O2 -g1",
]


@dataclass(frozen=True)
class Release:
    """An upstream version of FRR, and the Debian release that has its source."""

    suite: str
    version: str


BASE = Release("trixie", "10.3")


def _split_by_file(patch: str) -> tuple[str, dict[str, str]]:
    message, *diffs = re.split(r"(?m)^(?=diff --git )", patch)
    return message, {diff.partition("\n")[0]: diff for diff in diffs}


def _port(patch: str, changes: str) -> str:
    """Replace a patch's diffs file by file. A replacement without hunks drops the file."""
    message, diffs = _split_by_file(patch)
    diffs |= _split_by_file(changes)[1]
    kept = "".join(diff for diff in diffs.values() if "\n@@ " in diff)
    return message.partition("\n---\n")[0] + "\n---\n" + kept


def patch_series(release: Release = BASE) -> dict[str, str]:
    """Each patch's text by name, in order.

    patches/X.Y/ holds what differs for a newer FRR. A patch that is left with no hunk is dropped.
    """
    series = {patch.name: patch.read_text() for patch in sorted(PATCHES.glob("*.patch"))}
    branch = ".".join(release.version.split(".")[:2])
    for changes in (PATCHES / branch).glob("*.patch"):
        if changes.name not in series:
            raise LabError(f"{changes} belongs to no patch in {PATCHES}")
        series[changes.name] = _port(series[changes.name], changes.read_text())
    return {name: patch for name, patch in series.items() if "\n@@ " in patch}


def patched_files(series: Mapping[str, str]) -> set[str]:
    return set(re.findall(r"(?m)^(?:--- a|\+\+\+ b)/(\S+)", "".join(series.values())))


def apply_series(series: Mapping[str, str], tree: Path) -> None:
    for name, patch in series.items():
        try:
            run(["patch", "-p1", "--force", "--no-backup-if-mismatch"], cwd=tree, stdin=patch)
        except LabError as error:
            raise LabError(f"{name} does not apply: {error}") from None


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]


def _source(package: str, suite: str, version: str) -> Path:
    source = CACHE / "source" / f"{package}-{version}"
    with lock(CACHE / "source.lock", "another download"):
        if not source.exists():
            archive = apt.Suite(suite, "deb-src")
            archive.unpack_source(package, archive.source_version(package, version), source)
    return source


def source(release: Release = BASE) -> Path:
    """FRR as Debian ships it, without our patches."""
    return _source("frr", release.suite, release.version)


def libyang() -> Path:
    """The prefix of a libyang that is new enough: Debian 13's package, or a build of its source."""
    if not Path("/etc/debian_version").read_text().startswith("12"):
        apt.install(["libyang-dev", "libyang3-tools"])
        return Path("/usr")
    prefix = CACHE / f"libyang-{LIBYANG_VERSION}"
    done = prefix / "complete"
    with lock(CACHE / "libyang.lock", "another build of libyang"):
        if not done.exists():
            tree = _source("libyang", BASE.suite, LIBYANG_VERSION)
            say(f"Building libyang {LIBYANG_VERSION} (about a minute)")
            log = CACHE / "log/libyang.log"
            options = [
                "-DCMAKE_BUILD_TYPE=Release",
                "-DCMAKE_INSTALL_LIBDIR=lib",
                f"-DCMAKE_INSTALL_PREFIX={prefix}",
                f"-DCMAKE_INSTALL_RPATH={prefix}/lib",
                "-DENABLE_TESTS=OFF",
            ]
            with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
                run_logged(["cmake", "-S", tree, "-B", scratch, *options], log)
                run_logged(["make", "-C", scratch, f"-j{jobs()}", "install"], log)
            done.touch()
    return prefix


def _update_sources(work: Path, pristine: Path, series: Mapping[str, str]) -> None:
    """Bring the work tree to this series, writing only the files whose content changes."""
    record = work / "patched-files"
    names = patched_files(series) | set(record.read_text().split() if record.exists() else [])
    record.write_text("\n".join(sorted(names)))
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            if (pristine / name).exists():
                Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(pristine / name, Path(scratch, name))
        apply_series(series, Path(scratch))
        for name in names:
            wanted, present = Path(scratch, name), work / name
            if not wanted.exists():
                present.unlink(missing_ok=True)
            elif not present.exists() or present.read_bytes() != wanted.read_bytes():
                present.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(wanted, present)


def _configure(work: Path, yang: Path, log: Path) -> None:
    # Relative run paths let a copy of the tree find its own libraries. The linker reads them from
    # a file, because "$ORIGIN" does not survive make, libtool and their shells.
    linker_options = work / "linker-options"
    linker_options.write_text(
        f"-rpath $ORIGIN/../../lib/.libs:$ORIGIN/../../mgmtd/.libs:{yang}/lib\n"
    )
    paths = [f"PKG_CONFIG_PATH={yang}/lib/pkgconfig", f"LDFLAGS=-L{yang}/lib -Wl,@{linker_options}"]
    run_logged(["./bootstrap.sh"], log, cwd=work)
    run_logged(
        ["./configure", *CONFIGURE_OPTIONS, *paths, "PYTHON=/usr/bin/python3"], log, cwd=work
    )


def _copy_tree(origin: Path, target: Path) -> None:
    partial = target.with_name("partial")
    shutil.rmtree(partial, ignore_errors=True)
    run(["cp", "-a", "--reflink=auto", origin, partial])
    partial.rename(target)


def _remove_unused_trees(home: Path) -> None:
    for tree in home.glob("patches-*"):
        if time.time() - tree.stat().st_mtime > UNUSED_TREE_SECONDS:
            shutil.rmtree(tree)


def build(release: Release = BASE) -> Path:
    """The built FRR tree for the checkout's patches, made first if the cache lacks it."""
    series = patch_series(release)
    home = CACHE / f"frr-{release.version}-{_digest(CONFIGURE_OPTIONS)}"
    tree = home / f"patches-{_digest(series.values())}"
    if not tree.exists():
        apt.install(BUILD_PACKAGES)
        yang, pristine = libyang(), source(release)
        with lock(home / "lock", "another build of FRR"):
            if not tree.exists():
                work, log = home / "work", home / "build.log"
                if not work.exists():
                    _copy_tree(pristine, work)
                _update_sources(work, pristine, series)
                if (work / "Makefile").exists():
                    say(f"Updating FRR {release.version} for the changed patches")
                else:
                    say(f"Building FRR {release.version} (once; about 10 minutes on 2 cores)")
                    _configure(work, yang, log)
                run_logged(["make", f"-j{jobs()}"], log, cwd=work)
                _copy_tree(work, tree)
                os.utime(tree)
                _remove_unused_trees(home)
    if os.access(tree, os.W_OK):
        os.utime(tree)
    return tree


def same_headers(one: Path, other: Path) -> bool:
    """Whether what was compiled against one built tree is good for the other."""

    def headers(tree: Path) -> dict[Path, bytes]:
        found = [tree / "config.h", *tree.glob("lib/**/*.h"), *tree.glob("zebra/*.h")]
        return {header.relative_to(tree): header.read_bytes() for header in found}

    return headers(one) == headers(other)


def newest() -> Release:
    """The FRR in Debian testing. Asked once: remove the cache's "newest" file to ask again."""
    record = CACHE / "newest"
    if not record.exists():
        record.write_text(apt.upstream_of(apt.Suite("testing", "deb-src").source_version("frr")))
    return Release("testing", record.read_text())
