# SPDX-License-Identifier: GPL-2.0-or-later
"""What may be reserved on a link whose speed is learned late or changes. No IGP runs here."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from engineering import link_params

from harness import eventually, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B A-B")
# A tap device takes any speed, and has carrier while a process holds it.
HOLD_TAP = """
import fcntl, struct, sys
TUNSETIFF, IFF_TAP = 0x400454CA, 2
tap = open("/dev/net/tun", "r+b", buffering=0)
fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", b"tap", IFF_TAP))
print(flush=True)
sys.stdin.read()
"""


@pytest.fixture(scope="module")
def router():
    with running_network(TOPOLOGY, {"A": TOPOLOGY.rsvp("A")}) as network:
        yield network["A"]


@contextmanager
def tap(router):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with router.popen([sys.executable, "-c", HOLD_TAP], **pipes) as holder:
        assert holder.stdout.readline()
        yield


@contextmanager
def te_link(router, name):
    router.load(link_params(name) + f"mpls rsvp\n interface {name}\n exit\nexit\n")
    try:
        yield
    finally:
        router.configure(f"interface {name}\nno link-params\nexit\nmpls rsvp\nno interface {name}")


def interface(router, name):
    return router.json(f"show mpls rsvp interface {name}")["interfaces"][name]


def expect_reservable(router, name, bandwidth):
    def matches():
        assert interface(router, name)["reservableBandwidth"] == pytest.approx(bandwidth)
        return True

    eventually(matches, 10)


def has_problem(router, name, words):
    return any(words in problem for problem in interface(router, name)["problems"])


def test_link_params_are_missed_only_where_other_links_have_them(router):
    eventually(lambda: interface(router, "A-B")["state"] == "up")
    assert not has_problem(router, "A-B", "link-params")
    router.load(link_params("A-B-2"))
    eventually(lambda: has_problem(router, "A-B", "link-params"), 10)
    assert not has_problem(router, "A-B-2", "link-params")
    router.configure("interface A-B-2\nno link-params")
    eventually(lambda: not has_problem(router, "A-B", "link-params"))


def test_link_that_appears_later_and_negotiates_another_speed(router):
    with te_link(router, "tap"), tap(router):
        for megabits in (25000, 1000):
            router.run(f"ip link set tap down; ethtool -s tap speed {megabits}; ip link set tap up")
            expect_reservable(router, "tap", megabits * 1e6)


def test_link_that_takes_its_speed_from_its_members(router):
    router.run("ip link add lan up type bridge; ip link add one up type veth peer name other")
    with te_link(router, "lan"), tap(router):
        expect_reservable(router, "lan", 10e6)
        eventually(lambda: has_problem(router, "lan", "speed is unknown"), 10)

        router.run("ip link set other up; ip link set one master lan")
        expect_reservable(router, "lan", 10e9)
        assert not has_problem(router, "lan", "speed is unknown")

        router.run("ethtool -s tap speed 40000; ip link set tap up master lan")
        expect_reservable(router, "lan", 40e9)
        # zebra looks once more after a change. From then on only the member's event can tell it.
        eventually(lambda: "new speed: 40000" in router.log("zebra"))
        time.sleep(6)
        router.run("ip link set tap down")
        expect_reservable(router, "lan", 10e9)
