// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Where IP routing sends an address: for loose hops and node IDs. Routes into our own LSPs and
 * policies are ignored, so a tunnel never resolves over itself.
 */
#ifndef LIB_GLUE_NEXTHOP_H
#define LIB_GLUE_NEXTHOP_H

#include "lib/if.h"
#include "lib/ipaddr.h"

enum glue_lookup {
	GLUE_LOOKUP_FOUND,
	GLUE_LOOKUP_UNREACHABLE,
	GLUE_LOOKUP_PENDING, /* first use of the address: `nexthop_changed` follows */
};

/*
 * Answers from a cache that zebra keeps current; each change is reported through `nexthop_changed`.
 * On a connected subnet the gateway is the destination itself. An address that nobody has looked up
 * for an hour is forgotten, as is the least recently used one when the cache is full.
 */
enum glue_lookup glue_nexthop_lookup(const struct ipaddr *destination, ifindex_t *ifindex,
				     struct ipaddr *gateway);

#endif
