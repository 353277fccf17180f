// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding the hop that a message is about. No one else's word changes an LSP. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/routers.h"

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

		/* A Path from another of the PLR's addresses replaces the hop instead. */
		if (!phop && rx->msg->type != RSVP_MSG_PATH)
			phop = lsp_backup_phop_find(rsvp, lsp, rx->neighbor, &sender->addr);
		*known |= phop || ipaddr_is_same(&lsp->sender.addr, &sender->addr);
		if (phop)
			return phop;
	}
	return NULL;
}

bool lsp_is_backup_message(struct rsvp *rsvp, const struct rsvp_msg *msg)
{
	if (!rsvp_msg_has(msg, RSVP_HAS_SENDER) || lsp_find(rsvp, &msg->session, &msg->sender))
		return false;
	for (const struct lsp *lsp = lsp_find_twins(rsvp, &msg->session, msg->sender.lsp_id); lsp;
	     lsp = lsp->twin)
		if (lsp_wants_protection(lsp))
			return true;
	return false;
}

/* RFC 2205 3.1.4: it may answer from any address on the link, and the first answer tells which. */
static bool is_other_address(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor,
			     const struct rsvp_rx *rx, struct rsvp_bytes rro)
{
	struct recorded_route route = { .rro = rro, .labeled = true };

	return rsvp_is_link_local(&neighbor->addr) || rsvp_is_link_local(&rx->neighbor->addr) ||
	       lsp_same_router(rsvp, neighbor, rx->neighbor) ||
	       (recorded_places(&route, &neighbor->addr, NULL) & RECORDED_FIRST);
}

static bool from_next_hop(struct rsvp *rsvp, const struct lsp_nhop *nhop, const struct rsvp_rx *rx,
			  struct rsvp_bytes rro)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(nhop);

	if (rx->neighbor == neighbor || rx->neighbor == nhop->resv_state.neighbor)
		return true;
	if (rx->interface != neighbor->interface)
		return false;
	/* A PathErr has no RSVP_HOP, and may come from the router ID. */
	if (rx->msg->type == RSVP_MSG_PATH_ERR && lsp_neighbor_is(neighbor, &rx->neighbor->addr))
		return true;
	if (rx->neighbor->interface)
		return !nhop->resv_state.neighbor && is_other_address(rsvp, neighbor, rx, rro);
	/* On an unnumbered link it has the same address as a merge point, but returns our handle. */
	return ipaddr_is_same(&rx->neighbor->addr, &neighbor->addr) &&
	       rx->msg->hop.lih == (uint32_t)neighbor->interface->link.ifindex;
}

/* It may answer from any of its addresses. */
static bool from_merge_point(struct rsvp *rsvp, const struct lsp_backup *backup,
			     const struct rsvp_rx *rx, struct rsvp_bytes rro)
{
	struct recorded_route route = { .rro = rro,
					.first_addr = &rx->neighbor->addr,
					.labeled = true };
	struct recorded_hop replier = { .addr = rx->neighbor->addr };
	struct ipaddr node_id;
	bool certain;

	if (rx->neighbor == backup->hop.resv_state.neighbor ||
	    recorded_hop_is(&backup->merge_point, &replier.addr) ||
	    IS_IPADDR_NONE(&backup->merge_point.node_id))
		return true;
	if (rx->neighbor->node_proven)
		replier.node_id = rx->neighbor->adjacency->node_id;
	/* No one else has been told the backup's sender, so only a router known to be another is out. */
	if (lsp_node_of(rsvp, &replier, &node_id) ||
	    (recorded_first_node_id(&route, &node_id, &certain) && certain))
		return ipaddr_is_same(&node_id, &backup->merge_point.node_id);
	return true;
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
			if (from_next_hop(rsvp, &lsp->nhop, rx, rro))
				return &lsp->nhop;
		}
	}
	return NULL;
}
