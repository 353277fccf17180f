// SPDX-License-Identifier: GPL-2.0-or-later
/* The prefix that holds one address. libfrr has no such conversion. */
#ifndef LIB_GLUE_HOST_PREFIX_H
#define LIB_GLUE_HOST_PREFIX_H

#include "lib/ipaddr.h"
#include "lib/prefix.h"

static inline struct prefix host_prefix(const struct ipaddr *address)
{
	struct prefix host = { .family = ipaddr_family(address),
			       .prefixlen = 8 * IPADDRSZ(address) };

	memcpy(host.u.val, address->ip.addrbytes, IPADDRSZ(address));
	return host;
}

#endif
