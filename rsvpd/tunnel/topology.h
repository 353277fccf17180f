// SPDX-License-Identifier: GPL-2.0-or-later
/* Between RSVP's names for things (addresses, hops, interfaces) and the TE database's. */
#ifndef RSVPD_TUNNEL_TOPOLOGY_H
#define RSVPD_TUNNEL_TOPOLOGY_H

#include "lib-glue/ted/cspf.h"
#include "rsvpd/core/rsvp.h"
#include "rsvpd/tunnel/config.h"
#include "rsvpd/wire/route.h"

/* NULL if the database lacks it. */
const struct ted_node *topology_self(struct rsvp *rsvp);
const struct ted_node *topology_node(struct rsvp *rsvp, const struct ipaddr *address);
/* For one of our own edges: the interface, if RSVP can use it. */
struct rsvp_interface *topology_interface(struct rsvp *rsvp, const struct ted_edge *edge,
					  enum ted_family family);

/* The edge that a strict hop takes from `node`, or NULL. */
const struct ted_edge *topology_step(const struct ted_node *node, const struct tunnel_hop *hop);
/*
 * The edges that the hops take from this router, as far as the database knows them.  False if it
 * ends at a strict hop.  The path's cost is not set.
 */
bool topology_follow(struct rsvp *rsvp, const struct tunnel_hop *hops, size_t count,
		     struct te_path *path);
struct tunnel_hop topology_hop(const struct ted_edge *edge, enum ted_family family);

#define TUNNEL_ERO_SIZE (TUNNEL_MAX_HOPS * RSVP_SUBOBJECT_MAX_SIZE)
void hops_to_ero(const struct tunnel_hop *hops, size_t count, struct rsvp_buf *ero);
/* False for a subobject that is neither an address nor an unnumbered link. */
bool hop_from_subobject(const struct rsvp_subobject *subobject, struct tunnel_hop *hop);
/* Fills at most TUNNEL_MAX_HOPS, and returns how many. */
size_t hops_from_ero(struct rsvp_bytes ero, struct tunnel_hop *hops);

#endif
