// SPDX-License-Identifier: GPL-2.0-or-later
/* The ASSOCIATION objects of an LSP's Path and Resv: those passed on, and our own. */
#ifndef RSVPD_PROTECT_OBJECTS_H
#define RSVPD_PROTECT_OBJECTS_H

#include "rsvpd/lsp/lsp.h"

void protect_path_associations(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *buf);
void protect_resv_associations(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *buf);

#endif
