# SPDX-License-Identifier: GPL-2.0-or-later
"""A network on paper: its routers, links and addresses, and the configuration of an IGP for it.

Routers are numbered from 1 in the order of their names. Router 2 has the loopback addresses
10.255.0.2 and 2001:db8:ff::2. On the link B-C between routers 2 and 3, B's interface is named "B-C"
and has 10.0.23.2/24 and 2001:db8:0:23::2/64. A second such link is "B-C-2", 10.1.23.0/24.
"""

from dataclasses import dataclass

MAX_ROUTERS = 25
IGP_METRIC = 10
LINK_BYTES_PER_SECOND = "1.25e+09"


@dataclass(frozen=True)
class Port:
    """One end of a link."""

    router: str
    peer: str
    name: str
    peer_name: str
    ipv4: str
    ipv6: str


class Topology:
    def __init__(self, links: str, routers: str = "") -> None:
        """links is like "A-B B-C". routers gives the order, or routers that have no link."""
        pairs = [link.split("-") for link in links.split()]
        self.routers = routers.split() or sorted({name for pair in pairs for name in pair})
        if len(self.routers) > MAX_ROUTERS:
            raise ValueError(f"the address plan holds {MAX_ROUTERS} routers")
        self.links: list[tuple[Port, Port]] = []
        for one, other in pairs:
            parallel = sum(port.peer == other for port in self.ports(one))
            self.links.append((self._port(one, other, parallel), self._port(other, one, parallel)))

    def _port(self, router: str, peer: str, parallel: int) -> Port:
        own = self.number(router)
        low, high = sorted((own, self.number(peer)))
        block, subnet = (parallel, 10 * low + high) if high < 10 else (10 * low + parallel, high)
        suffix = f"-{parallel + 1}" if parallel else ""
        return Port(
            router=router,
            peer=peer,
            name=f"{router}-{peer}{suffix}",
            peer_name=f"{peer}-{router}{suffix}",
            ipv4=f"10.{block}.{subnet}.{own}",
            ipv6=f"2001:db8:{block}:{subnet}::{own}",
        )

    def number(self, router: str) -> int:
        return self.routers.index(router) + 1

    def loopback(self, router: str, ipv6: bool = False) -> str:
        return ("2001:db8:ff::" if ipv6 else "10.255.0.") + str(self.number(router))

    def ports(self, router: str) -> list[Port]:
        return [port for link in self.links for port in link if port.router == router]

    def port(self, name: str) -> Port:
        """The port with this interface name: "B-C" is B's end of the link to C."""
        return {port.name: port for link in self.links for port in link}[name]

    def address(self, port: str, ipv6: bool = False) -> str:
        return self.port(port).ipv6 if ipv6 else self.port(port).ipv4

    def rsvp(self, router: str, settings: str = "") -> str:
        """RSVP on every link of the router, followed by further lines of the same block."""
        interfaces = "".join(f" interface {port.name}\n exit\n" for port in self.ports(router))
        return f"mpls rsvp\n{interfaces}{settings}\nexit\n"

    def ospf(self, router: str, settings: str = "") -> str:
        """OSPF with TE export and fast timers, followed by further lines of "router ospf"."""
        per_link = f"""\
 ip ospf area 0
 ip ospf network point-to-point
 ip ospf cost {IGP_METRIC}
 ip ospf hello-interval 1
 ip ospf dead-interval 20
 ip ospf retransmit-interval 1
"""
        return f"""\
{self._te_links(router, per_link)}\
interface lo
 ip ospf area 0
exit
router ospf
 ospf router-id {self.loopback(router)}
 timers throttle spf 0 50 500
 timers throttle lsa all 0
 timers lsa min-arrival 0
 capability opaque
 mpls-te on
 mpls-te router-address {self.loopback(router)}
 mpls-te export
{settings}
exit
"""

    def isis(self, router: str, settings: str = "") -> str:
        """IS-IS for both families with TE export and fast timers, then lines of "router isis"."""
        enable = " ip router isis lab\n ipv6 router isis lab\n"
        per_link = f"""\
{enable}\
 isis network point-to-point
 isis metric {IGP_METRIC}
 isis hello-interval 1
 isis hello-multiplier 20
"""
        return f"""\
router isis lab
 is-type level-2-only
 lsp-gen-interval 1
 spf-interval 1
 net 49.0001.0000.0000.{self.number(router):04}.00
 mpls-te on
 mpls-te router-address {self.loopback(router)}
 mpls-te router-address ipv6 {self.loopback(router, ipv6=True)}
 mpls-te export
{settings}
exit
{self._te_links(router, per_link)}\
interface lo
{enable}\
 isis passive
exit
"""

    def _te_links(self, router: str, igp_lines: str) -> str:
        unreserved = "".join(f"  unrsv-bw {level} {LINK_BYTES_PER_SECOND}\n" for level in range(8))
        return "".join(
            f"interface {port.name}\n{igp_lines} link-params\n  metric {IGP_METRIC}\n"
            f"  max-bw {LINK_BYTES_PER_SECOND}\n  max-rsv-bw {LINK_BYTES_PER_SECOND}\n"
            f"{unreserved} exit-link-params\nexit\n"
            for port in self.ports(router)
        )
