# SPDX-License-Identifier: GPL-2.0-or-later
"""A neighbor that does only what a test tells it to, on one link of a lab network."""

import json
import socket
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from harness import eventually
from labkit.network import Network
from labkit.tap import ETH_P_IP, ETH_P_IPV6, Packet, Tap, socket_in

from . import objects as rsvp
from .objects import Message, Object, Type

MORE_FRAGMENTS = 0x2000
FRAGMENT_SIZE = 1472
ROUTER_ALERT_IPV4 = bytes([148, 4, 0, 0])
ROUTER_ALERT_IPV6 = bytes([socket.IPPROTO_RSVP, 0, 5, 2, 0, 1, 1, 0])


def ip_packet(
    source: str, destination: str, payload: bytes, alert: bool = False, fragment: int = 0
) -> bytes:
    """fragment is the flags and offset of an IPv4 header."""
    addresses = rsvp.packed(source) + rsvp.packed(destination)
    if ":" in source:
        payload = ROUTER_ALERT_IPV6 * alert + payload
        first = socket.IPPROTO_HOPOPTS if alert else socket.IPPROTO_RSVP
        return struct.pack("!IHBB", 6 << 28, len(payload), first, 255) + addresses + payload
    rest = addresses + ROUTER_ALERT_IPV4 * alert
    length = 12 + len(rest)
    start = struct.pack("!BxHxxHBB", 0x40 | length // 4, length + len(payload), fragment, 255, 46)
    return start + rsvp.internet_checksum(start + rest) + rest + payload


class Heard(NamedTuple):
    packet: Packet
    message: Message


class Peer:
    """Speaks from a port such as "A-B", whose node runs no daemon."""

    def __init__(self, network: Network, port: str) -> None:
        self.port = network.topology.port(port)
        self.address = self.port.ipv4
        self.neighbor = network.topology.address(self.port.peer_name)
        node = network[self.port.router]
        link = network[self.port.peer].run(["ip", "-json", "link", "show", self.port.peer_name])
        self._neighbor_mac = bytes.fromhex(json.loads(link)[0]["address"].replace(":", ""))
        # Its kernel must not pass RSVP on.
        node.run("sysctl --quiet --write net.ipv4.ip_forward=0 net.ipv6.conf.all.forwarding=0")
        self._socket = socket_in(node, socket.AF_PACKET, socket.SOCK_DGRAM)
        self._tap = Tap(node, port)
        self._fragments = b""
        self._unread: list[Heard] = []
        self.history: list[Heard] = []

    def close(self) -> None:
        self._socket.close()
        self._tap.__exit__()

    def send_packet(self, packet: bytes) -> None:
        ethertype = ETH_P_IP if packet[0] >> 4 == 4 else ETH_P_IPV6
        self._socket.sendto(packet, (self.port.name, ethertype, 0, 0, self._neighbor_mac))

    def send(
        self, message: Message | bytes, source: str = "", to: str = "", alert: bool = False
    ) -> None:
        data = message.pack() if isinstance(message, Message) else message
        for at in range(0, len(data), FRAGMENT_SIZE):
            part = data[at : at + FRAGMENT_SIZE]
            fragment = at // 8 | MORE_FRAGMENTS * (at + len(part) < len(data))
            self.send_packet(
                ip_packet(source or self.address, to or self.neighbor, part, alert, fragment)
            )

    def send_along(self, lsp: "Lsp", message: Message | bytes) -> None:
        """As a Path or PathTear travels: from the head end to the tail, with Router Alert."""
        self.send(message, lsp.head, lsp.tail, alert=True)

    def _whole_packets(self) -> Iterator[Packet]:
        """On a veth, the fragments of a message come in order and with nothing between them."""
        for packet in self._tap.packets():
            if packet.outgoing or packet.protocol != socket.IPPROTO_RSVP:
                continue
            self._fragments += packet.payload
            if len(self._fragments) >= int.from_bytes(self._fragments[6:8]):
                payload, self._fragments = self._fragments, b""
                yield replace(packet, payload=payload)

    def _listen(self) -> None:
        heard = [
            Heard(packet, Message.parse(part.data))
            for packet in self._whole_packets()
            for part in packet.messages
        ]
        self._unread += heard
        self.history += heard

    def take(self, kind: int, session: Object | None = None) -> list[Heard]:
        """The messages of this type, and session, that no earlier call has returned."""
        self._listen()
        taken, others = list[Heard](), list[Heard]()
        for heard in self._unread:
            wanted = heard.message.type == kind and (
                not session or session in heard.message.objects
            )
            (taken if wanted else others).append(heard)
        self._unread = others
        return taken

    def hear(
        self,
        kind: int,
        session: Object | None = None,
        that: Callable[[Message], object] = lambda _: True,
    ) -> Heard:
        """Wait for such a message."""
        __tracebackhide__ = True

        def arrived() -> list[Heard]:
            found = [heard for heard in self.take(kind, session) if that(heard.message)]
            recent = "\n".join(str(heard.message) for heard in self.history[-3:])
            assert found, f"{self.port.name} heard no such {Type(kind).name}; lately:\n{recent}"
            return found

        latest: Heard = eventually(arrived)[-1]
        return latest

    def expect(
        self,
        kind: int,
        session: Object | None = None,
        that: Callable[[Message], object] = lambda _: True,
    ) -> Message:
        __tracebackhide__ = True
        return self.hear(kind, session, that).message


@dataclass
class Lsp:
    """The messages of a plain LSP, for a test to change with having() and without()."""

    head: str
    tail: str
    tunnel_id: int
    route: list[str] = field(default_factory=list)
    lsp_id: int = 1

    @property
    def session(self) -> Object:
        return rsvp.session(self.tail, self.tunnel_id, self.head)

    @property
    def sender(self) -> Object:
        return rsvp.sender(self.head, self.lsp_id)

    def path(self, hop: str) -> Message:
        return Message(
            Type.PATH,
            [
                self.session,
                rsvp.hop(hop),
                rsvp.time_values(),
                *([rsvp.ero(self.route)] if self.route else []),
                rsvp.words(rsvp.LABEL_REQUEST, 1, ETH_P_IP),
                rsvp.attribute(b"scripted"),
                self.sender,
                rsvp.tspec(),
            ],
        )

    def path_tear(self, hop: str) -> Message:
        return Message(Type.PATH_TEAR, [self.session, rsvp.hop(hop), self.sender])

    def path_error(self, node: str, code: int, value: int) -> Message:
        error = rsvp.error_spec(node, code, value)
        return Message(Type.PATH_ERR, [self.session, error, self.sender, rsvp.tspec()])


def resv_for(path: Message, hop: str, label: int) -> Message:
    return Message(
        Type.RESV,
        [
            path[rsvp.SESSION],
            rsvp.hop(hop, path.word(rsvp.HOP)),
            rsvp.time_values(),
            rsvp.words(rsvp.STYLE, 1, rsvp.SHARED_EXPLICIT),
            rsvp.flowspec(),
            path[rsvp.SENDER_TEMPLATE]._replace(number=rsvp.FILTER_SPEC),
            rsvp.words(rsvp.LABEL, 1, label),
        ],
    )


def tear_of(resv: Message) -> Message:
    return Message(Type.RESV_TEAR, resv.without(rsvp.TIME_VALUES, rsvp.LABEL, rsvp.RRO).objects)
