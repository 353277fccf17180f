# SPDX-License-Identifier: GPL-2.0-or-later
"""Our codec against tshark: on other routers' packets, and on every kind that we send."""

import json
from collections import Counter, defaultdict

import pytest
from scripted.objects import Message
from scripted.wireshark import CAPTURES, capture, dissect_messages

from labkit.build import Build
from labkit.system import run

CODEC_TOOL = Build().directory / "tests/wire/codec-tool"

# How many messages of each capture have which fault.
VERDICTS = {
    "freertr-ero-rro-assoc-head-transit": {"none": 3, "badObjectLength": 3},
    "freertr-ero-rro-assoc-transit-tail": {"none": 3, "badObjectLength": 3},
    "freertr-p2p-v4v6-head-transit": {"none": 5, "badObjectLength": 5},
    "freertr-p2p-v4v6-transit-tail": {"none": 5, "badObjectLength": 5},
    "kholia-integrity-md5-sha1-key2": {"intServSession": 10},
    "tcpdump-hello-restart-capability": {"badChecksum": 1},
    "tcpdump-pr1267-p2p-p2mp-session": {"none": 5, "p2mp": 5},
    "wireshark-intserv-path-in-mpls": {"intServSession": 1},
    "wireshark-intserv-path-resv-conf": {"intServSession": 9},
    "wireshark-mpls-te": {"none": 51},
    "wireshark-te-path": {"none": 1},
}
# Where tshark shows one of these, we must have read it.
NEVER_MISSED = """
    session.tunnel_id hop.logical_interface refresh_interval error.error_code style.style
    sender.lsp_id label.label ero_rro_subobjects.ipv4_hop ero_rro_subobjects.ipv6_hop
    ero_rro_subobjects.label session_attribute.name tspec.token_bucket_rate adspec.general
    flowspec.token_bucket_rate confirm.receiver_address_ipv4 hello.source_instance
    restart_cap.restart_time message_id.message_id message_id_ack.message_id
""".split()
# tshark 4.0 has no field for these.
UNREAD_BY_TSHARK = {"session.ipv6", "sender.ipv6"}
GENERAL_PARAMETERS = 4


def describe(messages):
    lines = run([CODEC_TOOL, "describe"], stdin="".join(f"{each.hex()}\n" for each in messages))
    return [json.loads(line) for line in lines.splitlines()]


def tshark_fields(frame):
    fields = defaultdict(list)
    for name, shown in frame.fields:
        if name not in ("adspec.uint", "adspec.float"):
            fields[name].append(shown)
        elif len(fields["adspec.general"]) < GENERAL_PARAMETERS:
            fields["adspec.general"].append(shown)
    return fields


def as_type_of(ours, shown):
    if isinstance(ours, float):
        return pytest.approx(float(shown), rel=1e-5)
    return int(shown, 0) if isinstance(ours, int) else shown


def assert_same_reading(description, frame):
    ours, theirs = description["fields"], tshark_fields(frame)
    for name in ours.keys() - UNREAD_BY_TSHARK:
        values = ours[name]
        assert len(theirs[name]) == len(values), (name, frame.message.hex())
        assert values == list(map(as_type_of, values, theirs[name])), (name, frame.message.hex())
    if description["fault"] == "none":
        assert [name for name in NEVER_MISSED if theirs[name] and name not in ours] == []


@pytest.mark.parametrize("name", VERDICTS)
def test_capture_decodes_as_tshark_reads_it(name):
    frames = capture(name)
    descriptions = describe(frame.message for frame in frames)
    assert Counter(each["fault"] for each in descriptions) == VERDICTS[name]
    for description, frame in zip(descriptions, frames, strict=True):
        assert_same_reading(description, frame)


def test_every_capture_has_a_verdict():
    capture("wireshark-te-path")
    assert {file.stem for file in CAPTURES.glob("*.pcap")} == set(VERDICTS)


def test_hello_with_the_wrong_checksum_decodes_once_that_is_mended():
    [frame] = capture("tcpdump-hello-restart-capability")
    [description] = describe([Message.parse(frame.message).pack()])
    assert description["fault"] == "none"
    assert_same_reading(description, frame)


def test_tshark_accepts_what_we_pass_on_and_answer():
    descriptions = describe(frame.message for name in VERDICTS for frame in capture(name))
    sent = {each[key] for each in descriptions for key in ("encoded", "answer") if key in each}
    frames = dissect_messages(map(bytes.fromhex, sent))
    assert len(frames) == len(sent) > 20
    assert [frame.complaints for frame in frames if frame.complaints] == []


def test_tshark_reads_every_kind_of_message_that_we_send_as_we_mean_it():
    samples = [bytes.fromhex(line) for line in run([CODEC_TOOL, "samples"]).split()]
    frames = dissect_messages(samples)
    assert [frame.complaints for frame in frames if frame.complaints] == []
    for description, frame in zip(describe(samples), frames, strict=True):
        assert description["fault"] == "none"
        if description["fields"]["msg"] != [12]:
            assert_same_reading(description, frame)


def test_tshark_would_complain_of_a_bad_length_or_checksum():
    sample = bytes.fromhex(run([CODEC_TOOL, "samples"]).split()[0])
    flipped = sample[:-1] + bytes([sample[-1] ^ 1])
    short_object = sample[:2] + bytes(2) + sample[4:8] + b"\0\2" + sample[10:]
    assert all(frame.complaints for frame in dissect_messages([flipped, short_object]))
