// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A steered route keeps one entry for life, and the routes that resolve over it lead into that
 * entry. So a repair or a reroute is one write, however many BGP routes depend on it, and it does not
 * wait for zebra to go over them.
 */
#include <zebra.h>

#include "lib-glue/zebra/arena.h"
#include "lib-glue/zebra/entries.h"
#include "lib-glue/zebra/status.h"
#include "lib-glue/zebra/tunnels.h"

#include "lib/jhash.h"
#include "lib/typesafe.h"

PREDECL_HASH(by_prefix);
PREDECL_HASH(by_id);

struct tunnel {
	struct by_prefix_item prefix_item;
	struct by_id_item id_item;
	struct prefix prefix;
	uint8_t owner;
	uint32_t id; /* its entry's name */
	ref_t entry;
};

static int prefix_compare(const struct tunnel *a, const struct tunnel *b)
{
	return numcmp(a->owner, b->owner) ?: prefix_cmp(&a->prefix, &b->prefix);
}

static uint32_t prefix_hash(const struct tunnel *tunnel)
{
	return prefix_hash_key(&tunnel->prefix);
}

static int id_compare(const struct tunnel *a, const struct tunnel *b)
{
	return numcmp(a->id, b->id);
}

static uint32_t id_hash(const struct tunnel *tunnel)
{
	return jhash_1word(tunnel->id, 0);
}

DECLARE_HASH(by_prefix, struct tunnel, prefix_item, prefix_compare, prefix_hash);
DECLARE_HASH(by_id, struct tunnel, id_item, id_compare, id_hash);

static struct by_prefix_head by_prefix = INIT_HASH(by_prefix);
static struct by_id_head by_id = INIT_HASH(by_id);

ref_t tunnel_entry(uint32_t tunnel_id)
{
	const struct tunnel *tunnel = by_id_find(&by_id, &(struct tunnel){ .id = tunnel_id });

	return tunnel ? tunnel->entry : 0;
}

static void add_hops(struct hops *hops, bool backup, const struct zapi_nexthop *nexthops,
		     size_t count)
{
	for (const struct zapi_nexthop *nexthop = nexthops; count--; nexthop++) {
		struct hop *hop =
			hops_add(hops, backup, nexthop->ifindex, nexthop->type, &nexthop->gate);

		if (!hop)
			return;
		hop->labels = nexthop->labels;
		hop->label_count = nexthop->label_num;
		hop->weight = nexthop->weight;
		hop->counters = nexthop->counters;
		if (!backup && nexthop->backup_num)
			hop->backup = nexthop->backup_idx[0];
	}
}

static ref_t paths_of(const struct zapi_route *route)
{
	struct hops hops;
	ref_t paths;

	hops_init(&hops, route->type, false);
	add_hops(&hops, false, route->nexthops, route->nexthop_num);
	add_hops(&hops, true, route->backup_nexthops, route->backup_nexthop_num);
	paths = paths_new(&hops);
	if (!paths)
		status_note_unusable(&hops);
	return paths;
}

static struct tunnel *tunnel_new(const struct tunnel *key, ref_t paths)
{
	ref_t entry = route_entry_new(key->owner, paths);
	struct tunnel *tunnel;

	if (!entry)
		return NULL;
	tunnel = XMALLOC(MTYPE_REPAIR, sizeof(*tunnel));
	*tunnel = *key;
	tunnel->entry = entry;
	tunnel->id = ((struct entry *)record_at(entry))->name;
	by_prefix_add(&by_prefix, tunnel);
	by_id_add(&by_id, tunnel);
	return tunnel;
}

/* The routes that still lead into its entry go on forwarding until they are moved. */
static void tunnel_free(struct tunnel *tunnel)
{
	by_prefix_del(&by_prefix, tunnel);
	by_id_del(&by_id, tunnel);
	entry_put(tunnel->entry);
	XFREE(MTYPE_REPAIR, tunnel);
}

int tunnels_follow_route(struct zapi_route *route, bool adding)
{
	struct tunnel key = { .prefix = route->prefix, .owner = route->type }, *tunnel;
	ref_t paths;

	if ((route->type != ZEBRA_ROUTE_RSVP && route->type != ZEBRA_ROUTE_MPTE) ||
	    route->vrf_id != VRF_DEFAULT)
		return 0;

	frr_mutex_lock_autounlock(&tables_lock);
	tunnel = by_prefix_find(&by_prefix, &key);
	paths = adding ? paths_of(route) : 0;
	if (!paths) {
		if (tunnel)
			tunnel_free(tunnel);
		return 0;
	}

	if (tunnel)
		entry_set_paths(tunnel->entry, paths);
	else
		tunnel = tunnel_new(&key, paths);
	for (int i = 0; tunnel && i < route->nexthop_num; i++)
		route->nexthops[i].tunnel_id = tunnel->id;
	return 0;
}

int tunnels_flush(uint8_t owner)
{
	frr_mutex_lock_autounlock(&tables_lock);
	struct tunnel *tunnel;

	frr_each_safe (by_id, &by_id, tunnel)
		if (tunnel->owner == owner)
			tunnel_free(tunnel);
	return 0;
}

void tunnels_finish(void)
{
	struct tunnel *tunnel;

	while ((tunnel = by_id_pop(&by_id))) {
		by_prefix_del(&by_prefix, tunnel);
		XFREE(MTYPE_REPAIR, tunnel);
	}
}
