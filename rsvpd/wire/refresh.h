// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The lists of RFC 2961: acknowledgements, message identifiers, and the contents of a Bundle.
 */
#ifndef RSVPD_WIRE_REFRESH_H
#define RSVPD_WIRE_REFRESH_H

#include "rsvpd/wire/message.h"

/* MESSAGE_ID_ACK or MESSAGE_ID_NACK. Each takes RSVP_MESSAGE_ID_SIZE bytes. */
struct rsvp_ack {
	bool nack;
	struct rsvp_message_id message_id;
};

/* Start with `rest = msg->acks`. */
bool rsvp_ack_next(struct rsvp_bytes *rest, struct rsvp_ack *ack);
void rsvp_ack_append(struct rsvp_buf *buf, const struct rsvp_ack *ack);

/* A MESSAGE_ID_LIST takes this much, and 4 bytes for each identifier. */
#define RSVP_ID_LIST_HEADER_SIZE 8

/* Start with `{ .rest = msg->id_lists }`. */
struct rsvp_id_iter {
	struct rsvp_bytes rest;
	struct rsvp_bytes ids;
	uint8_t flags;
	uint32_t epoch;
};

/* The next identifier of any list, with the flags and epoch of its list. */
bool rsvp_id_next(struct rsvp_id_iter *iter, struct rsvp_message_id *message_id);
void rsvp_id_list_append(struct rsvp_buf *buf, uint8_t flags, uint32_t epoch, const uint32_t *ids,
			 size_t count);

/*
 * Start with `rest = msg->bundled`, and give each sub-message to rsvp_decode(). None is a Bundle.
 * To build a Bundle, rsvp_encode() the sub-messages into one buffer and make that `bundled`.
 */
bool rsvp_bundle_next(struct rsvp_bytes *rest, struct rsvp_bytes *sub_message);

#endif
