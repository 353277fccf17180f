// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The data plane counts for each LSP, and the tunnel adds up its LSPs. A counter's name comes from
 * the tunnel's, so the entries that outlast our restart go on counting for the right tunnel.
 */
#include <zebra.h>

#include "lib/jhash.h"

#include "rsvpd/tunnel/head.h"

#define LSP_ID_BITS 16
/* The rate is that of the last three seconds: all buckets but the one that is filling. */
#define BUCKET_MS 500

static int meter_cmp(const struct meter *a, const struct meter *b)
{
	return numcmp(a->key, b->key);
}

static uint32_t meter_hash(const struct meter *meter)
{
	return meter->key >> LSP_ID_BITS;
}

DECLARE_HASH(meters, struct meter, item, meter_cmp, meter_hash);

void meters_setup(struct rsvp *rsvp)
{
	meters_init(&rsvp->tunnels->meters);
}

void meters_free(struct rsvp *rsvp)
{
	meters_fini(&rsvp->tunnels->meters);
}

void meter_start(struct rsvp *rsvp, struct tunnel *tunnel)
{
	const char *name = tunnel->config.name;
	uint32_t hash = tunnel->config.kind;

	do {
		uint64_t high = hash = jhash(name, strlen(name), hash);

		hash = jhash(name, strlen(name), hash);
		tunnel->meter.key = (high << 32 | hash) << LSP_ID_BITS;
	} while (meters_add(&rsvp->tunnels->meters, &tunnel->meter));
}

void meter_stop(struct rsvp *rsvp, struct tunnel *tunnel)
{
	meters_del(&rsvp->tunnels->meters, &tunnel->meter);
}

uint64_t meter_counter(const struct lsp *lsp)
{
	const struct attempt *attempt = lsp->owner;

	return attempt->tunnel->meter.key | lsp->sender.lsp_id;
}

struct traffic tunnel_lsp_traffic(const struct lsp *lsp)
{
	return ((const struct attempt *)lsp->owner)->traffic;
}

void tunnels_count(struct rsvp *rsvp, uint64_t counter, const struct traffic *traffic)
{
	const struct meter wanted = { .key = counter >> LSP_ID_BITS << LSP_ID_BITS };
	struct meter *meter = meters_find(&rsvp->tunnels->meters, &wanted);
	uint64_t bucket = rsvp->now / BUCKET_MS;
	struct attempt *attempt;

	if (!meter)
		return;
	traffic_add(&meter->total, traffic);
	frr_each (attempts, &container_of(meter, struct tunnel, meter)->attempts, attempt)
		if (attempt->lsp_id == (uint16_t)counter)
			traffic_add(&attempt->traffic, traffic);

	for (uint64_t idle = MIN(bucket - meter->newest_bucket, (uint64_t)RATE_BUCKETS); idle--;)
		meter->bytes[(bucket - idle) % RATE_BUCKETS] = 0;
	meter->newest_bucket = bucket;
	meter->bytes[bucket % RATE_BUCKETS] += traffic->bytes;
}

uint64_t meter_bit_rate(const struct rsvp *rsvp, const struct meter *meter)
{
	uint64_t filling = rsvp->now / BUCKET_MS, bytes = 0;

	for (uint64_t age = 1; age < RATE_BUCKETS && age <= filling; age++)
		if (filling - age <= meter->newest_bucket)
			bytes += meter->bytes[(filling - age) % RATE_BUCKETS];
	return bytes * 8 * 1000 / ((RATE_BUCKETS - 1) * BUCKET_MS);
}
