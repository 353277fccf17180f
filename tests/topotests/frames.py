# SPDX-License-Identifier: GPL-2.0-or-later
"""Labeled frames made byte by byte, for tests that need a TTL, a class or a fault of their own."""

import json
import socket
import struct
from ipaddress import ip_address

from labkit.tap import ETH_P_MPLS, socket_in

BOTTOM = 0x100
PORT = 9


def entry(label, ttl=64, traffic_class=0, bottom=False):
    return label << 12 | traffic_class << 9 | bottom * BOTTOM | ttl


def stack(*labels, ttl=64, traffic_class=0):
    entries = [entry(label, ttl, traffic_class) for label in labels]
    entries[-1] |= BOTTOM
    return struct.pack(f"!{len(entries)}I", *entries)


def checksum(data):
    total = sum(word for (word,) in struct.iter_unpack("!H", data + bytes(len(data) % 2)))
    return -total % 0xFFFF


def ip_packet(source, destination, ttl=64, dscp=0, size=100, protocol=socket.IPPROTO_UDP):
    """A datagram of this size that may not be fragmented."""
    addresses = ip_address(source).packed + ip_address(destination).packed
    if ":" in source:
        header = struct.pack("!IHBB", 6 << 28 | dscp << 22, size - 40, protocol, ttl) + addresses
    else:
        fields = struct.pack("!BBHHHBB", 0x45, dscp << 2, size, 0, 0x4000, ttl, protocol)
        header = fields + checksum(fields + addresses).to_bytes(2) + addresses
    length = size - len(header)
    return header + struct.pack("!HHHH", 0x0B00, PORT, length, 0).ljust(length, b"x")


def link_of(network, port):
    router = network[network.topology.port(port).router]
    return json.loads(router.run(["ip", "-json", "link", "show", port]))[0]


def send(network, port, *payloads, ethertype=ETH_P_MPLS):
    """Out of a port such as "A-B", to its peer."""
    near = network.topology.port(port)
    peer = bytes.fromhex(link_of(network, near.peer_name)["address"].replace(":", ""))
    with socket_in(network[near.router], socket.AF_PACKET, socket.SOCK_DGRAM) as sender:
        for payload in payloads:
            sender.sendto(payload, (port, ethertype, 0, 0, peer))
