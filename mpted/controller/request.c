// SPDX-License-Identifier: GPL-2.0-or-later
/* An intent applied to one network: its routers by index, and the links that it allows. */
#include <zebra.h>

#include "mpted/controller/dag.h"
#include "mpted/controller/request.h"

struct resolver {
	struct request *request;
	bool tolerant;
	struct problem *problem;
};

static bool find_router(const struct resolver *resolver, const char *field, const char *name,
			int *router)
{
	*router = network_find(resolver->request->network, name);
	return *router != NOWHERE || resolver->tolerant ||
	       fail_with(resolver->problem, "%s: no router \"%s\" in the TED", field, name);
}

static bool place_ends(const struct resolver *resolver, const char *field,
		       const struct intent_end *ends, const struct intent_end **by_router)
{
	const struct request *request = resolver->request;
	const struct intent_end *end;
	bool any = false;

	darr_foreach_p (ends, end) {
		int r;

		if (!find_router(resolver, field, end->router, &r))
			return false;
		if (r == NOWHERE)
			continue;
		if (request->ingress[r] || request->egress[r])
			return fail_with(resolver->problem, "%s: %s is already an %s", field,
					 end->router, request->ingress[r] ? "ingress" : "egress");
		/* The node of a failed router stays in the TED until it ages out. */
		if (resolver->tolerant && !request->network->routers[r].out)
			continue;
		by_router[r] = end;
		any = true;
	}
	return any || fail_with(resolver->problem, "%s: none is connected to the network", field);
}

static void share_demand(struct request *request)
{
	int count = request->network->router_count;
	double total = 0;

	for (int r = 0; r < count; r++) {
		if (!request->ingress[r])
			continue;
		request->demand[r] = MAX(1.0, (double)request->ingress[r]->bandwidth);
		request->bandwidth += (double)request->ingress[r]->bandwidth;
		total += request->demand[r];
	}
	for (int r = 0; r < count; r++)
		request->demand[r] /= total;
}

/* Sets `marked` and, if given, `weights` for each link from one router of the pair to the other. */
static bool mark_pair(const struct resolver *resolver, const char *field,
		      const struct intent_link *pair, bool *marked, uint32_t *weights)
{
	const struct network *network = resolver->request->network;
	bool any = false;
	const int *l;
	int from;
	int to;

	if (!find_router(resolver, field, pair->from, &from) ||
	    !find_router(resolver, field, pair->to, &to))
		return false;
	if (from == NOWHERE)
		return true;

	darr_foreach_p (network->routers[from].out, l) {
		if (network->links[*l].to != to)
			continue;
		marked[*l] = any = true;
		if (weights)
			weights[*l] = pair->weight;
	}
	return any || resolver->tolerant ||
	       fail_with(resolver->problem, "%s: no link from %s to %s in the TED", field,
			 pair->from, pair->to);
}

static bool keep_listed_links(const struct resolver *resolver)
{
	struct request *request = resolver->request;
	const struct network *network = request->network;
	bool *listed = array_new(bool, network->link_count);
	const struct intent_link *pair;
	int *order = NULL;
	bool ok = true;

	darr_foreach_p (request->intent->links, pair)
		ok = ok && mark_pair(resolver, "links", pair, listed, request->weights);
	if (ok && !sort_topologically(network, listed, &order))
		ok = fail_with(resolver->problem, "links: they form a loop");
	for (int l = 0; l < network->link_count; l++)
		request->usable[l] = request->usable[l] && listed[l];

	darr_free(order);
	array_free(listed);
	return ok;
}

static bool drop_excluded_pairs(const struct resolver *resolver)
{
	struct request *request = resolver->request;
	bool *excluded = array_new(bool, request->network->link_count);
	const struct intent_link *pair;
	bool ok = true;

	darr_foreach_p (request->intent->excluded_pairs, pair) {
		struct intent_link back = {};

		strlcpy(back.from, pair->to, sizeof(back.from));
		strlcpy(back.to, pair->from, sizeof(back.to));
		ok = ok && mark_pair(resolver, "exclude.links", pair, excluded, NULL) &&
		     mark_pair(resolver, "exclude.links", &back, excluded, NULL);
	}
	for (int l = 0; l < request->network->link_count; l++)
		request->usable[l] = request->usable[l] && !excluded[l];
	array_free(excluded);
	return ok;
}

static bool drop_excluded(const struct resolver *resolver)
{
	struct request *request = resolver->request;
	const struct intent_end *end;
	const struct ipaddr *address;

	darr_foreach_p (request->intent->excluded_routers, end) {
		int r;

		if (!find_router(resolver, "exclude.routers", end->router, &r))
			return false;
		if (r == NOWHERE)
			continue;
		if (request->ingress[r])
			return fail_with(resolver->problem, "exclude.routers: %s is an ingress",
					 end->router);
		request_avoid(request, r);
	}
	darr_foreach_p (request->intent->excluded_links, address)
		if (!resolver->tolerant && !ted_link_by_address(request->network->ted, address))
			return fail_with(resolver->problem,
					 "exclude.links: no link has the address %pIA", address);
	return drop_excluded_pairs(resolver);
}

static void apply_constraints(struct request *request)
{
	const struct intent *intent = request->intent;
	const struct network *network = request->network;
	struct te_constraints constraints = intent->constraints;

	constraints.exclude_links = intent->excluded_links;
	constraints.exclude_link_count = darr_len(intent->excluded_links);
	constraints.exclude_srlgs = intent->excluded_srlgs;
	constraints.exclude_srlg_count = darr_len(intent->excluded_srlgs);

	for (int l = 0; l < network->link_count; l++) {
		const struct link *link = &network->links[l];

		request->weights[l] = 1;
		request->usable[l] =
			!request->egress[link->from] &&
			te_check_edge(&constraints, link->edge) == TE_USABLE &&
			(link->adjacency_sid || !IS_IPADDR_NONE(link_next_hop(network, link)));
	}
	for (int r = 0; r < network->router_count; r++) {
		int msd = network->routers[r].node->info.msd;

		request->max_depth[r] = msd ? MIN(msd, MPTE_LABELS_MAX) : MPTE_LABELS_MAX;
	}
}

bool request_init(struct request *request, const struct intent *intent,
		  const struct network *network, bool tolerant, struct problem *problem)
{
	struct resolver resolver = { request, tolerant, problem };

	*request = (struct request){
		.intent = intent,
		.network = network,
		.ingress = array_new(const struct intent_end *, network->router_count),
		.egress = array_new(const struct intent_end *, network->router_count),
		.demand = array_new(double, network->router_count),
		.max_depth = array_new(int, network->router_count),
		.usable = array_new(bool, network->link_count),
		.weights = array_new(uint32_t, network->link_count),
	};
	if (!place_ends(&resolver, "ingresses", intent->ingresses, request->ingress) ||
	    !place_ends(&resolver, "egresses", intent->egresses, request->egress))
		return false;

	share_demand(request);
	apply_constraints(request);
	return drop_excluded(&resolver) && (!intent->links || keep_listed_links(&resolver));
}

void request_free(struct request *request)
{
	array_free(request->ingress);
	array_free(request->egress);
	array_free(request->demand);
	array_free(request->max_depth);
	array_free(request->usable);
	array_free(request->weights);
}

void request_avoid(struct request *request, int router)
{
	const int *l;

	darr_foreach_p (request->network->routers[router].in, l)
		request->usable[*l] = false;
}
