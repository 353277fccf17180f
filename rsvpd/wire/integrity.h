// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The place of the INTEGRITY object in an encoded message (RFC 2747 4.1). Digests and keys are the
 * business of neighbor/auth.
 */
#ifndef RSVPD_WIRE_INTEGRITY_H
#define RSVPD_WIRE_INTEGRITY_H

#include "rsvpd/wire/message.h"

#define RSVP_CHECKSUM_OFFSET 2
#define RSVP_CHECKSUM_SIZE 2
#define RSVP_INTEGRITY_SIZE(digest_len) (20 + (digest_len))

/*
 * Inserts the object after the header of the one message in `buf`, and clears the checksum. Of
 * `integrity->digest` only the length is used. Returns the zeroed digest field, or NULL for lack
 * of room.
 */
uint8_t *rsvp_integrity_insert(struct rsvp_buf *buf, const struct rsvp_integrity *integrity);

#endif
