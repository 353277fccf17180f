# SPDX-License-Identifier: GPL-2.0-or-later
"""A commit through mgmtd is whole or absent and leaves no lock, whoever comes or goes."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from operating import console, running, yang_session
from outages import frozen

from harness import eventually, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B")
LOAD = ["configure terminal file-lock", "XFRR_start_configuration"]
COMMIT = "XFRR_end_configuration"
TUNNEL = ["mpls rsvp", "tunnel T", "destination 10.9.9.9", "bandwidth 123k", "exit", "exit"]
FOR_ZEBRA = ["interface A-B", "bandwidth 4321", "exit"]
# Only zebra can tell what is wrong with this.
REFUSED_BY_ZEBRA = ["interface A-B", "link-params", "max-bw 1e3", "res-bw 1e6", "exit", "exit"]
# Nothing outside a daemon shows that it has answered mgmtd.
ANSWER_SECONDS = 1


@pytest.fixture
def router():
    with running_network(TOPOLOGY, {"A": TOPOLOGY.rsvp("A")}) as network:
        yield network["A"]


def read_and_leave(router):
    """Returns once mgmtd has seen a reader come and go."""
    with console(router) as reader:
        reader.run("show version")
    with console(router) as next_reader:
        next_reader.run("show version")


def tunnels(router):
    """Their bandwidths, once rsvpd has taken one more commit and agrees with mgmtd."""

    def probed():
        router.configure("mpls rsvp\ntunnel PROBE")
        return "PROBE" in router.json("show mpls rsvp tunnel")["tunnels"]

    eventually(probed, 10)
    eventually(lambda: not router.configure("mpls rsvp\nno tunnel PROBE"), 10)
    found = router.json("show mpls rsvp tunnel")["tunnels"]
    configured = [line.split()[1] for line in running(router).splitlines() if " tunnel " in line]
    assert sorted(found) == sorted(configured)
    return {name: tunnel["bandwidth"] for name, tunnel in found.items()}


def test_reader_that_leaves_during_a_commit(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL)
        with frozen(router, "rsvpd"):
            writer.start(COMMIT)
            time.sleep(ANSWER_SECONDS)
            read_and_leave(router)
        assert writer.finish() == (0, "")
    assert tunnels(router) == {"T": 123_000}


def test_reader_that_leaves_while_a_file_is_read(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL)
        read_and_leave(router)
        writer.run(COMMIT)
    assert tunnels(router) == {"T": 123_000}


def test_readers_beside_a_writer(router):
    def read():
        while not writing.done():
            router.vtysh("show mpls rsvp summary")

    def write():
        for number in range(1, 61):
            router.configure(f"mpls rsvp\ntunnel T{number}\nbandwidth {number}k")

    with ThreadPoolExecutor() as pool:
        writing = pool.submit(write)
        readers = [pool.submit(read) for _ in range(2)]
    for each in (writing, *readers):
        each.result()
    assert tunnels(router) == {f"T{number}": 1000 * number for number in range(1, 61)}


def test_writer_that_leaves_during_its_commit(router):
    with frozen(router, "rsvpd"):
        with yang_session(router) as writer:
            writer.start_commit({"tunnel": [{"name": "T", "bandwidth": "123000"}]})
            time.sleep(ANSWER_SECONDS)
        read_and_leave(router)
    assert tunnels(router) == {"T": 123_000}


def test_writer_that_leaves_before_its_commit(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL)
    assert tunnels(router) == {}


def test_writer_that_gives_up_its_lock_before_its_commit(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL, "end", "configure", "mpls rsvp", "tunnel OWN")
        assert tunnels(router) == {"OWN": 0}


@pytest.mark.parametrize("slower", ["zebra", "rsvpd"])
def test_commit_that_one_daemon_refuses_leaves_nothing_in_another(router, slower):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL, *REFUSED_BY_ZEBRA)
        with frozen(router, slower):
            writer.start(COMMIT)
            time.sleep(ANSWER_SECONDS)
        status, output = writer.finish()
        assert status != 0 and "bandwidth" in output
        time.sleep(ANSWER_SECONDS)
    assert tunnels(router) == {}


def test_session_whose_commit_was_refused_holds_no_one_up(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL, *REFUSED_BY_ZEBRA)
        writer.start(COMMIT)
        assert writer.finish()[0] != 0
        writer.run("end", "configure", "mpls rsvp", "tunnel OWN")
        assert tunnels(router) == {"OWN": 0}


def test_daemon_that_dies_before_it_has_accepted_a_commit(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL, *FOR_ZEBRA)
        os.kill(router.pid("rsvpd"), signal.SIGSTOP)
        writer.start(COMMIT)
        time.sleep(ANSWER_SECONDS)
        router.stop_daemon("rsvpd", signal.SIGKILL)
        # FRR 10.3 gives the commit up, and 10.7 goes on without the daemon.
        committed = writer.finish()[0] == 0
        writer.run("end")
        router.start_daemons("rsvpd")
        eventually(lambda: router.json("show mpls rsvp interface")["interfaces"], 10)
        assert tunnels(router) == ({"T": 123_000} if committed else {})
    router.configure("interface A-B\ndescription another commit for zebra")
    assert ("bandwidth" in router.json("show interface A-B")["A-B"]) == committed


def test_daemon_that_dies_while_the_others_apply_a_commit(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL, *FOR_ZEBRA)
        with frozen(router, "zebra"):
            writer.start(COMMIT)
            time.sleep(ANSWER_SECONDS)
            os.kill(router.pid("rsvpd"), signal.SIGSTOP)
        time.sleep(ANSWER_SECONDS)
        router.stop_daemon("rsvpd", signal.SIGKILL)
        writer.finish()
    router.start_daemons("rsvpd")
    eventually(lambda: router.json("show mpls rsvp interface")["interfaces"], 10)
    assert router.json("show interface A-B")["A-B"]["bandwidth"] == 4321
    assert " bandwidth 4321\n" in router.vtysh("show running-config")
    assert tunnels(router) == {"T": 123_000}


@pytest.mark.parametrize(
    "request_",
    ["do show mgmt get-data /frr-rsvpd:rsvp/state", "mgmt rpc /frr-rsvpd:clear-counters"],
    ids=["query", "rpc"],
)
def test_request_to_a_daemon_that_dies_ends_at_once(router, request_):
    with console(router) as reader:
        reader.run("configure")
        os.kill(router.pid("rsvpd"), signal.SIGSTOP)
        reader.start(request_)
        time.sleep(ANSWER_SECONDS)
        router.stop_daemon("rsvpd", signal.SIGKILL)
        started = time.monotonic()
        status, output = reader.finish()
    assert time.monotonic() - started < 10
    assert status != 0 and "disconnected" in output


def test_reader_that_leaves_during_its_query(router):
    with frozen(router, "rsvpd"):
        with yang_session(router) as reader:
            reader.start_query("/frr-rsvpd:rsvp/state")
            time.sleep(ANSWER_SECONDS)
        read_and_leave(router)
    assert tunnels(router) == {}
    with console(router) as reader:
        eventually(lambda: "Total: 0" in reader.run("show mgmt transaction all"), 10)


def test_mgmtd_stops_cleanly_while_a_file_is_read(router):
    with console(router) as writer:
        writer.run(*LOAD, *TUNNEL)
        assert router.stop_daemon("mgmtd") == 0
