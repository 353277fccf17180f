// SPDX-License-Identifier: GPL-2.0-or-later
/* Tunnel IDs and LSP IDs (RFC 3209 4.6). */
#ifndef RSVPD_TUNNEL_IDENTIFIERS_H
#define RSVPD_TUNNEL_IDENTIFIERS_H

#include "rsvpd/tunnel/head.h"

void identifiers_init(struct rsvp *rsvp);
void identifiers_fini(struct rsvp *rsvp);

/*
 * Gives the tunnel an ID that is unique for its destination: the configured one, else the one that
 * it has, else `preferred` if not 0, else one derived from its name.
 */
bool tunnel_id_assign(struct rsvp *rsvp, struct tunnel *tunnel, uint16_t preferred, char *reason);
void tunnel_id_release(struct rsvp *rsvp, struct tunnel *tunnel);
/* 0 if it has none. */
uint16_t tunnel_id_of(const struct tunnel *tunnel);

/* `wanted`, or a new one if that is 0. */
void lsp_id_assign(struct rsvp *rsvp, struct attempt *attempt, uint16_t wanted);
void lsp_id_release(struct rsvp *rsvp, struct attempt *attempt);

#endif
