# SPDX-License-Identifier: GPL-2.0-or-later
"""The tools around vtysh that an operator has: frr-reload.py, and mgmtd's front end."""

import json
import re
import socket
import struct
import subprocess
import sys
from contextlib import closing, contextmanager

from harness import TIMEOUT, eventually
from labkit.system import ROOT

# From FRR's lib/mgmt_msg.h and lib/mgmt_msg_native.h.
FRAME = struct.Struct("=II")
NATIVE_MARKER = 0x23232301
HEADER = struct.Struct("=HHIQQ8s")
GET_DATA, NOTIFY, EDIT, SESSION_REQUEST, SESSION_REPLY = 3, 4, 5, 10, 11
JSON = 2


def blocks(config, heading="mpls rsvp"):
    """The top-level blocks of a configuration that start with a heading."""
    return "".join(re.findall(rf"(?m)^(?:{heading})\n(?:[ \t].*\n|\n)*(?:exit\n)?", config))


def running(router, heading="mpls rsvp"):
    return blocks(router.vtysh("show running-config"), heading)


def read_file(router, content, *options):
    """vtysh -f with this text or these bytes."""
    file = router.directory / "input.conf"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return router.run_vtysh(*options, "-f", file, timeout=TIMEOUT)


def try_reload(router, config, mode="--reload"):
    """Make this text or these bytes the router's frr.conf, and give it to frr-reload.py."""
    router.config_file.write_bytes(config.encode() if isinstance(config, str) else config)
    places = {
        "bindir": router.directory,
        "confdir": router.config_file.parent,
        "rundir": router.directory,
        "vty_socket": router.directory / "run/frr",
    }
    options = [f"--{name}={path}" for name, path in places.items()]
    script = router.build.frr / "tools/frr-reload.py"
    command = [sys.executable, script, mode, "--stdout", *options, router.config_file]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def reload(router, config):
    done = try_reload(router, config)
    assert done.returncode == 0, done.stdout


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


class Session:
    """A YANG client's session with mgmtd. It gets every notification, since it selects none."""

    def __init__(self, connection):
        self._connection, self._stream = connection, connection.makefile("rb")
        self._id, self._heard = 0, []
        self._send(SESSION_REQUEST, [], "test")
        assert self._read()[0] == SESSION_REPLY

    def close(self):
        self._stream.close()

    def _send(self, code, fields, text, data=""):
        first = text.encode() + b"\0"
        request = HEADER.pack(code, 0, len(first) if data else 0, self._id, 1, bytes(fields))
        request += first + (data.encode() + b"\0" if data else b"")
        self._connection.sendall(FRAME.pack(NATIVE_MARKER, FRAME.size + len(request)) + request)

    def start_commit(self, rsvp):
        """Merge this into the "rsvp" container, and do not wait for the answer."""
        lock_and_commit, candidate, merge = 3, 1, 2
        data = json.dumps({"frr-rsvpd:rsvp": rsvp})
        self._send(EDIT, [JSON, lock_and_commit, candidate, merge], "/frr-rsvpd:rsvp", data)

    def start_query(self, xpath):
        state, explicit, operational = 1, 0, 3
        self._send(GET_DATA, [JSON, state, explicit, operational], xpath)

    def _read(self):
        _, length = FRAME.unpack(self._stream.read(FRAME.size))
        message = self._stream.read(length - FRAME.size)
        code, _, xpath_length, session, _, _ = HEADER.unpack_from(message)
        if code == SESSION_REPLY:
            self._id = session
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
def _connection(router, name):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(TIMEOUT)
        connection.connect(str(router.directory / "run/frr" / name))
        yield connection


@contextmanager
def yang_session(router):
    with (
        _connection(router, "mgmtd_fe.sock") as connection,
        closing(Session(connection)) as session,
    ):
        yield session


class Console:
    """What vtysh is to mgmtd. Unlike vtysh, it works while other daemons are frozen."""

    def __init__(self, connection):
        self._connection = connection

    def start(self, line):
        self._connection.sendall(line.encode() + b"\0")

    def finish(self):
        """The status and the output of the command that was started."""
        answer = b""
        while answer[-4:-1] != bytes(3):
            part = self._connection.recv(65536)
            assert part, "mgmtd has closed the connection"
            answer += part
        return answer[-1], answer[:-4].decode()

    def run(self, *lines):
        """Commands that must succeed. Returns the output of the last."""
        for line in lines:
            self.start(line)
            status, output = self.finish()
            assert status == 0, f"{line}: {output}"
        return output


@contextmanager
def console(router):
    with _connection(router, "mgmtd.vty") as connection:
        session = Console(connection)
        session.run("enable")
        yield session
