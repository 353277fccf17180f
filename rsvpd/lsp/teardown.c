// SPDX-License-Identifier: GPL-2.0-or-later
/* Removing state, and telling those who must know. */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/lsp/teardown.h"

/* RFC 9705 4.5. A Conditional PathTear needs a backup that the merge point knows of. */
static bool needs_remote_tears(const struct lsp *lsp, bool conditional)
{
	return lsp->backup ? !(conditional && lsp->backup->confirmed) : lsp_nhop_failed(&lsp->nhop);
}

/* A PathTear would then not get to the next-next hop, and nothing has the next hop tell it. */
static bool may_be_cut_beyond_nhop(const struct lsp *lsp)
{
	struct rsvp_bytes rest = lsp_downstream_route(lsp);
	struct rsvp_subobject first;

	return !lsp->nhop.resv ||
	       (rsvp_rro_next(&rest, &first) && (first.flags & RSVP_RRO_PROTECTION_IN_USE));
}

void lsp_tear_downstream(struct rsvp *rsvp, struct lsp *lsp, enum lsp_tear tear)
{
	bool conditional = tear == LSP_TEAR_CONDITIONAL;
	struct rsvp_merge_points waiting = {};

	if (!lsp->nhop.peer || (tear == LSP_TEAR_NONE && !lsp->backup))
		return;
	if (tear != LSP_TEAR_OLD_ROUTE)
		rsvp->lsps->protect->merge_points(rsvp, lsp, conditional, &waiting);

	if (needs_remote_tears(lsp, conditional)) {
		lsp_send_remote_tear(rsvp, lsp, &waiting.next_next_hop);
		lsp_send_remote_tear(rsvp, lsp, &waiting.next_hop);
		waiting = (struct rsvp_merge_points){};
	} else if (!lsp->backup && may_be_cut_beyond_nhop(lsp)) {
		lsp_send_remote_tear(rsvp, lsp, &waiting.next_next_hop);
		waiting.next_next_hop = (struct ipaddr){};
	}
	/* RFC 4090 6.4.3. Once it has the backup, a Remote PathTear means nothing to it (9705 4.2.4). */
	if (lsp->backup && tear != LSP_TEAR_NONE)
		lsp_send_path_tear(rsvp, &lsp->backup->hop, conditional, NULL);
	/* Also if it is lost: while the link has carrier, it may not have seen that itself. */
	if (lsp_nhop_neighbor(&lsp->nhop)->interface->link.up)
		lsp_send_path_tear(rsvp, &lsp->nhop, conditional, lsp->backup ? NULL : &waiting);
}

static void end(struct rsvp *rsvp, struct lsp *lsp, struct rsvp_error_spec error, const char *text,
		const struct rsvp_msg *relayed, enum lsp_tear tear)
{
	error.flags |= RSVP_ERROR_PATH_STATE_REMOVED;
	lsp_tear_downstream(rsvp, lsp, tear);
	if (lsp->role == LSP_INGRESS) {
		lsp_record_error(rsvp, lsp, LSP_EVENT_FAILED, error.code, error.value);
		lsp_release_downstream(rsvp, lsp);
		lsp_tell_head_end(rsvp, lsp, LSP_INGRESS_DOWN, &error, text);
		return;
	}

	/* The ResvTear is for routers that do not know the flag (RFC 5710 2.1.1). */
	lsp_report_error(rsvp, lsp, &error, relayed);
	for (struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
		lsp_send_resv_tear(rsvp, phop);
	lsp_free(rsvp, lsp);
}

void lsp_fail(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_error_spec *error,
	      const char *text)
{
	end(rsvp, lsp, *error, text, NULL, LSP_TEAR_NORMAL);
}

/* Whether the error may be that the next hop has lost its link to the one after. */
static bool may_blame_next_link(struct rsvp *rsvp, const struct lsp *lsp,
				const struct rsvp_error_spec *error)
{
	struct ipaddr node_id;

	return !lsp->backup && error->code == RSVP_ERR_ROUTING &&
	       (!rsvp->lsps->head->node_of(rsvp, &error->node, &node_id) ||
		lsp_neighbor_is(lsp_nhop_neighbor(&lsp->nhop), &node_id));
}

void lsp_fail_as_told(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_msg *path_err)
{
	struct rsvp_merge_points waiting = {};

	if (may_blame_next_link(rsvp, lsp, &path_err->error)) {
		rsvp->lsps->protect->merge_points(rsvp, lsp, false, &waiting);
		lsp_send_remote_tear(rsvp, lsp, &waiting.next_next_hop);
	}
	end(rsvp, lsp, path_err->error, NULL, path_err, LSP_TEAR_NONE);
}

void lsp_tear_down(struct rsvp *rsvp, struct lsp *lsp, enum lsp_tear tear)
{
	end(rsvp, lsp, lsp_node_error(rsvp, lsp, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE), NULL,
	    NULL, tear);
}

void lsp_fail_repair(struct rsvp *rsvp, struct lsp *lsp, const char *why)
{
	struct rsvp_error_spec error =
		lsp_link_error(rsvp, lsp, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE);
	char name[LSP_TEXT_SIZE];

	rsvp_count(rsvp, REPAIR_FAILED);
	rsvp_warn(rsvp, RSVP_WARN_REPAIR_FAILED, "%s: local repair failed: %s",
		  lsp_text(lsp, name, sizeof(name)), why);
	lsp_fail(rsvp, lsp, &error, why);
}

bool lsp_remove_phop(struct rsvp *rsvp, struct lsp_phop *phop, unsigned int *changes)
{
	struct lsp *lsp = phop->lsp;
	bool was_source = phop == lsp->phops;
	struct lsp_snapshot before;

	if (was_source && phop->next)
		lsp_snapshot(rsvp, lsp, RSVP_MSG_PATH, &before);
	lsp_phop_close(rsvp, phop);
	if (!lsp_has_live_phop(lsp)) {
		lsp_tear_down(rsvp, lsp, LSP_TEAR_NORMAL);
		return false;
	}
	if (was_source) {
		*changes |= LSP_CHANGE_UPSTREAM;
		if (lsp_snapshot_outdated(rsvp, lsp, RSVP_MSG_PATH, &before))
			*changes |= LSP_CHANGE_PATH;
	}
	return true;
}

void lsp_await_backup(struct rsvp *rsvp, struct lsp_phop *phop, bool retained)
{
	uint32_t refresh_ms = phop->path_state.refresh_ms;

	if (!retained && rsvp_refresh_is_long(&rsvp->config, refresh_ms))
		refresh_ms = rsvp->config.refresh_ms;
	if (!phop->lost)
		phop->missed_resv = !sent_state_delivered(lsp_resv_state(phop));
	phop->lost = true;
	phop->retained = retained;
	phop->restarting = false;
	lsp_resv_stop(rsvp, phop);
	held_state_doubt(rsvp, &phop->path_state, rsvp_lifetime(refresh_ms));
}

void lsp_abort_reversion(struct rsvp *rsvp, struct lsp *lsp)
{
	lsp_send_path_tear(rsvp, &lsp->nhop, false, NULL);
	lsp_nhop_abandon(rsvp, &lsp->nhop);
}

void lsp_remove_reservation(struct rsvp *rsvp, struct lsp_nhop *nhop, const struct rsvp_rx *tear)
{
	struct lsp *lsp = nhop->lsp;
	struct rsvp_error_spec none = lsp_node_error(rsvp, lsp, 0, 0);

	held_state_clear(rsvp, &nhop->resv_state, tear);
	if (!nhop->resv)
		return;
	lsp_record(rsvp, lsp, tear ? LSP_EVENT_RESV_TORN : LSP_EVENT_RESV_TIMED_OUT);

	if (lsp_nhop_is_backup(nhop)) {
		lsp_fail_repair(rsvp, lsp, "the merge point's reservation is gone");
	} else if (lsp->role == LSP_INGRESS) {
		resv_contents_release(&nhop->resv);
		lsp_fail(rsvp, lsp, &none,
			 tear ? "its reservation was torn down" : "its reservation timed out");
	} else if (!lsp_has_live_phop(lsp)) {
		/* RFC 9705 4.3: there is nothing left to merge a backup into. */
		lsp_tear_down(rsvp, lsp, LSP_TEAR_NORMAL);
	} else {
		for (struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
			lsp_send_resv_tear(rsvp, phop);
		resv_contents_release(&nhop->resv);
		lsp_update(rsvp, lsp, LSP_CHANGE_DOWNSTREAM | LSP_CHANGE_FORWARDING);
	}
}
