// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Facility backup (RFC 4090) with Summary FRR (RFC 8796) and RI-RSVP-FRR (RFC 9705).
 *
 * As the point of local repair: need.c and bypass.c (what could protect an LSP), plr.c (what does),
 * repair.c (after the failure). As the merge point: merge.c. For both: objects.c (the B-SFRR
 * objects) and ri.c (refresh intervals, and who keeps or tears what).
 */
#ifndef RSVPD_PROTECT_PROTECT_H
#define RSVPD_PROTECT_PROTECT_H

#include "rsvpd/lsp/hooks.h"
#include "rsvpd/protect/bypass.h"

PREDECL_HASH(mp_groups);
PREDECL_HASH(mp_plrs);

struct protect {
	const struct bypass_hooks *hooks;
	struct bypass_needs_head needs;
	struct bypass_list_head bypasses;
	uint32_t bypass_generation; /* grows whenever a bypass may serve other needs than before */
	uint32_t last_group_id;
	size_t summary_groups; /* that a B-SFRR-Active names now */

	struct mp_groups_head mp_groups;
	struct mp_plrs_head mp_plrs;
};

extern const struct lsp_protect_hooks protect_hooks;

void protect_init(struct rsvp *rsvp);
/* After the LSPs and the bypasses have gone. */
void protect_fini(struct rsvp *rsvp);

void protect_adjacency_changed(struct rsvp *rsvp, struct rsvp_adjacency *adjacency);
bool protect_adopting(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor);
bool protect_tunnel_to(struct rsvp *rsvp, const struct ipaddr *node, struct rsvp_nexthop *via,
		       bool *repairs);

/* Holds a remote adjacency with the node for as long as RI-RSVP is on. NULL lets go of it. */
void protect_keep_adjacency(struct rsvp *rsvp, struct rsvp_adjacency **adjacency,
			    const struct ipaddr *node_id);
/* The remote neighbour that is this PLR or merge point, held; or NULL past the limit. */
struct rsvp_neighbor *protect_remote_neighbor(struct rsvp *rsvp, const struct ipaddr *addr,
					      const struct ipaddr *node_id);

#endif
