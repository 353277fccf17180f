// SPDX-License-Identifier: GPL-2.0-or-later
/* Maximum flow by Dinic's algorithm. Capacities may be raised between runs. */
#ifndef MPTED_CONTROLLER_MAXFLOW_H
#define MPTED_CONTROLLER_MAXFLOW_H

#include "mpted/controller/util.h"

/* Flows are parts of 1; anything below this is rounding. */
#define FLOW_EPSILON 1e-12

/* Arc `i ^ 1` is the reverse of arc `i`, so its room is the flow on `i`. */
struct arc {
	int to;
	int next;
	double room;
};

struct maxflow {
	int vertex_count;
	struct arc *arcs; /* darr */
	int *first;
	int *cursor;
	int *level; /* after a run, not NOWHERE on the source's side of the minimum cut */
	int *queue;
};

void maxflow_init(struct maxflow *graph, int vertex_count);
void maxflow_free(struct maxflow *graph);
/* Returns the arc's index. */
int maxflow_add(struct maxflow *graph, int from, int to, double capacity);
/* Returns how much it added to the flow. */
double maxflow_run(struct maxflow *graph, int source, int sink);

#endif
