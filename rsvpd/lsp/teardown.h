// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ways in which an LSP, or a part of it, ends. Those that return false have freed the LSP or, at
 * the ingress, left it dead for the head end to delete.
 */
#ifndef RSVPD_LSP_TEARDOWN_H
#define RSVPD_LSP_TEARDOWN_H

#include "rsvpd/lsp/lsp.h"

enum lsp_tear {
	LSP_TEAR_NORMAL,
	LSP_TEAR_CONDITIONAL, /* RFC 9705 4.4 */
	LSP_TEAR_NONE,	      /* the next hop has removed its state already */
	LSP_TEAR_OLD_ROUTE,   /* it goes on another way, which may cross the same routers */
};

void lsp_tear_downstream(struct rsvp *rsvp, struct lsp *lsp, enum lsp_tear tear);
/* Tells the routers on both sides, and ends it. `text` is for a head end on this router, or NULL. */
void lsp_fail(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_error_spec *error,
	      const char *text);
/* The same, for a PathErr with Path_State_Removed (RFC 3473 4.4). */
void lsp_fail_as_told(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_msg *path_err);
/* Nothing upstream keeps it alive. A previous hop that thinks otherwise is told. */
void lsp_tear_down(struct rsvp *rsvp, struct lsp *lsp, enum lsp_tear tear);

/* RFC 4090 7.1.3: the LSP ends only with the last Path that is merged into it. */
bool lsp_remove_phop(struct rsvp *rsvp, struct lsp_phop *phop, unsigned int *changes);
/* The hop has failed, or has sent a Conditional PathTear, and the LSP waits for a backup. */
void lsp_await_backup(struct rsvp *rsvp, struct lsp_phop *phop, bool retained);
/* `tear` is the ResvTear, or NULL after a timeout. */
void lsp_remove_reservation(struct rsvp *rsvp, struct lsp_nhop *nhop, const struct rsvp_rx *tear);
/* The protected path has refused it again: it stays on the bypass. */
void lsp_abort_reversion(struct rsvp *rsvp, struct lsp *lsp);
void lsp_fail_repair(struct rsvp *rsvp, struct lsp *lsp, const char *why);

#endif
