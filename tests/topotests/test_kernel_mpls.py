# SPDX-License-Identifier: GPL-2.0-or-later
"""The mpls_repair module beside the kernel's own MPLS, and on other links than veths.

A - B - C      Each kind of link joins A and B, beside their veth or on top of it.
"""

import json
import socket

import pytest
from packets import expect_tcp

from harness import eventually, expect_json, running_network
from labkit import guest
from labkit.build import in_guest
from labkit.fib import FibClient, via
from labkit.frames import entry, ip_packet, send, stack
from labkit.network import LABEL_TABLE_SIZE
from labkit.system import run
from labkit.tap import Tap
from labkit.topology import Topology

pytestmark = [pytest.mark.forwarding, pytest.mark.kernel_mpls]

TOPOLOGY = Topology("A-B A-B B-C")
STATIC, OURS, TO_A, TO_C, EXPLICIT_NULL = 300, 5000, 5001, 5002, 0
ON_LINK = {"A": "10.9.0.1", "B": "10.9.0.2"}
# {spare} is the second veth, and {near} and {far} are the addresses on the first.
LINKS = {
    "vlan": ["link add link {spare} name core type vlan id 7"],
    "bond": [
        "link add core type bond mode active-backup",
        "link set {spare} down",
        "link set {spare} master core",
    ],
    "bridge": ["link add core type bridge", "link set {spare} master core"],
    "gre": ["link add core type gre local {near} remote {far} ttl 64"],
    "e1000": ["link set {nic} name core"],
}


@pytest.fixture(scope="module")
def network():
    configs = {"A": "", "B": f"mpls lsp {STATIC} {TOPOLOGY.address('C-B')} 77\n", "C": ""}
    configs["B"] += TOPOLOGY.rsvp("B")
    with running_network(TOPOLOGY, configs) as network:
        expect_json(network["B"], "show mpls rsvp summary", {"dataPlane": "mpls_repair"})
        # The way back, for reverse-path filtering.
        for name, port in (("A", "B-A"), ("C", "B-C")):
            network[name].run(f"ip route add default via {TOPOLOGY.address(port)}")
        yield network


def kernel_labels(router):
    return {int(route["dst"]) for route in json.loads(router.run("ip -j -M route"))}


def arrives_at_c(network, labels):
    with Tap(network["C"], "C-B") as tap:
        send(network, "A-B", labels + ip_packet("192.0.2.1", "192.0.2.2"))
        return [p.entries for p in tap.packets() if p.protocol == socket.IPPROTO_UDP]


def test_packets_pass_between_the_kernels_labels_and_ours(network):
    router = network["B"]
    router.run("ip -M route add 301 dev lo")
    with FibClient(router, "mpte") as client:
        client.do(f"label {OURS} {via(TOPOLOGY, 'B-C', [88])}")
        assert kernel_labels(router) == {STATIC, 301}
        eventually(lambda: arrives_at_c(network, stack(STATIC)) == [(entry(77, 63, bottom=True),)])
        assert arrives_at_c(network, stack(EXPLICIT_NULL, STATIC)) == [
            (entry(77, 63, bottom=True),)
        ]
        ((out,),) = eventually(lambda: arrives_at_c(network, stack(301, OURS)))
        assert out >> 12 == 88
    router.run("ip -M route delete 301")


@pytest.mark.parametrize(
    "deletion",
    [
        f"ip -M route delete {STATIC}",
        f"sysctl net.mpls.platform_labels=100 net.mpls.platform_labels={LABEL_TABLE_SIZE}",
    ],
    ids=["by hand", "with the table"],
)
def test_a_label_that_leaves_the_kernel_is_restored(network, deletion):
    eventually(lambda: arrives_at_c(network, stack(STATIC)))
    network["B"].run(deletion)
    eventually(lambda: arrives_at_c(network, stack(STATIC)))


def add_link(network, kind):
    for (name, peer), nic in zip(("AB", "BA"), guest.NICS, strict=True):
        if kind == "e1000":
            run(["ip", "link", "set", nic, "netns", str(network[name].namespace_pid)])
        near, far = (TOPOLOGY.address(port) for port in (f"{name}-{peer}", f"{peer}-{name}"))
        steps = [*LINKS[kind], f"address add {ON_LINK[name]}/24 dev core", "link set core up"]
        batch = "\n".join(steps).format(spare=f"{name}-{peer}-2", near=near, far=far, nic=nic)
        network[name].run(["ip", "-batch", "-"], batch + "\n")
        network[name].configure("interface core\n mpls enable")
    eventually(lambda: network["A"].run(["ping", "-c", "1", ON_LINK["B"]]))


@pytest.fixture(params=LINKS)
def link(network, request):
    if request.param == "e1000" and not in_guest():
        pytest.skip("only the guest has emulated NICs")
    add_link(network, request.param)
    yield request.param
    for name, peer in ("AB", "BA"):
        network[name].run(f"ip link delete core; ip link set {name}-{peer}-2 up")
        network[name].configure("interface core\n no mpls enable")


def test_tcp_is_pushed_swapped_and_popped_in_both_directions(network, link):
    a, c = TOPOLOGY.loopback("A"), TOPOLOGY.loopback("C")
    if link == "e1000":
        assert "tcp-segmentation-offload: on" in network["A"].run("ethtool --show-offload core")
    with (
        FibClient(network["A"], "mpte") as at_a,
        FibClient(network["B"], "mpte") as at_b,
        FibClient(network["C"], "mpte") as at_c,
    ):
        at_a.do(f"route {c} core,{ON_LINK['B']},{TO_C},0")
        at_c.do(f"route {a} {via(TOPOLOGY, 'C-B', [TO_A])}")
        at_b.do(
            f"label {TO_C} {via(TOPOLOGY, 'B-C', [EXPLICIT_NULL])}",
            f"label {TO_A} core,{ON_LINK['A']},{EXPLICIT_NULL},0",
        )
        eventually(lambda: network["A"].run(["ping", "-c", "1", "-I", a, c]))
        expect_tcp(network, "A", "C", c, source=a)
        expect_tcp(network, "C", "A", a, source=c)

        problems = " ".join(network["B"].json("show mpls rsvp summary")["problems"])
        assert ("the kernel forwards what arrives there" in problems) == (link == "gre")
