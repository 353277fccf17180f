// SPDX-License-Identifier: GPL-2.0-or-later
/* What neighbours say, and what they fail to say in time. */
#ifndef RSVPD_LSP_RECEIVE_H
#define RSVPD_LSP_RECEIVE_H

#include "rsvpd/lsp/lsp.h"

void lsp_receive(struct rsvp *rsvp, const struct rsvp_rx *rx);
bool lsp_is_backup_message(struct rsvp *rsvp, const struct rsvp_msg *msg);
void lsp_expired(struct rsvp *rsvp, struct held_state *state);
void lsp_confirmed(struct rsvp *rsvp, struct held_state *state);

/* For the LSP layer. */
void lsp_receive_path(struct rsvp *rsvp, const struct rsvp_rx *rx);
void lsp_sender_recollected(struct rsvp *rsvp, struct lsp *lsp);
void lsp_receive_resv_flow(struct rsvp *rsvp, const struct rsvp_rx *rx,
			   const struct rsvp_flow *flow, bool shared);
/* Its reservation ends after a short lifetime, unless a full Resv comes. */
void lsp_request_resv(struct rsvp *rsvp, struct lsp_nhop *nhop);
void lsp_doubt_senders_left_out(struct rsvp *rsvp, const struct rsvp_rx *rx);

/*
 * The hop that a message about this sender comes from, after its LSP has caught up. `known` says
 * whether there is such an LSP at all.
 */
struct lsp_phop *lsp_phop_of(struct rsvp *rsvp, const struct rsvp_rx *rx,
			     const struct rsvp_sender *sender, bool *known);
struct lsp_nhop *lsp_nhop_of(struct rsvp *rsvp, const struct rsvp_rx *rx,
			     const struct rsvp_sender *sender, struct rsvp_bytes rro, bool *known);
/* Returns enum lsp_change. */
unsigned int lsp_confirm_backup(struct lsp *lsp);

#endif
