// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of needs, and matching bypasses to them. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/protect/need.h"

DEFINE_MTYPE_STATIC(RSVPD, NEED, "RSVP bypass need");

#define HOLD_DOWN_MS 30000

static int need_compare(const struct bypass_need *a, const struct bypass_need *b)
{
	return numcmp((uintptr_t)a->interface, (uintptr_t)b->interface)
		       ?: ipaddr_cmp(&a->merge_point, &b->merge_point)
		       ?: ipaddr_cmp(&a->next_hop, &b->next_hop)
		       ?: ipaddr_cmp(&a->avoid_node, &b->avoid_node)
		       ?: memcmp(&a->affinities, &b->affinities, sizeof(a->affinities))
		       ?: numcmp(a->hop_limit, b->hop_limit) ?: numcmp(a->guaranteed, b->guaranteed);
}

static uint32_t need_hash(const struct bypass_need *need)
{
	return rsvp_address_hash(&need->merge_point, rsvp_address_hash(&need->next_hop, 0));
}

DECLARE_HASH(bypass_needs, struct bypass_need, item, need_compare, need_hash);

static struct bypass_need *need_get(struct rsvp *rsvp, const struct bypass_need *wanted,
				    uint64_t bandwidth)
{
	struct protect *protect = rsvp->protect;
	struct bypass_need *need = bypass_needs_find(&protect->needs, wanted);

	if (need) {
		need->holds++;
		need->bandwidth += bandwidth;
		if (bandwidth)
			protect->hooks->need_changed(rsvp, need);
		return need;
	}

	need = XMALLOC(MTYPE_NEED, sizeof(*need));
	*need = *wanted;
	need->holds = 1;
	need->bandwidth = bandwidth;
	rsvp_interface_hold(need->interface);
	bypass_needs_add(&protect->needs, need);
	protect->hooks->need_added(rsvp, need);
	return need;
}

static void need_release(struct rsvp *rsvp, struct bypass_need *need, uint64_t bandwidth)
{
	struct protect *protect = rsvp->protect;
	struct bypass *bypass;

	need->bandwidth -= bandwidth;
	if (--need->holds) {
		if (bandwidth)
			protect->hooks->need_changed(rsvp, need);
		return;
	}

	frr_each (bypass_list, &protect->bypasses, bypass)
		if (bypass->need == need)
			bypass->need = NULL;
	protect->hooks->need_removed(rsvp, need);
	bypass_needs_del(&protect->needs, need);
	rsvp_timer_stop(rsvp, &need->hold_down);
	protect_keep_adjacency(rsvp, &need->adjacency, NULL);
	rsvp_interface_release(rsvp, need->interface);
	XFREE(MTYPE_NEED, need);
}

void need_move(struct rsvp *rsvp, struct bypass_need **need, uint64_t old_bandwidth,
	       const struct bypass_need *wanted, uint64_t bandwidth)
{
	struct bypass_need *old = *need;

	if (old && wanted && bandwidth == old_bandwidth && need_compare(old, wanted) == 0)
		return;
	*need = wanted ? need_get(rsvp, wanted, bandwidth) : NULL;
	if (old)
		need_release(rsvp, old, old_bandwidth);
}

static void hold_down_over(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	lsp_peers_review_interface(rsvp,
				   container_of(timer, struct bypass_need, hold_down)->interface);
}

void need_hold_down(struct rsvp *rsvp, struct bypass_need *need)
{
	rsvp_timer_start(rsvp, &need->hold_down, hold_down_over, HOLD_DOWN_MS);
}

static bool is_router(struct rsvp *rsvp, const struct ipaddr *addr, const struct ipaddr *node_id)
{
	struct ipaddr own;

	return ipaddr_is_same(addr, node_id) ||
	       (rsvp->lsps->head->node_of(rsvp, addr, &own) && ipaddr_is_same(&own, node_id));
}

static bool passes_avoided_node(struct rsvp *rsvp, const struct lsp *lsp,
				const struct bypass_need *need)
{
	struct recorded_route route = lsp_downstream_routers(rsvp, lsp);
	struct rsvp_bytes rest = lsp_ero(lsp);
	struct rsvp_subobject sub;

	if (route.rro.len)
		return recorded_names(&route, &need->avoid_node) ||
		       recorded_names(&route, &need->next_hop);
	while (rsvp_ero_next(&rest, &sub))
		if (is_router(rsvp, &sub.addr, &need->avoid_node) ||
		    ipaddr_is_same(&sub.addr, &need->next_hop))
			return true;
	return false;
}

/* RFC 4561 4: by its destination, or else by the node ID that its tail records. */
static bool ends_at_merge_point(struct rsvp *rsvp, const struct lsp *lsp,
				const struct bypass_need *need)
{
	struct recorded_route route = lsp_downstream_routers(rsvp, lsp);
	const struct ipaddr *endpoint = &lsp->session->key.endpoint;

	return is_router(rsvp, endpoint, &need->merge_point) ||
	       (!need_avoids_node(need) && ipaddr_is_same(endpoint, &need->next_hop)) ||
	       recorded_ends_at(&route, &need->merge_point);
}

/* RFC 4090 4.1: the limit counts the routers between the PLR and the merge point. */
static bool keeps_hop_limit(struct rsvp *rsvp, const struct lsp *lsp,
			    const struct bypass_need *need)
{
	struct recorded_route route = lsp_downstream_routers(rsvp, lsp);
	struct recorded_hop hop;
	size_t routers = 0;

	while (need->hop_limit != NO_HOP_LIMIT && recorded_hop_next(&route, &hop))
		routers++;
	return routers <= need->hop_limit + 1U;
}

/* By the route that it has really taken, and failing that by the one that it asked for. */
static bool route_fits(struct rsvp *rsvp, const struct lsp *lsp, const struct bypass_need *need)
{
	return ends_at_merge_point(rsvp, lsp, need) && keeps_hop_limit(rsvp, lsp, need) &&
	       !(need_avoids_node(need) && passes_avoided_node(rsvp, lsp, need));
}

static bool serves(struct rsvp *rsvp, const struct bypass *bypass, const struct bypass_need *need)
{
	if (bypass->interface != need->interface || !bypass_up(bypass) ||
	    (!bypass->configured && bypass->need != need))
		return false;
	return lsp_nhop_neighbor(&bypass->lsp->nhop)->interface != need->interface &&
	       route_fits(rsvp, bypass->lsp, need) &&
	       (!bypass->configured ||
		rsvp->protect->hooks->meets_affinities(rsvp, bypass, &need->affinities));
}

void need_find_candidates(struct rsvp *rsvp, struct bypass_need *need)
{
	struct protect *protect = rsvp->protect;
	struct bypass *bypass;

	if (need->generation == protect->bypass_generation)
		return;
	need->generation = protect->bypass_generation;
	need->candidate_count = 0;
	frr_each (bypass_list, &protect->bypasses, bypass)
		if (need->candidate_count < BYPASS_CANDIDATES && serves(rsvp, bypass, need))
			need->candidates[need->candidate_count++] = bypass;
}

bool bypass_need_covered(struct rsvp *rsvp, const struct bypass_need *need)
{
	const struct bypass *bypass;

	frr_each (bypass_list_const, &rsvp->protect->bypasses, bypass)
		if (bypass->configured && serves(rsvp, bypass, need))
			return true;
	return false;
}

void bypass_need_set_unmet(struct rsvp *rsvp, struct bypass_need *need, bool unmet)
{
	if (need->unmet == unmet)
		return;
	need->unmet = unmet;
	if (need_avoids_node(need))
		lsp_peers_review_interface(rsvp, need->interface);
}

void need_configured_bypass_changed(struct rsvp *rsvp, const struct rsvp_interface *interface)
{
	struct bypass_need *need;

	frr_each (bypass_needs, &rsvp->protect->needs, need)
		if (need->interface == interface)
			rsvp->protect->hooks->need_changed(rsvp, need);
}

void need_adjacency_changed(struct rsvp *rsvp, const struct rsvp_adjacency *adjacency)
{
	struct bypass_need *need;

	frr_each (bypass_needs, &rsvp->protect->needs, need)
		if (need->adjacency == adjacency)
			lsp_peers_review_interface(rsvp, need->interface);
}
