// SPDX-License-Identifier: GPL-2.0-or-later
/* One job that walks the whole table. A new reason starts it over. */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/sweep.h"
#include "rsvpd/lsp/teardown.h"

DEFINE_MTYPE_STATIC(RSVPD, LOST_LABELS, "RSVP lost labels");

static bool label_lost(const struct lsp_table *table, mpls_label_t label)
{
	return table->lost_labels && label <= MPLS_LABEL_MAX &&
	       (table->lost_labels[label / 8] & (1 << label % 8));
}

static void finish(struct rsvp *rsvp)
{
	struct lsp_table *table = rsvp->lsps;

	lsp_cursor_close(rsvp, &table->sweep_cursor);
	table->sweep_changes = 0;
	table->sweep_clears = false;
	XFREE(MTYPE_LOST_LABELS, table->lost_labels);
}

static void sweep_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct lsp_table *table = rsvp->lsps;
	struct lsp *lsp = lsp_cursor_next(rsvp, &table->sweep_cursor);
	unsigned int changes = table->sweep_changes;
	struct rsvp_error_spec error;

	/* Counted, or it would go on to clear the LSPs that replace those it has cleared. */
	if (!lsp || !table->sweep_remaining--) {
		finish(rsvp);
		return;
	}
	rsvp_job_start(rsvp, job, sweep_step);

	if (table->sweep_clears && lsp->role != LSP_INGRESS) {
		error = lsp_node_error(rsvp, lsp, RSVP_ERR_PREEMPTED, 0);
		lsp_fail(rsvp, lsp, &error, NULL);
		return;
	}
	if (lsp->role == LSP_TRANSIT && label_lost(table, lsp->in_label)) {
		lsp_forwarding_disown(rsvp, lsp);
		changes |= LSP_CHANGE_FORWARDING;
	}
	lsp_review(rsvp, lsp, changes);
}

void lsp_sweep(struct rsvp *rsvp, unsigned int changes)
{
	struct lsp_table *table = rsvp->lsps;

	if (rsvp_job_running(&table->sweep))
		lsp_cursor_close(rsvp, &table->sweep_cursor);
	lsp_cursor_open(rsvp, &table->sweep_cursor);
	table->sweep_remaining = lsp_list_count(&table->all);
	table->sweep_changes |= changes;
	rsvp_job_start(rsvp, &table->sweep, sweep_step);
}

void lsp_sweep_clear(struct rsvp *rsvp)
{
	rsvp->lsps->sweep_clears = true;
	lsp_sweep(rsvp, 0);
}

void lsp_sweep_lost_label(struct rsvp *rsvp, mpls_label_t label)
{
	struct lsp_table *table = rsvp->lsps;

	if (label > MPLS_LABEL_MAX || lsp_restart_take(rsvp, label))
		return;
	if (!table->lost_labels)
		table->lost_labels = XCALLOC(MTYPE_LOST_LABELS, MPLS_LABEL_MAX / 8 + 1);
	table->lost_labels[label / 8] |= 1 << label % 8;
	lsp_sweep(rsvp, 0);
}

void lsp_sweep_stop(struct rsvp *rsvp)
{
	if (!rsvp_job_running(&rsvp->lsps->sweep))
		return;
	rsvp_job_stop(rsvp, &rsvp->lsps->sweep);
	finish(rsvp);
}
