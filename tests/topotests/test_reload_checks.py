# SPDX-License-Identifier: GPL-2.0-or-later
"""frr-reload.py and "vtysh -C" find a wrong value before anything changes."""

import pytest
from engineering import expect_tunnel, interface_of
from operating import console, read_file, reload, try_reload

from harness import eventually, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B")
GOOD = """\
hostname A
ip route 192.0.2.0/24 10.0.12.2
interface A-B
 mpls enable
 link-params
  max-bw 2.5e9
  max-rsv-bw 5e9
  unrsv-bw 7 5e9
 exit-link-params
exit
mpls rsvp
 interface A-B
 exit
 explicit-path P
  hop 1 10.0.12.2 strict
 exit
 tunnel T
  destination 10.255.0.2
  path explicit P
  bandwidth 30g
  affinity exclude-any 0x10
  priority setup 5 hold 5
 exit
 tunnel U
  destination 10.255.0.2
  shutdown
 exit
exit
mpls mpte
 junction color 100
  binding-sid 15000
  segment-list 1 weight 1 labels 16008
 exit
exit
"""
# What is replaced, by what, and what the message must name.
MISTAKES = [
    ("bandwidth 30g", "bandwidth 200mb", "200mb"),
    ("exclude-any 0x10", "exclude-any 16", '"16"'),
    ("setup 5 hold 5", "setup 1 hold 5", "hold"),
    ("hop 1 10.0.12.2", "hop 1 224.0.0.5", "224.0.0.5"),
    ("tunnel T\n", "tunnel it's\n", "it's"),
    ("unrsv-bw 7 5e9", "affinity UNDEFINED", "UNDEFINED"),
    ("labels 16008", "labels 16008x", "16008x"),
    ("max-rsv-bw 5e9", "max-rsv-bw fast", "fast"),
    ("max-rsv-bw 5e9", "max-rsv-bw 40g", "40g"),
]


@pytest.fixture(scope="module")
def network():
    with running_network(TOPOLOGY, {"A": GOOD, "B": TOPOLOGY.rsvp("B")}) as network:
        yield network


@pytest.fixture
def router(network):
    """With a tunnel that needs more than the link's speed, and that the test must leave alone."""
    router = network["A"]
    reload(router, GOOD)
    before = expect_tunnel(router, "T", state="up", bandwidth=30e9, pendingLspId=None)
    yield router
    after = router.json("show mpls rsvp tunnel")["tunnels"]["T"]
    assert (after["state"], after.get("lspId")) == ("up", before["lspId"])


@pytest.mark.parametrize(("good", "wrong", "named"), MISTAKES, ids=[m[1].strip() for m in MISTAKES])
def test_wrong_value_is_named_and_nothing_changes(router, good, wrong, named):
    before = router.vtysh("show running-config")
    config = GOOD.replace(good, wrong).replace("192.0.2.0", "198.51.100.0")
    for done in (
        try_reload(router, config),
        try_reload(router, config, "--test"),
        read_file(router, config, "-C"),
    ):
        assert router.vtysh("show running-config") == before
        assert done.returncode != 0 and named in done.stdout


def test_check_changes_nothing_and_waits_for_no_lock(router):
    before = router.vtysh("show running-config")
    others = "log commands\ndebug all\nline vty\n exec-timeout 3 0\nexit\nrouter ospf\nexit\n"
    config = others + GOOD.replace("30g", "20g").replace("hostname A", "hostname Z")
    with console(router) as writer:
        writer.run("configure terminal file-lock", "mpls rsvp", "tunnel PENDING")
        done = read_file(router, config, "-C")
        assert (done.returncode, done.stdout) == (0, "")
        assert "200mb" in read_file(router, config.replace("20g", "200mb"), "-C").stdout
    assert try_reload(router, config, "--test").returncode == 0
    assert router.vtysh("show running-config") == before


def test_file_is_checked_apart_from_the_running_configuration(router):
    def with_full_path(numbers):
        hops = "".join(f"  hop {number} 10.0.{number}.1 strict\n" for number in numbers)
        return f"{GOOD}mpls rsvp\n explicit-path FULL\n{hops} exit\nexit\n"

    # The old and the new hops together are more than a path may have.
    reload(router, with_full_path(range(1, 65)))
    reload(router, with_full_path(range(101, 165)))
    assert router.vtysh("show running-config").count("  hop 1") == 64 + 1


def test_check_without_mgmtd_says_what_it_left_out(router, tmp_path):
    done = read_file(router, GOOD, "-C", f"--vty_socket={tmp_path}")
    assert done.returncode == 0 and "only the syntax" in done.stdout


def test_refused_commit_fails_the_load(router):
    done = read_file(router, GOOD.replace("unrsv-bw 7 5e9", "affinity UNDEFINED"))
    assert done.returncode != 0 and "UNDEFINED" in done.stdout


def test_link_bandwidths_are_changed_in_one_step_and_removed(network, router):
    def expect_reservable(bandwidth):
        eventually(
            lambda: interface_of(network, "A-B")["reservableBandwidth"] == pytest.approx(bandwidth)
        )

    without_maximum = GOOD.replace("  max-bw 2.5e9\n", "").replace("  unrsv-bw 7 5e9\n", "")
    reload(router, without_maximum.replace("max-rsv-bw 5e9", "max-rsv-bw 6e9"))
    expect_reservable(48e9)
    assert [line for line in router.vtysh("show running-config").splitlines() if "-bw" in line] == [
        "  max-rsv-bw 6e+09"
    ]

    by_interface = without_maximum.replace(" link-params\n", " bandwidth 50000\n link-params\n")
    by_interface = by_interface.replace("  max-rsv-bw 5e9\n", "")
    for megabits in (50000, 60000):
        reload(router, by_interface.replace("50000", str(megabits)))
        expect_reservable(megabits * 1e6)
    reload(router, GOOD)
    expect_reservable(40e9)
