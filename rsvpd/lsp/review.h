// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * From state to consequences. Every event first catches an LSP up with what has happened to its
 * neighbours, then changes its state, then updates what is derived from that.
 */
#ifndef RSVPD_LSP_REVIEW_H
#define RSVPD_LSP_REVIEW_H

#include "rsvpd/lsp/hooks.h"

/* False if the LSP has ended. */
bool lsp_catch_up(struct rsvp *rsvp, struct lsp *lsp);
/* For an LSP that has caught up; `changes` is enum lsp_change. It never ends the LSP. */
void lsp_update(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes);
/* Both. */
void lsp_review(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes);
/* Only sends its Path again. It is safe while any other LSP is being changed. */
void lsp_resend_path(struct rsvp *rsvp, struct lsp *lsp);

uint32_t lsp_refresh_ms(const struct rsvp *rsvp, enum lsp_refresh_reason reason);
uint32_t lsp_resv_refresh_ms(const struct rsvp *rsvp, const struct lsp_phop *phop);

#endif
