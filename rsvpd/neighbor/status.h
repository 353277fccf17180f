// SPDX-License-Identifier: GPL-2.0-or-later
/* Neighbours as an operator sees them. Pointers are valid until the engine next runs. */
#ifndef RSVPD_NEIGHBOR_STATUS_H
#define RSVPD_NEIGHBOR_STATUS_H

#include "rsvpd/neighbor/neighbor.h"

struct rsvp_neighbor_status {
	/* "off" (no session), "init" (it never came up), "up", "down" or "restarting". */
	const char *hello;
	/* "off", "init", "up" or "down". */
	const char *bfd;
	const char *last_loss;	   /* why it was last lost, in words; NULL if it never was */
	uint64_t hello_changed_at; /* on the engine's clock; 0: never */
	uint64_t heard_at;	   /* its last accepted message; 0: never */
	bool flow_control;	   /* both ends have set the F-bit (RFC 8370 4.1) */
	size_t unacknowledged;	   /* messages being retransmitted */
};

void rsvp_neighbor_status(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor,
			  struct rsvp_neighbor_status *status);

void rsvp_neighbors_walk(struct rsvp *rsvp,
			 void (*visit)(const struct rsvp_neighbor *neighbor, void *arg), void *arg);

#endif
