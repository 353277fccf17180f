// SPDX-License-Identifier: GPL-2.0-or-later
/* Applying the failures and restarts of its neighbours to an LSP. */

#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/teardown.h"

static bool turned_off(const struct rsvp_neighbor *neighbor)
{
	return neighbor->interface && !neighbor->interface->configured;
}

static bool has_other_live_phop(const struct lsp_phop *phop)
{
	for (const struct lsp_phop *other = phop->lsp->phops; other; other = other->next)
		if (other != phop && !other->lost)
			return true;
	return false;
}

/*
 * While the link has carrier, the hop may not have seen the loss itself. But a PLR that is just about
 * to would give up an LSP that it could repair.
 */
static bool worth_telling(const struct lsp_phop *phop)
{
	const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);

	return neighbor->interface && neighbor->interface->link.up &&
	       (turned_off(neighbor) || !lsp_wants_protection(phop->lsp));
}

/* RFC 9705 4.3: without its previous hop, an LSP lives on only where a backup may come. */
static bool phop_lost(struct rsvp *rsvp, struct lsp_phop *phop, unsigned int *changes)
{
	const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);
	struct lsp *lsp = phop->lsp;
	enum lsp_orphan_fate fate = LSP_ORPHAN_TEAR;

	if (has_other_live_phop(phop))
		return lsp_remove_phop(rsvp, phop, changes);

	lsp_record(rsvp, lsp, LSP_EVENT_PHOP_LOST);
	if (lsp->up && !turned_off(neighbor))
		fate = rsvp->lsps->protect->orphaned(rsvp, phop);
	if (fate == LSP_ORPHAN_HOLD || fate == LSP_ORPHAN_RETAIN) {
		lsp_await_backup(rsvp, phop, fate == LSP_ORPHAN_RETAIN);
		return true;
	}

	if (!worth_telling(phop))
		lsp_phop_close(rsvp, phop);
	lsp_tear_down(rsvp, lsp, fate == LSP_ORPHAN_TEAR ? LSP_TEAR_NORMAL : LSP_TEAR_CONDITIONAL);
	return false;
}

static bool review_phops(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	struct lsp_phop *next;

	for (struct lsp_phop *phop = lsp->phops; phop; phop = next) {
		const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);
		bool failed = phop->losses_seen != (uint16_t)neighbor->losses;
		bool restarted = phop->recoveries_seen != (uint16_t)neighbor->recoveries;

		next = phop->next;
		phop->losses_seen = neighbor->losses;
		phop->recoveries_seen = neighbor->recoveries;
		if (phop->lost && turned_off(neighbor))
			return lsp_remove_phop(rsvp, phop, changes);
		if (phop->lost || (!failed && !restarted))
			continue;

		*changes |= LSP_CHANGE_HOPS;
		if (!failed)
			lsp_help_phop_restart(rsvp, phop);
		else if (!phop_lost(rsvp, phop, changes))
			return false;
	}

	if (lsp->phops && lsp->phops->retained && !rsvp->lsps->protect->is_merge_point(lsp)) {
		lsp_tear_down(rsvp, lsp, LSP_TEAR_NORMAL);
		return false;
	}
	return true;
}

static bool nhop_lost(struct rsvp *rsvp, struct lsp_nhop *nhop, unsigned int *changes)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(nhop);
	struct lsp *lsp = nhop->lsp;
	struct rsvp_error_spec error;
	char text[LSP_REFUSAL_SIZE];
	bool repaired;

	if (lsp_nhop_is_backup(nhop)) {
		lsp_fail_repair(rsvp, lsp, "the merge point is lost");
		return false;
	}
	if (!lsp->backup)
		lsp_record(rsvp, lsp, LSP_EVENT_NHOP_LOST);
	repaired = lsp->backup || (!turned_off(neighbor) && nhop->resv &&
				   rsvp->lsps->protect->repair(rsvp, lsp, changes));
	lsp_nhop_abandon(rsvp, nhop);
	if (repaired)
		return true;

	snprintfrr(text, sizeof(text), "next hop %pIA on %s is lost", &neighbor->addr,
		   neighbor->interface->name);
	error = lsp_link_error(rsvp, lsp, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE);
	if (lsp_wants_protection(lsp) && lsp->up && !turned_off(neighbor))
		lsp_fail_repair(rsvp, lsp, text);
	else
		lsp_fail(rsvp, lsp, &error, text);
	return false;
}

static bool review_nhop(struct rsvp *rsvp, struct lsp_nhop *nhop, unsigned int *changes)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(nhop);
	bool failed, restarted;

	if (!neighbor)
		return true;
	failed = nhop->losses_seen != (uint16_t)neighbor->losses;
	restarted = nhop->recoveries_seen != (uint16_t)neighbor->recoveries;
	nhop->losses_seen = neighbor->losses;
	nhop->recoveries_seen = neighbor->recoveries;
	if (nhop->lost || (!failed && !restarted))
		return true;

	*changes |= LSP_CHANGE_HOPS;
	if (failed)
		return nhop_lost(rsvp, nhop, changes);
	lsp_help_nhop_restart(rsvp, nhop);
	*changes |= LSP_CHANGE_PATH;
	return true;
}

static bool catch_up(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	if (lsp->role == LSP_INGRESS && !lsp->nhop.peer)
		return false;
	if (lsp->role == LSP_EGRESS && !rsvp_address_is_local(rsvp, &lsp->session->key.endpoint)) {
		lsp_tear_down(rsvp, lsp, LSP_TEAR_NORMAL);
		return false;
	}
	/* First, because a backup that has been merged spares the LSP the loss of its own Path. */
	if (!rsvp->lsps->protect->catch_up(rsvp, lsp, changes)) {
		lsp_fail_repair(rsvp, lsp, "its bypass has failed");
		return false;
	}
	return review_phops(rsvp, lsp, changes) && review_nhop(rsvp, &lsp->nhop, changes) &&
	       (!lsp->backup || review_nhop(rsvp, &lsp->backup->hop, changes));
}

bool lsp_catch_up(struct rsvp *rsvp, struct lsp *lsp)
{
	unsigned int changes = 0;

	if (!catch_up(rsvp, lsp, &changes))
		return false;
	if (changes)
		lsp_update(rsvp, lsp, changes);
	return true;
}

void lsp_review(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes)
{
	if (catch_up(rsvp, lsp, &changes))
		lsp_update(rsvp, lsp, changes);
}
