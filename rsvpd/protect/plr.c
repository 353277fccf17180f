// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing a bypass for an LSP (RFC 4090 6.4.2), and the B-SFRR-Ready handshake (RFC 8796 3.3.1). */

#include <zebra.h>

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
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

bool plr_downstream_hop(struct rsvp *rsvp, const struct lsp *lsp, bool next_next,
			struct recorded_hop *hop)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(&lsp->nhop);
	struct rsvp_bytes rest = lsp_downstream_route(lsp);
	struct ipaddr node_id;

	if (!recorded_hop_next(&rest, hop))
		hop->addr = neighbor->addr;
	if (next_next && !recorded_hop_next(&rest, hop))
		return false;

	if (!next_next) {
		hop->has_label = true;
		hop->label = lsp_out_label(lsp);
		if (IS_IPADDR_NONE(&hop->node_id) && neighbor->adjacency)
			hop->node_id = neighbor->adjacency->node_id;
	}
	if (lsp_node_of(rsvp, hop, &node_id))
		hop->node_id = node_id;
	return hop->addr.ipa_type == lsp->sender.addr.ipa_type;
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

/* A guarantee counts most, then that the operator configured it, then that nothing has to change. */
static struct choice choose(struct rsvp *rsvp, const struct lsp *lsp, struct bypass_need *need)
{
	struct plr_state *plr = lsp->plr;
	struct choice best = { .node = need_avoids_node(need) };
	int best_score = -1;
	uint32_t mtu;

	need_find_candidates(rsvp, need);
	mtu = need->candidate_count ? lsp_mtu(lsp) : 0;
	for (size_t i = 0; i < need->candidate_count; i++) {
		struct bypass *bypass = need->candidates[i];
		bool guaranteed;
		int score;

		if (!bypass_up(bypass))
			continue;
		/* RFC 8796 3.3. */
		if (bypass->mtu &&
		    bypass->mtu < mtu + bypass->via.label_count * sizeof(mpls_lse_t)) {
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

static bool find_echo(const struct lsp *lsp, struct rsvp_message_id *message_id)
{
	struct rsvp_bytes rest = resv_part(lsp->nhop.resv, RESV_ASSOCIATIONS);
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;

	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, &ready) &&
		    rsvp_bsfrr_ready_matches(&ready, &lsp->plr->group->ready)) {
			*message_id = ready.message_id;
			return true;
		}
	return false;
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
	lsp_record(rsvp, lsp, LSP_EVENT_UNPROTECTED);
	return LSP_CHANGE_FORWARDING | LSP_CHANGE_RESV |
	       (rsvp_summary_frr_enabled(&rsvp->config) ? LSP_CHANGE_PATH : 0);
}

static unsigned int assign(struct rsvp *rsvp, struct lsp *lsp, const struct choice *choice,
			   mpls_label_t merge_label, unsigned int inputs)
{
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
		changes |= LSP_CHANGE_FORWARDING | (summary ? LSP_CHANGE_PATH : 0);
	}
	if (plr->merge_label != merge_label || plr->via_version != choice->bypass->via_version)
		changes |= LSP_CHANGE_FORWARDING;
	plr->merge_label = merge_label;
	plr->via_version = choice->bypass->via_version;
	plr->node = choice->node;
	plr->told_nnhop |= summary && choice->node;
	plr->told_nhop |= summary && !choice->node;
	plr_set_guaranteed(plr, choice->guaranteed);

	if (moves || (inputs & LSP_CHANGE_DOWNSTREAM))
		read_echo(rsvp, lsp, moves);
	return changes | (plr_rro_flags(lsp) != old_flags ? LSP_CHANGE_RESV : 0);
}

static bool has_left_route(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *node)
{
	struct recorded_hop nnhop;

	if (!lsp->nhop.resv)
		return true;
	/* RFC 3209 4.4.3: an RRO that ends at the next hop may have been dropped for its size. */
	return plr_downstream_hop(rsvp, lsp, true, &nnhop) &&
	       !recorded_from(lsp_downstream_route(lsp), node).len;
}

/* RFC 9705 4.5.2: a merge point that has dropped out of the route would wait for us for ever. */
static void forget_nnhop(struct rsvp *rsvp, struct lsp *lsp, const struct ipaddr *new_nnhop)
{
	struct plr_state *plr = lsp->plr;
	const struct bypass_need *need = plr->node_need;

	if (!need || (new_nnhop && ipaddr_is_same(new_nnhop, &need->merge_point)))
		return;
	if (plr->told_nnhop && ri_downstream_enabled(lsp) &&
	    has_left_route(rsvp, lsp, &need->merge_point))
		lsp_send_remote_tear(rsvp, lsp, &need->merge_point);
	plr->told_nnhop = false;
}

static bool is_null_label(mpls_label_t label)
{
	return label < MPLS_LABEL_UNRESERVED_MIN;
}

static bool is_usable_label(const struct recorded_hop *hop)
{
	return hop->has_label && hop->label <= MPLS_LABEL_UNRESERVED_MAX;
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
	struct recorded_hop nhop, nnhop;
	bool facility = !wants_only_one_to_one(lsp) && plr_downstream_hop(rsvp, lsp, false, &nhop);
	bool recorded =
		lsp_wants_node_protection(lsp) && plr_downstream_hop(rsvp, lsp, true, &nnhop);
	bool around_node = facility && recorded && is_usable_label(&nnhop);
	bool new_nnhop = around_node && plr->node_need &&
			 !ipaddr_is_same(&plr->node_need->merge_point, address_of(&nnhop));
	struct choice choice = {};
	struct bypass_need need;
	bool around_link;

	plr->has_nnhop = recorded || !is_null_label(lsp->nhop.resv->label);
	plr->obstacle = wants_only_one_to_one(lsp) ? PLR_ONE_TO_ONE : PLR_NO_BYPASS;
	if (bandwidth != old_bandwidth && plr->group)
		plr_set_guaranteed(plr, false);
	plr->bandwidth = bandwidth;

	forget_nnhop(rsvp, lsp, around_node ? address_of(&nnhop) : NULL);
	if (around_node)
		need = describe_need(lsp, &nnhop, &nhop);
	need_move(rsvp, &plr->node_need, old_bandwidth, around_node ? &need : NULL, bandwidth);
	if (around_node) {
		protect_keep_adjacency(rsvp, &plr->node_need->adjacency,
				       IS_IPADDR_NONE(&nnhop.node_id) ? NULL : &nnhop.node_id);
		around_node = !held_down(rsvp, plr, &nhop, new_nnhop);
	}
	if (around_node)
		choice = choose(rsvp, lsp, plr->node_need);

	/* Not while the first try at node protection is under way: it would be thrown away at once. */
	around_link = facility && !choice.bypass &&
		      (!around_node || plr->link_need || plr->node_need->unmet ||
		       plr->node_need->candidate_count);
	if (around_link)
		need = describe_need(lsp, &nhop, NULL);
	need_move(rsvp, &plr->link_need, old_bandwidth, around_link ? &need : NULL, bandwidth);
	if (around_link)
		choice = choose(rsvp, lsp, plr->link_need);

	if (!choice.bypass)
		return withdraw(rsvp, lsp);
	return assign(rsvp, lsp, &choice, choice.node ? nnhop.label : nhop.label, inputs);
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
	if (lsp->backup)
		return plr_update_repair(rsvp, lsp);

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
	forget_nnhop(rsvp, lsp, NULL);
	changes = withdraw(rsvp, lsp);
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
