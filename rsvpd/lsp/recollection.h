// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What RecoveryPaths (RFC 5063) tell a restarted router about LSPs that are under local repair.
 *
 * A merge point hears only the backup's Path, which has the PLR as its sender and asks for no
 * protection. Its next hop remembers the LSP's own. A PLR hears only a Path that leads into the
 * failure. The merge point remembers where the backup went. Either may come first.
 */
#ifndef RSVPD_LSP_RECOLLECTION_H
#define RSVPD_LSP_RECOLLECTION_H

#include "rsvpd/lsp/table.h"

struct lsp_recollection {
	struct lsp_recollections_item item;
	struct rsvp_session session;
	uint16_t lsp_id;

	/* From the next hop. */
	struct ipaddr sender; /* IPADDR_NONE: nothing was heard */
	uint8_t attribute_flags;
	bool has_fast_reroute;
	struct rsvp_fast_reroute fast_reroute;

	/* From the merge point. */
	struct recorded_hop merge_point; /* without `has_label`, nothing was heard */
	size_t hops_beyond;		 /* in the backup's ERO */
};

/* Whether the RecoveryPath is about a backup of ours, and not an LSP that starts here. */
bool lsp_recollects_backup(struct rsvp *rsvp, const struct rsvp_msg *msg);
void lsp_recollect(struct rsvp *rsvp, const struct rsvp_rx *rx);
const struct lsp_recollection *lsp_recollection_of(struct rsvp *rsvp, const struct lsp *lsp);
/* Frees one. False if there was none. */
bool lsp_recollections_shrink(struct rsvp *rsvp);

#endif
