# SPDX-License-Identifier: GPL-2.0-or-later
"""mptectl plan with the TED in a file: intents, encodings and pictures. No router runs."""

import json
import subprocess
from xml.etree import ElementTree

import pytest

from labkit.build import Build
from labkit.mpte import intent, planned_shares
from labkit.system import ROOT
from labkit.ted_file import Link, ted_document

EXAMPLE_TED = ROOT / "doc/examples/mpte-ted.json"
EXAMPLE_INTENT = ROOT / "doc/examples/mpte-intent.json"
DIAMOND = [Link("A", "B"), Link("B", "C"), Link("B", "D"), Link("C", "H"), Link("D", "H")]


@pytest.fixture
def mptectl(tmp_path):
    def run(wish, *options, ted=None):
        file, ted_file = tmp_path / "intent.json", tmp_path / "ted.json"
        file.write_bytes(wish if isinstance(wish, bytes) else json.dumps(wish).encode())
        ted_file.write_text(json.dumps(ted) if ted else EXAMPLE_TED.read_text())
        command = [Build().bin / "mptectl", "plan", f"--ted={ted_file}", *options, file]
        return subprocess.run(command, capture_output=True, text=True, env={})

    return run


@pytest.fixture
def plan(mptectl):
    def run(wish, ted=None):
        done = mptectl(wish, "--json", ted=ted)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def lists(plan):
    """By router, each list as (weight, label, ...)."""
    return {
        segment["router"]: [(each["weight"], *each["labels"]) for each in segment["segmentLists"]]
        for segment in plan["segments"]
    }


def test_the_manual_shows_what_its_example_prints(mptectl):
    assert mptectl(EXAMPLE_INTENT.read_bytes()).stdout in (ROOT / "doc/mpte.md").read_text()


def test_figure_1_has_the_drafts_shares_and_needs_a_junction_only_at_c(plan):
    figure_1 = plan(intent("A-B A-C A-D C-B:2 C-D C-F:2 C-G:2 D-F D-G B-E E-H F-H G-H"))
    in_24ths = {link: round(24 * share, 9) for link, share in planned_shares(figure_1).items()}
    assert in_24ths == {
        **dict.fromkeys(["A-B", "A-C", "A-D"], 8),
        **dict.fromkeys(["C-B", "C-D", "C-F", "C-G"], 2),
        **dict.fromkeys(["D-F", "D-G"], 5),
        **dict.fromkeys(["B-E", "E-H"], 10),
        **dict.fromkeys(["F-H", "G-H"], 7),
    }
    # D's even split over F and G is just what H's node SID does there.
    assert set(lists(figure_1)) == {"A", "C"}


def test_a_node_sid_stands_in_only_for_exactly_its_ecmp(plan):
    node_h = 16005
    assert lists(plan(intent(), ted_document(DIAMOND))) == {"A": [(1, node_h)]}

    uneven = ted_document([*DIAMOND[:-1], Link("D", "H", gigabits=5)])
    assert [weight for weight, *_ in lists(plan(intent(), uneven))["B"]] == [2, 1]

    without_d = plan(intent(exclude={"routers": ["D"]}), ted_document(DIAMOND))
    assert list(planned_shares(without_d)) == ["A-B", "B-C", "C-H"]
    assert lists(without_d)["A"] == [(1, 16003, 15001)]


def test_two_splits_in_a_row_are_not_left_to_one_node_sid(plan):
    pairs = "AB BC BD CE CF DG DI EH FH GH IH".split()
    assert set(lists(plan(intent(), ted_document(Link(*p) for p in pairs)))) == {"A", "B"}


def test_weights_balance_what_lies_behind_the_bottleneck_too(plan):
    links = [Link("A", "B", gigabits=1), *DIAMOND[1:-1], Link("D", "H", gigabits=2)]
    balanced = plan(intent(bandwidth="900m"), ted_document(links))
    assert balanced["highestUtilisation"] == pytest.approx(0.9)
    assert planned_shares(balanced)["B-D"] == pytest.approx(1 / 6)


def test_slack_admits_longer_paths(plan):
    ted = ted_document([*DIAMOND[:-1], Link("D", "H", metric=16)])
    for slack, admitted in (
        ({"slack": 5}, False),
        ({"slack": 6}, True),
        ({"slackPercent": 20}, True),
    ):
        assert ("D-H" in planned_shares(plan(intent(**slack), ted))) == admitted


def test_affinities_srlgs_and_addresses_exclude_links(plan):
    ted = ted_document(DIAMOND)
    b_to_d = ted["nodes"][1]["links"][2]
    b_to_d |= {"adminGroups": 4, "srlgs": [7]}
    for constraint in (
        {"affinities": {"excludeAny": [2]}},
        {"exclude": {"srlgs": [7]}},
        {"exclude": {"links": [b_to_d["remoteAddress"]]}},
    ):
        assert list(planned_shares(plan(intent(**constraint), ted))) == ["A-B", "B-C", "C-H"]


def test_include_any_needs_one_of_its_groups_and_include_all_each(plan):
    ted = ted_document(DIAMOND)
    for node in ted["nodes"]:
        for link in node["links"]:
            link["adminGroups"] = 0b011
    ted["nodes"][1]["links"][2]["adminGroups"] = 0b101

    def uses_d(**affinities):
        shares = planned_shares(plan(intent(affinities=affinities), ted))
        assert "B-C" in shares
        return "B-D" in shares

    assert uses_d(includeAny=[1, 2]) and not uses_d(includeAny=[1, 3])
    assert uses_d(includeAll=[0]) and not uses_d(includeAll=[0, 1])


@pytest.mark.parametrize(
    ("metric", "middle"), [(None, "B"), ("te", "B"), ("igp", "C"), ("delay", "D")]
)
def test_each_metric_has_its_own_shortest_path(plan, metric, middle):
    ted = ted_document(Link(end, router) for router in "BCD" for end in "AH")
    for node in ted["nodes"]:
        for link in node["links"]:
            link |= {"teMetric": 10, "delay": 10}
    for link, field in zip(
        ted["nodes"][0]["links"], ("teMetric", "igpMetric", "delay"), strict=True
    ):
        link[field] = 5
    wish = intent(metric=metric) if metric else intent()
    assert planned_shares(plan(wish, ted)) == {f"A-{middle}": 1, f"{middle}-H": 1}


def test_link_protection_takes_the_protected_adjacency_sid_where_there_is_one(plan):
    ted = ted_document(DIAMOND)
    wish = intent(exclude={"routers": ["D"]})
    assert lists(plan(wish | {"protection": "link"}, ted)) == {"A": [(1, 16003, 15001)]}

    ted["nodes"][2]["links"][1]["backupAdjacencySid"] = 15101
    assert lists(plan(wish | {"protection": "link"}, ted)) == {"A": [(1, 16003, 15101)]}
    assert lists(plan(wish, ted)) == {"A": [(1, 16003, 15001)]}


def test_equal_weights_ignore_the_bandwidth_of_the_links(plan):
    uneven = ted_document([*DIAMOND[:-1], Link("D", "H", gigabits=5)])
    for weights, share in (("balanced", 1 / 3), ("equal", 1 / 2)):
        assert planned_shares(plan(intent(weights=weights), uneven))["B-D"] == pytest.approx(share)


def test_an_endpoint_names_the_policy_and_leaves_its_lists_alone(plan):
    default, named = plan(intent()), plan(intent(endpoint="192.0.2.9"))
    assert default["segments"][0]["endpoint"] == "10.255.0.8"
    assert named["segments"][0]["endpoint"] == "192.0.2.9"
    assert lists(named) == lists(default)


def test_the_order_of_the_ted_does_not_change_the_plan(plan):
    ted = json.loads(EXAMPLE_TED.read_text())
    for node in ted["nodes"]:
        node["links"].reverse()
    ted["nodes"].reverse()
    assert plan(intent(slack=15), ted) == plan(intent(slack=15))


def test_several_egresses_have_a_null_endpoint(plan):
    both = plan(intent(egresses=["C", "D"]), ted_document(DIAMOND))
    assert both["segments"][0]["endpoint"] == "0.0.0.0"
    assert planned_shares(both) == {"A-B": 1, "B-C": 0.5, "B-D": 0.5}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_and_crlf_read_the_same(mptectl, encoding):
    saved = EXAMPLE_INTENT.read_text().replace("\n", "\r\n").encode(encoding)
    done = mptectl(saved)
    assert done.returncode == 0 and done.stdout == mptectl(EXAMPLE_INTENT.read_bytes()).stdout


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (b'{\n"name": "gold"\n"color": 5}', "line 3: not valid JSON"),
        (b'{"name": "gold"} {}', "line 1: not valid JSON"),
        (b"[]", "the intent: expected an object"),
        (b'{"name": "gold"}', "color: missing"),
        (b'{"name": "gold", "color": 1, "color": 2}', "color: given twice"),
        (intent(name="a b"), "name: expected a letter or digit"),
        (intent(color="50"), 'color: expected a whole number from 1 to 4294967295, found "50"'),
        (intent(slak=3), "slak: unknown field"),
        (intent(slack=-1), "slack: expected a whole number"),
        (intent(metric="hops"), "metric: expected one of te, igp, delay"),
        (intent(bandwidth="1,5g"), "bandwidth: expected bits per second"),
        (intent(bandwidth="200g"), "bandwidth: A -> C would carry 200g but has 40g"),
        (intent(routes=["192.0.2.1/24"]), "routes[0]: 192.0.2.1/24 has host bits set"),
        (intent(routes=["2001:db8::/32"]), "routes[0]: 2001:db8::/32 is IPv6"),
        (intent(ingresses=[]), "ingresses: needs at least one router"),
        (intent(ingresses=[{"router": "A", "bindingSid": 3}]), "ingresses[0].bindingSid: expected"),
        (intent(egresses=["Q"]), 'egresses: no router "Q" in the TED'),
        (intent(egresses=["A"]), "egresses: A is already an ingress"),
        (intent(affinities={"includeAny": [32]}), "affinities.includeAny[0]: expected"),
        (intent(affinities={"includeAll": [1]}), "no path from A to an egress"),
        (intent(exclude={"links": ["10.9.9.9"]}), "exclude.links: no link has the address"),
        (intent("A-H"), "links: no link from A to H"),
        (intent("A-B B-C C-A B-E E-H"), "links: they form a loop"),
        (intent(slack=15, bindingSids={"first": 16000, "last": 16100}), "bindingSids: too few"),
    ],
)
def test_a_wrong_intent_gets_an_error_that_names_the_field(mptectl, wrong, message):
    done = mptectl(wrong)
    assert done.returncode == 1 and not done.stdout and message in done.stderr


def test_pictures_show_every_link_and_no_name_from_the_network_as_markup(mptectl, tmp_path):
    ted = ted_document(DIAMOND)
    ted["nodes"][1]["name"] = '<b>"; x'
    for name in ("dag.svg", "dag.dot"):
        assert mptectl(intent(), f"--picture={tmp_path / name}", ted=ted).returncode == 0
    texts = [text.text for text in ElementTree.parse(tmp_path / "dag.svg").findall("{*}text")]
    assert texts.count("50.0%") == 4 and "10.255.0.2" in texts
    dot = (tmp_path / "dag.dot").read_text()
    assert dot.count("->") == len(DIAMOND) and "<b>" not in dot
