// SPDX-License-Identifier: GPL-2.0-or-later
/* From segment lists to weighted next hops (RFC 9256 2.11 and 5.1). */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"
#include "lib/vrf.h"

#include "lib-glue/data_plane.h"
#include "lib-glue/interface.h"
#include "mpted/resolve.h"
#include "mpted/sid.h"
#include "mpted/traffic.h"

/* Divisible by every number up to 16, so that ECMP seldom rounds a weight. */
#define WEIGHT_UNIT 720720
/* Small enough for the weights of all next hops to be added up. */
#define NEXTHOP_WEIGHT_MAX (1 << 24)

void hop_set_free(struct hop_set *nexthops)
{
	darr_free(nexthops->primaries);
	darr_free(nexthops->backups);
}

struct glue_forwarding hop_set_forwarding(const struct hop_set *nexthops)
{
	return (struct glue_forwarding){
		.primaries = nexthops->primaries,
		.primary_count = darr_len(nexthops->primaries),
		.backups = nexthops->backups,
		.backup_count = darr_len(nexthops->backups),
	};
}

void segment_list_start(struct segment_list *list, struct policy *policy)
{
	list->policy = policy;
	if (IS_IPADDR_NONE(&list->sids.via))
		list->first = sid_acquire(list->sids.labels[0], policy);
}

void segment_list_stop(struct segment_list *list, const struct policy *policy)
{
	sid_release(&list->first, policy);
	hop_set_free(&list->nexthops);
}

static void PRINTFRR(2, 3) set_down(struct segment_list *list, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintfrr(list->reason, sizeof(list->reason), format, args);
	va_end(args);
	list->status = MPTE_DOWN;
}

static bool push(struct glue_nexthop *hop, const mpls_label_t *labels, size_t count, size_t limit)
{
	for (size_t i = 0; i < count; i++) {
		if (labels[i] == MPLS_LABEL_IMPLICIT_NULL)
			continue;
		if (hop->label_count >= limit)
			return false;
		hop->labels[hop->label_count++] = labels[i];
	}
	return true;
}

/*
 * Makes `hop`: what `first` does for the first segment, then the rest of the list.  If that cannot
 * be used it leaves the cause in the list.
 */
static bool extend(struct segment_list *list, const struct glue_nexthop *first, size_t limit,
		   struct glue_nexthop *hop)
{
	const struct interface *ifp = if_lookup_by_index(first->ifindex, VRF_DEFAULT);
	size_t skip = list->first ? 1 : 0;

	*hop = (struct glue_nexthop){ .ifindex = first->ifindex,
				      .gateway = first->gateway,
				      .counters = { meter_counter(list) } };
	if (!ifp || !if_is_operative(ifp)) {
		set_down(list, "interface %s is down", ifp ? ifp->name : "of the next hop");
		return false;
	}
	if (!push(hop, first->labels, first->label_count, limit) ||
	    !push(hop, list->sids.labels + skip, list->sids.label_count - skip, limit)) {
		set_down(list, "it pushes more labels than the maximum SID depth of %zu", limit);
		return false;
	}
	return true;
}

/* Appends the primary's usable backups to the darr `hops`. A repair list may exceed the depth. */
static void add_backups(struct segment_list *list, const struct glue_nexthop *primary,
			struct glue_nexthop **hops)
{
	const struct glue_nexthop *backups = list->first->nexthops.backups;
	struct glue_nexthop hop;

	for (size_t i = 0; i < primary->backup_count; i++)
		if (primary->backups[i] < darr_len(backups) &&
		    extend(list, &backups[primary->backups[i]], MPLS_MAX_LABELS, &hop))
			*darr_append(*hops) = hop;
}

static void resolve_sid(struct segment_list *list, uint8_t max_depth)
{
	struct hop_set *nexthops = &list->nexthops;
	const struct glue_nexthop *primary;
	bool too_deep = false;

	darr_foreach_p (list->first->nexthops.primaries, primary) {
		size_t backup = darr_len(nexthops->backups);
		struct glue_nexthop hop;

		if (!extend(list, primary, max_depth, &hop)) {
			too_deep = too_deep || hop.label_count;
			continue;
		}
		add_backups(list, primary, &nexthops->backups);
		while (backup < darr_len(nexthops->backups))
			hop.backups[hop.backup_count++] = (uint8_t)backup++;
		*darr_append(nexthops->primaries) = hop;
	}

	/* Draft 8: TI-LFA carries the list until the IGP has converged. */
	if (!nexthops->primaries && !too_deep)
		darr_foreach_p (list->first->nexthops.primaries, primary)
			add_backups(list, primary, &nexthops->primaries);
}

static void resolve_via(struct segment_list *list, uint8_t max_depth)
{
	const struct interface *ifp = glue_interface_toward(&list->sids.via);
	struct glue_nexthop neighbor = { .gateway = list->sids.via };
	struct glue_nexthop hop;

	if (!ifp) {
		set_down(list, "no interface that is up leads to %pIA", &list->sids.via);
		return;
	}
	neighbor.ifindex = ifp->ifindex;
	if (extend(list, &neighbor, max_depth, &hop))
		*darr_append(list->nexthops.primaries) = hop;
}

void segment_list_resolve(struct segment_list *list, uint8_t max_depth)
{
	const struct sid *sid = list->first;

	hop_set_free(&list->nexthops);
	list->status = MPTE_INSTALLING;
	list->reason[0] = '\0';

	if (!sid)
		resolve_via(list, max_depth);
	else if (sid->owner == ZEBRA_LSP_OSPF_SR || sid->owner == ZEBRA_LSP_ISIS_SR)
		resolve_sid(list, max_depth);
	else if (sid->known)
		set_down(list, "the IGP has no node or adjacency SID %u on this router",
			 sid->label);

	if (list->nexthops.primaries) {
		list->status = MPTE_UP;
		list->reason[0] = '\0';
	}
}

/*
 * Finds the hop in the darr or appends it. Returns its index, or -1 if there is no room. Two lists
 * share a next hop only where they are not counted.
 */
static int place(struct glue_nexthop **hops, const struct glue_nexthop *hop)
{
	const struct glue_nexthop *other;

	darr_foreach_p (*hops, other)
		if (other->ifindex == hop->ifindex && !ipaddr_cmp(&other->gateway, &hop->gateway) &&
		    other->label_count == hop->label_count &&
		    (other->counters[0] == hop->counters[0] || !glue_data_plane_counts()) &&
		    !memcmp(other->labels, hop->labels, hop->label_count * sizeof(hop->labels[0])))
			return (int)(other - *hops);
	if (darr_len(*hops) == GLUE_NEXTHOPS_MAX)
		return -1;

	*darr_append(*hops) = *hop;
	darr_last(*hops)->backup_count = 0;
	return (int)darr_len(*hops) - 1;
}

static void adopt_backups(struct hop_set *combined, struct glue_nexthop *primary,
			  const struct segment_list *list, const struct glue_nexthop *hop)
{
	for (size_t i = 0; i < hop->backup_count; i++) {
		int index = place(&combined->backups, &list->nexthops.backups[hop->backups[i]]);

		if (index >= 0)
			primary->backups[primary->backup_count++] = (uint8_t)index;
	}
}

static uint64_t greatest_common_divisor(uint64_t a, uint64_t b)
{
	while (b) {
		uint64_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* The same ratios in the smallest numbers, rounded only if they are still too large. */
static void set_weights(struct glue_nexthop *hops, const uint64_t *weights)
{
	uint64_t divisor = 0;
	uint64_t largest = 0;

	for (size_t i = 0; i < darr_len(hops); i++) {
		divisor = greatest_common_divisor(divisor, weights[i]);
		largest = MAX(largest, weights[i]);
	}
	divisor = MAX(divisor, (largest + NEXTHOP_WEIGHT_MAX - 1) / NEXTHOP_WEIGHT_MAX);

	for (size_t i = 0; divisor && i < darr_len(hops); i++)
		hops[i].weight = (uint32_t)MAX((weights[i] + divisor / 2) / divisor, (uint64_t)1);
}

void hop_set_combine(struct hop_set *combined, const struct segment_list *lists)
{
	uint64_t weights[GLUE_NEXTHOPS_MAX] = {};
	const struct segment_list *list;

	hop_set_free(combined);
	darr_foreach_p (lists, list) {
		size_t count = list->sids.weight ? darr_len(list->nexthops.primaries) : 0;
		/* If zebra's limit is near, a list gives up ECMP so that each keeps a next hop. */
		size_t lists_after = (size_t)(darr_end(lists) - list) - 1;
		size_t taken = darr_len(combined->primaries) + lists_after;

		count = MIN(count, taken < GLUE_NEXTHOPS_MAX ? GLUE_NEXTHOPS_MAX - taken : 1);
		for (size_t i = 0; i < count; i++) {
			const struct glue_nexthop *hop = &list->nexthops.primaries[i];
			int index = place(&combined->primaries, hop);

			if (index < 0)
				continue;
			if (!weights[index])
				adopt_backups(combined, &combined->primaries[index], list, hop);
			weights[index] += (uint64_t)list->sids.weight * WEIGHT_UNIT / count;
		}
	}
	set_weights(combined->primaries, weights);
}
