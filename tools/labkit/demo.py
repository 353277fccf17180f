# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/lab demo: cut a link under traffic, with Summary FRR and without, and report."""

import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass

from . import demo_network
from .build import Build
from .demo_network import DESTINATIONS, LSPS, PACKETS_PER_SECOND, TIMEOUT, TOPOLOGY
from .network import Network
from .system import LabError, require_root, say, wait_for
from .tap import Packet, Tap
from .traffic import Report, Traffic

CUT = "C-B"
WATCHED_LINKS = ["A-B", "B-C", "C-D", "B-F", "F-D"]
QUIET_SECONDS = 2

BYPASS_PATH = "B -> D  Path of the bypass"
LSP_PATH = "B -> D  Path of an LSP"
LSP_RESV = "D -> B  Resv of an LSP"


@dataclass(frozen=True)
class Repair:
    """What one cut did."""

    stacks_before: str
    stacks_after: str
    traffic: Report
    messages: Counter[str]
    bypasses: int


def _label_stacks(network: Network, traffic: Traffic) -> str:
    """The labels on the first LSP's packets, on each link where any are seen."""
    with ExitStack() as stack:
        taps = {link: stack.enter_context(Tap(network[link[0]], link)) for link in WATCHED_LINKS}
        traffic.report()
        traffic.wait_until_flowing()
        seen = {
            link: packet.labels
            for link, tap in taps.items()
            for packet in tap.packets()
            if packet.destination == DESTINATIONS[0]
        }
    return "   ".join(
        f"{link} [{' '.join(map(str, labels)) or 'no label'}]" for link, labels in seen.items()
    )


def _router_of(address: str | None) -> str:
    for router in TOPOLOGY.routers:
        if address in [TOPOLOGY.loopback(router), *(p.ipv4 for p in TOPOLOGY.ports(router))]:
            return router
    return ""


def count_messages(packets: list[Packet], seen: set[tuple[str, bytes]]) -> Counter[str]:
    """The messages between B and D on the link B-F. Those of the bypass go by way of F.

    A busy machine acknowledges late, so a message whose identifier was seen is not counted again.
    """
    counts: Counter[str] = Counter()
    for packet in packets:
        direction = "B -> D" if packet.outgoing else "D -> B"
        far_end = _router_of(packet.destination if packet.outgoing else packet.source)
        for message in packet.messages:
            if message.message_id:
                if (direction, message.message_id) in seen:
                    continue
                seen.add((direction, message.message_id))
            head_end = _router_of(message.head_end)
            if head_end == "B":
                counts[f"{direction}  {message.name} of the bypass"] += 1
            elif far_end == "D" and head_end == "A":
                counts[f"{direction}  {message.name} of an LSP"] += 1
            elif far_end == "D" and not head_end and message.name != "Hello":
                counts[f"{direction}  {message.name}"] += 1
    return counts


def _signalling_until_quiet(tap: Tap, seen: set[tuple[str, bytes]]) -> Counter[str]:
    total: Counter[str] = Counter()
    while True:
        time.sleep(QUIET_SECONDS)
        counts = count_messages(tap.packets(), seen)
        total += counts
        if not any(" of " in name for name in counts):
            return total


def _merges(network: Network) -> int:
    return int(network["D"].json("show mpls rsvp counters")["events"]["merges"])


def _bypasses_in_use(network: Network) -> int:
    lsps = network["B"].json("show mpls rsvp lsp role transit detail")["lsps"]
    return len({lsp["localRepair"]["bypass"] for lsp in lsps if lsp["protection"] == "in-use"})


def _cut(network: Network, traffic: Traffic) -> Repair:
    seen: set[tuple[str, bytes]] = set()
    with Tap(network["B"], "B-F") as tap:
        traffic.wait_until_flowing()
        _signalling_until_quiet(tap, seen)
        merged = _merges(network)
        stacks_before = _label_stacks(network, traffic)
        tap.packets()

        say("Cutting B-C")
        network.set_link(CUT, up=False)
        messages = _signalling_until_quiet(tap, seen)
        wait_for("D to merge the LSPs", lambda: _merges(network) >= merged + LSPS, TIMEOUT, 1)
        messages += _signalling_until_quiet(tap, seen)
    report = traffic.report()
    if not report.flowing:
        raise LabError(f"the traffic did not recover: {report.lost} of {report.sent} packets lost")
    stacks_after = _label_stacks(network, traffic)
    return Repair(stacks_before, stacks_after, report, messages, _bypasses_in_use(network))


def _start_over_without_summary_frr(network: Network) -> None:
    say("Restoring B-C, and turning Summary FRR off")
    network.set_link(CUT, up=True)
    for router in network.routers.values():
        router.configure("mpls rsvp\n no summary-frr")
    network["A"].vtysh("clear mpls rsvp all-tunnels")
    demo_network.wait_until_protected(network, summary_frr=False)


def _outage(traffic: Report) -> str:
    """The time that the lost packets took to send. One packet's time is the least that shows."""
    packet_ms = 1000 / PACKETS_PER_SECOND
    return f"{traffic.lost * packet_ms:.1f} ms" if traffic.lost else f"< {packet_ms:.1f} ms"


def _print_report(on: Repair, off: Repair) -> None:
    def row(title: str, first: object, second: object) -> None:
        print(f"  {title:<36}{first!s:>16}{second!s:>17}")

    print("\nLabel stacks of the first LSP, as seen on the wire")
    for title, repair in (("on", on), ("off", off)):
        print(f"  Summary FRR {title}\n    before  {repair.stacks_before}")
        print(f"    after   {repair.stacks_after}")

    print(f"\n{'Traffic across the cut':<38}{'Summary FRR on':>16}{'Summary FRR off':>17}")
    row(f"packets sent, {PACKETS_PER_SECOND:,} a second", on.traffic.sent, off.traffic.sent)
    row("packets lost", on.traffic.lost, off.traffic.lost)
    row("outage", *(_outage(repair.traffic) for repair in (on, off)))
    carrying = [sum(flow.flowing for flow in repair.traffic.flows) for repair in (on, off)]
    row(f"LSPs that carry traffic, of {LSPS}", *carrying)
    row("bypasses of B in use", on.bypasses, off.bypasses)

    print("\nRSVP messages between B and D after the cut, Hellos aside")
    for name in sorted({BYPASS_PATH, LSP_PATH, LSP_RESV, *on.messages, *off.messages}):
        row(name, on.messages[name], off.messages[name])


def judge(on: Repair, off: Repair) -> None:
    """Fail unless the messages are those of RFC 8796 with Summary FRR, and of RFC 4090 without."""
    if on.messages[LSP_PATH] or on.messages[LSP_RESV]:
        raise LabError("with Summary FRR, B and D still signalled LSP by LSP")
    if (paths := on.messages[BYPASS_PATH]) != on.bypasses:
        raise LabError(f"with Summary FRR, B sent {paths} Paths for {on.bypasses} bypass(es)")
    if (paths := off.messages[LSP_PATH]) < LSPS:
        raise LabError(f"without Summary FRR, B sent only {paths} Paths for {LSPS} LSPs")


def run_demo() -> int:
    require_root()
    Build().make()

    print(demo_network.DESCRIPTION, flush=True)
    with demo_network.running() as network, demo_network.traffic(network) as traffic:
        on = _cut(network, traffic)
        _start_over_without_summary_frr(network)
        off = _cut(network, traffic)
        _print_report(on, off)
        judge(on, off)
    print(f"\nThe traffic recovered both times, on all {LSPS} LSPs.")
    return 0
