// SPDX-License-Identifier: GPL-2.0-or-later
/* One router's whole state. Each layer keeps its own behind a pointer here. */
#ifndef RSVPD_CORE_RSVP_H
#define RSVPD_CORE_RSVP_H

#include "lib/memory.h"

#include "rsvpd/core/config.h"
#include "rsvpd/core/counters.h"
#include "rsvpd/core/interface.h"
#include "rsvpd/core/ops.h"
#include "rsvpd/core/report.h"
#include "rsvpd/core/schedule.h"

DECLARE_MGROUP(RSVPD);

struct rsvp {
	const struct rsvp_ops *ops;
	void *ops_arg;

	uint64_t now; /* ms on a monotonic clock */
	uint64_t random_state;
	uint32_t debug; /* enum rsvp_debug */

	struct rsvp_config config;
	struct ipaddr system_router_id[RSVP_FAMILIES];
	struct ipaddr router_id[RSVP_FAMILIES]; /* in use; IPADDR_NONE if there is none */
	/* Our recovery period (RFC 3473 9.5.2) lasts while this is in the future. */
	uint64_t recovery_until;
	bool closing;

	struct rsvp_schedule schedule;
	struct rsvp_interface_table interfaces;
	struct rsvp_counters counters;
	struct rsvp_warnings warnings;

	struct rsvp_auth *auth;
	struct rsvp_neighbors *neighbors;
	struct lsp_table *lsps;
	struct protect *protect;
	struct tunnels *tunnels;
};

/* Our node ID in the family of `peer`, or NULL. */
static inline const struct ipaddr *rsvp_node_id(const struct rsvp *rsvp, const struct ipaddr *peer)
{
	const struct ipaddr *id = &rsvp->router_id[rsvp_family_of(peer)];

	return IS_IPADDR_NONE(id) ? NULL : id;
}

static inline bool rsvp_recovering(const struct rsvp *rsvp)
{
	return rsvp->recovery_until > rsvp->now;
}

/* Repeatable from the seed, so not for secrets. */
uint32_t rsvp_random(struct rsvp *rsvp);
/* Between half and one and a half times `ms` (RFC 2205 3.7). */
uint64_t rsvp_jitter(struct rsvp *rsvp, uint32_t ms);
uint32_t rsvp_address_hash(const struct ipaddr *addr, uint32_t seed);

#endif
