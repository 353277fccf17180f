// SPDX-License-Identifier: GPL-2.0-or-later
/* Hops that are not a neighbour's address: loose ones (RFC 3209 4.3.4.1), router IDs, RFC 3477. */
#include <zebra.h>

#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/tunnel/head.h"
#include "rsvpd/tunnel/planner.h"
#include "rsvpd/tunnel/transit.h"

static struct te_constraints constraints_of(const struct path_contents *path)
{
	const struct rsvp_session_attribute *attribute = &path->attribute;
	bool has_attribute = path->has & RSVP_HAS_SESSION_ATTRIBUTE;

	return (struct te_constraints){
		.bandwidth = rsvp_rate_to_bps(path->tspec.rate),
		.priority = has_attribute ? MIN(attribute->setup_priority, RSVP_LOWEST_PRIORITY)
					  : RSVP_LOWEST_PRIORITY,
		.include_any = attribute->affinities.include_any,
		.include_all = attribute->affinities.include_all,
		.exclude_any = attribute->affinities.exclude_any,
	};
}

/* The LSP that this one replaces, before break, has bandwidth to share. */
static void credit_sibling(struct planner *planner, const struct rsvp_session *key)
{
	struct lsp_session *session = lsp_session_find(planner->rsvp, key);
	struct tunnel_hop hops[TUNNEL_MAX_HOPS];
	const struct lsp *lsp;

	if (!session)
		return;
	frr_each (lsp_siblings_const, &session->lsps, lsp) {
		if (!lsp->up)
			continue;
		planner_credit(planner, hops, hops_from_ero(lsp_ero(lsp), hops), lsp_bandwidth(lsp),
			       lsp->path->attribute.hold_priority);
		return;
	}
}

enum lsp_expansion transit_expand(struct rsvp *rsvp, const struct lsp_route_query *query,
				  struct rsvp_buf *ero, struct lsp_refusal *refusal)
{
	const struct te_constraints constraints = constraints_of(query->path);
	struct recorded_route recorded = lsp_routers_in(rsvp, path_part(query->path, PATH_RRO));
	char reason[TUNNEL_REASON_SIZE];
	const struct ted_node *target;
	struct recorded_hop passed;
	struct planner planner;
	struct tunnel_hop hop;
	struct te_path path;

	if (!hop_from_subobject(query->target, &hop))
		return LSP_EXPANSION_UNKNOWN;
	target = topology_node(rsvp, &hop.address);
	planner_init(&planner, rsvp, &constraints, &query->session->endpoint);
	/* A router whose links have no TE parameters still has IP routing. */
	if (!target || !planner.self || target == planner.self || !target->edge_count ||
	    !planner.self->edge_count)
		return LSP_EXPANSION_UNKNOWN;

	planner.request.seed =
		rsvp_address_hash(&query->session->extended_id, query->session->tunnel_id);
	credit_sibling(&planner, query->session);
	planner_take(&planner, topology_node(rsvp, &query->session->endpoint));
	while (recorded_hop_next(&recorded, &passed))
		planner_take(&planner, topology_node(rsvp, &passed.addr));

	if (!planner_search(&planner, planner.self, target, &path, reason)) {
		lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE,
			   "no path to loose hop %pIA: %s", &hop.address, reason);
		return LSP_EXPANSION_NO_PATH;
	}
	for (size_t i = 0; i < path.count; i++) {
		hop = topology_hop(path.edges[i], planner.constraints.family);
		hops_to_ero(&hop, 1, ero);
	}
	return LSP_EXPANSION_DONE;
}

bool transit_adjacent(struct rsvp *rsvp, const struct rsvp_subobject *hop, struct rsvp_nexthop *via)
{
	const struct ted_node *self = topology_self(rsvp);
	const struct ted_edge *edge = NULL;
	struct tunnel_hop named;

	if (self && hop_from_subobject(hop, &named))
		edge = topology_step(self, &named);
	if (!edge)
		return false;
	named = topology_hop(edge, ted_family_of(&hop->addr));
	via->addr = named.address;
	via->ifindex = named.interface_id ? (ifindex_t)edge->link->info.local_id : 0;
	return !IS_IPADDR_NONE(&via->addr);
}

bool transit_node_of(struct rsvp *rsvp, const struct ipaddr *addr, struct ipaddr *node_id)
{
	const struct ted_node *node = ted_node_by_address(rsvp->tunnels->ted, addr);

	if (!node || IS_IPADDR_NONE(&node->info.router_id[ted_family_of(addr)]))
		return false;
	*node_id = node->info.router_id[ted_family_of(addr)];
	return true;
}
