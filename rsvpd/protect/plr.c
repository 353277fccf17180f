// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing a bypass for an LSP (RFC 4090 6.4.2), and the B-SFRR-Ready handshake (RFC 8796 3.3.1). */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/protect/group.h"
#include "rsvpd/protect/need.h"
#include "rsvpd/protect/repair.h"
#include "rsvpd/protect/ri.h"

DEFINE_MTYPE_STATIC(RSVPD, PLR, "RSVP PLR state");

struct choice {
	struct bypass *bypass;
	bool node;
	bool guaranteed;
};

/* The next hop and the next-next hop. One that is not known has no address. */
struct downstream {
	struct recorded_hop nhop;
	struct recorded_hop nnhop;
	bool nnhop_recorded_id;
	uint32_t nnhop_hash;
};

static bool is_null_label(mpls_label_t label)
{
	return label < MPLS_LABEL_UNRESERVED_MIN;
}

static void complete_hop(struct rsvp *rsvp, const struct lsp *lsp, struct recorded_hop *hop)
{
	enum ipaddr_type_t family = lsp->sender.addr.ipa_type;
	struct ipaddr node_id;

	if (hop->node_id.ipa_type != family)
		hop->node_id = (struct ipaddr){};
	if (hop->addr.ipa_type != family)
		hop->addr = hop->node_id;
	if (!IS_IPADDR_NONE(&hop->addr) && lsp_node_of(rsvp, hop, &node_id))
		hop->node_id = node_id;
}

static void read_downstream(struct rsvp *rsvp, const struct lsp *lsp, struct downstream *downstream)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(&lsp->nhop);
	struct recorded_route route = lsp_downstream_routers(rsvp, lsp);
	const struct bypass_need *need = lsp->plr->node_need;
	struct recorded_hop hops[2];

	route.habit_of = bypass_tail_habit;
	recorded_nearest(&route, hops);
	downstream->nhop = hops[0];
	downstream->nnhop = hops[1];
	downstream->nnhop_recorded_id = !IS_IPADDR_NONE(&hops[1].node_id);

	if (IS_IPADDR_NONE(&hops[0].addr))
		downstream->nhop.addr = neighbor->addr;
	if (neighbor->node_proven)
		downstream->nhop.node_id = neighbor->adjacency->node_id;
	downstream->nhop.label = lsp_out_label(lsp);
	downstream->nhop.has_label |= !hops[0].has_local_label || is_null_label(lsp_out_label(lsp));
	complete_hop(rsvp, lsp, &downstream->nhop);
	complete_hop(rsvp, lsp, &downstream->nnhop);

	/* The IGP may withdraw the link that named it before we see the next hop fail. */
	downstream->nnhop_hash = rsvp_address_hash(&downstream->nnhop.addr, 0);
	if (IS_IPADDR_NONE(&downstream->nnhop.node_id) && need && !lsp->plr->nnhop_recorded_id &&
	    downstream->nnhop_hash == lsp->plr->nnhop_hash &&
	    !ipaddr_is_same(&need->merge_point, &downstream->nnhop.addr))
		downstream->nnhop.node_id = need->merge_point;
}

void plr_merge_point(const struct lsp *lsp, struct recorded_hop *merge_point)
{
	const struct plr_state *plr = lsp->plr;
	struct rsvp_bytes rro = resv_part(lsp->nhop.resv, RESV_RRO);

	recorded_hop_read(RSVP_BYTES(rro.data + plr->merge_record_at, plr->merge_record_len),
			  merge_point);
	if (!plr->node)
		merge_point->addr = lsp_nhop_neighbor(&lsp->nhop)->addr;
	merge_point->node_id = (struct ipaddr){};
	*(plr->merge_point_is_node_id ? &merge_point->node_id : &merge_point->addr) =
		plr_need(plr)->merge_point;
	merge_point->has_label = true;
	merge_point->label = plr->merge_label;
}

static const struct ipaddr *address_of(const struct recorded_hop *hop)
{
	return IS_IPADDR_NONE(&hop->node_id) ? &hop->addr : &hop->node_id;
}

static const struct rsvp_fast_reroute *fast_reroute_of(const struct lsp *lsp)
{
	return lsp->path->has & RSVP_HAS_FAST_REROUTE ? &lsp->path->fast_reroute : NULL;
}

static bool wants_only_one_to_one(const struct lsp *lsp)
{
	const struct rsvp_fast_reroute *frr = fast_reroute_of(lsp);

	return frr &&
	       (frr->flags & (RSVP_FRR_ONE_TO_ONE | RSVP_FRR_FACILITY)) == RSVP_FRR_ONE_TO_ONE;
}

static bool wants_guarantee(const struct lsp *lsp)
{
	return lsp->path->attribute.flags & RSVP_ATTR_BANDWIDTH_PROTECTION;
}

/* RFC 4090 4.4. */
static uint64_t bandwidth_to_guarantee(const struct lsp *lsp)
{
	const struct rsvp_fast_reroute *frr = fast_reroute_of(lsp);

	if (!wants_guarantee(lsp))
		return 0;
	/* No link is that fast, and a sum of these must not overflow. */
	return MIN(frr ? rsvp_rate_to_bps(frr->bandwidth) : lsp_bandwidth(lsp), UINT64_MAX >> 20);
}

static struct bypass_need describe_need(const struct lsp *lsp,
					const struct recorded_hop *merge_point,
					const struct recorded_hop *avoid)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(&lsp->nhop);
	const struct rsvp_fast_reroute *frr = fast_reroute_of(lsp);
	struct bypass_need need = {
		.interface = neighbor->interface,
		.next_hop = neighbor->addr,
		.merge_point = *address_of(merge_point),
		.hop_limit = frr ? frr->hop_limit : NO_HOP_LIMIT,
		.guaranteed = wants_guarantee(lsp),
	};

	if (avoid)
		need.avoid_node = *address_of(avoid);
	if (frr)
		need.affinities = frr->affinities;
	return need;
}

/* RFC 4090 6.1.1. NULL if this router has no address to spare. */
static const struct ipaddr *backup_sender(const struct lsp *lsp, const struct bypass *bypass)
{
	const struct ipaddr *sender = &bypass->lsp->sender.addr;

	if (lsp->backup)
		return &lsp->backup->sender;
	if (ipaddr_is_same(sender, &lsp->sender.addr))
		sender = &bypass->spare_sender;
	return IS_IPADDR_NONE(sender) ? NULL : sender;
}

static bool has_room(const struct plr_state *plr, const struct bypass *bypass)
{
	uint64_t reserved = lsp_bandwidth(bypass->lsp);
	uint64_t committed = bypass->committed;

	if (!plr->guaranteed || plr->group->bypass != bypass)
		committed += plr->bandwidth;
	/* The wire's floats round a reservation down, by less than a millionth. */
	return committed <= reserved + reserved / 1000000;
}

static uint32_t room_in(const struct bypass *bypass)
{
	uint32_t labels = bypass->via.label_count * sizeof(mpls_lse_t);

	return bypass->mtu > labels ? bypass->mtu - labels : 0;
}

/*
 * RFC 8796 3.3. We leave room for the label on our own link. Where a router further on has set the
 * limit and has left none, we take that room off what we signal upstream.
 */
static bool fits_mtu(const struct lsp *lsp, uint32_t mtu, const struct bypass *bypass)
{
	uint32_t link_mtu = lsp_nhop_neighbor(&lsp->nhop)->interface->link.mtu;

	return !bypass->mtu || room_in(bypass) >= mtu ||
	       (bypass->mtu >= mtu && mtu < lsp_link_mtu(lsp, link_mtu));
}

static unsigned int limit_mtu(struct lsp *lsp, const struct bypass *bypass)
{
	uint32_t room = room_in(bypass) < lsp_path_mtu(lsp) ? room_in(bypass) : 0;

	if (room == lsp->bypass_room)
		return 0;
	lsp->bypass_room = room;
	return LSP_CHANGE_RESV | LSP_CHANGE_FORWARDING;
}

/* A guarantee counts most, then that the operator configured it, then that nothing has to change. */
static struct choice choose(struct rsvp *rsvp, const struct lsp *lsp, struct bypass_need *need)
{
	struct plr_state *plr = lsp->plr;
	struct choice best = { .node = need_avoids_node(need) };
	int best_score = -1;
	uint32_t mtu;

	need_find_candidates(rsvp, need);
	mtu = need->candidate_count ? lsp_path_mtu(lsp) : 0;
	for (size_t i = 0; i < need->candidate_count; i++) {
		struct bypass *bypass = need->candidates[i];
		bool guaranteed;
		int score;

		if (!bypass_up(bypass))
			continue;
		if (!fits_mtu(lsp, mtu, bypass)) {
			plr->obstacle = PLR_MTU;
			continue;
		}
		if (!backup_sender(lsp, bypass)) {
			plr->obstacle = PLR_NO_SENDER;
			continue;
		}

		guaranteed = need->guaranteed && has_room(plr, bypass);
		score = 4 * guaranteed + 2 * bypass->configured +
			(plr->group && plr->group->bypass == bypass);
		if (score > best_score) {
			best_score = score;
			best.bypass = bypass;
			best.guaranteed = guaranteed;
		}
	}
	return best;
}

/* An echo names no sender, so of several in a shared Resv none can be taken for this LSP's. */
static bool find_echo(const struct lsp *lsp, struct rsvp_message_id *message_id)
{
	struct rsvp_bytes rest = resv_part(lsp->nhop.resv, RESV_ASSOCIATIONS);
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;
	size_t count = 0;

	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, &ready) &&
		    rsvp_bsfrr_ready_matches(&ready, &lsp->plr->group->ready) && count++ == 0)
			*message_id = ready.message_id;
	if (count > 1)
		*message_id = (struct rsvp_message_id){};
	return count == 1;
}

/* RFC 8796 3.1.3. An echo that was there before the assignment answers an earlier one. */
static void read_echo(struct rsvp *rsvp, struct lsp *lsp, bool just_assigned)
{
	struct plr_state *plr = lsp->plr;
	struct rsvp_message_id echo = {};
	bool found = rsvp_summary_frr_enabled(&rsvp->config) && find_echo(lsp, &echo);
	bool is_new = echo.epoch != plr->echo_epoch || echo.id != plr->echo_id;

	plr_set_capable(plr, found && !just_assigned && (plr->capable || is_new));
	plr->echo_epoch = echo.epoch;
	plr->echo_id = echo.id;
	/* The Path that it answers has passed the next hop. */
	if (plr->capable && plr->node)
		plr->told_nhop = false;
}

static unsigned int withdraw(struct rsvp *rsvp, struct lsp *lsp)
{
	if (!lsp->plr->group)
		return 0;
	plr_leave(rsvp, lsp->plr);
	lsp->bypass_room = 0;
	lsp_record(rsvp, lsp, LSP_EVENT_UNPROTECTED);
	return LSP_CHANGE_FORWARDING | LSP_CHANGE_RESV |
	       (rsvp_summary_frr_enabled(&rsvp->config) ? LSP_CHANGE_PATH : 0);
}

static unsigned int assign(struct rsvp *rsvp, struct lsp *lsp, const struct choice *choice,
			   const struct recorded_hop *merge_point, unsigned int inputs)
{
	struct rsvp_bytes rro = resv_part(lsp->nhop.resv, RESV_RRO);
	const struct ipaddr *sender = backup_sender(lsp, choice->bypass);
	bool summary = rsvp_summary_frr_enabled(&rsvp->config);
	struct plr_state *plr = lsp->plr;
	uint8_t old_flags = plr_rro_flags(lsp);
	unsigned int changes = 0;
	bool moves = !plr->group || plr->group->state != PLR_GROUP_READY ||
		     !plr_group_fits(plr->group, choice->bypass, sender);

	if (moves) {
		plr_join(rsvp, lsp, choice->bypass, sender, false);
		plr->ready_id = rsvp_next_message_id(rsvp);
		lsp_record(rsvp, lsp, LSP_EVENT_PROTECTED);
		changes |=
			LSP_CHANGE_FORWARDING | (summary ? LSP_CHANGE_PATH | LSP_CHANGE_READY : 0);
	}
	if (plr->merge_label != merge_point->label ||
	    plr->via_version != choice->bypass->via_version)
		changes |= LSP_CHANGE_FORWARDING;
	plr->merge_label = merge_point->label;
	plr->merge_record_at = merge_point->record.len ? merge_point->record.data - rro.data : 0;
	plr->merge_record_len = merge_point->record.len;
	plr->merge_point_is_node_id = !IS_IPADDR_NONE(&merge_point->node_id);
	plr->via_version = choice->bypass->via_version;
	plr->node = choice->node;
	plr->told_nnhop |= summary && choice->node;
	plr->told_nhop |= summary && !choice->node;
	plr_set_guaranteed(plr, choice->guaranteed);

	if (moves || (inputs & LSP_CHANGE_DOWNSTREAM))
		read_echo(rsvp, lsp, moves);
	return changes | (plr_rro_flags(lsp) != old_flags ? LSP_CHANGE_RESV : 0);
}

static bool has_left_route(struct rsvp *rsvp, const struct lsp *lsp,
			   const struct downstream *downstream, const struct ipaddr *node_id)
{
	struct recorded_route route = lsp_routers_in(rsvp, lsp_downstream_route(lsp));

	if (recorded_names(&route, node_id))
		return false;
	/* RFC 3209 4.4.3: an RRO that ends at the next hop may have been dropped for its size. */
	if (!downstream->nnhop.record.len)
		return is_null_label(lsp->nhop.resv->label) &&
		       !lsp_neighbor_is(lsp_nhop_neighbor(&lsp->nhop), node_id) &&
		       !ipaddr_is_same(&lsp->session->key.endpoint, node_id);
	/* One that records no node ID may only have dropped out of the TE database. */
	return lsp->plr->nnhop_recorded_id || !IS_IPADDR_NONE(&downstream->nnhop.node_id);
}

/* RFC 9705 4.5.2: a merge point that has dropped out of the route would wait for us for ever. */
static void forget_nnhop(struct rsvp *rsvp, struct lsp *lsp, const struct downstream *downstream)
{
	struct plr_state *plr = lsp->plr;
	const struct ipaddr *merge_point = &plr->node_need->merge_point;

	if (plr->told_nnhop && ri_downstream_enabled(lsp) &&
	    has_left_route(rsvp, lsp, downstream, merge_point))
		lsp_send_remote_tear(rsvp, lsp, merge_point);
	plr->told_nnhop = false;
}

static bool is_usable_label(const struct recorded_hop *hop)
{
	return !IS_IPADDR_NONE(&hop->addr) && hop->has_label &&
	       hop->label <= MPLS_LABEL_UNRESERVED_MAX;
}

/*
 * A repair at the next hop gives all its LSPs a new next-next hop at once. Telling that router of a
 * new bypass takes a Path for each, which is what Summary FRR has just saved; and the head ends are
 * about to move them anyway. So they have link protection for a while.
 */
static bool held_down(struct rsvp *rsvp, struct plr_state *plr, const struct recorded_hop *nhop,
		      bool new_nnhop)
{
	if (!(nhop->flags & RSVP_RRO_PROTECTION_IN_USE)) {
		plr->held_down = false;
	} else if (new_nnhop) {
		plr->held_down = true;
		need_hold_down(rsvp, plr->node_need);
	}
	if (!rsvp_timer_running(&plr->node_need->hold_down))
		plr->held_down = false;
	return plr->held_down;
}

/* RFC 4090 6: node protection where it is asked for and can be had, or else link protection. */
static unsigned int select_bypass(struct rsvp *rsvp, struct lsp *lsp, unsigned int inputs)
{
	struct plr_state *plr = lsp->plr;
	uint64_t old_bandwidth = plr->bandwidth, bandwidth = bandwidth_to_guarantee(lsp);
	struct downstream downstream;
	const struct recorded_hop *nhop = &downstream.nhop, *nnhop = &downstream.nnhop;
	bool facility, around_node, new_nnhop, around_link;
	struct choice choice = {};
	struct bypass_need need;

	read_downstream(rsvp, lsp, &downstream);
	facility = !wants_only_one_to_one(lsp) && !IS_IPADDR_NONE(&nhop->addr);
	around_node = facility && lsp_wants_node_protection(lsp) && is_usable_label(nnhop);
	new_nnhop = around_node && plr->node_need &&
		    !ipaddr_is_same(&plr->node_need->merge_point, address_of(nnhop));

	plr->has_nnhop = nnhop->record.len || !is_null_label(lsp->nhop.resv->label);
	plr->obstacle = wants_only_one_to_one(lsp) ? PLR_ONE_TO_ONE : PLR_NO_BYPASS;
	if (facility && !nhop->has_label)
		plr->obstacle = PLR_LOCAL_LABEL;
	if (bandwidth != old_bandwidth && plr->group)
		plr_set_guaranteed(plr, false);
	plr->bandwidth = bandwidth;

	if (plr->node_need && (new_nnhop || !around_node))
		forget_nnhop(rsvp, lsp, &downstream);
	plr->nnhop_recorded_id = downstream.nnhop_recorded_id;
	plr->nnhop_hash = downstream.nnhop_hash;
	if (around_node)
		need = describe_need(lsp, nnhop, nhop);
	need_move(rsvp, &plr->node_need, old_bandwidth, around_node ? &need : NULL, bandwidth);
	if (around_node) {
		protect_keep_adjacency(rsvp, &plr->node_need->adjacency,
				       IS_IPADDR_NONE(&nnhop->node_id) ? NULL : &nnhop->node_id);
		around_node = !held_down(rsvp, plr, nhop, new_nnhop);
	}
	if (around_node)
		choice = choose(rsvp, lsp, plr->node_need);

	/* Not while the first try at node protection is under way: it would be thrown away at once. */
	around_link = facility && nhop->has_label && !choice.bypass &&
		      (!around_node || plr->link_need || plr->node_need->unmet ||
		       plr->node_need->candidate_count);
	if (around_link)
		need = describe_need(lsp, nhop, NULL);
	need_move(rsvp, &plr->link_need, old_bandwidth, around_link ? &need : NULL, bandwidth);
	if (around_link)
		choice = choose(rsvp, lsp, plr->link_need);

	if (!choice.bypass)
		return withdraw(rsvp, lsp);
	return limit_mtu(lsp, choice.bypass) |
	       assign(rsvp, lsp, &choice, choice.node ? nnhop : nhop, inputs);
}

bool plr_rescue(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes)
{
	struct plr_state *plr = lsp->plr;
	struct choice choice = choose(rsvp, lsp, plr->node ? plr->node_need : plr->link_need);
	struct ipaddr sender;

	if (!choice.bypass)
		return false;
	sender = *backup_sender(lsp, choice.bypass);
	plr_join(rsvp, lsp, choice.bypass, &sender, true);
	plr_set_guaranteed(plr, choice.guaranteed);
	lsp_record(rsvp, lsp, LSP_EVENT_PROTECTED);
	*changes |= LSP_CHANGE_FORWARDING | LSP_CHANGE_RESV;
	return true;
}

bool plr_rescue_recovered(struct rsvp *rsvp, struct lsp *lsp,
			  const struct recorded_hop *merge_point, bool skips_node,
			  unsigned int *changes)
{
	struct recorded_hop nhop = { .addr = lsp_nhop_neighbor(&lsp->nhop)->addr };
	struct plr_state *plr = lsp->plr;
	struct bypass_need need;

	if (!plr) {
		plr = lsp->plr = XCALLOC(MTYPE_PLR, sizeof(*plr));
		plr->bandwidth = bandwidth_to_guarantee(lsp);
	}
	plr->node = skips_node;
	complete_hop(rsvp, lsp, &nhop);
	need = describe_need(lsp, merge_point, skips_node ? &nhop : NULL);
	need_move(rsvp, skips_node ? &plr->node_need : &plr->link_need, plr->bandwidth, &need,
		  plr->bandwidth);
	return plr_rescue(rsvp, lsp, changes);
}

void plr_release(struct rsvp *rsvp, struct lsp *lsp)
{
	struct plr_state *plr = lsp->plr;

	if (!plr)
		return;
	plr_leave(rsvp, plr);
	need_move(rsvp, &plr->node_need, plr->bandwidth, NULL, 0);
	need_move(rsvp, &plr->link_need, plr->bandwidth, NULL, 0);
	XFREE(MTYPE_PLR, lsp->plr);
}

unsigned int plr_update(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes)
{
	unsigned int resumed = lsp->up || lsp->backup ? 0 : plr_resume_repair(rsvp, lsp);

	if (lsp->backup) {
		/* The bypass in use may have moved, or have been replaced by another. */
		if (bypass_up(lsp->plr->group->bypass))
			resumed |= limit_mtu(lsp, lsp->plr->group->bypass);
		return resumed | plr_update_repair(rsvp, lsp);
	}

	if (lsp->nhop.resv && lsp_wants_protection(lsp)) {
		if (!lsp->plr)
			lsp->plr = XCALLOC(MTYPE_PLR, sizeof(*lsp->plr));
		/* After a reversion, the RRO says no longer that the bypass is in use. */
		changes = select_bypass(rsvp, lsp, changes) |
			  (lsp->plr->noticed ? LSP_CHANGE_RESV : 0);
		lsp->plr->noticed = false;
		return changes;
	}

	if (!lsp->plr)
		return 0;
	changes = withdraw(rsvp, lsp);
	/* Only the next Resv, or the LSP's end, shows whether the merge point has left the route. */
	if (!lsp_wants_protection(lsp) || !(lsp->plr->told_nnhop || rsvp_recovering(rsvp)))
		plr_release(rsvp, lsp);
	return changes;
}

/* RFC 4090 4.4 and 6. */
uint8_t plr_rro_flags(const struct lsp *lsp)
{
	const struct plr_state *plr = lsp->plr;

	if (!plr || !plr->group)
		return 0;
	return RSVP_RRO_PROTECTION_AVAILABLE | (lsp->backup ? RSVP_RRO_PROTECTION_IN_USE : 0) |
	       (plr->node ? RSVP_RRO_NODE_PROTECTION : 0) |
	       (plr->guaranteed ? RSVP_RRO_BANDWIDTH_PROTECTION : 0);
}

bool plr_backup_nexthop(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_nexthop *via)
{
	const struct plr_state *plr = lsp->plr;
	mpls_label_t merge_label;

	if (!plr || !plr->group || !bypass_up(plr->group->bypass))
		return false;
	merge_label = lsp->backup ? lsp_out_label(lsp) : plr->merge_label;
	*via = plr->group->bypass->via;
	lsp_nexthop_add_label(via, merge_label);
	return lsp->backup || lsp_nhop_failed(&lsp->nhop);
}
