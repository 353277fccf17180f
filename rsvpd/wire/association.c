// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ASSOCIATION objects. The Extended Association IDs of RFC 8796 embed whole RSVP objects, headers
 * included.
 */
#include <zebra.h>

#include "rsvpd/wire/association.h"
#include "rsvpd/wire/object.h"

#define TIME_VALUES_SIZE 8

static void read_association(const struct rsvp_object *object, struct rsvp_association *association)
{
	bool ipv6 = object->ctype == CTYPE_IPV6 || object->ctype == CTYPE_EXTENDED_IPV6;
	bool extended = object->ctype >= CTYPE_EXTENDED_IPV4;
	size_t fixed = WORD + address_size(ipv6) + (extended ? WORD : 0);
	struct rsvp_bytes rest = object->body;
	const uint8_t *at;

	if (object->ctype < CTYPE_IPV4 || object->ctype > CTYPE_EXTENDED_IPV6 || rest.len < fixed)
		return;
	at = rsvp_bytes_take(&rest, fixed).data;
	association->type = get16(&at);
	association->key.id = get16(&at);
	association->key.source = get_address(&at, ipv6);
	if (extended) {
		association->key.global_source = get32(&at);
		association->extended_id = rest;
	}
}

bool rsvp_association_next(struct rsvp_bytes *rest, struct rsvp_association *association)
{
	struct rsvp_object object;

	if (!rsvp_object_next(rest, &object))
		return false;
	memset(association, 0, sizeof(*association));
	association->raw = object.raw;
	read_association(&object, association);
	return true;
}

/* Writes an object up to its Extended Association ID, of which `len` bytes are to follow. */
static void write_key(struct rsvp_buf *buf, uint16_t type, const struct rsvp_association_key *key,
		      size_t len)
{
	bool ipv6 = IS_IPADDR_V6(&key->source);
	size_t fixed = RSVP_OBJECT_HEADER_SIZE + WORD + address_size(ipv6) + WORD;
	uint8_t *at = rsvp_buf_reserve(buf, fixed);

	if (!at)
		return;
	put16(&at, (uint16_t)(fixed + len));
	put8(&at, CLASS_ASSOCIATION);
	put8(&at, CTYPE_EXTENDED_IPV4 + ipv6);
	put16(&at, type);
	put16(&at, key->id);
	put_address(&at, &key->source, ipv6);
	put32(&at, key->global_source);
}

static bool embedded(struct rsvp_bytes *rest, uint8_t class_num, struct rsvp_object *object)
{
	return rsvp_object_next(rest, object) && object->class_num == class_num;
}

/* The fields of B-SFRR-Ready before its MESSAGE_ID. */
static size_t assignment_size(bool ipv6)
{
	return WORD + 2 * address_size(ipv6) + WORD;
}

bool rsvp_bsfrr_ready_parse(const struct rsvp_association *association,
			    struct rsvp_bsfrr_ready *ready)
{
	bool ipv6 = IS_IPADDR_V6(&association->key.source);
	struct rsvp_bytes rest = association->extended_id;
	struct rsvp_object object;
	const uint8_t *at;

	if (association->type != RSVP_ASSOCIATION_BSFRR_READY ||
	    rest.len != assignment_size(ipv6) + RSVP_MESSAGE_ID_SIZE)
		return false;
	memset(ready, 0, sizeof(*ready));
	ready->key = association->key;
	at = rsvp_bytes_take(&rest, assignment_size(ipv6)).data;
	ready->bypass_tunnel_id = (uint16_t)(get32(&at) >> 16);
	ready->bypass_source = get_address(&at, ipv6);
	ready->bypass_destination = get_address(&at, ipv6);
	ready->group = get32(&at);
	if (!embedded(&rest, CLASS_MESSAGE_ID, &object) || object.ctype != CTYPE_PLAIN ||
	    !rsvp_message_id_read(&object, &ready->message_id))
		return false;

	/* RFC 8796 3.1.3: the flags are cleared when sent and ignored when received. */
	ready->message_id.flags = 0;
	return true;
}

void rsvp_bsfrr_ready_append(struct rsvp_buf *buf, const struct rsvp_bsfrr_ready *ready)
{
	struct rsvp_message_id message_id = ready->message_id;
	bool ipv6 = IS_IPADDR_V6(&ready->key.source);
	uint8_t *at;

	write_key(buf, RSVP_ASSOCIATION_BSFRR_READY, &ready->key,
		  assignment_size(ipv6) + RSVP_MESSAGE_ID_SIZE);
	at = rsvp_buf_reserve(buf, assignment_size(ipv6));
	if (at) {
		put32(&at, (uint32_t)ready->bypass_tunnel_id << 16);
		put_address(&at, &ready->bypass_source, ipv6);
		put_address(&at, &ready->bypass_destination, ipv6);
		put32(&at, ready->group);
	}
	message_id.flags = 0;
	rsvp_message_id_write(buf, CLASS_MESSAGE_ID, CTYPE_PLAIN, &message_id);
}

bool rsvp_bsfrr_ready_matches(const struct rsvp_bsfrr_ready *a, const struct rsvp_bsfrr_ready *b)
{
	return a->group == b->group && a->bypass_tunnel_id == b->bypass_tunnel_id &&
	       a->key.id == b->key.id && a->key.global_source == b->key.global_source &&
	       ipaddr_is_same(&a->key.source, &b->key.source) &&
	       ipaddr_is_same(&a->bypass_source, &b->bypass_source) &&
	       ipaddr_is_same(&a->bypass_destination, &b->bypass_destination);
}

bool rsvp_bsfrr_active_parse(const struct rsvp_association *association,
			     struct rsvp_bsfrr_active *active)
{
	bool ipv6 = IS_IPADDR_V6(&association->key.source);
	struct rsvp_bytes rest = association->extended_id;
	struct rsvp_object hop, time_values;
	size_t groups_len;

	if (association->type != RSVP_ASSOCIATION_BSFRR_ACTIVE || rest.len < WORD)
		return false;
	groups_len = peek16(rsvp_bytes_take(&rest, WORD).data) * WORD;
	if (groups_len > rest.len)
		return false;
	memset(active, 0, sizeof(*active));
	active->key = association->key;
	active->groups = rsvp_bytes_take(&rest, groups_len);

	if (!embedded(&rest, CLASS_HOP, &hop) || !rsvp_hop_read(&hop, &active->hop) ||
	    !embedded(&rest, CLASS_TIME_VALUES, &time_values) ||
	    !rsvp_word_read(&time_values, &active->refresh_ms) || rest.len != address_size(ipv6))
		return false;
	active->sender = get_address(&rest.data, ipv6);
	return active->refresh_ms && active->hop.addr.ipa_type == active->sender.ipa_type;
}

bool rsvp_bsfrr_group_next(struct rsvp_bytes *groups, uint32_t *group)
{
	if (groups->len < WORD)
		return false;
	*group = peek32(rsvp_bytes_take(groups, WORD).data);
	return true;
}

void rsvp_bsfrr_active_append(struct rsvp_buf *buf, const struct rsvp_bsfrr_active *active,
			      const uint32_t *groups, size_t count)
{
	bool ipv6 = IS_IPADDR_V6(&active->key.source);
	size_t list_len = (1 + count) * WORD;
	uint8_t *at;

	write_key(buf, RSVP_ASSOCIATION_BSFRR_ACTIVE, &active->key,
		  list_len + rsvp_hop_size(&active->hop) + TIME_VALUES_SIZE + address_size(ipv6));
	at = rsvp_buf_reserve(buf, list_len);
	if (at) {
		put32(&at, (uint32_t)count << 16);
		for (size_t i = 0; i < count; i++)
			put32(&at, groups[i]);
	}
	rsvp_hop_write(buf, &active->hop);
	rsvp_word_write(buf, CLASS_TIME_VALUES, active->refresh_ms);
	at = rsvp_buf_reserve(buf, address_size(ipv6));
	if (at)
		put_address(&at, &active->sender, ipv6);
}
