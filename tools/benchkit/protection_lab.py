# SPDX-License-Identifier: GPL-2.0-or-later
"""A PLR and its merge point under load: H - P = M - T. The second link P-M carries the bypass."""

import fcntl
import json
import socket
import struct
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from labkit.network import Network
from labkit.router import Router
from labkit.system import LabError, wait_for
from labkit.tap import Tap, socket_in
from labkit.topology import Topology

from .load import Load
from .meters import PATIENCE, Usage, take_longest_stall, usage, wait_until_quiet

TOPOLOGY = Topology("H-P P-M P-M M-T", routers="H P M T")
SIOCSIFFLAGS = 0x8914
MERGE_POLL_SECONDS = 0.002

BYPASS = f"""\
 explicit-path SECOND-LINK
  hop 1 {TOPOLOGY.address("M-P-2")} strict
 exit
 bypass AROUND
  destination {TOPOLOGY.loopback("M")}
  protect interface P-M
  path explicit SECOND-LINK
 exit
"""


@dataclass(frozen=True)
class SetUp:
    seconds: float
    plr: Usage
    merge_point: Usage
    zebra: Usage


@dataclass(frozen=True)
class Repair:
    first_merge_seconds: float
    merge_seconds: float
    # By name, with " back" added for those from the merge point.
    messages: Counter[str]
    packets: int
    ids_refreshed: int


def _lsps_up(router: Router) -> int:
    return int(router.json("show mpls rsvp summary")["lsps"]["up"])


class CounterWatch:
    """Asks rsvpd directly, since starting vtysh takes longer than what is measured."""

    def __init__(self, router: Router) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(str(router.directory / "run/frr/rsvpd.vty"))

    def close(self) -> None:
        self._socket.close()

    def merges(self) -> int:
        self._socket.sendall(b"show mpls rsvp counters json\0")
        answer = b""
        while answer[-4:-1] != b"\0\0\0":
            if not (more := self._socket.recv(2**16)):
                raise LabError("rsvpd closed its vty socket")
            answer += more
        return int(json.loads(answer[:-4])["events"]["merges"])


class ProtectionLab:
    def __init__(self, network: Network, load: Load) -> None:
        self.plr, self.merge_point = self.routers = [network["P"], network["M"]]
        self.network = network
        self.load = load

    def set_up(self) -> SetUp:
        watched = [(self.plr, "rsvpd"), (self.merge_point, "rsvpd"), (self.plr, "zebra")]
        before = [usage(*each) for each in watched]
        self.load.status("signal protected")
        seconds = self.load.wait_for_all("protected")
        wait_until_quiet(self.routers)
        used = [usage(*each) - earlier for each, earlier in zip(watched, before, strict=True)]
        return SetUp(seconds, *used)

    def plr_cpu_percent(self, seconds: float, refresh: bool = False) -> float:
        """With refresh, the generator sends one round of Srefresh meanwhile."""
        before = usage(self.plr, "rsvpd")
        self.load.status("refresh" if refresh else "status")
        time.sleep(seconds)
        return 100 * (usage(self.plr, "rsvpd") - before).cpu_seconds / seconds

    def show_whole_table(self) -> None:
        shown = self.plr.vtysh("show mpls rsvp lsp json").count('"transit"')
        if shown != self.load.lsps:
            raise LabError(f"show listed {shown} of {self.load.lsps} LSPs")

    def cut(self) -> float:
        """Takes the carrier from the PLR's protected link. Returns when, on the monotonic clock."""
        with socket_in(self.merge_point, socket.AF_INET, socket.SOCK_DGRAM) as control:
            started = time.monotonic()
            fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"M-P", 0))
        return started

    def _cut_and_time_the_merge(self) -> tuple[float, float]:
        """Seconds until the first LSP is merged, and until the last."""
        watch = CounterWatch(self.merge_point)
        started = self.cut()

        def seconds_until(count: int) -> float:
            wait_for("the merge", lambda: watch.merges() >= count, PATIENCE, MERGE_POLL_SECONDS)
            return time.monotonic() - started

        with closing(watch):
            return seconds_until(1), seconds_until(self.load.lsps)

    def repair(self) -> Repair:
        with Tap(self.plr, "P-M-2") as tap:
            first, last = self._cut_and_time_the_merge()
            self.load.wait_for_all("repaired")
            wait_until_quiet(self.routers)
            packets = [packet for packet in tap.packets() if packet.messages]

        messages: Counter[str] = Counter()
        ids = 0
        for packet in packets:
            for message in packet.messages:
                messages[message.name + ("" if packet.outgoing else " back")] += 1
                ids += len(message.refreshed_ids) if packet.outgoing else 0
        self._check_nothing_lost()
        return Repair(first, last, messages, len(packets), ids)

    def _check_nothing_lost(self) -> None:
        self.load.status()
        for router in self.routers:
            if lost := self.load.lsps + 1 - _lsps_up(router):
                raise LabError(f"{router.name} lost {lost} LSPs in the repair")
            for neighbor in router.json("show mpls rsvp neighbor")["neighbors"]:
                if neighbor["losses"] and neighbor.get("interface") not in ("P-M", "M-P"):
                    raise LabError(f"{router.name} lost its neighbor {neighbor['address']}")


def _config(name: str, peer: str, settings: str) -> str:
    route = f"ip route {TOPOLOGY.loopback(peer)}/32 {TOPOLOGY.address(f'{peer}-{name}-2')}\n"
    return route + TOPOLOGY.rsvp(name, f" no auto-bypass\n{settings}")


@contextmanager
def protection_lab(lsps: int, settings: str = "") -> Iterator[ProtectionLab]:
    with Network(TOPOLOGY) as network:
        network.start({"M": _config("M", "P", settings)})
        network.start({"P": _config("P", "M", settings + BYPASS)})
        with Load(network, "HPMT", lsps) as load:
            lab = ProtectionLab(network, load)
            load.wait_for_adjacencies()
            wait_for("the bypass", lambda: _lsps_up(lab.plr))
            for router in lab.routers:
                take_longest_stall(router)
            yield lab
