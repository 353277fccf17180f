// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The replay window (RFC 2747 4.2) and the challenger's side of the handshake (4.3).
 *
 * A window lists the last numbers received rather than a range, since a sender's numbers may come
 * from a clock or be shared among its neighbours. Only a message with a right digest gets here, so
 * only the holder of a key, or someone who replays its messages, can make us keep state.
 */
#include <zebra.h>

#include <openssl/rand.h>

#include "lib/jhash.h"

#include "rsvpd/core/config.h"
#include "rsvpd/neighbor/auth_private.h"

#define CHALLENGE_INTERVAL_MS 500
/* When the table is full, a sender that was silent for this long makes room. */
#define PEER_IDLE_MS ((uint64_t)3600 * 1000)

static int peer_cmp(const struct auth_peer *a, const struct auth_peer *b)
{
	return a->link != b->link ? numcmp(a->link, b->link) : ipaddr_cmp(&a->addr, &b->addr);
}

static uint32_t peer_hash(const struct auth_peer *peer)
{
	return jhash(peer->addr.ip.addrbytes, IPADDRSZ(&peer->addr), peer->link);
}

DECLARE_HASH(auth_peers, struct auth_peer, item, peer_cmp, peer_hash);

static void peer_identify(struct auth_peer *peer, const struct rsvp_auth_peer *from)
{
	bool link_local = rsvp_is_link_local(&from->addr);

	peer->addr = from->addr;
	peer->link = link_local && from->ifname ? jhash(from->ifname, strlen(from->ifname), 0) : 0;
}

static struct auth_peer *peer_find(struct rsvp_auth *auth, const struct rsvp_auth_peer *from)
{
	struct auth_peer wanted;

	peer_identify(&wanted, from);
	return auth_peers_find(&auth->peers, &wanted);
}

static void peer_free(struct rsvp_auth *auth, struct auth_peer *peer)
{
	auth_peers_del(&auth->peers, peer);
	auth_peers_by_age_del(&auth->peers_by_age, peer);
	XFREE(MTYPE_RSVP_AUTH, peer);
}

/* Forgetting a live sender would let its messages be replayed, so a full table refuses instead. */
static struct auth_peer *peer_get(struct rsvp_auth *auth, const struct rsvp_auth_peer *from,
				  uint64_t now_ms)
{
	struct auth_peer *peer = peer_find(auth, from);

	if (peer) {
		auth_peers_by_age_del(&auth->peers_by_age, peer);
	} else {
		if (auth_peers_count(&auth->peers) >= AUTH_MAX_PEERS) {
			struct auth_peer *oldest = auth_peers_by_age_first(&auth->peers_by_age);

			if (now_ms - oldest->used_ms < PEER_IDLE_MS)
				return NULL;
			peer_free(auth, oldest);
		}
		peer = XCALLOC(MTYPE_RSVP_AUTH, sizeof(*peer));
		peer_identify(peer, from);
		auth_peers_add(&auth->peers, peer);
	}
	auth_peers_by_age_add_tail(&auth->peers_by_age, peer);
	peer->used_ms = now_ms;
	return peer;
}

void rsvp_auth_forget(struct rsvp_auth *auth, const struct ipaddr *addr)
{
	struct auth_peer *peer;

	frr_each_safe (auth_peers_by_age, &auth->peers_by_age, peer)
		if (!addr || ipaddr_is_same(addr, &peer->addr))
			peer_free(auth, peer);
}

void auth_replay_init(struct rsvp_auth *auth)
{
	auth_peers_init(&auth->peers);
	auth_peers_by_age_init(&auth->peers_by_age);
}

void auth_replay_fini(struct rsvp_auth *auth)
{
	rsvp_auth_forget(auth, NULL);
	auth_peers_fini(&auth->peers);
	auth_peers_by_age_fini(&auth->peers_by_age);
}

/* Sequence numbers are compared modulo 2^64. */
static bool after(uint64_t a, uint64_t b)
{
	return (int64_t)(a - b) > 0;
}

/* By the type, which the digest covers: a replay could choose its socket. */
static enum auth_lane lane_of(uint8_t type)
{
	if (type == RSVP_MSG_HELLO || type == RSVP_MSG_ACK)
		return AUTH_LANE_URGENT;
	if (type == RSVP_MSG_PATH || type == RSVP_MSG_PATH_TEAR || type == RSVP_MSG_RESV_CONF)
		return AUTH_LANE_ALERTED;
	return AUTH_LANE_ADDRESSED;
}

static void window_start(struct auth_window *window, uint64_t sequence)
{
	window->established = true;
	window->highest = sequence;
	for (enum auth_lane lane = 0; lane < AUTH_LANES; lane++) {
		window->seen[lane].numbers[0] = sequence;
		window->seen[lane].count = 1;
	}
}

static void seen_trim(struct auth_seen *seen, unsigned int size)
{
	if (seen->count <= size)
		return;
	memmove(seen->numbers, seen->numbers + seen->count - size, size * sizeof(uint64_t));
	seen->count = size;
}

static bool seen_admit(struct auth_seen *seen, unsigned int size, uint64_t sequence)
{
	unsigned int place;

	seen_trim(seen, size);
	for (place = seen->count; place && after(seen->numbers[place - 1], sequence); place--)
		;
	if (!place || !after(sequence, seen->numbers[place - 1]))
		return false;

	if (seen->count == size) {
		seen_trim(seen, size - 1);
		place--;
	}
	memmove(seen->numbers + place + 1, seen->numbers + place,
		(seen->count - place) * sizeof(uint64_t));
	seen->numbers[place] = sequence;
	seen->count++;
	return true;
}

static struct auth_window *window_find(struct auth_peer *peer, uint64_t key_id)
{
	for (unsigned int i = 0; i < peer->window_count; i++)
		if (peer->windows[i].key_id == key_id)
			return &peer->windows[i];
	return NULL;
}

static struct auth_window *window_add(struct auth_peer *peer, uint64_t key_id)
{
	struct auth_window *window = &peer->windows[0];

	if (peer->window_count < AUTH_KEYS_PER_PEER) {
		window = &peer->windows[peer->window_count++];
	} else {
		for (unsigned int i = 1; i < AUTH_KEYS_PER_PEER; i++)
			if (peer->windows[i].used_ms < window->used_ms)
				window = &peer->windows[i];
	}
	*window = (struct auth_window){ .key_id = key_id };
	return window;
}

/* A sender whose numbers carry on across a change of key needs no handshake, and loses nothing. */
static bool carries_on(const struct auth_peer *peer, uint64_t sequence)
{
	bool known = false;

	for (unsigned int i = 0; i < peer->window_count; i++) {
		if (!peer->windows[i].established)
			continue;
		if (!after(sequence, peer->windows[i].highest))
			return false;
		known = true;
	}
	return known;
}

static void challenge(struct rsvp_auth *auth, struct auth_window *window, uint64_t now_ms,
		      struct rsvp_buf *reply)
{
	struct rsvp_msg msg = {
		.type = RSVP_MSG_CHALLENGE,
		.send_ttl = UINT8_MAX,
		.has = RSVP_HAS_CHALLENGE,
		.challenge.key_id = window->key_id,
	};

	if (!window->challenged) {
		if (RAND_bytes((unsigned char *)&window->cookie, sizeof(window->cookie)) != 1)
			return;
		window->challenged = true;
		window->highest_at_challenge = window->highest;
	} else if (now_ms - window->challenged_ms < CHALLENGE_INTERVAL_MS) {
		return;
	}
	window->challenged_ms = now_ms;
	msg.challenge.cookie = window->cookie;
	if (rsvp_encode(&msg, reply))
		auth->counters.challenges_sent++;
}

enum rsvp_auth_result auth_check_sequence(struct rsvp_auth *auth, const struct rsvp_auth_peer *from,
					  const struct rsvp_msg *msg, uint64_t now_ms,
					  struct rsvp_buf *reply)
{
	const struct rsvp_integrity *integrity = &msg->integrity;
	struct auth_peer *peer = peer_get(auth, from, now_ms);
	struct auth_window *window;

	if (!peer)
		return RSVP_AUTH_TOO_MANY_PEERS;
	window = window_find(peer, integrity->key_id);
	if (!window)
		window = window_add(peer, integrity->key_id);
	window->used_ms = now_ms;

	if (!window->established) {
		if (auth->challenge && integrity->handshake &&
		    !carries_on(peer, integrity->sequence)) {
			challenge(auth, window, now_ms, reply);
			return RSVP_AUTH_AWAITING_HANDSHAKE;
		}
		window_start(window, integrity->sequence);
		window->challenged = false;
		return RSVP_AUTH_VERIFIED;
	}
	if (seen_admit(&window->seen[lane_of(msg->type)], auth->window, integrity->sequence)) {
		if (after(integrity->sequence, window->highest))
			window->highest = integrity->sequence;
		return RSVP_AUTH_VERIFIED;
	}

	/* A replay, or a sender that restarted with its clock set back: only it can say which. */
	if (integrity->handshake)
		challenge(auth, window, now_ms, reply);
	return RSVP_AUTH_REPLAY;
}

enum rsvp_auth_result auth_take_response(struct rsvp_auth *auth, const struct rsvp_auth_peer *from,
					 const struct rsvp_msg *response)
{
	struct auth_peer *peer = peer_find(auth, from);
	struct auth_window *window = peer ? window_find(peer, response->integrity.key_id) : NULL;
	uint64_t sequence = response->integrity.sequence;

	if (!window || !window->challenged || response->challenge.key_id != window->key_id ||
	    response->challenge.cookie != window->cookie)
		return RSVP_AUTH_BAD_HANDSHAKE;
	window->challenged = false;

	/* Go back only if the sender did, or a Response that was held up would reopen the window. */
	if (!window->established || !after(sequence, window->highest_at_challenge))
		window_start(window, sequence);
	return RSVP_AUTH_HANDSHAKE;
}
