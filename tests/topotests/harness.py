# SPDX-License-Identifier: GPL-2.0-or-later
"""What the topotests share. test_lab_network.py is a short example."""

import os
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from lib import topotest
from lib.topogen import Topogen

from labkit.build import Build, in_guest
from labkit.network import Network
from labkit.system import LabError

TIMEOUT = 180 if in_guest() else 60
INTERVAL = 0.5 if in_guest() else 0.2


class Node(topotest.Router):
    """FRR's node, except that it never looks at an installed FRR's programs or files."""

    def config_host(self, **_):
        self.daemondir = str(Build().bin)

    def terminate(self):
        pass


class TopotestNetwork(Network):
    """A Network whose nodes and links are made by FRR's Topogen, which is here as tgen.

    network["A"] is the labkit Router, and network.tgen.gears["A"] is FRR's view of the same node.
    """

    def _make_namespaces(self):
        rundir = tempfile.mkdtemp(prefix=self.name)
        os.chmod(rundir, 0o755)
        self._cleanup.callback(shutil.rmtree, rundir, ignore_errors=True)
        topotest.g_pytest_config.option.rundir = rundir
        self.tgen = Topogen(self._add_gears, self.name)
        self._cleanup.callback(self.tgen.net.stop)
        self.tgen.start_topology()
        pids = {name: gear.net.pid for name, gear in self.tgen.gears.items()}
        self._add_veths(pids)
        return pids

    def _add_gears(self, tgen):
        # Each node takes some twenty commands and a few naps, so make them all at once.
        with ThreadPoolExecutor() as pool:
            add = partial(tgen.add_router, cls=Node, private_mounts=[])
            list(pool.map(add, self.topology.routers))
        for link in self.topology.links:
            for port in link:
                gear, peer = tgen.gears[port.router], tgen.gears[port.peer]
                gear.register_link(port.name, peer, port.peer_name)


@contextmanager
def running_network(topology, configs, daemons=()):
    """The topology with a router on each node that has a configuration.

    Leaving it fails if a daemon crashed, or one of ours leaked. Logs stay in build/*/topotests.
    """
    test_file = os.environ["PYTEST_CURRENT_TEST"].partition(".py")[0]
    logs = Build().directory / "topotests" / os.path.basename(test_file)
    with TopotestNetwork(topology, keep_logs_in=logs) as network:
        network.start(configs, daemons)
        yield network


def eventually(check, timeout=TIMEOUT):
    """Call check until it returns something true, and return that. It may assert on the way."""
    __tracebackhide__ = True
    deadline = time.monotonic() + timeout
    while True:
        try:
            result = check()
            assert result, f"got {result!r}"
            return result
        except (AssertionError, LabError, LookupError):
            if time.monotonic() > deadline:
                raise
        time.sleep(INTERVAL)


def expect_json(router, show, expected, timeout=TIMEOUT):
    """Wait until a show command's JSON contains this, by FRR's json_cmp, and return it all."""
    __tracebackhide__ = True

    def matching():
        output = router.json(show)
        difference = topotest.json_cmp(output, expected)
        assert difference is None, f"{router.name}: {show}: {difference}\n{output}"
        return [output]

    return eventually(matching, timeout)[0]
