// SPDX-License-Identifier: GPL-2.0-or-later
/* Maximum flow by Dinic's algorithm. Capacities may be raised between runs. */
#include <zebra.h>

#include <math.h>

#include "mpted/controller/maxflow.h"

void maxflow_init(struct maxflow *graph, int vertex_count)
{
	*graph = (struct maxflow){
		.vertex_count = vertex_count,
		.first = array_new(int, vertex_count),
		.cursor = array_new(int, vertex_count),
		.level = array_new(int, vertex_count),
		.queue = array_new(int, vertex_count),
	};
	for (int v = 0; v < vertex_count; v++)
		graph->first[v] = NOWHERE;
}

void maxflow_free(struct maxflow *graph)
{
	darr_free(graph->arcs);
	array_free(graph->first);
	array_free(graph->cursor);
	array_free(graph->level);
	array_free(graph->queue);
}

int maxflow_add(struct maxflow *graph, int from, int to, double capacity)
{
	int index = (int)darr_len(graph->arcs);
	struct arc *pair = darr_append_n(graph->arcs, 2);

	pair[0] = (struct arc){ to, graph->first[from], capacity };
	pair[1] = (struct arc){ from, graph->first[to], 0 };
	graph->first[from] = index;
	graph->first[to] = index + 1;
	return index;
}

static bool find_levels(struct maxflow *graph, int source, int sink)
{
	int count = 0;

	for (int v = 0; v < graph->vertex_count; v++) {
		graph->level[v] = NOWHERE;
		graph->cursor[v] = graph->first[v];
	}
	graph->level[source] = 0;
	graph->queue[count++] = source;

	for (int i = 0; i < count && graph->level[sink] == NOWHERE; i++) {
		int v = graph->queue[i];

		for (int a = graph->first[v]; a != NOWHERE; a = graph->arcs[a].next) {
			const struct arc *arc = &graph->arcs[a];

			if (arc->room > FLOW_EPSILON && graph->level[arc->to] == NOWHERE) {
				graph->level[arc->to] = graph->level[v] + 1;
				graph->queue[count++] = arc->to;
			}
		}
	}
	return graph->level[sink] != NOWHERE;
}

/* Fills one shortest path, kept as a stack of arcs in `queue`. Returns 0 if none is left. */
static double augment(struct maxflow *graph, int source, int sink)
{
	int *path = graph->queue;
	double amount = INFINITY;
	int length = 0;

	for (int v = source; v != sink;) {
		int a = graph->cursor[v];

		if (a == NOWHERE) {
			if (length == 0)
				return 0;
			graph->level[v] = NOWHERE;
			v = graph->arcs[path[--length] ^ 1].to;
		} else if (graph->arcs[a].room > FLOW_EPSILON &&
			   graph->level[graph->arcs[a].to] == graph->level[v] + 1) {
			path[length++] = a;
			v = graph->arcs[a].to;
		} else {
			graph->cursor[v] = graph->arcs[a].next;
		}
	}

	for (int i = 0; i < length; i++)
		amount = MIN(amount, graph->arcs[path[i]].room);
	for (int i = 0; i < length; i++) {
		graph->arcs[path[i]].room -= amount;
		graph->arcs[path[i] ^ 1].room += amount;
	}
	return amount;
}

double maxflow_run(struct maxflow *graph, int source, int sink)
{
	double total = 0;

	while (find_levels(graph, source, sink)) {
		double amount;

		while ((amount = augment(graph, source, sink)) > 0)
			total += amount;
	}
	return total;
}
