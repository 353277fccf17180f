// SPDX-License-Identifier: GPL-2.0-or-later
/* Removing state, and telling those who must know. */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/teardown.h"

void lsp_tear_downstream(struct rsvp *rsvp, struct lsp *lsp, enum lsp_tear tear)
{
	bool conditional = tear == LSP_TEAR_CONDITIONAL;
	bool merge_point_told = false;

	if (!lsp->nhop.peer || (tear == LSP_TEAR_NONE && !lsp->backup))
		return;

	/* RFC 9705 4.5. A Conditional PathTear needs a backup that the merge point knows of. */
	if (lsp->backup ? !(conditional && lsp->backup->confirmed) : lsp_nhop_failed(&lsp->nhop))
		merge_point_told = rsvp->lsps->protect->tear_remotely(rsvp, lsp, conditional);
	if (lsp->backup && !merge_point_told && tear != LSP_TEAR_NONE)
		lsp_send_path_tear(rsvp, &lsp->backup->hop, conditional);
	/* Also if it is lost: while the link has carrier, it may not have seen that itself. */
	if (lsp_nhop_neighbor(&lsp->nhop)->interface->link.up)
		lsp_send_path_tear(rsvp, &lsp->nhop, conditional);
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

void lsp_fail_as_told(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_msg *path_err,
		      enum lsp_tear tear)
{
	end(rsvp, lsp, path_err->error, NULL, path_err, tear);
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

	if (!retained && lsp_refresh_is_long(rsvp, refresh_ms))
		refresh_ms = rsvp->config.refresh_ms;
	if (!phop->lost)
		phop->missed_resv = !sent_state_acknowledged(&phop->resv_state);
	phop->lost = true;
	phop->retained = retained;
	phop->restarting = false;
	sent_state_stop(rsvp, &phop->resv_state);
	held_state_doubt(rsvp, &phop->path_state, rsvp_lifetime(refresh_ms));
}

void lsp_abort_reversion(struct rsvp *rsvp, struct lsp *lsp)
{
	lsp_send_path_tear(rsvp, &lsp->nhop, false);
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
