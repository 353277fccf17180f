# SPDX-License-Identifier: GPL-2.0-or-later
"""A TED with Segment Routing, as mptectl reads it, for networks that exist only on paper."""

from collections.abc import Iterable
from ipaddress import IPv4Address
from typing import Any, NamedTuple

ROUTER_IDS = IPv4Address("10.255.0.1")
LINK_ADDRESSES = IPv4Address("10.0.0.1")


class Link(NamedTuple):
    one: str
    other: str
    metric: int = 10
    gigabits: int = 10


def ted_document(links: Iterable[Link]) -> dict[str, Any]:
    """Routers are numbered from 1 in the order of their names, and so are their node SIDs."""
    links = list(links)
    names = sorted({name for link in links for name in link[:2]}, key=str)
    nodes: dict[object, dict[str, Any]] = {
        name: {
            "name": name,
            "routerId": str(ROUTER_IDS + index),
            "srgb": {"base": 16000, "size": 8000},
            "prefixes": [{"prefix": f"{ROUTER_IDS + index}/32", "sidIndex": index + 1}],
            "links": [],
        }
        for index, name in enumerate(names)
    }
    for number, link in enumerate(links):
        for end, name in enumerate(link[:2]):
            nodes[name]["links"].append(
                {
                    "localAddress": str(LINK_ADDRESSES + 4 * number + end),
                    "remoteAddress": str(LINK_ADDRESSES + 4 * number + 1 - end),
                    "igpMetric": link.metric,
                    "maxBandwidth": link.gigabits * 10**9,
                    "adjacencySid": 15000 + len(nodes[name]["links"]),
                }
            )
    return {"nodes": list(nodes.values())}
