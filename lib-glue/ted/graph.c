// SPDX-License-Identifier: GPL-2.0-or-later
/* Derives the graph from the advertisements: an index of addresses, and which links face which. */
#include <zebra.h>

#include "lib/jhash.h"

#include "lib-glue/ted/private.h"

DEFINE_MTYPE(TED, TED_GRAPH, "TE graph");

struct ted_address {
	struct ipaddr address;
	const struct ted_node *node; /* NULL: a free slot */
	struct ted_link *link;
};

/* A link, and the network that it shares with all links of an equal `network`. */
struct attachment {
	struct ipaddr network;
	uint16_t length;
	size_t number; /* of the link, counted through the database */
	const struct ted_link *link;
};

struct builder {
	struct ted *ted;
	struct ted_link **links;
	bool *paired;
	size_t link_count;
	struct attachment *attachments;
	struct ted_edge *edges;
	size_t edge_count, edge_room;
};

static struct ted_address *address_slot(struct ted *ted, const struct ipaddr *address)
{
	size_t i = jhash(address->ip.addrbytes, IPADDRSZ(address), 0) & ted->address_mask;

	while (ted->addresses[i].node && !ipaddr_is_same(&ted->addresses[i].address, address))
		i = (i + 1) & ted->address_mask;
	return &ted->addresses[i];
}

/* The first claim to an address stands. */
static void index_address(struct ted *ted, const struct ipaddr *address,
			  const struct ted_node *node, struct ted_link *link)
{
	struct ted_address *slot;

	if (IS_IPADDR_NONE(address))
		return;
	slot = address_slot(ted, address);
	if (!slot->node)
		*slot = (struct ted_address){ .address = *address, .node = node };
	if (slot->node == node && !slot->link)
		slot->link = link;
}

static struct ipaddr address_of_prefix(const struct prefix *prefix)
{
	struct ipaddr address = { .ipa_type = prefix->family == AF_INET6 ? IPADDR_V6 : IPADDR_V4 };

	memcpy(address.ip.addrbytes, prefix->u.val, IPADDRSZ(&address));
	return address;
}

static void index_addresses(struct builder *b, size_t prefix_count)
{
	struct ted *ted = b->ted;
	size_t most = TED_FAMILIES * (ted->graph.node_count + b->link_count) + prefix_count;
	size_t slots = 1;
	struct ted_node *node;
	struct ted_prefix *prefix;

	while (slots <= most + most / 4)
		slots *= 2;
	ted->addresses = XCALLOC(MTYPE_TED_GRAPH, slots * sizeof(*ted->addresses));
	ted->address_mask = slots - 1;

	for (int family = 0; family < TED_FAMILIES; family++) {
		frr_each (ted_nodes, &ted->nodes, node)
			index_address(ted, &node->info.router_id[family], node, NULL);
		for (size_t i = 0; i < b->link_count; i++)
			index_address(ted, &b->links[i]->info.local[family], b->links[i]->node,
				      b->links[i]);
	}
	frr_each (ted_nodes, &ted->nodes, node) {
		frr_each (ted_prefixes, &node->prefixes, prefix) {
			struct ipaddr address = address_of_prefix(&prefix->info.prefix);

			if (is_host_route(&prefix->info.prefix))
				index_address(ted, &address, node, NULL);
		}
	}
}

static void add_edge(struct builder *b, const struct ted_link *link, const struct ted_link *reverse)
{
	if (link->node == reverse->node)
		return;
	if (b->edge_count == b->edge_room) {
		b->edge_room = 2 * b->edge_room + b->link_count;
		b->edges = XREALLOC(MTYPE_TED_GRAPH, b->edges, b->edge_room * sizeof(*b->edges));
	}
	b->edges[b->edge_count++] = (struct ted_edge){ link->node, reverse->node, link, reverse };
}

/* IS-IS: the router advertises its address on the network as a prefix. */
static bool subnet_of(const struct ted_link *link, struct attachment *attachment)
{
	const struct ted_prefix *prefix;

	for (int family = 0; family < TED_FAMILIES; family++) {
		frr_each (ted_prefixes_const, &link->node->prefixes, prefix) {
			struct prefix subnet;

			if (is_host_route(&prefix->info.prefix) ||
			    !ted_prefix_is_at(&prefix->info.prefix, &link->info.local[family]))
				continue;
			subnet = prefix->info.prefix;
			apply_mask(&subnet);
			attachment->network = address_of_prefix(&subnet);
			attachment->length = subnet.prefixlen;
			return true;
		}
	}
	return false;
}

/* OSPF: the designated router's address. */
static bool designated_router_of(const struct ted_link *link, struct attachment *attachment)
{
	attachment->network = link->info.remote[TED_IPV4];
	if (IS_IPADDR_NONE(&attachment->network))
		attachment->network = link->info.remote[TED_IPV6];
	attachment->length = 0;
	return !IS_IPADDR_NONE(&attachment->network) && !ted_link_is_unnumbered(link);
}

static int network_cmp(const struct attachment *a, const struct attachment *b)
{
	return ipaddr_cmp(&a->network, &b->network) ?: numcmp(a->length, b->length);
}

static int attachment_cmp(const void *left, const void *right)
{
	const struct attachment *a = left, *b = right;

	return network_cmp(a, b) ?: numcmp(a->number, b->number);
}

static void pair_by_network(struct builder *b,
			    bool (*network_of)(const struct ted_link *, struct attachment *))
{
	struct attachment *all = b->attachments;
	size_t count = 0, end;

	for (size_t i = 0; i < b->link_count; i++) {
		all[count].number = i;
		all[count].link = b->links[i];
		if (!b->paired[i] && network_of(b->links[i], &all[count]))
			count++;
	}
	qsort(all, count, sizeof(*all), attachment_cmp);

	for (size_t start = 0; start < count; start = end) {
		for (end = start + 1; end < count && !network_cmp(&all[start], &all[end]); end++)
			;
		for (size_t i = start; i < end; i++) {
			b->paired[all[i].number] = end - start > 1;
			for (size_t j = start; j < end; j++)
				add_edge(b, all[i].link, all[j].link);
		}
	}
}

static const struct ted_link *numbered_peer(struct ted *ted, const struct ted_link *link)
{
	for (int family = 0; family < TED_FAMILIES; family++) {
		const struct ted_link *peer;

		if (IS_IPADDR_NONE(&link->info.remote[family]))
			continue;
		peer = address_slot(ted, &link->info.remote[family])->link;
		if (peer && peer != link &&
		    ipaddr_is_same(&peer->info.remote[family], &link->info.local[family]))
			return peer;
	}
	return NULL;
}

/* How many unnumbered links of the same router to the same neighbour have a lower identifier. */
static size_t unnumbered_rank(const struct ted_link *link)
{
	const struct ted_link *other;
	size_t rank = 0;

	frr_each (ted_links_const, &link->node->links, other)
		rank += ted_link_is_unnumbered(other) &&
			other->info.remote_node == link->info.remote_node &&
			other->info.local_id < link->info.local_id;
	return rank;
}

static const struct ted_link *unnumbered_peer(struct ted *ted, const struct ted_link *link)
{
	const struct ted_node wanted = { .key = link->info.remote_node };
	const struct ted_node *far = ted_nodes_const_find(&ted->nodes, &wanted);
	const struct ted_link *peer, *any = NULL;

	if (!far)
		return NULL;
	frr_each (ted_links_const, &far->links, peer) {
		if (!ted_link_is_unnumbered(peer) || peer->info.remote_node != link->node->key)
			continue;
		if (link->info.remote_id ? link->info.remote_id == peer->info.local_id
					 : unnumbered_rank(link) == unnumbered_rank(peer))
			return peer;
		any = peer;
	}
	return link->info.remote_id ? NULL : any;
}

static void pair_point_to_point(struct builder *b)
{
	for (size_t i = 0; i < b->link_count; i++) {
		const struct ted_link *link = b->links[i], *peer;

		if (b->paired[i])
			continue;
		peer = numbered_peer(b->ted, link);
		if (!peer && ted_link_is_unnumbered(link))
			peer = unnumbered_peer(b->ted, link);
		if (peer) {
			add_edge(b, link, peer);
			b->paired[i] = true;
		}
	}
}

static void group_edges(struct builder *b)
{
	struct ted *ted = b->ted;
	size_t *next = XCALLOC(MTYPE_TED_GRAPH, (ted->graph.node_count + 1) * sizeof(*next));
	struct ted_node *node;
	size_t start = 0;

	ted->edges = XCALLOC(MTYPE_TED_GRAPH, (b->edge_count + 1) * sizeof(*ted->edges));
	for (size_t i = 0; i < b->edge_count; i++)
		next[b->edges[i].from->index]++;
	frr_each (ted_nodes, &ted->nodes, node) {
		node->edges = &ted->edges[start];
		node->edge_count = next[node->index];
		next[node->index] = start;
		start += node->edge_count;
	}
	for (size_t i = 0; i < b->edge_count; i++)
		ted->edges[next[b->edges[i].from->index]++] = b->edges[i];
	ted->graph.edges = ted->edges;
	ted->graph.edge_count = b->edge_count;
	XFREE(MTYPE_TED_GRAPH, next);
}

static void link_take_srlgs(struct ted_link *link, const struct ted_srlg_set *set)
{
	link->configured_srlgs = set->srlgs;
	link->configured_srlg_count = set->count;
}

/* A set serves the far ends too, unless they have their own. */
static void apply_configured_srlgs(struct ted *ted)
{
	const struct ted_srlg_set *set;

	frr_each (ted_srlg_sets_const, &ted->srlg_sets, set) {
		struct ted_link *link = address_slot(ted, &set->address)->link;

		if (!link)
			continue;
		link_take_srlgs(link, set);
		for (size_t i = 0; i < link->node->edge_count; i++) {
			const struct ted_edge *edge = &link->node->edges[i];

			if (edge->link == link && !edge->reverse->configured_srlg_count)
				link_take_srlgs((struct ted_link *)edge->reverse, set);
		}
	}
}

static void build(struct ted *ted)
{
	struct builder b = { .ted = ted };
	struct ted_graph *graph = &ted->graph;
	size_t links = 1, prefixes = 0;
	struct ted_node *node;
	struct ted_link *link;

	frr_each (ted_nodes, &ted->nodes, node) {
		links += ted_links_count(&node->links);
		prefixes += ted_prefixes_count(&node->prefixes);
	}
	graph->nodes =
		XCALLOC(MTYPE_TED_GRAPH, (ted_nodes_count(&ted->nodes) + 1) * sizeof(void *));
	b.links = XCALLOC(MTYPE_TED_GRAPH, links * sizeof(void *));
	b.paired = XCALLOC(MTYPE_TED_GRAPH, links * sizeof(*b.paired));
	b.attachments = XCALLOC(MTYPE_TED_GRAPH, links * sizeof(*b.attachments));

	frr_each (ted_nodes, &ted->nodes, node) {
		node->index = graph->node_count++;
		graph->nodes[node->index] = node;
		frr_each (ted_links, &node->links, link) {
			link->configured_srlg_count = 0;
			b.links[b.link_count++] = link;
		}
	}
	index_addresses(&b, prefixes);
	pair_by_network(&b, subnet_of);
	pair_point_to_point(&b);
	pair_by_network(&b, designated_router_of);
	group_edges(&b);
	apply_configured_srlgs(ted);

	XFREE(MTYPE_TED_GRAPH, b.links);
	XFREE(MTYPE_TED_GRAPH, b.paired);
	XFREE(MTYPE_TED_GRAPH, b.attachments);
	XFREE(MTYPE_TED_GRAPH, b.edges);
}

void ted_graph_free(struct ted *ted)
{
	XFREE(MTYPE_TED_GRAPH, ted->graph.nodes);
	XFREE(MTYPE_TED_GRAPH, ted->edges);
	XFREE(MTYPE_TED_GRAPH, ted->addresses);
	ted->graph = (struct ted_graph){};
}

const struct ted_graph *ted_graph(struct ted *ted)
{
	if (!ted->graph_valid) {
		ted_graph_free(ted);
		build(ted);
		ted->graph_valid = true;
	}
	return &ted->graph;
}

const struct ted_node *ted_node_by_address(struct ted *ted, const struct ipaddr *address)
{
	ted_graph(ted);
	return address_slot(ted, address)->node;
}

const struct ted_link *ted_link_by_address(struct ted *ted, const struct ipaddr *address)
{
	ted_graph(ted);
	return address_slot(ted, address)->link;
}
