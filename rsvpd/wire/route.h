// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Subobjects of EXPLICIT_ROUTE and RECORD_ROUTE (RFC 3209 4.3 and 4.4, RFC 3477).
 *
 * A route is handled as its subobjects in wire format, without the object header:
 *
 *	struct rsvp_bytes rest = msg->ero;
 *	while (rsvp_ero_next(&rest, &hop))
 *		...	// `rest` is now the route after `hop`
 */
#ifndef RSVPD_WIRE_ROUTE_H
#define RSVPD_WIRE_ROUTE_H

#include "lib/ipaddr.h"

#include "rsvpd/wire/bytes.h"

enum rsvp_subobject_kind {
	RSVP_SUB_ADDRESS,    /* addr (either family), prefix_len */
	RSVP_SUB_UNNUMBERED, /* addr (the router ID), interface_id */
	RSVP_SUB_LABEL,	     /* label */
	RSVP_SUB_AS,	     /* as_number; ERO only */
	RSVP_SUB_UNKNOWN,    /* raw */
};

/* Flags of an RRO address or unnumbered subobject (RFC 3209, 4090, 4561, 5712). */
#define RSVP_RRO_PROTECTION_AVAILABLE 0x01
#define RSVP_RRO_PROTECTION_IN_USE 0x02
#define RSVP_RRO_BANDWIDTH_PROTECTION 0x04
#define RSVP_RRO_NODE_PROTECTION 0x08
#define RSVP_RRO_PREEMPTION_PENDING 0x10
#define RSVP_RRO_NODE_ID 0x20
/* Flag of an RRO label subobject. */
#define RSVP_RRO_GLOBAL_LABEL 0x01

#define RSVP_SUBOBJECT_MAX_SIZE 20 /* of the known kinds */

struct rsvp_subobject {
	enum rsvp_subobject_kind kind;
	bool loose;    /* ERO */
	uint8_t flags; /* RRO */
	uint8_t prefix_len;
	struct ipaddr addr;
	union {
		uint32_t interface_id;
		uint32_t label;
		uint32_t as_number;
	};
	/* The whole subobject as it was read. Appenders use it for RSVP_SUB_UNKNOWN only. */
	struct rsvp_bytes raw;
};

/* Reads the first subobject and removes it from `rest`. False at the end. */
bool rsvp_ero_next(struct rsvp_bytes *rest, struct rsvp_subobject *sub);
bool rsvp_rro_next(struct rsvp_bytes *rest, struct rsvp_subobject *sub);

void rsvp_ero_append(struct rsvp_buf *buf, const struct rsvp_subobject *sub);
void rsvp_rro_append(struct rsvp_buf *buf, const struct rsvp_subobject *sub);

/* The common cases: a host address, and a global label. */
void rsvp_ero_append_address(struct rsvp_buf *buf, const struct ipaddr *addr, bool loose);
void rsvp_rro_append_address(struct rsvp_buf *buf, const struct ipaddr *addr, uint8_t flags);
void rsvp_rro_append_label(struct rsvp_buf *buf, uint32_t label);

/* The number of subobjects of either kind of route. */
size_t rsvp_route_count(struct rsvp_bytes route);

static inline bool rsvp_subobject_has_address(const struct rsvp_subobject *sub)
{
	return sub->kind == RSVP_SUB_ADDRESS || sub->kind == RSVP_SUB_UNNUMBERED;
}

/* It names one router, and not a prefix that may hold several. */
static inline bool rsvp_subobject_is_host(const struct rsvp_subobject *sub)
{
	return sub->kind == RSVP_SUB_UNNUMBERED ||
	       (sub->kind == RSVP_SUB_ADDRESS && sub->prefix_len == 8 * IPADDRSZ(&sub->addr));
}

/* Whether an address subobject's prefix holds `addr`. */
bool rsvp_subobject_covers(const struct rsvp_subobject *sub, const struct ipaddr *addr);

#endif
