# SPDX-License-Identifier: GPL-2.0-or-later
"""Restarts, and changes to the system under rsvpd. Each must leave no stray state."""

import ctypes
import os
import signal
import socket
from contextlib import contextmanager

import pytest
from lsps import (
    FAMILIES,
    expect_lsps,
    expect_traffic,
    label_table,
    lsps_of,
    router_config,
    steered_routes,
    traffic_in_both_families,
    tunnels,
)
from packets import expect_no_loss

from harness import eventually, expect_json, running_network
from labkit.tap import Tap
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C")
PER_FAMILY = 2
LSPS = PER_FAMILY * len(FAMILIES)
ROLES = {"A": "ingress", "B": "transit", "C": "egress"}
GRACEFUL = " graceful-restart\n graceful-restart recovery-time 3\n"
CONFIGS = {
    "A": router_config(TOPOLOGY, "A", GRACEFUL + tunnels(TOPOLOGY, "ABC", PER_FAMILY)),
    "B": router_config(TOPOLOGY, "B", GRACEFUL),
    "C": router_config(TOPOLOGY, "C", GRACEFUL),
}


@pytest.fixture(scope="module")
def started():
    with running_network(TOPOLOGY, {}) as network:
        # With no IGP there is no route to a node ID, and any filtering would drop its Hellos.
        for router in network.routers.values():
            router.run("for each in /proc/sys/net/ipv4/conf/*; do echo 0 >$each/rp_filter; done")
        network.start(CONFIGS)
        yield network


def expect_signalled(network):
    for name, role in ROLES.items():
        expect_lsps(network[name], **{role: LSPS})
    eventually(lambda: len(steered_routes(network["A"])) == LSPS)


def expect_all_up(network):
    expect_signalled(network)
    expect_traffic(network, "A", "C", PER_FAMILY)


@contextmanager
def without_loss(network):
    with traffic_in_both_families(network, "A", "C", PER_FAMILY) as streams:
        yield
        expect_no_loss(*streams)


def expect_all_down(network):
    expect_lsps(network["B"])
    expect_lsps(network["C"])
    eventually(lambda: not steered_routes(network["A"]))


def hellos_up(router):
    neighbors = router.json("show mpls rsvp neighbor state up")["neighbors"]
    return {neighbor["hello"] for neighbor in neighbors} == {"up"}


@pytest.fixture
def network(started):
    expect_all_up(started)
    for router in started.routers.values():
        eventually(lambda router=router: hellos_up(router))
    return started


def labels_everywhere(network):
    routes = steered_routes(network["A"])
    signalled = {
        (name, lsp["destination"], lsp["tunnelId"], lsp["lspId"], lsp["inLabel"], lsp["outLabel"])
        for name in ROLES
        for lsp in lsps_of(network[name])
    }
    pushed = {prefix: route["nexthops"][0]["labels"] for prefix, route in routes.items()}
    return signalled, pushed, label_table(network["B"])


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM], ids=["kill", "stop"])
@pytest.mark.parametrize("name", ROLES)
def test_graceful_restart_changes_no_label_and_loses_no_packet(network, name, how):
    before = labels_everywhere(network)
    with without_loss(network):
        network[name].restart_daemon("rsvpd", how)
        expect_lsps(network[name], **{ROLES[name]: LSPS})
        expect_json(network[name], "show mpls rsvp summary", {"gracefulRestart": "ready"})
        expect_signalled(network)
    assert labels_everywhere(network) == before


def test_label_change_loses_no_packet(network):
    def last_labels():
        return {packet.labels for packet in tap.packets() if packet.protocol == socket.IPPROTO_UDP}

    with without_loss(network), Tap(network["C"], "C-B") as tap:
        network["C"].configure("mpls rsvp\n explicit-null")
        eventually(lambda: last_labels() == {(0,), (2,)})
        network["C"].configure("mpls rsvp\n no explicit-null")
        eventually(lambda: last_labels() == {()})


def test_label_of_an_lsp_torn_down_meanwhile_is_dropped_after_recovery(network):
    network["B"].stop_daemon("rsvpd", signal.SIGKILL)
    network["A"].configure("mpls rsvp\n tunnel T1-v4\n shutdown")
    assert len(label_table(network["B"])) == LSPS
    network["B"].start_daemons("rsvpd")
    expect_lsps(network["B"], transit=LSPS - 1)
    expect_lsps(network["C"], egress=LSPS - 1)
    network["A"].configure("mpls rsvp\n tunnel T1-v4\n no shutdown")


def test_zebra_drops_the_labels_when_the_restart_time_is_over(network):
    network["B"].configure("mpls rsvp\n graceful-restart restart-time 1")
    network["B"].stop_daemon("rsvpd")
    eventually(lambda: not label_table(network["B"]))
    network["B"].start_daemons("rsvpd")
    expect_all_up(network)
    network["B"].configure("mpls rsvp\n no graceful-restart restart-time")


def test_stopping_without_graceful_restart_tells_the_neighbors(network):
    network["B"].configure("mpls rsvp\n no graceful-restart")
    with_tears = network["C"].json("show mpls rsvp counters")["messages"]["received"]["pathTear"]
    assert network["B"].stop_daemon("rsvpd") == 0
    tears = {"messages": {"received": {"pathTear": with_tears + LSPS}}}
    expect_json(network["C"], "show mpls rsvp counters", tears)
    eventually(lambda: not label_table(network["B"]) and not steered_routes(network["A"]))
    network["B"].start_daemons("rsvpd")
    expect_all_up(network)
    network["B"].configure("mpls rsvp\n graceful-restart")


@pytest.mark.parametrize("name", ["A", "B"])
def test_zebra_gets_everything_back_after_its_restart_and_no_packet_is_lost(network, name):
    before = labels_everywhere(network)
    with without_loss(network):
        network[name].restart_daemon("zebra", signal.SIGKILL)
        # Until rsvpd has reconnected, zebra shows the routes that it has found in the kernel.
        eventually(lambda: labels_everywhere(network) == before)
        expect_signalled(network)


def test_mgmtd_restart_disturbs_nothing_and_configuration_works_again(network):
    before = labels_everywhere(network)
    with without_loss(network):
        network["A"].restart_daemon("mgmtd", signal.SIGKILL)
    assert labels_everywhere(network) == before
    network["A"].configure("mpls rsvp\n no tunnel T1-v4")
    expect_lsps(network["B"], transit=LSPS - 1)
    network["A"].load(CONFIGS["A"])


@contextmanager
def holding_the_connection_to_mgmtd(router):
    """Keeps a copy of rsvpd's socket, so that mgmtd does not see it close."""
    pidfd_getfd = 438
    pid = router.pid("rsvpd")
    process = os.pidfd_open(pid)
    sockets = [
        socket.socket(fileno=ctypes.CDLL(None).syscall(pidfd_getfd, process, int(entry.name), 0))
        for entry in os.scandir(f"/proc/{pid}/fd")
        if os.readlink(entry).startswith("socket:")
    ]
    os.close(process)
    held = []
    for each in sockets:
        peer = each.family == socket.AF_UNIX and each.getsockopt(
            socket.SOL_SOCKET, socket.SO_PEERCRED
        )
        if peer == router.pid("mgmtd"):
            held.append(each)
        else:
            each.close()
    (connection,) = held
    with connection:
        yield


def test_rsvpd_gets_its_configuration_though_mgmtd_has_missed_the_end_of_the_last(network):
    router = network["B"]
    with holding_the_connection_to_mgmtd(router):
        router.stop_daemon("rsvpd", signal.SIGKILL)
        router.start_daemons("rsvpd")
        expect_lsps(router, transit=LSPS)


def ip(router, *commands):
    router.run(["ip", "-batch", "-"], stdin="".join(f"{command}\n" for command in commands))


def address_commands(port, action="add"):
    return [
        f"address {action} {TOPOLOGY.address(port)}/24 dev {port}",
        f"address {action} {TOPOLOGY.address(port, ipv6=True)}/64 dev {port} nodad",
    ]


def test_deleted_interface_takes_its_lsps_and_a_new_one_brings_them_back(network):
    ip(network["B"], "link delete B-C")
    expect_all_down(network)
    peer = f"peer name C-B netns {network['C'].namespace_pid} index 201"
    ip(network["B"], f"link add B-C index 200 type veth {peer}")
    for name, port in (("B", "B-C"), ("C", "C-B")):
        ip(network[name], *address_commands(port), f"link set {port} up")
    expect_all_up(network)


def test_renamed_interface_has_rsvp_under_the_configured_name_only(network):
    def rename(old, new):
        ip(network["B"], f"link set {old} down")
        # Linux may hide a short flap from C, which would then wait for B as for a restart.
        expect_all_down(network)
        ip(network["B"], f"link set {old} name {new}", f"link set {new} up")

    rename("B-C", "other")
    eventually(lambda: "not enabled on other" in network["B"].vtysh("show mpls rsvp warnings"))
    expect_all_down(network)
    network["B"].configure("interface other\n mpls enable\nmpls rsvp\n interface other")
    expect_all_up(network)
    network["B"].configure("mpls rsvp\n no interface other")
    expect_all_down(network)
    rename("other", "B-C")
    expect_all_up(network)


def test_readdressed_interface_signals_with_its_new_address(network):
    old, new = TOPOLOGY.address("B-C"), "10.0.23.22"

    def previous_hops():
        return {lsp["previousHop"] for lsp in lsps_of(network["C"]) if "." in lsp["source"]}

    for removed, added in ((old, new), (new, old)):
        ip(network["B"], f"address delete {removed}/24 dev B-C", f"address add {added}/24 dev B-C")
        eventually(lambda added=added: previous_hops() == {added})
        expect_all_up(network)


def test_new_router_id_replaces_the_lsps_of_the_old_one(network):
    def sources():
        return {lsp["source"] for lsp in lsps_of(network["C"]) if "." in lsp["source"]}

    ip(network["A"], "address add 10.254.0.1/32 dev lo")
    network["A"].configure("ip router-id 10.254.0.1")
    eventually(lambda: sources() == {"10.254.0.1"})
    expect_all_up(network)
    network["A"].configure(f"mpls rsvp\n router-id {TOPOLOGY.loopback('A')}")
    eventually(lambda: sources() == {TOPOLOGY.loopback("A")})
    expect_all_up(network)


def test_no_mpls_rsvp_removes_everything(network):
    for name in "BA":
        network[name].configure("no mpls rsvp")
        expect_lsps(network[name])
        expect_all_down(network)
        network[name].load(CONFIGS[name])
        expect_all_up(network)


def test_exhausted_label_range_refuses_the_rest_until_it_grows(network):
    def reasons():
        states = network["A"].json("show mpls rsvp tunnel")["tunnels"].values()
        return [tunnel["reason"] for tunnel in states if tunnel["state"] == "down"]

    network["B"].configure("mpls rsvp\n no graceful-restart")
    network["B"].stop_daemon("rsvpd")
    network["B"].configure("mpls label dynamic-block 90000 90002")
    network["B"].start_daemons("rsvpd")
    eventually(lambda: set(label_table(network["B"])) == {90000, 90001, 90002})
    eventually(lambda: len(down := reasons()) == LSPS - 3 and "label" in down[0].lower())
    assert "dynamic-block" in network["B"].vtysh("show mpls rsvp summary")

    network["B"].configure("no mpls label dynamic-block\nmpls rsvp\n graceful-restart")
    expect_all_up(network)
