// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Dijkstra's algorithm over labels: a label is one way to reach a node.  Without a hop limit each
 * node settles once.  With one, it settles again whenever a dearer label has fewer hops.
 *
 * To explain a failure, the search runs again with every constraint turned into a large cost: the
 * cheapest path is then the one that is closest to working, and its first fault is the reason.
 */
#include <zebra.h>

#include "lib/printfrr.h"

#include "lib-glue/ted/cspf.h"
#include "lib-glue/ted/private.h"

/* Above any sum of real metrics, and each far above the one before. */
#define COST_SHARED_SRLG (1ULL << 39)
#define COST_SHORTFALL (1ULL << 39) /* for each 1/256 of the bandwidth that is missing */
#define COST_PASSING_FAULT (1ULL << 48)
#define COST_LASTING_FAULT (1ULL << 52)
#define COST_UNUSABLE UINT64_MAX

enum mode {
	CHEAPEST,
	FEWEST_HOPS,
	LEAST_FAULTY
};

struct label {
	const struct ted_edge *edge; /* NULL at the source */
	uint32_t parent;
	uint32_t hops;
};

struct candidate {
	uint64_t cost;
	uint32_t lot; /* breaks ties */
	uint32_t label;
};

struct node_state {
	uint64_t best_cost;
	uint32_t settled_hops;
	bool excluded;
};

struct search {
	const struct te_request *request;
	const struct ted_graph *graph;
	struct te_constraints on_links; /* less what is tested here, faster or better */
	struct node_state *nodes;
	struct label *labels;
	struct candidate *heap;
	size_t label_count, heap_count, room;
};

static uint64_t available_on(const struct te_request *request, const struct ted_edge *edge)
{
	uint64_t advertised = edge->link->info.unreserved[request->constraints->priority];

	return request->available ? request->available(request->arg, edge, advertised) : advertised;
}

static bool bandwidth_fits(const struct te_request *request, const struct ted_edge *edge)
{
	uint64_t wanted = request->constraints->bandwidth;

	return !wanted || te_bandwidth_fits(wanted, available_on(request, edge));
}

static const char *veto_of(const struct te_request *request, const struct ted_edge *edge)
{
	return request->veto ? request->veto(request->arg, edge) : NULL;
}

bool te_edge_allowed(const struct te_request *request, const struct ted_edge *edge, char *reason,
		     size_t reason_size)
{
	const struct te_constraints *constraints = request->constraints;
	enum te_verdict verdict = te_check_edge(constraints, edge);
	const char *veto = veto_of(request, edge);
	char text[TED_TEXT_SIZE];

	if (verdict != TE_USABLE && verdict != TE_BANDWIDTH) {
		if (reason)
			te_explain(constraints, edge, verdict, reason, reason_size);
		return false;
	}
	if (!bandwidth_fits(request, edge)) {
		if (reason)
			te_explain_bandwidth(constraints, edge, available_on(request, edge), reason,
					     reason_size);
		return false;
	}
	if (veto && reason)
		snprintfrr(reason, reason_size, "%s %s",
			   ted_edge_text(edge, constraints->family, text), veto);
	return !veto;
}

/* 0 for an edge that meets the request. */
static uint64_t fault_cost(const struct search *search, const struct ted_edge *edge)
{
	const struct te_request *request = search->request;
	uint64_t available;
	double missing;

	if (search->nodes[edge->to->index].excluded ||
	    te_check_edge(&search->on_links, edge) != TE_USABLE)
		return COST_LASTING_FAULT;
	/* The caller ruled the edge out on purpose: better to name another one. */
	if (veto_of(request, edge))
		return 2 * COST_LASTING_FAULT;
	if (bandwidth_fits(request, edge))
		return 0;
	available = available_on(request, edge);
	missing = 1 - (double)available / (double)request->constraints->bandwidth;
	return COST_PASSING_FAULT + (uint64_t)(missing * 256) * COST_SHORTFALL;
}

static bool before(const struct candidate *a, const struct candidate *b)
{
	return a->cost != b->cost ? a->cost < b->cost : a->lot < b->lot;
}

static void push(struct search *search, struct label label, uint64_t cost, uint32_t lot)
{
	struct candidate candidate = { cost, lot, search->label_count };
	size_t i = search->heap_count++;

	if (search->label_count == search->room) {
		search->room = 2 * search->room + 2 * search->graph->node_count;
		search->labels = XREALLOC(MTYPE_TED_GRAPH, search->labels,
					  search->room * sizeof(*search->labels));
		search->heap = XREALLOC(MTYPE_TED_GRAPH, search->heap,
					search->room * sizeof(*search->heap));
	}
	search->labels[search->label_count++] = label;
	for (; i && before(&candidate, &search->heap[(i - 1) / 2]); i = (i - 1) / 2)
		search->heap[i] = search->heap[(i - 1) / 2];
	search->heap[i] = candidate;
}

static struct candidate pop(struct search *search)
{
	struct candidate *heap = search->heap;
	struct candidate first = heap[0], last = heap[--search->heap_count];
	size_t i = 0;

	for (size_t child = 1; child < search->heap_count; child = 2 * i + 1) {
		if (child + 1 < search->heap_count && before(&heap[child + 1], &heap[child]))
			child++;
		if (!before(&heap[child], &last))
			break;
		heap[i] = heap[child];
		i = child;
	}
	heap[i] = last;
	return first;
}

static uint32_t draw_lot(const struct search *search, const struct ted_edge *edge)
{
	uint64_t mixed = (uint64_t)search->request->seed << 32 | (edge - search->graph->edges);

	mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9ULL;
	mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebULL;
	return mixed >> 32;
}

static void relax(struct search *search, enum mode mode, bool limited, const struct candidate *from,
		  const struct ted_edge *edge)
{
	const struct te_request *request = search->request;
	struct node_state *state = &search->nodes[edge->to->index];
	struct label label = { edge, from->label, search->labels[from->label].hops + 1 };
	uint64_t cost = from->cost, fault;

	if (limited ? label.hops >= state->settled_hops : state->settled_hops != UINT32_MAX)
		return;
	cost += mode == FEWEST_HOPS ? 1 : te_edge_cost(edge, request->constraints->metric);
	if (!limited && cost > state->best_cost)
		return;

	fault = fault_cost(search, edge);
	if (fault && mode != LEAST_FAULTY)
		return;
	if (__builtin_add_overflow(cost, fault, &cost))
		return;
	if (mode == CHEAPEST && request->disjoint_from &&
	    ted_links_share_srlg(request->disjoint_from, edge->link))
		cost += COST_SHARED_SRLG;
	state->best_cost = MIN(state->best_cost, cost);
	push(search, label, cost, draw_lot(search, edge));
}

/* The label that reaches the destination, or NULL. A `hop_limit` of 0 is none. */
static const struct label *run(struct search *search, enum mode mode, size_t hop_limit)
{
	for (size_t i = 0; i < search->graph->node_count; i++) {
		search->nodes[i].best_cost = COST_UNUSABLE;
		search->nodes[i].settled_hops = UINT32_MAX;
	}
	search->label_count = search->heap_count = 0;
	push(search, (struct label){}, 0, 0);

	while (search->heap_count) {
		struct candidate best = pop(search);
		struct label label = search->labels[best.label];
		const struct ted_node *node = label.edge ? label.edge->to : search->request->from;
		struct node_state *state = &search->nodes[node->index];

		if (hop_limit ? label.hops >= state->settled_hops
			      : state->settled_hops != UINT32_MAX)
			continue;
		state->settled_hops = label.hops;
		if (node == search->request->to)
			return &search->labels[best.label];
		if (hop_limit && label.hops == hop_limit)
			continue;
		for (size_t i = 0; i < node->edge_count; i++)
			relax(search, mode, hop_limit, &best, &node->edges[i]);
	}
	return NULL;
}

static void trace_path(const struct search *search, const struct label *label, struct te_path *path)
{
	path->count = label->hops;
	path->cost = 0;
	for (; label->edge; label = &search->labels[label->parent]) {
		path->edges[label->hops - 1] = label->edge;
		path->cost += te_edge_cost(label->edge, search->request->constraints->metric);
	}
}

static void explain_no_path(struct search *search, char *reason, size_t size)
{
	const struct te_request *request = search->request;
	const struct ted_node *isolated = request->from->edge_count ? request->to : request->from;
	const struct label *label = run(search, LEAST_FAULTY, 0);
	enum ted_family family = request->constraints->family;
	char from[TED_TEXT_SIZE], to[TED_TEXT_SIZE];

	if (label) {
		/* Backward, so that the fault nearest to the source is written last. */
		for (; label->edge; label = &search->labels[label->parent])
			te_edge_allowed(request, label->edge, reason, size);
	} else if (!isolated->edge_count) {
		snprintfrr(
			reason, size,
			"%s has no TE link that both ends advertise: check link-params and mpls-te",
			ted_node_text(isolated, family, from));
	} else {
		snprintfrr(reason, size,
			   "no chain of TE links joins %s to %s: check link-params and mpls-te",
			   ted_node_text(request->from, family, from),
			   ted_node_text(request->to, family, to));
	}
}

static bool find_path(struct search *search, struct te_path *path, char *reason, size_t size)
{
	size_t hop_limit = MIN(search->request->hop_limit ?: TE_MAX_HOPS, (size_t)TE_MAX_HOPS);
	size_t before = search->request->hops_before, left = hop_limit - MIN(before, hop_limit);
	const struct label *label = run(search, CHEAPEST, 0);

	if (!label) {
		explain_no_path(search, reason, size);
		return false;
	}
	if (label->hops > left)
		label = left ? run(search, CHEAPEST, left) : NULL;
	if (label) {
		trace_path(search, label, path);
		return true;
	}
	label = run(search, FEWEST_HOPS, 0);
	if (before)
		snprintfrr(reason, size,
			   "the hop limit is %zu; after hop %zu the other constraints need %u more",
			   hop_limit, before, label ? label->hops : 0);
	else
		snprintfrr(reason, size, "the hop limit is %zu; the other constraints need %u hops",
			   hop_limit, label ? label->hops : 0);
	return false;
}

bool te_compute(struct ted *ted, const struct te_request *request, struct te_path *path,
		char *reason, size_t reason_size)
{
	const struct te_constraints *constraints = request->constraints;
	struct search search = { .request = request, .graph = ted_graph(ted) };
	bool found;

	search.on_links = *constraints;
	search.on_links.bandwidth = 0;
	search.on_links.exclude_node_count = 0;
	search.nodes = XCALLOC(MTYPE_TED_GRAPH, search.graph->node_count * sizeof(*search.nodes));
	for (size_t i = 0; i < constraints->exclude_node_count; i++) {
		const struct ted_node *node =
			ted_node_by_address(ted, &constraints->exclude_nodes[i]);

		if (node)
			search.nodes[node->index].excluded = true;
	}

	found = find_path(&search, path, reason, reason_size);

	XFREE(MTYPE_TED_GRAPH, search.nodes);
	XFREE(MTYPE_TED_GRAPH, search.labels);
	XFREE(MTYPE_TED_GRAPH, search.heap);
	return found;
}
