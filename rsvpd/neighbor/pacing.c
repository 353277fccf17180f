// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What is sent to whom, and when: acknowledgements, retransmissions, tears and errors, then Paths
 * and Resvs (RFC 8370 4). Neighbours take turns. Hellos never wait here.
 *
 * A neighbour with flow control gets messages as fast as it acknowledges them. Any other may not
 * acknowledge at all (RFC 8370 4.2), and gets them at a fixed rate.
 */
#include <zebra.h>

#include "rsvpd/neighbor/outlet.h"

#define WINDOW 512	  /* unacknowledged messages */
#define URGENT_WINDOW 640 /* tears and errors still pass when the window is full */
#define PACING_INTERVAL_MS 10
#define MESSAGES_PER_INTERVAL 256
#define MESSAGES_PER_TURN 128
#define MESSAGES_PER_FLUSH 512

/* How long the first messages wait for a Hello that tells whether they can be sent reliably. */
#define INTRODUCTION_MS 100

void pacing_init(struct rsvp *rsvp, struct peer *peer)
{
	for (int stage = 0; stage < SENT_STAGES; stage++)
		sent_queue_init(&peer->stages[stage]);
	peer->refresh_phase = rsvp_random(rsvp);
}

void pacing_fini(struct rsvp *rsvp, struct peer *peer)
{
	if (ready_peers_anywhere(peer))
		ready_peers_del(&rsvp->neighbors->ready, peer);
	rsvp_timer_stop(rsvp, &peer->pacing_timer);
	rsvp_timer_stop(rsvp, &peer->summary_timer);
	rsvp_job_stop(rsvp, &peer->refresh_all);
	for (int stage = 0; stage < SENT_STAGES; stage++)
		sent_queue_fini(&peer->stages[stage]);
}

void peer_wake(struct rsvp *rsvp, struct peer *peer)
{
	if (!ready_peers_anywhere(peer))
		ready_peers_add_tail(&rsvp->neighbors->ready, peer);
}

static void on_pacing_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	peer_wake(rsvp, container_of(timer, struct peer, pacing_timer));
}

static void pause_until(struct rsvp *rsvp, struct peer *peer, uint64_t at)
{
	rsvp_timer_start(rsvp, &peer->pacing_timer, on_pacing_timer, at - rsvp->now);
}

size_t rsvp_neighbor_backlog(const struct rsvp_neighbor *neighbor)
{
	const struct peer *peer = peer_of(neighbor);

	return sent_queue_count(&peer->stages[SENT_URGENT]) +
	       sent_queue_count(&peer->stages[SENT_QUEUED]);
}

/* RFC 8370 4.1 */
bool peer_flow_controlled(const struct peer *peer)
{
	return rsvp_neighbor_ri(&peer->neighbor) && peer->neighbor.refresh_reduction &&
	       (peer_node(peer)->hello.status.capability & RSVP_CAP_FLOW_CONTROL);
}

static void put_acks(struct rsvp *rsvp, struct outlet *outlet, struct peer *peer)
{
	struct rsvp_bytes rest = RSVP_BYTES(peer->acks, peer->ack_bytes);
	size_t most = outlet->room - RSVP_HEADER_SIZE;

	most -= most % RSVP_MESSAGE_ID_SIZE;
	while (rest.len) {
		struct rsvp_msg msg = { .type = RSVP_MSG_ACK };

		msg.acks = rsvp_bytes_take(&rest, MIN(rest.len, most));
		outlet_put(rsvp, outlet, &msg);
	}
	peer->ack_bytes = 0;
}

static void send_acks(struct rsvp *rsvp, struct peer *peer)
{
	struct outlet outlet;

	outlet_open(rsvp, &outlet, peer);
	put_acks(rsvp, &outlet, peer);
	outlet_close(rsvp, &outlet);
}

void peer_acknowledge(struct rsvp *rsvp, struct peer *peer, const struct rsvp_ack *ack)
{
	struct rsvp_buf buf = RSVP_BUF(peer->acks);

	buf.len = peer->ack_bytes;
	rsvp_ack_append(&buf, ack);
	peer->ack_bytes = buf.len;
	if (buf.len == buf.size)
		send_acks(rsvp, peer);
	else
		peer_wake(rsvp, peer);
}

static bool within_rate(struct rsvp *rsvp, struct peer *peer)
{
	if (rsvp->now >= peer->pacing_until) {
		peer->pacing_until = rsvp->now + PACING_INTERVAL_MS;
		peer->paced = 0;
	}
	if (peer->paced >= MESSAGES_PER_INTERVAL) {
		pause_until(rsvp, peer, peer->pacing_until);
		return false;
	}
	peer->paced++;
	return true;
}

static bool may_send(struct rsvp *rsvp, struct peer *peer, const struct sent_state *state)
{
	/* A repetition takes no new place in the window. */
	if (state->transmissions || !peer_flow_controlled(peer))
		return within_rate(rsvp, peer);
	return peer->outstanding < (state->stage == SENT_URGENT ? URGENT_WINDOW : WINDOW);
}

static struct sent_state *next_to_send(struct rsvp *rsvp, struct peer *peer, size_t room)
{
	struct sent_state *state = sent_queue_first(&peer->stages[SENT_URGENT]);

	while (!state && sent_summarize(rsvp, peer, room))
		state = sent_queue_first(&peer->stages[SENT_URGENT]);
	if (state && may_send(rsvp, peer, state))
		return state;
	state = sent_queue_first(&peer->stages[SENT_OVERDUE]);
	if (!state)
		state = sent_queue_first(&peer->stages[SENT_QUEUED]);
	return state && may_send(rsvp, peer, state) ? state : NULL;
}

static bool has_messages(const struct peer *peer)
{
	return rsvp_neighbor_backlog(&peer->neighbor) ||
	       sent_queue_count(&peer->stages[SENT_OVERDUE]) ||
	       sent_queue_count(&peer->stages[SENT_SUMMARY]);
}

static bool ready_for_messages(struct rsvp *rsvp, struct peer *peer)
{
	uint64_t introduced_at = peer->created_at + INTRODUCTION_MS;

	if (!has_messages(peer) || peer_restarting(peer))
		return false;
	if (!peer->heard && peer->link_hellos && rsvp->config.refresh_reduction &&
	    rsvp->now < introduced_at) {
		pause_until(rsvp, peer, introduced_at);
		return false;
	}
	return true;
}

/* Returns how many messages went. */
static unsigned int take_turn(struct rsvp *rsvp, struct peer *peer)
{
	bool ready = ready_for_messages(rsvp, peer);
	struct sent_state *state;
	struct outlet outlet;
	unsigned int sent = 0;

	if (!ready && !peer->ack_bytes)
		return 0;
	outlet_open(rsvp, &outlet, peer);
	put_acks(rsvp, &outlet, peer);
	for (; ready && sent < MESSAGES_PER_TURN; sent++) {
		state = next_to_send(rsvp, peer, outlet.room);
		if (!state)
			break;
		sent_transmit(rsvp, &outlet, state);
	}
	outlet_close(rsvp, &outlet);
	return sent;
}

bool rsvp_neighbors_flush(struct rsvp *rsvp)
{
	struct ready_peers_head *ready = &rsvp->neighbors->ready;
	unsigned int total = 0;
	struct peer *peer;

	while (total < MESSAGES_PER_FLUSH && (peer = ready_peers_pop(ready))) {
		unsigned int sent = take_turn(rsvp, peer);

		if (sent == MESSAGES_PER_TURN)
			peer_wake(rsvp, peer);
		total += sent + 1;
	}
	return ready_peers_count(ready);
}
