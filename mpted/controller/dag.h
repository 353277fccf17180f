// SPDX-License-Identifier: GPL-2.0-or-later
/* The links that carry a tunnel, and how each router divides the traffic among them. */
#ifndef MPTED_CONTROLLER_DAG_H
#define MPTED_CONTROLLER_DAG_H

#include "mpted/controller/request.h"

struct dag {
	bool *member;	   /* by link */
	uint32_t *weights; /* by link; they compare only among one router's links */
	int *order;	   /* darr of the DAG's routers, each before those that it sends to */
	int64_t *limit;	   /* by ingress router: the longest that a path from it may be */
};

/* Call dag_free() either way. */
bool dag_compute(struct dag *dag, const struct request *request, struct problem *problem);
void dag_free(struct dag *dag);

/* Fills the darr `order` with the routers that the member links touch. False if they loop. */
bool sort_topologically(const struct network *network, const bool *member, int **order);

#endif
