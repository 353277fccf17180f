// SPDX-License-Identifier: GPL-2.0-or-later
/* Giving an LSP its next hop: the route, the bandwidth and the neighbour. */
#ifndef RSVPD_LSP_DOWNSTREAM_H
#define RSVPD_LSP_DOWNSTREAM_H

#include "rsvpd/lsp/ingress.h"

/*
 * Sends the LSP along `route`, the hops beyond this router, with what `path` asks for. It keeps its
 * reservation if the next hop stays the same. On refusal it is as it was.
 */
bool lsp_connect(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
		 struct rsvp_bytes route, struct lsp_refusal *refusal);
/* Books what `path` asks for on the link that the LSP has. */
bool lsp_readmit(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
		 struct lsp_refusal *refusal);

#endif
