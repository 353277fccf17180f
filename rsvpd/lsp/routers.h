// SPDX-License-Identifier: GPL-2.0-or-later
/* Who the other routers of an LSP are: its RROs, with all that is known here to read them by. */
#ifndef RSVPD_LSP_ROUTERS_H
#define RSVPD_LSP_ROUTERS_H

#include "rsvpd/lsp/lsp.h"

/* Any RRO, with the TE database alone to go by. */
struct recorded_route lsp_routers_in(struct rsvp *rsvp, struct rsvp_bytes rro);
/* Those of lsp_upstream_route() and lsp_downstream_route(). */
struct recorded_route lsp_upstream_routers(struct rsvp *rsvp, const struct lsp *lsp);
struct recorded_route lsp_downstream_routers(struct rsvp *rsvp, const struct lsp *lsp);

/* From the RRO, or else the TE database. False if it is not known. */
bool lsp_node_of(struct rsvp *rsvp, const struct recorded_hop *hop, struct ipaddr *node_id);
/* Whether it is known to be the router with this node ID. */
bool lsp_neighbor_is(const struct rsvp_neighbor *neighbor, const struct ipaddr *node_id);
/* A router may write from several addresses, and over a link or not. */
bool lsp_same_router(struct rsvp *rsvp, const struct rsvp_neighbor *a,
		     const struct rsvp_neighbor *b);

/* These tell the neighbour layer the node ID of a hop, for a Hello session. */
void lsp_learn_phop(struct rsvp *rsvp, const struct lsp_phop *phop);
void lsp_learn_nhop(struct rsvp *rsvp, const struct lsp_nhop *nhop);

/* Whether the sender of this backup Path can be a PLR of the LSP. */
bool lsp_can_be_repaired_by(struct rsvp *rsvp, const struct lsp *lsp, const struct rsvp_rx *rx);

#endif
