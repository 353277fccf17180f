# SPDX-License-Identifier: GPL-2.0-or-later
"""What crosses a link: label stacks and RSVP messages, read from the frames themselves."""

import ctypes
import os
import socket
import struct
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

from .router import Router
from .system import LabError

CLONE_NEWNET = 0x40000000
SO_RCVBUFFORCE = 33
SO_TIMESTAMPNS = 35
SOL_PACKET = 263
PACKET_STATISTICS = 6
ETH_P_ALL, ETH_P_IP, ETH_P_IPV6, ETH_P_MPLS = 0x3, 0x800, 0x86DD, 0x8847
BUFFER_BYTES = 2**29
ETHERNET_SIZE = 14

MESSAGE_NAMES = {
    1: "Path",
    2: "Resv",
    3: "PathErr",
    4: "ResvErr",
    5: "PathTear",
    6: "ResvTear",
    12: "Bundle",
    13: "Ack",
    15: "Srefresh",
    20: "Hello",
}
HEADER_SIZE = 8
CLASS_SESSION, CLASS_INTEGRITY, CLASS_MESSAGE_ID, CLASS_MESSAGE_ID_LIST = 1, 4, 23, 25


@dataclass(frozen=True)
class Message:
    """An RSVP message."""

    data: bytes

    @property
    def name(self) -> str:
        return MESSAGE_NAMES.get(self.data[1], f"type {self.data[1]}")

    def objects(self, wanted_class: int) -> Iterator[bytes]:
        at = HEADER_SIZE
        while at < len(self.data):
            length, object_class = struct.unpack_from("!HB", self.data, at)
            if object_class == wanted_class:
                yield self.data[at + 4 : at + length]
            at += max(length, 4)

    @property
    def head_end(self) -> str | None:
        """The extended tunnel ID of its session, if it has one."""
        for session in self.objects(CLASS_SESSION):
            return _address(session[len(session) // 2 + 2 :])
        return None

    @property
    def message_id(self) -> bytes | None:
        """The epoch and the identifier, which a retransmission repeats (RFC 2961 4.2)."""
        return next((body[1:] for body in self.objects(CLASS_MESSAGE_ID)), None)

    @property
    def refreshed_ids(self) -> list[int]:
        return [
            number
            for ids in self.objects(CLASS_MESSAGE_ID_LIST)
            for (number,) in struct.iter_unpack("!I", ids[4:])
        ]


@dataclass(frozen=True)
class Packet:
    """An IP packet. Its time is comparable with time.time()."""

    time: float
    outgoing: bool
    labels: tuple[int, ...]
    entries: tuple[int, ...]  # the labels with their traffic class, bottom bit and TTL
    ttl: int
    source: str
    destination: str
    protocol: int
    payload: bytes
    size: int  # with the labels, and without the link's header

    @property
    def messages(self) -> list[Message]:
        """Its RSVP message, or those in its Bundle."""
        if self.protocol != socket.IPPROTO_RSVP:
            return []
        if Message(self.payload).name != "Bundle":
            return [Message(self.payload)]
        parts, rest = [], self.payload[HEADER_SIZE:]
        if rest[2] == CLASS_INTEGRITY and not rest[0] >> 4:
            rest = rest[int.from_bytes(rest[:2]) :]
        while rest:
            length = max(int.from_bytes(rest[6:8]), HEADER_SIZE)
            parts.append(Message(rest[:length]))
            rest = rest[length:]
        return parts


def _address(packed: bytes) -> str:
    return socket.inet_ntop(socket.AF_INET if len(packed) == 4 else socket.AF_INET6, packed)


def _parse(time: float, outgoing: bool, ethertype: int, data: bytes) -> Packet:
    entries, size = [], len(data)
    while ethertype == ETH_P_MPLS:
        entries.append(int.from_bytes(data[:4]))
        data = data[4:]
        if entries[-1] & 0x100:
            break
    if data[0] >> 4 == 4:
        source, destination, ttl, protocol = data[12:16], data[16:20], data[8], data[9]
        payload = data[(data[0] & 0xF) * 4 : int.from_bytes(data[2:4])]
    else:
        source, destination, ttl, protocol = data[8:24], data[24:40], data[7], data[6]
        payload = data[40:]
        if protocol == socket.IPPROTO_HOPOPTS:
            protocol, payload = payload[0], payload[(payload[1] + 1) * 8 :]
    labels = tuple(entry >> 12 for entry in entries)
    ends = _address(source), _address(destination)
    return Packet(time, outgoing, labels, tuple(entries), ttl, *ends, protocol, payload, size)


def socket_in(router: Router, family: int, kind: int) -> socket.socket:
    """A socket of the router's network namespace."""

    def enter_and_open() -> socket.socket:
        with router.netns_file.open() as netns:
            if ctypes.CDLL(None, use_errno=True).setns(netns.fileno(), CLONE_NEWNET):
                raise LabError(f"cannot enter {router.name}: {os.strerror(ctypes.get_errno())}")
        return socket.socket(family, kind)

    with ThreadPoolExecutor(1) as own_thread:
        return own_thread.submit(enter_and_open).result()


class Tap:
    """The kernel keeps both directions' packets while the with statement lasts."""

    def __init__(self, router: Router, interface: str) -> None:
        self._interface = interface
        self._socket = socket_in(router, socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK)
        self._socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, BUFFER_BYTES)
        self._socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self._socket.bind((interface, ETH_P_ALL))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def packets(self) -> list[Packet]:
        """The IP packets since the last call."""
        packets = []
        while True:
            try:
                frame, control, _, (_, _, kind, *_) = self._socket.recvmsg(2**17, 64)
            except BlockingIOError:
                break
            ethertype, data = int.from_bytes(frame[12:ETHERNET_SIZE]), frame[ETHERNET_SIZE:]
            if ethertype in (ETH_P_IP, ETH_P_IPV6, ETH_P_MPLS):
                seconds, nanoseconds = struct.unpack("ll", control[0][2])
                outgoing = kind == socket.PACKET_OUTGOING
                packets.append(_parse(seconds + nanoseconds / 1e9, outgoing, ethertype, data))
        _, dropped = struct.unpack("II", self._socket.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
        if dropped:
            raise LabError(f"the tap on {self._interface} missed {dropped} packets")
        return packets
