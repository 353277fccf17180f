// SPDX-License-Identifier: GPL-2.0-or-later
/* RFC 9705: where an LSP may have the long refresh, and what then takes the place of timeouts. */
#ifndef RSVPD_PROTECT_RI_H
#define RSVPD_PROTECT_RI_H

#include "rsvpd/lsp/hooks.h"

enum lsp_refresh_reason ri_path_refresh(struct rsvp *rsvp, const struct lsp_nhop *nhop);
enum lsp_refresh_reason ri_resv_refresh(struct rsvp *rsvp, const struct lsp_phop *phop);
/* 4.6.2.1: whether Conditional and Remote PathTears may be sent. */
bool ri_downstream_enabled(const struct lsp *lsp);
/* enum mp_role; none where 4.6.2.2 turns the procedures off. */
unsigned int ri_mp_roles(const struct lsp *lsp);

enum lsp_orphan_fate ri_orphaned(struct rsvp *rsvp, const struct lsp_phop *phop);
enum lsp_orphan_fate ri_withdrawn(struct rsvp *rsvp, const struct lsp_phop *phop);
bool ri_is_merge_point(const struct lsp *lsp);
void ri_probe_plrs(struct rsvp *rsvp, struct lsp *lsp);
void ri_merge_points(struct rsvp *rsvp, const struct lsp *lsp, bool conditional,
		     struct rsvp_merge_points *merge_points);
bool ri_may_tear_remotely(const struct lsp *lsp, const struct rsvp_rx *tear);

#endif
