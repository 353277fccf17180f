# SPDX-License-Identifier: GPL-2.0-or-later
"""The configuration on one router: commands, files, reloading, JSON, and the manual's examples."""

import json
import re
from pathlib import Path

import pytest
from operating import reload, running

from harness import eventually, expect_json, running_network
from labkit.system import ROOT, LabError
from labkit.topology import Topology

EVERY_COMMAND = Path(__file__).with_name("rsvp_every_command.conf").read_text()
BLOCK = re.compile(
    r"(?m)^ (?:interface|neighbor|explicit-path|tunnel|bypass) .*\n(?:  .*\n)* exit\n"
)
EMPTY = "mpls rsvp\nexit\n"
DAEMONS = ["rsvpd", "mpted", "ospfd", "isisd", "bgpd", "bfdd"]
EXAMPLES = [
    pytest.param(example, id=f"{page.stem}-{number}")
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("doc/*.md"))]
    for number, example in enumerate(re.findall(r"(?ms)^```frr\n(.*?)^```", page.read_text()), 1)
]


@pytest.fixture(scope="module")
def network():
    with running_network(Topology("", routers="A"), {"A": ""}, DAEMONS) as network:
        yield network


@pytest.fixture
def router(network):
    """With nothing of ours configured."""
    network["A"].configure("no mpls rsvp\nno mpls mpte")
    return network["A"]


@pytest.fixture
def configured(network):
    """With every command. Tests that change nothing share one load."""
    if running(network["A"]) != EVERY_COMMAND:
        network["A"].load(f"no mpls rsvp\n{EVERY_COMMAND}")
    return network["A"]


def negated(line):
    indent, command = re.match(r"( *)(.*)", line).groups()
    return indent + (command[3:] if command.startswith("no ") else f"no {command}")


def without_settings(config, change=lambda line: None):
    """The blocks of a configuration, with each other line left out or else changed."""
    lines = config.splitlines()
    is_structure = re.compile(
        r"mpls rsvp| *exit| (interface|neighbor|explicit-path|tunnel|bypass) "
    ).match
    changed = [line if is_structure(line) else change(line) for line in lines]
    return "".join(f"{line}\n" for line in changed if line)


def test_every_command_comes_back_as_it_was_typed(router):
    router.configure(EVERY_COMMAND)
    assert running(router) == EVERY_COMMAND


def test_every_command_is_in_the_reference():
    manual = (ROOT / "doc/configuration.md").read_text() + (ROOT / "doc/limits.md").read_text()
    documented = set(re.findall(r"[a-z-]+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    keywords = {word for word in EVERY_COMMAND.split() if re.fullmatch(r"[a-z-]+", word)}
    assert keywords - documented == set()


def test_every_command_has_a_no_form(router):
    router.load(EVERY_COMMAND)
    router.configure(without_settings(EVERY_COMMAND, negated))
    assert running(router) == without_settings(EVERY_COMMAND)

    headings = [block.splitlines()[0] for block in BLOCK.findall(EVERY_COMMAND)]
    router.configure("\n".join(["mpls rsvp", *map(negated, headings)]))
    assert running(router) == EMPTY


def test_no_path_removes_only_the_line_that_it_names(configured):
    configured.configure("mpls rsvp\ntunnel TO-D\nno path explicit OTHER\nno path dynamic")
    assert running(configured) == EVERY_COMMAND.replace("  path dynamic preference 20\n", "")


def test_commands_reach_the_daemon_and_no_mpls_rsvp_takes_them_back(router):
    router.load(EVERY_COMMAND)
    summary = {"routerId": "10.255.0.9", "tunnels": 2, "configuredBypasses": 1, "riRsvp": False}
    expect_json(router, "show mpls rsvp summary", summary)
    interfaces = router.json("show mpls rsvp interface")["interfaces"]
    assert interfaces["eth0.100"]["reservableBandwidth"] == 3_750_000_000
    chains = router.json("show mpls rsvp authentication")["keyChains"]
    assert {chain["keyChain"] for chain in chains} == {"CORE", "LINK", "PEER"}

    router.configure("no mpls rsvp")
    assert running(router) == ""
    summary = {"tunnels": 0, "configuredBypasses": 0, "riRsvp": True}
    expect_json(router, "show mpls rsvp summary", summary)
    assert router.json("show mpls rsvp interface") == {"interfaces": {}}
    assert router.json("show mpls rsvp authentication")["keyChains"] == []


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("hello-interval 0", "0"),
        ("router-id 0.0.0.0", "0.0.0.0"),
        ("tunnel it's", "it's"),
        (f"tunnel {'x' * 64}", "x" * 64),
        ("interface much-too-long-a-name", "much-too-long-a-name"),
        ("interface eth1\nbandwidth fast", "fast"),
        ("tunnel TO-D\nbandwidth 1.0001k", "1.0001k"),
        ("tunnel TO-D\nbandwidth 99999999999999999999g", "99999999999999999999g"),
        ("tunnel TO-D\ndestination 224.0.0.5", "224.0.0.5"),
        ("tunnel TO-D\ndestination ff02::5", "ff02::5"),
        ("tunnel TO-D\npriority setup 1 hold 5", "5"),
        ("tunnel TO-D\naffinity include-any 11", "11"),
        ("tunnel TO-D\npath explicit a']/b", "a']/b"),
        ("explicit-path VIA-C\nhop 9 0.0.0.0 loose", "0.0.0.0"),
    ],
)
def test_wrong_value_is_named_and_changes_nothing(configured, lines, value):
    done = configured.try_vtysh("configure", "mpls rsvp", *lines.splitlines())
    assert done.returncode != 0
    assert re.fullmatch(rf"% .*{re.escape(value)}.*\s*", done.stdout)
    assert running(configured) == EVERY_COMMAND


def test_wrong_lines_of_a_file_are_refused_alone(router):
    hops = "".join(f"  hop {n} 10.0.{n}.1 strict\n" for n in range(1, 65))
    good = f"mpls rsvp\n explicit-path P\n{hops} exit\n tunnel T\n  bandwidth 1m\n exit\nexit\n"
    wrong = good.replace(
        " exit\n tunnel T\n", "  hop 65 10.0.65.1\n exit\n tunnel T\n  bandwidth 1x\n"
    )
    with pytest.raises(LabError, match=r'(?s)Invalid hop "65".*Invalid bandwidth "1x"'):
        router.load(wrong)
    assert running(router) == good


def blocks_reversed(config):
    settings = BLOCK.sub("", config).removeprefix("mpls rsvp\n")
    return "mpls rsvp\n" + "".join(reversed(BLOCK.findall(config))) + settings


SPELLINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "byte-order mark": lambda text: f"\ufeff{text}",
    "tabs": lambda text: text.replace(" ", "\t"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "no indentation": lambda text: re.sub(r"(?m)^ +", "", text),
    "comments": lambda text: text.replace("\n", "\n\n ! a comment\n"),
    "no final newline": str.rstrip,
    "blocks reversed": blocks_reversed,
    "other numbers": lambda text: (
        text.replace("2.5g", "2500M")
        .replace("192.0.2.0/24", "192.0.2.77/24")
        .replace("2001:db8:ff::3", "2001:DB8:FF:0::03")
        .replace("10.0.23.3 strict", "10.0.23.3")
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_file_reads_the_same_in_another_spelling(router, spelling):
    router.load(SPELLINGS[spelling](EVERY_COMMAND))
    assert running(router) == EVERY_COMMAND


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_reload_reads_the_same_in_another_spelling(router, spelling):
    router.load(EVERY_COMMAND.replace("10.255.0.", "10.254.0."))
    reload(router, SPELLINGS[spelling](EVERY_COMMAND))
    assert running(router) == EVERY_COMMAND


def test_reload_adds_changes_and_removes_every_command(router):
    changed = EVERY_COMMAND.replace("10.255.0.", "10.254.0.").replace(
        "preference 20", "preference 5"
    )
    changed = changed.replace(
        "  path explicit VIA-C\n  path dynamic preference 5\n",
        "  path dynamic preference 5\n  path explicit VIA-X\n",
    )
    for config in (EVERY_COMMAND, changed, without_settings(changed), EMPTY, ""):
        reload(router, f"hostname A\n{config}")
        assert running(router) == config


def test_reload_handles_multipath_te(router):
    first = """\
mpls mpte
 junction color 100
  binding-sid 15000
  segment-list 1 weight 3 via 10.0.23.3 labels 15001
  segment-list 2 weight 1 labels 16008
 exit
 policy color 7 endpoint 10.255.0.8
  segment-list 1 weight 1 labels 16002 15000
 exit
exit
"""
    second = re.sub(r"(?s) policy.*? exit\n", "", first).replace("weight 3", "weight 5")
    for config in (first, second, ""):
        reload(router, f"hostname A\n{config}")
        assert running(router, "mpls mpte") == config


def test_write_memory_and_a_restart_give_the_same_configuration(router):
    router.load(f"debug mpls rsvp tunnel\n{EVERY_COMMAND}")
    router.vtysh("write memory")
    saved = router.config_file.read_text()
    assert "debug mpls rsvp tunnel\n" in saved

    router.stop_daemon("rsvpd")
    router.restart_daemon("mgmtd")
    router.start_daemons("rsvpd")
    router.load(saved)

    assert running(router) == EVERY_COMMAND
    expect_json(router, "show mpls rsvp summary", {"routerId": "10.255.0.9", "tunnels": 2})
    assert "RSVP tunnel debugging is on" in router.vtysh("show debugging")
    router.configure("no debug mpls rsvp")
    assert "debug mpls rsvp" not in router.vtysh("show running-config")


def load_json(router, text):
    file = router.directory / "run/frr/configuration.json"
    file.write_text(text)
    commands = [f"mgmt load-config /run/frr/{file.name} merge", "mgmt commit apply"]
    return router.try_vtysh("configure terminal file-lock", *commands)


def test_configuration_loads_as_json(router):
    router.load(EVERY_COMMAND)
    exported = router.vtysh("show mgmt get-data /frr-rsvpd:rsvp only-config")
    router.configure("no mpls rsvp")

    assert load_json(router, exported).returncode == 0
    assert running(router) == EVERY_COMMAND
    expect_json(router, "show mpls rsvp summary", {"tunnels": 2})


def test_json_is_held_to_the_same_rules(router):
    tunnel = {"name": "T", "priority": {"setup-priority": 1, "hold-priority": 5}}
    data = json.dumps({"frr-rsvpd:rsvp": {"tunnel": [tunnel]}}, separators=(",", ":"))
    done = router.try_vtysh("configure", f"mgmt edit merge /frr-rsvpd:rsvp lock commit {data}")
    assert "hold priority must not be weaker" in done.stdout
    assert running(router) == ""


def test_tab_completes_names(configured):

    def offered(command):
        return set(configured.try_vtysh(f"{command} ?").stdout.split())

    assert eventually(lambda: {"EMPTY", "TO-D"} <= offered("show mpls rsvp tunnel"))
    assert "AROUND-C" in offered("clear mpls rsvp bypass")
    assert "VIA-C" in offered("show mpls rsvp path destination 10.0.0.1 explicit")


def test_the_manual_has_examples():
    assert len(EXAMPLES) >= 10


@pytest.mark.parametrize("example", EXAMPLES)
def test_example_in_the_manual_loads(router, example):
    router.load(example)
    headings = re.findall(r"(?m)^(?:router|key chain) .*", example)
    router.configure("\n".join(f"no {heading}" for heading in reversed(dict.fromkeys(headings))))
