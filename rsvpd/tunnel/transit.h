// SPDX-License-Identifier: GPL-2.0-or-later
/* What the TE database does for LSPs of any role: the members of struct lsp_head_hooks. */
#ifndef RSVPD_TUNNEL_TRANSIT_H
#define RSVPD_TUNNEL_TRANSIT_H

#include "rsvpd/lsp/ingress.h"

enum lsp_expansion transit_expand(struct rsvp *rsvp, const struct lsp_route_query *query,
				  struct rsvp_buf *ero, struct lsp_refusal *refusal);
bool transit_adjacent(struct rsvp *rsvp, const struct rsvp_subobject *hop,
		      struct rsvp_nexthop *via);
bool transit_node_of(struct rsvp *rsvp, const struct ipaddr *addr, struct ipaddr *node_id);

#endif
