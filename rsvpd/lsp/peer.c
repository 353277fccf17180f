// SPDX-License-Identifier: GPL-2.0-or-later
/* Reviewing a neighbour's LSPs, in slices. */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/peer.h"
#include "rsvpd/lsp/review.h"

DEFINE_MTYPE_STATIC(RSVPD, PEER, "RSVP LSPs of a neighbor");

struct lsp_peer *lsp_peer_get(struct rsvp *rsvp, struct rsvp_neighbor *neighbor)
{
	struct lsp_peer *peer = neighbor->owner;

	if (!peer) {
		peer = XCALLOC(MTYPE_PEER, sizeof(*peer));
		peer->neighbor = rsvp_neighbor_hold(neighbor);
		peer->losses_seen = neighbor->losses;
		lsp_phops_init(&peer->phops);
		lsp_nhops_init(&peer->nhops);
		lsp_peers_add_tail(&rsvp->lsps->peers, peer);
		neighbor->owner = peer;
	}
	peer->holds++;
	return peer;
}

void lsp_peer_release(struct rsvp *rsvp, struct lsp_peer *peer)
{
	if (--peer->holds)
		return;
	rsvp_job_stop(rsvp, &peer->review);
	lsp_peers_del(&rsvp->lsps->peers, peer);
	peer->neighbor->owner = NULL;
	rsvp_neighbor_release(rsvp, peer->neighbor);
	XFREE(MTYPE_PEER, peer);
}

static size_t phase_size(const struct lsp_peer *peer)
{
	return peer->phase == PEER_PHOPS ? lsp_phops_count(&peer->phops)
					 : lsp_nhops_count(&peer->nhops);
}

static void enter_phase(struct lsp_peer *peer, enum lsp_peer_phase phase)
{
	peer->phase = phase;
	peer->remaining = phase_size(peer);
}

/* Turning the list needs no cursor that a deletion could spoil. At worst an LSP comes twice. */
static struct lsp *take_turn(struct lsp_peer *peer)
{
	struct lsp_phop *phop;
	struct lsp_nhop *nhop;

	peer->remaining--;
	if (peer->phase == PEER_PHOPS) {
		phop = lsp_phops_pop(&peer->phops);
		lsp_phops_add_tail(&peer->phops, phop);
		return phop->lsp;
	}
	nhop = lsp_nhops_pop(&peer->nhops);
	lsp_nhops_add_tail(&peer->nhops, nhop);
	return nhop->lsp;
}

static void rewrite_forwarding(struct rsvp *rsvp, struct lsp *lsp)
{
	lsp_forwarding_rewrite(rsvp, lsp);
	if (rsvp->lsps->protect->leads_repair(lsp))
		lsp_review(rsvp, lsp, 0);
}

static void review_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct lsp_peer *peer = container_of(job, struct lsp_peer, review);

	peer->remaining = MIN(peer->remaining, phase_size(peer));
	if (peer->remaining == 0 && peer->phase == PEER_PHOPS)
		return;

	/* Queued before the work, which may free the peer and with it the job. */
	rsvp_job_start(rsvp, job, review_step);
	if (peer->remaining == 0) {
		enter_phase(peer, peer->phase + 1);
		if (peer->phase == PEER_PHOPS)
			rsvp->lsps->protect->peer_reviewed(rsvp, peer);
	} else if (peer->phase == PEER_FORWARDING) {
		rewrite_forwarding(rsvp, take_turn(peer));
	} else {
		lsp_review(rsvp, take_turn(peer), 0);
	}
}

static void start_review(struct rsvp *rsvp, struct lsp_peer *peer, enum lsp_peer_phase phase)
{
	/* An earlier phase leads there anyway, and its own work may be what asks. */
	if (rsvp_job_running(&peer->review) && peer->phase < phase)
		return;
	enter_phase(peer, phase);
	rsvp_job_start(rsvp, &peer->review, review_step);
}

void lsp_neighbor_changed(struct rsvp *rsvp, struct rsvp_neighbor *neighbor)
{
	struct lsp_peer *peer = neighbor->owner;
	bool rewrite = false;

	if (!peer)
		return;
	if (peer->losses_seen != neighbor->losses) {
		peer->losses_seen = neighbor->losses;
		rewrite = rsvp->lsps->protect->peer_failed(rsvp, peer);
	}
	start_review(rsvp, peer, rewrite ? PEER_FORWARDING : PEER_NHOPS);
}

void lsp_peer_review(struct rsvp *rsvp, struct lsp_peer *peer)
{
	start_review(rsvp, peer, PEER_NHOPS);
}

void lsp_peers_review_interface(struct rsvp *rsvp, const struct rsvp_interface *interface)
{
	struct lsp_peer *peer;

	frr_each (lsp_peers, &rsvp->lsps->peers, peer)
		if (peer->neighbor->interface == interface)
			lsp_peer_review(rsvp, peer);
}
