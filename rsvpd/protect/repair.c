// SPDX-License-Identifier: GPL-2.0-or-later
/* Local repair, and local reversion. */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/recollection.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/teardown.h"
#include "rsvpd/protect/group.h"
#include "rsvpd/protect/need.h"
#include "rsvpd/protect/repair.h"
#include "rsvpd/protect/ri.h"

/* Our first Srefresh normally follows the merge point's. This is for one that sends none. */
#define FIRST_SREFRESH_MS 5000
#define BACKLOG_POLL_MS 2
#define BACKLOG_PATIENCE_MS 3000
/* The head end rewrites its routes in a job of its own. */
#define RESTORE_POLL_MS 250

bool plr_peer_failed(struct rsvp *rsvp, struct lsp_peer *peer)
{
	const struct rsvp_neighbor *neighbor = peer->neighbor;
	struct rsvp_notification notification = { .kind = RSVP_NOTIFICATION_LOCAL_REPAIR };
	struct plr_link *link = peer->plr;
	struct plr_group *group;

	if (!link)
		return false;
	rsvp_timer_stop(rsvp, &link->reversion_timer);
	link->reversion_tried = false;
	link->summary_suffices = rsvp_neighbor_up_to_date(neighbor);
	frr_each (plr_link_groups, &link->groups, group) {
		if (group->state == PLR_GROUP_READY) {
			plr_group_set_state(group, PLR_GROUP_FAILED);
			notification.count += group->lsps;
		} else if (group->state == PLR_GROUP_FAILED) {
			link->summary_suffices = false;
		}
		if (group->state == PLR_GROUP_FAILED && group->capable < group->lsps)
			link->summary_suffices = false;
	}
	if (!notification.count || !neighbor->interface->configured)
		return false;

	rsvp_timer_stop(rsvp, &link->restore_timer);
	link->switched |= rsvp->ops->nexthop_failed(rsvp->ops_arg, link->ifindex, &neighbor->addr);
	link->failed_at = rsvp->now;

	notification.interface = neighbor->interface->name;
	notification.address = neighbor->addr;
	rsvp->ops->notify(rsvp->ops_arg, &notification);
	return !link->switched;
}

/* Its first LSP tells a group who the merge point is. */
static bool awaits_first_lsp(const struct plr_group *group)
{
	return group->state == PLR_GROUP_FAILED && !group->merge_point;
}

bool plr_leads_repair(const struct lsp *lsp)
{
	const struct plr_group *group = lsp->plr ? lsp->plr->group : NULL;

	return group && group->link->summary_suffices && awaits_first_lsp(group);
}

/*
 * With no Path to go first (RFC 8796 3.4), the merge point need not wait until we have gone over
 * the LSPs. The groups of one bypass wait for each other, so that one Path names them all.
 */
static void announce_early(struct rsvp *rsvp, struct plr_link *link, const struct bypass *bypass)
{
	struct plr_group *group;

	frr_each (plr_link_groups, &link->groups, group)
		if (group->bypass == bypass && awaits_first_lsp(group))
			return;
	frr_each (plr_link_groups, &link->groups, group)
		if (group->bypass == bypass)
			plr_group_announce(rsvp, group);
}

bool plr_repairing_toward(struct rsvp *rsvp, const struct rsvp_neighbor *merge_point)
{
	const struct plr_group *group;
	const struct bypass *bypass;

	frr_each (bypass_list_const, &rsvp->protect->bypasses, bypass)
		frr_each (plr_groups_const, &bypass->groups, group)
			if (group->state == PLR_GROUP_FAILED && group->merge_point &&
			    ipaddr_is_same(&group->merge_point->addr, &merge_point->addr))
				return true;
	return false;
}

/* RFC 8796 3.4.1: the identifiers of the handshake now stand for the backup's Path and Resv. */
static void open_by_summary(struct rsvp *rsvp, struct lsp *lsp)
{
	const struct plr_state *plr = lsp->plr;
	struct plr_group *group = plr->group;
	struct lsp_nhop *hop = &lsp->backup->hop;
	struct rsvp_message_id echo = { .epoch = plr->echo_epoch, .id = plr->echo_id };

	hop->refresh_reason = ri_path_refresh(rsvp, hop);
	if (!group->merge_point) {
		group->merge_point = rsvp_neighbor_hold(lsp_nhop_neighbor(hop));
		group->refresh_ms = lsp_refresh_ms(rsvp, hop->refresh_reason);
		if (group->link->summary_suffices)
			announce_early(rsvp, group->link, group->bypass);
	}
	sent_state_adopt(rsvp, &hop->path_state, lsp_nhop_neighbor(hop), group->refresh_ms,
			 plr->ready_id, MIN(FIRST_SREFRESH_MS, group->refresh_ms));
	lsp_nhop_adopt(rsvp, hop, MAX(group->refresh_ms, lsp->nhop.resv_state.refresh_ms), &echo);
	rsvp_count(rsvp, REPAIRED_SUMMARY);
}

/* So that a merge point that never answers does not hold the LSP up for ever. */
static void expect_resv(struct rsvp *rsvp, struct lsp *lsp)
{
	held_state_doubt(rsvp, &lsp->backup->hop.resv_state,
			 rsvp_lifetime(rsvp->config.refresh_ms));
}

/* For an LSP whose bypass is up. False if its merge point is known to be dead. */
static bool open_backup(struct rsvp *rsvp, struct lsp *lsp, const struct recorded_hop *merge_point)
{
	struct plr_state *plr = lsp->plr;
	const struct ipaddr *addr = &plr_need(plr)->merge_point;
	struct rsvp_neighbor *neighbor = protect_remote_neighbor(rsvp, addr, &merge_point->node_id);

	if (!neighbor)
		return false;
	if (neighbor->alive) {
		lsp_backup_open(rsvp, lsp, neighbor, &plr->group->sender, merge_point);
		lsp->backup->skips_node = plr->node;
		plr->reversion_round = plr->group->link->reversion_round;
	}
	rsvp_neighbor_release(rsvp, neighbor);
	return lsp->backup;
}

bool plr_repair(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	struct plr_state *plr = lsp->plr;
	struct recorded_hop merge_point;

	if (!plr || !plr->group ||
	    (!bypass_up(plr->group->bypass) && !plr_rescue(rsvp, lsp, changes)))
		return false;
	plr_merge_point(lsp, &merge_point);
	if (!open_backup(rsvp, lsp, &merge_point))
		return false;

	/* A change that the next hop may not have had would never reach the merge point. */
	if (plr->capable && plr->group->state == PLR_GROUP_FAILED &&
	    sent_state_delivered(&lsp->nhop.path_state))
		open_by_summary(rsvp, lsp);
	else
		expect_resv(rsvp, lsp);
	rsvp_count(rsvp, REPAIRED);
	lsp_record(rsvp, lsp, LSP_EVENT_REPAIRED);
	return true;
}

unsigned int plr_resume_repair(struct rsvp *rsvp, struct lsp *lsp)
{
	const struct lsp_recollection *recollection = lsp_recollection_of(rsvp, lsp);
	unsigned int changes = 0;
	bool skips_node;

	if (!recollection || !recollection->merge_point.has_label || !lsp->nhop.peer ||
	    lsp->nhop.resv || !lsp_wants_protection(lsp) ||
	    !(lsp->recovered || lsp->role == LSP_INGRESS))
		return 0;
	/* RFC 4090 6.4.4: the backup's ERO begins at the merge point. */
	skips_node =
		rsvp_route_count(lsp_ero(lsp)) > recollection->hops_beyond + 1 &&
		!lsp_neighbor_is(lsp_nhop_neighbor(&lsp->nhop), &recollection->merge_point.node_id);
	if (!plr_rescue_recovered(rsvp, lsp, &recollection->merge_point, skips_node, &changes) ||
	    !open_backup(rsvp, lsp, &recollection->merge_point))
		return 0;
	/* The link has its carrier, and no Hello session that could have failed. */
	if (!lsp->nhop.lost)
		lsp_abort_reversion(rsvp, lsp);
	lsp_record(rsvp, lsp, LSP_EVENT_REPAIRED);
	return changes;
}

bool plr_keep_repair(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	struct plr_state *plr = lsp->plr;
	const struct bypass *bypass;

	if (!lsp->backup)
		return true;
	bypass = plr->group->bypass;
	if (bypass_up(bypass) && plr->via_version == bypass->via_version)
		return true;

	/* It has failed or has moved, and may no longer avoid what it must. */
	need_find_candidates(rsvp, plr->node ? plr->node_need : plr->link_need);
	for (size_t i = 0; i < plr_need(plr)->candidate_count; i++)
		if (plr_need(plr)->candidates[i] == bypass && bypass_up(bypass)) {
			plr->via_version = bypass->via_version;
			*changes |= LSP_CHANGE_FORWARDING;
			return true;
		}
	if (!lsp->backup->confirmed)
		*changes |= LSP_CHANGE_PATH;
	return plr_rescue(rsvp, lsp, changes);
}

/* The next hop may still take itself for our merge point, and no one else will tell it. */
static void release_nhop(struct rsvp *rsvp, struct lsp *lsp)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(&lsp->nhop);

	lsp->plr->told_nhop = false;
	if (lsp->nhop.lost && ri_downstream_enabled(lsp) && rsvp_neighbor_ri(neighbor))
		lsp_send_remote_tear(rsvp, lsp, &neighbor->adjacency->node_id);
}

unsigned int plr_update_repair(struct rsvp *rsvp, struct lsp *lsp)
{
	struct plr_state *plr = lsp->plr;
	const struct plr_link *link = plr->group->link;
	struct rsvp_error_spec error;

	plr->group->bypass->repairs_to = plr_need(plr)->merge_point;
	if (plr->node && plr->told_nhop && lsp->backup->confirmed)
		release_nhop(rsvp, lsp);

	/* RFC 4090 6.5.2: its Path goes out again, and the Resv that answers ends the repair. */
	if (plr->reversion_round != link->reversion_round) {
		plr->reversion_round = link->reversion_round;
		if (link->peer->neighbor->alive)
			lsp_nhop_resume(rsvp, &lsp->nhop);
	}

	if (plr->noticed || plr->group->state != PLR_GROUP_ACTIVE)
		return 0;
	plr->noticed = true;
	error = lsp_link_error(rsvp, lsp, RSVP_ERR_NOTIFY, RSVP_NOTIFY_LOCALLY_REPAIRED);
	lsp_report_error(rsvp, lsp, &error, NULL);
	return LSP_CHANGE_RESV | (link->switched ? LSP_CHANGE_FORWARDING : 0);
}

static bool backups_queued(const struct plr_link *link)
{
	const struct plr_group *group;

	frr_each (plr_link_groups_const, &link->groups, group)
		if (group->state == PLR_GROUP_FAILED && group->merge_point &&
		    rsvp_neighbor_backlog(group->merge_point))
			return true;
	return false;
}

static bool pass_under_way(const struct lsp_peer *peer)
{
	return rsvp_job_running(&peer->review) && peer->phase != PEER_PHOPS;
}

static void activate(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct plr_link *link = container_of(timer, struct plr_link, activation_timer);
	struct plr_group *group;

	if (pass_under_way(link->peer))
		return;
	/* RFC 8796 3.4: the LSPs that have a Path of their own go first. */
	if (backups_queued(link) && rsvp->now < link->failed_at + BACKLOG_PATIENCE_MS) {
		rsvp_timer_start(rsvp, timer, activate, BACKLOG_POLL_MS);
		return;
	}

	frr_each (plr_link_groups, &link->groups, group) {
		if (group->state != PLR_GROUP_FAILED)
			continue;
		plr_group_set_state(group, PLR_GROUP_ACTIVE);
		plr_group_announce(rsvp, group);
	}
	lsp_peer_review(rsvp, link->peer);
}

static void restore_when_synced(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct plr_link *link = container_of(timer, struct plr_link, restore_timer);

	if (lsp_sync_reached(rsvp, link->restore_token))
		plr_link_restore(rsvp, link);
	else
		rsvp_timer_start(rsvp, timer, restore_when_synced, RESTORE_POLL_MS);
}

static void start_reversion(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct plr_link *link = container_of(timer, struct plr_link, reversion_timer);

	/* Until then the data plane would not use the primary next hop. */
	if (link->switched) {
		rsvp_timer_start(rsvp, timer, start_reversion, RESTORE_POLL_MS);
		return;
	}
	if (!rsvp->config.local_reversion)
		return;
	link->reversion_round++;
	link->reversion_tried = true;
	lsp_peer_review(rsvp, link->peer);
}

static bool has_group(const struct plr_link *link, enum plr_group_state state)
{
	const struct plr_group *group;

	frr_each (plr_link_groups_const, &link->groups, group)
		if (group->state == state)
			return true;
	return false;
}

void plr_peer_reviewed(struct rsvp *rsvp, struct lsp_peer *peer)
{
	struct plr_link *link = peer->plr;
	uint32_t delay_ms = rsvp->config.reversion_delay_ms;

	if (!link)
		return;
	if (has_group(link, PLR_GROUP_FAILED)) {
		rsvp_timer_start(rsvp, &link->activation_timer, activate, 0);
		return;
	}

	if (link->switched && !rsvp_timer_running(&link->restore_timer)) {
		link->restore_token = lsp_sync_request(rsvp);
		rsvp_timer_start(rsvp, &link->restore_timer, restore_when_synced, RESTORE_POLL_MS);
	}
	if (rsvp->config.local_reversion && peer->neighbor->alive &&
	    has_group(link, PLR_GROUP_ACTIVE) && !rsvp_timer_running(&link->reversion_timer))
		rsvp_timer_start(rsvp, &link->reversion_timer, start_reversion,
				 link->reversion_tried ? MAX(delay_ms, rsvp->config.refresh_ms)
						       : delay_ms);
}
