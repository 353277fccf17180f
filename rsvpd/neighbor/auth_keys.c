// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which key applies (RFC 2747 5), and the digest under it.
 */
#include <zebra.h>

#include <openssl/core_names.h>
#include <openssl/evp.h>

#include "rsvpd/neighbor/auth_private.h"
#include "rsvpd/wire/integrity.h"

#define US_PER_SECOND 1000000

static const struct {
	const char *name;
	const char *openssl_name;
	size_t len;
} algorithms[AUTH_ALGORITHM_COUNT] = {
	[RSVP_AUTH_HMAC_MD5] = { "hmac-md5", "MD5", 16 },
	[RSVP_AUTH_HMAC_SHA1] = { "hmac-sha-1", "SHA1", 20 },
	[RSVP_AUTH_HMAC_SHA256] = { "hmac-sha-256", "SHA256", 32 },
	[RSVP_AUTH_HMAC_SHA384] = { "hmac-sha-384", "SHA384", 48 },
	[RSVP_AUTH_HMAC_SHA512] = { "hmac-sha-512", "SHA512", 64 },
};

/* Interfaces by name, then neighbours by address. */
int auth_binding_cmp(const struct auth_binding *a, const struct auth_binding *b)
{
	if (a->ifname && b->ifname)
		return strcmp(a->ifname, b->ifname);
	if (a->ifname || b->ifname)
		return a->ifname ? -1 : 1;
	return ipaddr_cmp(&a->addr, &b->addr);
}

static char *copy_name(const char *name)
{
	return name ? XSTRDUP(MTYPE_RSVP_AUTH, name) : NULL;
}

/* The binding and its names are one allocation. */
static struct auth_binding *binding_new(const struct auth_binding *scope, const char *chain)
{
	size_t chain_size = strlen(chain) + 1;
	size_t ifname_size = scope->ifname ? strlen(scope->ifname) + 1 : 0;
	struct auth_binding *binding =
		XCALLOC(MTYPE_RSVP_AUTH, sizeof(*binding) + chain_size + ifname_size);
	char *names = (char *)(binding + 1);

	binding->addr = scope->addr;
	binding->chain = memcpy(names, chain, chain_size);
	if (scope->ifname)
		binding->ifname = memcpy(names + chain_size, scope->ifname, ifname_size);
	return binding;
}

static void bind_chain(struct rsvp_auth *auth, const struct auth_binding *scope, const char *chain)
{
	struct auth_binding *old = auth_bindings_find(&auth->bindings, scope);

	if (old) {
		auth_bindings_del(&auth->bindings, old);
		XFREE(MTYPE_RSVP_AUTH, old);
	}
	if (chain)
		auth_bindings_add(&auth->bindings, binding_new(scope, chain));
}

void rsvp_auth_set_global_chain(struct rsvp_auth *auth, const char *chain)
{
	XFREE(MTYPE_RSVP_AUTH, auth->global_chain);
	auth->global_chain = copy_name(chain);
}

void rsvp_auth_set_interface_chain(struct rsvp_auth *auth, const char *ifname, const char *chain)
{
	bind_chain(auth, &(struct auth_binding){ .ifname = ifname }, chain);
}

void rsvp_auth_set_neighbor_chain(struct rsvp_auth *auth, const struct ipaddr *addr,
				  const char *chain)
{
	bind_chain(auth, &(struct auth_binding){ .addr = *addr }, chain);
}

void rsvp_auth_set_key_source(struct rsvp_auth *auth, const struct rsvp_key_source *source)
{
	auth->source = *source;
}

void auth_keys_init(struct rsvp_auth *auth)
{
	auth_bindings_init(&auth->bindings);
}

void auth_keys_fini(struct rsvp_auth *auth)
{
	struct auth_binding *binding;

	while ((binding = auth_bindings_pop(&auth->bindings)))
		XFREE(MTYPE_RSVP_AUTH, binding);
	auth_bindings_fini(&auth->bindings);
	XFREE(MTYPE_RSVP_AUTH, auth->global_chain);
	for (size_t i = 0; i < AUTH_ALGORITHM_COUNT; i++)
		EVP_MAC_CTX_free(auth->macs[i]);
}

static const char *bound_chain(const struct rsvp_auth *auth, const struct auth_binding *scope)
{
	const struct auth_binding *binding = auth_bindings_const_find(&auth->bindings, scope);

	return binding ? binding->chain : NULL;
}

struct auth_chains auth_chains_of(const struct rsvp_auth *auth, const struct rsvp_auth_peer *peer)
{
	const char *own = bound_chain(auth, &(struct auth_binding){ .addr = peer->addr });
	const char *global = auth->global_chain;
	const char *link = NULL;

	if (own)
		return (struct auth_chains){ .first = own };
	if (peer->ifname)
		link = bound_chain(auth, &(struct auth_binding){ .ifname = peer->ifname });
	if (!link || (peer->remote && global))
		return (struct auth_chains){ .first = global, .second = link };
	return (struct auth_chains){ .first = link, .second = global };
}

struct key_search {
	int64_t now;
	bool for_sending;
	uint64_t wanted_id;

	/* The key that suits best now, and the one with the wanted ID. */
	enum auth_key_status best_status;
	struct rsvp_key best;
	enum auth_key_status wanted_status;
	struct rsvp_key wanted;

	/* If not NULL: the first keys that are current and have such digests. */
	struct rsvp_key *current;
	size_t current_count;
	size_t digest_len;
};

static const struct rsvp_key_lifetime *lifetime(const struct key_search *search,
						const struct rsvp_key *key)
{
	return search->for_sending ? &key->send : &key->accept;
}

/*
 * Of current keys the youngest, of expired ones the last to expire. Then the lowest ID, so that a key
 * that is added without a lifetime is only accepted until the one before it is removed.
 */
static bool suits_better(const struct key_search *search, const struct rsvp_key *key,
			 enum auth_key_status status)
{
	const struct rsvp_key_lifetime *new = lifetime(search, key);
	const struct rsvp_key_lifetime *old = lifetime(search, &search->best);

	if (status != search->best_status)
		return status > search->best_status;
	if (status == AUTH_KEY_EXPIRED && new->end != old->end)
		return new->end > old->end;
	if (new->start != old->start)
		return new->start > old->start;
	return key->id < search->best.id;
}

static void consider_key(const struct rsvp_key *key, void *arg)
{
	struct key_search *search = arg;
	const struct rsvp_key_lifetime *life = lifetime(search, key);
	enum auth_key_status status = search->now > life->end ? AUTH_KEY_EXPIRED : AUTH_KEY_CURRENT;

	if (search->now < life->start || !key->secret.len)
		return;
	if (key->id == search->wanted_id) {
		search->wanted_status = status;
		search->wanted = *key;
	}
	if (search->current && status == AUTH_KEY_CURRENT &&
	    search->current_count < AUTH_TRIED_KEYS &&
	    auth_digest_len(key->algorithm) == search->digest_len)
		search->current[search->current_count++] = *key;
	if (suits_better(search, key, status)) {
		search->best_status = status;
		search->best = *key;
	}
}

static void search_chain(const struct rsvp_auth *auth, const char *chain, struct key_search *search)
{
	const struct rsvp_key_source *source = &auth->source;

	if (!chain || !source->each_key)
		return;
	search->now = (int64_t)(source->wall_clock_us(source->context) / US_PER_SECOND);
	source->each_key(source->context, chain, consider_key, search);
}

/* RFC 2747 5.3: the last key of a chain outlives its lifetime, so that LSPs are not lost. */
enum auth_key_status auth_send_key(const struct rsvp_auth *auth, const char *chain,
				   struct rsvp_key *key)
{
	struct key_search search = { .for_sending = true };

	search_chain(auth, chain, &search);
	*key = search.best;
	return search.best_status;
}

bool auth_accept_key(const struct rsvp_auth *auth, const char *chain, uint64_t id,
		     struct rsvp_key *key)
{
	struct key_search search = { .wanted_id = id };

	search_chain(auth, chain, &search);
	*key = search.wanted;
	return search.wanted_status == AUTH_KEY_CURRENT ||
	       (search.wanted_status == AUTH_KEY_EXPIRED && search.best.id == id);
}

size_t auth_keys_to_try(const struct rsvp_auth *auth, const char *chain, size_t digest_len,
			struct rsvp_key keys[AUTH_TRIED_KEYS])
{
	struct key_search search = { .current = keys, .digest_len = digest_len };

	search_chain(auth, chain, &search);
	if (search.best_status == AUTH_KEY_EXPIRED)
		keys[search.current_count++] = search.best;
	return search.current_count;
}

const char *auth_algorithm_name(enum rsvp_auth_algorithm algorithm)
{
	return algorithms[algorithm].name;
}

size_t auth_digest_len(enum rsvp_auth_algorithm algorithm)
{
	return algorithms[algorithm].len;
}

/* NULL where OpenSSL withholds the algorithm, as it does MD5 in FIPS mode. */
static EVP_MAC_CTX *mac_new(enum rsvp_auth_algorithm algorithm)
{
	char name[sizeof("SHA512")];
	EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
	EVP_MAC_CTX *mac = hmac ? EVP_MAC_CTX_new(hmac) : NULL;
	OSSL_PARAM params[2];

	EVP_MAC_free(hmac);
	strlcpy(name, algorithms[algorithm].openssl_name, sizeof(name));
	params[0] = OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, name, 0);
	params[1] = OSSL_PARAM_construct_end();
	if (mac && EVP_MAC_CTX_set_params(mac, params))
		return mac;
	EVP_MAC_CTX_free(mac);
	return NULL;
}

bool auth_digest(struct rsvp_auth *auth, const struct rsvp_key *key, struct rsvp_bytes message,
		 const uint8_t *field, uint8_t digest[AUTH_MAX_DIGEST])
{
	static const uint8_t zeros[AUTH_MAX_DIGEST];
	size_t len = auth_digest_len(key->algorithm);
	const uint8_t *after_checksum = message.data + RSVP_CHECKSUM_OFFSET + RSVP_CHECKSUM_SIZE;
	const uint8_t *end = message.data + message.len;
	const struct rsvp_bytes pieces[] = {
		{ message.data, RSVP_CHECKSUM_OFFSET },
		{ zeros, RSVP_CHECKSUM_SIZE },
		{ after_checksum, (size_t)(field - after_checksum) },
		{ zeros, len },
		{ field + len, (size_t)(end - field) - len },
	};
	EVP_MAC_CTX *mac;

	if (!auth->macs[key->algorithm])
		auth->macs[key->algorithm] = mac_new(key->algorithm);
	mac = auth->macs[key->algorithm];
	if (!mac || !EVP_MAC_init(mac, key->secret.data, key->secret.len, NULL))
		return false;
	for (size_t i = 0; i < array_size(pieces); i++)
		if (!EVP_MAC_update(mac, pieces[i].data, pieces[i].len))
			return false;
	return EVP_MAC_final(mac, digest, &len, AUTH_MAX_DIGEST);
}
