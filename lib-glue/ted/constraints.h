// SPDX-License-Identifier: GPL-2.0-or-later
/* What a path may use and what it costs, edge by edge. Shared by RSVP-TE and Multipath TE. */
#ifndef LIB_GLUE_TED_CONSTRAINTS_H
#define LIB_GLUE_TED_CONSTRAINTS_H

#include "lib-glue/ted/ted.h"

enum te_metric {
	TE_METRIC_TE,
	TE_METRIC_IGP,
	TE_METRIC_DELAY
};

/* All zero: any IPv4 link, by TE metric. The arrays belong to the caller. */
struct te_constraints {
	enum ted_family family;
	enum te_metric metric;
	uint64_t bandwidth;
	uint8_t priority; /* at which `bandwidth` must be unreserved */

	/* RFC 3209 4.7.4 */
	uint32_t include_any;
	uint32_t include_all;
	uint32_t exclude_any;

	const struct ipaddr *exclude_nodes; /* a router ID or link address of the node */
	size_t exclude_node_count;
	const struct ipaddr *exclude_links; /* the address of either end */
	size_t exclude_link_count;
	const uint32_t *exclude_srlgs;
	size_t exclude_srlg_count;
};

/* Why an edge cannot be used, from the most permanent cause to the least. */
enum te_verdict {
	TE_USABLE,
	TE_NO_ADDRESS, /* none in this family */
	TE_NO_DELAY,   /* the metric is delay, and the link advertises none */
	TE_NODE_EXCLUDED,
	TE_LINK_EXCLUDED,
	TE_SRLG_EXCLUDED,
	TE_EXCLUDE_ANY,
	TE_INCLUDE_ANY,
	TE_INCLUDE_ALL,
	TE_BANDWIDTH,
};

/* The first constraint that the edge breaks. Of its two nodes only `to` is tested. */
enum te_verdict te_check_edge(const struct te_constraints *constraints,
			      const struct ted_edge *edge);
/* At least 1. */
uint32_t te_edge_cost(const struct ted_edge *edge, enum te_metric metric);
/* "needs 350m; 10.0.23.2 -> 10.0.23.3 has 300m left at priority 7" */
void te_explain(const struct te_constraints *constraints, const struct ted_edge *edge,
		enum te_verdict verdict, char *buf, size_t size);
/* For a caller that knows better than the database how much is available. */
bool te_bandwidth_fits(uint64_t wanted, uint64_t available);
void te_explain_bandwidth(const struct te_constraints *constraints, const struct ted_edge *edge,
			  uint64_t available, char *buf, size_t size);

#endif
