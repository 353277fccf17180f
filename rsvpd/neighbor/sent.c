// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reliable delivery and refresh (RFC 2961 4 to 6, RFC 8370 2 and 3).
 *
 * A Path or Resv is built anew for each transmission, so waiting costs no memory. Any other message
 * is a notice: a sent state that carries its own bytes, and ends with its acknowledgement.
 */
#include <zebra.h>

#include "rsvpd/neighbor/outlet.h"

DEFINE_MTYPE_STATIC(RSVPD, NOTICE, "RSVP queued message");

/* How long an Srefresh that is not full waits for more identifiers. */
#define SUMMARY_WAIT_MS 20
#define MOST_IDS_PER_SREFRESH (LARGEST_BUNDLE / sizeof(uint32_t))
#define RSVP_TIME_VALUES_SIZE 8

struct notice {
	struct sent_state state;
	struct ipaddr endpoint;
	struct rsvp_merge_points merge_points; /* of a PathTear */
	size_t len;
	uint8_t bytes[];
};

static int sent_compare(const struct sent_state *a, const struct sent_state *b)
{
	return numcmp(a->id, b->id);
}

static uint32_t sent_hash(const struct sent_state *state)
{
	/* The identifiers are our own, and consecutive; the table goes by the high bits. */
	return state->id * 2654435761U;
}

DECLARE_HASH(sent_index, struct sent_state, index_item, sent_compare, sent_hash);

static struct sent_index_head *index_of(struct rsvp *rsvp, const struct sent_state *state)
{
	return &rsvp->neighbors->sent[id_shard(state->id)];
}

void sent_table_init(struct rsvp *rsvp)
{
	for (size_t shard = 0; shard < ID_SHARDS; shard++) {
		sent_index_init(&rsvp->neighbors->sent[shard]);
		id_shard_keep(&rsvp->neighbors->sent[shard].hh);
	}
}

void sent_table_fini(struct rsvp *rsvp)
{
	for (size_t shard = 0; shard < ID_SHARDS; shard++) {
		id_shard_release(&rsvp->neighbors->sent[shard].hh);
		sent_index_fini(&rsvp->neighbors->sent[shard]);
	}
}

uint32_t rsvp_epoch(const struct rsvp *rsvp)
{
	return rsvp->neighbors->epoch;
}

uint32_t rsvp_next_message_id(struct rsvp *rsvp)
{
	uint32_t *last = &rsvp->neighbors->last_id;

	if (++*last == 0)
		++*last;
	return *last;
}

static void drop_id(struct rsvp *rsvp, struct sent_state *state)
{
	if (state->id)
		sent_index_del(index_of(rsvp, state), state);
	state->id = 0;
}

static void take_new_id(struct rsvp *rsvp, struct sent_state *state)
{
	/* After a wrap, a long-lived state may still have the next one. */
	do
		state->id = rsvp_next_message_id(rsvp);
	while (sent_index_add(index_of(rsvp, state), state));
}

static struct rsvp_message_id message_id_of(const struct rsvp *rsvp, const struct sent_state *state)
{
	return (struct rsvp_message_id){
		.flags = RSVP_ID_ACK_DESIRED,
		.epoch = rsvp_epoch(rsvp),
		.id = state->id,
	};
}

static void leave_window(struct rsvp *rsvp, struct sent_state *state)
{
	struct peer *peer = peer_of(state->neighbor);

	if (!state->outstanding)
		return;
	state->outstanding = false;
	peer->outstanding--;
	if (rsvp_neighbor_backlog(&peer->neighbor))
		peer_wake(rsvp, peer);
}

static void enter_stage(struct rsvp *rsvp, struct sent_state *state, enum sent_stage stage)
{
	struct peer *peer = peer_of(state->neighbor);

	state->stage = stage;
	sent_queue_add_tail(&peer->stages[stage], state);
	if (stage < SENT_UNACKNOWLEDGED)
		peer_wake(rsvp, peer);
}

static void leave_stage(struct rsvp *rsvp, struct sent_state *state)
{
	sent_queue_del(&peer_of(state->neighbor)->stages[state->stage], state);
	rsvp_timer_stop(rsvp, &state->timer);
}

static void move(struct rsvp *rsvp, struct sent_state *state, enum sent_stage stage)
{
	leave_stage(rsvp, state);
	enter_stage(rsvp, state, stage);
}

void sent_state_stop(struct rsvp *rsvp, struct sent_state *state)
{
	if (!state->neighbor)
		return;
	leave_stage(rsvp, state);
	leave_window(rsvp, state);
	drop_id(rsvp, state);
	state->transmissions = 0;
	state->in_doubt = false;
	state->neighbor = NULL;
}

static void notice_free(struct rsvp *rsvp, struct sent_state *state)
{
	struct notice *notice = container_of(state, struct notice, state);

	peer_of(state->neighbor)->notices--;
	sent_state_stop(rsvp, state);
	XFREE(MTYPE_NOTICE, notice);
}

void sent_drop_notices(struct rsvp *rsvp, struct peer *peer)
{
	struct sent_state *state;

	for (int stage = 0; stage < SENT_STAGES; stage++)
		frr_each_safe (sent_queue, &peer->stages[stage], state)
			if (state->is_notice)
				notice_free(rsvp, state);
}

/* Refresh. */

static void on_summary_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	peer_wake(rsvp, container_of(timer, struct peer, summary_timer));
}

static void wait_for_more_ids(struct rsvp *rsvp, struct peer *peer)
{
	rsvp_timer_start(rsvp, &peer->summary_timer, on_summary_timer, SUMMARY_WAIT_MS);
}

static void refresh(struct rsvp *rsvp, struct sent_state *state)
{
	struct peer *peer = peer_of(state->neighbor);

	state->in_doubt = false;
	if (!state->id || !peer->neighbor.refresh_reduction) {
		move(rsvp, state, SENT_QUEUED);
		return;
	}
	if (!sent_queue_count(&peer->stages[SENT_SUMMARY]))
		wait_for_more_ids(rsvp, peer);
	move(rsvp, state, SENT_SUMMARY);
}

static void settle(struct rsvp *rsvp, struct sent_state *state);

static void on_refresh_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct sent_state *state = container_of(timer, struct sent_state, timer);

	/* RFC 3473 9.3 */
	if (peer_restarting(peer_of(state->neighbor)))
		settle(rsvp, state);
	else
		refresh(rsvp, state);
}

/*
 * Between R/2 and R, on a grid of the neighbour's own: its states fall due together and fill an
 * Srefresh, while neighbours stay out of step with each other (RFC 2205 3.7, RFC 2961 5.3).
 */
static uint64_t summary_delay(const struct rsvp *rsvp, const struct sent_state *state)
{
	uint32_t phase = peer_of(state->neighbor)->refresh_phase;
	uint32_t longest = state->refresh_ms - MIN(state->refresh_ms / 8, SUMMARY_WAIT_MS);

	return longest - (rsvp->now + longest + phase) % MAX(longest / 2, 1U);
}

static void settle(struct rsvp *rsvp, struct sent_state *state)
{
	leave_window(rsvp, state);
	state->transmissions = 0;
	move(rsvp, state, SENT_SETTLED);
	rsvp_timer_start(rsvp, &state->timer, on_refresh_timer,
			 state->id ? summary_delay(rsvp, state)
				   : rsvp_jitter(rsvp, state->refresh_ms));
}

void sent_state_refresh(struct rsvp *rsvp, struct sent_state *state)
{
	if (!state->neighbor)
		return;
	if (state->stage == SENT_SETTLED)
		refresh(rsvp, state);
	else if (state->stage == SENT_UNACKNOWLEDGED)
		move(rsvp, state, SENT_QUEUED);
}

bool sent_state_delivered(const struct sent_state *state)
{
	return state->neighbor && !state->in_doubt &&
	       (state->stage == SENT_SETTLED || state->stage == SENT_SUMMARY);
}

void sent_state_vouch(struct sent_state *state)
{
	state->in_doubt = false;
}

/* The error may be about an earlier version, so the first refresh comes early, to bring a NACK. */
void sent_state_answered(struct rsvp *rsvp, struct sent_state *state)
{
	if (!state->neighbor || !state->transmissions)
		return;
	settle(rsvp, state);
	state->in_doubt = true;
	if (state->refresh_ms > rsvp->config.refresh_ms)
		rsvp_timer_start(rsvp, &state->timer, on_refresh_timer, rsvp->config.refresh_ms);
}

bool rsvp_neighbor_up_to_date(const struct rsvp_neighbor *neighbor)
{
	const struct peer *peer = peer_of(neighbor);

	return neighbor->refresh_reduction && !sent_queue_count(&peer->stages[SENT_QUEUED]) &&
	       !sent_queue_count(&peer->stages[SENT_OVERDUE]) &&
	       !sent_queue_count(&peer->stages[SENT_UNACKNOWLEDGED]);
}

static void refresh_all_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct peer *peer = container_of(job, struct peer, refresh_all);
	struct sent_state *state = sent_queue_first(&peer->stages[SENT_SETTLED]);

	if (!state || !peer->left_to_refresh)
		return;
	peer->left_to_refresh--;
	refresh(rsvp, state);
	rsvp_job_start(rsvp, job, refresh_all_step);
}

void sent_refresh_all(struct rsvp *rsvp, struct peer *peer)
{
	peer->left_to_refresh = sent_queue_count(&peer->stages[SENT_SETTLED]);
	rsvp_job_start(rsvp, &peer->refresh_all, refresh_all_step);
}

/* Retransmission. */

/* RFC 8370 3: with a long refresh, a lost tear is never made good by a timeout. */
static bool notice_worth_repeating(const struct rsvp *rsvp, const struct sent_state *state)
{
	if (state->transmissions < rsvp->config.retry_limit)
		return true;
	return rsvp_neighbor_ri(state->neighbor) && state->neighbor->alive &&
	       state->type != RSVP_MSG_SREFRESH && state->transmissions < UINT8_MAX;
}

static void redirect_tear(struct rsvp *rsvp, struct notice *notice)
{
	const struct rsvp_merge_points merge_points = notice->merge_points;
	struct rsvp_decoded *tear = &rsvp->neighbors->decoded;

	notice->merge_points = (struct rsvp_merge_points){};
	if ((IS_IPADDR_NONE(&merge_points.next_hop) &&
	     IS_IPADDR_NONE(&merge_points.next_next_hop)) ||
	    rsvp_decode(tear, RSVP_BYTES(notice->bytes, notice->len)) != RSVP_DECODE_OK)
		return;
	rsvp_send_remote_tear(rsvp, &merge_points.next_next_hop, &tear->msg);
	rsvp_send_remote_tear(rsvp, &merge_points.next_hop, &tear->msg);
}

static void on_retransmit_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct sent_state *state = container_of(timer, struct sent_state, timer);
	struct peer *peer = peer_of(state->neighbor);

	if (state->is_notice && !peer->neighbor.alive)
		redirect_tear(rsvp, container_of(state, struct notice, state));
	if (state->is_notice && !notice_worth_repeating(rsvp, state)) {
		notice_free(rsvp, state);
		return;
	}
	/* It went without an identifier to a stranger, who turns out to have no use for one. */
	if (!state->id && peer->heard && !peer->neighbor.refresh_reduction) {
		settle(rsvp, state);
		return;
	}
	if (rsvp->now >= peer->switched_way_at + rsvp->config.retransmit_ms) {
		peer->way_choice++;
		peer->switched_way_at = rsvp->now;
	}
	if (state->transmissions < rsvp->config.retry_limit)
		move(rsvp, state, SENT_OVERDUE);
	else
		move(rsvp, state, state->is_notice ? SENT_URGENT : SENT_QUEUED);
}

/* RFC 2961 6.3, and then the short refresh of RFC 8370 3. */
static uint64_t retransmit_delay(struct rsvp *rsvp, const struct sent_state *state)
{
	const struct rsvp_config *config = &rsvp->config;
	uint32_t slow =
		state->is_notice ? config->refresh_ms : MIN(config->refresh_ms, state->refresh_ms);
	uint64_t rapid = (uint64_t)config->retransmit_ms << MIN(state->transmissions - 1, 16);

	if (state->transmissions >= config->retry_limit)
		return rsvp_jitter(rsvp, slow);
	return state->is_notice ? rapid : MIN(rapid, state->refresh_ms);
}

static void await_ack(struct rsvp *rsvp, struct sent_state *state)
{
	struct peer *peer = peer_of(state->neighbor);

	if (state->transmissions) {
		rsvp_count(rsvp, RETRANSMITTED);
	} else if (state->id) {
		state->outstanding = true;
		peer->outstanding++;
	}
	if (state->transmissions < UINT8_MAX)
		state->transmissions++;
	if (state->transmissions >= rsvp->config.retry_limit)
		leave_window(rsvp, state);
	move(rsvp, state, SENT_UNACKNOWLEDGED);
	rsvp_timer_start(rsvp, &state->timer, on_retransmit_timer, retransmit_delay(rsvp, state));
}

static void transmit_notice(struct rsvp *rsvp, struct outlet *outlet, struct sent_state *state)
{
	const struct notice *notice = container_of(state, struct notice, state);

	outlet_put_encoded(rsvp, outlet, state->type, &notice->endpoint,
			   RSVP_BYTES(notice->bytes, notice->len));
	if (state->id)
		await_ack(rsvp, state);
	else
		notice_free(rsvp, state);
}

static void transmit_state(struct rsvp *rsvp, struct outlet *outlet, struct sent_state *state)
{
	const struct peer *peer = peer_of(state->neighbor);
	bool reliable = peer->neighbor.refresh_reduction;
	struct rsvp_msg msg = {};
	struct rsvp_tx tx = {
		.msg = &msg,
		.scratch = RSVP_BUF(rsvp->neighbors->scratch),
		.room = outlet->room - RSVP_MESSAGE_ID_SIZE - RSVP_TIME_VALUES_SIZE,
	};

	rsvp->neighbors->hooks->build(rsvp, state, &tx);
	msg.type = state->type;
	msg.has |= RSVP_HAS_TIME_VALUES;
	msg.refresh_ms = state->refresh_ms;

	/* RFC 2961 4.8: to others, a MESSAGE_ID is an unknown object and an error. */
	if (!reliable) {
		drop_id(rsvp, state);
	} else {
		if (!state->id) {
			leave_window(rsvp, state);
			state->transmissions = 0;
			take_new_id(rsvp, state);
		}
		msg.has |= RSVP_HAS_MESSAGE_ID;
		msg.message_id = message_id_of(rsvp, state);
	}
	outlet_put(rsvp, outlet, &msg);

	if (reliable || !peer->heard)
		await_ack(rsvp, state);
	else
		settle(rsvp, state);
}

void sent_transmit(struct rsvp *rsvp, struct outlet *outlet, struct sent_state *state)
{
	if (state->is_notice)
		transmit_notice(rsvp, outlet, state);
	else
		transmit_state(rsvp, outlet, state);
}

/* What the layer above asks for. */

void sent_state_trigger(struct rsvp *rsvp, struct sent_state *state, struct rsvp_neighbor *neighbor,
			uint32_t refresh_ms)
{
	bool is_change = state->neighbor;

	state->refresh_ms = refresh_ms;
	/* It keeps its place, so that one that changes all the time still gets its turn. */
	if (state->neighbor == neighbor && state->stage == SENT_QUEUED && !state->id &&
	    !state->transmissions)
		return;
	sent_state_stop(rsvp, state);
	state->neighbor = neighbor;
	state->in_doubt = is_change;
	enter_stage(rsvp, state, SENT_QUEUED);
}

void sent_state_adopt(struct rsvp *rsvp, struct sent_state *state, struct rsvp_neighbor *neighbor,
		      uint32_t refresh_ms, uint32_t message_id, uint32_t delay_ms)
{
	struct peer *peer = peer_of(neighbor);

	sent_state_stop(rsvp, state);
	state->id = message_id;
	if (!message_id || sent_index_add(index_of(rsvp, state), state)) {
		state->id = 0;
		sent_state_trigger(rsvp, state, neighbor, refresh_ms);
		return;
	}
	if (!peer->heard) {
		peer->heard = true;
		neighbor->refresh_reduction = rsvp->config.refresh_reduction;
	}
	state->neighbor = neighbor;
	state->refresh_ms = refresh_ms;
	enter_stage(rsvp, state, SENT_SETTLED);
	if (delay_ms)
		rsvp_timer_start(rsvp, &state->timer, on_refresh_timer, delay_ms);
	else
		on_refresh_timer(rsvp, &state->timer);
}

/* NULL if it is not sent. */
static struct notice *queue_notice(struct rsvp *rsvp, struct peer *peer,
				   const struct rsvp_msg *original, bool reliable)
{
	uint32_t limit = rsvp->config.limits.queued_messages;
	struct rsvp_msg msg = *original;
	struct notice *notice;
	struct rsvp_buf buf = {};

	if (peer->notices >= limit) {
		rsvp_count(rsvp, LIMIT_QUEUE);
		rsvp_warn(rsvp, RSVP_WARN_LIMIT,
			  "%s to %pIA not sent: %u messages are queued for it, which is the limit",
			  rsvp_msg_type_name(msg.type), &peer->neighbor.addr, limit);
		return NULL;
	}

	stamp_header(rsvp, peer, &msg);
	msg.has &= ~(RSVP_HAS_MESSAGE_ID | RSVP_HAS_INTEGRITY);
	msg.has |= reliable ? RSVP_HAS_MESSAGE_ID : 0;
	msg.acks = (struct rsvp_bytes){};
	buf.size = rsvp_encoded_size(&msg);

	notice = XCALLOC(MTYPE_NOTICE, sizeof(*notice) + buf.size);
	notice->state.neighbor = &peer->neighbor;
	notice->state.type = msg.type;
	notice->state.is_notice = true;
	notice->endpoint = msg.session.endpoint;
	peer->notices++;
	enter_stage(rsvp, &notice->state, SENT_URGENT);
	if (reliable) {
		take_new_id(rsvp, &notice->state);
		msg.message_id = message_id_of(rsvp, &notice->state);
	}

	buf.data = notice->bytes;
	if (!rsvp_encode(&msg, &buf)) {
		notice_free(rsvp, &notice->state);
		return NULL;
	}
	notice->len = buf.len;
	return notice;
}

void rsvp_neighbor_send(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
			const struct rsvp_msg *msg)
{
	queue_notice(rsvp, peer_of(neighbor), msg, neighbor->refresh_reduction);
}

void rsvp_neighbor_send_tear(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
			     const struct rsvp_msg *tear,
			     const struct rsvp_merge_points *merge_points)
{
	struct notice *notice =
		queue_notice(rsvp, peer_of(neighbor), tear, neighbor->refresh_reduction);

	if (notice)
		notice->merge_points = *merge_points;
}

void rsvp_send_remote_tear(struct rsvp *rsvp, const struct ipaddr *node_id,
			   const struct rsvp_msg *tear)
{
	const struct ipaddr *local = rsvp_node_id(rsvp, node_id);
	struct rsvp_neighbor *neighbor;
	struct rsvp_msg msg = *tear;

	neighbor =
		local && !IS_IPADDR_NONE(node_id) ? rsvp_neighbor_get(rsvp, NULL, node_id) : NULL;
	if (!neighbor)
		return;
	rsvp_count(rsvp, REMOTE_TEARS);
	rsvp_neighbor_set_node(rsvp, neighbor, node_id);
	msg.has |= RSVP_HAS_HOP;
	msg.hop = (struct rsvp_hop){ .addr = *local };
	rsvp_neighbor_send(rsvp, neighbor, &msg);
	rsvp_neighbor_release(rsvp, neighbor);
}

bool sent_summarize(struct rsvp *rsvp, struct peer *peer, size_t room)
{
	struct sent_queue_head *due = &peer->stages[SENT_SUMMARY];
	size_t overhead = RSVP_HEADER_SIZE + RSVP_MESSAGE_ID_SIZE + RSVP_ID_LIST_HEADER_SIZE;
	size_t capacity = MIN((room - overhead) / sizeof(uint32_t), MOST_IDS_PER_SREFRESH);
	size_t count = MIN(sent_queue_count(due), capacity);
	struct rsvp_buf list = RSVP_BUF(rsvp->neighbors->scratch);
	struct rsvp_msg msg = { .type = RSVP_MSG_SREFRESH };
	uint32_t ids[MOST_IDS_PER_SREFRESH];

	if (!count || (count < capacity && rsvp_timer_running(&peer->summary_timer)))
		return false;
	for (size_t i = 0; i < count; i++) {
		struct sent_state *state = sent_queue_first(due);

		ids[i] = state->id;
		/* RFC 2961 2: the neighbour may just have cleared its bit. */
		if (peer->neighbor.refresh_reduction)
			settle(rsvp, state);
		else
			move(rsvp, state, SENT_QUEUED);
	}
	if (sent_queue_count(due))
		wait_for_more_ids(rsvp, peer);
	if (!peer->neighbor.refresh_reduction)
		return true;

	rsvp_id_list_append(&list, 0, rsvp_epoch(rsvp), ids, count);
	msg.id_lists = rsvp_buf_bytes(&list);
	/* The next one may be 20 minutes away, and after a repair this one confirms the merge. */
	queue_notice(rsvp, peer, &msg,
		     rsvp_neighbor_ri(&peer->neighbor) || !peer->neighbor.interface);
	return true;
}

/* RFC 2961 4.4: an acknowledgement may come from any address of the node. */
static bool may_answer_for(const struct rsvp_neighbor *from, const struct rsvp_neighbor *to)
{
	return !to->interface || to->interface == from->interface ||
	       ipaddr_is_same(&to->addr, &from->addr) ||
	       (to->adjacency && to->adjacency == from->adjacency);
}

void sent_receive_ack(struct rsvp *rsvp, const struct peer *from, const struct rsvp_ack *ack)
{
	struct sent_state key = { .id = ack->message_id.id };
	struct sent_state *state = sent_index_find(index_of(rsvp, &key), &key);

	if (ack->nack)
		rsvp_count(rsvp, NACKS_RECEIVED);
	if (!state || ack->message_id.epoch != rsvp_epoch(rsvp) ||
	    !may_answer_for(&from->neighbor, state->neighbor))
		return;

	if (ack->nack) {
		/* RFC 2961 5.4 */
		if (!state->is_notice)
			sent_state_trigger(rsvp, state, state->neighbor, state->refresh_ms);
	} else if (state->is_notice) {
		if (state->transmissions)
			notice_free(rsvp, state);
	} else {
		state->in_doubt = false;
		if (state->transmissions)
			settle(rsvp, state);
	}
}
