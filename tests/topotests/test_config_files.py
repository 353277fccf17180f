# SPDX-License-Identifier: GPL-2.0-or-later
"""A configuration file with something wrong in it: the cause is named, and nothing good is lost."""

import pytest
from operating import console, read_file, running, try_reload

from harness import TIMEOUT, running_network
from labkit.topology import Topology

RSVP = """\
mpls rsvp
 interface A-B
 exit
 tunnel T
  destination 10.255.0.2
  bandwidth 100m
 exit
 tunnel U
  destination 10.255.0.2
 exit
exit
"""
LONG = "x" * 100_000


@pytest.fixture(scope="module")
def network():
    with running_network(Topology("A-B"), {"A": ""}, ["rsvpd", "mpted"]) as network:
        yield network


@pytest.fixture
def router(network):
    network["A"].configure("no mpls rsvp\nno mpls mpte")
    return network["A"]


@pytest.mark.parametrize("indented", [True, False], ids=["indented", "flat"])
@pytest.mark.parametrize(
    ("name", "cause"),
    [(LONG, "line 4: % Line is too long"), ("x" * 4000, "Invalid"), ("it's", "Invalid")],
    ids=["100000", "4000", "quote"],
)
def test_block_with_a_wrong_name_is_refused_alone(router, name, cause, indented):
    block = f" tunnel {name}\n  destination 10.9.9.9\n  bandwidth 5m\n exit\n"
    text = RSVP.replace(" tunnel T\n", block + " tunnel T\n")
    done = read_file(router, text if indented else text.replace("\n  ", "\n").replace("\n ", "\n"))
    assert done.returncode != 0 and cause in done.stdout
    assert "Unknown command" not in done.stdout
    assert running(router) == RSVP


def test_long_value_is_refused_and_a_long_comment_is_not(router):
    assert read_file(router, f"! {LONG}\n{RSVP}").returncode == 0
    done = read_file(router, RSVP.replace("100m", "1" * 100_000))
    assert done.returncode != 0 and "line 6: % Line is too long" in done.stdout
    assert running(router) == RSVP


def test_long_command_is_answered(router):
    done = router.run_vtysh(
        "-c", "configure", "-c", "mpls rsvp", "-c", f"tunnel {LONG}", timeout=TIMEOUT
    )
    assert done.returncode != 0 and done.stdout.count("too long") == 1
    with console(router) as session:
        session.start(f"show {LONG}")
        assert session.finish()[0] != 0
        assert "FRRouting" in session.run("show version")


UNREADABLE = {
    "utf-16": (lambda text: text.encode("utf-16"), "UTF-16"),
    "utf-16-be": (lambda text: f"\ufeff{text}".encode("utf-16-be"), "UTF-16"),
    "utf-16 without a mark": (lambda text: text.encode("utf-16-le"), "UTF-16"),
    "bare CR": (lambda text: text.replace("\n", "\r").encode(), "carriage return"),
    "bare CR after a comment": (
        lambda text: f"! saved\n{text}".replace("\n", "\r").encode(),
        "carriage return",
    ),
    "bare CR in a large file": (
        lambda text: ("!\n" * 9000 + text).replace("\n", "\r").encode(),
        "carriage return",
    ),
}


@pytest.mark.parametrize("form", UNREADABLE)
def test_file_in_another_encoding_is_refused_with_the_cause(router, form):
    encode, cause = UNREADABLE[form]
    content = encode(RSVP.replace("100m", "200m"))
    router.load(RSVP)
    for done in (
        read_file(router, content),
        read_file(router, content, "-C"),
        try_reload(router, content),
    ):
        assert done.returncode != 0 and cause in done.stdout
        assert "Unknown command" not in done.stdout
    assert running(router) == RSVP
