// SPDX-License-Identifier: GPL-2.0-or-later
/* Shared by the store (ted.c) and the graph derived from it (graph.c). */
#ifndef LIB_GLUE_TED_PRIVATE_H
#define LIB_GLUE_TED_PRIVATE_H

#include "lib/memory.h"

#include "lib-glue/ted/ted.h"

DECLARE_MGROUP(TED);
DECLARE_MTYPE(TED_GRAPH);

static inline int ted_node_cmp(const struct ted_node *a, const struct ted_node *b)
{
	return numcmp(a->key, b->key);
}

DECLARE_RBTREE_UNIQ(ted_nodes, struct ted_node, item, ted_node_cmp);

PREDECL_RBTREE_UNIQ(ted_srlg_sets);

struct ted_srlg_set {
	struct ted_srlg_sets_item item;
	struct ipaddr address;
	size_t count;
	uint32_t srlgs[];
};

static inline int ted_srlg_set_cmp(const struct ted_srlg_set *a, const struct ted_srlg_set *b)
{
	return ipaddr_cmp(&a->address, &b->address);
}

DECLARE_RBTREE_UNIQ(ted_srlg_sets, struct ted_srlg_set, item, ted_srlg_set_cmp);

struct ted_address;
struct ted_watcher;

struct ted {
	struct ted_nodes_head nodes;
	struct ted_srlg_sets_head srlg_sets;
	uint64_t version;
	struct ted_watcher *watchers;

	/* Derived on demand. A change of metrics or bandwidth alone leaves it valid. */
	bool graph_valid;
	struct ted_graph graph;
	struct ted_edge *edges;
	struct ted_address *addresses; /* open addressing */
	size_t address_mask;
};

void ted_graph_free(struct ted *ted);
bool ted_prefix_is_at(const struct prefix *prefix, const struct ipaddr *address);

#endif
