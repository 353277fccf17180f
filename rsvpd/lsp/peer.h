// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The LSPs of one neighbour. When the neighbour changes, a job reviews them one at a time. Each hop
 * remembers how many of the neighbour's failures it has seen, so none is missed or applied twice,
 * and an LSP that a message touches before the job does can catch up by itself.
 */
#ifndef RSVPD_LSP_PEER_H
#define RSVPD_LSP_PEER_H

#include "rsvpd/lsp/table.h"

/* In the order of urgency. */
enum lsp_peer_phase {
	PEER_FORWARDING,
	PEER_NHOPS,
	PEER_PHOPS,
};

struct lsp_peer {
	struct lsp_peers_item item;
	unsigned int holds;
	struct rsvp_neighbor *neighbor;
	struct lsp_phops_head phops;
	struct lsp_nhops_head nhops;

	struct rsvp_job review;
	enum lsp_peer_phase phase;
	size_t remaining; /* in this phase */
	uint32_t losses_seen;

	struct plr_link *plr; /* protect/plr.h */
};

DECLARE_DLIST(lsp_peers, struct lsp_peer, item);
DECLARE_DLIST(lsp_phops, struct lsp_phop, peer_item);
DECLARE_DLIST(lsp_nhops, struct lsp_nhop, peer_item);

/* Finds or creates it, and holds it. */
struct lsp_peer *lsp_peer_get(struct rsvp *rsvp, struct rsvp_neighbor *neighbor);
void lsp_peer_release(struct rsvp *rsvp, struct lsp_peer *peer);

void lsp_neighbor_changed(struct rsvp *rsvp, struct rsvp_neighbor *neighbor);
void lsp_peer_review(struct rsvp *rsvp, struct lsp_peer *peer);
/* Reviews the LSPs that enter or leave by it. */
void lsp_peers_review_interface(struct rsvp *rsvp, const struct rsvp_interface *interface);

/* RFC 8370 3.1: only toward a neighbour that acknowledges what we send. */
static inline bool lsp_peer_ri(const struct lsp_peer *peer)
{
	const struct rsvp_neighbor *neighbor = peer->neighbor;

	return rsvp_neighbor_ri(neighbor) && (neighbor->refresh_reduction || !neighbor->interface);
}

#endif
