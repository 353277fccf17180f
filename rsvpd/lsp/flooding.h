// SPDX-License-Identifier: GPL-2.0-or-later
/* Telling the IGP how much bandwidth is left, without flooding for every LSP. */
#ifndef RSVPD_LSP_FLOODING_H
#define RSVPD_LSP_FLOODING_H

#include "rsvpd/core/rsvp.h"

/* At once past the threshold, and otherwise when the flooding interval is up. */
void lsp_flood_if_due(struct rsvp *rsvp, struct rsvp_interface *interface);
/* At once, if anything differs from what was last published. */
void lsp_flood(struct rsvp *rsvp, struct rsvp_interface *interface);

#endif
