// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding the routers in an RRO. */

#include <zebra.h>

#include "rsvpd/lsp/recorded.h"

/* An address and the label that follows it. */
struct entry {
	struct rsvp_subobject address;
	bool is_node_id;
	bool has_label;
	uint32_t label;
};

static bool names_router(const struct rsvp_subobject *sub)
{
	return sub->kind == RSVP_SUB_ADDRESS || sub->kind == RSVP_SUB_UNNUMBERED;
}

static bool entry_next(struct rsvp_bytes *rest, struct entry *entry)
{
	struct rsvp_subobject sub;
	struct rsvp_bytes ahead;

	do {
		if (!rsvp_rro_next(rest, &entry->address))
			return false;
	} while (!names_router(&entry->address));
	entry->is_node_id = entry->address.flags & RSVP_RRO_NODE_ID;
	entry->has_label = false;

	ahead = *rest;
	while (rsvp_rro_next(&ahead, &sub) && !names_router(&sub)) {
		/* RFC 4090 6.4.1: only a global label is valid at the far end of a bypass. */
		if (sub.kind == RSVP_SUB_LABEL && (sub.flags & RSVP_RRO_GLOBAL_LABEL)) {
			entry->has_label = true;
			entry->label = sub.label;
		}
		*rest = ahead;
	}
	return true;
}

/* Whether the entries that follow, for as long as their kinds alternate, end with a node ID. */
static bool run_ends_with_node_id(struct rsvp_bytes rest)
{
	bool node_id = false;
	struct entry entry;

	while (entry_next(&rest, &entry) && entry.is_node_id != node_id)
		node_id = entry.is_node_id;
	return node_id;
}

static bool same_router(const struct entry *first, const struct entry *second,
			struct rsvp_bytes rest)
{
	if (first->is_node_id == second->is_node_id)
		return false;
	if (first->has_label && second->has_label)
		return first->label == second->label;
	/* A lone node ID, followed by routers that put their address first, as we do. */
	if (first->is_node_id && !first->has_label)
		return !run_ends_with_node_id(rest);
	return true;
}

static void add_entry(struct recorded_hop *hop, const struct entry *entry)
{
	const struct rsvp_subobject *address = &entry->address;

	if (entry->is_node_id || address->kind == RSVP_SUB_UNNUMBERED)
		hop->node_id = address->addr;
	if (!entry->is_node_id || IS_IPADDR_NONE(&hop->addr))
		hop->addr = address->addr;
	if (address->kind == RSVP_SUB_UNNUMBERED)
		hop->interface_id = address->interface_id;
	hop->flags |= address->flags & ~RSVP_RRO_NODE_ID;
	if (entry->has_label) {
		hop->has_label = true;
		hop->label = entry->label;
	}
}

bool recorded_hop_next(struct rsvp_bytes *rest, struct recorded_hop *hop)
{
	struct entry first, second;
	struct rsvp_bytes ahead;

	memset(hop, 0, sizeof(*hop));
	if (!entry_next(rest, &first))
		return false;
	add_entry(hop, &first);

	ahead = *rest;
	if (entry_next(&ahead, &second) && same_router(&first, &second, ahead)) {
		add_entry(hop, &second);
		*rest = ahead;
	}
	return true;
}

struct rsvp_bytes recorded_from(struct rsvp_bytes rro, const struct ipaddr *addr)
{
	struct rsvp_bytes rest = rro;
	struct recorded_hop hop;

	while (recorded_hop_next(&rest, &hop)) {
		if (recorded_hop_is(&hop, addr))
			return rro;
		rro = rest;
	}
	return RSVP_BYTES(NULL, 0);
}
