# SPDX-License-Identifier: GPL-2.0-or-later
"""The tools around vtysh that an operator has: frr-reload.py, and mgmtd's front end."""

import json
import re
import socket
import struct
import sys
from contextlib import contextmanager

from harness import TIMEOUT, eventually
from labkit.system import ROOT, run

# From FRR's lib/mgmt_msg.h and lib/mgmt_msg_native.h.
FRAME = struct.Struct("=II")
NATIVE_MARKER = 0x23232301
HEADER = struct.Struct("=HHIQQ8x")
NOTIFY, SESSION_REQUEST, SESSION_REPLY = 4, 10, 11


def blocks(config, heading="mpls rsvp"):
    """The top-level blocks of a configuration that start with a heading."""
    return "".join(re.findall(rf"(?m)^(?:{heading})\n(?:[ \t].*\n|\n)*(?:exit\n)?", config))


def running(router, heading="mpls rsvp"):
    return blocks(router.vtysh("show running-config"), heading)


def reload(router, config):
    """Make this the router's frr.conf, and have frr-reload.py apply it."""
    router.config_file.write_text(config)
    places = {
        "bindir": router.directory,
        "confdir": router.config_file.parent,
        "rundir": router.directory,
        "vty_socket": router.directory / "run/frr",
    }
    options = [f"--{name}={path}" for name, path in places.items()]
    script = router.build.frr / "tools/frr-reload.py"
    run([sys.executable, script, "--reload", "--stdout", *options, router.config_file])


def expect_text(router, what, pattern):
    """Wait for the text of "show mpls rsvp" to match, wherever its lines were broken."""

    def matches():
        text = " ".join(router.vtysh(f"show mpls rsvp {what}").split())
        assert re.search(pattern, text), text
        return True

    eventually(matches)


def yang_state(router, path=""):
    """The "state" container, with all below the path."""
    data = json.loads(router.vtysh(f"show mgmt get-data /frr-rsvpd:rsvp/state{path}"))
    return data["frr-rsvpd:rsvp"]["state"]


def documented_errors(router, source):
    """The title of each code in a file of error references, once "show error" has explained it."""
    titles = re.findall(r'\.title =\s+"(.*)",', (ROOT / source).read_text())
    listed = re.findall(r"(?m)^Error (\d+) - (.*)", router.vtysh("show error all"))
    ours = {code: title for code, title in listed if title in titles}
    assert sorted(ours.values()) == sorted(titles)

    text = router.vtysh(*(f"show error {code}" for code in ours))
    explained = r"Error (\d+) - (.*)\n=+\nDescription:\n.+\n\nRecommendation:\n.+"
    assert dict(re.findall(explained, text)) == ours
    return ours


def rpc(router, name, **arguments):
    data = json.dumps({f"frr-rsvpd:{name}": arguments}, separators=(",", ":"))
    return router.try_vtysh("configure", f"mgmt rpc /frr-rsvpd:{name} json {data}")


class Subscriber:
    """A session with mgmtd. It gets every notification, since it selects none."""

    def __init__(self, connection):
        self._stream = connection.makefile("rb")
        request = HEADER.pack(SESSION_REQUEST, 0, 0, 0, 1) + b"test\0"
        connection.sendall(FRAME.pack(NATIVE_MARKER, FRAME.size + len(request)) + request)
        assert self._read()[0] == SESSION_REPLY
        self._heard = []

    def _read(self):
        _, length = FRAME.unpack(self._stream.read(FRAME.size))
        message = self._stream.read(length - FRAME.size)
        code, _, xpath_length, _, _ = HEADER.unpack_from(message)
        return code, message[HEADER.size + xpath_length :].rstrip(b"\0")

    def expect(self, notification, module="frr-rsvpd", **leaves):
        """Wait for a notification with these leaves, unless it has come already, and return it."""
        while True:
            for heard in self._heard:
                body = heard.get(f"{module}:{notification}")
                if body and leaves.items() <= body.items():
                    return body
            code, data = self._read()
            if code == NOTIFY:
                self._heard.append(json.loads(data))


@contextmanager
def notifications(router):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(TIMEOUT)
        connection.connect(str(router.directory / "run/frr/mgmtd_fe.sock"))
        yield Subscriber(connection)
