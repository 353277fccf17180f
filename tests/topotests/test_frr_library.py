# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR's topotest library starts our daemons by itself, as it would for a test in FRR's tree."""

from harness import running_network
from labkit.topology import Topology


def test_library_finds_and_starts_both_daemons_from_frr_conf(tmp_path):
    config = tmp_path / "frr.conf"
    config.write_text("mpls rsvp\n router-id 10.255.0.9\nexit\nmpls mpte\nexit\n")
    with running_network(Topology("", routers="A"), {}) as network:
        network["A"].mount_private_files()
        gear = network.tgen.gears["A"]
        gear.load_frr_config(str(config))
        try:
            assert gear.start() == ""
            assert {"rsvpd", "mpted"} <= set(gear.vtysh_cmd("show daemons").split())
            assert " router-id 10.255.0.9\n" in gear.vtysh_cmd("show running-config")
        finally:
            assert not gear.stop()
