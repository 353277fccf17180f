# SPDX-License-Identifier: GPL-2.0-or-later
"""Capture files, and tshark's reading of them."""

import os
import re
import struct
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest

from labkit.system import ROOT, run

from .peer import ip_packet

CAPTURES = Path(os.environ.get("RSVPD_CAPTURES", ROOT.parent / "shared/captures"))
FILE_HEADER = struct.Struct("<IHHIIII")
FRAME_HEADER = struct.Struct("<IIII")
PCAP_MAGIC = 0xA1B2C3D4
LINK_TYPE_RAW_IP = 101
COMPLAINT = re.compile(r"Expert Info|Malformed Packet|\[incorrect")
# What tshark 4.0 says of its own gaps, whatever the packet: it puts the addresses of an IPv6 LSP
# into its IPv4 fields, and looks for a session in the messages of the integrity handshake.
OWN_GAPS = {
    ("rsvp.ctype.session", 8): "fetch an IPv4 address with length 16|Unknown session type",
    ("rsvp.msg", 25): "Unknown session type",
    ("rsvp.msg", 26): "Unknown session type",
}


@dataclass(frozen=True)
class Frame:
    """A frame that holds RSVP."""

    ip_packet: bytes
    message: bytes
    fields: list[tuple[str, str]]
    complaints: list[str]


def _frames_of(file: Path) -> Iterator[bytes]:
    data = file.read_bytes()
    assert FILE_HEADER.unpack_from(data)[0] == PCAP_MAGIC
    at = FILE_HEADER.size
    while at < len(data):
        length = FRAME_HEADER.unpack_from(data, at)[2]
        at += FRAME_HEADER.size + length
        yield data[at - length : at]


def _complaints(packet: ElementTree.Element) -> list[str]:
    texts = [element.get("showname", "") for element in packet.iter() if not element.get("hide")]
    for (name, value), pattern in OWN_GAPS.items():
        if packet.find(f".//field[@name='{name}'][@show='{value}']") is not None:
            texts = [text for text in texts if not re.search(pattern, text)]
    return [text for text in texts if COMPLAINT.search(text)]


def dissect(file: Path) -> list[Frame]:
    packets = ElementTree.fromstring(run(["tshark", "-n", "-r", file, "-T", "pdml"]))
    frames = []
    for packet, data in zip(packets, _frames_of(file), strict=True):
        layers = {layer.attrib["name"]: layer for layer in packet}
        if (rsvp := layers.get("rsvp")) is None:
            continue
        ip_start = int(layers["ip" if "ip" in layers else "ipv6"].attrib["pos"])
        start = int(rsvp.attrib["pos"])
        end = start + int(rsvp.attrib["size"])
        fields = [
            (each.attrib["name"].removeprefix("rsvp."), each.get("show", ""))
            for each in rsvp.iter("field")
        ]
        frames.append(Frame(data[ip_start:end], data[start:end], fields, _complaints(packet)))
    return frames


def dissect_messages(messages: Iterable[bytes]) -> list[Frame]:
    with tempfile.NamedTemporaryFile(suffix=".pcap") as file:
        file.write(FILE_HEADER.pack(PCAP_MAGIC, 2, 4, 0, 0, 2**16, LINK_TYPE_RAW_IP))
        for message in messages:
            packet = ip_packet("192.0.2.1", "192.0.2.2", message)
            file.write(FRAME_HEADER.pack(0, 0, len(packet), len(packet)) + packet)
        file.flush()
        return dissect(Path(file.name))


@cache
def capture(name: str) -> list[Frame]:
    """A capture of other implementations. They are not part of the project, and may be absent."""
    if not CAPTURES.is_dir():
        pytest.skip(f"there are no captures in {CAPTURES}")
    return dissect(CAPTURES / f"{name}.pcap")
