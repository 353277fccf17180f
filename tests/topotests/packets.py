# SPDX-License-Identifier: GPL-2.0-or-later
"""Traffic for the tests of faults and repairs: tables do not prove that packets arrive."""

import os
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from harness import TIMEOUT, eventually
from labkit.tap import socket_in
from labkit.traffic import Traffic, accept

# A host behind the head end. A route to it changes nothing that RSVP or the IGP looks at.
SENDER = "198.19.0.1"


def _source(network, head, tail, ipv6):
    if ipv6:
        return network.topology.loopback(head, ipv6=True)
    accept(network[head], SENDER)
    # Even loose reverse-path filtering wants some way back.
    network[tail].run(["ip", "route", "replace", "198.19.0.0/24", "dev", "lo"])
    return SENDER


@contextmanager
def flowing(network, head, tail, flows, rate=200):
    """Flows of one family, already arriving. Each is "DESTINATION [SOURCE_PORT]"."""
    destinations = {flow.split()[0] for flow in flows}
    network[tail].run(
        ["ip", "-batch", "-"], "".join(f"route replace local {d} dev lo\n" for d in destinations)
    )
    source = _source(network, head, tail, ipv6=":" in flows[0])
    with Traffic(network[head], network[tail], source, flows, rate) as stream:
        stream.wait_until_flowing(TIMEOUT)
        yield stream


def expect_no_loss(*streams):
    __tracebackhide__ = True
    for stream in streams:
        report = stream.report()
        assert report.sent and not report.lost, f"{report.lost} of {report.sent} packets were lost"


@contextmanager
def lossless(network, head, tail, flows, rate=200):
    """No packet of these flows may be lost within the with statement."""
    with flowing(network, head, tail, flows, rate) as stream:
        yield stream
        expect_no_loss(stream)


def expect_delivery(network, head, tail, flows):
    """Wait until the flows arrive, and see that they go on arriving."""
    with lossless(network, head, tail, flows):
        pass


def outage_ms(stream):
    """Wait until every flow arrives again. Returns the longest outage since the last report."""
    reports = []

    def arrives():
        reports.append(stream.report())
        return reports[-1].flowing

    eventually(arrives)
    return sum(report.outage_ms for report in reports)


def expect_tcp(network, sender, receiver, address, size=2_000_000, source=""):
    """Random bytes must arrive whole. Linux sends them in large pieces, with no checksum yet."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    data = os.urandom(size)

    def receive():
        connection, _ = listener.accept()
        connection.settimeout(TIMEOUT)
        with connection, connection.makefile("rb") as stream:
            return stream.read()

    with (
        socket_in(network[receiver], family, socket.SOCK_STREAM) as listener,
        socket_in(network[sender], family, socket.SOCK_STREAM) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        for each in (listener, client):
            each.settimeout(TIMEOUT)
        listener.bind((address, 0))
        listener.listen()
        received = pool.submit(receive)
        client.bind((source, 0))
        client.connect(listener.getsockname())
        client.sendall(data)
        client.shutdown(socket.SHUT_WR)
        assert received.result() == data


def stacks_sent(tap):
    """The label stacks of the test traffic that has left since the last call."""
    return {p.labels for p in tap.packets() if p.outgoing and p.protocol == socket.IPPROTO_UDP}
