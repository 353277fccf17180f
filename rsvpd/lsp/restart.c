// SPDX-License-Identifier: GPL-2.0-or-later
/* Recovering LSPs after a restart: ours, or a neighbour's. */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/restart.h"

DEFINE_MTYPE_STATIC(RSVPD, RETAINED, "RSVP label kept over a restart");

struct retained_entry {
	struct lsp_retained_entries_item item;
	mpls_label_t label;
};

static int retained_compare(const struct retained_entry *a, const struct retained_entry *b)
{
	return numcmp(a->label, b->label);
}

DECLARE_RBTREE_UNIQ(lsp_retained_entries, struct retained_entry, item, retained_compare);

static struct retained_entry *retained_find(struct rsvp *rsvp, mpls_label_t label)
{
	struct retained_entry wanted = { .label = label };

	return lsp_retained_entries_find(&rsvp->lsps->retained, &wanted);
}

void lsp_restart_retain(struct rsvp *rsvp, mpls_label_t label)
{
	struct retained_entry *entry;

	if (retained_find(rsvp, label) || !rsvp->ops->label_claim(rsvp->ops_arg, label))
		return;
	entry = XCALLOC(MTYPE_RETAINED, sizeof(*entry));
	entry->label = label;
	lsp_retained_entries_add(&rsvp->lsps->retained, entry);
}

bool lsp_restart_take(struct rsvp *rsvp, mpls_label_t label)
{
	struct retained_entry *entry = retained_find(rsvp, label);

	if (!entry)
		return false;
	lsp_retained_entries_del(&rsvp->lsps->retained, entry);
	XFREE(MTYPE_RETAINED, entry);
	return true;
}

static void remove_unclaimed(struct rsvp *rsvp, struct rsvp_job *job)
{
	const struct retained_entry *entry = lsp_retained_entries_first(&rsvp->lsps->retained);

	if (!entry)
		return;
	rsvp->ops->label_remove(rsvp->ops_arg, entry->label);
	rsvp->ops->label_release(rsvp->ops_arg, entry->label);
	lsp_restart_take(rsvp, entry->label);
	rsvp_job_start(rsvp, job, remove_unclaimed);
}

static void recovery_over(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	rsvp_job_start(rsvp, &rsvp->lsps->retained_removal, remove_unclaimed);
}

void lsp_restart_begin(struct rsvp *rsvp)
{
	rsvp->recovery_until = rsvp->now + rsvp->config.recovery_ms;
	rsvp_timer_start(rsvp, &rsvp->lsps->recovery_timer, recovery_over,
			 rsvp->config.recovery_ms);
}

void lsp_restart_stop(struct rsvp *rsvp)
{
	struct retained_entry *entry;

	rsvp_timer_stop(rsvp, &rsvp->lsps->recovery_timer);
	rsvp_job_stop(rsvp, &rsvp->lsps->retained_removal);
	while ((entry = lsp_retained_entries_pop(&rsvp->lsps->retained)))
		XFREE(MTYPE_RETAINED, entry);
}

void lsp_recover_label(struct rsvp *rsvp, struct lsp *lsp, mpls_label_t label)
{
	if (!rsvp_recovering(rsvp) || !lsp_restart_take(rsvp, label))
		return;
	lsp->in_label = label;
	lsp->installed = true;
	lsp->recovered = true;
}

/* A transit LSP is rebuilt from its Path, so only the head end has a use for the message. */
void lsp_receive_recovery_path(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	const struct rsvp_msg *msg = rx->msg;

	if (rsvp_recovering(rsvp) && rx->neighbor->interface &&
	    rsvp_msg_has(msg, RSVP_HAS_RECOVERY_LABEL) &&
	    rsvp_address_is_local(rsvp, &msg->sender.addr) &&
	    !lsp_find(rsvp, &msg->session, &msg->sender))
		rsvp->lsps->head->recovery_path(rsvp, rx);
}

static uint64_t recovery_time_left(const struct rsvp *rsvp, const struct rsvp_neighbor *neighbor)
{
	return neighbor->recovery_until > rsvp->now ? neighbor->recovery_until - rsvp->now : 0;
}

/* RFC 5063 4.5.1: the last Path, with the hop and the label of our Resv. */
static void send_recovery_path(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	struct rsvp_msg msg = {
		.type = RSVP_MSG_RECOVERY_PATH,
		.has = RSVP_HAS_SESSION | RSVP_HAS_SENDER | RSVP_HAS_TIME_VALUES |
		       RSVP_HAS_RECOVERY_LABEL,
		.session = phop->lsp->session->key,
		.sender = lsp_phop_sender(phop),
		.refresh_ms = phop->path_state.refresh_ms,
		.recovery_label = phop->lsp->in_label,
	};

	path_contents_fill(phop->path, &msg);
	lsp_fill_upstream_hop(rsvp, phop, &msg);
	rsvp_neighbor_send(rsvp, lsp_phop_neighbor(phop), &msg);
}

void lsp_help_phop_restart(struct rsvp *rsvp, struct lsp_phop *phop)
{
	const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);

	lsp_record(rsvp, phop->lsp, LSP_EVENT_NEIGHBOR_RESTARTED);
	phop->restarting = true;
	sent_state_stop(rsvp, &phop->resv_state);
	held_state_doubt(rsvp, &phop->path_state, recovery_time_left(rsvp, neighbor));
	if (neighbor->wants_recovery_paths && phop->lsp->up)
		send_recovery_path(rsvp, phop);
}

void lsp_help_nhop_restart(struct rsvp *rsvp, struct lsp_nhop *nhop)
{
	lsp_record(rsvp, nhop->lsp, LSP_EVENT_NEIGHBOR_RESTARTED);
	if (!nhop->resv)
		return;
	nhop->restarting = true;
	held_state_doubt(rsvp, &nhop->resv_state,
			 recovery_time_left(rsvp, lsp_nhop_neighbor(nhop)));
}
