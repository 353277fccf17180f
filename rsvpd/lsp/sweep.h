// SPDX-License-Identifier: GPL-2.0-or-later
/* The rare events that concern every LSP: a setting, a router ID, zebra's restart, `clear`. */
#ifndef RSVPD_LSP_SWEEP_H
#define RSVPD_LSP_SWEEP_H

#include "rsvpd/lsp/table.h"

/* Reviews each LSP with these changes (enum lsp_change), in slices. */
void lsp_sweep(struct rsvp *rsvp, unsigned int changes);
/* Tears down each transit and egress LSP. */
void lsp_sweep_clear(struct rsvp *rsvp);
void lsp_sweep_lost_label(struct rsvp *rsvp, mpls_label_t label);
void lsp_sweep_stop(struct rsvp *rsvp);

#endif
