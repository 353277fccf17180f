// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the labels of a set of segments through the network, as the routers would. */
#ifndef MPTED_CONTROLLER_TRACE_H
#define MPTED_CONTROLLER_TRACE_H

#include "mpted/controller/segment.h"

enum sid_kind {
	SID_ADJACENCY,
	SID_NODE,
	SID_OTHER, /* a binding SID, or nothing */
};

/* What a label means at a router. `*index` is then the adjacency's link, or the node's router. */
enum sid_kind sid_lookup(const struct network *network, int router, mpls_label_t label, int *index);
/* The link to the list's `via`, or NOWHERE. */
int via_lookup(const struct network *network, int router, const struct ipaddr *via);

struct trace {
	bool loops; /* the links in use form a cycle; nothing below is then computed */

	bool *used;	/* by link */
	bool *dangling; /* by router: a list ends there in a label that is none of the segments' */
	int *order;	/* darr of the routers in use, each before those that it sends to */

	double *share;	  /* by link: its part of the traffic */
	int64_t *longest; /* by segment: the cost of its longest path */
	double *paths;	  /* by segment: the lists that it would take without junctions */
};

/* Starts from the policies in the darr. `demand`, by router, may be NULL if shares do not matter. */
void trace_run(struct trace *trace, const struct network *network, const struct segment *segments,
	       const double *demand);
void trace_free(struct trace *trace);

#endif
