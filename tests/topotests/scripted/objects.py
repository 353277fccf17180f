# SPDX-License-Identifier: GPL-2.0-or-later
"""RSVP objects and messages. Nothing is checked on the way out, so a test can send anything."""

import hmac
import math
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from ipaddress import ip_address
from typing import NamedTuple, Self

Type = IntEnum(
    "Type",
    {
        "PATH": 1,
        "RESV": 2,
        "PATH_ERR": 3,
        "RESV_ERR": 4,
        "PATH_TEAR": 5,
        "RESV_TEAR": 6,
        "RESV_CONF": 7,
        "RESV_TEAR_CONF": 10,
        "BUNDLE": 12,
        "ACK": 13,
        "SREFRESH": 15,
        "HELLO": 20,
        "CHALLENGE": 25,
        "RESPONSE": 26,
    },
)

SESSION, HOP, INTEGRITY, TIME_VALUES, ERROR_SPEC, STYLE, FLOWSPEC = 1, 3, 4, 5, 6, 8, 9
FILTER_SPEC, SENDER_TEMPLATE, SENDER_TSPEC, ADSPEC, RESV_CONFIRM, LABEL = 10, 11, 12, 13, 15, 16
LABEL_REQUEST, ERO, RRO, HELLO, MESSAGE_ID, MESSAGE_ID_ACK, MESSAGE_ID_LIST = range(19, 26)
CHALLENGE, CLASSTYPE, LSP_REQUIRED_ATTRIBUTES, CAPABILITY = 64, 66, 67, 134
LSP_ATTRIBUTES, ASSOCIATION, FAST_REROUTE, SESSION_ATTRIBUTE = 197, 199, 205, 207

FIXED_FILTER, SHARED_EXPLICIT = 0x0A, 0x12
LOCAL_PROTECTION, LABEL_RECORDING, SE_DESIRED, NODE_PROTECTION = 0x01, 0x02, 0x04, 0x10
RRO_NODE_ID = 0x20
REFRESH_REDUCTION = 0x01
GUARANTEED, CONTROLLED_LOAD = 2, 5


class Object(NamedTuple):
    number: int
    ctype: int
    body: bytes

    def pack(self) -> bytes:
        return struct.pack("!HBB", 4 + len(self.body), self.number, self.ctype) + self.body


def packed(address: str) -> bytes:
    return ip_address(address).packed


def _by_family(address: str, ipv4_ctype: int) -> int:
    return ipv4_ctype + (":" in address)


def words(number: int, ctype: int, *values: int) -> Object:
    return Object(number, ctype, struct.pack(f"!{len(values)}I", *values))


def session(tail: str, tunnel_id: int, head: str) -> Object:
    return Object(SESSION, _by_family(tail, 7), packed(tail) + tunnel_id.to_bytes(4) + packed(head))


def hop(address: str, handle: int = 0) -> Object:
    return Object(HOP, _by_family(address, 1), packed(address) + handle.to_bytes(4))


def if_id_hop(address: str, router_id: str, interface_id: int) -> Object:
    index = struct.pack("!HH4sI", 3, 12, packed(router_id), interface_id)
    return Object(HOP, _by_family(address, 3), hop(address).body + index)


def time_values(milliseconds: int = 30_000) -> Object:
    return words(TIME_VALUES, 1, milliseconds)


def error_spec(node: str, code: int, value: int) -> Object:
    body = packed(node) + struct.pack("!xBH", code, value)
    return Object(ERROR_SPEC, _by_family(node, 1), body)


def sender(address: str, lsp_id: int, number: int = SENDER_TEMPLATE) -> Object:
    return Object(number, _by_family(address, 7), packed(address) + lsp_id.to_bytes(4))


def _token_bucket(rate: float) -> bytes:
    return struct.pack("!BxHfffII", 127, 5, rate, 1000, math.inf, 0, 1500)


def _service(number: int, contents: bytes) -> bytes:
    return struct.pack("!BxH", number, len(contents) // 4) + contents


def tspec(rate: float = 0) -> Object:
    return Object(SENDER_TSPEC, 2, _service(0, _service(1, _token_bucket(rate))))


def flowspec(rate: float = 0, service: int = CONTROLLED_LOAD) -> Object:
    rspec = struct.pack("!BxHfI", 130, 2, rate, 0) if service == GUARANTEED else b""
    return Object(FLOWSPEC, 2, _service(0, _service(service, _token_bucket(rate) + rspec)))


def adspec(mtu: int = 1500) -> Object:
    values = {4: (1).to_bytes(4), 6: struct.pack("!f", 1.25e9), 8: bytes(4), 10: mtu.to_bytes(4)}
    general = b"".join(_service(number, value) for number, value in values.items())
    return Object(ADSPEC, 2, _service(0, _service(1, general) + _service(CONTROLLED_LOAD, b"")))


def adspec_parameters(adspec: Object) -> dict[int, int]:
    """The general parameters in their order, each as the word that it is."""
    general = adspec.body[8 : 8 + 4 * int.from_bytes(adspec.body[6:8])]
    return dict(struct.iter_unpack("!BxxxI", general))


def attribute(
    name: bytes, flags: int = SE_DESIRED, affinities: tuple[int, int, int] | None = None
) -> Object:
    body = bytes([7, 7, flags, len(name)]) + name + bytes(-len(name) % 4)
    if affinities is None:
        return Object(SESSION_ATTRIBUTE, 7, body)
    return Object(SESSION_ATTRIBUTE, 1, struct.pack("!III", *affinities) + body)


def subobject(address: str, flags: int = 0) -> bytes:
    raw = packed(address)
    return bytes([_by_family(address, 1), len(raw) + 4]) + raw + bytes([8 * len(raw), flags])


def label_subobject(label: int) -> bytes:
    return struct.pack("!BBBBI", 3, 8, 1, 1, label)


def ero(hops: Iterable[str]) -> Object:
    return Object(ERO, 1, b"".join(map(subobject, hops)))


def rro(*subobjects: bytes) -> Object:
    return Object(RRO, 1, b"".join(subobjects))


class RouteEntry(NamedTuple):
    value: str | int
    flags: int


def route_entries(route: Object) -> list[RouteEntry]:
    """The addresses and labels of an ERO or RRO."""
    entries, rest = [], route.body
    while rest:
        entry, rest = rest[: rest[1]], rest[rest[1] :]
        if entry[0] == 3:
            entries.append(RouteEntry(int.from_bytes(entry[4:]), entry[2]))
        else:
            entries.append(RouteEntry(str(ip_address(entry[2:-2])), entry[-1]))
    return entries


def internet_checksum(data: bytes) -> bytes:
    return (0xFFFF - int.from_bytes(data) % 0xFFFF).to_bytes(2)


class Key(NamedTuple):
    number: int
    algorithm: str
    secret: bytes


@dataclass
class Message:
    type: int
    objects: list[Object]
    flags: int = 0
    ttl: int = 255
    received_as: bytes = field(default=b"", compare=False, repr=False)

    @classmethod
    def parse(cls, data: bytes) -> Self:
        first, kind, ttl, length = struct.unpack_from("!BBxxBxH", data)
        assert first >> 4 == 1 and length == len(data), data.hex()
        objects, at = [], 8
        while at < length:
            size, number, ctype = struct.unpack_from("!HBB", data, at)
            assert size >= 4 and size % 4 == 0 and at + size <= length, data.hex()
            objects.append(Object(number, ctype, data[at + 4 : at + size]))
            at += size
        return cls(kind, objects, first & 0xF, ttl, data)

    def pack(self, checksum: bool = True) -> bytes:
        body = b"".join(each.pack() for each in self.objects)
        data = struct.pack("!BBxxBxH", 0x10 | self.flags, self.type, self.ttl, 8 + len(body)) + body
        return data[:2] + internet_checksum(data) + data[4:] if checksum else data

    def __contains__(self, number: int) -> bool:
        return bool(self.all(number))

    def __getitem__(self, number: int) -> Object:
        return self.all(number)[0]

    def all(self, number: int) -> list[Object]:
        return [each for each in self.objects if each.number == number]

    def without(self, *numbers: int) -> "Message":
        kept = [each for each in self.objects if each.number not in numbers]
        return Message(self.type, kept, self.flags, self.ttl)

    def having(self, *objects: Object) -> "Message":
        """A copy in which each object replaces that of its class, or else comes last."""
        new = {each.number: each for each in objects}
        changed = [new.pop(each.number, each) for each in self.objects]
        return Message(self.type, changed + list(new.values()), self.flags, self.ttl)

    def word(self, number: int) -> int:
        return int.from_bytes(self[number].body[-4:])

    @property
    def error(self) -> tuple[int, int]:
        spec = self[ERROR_SPEC]
        code, value = struct.unpack_from("!xBH", spec.body, 4 if spec.ctype % 2 else 16)
        return code, value

    @property
    def sequence(self) -> int:
        return int.from_bytes(self[INTEGRITY].body[8:16])

    @property
    def key_id(self) -> int:
        return int.from_bytes(self[INTEGRITY].body[2:8])

    def signed(self, key: Key, sequence: int, handshake: bool = True) -> bytes:
        """With INTEGRITY and, as Cisco IOS sends it, no checksum."""
        fields = bytes([handshake, 0]) + key.number.to_bytes(6) + sequence.to_bytes(8)

        def with_digest(digest: bytes) -> bytes:
            objects = [Object(INTEGRITY, 1, fields + digest), *self.without(INTEGRITY).objects]
            return Message(self.type, objects, self.flags, self.ttl).pack(checksum=False)

        blank = bytes(len(hmac.digest(key.secret, b"", key.algorithm)))
        return with_digest(hmac.digest(key.secret, with_digest(blank), key.algorithm))

    def is_signed_by(self, key: Key) -> bool:
        return INTEGRITY in self and self.signed(key, self.sequence) == self.received_as
