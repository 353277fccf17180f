// SPDX-License-Identifier: GPL-2.0-or-later
/* Deriving an LSP's forwarding entry, messages and timer from its state. */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/teardown.h"

#define ANY_LONG_REFRESH_MS (2 * 60 * 1000)
#define LEAST_SETUP_TIME_MS (60 * 1000)

uint32_t lsp_refresh_ms(const struct rsvp *rsvp, enum lsp_refresh_reason reason)
{
	return reason == LSP_REFRESH_LONG ? rsvp->config.long_refresh_ms : rsvp->config.refresh_ms;
}

uint32_t lsp_resv_refresh_ms(const struct rsvp *rsvp, const struct lsp_phop *phop)
{
	uint32_t refresh_ms = lsp_refresh_ms(rsvp, phop->refresh_reason);

	/* Summary FRR never tells the PLR our R, so it can only count on its own. */
	return phop->summary ? MIN(refresh_ms, phop->path_state.refresh_ms) : refresh_ms;
}

bool lsp_refresh_is_long(const struct rsvp *rsvp, uint32_t refresh_ms)
{
	return refresh_ms >= MIN(rsvp->config.long_refresh_ms, ANY_LONG_REFRESH_MS);
}

static void keep_sent(struct rsvp *rsvp, struct sent_state *state, struct rsvp_neighbor *neighbor,
		      uint32_t refresh_ms, bool changed)
{
	if (changed || !state->neighbor || state->refresh_ms != refresh_ms)
		sent_state_trigger(rsvp, state, neighbor, refresh_ms);
}

/* A lost hop keeps its reason: that says what was agreed with it before it failed. */
static void update_resv(struct rsvp *rsvp, struct lsp_phop *phop, bool changed)
{
	if (phop->lost) {
		phop->missed_resv |= changed;
		return;
	}
	phop->refresh_reason = rsvp->lsps->protect->resv_refresh(rsvp, phop);
	if (phop->lsp->up && !phop->restarting)
		keep_sent(rsvp, &phop->resv_state, lsp_phop_neighbor(phop),
			  lsp_resv_refresh_ms(rsvp, phop), changed);
	else
		sent_state_stop(rsvp, &phop->resv_state);
}

static void update_path(struct rsvp *rsvp, struct lsp_nhop *nhop, bool changed)
{
	if (!nhop->peer || nhop->lost)
		return;
	nhop->refresh_reason = rsvp->lsps->protect->path_refresh(rsvp, nhop);
	keep_sent(rsvp, &nhop->path_state, lsp_nhop_neighbor(nhop),
		  lsp_refresh_ms(rsvp, nhop->refresh_reason), changed);
}

void lsp_resend_path(struct rsvp *rsvp, struct lsp *lsp)
{
	struct sent_state *state = &lsp->nhop.path_state;

	if (lsp->nhop.peer && state->neighbor)
		sent_state_trigger(rsvp, state, state->neighbor, state->refresh_ms);
}

/* A late copy of a Path can recreate state that no one will tear down, and no Resv will expose. */
static void reservation_overdue(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct lsp *lsp = container_of(timer, struct lsp, timer);
	struct rsvp_error_spec error =
		lsp_link_error(rsvp, lsp, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE);

	if (lsp->recovered || lsp_refresh_is_long(rsvp, lsp->phops->path_state.refresh_ms))
		lsp_fail(rsvp, lsp, &error, NULL);
}

/*
 * If the PathTear was on its way when the hop failed, the PLR has forgotten the LSP and will send
 * neither a backup nor a Remote PathTear. RFC 9705 has no event for that, so the merge point asks.
 */
static void backup_overdue(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	rsvp_timer_start(rsvp, timer, backup_overdue, rsvp_lifetime(rsvp->config.refresh_ms));
	rsvp->lsps->protect->probe_plrs(rsvp, container_of(timer, struct lsp, timer));
}

static void update_timer(struct rsvp *rsvp, struct lsp *lsp)
{
	uint64_t delay_ms = rsvp->config.refresh_ms;
	rsvp_timer_fn wanted = NULL;

	if (lsp->role == LSP_INGRESS || lsp->soft_preempted || lsp->awaiting_route)
		return;
	if (!lsp->up) {
		wanted = reservation_overdue;
		delay_ms = MAX(rsvp_lifetime(rsvp->config.refresh_ms), LEAST_SETUP_TIME_MS);
	} else if (lsp->phops && lsp->phops->retained) {
		wanted = backup_overdue;
	}

	if (!wanted)
		rsvp_timer_stop(rsvp, &lsp->timer);
	else if (lsp->timer.fire != wanted)
		rsvp_timer_start(rsvp, &lsp->timer, wanted, delay_ms);
}

static bool in_maintenance(const struct rsvp_neighbor *neighbor)
{
	return neighbor && neighbor->interface && neighbor->interface->config.maintenance;
}

/* RFC 5710 2.1: once for each LSP, so that one with no other way is left in peace. */
static void update_maintenance(struct rsvp *rsvp, struct lsp *lsp)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(lsp_active_nhop(lsp));
	struct rsvp_error_spec error;

	if (!in_maintenance(neighbor) && lsp->phops)
		neighbor = lsp_phop_neighbor(lsp->phops);
	if (!in_maintenance(neighbor)) {
		lsp->told_maintenance = false;
		return;
	}
	if (!lsp->up || lsp->told_maintenance)
		return;
	lsp->told_maintenance = true;
	error = lsp_neighbor_error(rsvp, neighbor, RSVP_ERR_NOTIFY, RSVP_NOTIFY_LINK_MAINTENANCE);
	lsp_report_error(rsvp, lsp, &error, NULL);
}

void lsp_update(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes)
{
	changes |= rsvp->lsps->protect->update(rsvp, lsp, changes);
	if (changes & LSP_CHANGE_FORWARDING)
		changes |= lsp_forwarding_update(rsvp, lsp);

	for (struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
		update_resv(rsvp, phop, changes & LSP_CHANGE_RESV);
	update_path(rsvp, &lsp->nhop, changes & LSP_CHANGE_PATH);
	if (lsp->backup)
		update_path(rsvp, &lsp->backup->hop, changes & LSP_CHANGE_PATH);

	update_timer(rsvp, lsp);
	update_maintenance(rsvp, lsp);
}
