# SPDX-License-Identifier: GPL-2.0-or-later
"""The TE database follows what the routers advertise, once with OSPF and once with IS-IS.

A --- B === C        The second link from B to C is unnumbered.
"""

import pytest
from engineering import IGPS, expect_tunnel, link_params, ted_links, temporary_tunnels
from outages import frozen

from harness import eventually, expect_json, running_network
from labkit.topology import Topology

TOPOLOGY = Topology("A-B B-C B-C")
PORTS = {port.name for link in TOPOLOGY.links for port in link}
UNNUMBERED = {"B-C-2": 104, "C-B-2": 105}
ROUTER = {"ospf": "router ospf", "isis": "router isis lab"}
# Less than the minute after which ospfd drops a flushed LSA, and rsvpd audits its database.
PROMPTLY = 20


def config(igp, name):
    """The lab's IGP without its bandwidth lines. In IS-IS, B's LSP takes several fragments."""
    lines = getattr(TOPOLOGY, igp)(name, " lsp-mtu 256" if igp == "isis" else "").splitlines(True)
    return "".join(line for line in lines if "-bw " not in line) + TOPOLOGY.rsvp(name)


def advertised(router):
    """The ports that are TE links in this router's database."""
    names = {TOPOLOGY.address(port): port for port in PORTS}
    names |= {index: port for port, index in UNNUMBERED.items()}
    nodes = router.json("show mpls rsvp ted")["nodes"]
    links = [link for node in nodes for link in node["links"]]
    return {names[link.get("localAddress") or link["localId"]] for link in links}


def expect_ports(network, ports, seen_by="ABC", timeout=PROMPTLY):
    def agree():
        for name in seen_by:
            assert advertised(network[name]) == ports, name
        return True

    eventually(agree, timeout)


def ports_of(name):
    return {port.name for port in TOPOLOGY.ports(name)}


@pytest.fixture(scope="module", params=IGPS)
def igp(request):
    return request.param


@pytest.fixture(scope="module")
def started(igp):
    with running_network(TOPOLOGY, {}) as network:
        for port in UNNUMBERED:
            address = TOPOLOGY.loopback(port[0])
            network[port[0]].run(
                f"ip address flush dev {port} scope global; ip address add {address}/32 dev {port}"
            )
        network.start({name: config(igp, name) for name in TOPOLOGY.routers})
        yield network


@pytest.fixture
def network(started):
    expect_ports(started, PORTS, timeout=60)
    return started


@pytest.mark.parametrize("port", ["C-B", "C-B-2"])
def test_withdrawn_link_leaves_every_database_and_returns(network, port):
    network["C"].configure(f"interface {port}\nno link-params")
    try:
        expect_ports(network, PORTS - {port})
    finally:
        network["C"].load(link_params(port, "metric 10"))
    expect_ports(network, PORTS)


def test_links_return_when_te_is_switched_on_again(network, igp):
    network["B"].configure(f"{ROUTER[igp]}\nno mpls-te on")
    expect_ports(network, PORTS - ports_of("B"), seen_by="AC")
    network["B"].configure(f"{ROUTER[igp]}\n{te_lines(igp, 'B')}")
    expect_ports(network, PORTS)
    with temporary_tunnels(network, TOPOLOGY.loopback("C")) as tunnel:
        tunnel("T")
        expect_tunnel(network["A"], "T", state="up")


def te_lines(igp, name):
    return "\n".join(line for line in config(igp, name).splitlines() if "mpls-te" in line)


def test_database_is_built_afresh_when_te_is_switched_on_again(network, igp):
    network["A"].configure(f"{ROUTER[igp]}\nno mpls-te on")
    network["C"].configure("interface C-B\nno link-params")
    try:
        expect_ports(network, PORTS - {"A-B", "C-B"}, seen_by="B")
        network["A"].restart_daemon("rsvpd")
        network["A"].configure(f"{ROUTER[igp]}\n{te_lines(igp, 'A')}")
        # B's links are in what A had received before, and B has no reason to send it again.
        expect_ports(network, PORTS - {"C-B"}, seen_by="A")
    finally:
        network["C"].load(link_params("C-B", "metric 10"))


def test_links_return_after_the_igp_is_configured_anew(network, igp):
    network["C"].configure(f"no {ROUTER[igp]}")
    eventually(lambda: TOPOLOGY.address("B-C") not in ted_links(network["A"]))
    network["C"].load(config(igp, "C"))
    expect_ports(network, PORTS, timeout=60)


def te_lsas(router, origin):
    """The TE LSAs from that router which are not flushed, by their ID."""
    areas = router.json("show ip ospf database opaque-area")["areaLocalOpaqueLsa"]["areas"]
    return {
        lsa["linkStateId"]: lsa
        for lsa in areas["0.0.0.0"]
        if lsa["advertisingRouter"] == TOPOLOGY.loopback(origin) and lsa["lsaAge"] < 3600
    }


ospf_only = pytest.mark.parametrize("igp", ["ospf"], indirect=True)


@ospf_only
@pytest.mark.parametrize(
    "commands",
    [
        ["clear ip ospf process"],
        ["configure", "router ospf", "no capability opaque", "capability opaque"],
        ["configure", "interface C-B", "no ip ospf area 0", "ip ospf area 0"],
    ],
    ids=["clear", "opaque", "area"],
)
def test_links_return_after_ospf_starts_over(network, commands):
    def metrics():
        return {ted_links(network[name])[TOPOLOGY.address("C-B")]["teMetric"] for name in "AC"}

    network["C"].vtysh(*commands)
    network["C"].load(link_params("C-B", "metric 77"))
    eventually(lambda: metrics() == {77})
    network["C"].load(link_params("C-B", "metric 10"))
    eventually(lambda: metrics() == {10})
    expect_ports(network, PORTS)


@ospf_only
def test_new_router_address_is_flooded_though_the_first_link_is_no_te_link(network):
    def flooded():
        show = f"show ip ospf database opaque-area adv-router {TOPOLOGY.loopback('C')}"
        return network["A"].vtysh(show)

    network["C"].configure("interface C-B\nno link-params")
    try:
        eventually(lambda: len(te_lsas(network["A"], "C")) == 1)
        network["C"].configure("router ospf\nmpls-te router-address 10.255.1.3")
        eventually(lambda: "Router-Address: 10.255.1.3" in flooded(), PROMPTLY)
    finally:
        network["C"].load(config("ospf", "C"))


@ospf_only
def test_lsa_that_returns_is_newer_than_the_flushed_one(network):
    def sequence_numbers():
        lsas = te_lsas(network["C"], "C")
        return {name: int(lsa["lsaSeqNumber"], 16) for name, lsa in lsas.items()}

    before = sequence_numbers()
    # Without B's answer to correct it, C's database keeps the number that C chose.
    with frozen(network["B"], "ospfd"):
        network["C"].configure(f"router ospf\nno mpls-te on\n{te_lines('ospf', 'C')}")
        eventually(lambda: sequence_numbers().keys() == before.keys(), 10)
        assert all(number > before[name] for name, number in sequence_numbers().items())


@ospf_only
def test_te_outlives_the_instance_of_another_vrf(network):
    network["C"].configure("router ospf vrf red\nexit\nno router ospf vrf red")
    try:
        assert "mpls-te on" in network["C"].vtysh("show running-config")
    finally:
        network["C"].load(config("ospf", "C"))


@ospf_only
def test_link_without_a_neighbor_is_not_advertised(network):
    network["B"].configure("interface B-C\nip ospf passive")
    try:
        eventually(lambda: len(te_lsas(network["A"], "B")) == 2)
        network["B"].load(link_params("B-C", "delay 5") + link_params("B-A", "delay 5"))
        eventually(lambda: ted_links(network["A"])[TOPOLOGY.address("B-A")]["delay"] == 5)
        assert len(te_lsas(network["B"], "B")) == 2
    finally:
        network["B"].configure("interface B-C\nno ip ospf passive")


def expect_bandwidths(network, maximum, reservable):
    """For B-C, as A's database and B's admission control have them."""

    def agree():
        link = ted_links(network["A"])[TOPOLOGY.address("B-C")]
        own = network["B"].json("show mpls rsvp interface B-C")["interfaces"]["B-C"]
        found = [link["maxBandwidth"], link["maxReservable"], *link["unreserved"]]
        assert [*found, own["reservableBandwidth"]] == pytest.approx([maximum] + 10 * [reservable])
        return True

    eventually(agree, PROMPTLY)


def test_bandwidth_that_is_not_configured_follows_the_link(network):
    router = network["B"]
    before = router.vtysh("show running-config")
    assert "-bw" not in before
    expect_bandwidths(network, 10e9, 10e9)
    with temporary_tunnels(network, TOPOLOGY.loopback("C")) as tunnel:
        tunnel("T", "bandwidth 9g")
        expect_tunnel(network["A"], "T", state="up")

    for lines, maximum, reservable in [
        ("bandwidth 400000", 400e9, 400e9),
        ("link-params\nmax-bw 1.25e8", 1e9, 1e9),
        ("link-params\nmax-rsv-bw 2.5e8", 1e9, 2e9),
        ("no bandwidth\nlink-params\nno max-bw", 10e9, 2e9),
        ("link-params\nunrsv-bw 7 1e6\nno unrsv-bw 7\nno max-rsv-bw 2.5e8", 10e9, 10e9),
    ]:
        router.configure(f"interface B-C\n{lines}")
        expect_bandwidths(network, maximum, reservable)
    assert router.vtysh("show running-config") == before


def test_missing_link_params_are_a_problem(network):
    router = network["B"]
    expect_json(router, "show mpls rsvp summary", {"problems": []})
    logged = len(router.log("rsvpd"))
    router.configure("interface B-C\nno link-params")
    try:
        (problem,) = eventually(lambda: router.json("show mpls rsvp summary")["problems"], PROMPTLY)
        assert problem.startswith("B-C: ") and '"link-params"' in problem
        eventually(lambda: problem in router.log("rsvpd")[logged:])
    finally:
        router.load(link_params("B-C", "metric 10"))
    eventually(lambda: not router.json("show mpls rsvp summary")["problems"])
