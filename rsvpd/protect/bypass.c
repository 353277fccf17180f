// SPDX-License-Identifier: GPL-2.0-or-later
/* The bypass tunnels that the head end has reported. */

#include <zebra.h>

#include "rsvpd/lsp/peer.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/protect/need.h"
#include "rsvpd/protect/plr.h"

DEFINE_MTYPE_STATIC(RSVPD, BYPASS, "RSVP bypass");

void bypass_set_hooks(struct rsvp *rsvp, const struct bypass_hooks *hooks)
{
	rsvp->protect->hooks = hooks;
}

struct bypass_list_head *bypass_all(struct rsvp *rsvp)
{
	return &rsvp->protect->bypasses;
}

void bypasses_changed(struct rsvp *rsvp, const struct rsvp_interface *interface)
{
	rsvp->protect->bypass_generation++;
	lsp_peers_review_interface(rsvp, interface);
}

struct bypass *bypass_create(struct rsvp *rsvp, const char *name, const char *protected_interface,
			     bool configured)
{
	struct bypass *bypass = XCALLOC(MTYPE_BYPASS, sizeof(*bypass));

	bypass->name = name;
	bypass->configured = configured;
	bypass->interface = rsvp_interface_get(rsvp, protected_interface);
	plr_groups_init(&bypass->groups);
	bypass_list_add_tail(&rsvp->protect->bypasses, bypass);
	return bypass;
}

void bypass_set_need(struct rsvp *rsvp, struct bypass *bypass, struct bypass_need *need)
{
	bypass->need = need;
	if (bypass->lsp)
		bypasses_changed(rsvp, bypass->interface);
}

static bool usable_as_sender(const struct ipaddr *addr, const struct ipaddr *node_id)
{
	if (addr->ipa_type != node_id->ipa_type || ipaddr_is_same(addr, node_id))
		return false;
	if (IS_IPADDR_V4(addr))
		return !IPV4_NET127(ntohl(addr->ipaddr_v4.s_addr));
	return !IN6_IS_ADDR_LINKLOCAL(&addr->ipaddr_v6) && !IN6_IS_ADDR_LOOPBACK(&addr->ipaddr_v6);
}

/* RFC 4090 6.1.1: an address of ours that is not the one our own LSPs are sent from. */
static struct ipaddr find_spare_sender(struct rsvp *rsvp, const struct lsp *lsp)
{
	const struct ipaddr *addr =
		rsvp_neighbor_local_address(rsvp, lsp_nhop_neighbor(&lsp->nhop));
	const struct ipaddr *node_id = &lsp->sender.addr;
	struct rsvp_interface *interface;

	if (addr && usable_as_sender(addr, node_id))
		return *addr;
	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface)
		for (size_t i = 0; i < interface->link.address_count; i++)
			if (usable_as_sender(&interface->link.addresses[i].local, node_id))
				return interface->link.addresses[i].local;
	return (struct ipaddr){};
}

static bool nexthop_same(const struct rsvp_nexthop *a, const struct rsvp_nexthop *b)
{
	return a->ifindex == b->ifindex && ipaddr_is_same(&a->addr, &b->addr) &&
	       a->counters[0] == b->counters[0] && a->label_count == b->label_count &&
	       !memcmp(a->labels, b->labels, a->label_count * sizeof(a->labels[0]));
}

void bypass_set_lsp(struct rsvp *rsvp, struct bypass *bypass, struct lsp *lsp)
{
	struct rsvp_forwarding forwarding = {};
	bool is_new = lsp != bypass->lsp;

	if (!lsp && !bypass->lsp)
		return;
	if (!lsp || !bypass->lsp || lsp->session != bypass->lsp->session)
		bypass->repairs_to = (struct ipaddr){};
	bypass->lsp = lsp;
	if (lsp && lsp_forwarding(rsvp, lsp, &forwarding)) {
		bypass->mtu = lsp_mtu(lsp);
		bypass->spare_sender = find_spare_sender(rsvp, lsp);
	}
	if (!nexthop_same(&bypass->via, &forwarding.primary)) {
		bypass->via = forwarding.primary;
		bypass->via_version++;
	}

	/* The LSP that it replaces takes the B-SFRR-Active with it. */
	if (lsp && is_new && bypass->repaired_lsps)
		lsp_resend_path(rsvp, lsp);
	bypasses_changed(rsvp, bypass->interface);
	if (bypass->configured)
		need_configured_bypass_changed(rsvp, bypass->interface);
}

bool bypass_settled(struct rsvp *rsvp, const struct bypass *bypass)
{
	const struct plr_group *group;

	frr_each (plr_groups_const, &bypass->groups, group) {
		const struct lsp_peer *peer = group->link->peer;

		if (rsvp_job_running(&peer->review) && peer->phase != PEER_PHOPS)
			return false;
	}
	return true;
}

void bypass_free_if_unused(struct rsvp *rsvp, struct bypass *bypass)
{
	if (!bypass->deleted || plr_groups_count(&bypass->groups))
		return;
	rsvp_interface_release(rsvp, bypass->interface);
	XFREE(MTYPE_BYPASS, bypass);
}

void bypass_delete(struct rsvp *rsvp, struct bypass *bypass)
{
	bypass_set_lsp(rsvp, bypass, NULL);
	bypass_list_del(&rsvp->protect->bypasses, bypass);
	bypass->name = "";
	bypass->need = NULL;
	bypass->deleted = true;
	bypass_free_if_unused(rsvp, bypass);
}

bool protect_tunnel_to(struct rsvp *rsvp, const struct ipaddr *node, struct rsvp_nexthop *via,
		       bool *repairs)
{
	const struct bypass *bypass;
	int best_score = -1;

	frr_each (bypass_list_const, &rsvp->protect->bypasses, bypass) {
		bool has_repaired = ipaddr_is_same(&bypass->repairs_to, node);
		int score = has_repaired + (has_repaired && bypass->repaired_lsps);

		if (!bypass_up(bypass) || score <= best_score ||
		    !(has_repaired || ipaddr_is_same(&bypass->lsp->session->key.endpoint, node)))
			continue;
		best_score = score;
		*via = bypass->via;
		*repairs = has_repaired;
	}
	return best_score >= 0;
}

/* A router writes itself the same way in every RRO, and in a bypass's we know which it is. */
enum recorded_habit bypass_tail_habit(struct rsvp *rsvp, const struct ipaddr *node_id)
{
	const struct bypass *bypass;

	frr_each (bypass_list_const, &rsvp->protect->bypasses, bypass)
		if (bypass_up(bypass) &&
		    ipaddr_is_same(&bypass->lsp->session->key.endpoint, node_id))
			return recorded_tail_habit(lsp_downstream_route(bypass->lsp), node_id);
	return RECORDED_HABIT_UNKNOWN;
}
