// SPDX-License-Identifier: GPL-2.0-or-later
/* Constrained shortest path first, and the reason when there is no path. */
#ifndef LIB_GLUE_TED_CSPF_H
#define LIB_GLUE_TED_CSPF_H

#include "lib-glue/ted/constraints.h"

#define TE_MAX_HOPS 64

struct te_request {
	const struct te_constraints *constraints;
	const struct ted_node *from;
	const struct ted_node *to;
	size_t hop_limit; /* 0: TE_MAX_HOPS */
	uint32_t seed;	  /* chooses among paths of equal cost */

	/* The rest is optional. */
	size_t hops_before; /* hops that lead to `from`, and count toward the limit */
	const struct ted_link *disjoint_from; /* share its SRLGs on as few links as possible */
	/* Why the edge must not be used, to follow its name in a sentence; or NULL. */
	const char *(*veto)(void *arg, const struct ted_edge *edge);
	/* Corrects the unreserved bandwidth that the edge advertises. */
	uint64_t (*available)(void *arg, const struct ted_edge *edge, uint64_t advertised);
	void *arg;
};

struct te_path {
	const struct ted_edge *edges[TE_MAX_HOPS];
	size_t count;
	uint64_t cost;
};

/* On failure, `reason` names the constraint and the link that stand in the way. */
bool te_compute(struct ted *ted, const struct te_request *request, struct te_path *path,
		char *reason, size_t reason_size);
/* Whether one edge meets the request. `reason` may be NULL. */
bool te_edge_allowed(const struct te_request *request, const struct ted_edge *edge, char *reason,
		     size_t reason_size);

#endif
