// SPDX-License-Identifier: GPL-2.0-or-later
/* What an operator sets for the router and its interfaces. Tunnels are in tunnel/config.h. */
#ifndef RSVPD_CORE_CONFIG_H
#define RSVPD_CORE_CONFIG_H

#include "lib/ipaddr.h"

enum rsvp_family {
	RSVP_IPV4,
	RSVP_IPV6,
	RSVP_FAMILIES
};

static inline enum rsvp_family rsvp_family_of(const struct ipaddr *addr)
{
	return IS_IPADDR_V6(addr) ? RSVP_IPV6 : RSVP_IPV4;
}

/* Such an address means something only together with its link. */
static inline bool rsvp_is_link_local(const struct ipaddr *addr)
{
	return IS_IPADDR_V6(addr) && IN6_IS_ADDR_LINKLOCAL(&addr->ipaddr_v6);
}

struct rsvp_limits {
	uint32_t lsps;		     /* transit and egress; default 500,000 */
	uint32_t lsps_per_neighbor;  /* with that previous hop; default 250,000 */
	uint32_t neighbors;	     /* default 4,096 */
	uint32_t remote_adjacencies; /* RFC 9705 5; default 1,024 */
	uint32_t ero_length;	     /* subobjects; default 255 */
	uint32_t rro_length;	     /* subobjects; default 255 */
	uint32_t queued_messages;    /* tears and errors for one neighbour; default 500,000 */
};

/* Start from rsvp_config_defaults(). Timers default to RFC 8370 appendix A. */
struct rsvp_config {
	struct ipaddr router_id[RSVP_FAMILIES]; /* IPADDR_NONE: the system's */

	uint32_t refresh_ms;	  /* the short interval; default 30 s */
	uint32_t long_refresh_ms; /* with RI-RSVP; default 20 min */
	uint32_t hello_ms;	  /* default 9 s; a neighbour is lost after 3.5 of them */
	uint32_t retransmit_ms;	  /* the first interval, doubled each time; default 500 */
	uint32_t retry_limit;	  /* default 7 */

	bool hellos;		/* default true */
	bool refresh_reduction; /* default true */
	bool bundling;		/* default true */
	bool summary_frr;	/* default true */
	bool ri_rsvp;		/* default true; see rsvp_ri_enabled() */
	bool explicit_null;	/* as the egress; default false */

	bool local_reversion;	     /* RFC 4090 6.5.2; default true */
	uint32_t reversion_delay_ms; /* how long the link must be back first; default 10 s */
	uint32_t soft_preemption_ms; /* RFC 5712 6.1; default 30 s */
	uint32_t flood_threshold;    /* % of reservable bandwidth, flooded at once; default 10 */
	uint32_t flood_interval_ms;  /* smaller changes wait this long; default 30 s */

	bool graceful_restart; /* as the restarting node; default false */
	bool restart_helper;   /* default true */
	uint32_t restart_ms;   /* default 60 s */
	uint32_t recovery_ms;  /* default 60 s */

	struct rsvp_limits limits;
};

/* Start from rsvp_interface_config_defaults(). */
struct rsvp_interface_config {
	bool has_bandwidth;    /* otherwise that of link-params, then the link's speed */
	uint64_t bandwidth;    /* bit/s */
	uint32_t subscription; /* % of it that may be reserved; default 100 */
	bool bfd;
	bool maintenance;
};

void rsvp_config_defaults(struct rsvp_config *config);
void rsvp_interface_config_defaults(struct rsvp_interface_config *config);

#define RSVP_ANY_LONG_REFRESH_MS (2 * 60 * 1000U)

/* Whether a neighbour's R is one that must not be left to time out. */
static inline bool rsvp_refresh_is_long(const struct rsvp_config *config, uint32_t refresh_ms)
{
	return refresh_ms >= config->long_refresh_ms || refresh_ms >= RSVP_ANY_LONG_REFRESH_MS;
}

/* Summary FRR refreshes its LSPs with Srefresh (RFC 8796 3.5). */
static inline bool rsvp_summary_frr_enabled(const struct rsvp_config *config)
{
	return config->summary_frr && config->refresh_reduction;
}

/* RFC 9705 4.1: the I-bit promises the B-SFRR-Ready handshake and node-ID Hellos too. */
static inline bool rsvp_ri_enabled(const struct rsvp_config *config)
{
	return config->ri_rsvp && config->hellos && rsvp_summary_frr_enabled(config);
}

#endif
