// SPDX-License-Identifier: GPL-2.0-or-later
/* Opening and closing an LSP's previous and next hops. Nothing here sends a message. */
#ifndef RSVPD_LSP_HOP_H
#define RSVPD_LSP_HOP_H

#include "rsvpd/lsp/peer.h"

#define LSP_MAX_PHOPS 8

bool lsp_phops_full(const struct lsp *lsp);
/*
 * It takes over the caller's hold on `path`. The first hop gives the RRO and the associations that
 * go downstream. That is a backup by Summary FRR, then the LSP's own Path, and only then a backup with
 * a Path, since one may be signaled long before any failure (RFC 4090 7.1).
 */
struct lsp_phop *lsp_phop_open(struct rsvp *rsvp, struct lsp *lsp, struct rsvp_neighbor *neighbor,
			       const struct ipaddr *sender, struct path_contents *path,
			       bool summary);
void lsp_phop_close(struct rsvp *rsvp, struct lsp_phop *phop);
/* The backup that they waited for has come. */
void lsp_close_lost_phops(struct rsvp *rsvp, struct lsp *lsp);
struct lsp_phop *lsp_phop_find(const struct lsp *lsp, const struct rsvp_neighbor *neighbor,
			       const struct ipaddr *sender);
/* RFC 4090 6.1.1: a backup is known by its sender, from whichever address its PLR writes. */
struct lsp_phop *lsp_backup_phop_find(struct rsvp *rsvp, const struct lsp *lsp,
				      const struct rsvp_neighbor *plr, const struct ipaddr *sender);
void lsp_close_replaced_backups(struct rsvp *rsvp, const struct lsp_phop *newest);
/* The first previous hop that is neither lost nor a backup, or NULL. */
const struct lsp_phop *lsp_live_own_phop(const struct lsp *lsp);
/* Keeps `lsp->path` that of lsp_live_own_phop(). */
void lsp_follow_own_path(struct lsp *lsp);

void lsp_nhop_open(struct rsvp *rsvp, struct lsp *lsp, struct lsp_nhop *nhop,
		   struct rsvp_neighbor *neighbor);
/* After lsp_nhop_abandon(): it gets the Path again. */
void lsp_nhop_resume(struct rsvp *rsvp, struct lsp_nhop *nhop);
void lsp_nhop_close(struct rsvp *rsvp, struct lsp_nhop *nhop);
/* The Resv may come from another address than the Path goes to, so these hold that neighbour. */
void lsp_nhop_accept(struct rsvp *rsvp, struct lsp_nhop *nhop, const struct rsvp_rx *rx);
void lsp_nhop_adopt(struct rsvp *rsvp, struct lsp_nhop *nhop, uint32_t refresh_ms,
		    const struct rsvp_message_id *message_id);
/* Stops signalling with it, but keeps it, to revert to. */
void lsp_nhop_abandon(struct rsvp *rsvp, struct lsp_nhop *nhop);

/* Moves the reservation of the lost next hop to a backup toward a router in its RRO. */
void lsp_backup_open(struct rsvp *rsvp, struct lsp *lsp, struct rsvp_neighbor *neighbor,
		     const struct ipaddr *sender, const struct recorded_hop *merge_point);
void lsp_backup_close(struct rsvp *rsvp, struct lsp *lsp);

/* Also if the LSP has not been reviewed since. */
static inline bool lsp_nhop_failed(const struct lsp_nhop *nhop)
{
	return nhop->lost || nhop->losses_seen != (uint16_t)nhop->peer->neighbor->losses;
}

static inline bool lsp_nhop_is_backup(const struct lsp_nhop *nhop)
{
	return nhop != &nhop->lsp->nhop;
}

/* The SENDER_TEMPLATE that the LSP has on that hop. */
struct rsvp_sender lsp_phop_sender(const struct lsp_phop *phop);
struct rsvp_sender lsp_nhop_sender(const struct lsp_nhop *nhop);

#endif
