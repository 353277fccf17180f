# SPDX-License-Identifier: GPL-2.0-or-later
"""A topology brought to life: namespaces, veth links, addresses and routers."""

import os
import shutil
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from .router import RUN_DIRECTORY, NamespaceHolder, Router, kernel_has_mpls
from .system import LabError, require_root, run
from .topology import Topology

LABEL_TABLE_SIZE = 2**20 - 1
SYSCTLS = [
    "net.ipv4.ip_forward=1",
    "net.ipv6.conf.all.forwarding=1",
    "net.ipv6.conf.all.keep_addr_on_down=1",
    *(
        f"net.{setting.format(scope)}"
        for scope in ("all", "default")
        for setting in (
            "ipv4.conf.{}.rp_filter=2",
            "ipv4.conf.{}.ignore_routes_with_linkdown=1",
            "ipv6.conf.{}.ignore_routes_with_linkdown=1",
            "ipv6.conf.{}.accept_dad=0",
        )
    ),
]


class Network:
    """Use it in a with statement: entering builds the links, leaving removes everything."""

    def __init__(self, topology: Topology, keep_logs_in: Path | None = None) -> None:
        self.topology = topology
        self.routers: dict[str, Router] = {}
        self.name = f"lab{os.getpid()}-{os.urandom(2).hex()}"
        self._keep_logs_in = keep_logs_in
        self._cleanup = ExitStack()

    def __getitem__(self, name: str) -> Router:
        return self.routers[name]

    def __enter__(self) -> Self:
        require_root()
        try:
            for name in self.topology.routers:
                self._cleanup.callback(self._remove_directory, name)
            for name, pid in self._make_namespaces().items():
                self.routers[name] = Router(name, pid, self._directory(name))
            self._set_up_links()
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with self._cleanup, ThreadPoolExecutor() as pool:
            faults = [
                fault for each in pool.map(Router.stop, self.routers.values()) for fault in each
            ]
        if faults and not error_type:
            raise LabError("\n".join(faults))

    def netns(self, router: str) -> str:
        """The name of a router's namespace, which is also its name for "tools/lab vtysh"."""
        return f"{self.name}-{router}"

    def start(self, configs: Mapping[str, str], daemons: Iterable[str] = ()) -> None:
        """Start each router that has a configuration, all at once."""
        extra = list(daemons)
        with ThreadPoolExecutor(len(self.routers)) as pool:
            starts = [
                pool.submit(self[name].start, self.preamble(name) + config, extra)
                for name, config in configs.items()
            ]
        for start in starts:
            start.result()

    def preamble(self, router: str) -> str:
        """What every router's configuration starts with."""
        ports = self.topology.ports(router)
        enable = "".join(f"interface {port.name}\n mpls enable\nexit\n" for port in ports)
        return f"hostname {router}\n{enable}"

    def set_link(self, port: str, up: bool) -> None:
        """Set an interface such as "C-B" up or down. Its peer "B-C" gains or loses carrier."""
        router = self[self.topology.port(port).router]
        router.run(["ip", "link", "set", port, "up" if up else "down"])

    def _directory(self, router: str) -> Path:
        return RUN_DIRECTORY / self.netns(router)

    def _remove_directory(self, router: str) -> None:
        if self._keep_logs_in:
            self._keep_logs_in.mkdir(parents=True, exist_ok=True)
            for log in self._directory(router).glob("*.log"):
                shutil.copyfile(log, self._keep_logs_in / f"{router}-{log.name}")
        shutil.rmtree(self._directory(router), ignore_errors=True)

    def _make_namespaces(self) -> dict[str, int]:
        """Make the namespaces and the links, and return a process in each router's namespaces."""
        pids = {}
        for router in self.topology.routers:
            run(["ip", "netns", "add", self.netns(router)])
            self._cleanup.callback(run, ["ip", "netns", "delete", self.netns(router)])
            holder = NamespaceHolder(self.netns(router))
            self._cleanup.callback(holder.close)
            pids[router] = holder.pid
        self._add_veths(pids)
        return pids

    def _add_veths(self, pids: Mapping[str, int]) -> None:
        # Linux reports carrier changes of a veth up to a second late if both ends have one index.
        commands = [
            f"link add {one.name} netns {pids[one.router]} index {100 + 2 * number} type veth"
            f" peer name {other.name} netns {pids[other.router]} index {101 + 2 * number}\n"
            for number, (one, other) in enumerate(self.topology.links)
        ]
        run(["ip", "-batch", "-"], stdin="".join(commands))

    def _set_up_links(self) -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(self._set_up_router, self.routers.values()))

    def _set_up_router(self, router: Router) -> None:
        ports = self.topology.ports(router.name)
        sysctls = SYSCTLS + [f"net.ipv6.conf.{port.name}.accept_dad=0" for port in ports]
        if kernel_has_mpls():
            sysctls.append(f"net.mpls.platform_labels={LABEL_TABLE_SIZE}")
            sysctls += [f"net.mpls.conf.{port.name}.input=1" for port in ports]
        router.run(["sysctl", "--quiet", "--write", *sysctls])
        commands = [
            "link set lo up",
            f"address add {self.topology.loopback(router.name)}/32 dev lo",
            f"address add {self.topology.loopback(router.name, ipv6=True)}/128 dev lo",
        ]
        for port in ports:
            commands += [
                f"address add {port.ipv4}/24 dev {port.name}",
                f"address add {port.ipv6}/64 dev {port.name} nodad",
                f"link set {port.name} up",
            ]
        router.run(["ip", "-batch", "-"], stdin="\n".join(commands) + "\n")
