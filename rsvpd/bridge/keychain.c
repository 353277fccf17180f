// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * FRR's key chains as the source of RSVP's keys. A key counts once it has both a string and an
 * algorithm, so one that is still being typed is never used.
 */
#include <zebra.h>

#include "lib/keychain.h"
#include "lib/linklist.h"

#include "lib-glue/compat.h"
#include "rsvpd/bridge/keychain.h"

static bool algorithm_of(const struct key *key, enum rsvp_auth_algorithm *algorithm)
{
	switch (key->hash_algo) {
	case KEYCHAIN_ALGO_MD5:
		*algorithm = RSVP_AUTH_HMAC_MD5;
		return true;
	case KEYCHAIN_ALGO_HMAC_SHA1:
		*algorithm = RSVP_AUTH_HMAC_SHA1;
		return true;
	case KEYCHAIN_ALGO_HMAC_SHA256:
		*algorithm = RSVP_AUTH_HMAC_SHA256;
		return true;
	case KEYCHAIN_ALGO_HMAC_SHA384:
		*algorithm = RSVP_AUTH_HMAC_SHA384;
		return true;
	case KEYCHAIN_ALGO_HMAC_SHA512:
		*algorithm = RSVP_AUTH_HMAC_SHA512;
		return true;
	case KEYCHAIN_NO_DIGEST:
	case KEYCHAIN_ALGO_MAX:
		break;
	}
	return false;
}

/* libfrr writes "always" as a start of 0, and "no end" as an end of -1 or none at all. */
static struct rsvp_key_lifetime lifetime_of(const struct key_range *range)
{
	if (!range->start)
		return RSVP_KEY_ALWAYS;
	return (struct rsvp_key_lifetime){
		.start = range->start,
		.end = range->end > 0 ? range->end : INT64_MAX,
	};
}

static void each_key(void *context, const char *name,
		     void (*visit)(const struct rsvp_key *key, void *arg), void *arg)
{
	const struct keychain *chain = keychain_lookup(name);
	struct listnode *node;
	struct key *key;

	if (!chain)
		return;
	for (ALL_LIST_ELEMENTS_RO(chain->key, node, key)) {
		struct rsvp_key usable = {
			.id = key->index,
			.send = lifetime_of(&key->send),
			.accept = lifetime_of(&key->accept),
		};

		if (!key->string || !algorithm_of(key, &usable.algorithm))
			continue;
		usable.secret = RSVP_BYTES(key->string, strlen(key->string));
		visit(&usable, arg);
	}
}

static uint64_t wall_clock_us(void *context)
{
	struct timeval now;

	gettimeofday(&now, NULL);
	return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_usec;
}

const struct rsvp_key_source rsvp_keychain_source = {
	.each_key = each_key,
	.wall_clock_us = wall_clock_us,
};
