// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Whether a neighbour is alive, from its link, BFD and two Hello sessions.
 *
 * The node-ID session takes any way to the neighbour, so it tells of the router. The session
 * between the link's addresses tells of the link (RFC 3209 5.4), and it carries the news when only
 * one end has seen a failure: under a long refresh, the other would keep its state for hours.
 */
#include <zebra.h>

#include "rsvpd/neighbor/outlet.h"

static bool hello_is_down(const struct hello_session *session)
{
	return session->status.state == HELLO_DOWN;
}

bool peer_link_works(const struct peer *peer)
{
	return !IS_IPADDR_NONE(&peer->local) && peer->bfd != NEIGHBOR_BFD_DOWN &&
	       !hello_is_down(&peer->hello);
}

struct hello_session *peer_session(struct peer *peer)
{
	struct node *node = peer_node(peer);

	if (peer->hello.status.state != HELLO_UNANSWERED)
		return &peer->hello;
	if (node)
		return &node->hello;
	return peer->link_hellos ? &peer->hello : NULL;
}

/*
 * Whether silence in the node-ID session is the neighbour's own. Hellos with TTL 1 stop when their
 * way gets longer, and only RFC 9705 4.2.2 has a router keep a session once the link is gone.
 */
static bool node_silence_counts(const struct peer *peer)
{
	const struct node *node = peer_node(peer);

	if (!node)
		return false;
	if (!peer->neighbor.interface)
		return node->reaches_far;
	return node->adjacency.routed || !hello_established(&peer->hello);
}

bool peer_restarting(struct peer *peer)
{
	const struct hello_session *session = peer_session(peer);

	return session && session->status.state == HELLO_WAITING &&
	       (session == &peer->hello || node_silence_counts(peer));
}

/* Our address on a usable link to it, or NULL. */
static const struct ipaddr *link_address(struct rsvp *rsvp, const struct peer *peer)
{
	const struct rsvp_interface *interface = peer->neighbor.interface;
	const struct ipaddr *addr = &peer->neighbor.addr;

	if (!rsvp_interface_usable(interface))
		return NULL;
	if (!rsvp_interface_address_for(interface, addr) &&
	    !rsvp_interface_unnumbered(interface, rsvp_family_of(addr)))
		return NULL;
	return rsvp_neighbor_local_address(rsvp, &peer->neighbor);
}

static void watch_with_bfd(struct rsvp *rsvp, struct peer *peer, bool watch)
{
	if (watch == (peer->bfd != NEIGHBOR_BFD_OFF))
		return;
	peer->bfd = watch ? NEIGHBOR_BFD_UNANSWERED : NEIGHBOR_BFD_OFF;
	rsvp->ops->bfd_watch(rsvp->ops_arg, peer->ifindex, &peer->local, &peer->neighbor.addr,
			     watch);
}

/* Between two node IDs, the link's session would be the node-ID session over again. */
static bool has_own_addresses(struct rsvp *rsvp, const struct peer *peer)
{
	const struct rsvp_neighbor *neighbor = &peer->neighbor;
	const struct ipaddr *node_id = rsvp_node_id(rsvp, &neighbor->addr);

	if (!rsvp_interface_address_for(neighbor->interface, &neighbor->addr))
		return false;
	return !node_id || !ipaddr_is_same(node_id, &peer->local) || !neighbor->adjacency ||
	       !ipaddr_is_same(&neighbor->adjacency->node_id, &neighbor->addr);
}

/* Follows the interface. True if what was shared over the link is void. */
static bool follow_link(struct rsvp *rsvp, struct peer *peer)
{
	const struct rsvp_interface *interface = peer->neighbor.interface;
	const struct ipaddr *local = link_address(rsvp, peer);
	bool was_linked = !IS_IPADDR_NONE(&peer->local);
	bool changed = local ? !ipaddr_is_same(local, &peer->local) ||
				       peer->ifindex != interface->link.ifindex
			     : was_linked;

	if (changed) {
		watch_with_bfd(rsvp, peer, false);
		peer->local = local ? *local : (struct ipaddr){};
		peer->ifindex = interface->link.ifindex;
	}
	watch_with_bfd(rsvp, peer, local && interface->config.bfd);

	peer->link_hellos = local && rsvp->config.hellos && has_own_addresses(rsvp, peer);
	if (!peer->link_hellos && (local || !rsvp->config.hellos))
		hello_forget(rsvp, &peer->hello);
	if (changed && peer->link_hellos)
		hello_probe(rsvp, &peer->hello);
	if (changed && peer_node(peer))
		hello_probe(rsvp, &peer_node(peer)->hello);
	return changed && was_linked;
}

/* NULL if it is alive. */
static const char *cause_of_death(const struct peer *peer)
{
	const struct rsvp_interface *interface = peer->neighbor.interface;
	const struct node *node = peer_node(peer);

	if (interface && !interface->configured)
		return "RSVP is off on the interface";
	if (interface && !rsvp_interface_usable(interface))
		return "the interface is down";
	if (interface && IS_IPADDR_NONE(&peer->local))
		return "the interface has no address toward it";
	if (peer->bfd == NEIGHBOR_BFD_DOWN)
		return "BFD is down";
	if (hello_is_down(&peer->hello))
		return "its Hello session is down";
	if (node_silence_counts(peer) && hello_is_down(&node->hello))
		return "its node-ID Hello session is down";
	return NULL;
}

static void declare_lost(struct rsvp *rsvp, struct peer *peer, const char *cause)
{
	struct rsvp_neighbor *neighbor = &peer->neighbor;
	struct rsvp_notification notification = {
		.kind = RSVP_NOTIFICATION_NEIGHBOR_LOST,
		.interface = neighbor->interface ? neighbor->interface->name : NULL,
		.address = neighbor->addr,
		.reason = cause,
	};

	neighbor->losses++;
	neighbor->recovery_until = 0;
	peer->last_loss = cause;
	peer->lost_at = rsvp->now;
	peer->has_epoch = false;
	peer->loss_untold = neighbor->interface && peer->hello.status.state == HELLO_UNANSWERED;
	hello_abandon(rsvp, &peer->hello);
	if (!peer->holds)
		return;
	rsvp_warn(rsvp, RSVP_WARN_NEIGHBOR_LOST, "neighbor %pIA (%s) lost: %s", &neighbor->addr,
		  neighbor->interface ? neighbor->interface->name : "remote", cause);
	rsvp->ops->notify(rsvp->ops_arg, &notification);
}

/* A remote neighbour may never have sent anything but the Hellos of its adjacency. */
static void inherit_refresh_reduction(struct rsvp *rsvp, struct peer *peer)
{
	const struct node *node = peer_node(peer);

	if (node && node->adjacency.up) {
		peer->heard = true;
		peer->neighbor.refresh_reduction = node->hello.refresh_reduction;
	}
	if (!rsvp->config.refresh_reduction)
		peer->neighbor.refresh_reduction = false;
}

static void review(struct rsvp *rsvp, struct peer *peer, const char *known_cause, bool news)
{
	struct rsvp_neighbor *neighbor = &peer->neighbor;
	bool readdressed = neighbor->interface && follow_link(rsvp, peer);
	const char *cause = cause_of_death(peer);
	bool alive;

	if (neighbor->alive && (cause || readdressed)) {
		declare_lost(rsvp, peer,
			     known_cause ? known_cause
					 : (cause ? cause : "our address has changed"));
		news = true;
	}
	alive = !cause_of_death(peer);
	if (alive != neighbor->alive) {
		neighbor->alive = alive;
		peer->changed_at = rsvp->now;
		news = true;
		rsvp_debug(rsvp, RSVP_DEBUG_NEIGHBOR, "neighbor %pIA is %s", &neighbor->addr,
			   alive ? "alive" : "dead");
	}
	/* Its refresh then names what we have discarded, and our NACKs put that right. */
	if (alive && peer->loss_untold && peer_node(peer)) {
		peer->loss_untold = false;
		hello_ask_refresh(rsvp, &peer_node(peer)->hello);
	}
	news |= peer->reported_ri != rsvp_neighbor_ri(neighbor);
	peer->reported_ri = rsvp_neighbor_ri(neighbor);

	peer_wake(rsvp, peer);
	if (news)
		rsvp->neighbors->hooks->neighbor_changed(rsvp, neighbor);
}

void peer_review(struct rsvp *rsvp, struct peer *peer)
{
	review(rsvp, peer, NULL, true);
}

static void review_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	peer_review(rsvp, container_of(job, struct peer, review));
}

void peer_review_later(struct rsvp *rsvp, struct peer *peer)
{
	inherit_refresh_reduction(rsvp, peer);
	rsvp_job_start(rsvp, &peer->review, review_step);
}

void peer_revive(struct rsvp *rsvp, struct peer *peer)
{
	struct node *node = peer_node(peer);
	struct peer *sibling;

	if (peer->neighbor.alive)
		return;
	if (hello_lapsed(rsvp, &peer->hello))
		hello_forget(rsvp, &peer->hello);
	if (peer->bfd == NEIGHBOR_BFD_DOWN &&
	    rsvp->now >= peer->changed_at + hello_dead_interval(rsvp))
		peer->bfd = NEIGHBOR_BFD_UNANSWERED;
	if (node && hello_lapsed(rsvp, &node->hello)) {
		hello_forget(rsvp, &node->hello);
		frr_each (node_peers, &node->peers, sibling)
			peer_review_later(rsvp, sibling);
	}
	if (cause_of_death(peer))
		return;
	if (peer->link_hellos)
		hello_probe(rsvp, &peer->hello);
	peer->neighbor.alive = true;
	peer->changed_at = rsvp->now;
	peer_review_later(rsvp, peer);
}

static void session_event(struct rsvp *rsvp, struct peer *peer, const struct hello_session *session,
			  enum hello_event event)
{
	struct rsvp_neighbor *neighbor = &peer->neighbor;
	const struct hello_status *status = &session->status;
	bool restarted = event == HELLO_EVENT_RESTARTED && session == peer_session(peer);
	bool resumed = event == HELLO_EVENT_RESUMED && session == peer_session(peer);

	if (restarted) {
		neighbor->recoveries++;
		neighbor->recovery_until = rsvp->now + status->restart.recovery_ms;
		neighbor->wants_recovery_paths = status->capability & RSVP_CAP_RECOVERY_DESIRED;
		peer->has_epoch = false;
		rsvp_debug(rsvp, RSVP_DEBUG_NEIGHBOR, "neighbor %pIA has restarted gracefully",
			   &neighbor->addr);
	}
	if (restarted || resumed)
		peer->grace_until = rsvp->now + hello_dead_interval(rsvp);
	if (resumed)
		sent_refresh_all(rsvp, peer);
	review(rsvp, peer,
	       event == HELLO_EVENT_RESET ? "it has restarted, or reset its Hello session" : NULL,
	       true);
}

/* A restart must count once. A link's session that is too young may have missed it. */
static bool link_sees_restart(const struct peer *peer)
{
	uint64_t last_seen = peer_node(peer)->hello.former_heard_at;

	return !hello_established(&peer->hello) || peer->hello.established_at < last_seen ||
	       peer->hello.restarted_at > last_seen;
}

void peer_node_event(struct rsvp *rsvp, struct peer *peer, enum hello_event event)
{
	inherit_refresh_reduction(rsvp, peer);
	if (event == HELLO_EVENT_RESTARTED && peer->link_hellos) {
		if (!link_sees_restart(peer))
			hello_forget(rsvp, &peer->hello);
		hello_probe(rsvp, &peer->hello);
	}
	session_event(rsvp, peer, &peer_node(peer)->hello, event);
}

static bool link_hello_wanted(const struct hello_session *session)
{
	const struct peer *peer = container_of(session, struct peer, hello);

	return peer->link_hellos && (peer->holds || session->status.state != HELLO_UNANSWERED);
}

static void link_hello_send(struct rsvp *rsvp, struct hello_session *session, struct rsvp_msg *msg,
			    const struct rsvp_interface *arrival)
{
	struct peer *peer = container_of(session, struct peer, hello);
	struct way way;

	if (peer->link_hellos && way_to_peer(rsvp, peer, &way)) {
		way.ttl = LINK_HELLO_TTL;
		way_send(rsvp, &way, msg);
	}
}

static void link_hello_event(struct rsvp *rsvp, struct hello_session *session,
			     enum hello_event event)
{
	struct peer *peer = container_of(session, struct peer, hello);
	struct node *node = peer_node(peer);

	/* Whatever has happened may have happened to the whole router. */
	if (node)
		hello_probe(rsvp, &node->hello);
	session_event(rsvp, peer, session, event);
}

static bool link_hello_heard_elsewhere(struct rsvp *rsvp, const struct hello_session *session)
{
	const struct node *node = peer_node(container_of(session, struct peer, hello));

	return node && hello_healthy(&node->hello) &&
	       node->hello.heard_at > session->heard_at + 2 * (uint64_t)rsvp->config.hello_ms &&
	       node->hello.restarted_at < session->heard_at;
}

static const struct hello_owner link_hello_owner = {
	.wanted = link_hello_wanted,
	.send = link_hello_send,
	.event = link_hello_event,
	.heard_elsewhere = link_hello_heard_elsewhere,
};

void liveness_init(struct rsvp *rsvp, struct peer *peer)
{
	struct rsvp_neighbor *neighbor = &peer->neighbor;
	bool unnumbered = neighbor->interface &&
			  !rsvp_interface_address_for(neighbor->interface, &neighbor->addr);

	hello_init(rsvp, &peer->hello, &link_hello_owner);
	if (neighbor->interface)
		follow_link(rsvp, peer);
	if (unnumbered || (!neighbor->interface && node_find(rsvp, &neighbor->addr)))
		node_attach(rsvp, peer, &neighbor->addr);
	neighbor->alive = !cause_of_death(peer);
	peer->changed_at = rsvp->now;
}

void liveness_fini(struct rsvp *rsvp, struct peer *peer)
{
	watch_with_bfd(rsvp, peer, false);
	hello_fini(rsvp, &peer->hello);
	rsvp_job_stop(rsvp, &peer->review);
}

void rsvp_neighbors_interface_changed(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	struct peer *peer;

	frr_each (peers, &rsvp->neighbors->peers, peer)
		if (peer->neighbor.interface == interface)
			review(rsvp, peer, NULL, false);
}

void rsvp_neighbors_config_changed(struct rsvp *rsvp)
{
	struct peer *peer;

	adjacencies_config_changed(rsvp);
	frr_each (peers, &rsvp->neighbors->peers, peer) {
		inherit_refresh_reduction(rsvp, peer);
		peer_review(rsvp, peer);
		if (peer->link_hellos)
			hello_probe(rsvp, &peer->hello);
	}
}

void rsvp_neighbors_bfd_changed(struct rsvp *rsvp, ifindex_t ifindex, const struct ipaddr *addr,
				bool up)
{
	struct rsvp_interface *interface = rsvp_interface_by_index(rsvp, ifindex);
	struct peer *peer = interface ? peer_find(rsvp, interface, addr) : NULL;

	if (!peer || peer->bfd == NEIGHBOR_BFD_OFF || up == (peer->bfd == NEIGHBOR_BFD_UP))
		return;
	peer->bfd = up ? NEIGHBOR_BFD_UP : NEIGHBOR_BFD_DOWN;
	if (peer->link_hellos)
		hello_probe(rsvp, &peer->hello);
	review(rsvp, peer, NULL, false);
}
