// SPDX-License-Identifier: GPL-2.0-or-later
/* Explicit routes: choosing the next hop (RFC 3209 4.3.4), and the route of a backup. */
#ifndef RSVPD_LSP_ROUTE_H
#define RSVPD_LSP_ROUTE_H

#include "rsvpd/lsp/ingress.h"

struct lsp_ero {
	uint16_t len;
	uint8_t bytes[];
};

/* Room for the longest ERO of a jumbo frame, and for hops that are added here. */
#define LSP_ERO_BUFFER_SIZE 12288

struct lsp_next_hop {
	struct rsvp_interface *interface;
	struct ipaddr addr;
	struct rsvp_bytes ero; /* to send on; it points into the Path's or into `buffer` */
	uint8_t buffer[LSP_ERO_BUFFER_SIZE];
};

void lsp_set_ero(struct lsp *lsp, struct rsvp_bytes ero);

/* Steps 1 to 3: checks that the route begins here, and gives what follows this router. */
bool lsp_route_enter(struct rsvp *rsvp, const struct path_contents *path, struct rsvp_bytes *rest,
		     struct lsp_refusal *refusal);
/* `ero` less the leading hops that name this router. */
struct rsvp_bytes lsp_route_beyond(struct rsvp *rsvp, struct rsvp_bytes ero);
/* Steps 4 to 6. With an empty `rest`, it follows IP routing to the endpoint. */
bool lsp_route_select(struct rsvp *rsvp, const struct rsvp_session *session,
		      const struct path_contents *path, struct rsvp_bytes rest,
		      struct lsp_next_hop *next, struct lsp_refusal *refusal);

/* The strict next hop of `rest`, if that is beyond an RSVP interface which may have failed. */
bool lsp_route_into_failure(struct rsvp *rsvp, struct rsvp_bytes rest, struct lsp_next_hop *next);

/* RFC 3209 4.4.4. */
bool lsp_route_loops(struct rsvp *rsvp, struct rsvp_bytes rro);
/* RFC 4090 6.4.4: the ERO of a repaired LSP, from its merge point on. */
void lsp_route_append_backup(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *ero);

/* Fills `refusal`, and returns false. The format is printfrr's. */
bool lsp_refuse(struct lsp_refusal *refusal, uint8_t code, uint16_t value, const char *format, ...)
	PRINTFRR(4, 5);

#endif
