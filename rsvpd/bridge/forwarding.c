// SPDX-License-Identifier: GPL-2.0-or-later
/* Labels, label entries, routes and next hops, between the engine and lib-glue. */
#include <zebra.h>

#include "lib-glue/fib.h"
#include "lib-glue/labels.h"
#include "lib-glue/nexthop.h"
#include "rsvpd/bridge/errors.h"
#include "rsvpd/bridge/private.h"
#include "rsvpd/tunnel/tunnel.h"

struct entry {
	struct glue_forwarding forwarding;
	struct glue_nexthop primaries[GLUE_NEXTHOPS_MAX];
	struct glue_nexthop backups[GLUE_NEXTHOPS_MAX];
};

static struct glue_nexthop nexthop_to_glue(const struct rsvp_nexthop *nexthop)
{
	struct glue_nexthop converted = {
		.ifindex = nexthop->ifindex,
		.gateway = nexthop->addr,
		.label_count = nexthop->label_count,
	};

	memcpy(converted.labels, nexthop->labels, nexthop->label_count * sizeof(mpls_label_t));
	memcpy(converted.counters, nexthop->counters, sizeof(converted.counters));
	return converted;
}

/* Paths beyond what zebra takes in one entry carry no traffic. */
static const struct glue_forwarding *build_entry(struct entry *entry,
						 const struct rsvp_forwarding *paths, size_t count)
{
	struct glue_forwarding *forwarding = &entry->forwarding;

	*forwarding = (struct glue_forwarding){
		.primaries = entry->primaries,
		.primary_count = MIN(count, GLUE_NEXTHOPS_MAX),
		.backups = entry->backups,
	};
	for (size_t i = 0; i < forwarding->primary_count; i++) {
		struct glue_nexthop *primary = &entry->primaries[i];

		*primary = nexthop_to_glue(&paths[i].primary);
		if (!paths[i].backup.ifindex)
			continue;
		primary->backups[primary->backup_count++] = forwarding->backup_count;
		entry->backups[forwarding->backup_count++] = nexthop_to_glue(&paths[i].backup);
	}
	return forwarding;
}

static void label_install(void *arg, mpls_label_t label, const struct rsvp_forwarding *paths,
			  size_t count)
{
	struct entry entry;

	if (!glue_fib_set_label(label, build_entry(&entry, paths, count)))
		flog_err(EC_RSVP_FORWARDING, "The entry for label %u is not valid", label);
}

static void label_remove(void *arg, mpls_label_t label)
{
	glue_fib_delete_label(label);
}

/*
 * RFC 4798 3: the other family gets its own explicit null beneath the LSP's label, since the last
 * two routers of the LSP expect only what it was signaled for.
 */
static void mark_payload(struct glue_nexthop *nexthop, int family)
{
	nexthop->labels[nexthop->label_count++] =
		family == AF_INET ? MPLS_LABEL_IPV4_EXPLICIT_NULL : MPLS_LABEL_IPV6_EXPLICIT_NULL;
}

static void route_install(void *arg, const struct prefix *prefix,
			  const struct rsvp_forwarding *paths, size_t count)
{
	struct entry entry;
	uint32_t mtu = UINT16_MAX;

	build_entry(&entry, paths, count);
	for (size_t i = 0; i < entry.forwarding.primary_count; i++) {
		struct glue_nexthop *primary = &entry.primaries[i];
		bool other_family = ipaddr_family(&primary->gateway) != prefix->family;

		if (other_family)
			mark_payload(primary, prefix->family);
		if (other_family && primary->backup_count)
			mark_payload(&entry.backups[primary->backups[0]], prefix->family);
		if (paths[i].mtu > sizeof(mpls_lse_t))
			mtu = MIN(mtu, paths[i].mtu - (other_family ? sizeof(mpls_lse_t) : 0));
	}
	entry.forwarding.mtu = mtu;
	if (!glue_fib_set_route(prefix, &entry.forwarding))
		flog_err(EC_RSVP_FORWARDING, "The route to %pFX is not valid", prefix);
}

static void route_remove(void *arg, const struct prefix *prefix)
{
	glue_fib_delete_route(prefix);
}

static void request_sync(void *arg, uint32_t token)
{
	glue_fib_sync(token);
}

static void synced(void *arg, uint64_t token)
{
	rsvp_synced(bridge_input(arg), token);
}

static bool nexthop_failed(void *arg, ifindex_t ifindex, const struct ipaddr *addr)
{
	return glue_fib_nexthop_failed(ifindex, addr);
}

static void nexthop_restored(void *arg, ifindex_t ifindex, const struct ipaddr *addr)
{
	glue_fib_nexthop_restored(ifindex, addr);
}

static bool route_lookup(void *arg, const struct ipaddr *destination, struct rsvp_nexthop *via)
{
	*via = (struct rsvp_nexthop){};
	return glue_nexthop_lookup(destination, &via->ifindex, &via->addr) == GLUE_LOOKUP_FOUND;
}

static void nexthop_changed(void *arg, const struct ipaddr *destination)
{
	rsvp_routes_changed(bridge_input(arg));
}

static mpls_label_t label_allocate(void *arg)
{
	return glue_label_alloc();
}

static bool labels_exhausted(void *arg)
{
	return glue_labels_exhausted();
}

static void labels_available(void *arg)
{
	rsvp_labels_available(bridge_input(arg));
}

/* If zebra refuses a pending claim, the engine hears of it as a lost label. */
static bool label_claim(void *arg, mpls_label_t label)
{
	return glue_label_claim(label) != GLUE_CLAIM_REFUSED;
}

static void label_lost(void *arg, mpls_label_t label)
{
	rsvp_label_lost(bridge_input(arg), label);
}

static void label_claimed(void *arg, mpls_label_t label, bool granted)
{
	if (!granted)
		label_lost(arg, label);
}

static void label_release(void *arg, mpls_label_t label)
{
	glue_label_release(label);
}

static void label_failed(void *arg, mpls_label_t label, bool lasting)
{
	rsvp_label_refused(bridge_input(arg), label, lasting);
}

static void counted(void *arg, uint64_t counter, const struct traffic *traffic)
{
	tunnels_count(bridge_input(arg), counter, traffic);
}

static void retain(void *arg, mpls_label_t label, const struct glue_forwarding *forwarding)
{
	if (forwarding->primary_count)
		rsvp_restart_retain(arg, label);
}

void bridge_forwarding_recover(struct bridge *bridge)
{
	glue_fib_retained_walk(retain, bridge->rsvp);
}

void bridge_forwarding_init(struct bridge *bridge)
{
	struct glue_callbacks *callbacks = &bridge->glue_callbacks;
	struct rsvp_ops *ops = &bridge->ops;

	ops->route_lookup = route_lookup;
	ops->label_allocate = label_allocate;
	ops->labels_exhausted = labels_exhausted;
	ops->label_claim = label_claim;
	ops->label_release = label_release;
	ops->label_install = label_install;
	ops->label_remove = label_remove;
	ops->route_install = route_install;
	ops->route_remove = route_remove;
	ops->sync = request_sync;
	ops->nexthop_failed = nexthop_failed;
	ops->nexthop_restored = nexthop_restored;

	callbacks->nexthop_changed = nexthop_changed;
	callbacks->synced = synced;
	callbacks->label_failed = label_failed;
	callbacks->counted = counted;
	callbacks->labels_available = labels_available;
	callbacks->label_claimed = label_claimed;
	callbacks->label_lost = label_lost;
}
