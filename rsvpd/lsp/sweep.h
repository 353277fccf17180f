// SPDX-License-Identifier: GPL-2.0-or-later
/* The rare events that concern every LSP: a setting, a router ID, zebra's restart, `clear`. */
#ifndef RSVPD_LSP_SWEEP_H
#define RSVPD_LSP_SWEEP_H

#include "rsvpd/lsp/table.h"

/* Reviews each LSP with these changes (enum lsp_change), in slices. */
void lsp_sweep(struct rsvp *rsvp, unsigned int changes);
/* Tears down each transit and egress LSP. */
void lsp_sweep_clear(struct rsvp *rsvp);

enum label_fault {
	LABEL_SOUND,
	LABEL_DOUBTFUL, /* refused, though perhaps in an earlier entry: only a new LSP fails */
	LABEL_REFUSED,
	LABEL_LOST, /* to another owner: the LSP takes a new one */
};

/* The sweep finds the LSP that has the label. */
void lsp_sweep_label(struct rsvp *rsvp, mpls_label_t label, enum label_fault fault);
/* Acts now on a fault that the sweep has yet to reach. True if there was one: the LSP may be gone. */
bool lsp_sweep_label_fault(struct rsvp *rsvp, struct lsp *lsp);

void lsp_sweep_stop(struct rsvp *rsvp);

#endif
