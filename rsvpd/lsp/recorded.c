// SPDX-License-Identifier: GPL-2.0-or-later
/* Questions about the routers of an RRO, answered from its readings. */

#include <zebra.h>

#include "rsvpd/lsp/readings.h"

/* Of two addresses, the one before the label is the way in, and the other the way out. */
static void add_address(struct recorded_hop *hop, const struct rro_entry *entry, bool *has_way_in)
{
	const struct rsvp_subobject *address = &entry->address;
	bool is_link = !(address->flags & RSVP_RRO_NODE_ID);
	bool has_link = !IS_IPADDR_NONE(&hop->addr) &&
			(hop->interface_id || !ipaddr_is_same(&hop->addr, &hop->node_id));

	hop->has_way_out |= is_link && has_link;
	if (IS_IPADDR_NONE(&hop->addr) ||
	    (is_link && (!has_link || (entry->labeled && !*has_way_in)))) {
		hop->addr = address->addr;
		hop->interface_id =
			address->kind == RSVP_SUB_UNNUMBERED ? address->interface_id : 0;
		*has_way_in = is_link && entry->labeled;
	}
	if (rro_entry_is_node_id(entry) &&
	    (IS_IPADDR_NONE(&hop->node_id) || address->addr.ipa_type == hop->addr.ipa_type))
		hop->node_id = address->addr;
}

static void add_flags_and_label(struct recorded_hop *hop, const struct rro_entry *entry)
{
	if (!hop->record.len)
		hop->record.data = entry->address.raw.data;
	hop->record.len = entry->end - hop->record.data;
	hop->flags |= entry->address.flags & ~RSVP_RRO_NODE_ID;
	/* RFC 4090 6.4.1: only a global label is valid at the far end of a bypass. */
	hop->has_local_label |= entry->labeled && !entry->global;
	if (entry->global) {
		hop->has_label = true;
		hop->label = entry->label;
	}
}

void recorded_hop_read(struct rsvp_bytes record, struct recorded_hop *hop)
{
	bool has_way_in = false;
	struct rro_entry entry;

	memset(hop, 0, sizeof(*hop));
	while (rro_entry_next(&record, &entry)) {
		add_address(hop, &entry, &has_way_in);
		add_flags_and_label(hop, &entry);
	}
}

static struct rsvp_bytes record_of(const struct readings *readings, size_t start, size_t end)
{
	const uint8_t *data;

	if (start == end)
		return RSVP_BYTES(NULL, 0);
	data = readings->entries[start].address.raw.data;
	return RSVP_BYTES(data, readings->entries[end - 1].end - data);
}

bool recorded_hop_next(struct recorded_route *route, struct recorded_hop *hop)
{
	struct readings readings;
	struct rsvp_bytes record;

	/* The record is empty if the first router has left none. */
	do {
		readings_find(route, &readings);
		if (!readings.count)
			return false;
		record = record_of(&readings, 0, readings.ends[0]);
		route->ero = readings.ero_beyond;
		route->first_addr = route->first_node_id = NULL;
		route->has_first_label = false;
	} while (!record.len);
	rsvp_bytes_take(&route->rro, record.data + record.len - route->rro.data);
	recorded_hop_read(record, hop);
	return true;
}

static void read_sure_hop(const struct readings *readings, size_t index, struct recorded_hop *hop)
{
	size_t start = index ? readings->ends[index - 1] : 0, end = readings->ends[index];
	bool has_way_in = false;

	memset(hop, 0, sizeof(*hop));
	for (size_t i = start; i < end; i++) {
		const struct rro_verdict *verdict = &readings->verdicts[i];

		add_flags_and_label(hop, &readings->entries[i]);
		if (!verdict->label_varies && (index == 0 || !(verdict->places & RECORDED_FIRST)))
			add_address(hop, &readings->entries[i], &has_way_in);
	}
	if (IS_IPADDR_NONE(&hop->addr))
		hop->has_label = false;
}

void recorded_nearest(const struct recorded_route *route, struct recorded_hop hops[2])
{
	struct readings readings;

	readings_find(route, &readings);
	read_sure_hop(&readings, 0, &hops[0]);
	read_sure_hop(&readings, 1, &hops[1]);
	/* It may be part of another router's record. A merge point further on serves as well. */
	if (IS_IPADDR_NONE(&hops[1].addr) && readings.ends[2] > readings.ends[1])
		read_sure_hop(&readings, 2, &hops[1]);
}

bool recorded_first_node_id(const struct recorded_route *route, struct ipaddr *node_id,
			    bool *certain)
{
	struct readings readings;

	readings_find(route, &readings);
	for (size_t i = 0; i < readings.ends[0]; i++) {
		const struct rro_entry *entry = &readings.entries[i];

		if (!rro_entry_is_node_id(entry) ||
		    (route->first_addr &&
		     route->first_addr->ipa_type != entry->address.addr.ipa_type))
			continue;
		*node_id = entry->address.addr;
		*certain = readings.verdicts[i].places == RECORDED_FIRST;
		return true;
	}
	return false;
}

/* `router` is what the TE database has for `addr`, or else `addr` again. */
static bool entry_names(const struct recorded_route *route, const struct rro_entry *entry,
			const struct ipaddr *addr, const struct ipaddr *router)
{
	const struct ipaddr *recorded = &entry->address.addr;
	struct ipaddr own;

	return ipaddr_is_same(recorded, addr) || ipaddr_is_same(recorded, router) ||
	       (route->node_of && route->node_of(route->rsvp, recorded, &own) &&
		ipaddr_is_same(&own, router));
}

static struct ipaddr router_or_same(const struct recorded_route *route, const struct ipaddr *addr)
{
	struct ipaddr router;

	return route->node_of && route->node_of(route->rsvp, addr, &router) ? router : *addr;
}

bool recorded_names(const struct recorded_route *route, const struct ipaddr *addr)
{
	struct ipaddr router = router_or_same(route, addr);
	struct rsvp_bytes rest = route->rro;
	struct rro_entry entry;

	while (rro_entry_next(&rest, &entry))
		if (entry_names(route, &entry, addr, &router))
			return true;
	return false;
}

bool recorded_all_known(const struct recorded_route *route)
{
	struct rsvp_bytes rest = route->rro;
	struct rro_entry entry;
	struct ipaddr router;

	while (rro_entry_next(&rest, &entry))
		if (!route->node_of(route->rsvp, &entry.address.addr, &router))
			return false;
	return true;
}

unsigned int recorded_places(const struct recorded_route *route, const struct ipaddr *addr,
			     struct rsvp_bytes *record)
{
	struct ipaddr router = router_or_same(route, addr);
	struct readings readings;

	readings_find(route, &readings);
	for (size_t i = 0; i < readings.count; i++) {
		if (!entry_names(route, &readings.entries[i], addr, &router))
			continue;
		if (record && i < readings.ends[0])
			*record = record_of(&readings, 0, readings.ends[0]);
		else if (record && i < readings.ends[1])
			*record = record_of(&readings, readings.ends[0], readings.ends[1]);
		else if (record)
			*record = record_of(&readings, i, i + 1);
		return readings.verdicts[i].places;
	}
	return readings.more && recorded_names(route, addr) ? RECORDED_FURTHER : 0;
}

bool recorded_is_one_router(const struct recorded_route *route)
{
	struct readings readings;

	if (rsvp_route_count(route->rro) > READINGS_WINDOW)
		return false;
	readings_find(route, &readings);
	return readings.count && !readings.verdicts[0].before_last;
}

static struct rsvp_bytes ero_from(struct rsvp_bytes ero, const struct ipaddr *addr)
{
	struct rsvp_subobject sub;

	for (struct rsvp_bytes rest = ero; rsvp_ero_next(&rest, &sub); ero = rest)
		if (rsvp_subobject_is_host(&sub) && ipaddr_is_same(&sub.addr, addr))
			break;
	return ero;
}

/*
 * As much of the end as can be read at once. It may begin in the middle of a router, so it begins with
 * a label, and keeps the explicit route only if that names the same address.
 */
static struct recorded_route far_end(const struct recorded_route *whole)
{
	struct rsvp_bytes rest = whole->rro, from;
	struct recorded_route route = *whole;
	struct rro_entry entry;
	size_t left = 0;

	while (rro_entry_next(&rest, &entry))
		left++;
	if (left <= READINGS_WINDOW)
		return route;

	route.first_addr = route.first_node_id = NULL;
	route.has_first_label = false;
	route.rro = route.ero = RSVP_BYTES(NULL, 0);
	for (from = rest = whole->rro; !route.ero.len && rro_entry_next(&rest, &entry);
	     from = rest, left--) {
		if (left > READINGS_WINDOW || !entry.labeled || (left == 1 && route.rro.len))
			continue;
		route.ero = ero_from(whole->ero, &entry.address.addr);
		if (route.ero.len || !route.rro.len)
			route.rro = from;
	}
	return route;
}

bool recorded_ends_at(const struct recorded_route *whole, const struct ipaddr *addr)
{
	struct ipaddr router = router_or_same(whole, addr);
	struct recorded_route route = far_end(whole);
	struct readings readings;

	readings_find(&route, &readings);
	for (size_t i = 0; i < readings.count; i++)
		if (!readings.verdicts[i].before_last &&
		    entry_names(&route, &readings.entries[i], addr, &router))
			return true;
	return false;
}

/* All that follows the tail's node ID is the tail's, and so is a null label before it. */
enum recorded_habit recorded_tail_habit(struct rsvp_bytes rro, const struct ipaddr *node_id)
{
	bool after_null_label = false, found = false;
	struct rro_entry entry;

	while (!found && rro_entry_next(&rro, &entry)) {
		found = (entry.address.flags & RSVP_RRO_NODE_ID) &&
			ipaddr_is_same(&entry.address.addr, node_id);
		if (entry.labeled)
			after_null_label = entry.label < MPLS_LABEL_UNRESERVED_MIN;
	}
	if (!found || entry.labeled)
		return RECORDED_HABIT_UNKNOWN;
	if (after_null_label)
		return RECORDED_ID_AFTER_LABEL;
	while (rro_entry_next(&rro, &entry))
		if (entry.labeled)
			return RECORDED_ID_BEFORE_LABEL;
	return RECORDED_HABIT_UNKNOWN;
}
