// SPDX-License-Identifier: GPL-2.0-or-later
/* An LSP's Path and Resv, derived from its state. */
#ifndef RSVPD_LSP_BUILD_H
#define RSVPD_LSP_BUILD_H

#include "rsvpd/lsp/lsp.h"

#define LSP_SCRATCH_SIZE 16384

void lsp_build(struct rsvp *rsvp, struct sent_state *state, struct rsvp_tx *tx);

/* The RSVP_HOP of what we send to a neighbour. */
struct rsvp_hop lsp_hop_toward(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor);
void lsp_fill_hop(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor, struct rsvp_msg *msg);
/* The same, with the handle and the interface that the previous hop gave (RFC 2205 3.3). */
void lsp_fill_upstream_hop(struct rsvp *rsvp, const struct lsp_phop *phop, struct rsvp_msg *msg);
/* The style, the flowspec and the filter of our reservation toward a previous hop. */
enum rsvp_style lsp_style(const struct lsp *lsp);
struct rsvp_flow lsp_flow(const struct lsp_phop *phop);

/*
 * What we would send now. Taken before and after a message is applied, it tells whether there is
 * anything to pass on, since some objects end here (RFC 8796 3.3, RFC 9705 4.3.3).
 */
struct lsp_snapshot {
	bool taken;
	size_t len;
	uint8_t bytes[2048];
};

void lsp_snapshot(struct rsvp *rsvp, const struct lsp *lsp, enum rsvp_msg_type type,
		  struct lsp_snapshot *snapshot);
bool lsp_snapshot_outdated(struct rsvp *rsvp, const struct lsp *lsp, enum rsvp_msg_type type,
			   const struct lsp_snapshot *snapshot);

#endif
