// SPDX-License-Identifier: GPL-2.0-or-later
/* Labels, forwarding entries, and waiting for the forwarding table. */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/sweep.h"
#include "rsvpd/lsp/teardown.h"

void lsp_nexthop_add_label(struct rsvp_nexthop *via, mpls_label_t label)
{
	if (label != MPLS_LABEL_IMPLICIT_NULL)
		via->labels[via->label_count++] = label;
}

static void add_counter(struct rsvp_nexthop *via, uint64_t counter)
{
	if (via->ifindex)
		via->counters[via->counters[0] != 0] = counter;
}

static void describe_ingress(struct rsvp *rsvp, const struct lsp *lsp,
			     struct rsvp_forwarding *forwarding)
{
	uint32_t label_bytes =
		lsp_out_label(lsp) == MPLS_LABEL_IMPLICIT_NULL ? 0 : sizeof(mpls_lse_t);
	uint64_t counter = rsvp->lsps->head->counter(lsp);
	uint32_t mtu = lsp_mtu(lsp);

	add_counter(&forwarding->primary, counter);
	add_counter(&forwarding->backup, counter);
	if (mtu > label_bytes)
		forwarding->mtu = mtu - label_bytes;
}

bool lsp_forwarding(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_forwarding *forwarding)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(&lsp->nhop);
	struct rsvp_nexthop backup = {};

	memset(forwarding, 0, sizeof(*forwarding));
	if (!lsp_active_nhop(lsp)->resv)
		return false;
	if (rsvp->lsps->protect->backup_nexthop(rsvp, lsp, &backup) || lsp->backup) {
		forwarding->primary = backup;
	} else {
		forwarding->primary.ifindex = neighbor->interface->link.ifindex;
		forwarding->primary.addr = neighbor->addr;
		lsp_nexthop_add_label(&forwarding->primary, lsp_out_label(lsp));
		forwarding->backup = backup;
	}
	if (lsp->role == LSP_INGRESS)
		describe_ingress(rsvp, lsp, forwarding);
	return forwarding->primary.ifindex != 0;
}

/* One request at a time, so that a busy forwarding table gets large batches. */
static void send_sync_request(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct lsp_table *table = rsvp->lsps;

	if (table->sync_done != table->sync_requested ||
	    table->sync_wanted == table->sync_requested)
		return;
	table->sync_requested = table->sync_wanted;
	rsvp->ops->sync(rsvp->ops_arg, table->sync_requested);
}

uint32_t lsp_sync_request(struct rsvp *rsvp)
{
	struct lsp_table *table = rsvp->lsps;

	table->sync_wanted = table->sync_requested + 1;
	if (table->sync_done == table->sync_requested)
		rsvp_job_start(rsvp, &table->sync_request, send_sync_request);
	return table->sync_wanted;
}

bool lsp_sync_reached(const struct rsvp *rsvp, uint32_t token)
{
	return (int32_t)(rsvp->lsps->sync_done - token) >= 0;
}

static void leave_queue(struct rsvp *rsvp, struct lsp *lsp)
{
	if (lsp->syncing)
		lsp_queue_del(&rsvp->lsps->sync_queue, lsp);
	else if (lsp->awaiting_label)
		lsp_queue_del(&rsvp->lsps->label_queue, lsp);
	lsp->syncing = false;
	lsp->awaiting_label = false;
}

static void release_synced(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct lsp *lsp = lsp_queue_first(&rsvp->lsps->sync_queue);

	if (!lsp || !lsp_sync_reached(rsvp, lsp->sync_token))
		return;
	rsvp_job_start(rsvp, job, release_synced);
	if (lsp_sweep_label_fault(rsvp, lsp))
		return;
	leave_queue(rsvp, lsp);
	lsp_set_up(rsvp, lsp, true);
	lsp_review(rsvp, lsp, LSP_CHANGE_RESV);
}

void lsp_synced(struct rsvp *rsvp, uint32_t token)
{
	struct lsp_table *table = rsvp->lsps;

	if (token != table->sync_requested)
		return;
	table->sync_done = token;
	rsvp_job_start(rsvp, &table->sync_release, release_synced);
	rsvp_job_start(rsvp, &table->sync_request, send_sync_request);
}

static bool take_label(struct rsvp *rsvp, struct lsp *lsp)
{
	if (lsp->in_label == MPLS_INVALID_LABEL)
		lsp->in_label = rsvp->ops->label_allocate(rsvp->ops_arg);
	return lsp->in_label != MPLS_INVALID_LABEL;
}

static void retry_label(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct lsp *lsp = lsp_queue_first(&rsvp->lsps->label_queue);
	struct rsvp_error_spec error;
	char name[LSP_TEXT_SIZE];

	if (!lsp)
		return;
	if (take_label(rsvp, lsp)) {
		rsvp_job_start(rsvp, job, retry_label);
		leave_queue(rsvp, lsp);
		lsp_review(rsvp, lsp, LSP_CHANGE_FORWARDING);
	} else if (rsvp->ops->labels_exhausted(rsvp->ops_arg)) {
		rsvp_job_start(rsvp, job, retry_label);
		rsvp_count(rsvp, NO_LABEL);
		rsvp_warn(rsvp, RSVP_WARN_NO_LABEL, "%s: no label is left",
			  lsp_text(lsp, name, sizeof(name)));
		error = lsp_node_error(rsvp, lsp, RSVP_ERR_ROUTING, RSVP_ROUTING_LABEL_ALLOCATION);
		lsp_fail(rsvp, lsp, &error, NULL);
	}
}

void lsp_labels_available(struct rsvp *rsvp)
{
	rsvp_job_start(rsvp, &rsvp->lsps->label_retry, retry_label);
}

static void install(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_forwarding *forwarding)
{
	if (!take_label(rsvp, lsp)) {
		if (!lsp->awaiting_label)
			lsp_queue_add_tail(&rsvp->lsps->label_queue, lsp);
		lsp->awaiting_label = true;
		lsp_labels_available(rsvp);
		return;
	}

	rsvp->ops->label_install(rsvp->ops_arg, lsp->in_label, forwarding, 1);
	lsp->installed = true;
	if (lsp->recovered) {
		lsp->recovered = false;
		rsvp_count(rsvp, RECOVERED);
		lsp_record(rsvp, lsp, LSP_EVENT_RECOVERED);
	}
	if (lsp->up)
		return;
	leave_queue(rsvp, lsp);
	lsp->syncing = true;
	lsp->sync_token = lsp_sync_request(rsvp);
	lsp_queue_add_tail(&rsvp->lsps->sync_queue, lsp);
}

static unsigned int update_egress(struct rsvp *rsvp, struct lsp *lsp)
{
	mpls_label_t label = MPLS_LABEL_IMPLICIT_NULL;

	if (rsvp->config.explicit_null)
		label = lsp->path->l3pid == RSVP_L3PID_IPV6 ? MPLS_LABEL_IPV6_EXPLICIT_NULL
							    : MPLS_LABEL_IPV4_EXPLICIT_NULL;
	if (lsp->in_label == label)
		return 0;
	lsp->in_label = label;
	lsp_set_up(rsvp, lsp, true);
	return LSP_CHANGE_RESV;
}

unsigned int lsp_forwarding_update(struct rsvp *rsvp, struct lsp *lsp)
{
	struct rsvp_forwarding forwarding;

	if (lsp->role == LSP_EGRESS)
		return update_egress(rsvp, lsp);

	if (!lsp_active_nhop(lsp)->resv) {
		/* An entry kept over a restart goes on forwarding until the Resv is back. */
		if (!lsp->recovered)
			lsp_forwarding_remove(rsvp, lsp);
	} else if (lsp->role == LSP_INGRESS) {
		enum lsp_ingress_event event = lsp->up ? LSP_INGRESS_CHANGED : LSP_INGRESS_UP;

		lsp_set_up(rsvp, lsp, true);
		lsp_tell_head_end(rsvp, lsp, event, NULL, NULL);
	} else if (lsp_forwarding(rsvp, lsp, &forwarding)) {
		install(rsvp, lsp, &forwarding);
	}
	return 0;
}

void lsp_forwarding_rewrite(struct rsvp *rsvp, struct lsp *lsp)
{
	if (lsp->role == LSP_INGRESS ? lsp->up : lsp->installed && !lsp->recovered)
		lsp_forwarding_update(rsvp, lsp);
}

void lsp_forwarding_disown(struct rsvp *rsvp, struct lsp *lsp)
{
	leave_queue(rsvp, lsp);
	lsp_set_up(rsvp, lsp, false);
	lsp->in_label = MPLS_INVALID_LABEL;
	lsp->installed = false;
	lsp->recovered = false;
}

void lsp_forwarding_remove(struct rsvp *rsvp, struct lsp *lsp)
{
	if (lsp->installed)
		rsvp->ops->label_remove(rsvp->ops_arg, lsp->in_label);
	if (lsp->role == LSP_TRANSIT && lsp->in_label != MPLS_INVALID_LABEL)
		rsvp->ops->label_release(rsvp->ops_arg, lsp->in_label);
	lsp_forwarding_disown(rsvp, lsp);
}

void lsp_forwarding_stop(struct rsvp *rsvp)
{
	rsvp_job_stop(rsvp, &rsvp->lsps->label_retry);
	rsvp_job_stop(rsvp, &rsvp->lsps->sync_request);
	rsvp_job_stop(rsvp, &rsvp->lsps->sync_release);
}
