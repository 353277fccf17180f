# SPDX-License-Identifier: GPL-2.0-or-later
"""mpted on one router of a square, with each IGP: resolution, refusals and state."""

import json
import re
import signal

import pytest
from operating import documented_errors, reload, running, yang_session
from outages import frozen
from packets import expect_delivery, flowing, lossless, outage_ms

from harness import eventually, expect_json, running_network
from labkit import mpte
from labkit.router import vtysh_command
from labkit.system import run
from labkit.topology import Topology

SQUARE = Topology("A-B A-C B-D C-D")
SID = {router: mpte.node_sid(SQUARE, router) for router in SQUARE.routers}
IMPLICIT_NULL = 3
TO_B = SQUARE.address("B-A")
TO_C = SQUARE.address("C-A")
NO_TRAFFIC = {"packets": "0", "bytes": "0"}
FLOWS = ["192.0.2.1"]

EVERY_COMMAND = f"""\
mpls mpte
 color-range 100 199
 maximum-sid-depth 4
 junction color 100
  dag gold
  binding-sid 24000
  segment-list 1 weight 3 via {TO_B} labels 15001 15001
  segment-list 2 weight 1 labels {SID["D"]}
  segment-list 3 weight 0 via {TO_C}
 exit
 policy color 50 endpoint 10.255.0.4
  route 192.0.2.0/24
  binding-sid 24001
  segment-list 1 weight 1 labels {SID["D"]} 30000
 exit
exit
"""
PATHD = f"""\
segment-routing
 traffic-eng
  segment-list TO-D
   index 10 mpls label {SID["D"]}
  exit
  policy color 100 endpoint 10.255.0.4
   binding-sid 25000
   candidate-path preference 100 name first explicit segment-list TO-D
  exit
 exit
exit
"""


def ospf_config(router):
    return SQUARE.ospf(router, f" router-info area\n{mpte.segment_routing(SQUARE, router)}")


def isis_config(router):
    loopback = SQUARE.loopback(router, ipv6=True)
    ipv6_sid = f" segment-routing prefix {loopback}/128 index {100 + SQUARE.number(router)}"
    return SQUARE.isis(router, mpte.segment_routing(SQUARE, router) + ipv6_sid)


# The command with room for "no", and a router whose SID the IGP then protects.
TI_LFA = {
    ospf_config: ("router ospf\n{}fast-reroute ti-lfa", "D"),
    isis_config: ("interface A-B\n{}isis fast-reroute ti-lfa", "B"),
}


@pytest.fixture(scope="module", params=[ospf_config, isis_config], ids=["ospf", "isis"])
def network(request):
    configs = {router: request.param(router) for router in SQUARE.routers}
    configs["A"] += f"mpls mpte\nexit\n{PATHD}"
    with running_network(SQUARE, configs, ["mpted"]) as network:
        network.adjacency = mpte.converged_sids(network)
        network.has_ipv6 = request.param is isis_config
        network.ti_lfa = TI_LFA[request.param]
        yield network


one_igp = pytest.mark.parametrize("network", [ospf_config], ids=["ospf"], indirect=True)


@pytest.fixture
def a(network):
    yield network["A"]
    network["A"].configure("no mpls mpte")


def junction(a, lines, color=100):
    a.load(f"mpls mpte\n junction color {color}\n{lines}\n exit\nexit\n")


def steer(a, way, color=50):
    policy = f"policy color {color} endpoint 0.0.0.0\nroute 192.0.2.0/24"
    a.configure(f"mpls mpte\n{policy}\nsegment-list 1 {way}")


def expect_junction(a, **expected):
    return expect_json(a, "show mpls mpte junction", {"junctions": [expected]})["junctions"][0]


def entry(a, label, kind="nexthops"):
    """zebra's next hops for a label, as {(gateway, labels): weight}."""
    # zebra alone, since vtysh would wait for a frozen daemon.
    show = [*vtysh_command(a.directory), "--daemon=zebra", "-c", f"show mpls table {label} json"]
    return {
        (hop["nexthop"], tuple(hop.get("outLabelStack", [hop["outLabel"]]))): hop.get("weight")
        for hop in json.loads(run(show)).get(kind, [])
    }


def mpte_block(a):
    text = a.vtysh("show running-config")
    return text[text.index("mpls mpte") :].partition("\nexit\n")[0] + "\nexit\n"


def test_node_sids_bring_their_ecmp_and_lists_follow_the_igp(network, a):
    junction(
        a,
        f"""binding-sid 24000
            segment-list 1 weight 2 labels {SID["D"]} 30000
            segment-list 2 weight 3 labels {network.adjacency["A-B"]} 30001""",
    )
    both = {(TO_B, (SID["D"], 30000)): 1, (TO_C, (SID["D"], 30000)): 1, (TO_B, (30001,)): 3}
    eventually(lambda: entry(a, 24000) == both)

    network.set_link("D-C", up=False)
    eventually(lambda: entry(a, 24000) == {(TO_B, (SID["D"], 30000)): 2, (TO_B, (30001,)): 3})
    network.set_link("D-C", up=True)
    eventually(lambda: entry(a, 24000) == both)


def test_an_ipv6_route_is_carried_over_ipv4_next_hops(network, a):
    policy = "policy color 50 endpoint 0.0.0.0\nroute 2001:db8:99::/64"
    a.configure(f"mpls mpte\n{policy}\nsegment-list 1 labels {SID['D']}")
    expect_delivery(network, "A", "D", ["2001:db8:99::1"])


def test_the_controller_deploys_over_each_igp_and_family(network, a, tmp_path):
    controller = mpte.Controller(network, tmp_path)
    routes = {"ipv4": "192.0.2.0/24", "ipv6": "2001:db8:99::/64"}
    for family in ["ipv4", "ipv6"] if network.has_ipv6 else ["ipv4"]:
        wish = mpte.intent(
            "A-B:3 A-C B-D C-D", egresses=["D"], family=family, routes=[routes[family]]
        )
        eventually(lambda wish=wish: controller.run("apply", wish))
        (route,) = a.json(f"show {family.removesuffix('v4')} route")[routes[family]]
        weights = {hop["interfaceName"]: hop["weight"] for hop in route["nexthops"]}
        assert route["installed"] and all(hop["labels"] for hop in route["nexthops"])
        assert weights["A-B"] / weights["A-C"] == pytest.approx(3, abs=0.05)
        controller.run("delete", wish)


@one_igp
def test_coming_up_and_going_down_are_notified(a):
    with yang_session(a) as subscriber:
        junction(a, f"segment-list 1 via {TO_B}")
        subscriber.expect("status-change", "frr-mpted", color=100, status="up")
        junction(a, f"segment-list 1 weight 0 via {TO_B}")
        down = subscriber.expect("status-change", "frr-mpted", color=100, status="down")
    assert down["reason"] == "every segment list has weight 0"


@one_igp
def test_the_configuration_comes_back_and_outlives_restarts(a):
    a.configure(EVERY_COMMAND)
    assert mpte_block(a) == EVERY_COMMAND
    expect_junction(a, state="up")
    installed = entry(a, 24000)

    for daemon, how in (("mpted", signal.SIGKILL), ("mpted", signal.SIGTERM)):
        a.restart_daemon(daemon, how)
        expect_junction(a, state="up")
        assert entry(a, 24000) == installed
    expect_json(a, "show ip route", {"192.0.2.0/24": [{"protocol": "mpte", "installed": True}]})

    a.configure("no mpls mpte")
    eventually(lambda: not entry(a, 24000) and "192.0.2.0/24" not in a.json("show ip route"))


@one_igp
def test_reload_adds_changes_and_removes_every_command_and_leaves_the_rest_alone(a):
    rest = a.vtysh("show running-config no-header").replace(running(a, "mpls mpte"), "")
    rest = rest.removesuffix("end\n")
    kept = f" junction color 150\n  segment-list 1 weight 1 via {TO_C} labels 30150\n exit\n"

    def reload_to(config):
        reload(a, rest + config)
        assert running(a, "mpls mpte") == config

    def kept_label():
        up = {"junctions": [{"state": "up"}]}
        return expect_json(a, "show mpls mpte color 150", up)["junctions"][0]["bindingSid"]

    first = changed = EVERY_COMMAND.replace(" policy ", f"{kept} policy ")
    for old, new in (
        ("100 199", "90 190"),
        ("depth 4", "depth 5"),
        ("gold", "silver"),
        ("24000", "24002"),
        ("weight 3", "weight 5"),
        ("192.0.2.0", "198.51.100.0"),
    ):
        changed = changed.replace(old, new)
    bare = re.sub(
        r"(?m)^ +(color-range|maximum-sid|dag|binding-sid|route|segment-list 3).*\n", "", changed
    )

    reload_to(first)
    label, log_start = kept_label(), len(a.log("mpted"))
    for config in (changed, bare):
        reload_to(config)
        assert kept_label() == label
    # One that was made again, or had lost its list for a moment, would be logged as up again.
    assert "junction color 150" not in a.log("mpted")[log_start:]
    assert "junction color 150 is up" in a.log("mpted")[:log_start]
    reload_to("")


@one_igp
def test_show_filters_by_dag_and_state_and_tab_completes_a_dag(a):
    a.load(EVERY_COMMAND)
    junction(a, f"dag silver\nsegment-list 1 weight 0 via {TO_B}", color=101)

    def colors(filters):
        shown = a.json(f"show mpls mpte {filters}")
        return [each["color"] for each in shown["junctions"] + shown["policies"]]

    eventually(lambda: colors("state up") == [100, 50] and colors("state down") == [101])
    assert colors("dag gold") == colors("dag gold state up") == [100]
    assert colors("dag silver") == [101]
    assert colors("dag silver state up") == colors("state installing") == []
    text = a.vtysh("show mpls mpte dag silver")
    assert re.findall(r"(?m)^\w+ color (\d+)", text) == ["101"] and "No policies" in text
    assert {"gold", "silver"} <= set(a.try_vtysh("show mpls mpte dag ?").stdout.split())


@one_igp
def test_debugging_logs_each_update(a):
    a.vtysh("debug mpls mpte")
    assert "MPTE debugging is on" in a.vtysh("show debugging")
    junction(a, f"segment-list 1 via {TO_B}", color=124)
    eventually(lambda: "junction color 124: 1 next hops" in a.log("mpted"))
    a.vtysh("no debug mpls mpte")
    assert "MPTE debugging is on" not in a.vtysh("show debugging")


@one_igp
def test_every_show_fits_100_columns_and_loses_nothing(a):
    labels = " ".join(str(1_000_000 + number) for number in range(12))
    far = "2001:db8:1111:2222:3333:4444:5555:6666"
    route = "2001:db8:1111:2222:3333:4444:5555:0/112"
    a.load(f"""mpls mpte
         maximum-sid-depth 12
         junction color 4294967295
          dag {"d" * 63}
          segment-list 1 weight 65535 via {TO_B} labels {labels}
          segment-list 2 via {far} labels {labels}
         exit
         policy color 4294967294 endpoint {far}
          route {route}
          segment-list 1 via {TO_B} labels 30000
         exit
        exit
        """)
    expect_junction(a, state="up")
    expect_json(a, "show mpls mpte policy", {"policies": [{"state": "up"}]})

    text = a.vtysh(*(f"show mpls mpte {what}" for what in ("", "junction", "policy", "ted")))
    assert max(map(len, text.splitlines())) <= 100, text
    for whole in (
        f"via {far}, labels {labels}",
        f"to {TO_B} on A-B, push {labels}",
        route,
        f"Router {SQUARE.loopback('D')}",
    ):
        assert whole in " ".join(text.split())


@one_igp
def test_show_error_explains_the_code_of_a_warning(a):
    junction(a, f"segment-list 1 weight 0 via {TO_B}", color=123)
    (code,) = eventually(lambda: set(re.findall(r"EC (\d+)\] junction color 123", a.log("mpted"))))
    assert code in documented_errors(a, "mpted/log.c")


def yang_tree(a, path=""):
    return json.loads(a.vtysh(f"show mgmt get-data /frr-mpted:mpte{path}"))["frr-mpted:mpte"]


@one_igp
def test_state_is_in_yang(a):
    a.load(EVERY_COMMAND)
    expect_junction(a, state="up")
    tree = yang_tree(a)
    state = {"status": "up", "binding-sid": 24000, "binding-sid-allocated": False, **NO_TRAFFIC}
    assert tree["junction"][0]["state"] == state
    shares = [float(each["state"]["share"]) for each in tree["junction"][0]["segment-list"]]
    assert shares == [0.75, 0.25, 0]
    assert tree["state"]["maximum-sid-depth"] == 4
    assert tree["junction"][0]["segment-list"][0]["state"]["next-hop"] == [
        {"address": TO_B, "interface": "A-B", "labels": "15001 15001"}
    ]
    assert tree["policy"][0]["segment-list"][0]["state"]["status"] == "up"


@one_igp
def test_yang_has_the_advertised_depth_the_warnings_and_an_allocated_binding_sid(a):
    outranked = "10.0.12.0/24"
    junction(a, f"segment-list 1 via {TO_B}")
    a.configure(f"""mpls mpte
         policy color 50 endpoint 10.255.0.4
          route {outranked}
          segment-list 1 via {TO_C} labels 30000""")
    up = [{"state": "up"}]
    expect_json(a, "show mpls mpte", {"junctions": up, "policies": up})
    eventually(lambda: outranked in str(a.json("show mpls mpte")["warnings"]))

    state = yang_tree(a, "/state")["state"]
    assert (state["maximum-sid-depth"], state["warning"]) == (
        8,
        a.json("show mpls mpte")["warnings"],
    )
    tree = yang_tree(a)
    assert tree["junction"][0]["state"]["binding-sid-allocated"] is True
    assert tree["policy"][0]["state"] == {"status": "up", **NO_TRAFFIC}


@one_igp
@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("junction color 200", "color 200 is outside the color-range 100 199"),
        ("policy color 150 endpoint 0.0.0.0", "color 150 is inside the color-range"),
        ("color-range 101 199", "color 100 is outside"),
        ("color-range 9 1", "ends before it starts"),
        ("maximum-sid-depth 1", "pushes 2 labels"),
        ("junction color 100\nbinding-sid 24001", "collides with that of policy color 50"),
        (f"junction color 100\nsegment-list 1 via {TO_B} labels 16 17 18 19 20", "depth is 4"),
        ("junction color 100\nsegment-list 1 labels" + " 16" * 17, "has 17 labels"),
        ("junction color 100\nsegment-list 1 labels 7", "label 7 is reserved"),
        ("junction color 100\nsegment-list 1 weight 2", 'needs "via", "labels" or both'),
        ("junction color 100\ndag a'b", "a DAG's name"),
        (
            "exit\nmgmt edit merge /frr-mpted:mpte/junction[color='101'] lock commit"
            ' {"frr-mpted:junction":[{"color":101,"binding-sid":24000}]}',
            "collides with that of junction color 100",
        ),
    ],
)
def test_a_wrong_change_is_refused_with_its_cause_and_changes_nothing(a, lines, cause):
    a.load(EVERY_COMMAND)
    assert cause in a.try_vtysh("configure", "mpls mpte", *lines.splitlines()).stdout
    assert mpte_block(a) == EVERY_COMMAND


@one_igp
@pytest.mark.parametrize("label", [25000, SID["D"], 15900], ids=["pathd", "srgb", "srlb"])
def test_a_binding_sid_of_another_daemon_is_left_alone(a, label):
    eventually(lambda: entry(a, 25000))
    before = entry(a, label)
    junction(a, f"binding-sid {label}\nsegment-list 1 via {TO_B} labels 30000")
    assert f"binding SID {label} collides" in expect_junction(a, state="down")["reason"]
    assert entry(a, label) == before


@one_igp
def test_an_allocated_binding_sid_survives_updates(a):
    junction(a, f"segment-list 1 via {TO_B} labels 30000")
    label = expect_junction(a, state="up", bindingSidAllocated=True)["bindingSid"]
    junction(a, f"segment-list 1 weight 0 via {TO_B}\nsegment-list 2 via {TO_C} labels 30001")
    eventually(lambda: list(entry(a, label)) == [(TO_C, (30001,))])
    assert len(expect_junction(a, state="up", bindingSid=label)["segmentLists"]) == 2


def test_a_stack_beyond_the_advertised_depth_is_down_with_the_cause(a):
    junction(a, f"segment-list 1 labels {SID['D']}" + " 30000" * 8)
    reason = "it pushes more labels than the maximum SID depth of 8"
    expect_junction(a, state="down", segmentLists=[{"reason": reason}])


def test_ti_lfa_backups_reach_zebra_and_carry_the_list_until_the_igp_converges(network, a):
    command, target = network.ti_lfa
    junction(a, f"binding-sid 24000\nsegment-list 1 labels {SID[target]} 30000")
    # Only now: ospfd 10.3 aborts if it computes TI-LFA while an LSA is missing.
    a.configure(command.format(""))

    def passed_on():
        igp = entry(a, SID[target], "backupNexthops")
        expected = {
            (via, (*(n for n in labels if n != IMPLICIT_NULL), 30000)) for via, labels in igp
        }
        assert expected and set(entry(a, 24000, "backupNexthops")) == expected
        return True

    eventually(passed_on)
    # ospfd protects D, whose other ECMP next hop would hide the backup.
    if target == "B":
        backups = set(entry(a, 24000, "backupNexthops"))
        assert set(entry(a, 24000)) == {(TO_B, (30000,))}
        steer(a, f"labels {SID['B']}")
        with flowing(network, "A", "B", FLOWS) as stream, frozen(a, "isisd"):
            with frozen(a, "mpted"):
                network.set_link("B-A", up=False)
                outage_ms(stream)
                assert stream.report().lost == 0
            eventually(lambda: set(entry(a, 24000)) == backups)
            assert stream.report().lost == 0
        network.set_link("B-A", up=True)
    a.configure(command.format("no "))


@one_igp
def test_a_failed_list_is_dropped_and_a_prefix_falls_to_the_next_policy(network, a):
    junction(a, f"binding-sid 24000\nsegment-list 1 via {TO_B}\nsegment-list 2 via {TO_C}")
    for color, via in ((50, TO_B), (51, TO_C)):
        steer(a, f"via {via} labels {SID['D']}", color)

    def expect_route(via):
        expect_json(a, "show ip route", {"192.0.2.0/24": [{"nexthops": [{"ip": via}]}]})
        expect_delivery(network, "A", "D", FLOWS)

    expect_route(TO_B)
    network.set_link("B-A", up=False)
    expect_route(TO_C)
    eventually(lambda: [gateway for gateway, _ in entry(a, 24000)] == [TO_C])
    assert f"no interface that is up leads to {TO_B}" in a.vtysh("show mpls mpte junction")
    assert "policy color 50 endpoint 0.0.0.0 is down" in a.log("mpted")
    network.set_link("B-A", up=True)
    expect_route(TO_B)


@one_igp
def test_after_zebra_restarts_a_list_that_starts_with_a_sid_keeps_its_next_hops(network, a):
    junction(a, f"binding-sid 24000\nsegment-list 1 labels {SID['D']} 30000")
    steer(a, f"labels {SID['D']}")
    expect_junction(a, state="up")

    with lossless(network, "A", "D", FLOWS):
        a.restart_daemon("zebra", signal.SIGKILL)
        eventually(lambda: {labels for _, labels in entry(a, 24000)} == {(SID["D"], 30000)})
        assert not entry(a, SID["D"])
        expect_junction(a, state="up")

    a.restart_daemon("ospfd")
    eventually(lambda: entry(a, SID["D"]))
    expect_junction(a, state="up")
    expect_delivery(network, "A", "D", FLOWS)


@one_igp
def test_entries_return_after_zebra_restarts(a):
    junction(a, f"binding-sid 24000\nsegment-list 1 via {TO_B} labels 30000")
    expect_junction(a, state="up")
    a.restart_daemon("zebra", signal.SIGKILL)
    eventually(lambda: list(entry(a, 24000)) == [(TO_B, (30000,))])
    expect_junction(a, state="up")
