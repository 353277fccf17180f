// SPDX-License-Identifier: GPL-2.0-or-later
/* Corrects the TE database for CSPF: our own interfaces, our own reservation, recent errors. */
#include <zebra.h>

#include "rsvpd/tunnel/head.h"
#include "rsvpd/tunnel/planner.h"

/* How many edges CSPF examines in the time of one ordinary step of a job. */
#define EDGES_PER_STEP 200

static uint64_t own_share(const struct planner *planner, const struct ted_edge *edge)
{
	for (size_t i = 0; i < planner->own_path.count; i++)
		if (planner->own_path.edges[i]->link == edge->link)
			return planner->own_bandwidth;
	return 0;
}

static uint64_t available(void *arg, const struct ted_edge *edge, uint64_t advertised)
{
	const struct planner *planner = arg;
	uint64_t own = own_share(planner, edge), most = edge->link->info.max_reservable;
	const struct rsvp_interface *interface = NULL;

	if (edge->from == planner->self)
		interface = topology_interface(planner->rsvp, edge, planner->constraints.family);
	if (interface)
		return own + rsvp_interface_unreserved(interface, planner->constraints.priority);
	/* The IGP may not have flooded our reservation yet. */
	if (most >= advertised)
		return MAX(MIN(advertised + own, most), own);
	return advertised + own;
}

static const char *veto_own_edge(const struct planner *planner, const struct ted_edge *edge)
{
	const struct rsvp_interface *interface =
		topology_interface(planner->rsvp, edge, planner->constraints.family);

	if (!interface)
		return "is down, or RSVP is not enabled on it here";
	if (planner->protected_interface && !strcmp(interface->name, planner->protected_interface))
		return "is the link to protect, and there is no way around it";
	return interface->config.maintenance ? "is under maintenance" : NULL;
}

static const char *veto(void *arg, const struct ted_edge *edge)
{
	const struct planner *planner = arg;
	uint64_t wanted = planner->constraints.bandwidth;
	const char *why = edge->from == planner->self ? veto_own_edge(planner, edge) : NULL;

	if (why)
		return why;
	if (edge->to == planner->protected_node)
		return "leads to the router to protect, and there is no way around it";
	if (planner->protected_edge && edge->reverse == planner->protected_edge->reverse)
		return "is on the network to protect, and there is no way around it";
	for (size_t i = 0; i < planner->taken_count; i++)
		if (edge->to == planner->taken[i] && edge->to != planner->request.to)
			return "would make a loop";

	for (size_t i = 0; i < array_size(planner->avoidances) && !why; i++)
		if (planner->avoidances[i] && planner->avoidances[i]->count)
			why = avoidances_veto(planner->avoidances[i], edge,
					      wanted - MIN(wanted, own_share(planner, edge)),
					      planner->constraints.priority);
	return why;
}

void planner_init(struct planner *planner, struct rsvp *rsvp,
		  const struct te_constraints *constraints, const struct ipaddr *destination)
{
	*planner = (struct planner){
		.rsvp = rsvp,
		.self = topology_self(rsvp),
		.constraints = *constraints,
		.request = { .constraints = &planner->constraints,
			     .veto = veto,
			     .available = available,
			     .arg = planner },
	};
	planner->constraints.family = ted_family_of(destination);
}

void planner_credit(struct planner *planner, const struct tunnel_hop *hops, size_t hop_count,
		    uint64_t bandwidth, uint8_t hold_priority)
{
	/* What is held at a worse priority counts as unreserved already. */
	if (!bandwidth || hold_priority > planner->constraints.priority)
		return;
	topology_follow(planner->rsvp, hops, hop_count, &planner->own_path);
	planner->own_bandwidth = bandwidth;
}

void planner_take(struct planner *planner, const struct ted_node *node)
{
	if (node && planner->taken_count < array_size(planner->taken))
		planner->taken[planner->taken_count++] = node;
}

bool planner_search(struct planner *planner, const struct ted_node *from, const struct ted_node *to,
		    struct te_path *path, char *reason)
{
	struct ted *ted = planner->rsvp->tunnels->ted;
	size_t steps = ted_graph(ted)->edge_count / EDGES_PER_STEP;
	bool found;

	planner->request.from = from;
	planner->request.to = to;
	found = te_compute(ted, &planner->request, path, reason, TUNNEL_REASON_SIZE);
	rsvp_schedule_charge(planner->rsvp, found ? steps : 3 * steps);
	return found;
}
