// SPDX-License-Identifier: GPL-2.0-or-later
/* Adding and removing B-SFRR-Ready and B-SFRR-Active (RFC 8796 3.3 and 3.4). */

#include <zebra.h>

#include "rsvpd/protect/merge.h"
#include "rsvpd/protect/objects.h"
#include "rsvpd/protect/plr.h"

#define GROUPS_PER_OBJECT 32

/*
 * The bypassed router would have removed its own object. Were it part of the backup, its withdrawal
 * after the repair would cost a Path for each LSP.
 */
static bool names_bypassed_router(const struct lsp *lsp, const struct rsvp_bsfrr_ready *ready)
{
	return lsp->backup && lsp->backup->skips_node &&
	       ipaddr_is_same(&ready->bypass_destination, &lsp->plr->node_need->avoid_node);
}

/* The merge point removes a B-SFRR-Ready from the Path, and the PLR its echo from the Resv. */
static void pass_on(struct rsvp *rsvp, struct rsvp_bytes rest, const struct lsp_phop *phop,
		    struct rsvp_buf *buf)
{
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;

	if (!rsvp_summary_frr_enabled(&rsvp->config)) {
		rsvp_buf_append(buf, rest);
		return;
	}
	while (rsvp_association_next(&rest, &association)) {
		if (rsvp_bsfrr_ready_parse(&association, &ready) &&
		    (phop ? rsvp_address_is_local(rsvp, &ready.bypass_destination) ||
				     mp_ready_departed(phop, &ready) ||
				     names_bypassed_router(phop->lsp, &ready)
			  : rsvp_address_is_local(rsvp, &ready.bypass_source)))
			continue;
		rsvp_buf_append(buf, association.raw);
	}
}

static void append_ready(struct rsvp *rsvp, struct rsvp_bsfrr_ready ready, uint32_t id,
			 struct rsvp_buf *buf)
{
	ready.message_id = (struct rsvp_message_id){ .epoch = rsvp_epoch(rsvp), .id = id };
	rsvp_bsfrr_ready_append(buf, &ready);
}

static bool share_object(const struct plr_group *a, const struct plr_group *b)
{
	return b->announced && a->refresh_ms == b->refresh_ms &&
	       ipaddr_is_same(&a->sender, &b->sender);
}

static bool listed_earlier(const struct plr_group *group)
{
	const struct plr_group *other;

	frr_each (plr_groups_const, &group->bypass->groups, other) {
		if (other == group)
			break;
		if (share_object(group, other))
			return true;
	}
	return false;
}

/* RFC 8796 3.4.1: one object for the groups that have the same attributes. */
static void append_active(const struct plr_group *first, struct rsvp_buf *buf)
{
	struct rsvp_bsfrr_active active = {
		.key = first->ready.key,
		.hop.addr = first->ready.key.source,
		.refresh_ms = first->refresh_ms,
		.sender = first->sender,
	};
	uint32_t ids[GROUPS_PER_OBJECT];
	const struct plr_group *group;
	size_t count = 0;

	frr_each (plr_groups_const, &first->bypass->groups, group) {
		if (!share_object(first, group))
			continue;
		if (count == GROUPS_PER_OBJECT) {
			rsvp_bsfrr_active_append(buf, &active, ids, count);
			count = 0;
		}
		ids[count++] = group->ready.group;
	}
	rsvp_bsfrr_active_append(buf, &active, ids, count);
}

static void append_active_groups(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *buf)
{
	const struct plr_group *group;
	const struct bypass *bypass;

	frr_each (bypass_list_const, &rsvp->protect->bypasses, bypass) {
		if (!bypass->lsp || bypass->lsp->session != lsp->session)
			continue;
		frr_each (plr_groups_const, &bypass->groups, group)
			if (group->announced && !listed_earlier(group))
				append_active(group, buf);
	}
}

void protect_path_associations(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *buf)
{
	const struct plr_state *plr = lsp->plr;

	if (lsp->phops)
		pass_on(rsvp, path_part(lsp->phops->path, PATH_ASSOCIATIONS), lsp->phops, buf);
	if (plr && plr->group && !lsp->backup && rsvp_summary_frr_enabled(&rsvp->config))
		append_ready(rsvp, plr->group->ready, plr->ready_id, buf);
	if (lsp->role == LSP_INGRESS && rsvp->protect->summary_groups)
		append_active_groups(rsvp, lsp, buf);
}

void protect_resv_associations(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *buf)
{
	const struct resv_contents *resv = lsp_active_nhop(lsp)->resv;

	if (resv)
		pass_on(rsvp, resv_part(resv, RESV_ASSOCIATIONS), NULL, buf);
	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next)
		if (binding->own_id && !binding->merged)
			append_ready(rsvp, binding->group->ready, binding->own_id, buf);
}
