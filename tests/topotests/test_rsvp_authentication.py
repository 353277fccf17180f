# SPDX-License-Identifier: GPL-2.0-or-later
"""INTEGRITY with FRR's key chains, checked by a scripted neighbor's own HMAC."""

import time
from contextlib import contextmanager
from itertools import count

import pytest
from operating import rpc
from scripted import objects as rsvp
from scripted.bench import B_ID, running_bench
from scripted.objects import Key, Message, Object, Type
from scripted.wireshark import capture, dissect_messages

from harness import eventually, expect_json

ALGORITHMS = {
    "md5": "md5",
    "sha1": "hmac-sha-1",
    "sha256": "hmac-sha-256",
    "sha384": "hmac-sha-384",
    "sha512": "hmac-sha-512",
}
KEYS = {name: Key(10 + n, name, f"secret-of-{name}".encode()) for n, name in enumerate(ALGORITHMS)}
KEY = KEYS["sha256"]
CISCO_SECRET = b"password12345"
SEQUENCE = count(1000)


def chain(name, key, lifetimes=""):
    return (
        f"key chain {name}\n key {key.number}\n{lifetimes}"
        f"  key-string {key.secret.decode()}\n"
        f"  cryptographic-algorithm {ALGORITHMS[key.algorithm]}\n exit\nexit\n"
    )


@pytest.fixture(scope="module")
def bench():
    chains = "".join(chain(name, key) for name, key in KEYS.items())
    with running_bench(" hello-interval 1\n refresh-interval 1", chains) as bench:
        bench.b.vtysh("debug mpls rsvp")
        yield bench


@contextmanager
def secured(bench, name, block="interface B-A"):
    line = f"authentication key-chain {name}"
    with bench.configured(*filter(None, [block, line]), undo=f"{block}\nno {line}".strip()):
        yield
    bench.b.vtysh("clear mpls rsvp authentication")


@contextmanager
def judged(bench, result, times=1):
    def counted():
        return bench.b.json("show mpls rsvp authentication")["counters"][result]

    before = counted()
    yield
    eventually(lambda: counted() == before + times)


def signed_path(bench, key):
    lsp = bench.new_lsp(B_ID)
    return lsp, lsp.path(bench.a.address).signed(key, next(SEQUENCE))


def set_up_signed(bench, key):
    """An LSP that ends at B, and B's Resv for it."""
    lsp, path = signed_path(bench, key)
    bench.a.send_along(lsp, path)
    return lsp, bench.a.expect(Type.RESV, lsp.session)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_algorithm_works_in_both_directions(bench, algorithm):
    with secured(bench, algorithm):
        assert set_up_signed(bench, KEYS[algorithm])[1].is_signed_by(KEYS[algorithm])


def test_unsigned_forged_and_replayed_messages_change_nothing(bench):
    with secured(bench, "sha256"):
        lsp, path = signed_path(bench, KEY)
        for result, message in (
            ("missingIntegrity", Message.parse(path).without(rsvp.INTEGRITY)),
            ("badDigest", Message.parse(path).signed(KEY._replace(secret=b"guess"), 1)),
            ("unknownKey", Message.parse(path).signed(KEYS["md5"], 1)),
        ):
            with judged(bench, result):
                bench.a.send_along(lsp, message)
        assert not bench.states_of(lsp)

        bench.a.send_along(lsp, path)
        bench.a.expect(Type.RESV, lsp.session)
        bench.a.send_along(lsp, lsp.path_tear(bench.a.address).signed(KEY, next(SEQUENCE)))
        eventually(lambda: not bench.states_of(lsp))
        with judged(bench, "replayed"):
            bench.a.send_along(lsp, path)
        assert not bench.states_of(lsp)
    assert "wrong digest" in bench.b.log("rsvpd")


@pytest.mark.parametrize("by", ["command", "rpc"])
def test_clearing_forgets_the_sequence_numbers_of_one_neighbor_or_all(bench, by):
    def clear(**only):
        if by == "rpc":
            assert rpc(bench.b, "clear-authentication", **only).returncode == 0
        else:
            bench.b.vtysh(" ".join(["clear mpls rsvp authentication", *only.values()]))

    def remembered():
        return [peer["address"] for peer in bench.b.json("show mpls rsvp authentication")["peers"]]

    with secured(bench, "sha256"):
        for only in ({"address": str(bench.a.address)}, {}):
            set_up_signed(bench, KEY)
            clear(address=str(bench.c.address))
            assert remembered() == [str(bench.a.address)]
            clear(**only)
            assert remembered() == []


def test_keys_are_hop_by_hop_and_a_neighbor_chain_wins(bench):
    lsp = bench.new_lsp()
    with secured(bench, "sha1", ""), secured(bench, "sha256", f"neighbor {bench.a.address}"):
        bench.a.send_along(lsp, lsp.path(bench.a.address).signed(KEY, next(SEQUENCE)))
        assert bench.c.expect(Type.PATH, lsp.session).is_signed_by(KEYS["sha1"])


def test_node_id_hello_uses_the_global_chain(bench):
    key, node = KEYS["sha512"], "10.255.0.1"
    hello = Message(Type.HELLO, [rsvp.words(rsvp.HELLO, 1, 4242, 0)])
    with secured(bench, "sha512", ""), secured(bench, "sha256"):
        bench.a.send(hello.signed(key, next(SEQUENCE)), node, B_ID)
        heard = bench.a.hear(Type.HELLO, that=lambda hello: hello.word(rsvp.HELLO) == 4242)
        assert heard.packet.destination == node and heard.message.is_signed_by(key)


def test_handshake_in_both_roles(bench):
    with secured(bench, "sha256"), bench.configured("authentication challenge"):
        ours = Object(rsvp.CHALLENGE, 1, KEY.number.to_bytes(8) + b"a cookie")
        bench.a.send(Message(Type.CHALLENGE, [ours]))
        response = bench.a.expect(Type.RESPONSE)
        assert response[rsvp.CHALLENGE] == ours and response.is_signed_by(KEY)

        bench.a.take(Type.CHALLENGE)
        lsp, path = signed_path(bench, KEY)
        bench.a.send_along(lsp, path)
        theirs = bench.a.expect(Type.CHALLENGE)[rsvp.CHALLENGE]
        assert not bench.states_of(lsp)
        with judged(bench, "handshake"):
            bench.a.send(Message(Type.RESPONSE, [theirs]).signed(KEY, next(SEQUENCE)))
        set_up_signed(bench, KEY)


def test_key_rolls_over_by_its_lifetime_and_nothing_is_dropped(bench):
    old, new = Key(1, "sha1", b"secret-of-old"), Key(2, "sha384", b"secret-of-new")
    start = time.strftime("%H:%M:%S %d %B %Y", time.localtime(time.time() + 4))
    bench.b.load(chain("ROLL", old) + chain("ROLL", new, f"  send-lifetime {start} infinite\n"))
    with secured(bench, "ROLL"), judged(bench, "verified", 3):
        lsp, _ = set_up_signed(bench, old)
        set_up_signed(bench, new)
        resv = bench.a.expect(Type.RESV, lsp.session, lambda resv: resv.key_id == new.number)
        assert resv.is_signed_by(new)
        set_up_signed(bench, old)


def test_chain_that_does_not_exist_fails_closed_and_says_so(bench):
    with secured(bench, "MISTYPED"):
        status = {"keyChain": "MISTYPED", "status": "no usable key"}
        expect_json(bench.b, "show mpls rsvp authentication", {"keyChains": [status]})
        lsp = bench.new_lsp(B_ID)
        with judged(bench, "missingIntegrity"):
            bench.send_path(lsp)
        assert not bench.states_of(lsp)


@pytest.mark.parametrize(("algorithm", "frames"), [("md5", slice(5)), ("sha1", slice(5, 10))])
def test_cisco_capture_verifies(bench, algorithm, frames):
    captured = capture("kholia-integrity-md5-sha1-key2")[frames]
    key = Key(Message.parse(captured[0].message).key_id, algorithm, CISCO_SECRET)
    bench.b.load(chain(f"CISCO-{algorithm}", key))
    with secured(bench, f"CISCO-{algorithm}"), judged(bench, "verified", len(captured)):
        for frame in captured:
            bench.a.send_packet(frame.ip_packet)


def test_key_id_that_cisco_ios_makes_up_verifies_with_the_secret_alone(bench):
    made_up = KEY._replace(number=0x000112000407)
    with secured(bench, "sha256"):
        with judged(bench, "badDigest"):
            bench.a.send_along(*signed_path(bench, made_up._replace(secret=b"another")))
        _, resv = set_up_signed(bench, made_up)
    assert resv.is_signed_by(KEY)


def test_keys_are_in_no_log_and_no_state(bench):
    shows = ["authentication", "authentication json", "neighbor detail", "interface detail"]
    with secured(bench, "sha256"):
        set_up_signed(bench, KEY)
        texts = [bench.b.vtysh(f"show mpls rsvp {show}") for show in [*shows, "warnings"]]
        texts += [bench.b.vtysh("show mgmt get-data /frr-rsvpd:rsvp"), bench.b.log("rsvpd")]
    assert not [text for text in texts if "secret-of" in text]


def test_tshark_finds_nothing_wrong_with_signed_messages(bench):
    with secured(bench, "sha512"):
        set_up_signed(bench, KEYS["sha512"])
    frames = dissect_messages(heard.packet.payload for heard in bench.a.history)
    assert len(frames) == len(bench.a.history)
    assert [frame for frame in frames if frame.complaints] == []


def test_sequence_numbers_carry_on_after_a_restart(bench):
    with secured(bench, "sha256"):
        before = set_up_signed(bench, KEY)[1]
        bench.b.restart_daemon("rsvpd")
        up = {"interfaces": {"B-A": {"state": "up"}}}
        expect_json(bench.b, "show mpls rsvp interface", up)
        after = set_up_signed(bench, KEY)[1]
    assert after.is_signed_by(KEY) and after.sequence > before.sequence
