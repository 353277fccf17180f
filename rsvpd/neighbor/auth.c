// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Signing and checking messages (RFC 2747 4).
 */
#include <zebra.h>

#include <openssl/crypto.h>

#include "rsvpd/core/rsvp.h"
#include "rsvpd/neighbor/auth_private.h"
#include "rsvpd/wire/integrity.h"

DEFINE_MTYPE(RSVPD, RSVP_AUTH, "RSVP authentication");

#define US_PER_SECOND 1000000
#define SECONDS_1900_TO_1970 2208988800U
/* Anyone may send a Challenge, so the work that they can ask for is bounded. */
#define MAX_RESPONSES_PER_SECOND 1000
#define LARGEST_KEY_ID INT32_MAX /* in FRR's key chains */

struct rsvp_auth *rsvp_auth_new(void)
{
	struct rsvp_auth *auth = XCALLOC(MTYPE_RSVP_AUTH, sizeof(*auth));

	auth->window = RSVP_AUTH_DEFAULT_WINDOW;
	auth_keys_init(auth);
	auth_replay_init(auth);
	return auth;
}

void rsvp_auth_free(struct rsvp_auth *auth)
{
	auth_replay_fini(auth);
	auth_keys_fini(auth);
	XFREE(MTYPE_RSVP_AUTH, auth);
}

void rsvp_auth_set_window(struct rsvp_auth *auth, unsigned int window)
{
	assert(window >= 1 && window <= RSVP_AUTH_MAX_WINDOW);
	auth->window = window;
}

void rsvp_auth_set_challenge(struct rsvp_auth *auth, bool challenge)
{
	auth->challenge = challenge;
}

const struct rsvp_auth_counters *rsvp_auth_counters(const struct rsvp_auth *auth)
{
	return &auth->counters;
}

void rsvp_auth_clear_counters(struct rsvp_auth *auth)
{
	memset(&auth->counters, 0, sizeof(auth->counters));
}

/*
 * RFC 2747 3.2: the count starts from an NTP timestamp. That runs at 2^32 a second, so after a
 * restart it is ahead of every number that we have used.
 */
static uint64_t next_sequence(struct rsvp_auth *auth)
{
	if (!auth->sequence) {
		uint64_t now = auth->source.wall_clock_us(auth->source.context);

		auth->sequence = (now / US_PER_SECOND + SECONDS_1900_TO_1970) << 32 |
				 (now % US_PER_SECOND << 32) / US_PER_SECOND;
	}
	return ++auth->sequence;
}

static bool sign_with(struct rsvp_auth *auth, const struct rsvp_key *key, struct rsvp_buf *buf)
{
	struct rsvp_integrity integrity = {
		.handshake = true,
		.key_id = key->id,
		.sequence = next_sequence(auth),
		.digest.len = auth_digest_len(key->algorithm),
	};
	uint8_t *field = rsvp_integrity_insert(buf, &integrity);
	uint8_t digest[AUTH_MAX_DIGEST];

	if (!field || !auth_digest(auth, key, rsvp_buf_bytes(buf), field, digest))
		return false;
	memcpy(field, digest, integrity.digest.len);
	auth->counters.sent_signed++;
	return true;
}

/* The largest digest, whatever the key: a message that fits now must still fit after a rollover. */
size_t rsvp_auth_overhead(const struct rsvp_auth *auth, const struct rsvp_auth_peer *peer)
{
	return auth_chains_of(auth, peer).first ? RSVP_AUTH_MAX_OVERHEAD : 0;
}

bool rsvp_auth_sign(struct rsvp_auth *auth, const struct rsvp_auth_peer *peer, struct rsvp_buf *buf)
{
	const char *chain = auth_chains_of(auth, peer).first;
	struct rsvp_key key;

	if (!chain || buf->data[RSVP_TYPE_OFFSET] == RSVP_MSG_BUNDLE)
		return true;
	if (auth_send_key(auth, chain, &key) != AUTH_KEY_NONE)
		return sign_with(auth, &key, buf);
	auth->counters.unsent_no_key++;
	return false;
}

static bool is_signed_with(struct rsvp_auth *auth, const struct rsvp_key *key,
			   const struct rsvp_decoded *decoded)
{
	struct rsvp_bytes field = decoded->msg.integrity.digest;
	uint8_t digest[AUTH_MAX_DIGEST];

	return field.len == auth_digest_len(key->algorithm) &&
	       auth_digest(auth, key, decoded->bytes, field.data, digest) &&
	       CRYPTO_memcmp(digest, field.data, field.len) == 0;
}

/* Cisco IOS makes up a Key ID for a key on an interface. No key chain can hold one so large. */
static enum rsvp_auth_result verify(struct rsvp_auth *auth, const char *chain,
				    const struct rsvp_decoded *decoded)
{
	const struct rsvp_integrity *integrity = &decoded->msg.integrity;
	struct rsvp_key keys[AUTH_TRIED_KEYS];
	size_t count = auth_accept_key(auth, chain, integrity->key_id, &keys[0]);

	if (!count && integrity->key_id > LARGEST_KEY_ID)
		count = auth_keys_to_try(auth, chain, integrity->digest.len, keys);
	for (size_t i = 0; i < count; i++)
		if (is_signed_with(auth, &keys[i], decoded))
			return RSVP_AUTH_VERIFIED;
	return count ? RSVP_AUTH_BAD_DIGEST : RSVP_AUTH_UNKNOWN_KEY;
}

static enum rsvp_auth_result verify_either(struct rsvp_auth *auth, struct auth_chains chains,
					   const struct rsvp_decoded *decoded)
{
	enum rsvp_auth_result first = verify(auth, chains.first, decoded);
	enum rsvp_auth_result second;

	if (first == RSVP_AUTH_VERIFIED)
		return first;
	second = verify(auth, chains.second, decoded);
	return second == RSVP_AUTH_UNKNOWN_KEY ? first : second;
}

static bool challenged_key(const struct rsvp_auth *auth, const char *chain, uint64_t id,
			   struct rsvp_key *key)
{
	return (auth_send_key(auth, chain, key) != AUTH_KEY_NONE && key->id == id) ||
	       auth_accept_key(auth, chain, id, key);
}

static bool may_respond(struct rsvp_auth *auth, uint64_t now_ms)
{
	if (auth->response_second != now_ms / 1000) {
		auth->response_second = now_ms / 1000;
		auth->responses_this_second = 0;
	}
	return auth->responses_this_second++ < MAX_RESPONSES_PER_SECOND;
}

static enum rsvp_auth_result respond(struct rsvp_auth *auth, struct auth_chains chains,
				     const struct rsvp_challenge *challenge, uint64_t now_ms,
				     struct rsvp_buf *reply)
{
	struct rsvp_msg response = {
		.type = RSVP_MSG_RESPONSE,
		.send_ttl = UINT8_MAX,
		.has = RSVP_HAS_CHALLENGE,
		.challenge = *challenge,
	};
	struct rsvp_key key;

	if (!challenged_key(auth, chains.first, challenge->key_id, &key) &&
	    !challenged_key(auth, chains.second, challenge->key_id, &key))
		return RSVP_AUTH_UNKNOWN_KEY;
	if (!may_respond(auth, now_ms) || !rsvp_encode(&response, reply) ||
	    !sign_with(auth, &key, reply)) {
		reply->len = 0;
		return RSVP_AUTH_BAD_HANDSHAKE;
	}
	auth->counters.responses_sent++;
	return RSVP_AUTH_HANDSHAKE;
}

static enum rsvp_auth_result judge(struct rsvp_auth *auth, const struct rsvp_auth_peer *peer,
				   const struct rsvp_decoded *decoded, uint64_t now_ms,
				   struct rsvp_buf *reply)
{
	const struct rsvp_msg *msg = &decoded->msg;
	struct auth_chains chains = auth_chains_of(auth, peer);
	bool handshake = msg->type == RSVP_MSG_CHALLENGE || msg->type == RSVP_MSG_RESPONSE;
	enum rsvp_auth_result result;

	if (handshake && (!chains.first || !(msg->has & RSVP_HAS_CHALLENGE)))
		return RSVP_AUTH_BAD_HANDSHAKE;
	if (!chains.first)
		return RSVP_AUTH_NOT_REQUIRED;
	if (msg->type == RSVP_MSG_CHALLENGE)
		return respond(auth, chains, &msg->challenge, now_ms, reply);
	if (!(msg->has & RSVP_HAS_INTEGRITY))
		return RSVP_AUTH_MISSING;

	result = verify_either(auth, chains, decoded);
	if (result != RSVP_AUTH_VERIFIED)
		return result;
	if (msg->type == RSVP_MSG_RESPONSE)
		return auth_take_response(auth, peer, msg);
	return auth_check_sequence(auth, peer, msg, now_ms, reply);
}

enum rsvp_auth_result rsvp_auth_check(struct rsvp_auth *auth, const struct rsvp_auth_peer *peer,
				      const struct rsvp_decoded *decoded, uint64_t now_ms,
				      struct rsvp_buf *reply)
{
	enum rsvp_auth_result result;

	if (decoded->msg.type == RSVP_MSG_BUNDLE)
		return RSVP_AUTH_NOT_REQUIRED;
	result = judge(auth, peer, decoded, now_ms, reply);
	auth->counters.received[result]++;
	return result;
}
