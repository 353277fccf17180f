// SPDX-License-Identifier: GPL-2.0-or-later
/* Forwarding entries to and from ZAPI messages. Private to lib-glue. */
#ifndef LIB_GLUE_ENCODE_H
#define LIB_GLUE_ENCODE_H

#include "lib/zclient.h"

#include "lib-glue/fib.h"

bool glue_forwarding_valid(const struct glue_forwarding *forwarding);

/* The message that sets the entry, or with NULL deletes it. It lasts until the next message. */
struct stream *glue_encode_label(mpls_label_t label, const struct glue_forwarding *forwarding);
struct stream *glue_encode_route(const struct prefix *prefix,
				 const struct glue_forwarding *forwarding);

/* Calls `visit` with the entry that such a label message sets. */
void glue_decode_label(const void *message, size_t size, glue_fib_visit *visit, void *arg);

/* Returns how many it wrote: at most GLUE_NEXTHOPS_MAX. */
size_t glue_decode_nexthops(const struct zapi_nexthop *zapi, size_t count,
			    struct glue_nexthop *nexthops);
struct ipaddr glue_gateway_of(const struct zapi_nexthop *nexthop);

#endif
