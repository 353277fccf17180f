// SPDX-License-Identifier: GPL-2.0-or-later
/* What an operator sets at the head end. Arrays belong to the caller; the engine copies them. */
#ifndef RSVPD_TUNNEL_CONFIG_H
#define RSVPD_TUNNEL_CONFIG_H

#include "lib/if.h"

#include "lib-glue/ted/constraints.h"

#define TUNNEL_NAME_SIZE 64 /* of a tunnel, a bypass or an explicit path, with the NUL */
#define TUNNEL_MAX_HOPS 64  /* in an explicit or a computed path */

struct tunnel_hop {
	struct ipaddr address;
	uint32_t interface_id; /* not 0: an unnumbered link of the router `address` (RFC 3477) */
	bool loose;
};

struct explicit_path_config {
	char name[TUNNEL_NAME_SIZE];
	const struct tunnel_hop *hops; /* in order */
	size_t hop_count;
};

struct tunnel_path_option {
	char explicit_path[TUNNEL_NAME_SIZE]; /* empty: dynamic. It need not exist yet. */
};

enum tunnel_protection {
	TUNNEL_PROTECT_NONE,
	TUNNEL_PROTECT_LINK,
	TUNNEL_PROTECT_NODE
};

/* Each kind has its own names. */
enum tunnel_kind {
	TUNNEL_REGULAR,
	TUNNEL_BYPASS,
	TUNNEL_AUTO_BYPASS
};

/* Start from tunnel_config_defaults(). */
struct tunnel_config {
	char name[TUNNEL_NAME_SIZE];
	enum tunnel_kind kind;
	bool shutdown;
	struct ipaddr destination; /* IPADDR_NONE: the tunnel is down, and says so */
	uint16_t tunnel_id;	   /* 0: derived from the name */

	const struct tunnel_path_option *options; /* best first; none means dynamic */
	size_t option_count;

	/* `family` is taken from the destination. `priority` is the setup priority (default 7). */
	struct te_constraints constraints;
	uint8_t hold_priority; /* default 7; never numerically above the setup priority */
	uint8_t hop_limit;     /* links in the path; 0: no limit */
	bool soft_preemption;  /* RFC 5712 */

	/* TUNNEL_REGULAR only. */
	enum tunnel_protection protection;
	bool bandwidth_protection;
	bool affinity_protection;    /* the bypasses are to keep to the tunnel's affinities */
	const struct prefix *routes; /* tunnels that name the same prefix share it by ECMP */
	size_t route_count;
	bool route_destination; /* also steer the destination's host prefix */
	uint32_t binding_label; /* 0: none */

	/* Bypasses only. A dynamic path avoids this interface, and the neighbour on it if it can. */
	char protected_interface[IFNAMSIZ];
};

/* Start from tunnel_settings_defaults(). */
struct tunnel_settings {
	uint32_t reoptimize_interval; /* s; 0: never. Default 300 */
	uint32_t retry_interval;      /* s; the back-off doubles up to this. Default 30 */
	uint32_t setup_timeout;	      /* s; how long a new LSP waits for its Resv. Default 30 */
	uint32_t switch_delay;	      /* ms from a new LSP's Resv to its use. Default 1000 */
	uint32_t cleanup_delay;	      /* ms from then to the old LSP's teardown. Default 2000 */
	bool auto_bypass;	      /* default true */
	uint32_t bypass_idle_time;    /* s before an unused automatic bypass goes. Default 60 */
};

void tunnel_config_defaults(struct tunnel_config *config);
void tunnel_settings_defaults(struct tunnel_settings *settings);

#endif
