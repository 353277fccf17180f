// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The head end: tunnels and bypasses, their paths and the traffic steered into them.
 *
 * A tunnel is a wish; an LSP is one attempt to fulfil it.  Every call here only records the wish
 * and queues the work, so that it takes constant time and its order does not matter.
 */
#ifndef RSVPD_TUNNEL_TUNNEL_H
#define RSVPD_TUNNEL_TUNNEL_H

#include "lib-glue/traffic.h"
#include "rsvpd/tunnel/config.h"

#define TUNNEL_REASON_SIZE 256

struct lsp;
struct rsvp;
struct tunnel;

/* For the engine. */
void tunnels_init(struct rsvp *rsvp);
void tunnels_fini(struct rsvp *rsvp);

/* This router's TE database: fill it with ted_sync_start() or by hand, and set SRLGs in it. */
struct ted *tunnels_ted(struct rsvp *rsvp);

/* Applying what is already there changes nothing; a real change is made before break. */
void tunnel_settings_apply(struct rsvp *rsvp, const struct tunnel_settings *settings);
void explicit_path_apply(struct rsvp *rsvp, const struct explicit_path_config *config);
void explicit_path_delete(struct rsvp *rsvp, const char *name);
void tunnel_apply(struct rsvp *rsvp, const struct tunnel_config *config);
void tunnel_delete(struct rsvp *rsvp, enum tunnel_kind kind, const char *name);

/* Move to a better path if there is one; retry now if down. NULL: every tunnel and bypass. */
void tunnel_reoptimize(struct rsvp *rsvp, struct tunnel *tunnel);
/* Signal a new LSP, before break, even on the same path. NULL: all. */
void tunnel_resignal(struct rsvp *rsvp, struct tunnel *tunnel);
/* Tear down and start again. NULL: all. */
void tunnel_clear(struct rsvp *rsvp, struct tunnel *tunnel);

struct tunnel_path {
	struct tunnel_hop hops[TUNNEL_MAX_HOPS];
	size_t hop_count;
	size_t option; /* index of the path option that gave it */
	uint64_t cost; /* 0: not known, since the TE database was not used */
};

/*
 * Compute without signalling.  If a tunnel of that kind and name exists, its own reservation is
 * credited.  On failure `reason`, of TUNNEL_REASON_SIZE bytes, says which constraint and where.
 */
bool tunnel_compute(struct rsvp *rsvp, const struct tunnel_config *config, struct tunnel_path *path,
		    char *reason);

struct tunnel *tunnel_find(struct rsvp *rsvp, enum tunnel_kind kind, const char *name);
/* The first tunnel of that kind whose name sorts after `name` (NULL: the first of all). */
struct tunnel *tunnel_after(struct rsvp *rsvp, enum tunnel_kind kind, const char *name);
size_t tunnel_count(struct rsvp *rsvp, enum tunnel_kind kind);

/* Pointers are valid until the engine next runs. Times are on the engine's clock. */
struct tunnel_status {
	const struct tunnel_config *config;
	uint16_t tunnel_id;
	bool up;
	/* Down: why, never empty. Up: why the last attempt to move failed, or empty. */
	const char *reason;
	uint64_t changed_at; /* when it last went up or down */
	uint64_t retry_at;   /* 0: no retry is pending */

	const struct lsp *lsp;	       /* carries the traffic; NULL when down */
	const struct lsp *pending_lsp; /* being set up, or NULL */
	const struct tunnel_hop *hops; /* of `lsp` */
	size_t hop_count;
	size_t option;
	uint64_t cost;

	uint32_t failures;	  /* attempts that failed since the last success */
	uint32_t reroutes;	  /* make-before-break changes completed */
	const char *last_trigger; /* NULL, or what caused the last: "timer", "local repair", ... */

	struct traffic traffic; /* over all its LSPs */
	uint64_t bit_rate;
};

void tunnel_status(struct rsvp *rsvp, const struct tunnel *tunnel, struct tunnel_status *status);

/* The data plane has counted more traffic under a name from struct rsvp_nexthop. */
void tunnels_count(struct rsvp *rsvp, uint64_t counter, const struct traffic *traffic);
/* Of an ingress LSP. */
struct traffic tunnel_lsp_traffic(const struct lsp *lsp);

/* For notifications: called when a tunnel or bypass has gone up or down. */
void tunnels_watch(struct rsvp *rsvp, void (*changed)(void *arg, const struct tunnel *tunnel),
		   void *arg);

#endif
