# SPDX-License-Identifier: GPL-2.0-or-later
"""The commands of tools/lab, and tools/package series, as people and scripts use them."""

import io
import json
import os
import shutil
import socket
import struct
import subprocess
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import eventually
from labkit import demo, frr, shell
from labkit.system import ROOT, LabError, run
from labkit.tap import Packet
from labkit.traffic import Report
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


def test_shell_runs_commands_on_the_demo_network_and_removes_it(monkeypatch, capfd):
    dialogue = {
        "b show mpls rsvp lsp name TO-D-100": "TO-D-100",
        "sh B ip -brief link show B-C": "LOWER_UP",
        "cut b-c": "",
        "sh C ip -brief link show C-B": " DOWN ",
        "restore C-B": "",
        "sh B ip -brief link show dev B-C": "LOWER_UP",
        "A show nonsense": "Unknown command",
        "cut A-D": "there is no link 'A-D', only A-B B-C",
        "sh Z": "there is no router 'Z', only A B C D E F",
        "reboot": "'reboot' is not a command here",
        "help": "[A]-[B]-[C]-[D]",
        "quit": "",
    }
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*dialogue, "help"])))
    assert shell.run_shell() == 0

    greeting, *answers = capfd.readouterr().out.split("lab> ")
    assert "The network is up" in greeting
    for (line, expected), answer in zip(dialogue.items(), answers, strict=True):
        assert expected in answer if expected else answer == "", line
    assert f"lab{os.getpid()}-" not in run(["ip", "netns", "list"])


SUMMARY = {demo.BYPASS_PATH: 1}
ONE_BY_ONE = {demo.LSP_PATH: 100, demo.LSP_RESV: 100}


@pytest.mark.parametrize(
    ("on", "off", "complaint"),
    [
        ({}, ONE_BY_ONE, "0 Paths for 1 bypass"),
        ({demo.BYPASS_PATH: 2}, ONE_BY_ONE, "2 Paths for 1 bypass"),
        (SUMMARY | {demo.LSP_PATH: 1}, ONE_BY_ONE, "LSP by LSP"),
        (SUMMARY | {demo.LSP_RESV: 1}, ONE_BY_ONE, "LSP by LSP"),
        (SUMMARY, ONE_BY_ONE | {demo.LSP_PATH: 99}, "99 Paths for 100 LSPs"),
    ],
)
def test_demo_fails_on_the_wrong_messages(on, off, complaint):
    def repair(messages):
        return demo.Repair("", "", Report([]), Counter(messages), bypasses=1)

    demo.judge(repair(SUMMARY), repair(ONE_BY_ONE))
    with pytest.raises(LabError, match=complaint):
        demo.judge(repair(on), repair(off))


def test_demo_counts_a_retransmitted_path_once():
    def path_of_the_bypass(number):
        ends = (socket.inet_aton(demo.TOPOLOGY.loopback(name)) for name in "DB")
        objects = struct.pack("!HBB4s4x4s", 16, 1, 7, *ends)
        objects += struct.pack("!HBB4xI", 12, 23, 1, number)
        message = struct.pack("!BB4xH", 0x10, 1, 8 + len(objects)) + objects
        return Packet(0, True, (), (), 255, "", "", socket.IPPROTO_RSVP, message, 0)

    seen = set()
    assert demo.count_messages([path_of_the_bypass(1)] * 2, seen) == SUMMARY
    assert demo.count_messages([path_of_the_bypass(1)], seen) == {}
    assert demo.count_messages([path_of_the_bypass(2)], seen) == SUMMARY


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
