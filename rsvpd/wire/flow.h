// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The flow descriptors of Resv, ResvErr, ResvTear and the confirmations (RFC 3209 3.2), read one
 * sender at a time whatever the style:
 *
 *	struct rsvp_flow_iter iter = { .rest = msg->flows };
 *	while (rsvp_flow_next(&iter, &flow))
 */
#ifndef RSVPD_WIRE_FLOW_H
#define RSVPD_WIRE_FLOW_H

#include "rsvpd/wire/message.h"

struct rsvp_flow {
	struct rsvp_sender filter;
	bool has_flowspec; /* its own, or the last one before it */
	bool has_label;
	bool has_rro;
	struct rsvp_flowspec flowspec;
	uint32_t label;
	struct rsvp_bytes rro;
};

struct rsvp_flow_iter {
	struct rsvp_bytes rest;
	bool has_flowspec;
	struct rsvp_flowspec flowspec;
};

bool rsvp_flow_next(struct rsvp_flow_iter *iter, struct rsvp_flow *flow);

/* `buf` holds only flows. In the SE style, only the first flow's FLOWSPEC is written. */
void rsvp_flow_append(struct rsvp_buf *buf, const struct rsvp_flow *flow, enum rsvp_style style);

/* The most that one flow takes, besides the subobjects of its RRO. */
#define RSVP_FLOW_MAX_SIZE 84

#endif
