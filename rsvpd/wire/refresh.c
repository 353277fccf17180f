// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Acknowledgements, identifier lists and Bundles (RFC 2961).
 */
#include <zebra.h>

#include "rsvpd/wire/object.h"
#include "rsvpd/wire/refresh.h"

bool rsvp_ack_next(struct rsvp_bytes *rest, struct rsvp_ack *ack)
{
	struct rsvp_object object;

	while (rsvp_object_next(rest, &object)) {
		if (object.ctype != CTYPE_ACK && object.ctype != CTYPE_NACK)
			continue;
		ack->nack = object.ctype == CTYPE_NACK;
		if (rsvp_message_id_read(&object, &ack->message_id))
			return true;
	}
	return false;
}

void rsvp_ack_append(struct rsvp_buf *buf, const struct rsvp_ack *ack)
{
	rsvp_message_id_write(buf, CLASS_MESSAGE_ID_ACK, ack->nack ? CTYPE_NACK : CTYPE_ACK,
			      &ack->message_id);
}

bool rsvp_id_next(struct rsvp_id_iter *iter, struct rsvp_message_id *message_id)
{
	struct rsvp_object list;

	while (iter->ids.len == 0) {
		if (!rsvp_object_next(&iter->rest, &list))
			return false;
		/* The other C-Types refresh multicast sessions, of which we hold none. */
		if (list.ctype != CTYPE_PLAIN || list.body.len < WORD)
			continue;
		iter->flags = list.body.data[0];
		iter->epoch = peek32(rsvp_bytes_take(&list.body, WORD).data) & RSVP_EPOCH_MASK;
		iter->ids = list.body;
	}
	message_id->flags = iter->flags;
	message_id->epoch = iter->epoch;
	message_id->id = peek32(rsvp_bytes_take(&iter->ids, WORD).data);
	return true;
}

void rsvp_id_list_append(struct rsvp_buf *buf, uint8_t flags, uint32_t epoch, const uint32_t *ids,
			 size_t count)
{
	uint8_t *at =
		rsvp_object_begin(buf, CLASS_MESSAGE_ID_LIST, CTYPE_PLAIN, (1 + count) * WORD);

	if (!at)
		return;
	put32(&at, (uint32_t)flags << 24 | (epoch & RSVP_EPOCH_MASK));
	for (size_t i = 0; i < count; i++)
		put32(&at, ids[i]);
}

bool rsvp_bundle_next(struct rsvp_bytes *rest, struct rsvp_bytes *sub_message)
{
	size_t len;

	if (rest->len < RSVP_HEADER_SIZE || rest->data[RSVP_TYPE_OFFSET] == RSVP_MSG_BUNDLE)
		return false;
	len = peek16(rest->data + RSVP_LENGTH_OFFSET);
	if (len < RSVP_HEADER_SIZE || len % WORD || len > rest->len)
		return false;
	*sub_message = rsvp_bytes_take(rest, len);
	return true;
}
