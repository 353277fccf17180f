# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/lab shell: the demo's network, left running, with a prompt."""

import os
import signal
import subprocess
import sys
import time

from . import demo_network
from .build import Build
from .demo_network import LSPS, TOPOLOGY
from .network import Network
from .router import Router, vtysh_command
from .system import Command, LabError, require_root

HELP = """\
  B                   vtysh on router B (or any of A to F); "exit" comes back here
  B show mpls rsvp lsp
                      one vtysh command
  sh B [COMMAND]      a shell, or one command, in B's network namespace
  cut B-C             take a link down
  restore B-C         bring it back
  traffic             send through every LSP for a second, and count what arrives
  help
  quit                remove the network
"""


def _router(network: Network, name: str) -> Router:
    if name.upper() not in network.routers:
        raise LabError(f"there is no router '{name}', only {' '.join(network.routers)}")
    return network[name.upper()]


def _set_link(network: Network, name: str, up: bool) -> None:
    for link in TOPOLOGY.links:
        if name.upper() in (port.name for port in link):
            network.set_link(link[1].name, up)
            return
    names = " ".join(link[0].name for link in TOPOLOGY.links)
    raise LabError(f"there is no link '{name}', only {names}")


def _run_in_foreground(command: Command) -> None:
    """Ctrl-C is for the command, and must not end the lab."""
    previous = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        subprocess.run(command, stdin=None if sys.stdin.isatty() else subprocess.DEVNULL)
    finally:
        signal.signal(signal.SIGINT, previous)


def _send_traffic(network: Network) -> None:
    with demo_network.traffic(network) as traffic:
        time.sleep(1)
        report = traffic.report()
    carrying = sum(flow.flowing for flow in report.flows)
    print(
        f"{report.sent} packets sent, {report.lost} lost; {carrying} of {LSPS} LSPs carry traffic"
    )


def _execute(network: Network, line: str) -> None:
    match line.split(maxsplit=2):
        case []:
            pass
        case ["help" | "?"]:
            print(f"{demo_network.PICTURE}\n{HELP}")
        case ["cut" | "restore" as action, link]:
            _set_link(network, link, up=action == "restore")
        case ["traffic"]:
            _send_traffic(network)
        case ["sh", name, *command]:
            shell = ["sh", "-c", *command] if command else [os.environ.get("SHELL", "sh")]
            _run_in_foreground(_router(network, name).enter(*shell))
        case [name, *words] if name.upper() in network.routers:
            options = ["-c", " ".join(words)] if words else []
            _run_in_foreground([*vtysh_command(_router(network, name).directory), *options])
        case _:
            raise LabError(f"'{line}' is not a command here. These are:\n{HELP}")


def run_shell() -> int:
    require_root()
    Build().make()

    # Loading it gives input() line editing and a history.
    import readline  # noqa: F401

    print(demo_network.DESCRIPTION, flush=True)
    with demo_network.running() as network:
        print(f"\nThe network is up.\n{HELP}")
        while True:
            try:
                line = input("lab> ").strip()
                if line in ("quit", "exit"):
                    break
                _execute(network, line)
            except LabError as error:
                print(error)
            except EOFError:
                print()
                break
    return 0
