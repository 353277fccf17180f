# SPDX-License-Identifier: GPL-2.0-or-later
"""A YANG client and more LSPs than one reply holds.

H --- R --- T        H and T are the load generator.
"""

import json
import re
from pathlib import Path

import pytest
from benchkit.load import Load
from benchkit.meters import usage, wait_until_quiet
from operating import console, yang_state

from harness import expect_json, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("H-R R-T")
LSPS = 40_000
# The whole table would take more than twice this.
MGMTD_BYTES = 200e6
KEYS = ["source", "destination", "tunnel-id", "lsp-id", "extended-tunnel-id"]


@pytest.fixture(scope="module")
def router():
    with (
        running_network(TOPOLOGY, {"R": TOPOLOGY.rsvp("R")}) as network,
        Load(network, "HRT", LSPS) as load,
    ):
        load.wait_for_adjacencies()
        load.status("signal")
        load.wait_for_all("up")
        wait_until_quiet([network["R"]])
        yield network["R"]


@pytest.fixture
def client(router):
    with console(router) as session:
        session.run("configure")
        yield session


def start_rpc(client, name, **arguments):
    data = json.dumps({f"frr-rsvpd:{name}": arguments}, separators=(",", ":"))
    client.start(f"mgmt rpc /frr-rsvpd:{name} json {data}")


def call(client, name, **arguments):
    start_rpc(client, name, **arguments)
    status, output = client.finish()
    assert status == 0, output
    return json.loads(output)[f"frr-rsvpd:{name}"] if output.strip() else {}


def key_of(lsp):
    return tuple(lsp[key] for key in KEYS)


def peak_memory(router, daemon):
    status = Path(f"/proc/{router.pid(daemon)}/status").read_text()
    return 1024 * int(re.findall(r"VmHWM:\s+(\d+)", status)[0])


def skip_without_limit(router):
    if "FRRouting 10.3" not in router.vtysh("show version"):
        pytest.skip("a later mgmtd has no limit on its replies")


@pytest.mark.parametrize("predicate", ["", "[role='transit']"])
def test_query_is_refused_as_soon_as_it_is_too_long(router, client, predicate):
    skip_without_limit(router)
    start = usage(router, "rsvpd")
    for _ in range(10):
        call(client, "get-lsps", limit=100)
    whole_table_seconds = (usage(router, "rsvpd") - start).cpu_seconds * LSPS / 1000

    start = usage(router, "rsvpd")
    done = router.try_vtysh(f"show mgmt get-data /frr-rsvpd:rsvp/state/lsp{predicate}")
    assert "ask for less" in done.stdout
    wait_until_quiet([router])
    assert peak_memory(router, "mgmtd") < MGMTD_BYTES
    assert (usage(router, "rsvpd") - start).cpu_seconds < whole_table_seconds / 2
    assert yang_state(router, "/summary")["summary"]["lsps"]["up"] == LSPS


def test_query_that_selects_a_few_is_answered(router, client):
    skip_without_limit(router)
    (first,) = call(client, "get-lsps", limit=1)["lsp"]
    found = yang_state(router, f"/lsp[in-label={first['in-label']}]")["lsp"]
    assert [key_of(lsp) for lsp in found] == [key_of(first)]
    assert peak_memory(router, "mgmtd") < MGMTD_BYTES


def test_parts_hold_every_lsp_once(client):
    part = call(client, "get-lsps", limit=500)
    keys = [key_of(lsp) for lsp in part["lsp"]]
    while "cursor" in part:
        assert len(part["lsp"]) == 500
        part = call(client, "get-lsps", limit=500, cursor=part["cursor"])
        keys += map(key_of, part["lsp"])
    assert len(keys) == len(set(keys)) == LSPS


def test_lsp_in_a_part_is_what_a_query_gives(router, client):
    def shape(node):
        """Without the ages and timers, which move on."""
        if isinstance(node, dict):
            return {key: shape(value) for key, value in node.items() if "seconds" not in key}
        return [shape(each) for each in node] if isinstance(node, list) else node

    (lsp,) = call(client, "get-lsps", limit=1)["lsp"]
    path = "/lsp" + "".join(f"[{key}='{lsp[key]}']" for key in KEYS)
    assert lsp["upstream-hop"] and shape([lsp]) == shape(yang_state(router, path)["lsp"])


def test_cursor_is_good_once_and_the_least_recently_used_makes_room(client):
    def is_refused(cursor):
        start_rpc(client, "get-lsps", cursor=cursor)
        status, output = client.finish()
        return status != 0 and "start again" in output

    used, idle, busy = (call(client, "get-lsps")["cursor"] for _ in range(3))
    call(client, "get-lsps", cursor=used)
    assert is_refused(used)
    for _ in range(20):
        call(client, "get-lsps", limit=1)
        busy = call(client, "get-lsps", limit=1, cursor=busy)["cursor"]
    assert is_refused(idle) and not is_refused(busy)


def test_parts_hold_every_tunnel_once(router, client):
    assert call(client, "get-tunnels") == {}
    names = [f"T{number:02}" for number in range(25)]
    router.load("mpls rsvp\n" + "".join(f" tunnel {name}\n exit\n" for name in names) + "exit\n")
    first = call(client, "get-tunnels", limit=20)
    assert first["tunnel"][0]["state"] == "down"
    assert len(yang_state(router, "/tunnel[state='down']")["tunnel"]) == len(names)
    router.configure(f"mpls rsvp\nno tunnel {first['cursor']}")
    second = call(client, "get-tunnels", limit=5, cursor=first["cursor"])
    assert [tunnel["name"] for tunnel in first["tunnel"] + second["tunnel"]] == names
    assert "cursor" not in second


def test_cursor_outlives_the_lsp_that_it_is_at(router, client):
    """The last test, since it leaves no LSP."""
    cursor = call(client, "get-lsps")["cursor"]
    router.configure("mpls rsvp\nno interface R-H")
    expect_json(router, "show mpls rsvp summary", {"lsps": {"transit": 0}})
    assert call(client, "get-lsps", cursor=cursor) == {}
