// SPDX-License-Identifier: GPL-2.0-or-later
/* Links and nodes that signalling has shown to be bad before the IGP says so, if it ever does. */
#ifndef RSVPD_TUNNEL_AVOID_H
#define RSVPD_TUNNEL_AVOID_H

#include "lib-glue/ted/ted.h"
#include "rsvpd/wire/message.h"

struct attempt;
struct rsvp;

/* It names its link by value, and so outlives changes of the TE database. */
struct avoidance {
	uint64_t from;	       /* node key; 0: any link into `to` */
	uint64_t to;	       /* node key; 0: this is no avoidance */
	struct ipaddr address; /* of the link at `from` ... */
	uint32_t link_id;      /* ... or its identifier */
	uint64_t bandwidth;    /* not 0: only for this much or more ... */
	uint8_t priority;      /* ... at this priority or a worse one */
	bool for_lack_of_bandwidth;
	uint64_t advertised; /* unreserved at the lowest priority, when it was learnt */
	const char *why;     /* a literal, to follow the link's name */
	uint64_t until;
};

struct avoidances {
	struct avoidance *entries;
	size_t count;
};

/* Finds what an error about this attempt blames. False if the TE database cannot tell. */
bool avoidance_from_error(struct rsvp *rsvp, const struct attempt *attempt,
			  const struct rsvp_error_spec *error, struct avoidance *avoidance);
bool avoidance_same_place(const struct avoidance *a, const struct avoidance *b);
/* Adds or renews it. True if it is new. */
bool avoidances_add(struct rsvp *rsvp, struct avoidances *list, const struct avoidance *avoidance);
/* Drops what is old, and what the IGP has reported on since. */
void avoidances_expire(struct rsvp *rsvp, struct avoidances *list);
void avoidances_clear(struct avoidances *list);
/* Why this much more bandwidth at this priority must not take the edge, or NULL. */
const char *avoidances_veto(const struct avoidances *list, const struct ted_edge *edge,
			    uint64_t bandwidth, uint8_t priority);

#endif
