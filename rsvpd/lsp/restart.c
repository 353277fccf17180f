// SPDX-License-Identifier: GPL-2.0-or-later
/* Recovering LSPs after a restart: ours, or a neighbour's. */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/recollection.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/lsp/teardown.h"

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

	if (entry) {
		rsvp->ops->label_remove(rsvp->ops_arg, entry->label);
		rsvp->ops->label_release(rsvp->ops_arg, entry->label);
		lsp_restart_take(rsvp, entry->label);
	} else if (!lsp_recollections_shrink(rsvp)) {
		return;
	}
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
	while (lsp_recollections_shrink(rsvp))
		;
}

void lsp_recover_label(struct rsvp *rsvp, struct lsp *lsp, mpls_label_t label)
{
	if (!rsvp_recovering(rsvp) || !lsp_restart_take(rsvp, label))
		return;
	lsp->in_label = label;
	lsp->installed = true;
	lsp->recovered = true;
}

uint64_t lsp_recovery_path_patience(const struct rsvp *rsvp)
{
	uint64_t until = rsvp->recovery_until - rsvp->config.recovery_ms / 2;

	return until > rsvp->now ? until - rsvp->now : 0;
}

static void repair_overdue(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct lsp *lsp = container_of(timer, struct lsp, timer);
	const struct lsp_recollection *recollection = lsp_recollection_of(rsvp, lsp);

	if (recollection && recollection->merge_point.has_label)
		rsvp_timer_start(rsvp, timer, repair_overdue, rsvp->recovery_until - rsvp->now);
	else
		lsp_fail_repair(rsvp, lsp,
				"its next hop is lost, and no backup was found after the restart");
}

bool lsp_await_repair(struct rsvp *rsvp, struct lsp *lsp, struct rsvp_bytes route)
{
	struct rsvp_neighbor *neighbor;
	struct lsp_next_hop next;

	if (!rsvp_recovering(rsvp) || !lsp_wants_protection(lsp) ||
	    !lsp_route_into_failure(rsvp, route, &next))
		return false;
	neighbor = rsvp_neighbor_get(rsvp, next.interface, &next.addr);
	if (!neighbor)
		return false;
	lsp_nhop_open(rsvp, lsp, &lsp->nhop, neighbor);
	lsp_nhop_abandon(rsvp, &lsp->nhop);
	rsvp_neighbor_release(rsvp, neighbor);
	lsp_set_ero(lsp, next.ero);
	lsp->awaiting_repair = true;
	rsvp_timer_start(rsvp, &lsp->timer, repair_overdue, lsp_recovery_path_patience(rsvp));
	return true;
}

static bool asks_protection(const struct rsvp_msg *msg)
{
	return rsvp_msg_has(msg, RSVP_HAS_FAST_REROUTE) ||
	       (rsvp_msg_has(msg, RSVP_HAS_SESSION_ATTRIBUTE) &&
		(msg->attribute.flags & RSVP_ATTR_LOCAL_PROTECTION));
}

/* A transit LSP is rebuilt from its Path, and needs the message only if it is under repair. */
void lsp_receive_recovery_path(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	const struct rsvp_msg *msg = rx->msg;
	struct rsvp_sender own = { msg->session.extended_id, msg->sender.lsp_id };
	bool is_backup = lsp_recollects_backup(rsvp, msg);
	bool starts_here = rsvp_address_is_local(rsvp, is_backup ? &own.addr : &msg->sender.addr);
	struct lsp *next;

	if (!rsvp_recovering(rsvp) || !rsvp_msg_has(msg, RSVP_HAS_RECOVERY_LABEL) ||
	    (!is_backup && !rx->neighbor->interface))
		return;
	if (is_backup || (!starts_here && asks_protection(msg)))
		lsp_recollect(rsvp, rx);
	if (starts_here && !lsp_find(rsvp, &msg->session, &own))
		rsvp->lsps->head->recovery_path(rsvp, rx);

	for (struct lsp *lsp = lsp_find_twins(rsvp, &msg->session, own.lsp_id); lsp; lsp = next) {
		next = lsp->twin;
		if (lsp->awaiting_sender && !is_backup)
			lsp_sender_recollected(rsvp, lsp);
		else if (is_backup)
			lsp_review(rsvp, lsp, 0);
	}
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
	lsp_resv_stop(rsvp, phop);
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
