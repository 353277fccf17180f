# SPDX-License-Identifier: GPL-2.0-or-later
"""Limits, junk and messages from the wrong router, while an established LSP must stay as it is."""

import random
import time

import pytest
from scripted import objects as rsvp
from scripted.bench import A_ID, B_ID, C_ID, C_LABEL, D_ID, running_bench
from scripted.objects import Message, Object, Type
from scripted.peer import ip_packet, resv_for, tear_of

from harness import eventually, expect_json

HELLO_SECONDS = 1
DEAD_SECONDS = 3.5 * HELLO_SECONDS
LONG = rsvp.time_values(600_000)


@pytest.fixture(scope="module")
def bench():
    with running_bench(f" hello-interval {HELLO_SECONDS}") as bench:
        yield bench


@pytest.fixture(scope="module")
def established(bench):
    lsp = bench.new_lsp()
    path = bench.pass_path(lsp, LONG)
    return lsp, path, bench.pass_resv(path, LONG).word(rsvp.LABEL)


@pytest.fixture(autouse=True)
def established_lsp_is_unharmed(bench, established):
    yield
    lsp, _, label = established
    assert bench.states_of(lsp) == ["up"]
    bench.expect_swap(label, C_LABEL)
    assert not bench.c.take(Type.PATH_TEAR, lsp.session)
    assert not bench.a.take(Type.RESV_TEAR, lsp.session)


def lsp_count(bench):
    return len(bench.b.json("show mpls rsvp lsp")["lsps"])


def test_malformed_message_is_dropped_whole_and_counted_by_reason(bench, established):
    lsp = established[0]
    tear = lsp.path_tear(bench.a.address)
    data = tear.pack()
    cases = {
        "badChecksum": data[:-1] + bytes([data[-1] ^ 0x80]),
        "badVersion": b"\x20" + tear.pack(checksum=False)[1:],
        "badMessageLength": data[:-4],
        "unknownMessageType": Message(99, tear.objects),
        "badObjectLength": tear.having(Object(rsvp.TIME_VALUES, 1, bytes(8))),
        "badObjectContent": tear.having(Object(rsvp.SESSION_ATTRIBUTE, 7, b"\7\7\0\xff")),
        "badSubobject": tear.having(rsvp.rro(bytes(4))),
        "duplicateObject": Message(tear.type, [lsp.session, *tear.objects]),
        "missingObject": tear.without(rsvp.HOP),
        "mixedFamilies": tear.having(rsvp.sender("2001:db8::1", 1)),
        "badBundle": Message(Type.BUNDLE, tear.objects),
    }
    for reason, message in cases.items():
        with bench.counting(reason):
            bench.a.send_along(lsp, message)


def test_tears_and_changes_from_another_neighbor_change_nothing(bench, established):
    lsp, path, _ = established
    stranger = bench.d
    other_label = resv_for(path, stranger.address, C_LABEL + 1)
    for message in (
        lsp.path_tear(stranger.address),
        lsp.path_tear(bench.a.address),
        lsp.path_tear(D_ID),
        tear_of(other_label),
        tear_of(resv_for(path, bench.c.address, C_LABEL)),
        other_label,
        Message(Type.PATH_ERR, lsp.path_error(stranger.address, 24, 5).objects),
    ):
        with bench.counting("wrongNeighbor"):
            stranger.send(message)
    assert not bench.a.take(Type.PATH_ERR, lsp.session)


def test_srefresh_from_another_neighbor_keeps_nothing_alive(bench):
    lsp = bench.new_lsp(B_ID)
    identifier = rsvp.words(rsvp.MESSAGE_ID, 1, 0x123456, 7)
    path = lsp.path(bench.a.address).having(rsvp.time_values(200), identifier)
    bench.a.send_along(lsp, Message(path.type, path.objects, rsvp.REFRESH_REDUCTION))
    bench.a.expect(Type.RESV, lsp.session)
    listed = identifier._replace(number=rsvp.MESSAGE_ID_LIST)

    def timed_out():
        bench.d.send(Message(Type.SREFRESH, [listed], rsvp.REFRESH_REDUCTION))
        return not bench.states_of(lsp)

    eventually(timed_out)
    nack = identifier._replace(number=rsvp.MESSAGE_ID_ACK, ctype=2)
    bench.d.expect(Type.ACK, that=lambda ack: nack in ack.objects)


def test_interface_without_rsvp_makes_no_state(bench):
    lsp, stranger = bench.new_lsp(B_ID), "10.0.24.77"
    path = lsp.path(stranger).without(rsvp.ERO)
    with bench.configured("no interface B-D", undo="interface B-D"):
        with bench.counting("interfaceDisabled"):
            bench.d.send_along(lsp, path)
        assert not bench.states_of(lsp)
        assert stranger not in bench.b.vtysh("show mpls rsvp neighbor")


@pytest.mark.parametrize(
    ("limit", "counter"), [("lsps", "lspLimit"), ("lsps-per-neighbor", "neighborLspLimit")]
)
def test_lsp_past_the_limit_is_refused_until_there_is_room(bench, limit, counter):
    last, extra = bench.new_lsp(), bench.new_lsp()
    with bench.configured(f"limit {limit} {lsp_count(bench) + 1}"):
        bench.pass_path(last)
        with bench.counting(counter):
            bench.send_path(extra)
        bench.a.expect(Type.PATH_ERR, extra.session)
        assert not bench.states_of(extra)

        bench.a.send_along(last, last.path_tear(bench.a.address))
        bench.c.expect(Type.PATH_TEAR, last.session)
        bench.pass_path(extra)
    assert "limit" in bench.b.vtysh("show mpls rsvp warnings")


def test_route_past_the_length_limit_is_refused(bench):
    far = [f"198.51.100.{host}" for host in range(1, 9)]
    with bench.configured("limit ero-length 8"):
        lsp = bench.new_lsp()
        with bench.counting("routeLengthLimit"):
            bench.send_path(lsp, rsvp.ero(lsp.route[:2] + far))
        bench.a.expect(Type.PATH_ERR, lsp.session)
    with bench.configured("limit rro-length 7"):
        with bench.counting("routeLengthLimit"):
            bench.send_path(lsp, rsvp.rro(*map(rsvp.subobject, far)))
        bench.a.expect(Type.PATH_ERR, lsp.session)
    assert not bench.states_of(lsp)


def test_neighbors_past_the_limit_are_not_kept(bench):
    with bench.configured("limit neighbors 10"), bench.counting("neighborLimit", 30):
        for host in range(100, 140):
            lsp = bench.new_lsp(B_ID)
            path = lsp.path(f"10.0.12.{host}").having(rsvp.time_values(200))
            bench.a.send_along(lsp, path)
    assert len(bench.b.json("show mpls rsvp neighbor")["neighbors"]) <= 10


def test_rro_that_outgrows_the_mtu_is_left_out_and_reported(bench):
    lsp = bench.new_lsp()
    room = 1500 - len(ip_packet(A_ID, C_ID, lsp.path(bench.a.address).pack(), alert=True)) - 4
    hops = (rsvp.subobject(f"198.51.100.{host}") for host in range(room // 8))
    with bench.counting("rroTooLarge"):
        path = bench.pass_path(lsp, rsvp.rro(*hops))
    assert rsvp.RRO not in path
    assert bench.a.expect(Type.PATH_ERR, lsp.session).error == (25, 1)


def test_message_larger_than_the_mtu_travels_in_fragments(bench):
    large = Object(250, 1, bytes(range(256)) * 16)
    path = bench.pass_path(bench.new_lsp(), large)
    assert large in path.objects
    assert large in bench.pass_resv(path, large).objects


def test_largest_possible_message_is_passed_on_or_refused_aloud(bench):
    lsp = bench.new_lsp()
    bench.send_path(lsp, Object(250, 1, bytes(65_300)))
    eventually(
        lambda: bench.c.take(Type.PATH, lsp.session) or bench.a.take(Type.PATH_ERR, lsp.session)
    )


def test_session_name_stays_text_in_the_cli_json_and_log(bench):
    name = b'x\x1b[2J\r\n"%s%n\\\xff'
    escaped = 'x\\x1b[2J\\x0d\\x0a"%s%n\\\\\\xff'
    lsp = bench.new_lsp()
    bench.b.vtysh("debug mpls rsvp")
    path = bench.pass_path(lsp, rsvp.attribute(name))
    bench.pass_resv(path)
    bench.b.vtysh("no debug mpls rsvp")

    assert path[rsvp.SESSION_ATTRIBUTE] == rsvp.attribute(name)
    expect_json(bench.b, "show mpls rsvp lsp", {"lsps": [{"name": escaped}]})
    detail = bench.b.vtysh("show mpls rsvp lsp detail")
    assert escaped in detail
    for text in (
        detail,
        bench.b.vtysh("show mpls rsvp lsp"),
        bench.b.vtysh("show mgmt get-data /frr-rsvpd:rsvp/state"),
        bench.b.log("rsvpd"),
    ):
        assert "\x1b" not in text and "\ufffd" not in text


def junk_packets(bench, count):
    """Damaged Paths, and random bytes behind a plausible header, from D."""
    rng = random.Random(1)
    for number in range(count):
        data = bytearray(bench.new_lsp(B_ID).path(bench.d.address).pack())
        data[rng.randrange(8, len(data))] ^= 1 << rng.randrange(8)
        if number % 2:
            data[1:] = bytes([rng.choice(list(Type))]) + rng.randbytes(rng.randrange(6, 1400))
        yield ip_packet(bench.d.address, bench.d.neighbor, bytes(data))


def test_flood_of_junk_drops_no_adjacency_and_hardly_fills_the_log(bench):
    instances = []

    def exchange_hellos():
        for heard in bench.c.take(Type.HELLO):
            if heard.packet.destination == bench.c.address:
                instances.append(int.from_bytes(heard.message[rsvp.HELLO].body[:4]))
        known = instances[-1] if instances else 0
        bench.c.send(Message(Type.HELLO, [rsvp.words(rsvp.HELLO, 1, 77, known)], ttl=1))
        return len(instances) >= 3

    eventually(exchange_hellos)
    junk = list(junk_packets(bench, 500))
    log_before, dropped_before = bench.b.log("rsvpd"), bench.counter("badChecksum")
    end = time.monotonic() + 1.5 * DEAD_SECONDS
    while time.monotonic() < end:
        for packet in junk:
            bench.d.send_packet(packet)
        exchange_hellos()

    assert len(set(instances)) == 1
    assert bench.counter("badChecksum") - dropped_before > 1000
    new_lines = bench.b.log("rsvpd").removeprefix(log_before).splitlines()
    assert len(new_lines) < 50
    expect_json(
        bench.b,
        "show mpls rsvp neighbor",
        {"neighbors": [{"address": bench.c.address, "hello": "up"}]},
        timeout=0,
    )
