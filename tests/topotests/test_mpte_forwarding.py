# SPDX-License-Identifier: GPL-2.0-or-later
"""Packets through Multipath TE on real routers: the examples of the draft."""

import json
import signal
import time

import pytest
from packets import lossless
from test_mpte_controller import FLOWS, NORTHWARD, REWEIGHTED, SOUTHWARD, wrapper

from harness import eventually, running_network
from labkit import mpte
from labkit.mpte import FIGURE_1, node_sid
from labkit.tap import Tap

pytestmark = pytest.mark.forwarding

TOLERANCE = 0.03
FIGURE_1_SHARES = {
    **dict.fromkeys(["A-B", "A-C", "A-D"], 1 / 3),
    **dict.fromkeys(["C-B", "C-D", "C-F", "C-G"], 1 / 12),
    **dict.fromkeys(["D-F", "D-G"], 5 / 24),
    **dict.fromkeys(["B-E", "E-H"], 5 / 12),
    **dict.fromkeys(["F-H", "G-H"], 7 / 24),
}
POLICY = "policy color 50 endpoint 10.255.0.8"


class Draft:
    """Section 5.1 by hand: color 100 has a binding SID for each router, color 200 one for all."""

    OWN = {router: 24100 + FIGURE_1.number(router) for router in "BCDFG"}
    SAME = dict.fromkeys("BCDFG", 24200)

    def __init__(self, network):
        self.network = network
        self.adjacency = mpte.converged_sids(network)
        for router in "BFGDC":
            blocks = [
                f"junction color {color}\n binding-sid {sids[router]}\n"
                f"{self.lists(self.ways(router, sids))}exit\n"
                for color, sids in ((100, self.OWN), (200, self.SAME))
            ]
            self.configure(router, "".join(blocks))

    def ways(self, router, sids):
        def to(peer):
            return f"{self.adjacency[f'{router}-{peer}']} {sids.get(peer, '')}"

        if router == "B":
            return [node_sid(FIGURE_1, "H")]
        if router == "C":
            return [to("B"), to("F"), to("G"), f"{node_sid(FIGURE_1, 'D')} {sids['D']}"]
        return [to(peer) for peer in {"A": "BCD", "D": "FG", "F": "H", "G": "H"}[router]]

    @staticmethod
    def lists(ways):
        return "".join(f" segment-list {n} labels {way}\n" for n, way in enumerate(ways, 1))

    def configure(self, router, text):
        self.network[router].load(f"mpls mpte\n{text}\nexit\n")

        def settled():
            state = self.network[router].json("show mpls mpte")
            return all(each["state"] == "up" for each in state["junctions"] + state["policies"])

        eventually(settled)

    def steer(self, sids):
        lists = self.lists(self.ways("A", sids))
        self.configure("A", f"{POLICY}\n route {mpte.STEERED}\n{lists}exit")


@pytest.fixture(scope="module")
def network():
    with running_network(FIGURE_1, mpte.figure_1_configs()) as network:
        yield network


@pytest.fixture(scope="module")
def draft(network):
    return Draft(network)


def assert_shares(network, expected, same_addresses=False):
    with mpte.traffic(network, same_addresses=same_addresses) as traffic:
        shares = mpte.measure_shares(network, traffic)
    print({link: round(100 * share, 1) for link, share in shares.items() if share > 0.005})
    assert shares == pytest.approx({link: expected.get(link, 0) for link in shares}, abs=TOLERANCE)


def test_figure_1_splits_as_the_weights_say(network, draft):
    draft.steer(draft.OWN)
    assert_shares(network, FIGURE_1_SHARES)


def test_flows_that_differ_only_in_a_port_split_as_well(network, draft):
    draft.steer(draft.OWN)
    assert_shares(network, FIGURE_1_SHARES, same_addresses=True)


def test_each_junction_and_list_counts_what_it_carried(network, draft):
    def counts():
        (policy,) = network["A"].json("show mpls mpte policy")["policies"]
        (at_c,) = network["C"].json("show mpls mpte junction color 100")["junctions"]
        to_c = policy["segmentLists"][1]
        for each in (policy, at_c):
            assert each["packets"] == sum(part["packets"] for part in each["segmentLists"])
        return policy["packets"], to_c["packets"], at_c["packets"], to_c["bytes"]

    def steady():
        return (first := counts()) == (time.sleep(0.3) or counts()) and first

    draft.steer(draft.OWN)
    before = eventually(steady)
    with Tap(network["A"], "A-C") as tap:
        with mpte.traffic(network, flows=100) as traffic:
            traffic.wait_until_flowing()
            # New weights rewrite both entries.
            draft.configure(
                "A",
                f"{POLICY}\n segment-list 1 weight 2 labels {draft.ways('A', draft.OWN)[0]}\nexit",
            )
            traffic.wait_until_flowing()
        sent = [packet for packet in tap.packets() if packet.outgoing and packet.labels]
    total, to_c, at_c, size = (
        now - old for now, old in zip(eventually(steady), before, strict=True)
    )
    assert total > to_c == at_c == len(sent) > 0
    assert size == sum(packet.size for packet in sent)
    tree = json.loads(network["C"].vtysh("show mgmt get-data /frr-mpted:mpte"))["frr-mpted:mpte"]
    assert int(tree["junction"][0]["state"]["packets"]) == before[2] + at_c


def test_local_changes_of_section_10_1_1_lose_no_packet(network, draft):
    draft.steer(draft.OWN)
    by_adjacencies = f"{draft.adjacency['B-E']} {draft.adjacency['E-H']}"
    with mpte.traffic(network, flows=100) as traffic:
        traffic.wait_until_flowing()
        draft.configure("B", f"junction color 100\n{draft.lists([by_adjacencies])}exit")
        draft.configure("A", f"{POLICY}\n no segment-list 1\nexit")
        # The draft deletes B's junction now, but C still sends to it.
        draft.configure("C", "junction color 100\n no segment-list 1\nexit")
        draft.configure("B", "no junction color 100")
        report = traffic.report()
    assert report.sent > 100 and report.lost == 0


def test_one_binding_sid_on_every_router_does_not_polarise(network, draft):
    draft.steer(draft.SAME)
    assert_shares(network, FIGURE_1_SHARES)


def test_weights_split_3_to_1_and_0_sends_nothing_even_through_one_neighbor(network, draft):
    to_c = draft.adjacency["A-C"]
    ways = [
        f"{to_c} {draft.adjacency['C-B']} 24200",
        f"{to_c} 24300",
        f"{draft.adjacency['A-D']} 24200",
    ]
    via_d = f"via {FIGURE_1.address('D-C')} labels"
    draft.configure(
        "C",
        f"""junction color 300
             binding-sid 24300
             segment-list 1 weight 3 {via_d} {draft.adjacency["D-F"]} 24200
             segment-list 2 weight 1 {via_d} {draft.adjacency["D-G"]} 24200
             segment-list 3 weight 0 labels {draft.adjacency["C-F"]} 24200
            exit""",
    )
    lists = [
        f" segment-list {n} weight {w} labels {way}\n"
        for n, w, way in zip((1, 2, 3), (1, 3, 0), ways, strict=True)
    ]
    draft.configure("A", f"{POLICY}\n route {mpte.STEERED}\n{''.join(lists)}exit")
    expected = {"A-C": 1, "C-D": 3 / 4, **dict.fromkeys(["C-B", "B-E", "E-H"], 1 / 4)}
    expected |= dict.fromkeys(["D-F", "F-H"], 9 / 16) | dict.fromkeys(["D-G", "G-H"], 3 / 16)
    assert_shares(network, expected)


def test_new_weights_the_global_change_of_10_2_1_and_its_rollback_lose_no_packet(
    network, draft, tmp_path
):
    controller = mpte.Controller(network, tmp_path)
    draft.configure("A", f"no {POLICY}")
    controller.run("apply", SOUTHWARD)
    loses_d = wrapper(controller, 'case "$router $*" in "D "*"mgmt edit"*) exit 255;; esac')

    with mpte.traffic(network, flows=100) as traffic:
        traffic.wait_until_flowing()
        assert "a local change" in controller.run("apply", REWEIGHTED)
        assert "rolled back" in controller.attempt("apply", NORTHWARD, loses_d).stderr
        assert "make-before-break" in controller.run("apply", NORTHWARD)
        report = traffic.report()
        assert report.sent > 100 and report.lost == 0
        assert mpte.measure_shares(network, traffic)["D-C"] > 0.1


def test_c_forwards_with_three_of_its_four_ways_out_cut(network, draft):
    network["A"].load(f"mpls mpte\n no {POLICY}\nexit\n")
    only_c = draft.lists([f"{draft.adjacency['A-C']} 24200"])
    draft.configure("A", f"{POLICY}\n route {mpte.STEERED}\n{only_c}exit")
    with mpte.traffic(network, flows=100) as traffic:
        traffic.wait_until_flowing()
        for port in ("F-C", "G-C", "B-C"):
            network.set_link(port, up=False)
        shares = mpte.measure_shares(network, traffic)
    assert shares["C-D"] > 0.9
    junction = network["C"].json("show mpls mpte junction color 200")["junctions"][0]
    assert [each["state"] for each in junction["segmentLists"]] == ["down", "down", "down", "up"]
    for port in ("F-C", "G-C", "B-C"):
        network.set_link(port, up=True)


# Last, since FRR's IGPs do not give a new zebra their labels.
@pytest.mark.parametrize("daemon", ["mpted", "zebra"])
def test_a_restart_at_the_ingress_or_a_junction_loses_no_packet(network, draft, daemon):
    network["A"].load(f"mpls mpte\n no {POLICY}\nexit\n")
    to_d = draft.lists([f"{draft.adjacency['A-D']} {draft.OWN['D']}"])
    draft.configure("A", f"{POLICY}\n route {mpte.STEERED}\n{to_d}exit")
    with lossless(network, "A", "H", FLOWS):
        for name in "AD":
            network[name].restart_daemon(daemon, signal.SIGKILL)
            draft.configure(name, "")
