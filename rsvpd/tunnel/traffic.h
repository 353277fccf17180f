// SPDX-License-Identifier: GPL-2.0-or-later
/* The traffic of tunnels and bypasses, and of each of their LSPs. */
#ifndef RSVPD_TUNNEL_TRAFFIC_H
#define RSVPD_TUNNEL_TRAFFIC_H

#include "lib/typesafe.h"

#include "lib-glue/traffic.h"

#define RATE_BUCKETS 7

PREDECL_HASH(meters);

struct lsp;
struct rsvp;

struct meter {
	struct meters_item item;
	uint64_t key; /* the counter of each of the tunnel's LSPs is this and the LSP ID */
	struct traffic total;
	uint64_t newest_bucket; /* counted from the start of the engine's clock */
	uint64_t bytes[RATE_BUCKETS];
};

struct tunnel;

void meters_setup(struct rsvp *rsvp);
void meters_free(struct rsvp *rsvp);
void meter_start(struct rsvp *rsvp, struct tunnel *tunnel);
void meter_stop(struct rsvp *rsvp, struct tunnel *tunnel);

/* For lsp_head_hooks. */
uint64_t meter_counter(const struct lsp *lsp);
uint64_t meter_bit_rate(const struct rsvp *rsvp, const struct meter *meter);

#endif
