// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of neighbours, and the life of each. */
#include <zebra.h>

#include "rsvpd/neighbor/private.h"

DEFINE_MTYPE_STATIC(RSVPD, NEIGHBOR_TABLE, "RSVP neighbor table");
DEFINE_MTYPE_STATIC(RSVPD, NEIGHBOR, "RSVP neighbor");

#define IDLE_MS 60000

static void peer_free(struct rsvp *rsvp, struct peer *peer)
{
	sent_drop_notices(rsvp, peer);
	identity_drop_presumption(rsvp, peer);
	node_attach(rsvp, peer, NULL);
	liveness_fini(rsvp, peer);
	pacing_fini(rsvp, peer);
	held_drop_early_ids(rsvp, peer);
	rsvp_timer_stop(rsvp, &peer->idle_timer);
	peers_del(&rsvp->neighbors->peers, peer);
	if (peer->neighbor.interface)
		rsvp_interface_release(rsvp, peer->neighbor.interface);
	XFREE(MTYPE_NEIGHBOR, peer);
}

static bool in_use(const struct rsvp *rsvp, const struct peer *peer)
{
	const struct node *node = peer_node(peer);

	if (peer->holds || peer->notices || rsvp->now < peer->heard_at + IDLE_MS)
		return true;
	/* Ending a session would look like a failure from the other end. */
	if (hello_established(&peer->hello) || peer->bfd == NEIGHBOR_BFD_UP)
		return true;
	return peer->neighbor.interface && peer->neighbor.alive && node && node->adjacency.up;
}

static void on_idle_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct peer *peer = container_of(timer, struct peer, idle_timer);

	if (!in_use(rsvp, peer))
		peer_free(rsvp, peer);
	else if (!peer->holds)
		rsvp_timer_start(rsvp, timer, on_idle_timer, IDLE_MS);
}

struct peer *peer_find(struct rsvp *rsvp, struct rsvp_interface *interface,
		       const struct ipaddr *addr)
{
	struct peer key; /* too large to clear */

	key.item = (struct peers_item){};
	key.neighbor.addr = *addr;
	key.neighbor.interface = interface;
	return peers_find(&rsvp->neighbors->peers, &key);
}

struct peer *peer_get(struct rsvp *rsvp, struct rsvp_interface *interface,
		      const struct ipaddr *addr)
{
	struct rsvp_neighbors *table = rsvp->neighbors;
	struct peer *peer = peer_find(rsvp, interface, addr);

	if (peer)
		return peer;
	if (peers_count(&table->peers) >= rsvp->config.limits.neighbors) {
		rsvp_count(rsvp, LIMIT_NEIGHBORS);
		rsvp_warn(rsvp, RSVP_WARN_LIMIT, "neighbor %pIA refused: the limit is %u neighbors",
			  addr, rsvp->config.limits.neighbors);
		return NULL;
	}

	peer = XCALLOC(MTYPE_NEIGHBOR, sizeof(*peer));
	peer->rsvp = rsvp;
	peer->neighbor.addr = *addr;
	peer->neighbor.interface = interface ? rsvp_interface_hold(interface) : NULL;
	peer->address_hash = rsvp_address_hash(addr, table->hash_seed);
	peer->created_at = rsvp->now;
	peers_add(&table->peers, peer);
	rsvp_timer_start(rsvp, &peer->idle_timer, on_idle_timer, IDLE_MS);
	pacing_init(rsvp, peer);
	liveness_init(rsvp, peer);
	rsvp_debug(rsvp, RSVP_DEBUG_NEIGHBOR, "new neighbor %pIA (%s)", addr,
		   interface ? interface->name : "remote");
	return peer;
}

/* After its restart it may send nothing over the link, for BFD or with TTL 1, until we do. */
static bool may_be_waiting_for_us(const struct peer *peer)
{
	const struct rsvp_adjacency *adjacency = peer->neighbor.adjacency;

	return peer->hello.status.state == HELLO_UNANSWERED &&
	       (peer->bfd == NEIGHBOR_BFD_DOWN || (adjacency && !adjacency->routed));
}

struct rsvp_neighbor *rsvp_neighbor_get(struct rsvp *rsvp, struct rsvp_interface *interface,
					const struct ipaddr *addr)
{
	struct peer *peer = peer_get(rsvp, interface, addr);

	if (!peer)
		return NULL;
	if (!peer->holds || may_be_waiting_for_us(peer))
		peer_revive(rsvp, peer);
	return rsvp_neighbor_hold(&peer->neighbor);
}

struct rsvp_neighbor *rsvp_neighbor_hold(struct rsvp_neighbor *neighbor)
{
	struct peer *peer = peer_of(neighbor);

	if (peer->holds++ == 0 && peer->link_hellos)
		hello_resume(peer->rsvp, &peer->hello);
	return neighbor;
}

void rsvp_neighbor_release(struct rsvp *rsvp, struct rsvp_neighbor *neighbor)
{
	struct peer *peer = peer_of(neighbor);

	assert(peer->holds);
	if (--peer->holds == 0)
		rsvp_timer_start(rsvp, &peer->idle_timer, on_idle_timer, IDLE_MS);
}

struct rsvp_neighbor *rsvp_neighbor_by_node(struct rsvp *rsvp, const struct ipaddr *node_id)
{
	struct node *node = node_find(rsvp, node_id);
	struct peer *peer = node ? node_link_peer(node) : NULL;

	return peer && peer->neighbor.alive ? &peer->neighbor : NULL;
}

const struct ipaddr *rsvp_neighbor_local_address(struct rsvp *rsvp,
						 const struct rsvp_neighbor *neighbor)
{
	const struct ipaddr *local = NULL;

	if (neighbor->interface)
		local = rsvp_interface_address_for(neighbor->interface, &neighbor->addr);
	return local ? local : rsvp_node_id(rsvp, &neighbor->addr);
}

void rsvp_neighbors_init(struct rsvp *rsvp, const struct rsvp_neighbor_hooks *hooks)
{
	struct rsvp_neighbors *table = XMALLOC(MTYPE_NEIGHBOR_TABLE, sizeof(*table));

	memset(table, 0, offsetof(struct rsvp_neighbors, decoded));
	table->hooks = hooks;
	table->started_at = rsvp->now;
	table->epoch = rsvp_random(rsvp) & RSVP_EPOCH_MASK;
	table->hash_seed = rsvp_random(rsvp);
	peers_init(&table->peers);
	nodes_init(&table->nodes);
	ready_peers_init(&table->ready);

	rsvp->neighbors = table;
	rsvp->auth = rsvp_auth_new();
	sent_table_init(rsvp);
	held_table_init(rsvp);
	tombstones_init(rsvp);
}

void rsvp_neighbors_fini(struct rsvp *rsvp)
{
	struct rsvp_neighbors *table = rsvp->neighbors;
	struct peer *peer;

	while ((peer = peers_first(&table->peers)))
		peer_free(rsvp, peer);
	adjacencies_fini(rsvp);
	tombstones_fini(rsvp);
	held_table_fini(rsvp);
	sent_table_fini(rsvp);
	ready_peers_fini(&table->ready);
	peers_fini(&table->peers);
	rsvp_auth_free(rsvp->auth);
	rsvp->auth = NULL;
	XFREE(MTYPE_NEIGHBOR_TABLE, rsvp->neighbors);
}

bool rsvp_neighbors_drained(struct rsvp *rsvp)
{
	struct peer *peer;

	frr_each (peers, &rsvp->neighbors->peers, peer)
		if (peer->notices && peer->neighbor.alive)
			return false;
	return true;
}

void rsvp_neighbors_clear_counters(struct rsvp *rsvp)
{
	struct peer *peer;

	frr_each (peers, &rsvp->neighbors->peers, peer)
		memset(&peer->neighbor.counters, 0, sizeof(peer->neighbor.counters));
	rsvp_auth_clear_counters(rsvp->auth);
}
