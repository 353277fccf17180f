// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An RRO, read one router at a time. A router records an address, a node ID (RFC 4561) or both, in
 * either order, and may put a label after each. Nothing marks where its entries end.
 */
#ifndef RSVPD_LSP_RECORDED_H
#define RSVPD_LSP_RECORDED_H

#include "rsvpd/wire/route.h"

struct recorded_hop {
	struct ipaddr addr;    /* the interface's, or else the node ID */
	uint32_t interface_id; /* of an unnumbered link, or 0 */
	struct ipaddr node_id; /* IPADDR_NONE if it recorded none */
	uint8_t flags;	       /* of all its address subobjects, less RSVP_RRO_NODE_ID */
	bool has_label;	       /* a global one */
	uint32_t label;
};

/* Reads the first router and removes it from `rest`. False at the end. */
bool recorded_hop_next(struct rsvp_bytes *rest, struct recorded_hop *hop);

static inline bool recorded_hop_is(const struct recorded_hop *hop, const struct ipaddr *addr)
{
	return ipaddr_is_same(&hop->addr, addr) || ipaddr_is_same(&hop->node_id, addr);
}

/* The route from the router with this address on; empty if it is not there. */
struct rsvp_bytes recorded_from(struct rsvp_bytes rro, const struct ipaddr *addr);

#endif
