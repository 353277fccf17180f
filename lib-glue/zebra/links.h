// SPDX-License-Identifier: GPL-2.0-or-later
/* What the kernel says of links and neighbors. zebra knows it too, but only in its main thread. */
#ifndef LIB_GLUE_ZEBRA_LINKS_H
#define LIB_GLUE_ZEBRA_LINKS_H

#include "lib-glue/zebra/module.h"

#include "lib/if.h"

struct link {
	ifindex_t ifindex;
	/* Whose carrier to watch. A VLAN hears late of its parent's. */
	ifindex_t carrier_ifindex;
	enum link_kind kind;
	bool up;
	bool resolves; /* its neighbors have addresses of their own */
	uint32_t mtu;
	uint8_t address[ETH_ALEN];
};

struct neighbor {
	ifindex_t ifindex;
	struct ipaddr address;
};

struct neighbor_state {
	struct neighbor neighbor;
	bool known;
	bool answers; /* it has just been heard from */
	bool needs_probe;
	uint8_t link_address[ETH_ALEN];
};

/* False for a message that is about something else. What is deleted is down, or unknown. */
bool link_parse(struct nlmsghdr *message, struct link *link);
bool neighbor_parse(struct nlmsghdr *message, struct neighbor_state *state);

struct link link_query(ifindex_t ifindex);
struct neighbor_state neighbor_query(const struct neighbor *neighbor);
/* Has the kernel resolve or confirm it, as a packet for it would. */
void neighbor_probe(const struct neighbor *neighbor);

#endif
