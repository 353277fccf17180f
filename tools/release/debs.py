# SPDX-License-Identifier: GPL-2.0-or-later
"""Build Debian 13's FRR packages with our patch series and the additions in debian/."""

import re
import shutil
from email import message_from_string
from email.utils import formatdate
from pathlib import Path

from labkit import frr
from labkit.system import CACHE, ROOT, jobs, lock, run, run_logged, say

from . import root, series

PACKAGING = ROOT / "debian/packaging.patch"
OUTPUT = ROOT / "build/packages"
LOG = CACHE / "log/packages.log"


def _add_changelog_entry(changelog: Path, author: str) -> None:
    """Our version sorts just after Debian's, so apt neither replaces it nor hides their updates."""
    old = changelog.read_text()
    debian = re.findall(r"\((.+?)\)", old)[0]
    ours = re.findall(r"AC_INIT\(\[rsvpd\], \[(.+?)\]", (ROOT / "configure.ac").read_text())[0]
    changelog.write_text(
        f"frr ({debian}+rsvpd{ours}) {frr.BASE.suite}; urgency=medium\n\n"
        f"  * Add rsvpd and mpted {ours}.\n\n -- {author}  {formatdate(localtime=True)}\n\n{old}"
    )


def _prepare_source(tree: Path) -> None:
    shutil.rmtree(tree.parent, ignore_errors=True)
    tree.parent.mkdir()
    run(["cp", "-a", frr.source(), tree])
    patches = series.whole_series()
    frr.apply_series(patches | {PACKAGING.name: PACKAGING.read_text()}, tree)
    shutil.copytree(ROOT / "debian/files", tree / "debian/rsvpd")
    for page in (ROOT / "doc").rglob("*.[1-8]"):
        shutil.copy(page, tree / "debian/rsvpd")
    author = " ".join(message_from_string(next(iter(patches.values())))["From"].split())
    _add_changelog_entry(tree / "debian/changelog", author)


def build() -> list[Path]:
    builder = CACHE / "debian-builder"
    with lock(CACHE / "packages.lock", "another build of the packages"):
        if not builder.exists():
            root.copy_clean_root(builder)
        _prepare_source(builder / "build/frr")
        say("Installing the build dependencies in the Debian root")
        root.install(builder, "build-essential ccache lintian")
        run_logged(root.inside(builder, "apt-get build-dep -y /build/frr"), LOG)
        say("Building the packages (a full build of FRR)")
        script = (
            "cd /build/frr; export PATH=/usr/lib/ccache:$PATH CCACHE_DIR=/var/cache/ccache;"
            'export DEB_BUILD_OPTIONS="nocheck terse $DEB_BUILD_OPTIONS";'
            f"dpkg-buildpackage -b --no-sign --jobs={jobs()}"
        )
        run_logged(root.inside(builder, script), LOG)
        say("Running lintian")
        script = "lintian --allow-root --fail-on error /build/*.changes"
        run_logged(root.inside(builder, script), CACHE / "log/lintian.log")
        shutil.rmtree(OUTPUT, ignore_errors=True)
        OUTPUT.mkdir(parents=True)
        return [Path(shutil.copy(deb, OUTPUT)) for deb in sorted(builder.glob("build/*.deb"))]
