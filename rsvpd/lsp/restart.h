// SPDX-License-Identifier: GPL-2.0-or-later
/* Graceful restart (RFC 3473 9.5, RFC 5063 4.5), as the restarting node and as its helper. */
#ifndef RSVPD_LSP_RESTART_H
#define RSVPD_LSP_RESTART_H

#include "rsvpd/lsp/lsp.h"

void lsp_restart_retain(struct rsvp *rsvp, mpls_label_t label);
void lsp_restart_begin(struct rsvp *rsvp);
void lsp_restart_stop(struct rsvp *rsvp);
/* Takes over a label that was kept, with its entry. False if it was not kept. */
bool lsp_restart_take(struct rsvp *rsvp, mpls_label_t label);
void lsp_recover_label(struct rsvp *rsvp, struct lsp *lsp, mpls_label_t label);
/* RFC 5063 4.5.1: neighbours should send their RecoveryPaths in the first half of the period. */
uint64_t lsp_recovery_path_patience(const struct rsvp *rsvp);
/*
 * For an LSP that cannot be connected, and may have been under repair here: gives it the dead next
 * hop that `route` begins with, and time to hear from its merge point. False if it is not such a one.
 */
bool lsp_await_repair(struct rsvp *rsvp, struct lsp *lsp, struct rsvp_bytes route);
void lsp_receive_recovery_path(struct rsvp *rsvp, const struct rsvp_rx *rx);

void lsp_help_phop_restart(struct rsvp *rsvp, struct lsp_phop *phop);
void lsp_help_nhop_restart(struct rsvp *rsvp, struct lsp_nhop *nhop);

#endif
