// SPDX-License-Identifier: GPL-2.0-or-later
/* An LSP's bindings to the groups of its PLRs, and merging it when one becomes active. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/protect/merge.h"
#include "rsvpd/protect/ri.h"

DEFINE_MTYPE_STATIC(RSVPD, MP_BINDING, "RSVP merge point binding");

/* Facility backup makes two. */
#define MAX_BINDINGS 4

static uint16_t era_of(const struct rsvp_adjacency *adjacency)
{
	return adjacency ? adjacency->losses + adjacency->restarts : 0;
}

unsigned int mp_binding_role(const struct mp_binding *binding)
{
	const struct rsvp_adjacency *adjacency = binding->group->adjacency;

	if (binding->merged || !adjacency || !adjacency->ri_rsvp ||
	    binding->adjacency_era != era_of(adjacency))
		return 0;
	return binding->role;
}

bool mp_ready_departed(const struct lsp_phop *phop, const struct rsvp_bsfrr_ready *ready)
{
	struct rsvp_bytes rro = path_part(phop->path, PATH_RRO);
	const struct ipaddr *source = &ready->key.source;
	const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);
	size_t from_source;

	if (!phop->summary && !phop->withdrawn)
		return false;
	if (ipaddr_is_same(source, &neighbor->addr) ||
	    (neighbor->adjacency && ipaddr_is_same(source, &neighbor->adjacency->node_id)))
		return true;
	/* The router that the backup bypasses comes before the PLR in the RRO. */
	from_source = recorded_from(rro, source).len;
	return phop->summary && from_source && from_source >= lsp_upstream_route(phop->lsp).len;
}

static void set_own_id(struct mp_binding *binding, uint32_t id)
{
	binding->group->acknowledged += !!id - !!binding->own_id;
	binding->own_id = id;
}

static void unbind(struct rsvp *rsvp, struct mp_binding **place)
{
	struct mp_binding *binding = *place;
	struct mp_group *group = binding->group;

	*place = binding->next;
	set_own_id(binding, 0);
	mp_members_del(&group->members, binding);
	XFREE(MTYPE_MP_BINDING, binding);
	mp_group_free_if_empty(rsvp, group);
}

/* RFC 9705 4.2.3. */
static uint8_t role_for(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *plr)
{
	const struct rsvp_adjacency *phop = lsp_phop_neighbor(lsp->phops)->adjacency;
	struct rsvp_bytes rest = lsp_upstream_route(lsp);
	struct recorded_hop hop;

	if (phop && ipaddr_is_same(&phop->node_id, plr))
		return MP_LINK;
	if (recorded_hop_next(&rest, &hop) && lsp_hop_is_node(rsvp, &hop, plr))
		return MP_LINK;
	return recorded_hop_next(&rest, &hop) && lsp_hop_is_node(rsvp, &hop, plr) ? MP_NODE : 0;
}

static void bind_to(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_bsfrr_ready *ready)
{
	struct mp_group *group = mp_group_get(rsvp, ready);
	struct mp_binding *binding = lsp->bindings;

	while (binding && binding->group != group)
		binding = binding->next;
	if (!binding) {
		binding = XCALLOC(MTYPE_MP_BINDING, sizeof(*binding));
		binding->group = group;
		binding->lsp = lsp;
		binding->next = lsp->bindings;
		lsp->bindings = binding;
		mp_members_add_tail(&group->members, binding);
	}

	/* RFC 8796 3.1.3: each assignment is acknowledged under a new identifier. */
	if (binding->plr_epoch != ready->message_id.epoch ||
	    binding->plr_id != ready->message_id.id)
		set_own_id(binding, 0);
	binding->plr_epoch = ready->message_id.epoch;
	binding->plr_id = ready->message_id.id;
	binding->role = role_for(rsvp, lsp, &ready->key.source);
	binding->listed = true;
}

static bool backup_lives(const struct mp_binding *binding)
{
	const struct mp_group *group = binding->group;

	return binding->merged && group->neighbor &&
	       lsp_phop_find(binding->lsp, group->neighbor, &group->sender);
}

/* A binding that is dropped needs no Resv: its PLR has withdrawn it, or is gone. */
static void read_ready_objects(struct rsvp *rsvp, struct lsp *lsp)
{
	struct rsvp_bytes rest = path_part(lsp->phops->path, PATH_ASSOCIATIONS);
	struct mp_binding **place = &lsp->bindings;
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;
	size_t count = 0;

	while (rsvp_summary_frr_enabled(&rsvp->config) && count < MAX_BINDINGS &&
	       rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, &ready) &&
		    ready.key.source.ipa_type == lsp->sender.addr.ipa_type &&
		    rsvp_address_is_local(rsvp, &ready.bypass_destination) &&
		    !rsvp_address_is_local(rsvp, &ready.key.source) &&
		    !mp_ready_departed(lsp->phops, &ready)) {
			bind_to(rsvp, lsp, &ready);
			count++;
		}

	while (*place) {
		struct mp_binding *binding = *place;

		if (binding->listed || backup_lives(binding)) {
			binding->listed = false;
			place = &binding->next;
		} else {
			unbind(rsvp, place);
		}
	}
}

/* RFC 8796 3.3.2: the bypass must exist, and no LSP joins a group that is active. */
static bool update_echo(struct rsvp *rsvp, struct mp_binding *binding)
{
	const struct mp_group *group = binding->group;
	bool wanted = group->has_bypass && (binding->own_id || !group->active);

	if (binding->merged || wanted == !!binding->own_id)
		return false;
	set_own_id(binding, wanted ? rsvp_next_message_id(rsvp) : 0);
	return true;
}

unsigned int mp_update(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes)
{
	bool echoes_changed = false;

	if (!lsp->phops)
		return 0;
	if (changes & LSP_CHANGE_UPSTREAM) {
		if (lsp->role == LSP_EGRESS)
			mp_egress_changed(rsvp, lsp, false);
		read_ready_objects(rsvp, lsp);
	}

	for (struct mp_binding *binding = lsp->bindings; binding; binding = binding->next) {
		struct mp_group *group = binding->group;

		if (binding->role)
			protect_keep_adjacency(rsvp, &group->adjacency, &group->ready.key.source);
		/* A PLR that fails while the LSP waits for it has forgotten what it owes. */
		if (!lsp->phops->lost)
			binding->adjacency_era = era_of(group->adjacency);
		echoes_changed |= update_echo(rsvp, binding);
	}
	return echoes_changed ? LSP_CHANGE_RESV : 0;
}

static void refuse_merge(struct rsvp *rsvp, struct mp_binding *binding, uint8_t code,
			 uint16_t value)
{
	const struct mp_group *group = binding->group;
	struct rsvp_error_spec error = lsp_node_error(rsvp, binding->lsp, code, value);

	rsvp_count(rsvp, MERGE_FAILED);
	set_own_id(binding, 0);
	error.flags = RSVP_ERROR_PATH_STATE_REMOVED;
	if (group->neighbor)
		lsp_send_path_err(rsvp, binding->lsp, group->neighbor, &group->sender, &error,
				  NULL);
}

static bool has_latest_resv(const struct lsp_phop *phop)
{
	return phop->lost ? !phop->missed_resv : sent_state_acknowledged(&phop->resv_state);
}

/* RFC 8796 3.4.2: as if the PLR had sent this LSP's backup Path, and had been sent our Resv. */
static unsigned int merge(struct rsvp *rsvp, struct mp_binding *binding)
{
	const struct mp_group *group = binding->group;
	struct rsvp_message_id message_id = { .epoch = binding->plr_epoch, .id = binding->plr_id };
	struct lsp *lsp = binding->lsp;
	size_t old_route = lsp_upstream_route(lsp).len;
	bool resv_known = has_latest_resv(lsp->phops);
	struct lsp_phop *phop;

	if (lsp_phop_find(lsp, group->neighbor, &group->sender)) {
		binding->merged = true;
		return LSP_CHANGE_UPSTREAM;
	}
	if (lsp_phops_full(lsp)) {
		rsvp_count(rsvp, LIMIT_MERGED_PATHS);
		refuse_merge(rsvp, binding, RSVP_ERR_POLICY, RSVP_POLICY_REJECTED);
		return 0;
	}

	binding->merged = true;
	phop = lsp_phop_open(rsvp, lsp, group->neighbor, &group->sender,
			     path_contents_hold(lsp->phops->path));
	phop->summary = true;
	phop->lih = group->lih;
	held_state_adopt(rsvp, &phop->path_state, group->neighbor, group->refresh_ms, &message_id);
	phop->refresh_reason = ri_resv_refresh(rsvp, phop);
	/* Otherwise the PLR's copy of the Resv is out of date, and it gets a full one. */
	if (resv_known)
		sent_state_adopt(rsvp, &phop->resv_state, group->neighbor,
				 lsp_resv_refresh_ms(rsvp, phop), binding->own_id, 0);
	lsp_close_lost_phops(rsvp, lsp);

	rsvp_count(rsvp, MERGED);
	rsvp_count(rsvp, MERGED_SUMMARY);
	lsp_record(rsvp, lsp, LSP_EVENT_MERGED_SUMMARY);
	return LSP_CHANGE_UPSTREAM |
	       (lsp_upstream_route(lsp).len != old_route ? LSP_CHANGE_PATH : 0);
}

void mp_catch_up(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	for (struct mp_binding *binding = lsp->bindings; binding; binding = binding->next) {
		if (!binding->group->active || !binding->own_id || binding->merged)
			continue;
		if (lsp->up && binding->group->neighbor)
			*changes |= merge(rsvp, binding);
		else
			refuse_merge(rsvp, binding, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE);
	}
}

void mp_release(struct rsvp *rsvp, struct lsp *lsp)
{
	while (lsp->bindings)
		unbind(rsvp, &lsp->bindings);
	if (lsp->role == LSP_EGRESS)
		mp_egress_changed(rsvp, lsp, true);
}
