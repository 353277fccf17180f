// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding the hop that a message is about. No one else's word changes an LSP. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/review.h"

static struct lsp *caught_up_twins(struct rsvp *rsvp, const struct rsvp_rx *rx, uint16_t lsp_id)
{
	struct lsp *first = lsp_find_twins(rsvp, &rx->msg->session, lsp_id), *next;
	bool all_alive = true;

	for (struct lsp *lsp = first; lsp; lsp = next) {
		next = lsp->twin;
		all_alive &= lsp_catch_up(rsvp, lsp);
	}
	return all_alive ? first : lsp_find_twins(rsvp, &rx->msg->session, lsp_id);
}

struct lsp_phop *lsp_phop_of(struct rsvp *rsvp, const struct rsvp_rx *rx,
			     const struct rsvp_sender *sender, bool *known)
{
	*known = false;
	for (struct lsp *lsp = caught_up_twins(rsvp, rx, sender->lsp_id); lsp; lsp = lsp->twin) {
		struct lsp_phop *phop = lsp_phop_find(lsp, rx->neighbor, &sender->addr);

		*known |= phop || ipaddr_is_same(&lsp->sender.addr, &sender->addr);
		if (phop)
			return phop;
	}
	return NULL;
}

static bool is_node(const struct rsvp_neighbor *neighbor, const struct ipaddr *addr)
{
	return neighbor->adjacency && ipaddr_is_same(&neighbor->adjacency->node_id, addr);
}

static bool from_next_hop(const struct lsp_nhop *nhop, const struct rsvp_rx *rx)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(nhop);
	const struct ipaddr *addr = &neighbor->addr;

	if (rx->neighbor == neighbor || rx->neighbor == nhop->resv_state.neighbor)
		return true;
	if (rx->interface != neighbor->interface)
		return false;
	/* A PathErr has no RSVP_HOP, and may come from the router ID. */
	if (rx->msg->type == RSVP_MSG_PATH_ERR && is_node(neighbor, &rx->neighbor->addr))
		return true;
	/* Routing gave a link-local address: the first answer tells the other. */
	return IS_IPADDR_V6(addr) && IN6_IS_ADDR_LINKLOCAL(&addr->ipaddr_v6) &&
	       rx->neighbor->interface && !nhop->resv_state.neighbor;
}

/* It may answer from any of its addresses. */
static bool from_merge_point(struct rsvp *rsvp, const struct lsp_backup *backup,
			     const struct rsvp_rx *rx, struct rsvp_bytes rro)
{
	const struct ipaddr *addr = &lsp_nhop_neighbor(&backup->hop)->addr;
	struct recorded_hop replier = { .addr = rx->neighbor->addr };
	struct ipaddr node_id;

	if (ipaddr_is_same(addr, &replier.addr) ||
	    rx->neighbor == backup->hop.resv_state.neighbor ||
	    recorded_hop_is(&backup->merge_point, &replier.addr) || is_node(rx->neighbor, addr))
		return true;
	if (lsp_node_of(rsvp, &replier, &node_id))
		return ipaddr_is_same(&node_id, addr);
	return !backup->confirmed && recorded_hop_next(&rro, &replier) &&
	       recorded_hop_is(&replier, addr);
}

struct lsp_nhop *lsp_nhop_of(struct rsvp *rsvp, const struct rsvp_rx *rx,
			     const struct rsvp_sender *sender, struct rsvp_bytes rro, bool *known)
{
	*known = false;
	for (struct lsp *lsp = caught_up_twins(rsvp, rx, sender->lsp_id); lsp; lsp = lsp->twin) {
		if (lsp->backup && ipaddr_is_same(&lsp->backup->sender, &sender->addr)) {
			*known = true;
			if (from_merge_point(rsvp, lsp->backup, rx, rro))
				return &lsp->backup->hop;
		}
		if (lsp->nhop.peer && ipaddr_is_same(&lsp->sender.addr, &sender->addr)) {
			*known = true;
			if (from_next_hop(&lsp->nhop, rx))
				return &lsp->nhop;
		}
	}
	return NULL;
}
