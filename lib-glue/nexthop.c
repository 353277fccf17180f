// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The next-hop cache. zebra's next-hop tracking says when to look again; the answer comes from an
 * underlay lookup. Tracking is blind to changes beneath a tunnel's route, so those are polled.
 */
#include <zebra.h>

#include "lib/jhash.h"
#include "lib/typesafe.h"

#include "lib-glue/encode.h"
#include "lib-glue/host_prefix.h"
#include "lib-glue/nexthop.h"
#include "lib-glue/session.h"

DEFINE_MTYPE_STATIC(GLUE, LOOKUP, "Next-hop lookup");

#define POLL_SECONDS 2
#define UNUSED_SECONDS 3600

/* Neighbours choose the addresses, and zebra checks each unreachable one at every route change. */
#define LOOKUPS_MAX 8192

PREDECL_HASH(lookups);
PREDECL_DLIST(recent);

struct lookup {
	struct lookups_item item;
	struct recent_item recent;
	struct ipaddr destination;
	enum glue_lookup result;
	ifindex_t ifindex;
	struct ipaddr gateway;
	bool used; /* since the last check for disuse */
	struct event *t_poll, *t_unused;
};

static int lookup_compare(const struct lookup *a, const struct lookup *b)
{
	return ipaddr_cmp(&a->destination, &b->destination);
}

static uint32_t lookup_hash(const struct lookup *lookup)
{
	const struct ipaddr *address = &lookup->destination;

	return jhash(&address->ip, IPADDRSZ(address), 0);
}

DECLARE_HASH(lookups, struct lookup, item, lookup_compare, lookup_hash);
DECLARE_DLIST(recent, struct lookup, recent);

static struct lookups_head lookups = INIT_HASH(lookups);
static struct recent_head recent = INIT_DLIST(recent); /* least recently used first */

static struct lookup *lookup_find(const struct ipaddr *destination)
{
	return lookups_find(&lookups, &(struct lookup){ .destination = *destination });
}

static void track(const struct lookup *lookup, zebra_message_types_t command)
{
	struct prefix host = host_prefix(&lookup->destination);

	/* zebra ignores an unregistration that has "resolve via default" set. */
	zclient_send_rnh(glue_session.zclient, command, &host, SAFI_UNICAST, false,
			 command == ZEBRA_NEXTHOP_REGISTER, VRF_DEFAULT);
}

static void ask(const struct lookup *lookup)
{
	struct stream *message = glue_message_start(ZEBRA_UNDERLAY_LOOKUP);

	stream_put_ipaddr(message, &lookup->destination);
	glue_message_send(message);
}

static void poll_due(struct event *event)
{
	ask(EVENT_ARG(event));
}

static void lookup_free(struct lookup *lookup)
{
	lookups_del(&lookups, lookup);
	recent_del(&recent, lookup);
	event_cancel(&lookup->t_poll);
	event_cancel(&lookup->t_unused);
	XFREE(MTYPE_LOOKUP, lookup);
}

static void forget(struct lookup *lookup)
{
	track(lookup, ZEBRA_NEXTHOP_UNREGISTER);
	lookup_free(lookup);
}

static void check_use(struct event *event)
{
	struct lookup *lookup = EVENT_ARG(event);

	if (lookup->used) {
		lookup->used = false;
		event_add_timer(event->master, check_use, lookup, UNUSED_SECONDS,
				&lookup->t_unused);
		return;
	}
	forget(lookup);
}

enum glue_lookup glue_nexthop_lookup(const struct ipaddr *destination, ifindex_t *ifindex,
				     struct ipaddr *gateway)
{
	struct lookup *lookup;

	if (IS_IPADDR_NONE(destination))
		return GLUE_LOOKUP_UNREACHABLE;

	lookup = lookup_find(destination);
	if (lookup) {
		recent_del(&recent, lookup);
	} else {
		if (recent_count(&recent) >= LOOKUPS_MAX)
			forget(recent_first(&recent));
		lookup = XCALLOC(MTYPE_LOOKUP, sizeof(*lookup));
		lookup->destination = *destination;
		lookup->result = GLUE_LOOKUP_PENDING;
		lookups_add(&lookups, lookup);
		event_add_timer(glue_session.options.loop, check_use, lookup, UNUSED_SECONDS,
				&lookup->t_unused);
		track(lookup, ZEBRA_NEXTHOP_REGISTER);
	}

	recent_add_tail(&recent, lookup);
	lookup->used = true;
	*ifindex = lookup->ifindex;
	*gateway = lookup->gateway;
	return lookup->result;
}

static void tracking_update(struct vrf *vrf, struct prefix *host, struct zapi_route *route)
{
	struct ipaddr destination = { .ipa_type = host->family == AF_INET ? IPADDR_V4 : IPADDR_V6 };
	const struct lookup *lookup;

	memcpy(&destination.ip, &host->u.prefix6, prefix_blen(host));
	lookup = lookup_find(&destination);
	if (lookup)
		ask(lookup);
}

static int read_answer(ZAPI_CALLBACK_ARGS)
{
	enum glue_lookup result = GLUE_LOOKUP_UNREACHABLE;
	struct ipaddr destination = {}, gateway = {};
	struct stream *s = zclient->ibuf;
	struct zapi_nexthop nexthop = {};
	struct lookup *lookup;
	bool beneath_tunnel;

	STREAM_GET_IPADDR(s, &destination);
	STREAM_GETC(s, beneath_tunnel);
	lookup = lookup_find(&destination);
	if (!lookup)
		return 0;

	if (STREAM_READABLE(s) && zapi_nexthop_decode(s, &nexthop, 0, 0) == 0) {
		result = GLUE_LOOKUP_FOUND;
		gateway = glue_gateway_of(&nexthop);
		if (IS_IPADDR_NONE(&gateway))
			gateway = destination;
	}
	if (beneath_tunnel)
		event_add_timer(zclient->master, poll_due, lookup, POLL_SECONDS, &lookup->t_poll);

	if (result != lookup->result || nexthop.ifindex != lookup->ifindex ||
	    ipaddr_cmp(&gateway, &lookup->gateway) != 0) {
		lookup->result = result;
		lookup->ifindex = nexthop.ifindex;
		lookup->gateway = gateway;
		GLUE_NOTIFY(nexthop_changed, &destination);
	}

stream_failure:
	return 0;
}

void glue_nexthop_connected(void)
{
	struct lookup *lookup;

	frr_each (lookups, &lookups, lookup)
		track(lookup, ZEBRA_NEXTHOP_REGISTER);
}

void glue_nexthop_init(void)
{
	glue_session.zclient->nexthop_update = tracking_update;
	glue_set_handler(ZEBRA_UNDERLAY_LOOKUP, read_answer);
}

void glue_nexthop_finish(void)
{
	struct lookup *lookup;

	while ((lookup = recent_first(&recent)))
		lookup_free(lookup);
}
