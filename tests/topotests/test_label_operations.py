# SPDX-License-Identifier: GPL-2.0-or-later
"""What the mpls_repair module does to a single frame. A sends it, and C sees what B made of it."""

import socket
import struct
import time

import pytest

from harness import eventually, expect_json, running_network
from labkit.fib import FibClient, via
from labkit.frames import checksum, entry, ip_packet, send, stack
from labkit.tap import ETH_P_IP, ETH_P_IPV6, Tap
from labkit.topology import Topology

pytestmark = pytest.mark.forwarding

TOPOLOGY = Topology("A-B B-C")
SWAP, POP, SWAP_AND_PUSH, DEEP, UNKNOWN = 5001, 5002, 5003, 5004, 5005
SIXTEEN = list(range(100, 116))
STEERED = {False: "192.0.2.1", True: "2001:db8:aa::1"}
STRANGERS = {False: "203.0.113.1", True: "2001:db8:bb::1"}
ICMP = {False: socket.IPPROTO_ICMP, True: socket.IPPROTO_ICMPV6}
ICMP_BURST, ICMP_PER_SECOND = 50, 200
families = pytest.mark.parametrize("ipv6", [False, True], ids=["ipv4", "ipv6"])


@pytest.fixture(scope="module")
def network():
    # rsvpd shows the counts of dropped packets, and each client is of another protocol.
    with (
        running_network(TOPOLOGY, {"B": TOPOLOGY.rsvp("B")}) as network,
        FibClient(network["B"], "mpte") as client,
    ):
        entries = {SWAP: [100], POP: [], SWAP_AND_PUSH: [200, 100], DEEP: SIXTEEN}
        client.do(
            *(f"label {label} {via(TOPOLOGY, 'B-C', out)}" for label, out in entries.items()),
            *(f"route {each} {via(TOPOLOGY, 'B-C', [200, 100])}" for each in STEERED.values()),
        )
        for ipv6 in STEERED:
            network["B"].run(["ping", "-c", "1", TOPOLOGY.address("C-B", ipv6)])
        eventually(lambda: forwarded(network, stack(SWAP) + datagram()))
        yield network


def datagram(ipv6=False, **fields):
    return ip_packet(TOPOLOGY.address("A-B", ipv6), STEERED[ipv6], **fields)


def forwarded(network, *payloads, **options):
    """A veth delivers a frame within the call that sends it, so there is nothing to wait for."""
    with Tap(network["C"], "C-B") as tap:
        send(network, "A-B", *payloads, **options)
        return [p for p in tap.packets() if p.protocol == socket.IPPROTO_UDP and not p.outgoing]


def drops(network):
    return network["B"].json("show mpls rsvp counters")["drops"]


def expect_dropped(network, reason, payload):
    before = drops(network)
    assert forwarded(network, payload) == []
    expect_json(network["B"], "show mpls rsvp counters", {"drops": {reason: before[reason] + 1}})


@families
def test_a_swap_takes_one_from_the_ttl_and_keeps_the_class(network, ipv6):
    (out,) = forwarded(network, stack(SWAP, 77, ttl=9, traffic_class=5) + datagram(ipv6))
    assert out.entries == (entry(100, 8, 5), entry(77, 9, 5, bottom=True))
    assert out.ttl == 64


@families
def test_a_swap_and_push_gives_both_labels_the_ttl_and_the_class(network, ipv6):
    (out,) = forwarded(network, stack(SWAP_AND_PUSH, ttl=9, traffic_class=6) + datagram(ipv6))
    assert out.entries == (entry(200, 8, 6), entry(100, 8, 6, bottom=True))


@families
def test_a_pop_hands_the_ttl_to_what_lies_beneath(network, ipv6):
    packet = datagram(ipv6)
    last, upper = forwarded(network, stack(POP, ttl=9) + packet, stack(POP, 77, ttl=9) + packet)
    assert (last.entries, last.ttl, last.payload) == ((), 8, packet[-len(last.payload) :])
    assert (upper.entries, upper.ttl) == ((entry(77, 8, bottom=True),), 64)


@families
def test_a_push_takes_the_ttl_and_the_class_from_ip(network, ipv6):
    expedited = datagram(ipv6, ttl=9, dscp=46)
    (out,) = forwarded(network, expedited, ethertype=ETH_P_IPV6 if ipv6 else ETH_P_IP)
    assert (out.entries, out.ttl) == ((entry(200, 8, 5), entry(100, 8, 5, bottom=True)), 8)


@families
def test_explicit_null_costs_no_extra_hop_above_ip_or_a_label(network, ipv6):
    null = 2 if ipv6 else 0
    to_c = ip_packet(TOPOLOGY.address("A-B", ipv6), TOPOLOGY.address("C-B", ipv6))
    routed, swapped = forwarded(
        network, stack(null, ttl=9) + to_c, stack(null, SWAP, ttl=9) + datagram(ipv6)
    )
    assert (routed.entries, routed.ttl) == ((), 8)
    assert swapped.entries == (entry(100, 8, bottom=True),)


def test_sixteen_labels_are_pushed_above_sixteen(network):
    (out,) = forwarded(network, stack(DEEP, *SIXTEEN) + datagram())
    assert out.labels == (*SIXTEEN, *SIXTEEN)


@pytest.mark.parametrize(
    ("reason", "payload"),
    [
        ("malformed", b"\x01\x38"),
        ("malformed", stack(SWAP)),
        ("malformed", struct.pack("!3I", *[entry(SWAP)] * 3)),
        ("malformed", stack(POP) + b"\x45 short"),
        ("malformed", stack(0) + bytes(60)),
        ("tooDeep", stack(*[SWAP] * 33) + datagram()),
        ("tooDeep", stack(DEEP, *[77] * 17) + datagram()),
        ("tooDeep", stack(*[0] * 9, SWAP) + datagram()),
        ("unknownLabel", stack(UNKNOWN) + datagram()),
        ("ttlExpired", stack(SWAP, ttl=0) + datagram()),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_bad_frame_is_dropped_and_counted(network, reason, payload):
    expect_dropped(network, reason, payload)


def test_labels_are_taken_only_where_mpls_is_enabled(network):
    frame = stack(SWAP) + datagram()
    network["B"].configure("interface B-A\n no mpls enable")
    eventually(lambda: not forwarded(network, frame))
    network["B"].configure("interface B-A\n mpls enable")
    eventually(lambda: forwarded(network, frame))


def test_a_users_filter_that_comes_first_is_named(network):
    def problems():
        return " ".join(network["B"].json("show mpls rsvp summary")["problems"])

    frame = stack(SWAP) + datagram()
    network["B"].run("tc filter add dev B-A ingress pref 1 u32 match u8 0 0 flowid :1")
    eventually(lambda: "a tc filter on B-A comes before mpls_repair" in problems())
    assert not forwarded(network, frame)
    network["B"].run("tc filter add dev B-A ingress pref 9000 u32 match u8 0 0 flowid :1")
    network["B"].run("tc filter delete dev B-A ingress pref 1")
    eventually(lambda: not problems())
    assert forwarded(network, frame)


def errors_for(network, port, *payloads):
    """The ICMP errors that reach a port of A or C."""
    errors = []

    def arrived():
        new = [p for p in tap.packets() if not p.outgoing and p.protocol in ICMP.values()]
        errors.extend(p for p in new if p.payload[0] in (2, 3, 11))
        return errors and not new

    with Tap(network[port[0]], port) as tap:
        send(network, "A-B", *payloads)
        eventually(arrived)
    return errors


def quoted_stack(error):
    """RFC 4884 7 and RFC 4950 7: one object follows a quotation of 128 bytes."""
    extension = error.payload[8 + 128 :]
    assert extension[0] == 0x20 and checksum(extension) == 0
    assert struct.unpack_from("!HBB", extension, 4) == (len(extension) - 4, 1, 1)
    return extension[8:]


@families
def test_an_expired_ttl_is_answered_with_the_label_stack(network, ipv6):
    labels, packet = stack(SWAP, ttl=1, traffic_class=3), datagram(ipv6, size=200)
    (error,) = errors_for(network, "A-B", labels + packet)
    assert error.source == TOPOLOGY.address("B-A", ipv6)
    assert error.payload[:2] + error.payload[4:6] == (b"\3\0\x10\0" if ipv6 else b"\x0b\0\0\x20")
    assert error.payload[8 : 8 + 128] == packet[:128]
    assert quoted_stack(error) == labels


@families
def test_an_error_goes_on_along_the_lsp_where_there_is_no_way_back(network, ipv6):
    stranger = ip_packet(STRANGERS[ipv6], STEERED[ipv6])
    in_a_vpn = stack(SWAP, 77, ttl=1) + datagram(ipv6)
    first, second = errors_for(network, "C-B", stack(SWAP, ttl=1) + stranger, in_a_vpn)
    assert (first.destination, first.entries) == (STRANGERS[ipv6], (entry(100, 255, bottom=True),))
    assert (second.destination, second.labels) == (TOPOLOGY.address("A-B", ipv6), (100, 77))


@families
def test_an_oversized_packet_is_told_what_fits(network, ipv6):
    fits = 1500 - 2 * 4
    assert forwarded(network, stack(SWAP_AND_PUSH) + datagram(ipv6, size=fits))
    (error,) = errors_for(network, "A-B", stack(SWAP_AND_PUSH) + datagram(ipv6, size=fits + 1))
    assert error.payload[:2] == (b"\2\0" if ipv6 else b"\3\4")
    assert int.from_bytes(error.payload[6:8]) == fits


def test_an_error_gets_no_error(network):
    an_error = datagram(protocol=socket.IPPROTO_ICMP)
    (error,) = errors_for(network, "A-B", *(stack(SWAP, ttl=1) + p for p in (an_error, datagram())))
    assert error.payload[8 + 9] == socket.IPPROTO_UDP


def test_errors_are_rate_limited(network):
    started = time.monotonic()
    errors = errors_for(network, "A-B", *[stack(SWAP, ttl=1) + datagram()] * 5000)
    allowed = ICMP_BURST + 2 + ICMP_PER_SECOND * (time.monotonic() - started)
    assert ICMP_BURST / 2 <= len(errors) <= allowed
