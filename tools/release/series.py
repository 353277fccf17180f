# SPDX-License-Identifier: GPL-2.0-or-later
"""Write all our work as a patch series for an FRR tree."""

import re
from pathlib import Path

from labkit import frr
from labkit.system import ROOT, LabError

BUILD_PATCHES = frr.PATCHES / "in-tree"
# What serves only to build outside FRR's tree.
LEFT_OUT = ("lib-glue/frontend/", "lib-glue/patches/")
SOURCE_FILE = re.compile(r"(?<!_clippy)(?<!\.yang)\.(c|h|am|yang|[1-8])$")

# Patch name, subject, body, and the files that the patch adds.
NEW_CODE = [
    (
        "0100-lib-glue-add-the-code-that-rsvpd-and-mpted-share.patch",
        "lib-glue: add the code that rsvpd and mpted share",
        "The ZAPI client, the TE database with its path computation, and zebra's\n"
        "module that forwards, repairs and counts labeled packets with eBPF.",
        ["lib-glue/**/*"],
    ),
    (
        "0101-rsvpd-add-an-RSVP-TE-daemon.patch",
        "rsvpd: add an RSVP-TE daemon",
        "RFC 3209 signalling with facility backup (RFC 4090), Summary FRR\n"
        "(RFC 8796) and refresh-interval independent FRR (RFC 9705).",
        ["rsvpd/**/*", "yang/frr-rsvpd*"],
    ),
    (
        "0102-mpted-add-Multipath-TE-for-Segment-Routing.patch",
        "mpted: add Multipath TE for Segment Routing",
        "The daemon holds junction segments and ingress policies. The controller,\n"
        "mptectl, computes a DAG and deploys it.",
        ["mpted/**/*", "yang/frr-mpted*"],
    ),
]


def _new_file_diff(name: str) -> str:
    lines = (ROOT / name).read_text().removesuffix("\n").split("\n")
    return (
        f"diff --git a/{name} b/{name}\nnew file mode 100644\n--- /dev/null\n+++ b/{name}\n"
        f"@@ -0,0 +1,{len(lines)} @@\n" + "".join(f"+{line}\n" for line in lines)
    )


def _new_code_patch(mail_header: str, subject: str, body: str, patterns: list[str]) -> str:
    found = {str(path.relative_to(ROOT)) for pattern in patterns for path in ROOT.glob(pattern)}
    names = [name for name in found if SOURCE_FILE.search(name) and not name.startswith(LEFT_OUT)]
    diffs = "".join(map(_new_file_diff, sorted(names)))
    return f"{mail_header}Subject: [PATCH] {subject}\n\n{body}\n---\n{diffs}"


def whole_series(release: frr.Release = frr.BASE) -> dict[str, str]:
    """Each patch's text by name, in order: the changes to FRR, our code, and its build options."""
    build = {patch.name: patch.read_text() for patch in sorted(BUILD_PATCHES.glob("*.patch"))}
    mail_header = next(iter(build.values())).partition("Subject:")[0]
    code = {
        name: _new_code_patch(mail_header, subject, body, files)
        for name, subject, body, files in NEW_CODE
    }
    return frr.patch_series(release) | code | build


def export(directory: Path, release: frr.Release = frr.BASE) -> None:
    """Write the patches, and quilt's "series" file, into a new or empty directory."""
    if directory.exists() and (not directory.is_dir() or any(directory.iterdir())):
        raise LabError(f"{directory} is in the way: name a new or empty directory")
    series = whole_series(release)
    directory.mkdir(parents=True, exist_ok=True)
    for name, text in series.items():
        (directory / name).write_text(text)
    (directory / "series").write_text("".join(f"{name}\n" for name in series))
