// SPDX-License-Identifier: GPL-2.0-or-later
/* The TE database as a Graphviz graph, with reservations, a tunnel's path and its bypasses. */

#ifndef RSVPD_MGMT_DRAWING_H
#define RSVPD_MGMT_DRAWING_H

#include "lib/vty.h"

/*
 * Draws the LSP with this session name from this router on, and the bypass that protects it here;
 * with NULL, all of this router's bypasses. Returns the command's status.
 */
int drawing_show(struct vty *vty, const char *name);

#endif /* RSVPD_MGMT_DRAWING_H */
