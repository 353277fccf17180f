// SPDX-License-Identifier: GPL-2.0-or-later
/* Refresh-interval independent fast reroute. Section numbers are those of RFC 9705. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/protect/merge.h"
#include "rsvpd/protect/plr.h"
#include "rsvpd/protect/ri.h"

static const struct rsvp_adjacency *nnhop_adjacency(const struct lsp *lsp)
{
	const struct bypass_need *need = lsp->plr ? lsp->plr->node_need : NULL;

	return need && need->adjacency && need->adjacency->ri_rsvp ? need->adjacency : NULL;
}

/* 4.6.2.1 and 4.6.2.2. A backup Path asks for no protection, so only its two ends count. */
enum lsp_refresh_reason ri_path_refresh(struct rsvp *rsvp, const struct lsp_nhop *nhop)
{
	const struct lsp *lsp = nhop->lsp;

	if (!rsvp_ri_enabled(&rsvp->config))
		return LSP_REFRESH_RI_OFF;
	if (!lsp_peer_ri(nhop->peer))
		return LSP_REFRESH_NHOP_LACKS_RI;
	if (lsp_nhop_is_backup(nhop) || !lsp_wants_node_protection(lsp))
		return LSP_REFRESH_LONG;
	if (lsp->plr && lsp->plr->has_nnhop && !nnhop_adjacency(lsp))
		return LSP_REFRESH_NNHOP_LACKS_RI;
	if (lsp->phops && lsp->phops->refresh_reason == LSP_REFRESH_PHOP_LACKS_RI)
		return LSP_REFRESH_PHOP_LACKS_RI;
	return LSP_REFRESH_LONG;
}

static unsigned int bound_roles(const struct lsp *lsp)
{
	unsigned int roles = 0;

	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next)
		roles |= mp_binding_role(binding);
	return roles;
}

static bool is_head_end(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	struct recorded_route route = lsp_upstream_routers(rsvp, phop->lsp);

	return lsp_neighbor_is(lsp_phop_neighbor(phop), &phop->lsp->sender.addr) ||
	       recorded_is_one_router(&route);
}

/* 4.2.3: without the object, it may still repair the LSP as RFC 4090 alone has it. */
static bool names_bypass(const struct lsp_phop *phop)
{
	struct rsvp_bsfrr_ready ready;

	return mp_find_ready(phop->path, lsp_phop_neighbor(phop), &ready);
}

/* 4.6.1 and 4.6.2.2. */
enum lsp_refresh_reason ri_resv_refresh(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	const struct lsp *lsp = phop->lsp;

	if (!rsvp_ri_enabled(&rsvp->config))
		return LSP_REFRESH_RI_OFF;
	if (!lsp_peer_ri(phop->peer))
		return LSP_REFRESH_PHOP_LACKS_RI;
	if (phop->backup || !lsp_wants_protection(lsp))
		return LSP_REFRESH_LONG;
	/* The bindings are now those of the backup. This hop only waits for its PathTear. */
	if (phop != lsp->phops && !phop->returned && phop->resv_state.neighbor)
		return phop->refresh_reason;
	if (lsp_wants_node_protection(lsp)) {
		if (bound_roles(lsp) & MP_NODE)
			return LSP_REFRESH_LONG;
		if (!is_head_end(rsvp, phop))
			return LSP_REFRESH_PPHOP_LACKS_RI;
	}
	return names_bypass(phop) ? LSP_REFRESH_LONG : LSP_REFRESH_PHOP_NAMES_NO_BYPASS;
}

static bool allows_tears(const struct lsp_nhop *nhop)
{
	return nhop->peer && (nhop->refresh_reason == LSP_REFRESH_LONG ||
			      nhop->refresh_reason == LSP_REFRESH_PHOP_LACKS_RI);
}

bool ri_downstream_enabled(const struct lsp *lsp)
{
	return allows_tears(&lsp->nhop);
}

unsigned int ri_mp_roles(const struct lsp *lsp)
{
	return lsp->phops && lsp->phops->refresh_reason == LSP_REFRESH_LONG ? bound_roles(lsp) : 0;
}

bool ri_is_merge_point(const struct lsp *lsp)
{
	return ri_mp_roles(lsp);
}

/* A PLR that has named us, but with which RI-RSVP has never been agreed. */
static bool has_plr_without_ri(const struct lsp *lsp)
{
	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next) {
		const struct rsvp_adjacency *adjacency = binding->group->adjacency;

		if (binding->merged)
			continue;
		if (lsp->phops->refresh_reason != LSP_REFRESH_LONG || !adjacency ||
		    (!adjacency->ri_rsvp && !adjacency->losses))
			return true;
	}
	return false;
}

/* 4.6.1: one that names no bypass may have one all the same, if it has an LSP to us. */
static bool pphop_may_repair(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	struct recorded_route route = lsp_upstream_routers(rsvp, phop->lsp);
	struct recorded_hop hops[2];
	struct ipaddr node_id;

	if (phop->refresh_reason != LSP_REFRESH_PPHOP_LACKS_RI)
		return false;
	recorded_nearest(&route, hops);
	if (!lsp_node_of(rsvp, &hops[1], &node_id) ||
	    recorded_places(&route, &node_id, NULL) != RECORDED_SECOND)
		return mp_may_have_any_bypass(rsvp);
	return mp_may_have_bypass_from(rsvp, &node_id);
}

/* 4.3, and RFC 4090 7.2 wherever a router upstream may not be taking part. */
enum lsp_orphan_fate ri_orphaned(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	const struct lsp *lsp = phop->lsp;

	if (!lsp_wants_protection(lsp))
		return LSP_ORPHAN_TEAR;
	/* With a short R, the previous hop says that it will send no Remote PathTear. */
	if (!rsvp_refresh_is_long(&rsvp->config, phop->path_state.refresh_ms) ||
	    phop->refresh_reason == LSP_REFRESH_RI_OFF ||
	    phop->refresh_reason == LSP_REFRESH_PHOP_LACKS_RI)
		return LSP_ORPHAN_HOLD;
	if (ri_mp_roles(lsp))
		return LSP_ORPHAN_RETAIN;
	if (has_plr_without_ri(lsp) || (!phop->backup && !names_bypass(phop)) ||
	    pphop_may_repair(rsvp, phop))
		return LSP_ORPHAN_HOLD;

	if (!lsp_wants_node_protection(lsp) || lsp->role == LSP_EGRESS)
		return LSP_ORPHAN_TEAR;
	/* 4.3.2: the PLR of a merge point has failed, and with it any backup further on. */
	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next)
		if (binding->role == MP_LINK && !binding->merged)
			return LSP_ORPHAN_TEAR;
	return allows_tears(lsp_active_nhop(lsp)) ? LSP_ORPHAN_TEAR_CONDITIONALLY : LSP_ORPHAN_HOLD;
}

/* 4.4.2. The previous hop cannot know that we have fallen back, for it or the router before it. */
enum lsp_orphan_fate ri_withdrawn(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	if (ri_mp_roles(phop->lsp) & MP_NODE)
		return LSP_ORPHAN_RETAIN;
	return phop->refresh_reason == LSP_REFRESH_PHOP_LACKS_RI || pphop_may_repair(rsvp, phop)
		       ? LSP_ORPHAN_HOLD
		       : LSP_ORPHAN_TEAR;
}

void ri_probe_plrs(struct rsvp *rsvp, struct lsp *lsp)
{
	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next)
		if (mp_binding_role(binding))
			lsp_probe(rsvp, lsp, &binding->group->ready.key.source);
}

/* Whether a PLR upstream has named a merge point beyond this router. */
static bool is_bypassed(struct rsvp *rsvp, const struct lsp *lsp)
{
	struct rsvp_bytes rest = path_part(lsp->path, PATH_ASSOCIATIONS);
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;

	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, &ready) &&
		    !rsvp_address_is_local(rsvp, &ready.bypass_destination))
			return true;
	return false;
}

/* 4.5 and 4.5.1: to each router that may be keeping the LSP for a backup that will not come. */
void ri_merge_points(struct rsvp *rsvp, const struct lsp *lsp, bool conditional,
		     struct rsvp_merge_points *merge_points)
{
	const struct rsvp_neighbor *nhop = lsp_nhop_neighbor(&lsp->nhop);
	const struct rsvp_adjacency *nnhop = nnhop_adjacency(lsp);

	if (!lsp->plr || !ri_downstream_enabled(lsp))
		return;
	/* 4.4: a Remote PathTear has no condition, and would undo that PLR's repair. */
	if (conditional && is_bypassed(rsvp, lsp))
		return;
	if (nnhop && lsp->plr->told_nnhop)
		merge_points->next_next_hop = nnhop->node_id;
	if (rsvp_neighbor_ri(nhop))
		merge_points->next_hop = nhop->adjacency->node_id;
}

static bool is_ri_node(const struct rsvp_adjacency *adjacency, const struct ipaddr *node_id)
{
	return adjacency && adjacency->ri_rsvp && ipaddr_is_same(&adjacency->node_id, node_id);
}

/* RFC 2961 4.5: a retransmission may come after its sender has taken the LSP up again. */
static bool predates_binding(const struct lsp *lsp, const struct rsvp_rx *tear)
{
	const struct rsvp_message_id *message_id = &tear->msg->message_id;

	if (!rsvp_msg_has(tear->msg, RSVP_HAS_MESSAGE_ID))
		return false;
	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next)
		if (ipaddr_is_same(&binding->group->ready.key.source, &tear->neighbor->addr) &&
		    binding->plr_epoch == message_id->epoch &&
		    message_id_older(message_id->id, binding->plr_id))
			return true;
	return false;
}

bool ri_may_tear_remotely(const struct lsp *lsp, const struct rsvp_rx *tear)
{
	const struct ipaddr *node_id = &tear->neighbor->addr;

	if (predates_binding(lsp, tear))
		return false;
	for (const struct lsp_phop *phop = lsp->phops; phop; phop = phop->next) {
		const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);

		if (is_ri_node(neighbor->adjacency, node_id) &&
		    (phop->backup || lsp_wants_protection(lsp)))
			return true;
	}
	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next)
		if (binding->role && is_ri_node(binding->group->adjacency, node_id))
			return true;
	return false;
}
