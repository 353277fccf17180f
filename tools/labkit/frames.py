# SPDX-License-Identifier: GPL-2.0-or-later
"""Labeled frames made byte by byte, with any TTL, class or fault."""

import json
import socket
import struct
from ipaddress import ip_address
from typing import Any

from .network import Network
from .tap import ETH_P_MPLS, socket_in

BOTTOM = 0x100
PORT = 9


def entry(label: int, ttl: int = 64, traffic_class: int = 0, bottom: bool = False) -> int:
    return label << 12 | traffic_class << 9 | bottom * BOTTOM | ttl


def stack(*labels: int, ttl: int = 64, traffic_class: int = 0) -> bytes:
    entries = [entry(label, ttl, traffic_class) for label in labels]
    entries[-1] |= BOTTOM
    return struct.pack(f"!{len(entries)}I", *entries)


def checksum(data: bytes) -> int:
    total: int = sum(word for (word,) in struct.iter_unpack("!H", data + bytes(len(data) % 2)))
    return -total % 0xFFFF


def ip_packet(
    source: str,
    destination: str,
    ttl: int = 64,
    dscp: int = 0,
    size: int = 100,
    protocol: int = socket.IPPROTO_UDP,
) -> bytes:
    """A datagram of this size that may not be fragmented."""
    addresses = ip_address(source).packed + ip_address(destination).packed
    if ":" in source:
        header = struct.pack("!IHBB", 6 << 28 | dscp << 22, size - 40, protocol, ttl) + addresses
    else:
        fields = struct.pack("!BBHHHBB", 0x45, dscp << 2, size, 0, 0x4000, ttl, protocol)
        header = fields + checksum(fields + addresses).to_bytes(2) + addresses
    length = size - len(header)
    return header + struct.pack("!HHHH", 0x0B00, PORT, length, 0).ljust(length, b"x")


def link_of(network: Network, port: str) -> Any:
    router = network[network.topology.port(port).router]
    return json.loads(router.run(["ip", "-json", "-stats", "link", "show", port]))[0]


def send(network: Network, port: str, *payloads: bytes, ethertype: int = ETH_P_MPLS) -> None:
    """Out of a port such as "A-B", to its peer."""
    near = network.topology.port(port)
    peer = bytes.fromhex(link_of(network, near.peer_name)["address"].replace(":", ""))
    with socket_in(network[near.router], socket.AF_PACKET, socket.SOCK_DGRAM) as sender:
        for payload in payloads:
            sender.sendto(payload, (port, ethertype, 0, 0, peer))
