// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Weights that minimise the highest link utilisation of a DAG, then the next highest, and so on.
 *
 * Any egress will do for any packet, so this is a flow of one commodity.  The lowest utilisation
 * that carries it is set by one cut, which Newton's method finds in a few maximum flows.  Every
 * best flow fills the links across that cut evenly and sends nothing back over it.  That settles
 * those links and leaves two smaller problems of the same kind, one on each side.
 */
#include <zebra.h>

#include "mpted/controller/balance.h"
#include "mpted/controller/maxflow.h"
#include "mpted/model.h"

/* A link with less of the traffic than this carries none. */
#define NEGLIGIBLE 1e-9
/* Whole weights may give a link this much more than its exact part. */
#define ROUNDING_TOLERANCE 1.005

struct balancer {
	const struct request *request;
	double *flow;	/* by link */
	double *supply; /* by vertex: a router, or the one vertex of all egresses */
	int *local;	/* by vertex: its number in the part being solved, or NOWHERE */
	int **parts;	/* darr of the unsolved parts, each a darr of links */
};

static int tail_of(const struct balancer *balancer, int l)
{
	return balancer->request->network->links[l].from;
}

static int head_of(const struct balancer *balancer, int l)
{
	const struct network *network = balancer->request->network;
	int to = network->links[l].to;

	return balancer->request->egress[to] ? network->router_count : to;
}

static double capacity_of(const struct balancer *balancer, int l)
{
	return balancer->request->network->links[l].capacity;
}

/* Returns a darr of the vertices that the links touch, and numbers them in `local`. */
static int *number_vertices(struct balancer *balancer, const int *links)
{
	int *vertices = NULL;
	const int *l;

	darr_foreach_p (links, l) {
		int ends[] = { tail_of(balancer, *l), head_of(balancer, *l) };

		for (size_t i = 0; i < array_size(ends); i++) {
			if (balancer->local[ends[i]] != NOWHERE)
				continue;
			balancer->local[ends[i]] = (int)darr_len(vertices);
			*darr_append(vertices) = ends[i];
		}
	}
	return vertices;
}

/*
 * Returns the lowest utilisation at which the links carry the supply, and marks in `behind` the
 * vertices before the cut that sets it.
 */
static double find_bottleneck(const struct balancer *balancer, const int *links,
			      const int *vertices, bool *behind)
{
	int source = (int)darr_len(vertices);
	int sink = source + 1;
	double utilisation = 0;
	double stranded = 0;
	struct maxflow graph;
	const int *l;

	maxflow_init(&graph, sink + 1);
	darr_foreach_p (links, l)
		maxflow_add(&graph, balancer->local[tail_of(balancer, *l)],
			    balancer->local[head_of(balancer, *l)], 0);
	for (int v = 0; v < source; v++) {
		double supply = balancer->supply[vertices[v]];

		if (supply > 0) {
			maxflow_add(&graph, source, v, supply);
			stranded += supply;
		} else {
			maxflow_add(&graph, v, sink, -supply);
		}
	}

	while ((stranded -= maxflow_run(&graph, source, sink)) > NEGLIGIBLE) {
		double cut = 0;

		for (size_t i = 0; i < darr_len(links); i++)
			if (graph.level[graph.arcs[2 * i + 1].to] != NOWHERE &&
			    graph.level[graph.arcs[2 * i].to] == NOWHERE)
				cut += capacity_of(balancer, links[i]);
		if (cut == 0)
			break;

		for (int v = 0; v < source; v++)
			behind[v] = graph.level[v] != NOWHERE;
		for (size_t i = 0; i < darr_len(links); i++)
			graph.arcs[2 * i].room += stranded / cut * capacity_of(balancer, links[i]);
		utilisation += stranded / cut;
	}

	maxflow_free(&graph);
	return utilisation;
}

static void solve_part(struct balancer *balancer, const int *links)
{
	int *vertices = number_vertices(balancer, links);
	bool *behind = array_new(bool, darr_len(vertices));
	double utilisation = find_bottleneck(balancer, links, vertices, behind);
	int *sides[2] = {};
	const int *l;
	const int *v;

	darr_foreach_p (links, l) {
		int tail = tail_of(balancer, *l);
		int head = head_of(balancer, *l);
		bool tail_behind = behind[balancer->local[tail]];

		if (utilisation == 0)
			break;
		if (tail_behind == behind[balancer->local[head]]) {
			*darr_append(sides[tail_behind]) = *l;
		} else if (tail_behind) {
			balancer->flow[*l] = utilisation * capacity_of(balancer, *l);
			balancer->supply[tail] -= balancer->flow[*l];
			balancer->supply[head] += balancer->flow[*l];
		}
	}
	for (size_t side = 0; side < array_size(sides); side++)
		if (sides[side])
			*darr_append(balancer->parts) = sides[side];

	darr_foreach_p (vertices, v)
		balancer->local[*v] = NOWHERE;
	darr_free(vertices);
	array_free(behind);
}

/*
 * Turns the flows out of a router into the smallest whole weights that are close enough.  Each
 * unit goes to the link that it overloads least (D'Hondt's method).
 */
static void round_weights(struct dag *dag, const int *out, const double *flow)
{
	int picks[MPTE_LISTS_MAX];
	double best_overload = 0;
	int best_count = 0;
	double total = 0;
	const int *l;

	darr_foreach_p (out, l) {
		dag->weights[*l] = 0;
		total += flow[*l];
	}
	if (total == 0)
		return;

	for (int count = 1; count <= MPTE_LISTS_MAX; count++) {
		double lowest = 0;
		int pick = NOWHERE;
		double overload;

		darr_foreach_p (out, l) {
			double load = flow[*l] > 0 ? (dag->weights[*l] + 1) / flow[*l] : 0;

			if (load > 0 && (pick == NOWHERE || load < lowest)) {
				lowest = load;
				pick = *l;
			}
		}
		picks[count - 1] = pick;
		dag->weights[pick]++;

		overload = lowest * total / count;
		if (!best_count || overload < best_overload - NEGLIGIBLE) {
			best_overload = overload;
			best_count = count;
		}
		if (overload <= ROUNDING_TOLERANCE)
			break;
	}

	darr_foreach_p (out, l)
		dag->weights[*l] = 0;
	for (int i = 0; i < best_count; i++)
		dag->weights[picks[i]]++;
}

void balance(struct dag *dag, const struct request *request)
{
	const struct network *network = request->network;
	struct balancer balancer = {
		.request = request,
		.flow = array_new(double, network->link_count),
		.supply = array_new(double, network->router_count + 1),
		.local = array_new(int, network->router_count + 1),
	};
	int *links = NULL;
	const int *r;

	memcpy(balancer.supply, request->demand, network->router_count * sizeof(double));
	balancer.supply[network->router_count] = -1;
	for (int v = 0; v <= network->router_count; v++)
		balancer.local[v] = NOWHERE;
	for (int l = 0; l < network->link_count; l++)
		if (dag->member[l])
			*darr_append(links) = l;

	*darr_append(balancer.parts) = links;
	while (darr_len(balancer.parts)) {
		links = darr_pop(balancer.parts);
		solve_part(&balancer, links);
		darr_free(links);
	}

	/* Whatever the rounding, a router that may be sent traffic must keep a way out. */
	for (int l = 0; l < network->link_count; l++)
		if (dag->member[l])
			balancer.flow[l] = MAX(balancer.flow[l], FLOW_EPSILON);
	darr_foreach_p (dag->order, r)
		round_weights(dag, network->routers[*r].out, balancer.flow);

	darr_free(balancer.parts);
	array_free(balancer.flow);
	array_free(balancer.supply);
	array_free(balancer.local);
}
