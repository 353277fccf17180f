# SPDX-License-Identifier: GPL-2.0-or-later
"""Tunnels with explicit paths in both families, and checks of the state that they leave."""

from contextlib import ExitStack, contextmanager
from itertools import pairwise

from packets import expect_no_loss, flowing

from harness import eventually

FAMILIES = {"v4": False, "v6": True}
STEERED = {"v4": "198.51.100.{}", "v6": "2001:db8:aa::{}"}
HELLO_INTERVAL = 1
FAST_TIMERS = f" hello-interval {HELLO_INTERVAL}\n retry-interval 1\n no auto-bypass\n"


def router_config(topology, name, settings=""):
    return topology.rsvp(name, FAST_TIMERS + settings)


def explicit_paths(topology, routers):
    """One path for each family, through routers such as "ABC", named ABC-v4 and ABC-v6."""
    config = ""
    for family, ipv6 in FAMILIES.items():
        config += f" explicit-path {routers}-{family}\n"
        for index, (previous, router) in enumerate(pairwise(routers), 1):
            config += f"  hop {index} {topology.address(f'{router}-{previous}', ipv6)} strict\n"
        config += " exit\n"
    return config


def tunnels(topology, routers, count, settings=""):
    """count tunnels for each family along the path, T1-v4 and so on, each with a route."""
    return explicit_paths(topology, routers) + "".join(
        f" tunnel T{number}-{family}\n"
        f"  destination {topology.loopback(routers[-1], ipv6)}\n"
        f"  path explicit {routers}-{family}\n"
        f"  route {STEERED[family].format(number)}/{128 if ipv6 else 32}\n"
        f"{settings} exit\n"
        for family, ipv6 in FAMILIES.items()
        for number in range(1, count + 1)
    )


def lsps_of(router, role=None):
    return router.json("show mpls rsvp lsp" + (f" role {role}" if role else ""))["lsps"]


def events_of(router):
    return router.json("show mpls rsvp counters")["events"]


def label_table(router):
    """zebra's entries: for each incoming label, the first next hop's address and label."""
    return {
        int(label): (entry["nexthops"][0].get("nexthop"), entry["nexthops"][0]["outLabel"])
        for label, entry in router.json("show mpls table").items()
    }


def steered_routes(router):
    return {
        prefix: entries[0]
        for family in ("ip", "ipv6")
        for prefix, entries in router.json(f"show {family} route rsvp").items()
    }


def expect_lsps(router, **counts):
    """Wait until the router has just these LSPs, all up, and zebra a label for each transit one."""
    __tracebackhide__ = True
    expected = {"ingress": 0, "transit": 0, "egress": 0, **counts, "up": sum(counts.values())}

    def settled():
        assert router.json("show mpls rsvp summary")["lsps"] == expected, router.name
        in_use = {lsp["inLabel"] for lsp in lsps_of(router, "transit")}
        assert set(label_table(router)) == in_use, router.name
        return True

    eventually(settled)


def _flows(family, count):
    return [STEERED[family].format(number) for number in range(1, count + 1)]


@contextmanager
def traffic_in_both_families(network, head, tail, count):
    """Flows through the tunnels(), already arriving."""
    with ExitStack() as stack:
        yield [
            stack.enter_context(flowing(network, head, tail, _flows(family, count)))
            for family in FAMILIES
        ]


def expect_traffic(network, head, tail, count):
    """Wait until every one of the tunnels() delivers its packets."""
    with traffic_in_both_families(network, head, tail, count) as streams:
        expect_no_loss(*streams)
