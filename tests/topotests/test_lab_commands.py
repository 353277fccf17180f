# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/lab router, tools/lab vtysh and tools/package series, as scripts outside use them."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import eventually
from labkit import frr
from labkit.system import ROOT, run
from release import series

LAB = ROOT / "tools/lab"
CONFIG = "mpls rsvp\n router-id 10.255.0.2\nexit\nrouter ospf\nexit\n"


@pytest.fixture
def netns():
    name = f"lab-commands-{os.getpid()}"
    run(["ip", "netns", "add", name])
    yield name
    run(["ip", "netns", "delete", name])


def lab(*arguments):
    return subprocess.run([LAB, *arguments], capture_output=True, text=True)


def processes_in(netns):
    pids = run(["ip", "netns", "pids", netns]).split()
    return {Path(f"/proc/{pid}/comm").read_text().strip(): int(pid) for pid in pids}


@contextmanager
def lab_router(netns, config_file):
    with subprocess.Popen([LAB, "router", netns, config_file], stdout=subprocess.PIPE) as router:
        try:
            assert router.stdout.readline() == b"ready\n"
            yield router
        finally:
            router.terminate()


def test_router_serves_vtysh_and_stops_clean_on_sigterm(netns, tmp_path):
    config = tmp_path / "frr.conf"
    config.write_bytes(b"\xef\xbb\xbf" + CONFIG.replace("\n", "\r\n").encode())
    with lab_router(netns, config) as router:
        daemons = processes_in(netns)
        assert {"mgmtd", "zebra", "staticd", "rsvpd", "mpted", "ospfd"} <= set(daemons)
        assert Path(f"/proc/{daemons['rsvpd']}").stat().st_uid != 0

        summary = lab("vtysh", netns, "-c", "show mpls rsvp summary json")
        assert (summary.returncode, summary.stderr) == (0, "")
        assert json.loads(summary.stdout)["lsps"]["up"] == 0
        assert " router-id 10.255.0.2\n" in lab("vtysh", netns, "-c", "show run").stdout
        assert lab("vtysh", netns, "-c", "show nonsense").returncode == 1
        assert "already running" in lab("router", netns, config).stderr
    assert router.returncode == 0
    assert processes_in(netns) == {}
    assert "no router is running" in lab("vtysh", netns, "-c", "show version").stderr


def test_killed_lab_leaves_no_daemon_behind(netns, tmp_path):
    (tmp_path / "frr.conf").write_text(CONFIG)
    with lab_router(netns, tmp_path / "frr.conf") as router:
        router.kill()
    assert eventually(lambda: not run(["ip", "netns", "pids", netns]))
    shutil.rmtree(f"/run/rsvpd-lab/{netns}")


def test_wrong_configuration_is_named_and_never_ready(netns, tmp_path):
    (tmp_path / "frr.conf").write_text("mpls rsvp\n refresh-interval soon\nexit\n")
    refused = lab("router", netns, tmp_path / "frr.conf")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "line 2" in refused.stderr and "refresh-interval soon" in refused.stderr
    assert processes_in(netns) == {}


def test_missing_namespace_or_unreadable_file_is_named(netns, tmp_path):
    (tmp_path / "wide.conf").write_text(CONFIG, encoding="utf-16-be")
    assert "UTF-16" in lab("router", netns, tmp_path / "wide.conf").stderr
    assert "absent.conf" in lab("router", netns, tmp_path / "absent.conf").stderr
    assert f"'{netns}-absent'" in lab("router", f"{netns}-absent", os.devnull).stderr


def test_exported_series_applies_with_git_am(tmp_path):
    run([ROOT / "tools/package", "series", tmp_path / "series"])
    tree = tmp_path / "frr"
    for name in frr.patched_files(series.whole_series()):
        if (frr.source() / name).exists():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(frr.source() / name, tree / name)
    git = ["git", "-C", tree, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "--all"], ["commit", "--message=base"]):
        run([*git, *step])
    run([*git, "am", *sorted((tmp_path / "series").glob("*.patch"))])
    assert (tree / "rsvpd/main.c").read_text() == (ROOT / "rsvpd/main.c").read_text()
    assert "--enable-rsvpd" in (tree / "configure.ac").read_text()
