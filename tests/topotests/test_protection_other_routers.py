# SPDX-License-Identifier: GPL-2.0-or-later
"""Protection on a real router, B, among scripted ones that share no code with it.

A --- B --- C --- FAR --- TAIL      B has two bypasses through D: one to C, and one to FAR.
      +-- D                         There is no TE database, and IP routing leads through C.
"""

from contextlib import contextmanager

import pytest
from scripted import objects as rsvp
from scripted.bench import A_ID, B_ID, C_ID, C_LABEL, D_ID, FAR_ID, running_bench
from scripted.objects import Message, Type
from scripted.peer import Lsp, resv_for

from harness import eventually, expect_json
from labkit import frames
from labkit.tap import Tap

TAIL_ID = "10.255.0.10"
FAR_LABEL, IMPLICIT_NULL = 6000, 3
BYPASS_LABELS = {C_ID: 7001, FAR_ID: 7002}
LINK = rsvp.LOCAL_PROTECTION | rsvp.LABEL_RECORDING | rsvp.SE_DESIRED
NODE = LINK | rsvp.NODE_PROTECTION
ADMIN_STATUS, REFLECT, TESTING = 196, 0x80000000, 0x4
RI_RSVP = 0x08
# In the letters of rsvpd/lsp/recorded.h: Nokia, RFC 4561's three, Junos, rsvpd and Huawei.
FORMS = ["al", "nl", "nla", "aln", "nal", "alnl", "alnlo"]


@pytest.fixture(scope="module")
def bench():
    with running_bench(" hello-interval 1\n no auto-bypass\n no local-reversion") as bench:
        yield bench


def record(form, label, node_id, way_in, way_out=""):
    parts = {
        "a": rsvp.subobject(way_in),
        "n": rsvp.subobject(node_id, rsvp.RRO_NODE_ID),
        "o": rsvp.subobject(way_out) if way_out else b"",
        "l": rsvp.label_subobject(label),
    }
    return b"".join(parts[letter] for letter in form)


@contextmanager
def bypasses(bench, forms):
    """forms says how each merge point records itself."""
    lines, undo = [], []
    for number, tail in enumerate(BYPASS_LABELS):
        lines += [f"explicit-path P{number}", f"hop 10 {bench.d.address}", f"hop 20 {tail} loose"]
        lines += ["exit", f"bypass B{number}", f"path explicit P{number}", "protect interface B-C"]
        lines += [f"destination {tail}", "exit"]
        undo += [f"no bypass B{number}", f"no explicit-path P{number}"]
    bench.d.take(Type.PATH)
    with bench.configured(*lines, undo="\n".join(undo)):
        paths = {}

        def both_have_come():
            paths.update(
                (h.message[rsvp.SESSION].body[:4], h.message) for h in bench.d.take(Type.PATH)
            )
            return len(paths) == len(BYPASS_LABELS)

        eventually(both_have_come)
        for tail, label in BYPASS_LABELS.items():
            recorded = rsvp.rro(
                record("nal", label, D_ID, bench.d.address),
                record(forms[tail], IMPLICIT_NULL, tail, "10.9.9.2"),
            )
            resv = resv_for(paths[rsvp.packed(tail)], bench.d.address, label)
            bench.d.send(resv.having(recorded))
        yield


def set_up(bench, flags, c_form, far_form, tail_form):
    """An LSP through C and FAR, and B's label for it."""
    lsp = bench.new_lsp(TAIL_ID)
    lsp.route = [bench.a.neighbor, bench.c.address, "10.9.1.2", "10.9.2.2"]
    path = bench.pass_path(lsp, rsvp.attribute(b"mixed", flags))
    recorded = rsvp.rro(
        record(c_form, C_LABEL, C_ID, bench.c.address, "10.9.1.1"),
        record(far_form, FAR_LABEL, FAR_ID, "10.9.1.2", "10.9.2.1"),
        record(tail_form, IMPLICIT_NULL, TAIL_ID, "10.9.2.2"),
    )
    return lsp, bench.pass_resv(path, recorded).word(rsvp.LABEL)


def expect_protection(bench, lsps, protection):
    def protections():
        rows = bench.b.json("show mpls rsvp lsp")["lsps"]
        wanted = {lsp.tunnel_id for lsp in lsps}
        return [row["protection"] for row in rows if row["tunnelId"] in wanted]

    eventually(lambda: protections() == [protection] * len(lsps))


@contextmanager
def link_to_c_cut(bench):
    bench.network.set_link("B-C", up=False)
    try:
        yield
    finally:
        bench.network.set_link("B-C", up=True)
        expect_json(bench.b, "show mpls rsvp interface", {"interfaces": {"B-C": {"state": "up"}}})


def stack_toward_d(bench, label):
    """The labels with which a packet that comes with this one leaves for D."""
    with Tap(bench.b, "B-D") as tap:
        frames.send(bench.network, "A-B", frames.stack(label) + frames.ip_packet(A_ID, TAIL_ID))
        return eventually(lambda: [p.labels for p in tap.packets() if p.destination == TAIL_ID])[0]


def tear_down(bench, lsps):
    for lsp in lsps:
        bench.a.send_along(lsp, lsp.path_tear(bench.a.address))
    eventually(lambda: not any(bench.states_of(lsp) for lsp in lsps))


@pytest.mark.forwarding
@pytest.mark.parametrize(
    ("c_form", "far_form"),
    [
        ("al", "nal"),
        ("nal", "nal"),
        ("alnlo", "alnlo"),
        ("aln", "nal"),
        ("nla", "aln"),
        ("al", "nl"),
    ],
)
def test_repair_sends_each_mix_of_forms_to_the_merge_point_with_its_own_label(
    bench, c_form, far_form
):
    with bypasses(bench, {C_ID: c_form, FAR_ID: far_form}):
        lsps = [set_up(bench, NODE, c_form, far_form, tail_form) for tail_form in FORMS]
        expect_protection(bench, [lsp for lsp, _ in lsps], "node")
        with link_to_c_cut(bench):
            expect_protection(bench, [lsp for lsp, _ in lsps], "in-use")
            for _, label in lsps:
                assert stack_toward_d(bench, label) == (BYPASS_LABELS[FAR_ID], FAR_LABEL)
            tear_down(bench, [lsp for lsp, _ in lsps])


@pytest.mark.forwarding
def test_link_protection_never_ends_at_the_router_after_the_next(bench):
    with bypasses(bench, {C_ID: "aln", FAR_ID: "nal"}):
        unnamed, _ = set_up(bench, LINK, "al", "nal", "nal")
        rows = bench.b.json("show mpls rsvp lsp detail")["lsps"]
        [row] = [row for row in rows if row["tunnelId"] == unnamed.tunnel_id]
        # C has a bypass too, if B has learned its node ID from an earlier LSP.
        assert row.get("localRepair", {}).get("mergePoint") in (None, C_ID)
        tear_down(bench, [unnamed])

        named, label = set_up(bench, LINK, "aln", "al", "nal")
        expect_protection(bench, [named], "link")
        with link_to_c_cut(bench):
            expect_protection(bench, [named], "in-use")
            assert stack_toward_d(bench, label) == (BYPASS_LABELS[C_ID], C_LABEL)
            tear_down(bench, [named])


@pytest.mark.forwarding
def test_backup_is_signaled_and_torn_down_through_the_bypass(bench):
    backup_sender = rsvp.sender(B_ID, 1)
    with bypasses(bench, {C_ID: "nal", FAR_ID: "nal"}):
        lsp, _ = set_up(bench, NODE, "nal", "nal", "nal")
        expect_protection(bench, [lsp], "node")
        with link_to_c_cut(bench):
            path = bench.d.hear(Type.PATH, lsp.session)
            tear_down(bench, [lsp])
            tear = bench.d.hear(Type.PATH_TEAR, lsp.session, lambda it: backup_sender in it.objects)
    assert backup_sender in path.message.objects
    assert path.packet.labels == tear.packet.labels == (BYPASS_LABELS[FAR_ID],)


def test_tail_reflects_admin_status(bench):
    lsp = bench.new_lsp(B_ID)
    bench.send_path(lsp, rsvp.words(ADMIN_STATUS, 1, REFLECT | TESTING))
    assert bench.a.expect(Type.RESV, lsp.session).word(ADMIN_STATUS) == TESTING
    tear_down(bench, [lsp])


def greet_as_node(bench, instance):
    """One node-ID Hello from A with the I-bit, which reflects B's instance once that is known."""
    heard = [
        h.message
        for h in bench.a.history
        if h.message.type == Type.HELLO and h.packet.destination == A_ID
    ]
    reflected = int.from_bytes(heard[-1][rsvp.HELLO].body[:4]) if heard else 0
    objects = [
        rsvp.words(rsvp.HELLO, 1, instance, reflected),
        rsvp.words(rsvp.CAPABILITY, 1, RI_RSVP),
    ]
    bench.a.send(Message(Type.HELLO, objects, rsvp.REFRESH_REDUCTION), source=A_ID, to=B_ID)
    bench.a.take(Type.HELLO)


def test_state_with_the_long_refresh_ends_when_the_node_id_hellos_stop(bench):
    twenty_minutes = rsvp.time_values(1_200_000)
    lsp = Lsp(FAR_ID, B_ID, 77)
    path = lsp.path(bench.a.address).having(twenty_minutes)
    path.flags = rsvp.REFRESH_REDUCTION

    def has_long_refresh():
        greet_as_node(bench, 5)
        bench.a.send_along(lsp, path)
        return any(
            twenty_minutes in h.message.objects for h in bench.a.take(Type.RESV, lsp.session)
        )

    eventually(has_long_refresh)
    eventually(lambda: not bench.states_of(lsp))
