// SPDX-License-Identifier: GPL-2.0-or-later
/* Joins the two roles, PLR and merge point, to the LSP layer. */

#include <zebra.h>

#include "rsvpd/protect/merge.h"
#include "rsvpd/protect/need.h"
#include "rsvpd/protect/objects.h"
#include "rsvpd/protect/repair.h"
#include "rsvpd/protect/ri.h"

DEFINE_MTYPE_STATIC(RSVPD, PROTECT, "RSVP protection");

static bool catch_up(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	mp_catch_up(rsvp, lsp, changes);
	return plr_keep_repair(rsvp, lsp, changes);
}

static unsigned int update(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes)
{
	return mp_update(rsvp, lsp, changes) | plr_update(rsvp, lsp, changes);
}

static void release(struct rsvp *rsvp, struct lsp *lsp)
{
	mp_release(rsvp, lsp);
	plr_release(rsvp, lsp);
}

const struct lsp_protect_hooks protect_hooks = {
	.catch_up = catch_up,
	.update = update,
	.release = release,
	.path_associations = protect_path_associations,
	.resv_associations = protect_resv_associations,
	.rro_flags = plr_rro_flags,
	.path_refresh = ri_path_refresh,
	.resv_refresh = ri_resv_refresh,
	.backup_nexthop = plr_backup_nexthop,
	.peer_failed = plr_peer_failed,
	.leads_repair = plr_leads_repair,
	.peer_reviewed = plr_peer_reviewed,
	.repair = plr_repair,
	.merge_points = ri_merge_points,
	.orphaned = ri_orphaned,
	.withdrawn = ri_withdrawn,
	.is_merge_point = ri_is_merge_point,
	.probe_plrs = ri_probe_plrs,
	.is_address_of_plr = mp_is_address_of_plr,
	.may_tear_remotely = ri_may_tear_remotely,
};

void protect_init(struct rsvp *rsvp)
{
	rsvp->protect = XCALLOC(MTYPE_PROTECT, sizeof(*rsvp->protect));
	bypass_list_init(&rsvp->protect->bypasses);
	rsvp->protect->bypass_generation = 1;
	/* So that a merge point does not take a group for one from before our restart. */
	rsvp->protect->last_group_id = rsvp_random(rsvp) & 0xffffff;
}

void protect_fini(struct rsvp *rsvp)
{
	assert(bypass_list_count(&rsvp->protect->bypasses) == 0);
	XFREE(MTYPE_PROTECT, rsvp->protect);
}

void protect_adjacency_changed(struct rsvp *rsvp, struct rsvp_adjacency *adjacency)
{
	need_adjacency_changed(rsvp, adjacency);
	mp_adjacency_changed(rsvp, adjacency);
}

bool protect_adopting(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor)
{
	return plr_repairing_toward(rsvp, neighbor) || mp_merging_from(rsvp, neighbor);
}

void protect_keep_adjacency(struct rsvp *rsvp, struct rsvp_adjacency **adjacency,
			    const struct ipaddr *node_id)
{
	bool wanted = node_id && rsvp_ri_enabled(&rsvp->config);

	if (wanted && !*adjacency) {
		*adjacency = rsvp_adjacency_get(rsvp, node_id);
	} else if (!wanted && *adjacency) {
		rsvp_adjacency_release(rsvp, *adjacency);
		*adjacency = NULL;
	}
}

struct rsvp_neighbor *protect_remote_neighbor(struct rsvp *rsvp, const struct ipaddr *addr,
					      const struct ipaddr *node_id)
{
	struct rsvp_neighbor *neighbor = rsvp_neighbor_get(rsvp, NULL, addr);

	if (neighbor && !IS_IPADDR_NONE(node_id))
		rsvp_neighbor_set_node(rsvp, neighbor, node_id);
	return neighbor;
}
