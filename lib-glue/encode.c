// SPDX-License-Identifier: GPL-2.0-or-later
/* Forwarding entries to and from ZAPI messages. */
#include <zebra.h>

#include "lib/vrf.h"

#include "lib-glue/encode.h"
#include "lib-glue/session.h"

static bool nexthops_valid(const struct glue_nexthop *nexthops, size_t count, size_t backup_count)
{
	if (count > GLUE_NEXTHOPS_MAX)
		return false;

	for (const struct glue_nexthop *nexthop = nexthops; count--; nexthop++) {
		if (nexthop->label_count > MPLS_MAX_LABELS ||
		    nexthop->backup_count > NEXTHOP_MAX_BACKUPS)
			return false;
		for (size_t i = 0; i < nexthop->backup_count; i++)
			if (nexthop->backups[i] >= backup_count ||
			    memchr(nexthop->backups, nexthop->backups[i], i))
				return false;
	}
	return true;
}

bool glue_forwarding_valid(const struct glue_forwarding *forwarding)
{
	return forwarding->primary_count > 0 &&
	       nexthops_valid(forwarding->primaries, forwarding->primary_count,
			      forwarding->backup_count) &&
	       nexthops_valid(forwarding->backups, forwarding->backup_count, 0);
}

static void encode_nexthop(const struct glue_nexthop *nexthop, struct zapi_nexthop *zapi)
{
	*zapi = (struct zapi_nexthop){
		.type = NEXTHOP_TYPE_IFINDEX,
		.vrf_id = VRF_DEFAULT,
		.ifindex = nexthop->ifindex,
		.label_type = glue_session.options.lsp_type,
		.weight = nexthop->weight,
		.backup_num = nexthop->backup_count,
	};

	/* The neighbour is known to be on the link, even an unnumbered one. */
	if (IS_IPADDR_V4(&nexthop->gateway)) {
		zapi->type = NEXTHOP_TYPE_IPV4_IFINDEX;
		zapi->gate.ipv4 = nexthop->gateway.ipaddr_v4;
		SET_FLAG(zapi->flags, ZAPI_NEXTHOP_FLAG_ONLINK);
	} else if (IS_IPADDR_V6(&nexthop->gateway)) {
		zapi->type = NEXTHOP_TYPE_IPV6_IFINDEX;
		zapi->gate.ipv6 = nexthop->gateway.ipaddr_v6;
		if (!IN6_IS_ADDR_LINKLOCAL(&zapi->gate.ipv6))
			SET_FLAG(zapi->flags, ZAPI_NEXTHOP_FLAG_ONLINK);
	}

	for (size_t i = 0; i < nexthop->label_count; i++)
		if (nexthop->labels[i] != MPLS_LABEL_IMPLICIT_NULL)
			zapi->labels[zapi->label_num++] = nexthop->labels[i];
	/* FRR's way to say "pop". */
	if (zapi->label_num == 0)
		zapi->labels[zapi->label_num++] = MPLS_LABEL_IMPLICIT_NULL;

	memcpy(zapi->counters, nexthop->counters, sizeof(zapi->counters));
	if (zapi->counters[0] || zapi->counters[1])
		SET_FLAG(zapi->flags, ZAPI_NEXTHOP_FLAG_COUNTERS);

	if (nexthop->backup_count) {
		SET_FLAG(zapi->flags, ZAPI_NEXTHOP_FLAG_HAS_BACKUP);
		memcpy(zapi->backup_idx, nexthop->backups, nexthop->backup_count);
	}
}

static uint16_t encode_nexthops(const struct glue_nexthop *nexthops, size_t count,
				struct zapi_nexthop *zapi)
{
	for (size_t i = 0; i < count; i++)
		encode_nexthop(&nexthops[i], &zapi[i]);
	return count;
}

struct stream *glue_encode_label(mpls_label_t label, const struct glue_forwarding *forwarding)
{
	struct stream *message = glue_session.zclient->obuf;
	struct zapi_labels entry; /* too large to clear for every label */

	entry.message = ZAPI_LABELS_TRACKED;
	entry.type = glue_session.options.lsp_type;
	entry.local_label = label;
	entry.nexthop_num = 0;
	entry.backup_nexthop_num = 0;

	if (forwarding) {
		entry.nexthop_num = encode_nexthops(forwarding->primaries,
						    forwarding->primary_count, entry.nexthops);
		entry.backup_nexthop_num = encode_nexthops(
			forwarding->backups, forwarding->backup_count, entry.backup_nexthops);
	}
	if (entry.backup_nexthop_num)
		SET_FLAG(entry.message, ZAPI_LABELS_HAS_BACKUPS);

	zapi_labels_encode(
		message, forwarding ? ZEBRA_MPLS_LABELS_REPLACE : ZEBRA_MPLS_LABELS_DELETE, &entry);
	return message;
}

static uint32_t label_bytes(const struct zapi_nexthop *nexthop)
{
	return nexthop->labels[0] == MPLS_LABEL_IMPLICIT_NULL
		       ? 0
		       : nexthop->label_num * sizeof(mpls_lse_t);
}

/* The largest IP packet that fits the first link. */
static uint32_t room_on(const struct zapi_nexthop *nexthop)
{
	const struct interface *ifp = if_lookup_by_index(nexthop->ifindex, VRF_DEFAULT);

	return ifp && ifp->mtu > label_bytes(nexthop) ? ifp->mtu - label_bytes(nexthop)
						      : UINT16_MAX;
}

/* A packet has to fit the backup too. Linux takes the pushed labels off a route's MTU. */
static uint32_t route_mtu(const struct zapi_route *route, uint32_t path_mtu)
{
	uint32_t mtu = UINT16_MAX;

	for (size_t i = 0; i < route->nexthop_num; i++) {
		const struct zapi_nexthop *primary = &route->nexthops[i];
		uint32_t room = MIN(room_on(primary), path_mtu ?: UINT16_MAX);

		if (primary->backup_num && primary->backup_idx[0] < route->backup_nexthop_num)
			room = MIN(room, room_on(&route->backup_nexthops[primary->backup_idx[0]]));
		mtu = MIN(mtu, room + label_bytes(primary));
	}
	return mtu;
}

struct stream *glue_encode_route(const struct prefix *prefix,
				 const struct glue_forwarding *forwarding)
{
	struct stream *message = glue_session.zclient->obuf;
	struct zapi_route route;

	memset(&route, 0, offsetof(struct zapi_route, nexthops));
	route.type = glue_session.options.route_type;
	route.safi = SAFI_UNICAST;
	route.vrf_id = VRF_DEFAULT;
	route.prefix = *prefix;

	if (forwarding) {
		route.nexthop_num = encode_nexthops(forwarding->primaries,
						    forwarding->primary_count, route.nexthops);
		route.backup_nexthop_num = encode_nexthops(
			forwarding->backups, forwarding->backup_count, route.backup_nexthops);
		route.mtu = route_mtu(&route, forwarding->mtu);
		route.message = ZAPI_MESSAGE_NEXTHOP | ZAPI_MESSAGE_MTU |
				(forwarding->backup_count ? ZAPI_MESSAGE_BACKUP_NEXTHOPS : 0);
	}

	zapi_route_encode(forwarding ? ZEBRA_ROUTE_ADD : ZEBRA_ROUTE_DELETE, message, &route);
	return message;
}

struct ipaddr glue_gateway_of(const struct zapi_nexthop *nexthop)
{
	struct ipaddr gateway = {};

	if (nexthop->type == NEXTHOP_TYPE_IPV4 || nexthop->type == NEXTHOP_TYPE_IPV4_IFINDEX) {
		gateway.ipa_type = IPADDR_V4;
		gateway.ipaddr_v4 = nexthop->gate.ipv4;
	} else if (nexthop->type == NEXTHOP_TYPE_IPV6 ||
		   nexthop->type == NEXTHOP_TYPE_IPV6_IFINDEX) {
		gateway.ipa_type = IPADDR_V6;
		gateway.ipaddr_v6 = nexthop->gate.ipv6;
	}
	return gateway;
}

size_t glue_decode_nexthops(const struct zapi_nexthop *zapi, size_t count,
			    struct glue_nexthop *nexthops)
{
	count = MIN(count, (size_t)GLUE_NEXTHOPS_MAX);
	for (size_t i = 0; i < count; i++) {
		nexthops[i] = (struct glue_nexthop){
			.ifindex = zapi[i].ifindex,
			.gateway = glue_gateway_of(&zapi[i]),
			.label_count = zapi[i].label_num,
			.weight = zapi[i].weight,
			.backup_count = zapi[i].backup_num,
		};
		memcpy(nexthops[i].labels, zapi[i].labels, sizeof(nexthops[i].labels));
		memcpy(nexthops[i].backups, zapi[i].backup_idx, sizeof(nexthops[i].backups));
		memcpy(nexthops[i].counters, zapi[i].counters, sizeof(nexthops[i].counters));
	}
	return count;
}

void glue_decode_label(const void *message, size_t size, glue_fib_visit *visit, void *arg)
{
	struct glue_nexthop primaries[GLUE_NEXTHOPS_MAX], backups[GLUE_NEXTHOPS_MAX];
	struct glue_forwarding forwarding = { .primaries = primaries, .backups = backups };
	struct stream *s = glue_session.zclient->obuf;
	struct zapi_labels entry;

	stream_reset(s);
	stream_put(s, message, size);
	stream_set_getp(s, ZEBRA_HEADER_SIZE);
	if (zapi_labels_decode(s, &entry) < 0)
		return;

	forwarding.primary_count =
		glue_decode_nexthops(entry.nexthops, entry.nexthop_num, primaries);
	forwarding.backup_count =
		glue_decode_nexthops(entry.backup_nexthops, entry.backup_nexthop_num, backups);
	visit(arg, entry.local_label, &forwarding);
}
