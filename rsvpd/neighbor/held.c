// SPDX-License-Identifier: GPL-2.0-or-later
/* State that neighbours keep alive here: its order, refresh and timeout (RFC 2961 4.5 and 5.3). */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/jhash.h"

#include "rsvpd/neighbor/private.h"

#define ADOPTION_POLL_MS 10

/* An identifier is unique for the address of its sender, on whichever link (RFC 2961 4). */
static int held_compare(const struct held_state *a, const struct held_state *b)
{
	if (a->id != b->id)
		return numcmp(a->id, b->id);
	if (a->epoch != b->epoch)
		return a->epoch < b->epoch ? -1 : 1;
	return a->neighbor == b->neighbor ? 0 : ipaddr_cmp(&a->neighbor->addr, &b->neighbor->addr);
}

static uint32_t held_hash(const struct held_state *state)
{
	return jhash_2words(state->id, state->epoch, peer_of(state->neighbor)->address_hash);
}

DECLARE_HASH(held_index, struct held_state, index_item, held_compare, held_hash);

static struct held_index_head *index_of(struct rsvp *rsvp, const struct held_state *state)
{
	return &rsvp->neighbors->held[id_shard(state->id)];
}

void held_table_init(struct rsvp *rsvp)
{
	for (size_t shard = 0; shard < ID_SHARDS; shard++) {
		held_index_init(&rsvp->neighbors->held[shard]);
		id_shard_keep(&rsvp->neighbors->held[shard].hh);
	}
}

void held_table_fini(struct rsvp *rsvp)
{
	for (size_t shard = 0; shard < ID_SHARDS; shard++) {
		id_shard_release(&rsvp->neighbors->held[shard].hh);
		held_index_fini(&rsvp->neighbors->held[shard]);
	}
}

static void publish_id(struct rsvp *rsvp, struct held_state *state)
{
	struct held_state *first = held_index_add(index_of(rsvp, state), state);

	state->indexed = !first;
	state->next_sharer = first ? first : state;
	state->previous_sharer = first ? first->previous_sharer : state;
	state->next_sharer->previous_sharer = state;
	state->previous_sharer->next_sharer = state;
}

static void withdraw_id(struct rsvp *rsvp, struct held_state *state)
{
	struct held_state *heir = state->next_sharer;

	if (!heir)
		return;
	heir->previous_sharer = state->previous_sharer;
	state->previous_sharer->next_sharer = heir;
	state->next_sharer = state->previous_sharer = NULL;
	if (!state->indexed)
		return;

	state->indexed = false;
	held_index_del(index_of(rsvp, state), state);
	if (heir != state) {
		heir->indexed = true;
		held_index_add(index_of(rsvp, heir), heir);
	}
}

static void on_timeout(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct held_state *state = container_of(timer, struct held_state, timer);
	struct peer *peer = state->neighbor ? peer_of(state->neighbor) : NULL;

	/* RFC 3473 9.3: as if a neighbour that may be restarting still refreshed its state. */
	if (peer && !state->doubted && (peer_restarting(peer) || rsvp->now < peer->grace_until)) {
		rsvp_timer_start(rsvp, timer, on_timeout, hello_dead_interval(rsvp));
		return;
	}
	held_state_clear(rsvp, state, NULL);
	rsvp->neighbors->hooks->expired(rsvp, state);
}

static void renew(struct rsvp *rsvp, struct held_state *state)
{
	rsvp_timer_start(rsvp, &state->timer, on_timeout, rsvp_lifetime(state->refresh_ms));
}

static const struct rsvp_message_id *message_id_in(const struct rsvp_rx *rx)
{
	return rsvp_msg_has(rx->msg, RSVP_HAS_MESSAGE_ID) ? &rx->msg->message_id : NULL;
}

static void note_order(struct held_state *state, const struct rsvp_message_id *message_id)
{
	state->ordered = message_id != NULL;
	state->epoch = message_id ? message_id->epoch : 0;
	state->id = message_id ? message_id->id : 0;
}

static void take(struct rsvp *rsvp, struct held_state *state, struct rsvp_neighbor *neighbor,
		 uint32_t refresh_ms, const struct rsvp_message_id *message_id)
{
	withdraw_id(rsvp, state);
	state->neighbor = neighbor;
	state->refresh_ms = refresh_ms;
	state->doubted = state->unconfirmed = false;
	note_order(state, message_id);
	if (message_id)
		publish_id(rsvp, state);
	renew(rsvp, state);
}

enum held_order held_state_order(struct rsvp *rsvp, const struct held_state *state,
				 const struct rsvp_rx *rx)
{
	const struct rsvp_message_id *message_id = message_id_in(rx);

	if (!message_id || !state->ordered || state->neighbor != rx->neighbor ||
	    state->epoch != message_id->epoch)
		return HELD_NEWER;
	if (message_id_older(message_id->id, state->id)) {
		rsvp_count(rsvp, OUT_OF_ORDER);
		return HELD_OLDER;
	}
	return message_id->id == state->id && state->next_sharer ? HELD_SAME : HELD_NEWER;
}

void held_state_accept(struct rsvp *rsvp, struct held_state *state, const struct rsvp_rx *rx)
{
	take(rsvp, state, rx->neighbor, rx->msg->refresh_ms, message_id_in(rx));
}

void held_state_adopt(struct rsvp *rsvp, struct held_state *state, struct rsvp_neighbor *neighbor,
		      uint32_t refresh_ms, const struct rsvp_message_id *message_id)
{
	take(rsvp, state, neighbor, refresh_ms, message_id);
	state->unconfirmed = true;
	/* A merge point confirms at once. One that does not may lack the LSP. */
	if (state->type == RSVP_MSG_RESV)
		rsvp_timer_start(rsvp, &state->timer, on_timeout,
				 rsvp_lifetime(MIN(refresh_ms, rsvp->config.refresh_ms)));
}

void held_state_doubt(struct rsvp *rsvp, struct held_state *state, uint64_t lifetime_ms)
{
	withdraw_id(rsvp, state);
	state->doubted = true;
	if (lifetime_ms == RSVP_NEVER)
		rsvp_timer_stop(rsvp, &state->timer);
	else
		rsvp_timer_start(rsvp, &state->timer, on_timeout, lifetime_ms);
}

void held_state_clear(struct rsvp *rsvp, struct held_state *state, const struct rsvp_rx *tear)
{
	withdraw_id(rsvp, state);
	rsvp_timer_stop(rsvp, &state->timer);
	state->doubted = state->unconfirmed = false;
	if (tear && tear->neighbor == state->neighbor && message_id_in(tear))
		note_order(state, message_id_in(tear));
}

void held_state_forget(struct rsvp *rsvp, struct held_state *state)
{
	held_state_clear(rsvp, state, NULL);
	note_order(state, NULL);
	state->neighbor = NULL;
}

/* False if the identifier names no state that this neighbour may refresh. */
static bool refresh_sharers(struct rsvp *rsvp, struct peer *peer,
			    const struct rsvp_interface *arrival,
			    const struct rsvp_message_id *message_id)
{
	struct held_state key = { .neighbor = &peer->neighbor };
	struct held_state *first, *state, *unconfirmed = NULL;
	bool found = false;

	note_order(&key, message_id);
	first = held_index_find(index_of(rsvp, &key), &key);
	if (!first)
		return false;

	state = first;
	do {
		const struct rsvp_interface *link = state->neighbor->interface;

		if (!link || link == arrival) {
			found = true;
			renew(rsvp, state);
			if (state->unconfirmed)
				unconfirmed = state;
		}
		state = state->next_sharer;
	} while (state != first);

	/* Last, since the hook may end it. An adopted state has its identifier to itself. */
	if (unconfirmed) {
		unconfirmed->unconfirmed = false;
		rsvp->neighbors->hooks->confirmed(rsvp, unconfirmed);
	}
	return found;
}

static void send_nack(struct rsvp *rsvp, struct peer *peer, struct rsvp_message_id message_id)
{
	struct rsvp_ack nack = { .nack = true, .message_id = message_id };

	nack.message_id.flags = 0;
	rsvp_count(rsvp, NACKS_SENT);
	peer_acknowledge(rsvp, peer, &nack);
}

void held_state_request(struct rsvp *rsvp, struct held_state *state, uint64_t lifetime_ms)
{
	held_state_doubt(rsvp, state, lifetime_ms);
	if (state->ordered)
		send_nack(rsvp, peer_of(state->neighbor),
			  (struct rsvp_message_id){ .epoch = state->epoch, .id = state->id });
}

void held_state_check_tear(struct rsvp *rsvp, struct held_state *state, const struct rsvp_rx *tear)
{
	if (!message_id_in(tear) && state->ordered)
		held_state_request(rsvp, state, RSVP_NEVER);
}

void held_drop_early_ids(struct rsvp *rsvp, struct peer *peer)
{
	rsvp_timer_stop(rsvp, &peer->early_ids_timer);
	rsvp_job_stop(rsvp, &peer->early_ids_job);
	darr_free(peer->early_ids);
}

static void retry_early_id(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct peer *peer = container_of(job, struct peer, early_ids_job);
	struct rsvp_message_id message_id = darr_pop(peer->early_ids);

	if (darr_len(peer->early_ids))
		rsvp_job_start(rsvp, job, retry_early_id);
	else
		held_drop_early_ids(rsvp, peer);
	if (!refresh_sharers(rsvp, peer, NULL, &message_id))
		send_nack(rsvp, peer, message_id);
}

static void await_adoption(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct peer *peer = container_of(timer, struct peer, early_ids_timer);

	if (rsvp->neighbors->hooks->adopting(rsvp, &peer->neighbor))
		rsvp_timer_start(rsvp, timer, await_adoption, ADOPTION_POLL_MS);
	else
		rsvp_job_start(rsvp, &peer->early_ids_job, retry_early_id);
}

/*
 * RFC 8796 3.4: both ends may send Srefresh at once, while the other is still going over the group.
 * A NACK would then bring the full message that Summary FRR is there to save.
 */
static bool keep_early_id(struct rsvp *rsvp, struct peer *peer, struct rsvp_message_id message_id)
{
	if (darr_len(peer->early_ids) >= rsvp->config.limits.lsps)
		return false;
	darr_push(peer->early_ids, message_id);
	rsvp_job_stop(rsvp, &peer->early_ids_job);
	if (!rsvp_timer_running(&peer->early_ids_timer))
		rsvp_timer_start(rsvp, &peer->early_ids_timer, await_adoption, ADOPTION_POLL_MS);
	return true;
}

void held_receive_srefresh(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	struct rsvp_id_iter iter = { .rest = rx->msg->id_lists };
	struct peer *peer = peer_of(rx->neighbor);
	const struct hello_session *session = peer_session(peer);
	/* Until it knows of our restart, a NACK would bring a Path without its recovery label. */
	bool may_nack = !rsvp_recovering(rsvp) ||
			(session ? hello_established(session) : !rx->neighbor->interface);
	bool asked = false, adopting = false;
	struct rsvp_message_id message_id;

	while (rsvp_id_next(&iter, &message_id)) {
		/* RFC 5063 5: only for those who set the S-bit. */
		if (message_id.flags & RSVP_ID_RECOVERY_PATH)
			continue;
		if (refresh_sharers(rsvp, peer, rx->interface, &message_id) || !may_nack)
			continue;
		adopting = asked ? adopting : rsvp->neighbors->hooks->adopting(rsvp, rx->neighbor);
		asked = true;
		if (!adopting || !keep_early_id(rsvp, peer, message_id))
			send_nack(rsvp, peer, message_id);
	}
}
