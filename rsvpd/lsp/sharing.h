// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sending an LSP's Resv. A shared-explicit one names all senders of the session that come from one
 * previous hop, and that hop may drop any that is left out (RFC 2205 3.1.4). Those hops form a ring.
 *
 * To a neighbour with refresh reduction, that Resv is one state with one identifier, which the hop
 * that changed last holds for all. To any other, each hop sends it with its own sender first, since
 * some routers read no further.
 */
#ifndef RSVPD_LSP_SHARING_H
#define RSVPD_LSP_SHARING_H

#include "rsvpd/lsp/lsp.h"

/* Make-before-break needs two. In a session with more than this, a new LSP has a Resv to itself. */
#define LSP_MOST_SHARERS 8

/* The state that keeps its reservation alive upstream. It is stopped if there is none. */
struct sent_state *lsp_resv_state(struct lsp_phop *phop);
/* Sends it if it has `changed`, or has not been sent with the interval that it should have. */
void lsp_resv_keep(struct rsvp *rsvp, struct lsp_phop *phop, bool changed);
/* Tells the previous hop nothing about this sender. */
void lsp_resv_stop(struct rsvp *rsvp, struct lsp_phop *phop);

/* The hop itself, and then each other that its Resv names. */
#define lsp_each_sharer(phop, sharer_)      \
	for ((sharer_) = (phop); (sharer_); \
	     (sharer_) = (sharer_)->sharer == (phop) ? NULL : (sharer_)->sharer)

#endif
