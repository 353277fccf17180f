// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Interfaces, by name. One exists here while the system has it, RSVP is configured on it, or
 * something holds it. Those without RSVP matter too: their addresses are ours.
 */
#ifndef RSVPD_CORE_INTERFACE_H
#define RSVPD_CORE_INTERFACE_H

#include "lib/typesafe.h"
#include "lib/typerb.h"

#include "rsvpd/core/config.h"
#include "rsvpd/core/counters.h"
#include "rsvpd/core/ops.h"
#include "rsvpd/core/schedule.h"

struct rsvp_address {
	struct ipaddr local;
	struct prefix
		subnet; /* where neighbours are: the peer's prefix on a point-to-point address */
};

/* What the system says of an interface. */
struct rsvp_link {
	ifindex_t ifindex; /* 0: the system has no such interface. Also the ID of RFC 3477. */
	bool up;
	uint32_t mtu;
	uint64_t speed;	       /* bit/s; 0: unknown */
	uint64_t te_bandwidth; /* the maximum reservable of link-params; 0: not set */
	const struct rsvp_address *addresses;
	size_t address_count;
};

PREDECL_RBTREE_UNIQ(rsvp_interfaces);
PREDECL_HASH(rsvp_ifindexes);
PREDECL_HASH(rsvp_local_addresses);
PREDECL_RBTREE_UNIQ(lsp_bookings);

/* The business of lsp/admission.c. */
struct rsvp_bandwidth {
	uint64_t held[RSVP_PRIORITIES]; /* at that holding priority or a better one */
	uint64_t hard[RSVP_PRIORITIES]; /* booked at just that priority, without soft preemption */
	uint64_t published[RSVP_PRIORITIES];
	ifindex_t published_ifindex;
	struct rsvp_timer flood_timer;
	struct rsvp_job enforcement;
	struct lsp_bookings_head bookings;
};

struct rsvp_interface {
	struct rsvp_interfaces_item by_name;
	struct rsvp_ifindexes_item by_ifindex;
	unsigned int holds;

	char name[IFNAMSIZ];
	struct rsvp_link link;
	bool configured;
	struct rsvp_interface_config config;

	struct rsvp_bandwidth bandwidth;
	struct rsvp_message_counters counters;
};

static inline int rsvp_interface_compare(const struct rsvp_interface *a,
					 const struct rsvp_interface *b)
{
	return strcmp(a->name, b->name);
}

DECLARE_RBTREE_UNIQ(rsvp_interfaces, struct rsvp_interface, by_name, rsvp_interface_compare);

struct rsvp_interface_table {
	struct rsvp_interfaces_head by_name;
	struct rsvp_ifindexes_head by_ifindex;
	struct rsvp_local_addresses_head addresses;
};

void rsvp_interface_table_init(struct rsvp *rsvp);
void rsvp_interface_table_fini(struct rsvp *rsvp);

struct rsvp_interface *rsvp_interface_by_name(struct rsvp *rsvp, const char *name);
struct rsvp_interface *rsvp_interface_by_index(struct rsvp *rsvp, ifindex_t ifindex);
/* The usable interface that has this neighbour on one of its subnets. */
struct rsvp_interface *rsvp_interface_toward(struct rsvp *rsvp, const struct ipaddr *neighbor);

/* Finds or creates it, and holds it. */
struct rsvp_interface *rsvp_interface_get(struct rsvp *rsvp, const char *name);
struct rsvp_interface *rsvp_interface_hold(struct rsvp_interface *interface);
void rsvp_interface_release(struct rsvp *rsvp, struct rsvp_interface *interface);
/* Copies `link` with its addresses. Only the engine calls it, and then tells each layer. */
void rsvp_interface_store_link(struct rsvp *rsvp, struct rsvp_interface *interface,
			       const struct rsvp_link *link);

static inline bool rsvp_interface_usable(const struct rsvp_interface *interface)
{
	return interface->configured && interface->link.ifindex && interface->link.up;
}

/* Our address on the subnet of `neighbor`, or NULL if it is on none. */
const struct ipaddr *rsvp_interface_address_for(const struct rsvp_interface *interface,
						const struct ipaddr *neighbor);
/* Whether it lacks a subnet of its own in that family, so that router IDs stand in (RFC 3477). */
bool rsvp_interface_unnumbered(const struct rsvp_interface *interface, enum rsvp_family family);
uint64_t rsvp_interface_reservable(const struct rsvp_interface *interface);
uint64_t rsvp_interface_unreserved(const struct rsvp_interface *interface, uint8_t priority);

/* An address of any interface, or a router ID. */
bool rsvp_address_is_local(struct rsvp *rsvp, const struct ipaddr *addr);

#endif
