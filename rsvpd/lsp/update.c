// SPDX-License-Identifier: GPL-2.0-or-later
/* Deriving an LSP's forwarding entry, messages and timer from its state. */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/lsp/teardown.h"

#define LEAST_SETUP_TIME_MS (60 * 1000)
#define PROBE_INTERVAL_MS (120 * 1000ULL)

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

/* A lost hop keeps its reason: that says what was agreed with it before it failed. */
static void update_resv(struct rsvp *rsvp, struct lsp_phop *phop, unsigned int changes)
{
	if (phop->lost) {
		phop->missed_resv |= !!(changes & LSP_CHANGE_RESV);
		return;
	}
	phop->refresh_reason = rsvp->lsps->protect->resv_refresh(rsvp, phop);
	if (!phop->lsp->up || phop->restarting) {
		lsp_resv_stop(rsvp, phop);
		return;
	}
	lsp_resv_keep(rsvp, phop, changes & LSP_CHANGE_RESV);
	if (changes & LSP_CHANGE_ECHO)
		sent_state_vouch(&phop->resv_state);
}

static void update_path(struct rsvp *rsvp, struct lsp_nhop *nhop, unsigned int changes)
{
	struct sent_state *state = &nhop->path_state;
	uint32_t refresh_ms;

	if (!nhop->peer || nhop->lost)
		return;
	nhop->refresh_reason = rsvp->lsps->protect->path_refresh(rsvp, nhop);
	refresh_ms = lsp_refresh_ms(rsvp, nhop->refresh_reason);
	if ((changes & LSP_CHANGE_PATH) || !state->neighbor || state->refresh_ms != refresh_ms)
		sent_state_trigger(rsvp, state, lsp_nhop_neighbor(nhop), refresh_ms);
	if (changes & LSP_CHANGE_READY)
		sent_state_vouch(state);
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

	if (lsp->recovered ||
	    rsvp_refresh_is_long(&rsvp->config, lsp->phops->path_state.refresh_ms))
		lsp_fail(rsvp, lsp, &error, NULL);
}

/*
 * If the PathTear was on its way when the hop failed, the PLR has forgotten the LSP and will send
 * neither a backup nor a Remote PathTear. RFC 9705 has no event for that, so the merge point asks.
 * It does so late, as no RFC has a PLR expect the question.
 */
static void backup_overdue(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	rsvp_timer_start(rsvp, timer, backup_overdue, PROBE_INTERVAL_MS);
	rsvp->lsps->protect->probe_plrs(rsvp, container_of(timer, struct lsp, timer));
}

static void update_timer(struct rsvp *rsvp, struct lsp *lsp)
{
	uint64_t delay_ms = PROBE_INTERVAL_MS;
	rsvp_timer_fn wanted = NULL;

	if (lsp->role == LSP_INGRESS || lsp->soft_preempted || lsp->awaiting_route ||
	    lsp->awaiting_repair)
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
		update_resv(rsvp, phop, changes);
	update_path(rsvp, &lsp->nhop, changes);
	if (lsp->backup)
		update_path(rsvp, &lsp->backup->hop, changes);

	update_timer(rsvp, lsp);
	update_maintenance(rsvp, lsp);
}
