// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The state of authentication for an operator. A key is shown by its ID and algorithm only.
 */
#include <zebra.h>

#include "lib/json.h"

#include "rsvpd/neighbor/auth_private.h"

static const struct {
	const char *text;
	const char *key;
} results[RSVP_AUTH_RESULT_COUNT] = {
	[RSVP_AUTH_NOT_REQUIRED] = { "authentication is not required", "notRequired" },
	[RSVP_AUTH_VERIFIED] = { "verified", "verified" },
	[RSVP_AUTH_HANDSHAKE] = { "part of the integrity handshake", "handshake" },
	[RSVP_AUTH_MISSING] = { "it has no INTEGRITY object", "missingIntegrity" },
	[RSVP_AUTH_UNKNOWN_KEY] = { "its key ID is not valid in the key chain", "unknownKey" },
	[RSVP_AUTH_BAD_DIGEST] = { "wrong digest: the key string or algorithm differs",
				   "badDigest" },
	[RSVP_AUTH_REPLAY] = { "its sequence number is old or was used before", "replayed" },
	[RSVP_AUTH_AWAITING_HANDSHAKE] = { "the sender has not yet answered our challenge",
					   "awaitingHandshake" },
	[RSVP_AUTH_BAD_HANDSHAKE] = { "unexpected Challenge or Response", "badHandshake" },
	[RSVP_AUTH_TOO_MANY_PEERS] = { "too many authenticated senders", "tooManyPeers" },
};

static const char *const key_statuses[] = {
	[AUTH_KEY_NONE] = "no usable key",
	[AUTH_KEY_EXPIRED] = "last key expired",
	[AUTH_KEY_CURRENT] = "ok",
};

const char *rsvp_auth_result_text(enum rsvp_auth_result result)
{
	return results[result].text;
}

static struct json_object *counters_json(const struct rsvp_auth_counters *counters)
{
	struct json_object *json = json_object_new_object();

	json_object_int_add(json, "signed", (int64_t)counters->sent_signed);
	json_object_int_add(json, "unsentNoKey", (int64_t)counters->unsent_no_key);
	json_object_int_add(json, "challengesSent", (int64_t)counters->challenges_sent);
	json_object_int_add(json, "responsesSent", (int64_t)counters->responses_sent);
	for (size_t i = 0; i < RSVP_AUTH_RESULT_COUNT; i++)
		json_object_int_add(json, results[i].key, (int64_t)counters->received[i]);
	return json;
}

static void add_chain(struct json_object *list, const struct rsvp_auth *auth, const char *scope,
		      const char *name, const char *chain)
{
	struct json_object *json = json_object_new_object();
	struct rsvp_key key;
	enum auth_key_status status = auth_send_key(auth, chain, &key);

	json_object_string_add(json, "scope", scope);
	if (name)
		json_object_string_add(json, "name", name);
	json_object_string_add(json, "keyChain", chain);
	json_object_string_add(json, "status", key_statuses[status]);
	if (status != AUTH_KEY_NONE) {
		json_object_int_add(json, "sendKeyId", key.id);
		json_object_string_add(json, "algorithm", auth_algorithm_name(key.algorithm));
	}
	json_object_array_add(list, json);
}

static struct json_object *chains_json(const struct rsvp_auth *auth)
{
	struct json_object *list = json_object_new_array();
	const struct auth_binding *binding;
	char addr[IPADDR_STRING_SIZE];

	if (auth->global_chain)
		add_chain(list, auth, "global", NULL, auth->global_chain);
	frr_each (auth_bindings_const, &auth->bindings, binding) {
		if (binding->ifname)
			add_chain(list, auth, "interface", binding->ifname, binding->chain);
		else
			add_chain(list, auth, "neighbor",
				  ipaddr2str(&binding->addr, addr, sizeof(addr)), binding->chain);
	}
	return list;
}

static struct json_object *window_json(const struct auth_peer *peer,
				       const struct auth_window *window)
{
	struct json_object *json = json_object_new_object();

	json_object_string_addf(json, "address", "%pIA", &peer->addr);
	json_object_int_add(json, "keyId", (int64_t)window->key_id);
	if (window->established)
		json_object_string_addf(json, "sequence", "%" PRIu64, window->highest);
	json_object_string_add(json, "state", window->established ? "established" : "challenged");
	return json;
}

struct json_object *rsvp_auth_json(const struct rsvp_auth *auth)
{
	struct json_object *json = json_object_new_object();
	struct json_object *peers = json_object_new_array();
	const struct auth_peer *peer;

	frr_each (auth_peers_by_age_const, &auth->peers_by_age, peer)
		for (unsigned int i = 0; i < peer->window_count; i++)
			json_object_array_add(peers, window_json(peer, &peer->windows[i]));

	json_object_int_add(json, "window", auth->window);
	json_object_boolean_add(json, "challenge", auth->challenge);
	json_object_object_add(json, "counters", counters_json(&auth->counters));
	json_object_object_add(json, "keyChains", chains_json(auth));
	json_object_object_add(json, "peers", peers);
	return json;
}
