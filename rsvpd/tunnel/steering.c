// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A target is a prefix or a binding label.  It exists while a tunnel names it, and its forwarding
 * entry spreads the traffic over those of its tunnels that are up.
 */
#include <zebra.h>

#include "lib-glue/host_prefix.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/tunnel/steering.h"

DEFINE_MTYPE_STATIC(RSVPD, STEERING, "RSVP traffic steering");

#define MAX_PATHS MIN(MULTIPATH_NUM, 64)

PREDECL_RBTREE_UNIQ(targets);
PREDECL_DLIST(ways);

struct target_key {
	mpls_label_t label; /* 0: it is the prefix */
	struct prefix prefix;
};

struct target {
	struct targets_item item;
	struct target_key key;
	struct ways_head open_ways;
	size_t holds;
	bool claimed;
	bool installed;
};

/* One tunnel's share in one target. */
struct way {
	struct ways_item item;
	struct target *target;
	struct tunnel *tunnel;
	bool to_destination;
	bool open;
	bool used; /* among the first MAX_PATHS that are open */
};

struct steering {
	size_t count;
	struct way ways[];
};

struct steering_table {
	struct targets_head targets;
};

static int target_cmp(const struct target *a, const struct target *b)
{
	const struct prefix *left = &a->key.prefix, *right = &b->key.prefix;

	if (a->key.label != b->key.label)
		return numcmp(a->key.label, b->key.label);
	if (left->family != right->family)
		return numcmp(left->family, right->family);
	if (left->prefixlen != right->prefixlen)
		return numcmp(left->prefixlen, right->prefixlen);
	return memcmp(left->u.val, right->u.val, PSIZE(left->prefixlen));
}

DECLARE_RBTREE_UNIQ(targets, struct target, item, target_cmp);
DECLARE_DLIST(ways, struct way, item);

void steering_init(struct rsvp *rsvp)
{
	rsvp->tunnels->steering = XCALLOC(MTYPE_STEERING, sizeof(struct steering_table));
	targets_init(&rsvp->tunnels->steering->targets);
}

void steering_fini(struct rsvp *rsvp)
{
	struct steering_table *table = rsvp->tunnels->steering;

	targets_fini(&table->targets);
	XFREE(MTYPE_STEERING, rsvp->tunnels->steering);
}

static void install(struct rsvp *rsvp, struct target *target)
{
	const struct target_key *key = &target->key;
	struct rsvp_forwarding paths[64];
	size_t count = 0;
	struct way *way;

	if (key->label && !target->claimed)
		return;
	frr_each (ways, &target->open_ways, way) {
		if (count == MAX_PATHS)
			break;
		way->used = true;
		count += lsp_forwarding(rsvp, way->tunnel->active->lsp, &paths[count]);
	}

	if (count && key->label)
		rsvp->ops->label_install(rsvp->ops_arg, key->label, paths, count);
	else if (count)
		rsvp->ops->route_install(rsvp->ops_arg, &key->prefix, paths, count);
	else if (target->installed && key->label)
		rsvp->ops->label_remove(rsvp->ops_arg, key->label);
	else if (target->installed)
		rsvp->ops->route_remove(rsvp->ops_arg, &key->prefix);
	target->installed = count;
}

static struct target *target_hold(struct rsvp *rsvp, const struct target_key *key)
{
	struct targets_head *targets = &rsvp->tunnels->steering->targets;
	const struct target wanted = { .key = *key };
	struct target *target = targets_find(targets, &wanted);

	if (!target) {
		target = XCALLOC(MTYPE_STEERING, sizeof(*target));
		target->key = *key;
		ways_init(&target->open_ways);
		targets_add(targets, target);
	}
	target->holds++;
	return target;
}

static void target_release(struct rsvp *rsvp, struct target *target)
{
	if (--target->holds)
		return;
	if (target->claimed)
		rsvp->ops->label_release(rsvp->ops_arg, target->key.label);
	targets_del(&rsvp->tunnels->steering->targets, target);
	XFREE(MTYPE_STEERING, target);
}

/* True if the target's entry has to change. */
static bool way_set_open(struct way *way, bool open)
{
	struct ways_head *ways = &way->target->open_ways;
	bool matters = way->used;

	if (open && !way->open) {
		ways_add_tail(ways, way);
		matters = ways_count(ways) <= MAX_PATHS;
	} else if (!open && way->open) {
		ways_del(ways, way);
		way->used = false;
	}
	way->open = open;
	return matters;
}

static bool should_be_open(const struct way *way)
{
	const struct attempt *active = way->tunnel->active;

	/* After a change of destination, the old LSP does not lead to the new one. */
	return active &&
	       (!way->to_destination || ipaddr_is_same(&active->signalled.session.endpoint,
						       &way->tunnel->config.destination));
}

void steering_update(struct rsvp *rsvp, struct tunnel *tunnel)
{
	for (size_t i = 0; tunnel->steering && i < tunnel->steering->count; i++) {
		struct way *way = &tunnel->steering->ways[i];

		if (way_set_open(way, should_be_open(way)))
			install(rsvp, way->target);
	}
}

static struct way *add_way(struct rsvp *rsvp, struct tunnel *tunnel, const struct target_key *key)
{
	struct way *way = &tunnel->steering->ways[tunnel->steering->count++];

	way->tunnel = tunnel;
	way->target = target_hold(rsvp, key);
	return way;
}

static void add_ways(struct rsvp *rsvp, struct tunnel *tunnel)
{
	const struct tunnel_config *config = &tunnel->config;
	bool to_destination = config->route_destination && !IS_IPADDR_NONE(&config->destination);
	size_t most = config->route_count + to_destination + !!config->binding_label;
	struct target_key host = { .prefix = host_prefix(&config->destination) };

	if (!most)
		return;
	tunnel->steering =
		XCALLOC(MTYPE_STEERING, sizeof(struct steering) + most * sizeof(struct way));

	/* First, where steering_claim_label() looks for it. */
	if (config->binding_label)
		add_way(rsvp, tunnel, &(struct target_key){ .label = config->binding_label });
	for (size_t i = 0; i < config->route_count; i++) {
		struct target_key key = { .prefix = config->routes[i] };

		apply_mask(&key.prefix);
		add_way(rsvp, tunnel, &key);
		if (prefix_same(&key.prefix, &host.prefix))
			to_destination = false;
	}
	if (to_destination)
		add_way(rsvp, tunnel, &host)->to_destination = true;
}

/* The new ways open before the old ones' entries are written, so a prefix that stays has no gap. */
static void replace(struct rsvp *rsvp, struct tunnel *tunnel, struct steering *old)
{
	struct steering *current = tunnel->steering;

	for (size_t i = 0; old && i < old->count; i++)
		way_set_open(&old->ways[i], false);
	for (size_t i = 0; current && i < current->count; i++)
		if (way_set_open(&current->ways[i], should_be_open(&current->ways[i])))
			install(rsvp, current->ways[i].target);
	for (size_t i = 0; old && i < old->count; i++) {
		install(rsvp, old->ways[i].target);
		target_release(rsvp, old->ways[i].target);
	}
	XFREE(MTYPE_STEERING, old);
}

void steering_configure(struct rsvp *rsvp, struct tunnel *tunnel)
{
	struct steering *old = tunnel->steering;

	tunnel->steering = NULL;
	add_ways(rsvp, tunnel);
	replace(rsvp, tunnel, old);
}

void steering_remove(struct rsvp *rsvp, struct tunnel *tunnel)
{
	struct steering *old = tunnel->steering;

	tunnel->steering = NULL;
	replace(rsvp, tunnel, old);
}

void steering_claim_label(struct rsvp *rsvp, struct tunnel *tunnel)
{
	struct target *target;

	if (!tunnel->config.binding_label)
		return;
	target = tunnel->steering->ways[0].target;
	/* An entry kept over a restart goes on forwarding until there is an LSP to replace it with. */
	if (!target->claimed && (tunnel->active || !rsvp_recovering(rsvp))) {
		target->claimed = (tunnel->active && lsp_restart_take(rsvp, target->key.label)) ||
				  rsvp->ops->label_claim(rsvp->ops_arg, target->key.label);
		install(rsvp, target);
	}
}

bool steering_lacks_label(const struct tunnel *tunnel)
{
	return tunnel->config.binding_label && !tunnel->steering->ways[0].target->claimed;
}

void steering_label_lost(struct rsvp *rsvp, mpls_label_t label)
{
	const struct target wanted = { .key.label = label };
	struct target *target = targets_find(&rsvp->tunnels->steering->targets, &wanted);

	if (target)
		target->claimed = target->installed = false;
}

void steering_drop_retained(struct rsvp *rsvp, struct tunnel *tunnel)
{
	for (size_t i = 0; tunnel->steering && i < tunnel->steering->count; i++) {
		const struct target *target = tunnel->steering->ways[i].target;
		const struct target_key *key = &target->key;

		/* The entry may lead into the LSP of another tunnel too. */
		if (target->installed || target->holds > 1)
			continue;
		if (!key->label) {
			rsvp->ops->route_remove(rsvp->ops_arg, &key->prefix);
		} else if (lsp_restart_take(rsvp, key->label)) {
			rsvp->ops->label_remove(rsvp->ops_arg, key->label);
			rsvp->ops->label_release(rsvp->ops_arg, key->label);
		}
	}
}
