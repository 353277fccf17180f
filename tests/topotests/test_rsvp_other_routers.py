# SPDX-License-Identifier: GPL-2.0-or-later
"""rsvpd among scripted routers that have the habits of other implementations, or replay them."""

from collections import defaultdict
from contextlib import contextmanager

import pytest
from scripted import objects as rsvp
from scripted.bench import A_ID, B_ID, C_ID, C_LABEL, D_ID, FAR_ID, TOPOLOGY, running_bench
from scripted.objects import Message, Object, Type
from scripted.peer import Lsp, resv_for, tear_of
from scripted.wireshark import capture, dissect_messages

from harness import eventually, expect_json

IMPLICIT_NULL = 3
PROTECTION_AVAILABLE, NODE_PROTECTED = 0x01, 0x08
WANTS_PROTECTION = rsvp.LOCAL_PROTECTION | rsvp.LABEL_RECORDING | rsvp.SE_DESIRED


@pytest.fixture(scope="module")
def bench():
    with running_bench(" hello-interval 1\n refresh-interval 1\n no auto-bypass") as bench:
        yield bench


@contextmanager
def addresses(bench, **by_port):
    """Further addresses, such as B_A="10.1.2.2/24", for the length of a test."""

    def change(verb):
        for port, address in by_port.items():
            bench.network[port[0]].run(f"ip address {verb} {address} dev {port.replace('_', '-')}")

    def known_to_b():
        interfaces = bench.b.json("show mpls rsvp interface")["interfaces"].values()
        known = {f"{address}/24" for each in interfaces for address in each["addresses"]}
        return known >= {address for port, address in by_port.items() if port[0] == "B"}

    change("add")
    try:
        eventually(known_to_b)
        yield
    finally:
        change("delete")


@contextmanager
def bypass_through_d(bench, destination):
    """A configured bypass for B-C, which D answers for."""
    lines = ["explicit-path VIA-D", f"hop 10 {bench.d.address}", f"hop 20 {destination} loose"]
    lines += ["exit", "bypass AROUND", "path explicit VIA-D", "protect interface B-C"]
    lines += [f"destination {destination}"]
    with bench.configured(*lines, undo="no bypass AROUND\nno explicit-path VIA-D"):
        path = bench.d.expect(
            Type.PATH, that=lambda path: path[rsvp.SESSION].body[:4] == rsvp.packed(destination)
        )
        bench.d.send(resv_for(path, bench.d.address, 7000))
        yield


def own_flags(resv):
    return rsvp.route_entries(resv[rsvp.RRO])[0].flags if rsvp.RRO in resv else 0


def first(frames, kind):
    """The first frame of a type in a capture, and its message."""
    frame = next(frame for frame in frames if frame.message[1] == kind)
    return frame.ip_packet, Message.parse(frame.message)


def expect_general_adspec(message):
    assert list(rsvp.adspec_parameters(message[rsvp.ADSPEC])) == [4, 6, 8, 10]


# Cisco IOS


def test_flags_alone_ask_for_protection_and_an_unasked_rro_names_the_merge_point(bench):
    lsp = bench.new_lsp(FAR_ID)
    recorded = rsvp.rro(
        rsvp.subobject(C_ID, rsvp.RRO_NODE_ID),
        rsvp.label_subobject(C_LABEL),
        rsvp.subobject(FAR_ID, rsvp.RRO_NODE_ID),
        rsvp.label_subobject(6000),
    )
    with bypass_through_d(bench, FAR_ID):
        flags = WANTS_PROTECTION | rsvp.NODE_PROTECTION
        path = bench.pass_path(lsp, rsvp.attribute(b"ios", flags))
        assert rsvp.FAST_REROUTE not in path
        bench.pass_resv(path, recorded)
        resv = bench.a.expect(Type.RESV, lsp.session, lambda resv: own_flags(resv) & NODE_PROTECTED)
        assert own_flags(resv) & PROTECTION_AVAILABLE
        assert resv[rsvp.RRO].body.endswith(recorded.body)


def test_label_zero_from_the_egress_is_popped(bench):
    path = bench.pass_path(bench.new_lsp())
    resv = bench.pass_resv(path, rsvp.words(rsvp.LABEL, 1, 0))
    bench.expect_swap(resv.word(rsvp.LABEL), IMPLICIT_NULL)


def test_ero_may_name_two_of_our_addresses_and_end_with_the_router_id(bench):
    transit = bench.new_lsp()
    transit.route = [bench.a.neighbor, bench.c.neighbor, bench.c.address, C_ID]
    assert bench.pass_path(transit)[rsvp.ERO] == rsvp.ero([bench.c.address, C_ID])

    egress = bench.new_lsp(B_ID)
    bench.send_path(egress)
    assert bench.a.expect(Type.RESV, egress.session).word(rsvp.LABEL) == IMPLICIT_NULL


def test_errors_and_tears_may_carry_tspec_and_adspec(bench):
    lsp, _, label = bench.set_up()
    bench.c.send(lsp.path_error(bench.c.address, 25, 3).having(rsvp.adspec()))
    assert bench.a.expect(Type.PATH_ERR, lsp.session).error == (25, 3)

    bench.a.send_along(lsp, lsp.path_tear(bench.a.address).having(rsvp.tspec(), rsvp.adspec()))
    bench.c.expect(Type.PATH_TEAR, lsp.session)
    bench.expect_no_label(label)


def test_resv_tear_with_a_flowspec_is_confirmed_on_request(bench):
    lsp, path, label = bench.set_up()
    confirm = Object(rsvp.RESV_CONFIRM, 1, rsvp.packed(bench.c.address))
    bench.c.send(tear_of(resv_for(path, bench.c.address, C_LABEL)).having(confirm))
    assert bench.c.expect(Type.RESV_TEAR_CONF, lsp.session)[rsvp.RESV_CONFIRM] == confirm
    bench.a.expect(Type.RESV_TEAR, lsp.session)
    bench.expect_no_label(label)


def test_zero_rate_with_infinite_peak_gets_a_guaranteed_reservation(bench):
    path = bench.pass_path(bench.new_lsp(), rsvp.tspec(0))
    assert path[rsvp.SENDER_TSPEC] == rsvp.tspec(0)
    resv = bench.pass_resv(path, rsvp.flowspec(0, rsvp.GUARANTEED))
    bench.expect_swap(resv.word(rsvp.LABEL), C_LABEL)


def test_checksum_may_be_zero(bench):
    lsp = bench.new_lsp()
    bench.a.send_along(lsp, lsp.path(bench.a.address).signed(rsvp.Key(1, "md5", b"unknown"), 1))
    assert rsvp.INTEGRITY not in bench.c.expect(Type.PATH, lsp.session)


# freeRtr


def test_every_path_tear_and_error_that_we_make_has_an_adspec(bench):
    lsp, path, _ = bench.set_up()
    expect_general_adspec(path)
    bench.a.send_along(lsp, lsp.path_tear(bench.a.address))
    expect_general_adspec(bench.c.expect(Type.PATH_TEAR, lsp.session))

    lost = bench.new_lsp()
    lost.route[1] = "198.51.100.1"
    bench.send_path(lost, rsvp.adspec())
    error = bench.a.expect(Type.PATH_ERR, lost.session)
    assert error.error == (24, 2)
    expect_general_adspec(error)


def test_head_end_gives_each_tunnel_its_own_lsp_id(bench):
    names = [f"T{number}" for number in range(5)]
    lines = ["explicit-path TO-C", f"hop 10 {bench.c.address}", "exit"]
    for name in names:
        lines += [f"tunnel {name}", "path explicit TO-C", f"destination {C_ID}", "exit"]
    undo = "".join(f"no tunnel {name}\n" for name in names) + "no explicit-path TO-C"
    paths = {}

    def all_heard():
        for _, path in bench.c.take(Type.PATH):
            if path[rsvp.SENDER_TEMPLATE].body[:4] == rsvp.packed(B_ID):
                paths[path[rsvp.SESSION]] = path
        return len(paths) == len(names)

    with bench.configured(*lines, undo=undo):
        eventually(all_heard)
    assert len({path[rsvp.SENDER_TEMPLATE] for path in paths.values()}) == len(names)
    for session, path in paths.items():
        expect_general_adspec(path)
        expect_general_adspec(bench.c.expect(Type.PATH_TEAR, session))


def test_tunnel_id_zero_empty_rro_repeated_hops_and_router_alert_everywhere(bench):
    lsp = Lsp(A_ID, C_ID, 0, [bench.a.neighbor, bench.a.neighbor, bench.c.address, C_ID], 77)
    path = bench.pass_path(lsp, rsvp.adspec(), rsvp.rro())
    assert rsvp.route_entries(path[rsvp.RRO])
    bench.c.send(resv_for(path, bench.c.address, C_LABEL), alert=True)
    bench.expect_swap(bench.a.expect(Type.RESV, lsp.session).word(rsvp.LABEL), C_LABEL)
    bench.a.send_along(lsp, lsp.path_tear(bench.a.address))
    eventually(lambda: not bench.states_of(lsp))


def test_each_sender_of_a_shared_reservation_comes_first_in_some_resv(bench):
    lsp = bench.new_lsp(B_ID)
    for lsp.lsp_id in (1, 2):
        bench.send_path(lsp)
        wanted = rsvp.sender(A_ID, lsp.lsp_id, rsvp.FILTER_SPEC)
        bench.a.expect(Type.RESV, lsp.session, lambda it, f=wanted: it[rsvp.FILTER_SPEC] == f)


# From vendors' manuals


def test_rro_without_node_ids_still_names_the_merge_point(bench):
    lsp = bench.new_lsp()
    with bypass_through_d(bench, bench.c.address):
        path = bench.pass_path(lsp, rsvp.attribute(b"sros", WANTS_PROTECTION), rsvp.rro())
        recorded = rsvp.rro(rsvp.subobject(bench.c.address), rsvp.label_subobject(C_LABEL))
        bench.pass_resv(path, recorded)
        bench.a.expect(Type.RESV, lsp.session, lambda resv: own_flags(resv) & PROTECTION_AVAILABLE)


def test_backup_path_with_an_if_id_hop_is_merged(bench):
    lsp = Lsp(D_ID, C_ID, 900, [bench.a.neighbor, bench.c.address, C_ID])
    protected = rsvp.attribute(b"sros", WANTS_PROTECTION)
    recorded = rsvp.rro(rsvp.subobject(bench.a.address), rsvp.subobject(A_ID), rsvp.subobject(D_ID))
    label = bench.pass_resv(bench.pass_path(lsp, protected, recorded)).word(rsvp.LABEL)

    backup = lsp.path(A_ID).having(
        rsvp.if_id_hop(A_ID, A_ID, 7),
        rsvp.ero([B_ID, bench.c.address, C_ID]),
        rsvp.attribute(b"sros", rsvp.LABEL_RECORDING | rsvp.SE_DESIRED),
        rsvp.sender(A_ID, lsp.lsp_id),
    )
    with bench.counting("merges"):
        bench.d.send(backup, source=A_ID, to=B_ID)
    backup_filter = rsvp.sender(A_ID, lsp.lsp_id, rsvp.FILTER_SPEC)
    resv = bench.a.expect(Type.RESV, lsp.session, lambda resv: backup_filter in resv.objects)
    assert resv.word(rsvp.LABEL) == label
    assert bench.states_of(lsp) == ["up"]


def test_unanswered_hellos_take_nothing_down_and_refreshes_stay_whole(bench):
    lsp, _, label = bench.set_up()
    for _ in range(5):
        bench.c.take(Type.HELLO)
        bench.c.expect(Type.HELLO)
    bench.c.take(Type.PATH)
    bench.c.expect(Type.PATH, lsp.session)
    assert bench.states_of(lsp) == ["up"]
    bench.expect_swap(label, C_LABEL)
    assert not bench.c.take(Type.SREFRESH)
    assert not [heard for heard in bench.c.history if heard.packet.payload[1] == Type.BUNDLE]


def test_peer_may_clear_its_refresh_reduction_bit(bench):
    lsp = Lsp(A_ID, D_ID, 901, [bench.a.neighbor, bench.d.address, D_ID])
    bench.send_path(lsp)
    resv = resv_for(bench.d.expect(Type.PATH, lsp.session), bench.d.address, C_LABEL)
    bench.d.send(Message(resv.type, resv.objects, rsvp.REFRESH_REDUCTION))

    identified = bench.d.expect(Type.PATH, lsp.session, lambda path: rsvp.MESSAGE_ID in path)
    ack = Object(rsvp.MESSAGE_ID_ACK, 1, b"\0" + identified[rsvp.MESSAGE_ID].body[1:])
    bench.d.send(Message(Type.ACK, [ack], rsvp.REFRESH_REDUCTION))
    bench.d.expect(Type.SREFRESH, that=lambda it: ack.body[4:] in it[rsvp.MESSAGE_ID_LIST].body)

    bench.d.take(Type.PATH)
    bench.d.send(resv)
    bench.d.expect(Type.PATH, lsp.session)
    bench.d.take(Type.SREFRESH)
    for _ in range(2):
        bench.d.expect(Type.PATH, lsp.session)
    assert not bench.d.take(Type.SREFRESH)


@pytest.mark.parametrize("affinities", [None, (0x10, 0, 0)])
def test_session_attribute_passes_with_and_without_affinities(bench, affinities):
    attribute = rsvp.attribute(b"abcde", affinities=affinities)
    assert bench.pass_path(bench.new_lsp(), attribute)[rsvp.SESSION_ATTRIBUTE] == attribute


def test_ipv6_lsp_passes_between_routers_of_another_make(bench):
    a, b_to_a, b_to_c, c = (TOPOLOGY.address(port, True) for port in ("A-B", "B-A", "B-C", "C-B"))
    head, tail = (TOPOLOGY.loopback(router, ipv6=True) for router in "AC")
    lsp = Lsp(head, tail, 902, [b_to_a, c, tail])
    bench.a.send_along(lsp, lsp.path(a).having(rsvp.rro(rsvp.subobject(a))))
    packet, path = bench.c.hear(Type.PATH, lsp.session)
    assert packet.destination == tail
    assert path[rsvp.ERO] == rsvp.ero([c, tail]) and lsp.sender in path.objects
    assert rsvp.route_entries(path[rsvp.RRO])[0].value == b_to_c

    bench.c.send(resv_for(path, c, C_LABEL), c, b_to_c)
    resv = bench.a.expect(Type.RESV, lsp.session)
    assert resv[rsvp.HOP] == rsvp.hop(b_to_a)
    bench.expect_swap(resv.word(rsvp.LABEL), C_LABEL)


# Captured packets, byte for byte


@pytest.mark.parametrize("name", ["freertr-p2p-v4v6", "freertr-ero-rro-assoc"])
def test_replayed_freertr_routers_set_up_and_tear_down_their_lsp(bench, name):
    upstream, downstream = capture(f"{name}-head-transit"), capture(f"{name}-transit-tail")
    packet, path = first(upstream, Type.PATH)
    bench.a.send_packet(packet)
    passed = bench.c.expect(
        Type.PATH, path[rsvp.SESSION], lambda it: path[rsvp.SENDER_TEMPLATE] in it.objects
    )
    assert passed.all(rsvp.ASSOCIATION) == path.all(rsvp.ASSOCIATION)

    packet, resv = first(downstream, Type.RESV)
    bench.c.send_packet(packet)
    ours = bench.a.expect(
        Type.RESV, path[rsvp.SESSION], lambda it: resv[rsvp.FILTER_SPEC] in it.objects
    )
    bench.expect_swap(ours.word(rsvp.LABEL), resv.word(rsvp.LABEL))

    bench.a.send_packet(first(upstream, Type.PATH_TEAR)[0])
    bench.expect_no_label(ours.word(rsvp.LABEL))


def test_replayed_freertr_ipv6_session_is_dropped(bench):
    frames = capture("freertr-p2p-v4v6-head-transit")
    with bench.counting("badObjectLength"):
        bench.a.send_packet(next(each.ip_packet for each in frames if each.ip_packet[0] >> 4 == 6))


@pytest.mark.parametrize(
    ("name", "ours_in", "theirs_in", "ours_out", "theirs_out"),
    [
        ("wireshark-mpls-te", "210.0.0.2", "210.0.0.1", "204.0.0.2", "204.0.0.1"),
        ("wireshark-te-path", "10.1.2.2", "10.1.2.1", "10.2.3.2", "10.2.3.3"),
    ],
)
def test_replayed_cisco_path_sets_up_its_lsp(bench, name, ours_in, theirs_in, ours_out, theirs_out):
    def replay(sender, frames):
        path = Message.parse(frames[0].message)
        session = path[rsvp.SESSION]
        bench.a.send_packet(frames[0].ip_packet)
        passed = bench.c.expect(Type.PATH, session, lambda it: sender in it.objects)
        assert passed[rsvp.HOP].body[:4] == rsvp.packed(ours_out)
        assert passed[rsvp.ERO].body.startswith(rsvp.subobject(theirs_out))
        assert len(passed[rsvp.ADSPEC].body) == len(path[rsvp.ADSPEC].body)

        bench.c.send(resv_for(passed, theirs_out, C_LABEL), theirs_out, ours_out)
        resv = bench.a.expect(
            Type.RESV, session, lambda it: it[rsvp.FILTER_SPEC].body == sender.body
        )
        assert resv[rsvp.HOP] == rsvp.hop(ours_in, path.word(rsvp.HOP))
        for refresh in frames[1:]:
            bench.a.send_packet(refresh.ip_packet)
        bench.expect_swap(resv.word(rsvp.LABEL), C_LABEL)

        bench.a.send(Message(Type.PATH_TEAR, [session, path[rsvp.HOP], sender]), theirs_in, ours_in)
        bench.expect_no_label(resv.word(rsvp.LABEL))
        assert not bench.a.take(Type.PATH_ERR, session)

    by_sender = defaultdict(list)
    for frame in capture(name):
        if frame.message[1] == Type.PATH:
            by_sender[Message.parse(frame.message)[rsvp.SENDER_TEMPLATE]].append(frame)
    assert by_sender
    upstream = {"A_B": f"{theirs_in}/24", "B_A": f"{ours_in}/24"}
    with addresses(bench, **upstream, B_C=f"{ours_out}/24", C_B=f"{theirs_out}/24"):
        for sender, frames in by_sender.items():
            replay(sender, frames)


def test_replayed_cisco_resv_completes_an_lsp_and_its_tear_is_confirmed(bench):
    frames = capture("wireshark-mpls-te")
    lsp = Lsp("17.3.3.3", "16.2.2.2", 1, [bench.a.neighbor, "210.0.0.2", "16.2.2.2"])
    with addresses(bench, B_C="210.0.0.1/24", C_B="210.0.0.2/24"):
        bench.a.take(Type.RESV)
        bench.c.take(Type.PATH)
        bench.pass_path(lsp)
        packet, resv = first(frames, Type.RESV)
        bench.c.send_packet(packet)
        label = bench.a.expect(Type.RESV, lsp.session).word(rsvp.LABEL)
        bench.expect_swap(label, resv.word(rsvp.LABEL))

        bench.c.send_packet(first(frames, Type.RESV_TEAR)[0])
        theirs = first(frames, Type.RESV_TEAR_CONF)[1]
        ours = bench.c.expect(Type.RESV_TEAR_CONF, lsp.session)
        assert [each.number for each in ours.objects] == [each.number for each in theirs.objects]
        bench.expect_no_label(label)
        bench.a.send_along(lsp, lsp.path_tear(bench.a.address))


def test_replayed_p2p_lsp_passes_while_its_p2mp_twin_is_refused(bench):
    frames = capture("tcpdump-pr1267-p2p-p2mp-session")
    p2p, p2mp = (frame for frame in frames if frame.message[1] == Type.PATH)
    with bench.counting("p2mp"):
        bench.a.send_packet(p2mp.ip_packet)
    assert bench.a.expect(Type.PATH_ERR, Message.parse(p2mp.message)[rsvp.SESSION]).error == (
        14,
        0x010D,
    )

    bench.a.send_packet(p2p.ip_packet)
    path = bench.c.expect(Type.PATH, Message.parse(p2p.message)[rsvp.SESSION])
    label = bench.pass_resv(path).word(rsvp.LABEL)
    bench.expect_swap(label, C_LABEL)
    bench.a.send_packet(first(frames, Type.PATH_TEAR)[0])
    bench.expect_no_label(label)


@contextmanager
def a_and_b_exchange_addresses(bench):
    def assign(at_a, at_b):
        for port, address in (("A-B", at_a), ("B-A", at_b)):
            bench.network[port[0]].run(
                f"ip -4 address flush dev {port} && ip address add {address}/24 dev {port}"
            )
        expect_json(
            bench.b, "show mpls rsvp interface", {"interfaces": {"B-A": {"addresses": [at_b]}}}
        )

    try:
        assign(bench.a.neighbor, bench.a.address)
        yield
    finally:
        assign(bench.a.address, bench.a.neighbor)


def test_replayed_p2p_resv_completes_an_lsp_and_its_tear_ends_it(bench):
    """The Resv is from the router whose address B has, so A plays that one, and D the head end."""
    frames = capture("tcpdump-pr1267-p2p-p2mp-session")
    packet, resv = first(frames, Type.RESV)
    lsp = Lsp("1.1.1.1", "3.3.3.3", 1, [bench.d.neighbor, "10.0.12.2", "3.3.3.3"])
    with a_and_b_exchange_addresses(bench):
        bench.d.send_along(lsp, lsp.path(bench.d.address).having(rsvp.rro()))
        bench.a.expect(Type.PATH, lsp.session)
        bench.a.send_packet(packet)
        ours = bench.d.expect(Type.RESV, lsp.session)
        assert ours[rsvp.RRO].body.endswith(resv[rsvp.RRO].body)
        bench.expect_swap(ours.word(rsvp.LABEL), resv.word(rsvp.LABEL))

        bench.a.send_packet(first(frames, Type.RESV_TEAR)[0])
        bench.d.expect(Type.RESV_TEAR, lsp.session)
        bench.expect_no_label(ours.word(rsvp.LABEL))
        bench.d.send_along(lsp, lsp.path_tear(bench.d.address))
        bench.a.expect(Type.PATH_TEAR, lsp.session)


# What we do not support


@pytest.mark.parametrize(
    ("counter", "error", "extra"),
    [
        ("intServSession", (14, 0x0101), Object(rsvp.SESSION, 1, rsvp.packed(C_ID) + b"\6\0\0\1")),
        ("p2mp", (14, 0x010D), rsvp.words(rsvp.SESSION, 13, 1, 2, 3)),
        ("diffServ", (13, 0x4201), rsvp.words(rsvp.CLASSTYPE, 1, 1)),
        ("gmpls", (14, 0x1304), rsvp.words(rsvp.LABEL_REQUEST, 4, 0x01010800)),
        (
            "requiredAttribute",
            (30, 7),
            rsvp.words(rsvp.LSP_REQUIRED_ATTRIBUTES, 1, 0x10008, 1 << 24),
        ),
        ("requiredAttribute", (29, 99), rsvp.words(rsvp.LSP_REQUIRED_ATTRIBUTES, 1, 0x630004)),
        ("unknownClass", (13, 0x7801), rsvp.words(120, 1, 0)),
    ],
)
def test_unsupported_path_gets_its_error_and_blocks_nothing(bench, counter, error, extra):
    lsp = bench.new_lsp()
    session = extra if extra.number == rsvp.SESSION else lsp.session
    with bench.counting(counter):
        bench.send_path(lsp, extra)
    assert bench.a.expect(Type.PATH_ERR, session).error == error
    assert not bench.states_of(lsp)
    bench.pass_path(lsp)


def test_lsp_attributes_and_unknown_objects_pass_in_both_directions(bench):
    attributes = rsvp.words(rsvp.LSP_ATTRIBUTES, 1, 0x10008, 1 << 24)
    forwarded, ignored = rsvp.words(250, 1, 42), rsvp.words(150, 1, 42)
    path = bench.pass_path(bench.new_lsp(), attributes, forwarded, ignored)
    resv = bench.pass_resv(path, attributes, forwarded, ignored)
    for message in (path, resv):
        assert attributes in message.objects and forwarded in message.objects
        assert ignored not in message.objects


def test_all_that_was_sent_has_a_checksum_and_satisfies_tshark(bench):
    bench.set_up()
    sent = {heard.packet.payload for peer in (bench.a, bench.c, bench.d) for heard in peer.history}
    assert all(data[2:4] != bytes(2) and int.from_bytes(data) % 0xFFFF == 0 for data in sent)
    frames = dissect_messages(sent)
    assert len(frames) == len(sent)
    assert [frame for frame in frames if frame.complaints] == []
