// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The point of local repair after the failure (RFC 4090 6.4.3 and 6.5, RFC 8796 3.4.1).
 *
 * 1. Forwarding: one call to the data plane or, if it cannot switch by itself, a pass over the LSPs.
 * 2. Signalling: a pass opens each LSP's backup. Those without Summary FRR send their own Path;
 *    after them, one B-SFRR-Active in the bypass's Path moves all the others. If there are none,
 *    it goes before either pass.
 * 3. Notices: a last pass tells each head end, and rewrites what the data plane had only switched.
 */
#ifndef RSVPD_PROTECT_REPAIR_H
#define RSVPD_PROTECT_REPAIR_H

#include "rsvpd/protect/plr.h"

bool plr_peer_failed(struct rsvp *rsvp, struct lsp_peer *peer);
bool plr_leads_repair(const struct lsp *lsp);
void plr_peer_reviewed(struct rsvp *rsvp, struct lsp_peer *peer);
bool plr_repair(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes);
/* Takes up a repair from before our restart, if it had one. Returns enum lsp_change. */
unsigned int plr_resume_repair(struct rsvp *rsvp, struct lsp *lsp);
/* False if the LSP is repaired, and no bypass is left to carry it. */
bool plr_keep_repair(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes);
unsigned int plr_update_repair(struct rsvp *rsvp, struct lsp *lsp);
/* Whether some LSPs have yet to open their backups to this merge point. */
bool plr_repairing_toward(struct rsvp *rsvp, const struct rsvp_neighbor *merge_point);

#endif
