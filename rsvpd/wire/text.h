// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bytes from the network as text that is safe in a terminal, a log and JSON.
 */
#ifndef RSVPD_WIRE_TEXT_H
#define RSVPD_WIRE_TEXT_H

#include "rsvpd/wire/bytes.h"

/* Room for any session name. */
#define RSVP_ESCAPED_NAME_SIZE (4 * 255 + 1)

/*
 * Keeps printable ASCII, doubles a backslash and writes every other byte as \xNN. What does not fit
 * is left out, never half an escape. Returns `text`.
 */
const char *rsvp_escape(struct rsvp_bytes bytes, char *text, size_t size);

#endif
