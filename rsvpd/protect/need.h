// SPDX-License-Identifier: GPL-2.0-or-later
/* Which bypasses the LSPs need, and which of those there are could serve each need. */
#ifndef RSVPD_PROTECT_NEED_H
#define RSVPD_PROTECT_NEED_H

#include "rsvpd/protect/protect.h"

#define NO_HOP_LIMIT 255

/*
 * Moves an LSP's hold, and its share of the bandwidth, from `*need` to the one with the key of
 * `wanted`. NULL only lets go.
 */
void need_move(struct rsvp *rsvp, struct bypass_need **need, uint64_t old_bandwidth,
	       const struct bypass_need *wanted, uint64_t bandwidth);
/* Starts `hold_down` anew. Its LSPs are reviewed when that ends. */
void need_hold_down(struct rsvp *rsvp, struct bypass_need *need);
/* Makes `candidates` current. */
void need_find_candidates(struct rsvp *rsvp, struct bypass_need *need);
void need_configured_bypass_changed(struct rsvp *rsvp, const struct rsvp_interface *interface);
void need_adjacency_changed(struct rsvp *rsvp, const struct rsvp_adjacency *adjacency);

static inline bool need_avoids_node(const struct bypass_need *need)
{
	return !IS_IPADDR_NONE(&need->avoid_node);
}

static inline bool bypass_up(const struct bypass *bypass)
{
	return bypass->lsp && bypass->lsp->up && bypass->via.ifindex;
}

/* For plr.c: frees a deleted bypass once no group refers to it. */
void bypass_free_if_unused(struct rsvp *rsvp, struct bypass *bypass);
enum recorded_habit bypass_tail_habit(struct rsvp *rsvp, const struct ipaddr *node_id);
/* Any bypass on the interface may now be better or worse. */
void bypasses_changed(struct rsvp *rsvp, const struct rsvp_interface *interface);

#endif
