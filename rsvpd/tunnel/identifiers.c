// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A tunnel ID comes from the tunnel's name, so that it is the same after a restart.  LSP IDs are
 * unique across all tunnels while there are enough, as some routers key state on the sender alone.
 */
#include <zebra.h>

#include "lib/jhash.h"
#include "lib/printfrr.h"

#include "rsvpd/lsp/table.h"
#include "rsvpd/tunnel/identifiers.h"

DEFINE_MTYPE_STATIC(RSVPD, TUNNEL_ID, "RSVP tunnel ID");

#define ID_COUNT (UINT16_MAX + 1)

PREDECL_HASH(tunnel_ids);

struct tunnel_id {
	struct tunnel_ids_item item;
	struct ipaddr destination;
	uint16_t value;
	struct tunnel *tunnel;
};

static int id_cmp(const struct tunnel_id *a, const struct tunnel_id *b)
{
	return numcmp(a->value, b->value) ?: ipaddr_cmp(&a->destination, &b->destination);
}

static uint32_t id_hash(const struct tunnel_id *id)
{
	return rsvp_address_hash(&id->destination, id->value);
}

DECLARE_HASH(tunnel_ids, struct tunnel_id, item, id_cmp, id_hash);

struct identifiers {
	struct tunnel_ids_head tunnel_ids;
	uint16_t last_lsp_id;
	size_t lsp_ids_used;
	uint8_t lsp_id_bits[ID_COUNT / 8];
};

void identifiers_init(struct rsvp *rsvp)
{
	struct identifiers *all = XCALLOC(MTYPE_TUNNEL_ID, sizeof(*all));

	tunnel_ids_init(&all->tunnel_ids);
	/* Neighbours may still hold the LSPs of our last run. */
	all->last_lsp_id = rsvp_random(rsvp);
	rsvp->tunnels->identifiers = all;
}

void identifiers_fini(struct rsvp *rsvp)
{
	tunnel_ids_fini(&rsvp->tunnels->identifiers->tunnel_ids);
	XFREE(MTYPE_TUNNEL_ID, rsvp->tunnels->identifiers);
}

static struct tunnel *holder_of(struct rsvp *rsvp, const struct tunnel *tunnel, uint16_t value)
{
	const struct tunnel_id wanted = { .destination = tunnel->config.destination,
					  .value = value };
	struct tunnel_id *id = tunnel_ids_find(&rsvp->tunnels->identifiers->tunnel_ids, &wanted);

	return id ? id->tunnel : NULL;
}

/* 0 if all are taken. An odd stride visits every value. */
static uint16_t free_id(struct rsvp *rsvp, const struct tunnel *tunnel)
{
	uint32_t hash =
		jhash(tunnel->config.name, strlen(tunnel->config.name), tunnel->config.kind);
	uint16_t value = hash, stride = hash >> 16 | 1;

	for (size_t tries = 0; tries < ID_COUNT; tries++, value += stride) {
		if (value && !holder_of(rsvp, tunnel, value))
			return value;
		rsvp_schedule_charge(rsvp, tries % 128 == 127);
	}
	return 0;
}

bool tunnel_id_assign(struct rsvp *rsvp, struct tunnel *tunnel, uint16_t preferred, char *reason)
{
	const struct tunnel_config *config = &tunnel->config;
	uint16_t value = config->tunnel_id;
	struct tunnel *holder;

	if (tunnel->id && ipaddr_is_same(&tunnel->id->destination, &config->destination) &&
	    (!value || value == tunnel->id->value))
		return true;
	tunnel_id_release(rsvp, tunnel);

	holder = holder_of(rsvp, tunnel, value ?: preferred);
	if (value && holder && holder->config.tunnel_id == value &&
	    ipaddr_is_same(&holder->config.destination, &config->destination)) {
		snprintfrr(reason, TUNNEL_REASON_SIZE, "tunnel ID %u to %pIA is in use by %s",
			   value, &config->destination, holder->config.name);
		return false;
	}
	if (value && holder) {
		tunnel_id_release(rsvp, holder);
		tunnel_want(rsvp, holder, WANT_CHECK, "configuration");
	} else if (!value) {
		value = preferred && !holder ? preferred : free_id(rsvp, tunnel);
	}
	if (!value) {
		snprintfrr(reason, TUNNEL_REASON_SIZE, "all %u tunnel IDs to %pIA are in use",
			   UINT16_MAX, &config->destination);
		return false;
	}

	tunnel->id = XCALLOC(MTYPE_TUNNEL_ID, sizeof(*tunnel->id));
	tunnel->id->destination = config->destination;
	tunnel->id->value = value;
	tunnel->id->tunnel = tunnel;
	tunnel_ids_add(&rsvp->tunnels->identifiers->tunnel_ids, tunnel->id);
	return true;
}

void tunnel_id_release(struct rsvp *rsvp, struct tunnel *tunnel)
{
	if (!tunnel->id)
		return;
	tunnel_ids_del(&rsvp->tunnels->identifiers->tunnel_ids, tunnel->id);
	XFREE(MTYPE_TUNNEL_ID, tunnel->id);
}

uint16_t tunnel_id_of(const struct tunnel *tunnel)
{
	return tunnel->id ? tunnel->id->value : 0;
}

static bool lsp_id_used(const struct identifiers *all, uint16_t id)
{
	return all->lsp_id_bits[id / 8] & 1U << id % 8;
}

void lsp_id_assign(struct rsvp *rsvp, struct attempt *attempt, uint16_t wanted)
{
	struct identifiers *all = rsvp->tunnels->identifiers;
	/* Near the end, the search for a free one would grow with the table. */
	bool plenty = all->lsp_ids_used < ID_COUNT - ID_COUNT / 64;
	uint16_t id = wanted;

	while (!id) {
		id = ++all->last_lsp_id;
		if ((plenty && lsp_id_used(all, id)) ||
		    lsp_find_twins(rsvp, &attempt->signalled.session, id))
			id = 0;
	}
	attempt->lsp_id = id;
	attempt->owns_lsp_id = !lsp_id_used(all, id);
	all->lsp_id_bits[id / 8] |= 1U << id % 8;
	all->lsp_ids_used += attempt->owns_lsp_id;
}

void lsp_id_release(struct rsvp *rsvp, struct attempt *attempt)
{
	struct identifiers *all = rsvp->tunnels->identifiers;

	if (!attempt->owns_lsp_id)
		return;
	all->lsp_id_bits[attempt->lsp_id / 8] &= ~(1U << attempt->lsp_id % 8);
	all->lsp_ids_used--;
}
