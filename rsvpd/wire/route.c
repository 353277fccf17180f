// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ERO and RRO subobjects. The two differ only in where they keep their flags.
 */
#include <zebra.h>

#include "rsvpd/wire/object.h"
#include "rsvpd/wire/route.h"

#define LOOSE_BIT 0x80

enum subobject_type {
	TYPE_IPV4 = 1,
	TYPE_IPV6 = 2,
	TYPE_LABEL = 3,
	TYPE_UNNUMBERED = 4,
	TYPE_AS = 32,
};

#define LABEL_SIZE 8
#define UNNUMBERED_SIZE 12
#define AS_SIZE 4

static uint8_t host_prefix_len(bool ipv6)
{
	return (uint8_t)(address_size(ipv6) * CHAR_BIT);
}

/* The length of the first subobject; 0 if there is none or its length is impossible. */
static size_t first_len(struct rsvp_bytes route)
{
	size_t len = route.len >= WORD ? route.data[1] : 0;

	return len % WORD || len > route.len ? 0 : len;
}

static bool read_address(const uint8_t *at, bool ipv6, struct rsvp_subobject *sub)
{
	if (sub->raw.len != address_size(ipv6) + WORD)
		return false;
	sub->kind = RSVP_SUB_ADDRESS;
	sub->addr = get_address(&at, ipv6);
	sub->prefix_len = get8(&at);
	sub->flags = get8(&at);
	return sub->prefix_len <= host_prefix_len(ipv6);
}

static bool read_contents(uint8_t type, bool explicit, struct rsvp_subobject *sub)
{
	const uint8_t *at = sub->raw.data + 2;

	if (type == TYPE_IPV4 || type == TYPE_IPV6)
		return read_address(at, type == TYPE_IPV6, sub);

	if (type == TYPE_UNNUMBERED) {
		if (sub->raw.len != UNNUMBERED_SIZE)
			return false;
		sub->kind = RSVP_SUB_UNNUMBERED;
		sub->flags = (uint8_t)(get16(&at) >> 8);
		sub->addr = get_address(&at, false);
		sub->interface_id = get32(&at);
	} else if (type == TYPE_LABEL && sub->raw.len == LABEL_SIZE) {
		sub->kind = RSVP_SUB_LABEL;
		sub->flags = (uint8_t)(get16(&at) >> 8);
		sub->label = get32(&at);
	} else if (type == TYPE_AS && explicit) {
		if (sub->raw.len != AS_SIZE)
			return false;
		sub->kind = RSVP_SUB_AS;
		sub->as_number = get16(&at);
	}
	return true;
}

static bool next(struct rsvp_bytes *rest, bool explicit, struct rsvp_subobject *sub)
{
	size_t len = first_len(*rest);
	uint8_t type;

	if (!len)
		return false;
	memset(sub, 0, sizeof(*sub));
	sub->kind = RSVP_SUB_UNKNOWN;
	sub->raw = RSVP_BYTES(rest->data, len);
	type = rest->data[0];
	if (explicit) {
		sub->loose = type & LOOSE_BIT;
		type &= ~LOOSE_BIT;
	}
	if (!read_contents(type, explicit, sub))
		return false;
	if (explicit)
		sub->flags = 0;
	rsvp_bytes_take(rest, len);
	return true;
}

bool rsvp_ero_next(struct rsvp_bytes *rest, struct rsvp_subobject *sub)
{
	return next(rest, true, sub);
}

bool rsvp_rro_next(struct rsvp_bytes *rest, struct rsvp_subobject *sub)
{
	return next(rest, false, sub);
}

static bool valid(struct rsvp_bytes route, bool explicit)
{
	struct rsvp_subobject sub;

	while (route.len)
		if (!next(&route, explicit, &sub))
			return false;
	return true;
}

bool rsvp_ero_valid(struct rsvp_bytes route)
{
	return valid(route, true);
}

bool rsvp_rro_valid(struct rsvp_bytes route)
{
	return valid(route, false);
}

static uint8_t *begin(struct rsvp_buf *buf, uint8_t type, size_t len)
{
	uint8_t *at = rsvp_buf_reserve(buf, len);

	if (at) {
		put8(&at, type);
		put8(&at, (uint8_t)len);
	}
	return at;
}

static void append(struct rsvp_buf *buf, const struct rsvp_subobject *sub, uint8_t loose_bit,
		   uint8_t flags)
{
	bool ipv6 = IS_IPADDR_V6(&sub->addr);
	uint8_t *at;

	switch (sub->kind) {
	case RSVP_SUB_ADDRESS:
		at = begin(buf, loose_bit | (TYPE_IPV4 + ipv6), address_size(ipv6) + WORD);
		if (!at)
			return;
		put_address(&at, &sub->addr, ipv6);
		put8(&at, sub->prefix_len);
		put8(&at, flags);
		return;
	case RSVP_SUB_UNNUMBERED:
		at = begin(buf, loose_bit | TYPE_UNNUMBERED, UNNUMBERED_SIZE);
		if (!at)
			return;
		put8(&at, flags);
		put8(&at, 0);
		put_address(&at, &sub->addr, false);
		put32(&at, sub->interface_id);
		return;
	case RSVP_SUB_LABEL:
		at = begin(buf, TYPE_LABEL, LABEL_SIZE);
		if (!at)
			return;
		put8(&at, flags);
		put8(&at, CTYPE_PLAIN);
		put32(&at, sub->label);
		return;
	case RSVP_SUB_AS:
		at = begin(buf, loose_bit | TYPE_AS, AS_SIZE);
		if (at)
			put16(&at, (uint16_t)sub->as_number);
		return;
	case RSVP_SUB_UNKNOWN:
		rsvp_buf_append(buf, sub->raw);
		return;
	}
}

void rsvp_ero_append(struct rsvp_buf *buf, const struct rsvp_subobject *sub)
{
	append(buf, sub, sub->loose ? LOOSE_BIT : 0, 0);
}

void rsvp_rro_append(struct rsvp_buf *buf, const struct rsvp_subobject *sub)
{
	append(buf, sub, 0, sub->flags);
}

static struct rsvp_subobject host(const struct ipaddr *addr)
{
	return (struct rsvp_subobject){
		.kind = RSVP_SUB_ADDRESS,
		.addr = *addr,
		.prefix_len = host_prefix_len(IS_IPADDR_V6(addr)),
	};
}

void rsvp_ero_append_address(struct rsvp_buf *buf, const struct ipaddr *addr, bool loose)
{
	struct rsvp_subobject sub = host(addr);

	append(buf, &sub, loose ? LOOSE_BIT : 0, 0);
}

void rsvp_rro_append_address(struct rsvp_buf *buf, const struct ipaddr *addr, uint8_t flags)
{
	struct rsvp_subobject sub = host(addr);

	append(buf, &sub, 0, flags);
}

void rsvp_rro_append_label(struct rsvp_buf *buf, uint32_t label)
{
	struct rsvp_subobject sub = { .kind = RSVP_SUB_LABEL, .label = label };

	append(buf, &sub, 0, RSVP_RRO_GLOBAL_LABEL);
}

size_t rsvp_route_count(struct rsvp_bytes route)
{
	size_t count = 0;

	for (size_t len = first_len(route); len; len = first_len(route)) {
		rsvp_bytes_take(&route, len);
		count++;
	}
	return count;
}

bool rsvp_subobject_covers(const struct rsvp_subobject *sub, const struct ipaddr *addr)
{
	const uint8_t *prefix = sub->addr.ip.addrbytes;
	size_t whole = sub->prefix_len / CHAR_BIT;
	unsigned int bits = sub->prefix_len % CHAR_BIT;

	if (sub->kind != RSVP_SUB_ADDRESS || sub->addr.ipa_type != addr->ipa_type ||
	    memcmp(prefix, addr->ip.addrbytes, whole) != 0)
		return false;
	return !bits || (prefix[whole] ^ addr->ip.addrbytes[whole]) >> (CHAR_BIT - bits) == 0;
}
