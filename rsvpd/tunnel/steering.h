// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes and binding labels that lead traffic into tunnels. */
#ifndef RSVPD_TUNNEL_STEERING_H
#define RSVPD_TUNNEL_STEERING_H

#include "rsvpd/tunnel/head.h"

void steering_init(struct rsvp *rsvp);
void steering_fini(struct rsvp *rsvp);

/* Follows the tunnel's configuration. A prefix that stays is never withdrawn. */
void steering_configure(struct rsvp *rsvp, struct tunnel *tunnel);
/* Follows its active LSP. */
void steering_update(struct rsvp *rsvp, struct tunnel *tunnel);
void steering_remove(struct rsvp *rsvp, struct tunnel *tunnel);

/* Asks for its binding label, unless it has it. */
void steering_claim_label(struct rsvp *rsvp, struct tunnel *tunnel);
bool steering_lacks_label(const struct tunnel *tunnel);
void steering_label_lost(struct rsvp *rsvp, mpls_label_t label);
/* Removes the entries that zebra has kept for it over our restart. */
void steering_drop_retained(struct rsvp *rsvp, struct tunnel *tunnel);

#endif
