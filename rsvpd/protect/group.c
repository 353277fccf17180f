// SPDX-License-Identifier: GPL-2.0-or-later
/* Groups of LSPs at the PLR, and the protected next hops that they belong to. */

#include <zebra.h>

#include "rsvpd/lsp/review.h"
#include "rsvpd/protect/group.h"
#include "rsvpd/protect/need.h"

DEFINE_MTYPE_STATIC(RSVPD, PLR_LINK, "RSVP protected next hop");
DEFINE_MTYPE_STATIC(RSVPD, PLR_GROUP, "RSVP PLR group");

static struct plr_link *link_get(struct rsvp *rsvp, struct lsp_peer *peer)
{
	struct plr_link *link = peer->plr;

	if (!link) {
		link = XCALLOC(MTYPE_PLR_LINK, sizeof(*link));
		link->peer = lsp_peer_get(rsvp, peer->neighbor);
		plr_link_groups_init(&link->groups);
		peer->plr = link;
	}
	if (!link->switched && peer->neighbor->interface->link.ifindex)
		link->ifindex = peer->neighbor->interface->link.ifindex;
	return link;
}

void plr_link_restore(struct rsvp *rsvp, struct plr_link *link)
{
	rsvp_timer_stop(rsvp, &link->restore_timer);
	if (link->switched)
		rsvp->ops->nexthop_restored(rsvp->ops_arg, link->ifindex,
					    &link->peer->neighbor->addr);
	link->switched = false;
}

static void link_free(struct rsvp *rsvp, struct plr_link *link)
{
	plr_link_restore(rsvp, link);
	rsvp_timer_stop(rsvp, &link->activation_timer);
	rsvp_timer_stop(rsvp, &link->reversion_timer);
	link->peer->plr = NULL;
	lsp_peer_release(rsvp, link->peer);
	XFREE(MTYPE_PLR_LINK, link);
}

bool plr_group_fits(const struct plr_group *group, const struct bypass *bypass,
		    const struct ipaddr *sender)
{
	const struct rsvp_bsfrr_ready *ready = &group->ready;
	const struct lsp *lsp = bypass->lsp;

	return group->bypass == bypass && ipaddr_is_same(&group->sender, sender) &&
	       ready->bypass_tunnel_id == lsp->session->key.tunnel_id &&
	       ipaddr_is_same(&ready->bypass_source, &lsp->sender.addr) &&
	       ipaddr_is_same(&ready->bypass_destination, &lsp->session->key.endpoint);
}

static struct plr_group *group_new(struct rsvp *rsvp, struct plr_link *link, struct bypass *bypass,
				   const struct ipaddr *sender, enum plr_group_state state)
{
	struct plr_group *group = XCALLOC(MTYPE_PLR_GROUP, sizeof(*group));
	const struct lsp *lsp = bypass->lsp;
	const struct ipaddr *node_id = rsvp_node_id(rsvp, sender);
	uint32_t id = ++rsvp->protect->last_group_id;

	group->bypass = bypass;
	group->link = link;
	group->sender = *sender;
	group->state = state;
	group->ready = (struct rsvp_bsfrr_ready){
		/* RFC 9705 4.2.1: the source is the node ID. */
		.key = { .id = (uint16_t)id, .source = node_id ? *node_id : lsp->sender.addr },
		.bypass_tunnel_id = lsp->session->key.tunnel_id,
		.bypass_source = lsp->sender.addr,
		.bypass_destination = lsp->session->key.endpoint,
		.group = id,
	};
	plr_groups_add_tail(&bypass->groups, group);
	plr_link_groups_add_tail(&link->groups, group);
	return group;
}

static void group_free(struct rsvp *rsvp, struct plr_group *group)
{
	struct bypass *bypass = group->bypass;
	struct plr_link *link = group->link;

	if (group->announced) {
		rsvp->protect->summary_groups--;
		if (bypass->lsp)
			lsp_resend_path(rsvp, bypass->lsp);
	}
	if (group->merge_point)
		rsvp_neighbor_release(rsvp, group->merge_point);
	plr_groups_del(&bypass->groups, group);
	plr_link_groups_del(&link->groups, group);
	XFREE(MTYPE_PLR_GROUP, group);

	bypass_free_if_unused(rsvp, bypass);
	if (!plr_link_groups_count(&link->groups))
		link_free(rsvp, link);
}

void plr_group_set_state(struct plr_group *group, enum plr_group_state state)
{
	if (group->state == PLR_GROUP_READY)
		group->bypass->repaired_lsps += group->lsps;
	group->state = state;
}

void plr_group_announce(struct rsvp *rsvp, struct plr_group *group)
{
	if (group->announced || !group->merge_point)
		return;
	group->announced = true;
	rsvp->protect->summary_groups++;
	if (group->bypass->lsp)
		lsp_resend_path(rsvp, group->bypass->lsp);
}

void plr_set_capable(struct plr_state *plr, bool capable)
{
	if (plr->capable != capable)
		plr->group->capable += capable ? 1 : -1;
	plr->capable = capable;
}

void plr_set_guaranteed(struct plr_state *plr, bool guaranteed)
{
	if (plr->guaranteed != guaranteed)
		plr->group->bypass->committed += guaranteed ? plr->bandwidth : -plr->bandwidth;
	plr->guaranteed = guaranteed;
}

void plr_leave(struct rsvp *rsvp, struct plr_state *plr)
{
	struct plr_group *group = plr->group;

	if (!group)
		return;
	plr_set_capable(plr, false);
	plr_set_guaranteed(plr, false);
	group->bypass->protected_lsps--;
	if (group->state != PLR_GROUP_READY)
		group->bypass->repaired_lsps--;
	plr->group = NULL;
	if (--group->lsps == 0)
		group_free(rsvp, group);
}

void plr_join(struct rsvp *rsvp, struct lsp *lsp, struct bypass *bypass,
	      const struct ipaddr *sender, bool repaired)
{
	enum plr_group_state state = repaired ? PLR_GROUP_ACTIVE : PLR_GROUP_READY;
	struct plr_link *link = link_get(rsvp, lsp->nhop.peer);
	struct plr_state *plr = lsp->plr;
	struct plr_group *group;

	frr_each (plr_link_groups, &link->groups, group)
		if (group->state == state && !group->merge_point &&
		    plr_group_fits(group, bypass, sender))
			break;
	if (!group)
		group = group_new(rsvp, link, bypass, sender, state);

	/* Counted first, so that leaving the old group cannot free the link or the new one. */
	group->lsps++;
	plr_leave(rsvp, plr);
	plr->group = group;
	plr->via_version = bypass->via_version;
	bypass->protected_lsps++;
	if (repaired)
		bypass->repaired_lsps++;
}
