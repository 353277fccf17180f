# SPDX-License-Identifier: GPL-2.0-or-later
"""Multipath TE in the lab: the network of the draft's figure 1, mptectl, and each link's share."""

import json
import shlex
import subprocess
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .build import Build
from .network import Network
from .router import RUN_DIRECTORY, Router, vtysh_command
from .system import LabError, wait_for
from .topology import Topology
from .traffic import Traffic, accept

PICTURE = """\
       .---- B --------- E ----.      IGP metrics: A-D 20; the mesh of C, D, F
      /      |                  \\     and G 5; every other link 10.
     A ----- C --------- F ----- H    A-C, C-G and G-H have 40 Gbit/s, the rest 10.
      \\      ||  >---<   |      /     C and D have two links between them.
       '---- D --------- G ----'      C-G and D-F cross in the middle.
"""
FIGURE_1 = Topology("A-B A-C A-D B-C B-E C-D C-D C-F C-G D-F D-G E-H F-G F-H G-H")
MESH = set("CDFG")
FAST_LINKS = [set("AC"), set("CG"), set("GH")]
STEERED = "198.18.0.0/16"
SRGB = 16000
FLOWS = 5000
TIMEOUT = 300


def node_sid(topology: Topology, router: str) -> int:
    return SRGB + topology.number(router)


def segment_routing(topology: Topology, router: str) -> str:
    """Lines for "router ospf" or "router isis"."""
    return f"""\
 segment-routing on
 segment-routing node-msd 8
 segment-routing prefix {topology.loopback(router)}/32 index {topology.number(router)}
"""


def figure_1_configs(ospf_settings: str = "") -> dict[str, str]:
    configs = {}
    for router in FIGURE_1.routers:
        settings = f" router-info area\n{segment_routing(FIGURE_1, router)}{ospf_settings}"
        configs[router] = FIGURE_1.ospf(router, settings)
        for port in FIGURE_1.ports(router):
            ends = {router, port.peer}
            metric = 5 if ends <= MESH else 20 if ends == {"A", "D"} else 10
            configs[router] += f"interface {port.name}\n ip ospf cost {metric}\n"
            configs[router] += f" link-params\n  metric {metric}\n"
            configs[router] += "  max-bw 5e9\n" if ends in FAST_LINKS else ""
            configs[router] += " exit-link-params\nexit\n"
        configs[router] += "mpls mpte\n color-range 100 2999\nexit\n"
    return configs


def _adjacency_sids(network: Network, reader: str) -> dict[str, int]:
    """Waits until the reader's TED has every SID. Returns the adjacency SIDs by interface."""
    ports = {port.ipv4: port.name for link in network.topology.links for port in link}
    sids: dict[str, int] = {}

    def complete() -> bool:
        nodes = network[reader].json("show mpls mpte ted")["nodes"]
        sids.clear()
        for node in nodes:
            if "srgb" not in node or not any("sidIndex" in p for p in node["prefixes"]):
                return False
            for link in node["links"]:
                if "adjacencySid" in link and link["neighbors"]:
                    sids[ports[link["localAddress"]]] = link["adjacencySid"]
        return len(sids) == len(ports)

    wait_for(f"every SID to reach {reader}", complete, TIMEOUT, 0.5)
    return sids


def _has_node_labels(router: Router, topology: Topology) -> bool:
    labels = {str(node_sid(topology, other)) for other in topology.routers if other != router.name}
    return labels <= set(router.json("show mpls table"))


def converged_sids(network: Network) -> dict[str, int]:
    """Waits until every router can resolve every SID. Returns the adjacency SIDs by interface."""
    for name, router in network.routers.items():
        sids = _adjacency_sids(network, name)
        installed = partial(_has_node_labels, router, network.topology)
        wait_for(f"{name}'s labels for node SIDs", installed, TIMEOUT, 0.5)
    return sids


def intent(links: str = "", **fields: Any) -> dict[str, Any]:
    """From A to H. links is like "A-B A-C:2", with a weight after the colon."""
    result = {"name": "gold", "color": 50, "ingresses": ["A"], "egresses": ["H"]}
    result |= {"routes": [STEERED], **fields}
    for link in links.split():
        ends, _, weight = link.partition(":")
        start, end = ends.split("-")
        entry = {"from": start, "to": end, "weight": int(weight or 1)}
        result.setdefault("links", []).append(entry)  # type: ignore[attr-defined]
    return result


class Controller:
    """mptectl for a lab network. It reaches each router through that router's own vtysh."""

    def __init__(self, network: Network, directory: Path) -> None:
        self.directory = directory
        self.vtysh = shlex.join(vtysh_command(RUN_DIRECTORY / network.netns("{name}")))
        topology = network.topology
        lines = [f"{topology.loopback(name)} {name}\n" for name in topology.routers]
        (directory / "hosts").write_text("".join(lines))

    def command(self, action: str, wish: Mapping[str, Any] | None, *options: str) -> list[str]:
        """Later options override earlier ones, so these may include another --command."""
        command = [str(Build().bin / "mptectl"), action, f"--hosts={self.directory}/hosts"]
        command += [f"--command={self.vtysh}", "--timeout=30"]
        command += ["--drain=0", *options]
        if wish:
            file = self.directory / f"{wish['name']}.json"
            file.write_text(json.dumps(wish))
            command.append(str(file))
        return command

    def attempt(
        self, action: str, wish: Mapping[str, Any] | None, *options: str
    ) -> subprocess.CompletedProcess[str]:
        return subprocess.run(self.command(action, wish, *options), capture_output=True, text=True)

    def run(self, action: str, wish: Mapping[str, Any] | None, *options: str) -> str:
        done = self.attempt(action, wish, *options)
        if done.returncode:
            raise LabError(f"mptectl {action} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def json(self, action: str, wish: Mapping[str, Any] | None, *options: str) -> Any:
        return json.loads(self.run(action, wish, "--json", *options))


def traffic(network: Network, flows: int = FLOWS, same_addresses: bool = False) -> Traffic:
    """From A to H. The flows differ in their destination, or else only in their source port."""
    accept(network["H"], STEERED)
    names = [
        f"198.18.0.1 {10000 + flow}" if same_addresses else f"198.18.{flow // 250}.{flow % 250 + 1}"
        for flow in range(flows)
    ]
    rate = 1500 if flows >= FLOWS else 300
    return Traffic(network["A"], network["H"], FIGURE_1.loopback("A"), names, rate)


def _packets_sent(router: Router) -> Counter[str]:
    """By link, parallel ones together."""
    counts: Counter[str] = Counter()
    for line in Path(f"/proc/{router.namespace_pid}/net/dev").read_text().splitlines()[2:]:
        name, *numbers = line.replace(":", " ").split()
        if name.startswith(f"{router.name}-"):
            counts["-".join(name.split("-")[:2])] += int(numbers[9])
    return counts


def measure_shares(network: Network, running: Traffic) -> dict[str, float]:
    """Each link's part of the packets, by the kernel's counters, while every flow sends and none
    loses any. The counters include the IGP's few packets."""

    def count() -> Counter[str]:
        return sum(map(_packets_sent, network.routers.values()), Counter())

    heard: set[int] = set()

    def all_have_sent() -> bool:
        report = running.report()
        if report.lost:
            raise LabError(f"{report.lost} of {report.sent} packets were lost")
        heard.update(number for number, flow in enumerate(report.flows) if flow.received)
        return len(heard) == len(report.flows)

    running.wait_until_flowing()
    before = count()
    wait_for("every flow to send", all_have_sent, TIMEOUT)
    sent = count() - before
    total = sum(packets for link, packets in sent.items() if link.startswith("A-"))
    links = {f"{port.router}-{port.peer}" for link in FIGURE_1.links for port in link}
    return {link: sent[link] / total for link in sorted(links)}


def planned_shares(plan: Mapping[str, Any]) -> dict[str, float]:
    shares: dict[str, float] = {}
    for link in plan["links"]:
        name = f"{link['from']}-{link['to']}"
        shares[name] = shares.get(name, 0) + link["share"]
    return shares
