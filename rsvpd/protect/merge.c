// SPDX-License-Identifier: GPL-2.0-or-later
/* An LSP's bindings to the groups of its PLRs, and merging it when one becomes active. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/lsp/teardown.h"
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
	struct recorded_route bypassed = {
		.rro = RSVP_BYTES(path_part(phop->path, PATH_RRO).data, phop->bypassed_bytes),
	};

	if (!phop->summary && !phop->withdrawn)
		return false;
	return lsp_neighbor_is(lsp_phop_neighbor(phop), &ready->key.source) ||
	       (phop->summary && recorded_names(&bypassed, &ready->key.source));
}

bool mp_find_ready(const struct path_contents *path, const struct rsvp_neighbor *plr,
		   struct rsvp_bsfrr_ready *ready)
{
	struct rsvp_bytes rest = path_part(path, PATH_ASSOCIATIONS);
	struct rsvp_association association;

	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, ready) &&
		    lsp_neighbor_is(plr, &ready->key.source))
			return true;
	return false;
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
static void find_role(struct rsvp *rsvp, struct mp_binding *binding)
{
	const struct lsp_phop *phop = binding->lsp->phops;
	const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);
	const struct ipaddr *plr = &binding->group->ready.key.source;
	struct recorded_route route = lsp_upstream_routers(rsvp, binding->lsp);
	struct rsvp_bytes record = route.rro;
	unsigned int places = RECORDED_FIRST;

	if (!lsp_neighbor_is(neighbor, plr))
		places = recorded_places(&route, plr, &record);
	binding->role_in_doubt = places != RECORDED_FIRST && !neighbor->adjacency;
	if (places == RECORDED_FIRST)
		binding->role = MP_LINK;
	else
		binding->role = places & RECORDED_SECOND ? MP_NODE : 0;
	binding->bypassed_bytes = record.data - path_part(phop->path, PATH_RRO).data;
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

	/* Its PLR has reverted, and uses the group again. */
	if (binding->merged && !lsp->phops->backup) {
		binding->merged = false;
		set_own_id(binding, 0);
	}
	/* RFC 8796 3.1.3: each assignment is acknowledged under a new identifier. */
	if (binding->plr_epoch != ready->message_id.epoch ||
	    binding->plr_id != ready->message_id.id)
		set_own_id(binding, 0);
	binding->plr_epoch = ready->message_id.epoch;
	binding->plr_id = ready->message_id.id;
	find_role(rsvp, binding);
	binding->listed = true;
}

static bool backup_lives(struct rsvp *rsvp, const struct mp_binding *binding)
{
	const struct mp_group *group = binding->group;

	return binding->merged && group->neighbor &&
	       lsp_backup_phop_find(rsvp, binding->lsp, group->neighbor, &group->sender);
}

static bool is_activated(const struct lsp_phop *phop)
{
	for (const struct mp_binding *binding = phop->lsp->bindings; binding;
	     binding = binding->next)
		if (binding->merged && binding->group->active &&
		    ipaddr_is_same(&binding->group->sender, &phop->sender))
			return true;
	return false;
}

/* The LSP's own Path may also be one that the PLR has left, and that has yet to be torn down. */
static bool has_reverted(const struct lsp_phop *summary)
{
	const struct rsvp_neighbor *plr = lsp_phop_neighbor(summary);
	struct rsvp_bsfrr_ready before, now;

	for (const struct lsp_phop *own = summary->next; own; own = own->next)
		if (!own->backup && !own->lost &&
		    (own->returned ||
		     (own->path != summary->path && mp_find_ready(summary->path, plr, &before) &&
		      mp_find_ready(own->path, plr, &now) &&
		      before.message_id.id != now.message_id.id)))
			return true;
	return false;
}

/* RFC 8796 does not say how a backup ends. A PLR may just withdraw the B-SFRR-Active. */
static void drop_reverted_backups(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	struct lsp_phop *next;

	for (struct lsp_phop *phop = lsp->phops; phop && phop->backup; phop = next) {
		next = phop->next;
		if (phop->summary && has_reverted(phop) && !is_activated(phop))
			lsp_remove_phop(rsvp, phop, changes);
	}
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

		if (binding->listed || backup_lives(rsvp, binding)) {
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
	unsigned int results = 0;

	if (!lsp->phops)
		return 0;
	drop_reverted_backups(rsvp, lsp, &results);
	if ((changes | results) & LSP_CHANGE_UPSTREAM) {
		if (lsp->role == LSP_EGRESS)
			mp_egress_changed(rsvp, lsp, false);
		read_ready_objects(rsvp, lsp);
	}

	for (struct mp_binding *binding = lsp->bindings; binding; binding = binding->next) {
		struct mp_group *group = binding->group;

		if (binding->role_in_doubt && !binding->merged &&
		    lsp_phop_neighbor(lsp->phops)->adjacency)
			find_role(rsvp, binding);
		if (binding->role)
			protect_keep_adjacency(rsvp, &group->adjacency, &group->ready.key.source);
		/* A PLR that fails while the LSP waits for it has forgotten what it owes. */
		if (!lsp->phops->lost)
			binding->adjacency_era = era_of(group->adjacency);
		if (update_echo(rsvp, binding))
			results |= LSP_CHANGE_RESV | LSP_CHANGE_ECHO;
	}
	return results;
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

static bool has_latest_resv(struct lsp_phop *phop)
{
	return phop->lost ? !phop->missed_resv : sent_state_delivered(lsp_resv_state(phop));
}

/* RFC 8796 3.4.2: as if the PLR had sent this LSP's backup Path, and had been sent our Resv. */
static unsigned int merge(struct rsvp *rsvp, struct mp_binding *binding)
{
	const struct mp_group *group = binding->group;
	struct rsvp_message_id message_id = { .epoch = binding->plr_epoch, .id = binding->plr_id };
	struct lsp *lsp = binding->lsp;
	size_t old_route = lsp_upstream_route(lsp).len;
	bool resv_known = has_latest_resv(lsp->phops);
	struct lsp_phop *phop = lsp_backup_phop_find(rsvp, lsp, group->neighbor, &group->sender)
					?: lsp_phop_find(lsp, group->neighbor, &group->sender);
	struct path_contents *path;

	binding->version = group->version;
	if (phop && !(phop->summary && binding->merged)) {
		binding->merged = true;
		return LSP_CHANGE_UPSTREAM;
	}
	if (!phop && lsp_phops_full(lsp)) {
		rsvp_count(rsvp, LIMIT_MERGED_PATHS);
		refuse_merge(rsvp, binding, RSVP_ERR_POLICY, RSVP_POLICY_REJECTED);
		return 0;
	}

	path = path_contents_hold((phop ?: lsp->phops)->path);
	if (phop)
		lsp_phop_close(rsvp, phop);
	binding->merged = true;
	phop = lsp_phop_open(rsvp, lsp, group->neighbor, &group->sender, path, true);
	phop->bypassed_bytes = MIN(binding->bypassed_bytes, path_part(path, PATH_RRO).len);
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
		if (!binding->group->active || !binding->own_id ||
		    (binding->merged && binding->version == binding->group->version))
			continue;
		if (lsp->up && binding->group->neighbor)
			*changes |= merge(rsvp, binding);
		else
			refuse_merge(rsvp, binding, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE);
	}
	drop_reverted_backups(rsvp, lsp, changes);
}

void mp_release(struct rsvp *rsvp, struct lsp *lsp)
{
	while (lsp->bindings)
		unbind(rsvp, &lsp->bindings);
	if (lsp->role == LSP_EGRESS)
		mp_egress_changed(rsvp, lsp, true);
}
