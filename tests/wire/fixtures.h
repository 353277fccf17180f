// SPDX-License-Identifier: GPL-2.0-or-later
/* What the tests of the wire format share. */
#ifndef TESTS_WIRE_FIXTURES_H
#define TESTS_WIRE_FIXTURES_H

#include "rsvpd/wire/message.h"

struct ipaddr wire_address(const char *text);
/* Appends the bytes of pairs of hex digits, which spaces may separate, and returns them. */
struct rsvp_bytes wire_hex(struct rsvp_buf *buf, const char *text);
/* A message of this type, without a checksum, around objects given in hex. */
struct rsvp_bytes wire_message(struct rsvp_buf *buf, uint8_t type, const char *objects);

/* Every type of message in both families, between them holding every object that we can send. */
void wire_each_sample(void (*visit)(const struct rsvp_msg *msg));

#endif
