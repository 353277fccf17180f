// SPDX-License-Identifier: GPL-2.0-or-later
/* One job that walks the whole table. A new reason starts it over. */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/sweep.h"
#include "rsvpd/lsp/teardown.h"

DEFINE_MTYPE_STATIC(RSVPD, LABEL_FAULTS, "RSVP label faults");

bool lsp_sweep_label_fault(struct rsvp *rsvp, struct lsp *lsp)
{
	uint8_t *faults = rsvp->lsps->label_faults;
	struct rsvp_error_spec error;
	char name[LSP_TEXT_SIZE];
	enum label_fault fault;

	if (!faults || lsp->role != LSP_TRANSIT || lsp->in_label > MPLS_LABEL_MAX)
		return false;
	fault = faults[lsp->in_label];
	faults[lsp->in_label] = LABEL_SOUND;
	if (fault == LABEL_SOUND || (fault == LABEL_DOUBTFUL && lsp->up))
		return false;

	if (fault == LABEL_LOST) {
		lsp_forwarding_disown(rsvp, lsp);
		lsp_review(rsvp, lsp, rsvp->lsps->sweep_changes | LSP_CHANGE_FORWARDING);
		return true;
	}
	rsvp_count(rsvp, NO_LABEL);
	rsvp_warn(rsvp, RSVP_WARN_NO_LABEL,
		  "%s: the data plane refused label %u: see \"show mpls rsvp summary\"",
		  lsp_text(lsp, name, sizeof(name)), lsp->in_label);
	error = lsp_node_error(rsvp, lsp, RSVP_ERR_ROUTING, RSVP_ROUTING_LABEL_ALLOCATION);
	lsp_fail(rsvp, lsp, &error, NULL);
	return true;
}

static void finish(struct rsvp *rsvp)
{
	struct lsp_table *table = rsvp->lsps;

	lsp_cursor_close(rsvp, &table->sweep_cursor);
	table->sweep_changes = 0;
	table->sweep_clears = false;
	XFREE(MTYPE_LABEL_FAULTS, table->label_faults);
}

static void sweep_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct lsp_table *table = rsvp->lsps;
	struct lsp *lsp = lsp_cursor_next(rsvp, &table->sweep_cursor);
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
	if (!lsp_sweep_label_fault(rsvp, lsp))
		lsp_review(rsvp, lsp, table->sweep_changes);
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

void lsp_sweep_label(struct rsvp *rsvp, mpls_label_t label, enum label_fault fault)
{
	struct lsp_table *table = rsvp->lsps;

	if (label > MPLS_LABEL_MAX || (fault == LABEL_LOST && lsp_restart_take(rsvp, label)))
		return;
	if (!table->label_faults)
		table->label_faults = XCALLOC(MTYPE_LABEL_FAULTS, MPLS_LABEL_MAX + 1);
	table->label_faults[label] = MAX(table->label_faults[label], (uint8_t)fault);
	lsp_sweep(rsvp, 0);
}

void lsp_sweep_stop(struct rsvp *rsvp)
{
	if (!rsvp_job_running(&rsvp->lsps->sweep))
		return;
	rsvp_job_stop(rsvp, &rsvp->lsps->sweep);
	finish(rsvp);
}
