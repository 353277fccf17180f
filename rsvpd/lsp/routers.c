// SPDX-License-Identifier: GPL-2.0-or-later
/* Telling the routers of an LSP apart. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/wire/association.h"

struct recorded_route lsp_routers_in(struct rsvp *rsvp, struct rsvp_bytes rro)
{
	return (struct recorded_route){ .rro = rro,
					.rsvp = rsvp,
					.node_of = rsvp->lsps->head->node_of };
}

static const struct ipaddr *proven_node_id(const struct rsvp_neighbor *neighbor)
{
	return neighbor->node_proven ? &neighbor->adjacency->node_id : NULL;
}

static struct recorded_route routers_from(struct rsvp *rsvp, const struct rsvp_neighbor *nearest,
					  struct rsvp_bytes rro, const struct ipaddr *farthest)
{
	struct recorded_route route = lsp_routers_in(rsvp, rro);

	route.first_addr = &nearest->addr;
	route.first_node_id = proven_node_id(nearest);
	route.last_addr = farthest;
	return route;
}

struct recorded_route lsp_upstream_routers(struct rsvp *rsvp, const struct lsp *lsp)
{
	if (!lsp->phops)
		return (struct recorded_route){};
	return routers_from(rsvp, lsp_phop_neighbor(lsp->phops), lsp_upstream_route(lsp),
			    &lsp->sender.addr);
}

struct recorded_route lsp_downstream_routers(struct rsvp *rsvp, const struct lsp *lsp)
{
	const struct lsp_backup *backup = lsp->backup;
	const struct resv_contents *resv = lsp_active_nhop(lsp)->resv;
	bool from_merge_point = backup && (!backup->inherited || backup->confirmed);
	struct recorded_route route;

	if (!resv)
		return (struct recorded_route){};
	route = routers_from(rsvp, lsp_nhop_neighbor(from_merge_point ? &backup->hop : &lsp->nhop),
			     lsp_downstream_route(lsp), &lsp->session->key.endpoint);
	route.labeled = route.has_first_label = true;
	route.first_label = from_merge_point ? backup->merge_point.label : resv->label;
	if (!from_merge_point)
		route.ero = lsp_ero(lsp);
	return route;
}

bool lsp_node_of(struct rsvp *rsvp, const struct recorded_hop *hop, struct ipaddr *node_id)
{
	*node_id = hop->node_id;
	return !IS_IPADDR_NONE(node_id) || rsvp->lsps->head->node_of(rsvp, &hop->addr, node_id);
}

bool lsp_neighbor_is(const struct rsvp_neighbor *neighbor, const struct ipaddr *node_id)
{
	return ipaddr_is_same(&neighbor->addr, node_id) ||
	       (neighbor->adjacency && ipaddr_is_same(&neighbor->adjacency->node_id, node_id));
}

static bool node_of_neighbor(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor,
			     struct ipaddr *node_id)
{
	if (!neighbor->adjacency)
		return rsvp->lsps->head->node_of(rsvp, &neighbor->addr, node_id);
	*node_id = neighbor->adjacency->node_id;
	return true;
}

bool lsp_same_router(struct rsvp *rsvp, const struct rsvp_neighbor *a,
		     const struct rsvp_neighbor *b)
{
	struct ipaddr node_id;

	return lsp_neighbor_is(a, &b->addr) || lsp_neighbor_is(b, &a->addr) ||
	       (node_of_neighbor(rsvp, a, &node_id) && lsp_neighbor_is(b, &node_id)) ||
	       (node_of_neighbor(rsvp, b, &node_id) && lsp_neighbor_is(a, &node_id));
}

static void learn_node(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
		       struct recorded_route route)
{
	const struct rsvp_adjacency *adjacency = neighbor->adjacency;
	struct recorded_route as_written = { .rro = route.rro };
	struct ipaddr recorded, known;
	bool certain = false, found;

	/* A remote Hello session serves RI-RSVP alone. */
	if (!neighbor->interface && !rsvp_ri_enabled(&rsvp->config))
		return;
	if (neighbor->node_proven &&
	    (!route.rro.len || recorded_names(&as_written, &adjacency->node_id)))
		return;

	/* It may have a new ID by now. */
	route.first_node_id = NULL;
	found = recorded_first_node_id(&route, &recorded, &certain);
	if (found && certain) {
		rsvp_neighbor_set_node(rsvp, neighbor, &recorded);
		return;
	}
	if (neighbor->node_proven)
		return;
	if (rsvp->lsps->head->node_of(rsvp, &neighbor->addr, &known)) {
		rsvp_neighbor_set_node(rsvp, neighbor, &known);
		return;
	}
	if (adjacency) {
		unsigned int places = recorded_places(&route, &adjacency->node_id, NULL);

		if (places && !(places & RECORDED_FIRST))
			rsvp_neighbor_disown_node(rsvp, neighbor);
	}
	if (found)
		rsvp_neighbor_presume_node(rsvp, neighbor, &recorded);
}

/* Then no other router can be the PLR. */
static bool follows_head_end(const struct lsp *lsp)
{
	for (const struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
		if (!phop->backup && lsp_neighbor_is(lsp_phop_neighbor(phop), &lsp->sender.addr))
			return true;
	return false;
}

void lsp_learn_phop(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);
	struct rsvp_bytes rro = path_part(phop->path, PATH_RRO);
	struct recorded_hop plr = { .addr = phop->sender };
	struct ipaddr node_id;

	learn_node(rsvp, neighbor, routers_from(rsvp, neighbor, rro, &phop->lsp->sender.addr));
	/* RFC 4090 6.1.1: a backup's sender is another address of the PLR. */
	if (neighbor->adjacency || neighbor->interface || !rsvp_ri_enabled(&rsvp->config) ||
	    ipaddr_is_same(&phop->sender, &phop->lsp->sender.addr))
		return;
	if (lsp_node_of(rsvp, &plr, &node_id))
		rsvp_neighbor_set_node(rsvp, neighbor, &node_id);
	else if (follows_head_end(phop->lsp))
		rsvp_neighbor_presume_node(rsvp, neighbor, &phop->lsp->sender.addr);
	else if (!rro.len)
		rsvp_neighbor_presume_node(rsvp, neighbor, &phop->sender);
}

void lsp_learn_nhop(struct rsvp *rsvp, const struct lsp_nhop *nhop)
{
	struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(nhop);

	learn_node(rsvp, neighbor,
		   nhop->resv ? lsp_downstream_routers(rsvp, nhop->lsp)
			      : (struct recorded_route){});
}

static bool path_names(struct rsvp *rsvp, const struct path_contents *path,
		       const struct ipaddr *addr)
{
	struct recorded_route route = lsp_routers_in(rsvp, path_part(path, PATH_RRO));
	struct rsvp_bytes rest = path_part(path, PATH_ASSOCIATIONS);
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;

	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, &ready) &&
		    (ipaddr_is_same(&ready.key.source, addr) ||
		     ipaddr_is_same(&ready.bypass_source, addr)))
			return true;
	return recorded_names(&route, addr);
}

static bool is_upstream_address(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *addr)
{
	if (ipaddr_is_same(addr, &lsp->sender.addr) || path_names(rsvp, lsp->path, addr))
		return true;
	for (const struct lsp_phop *phop = lsp->phops; phop; phop = phop->next) {
		struct ipaddr node_id;

		if (lsp_neighbor_is(lsp_phop_neighbor(phop), addr) ||
		    (node_of_neighbor(rsvp, lsp_phop_neighbor(phop), &node_id) &&
		     ipaddr_is_same(&node_id, addr)) ||
		    path_names(rsvp, phop->path, addr))
			return true;
	}
	return false;
}

static bool is_upstream(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *addr)
{
	struct ipaddr node_id;

	return is_upstream_address(rsvp, lsp, addr) ||
	       (rsvp->lsps->head->node_of(rsvp, addr, &node_id) &&
		is_upstream_address(rsvp, lsp, &node_id));
}

/* Whether some router upstream may go by addresses that we cannot know. */
static bool has_nameless_plr(struct rsvp *rsvp, const struct lsp *lsp)
{
	const struct rsvp_neighbor *phop = lsp_phop_neighbor(lsp->phops);
	struct recorded_route route = lsp_upstream_routers(rsvp, lsp);
	struct recorded_hop hop;
	struct ipaddr node_id;

	if (!route.rro.len)
		return !node_of_neighbor(rsvp, phop, &node_id) ||
		       !ipaddr_is_same(&node_id, &lsp->sender.addr);
	for (bool named = phop->adjacency; recorded_hop_next(&route, &hop); named = false) {
		struct recorded_route record = lsp_routers_in(rsvp, hop.record);

		/* What is taken for its way out may be all that another router has recorded. */
		if ((hop.has_way_out || (!named && IS_IPADDR_NONE(&hop.node_id))) &&
		    !recorded_all_known(&record))
			return true;
	}
	return false;
}

/* By its own RRO. A record that is copied from the LSP's, link and all, is not its sender's. */
static bool says_it_is_upstream(struct rsvp *rsvp, const struct lsp *lsp, const struct rsvp_rx *rx)
{
	struct recorded_route route = lsp_routers_in(rsvp, rx->msg->rro);
	struct rsvp_bytes original = path_part(lsp->path, PATH_RRO);
	struct recorded_hop hop;

	if (!rsvp_msg_has(rx->msg, RSVP_HAS_RRO))
		return !original.len;
	route.first_addr = &rx->neighbor->addr;
	if (!recorded_hop_next(&route, &hop) || IS_IPADDR_NONE(&hop.node_id) ||
	    !is_upstream(rsvp, lsp, &hop.node_id))
		return false;
	rsvp_bytes_take(&original, original.len - MIN(original.len, rx->msg->rro.len));
	return ipaddr_is_same(&hop.addr, &hop.node_id) || !rsvp_bytes_same(original, rx->msg->rro);
}

/* RFC 4090 6.4.3 lets a PLR use any of its addresses, as the hop and as the sender. */
bool lsp_can_be_repaired_by(struct rsvp *rsvp, const struct lsp *lsp, const struct rsvp_rx *rx)
{
	struct recorded_route downstream = lsp_routers_in(rsvp, lsp_downstream_route(lsp));
	const struct ipaddr *sender = &rx->msg->sender.addr;
	struct recorded_hop writer = { .addr = rx->neighbor->addr };
	struct ipaddr node_id;

	if (is_upstream(rsvp, lsp, &rx->neighbor->addr))
		return true;
	if (recorded_names(&downstream, &rx->neighbor->addr))
		return false;
	if (has_nameless_plr(rsvp, lsp) ||
	    rsvp->lsps->protect->is_address_of_plr(rsvp, lsp, &rx->neighbor->addr))
		return true;
	if (rx->neighbor->node_proven)
		writer.node_id = rx->neighbor->adjacency->node_id;
	if (lsp_node_of(rsvp, &writer, &node_id))
		return is_upstream(rsvp, lsp, &node_id);
	return (!ipaddr_is_same(sender, &lsp->sender.addr) && is_upstream(rsvp, lsp, sender)) ||
	       says_it_is_upstream(rsvp, lsp, rx);
}
