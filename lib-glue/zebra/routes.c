// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A route is diverted if it has a tunnel among its next hops, or any label that the kernel cannot
 * push. All its next hops then go into one entry, which the routes with the same ones share.
 */
#include <zebra.h>

#include "lib-glue/zebra/arena.h"
#include "lib-glue/zebra/devices.h"
#include "lib-glue/zebra/entries.h"
#include "lib-glue/zebra/netlink.h"
#include "lib-glue/zebra/program.h"
#include "lib-glue/zebra/routes.h"
#include "lib-glue/zebra/tunnels.h"

#include "lib/darr.h"
#include "lib/jhash.h"
#include "lib/srcdest_table.h"
#include "lib/typesafe.h"
#include "zebra/rt.h"
#include "zebra/zebra_router.h"

/* The kernel's route changes after we have let go of its entry. */
#define LINGER_SECONDS 3
/* After a restart, a tunnel's route gets this long to follow a plain one for its prefix. */
#define HOLD_SECONDS 10
#define TIDY_SLICE 4096

PREDECL_HASH(routes);
PREDECL_HASH(shared_entries);

struct route_key {
	uint32_t table;
	uint32_t source_hash; /* of an IPv6 route with a source prefix */
	uint16_t family;
	uint16_t length;
	uint8_t address[IPV6_MAX_BYTELEN];
};

struct route {
	struct routes_item item;
	struct route_key key;
	ref_t entry;	 /* 0: the route is an earlier zebra's */
	bool holds_back; /* a plain route, which the kernel has not been given */
};

struct shared_entry {
	struct shared_entries_item item;
	ref_t paths;
	ref_t entry;
};

struct lingering {
	ref_t entry;
	uint32_t until;
};

static int route_compare(const struct route *a, const struct route *b)
{
	return memcmp(&a->key, &b->key, sizeof(a->key));
}

static uint32_t route_hash(const struct route *route)
{
	return jhash(&route->key, sizeof(route->key), 0);
}

/* All of a list of paths but its header. */
static const void *contents(ref_t paths, size_t *size)
{
	const struct record *record = record_at(paths);

	*size = (size_t)record->units * UNIT_BYTES - sizeof(*record);
	return record + 1;
}

static int shared_compare(const struct shared_entry *a, const struct shared_entry *b)
{
	size_t a_size, b_size;
	const void *left = contents(a->paths, &a_size), *right = contents(b->paths, &b_size);

	return numcmp(a_size, b_size) ?: memcmp(left, right, a_size);
}

static uint32_t shared_hash(const struct shared_entry *shared)
{
	size_t size;
	const void *bytes = contents(shared->paths, &size);

	return jhash(bytes, size, 0);
}

DECLARE_HASH(routes, struct route, item, route_compare, route_hash);
DECLARE_HASH(shared_entries, struct shared_entry, item, shared_compare, shared_hash);

static struct routes_head routes = INIT_HASH(routes);
static struct shared_entries_head shared_entries = INIT_HASH(shared_entries);
static struct lingering *lingering;
static time_t hold_end;

static size_t label_bytes(const struct nexthop *nexthop)
{
	size_t bytes = 0;

	if (nexthop->nh_label_type == ZEBRA_LSP_EVPN)
		return 0;
	for (int i = 0; nexthop->nh_label && i < nexthop->nh_label->num_labels; i++)
		if (nexthop->nh_label->label[i] != MPLS_LABEL_IMPLICIT_NULL)
			bytes += LABEL_BYTES;
	return bytes;
}

/* Inactive next hops count too, so that a group and its routes always get the same answer. */
static bool is_diverted(const struct nexthop_group *group)
{
	const struct nexthop *nexthop;

	for (ALL_NEXTHOPS_PTR(group, nexthop))
		if (nexthop->tunnel_id || (!program.state->kernel_has_mpls && label_bytes(nexthop)))
			return true;
	return false;
}

/* zebra has read it from the kernel without its key, so it must not be written back. */
static bool is_inherited(const struct nexthop_group *group)
{
	const struct nexthop *nexthop;

	for (ALL_NEXTHOPS_PTR(group, nexthop))
		if (nexthop->ifindex == head_ifindex())
			return true;
	return false;
}

static bool is_in_use(const struct nexthop *nexthop)
{
	return NEXTHOP_IS_ACTIVE(nexthop->flags) &&
	       !CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_RECURSIVE) &&
	       nexthop->type != NEXTHOP_TYPE_BLACKHOLE;
}

/* Each path of a tunnel is among the next hops, but the tunnel's entry stands for them all. */
static bool repeats_tunnel(const struct hops *hops, const struct hop *hop)
{
	for (const struct hop *other = hops->primaries; hop->tunnel && other < hop; other++)
		if (other->tunnel == hop->tunnel && other->label_count == hop->label_count &&
		    (!hop->label_count ||
		     !memcmp(other->labels, hop->labels, hop->label_count * sizeof(*hop->labels))))
			return true;
	return false;
}

static void add_hop(struct hops *hops, bool backup, const struct nexthop *nexthop)
{
	struct hop *hop = hops_add(hops, backup, nexthop->ifindex, nexthop->type, &nexthop->gate);
	size_t skipped;

	if (!hop)
		return;
	hop->tunnel = backup ? 0 : tunnel_entry(nexthop->tunnel_id);
	hop->weight = nexthop->weight;
	skipped = hop->tunnel ? nexthop->tunnel_depth : 0;
	if (nexthop->nh_label && nexthop->nh_label->num_labels > skipped) {
		hop->labels = nexthop->nh_label->label + skipped;
		hop->label_count = nexthop->nh_label->num_labels - skipped;
	}
	if (!backup && !hop->tunnel && nexthop->backup_num)
		hop->backup = nexthop->backup_idx[0];
	if (!backup && repeats_tunnel(hops, hop))
		hops->primary_count--;
}

static void collect_hops(const struct zebra_dplane_ctx *ctx, struct hops *hops)
{
	const struct nexthop *nexthop;
	bool has_backups = false;

	hops_init(hops, dplane_ctx_get_type(ctx), false);
	for (ALL_NEXTHOPS_PTR(dplane_ctx_get_ng(ctx), nexthop))
		if (is_in_use(nexthop))
			add_hop(hops, false, nexthop);
	for (size_t i = 0; i < hops->primary_count; i++)
		has_backups |= hops->primaries[i].backup >= 0;
	for (nexthop = dplane_ctx_get_backup_ng(ctx)->nexthop; nexthop && has_backups;
	     nexthop = nexthop->next)
		add_hop(hops, true, nexthop);
}

/* With a reference. */
static ref_t entry_for(const struct hops *hops)
{
	struct shared_entry key = {}, *shared;

	if (hops->primary_count == 1 && hops->primaries[0].tunnel &&
	    !hops->primaries[0].label_count) {
		entry_hold(hops->primaries[0].tunnel);
		return hops->primaries[0].tunnel;
	}

	key.paths = paths_new(hops);
	if (!key.paths)
		return 0;
	shared = shared_entries_find(&shared_entries, &key);
	if (shared) {
		paths_put(key.paths);
		entry_hold(shared->entry);
		return shared->entry;
	}

	key.entry = route_entry_new(hops->owner, key.paths);
	if (key.entry) {
		shared = XMALLOC(MTYPE_REPAIR, sizeof(*shared));
		*shared = key;
		shared_entries_add(&shared_entries, shared);
	}
	return key.entry;
}

static void let_go(ref_t ref)
{
	const struct entry *entry = record_at(ref);
	struct shared_entry key = { .paths = entry->paths };
	struct shared_entry *shared = shared_entries_find(&shared_entries, &key);

	if (shared && shared->entry == ref && entry->record.references == 1) {
		shared_entries_del(&shared_entries, shared);
		XFREE(MTYPE_REPAIR, shared);
	}
	entry_put(ref);
}

static uint32_t least_mtu(uint32_t one, uint32_t other)
{
	return one && (!other || one < other) ? one : other;
}

/* The largest IP packet. As for Linux's own labels, a route's MTU includes them. */
static uint32_t mtu_of(const struct zebra_dplane_ctx *ctx, ref_t entry)
{
	uint32_t given = least_mtu(dplane_ctx_get_mtu(ctx), dplane_ctx_get_nh_mtu(ctx)), mtu = 0;
	ref_t paths = ((const struct entry *)record_at(entry))->paths;
	const struct nexthop *nexthop;

	for (ALL_NEXTHOPS_PTR(dplane_ctx_get_ng(ctx), nexthop))
		if (is_in_use(nexthop) && given > label_bytes(nexthop))
			mtu = least_mtu(mtu, given - label_bytes(nexthop));

	for (size_t i = 0; i < ((const struct paths *)record_at(paths))->primaries; i++) {
		const struct path *path = paths_get(paths, i);

		if (path->kind == PATH_ADJACENCY)
			mtu = least_mtu(mtu,
					((const struct adjacency *)record_at(path->target))->mtu -
						path->label_count * LABEL_BYTES);
	}
	return mtu;
}

/*
 * Linux sends no Packet Too Big if a VRF's route leads out of that VRF. So it is not told the MTU
 * of such a route, and the program checks the size.
 */
static uint32_t hand_over_mtu(const struct zebra_dplane_ctx *ctx, ref_t ref)
{
	struct entry *entry = record_at(ref);
	uint32_t mtu = mtu_of(ctx, ref);

	if (dplane_ctx_get_dest(ctx)->family != AF_INET6)
		return mtu;
	SHARED_STORE(entry->ipv6_mtu, mtu);
	return dplane_ctx_get_vrf(ctx) == VRF_DEFAULT ? mtu : UINT16_MAX;
}

static ref_t divert(struct zebra_dplane_ctx *ctx)
{
	struct hops hops;
	ref_t entry;

	collect_hops(ctx, &hops);
	entry = entry_for(&hops);
	if (entry)
		*dplane_ctx_get_diversion(ctx) = (struct dplane_diversion){
			.ifindex = head_ifindex(),
			.mtu = hand_over_mtu(ctx, entry),
			.id = entry,
			.source = ((const struct entry *)record_at(entry))->name,
		};
	return entry;
}

static struct route_key key_of(uint32_t table, const struct prefix *prefix,
			       const struct prefix *source)
{
	struct route_key key = {
		.table = table,
		.source_hash = source && source->prefixlen ? prefix_hash_key(source) : 0,
		.family = prefix->family,
		.length = prefix->prefixlen,
	};

	memcpy(key.address, &prefix->u.prefix, prefix_blen(prefix));
	return key;
}

static void forget(struct route *route)
{
	if (route->entry)
		darr_push(lingering,
			  ((struct lingering){ route->entry, monotime(NULL) + LINGER_SECONDS }));
	routes_del(&routes, route);
	XFREE(MTYPE_REPAIR, route);
}

static void remember(const struct route *wanted)
{
	struct route *route = XMALLOC(MTYPE_REPAIR, sizeof(*route));

	*route = *wanted;
	routes_add(&routes, route);
}

void routes_process(struct zebra_dplane_ctx *ctx)
{
	const struct nexthop_group *group = dplane_ctx_get_ng(ctx);
	struct route wanted = { .key = key_of(dplane_ctx_get_table(ctx), dplane_ctx_get_dest(ctx),
					      dplane_ctx_get_src(ctx)) };
	struct route *old = routes_find(&routes, &wanted);

	if (dplane_ctx_get_safi(ctx) == SAFI_MULTICAST)
		return;
	if (is_inherited(group) && !RSYSTEM_ROUTE(dplane_ctx_get_type(ctx))) {
		dplane_ctx_set_skip_kernel(ctx);
		if (!old)
			remember(&wanted);
		return;
	}

	if (old && !old->entry && !is_diverted(group) && !RSYSTEM_ROUTE(dplane_ctx_get_type(ctx))) {
		dplane_ctx_set_skip_kernel(ctx);
		old->holds_back = true;
		hold_end = hold_end ?: monotime(NULL) + HOLD_SECONDS;
		return;
	}

	if (dplane_ctx_get_op(ctx) != DPLANE_OP_ROUTE_DELETE &&
	    !RSYSTEM_ROUTE(dplane_ctx_get_type(ctx)) && is_diverted(group)) {
		wanted.entry = divert(ctx);
		if (!wanted.entry) {
			dplane_ctx_set_status(ctx, ZEBRA_DPLANE_REQUEST_FAILURE);
			return;
		}
	}
	if (old)
		forget(old);
	if (wanted.entry)
		remember(&wanted);
}

/* No route of the kernel's will use the group. */
void routes_process_group(struct zebra_dplane_ctx *ctx)
{
	if (is_diverted(dplane_ctx_get_nhe_ng(ctx)) || is_inherited(dplane_ctx_get_nhe_ng(ctx)))
		dplane_ctx_set_skip_kernel(ctx);
}

/* Naming the device keeps this from deleting a route that has just taken its place. */
static void delete_from_kernel(const struct route_key *key)
{
	struct request request;
	struct rtmsg *header = request_start(&request, RTM_DELROUTE, 0, sizeof(*header));

	header->rtm_family = key->family;
	header->rtm_dst_len = key->length;
	header->rtm_scope = RT_SCOPE_NOWHERE;
	request_put(&request, RTA_DST, key->address, family2addrsize(key->family));
	request_put32(&request, RTA_TABLE, key->table);
	request_put32(&request, RTA_OIF, head_ifindex());
	request_send(&request, NULL, NULL);
}

static void reinstall_selected(bool (*wanted)(struct route_node *node, struct route_entry *re))
{
	struct zebra_router_table *table;

	RB_FOREACH (table, zebra_router_table_head, &zrouter.tables) {
		for (struct route_node *node = route_top(table->table); node;
		     node = srcdest_route_next(node)) {
			struct route_entry *re =
				node->info ? rib_dest_from_rnode(node)->selected_fib : NULL;

			if (re && !CHECK_FLAG(re->status, ROUTE_ENTRY_REMOVED) && wanted(node, re))
				rib_install_kernel(node, re, NULL);
		}
	}
}

static bool has_diversion(struct route_node *node, struct route_entry *re)
{
	return is_diverted(&re->nhe->nhg);
}

void routes_reinstall(void)
{
	reinstall_selected(has_diversion);
}

/* Takes an inherited route out of the way of the one that it has held back. */
static bool give_way(struct route_node *node, struct route_entry *re)
{
	frr_mutex_lock_autounlock(&tables_lock);
	const struct prefix *prefix, *source;
	struct route *route;

	srcdest_rnode_prefixes(node, &prefix, &source);
	route = routes_find(&routes, &(struct route){ .key = key_of(re->table, prefix, source) });
	if (!route || !route->holds_back)
		return false;
	delete_from_kernel(&route->key);
	forget(route);
	return true;
}

static void end_hold(time_t now)
{
	bool over = false;

	frr_with_mutex (&tables_lock) {
		over = hold_end && hold_end <= now;
		hold_end = over ? 0 : hold_end;
	}
	if (over)
		reinstall_selected(give_way);
}

static void end_lingering(void)
{
	frr_mutex_lock_autounlock(&tables_lock);
	size_t due = 0;

	while (due < MIN(darr_len(lingering), (size_t)TIDY_SLICE) &&
	       lingering[due].until <= monotime(NULL))
		let_go(lingering[due++].entry);
	if (due)
		darr_remove_n(lingering, 0, due);
}

void routes_tidy(void)
{
	end_hold(monotime(NULL));
	end_lingering();
}

static void sweep(struct route_node *node, struct route_entry *re)
{
	if (CHECK_FLAG(re->status, ROUTE_ENTRY_REMOVED) ||
	    !CHECK_FLAG(re->flags, ZEBRA_FLAG_SELFROUTE) || !is_inherited(&re->nhe->nhg))
		return;
	rib_uninstall_kernel(node, re);
	rib_delnode(node, re);
}

/* zebra's own sweep misses the routes that it has not finished reading. They would stay selected. */
void routes_sweep_inherited(void)
{
	struct zebra_router_table *table;
	struct route_entry *re, *next;

	RB_FOREACH (table, zebra_router_table_head, &zrouter.tables) {
		for (struct route_node *node = route_top(table->table); node;
		     node = srcdest_route_next(node))
			RNODE_FOREACH_RE_SAFE (node, re, next)
				sweep(node, re);
	}
}

void routes_expire_inherited(void)
{
	struct route *route;

	end_hold(monotime(NULL) + HOLD_SECONDS);
	frr_mutex_lock_autounlock(&tables_lock);
	frr_each_safe (routes, &routes, route) {
		if (route->entry)
			continue;
		delete_from_kernel(&route->key);
		forget(route);
	}
}

void routes_finish(void)
{
	struct shared_entry *shared;
	struct route *route;

	while ((route = routes_pop(&routes)))
		XFREE(MTYPE_REPAIR, route);
	while ((shared = shared_entries_pop(&shared_entries)))
		XFREE(MTYPE_REPAIR, shared);
	darr_free(lingering);
}
