// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Path options.  A dynamic path is an explicit one with no hops: all that the operator left open,
 * up to the destination, is filled in by CSPF.  What lies beyond the TE database is signalled as
 * it was typed, so explicit paths need no database at all.
 */
#include <zebra.h>

#include "lib/jhash.h"
#include "lib/printfrr.h"

#include "rsvpd/tunnel/auto_bypass.h"
#include "rsvpd/tunnel/path.h"
#include "rsvpd/tunnel/planner.h"

#define explain(reason, ...) (snprintfrr(reason, TUNNEL_REASON_SIZE, __VA_ARGS__), false)

/* A path being put together. */
struct walk {
	struct planner *planner;
	const struct ted_node *at; /* NULL: outside the TE database */
	struct tunnel_path *path;
	size_t links, link_limit;
	char *reason;
};

static const struct ted_edge *protected_edge(struct planner *planner, const struct ipaddr *next_hop)
{
	const struct ted_edge *found = NULL;

	for (size_t i = 0; planner->self && i < planner->self->edge_count; i++) {
		const struct ted_edge *edge = &planner->self->edges[i];
		const struct rsvp_interface *interface =
			topology_interface(planner->rsvp, edge, planner->constraints.family);

		if (interface && !strcmp(interface->name, planner->protected_interface) &&
		    (!found || (next_hop && ted_node_has_address(edge->to, next_hop))))
			found = edge;
	}
	return found;
}

static void plan_protection(struct planner *planner, const struct path_query *query)
{
	const struct auto_bypass *automatic = query->tunnel ? query->tunnel->automatic : NULL;

	planner->protected_interface = query->config->protected_interface;
	planner->protected_edge = protected_edge(planner, automatic ? &automatic->next_hop : NULL);
	if (planner->protected_edge)
		planner->request.disjoint_from = planner->protected_edge->link;
	if (!automatic || IS_IPADDR_NONE(&automatic->avoid_node))
		return;
	planner->protected_node = topology_node(planner->rsvp, &automatic->avoid_node);
	if (!planner->protected_node && planner->protected_edge)
		planner->protected_node = planner->protected_edge->to;
}

static void plan(struct planner *planner, struct rsvp *rsvp, const struct path_query *query)
{
	const struct tunnel_config *config = query->config;
	const struct tunnel *tunnel = query->tunnel;
	const struct attempt *active = tunnel ? tunnel->active : NULL;

	planner_init(planner, rsvp, &config->constraints, &config->destination);
	/* Routers often number their tunnels alike. */
	planner->request.seed = jhash(config->name, strlen(config->name),
				      planner->self ? (uint32_t)planner->self->key : 0);
	if (tunnel && !active)
		planner->request.seed += tunnel->backoffs;
	if (active && ipaddr_is_same(&active->signalled.session.endpoint, &config->destination))
		planner_credit(planner, active->hops, active->hop_count,
			       active->signalled.bandwidth,
			       active->signalled.attribute.hold_priority);
	if (query->heed_errors) {
		planner->avoidances[0] = &rsvp->tunnels->full_links;
		planner->avoidances[1] = tunnel ? &tunnel->avoidances : NULL;
	}
	if (config->kind != TUNNEL_REGULAR)
		plan_protection(planner, query);
}

static bool append(struct walk *walk, struct tunnel_hop hop)
{
	if (walk->path->hop_count == TUNNEL_MAX_HOPS)
		return explain(walk->reason, "the path has more than %d hops", TUNNEL_MAX_HOPS);
	walk->path->hops[walk->path->hop_count++] = hop;
	return true;
}

static bool count_link(struct walk *walk)
{
	if (++walk->links <= walk->link_limit)
		return true;
	return explain(walk->reason, "the hop limit is %zu; the explicit path needs more",
		       walk->link_limit);
}

static bool cross(struct walk *walk, const struct ted_edge *edge, struct tunnel_hop hop)
{
	walk->path->cost += te_edge_cost(edge, walk->planner->constraints.metric);
	walk->at = edge->to;
	planner_take(walk->planner, edge->to);
	return count_link(walk) && append(walk, hop);
}

static bool search_to(struct walk *walk, const struct ted_node *target)
{
	struct planner *planner = walk->planner;
	struct te_path segment;

	planner->request.hop_limit = walk->link_limit;
	planner->request.hops_before = walk->links;
	if (!planner_search(planner, walk->at, target, &segment, walk->reason))
		return false;
	for (size_t i = 0; i < segment.count; i++)
		if (!cross(walk, segment.edges[i],
			   topology_hop(segment.edges[i], planner->constraints.family)))
			return false;
	return true;
}

static bool take_hop(struct walk *walk, const struct tunnel_hop *hop)
{
	struct planner *planner = walk->planner;
	const struct ted_node *target = topology_node(planner->rsvp, &hop->address);
	const struct ted_edge *edge = walk->at && !hop->loose ? topology_step(walk->at, hop) : NULL;

	if (ted_family_of(&hop->address) != planner->constraints.family)
		return explain(walk->reason, "hop %pIA is not of the destination's address family",
			       &hop->address);
	if (edge) {
		planner->request.to = edge->to;
		return te_edge_allowed(&planner->request, edge, walk->reason, TUNNEL_REASON_SIZE) &&
		       cross(walk, edge, *hop);
	}
	if (walk->at && target && hop->loose)
		return search_to(walk, target);
	/* Another address of the router that the path has reached. */
	if (walk->at && target == walk->at && !hop->interface_id)
		return append(walk, *hop);
	walk->at = NULL;
	return count_link(walk) && append(walk, *hop);
}

static bool walk_hops(struct planner *planner, const struct tunnel_config *config,
		      const struct explicit_path *explicit, struct tunnel_path *path, char *reason)
{
	const struct ted_node *tail = topology_node(planner->rsvp, &config->destination);
	size_t hop_count = explicit ? explicit->hop_count : 0;
	struct walk walk = { .planner = planner,
			     .at = planner->self,
			     .path = path,
			     .link_limit = config->hop_limit ?: TUNNEL_MAX_HOPS,
			     .reason = reason };

	path->hop_count = 0;
	path->cost = 0;
	planner->taken_count = 0;
	if (hop_count) {
		planner_take(planner, planner->self);
		planner_take(planner, tail);
	}
	for (size_t i = 0; i < hop_count; i++)
		planner_take(planner, topology_node(planner->rsvp, &explicit->hops[i].address));

	for (size_t i = 0; i < hop_count; i++)
		if (!take_hop(&walk, &explicit->hops[i]))
			return false;
	if (!walk.at || !tail) {
		path->cost = 0;
		return true;
	}
	return walk.at == tail || search_to(&walk, tail);
}

static bool compute_dynamic(struct planner *planner, const struct tunnel_config *config,
			    struct tunnel_path *path, char *reason)
{
	const struct ted_node *tail = topology_node(planner->rsvp, &config->destination);
	bool found;

	if (!ted_graph(planner->rsvp->tunnels->ted)->node_count)
		return explain(reason,
			       "the TE database is empty: enable mpls-te export in OSPF or IS-IS");
	if (!planner->self)
		return explain(reason,
			       "this router is not in the TE database: check mpls-te in the IGP");
	if (!tail)
		return explain(
			reason,
			"%pIA is not in the TE database: check the IGP, or give an explicit path",
			&config->destination);

	/* A configured bypass protects the neighbour too, if it can. */
	if (config->kind == TUNNEL_BYPASS && planner->protected_edge &&
	    planner->protected_edge->to != tail) {
		planner->protected_node = planner->protected_edge->to;
		found = walk_hops(planner, config, NULL, path, reason);
		planner->protected_node = NULL;
		if (found)
			return true;
	}
	return walk_hops(planner, config, NULL, path, reason);
}

const char *path_option_name(const struct tunnel_config *config, size_t option)
{
	if (option >= config->option_count || !config->options[option].explicit_path[0])
		return NULL;
	return config->options[option].explicit_path;
}

static bool compute_option(struct planner *planner, const struct path_query *query, size_t option,
			   struct tunnel_path *path, char *reason)
{
	const char *name = path_option_name(query->config, option);
	const struct explicit_path *explicit =
		name ? explicit_path_find(planner->rsvp, name) : NULL;

	path->option = option;
	if (query->heed_errors && query->tunnel &&
	    query->tunnel->refused_options & 1ULL << option % 64)
		return explain(reason, "signalling has just failed");
	if (!name)
		return compute_dynamic(planner, query->config, path, reason);
	if (!explicit)
		return explain(reason, "explicit-path %s is not defined", name);
	if (!explicit->hop_count)
		return explain(reason, "explicit-path %s has no hops", name);
	return walk_hops(planner, query->config, explicit, path, reason);
}

bool path_compute(struct rsvp *rsvp, const struct path_query *query, struct tunnel_path *path,
		  char *reason)
{
	const struct tunnel_config *config = query->config;
	char why[TUNNEL_REASON_SIZE];
	struct planner planner;

	if (IS_IPADDR_NONE(&config->destination))
		return explain(reason, "no destination is configured");
	if (rsvp_address_is_local(rsvp, &config->destination))
		return explain(reason, "the destination %pIA is this router", &config->destination);

	plan(&planner, rsvp, query);
	if (config->option_count <= 1)
		return compute_option(&planner, query, 0, path, reason);

	reason[0] = '\0';
	for (size_t i = 0; i < config->option_count; i++) {
		if (compute_option(&planner, query, i, path, why))
			return true;
		csnprintfrr(reason, TUNNEL_REASON_SIZE, "%s%s: %s", i ? " | " : "",
			    path_option_name(config, i) ?: "dynamic", why);
	}
	return false;
}

static bool edges_allowed(const struct planner *planner, const struct te_path *edges)
{
	for (size_t i = 0; i < edges->count; i++)
		if (!te_edge_allowed(&planner->request, edges->edges[i], NULL, 0))
			return false;
	return true;
}

bool path_intact(struct rsvp *rsvp, const struct path_query *query, const struct attempt *attempt)
{
	struct planner planner;
	struct te_path edges;

	/* Without a cost, the path was never all in the database. */
	if (!topology_follow(rsvp, attempt->hops, attempt->hop_count, &edges) && attempt->cost)
		return false;
	plan(&planner, rsvp, query);
	/* It holds its bandwidth, whatever the IGP says. */
	planner.constraints.bandwidth = 0;
	planner.avoidances[0] = planner.avoidances[1] = NULL;
	return edges_allowed(&planner, &edges);
}

/* Lower is better: for a bypass first what it shares with what it protects, and then the cost. */
static uint64_t demerit(struct planner *planner, const struct tunnel_hop *hops, size_t count)
{
	const struct ted_edge *protected = planner->protected_edge;
	struct te_path edges;
	uint64_t sum = 0;

	topology_follow(planner->rsvp, hops, count, &edges);
	for (size_t i = 0; i < edges.count; i++) {
		sum += te_edge_cost(edges.edges[i], planner->constraints.metric);
		if (protected && ted_links_share_srlg(protected->link, edges.edges[i]->link))
			sum += 1ULL << 40;
		if (protected && edges.edges[i]->from == protected->to)
			sum += 1ULL << 48;
	}
	return sum;
}

bool path_better(struct rsvp *rsvp, const struct path_query *query, const struct tunnel_path *path,
		 const struct attempt *attempt)
{
	struct planner planner;

	if (tunnel_hops_same(path->hops, path->hop_count, attempt->hops, attempt->hop_count))
		return false;
	if (path->option < attempt->option || !path_intact(rsvp, query, attempt))
		return true;
	if (path->option > attempt->option || (attempt->cost && !path->cost))
		return false;
	plan(&planner, rsvp, query);
	return demerit(&planner, path->hops, path->hop_count) <
	       demerit(&planner, attempt->hops, attempt->hop_count);
}

bool tunnel_compute(struct rsvp *rsvp, const struct tunnel_config *config, struct tunnel_path *path,
		    char *reason)
{
	const struct path_query query = { config, tunnel_find(rsvp, config->kind, config->name) };

	return path_compute(rsvp, &query, path, reason);
}
