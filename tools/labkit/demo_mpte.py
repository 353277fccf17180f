# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/lab demo mpte: plan and deploy a DAG, change it under traffic, and cut its links."""

import tempfile
from pathlib import Path

from . import mpte
from .build import Build
from .network import Network
from .system import LabError, require_root, say
from .traffic import Traffic

TOLERANCE = 0.03
AROUND_F_G = {"links": [{"from": "F", "to": "G"}]}
COMPUTED = mpte.intent(slack=15, bandwidth="30g", exclude=AROUND_F_G)
PINNED = mpte.intent("A-C:3 A-D D-C D-G:2 C-B C-F:2 C-G B-E E-H F-H G-H")
CUTS = ["F-C", "G-C"]


def _compare(network: Network, traffic: Traffic, planned: dict[str, float]) -> None:
    say(f"Measuring {mpte.FLOWS} flows")
    shares = mpte.measure_shares(network, traffic)
    print(f"\n  {'Link':<6}{'planned':>9}{'measured':>10}")
    for link, share in shares.items():
        if link in planned or share > TOLERANCE:
            print(f"  {link:<6}{planned.get(link, 0):>9.1%}{share:>10.1%}")
    print(flush=True)
    if any(abs(share - planned.get(link, 0)) > TOLERANCE for link, share in shares.items()):
        raise LabError("the traffic does not split as planned")


def _deploy(controller: mpte.Controller) -> dict[str, float]:
    """Returns the shares that the plan expects."""
    say("Planning a tunnel from A to H: paths up to 15 longer than the shortest, and not on F-G")
    print(controller.run("plan", COMPUTED), flush=True)
    print(controller.run("apply", COMPUTED), flush=True)
    return mpte.planned_shares(controller.json("plan", COMPUTED))


def _change(network: Network, controller: mpte.Controller, traffic: Traffic) -> None:
    say("Changing to a DAG with other directions and weights, under traffic")
    print(controller.run("apply", PINNED), flush=True)
    report = traffic.report()
    print(f"Packets lost during the change: {report.lost} of {report.sent}", flush=True)
    if report.lost:
        raise LabError("the change lost packets")
    _compare(network, traffic, mpte.planned_shares(controller.json("plan", PINNED)))


def _cut(network: Network, traffic: Traffic) -> None:
    say("Cutting C-F and C-G, with no controller running")
    for port in CUTS:
        network.set_link(port, up=False)
    traffic.wait_until_flowing()
    print(network["C"].vtysh("show mpls mpte junction"), flush=True)


def run_demo() -> int:
    require_root()
    Build().make()

    print(f"Multipath TE over OSPF with Segment Routing\n\n{mpte.PICTURE}", flush=True)
    with Network(mpte.FIGURE_1) as network, tempfile.TemporaryDirectory() as directory:
        say("Starting eight routers")
        network.start(mpte.figure_1_configs())
        mpte.converged_sids(network)
        controller = mpte.Controller(network, Path(directory))

        planned = _deploy(controller)
        with mpte.traffic(network) as traffic:
            _compare(network, traffic, planned)
            _change(network, controller, traffic)
            _cut(network, traffic)
    print("The traffic split as planned, lost nothing in the change, and outlived the cuts.")
    return 0
