// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An LSP's label and its forwarding entry. A transit LSP comes up, and its Resv goes upstream, only
 * once the entry is known to forward: a head end that has a Resv from us may send at once.
 */
#ifndef RSVPD_LSP_FORWARDING_H
#define RSVPD_LSP_FORWARDING_H

#include "rsvpd/lsp/table.h"

/* Makes the label, the entry and `up` follow the state. Returns enum lsp_change. */
unsigned int lsp_forwarding_update(struct rsvp *rsvp, struct lsp *lsp);
/* Only writes an entry that exists again. At the ingress, the head end does. */
void lsp_forwarding_rewrite(struct rsvp *rsvp, struct lsp *lsp);
void lsp_forwarding_remove(struct rsvp *rsvp, struct lsp *lsp);
/* Its label is not ours after all: forgets it, and leaves the entry to its owner. */
void lsp_forwarding_disown(struct rsvp *rsvp, struct lsp *lsp);
void lsp_forwarding_stop(struct rsvp *rsvp);

/* A token for all changes so far, and whether they forward packets by now. */
uint32_t lsp_sync_request(struct rsvp *rsvp);
bool lsp_sync_reached(const struct rsvp *rsvp, uint32_t token);
void lsp_synced(struct rsvp *rsvp, uint32_t token);

void lsp_labels_available(struct rsvp *rsvp);

/* Pushes it under what is there, unless it is implicit null. */
void lsp_nexthop_add_label(struct rsvp_nexthop *via, mpls_label_t label);

#endif
