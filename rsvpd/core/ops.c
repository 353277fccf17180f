// SPDX-License-Identifier: GPL-2.0-or-later
/* The operations that freeing state may call, made harmless. */

#include <zebra.h>

#include "rsvpd/core/ops.h"

static void ignore_packet(void *arg, const struct rsvp_packet *packet)
{
}

static bool no_route(void *arg, const struct ipaddr *destination, struct rsvp_nexthop *via)
{
	return false;
}

static void ignore_label(void *arg, mpls_label_t label)
{
}

static void ignore_label_entry(void *arg, mpls_label_t label, const struct rsvp_forwarding *paths,
			       size_t count)
{
}

static void ignore_route(void *arg, const struct prefix *prefix)
{
}

static void ignore_route_entry(void *arg, const struct prefix *prefix,
			       const struct rsvp_forwarding *paths, size_t count)
{
}

static void ignore_nexthop(void *arg, ifindex_t ifindex, const struct ipaddr *addr)
{
}

static void ignore_bfd(void *arg, ifindex_t ifindex, const struct ipaddr *local,
		       const struct ipaddr *peer, bool watch)
{
}

static void ignore_bandwidth(void *arg, ifindex_t ifindex, const uint64_t *unreserved)
{
}

static void ignore_debug(void *arg, enum rsvp_debug category, const char *text)
{
}

static void ignore_warning(void *arg, enum rsvp_warning kind, const char *text)
{
}

const struct rsvp_ops rsvp_muted_ops = {
	.send = ignore_packet,
	.route_lookup = no_route,
	.label_release = ignore_label,
	.label_install = ignore_label_entry,
	.label_remove = ignore_label,
	.route_install = ignore_route_entry,
	.route_remove = ignore_route,
	.nexthop_restored = ignore_nexthop,
	.bfd_watch = ignore_bfd,
	.unreserved_publish = ignore_bandwidth,
	.debug = ignore_debug,
	.warn = ignore_warning,
};
