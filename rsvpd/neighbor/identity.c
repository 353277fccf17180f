// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which node a neighbour is. Nothing in a node-ID Hello names the address that the same router uses
 * on the link, so the two are matched from an RRO, the TE database or, failing both, from where the
 * Hellos come in. State with a long refresh ends only with that session (RFC 8370 3).
 */
#include <zebra.h>

#include "rsvpd/neighbor/private.h"

void identity_drop_presumption(struct rsvp *rsvp, struct peer *peer)
{
	struct node *node = peer->presumed;

	if (!node)
		return;
	if (node->presumed_by == peer)
		node->presumed_by = NULL;
	peer->presumed = NULL;
	node_release(rsvp, node);
}

void rsvp_neighbor_set_node(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
			    const struct ipaddr *node_id)
{
	if (!neighbor->adjacency || !ipaddr_is_same(&neighbor->adjacency->node_id, node_id)) {
		if (rsvp_address_is_local(rsvp, node_id))
			return;
		node_attach(rsvp, peer_of(neighbor), node_id);
	}
	neighbor->node_proven = neighbor->adjacency;
}

/* Its last Hello crossed no router, and it is no other neighbour on that link. */
static bool is_heard_beside(struct node *node, const struct peer *peer)
{
	const struct peer *other;

	if (!node->heard_on || node->heard_on != peer->ifindex || !node->adjacency.up ||
	    node->adjacency.node_id.ipa_type != peer->neighbor.addr.ipa_type ||
	    ipaddr_is_same(&node->adjacency.node_id, &peer->disowned))
		return false;
	frr_each (node_peers_const, &node->peers, other)
		if (other->neighbor.interface == peer->neighbor.interface &&
		    other->neighbor.node_proven)
			return false;
	return true;
}

static bool presumption_holds(const struct rsvp *rsvp, const struct peer *peer)
{
	bool has_ri_rsvp = peer->long_refresh || (peer->hello.status.capability & RSVP_CAP_RI_RSVP);

	/*
	 * RFC 9705 4.2.1: a router with RI-RSVP records its node ID, so the first is its own. Its Hellos
	 * may take another link to us.
	 */
	if (has_ri_rsvp && (!peer->neighbor.interface || peer->presumed->heard_on))
		return true;
	return is_heard_beside(peer->presumed, peer) &&
	       (!peer->heard || !rsvp->config.refresh_reduction ||
		peer->neighbor.refresh_reduction == peer->presumed->hello.refresh_reduction);
}

static bool is_nameless(const struct peer *peer)
{
	return peer->neighbor.interface && !peer->neighbor.adjacency && peer->long_refresh;
}

static bool shares_link_with_nameless(struct rsvp *rsvp, const struct peer *peer)
{
	struct peer *other;

	frr_each (peers, &rsvp->neighbors->peers, other)
		if (other != peer && other->neighbor.interface == peer->neighbor.interface &&
		    other->neighbor.addr.ipa_type == peer->neighbor.addr.ipa_type &&
		    is_nameless(other))
			return true;
	return false;
}

/* By its long refresh it claims a session with us. Among several on a link, routing tells whose. */
static struct node *only_node_beside(struct rsvp *rsvp, const struct peer *peer)
{
	struct node *node, *routed = NULL, *unrouted = NULL;
	size_t routed_count = 0, unrouted_count = 0;

	frr_each (nodes, &rsvp->neighbors->nodes, node) {
		struct rsvp_nexthop via = {};

		if (!is_heard_beside(node, peer) ||
		    !(node->hello.status.capability & RSVP_CAP_RI_RSVP))
			continue;
		if (!rsvp->ops->route_lookup(rsvp->ops_arg, &node->adjacency.node_id, &via) ||
		    via.ifindex != peer->ifindex ||
		    !rsvp_interface_address_for(peer->neighbor.interface, &via.addr)) {
			unrouted = node;
			unrouted_count++;
		} else if (ipaddr_is_same(&via.addr, &peer->neighbor.addr)) {
			routed = node;
			routed_count++;
		}
	}
	if (routed_count)
		return routed_count == 1 ? routed : NULL;
	return unrouted_count == 1 && !shares_link_with_nameless(rsvp, peer) ? unrouted : NULL;
}

static void identify(struct rsvp *rsvp, struct peer *peer)
{
	struct node *node = NULL;

	if (peer->presumed && presumption_holds(rsvp, peer))
		node = peer->presumed;
	else if (is_nameless(peer))
		node = only_node_beside(rsvp, peer);
	if (node)
		node_attach(rsvp, peer, &node->adjacency.node_id);
}

void rsvp_neighbor_presume_node(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
				const struct ipaddr *node_id)
{
	struct peer *peer = peer_of(neighbor);

	if (neighbor->adjacency || rsvp_address_is_local(rsvp, node_id) ||
	    ipaddr_is_same(node_id, &peer->disowned) ||
	    (peer->presumed && ipaddr_is_same(&peer->presumed->adjacency.node_id, node_id)))
		return;
	identity_drop_presumption(rsvp, peer);
	peer->presumed = node_get(rsvp, node_id, !neighbor->interface);
	if (!peer->presumed)
		return;
	node_hold(rsvp, peer->presumed);
	if (neighbor->interface) {
		peer->presumed->presumed_by = peer;
		hello_probe(rsvp, &peer->presumed->hello);
	}
	identify(rsvp, peer);
}

void rsvp_neighbor_disown_node(struct rsvp *rsvp, struct rsvp_neighbor *neighbor)
{
	struct peer *peer = peer_of(neighbor);

	peer->disowned = neighbor->adjacency->node_id;
	node_attach(rsvp, peer, NULL);
	peer_review_later(rsvp, peer);
	identify(rsvp, peer);
}

void identity_note_message(struct rsvp *rsvp, struct peer *peer, const struct rsvp_msg *msg)
{
	bool is_news = !peer->long_refresh && rsvp_msg_has(msg, RSVP_HAS_TIME_VALUES) &&
		       rsvp_refresh_is_long(&rsvp->config, msg->refresh_ms);

	peer->long_refresh |= is_news;
	if (is_news || (peer->presumed && presumption_holds(rsvp, peer)))
		identify(rsvp, peer);
}

void identity_note_hello(struct rsvp *rsvp, struct node *node)
{
	struct peer *peer;

	if (node->presumed_by)
		identify(rsvp, node->presumed_by);
	if (!node->heard_on)
		return;
	frr_each (node_peers, &node->peers, peer)
		if (peer->neighbor.interface && peer->ifindex == node->heard_on)
			return;
	frr_each (peers, &rsvp->neighbors->peers, peer)
		if (peer->neighbor.interface && peer->ifindex == node->heard_on &&
		    !peer->neighbor.adjacency)
			identify(rsvp, peer);
}
