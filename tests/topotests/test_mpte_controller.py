# SPDX-License-Identifier: GPL-2.0-or-later
"""mptectl against real routers with OSPF-SR: the network of the draft's figure 1."""

import json
import re
import signal
import subprocess
from contextlib import contextmanager

import pytest
from outages import killed
from packets import expect_delivery

from harness import eventually, expect_json, running_network
from labkit import mpte
from labkit.mpte import FIGURE_1, intent

# The draft's figure 3, with Z, Y, X, V, U and W as A, C, F, D, G and H.
SOUTHWARD = intent("A-C A-D C-F C-D D-G F-G F-H G-H")
REWEIGHTED = intent("A-C A-D C-F:3 C-D D-G F-G F-H G-H")
NORTHWARD = intent("A-C A-D D-C D-G C-F C-G G-F G-H F-H")
FLOWS = [f"198.18.0.1 {port}" for port in range(10000, 10050)]


@pytest.fixture(scope="module")
def network():
    with running_network(FIGURE_1, mpte.figure_1_configs()) as network:
        mpte.converged_sids(network)
        yield network


@pytest.fixture
def controller(network, tmp_path):
    controller = mpte.Controller(network, tmp_path)
    yield controller
    controller.run("delete", SOUTHWARD, "--force")


def deployed(controller):
    return controller.json("show", None, "--ted-from=A")["segments"]


def junctions(controller):
    return {
        (segment["router"], segment["color"]): segment["bindingSid"]
        for segment in deployed(controller)
        if segment["type"] == "junction"
    }


def steps(output):
    """Lines such as "create G", from the log of apply."""
    return [line.strip().partition(":")[0] for line in output.splitlines()[1:]]


def wrapper(controller, script):
    """An option that runs shell code before each vtysh, with the router's name in $router."""
    file = controller.directory / "wrapper"
    file.write_text(
        f'#!/bin/sh\nrouter=$1; shift; cd {controller.directory}\n{script}\nexec "$@"\n'
    )
    file.chmod(0o755)
    return f"--command={file} {{name}} {controller.vtysh}"


def test_apply_works_from_the_egress_and_a_second_one_changes_nothing(network, controller):
    assert steps(controller.run("apply", NORTHWARD)) == [f"create {r}" for r in "GCDA"]

    assert {segment["state"] for segment in deployed(controller)} == {"up"}
    for (router, _), label in junctions(controller).items():
        assert network[router].json(f"show mpls table {label}")["installed"]
    route = {"protocol": "mpte", "installed": True}
    expect_json(network["A"], "show ip route", {mpte.STEERED: [route]})

    no_edits = wrapper(controller, 'case "$*" in *"mgmt edit"*) exit 1;; esac')
    assert "nothing to change" in controller.run("apply", NORTHWARD, no_edits)

    assert steps(controller.run("delete", NORTHWARD))[0] == "remove A"
    assert deployed(controller) == []
    assert mpte.STEERED not in network["A"].json("show ip route")


def test_new_weights_are_a_local_change_and_a_reversed_link_a_global_one(controller):
    controller.run("apply", SOUTHWARD)
    first = junctions(controller)

    assert controller.json("plan", REWEIGHTED)["change"] == "local"
    assert steps(controller.run("apply", REWEIGHTED)) == ["update C"]
    assert junctions(controller) == first

    assert controller.json("plan", NORTHWARD)["change"] == "global"
    order = steps(controller.run("apply", NORTHWARD))
    assert order == ["create G", "create C", "create D", "update A", "remove C", "remove F"]
    second = junctions(controller)
    assert {color for _, color in first} == {100} and {color for _, color in second} == {101}
    assert not set(first.values()) & set(second.values())


def test_a_router_that_goes_out_of_reach_rolls_the_change_back(controller):
    controller.run("apply", SOUTHWARD)
    before = deployed(controller)

    loses_d = (
        """case "$router $*" in "D "*"mgmt edit"*) echo no route to host >&2; exit 255;; esac"""
    )
    done = controller.attempt("apply", NORTHWARD, wrapper(controller, loses_d))
    assert done.returncode == 1 and "rolled back" in done.stderr
    assert "create D: junction color 101: FAILED: no route to host" in done.stdout
    assert deployed(controller) == before

    done = controller.attempt(
        "apply", NORTHWARD, wrapper(controller, "[ $router = D ] && exit 255")
    )
    assert done.returncode == 1 and "D is needed but cannot be read" in done.stderr
    assert deployed(controller) == before


def test_a_refused_binding_sid_rolls_the_change_back_with_the_cause(network, controller):
    network["D"].configure(f"mpls lsp 24000 {FIGURE_1.address('G-D')} implicit-null")
    done = controller.attempt("apply", NORTHWARD, "--timeout=3")
    network["D"].configure("no mpls lsp 24000")
    assert done.returncode == 1 and "binding SID 24000 collides" in done.stdout
    assert deployed(controller) == []


@pytest.mark.parametrize("victim", ["C", "A", "F"])
def test_the_next_run_finishes_what_a_killed_one_began(controller, victim):
    controller.run("apply", SOUTHWARD)
    kill = f'case "$router $*" in "{victim} "*"mgmt edit"*) kill -9 $PPID; exit;; esac'
    done = controller.attempt("apply", NORTHWARD, wrapper(controller, kill), "--parallel=1")
    assert done.returncode == -signal.SIGKILL
    assert {color for _, color in junctions(controller)} == {100, 101}

    assert "create G" not in steps(controller.run("apply", NORTHWARD))
    assert set(junctions(controller)) == {("C", 101), ("D", 101), ("G", 101)}


def test_two_ingresses_share_a_dag_and_another_is_stitched_to_it(network, controller):
    shared = intent(ingresses=["B", {"router": "C", "bindingSid": 30000}], slack=15, routes=[])
    access = intent(name="access", color=60, egresses=[{"router": "C", "bindingSid": 30000}])
    controller.run("apply", shared, "--ted-from=A")
    controller.run("apply", access)

    policies = {s["router"]: s for s in deployed(controller) if s["type"] == "policy"}
    assert set(policies) == {"A", "B", "C"}
    assert policies["A"]["segmentLists"][0]["labels"][-1] == 30000
    assert network["C"].json("show mpls table 30000")["installed"]

    refused = controller.attempt("delete", shared)
    assert refused.returncode == 1 and "A still sends to binding SID 30000" in refused.stderr
    controller.run("delete", None, "--name=access", "--ted-from=A")


def test_an_ingress_keeps_its_binding_sid_when_the_color_or_the_egress_changes(network, controller):
    ingresses = [{"router": "A", "bindingSid": 30000}]
    controller.run("apply", intent(ingresses=ingresses))
    for color, egress in ((51, "H"), (51, "G")):
        controller.run("apply", intent(ingresses=ingresses, color=color, egresses=[egress]))
        (policy,) = network["A"].json("show mpls mpte policy")["policies"]
        assert (policy["color"], policy["endpoint"]) == (color, FIGURE_1.loopback(egress))
        assert (policy["bindingSid"], policy["state"]) == (30000, "up")
        assert network["A"].json("show mpls table 30000")["installed"]


def test_arguments_survive_the_shell_at_the_far_end_of_ssh(controller):
    ssh = controller.directory / "ssh"
    ssh.write_text('#!/bin/sh\nshift\nexec sh -c "$*"\n')
    ssh.chmod(0o755)
    controller.run("apply", SOUTHWARD, f"--command={ssh} {{address}} {controller.vtysh}")
    assert len(junctions(controller)) == 2


def test_a_ted_saved_from_a_router_gives_the_same_plan(network, controller):
    file = controller.directory / "ted.json"
    file.write_text(json.dumps(network["A"].json("show mpls mpte ted")))
    wish = intent(slack=15)
    assert controller.json("plan", wish, f"--ted={file}") == controller.json("plan", wish)


@contextmanager
def binding_sid_taken(network, controller, router):
    """A static LSP has the junction's label first: it is down though the TED is unchanged."""
    label = junctions(controller)[router, 100]
    static = f"mpls lsp {label} {FIGURE_1.address(f'H-{router}')} implicit-null"
    network[router].configure("mpls mpte\n junction color 100\n binding-sid 31999")
    eventually(lambda: network[router].configure(static) is None)
    network[router].configure(f"mpls mpte\n junction color 100\n binding-sid {label}")
    try:
        yield
    finally:
        network[router].configure(f"no mpls lsp {label}")


@contextmanager
def watching(controller, wish, *options):
    with subprocess.Popen(controller.command("watch", wish, "--interval=200", *options)) as watch:
        try:
            yield
        finally:
            watch.terminate()
    assert watch.returncode == 0


def test_apply_replaces_a_dead_junction_and_watch_goes_around_one(network, controller):
    controller.run("apply", SOUTHWARD)
    with binding_sid_taken(network, controller, "F"):
        expect_json(network["F"], "show mpls mpte", {"junctions": [{"state": "down"}]})
        assert "make-before-break" in controller.run("apply", SOUTHWARD)
        expect_delivery(network, "A", "H", FLOWS)

    controller.run("delete", SOUTHWARD)
    with watching(controller, SOUTHWARD):
        eventually(lambda: len(deployed(controller)) == 3)
        with binding_sid_taken(network, controller, "F"):
            eventually(lambda: "F" not in {segment["router"] for segment in deployed(controller)})
            assert {segment["state"] for segment in deployed(controller)} == {"up"}
            expect_delivery(network, "A", "H", FLOWS)


def test_watch_goes_around_a_junction_for_as_long_as_its_mpted_is_dead(network, controller):
    def routers():
        return {segment["router"] for segment in deployed(controller)}

    with watching(controller, SOUTHWARD):
        eventually(lambda: routers() == {"A", "C", "F"})
        # G only passes labels on, so it stays in use. Without it there would be no path.
        with killed(network["G"], "mpted"), killed(network["F"], "mpted"):
            eventually(lambda: routers() == {"A"})
            assert {segment["state"] for segment in deployed(controller)} == {"up"}
            expect_delivery(network, "A", "H", FLOWS)
        eventually(lambda: controller.json("plan", SOUTHWARD)["change"] == "none")
        assert routers() == {"A", "C", "F"}


def test_watch_removes_a_junction_that_lost_its_ways_out_and_brings_it_back(network, controller):
    wish = intent("A-C A-D C-F C-G:2 D-F D-G:2 F-H G-H")

    def routers():
        return {router for router, _ in junctions(controller)}

    def ingress_lists():
        return len(network["A"].json("show mpls mpte policy")["policies"][0]["segmentLists"])

    with watching(controller, wish):
        eventually(lambda: routers() == {"C", "D"})
        for port in ("F-D", "G-D"):
            network.set_link(port, up=False)
        eventually(lambda: routers() == {"C"} and ingress_lists() == 1)
        expect_delivery(network, "A", "H", FLOWS)

        for port in ("F-D", "G-D"):
            network.set_link(port, up=True)
        eventually(lambda: controller.json("plan", wish)["change"] == "none")
        assert routers() == {"C", "D"}


def test_watch_outlives_an_egress_and_overloads_a_link_sooner_than_drop_traffic(
    network, controller, capfd
):
    wish = intent("A-B A-D", egresses=["B", "D"], bandwidth="15g")
    ports_of_b = [port.name for port in FIGURE_1.ports("B")]

    def first_hops():
        (policy,) = expect_json(network["A"], "show mpls mpte", {"policies": [{}]})["policies"]
        assert policy["state"] == "up"
        return [[hop["interface"] for hop in each["nextHops"]] for each in policy["segmentLists"]]

    # If watch sees the list fail before the TED changes, it writes it again and waits this long.
    with watching(controller, wish, "--timeout=3"):
        eventually(lambda: "done" in capfd.readouterr().out)
        assert first_hops() == [["A-B"], ["A-D"]]
        for port in ports_of_b:
            network.set_link(port, up=False)
        eventually(lambda: first_hops() == [["A-D"]])
        expect_delivery(network, "A", "D", FLOWS)
    assert "warning: bandwidth: A -> D would carry 15g but has 10g" in capfd.readouterr().err
    refused = controller.attempt("apply", wish)
    assert refused.returncode == 1 and re.search(
        "no link from A to B|no router .B.", refused.stderr
    )
    for port in ports_of_b:
        network.set_link(port, up=True)
