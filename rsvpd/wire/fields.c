// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Readers and writers of the objects that occur in more than one place.
 */
#include <zebra.h>

#include "rsvpd/wire/object.h"

#define TLV_HEADER_SIZE 4

enum if_id_tlv {
	TLV_IPV4 = 1,
	TLV_IPV6 = 2,
	TLV_IF_INDEX = 3,
};

bool rsvp_tlv_next(struct rsvp_bytes *rest, uint16_t *type, struct rsvp_bytes *value)
{
	size_t len;

	if (rest->len < TLV_HEADER_SIZE)
		return false;
	len = peek16(rest->data + 2);
	if (len < TLV_HEADER_SIZE || pad_to_word(len) > rest->len)
		return false;
	*type = peek16(rest->data);
	*value = RSVP_BYTES(rest->data + TLV_HEADER_SIZE, len - TLV_HEADER_SIZE);
	rsvp_bytes_take(rest, pad_to_word(len));
	return true;
}

/* The first TLV that names an interface counts; those of other types are skipped. */
bool rsvp_if_id_read(struct rsvp_bytes tlvs, struct rsvp_if_id *if_id)
{
	struct rsvp_bytes value;
	uint16_t type;

	memset(if_id, 0, sizeof(*if_id));
	while (rsvp_tlv_next(&tlvs, &type, &value)) {
		bool unnumbered = type == TLV_IF_INDEX;
		bool ipv6 = type == TLV_IPV6;

		if (if_id->kind != RSVP_IF_ID_NONE || (type != TLV_IPV4 && !ipv6 && !unnumbered))
			continue;
		if (value.len != address_size(ipv6) + (unnumbered ? WORD : 0))
			return false;
		if_id->kind = unnumbered ? RSVP_IF_ID_UNNUMBERED : RSVP_IF_ID_ADDRESS;
		if_id->addr = get_address(&value.data, ipv6);
		if (unnumbered)
			if_id->interface_id = get32(&value.data);
	}
	return tlvs.len == 0;
}

size_t rsvp_if_id_size(const struct rsvp_if_id *if_id)
{
	if (if_id->kind == RSVP_IF_ID_NONE)
		return 0;
	if (if_id->kind == RSVP_IF_ID_UNNUMBERED)
		return TLV_HEADER_SIZE + 2 * WORD;
	return TLV_HEADER_SIZE + address_size(IS_IPADDR_V6(&if_id->addr));
}

void rsvp_if_id_put(uint8_t **at, const struct rsvp_if_id *if_id)
{
	bool unnumbered = if_id->kind == RSVP_IF_ID_UNNUMBERED;
	bool ipv6 = !unnumbered && IS_IPADDR_V6(&if_id->addr);

	if (if_id->kind == RSVP_IF_ID_NONE)
		return;
	put16(at, unnumbered ? TLV_IF_INDEX : TLV_IPV4 + ipv6);
	put16(at, (uint16_t)rsvp_if_id_size(if_id));
	put_address(at, &if_id->addr, ipv6);
	if (unnumbered)
		put32(at, if_id->interface_id);
}

bool rsvp_hop_read(const struct rsvp_object *object, struct rsvp_hop *hop)
{
	bool ipv6 = object->ctype == CTYPE_IPV6 || object->ctype == CTYPE_IF_ID_IPV6;
	bool has_tlvs = object->ctype >= CTYPE_IF_ID_IPV4;
	size_t fixed = address_size(ipv6) + WORD;
	struct rsvp_bytes rest = object->body;
	const uint8_t *at;

	if (object->ctype < CTYPE_IPV4 || object->ctype > CTYPE_IF_ID_IPV6 || rest.len < fixed ||
	    (rest.len > fixed && !has_tlvs))
		return false;
	at = rsvp_bytes_take(&rest, fixed).data;
	hop->addr = get_address(&at, ipv6);
	hop->lih = get32(&at);
	return rsvp_if_id_read(rest, &hop->if_id);
}

size_t rsvp_hop_size(const struct rsvp_hop *hop)
{
	return RSVP_OBJECT_HEADER_SIZE + address_size(IS_IPADDR_V6(&hop->addr)) + WORD +
	       rsvp_if_id_size(&hop->if_id);
}

void rsvp_hop_write(struct rsvp_buf *buf, const struct rsvp_hop *hop)
{
	bool ipv6 = IS_IPADDR_V6(&hop->addr);
	uint8_t ctype = hop->if_id.kind == RSVP_IF_ID_NONE ? CTYPE_IPV4 : CTYPE_IF_ID_IPV4;
	uint8_t *at = rsvp_object_begin(buf, CLASS_HOP, ctype + ipv6,
					rsvp_hop_size(hop) - RSVP_OBJECT_HEADER_SIZE);

	if (!at)
		return;
	put_address(&at, &hop->addr, ipv6);
	put32(&at, hop->lih);
	rsvp_if_id_put(&at, &hop->if_id);
}

bool rsvp_sender_read(const struct rsvp_object *object, struct rsvp_sender *sender)
{
	bool ipv6 = object->ctype == CTYPE_TUNNEL_IPV6;
	const uint8_t *at = object->body.data;

	if ((!ipv6 && object->ctype != CTYPE_TUNNEL_IPV4) ||
	    object->body.len != address_size(ipv6) + WORD)
		return false;
	sender->addr = get_address(&at, ipv6);
	sender->lsp_id = (uint16_t)get32(&at);
	return true;
}

void rsvp_sender_write(struct rsvp_buf *buf, uint8_t class_num, const struct rsvp_sender *sender)
{
	bool ipv6 = IS_IPADDR_V6(&sender->addr);
	uint8_t *at = rsvp_object_begin(buf, class_num, CTYPE_TUNNEL_IPV4 + ipv6,
					address_size(ipv6) + WORD);

	if (!at)
		return;
	put_address(&at, &sender->addr, ipv6);
	put32(&at, sender->lsp_id);
}

bool rsvp_word_read(const struct rsvp_object *object, uint32_t *word)
{
	if (object->ctype != CTYPE_PLAIN || object->body.len != WORD)
		return false;
	*word = peek32(object->body.data);
	return true;
}

void rsvp_word_write(struct rsvp_buf *buf, uint8_t class_num, uint32_t word)
{
	uint8_t *at = rsvp_object_begin(buf, class_num, CTYPE_PLAIN, WORD);

	if (at)
		put32(&at, word);
}

void rsvp_body_write(struct rsvp_buf *buf, uint8_t class_num, uint8_t ctype, struct rsvp_bytes body)
{
	uint8_t *at = rsvp_object_begin(buf, class_num, ctype, body.len);

	if (at)
		put_bytes(&at, body);
}

bool rsvp_message_id_read(const struct rsvp_object *object, struct rsvp_message_id *message_id)
{
	const uint8_t *at = object->body.data;

	if (object->raw.len != RSVP_MESSAGE_ID_SIZE)
		return false;
	message_id->flags = at[0];
	message_id->epoch = get32(&at) & RSVP_EPOCH_MASK;
	message_id->id = get32(&at);
	return true;
}

void rsvp_message_id_write(struct rsvp_buf *buf, uint8_t class_num, uint8_t ctype,
			   const struct rsvp_message_id *message_id)
{
	uint8_t *at = rsvp_object_begin(buf, class_num, ctype, 2 * WORD);

	if (!at)
		return;
	put32(&at, (uint32_t)message_id->flags << 24 | (message_id->epoch & RSVP_EPOCH_MASK));
	put32(&at, message_id->id);
}
