// SPDX-License-Identifier: GPL-2.0-or-later
/* The ring of previous hops that share a Resv. */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/sharing.h"

static bool is_one_state(const struct lsp_phop *phop)
{
	return lsp_phop_neighbor(phop)->refresh_reduction;
}

struct sent_state *lsp_resv_state(struct lsp_phop *phop)
{
	struct lsp_phop *sharer;

	lsp_each_sharer (phop, sharer)
		if (sharer->resv_state.neighbor)
			return &sharer->resv_state;
	return &phop->resv_state;
}

static uint32_t shortest_refresh_ms(const struct rsvp *rsvp, const struct lsp_phop *phop)
{
	uint32_t refresh_ms = UINT32_MAX;
	const struct lsp_phop *sharer;

	lsp_each_sharer (phop, sharer)
		refresh_ms = MIN(refresh_ms, lsp_resv_refresh_ms(rsvp, sharer));
	return refresh_ms;
}

static void trigger(struct rsvp *rsvp, struct lsp_phop *phop)
{
	struct lsp_phop *sharer;

	lsp_each_sharer (phop, sharer)
		if (sharer != phop && is_one_state(phop))
			sent_state_stop(rsvp, &sharer->resv_state);
	sent_state_trigger(rsvp, &phop->resv_state, lsp_phop_neighbor(phop),
			   shortest_refresh_ms(rsvp, phop));
}

static struct lsp_phop *find_sharer(const struct lsp_phop *phop)
{
	struct lsp_siblings_head *siblings = &phop->lsp->session->lsps;
	struct lsp *sibling;

	if (lsp_siblings_count(siblings) > LSP_MOST_SHARERS ||
	    lsp_style(phop->lsp) != RSVP_STYLE_SE)
		return NULL;
	frr_each (lsp_siblings, siblings, sibling) {
		if (sibling == phop->lsp || lsp_style(sibling) != RSVP_STYLE_SE)
			continue;
		for (struct lsp_phop *other = sibling->phops; other; other = other->next)
			if (other->peer == phop->peer && lsp_resv_state(other)->neighbor)
				return other;
	}
	return NULL;
}

static void join(struct lsp_phop *phop)
{
	struct lsp_phop *other = find_sharer(phop);

	if (!other)
		return;
	phop->sharer = other->sharer ? other->sharer : other;
	other->sharer = phop;
}

static void leave(struct rsvp *rsvp, struct lsp_phop *phop)
{
	struct lsp_phop *before = phop->sharer;

	while (before->sharer != phop)
		before = before->sharer;
	before->sharer = phop->sharer == before ? NULL : phop->sharer;
	phop->sharer = NULL;
	if (is_one_state(before) || !before->resv_state.neighbor)
		trigger(rsvp, before);
}

void lsp_resv_keep(struct rsvp *rsvp, struct lsp_phop *phop, bool changed)
{
	const struct sent_state *state;

	if (phop->sharer && lsp_style(phop->lsp) != RSVP_STYLE_SE)
		leave(rsvp, phop);
	state = is_one_state(phop) ? lsp_resv_state(phop) : &phop->resv_state;
	if (!changed && state->neighbor && state->refresh_ms == shortest_refresh_ms(rsvp, phop))
		return;
	if (!phop->sharer)
		join(phop);
	trigger(rsvp, phop);
}

void lsp_resv_stop(struct rsvp *rsvp, struct lsp_phop *phop)
{
	sent_state_stop(rsvp, &phop->resv_state);
	if (phop->sharer)
		leave(rsvp, phop);
}
