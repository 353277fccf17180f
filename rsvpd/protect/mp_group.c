// SPDX-License-Identifier: GPL-2.0-or-later
/* The merge point's mirror of each PLR's groups, and reading B-SFRR-Active. */

#include <zebra.h>

#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/protect/merge.h"

DEFINE_MTYPE_STATIC(RSVPD, MP_PLR, "RSVP PLR of a merge point");
DEFINE_MTYPE_STATIC(RSVPD, MP_GROUP, "RSVP merge point group");

struct mp_plr {
	struct mp_plrs_item item;
	struct ipaddr bypass_source;
	struct mp_plr_groups_head groups;
};

static int plr_compare(const struct mp_plr *a, const struct mp_plr *b)
{
	return ipaddr_cmp(&a->bypass_source, &b->bypass_source);
}

static uint32_t plr_hash(const struct mp_plr *plr)
{
	return rsvp_address_hash(&plr->bypass_source, 0);
}

/* By all that is echoed, so that LSPs of one group share their echo. */
static int group_compare(const struct mp_group *x, const struct mp_group *y)
{
	const struct rsvp_bsfrr_ready *a = &x->ready, *b = &y->ready;

	return numcmp(a->group, b->group) ?: ipaddr_cmp(&a->bypass_source, &b->bypass_source)
		       ?: numcmp(a->bypass_tunnel_id, b->bypass_tunnel_id)
		       ?: ipaddr_cmp(&a->bypass_destination, &b->bypass_destination)
		       ?: ipaddr_cmp(&a->key.source, &b->key.source) ?: numcmp(a->key.id, b->key.id)
		       ?: numcmp(a->key.global_source, b->key.global_source);
}

static uint32_t group_hash(const struct mp_group *group)
{
	return rsvp_address_hash(&group->ready.bypass_source,
				 group->ready.group ^ ((uint32_t)group->ready.key.id << 16));
}

DECLARE_HASH(mp_plrs, struct mp_plr, item, plr_compare, plr_hash);
DECLARE_HASH(mp_groups, struct mp_group, item, group_compare, group_hash);
DECLARE_DLIST(mp_plr_groups, struct mp_group, plr_item);

static struct mp_plr *plr_find(struct rsvp *rsvp, const struct ipaddr *bypass_source)
{
	struct mp_plr wanted = { .bypass_source = *bypass_source };

	return mp_plrs_find(&rsvp->protect->mp_plrs, &wanted);
}

static void review_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct mp_group *group = container_of(job, struct mp_group, review);
	struct mp_binding *binding = mp_members_pop(&group->members);

	mp_members_add_tail(&group->members, binding);
	group->remaining = MIN(group->remaining, mp_members_count(&group->members)) - 1;
	if (group->remaining)
		rsvp_job_start(rsvp, job, review_step);
	lsp_review(rsvp, binding->lsp, 0);
}

static void review_members(struct rsvp *rsvp, struct mp_group *group)
{
	group->remaining = mp_members_count(&group->members);
	if (group->remaining)
		rsvp_job_start(rsvp, &group->review, review_step);
}

static bool find_active(const struct lsp *bypass, uint32_t id, struct rsvp_bsfrr_active *active)
{
	struct rsvp_bytes rest = path_part(bypass->path, PATH_ASSOCIATIONS);
	struct rsvp_association association;
	uint32_t listed;

	while (rsvp_association_next(&rest, &association)) {
		if (!rsvp_bsfrr_active_parse(&association, active) || !active->refresh_ms ||
		    active->sender.ipa_type != bypass->sender.addr.ipa_type ||
		    active->hop.addr.ipa_type != bypass->sender.addr.ipa_type)
			continue;
		while (rsvp_bsfrr_group_next(&active->groups, &listed))
			if (listed == id)
				return true;
	}
	return false;
}

static void set_active(struct rsvp *rsvp, struct mp_group *group,
		       const struct rsvp_bsfrr_active *active)
{
	if (group->neighbor)
		rsvp_neighbor_release(rsvp, group->neighbor);
	group->neighbor = NULL;
	group->active = active;
	if (!active)
		return;

	group->neighbor =
		protect_remote_neighbor(rsvp, &active->hop.addr, &group->ready.key.source);
	group->sender = active->sender;
	group->lih = active->hop.lih;
	group->refresh_ms = active->refresh_ms;
	rsvp_debug(rsvp, RSVP_DEBUG_PROTECTION, "group %u of %pIA is active, with %zu LSPs",
		   group->ready.group, &group->ready.bypass_source, group->acknowledged);
}

/*
 * Only the group's own bypass can activate it. B-SFRR-Ready lacks the bypass's extended tunnel ID,
 * so both values that RFC 3209 4.6.1 suggests are tried.
 */
static void follow_bypass(struct rsvp *rsvp, struct mp_group *group, const struct lsp *going)
{
	const struct rsvp_bsfrr_ready *ready = &group->ready;
	const struct ipaddr extended_ids[] = { ready->bypass_source,
					       { .ipa_type = ready->bypass_source.ipa_type } };
	struct rsvp_bsfrr_active active;
	bool has_bypass = false, is_active = false;

	for (size_t i = 0; i < array_size(extended_ids); i++) {
		struct rsvp_session key = {
			.endpoint = ready->bypass_destination,
			.extended_id = extended_ids[i],
			.tunnel_id = ready->bypass_tunnel_id,
		};
		const struct lsp_session *session = lsp_session_find(rsvp, &key);
		const struct lsp *lsp;

		if (!session)
			continue;
		frr_each (lsp_siblings_const, &session->lsps, lsp) {
			if (lsp == going || lsp->role != LSP_EGRESS ||
			    !ipaddr_is_same(&lsp->sender.addr, &ready->bypass_source))
				continue;
			has_bypass = true;
			is_active = is_active || find_active(lsp, ready->group, &active);
		}
	}

	if (has_bypass == group->has_bypass && is_active == group->active)
		return;
	group->has_bypass = has_bypass;
	if (is_active != group->active)
		set_active(rsvp, group, is_active ? &active : NULL);
	review_members(rsvp, group);
}

void mp_egress_changed(struct rsvp *rsvp, const struct lsp *lsp, bool going)
{
	struct mp_plr *plr = plr_find(rsvp, &lsp->sender.addr);
	struct mp_group *group;

	if (!plr)
		return;
	frr_each (mp_plr_groups, &plr->groups, group)
		if (group->ready.bypass_tunnel_id == lsp->session->key.tunnel_id)
			follow_bypass(rsvp, group, going ? lsp : NULL);
}

struct mp_group *mp_group_get(struct rsvp *rsvp, const struct rsvp_bsfrr_ready *ready)
{
	struct protect *protect = rsvp->protect;
	struct mp_group wanted, *group;

	wanted.ready = *ready;
	group = mp_groups_find(&protect->mp_groups, &wanted);
	if (group)
		return group;

	group = XCALLOC(MTYPE_MP_GROUP, sizeof(*group));
	group->ready = *ready;
	mp_members_init(&group->members);
	mp_groups_add(&protect->mp_groups, group);

	group->plr = plr_find(rsvp, &ready->bypass_source);
	if (!group->plr) {
		group->plr = XCALLOC(MTYPE_MP_PLR, sizeof(*group->plr));
		group->plr->bypass_source = ready->bypass_source;
		mp_plr_groups_init(&group->plr->groups);
		mp_plrs_add(&protect->mp_plrs, group->plr);
	}
	mp_plr_groups_add_tail(&group->plr->groups, group);
	follow_bypass(rsvp, group, NULL);
	return group;
}

void mp_group_free_if_empty(struct rsvp *rsvp, struct mp_group *group)
{
	struct mp_plr *plr = group->plr;

	if (mp_members_count(&group->members))
		return;
	rsvp_job_stop(rsvp, &group->review);
	set_active(rsvp, group, NULL);
	protect_keep_adjacency(rsvp, &group->adjacency, NULL);
	mp_groups_del(&rsvp->protect->mp_groups, group);
	mp_plr_groups_del(&plr->groups, group);
	XFREE(MTYPE_MP_GROUP, group);

	if (mp_plr_groups_count(&plr->groups))
		return;
	mp_plrs_del(&rsvp->protect->mp_plrs, plr);
	XFREE(MTYPE_MP_PLR, plr);
}

void mp_adjacency_changed(struct rsvp *rsvp, const struct rsvp_adjacency *adjacency)
{
	struct mp_group *group;

	frr_each (mp_groups, &rsvp->protect->mp_groups, group)
		if (group->adjacency == adjacency)
			review_members(rsvp, group);
}

bool mp_merging_from(struct rsvp *rsvp, const struct rsvp_neighbor *plr)
{
	const struct mp_group *group;

	frr_each (mp_groups_const, &rsvp->protect->mp_groups, group)
		if (group->neighbor == plr && rsvp_job_running(&group->review))
			return true;
	return false;
}

void mp_groups_walk(struct rsvp *rsvp,
		    void (*visit)(const struct summary_group_status *group, void *arg), void *arg)
{
	const struct mp_group *group;

	frr_each (mp_groups_const, &rsvp->protect->mp_groups, group) {
		struct summary_group_status status = {
			.merge_point = true,
			.id = group->ready.group,
			.bypass_source = group->ready.bypass_source,
			.bypass_destination = group->ready.bypass_destination,
			.bypass_tunnel_id = group->ready.bypass_tunnel_id,
			.active = group->active,
			.lsps = mp_members_count(&group->members),
			.capable = group->acknowledged,
		};

		visit(&status, arg);
	}
}
