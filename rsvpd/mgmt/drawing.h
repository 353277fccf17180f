// SPDX-License-Identifier: GPL-2.0-or-later
/* The TE database as a Graphviz graph, with reservations, a tunnel's path and its bypasses. */

#ifndef RSVPD_MGMT_DRAWING_H
#define RSVPD_MGMT_DRAWING_H

#include "lib/vty.h"

#include "lib-glue/ted/ted.h"
#include "rsvpd/lsp/lsp.h"

/* The graph is its start, each of the nodes, any paths, and its end. */
void drawing_start(struct vty *vty);
void drawing_node(struct vty *vty, const struct ted_node *node);
/* The LSP's way from this router on, and the bypass that protects it here. */
void drawing_lsp(struct vty *vty, struct rsvp *rsvp, const struct lsp *lsp);
/* All of this router's bypasses that are up. */
void drawing_bypasses(struct vty *vty, struct rsvp *rsvp);
void drawing_end(struct vty *vty);

#endif /* RSVPD_MGMT_DRAWING_H */
