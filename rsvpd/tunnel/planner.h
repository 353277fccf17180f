// SPDX-License-Identifier: GPL-2.0-or-later
/* A CSPF request, with what this router knows beyond the TE database. */
#ifndef RSVPD_TUNNEL_PLANNER_H
#define RSVPD_TUNNEL_PLANNER_H

#include "rsvpd/tunnel/avoid.h"
#include "rsvpd/tunnel/topology.h"

/* It points into itself and into the TE database: use it in place, and at once. */
struct planner {
	struct rsvp *rsvp;
	const struct ted_node *self; /* NULL: the database lacks this router */
	struct te_constraints constraints;
	struct te_request request;

	/* The session's own reservation, which a new LSP shares (RFC 3209 2.5). */
	struct te_path own_path;
	uint64_t own_bandwidth;

	const struct avoidances *avoidances[2];
	/* Routers that the path has passed, or is to pass later. */
	const struct ted_node *taken[2 * TUNNEL_MAX_HOPS + 2];
	size_t taken_count;

	/* What a bypass goes around. */
	const char *protected_interface;
	const struct ted_edge *protected_edge;
	const struct ted_node *protected_node;
};

void planner_init(struct planner *planner, struct rsvp *rsvp,
		  const struct te_constraints *constraints, const struct ipaddr *destination);
void planner_credit(struct planner *planner, const struct tunnel_hop *hops, size_t hop_count,
		    uint64_t bandwidth, uint8_t hold_priority);
void planner_take(struct planner *planner, const struct ted_node *node);
/* `reason` has TUNNEL_REASON_SIZE bytes. */
bool planner_search(struct planner *planner, const struct ted_node *from, const struct ted_node *to,
		    struct te_path *path, char *reason);

#endif
