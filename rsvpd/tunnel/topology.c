// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds this router, its interfaces and the hops of an explicit route in the TE database. */
#include <zebra.h>

#include "rsvpd/tunnel/head.h"
#include "rsvpd/tunnel/topology.h"

const struct ted_node *topology_self(struct rsvp *rsvp)
{
	struct ted *ted = rsvp->tunnels->ted;
	const struct rsvp_interface *interface;
	const struct ted_node *node;

	if (!ted_graph(ted)->node_count)
		return NULL;
	for (int family = 0; family < RSVP_FAMILIES; family++) {
		node = ted_node_by_address(ted, &rsvp->router_id[family]);
		if (node)
			return node;
	}
	/* The IGP may know us by another router ID. */
	frr_each (rsvp_interfaces_const, &rsvp->interfaces.by_name, interface) {
		for (size_t i = 0; interface->configured && i < interface->link.address_count;
		     i++) {
			node = ted_node_by_address(ted, &interface->link.addresses[i].local);
			if (node)
				return node;
		}
	}
	return NULL;
}

const struct ted_node *topology_node(struct rsvp *rsvp, const struct ipaddr *address)
{
	if (IS_IPADDR_NONE(address))
		return NULL;
	if (rsvp_address_is_local(rsvp, address))
		return topology_self(rsvp);
	return ted_node_by_address(rsvp->tunnels->ted, address);
}

struct rsvp_interface *topology_interface(struct rsvp *rsvp, const struct ted_edge *edge,
					  enum ted_family family)
{
	const struct ipaddr *neighbor = &edge->reverse->info.local[family];
	struct rsvp_interface *interface;

	if (!IS_IPADDR_NONE(neighbor))
		return rsvp_interface_toward(rsvp, neighbor);
	interface = rsvp_interface_by_index(rsvp, (ifindex_t)edge->link->info.local_id);
	return interface && rsvp_interface_usable(interface) ? interface : NULL;
}

static bool hop_names(const struct tunnel_hop *hop, const struct ted_link *link)
{
	if (hop->interface_id)
		return link->info.local_id == hop->interface_id &&
		       ted_node_has_address(link->node, &hop->address);
	return ipaddr_is_same(&link->info.local[ted_family_of(&hop->address)], &hop->address);
}

const struct ted_edge *topology_step(const struct ted_node *node, const struct tunnel_hop *hop)
{
	const struct te_constraints in_family = { .family = ted_family_of(&hop->address) };
	const struct ted_edge *best = NULL;

	for (size_t i = 0; i < node->edge_count; i++)
		if (hop_names(hop, node->edges[i].reverse) ||
		    (hop->interface_id && hop_names(hop, node->edges[i].link)))
			return &node->edges[i];
	if (hop->interface_id)
		return NULL;

	/* It names the neighbour, and leaves the link to us. */
	for (size_t i = 0; i < node->edge_count; i++) {
		const struct ted_edge *edge = &node->edges[i];

		if (ipaddr_is_same(&edge->to->info.router_id[in_family.family], &hop->address) &&
		    te_check_edge(&in_family, edge) == TE_USABLE &&
		    (!best || te_edge_cost(edge, TE_METRIC_TE) < te_edge_cost(best, TE_METRIC_TE)))
			best = edge;
	}
	return best;
}

bool topology_follow(struct rsvp *rsvp, const struct tunnel_hop *hops, size_t count,
		     struct te_path *path)
{
	const struct ted_node *node = topology_self(rsvp);

	path->count = 0;
	if (!node)
		return false;
	for (size_t i = 0; i < count && !hops[i].loose; i++) {
		const struct ted_edge *edge = topology_step(node, &hops[i]);

		if (edge) {
			path->edges[path->count++] = edge;
			node = edge->to;
		} else if (!ted_node_has_address(node, &hops[i].address)) {
			return false;
		}
	}
	return true;
}

struct tunnel_hop topology_hop(const struct ted_edge *edge, enum ted_family family)
{
	const struct ted_link_info *far_end = &edge->reverse->info;

	if (!IS_IPADDR_NONE(&far_end->local[family]))
		return (struct tunnel_hop){ .address = far_end->local[family] };
	return (struct tunnel_hop){ .address = edge->to->info.router_id[family],
				    .interface_id = far_end->local_id };
}

void hops_to_ero(const struct tunnel_hop *hops, size_t count, struct rsvp_buf *ero)
{
	for (size_t i = 0; i < count; i++) {
		const struct rsvp_subobject unnumbered = { .kind = RSVP_SUB_UNNUMBERED,
							   .loose = hops[i].loose,
							   .addr = hops[i].address,
							   .interface_id = hops[i].interface_id };

		if (hops[i].interface_id)
			rsvp_ero_append(ero, &unnumbered);
		else
			rsvp_ero_append_address(ero, &hops[i].address, hops[i].loose);
	}
}

bool hop_from_subobject(const struct rsvp_subobject *subobject, struct tunnel_hop *hop)
{
	*hop = (struct tunnel_hop){ .address = subobject->addr, .loose = subobject->loose };
	if (subobject->kind == RSVP_SUB_UNNUMBERED)
		hop->interface_id = subobject->interface_id;
	return subobject->kind == RSVP_SUB_UNNUMBERED || subobject->kind == RSVP_SUB_ADDRESS;
}

size_t hops_from_ero(struct rsvp_bytes ero, struct tunnel_hop *hops)
{
	struct rsvp_subobject subobject;
	size_t count = 0;

	while (count < TUNNEL_MAX_HOPS && rsvp_ero_next(&ero, &subobject))
		count += hop_from_subobject(&subobject, &hops[count]);
	return count;
}
