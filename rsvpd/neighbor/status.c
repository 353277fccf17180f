// SPDX-License-Identifier: GPL-2.0-or-later
/* Neighbours as an operator sees them. */
#include <zebra.h>

#include "rsvpd/neighbor/private.h"
#include "rsvpd/neighbor/status.h"

/* The worse of its sessions that have come up. NULL if it has none. */
static const struct hello_session *shown_session(const struct peer *peer)
{
	const struct node *node = peer_node(peer);

	if (node && node->hello.status.state >= peer->hello.status.state)
		return &node->hello;
	return peer->link_hellos || peer->hello.status.state != HELLO_UNANSWERED ? &peer->hello
										 : NULL;
}

void rsvp_neighbor_status(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor,
			  struct rsvp_neighbor_status *status)
{
	static const char *const bfd_names[] = {
		[NEIGHBOR_BFD_OFF] = "off",
		[NEIGHBOR_BFD_UNANSWERED] = "init",
		[NEIGHBOR_BFD_UP] = "up",
		[NEIGHBOR_BFD_DOWN] = "down",
	};
	const struct peer *peer = peer_of(neighbor);
	const struct hello_session *session = rsvp->config.hellos ? shown_session(peer) : NULL;

	*status = (struct rsvp_neighbor_status){
		.hello = session ? hello_state_name(session->status.state) : "off",
		.bfd = bfd_names[peer->bfd],
		.last_loss = peer->last_loss,
		.hello_changed_at = session ? session->status.changed_at : 0,
		.heard_at = MAX(peer->heard_at, session ? session->heard_at : 0),
		.flow_control = peer_flow_controlled(peer),
		.unacknowledged = sent_queue_count(&peer->stages[SENT_UNACKNOWLEDGED]) +
				  sent_queue_count(&peer->stages[SENT_OVERDUE]),
	};
}

void rsvp_neighbors_walk(struct rsvp *rsvp,
			 void (*visit)(const struct rsvp_neighbor *neighbor, void *arg), void *arg)
{
	struct peer *peer;

	frr_each (peers, &rsvp->neighbors->peers, peer)
		visit(&peer->neighbor, arg);
}
