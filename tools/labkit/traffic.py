# SPDX-License-Identifier: GPL-2.0-or-later
"""Numbered packets between two routers, to see what is lost and for how long."""

import json
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from .probe import Probe
from .router import Router
from .system import wait_for


@dataclass(frozen=True)
class Flow:
    sent: int
    received: int
    duplicated: int
    outage_ms: float
    flowing: bool


@dataclass(frozen=True)
class Report:
    """A flow's outage is the longest time between two packets that arrived, with a loss between."""

    flows: list[Flow]

    @property
    def sent(self) -> int:
        return sum(flow.sent for flow in self.flows)

    @property
    def lost(self) -> int:
        return self.sent - sum(flow.received for flow in self.flows)

    @property
    def outage_ms(self) -> float:
        return max(flow.outage_ms for flow in self.flows)

    @property
    def flowing(self) -> bool:
        """Whether the last packet of every flow arrived."""
        return all(flow.flowing for flow in self.flows)


def accept(router: Router, prefix: str) -> None:
    """Make a router the destination of a prefix that no routing protocol knows of."""
    router.run(["ip", "route", "replace", "local", prefix, "dev", "lo"])


class Traffic(Probe):
    """Sends while its with statement lasts. A flow is "DESTINATION [SOURCE_PORT]"."""

    def __init__(
        self, sender: Router, receiver: Router, source: str, flows: Iterable[str], rate: int = 500
    ) -> None:
        """rate is in packets per second, over all flows."""
        super().__init__("lab-traffic", sender.netns_file, receiver.netns_file, source, str(rate))
        self._flows = list(flows)
        self._round_seconds = len(self._flows) / rate

    def __enter__(self) -> Self:
        super().__enter__()
        self.ask("\n".join(self._flows) + "\n")
        return self

    def report(self) -> Report:
        """What happened since the last report. Every flow gets one more packet first."""
        time.sleep(2 * self._round_seconds)
        return Report(
            [
                Flow(f["sent"], f["received"], f["duplicated"], f["outageMs"], f["flowing"])
                for f in json.loads(self.ask("report"))
            ]
        )

    def wait_until_flowing(self, timeout: float = 120) -> None:
        """Wait until every flow arrives, and count from zero."""
        wait_for("the traffic to arrive", lambda: self.report().flowing, timeout)
