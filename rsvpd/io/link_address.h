// SPDX-License-Identifier: GPL-2.0-or-later
/* A neighbour's link-layer address, which a labelled frame needs. */
#ifndef RSVPD_IO_LINK_ADDRESS_H
#define RSVPD_IO_LINK_ADDRESS_H

#include <linux/if_packet.h>

#include "lib/ipaddr.h"

#define LINK_ADDRESS_CACHE_SIZE 16

struct link_address_cache {
	struct cached_link_address {
		struct ipaddr neighbor;
		struct sockaddr_ll address;
		time_t read_at;
	} entries[LINK_ADDRESS_CACHE_SIZE];
};

/* Fills in all but the protocol. Returns false if the kernel has not resolved the neighbour. */
bool link_address_find(struct link_address_cache *cache, int ifindex, const struct ipaddr *neighbor,
		       struct sockaddr_ll *address);

#endif
