# SPDX-License-Identifier: GPL-2.0-or-later
"""Configure and make our own code, with one directory under build/ for each flavor."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from . import apt, frr
from .system import ROOT, LabError, jobs, lock, run, run_logged, say

# ccache shares objects between checkouts only if it may leave their paths out.
CCACHE = "env CCACHE_NOHASHDIR=1 ccache"
SANITIZERS = ["--enable-werror", "--enable-sanitizers", "CFLAGS=-O1 -g"]
FLAVORS = {
    "default": [f"CC={CCACHE} gcc"],
    "sanitize": [f"CC={CCACHE} gcc", *SANITIZERS],
    "fuzz": [f"CC={CCACHE} clang", *SANITIZERS, "--enable-fuzzing"],
    "coverage": [
        f"CC={CCACHE} clang",
        "--enable-fuzzing",
        "CFLAGS=-O1 -fprofile-instr-generate -fcoverage-mapping",
    ],
    "newest": [f"CC={CCACHE} gcc"],
}
PACKAGES = (
    frr.BUILD_PACKAGES + "clang iproute2 iputils-ping libbpf-dev libcmocka-dev procps".split()
)
FUZZ_PACKAGES = ["libclang-rt-dev", "llvm"]

FRONTEND_DIRECTORIES = ["mgmtd", "vtysh"]
OBJECT_DIRECTORIES = [*FRONTEND_DIRECTORIES, "lib-glue", "mpted", "rsvpd", "tests", "tools", "yang"]
FRR_PROGRAMS = "bfdd bgpd isisd ldpd ospf6d ospfd pathd staticd watchfrr zebra".split()
OUR_PROGRAMS = ["mgmtd/mgmtd", "vtysh/vtysh", "rsvpd/rsvpd", "mpted/mpted", "mpted/mptectl"]


def in_guest() -> bool:
    return "RSVPD_GUEST" in os.environ


@dataclass(frozen=True)
class Build:
    """One flavor's build directory. RSVPD_FLAVOR chooses the one that routers run."""

    flavor: str = field(default_factory=lambda: os.environ.get("RSVPD_FLAVOR", "default"))

    @property
    def directory(self) -> Path:
        return ROOT / "build" / self.flavor

    @property
    def frr(self) -> Path:
        """The FRR tree that this was built against."""
        return (self.directory / "frr").resolve()

    @property
    def bin(self) -> Path:
        """Links to every program of a router, FRR's and ours."""
        return self.directory / "bin"

    def zebra_module(self, name: str) -> Path:
        return self.directory / f"lib-glue/zebra/.libs/zebra_{name}.so"

    def variable(self, name: str) -> list[str]:
        """The words of a variable in the Makefile."""
        return run(["make", "-s", "-C", self.directory, f"print-{name}"]).splitlines()[-1].split()

    def make(self, targets: Sequence[str] = ()) -> None:
        """Install, configure and build whatever is missing or stale."""
        if in_guest():
            return
        if self.flavor not in FLAVORS:
            raise LabError(f"there is no flavor '{self.flavor}', only {', '.join(FLAVORS)}")
        apt.install(
            PACKAGES + (FUZZ_PACKAGES if "--enable-fuzzing" in FLAVORS[self.flavor] else [])
        )
        tree = self._wanted_frr()
        with lock(ROOT / "build/lock", "another build in this checkout"):
            self._use_frr(tree)
            if not (self.directory / "Makefile").exists():
                self._configure()
            self._run_make(targets)
            self._link_programs()

    def _wanted_frr(self) -> Path:
        if own_tree := os.environ.get("RSVPD_FRR_SOURCE"):
            return Path(own_tree).resolve()
        return frr.build(frr.newest() if self.flavor == "newest" else frr.BASE)

    def _use_frr(self, tree: Path) -> None:
        """Point the build at an FRR tree. configure knows only the link, so it need not rerun."""
        link = self.directory / "frr-tree"
        if link.is_symlink() and link.resolve() == tree:
            return
        # The new tree's files can be older than our objects and yet differ, which make would miss.
        same_headers = link.exists() and frr.same_headers(link.resolve(), tree)
        for part in FRONTEND_DIRECTORIES if same_headers else OBJECT_DIRECTORIES:
            for stale in (self.directory / part).rglob("*"):
                if stale.suffix in (".o", ".lo"):
                    stale.unlink()
        if not link.is_symlink():
            (self.directory / "Makefile").unlink(missing_ok=True)
        self.directory.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(tree)

    def _configure(self) -> None:
        say(f"Configuring build/{self.flavor}")
        log = self.directory / "configure.log"
        if not (ROOT / "configure").exists():
            run_logged(["autoreconf", "--install"], log, cwd=ROOT)
        options = [f"--with-frr-source={self.directory}/frr-tree", *FLAVORS[self.flavor]]
        run_logged(["../../configure", *options], log, cwd=self.directory)

    def _run_make(self, targets: Sequence[str]) -> None:
        command = ["make", f"-j{jobs()}", "LIBTOOLFLAGS=--quiet", *targets]
        with subprocess.Popen(
            command, cwd=self.directory, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
        ) as make:
            for line in make.stdout or ():
                if line.startswith(("  CC", "  GEN")):
                    sys.stderr.write(line)
        if make.returncode:
            raise LabError(f"make failed in {self.directory}")

    def _link_programs(self) -> None:
        programs = [f"../frr/{name}/.libs/{name}" for name in FRR_PROGRAMS]
        programs += [f"../{program}" for program in OUR_PROGRAMS]
        self.bin.mkdir(exist_ok=True)
        for program in programs:
            link = self.bin / Path(program).name
            if not link.is_symlink() and (self.bin / program).exists():
                link.symlink_to(program)
