// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hop-by-hop authentication with the INTEGRITY object (RFC 2747, RFC 3097).
 *
 * It works on encoded messages, as the last step before sending and the first after decoding. A
 * neighbour's key chain is the one set for its address; failing that, the interface's and then the
 * global one, or for a remote neighbour the global one and then the interface's. With no chain at
 * all, messages pass in both directions untouched.
 */
#ifndef RSVPD_NEIGHBOR_AUTH_H
#define RSVPD_NEIGHBOR_AUTH_H

#include "rsvpd/wire/decode.h"

#define RSVP_AUTH_MAX_OVERHEAD 84 /* INTEGRITY with HMAC-SHA-512 */
#define RSVP_AUTH_MAX_REPLY 128
#define RSVP_AUTH_DEFAULT_WINDOW 32
#define RSVP_AUTH_MAX_WINDOW 64

enum rsvp_auth_algorithm {
	RSVP_AUTH_HMAC_MD5,
	RSVP_AUTH_HMAC_SHA1,
	RSVP_AUTH_HMAC_SHA256,
	RSVP_AUTH_HMAC_SHA384,
	RSVP_AUTH_HMAC_SHA512,
};

/* Seconds since 1970, both ends included. */
struct rsvp_key_lifetime {
	int64_t start;
	int64_t end;
};

#define RSVP_KEY_ALWAYS ((struct rsvp_key_lifetime){ .start = 0, .end = INT64_MAX })

struct rsvp_key {
	uint64_t id;
	enum rsvp_auth_algorithm algorithm;
	struct rsvp_bytes secret;
	struct rsvp_key_lifetime send;
	struct rsvp_key_lifetime accept;
};

/* Keys are asked for at each use and never kept, so a change to a chain applies at once. */
struct rsvp_key_source {
	/* Calls `visit` for each key of the chain; not at all if there is no such chain. */
	void (*each_key)(void *context, const char *chain,
			 void (*visit)(const struct rsvp_key *key, void *arg), void *arg);
	/* Microseconds since 1970, for lifetimes and the first sequence number. */
	uint64_t (*wall_clock_us)(void *context);
	void *context;
};

/* Whom a message goes to or comes from. */
struct rsvp_auth_peer {
	/* On receipt: the address in RSVP_HOP, or without one the IP source (RFC 2747 4). */
	struct ipaddr addr;
	/* The interface that the message arrived on or leaves by; NULL if that is not known. */
	const char *ifname;
	/* Addressed by its node ID rather than on a link. Only sending depends on it. */
	bool remote;
};

enum rsvp_auth_result {
	RSVP_AUTH_NOT_REQUIRED, /* process it */
	RSVP_AUTH_VERIFIED,	/* process it */
	/* With all that follow, the message goes no further. */
	RSVP_AUTH_HANDSHAKE, /* a Challenge or Response, now dealt with */
	RSVP_AUTH_MISSING,
	RSVP_AUTH_UNKNOWN_KEY,
	RSVP_AUTH_BAD_DIGEST,
	RSVP_AUTH_REPLAY,
	RSVP_AUTH_AWAITING_HANDSHAKE,
	RSVP_AUTH_BAD_HANDSHAKE,
	RSVP_AUTH_TOO_MANY_PEERS,
	RSVP_AUTH_RESULT_COUNT,
};

struct rsvp_auth_counters {
	uint64_t received[RSVP_AUTH_RESULT_COUNT];
	uint64_t sent_signed;
	uint64_t unsent_no_key;
	uint64_t challenges_sent;
	uint64_t responses_sent;
};

struct rsvp_auth;
struct json_object;

struct rsvp_auth *rsvp_auth_new(void);
void rsvp_auth_free(struct rsvp_auth *auth);
/* Until this is called, every chain is empty. */
void rsvp_auth_set_key_source(struct rsvp_auth *auth, const struct rsvp_key_source *source);

/* Configuration. A NULL chain removes the setting. */
void rsvp_auth_set_global_chain(struct rsvp_auth *auth, const char *chain);
void rsvp_auth_set_interface_chain(struct rsvp_auth *auth, const char *ifname, const char *chain);
void rsvp_auth_set_neighbor_chain(struct rsvp_auth *auth, const struct ipaddr *addr,
				  const char *chain);
/* How far messages may be reordered: 1 to RSVP_AUTH_MAX_WINDOW. */
void rsvp_auth_set_window(struct rsvp_auth *auth, unsigned int window);
/* Whether a new sender must answer a challenge first. Off by default; we always answer theirs. */
void rsvp_auth_set_challenge(struct rsvp_auth *auth, bool challenge);

/* The most that rsvp_auth_sign() adds for this peer: 0 without a chain. */
size_t rsvp_auth_overhead(const struct rsvp_auth *auth, const struct rsvp_auth_peer *peer);

/*
 * Signs the one message in `buf` in place. False if it must not be sent: the chain has no key, or
 * `buf` no room. A Bundle is left alone, since each of its parts is signed (RFC 2961 3.1).
 */
bool rsvp_auth_sign(struct rsvp_auth *auth, const struct rsvp_auth_peer *peer,
		    struct rsvp_buf *buf);

/*
 * Judges a message that is not malformed. Whatever the result, what is left in `reply` (of
 * RSVP_AUTH_MAX_REPLY bytes) is a finished message, to be sent to the peer as it is.
 * A Bundle always passes: call this for each of its parts.
 */
enum rsvp_auth_result rsvp_auth_check(struct rsvp_auth *auth, const struct rsvp_auth_peer *peer,
				      const struct rsvp_decoded *decoded, uint64_t now_ms,
				      struct rsvp_buf *reply);

static inline bool rsvp_auth_accepted(enum rsvp_auth_result result)
{
	return result == RSVP_AUTH_NOT_REQUIRED || result == RSVP_AUTH_VERIFIED;
}

/* State, which never holds a key. */
const char *rsvp_auth_result_text(enum rsvp_auth_result result);
const struct rsvp_auth_counters *rsvp_auth_counters(const struct rsvp_auth *auth);
void rsvp_auth_clear_counters(struct rsvp_auth *auth);
/* Forgets the sequence numbers received from `addr`, or with NULL from everyone. */
void rsvp_auth_forget(struct rsvp_auth *auth, const struct ipaddr *addr);

/*
 * {"window", "challenge", "counters": {NAME: N},
 *  "keyChains": [{"scope": "global" | "interface" | "neighbor", "name" (of the interface or
 *                 neighbour), "keyChain", "status", "sendKeyId", "algorithm"}],
 *  "peers": [{"address", "keyId", "sequence" (a string), "state"}]}
 */
struct json_object *rsvp_auth_json(const struct rsvp_auth *auth);

#endif
