// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reading the routers of an RRO.
 *
 * Each router records any of its node ID (n), its address toward us (a) and its address onward (o),
 * in an order of its own, with its label (l) after one or more of them (RFC 3209 4.4.3, RFC 4561 3).
 * Nothing marks where its record ends. "a l n a l" is a router that writes "a l" and one that writes
 * "n a l", or else "a l n" and "a l". Taking the wrong one sends traffic to one router with the label
 * of another. So all readings that fit the evidence are weighed, and only what they agree on is used.
 */
#ifndef RSVPD_LSP_RECORDED_H
#define RSVPD_LSP_RECORDED_H

#include "lib/mpls.h"

#include "rsvpd/wire/route.h"

struct rsvp;

struct recorded_hop {
	struct rsvp_bytes record; /* its subobjects */
	struct ipaddr addr;	  /* the interface's, or else the node ID */
	uint32_t interface_id;	  /* of an unnumbered link, or 0 */
	struct ipaddr node_id;	  /* IPADDR_NONE if it recorded none */
	uint8_t flags;		  /* of all its address subobjects, less RSVP_RRO_NODE_ID */
	bool has_way_out;	  /* a second address of a link */
	bool has_label;		  /* a global one */
	bool has_local_label;	  /* one that is valid only on the link it was given for */
	uint32_t label;
};

/* Where a router puts a node ID that has no label of its own. */
enum recorded_habit {
	RECORDED_HABIT_UNKNOWN,
	RECORDED_ID_BEFORE_LABEL,
	RECORDED_ID_AFTER_LABEL,
};

/* An RRO, and what is known of its routers from elsewhere. Any of that may be left zero. */
struct recorded_route {
	struct rsvp_bytes rro;

	/* The nearest router. Its label is that of the Resv's LABEL object. */
	const struct ipaddr *first_addr;
	const struct ipaddr *first_node_id;
	bool has_first_label;
	mpls_label_t first_label;
	/* An address of the farthest. */
	const struct ipaddr *last_addr;
	/* The explicit route that was signaled over the same routers. */
	struct rsvp_bytes ero;
	/* A Resv's RRO, in which each router is asked for its label. */
	bool labeled;

	struct rsvp *rsvp;
	bool (*node_of)(struct rsvp *rsvp, const struct ipaddr *addr, struct ipaddr *node_id);
	enum recorded_habit (*habit_of)(struct rsvp *rsvp, const struct ipaddr *node_id);
};

/* Which router of the route an address may belong to, counted from the nearest. */
enum recorded_place {
	RECORDED_FIRST = 1 << 0,
	RECORDED_SECOND = 1 << 1,
	RECORDED_FURTHER = 1 << 2,
};

/* Takes the first router off the route, by the likeliest reading. False at the end. */
bool recorded_hop_next(struct recorded_route *route, struct recorded_hop *hop);
/* All that the `record` of a hop says. */
void recorded_hop_read(struct rsvp_bytes record, struct recorded_hop *hop);

/*
 * The two nearest routers, with only those addresses that have the hop's label in every reading. The
 * second has a label only if it is sure not to be the first. A router that is not recorded has an
 * empty `record`.
 */
void recorded_nearest(const struct recorded_route *route, struct recorded_hop hops[2]);
/* The node ID of the nearest router by the likeliest reading. False if that gives it none. */
bool recorded_first_node_id(const struct recorded_route *route, struct ipaddr *node_id,
			    bool *certain);
/* Returns enum recorded_place; 0 if it is not recorded. `record` may be NULL. */
unsigned int recorded_places(const struct recorded_route *route, const struct ipaddr *addr,
			     struct rsvp_bytes *record);
/* Whether it is sure to hold one router, and no more. */
bool recorded_is_one_router(const struct recorded_route *route);
/* Whether the farthest router is sure to have this address. */
bool recorded_ends_at(const struct recorded_route *route, const struct ipaddr *addr);
/* Whether any router of the route has this address. */
bool recorded_names(const struct recorded_route *route, const struct ipaddr *addr);
/* Whether the TE database has each of its addresses. */
bool recorded_all_known(const struct recorded_route *route);
/* How the tail of an LSP, which has this node ID, has written itself in the LSP's Resv. */
enum recorded_habit recorded_tail_habit(struct rsvp_bytes rro, const struct ipaddr *node_id);

static inline bool recorded_hop_is(const struct recorded_hop *hop, const struct ipaddr *addr)
{
	return ipaddr_is_same(&hop->addr, addr) || ipaddr_is_same(&hop->node_id, addr);
}

#endif
