// SPDX-License-Identifier: GPL-2.0-or-later
/* Signalling adjacencies: node-ID Hello sessions (RFC 4558, RFC 8370 3, RFC 9705 4.2.2). */
#include <zebra.h>

#include "rsvpd/neighbor/outlet.h"

DEFINE_MTYPE_STATIC(RSVPD, ADJACENCY, "RSVP adjacency");

/* A session that only the other end needs is kept this long, since its interval is not known. */
#define ANSWERING_MS (5 * 60 * 1000U)

struct node *node_find(struct rsvp *rsvp, const struct ipaddr *node_id)
{
	struct node key; /* too large to clear */

	key.item = (struct nodes_item){};
	key.adjacency.node_id = *node_id;
	return nodes_find(&rsvp->neighbors->nodes, &key);
}

struct peer *node_link_peer(struct node *node)
{
	struct peer *peer, *doubtful = NULL;

	frr_each (node_peers, &node->peers, peer) {
		if (!peer_link_works(peer))
			continue;
		if (hello_healthy(&peer->hello))
			return peer;
		/* Without Hellos of its own, a link is known to work by those of the node. */
		if (!doubtful || peer->ifindex == node->heard_on)
			doubtful = peer;
	}
	return doubtful;
}

static bool hello_wanted(const struct hello_session *session)
{
	return container_of(session, struct node, hello)->holds;
}

/*
 * A session must outlive the failure of any one way to the node, also before routing knows of it
 * (RFC 9705 4.3.2). So a Hello takes all ways, unless the best is known to work.
 */
static void hello_send(struct rsvp *rsvp, struct hello_session *session, struct rsvp_msg *msg,
		       const struct rsvp_interface *arrival)
{
	struct node *node = container_of(session, struct node, hello);
	struct way ways[MOST_WAYS];
	size_t count = ways_to_node(rsvp, &node->adjacency.node_id, ways);

	if (count && (arrival ? ways[0].interface == arrival : hello_healthy(session)))
		count = 1;
	for (size_t i = 0; i < count; i++)
		way_send(rsvp, &ways[i], msg);
}

static void update_public_fields(struct rsvp *rsvp, struct node *node)
{
	const struct hello_session *session = &node->hello;

	node->adjacency.up = hello_established(session);
	/* RFC 8370 3.1: the I-bit counts only with the refresh-reduction bit. */
	node->adjacency.ri_rsvp = node->adjacency.up && rsvp_ri_enabled(&rsvp->config) &&
				  session->refresh_reduction &&
				  (session->status.capability & RSVP_CAP_RI_RSVP);
	if (node->adjacency.up)
		node->reaches_far =
			node->adjacency.routed && (node->reaches_far || node->adjacency.ri_rsvp);
}

static void hello_event(struct rsvp *rsvp, struct hello_session *session, enum hello_event event)
{
	struct node *node = container_of(session, struct node, hello);
	struct rsvp_adjacency *adjacency = &node->adjacency;
	struct peer *peer;

	update_public_fields(rsvp, node);
	adjacency->losses += event == HELLO_EVENT_LOST || event == HELLO_EVENT_RESET;
	adjacency->restarts += event == HELLO_EVENT_RESET || event == HELLO_EVENT_RESTARTED;
	rsvp_debug(rsvp, RSVP_DEBUG_NEIGHBOR, "adjacency with %pIA is %s%s", &adjacency->node_id,
		   hello_state_name(session->status.state),
		   adjacency->ri_rsvp ? ", with RI-RSVP" : "");

	rsvp->neighbors->hooks->adjacency_changed(rsvp, adjacency);
	/* Not over `node->peers`, which a hook may change. */
	frr_each (peers, &rsvp->neighbors->peers, peer)
		if (peer->neighbor.adjacency == adjacency)
			peer_node_event(rsvp, peer, event);
}

static const struct hello_owner hello_owner = {
	.wanted = hello_wanted,
	.send = hello_send,
	.event = hello_event,
};

static void node_free(struct rsvp *rsvp, struct node *node)
{
	hello_fini(rsvp, &node->hello);
	rsvp_timer_stop(rsvp, &node->idle_timer);
	node_peers_fini(&node->peers);
	nodes_del(&rsvp->neighbors->nodes, node);
	rsvp->neighbors->remote_nodes--;
	XFREE(MTYPE_ADJACENCY, node);
}

static void on_idle_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct node *node = container_of(timer, struct node, idle_timer);
	uint64_t keep = hello_dead_interval(rsvp);

	if (node->adjacency.up)
		keep = MAX(keep, ANSWERING_MS);
	if (rsvp->now >= node->hello.spoke_at + keep)
		node_free(rsvp, node);
	else
		rsvp_timer_start(rsvp, timer, on_idle_timer, hello_dead_interval(rsvp));
}

void node_hold(struct rsvp *rsvp, struct node *node)
{
	if (node->holds++)
		return;
	rsvp_timer_stop(rsvp, &node->idle_timer);
	hello_resume(rsvp, &node->hello);
	update_public_fields(rsvp, node);
}

void node_release(struct rsvp *rsvp, struct node *node)
{
	assert(node->holds);
	if (--node->holds == 0)
		rsvp_timer_start(rsvp, &node->idle_timer, on_idle_timer, hello_dead_interval(rsvp));
}

static void join(struct rsvp *rsvp, struct node *node, struct peer *peer)
{
	node_hold(rsvp, node);
	node_peers_add_tail(&node->peers, peer);
	peer->neighbor.adjacency = &node->adjacency;
	peer->neighbor.node_proven = ipaddr_is_same(&peer->neighbor.addr, &node->adjacency.node_id);
	identity_drop_presumption(rsvp, peer);
	if (peer->neighbor.interface && node->link_peers++ == 0)
		rsvp->neighbors->remote_nodes--;
	if (!node->adjacency.up)
		hello_probe(rsvp, &node->hello);
	peer_review_later(rsvp, peer);
}

static void leave(struct rsvp *rsvp, struct node *node, struct peer *peer)
{
	node_peers_del(&node->peers, peer);
	peer->neighbor.adjacency = NULL;
	peer->neighbor.node_proven = false;
	if (peer->neighbor.interface && --node->link_peers == 0)
		rsvp->neighbors->remote_nodes++;
	node_release(rsvp, node);
}

/* The limit on neighbours bounds those on a link. */
struct node *node_get(struct rsvp *rsvp, const struct ipaddr *node_id, bool remote)
{
	struct rsvp_neighbors *table = rsvp->neighbors;
	const struct ipaddr *local = rsvp_node_id(rsvp, node_id);
	uint32_t limit = rsvp->config.limits.remote_adjacencies;
	struct node *node = node_find(rsvp, node_id);
	struct peer *remote_peer;

	if (node)
		return node;
	if (remote ? table->remote_nodes >= limit
		   : table->remote_nodes >= (uint64_t)limit + rsvp->config.limits.neighbors) {
		rsvp_count(rsvp, LIMIT_ADJACENCIES);
		rsvp_warn(rsvp, RSVP_WARN_LIMIT,
			  "adjacency with %pIA refused: the limit is %u remote adjacencies",
			  node_id, limit);
		return NULL;
	}

	node = XCALLOC(MTYPE_ADJACENCY, sizeof(*node));
	node->adjacency.node_id = *node_id;
	if (local)
		node->local = *local;
	node_peers_init(&node->peers);
	hello_init(rsvp, &node->hello, &hello_owner);
	rsvp_timer_start(rsvp, &node->idle_timer, on_idle_timer, hello_dead_interval(rsvp));
	nodes_add(&table->nodes, node);
	table->remote_nodes++;

	remote_peer = peer_find(rsvp, NULL, node_id);
	if (remote_peer && !remote_peer->neighbor.adjacency)
		join(rsvp, node, remote_peer);
	return node;
}

void node_attach(struct rsvp *rsvp, struct peer *peer, const struct ipaddr *node_id)
{
	struct node *node = peer_node(peer);

	if (node)
		leave(rsvp, node, peer);
	node = node_id ? node_get(rsvp, node_id, !peer->neighbor.interface) : NULL;
	if (node && !peer->neighbor.adjacency)
		join(rsvp, node, peer);
}

struct rsvp_adjacency *rsvp_adjacency_get(struct rsvp *rsvp, const struct ipaddr *node_id)
{
	struct node *node = node_get(rsvp, node_id, true);

	if (!node)
		return NULL;
	node_hold(rsvp, node);
	return &node->adjacency;
}

void rsvp_adjacency_release(struct rsvp *rsvp, struct rsvp_adjacency *adjacency)
{
	node_release(rsvp, container_of(adjacency, struct node, adjacency));
}

void node_note_refresh_reduction(struct rsvp *rsvp, struct node *node, bool capable)
{
	if (!node->adjacency.up || node->hello.refresh_reduction == capable)
		return;
	node->hello.refresh_reduction = capable;
	hello_event(rsvp, &node->hello, HELLO_EVENT_CHANGED);
}

bool node_heard_on(struct rsvp *rsvp, ifindex_t ifindex)
{
	struct node *node;

	frr_each (nodes, &rsvp->neighbors->nodes, node)
		if (node->heard_on == ifindex && node->hello.status.remote_instance)
			return true;
	return false;
}

void node_receive_hello(struct rsvp *rsvp, const struct rsvp_packet *packet,
			const struct rsvp_msg *msg, const struct rsvp_interface *arrival)
{
	const struct ipaddr *node_id = &packet->source;
	struct node *node =
		msg->hello.ack ? node_find(rsvp, node_id) : node_get(rsvp, node_id, true);
	struct peer *peer;

	if (!node)
		return;
	node->heard_on = packet->ttl == msg->send_ttl ? arrival->link.ifindex : 0;
	node->adjacency.routed = msg->send_ttl > LINK_HELLO_TTL;
	hello_receive(rsvp, &node->hello, msg, arrival);
	identity_note_hello(rsvp, node);
	frr_each (node_peers, &node->peers, peer) {
		if (peer->epoch_changed && peer_session(peer) == &node->hello)
			peer->has_epoch = peer->epoch_changed = false;
		if (peer->neighbor.interface == arrival)
			peer->neighbor.counters.received[RSVP_MSG_HELLO]++;
	}
}

void adjacencies_config_changed(struct rsvp *rsvp)
{
	struct node *node;

	frr_each (nodes, &rsvp->neighbors->nodes, node) {
		const struct ipaddr *local =
			&rsvp->router_id[rsvp_family_of(&node->adjacency.node_id)];
		struct rsvp_adjacency before = node->adjacency;

		/* The neighbour is not at fault, so its links stay alive. */
		if (!rsvp->config.hellos || !ipaddr_is_same(local, &node->local)) {
			node->adjacency.losses += node->adjacency.up;
			node->local = *local;
			hello_forget(rsvp, &node->hello);
		}
		hello_probe(rsvp, &node->hello);
		update_public_fields(rsvp, node);
		if (before.up != node->adjacency.up || before.ri_rsvp != node->adjacency.ri_rsvp)
			rsvp->neighbors->hooks->adjacency_changed(rsvp, &node->adjacency);
	}
}

void rsvp_neighbors_routes_changed(struct rsvp *rsvp)
{
	struct node *node;

	frr_each (nodes, &rsvp->neighbors->nodes, node)
		if (node->holds && !hello_healthy(&node->hello))
			hello_probe(rsvp, &node->hello);
}

void adjacencies_fini(struct rsvp *rsvp)
{
	struct node *node;

	while ((node = nodes_first(&rsvp->neighbors->nodes)))
		node_free(rsvp, node);
	nodes_fini(&rsvp->neighbors->nodes);
}
