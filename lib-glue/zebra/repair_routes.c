// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The head end as point of local repair.
 *
 * zebra withdraws an IP route whose next hop is down, and then every BGP route that resolves over
 * it. So each next hop of a protected route becomes a label of ours, pushed through a gate that is
 * always open, and that label's entry gets the primary and the backup. The route keeps its labels
 * for life: neither a repair nor make-before-break touches it, or the routes that depend on it.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/table.h"

#include "lib-glue/zebra/repair.h"

/* A gate resolves no addresses; zebra just needs a gateway in order to push a label. */
#define LOOP_GATEWAY_V4 "169.254.255.254"
#define LOOP_GATEWAY_V6 "fe80::1"

/* A node's info is a darr of labels, one for each next hop. */
static struct route_table *tables[AFI_IP6 + 1];

static void node_forget(struct route_node *node)
{
	mpls_label_t *labels = node->info, *label;

	if (!labels)
		return;

	darr_foreach_p (labels, label)
		inner_label_release(*label);
	darr_free(labels);
	node->info = NULL;
	route_unlock_node(node);
}

void route_forget(const struct prefix *prefix)
{
	struct route_node *node = route_node_lookup(tables[family2afi(prefix->family)], prefix);

	if (node) {
		node_forget(node);
		route_unlock_node(node);
	}
}

static bool node_resize(struct route_node *node, size_t count)
{
	mpls_label_t *labels = node->info;

	if (!labels)
		route_lock_node(node);
	darr_ensure_cap(labels, count);
	node->info = labels;

	while (darr_len(labels) > count)
		inner_label_release(darr_pop(labels));
	while (darr_len(labels) < count) {
		mpls_label_t label = inner_label_alloc();

		if (label == MPLS_INVALID_LABEL) {
			node_forget(node);
			return false;
		}
		darr_push(labels, label);
	}
	return true;
}

static uint32_t stack_bytes(const struct zapi_nexthop *nexthop)
{
	uint32_t bytes = 0;

	for (int i = 0; i < nexthop->label_num; i++)
		if (nexthop->labels[i] != MPLS_LABEL_IMPLICIT_NULL)
			bytes += sizeof(mpls_lse_t);
	return bytes;
}

/* Lowers `mtu` to the largest IP packet that fits this next hop. */
static void fit_mtu(uint32_t *mtu, const struct zapi_nexthop *nexthop, uint32_t route_mtu)
{
	const struct interface *ifp = if_lookup_by_index(nexthop->ifindex, VRF_DEFAULT);
	uint32_t labels = stack_bytes(nexthop);

	if (ifp && ifp->mtu > labels)
		*mtu = MIN(*mtu, ifp->mtu - labels);
	if (route_mtu > labels)
		*mtu = MIN(*mtu, route_mtu - labels);
}

static void point_at_label(struct zapi_nexthop *nexthop, int family, ifindex_t loop,
			   mpls_label_t label)
{
	*nexthop = (struct zapi_nexthop){
		.type = family == AF_INET ? NEXTHOP_TYPE_IPV4_IFINDEX : NEXTHOP_TYPE_IPV6_IFINDEX,
		.flags = ZAPI_NEXTHOP_FLAG_LABEL | (nexthop->flags & ZAPI_NEXTHOP_FLAG_WEIGHT) |
			 (family == AF_INET ? ZAPI_NEXTHOP_FLAG_ONLINK : 0),
		.ifindex = loop,
		.weight = nexthop->weight,
		.label_type = ZEBRA_LSP_RSVP,
		.label_num = 1,
		.labels = { label },
	};
	inet_pton(family, family == AF_INET ? LOOP_GATEWAY_V4 : LOOP_GATEWAY_V6, &nexthop->gate);
}

static void divert_nexthops(struct zapi_route *route, const mpls_label_t *labels, ifindex_t loop)
{
	uint32_t mtu = UINT16_MAX - sizeof(mpls_lse_t);

	for (int i = 0; i < route->nexthop_num; i++) {
		struct zapi_nexthop *primary = &route->nexthops[i];
		const struct zapi_nexthop *backup = NULL;

		fit_mtu(&mtu, primary, route->mtu);
		if (primary->backup_num && primary->backup_idx[0] < route->backup_nexthop_num) {
			backup = &route->backup_nexthops[primary->backup_idx[0]];
			fit_mtu(&mtu, backup, 0);
		}
		inner_label_set(labels[i], primary, backup);
		point_at_label(primary, route->prefix.family, loop, labels[i]);
	}

	/* The gate's own MTU would let senders build packets that the link then drops. */
	route->mtu = mtu + sizeof(mpls_lse_t);
	route->backup_nexthop_num = 0;
	SET_FLAG(route->message, ZAPI_MESSAGE_MTU);
	UNSET_FLAG(route->message, ZAPI_MESSAGE_BACKUP_NEXTHOPS);
}

bool route_divert(struct zapi_route *route, ifindex_t loop)
{
	struct route_node *node =
		route_node_get(tables[family2afi(route->prefix.family)], &route->prefix);
	bool enough_labels = true;

	if (route->nexthop_num && (node->info || route->backup_nexthop_num)) {
		enough_labels = node_resize(node, route->nexthop_num);
		if (enough_labels)
			divert_nexthops(route, node->info, loop);
	}
	route_unlock_node(node);
	return enough_labels;
}

void routes_init(void)
{
	tables[AFI_IP] = route_table_init();
	tables[AFI_IP6] = route_table_init();
}

void routes_forget_all(void)
{
	for (afi_t afi = AFI_IP; afi <= AFI_IP6; afi++)
		for (struct route_node *node = route_top(tables[afi]); node;
		     node = route_next(node))
			node_forget(node);
}

void routes_finish(void)
{
	routes_forget_all();
	route_table_finish(tables[AFI_IP]);
	route_table_finish(tables[AFI_IP6]);
}
