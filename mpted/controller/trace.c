// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the labels of a set of segments through the network, as the routers would. */
#include <zebra.h>

#include "mpted/controller/dag.h"
#include "mpted/controller/trace.h"

/* A link, and the part of a list's traffic that crosses it. */
struct crossing {
	int link;
	double part;
};

/* Where one list takes its traffic. */
struct leg {
	uint32_t weight;
	struct crossing *crossings; /* darr */
	int64_t length;
	int next; /* the junction at its end, or NOWHERE */
};

struct tracer {
	struct trace *trace;
	const struct network *network;
	const struct segment *segments;
	struct search search;
	int **at;	   /* by router: a darr of its segments */
	struct leg **legs; /* by segment: a darr */
	double *part;	   /* by router, while crossing a node SID */
	int64_t *length;
};

enum sid_kind sid_lookup(const struct network *network, int router, mpls_label_t label, int *index)
{
	const int *l;

	darr_foreach_p (network->routers[router].out, l) {
		if (label && (network->links[*l].adjacency_sid == label ||
			      network->links[*l].protected_sid == label)) {
			*index = *l;
			return SID_ADJACENCY;
		}
	}
	*index = node_sid_target(network, router, label);
	return *index == NOWHERE ? SID_OTHER : SID_NODE;
}

int via_lookup(const struct network *network, int router, const struct ipaddr *via)
{
	const int *l;

	darr_foreach_p (network->routers[router].out, l)
		if (!ipaddr_cmp(link_next_hop(network, &network->links[*l]), via))
			return *l;
	return NOWHERE;
}

/* The cross_ functions return the router that they arrive at, or NOWHERE. */
static int cross_link(const struct tracer *tracer, struct leg *leg, int l)
{
	if (l == NOWHERE)
		return NOWHERE;
	*darr_append(leg->crossings) = (struct crossing){ l, 1 };
	leg->length += tracer->network->links[l].cost;
	return tracer->network->links[l].to;
}

static void spread(struct tracer *tracer, struct leg *leg, int router)
{
	const struct network *network = tracer->network;
	int ways = 0;
	const int *l;

	darr_foreach_p (network->routers[router].out, l)
		ways += igp_uses(&tracer->search, &network->links[*l]);

	darr_foreach_p (network->routers[router].out, l) {
		const struct link *link = &network->links[*l];
		double part = tracer->part[router] / MAX(ways, 1);

		if (!igp_uses(&tracer->search, link))
			continue;
		*darr_append(leg->crossings) = (struct crossing){ *l, part };
		tracer->part[link->to] += part;
		tracer->length[link->to] =
			MAX(tracer->length[link->to], tracer->length[router] + link->cost);
	}
}

static int cross_igp(struct tracer *tracer, struct leg *leg, int source, int target)
{
	const int *r;

	if (!igp_search(&tracer->search, source, target))
		return NOWHERE;
	darr_foreach_p (tracer->search.settled, r) {
		tracer->part[*r] = *r == source;
		tracer->length[*r] = 0;
	}
	for (size_t i = darr_len(tracer->search.settled) - 1; i > 0; i--)
		if (tracer->part[tracer->search.settled[i]] > 0)
			spread(tracer, leg, tracer->search.settled[i]);
	leg->length += tracer->length[target];
	return target;
}

static int junction_at(const struct tracer *tracer, int router, mpls_label_t label)
{
	const int *s;

	darr_foreach_p (tracer->at[router], s)
		if (!tracer->segments[*s].is_policy && tracer->segments[*s].binding_sid == label)
			return *s;
	tracer->trace->dangling[router] = true;
	return NOWHERE;
}

/* A list that cannot leave its router is dropped there, and makes no leg. */
static void follow_list(struct tracer *tracer, int s, const struct sid_list *list)
{
	struct leg leg = { .weight = list->weight, .next = NOWHERE };
	int router = tracer->segments[s].router;

	if (!IS_IPADDR_NONE(&list->via))
		router = cross_link(tracer, &leg, via_lookup(tracer->network, router, &list->via));

	for (int i = 0; i < list->label_count && router != NOWHERE; i++) {
		int index;

		switch (sid_lookup(tracer->network, router, list->labels[i], &index)) {
		case SID_ADJACENCY:
			router = cross_link(tracer, &leg, index);
			break;
		case SID_NODE:
			router = cross_igp(tracer, &leg, router, index);
			break;
		case SID_OTHER:
			if (leg.crossings)
				leg.next = junction_at(tracer, router, list->labels[i]);
			router = NOWHERE;
			break;
		}
	}
	if (leg.crossings)
		*darr_append(tracer->legs[s]) = leg;
}

static void follow_from_policies(struct tracer *tracer)
{
	bool *reached = array_new(bool, darr_len(tracer->segments));
	int *queue = NULL;

	for (size_t s = 0; s < darr_len(tracer->segments); s++)
		if (tracer->segments[s].is_policy)
			*darr_append(queue) = (int)s;

	for (size_t i = 0; i < darr_len(queue); i++) {
		const struct crossing *crossing;
		const struct sid_list *list;
		const struct leg *leg;
		int s = queue[i];

		darr_foreach_p (tracer->segments[s].lists, list)
			if (list->weight)
				follow_list(tracer, s, list);
		darr_foreach_p (tracer->legs[s], leg) {
			darr_foreach_p (leg->crossings, crossing)
				tracer->trace->used[crossing->link] = true;
			if (leg->next != NOWHERE && !reached[leg->next]) {
				reached[leg->next] = true;
				*darr_append(queue) = leg->next;
			}
		}
	}
	darr_free(queue);
	array_free(reached);
}

/* Passes the segment's traffic on to its links and to the junctions beyond. */
static void pass_load(const struct tracer *tracer, int s, double *load)
{
	const struct crossing *crossing;
	const struct leg *leg;
	double total = 0;

	darr_foreach_p (tracer->legs[s], leg)
		total += leg->weight;
	darr_foreach_p (tracer->legs[s], leg) {
		double part = load[s] * leg->weight / total;

		darr_foreach_p (leg->crossings, crossing)
			tracer->trace->share[crossing->link] += part * crossing->part;
		if (leg->next != NOWHERE)
			load[leg->next] += part;
	}
}

static void measure_paths(const struct tracer *tracer, int s)
{
	struct trace *trace = tracer->trace;
	const struct leg *leg;

	darr_foreach_p (tracer->legs[s], leg) {
		int64_t beyond = leg->next == NOWHERE ? 0 : trace->longest[leg->next];

		trace->longest[s] = MAX(trace->longest[s], leg->length + beyond);
		trace->paths[s] += leg->next == NOWHERE ? 1 : trace->paths[leg->next];
	}
}

static void add_up(const struct tracer *tracer, const double *demand)
{
	const int *order = tracer->trace->order;
	double *load = array_new(double, darr_len(tracer->segments));
	const int *s;

	for (size_t i = 0; demand && i < darr_len(order); i++) {
		darr_foreach_p (tracer->at[order[i]], s) {
			if (tracer->segments[*s].is_policy)
				load[*s] = demand[order[i]];
			pass_load(tracer, *s, load);
		}
	}
	for (size_t i = darr_len(order); i-- > 0;)
		darr_foreach_p (tracer->at[order[i]], s)
			measure_paths(tracer, *s);
	array_free(load);
}

void trace_run(struct trace *trace, const struct network *network, const struct segment *segments,
	       const double *demand)
{
	size_t count = darr_len(segments);
	struct tracer tracer = {
		.trace = trace,
		.network = network,
		.segments = segments,
		.at = array_new(int *, network->router_count),
		.legs = array_new(struct leg *, count),
		.part = array_new(double, network->router_count),
		.length = array_new(int64_t, network->router_count),
	};
	struct leg *leg;

	*trace = (struct trace){
		.used = array_new(bool, network->link_count),
		.dangling = array_new(bool, network->router_count),
		.share = array_new(double, network->link_count),
		.longest = array_new(int64_t, count),
		.paths = array_new(double, count),
	};
	search_init(&tracer.search, network);
	for (size_t s = 0; s < count; s++)
		*darr_append(tracer.at[segments[s].router]) = (int)s;

	follow_from_policies(&tracer);
	trace->loops = !sort_topologically(network, trace->used, &trace->order);
	if (!trace->loops)
		add_up(&tracer, demand);

	for (size_t s = 0; s < count; s++) {
		darr_foreach_p (tracer.legs[s], leg)
			darr_free(leg->crossings);
		darr_free(tracer.legs[s]);
	}
	for (int r = 0; r < network->router_count; r++)
		darr_free(tracer.at[r]);
	search_free(&tracer.search);
	array_free(tracer.at);
	array_free(tracer.legs);
	array_free(tracer.part);
	array_free(tracer.length);
}

void trace_free(struct trace *trace)
{
	array_free(trace->used);
	array_free(trace->dangling);
	darr_free(trace->order);
	array_free(trace->share);
	array_free(trace->longest);
	array_free(trace->paths);
}
