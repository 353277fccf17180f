// SPDX-License-Identifier: GPL-2.0-or-later
/* The merge point's mirror of each PLR's groups, and reading B-SFRR-Active. */

#include <zebra.h>

#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/protect/merge.h"

DEFINE_MTYPE_STATIC(RSVPD, MP_PLR, "RSVP PLR of a merge point");
DEFINE_MTYPE_STATIC(RSVPD, MP_GROUP, "RSVP merge point group");

#define MOST_BYPASSES_SEARCHED 64

/* A router that names us in a B-SFRR-Ready, or may have a bypass to us. */
struct mp_plr {
	struct mp_plrs_item item;
	struct ipaddr bypass_source;
	struct lsp_queue_head bypasses; /* its LSPs to us that ask for no protection */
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

static struct mp_plr *plr_get(struct rsvp *rsvp, const struct ipaddr *bypass_source)
{
	struct mp_plr *plr = plr_find(rsvp, bypass_source);

	if (!plr) {
		plr = XCALLOC(MTYPE_MP_PLR, sizeof(*plr));
		plr->bypass_source = *bypass_source;
		mp_plr_groups_init(&plr->groups);
		lsp_queue_init(&plr->bypasses);
		mp_plrs_add(&rsvp->protect->mp_plrs, plr);
	}
	return plr;
}

static void plr_free_if_unused(struct rsvp *rsvp, struct mp_plr *plr)
{
	if (lsp_queue_count(&plr->bypasses) || mp_plr_groups_count(&plr->groups))
		return;
	mp_plrs_del(&rsvp->protect->mp_plrs, plr);
	XFREE(MTYPE_MP_PLR, plr);
}

bool mp_may_have_bypass_from(struct rsvp *rsvp, const struct ipaddr *source)
{
	const struct mp_plr *plr = plr_find(rsvp, source);

	return plr && lsp_queue_count(&plr->bypasses);
}

bool mp_may_have_any_bypass(const struct rsvp *rsvp)
{
	return mp_plrs_count(&rsvp->protect->mp_plrs);
}

static bool starts_at(struct recorded_route route, const struct ipaddr *addr)
{
	struct recorded_hop hop;
	bool found = false;

	while (recorded_hop_next(&route, &hop))
		found = recorded_hop_is(&hop, addr);
	return found;
}

static bool has_recorded(struct rsvp *rsvp, const struct ipaddr *source, const struct ipaddr *addr)
{
	const struct mp_plr *plr = plr_find(rsvp, source);
	const struct lsp *bypass = plr ? lsp_queue_const_first(&plr->bypasses) : NULL;

	for (size_t count = 0; bypass && count < MOST_BYPASSES_SEARCHED; count++) {
		struct recorded_route route = lsp_upstream_routers(rsvp, bypass);

		if (starts_at(route, addr))
			return true;
		bypass = lsp_queue_const_next(&plr->bypasses, bypass);
	}
	return false;
}

bool mp_is_address_of_plr(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *addr)
{
	struct recorded_route route = lsp_upstream_routers(rsvp, lsp);
	struct recorded_hop hop;

	/* An address that the TE database lacks may be all that a router has recorded. */
	if (mp_may_have_bypass_from(rsvp, addr) && !recorded_all_known(&route))
		return true;
	while (recorded_hop_next(&route, &hop))
		if (has_recorded(rsvp, &hop.node_id, addr))
			return true;
	return false;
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

static bool is_as_activated(const struct mp_group *group, const struct rsvp_bsfrr_active *active)
{
	return group->refresh_ms == active->refresh_ms &&
	       ipaddr_is_same(&group->sender, &active->sender) &&
	       (!group->neighbor || ipaddr_is_same(&group->neighbor->addr, &active->hop.addr));
}

static void set_active(struct rsvp *rsvp, struct mp_group *group,
		       const struct rsvp_bsfrr_active *active)
{
	/* RFC 8796 3.2.1: what it says replaces that of each LSP, however often it changes. */
	group->version += active && group->active;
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
	bool has_bypass = false, is_active = false, changed;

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

	changed = is_active != group->active || (is_active && !is_as_activated(group, &active));
	if (has_bypass == group->has_bypass && !changed)
		return;
	group->has_bypass = has_bypass;
	if (changed)
		set_active(rsvp, group, is_active ? &active : NULL);
	review_members(rsvp, group);
}

void mp_egress_changed(struct rsvp *rsvp, struct lsp *lsp, bool going)
{
	struct mp_plr *plr = plr_get(rsvp, &lsp->sender.addr);
	bool may_be_bypass = !going && !lsp_wants_protection(lsp);
	struct mp_group *group;

	if (may_be_bypass && !lsp->listed_as_bypass)
		lsp_queue_add_tail(&plr->bypasses, lsp);
	else if (!may_be_bypass && lsp->listed_as_bypass)
		lsp_queue_del(&plr->bypasses, lsp);
	lsp->listed_as_bypass = may_be_bypass;
	frr_each (mp_plr_groups, &plr->groups, group)
		if (group->ready.bypass_tunnel_id == lsp->session->key.tunnel_id)
			follow_bypass(rsvp, group, going ? lsp : NULL);
	plr_free_if_unused(rsvp, plr);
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

	group->plr = plr_get(rsvp, &ready->bypass_source);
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
	plr_free_if_unused(rsvp, plr);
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
		if (group->neighbor && ipaddr_is_same(&group->neighbor->addr, &plr->addr) &&
		    rsvp_job_running(&group->review))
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
