# SPDX-License-Identifier: GPL-2.0-or-later
"""A running network as its operator sees it: show commands, YANG, reloading, and usual mistakes.

A - B - C      The tunnels go from A to C. B protects B-C through D, and A has no way around A-B.
     \\ /
      D
"""

import json
import re
from contextlib import contextmanager

import pytest
from operating import documented_errors, expect_text, reload, rpc, yang_session, yang_state
from packets import expect_delivery

from harness import eventually, expect_json, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C B-D C-D")
TAIL = TOPOLOGY.loopback("C")
DIRECT = [TOPOLOGY.address(port) for port in ("B-A", "C-B")]
LONG_NAME = "a-tunnel-with-a-name-that-is-as-long-as-any-name-is-allowed-to-"
TIMERS = """\
 hello-interval 2
 retry-interval 1
 setup-timeout 3
 switch-delay 50
 cleanup-delay 50
 reversion-delay 0
 flooding threshold 0
"""
TUNNELS = f"""\
 tunnel MAIN
  destination {TAIL}
  bandwidth 10M
  priority setup 7 hold 7
  protection link
  route 192.0.2.0/24
 exit
 tunnel {LONG_NAME}
  destination {TOPOLOGY.loopback("C", ipv6=True)}
  path explicit IPV6
 exit
 tunnel GREEDY
  destination {TAIL}
  bandwidth 20g
 exit
 explicit-path IPV6
  hop 10 {TOPOLOGY.address("B-A", ipv6=True)}
  hop 20 {TOPOLOGY.address("C-B", ipv6=True)}
 exit
"""
SHOWS = [
    *(
        f"{name}{detail}"
        for name in ("tunnel", "lsp", "bypass", "interface", "neighbor")
        for detail in ("", " detail")
    ),
    *"summary summary-frr counters warnings authentication ted".split(),
    f"path destination {TAIL}",
]


def config_of(name):
    router_ids = f" router-id {TOPOLOGY.loopback(name, ipv6=True)}\n"
    return TOPOLOGY.ospf(name) + TOPOLOGY.rsvp(name, router_ids + TIMERS + TUNNELS * (name == "A"))


def settle(network):
    """Wait until each tunnel that can be up has one LSP, and B protects MAIN."""
    tunnels = {"MAIN": {"state": "up"}, LONG_NAME: {"state": "up"}, "GREEDY": {"state": "down"}}
    expect_json(network["A"], "show mpls rsvp tunnel", {"tunnels": tunnels})
    expect_json(network["A"], "show mpls rsvp summary", {"lsps": {"ingress": 2, "up": 2}})
    protected = {"lsps": [{"localRepair": {"summaryFrr": True, "inUse": False}}]}
    expect_json(network["B"], "show mpls rsvp lsp name MAIN detail", protected)


@pytest.fixture(scope="module")
def started():
    configs = {name: config_of(name).replace(TUNNELS, "") for name in TOPOLOGY.routers}
    with running_network(TOPOLOGY, configs) as network:
        # Any sooner, and MAIN could come up by way of D and stay there.
        path = f"show mpls rsvp path destination {TAIL}"
        eventually(lambda: network["A"].json(path)["hops"] == DIRECT)
        network["A"].load(f"mpls rsvp\n{TUNNELS}exit\n")
        yield network


@pytest.fixture
def network(started):
    settle(started)
    return started


def show(router, what):
    return router.vtysh(f"show mpls rsvp {what}")


def tunnel(router, name):
    return router.json(f"show mpls rsvp tunnel {name}")["tunnels"][name]


def lsp_ids(router):
    return {lsp["name"]: lsp["lspId"] for lsp in router.json("show mpls rsvp lsp")["lsps"]}


# Show commands


@pytest.mark.parametrize("name", "ABC")
def test_every_show_fits_100_columns_and_has_json(network, name):
    text = network[name].vtysh(*(f"show mpls rsvp {what}" for what in SHOWS))
    assert LONG_NAME in text
    assert max(map(len, text.splitlines())) <= 100, text

    documents = network[name].vtysh(*(f"show mpls rsvp {what} json" for what in SHOWS))
    assert len(json.loads("[" + documents.replace("}\n{", "},{") + "]")) == len(SHOWS)


def test_lsp_json_has_the_promised_keys(network):
    (at_a,) = network["A"].json("show mpls rsvp lsp name MAIN")["lsps"]
    (at_b,) = network["B"].json("show mpls rsvp lsp name MAIN")["lsps"]
    same = {key: at_a[key] for key in ("tunnelId", "lspId")}
    same |= {"state": "up", "source": TOPOLOGY.loopback("A"), "destination": TAIL}

    ingress = {"role": "ingress", "inLabel": None, "nextHop": TOPOLOGY.address("B-A")}
    transit = {"role": "transit", "inLabel": at_a["outLabel"], "outLabel": 3}
    assert (same | ingress).items() <= at_a.items()
    assert (same | transit).items() <= at_b.items()


@pytest.mark.parametrize(
    ("what", "names"),
    [
        ("lsp role transit", {"MAIN", LONG_NAME}),
        ("lsp role egress", set()),
        ("lsp interface B-A", {"MAIN", LONG_NAME}),
        ("lsp interface B-D role transit", set()),
        (f"lsp destination {TAIL} role transit", {"MAIN"}),
        ("lsp destination 2001:DB8:FF:0::3", {LONG_NAME}),
        (f"lsp state up source {TOPOLOGY.loopback('A')}", {"MAIN"}),
        ("lsp state down", set()),
    ],
)
def test_lsps_are_filtered(started, what, names):
    assert {lsp["name"] for lsp in started["B"].json(f"show mpls rsvp {what}")["lsps"]} == names


def test_other_lists_are_filtered(network):
    assert list(network["A"].json("show mpls rsvp tunnel state down")["tunnels"]) == ["GREEDY"]
    assert len(network["B"].json("show mpls rsvp bypass interface B-C")["bypasses"]) == 1
    assert network["B"].json("show mpls rsvp bypass interface B-A")["bypasses"] == []
    neighbors = network["B"].json("show mpls rsvp neighbor interface B-D")["neighbors"]
    assert [neighbor["address"] for neighbor in neighbors] == [TOPOLOGY.address("D-B")]
    assert show(network["A"], "tunnel | include MAIN").split()[:3] == ["MAIN", TAIL, "up"]
    assert len(show(network["A"], "tunnel | include MAIN").splitlines()) == 1


def test_lsp_detail_tells_of_protection_refresh_and_events(network):
    (bypass,) = network["B"].json("show mpls rsvp bypass")["bypasses"]
    (group,) = network["B"].json("show mpls rsvp summary-frr")["groups"]
    refresh = "State: up Refresh: Sent: 1200 s Reason: RI-RSVP is in use Received: 1200 s"
    no_bypass = "State: up Refresh: Sent: 30 s Reason: the previous hop has named no bypass"
    for pattern in (
        f"Upstream hops: Address: {TOPOLOGY.address('A-B')} Interface: B-A {no_bypass}",
        f"Downstream hop: Address: {TOPOLOGY.address('C-B')} Interface: B-C {refresh}",
        f"Bypass: {re.escape(bypass['name'])} Protects: link In use: no",
        f"Merge point: {TAIL} Merge label: 3 Group: {group['id']} Summary FRR: yes",
        r"Events: \d+ s ago: created .*\d+ s ago: up",
        r"Events: .* \d+ s ago: bypass assigned",
    ):
        expect_text(network["B"], "lsp name MAIN detail", pattern)
    plr = f"address {TOPOLOGY.loopback('B')}, group {group['id']}, acknowledged yes"
    expect_text(network["C"], "lsp name MAIN detail", f"Merge point: Roles: link PLRs: {plr}")


@pytest.mark.parametrize("source", ["rsvpd/bridge/errors.c", "lib-glue/errors.c"])
def test_show_error_explains_every_code(started, source):
    assert documented_errors(started["A"], source)


def test_path_is_computed_without_signalling(network):
    before = lsp_ids(network["A"])
    around = f"show mpls rsvp path destination {TAIL} exclude-link {TOPOLOGY.address('B-C')}"
    hops = [TOPOLOGY.address(port) for port in ("B-A", "D-B", "C-D")]
    assert network["A"].json(around)["hops"][:3] == hops
    expect_text(network["A"], "path tunnel GREEDY", "Found: no Reason: needs 20g")
    assert lsp_ids(network["A"]) == before


def test_drawing_has_links_reservations_the_path_and_its_bypass(network):
    def drawn():
        graph = show(network["B"], "ted dot tunnel MAIN")
        names = dict(re.findall(r'(n\d+) \[label="[^"]*10\.255\.0\.(\d)"', graph))
        edges = re.findall(r"(n\d+) -> (n\d+) \[(.*)\]", graph)

        def ends(style):
            return {names[tail] + names[head] for tail, head, how in edges if style in how}

        assert {"".join(sorted(link)) for link in ends("dir=none")} == {"12", "23", "24", "34"}
        assert ends("&rarr; 10m/10g") == {"12", "23"}
        assert ends('label="MAIN') == {"23"}
        assert ends("dashed") == {"24", "43"}
        return graph.endswith("}\n")

    eventually(drawn)


def test_support_bundle_commands_exist(network):
    bundle = (network["B"].build.frr / "tools/etc/frr/support_bundle_commands.conf").read_text()
    assert "MAIN" in network["B"].vtysh(*re.findall(r"(?m)^show mpls rsvp .*", bundle))


# YANG


def leaves(value, path=""):
    """The paths of all values, spelled so that JSON's and YANG's names are alike."""
    if isinstance(value, list):
        return set().union(*(leaves(entry, path) for entry in value))
    if not isinstance(value, dict):
        return set() if value is None else {path}
    if value.keys() == {"name", "value"}:
        value = {value["name"]: value["value"]}
    words = {key: re.sub(r"[es]*$", "", key.replace("-", "").lower()) for key in value}
    return set().union(*(leaves(value[key], f"{path}/{word}") for key, word in words.items()))


@pytest.mark.parametrize("name", "ABC")
def test_yang_has_all_that_the_show_commands_have(network, name):
    def shown():
        state = {
            what: router.json(f"show mpls rsvp {what}")
            for what in ("summary", "counters", "authentication", "ted")
        }
        for what in ("lsp detail", "bypass", "neighbor", "summary-frr", "warnings"):
            state |= router.json(f"show mpls rsvp {what}")
        for what in ("tunnel", "interface"):
            state[what] = list(router.json(f"show mpls rsvp {what}")[f"{what}s"].values())
        return state

    def same():
        assert leaves(yang_state(router)) == leaves(shown())
        return True

    router = network[name]
    eventually(same, timeout=20)


def test_yang_entries_are_found_by_their_keys(network):
    main = tunnel(network["A"], "MAIN")
    (entry,) = yang_state(network["A"], "/tunnel[name='MAIN']")["tunnel"]
    assert (entry["state"], entry["lsp-id"], entry["hop"]) == ("up", main["lspId"], main["hops"])

    head = TOPOLOGY.loopback("A")
    keys = f"[source='{head}'][destination='{TAIL}'][tunnel-id='{main['tunnelId']}']"
    keys += f"[lsp-id='{main['lspId']}'][extended-tunnel-id='{head}']"
    (entry,) = yang_state(network["B"], f"/lsp{keys}/in-label")["lsp"]
    assert entry["in-label"] == main["outLabel"]


def test_rpcs_and_commands_act_on_tunnels(network):
    head = network["A"]
    for act in (
        lambda: rpc(head, "resignal", tunnel="MAIN"),
        lambda: head.try_vtysh("mpls rsvp resignal tunnel MAIN"),
        lambda: head.try_vtysh("clear mpls rsvp tunnel MAIN"),
        lambda: rpc(network["B"], "clear-lsps"),
    ):
        before = lsp_ids(head)["MAIN"]
        assert act().returncode == 0
        eventually(lambda before=before: tunnel(head, "MAIN")["lspId"] != before)
        settle(network)

    assert 'no tunnel "NONE"' in rpc(head, "reoptimize", tunnel="NONE").stdout
    assert 'no tunnel "NONE"' in head.try_vtysh("mpls rsvp reoptimize tunnel NONE").stdout


def test_counters_are_kept_per_interface_and_neighbor_and_cleared(network):
    def paths():
        router = network["B"]
        interface = router.json("show mpls rsvp interface")["interfaces"]["B-A"]
        (neighbor,) = router.json(f"show mpls rsvp neighbor {TOPOLOGY.address('A-B')}")["neighbors"]
        everything = (router.json("show mpls rsvp counters"), interface, neighbor)
        return [each["messages"]["received"]["path"] for each in everything]

    assert min(paths()) > 0
    assert eventually(lambda: rpc(network["B"], "clear-counters") and paths() == [0, 0, 0])


def test_tunnel_changes_are_notified(network):
    with yang_session(network["A"]) as heard:
        assert rpc(network["A"], "clear-tunnel", tunnel="MAIN").returncode == 0
        assert heard.expect("tunnel-state-change", name="MAIN", state="down")["reason"]
        heard.expect("tunnel-state-change", name="MAIN", state="up", kind="tunnel")


def test_preemption_is_notified(network):
    strong = f"tunnel STRONG\ndestination {TAIL}\nbandwidth 10g\npriority setup 0 hold 0\nexit\n"
    with yang_session(network["A"]) as heard, changed(network["A"], strong, "no tunnel STRONG"):
        heard.expect("preemption", interface="A-B", destination=TAIL, soft=False)


# Reloading


def test_reload_touches_only_what_changed(network):
    head, config = network["A"], network.preamble("A") + config_of("A")
    before, reroutes = lsp_ids(head), tunnel(head, "MAIN")["reroutes"]

    reload(head, config)
    reload(head, config.replace("10M", "20m").replace("setup 7 hold 7", "setup 6 hold 6"))
    eventually(lambda: tunnel(head, "MAIN")["reroutes"] > reroutes)
    settle(network)

    assert tunnel(head, "MAIN")["reroutes"] == reroutes + 1
    assert lsp_ids(head)[LONG_NAME] == before[LONG_NAME]
    assert network["B"].json("show mpls rsvp lsp name MAIN detail")["lsps"][0]["setupPriority"] == 6


# The usual mistakes


@contextmanager
def changed(router, lines, undo, block="mpls rsvp"):
    router.load(f"{block}\n{lines}\n")
    try:
        yield
    finally:
        router.load(f"{block}\n{undo}\n")


@contextmanager
def new_tunnel(network):
    """From A to D, over B-D whatever the IGP makes of the mistake."""
    lines = f"""\
 explicit-path NEW
  hop 1 {TOPOLOGY.address("B-A")}
  hop 2 {TOPOLOGY.address("D-B")}
 exit
 tunnel NEW
  destination {TOPOLOGY.loopback("D")}
  path explicit NEW
 exit"""
    with changed(network["A"], lines, "no tunnel NEW"):
        yield


def test_rsvp_off_on_one_hop_is_explained(network):
    with changed(network["D"], "no interface D-B", "interface D-B\nexit"), new_tunnel(network):
        expect_text(network["A"], "tunnel NEW", "Reason: .*no Resv")
        expect_text(network["B"], "lsp name NEW detail", r"Address: 10\.0\.24\.4 .*State: waiting")
        expect_text(network["D"], "interface", 'D-B off .* add "interface D-B" under "mpls rsvp"')
        expect_text(network["D"], "summary", "D-B: RSVP messages arrive here and are dropped")


def test_wrong_key_is_explained(network):
    def keyed(name, port, secret):
        network[name].load(
            f"key chain K\n key 1\n  key-string {secret}\n  cryptographic-algorithm hmac-sha-256\n"
        )
        lines = f"interface {port}\n{{}}authentication key-chain K\nexit"
        return changed(network[name], lines.format(""), lines.format("no "))

    with keyed("B", "B-D", "first-secret"), keyed("D", "D-B", "other-secret"), new_tunnel(network):
        expect_text(network["D"], "warnings", "Path from 10.0.24.2 on D-B dropped: .*(digest|key)")
        expect_text(network["D"], "summary", "on D-B dropped: .* the keys at both ends")
        assert "-secret" not in json.dumps(yang_state(network["D"]))


def test_small_mtu_is_explained(network):
    network["B"].run("ip link set B-D mtu 1280")
    try:
        expect_text(network["B"], "interface", "the MTU is only 1280")
        with new_tunnel(network):
            expect_json(network["A"], "show mpls rsvp tunnel", {"tunnels": {"NEW": {"mtu": 1280}}})
    finally:
        network["B"].run("ip link set B-D mtu 1500")


def test_forwarding_off_is_explained(network):
    network["D"].run("sysctl net.ipv4.conf.D-B.forwarding=0")
    try:
        expect_text(network["D"], "interface", "D-B up .*Problem: .*forwarding")
    finally:
        network["D"].run("sysctl net.ipv4.conf.D-B.forwarding=1")


def test_mpls_input_off_is_explained(network):
    assert "MPLS input" not in network["D"].vtysh("show mpls rsvp summary")
    with changed(network["D"], "mpls disable", "mpls enable", "interface D-B"):
        expect_text(network["D"], "interface", r"Problem: .*mpls enable")
        eventually(lambda: "D-B: MPLS input is off" in network["D"].log("rsvpd"))


def test_missing_te_export_is_explained(network):
    with changed(network["D"], "no mpls-te export", "mpls-te export", "router ospf"):
        network["D"].restart_daemon("rsvpd")
        expect_text(network["D"], "ted", 'empty: enable "mpls-te export"')
        expect_text(network["D"], f"path destination {TAIL}", "empty: enable mpls-te export")


def test_repair_and_neighbor_loss_are_notified(network):
    router = network["B"]
    with yang_session(router) as heard:
        network.set_link("C-B", up=False)
        heard.expect("local-repair", interface="B-C", address=TOPOLOGY.address("C-B"), lsps=1)
        assert heard.expect("neighbor-lost", address=TOPOLOGY.address("C-B"))["reason"]
    expect_delivery(network, "A", "C", ["192.0.2.1"])
    (code,) = eventually(
        lambda: re.findall(r"EC (\d+)\] neighbor .* lost", router.log("rsvpd"))[-1:]
    )
    assert re.search(f"Error {code} - .*neighbor", router.vtysh(f"show error {code}"))
