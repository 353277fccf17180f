// SPDX-License-Identifier: GPL-2.0-or-later
/* The TED as path computation needs it: routers and links by index, their SIDs, shortest paths. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "mpted/controller/network.h"

static int compare_names(const void *a, const void *b)
{
	return strcmp((*(struct router *const *)a)->name, (*(struct router *const *)b)->name);
}

/* A name decides which router a command goes to, so a shared one names neither. */
static void drop_shared_names(struct network *network)
{
	struct router **sorted = array_new(struct router *, network->router_count);
	int end;

	for (int r = 0; r < network->router_count; r++)
		sorted[r] = &network->routers[r];
	qsort(sorted, network->router_count, sizeof(struct router *), compare_names);

	for (int start = 0; start < network->router_count; start = end) {
		end = start + 1;
		while (end < network->router_count && !compare_names(&sorted[start], &sorted[end]))
			end++;
		for (int i = start; end - start > 1 && i < end; i++)
			strlcpy(sorted[i]->name, sorted[i]->address, NAME_SIZE);
	}
	array_free(sorted);
}

static void add_routers(struct network *network, const struct ted_graph *graph,
			const struct host_name *hosts)
{
	const struct host_name *host;

	for (int r = 0; r < network->router_count; r++) {
		struct router *router = &network->routers[r];
		const struct ted_node_info *info = &graph->nodes[r]->info;
		const struct ipaddr *id = &info->router_id[network->family];

		if (IS_IPADDR_NONE(id))
			id = &info->router_id[network->family == TED_IPV4 ? TED_IPV6 : TED_IPV4];
		router->node = graph->nodes[r];
		router->sid = ted_node_sid(router->node, network->family);
		if (IS_IPADDR_NONE(id))
			snprintfrr(router->address, NAME_SIZE, "%012" PRIx64, router->node->key);
		else
			ipaddr2str(id, router->address, NAME_SIZE);
		strlcpy(router->name, is_plain_name(info->name) ? info->name : router->address,
			NAME_SIZE);
	}

	darr_foreach_p (hosts, host) {
		const struct ted_node *node = ted_node_by_address(network->ted, &host->address);

		if (node)
			strlcpy(network->routers[node->index].name, host->name, NAME_SIZE);
	}
	drop_shared_names(network);
}

/* The TED holds one adjacency SID per interface, which on a LAN may be any neighbour's. */
static bool has_one_neighbor(const struct ted_edge *edge)
{
	for (size_t i = 0; i < edge->from->edge_count; i++)
		if (&edge->from->edges[i] != edge && edge->from->edges[i].link == edge->link)
			return false;
	return true;
}

/* The TED has links in the order of their arrival, on which no plan may depend. */
static int compare_links(const void *left, const void *right)
{
	const struct link *a = left;
	const struct link *b = right;

	if (a->from != b->from)
		return numcmp(a->from, b->from);
	if (a->to != b->to)
		return numcmp(a->to, b->to);
	for (int family = 0; family < TED_FAMILIES; family++) {
		int order = ipaddr_cmp(&a->edge->link->info.local[family],
				       &b->edge->link->info.local[family]);

		if (order)
			return order;
	}
	return numcmp(a->edge->link->info.local_id, b->edge->link->info.local_id);
}

static void add_links(struct network *network, const struct ted_graph *graph, enum te_metric metric)
{
	double largest = 0;

	for (int l = 0; l < network->link_count; l++) {
		const struct ted_edge *edge = &graph->edges[l];
		const struct ted_link_info *info = &edge->link->info;
		struct link *link = &network->links[l];

		link->edge = edge;
		link->from = (int)edge->from->index;
		link->to = (int)edge->to->index;
		link->cost = te_edge_cost(edge, metric);
		link->igp_metric = te_edge_cost(edge, TE_METRIC_IGP);
		link->capacity =
			(double)(info->max_bandwidth ? info->max_bandwidth : info->max_reservable);
		if (has_one_neighbor(edge)) {
			link->adjacency_sid = info->adjacency_sid[network->family];
			link->protected_sid = info->backup_adjacency_sid[network->family];
		}
		largest = MAX(largest, link->capacity);
	}
	qsort(network->links, network->link_count, sizeof(struct link), compare_links);

	for (int l = 0; l < network->link_count; l++) {
		struct link *link = &network->links[l];

		/* One that advertises no bandwidth counts as the largest that does, or as 1 Gbit/s. */
		if (link->capacity == 0)
			link->capacity = largest > 0 ? largest : 1e9;
		*darr_append(network->routers[link->from].out) = l;
		*darr_append(network->routers[link->to].in) = l;
	}
}

void network_init(struct network *network, struct ted *ted,
		  const struct te_constraints *constraints, const struct host_name *hosts)
{
	const struct ted_graph *graph = ted_graph(ted);

	*network = (struct network){
		.ted = ted,
		.family = constraints->family,
		.routers = array_new(struct router, graph->node_count),
		.router_count = (int)graph->node_count,
		.links = array_new(struct link, graph->edge_count),
		.link_count = (int)graph->edge_count,
	};
	add_routers(network, graph, hosts);
	add_links(network, graph, constraints->metric);
}

void network_free(struct network *network)
{
	for (int r = 0; r < network->router_count; r++) {
		darr_free(network->routers[r].in);
		darr_free(network->routers[r].out);
	}
	array_free(network->routers);
	array_free(network->links);
	*network = (struct network){};
}

int network_find(const struct network *network, const char *name)
{
	const struct ted_node *node = NULL;
	struct ipaddr address;

	if (str2ipaddr(name, &address) == 0)
		node = ted_node_by_address(network->ted, &address);
	if (node)
		return (int)node->index;

	for (int r = 0; r < network->router_count; r++)
		if (!strcmp(network->routers[r].name, name))
			return r;
	return NOWHERE;
}

const struct ipaddr *link_next_hop(const struct network *network, const struct link *link)
{
	return &link->edge->reverse->info.local[network->family];
}

mpls_label_t node_sid_label(const struct network *network, int reader, int target)
{
	const struct ted_label_block *srgb = &network->routers[reader].node->info.srgb;
	const struct ted_prefix_info *sid = network->routers[target].sid;

	if (!sid || sid->sid_is_label || sid->sid >= srgb->size)
		return 0;
	return srgb->base + sid->sid;
}

int node_sid_target(const struct network *network, int reader, mpls_label_t label)
{
	for (int r = 0; label && r < network->router_count; r++)
		if (node_sid_label(network, reader, r) == label)
			return r;
	return NOWHERE;
}

struct search_entry {
	int64_t distance;
	int router;
};

static void heap_push(struct search *search, struct search_entry entry)
{
	size_t i = darr_len(search->heap);

	darr_append(search->heap);
	for (; i && search->heap[(i - 1) / 2].distance > entry.distance; i = (i - 1) / 2)
		search->heap[i] = search->heap[(i - 1) / 2];
	search->heap[i] = entry;
}

static struct search_entry heap_pop(struct search *search)
{
	struct search_entry *heap = search->heap;
	struct search_entry top = heap[0];
	struct search_entry last = darr_pop(heap);
	size_t count = darr_len(heap);
	size_t i = 0;

	for (size_t child = 1; child < count; i = child, child = 2 * i + 1) {
		if (child + 1 < count && heap[child + 1].distance < heap[child].distance)
			child++;
		if (heap[child].distance >= last.distance)
			break;
		heap[i] = heap[child];
	}
	heap[i] = last;
	return top;
}

void search_init(struct search *search, const struct network *network)
{
	*search = (struct search){
		.network = network,
		.distance = array_new(int64_t, network->router_count),
	};
	search_reset(search);
}

void search_free(struct search *search)
{
	array_free(search->distance);
	darr_free(search->settled);
	darr_free(search->heap);
}

void search_reset(struct search *search)
{
	for (int r = 0; r < search->network->router_count; r++)
		search->distance[r] = UNREACHED;
	darr_reset(search->settled);
	darr_reset(search->heap);
}

void search_seed(struct search *search, int router, int64_t distance)
{
	if (distance >= search->distance[router])
		return;
	search->distance[router] = distance;
	heap_push(search, (struct search_entry){ distance, router });
}

/* NOWHERE when no router is left. */
static int settle_next(struct search *search)
{
	while (darr_len(search->heap)) {
		struct search_entry entry = heap_pop(search);

		if (entry.distance == search->distance[entry.router]) {
			*darr_append(search->settled) = entry.router;
			return entry.router;
		}
	}
	return NOWHERE;
}

void search_run(struct search *search, const bool *usable, bool backward)
{
	const struct network *network = search->network;

	for (int r = settle_next(search); r != NOWHERE; r = settle_next(search)) {
		const int *links = backward ? network->routers[r].in : network->routers[r].out;
		const int *l;

		darr_foreach_p (links, l) {
			const struct link *link = &network->links[*l];

			if (usable[*l])
				search_seed(search, backward ? link->from : link->to,
					    search->distance[r] + link->cost);
		}
	}
}

bool igp_search(struct search *search, int source, int target)
{
	const struct network *network = search->network;

	search_reset(search);
	search_seed(search, target, 0);
	for (int r = settle_next(search); r != NOWHERE; r = settle_next(search)) {
		const int *l;

		if (r == source)
			return true;
		darr_foreach_p (network->routers[r].in, l)
			search_seed(search, network->links[*l].from,
				    search->distance[r] + network->links[*l].igp_metric);
	}
	return false;
}

bool igp_uses(const struct search *search, const struct link *link)
{
	return search->distance[link->from] == search->distance[link->to] + link->igp_metric;
}
