// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the files of authentication share: auth_keys.c picks keys and computes digests, auth_replay.c
 * remembers sequence numbers, auth.c applies both to messages, and auth_json.c shows the result.
 */
#ifndef RSVPD_NEIGHBOR_AUTH_PRIVATE_H
#define RSVPD_NEIGHBOR_AUTH_PRIVATE_H

#include <openssl/types.h>

#include "lib/memory.h"
#include "lib/typesafe.h"

#include "rsvpd/neighbor/auth.h"

#define AUTH_ALGORITHM_COUNT (RSVP_AUTH_HMAC_SHA512 + 1)
#define AUTH_MAX_DIGEST 64
#define AUTH_MAX_PEERS 8192
#define AUTH_KEYS_PER_PEER 4
#define AUTH_TRIED_KEYS 4

DECLARE_MTYPE(RSVP_AUTH);

PREDECL_RBTREE_UNIQ(auth_bindings);
PREDECL_HASH(auth_peers);
PREDECL_DLIST(auth_peers_by_age);

/* A key chain, set for an interface (`ifname`) or for a neighbour (`addr`). */
struct auth_binding {
	struct auth_bindings_item item;
	const char *ifname;
	struct ipaddr addr;
	const char *chain;
};

/* The messages of one lane reach us in order; the lanes are sockets that are read in turns. */
enum auth_lane {
	AUTH_LANE_URGENT,
	AUTH_LANE_ALERTED,
	AUTH_LANE_ADDRESSED,
	AUTH_LANES,
};

/* The highest numbers accepted, in rising order. */
struct auth_seen {
	uint64_t numbers[RSVP_AUTH_MAX_WINDOW];
	unsigned int count;
};

/* What one sender has sent under one key. */
struct auth_window {
	uint64_t key_id;
	uint64_t used_ms;
	bool established; /* false while the sender must prove itself */
	uint64_t highest;
	struct auth_seen seen[AUTH_LANES];

	bool challenged;
	uint64_t challenged_ms;
	uint64_t cookie;
	uint64_t highest_at_challenge;
};

struct auth_peer {
	struct auth_peers_item item;
	struct auth_peers_by_age_item age_item;
	struct ipaddr addr;
	/* Tells links apart, for a link-local address. */
	uint32_t link;
	uint64_t used_ms;
	unsigned int window_count;
	struct auth_window windows[AUTH_KEYS_PER_PEER];
};

struct rsvp_auth {
	struct rsvp_key_source source;
	char *global_chain;
	struct auth_bindings_head bindings;
	unsigned int window;
	bool challenge;

	EVP_MAC_CTX *macs[AUTH_ALGORITHM_COUNT];
	/* One counter serves all keys and neighbours. 0 until the first message is signed. */
	uint64_t sequence;
	uint64_t response_second;
	unsigned int responses_this_second;

	struct auth_peers_head peers;
	struct auth_peers_by_age_head peers_by_age;
	struct rsvp_auth_counters counters;
};

int auth_binding_cmp(const struct auth_binding *a, const struct auth_binding *b);
DECLARE_RBTREE_UNIQ(auth_bindings, struct auth_binding, item, auth_binding_cmp);
DECLARE_DLIST(auth_peers_by_age, struct auth_peer, age_item);

/* auth_keys.c */

/* The chains that apply to a peer. We send with the first and accept either; both may be NULL. */
struct auth_chains {
	const char *first;
	const char *second;
};

enum auth_key_status {
	AUTH_KEY_NONE,
	AUTH_KEY_EXPIRED,
	AUTH_KEY_CURRENT,
};

void auth_keys_init(struct rsvp_auth *auth);
void auth_keys_fini(struct rsvp_auth *auth);
struct auth_chains auth_chains_of(const struct rsvp_auth *auth, const struct rsvp_auth_peer *peer);
/* A key's secret is valid until the caller returns to the event loop. */
enum auth_key_status auth_send_key(const struct rsvp_auth *auth, const char *chain,
				   struct rsvp_key *key);
bool auth_accept_key(const struct rsvp_auth *auth, const char *chain, uint64_t id,
		     struct rsvp_key *key);
/* The keys that are accepted now and have digests of this length, up to AUTH_TRIED_KEYS. */
size_t auth_keys_to_try(const struct rsvp_auth *auth, const char *chain, size_t digest_len,
			struct rsvp_key keys[AUTH_TRIED_KEYS]);

const char *auth_algorithm_name(enum rsvp_auth_algorithm algorithm);
size_t auth_digest_len(enum rsvp_auth_algorithm algorithm);
/* The HMAC of `message` with its checksum and the digest `field` inside it taken as zero. */
bool auth_digest(struct rsvp_auth *auth, const struct rsvp_key *key, struct rsvp_bytes message,
		 const uint8_t *field, uint8_t digest[AUTH_MAX_DIGEST]);

/* auth_replay.c. These are given only messages whose digest is right. */
void auth_replay_init(struct rsvp_auth *auth);
void auth_replay_fini(struct rsvp_auth *auth);
/* May append a Challenge to `reply`. */
enum rsvp_auth_result auth_check_sequence(struct rsvp_auth *auth, const struct rsvp_auth_peer *from,
					  const struct rsvp_msg *msg, uint64_t now_ms,
					  struct rsvp_buf *reply);
enum rsvp_auth_result auth_take_response(struct rsvp_auth *auth, const struct rsvp_auth_peer *from,
					 const struct rsvp_msg *response);

#endif
