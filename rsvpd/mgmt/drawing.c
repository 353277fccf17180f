// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The network in the DOT language, laid out from left to right by distance from its first router.
 * A link is drawn once, with what is reserved in each direction. A path is drawn as further edges.
 */

#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"

#include "lib-glue/vty_slices.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/mgmt/drawing.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/mgmt/values.h"
#include "rsvpd/protect/status.h"
#include "rsvpd/tunnel/tunnel.h"
#include "rsvpd/wire/text.h"

DEFINE_MTYPE_STATIC(RSVPD, DRAWING, "RSVP drawing in progress");

#define PATH_STYLE "color=\"#1f6feb\", fontcolor=\"#1f6feb\", penwidth=3"
#define BYPASS_STYLE "color=\"#d9730d\", fontcolor=\"#d9730d\", penwidth=2, style=dashed"
#define BYPASS_IN_USE_STYLE "color=\"#d9730d\", fontcolor=\"#d9730d\", penwidth=3"

/* The nodes come first, and then the search for the LSP with the wanted name. */
struct drawing {
	struct rsvp *rsvp;
	uint64_t key; /* of the next node */
	struct lsp_cursor cursor;
	char name[RSVP_ESCAPED_NAME_SIZE];

	/* By node index: the node's place from the left, from 1. Valid for this TE database. */
	size_t *places;
	uint64_t ted_version;
};

/* Inside a quoted string, where a backslash starts one of Graphviz's own escapes. */
static void print_quoted(struct vty *vty, struct rsvp_bytes bytes)
{
	char text[RSVP_ESCAPED_NAME_SIZE];

	for (const char *c = rsvp_escape(bytes, text, sizeof(text)); *c; c++)
		vty_out(vty, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
}

/* Breadth first. Graphviz puts the tail of an edge left of its head, so this decides the layout. */
static void place_nodes(struct drawing *drawing)
{
	struct ted *ted = tunnels_ted(drawing->rsvp);
	const struct ted_graph *graph = ted_graph(ted);
	const struct ted_node **queue = NULL;
	size_t done = 0;

	if (drawing->places && drawing->ted_version == ted_version(ted))
		return;
	drawing->ted_version = ted_version(ted);
	darr_free(drawing->places);
	darr_append_nz(drawing->places, graph->node_count);

	for (size_t root = 0; root < graph->node_count; root++) {
		if (drawing->places[root])
			continue;
		*darr_append(queue) = graph->nodes[root];
		drawing->places[root] = darr_len(queue);

		for (; done < darr_len(queue); done++)
			for (size_t i = 0; i < queue[done]->edge_count; i++) {
				const struct ted_node *next = queue[done]->edges[i].to;

				if (drawing->places[next->index])
					continue;
				*darr_append(queue) = next;
				drawing->places[next->index] = darr_len(queue);
			}
	}
	darr_free(queue);
}

static void print_reservation(struct vty *vty, const char *arrow, const struct ted_link_info *link)
{
	uint64_t left = MIN(link->unreserved[TED_PRIORITIES - 1], link->max_reservable);
	char reserved[BANDWIDTH_TEXT_SIZE], reservable[BANDWIDTH_TEXT_SIZE];

	vty_out(vty, "%s %s/%s", arrow, bandwidth_brief(link->max_reservable - left, reserved),
		bandwidth_brief(link->max_reservable, reservable));
}

static void draw_node(struct vty *vty, const struct ted_node *node, const size_t *places)
{
	char text[TED_TEXT_SIZE];

	vty_out(vty, "  n%" PRIu64 " [label=\"", node->key);
	if (node->info.name[0]) {
		print_quoted(vty, RSVP_BYTES(node->info.name, strlen(node->info.name)));
		vty_out(vty, "\\n");
	}
	ted_node_text(node, TED_IPV4, text);
	print_quoted(vty, RSVP_BYTES(text, strlen(text)));
	vty_out(vty, "\"];\n");

	for (const struct ted_edge *edge = node->edges; edge < node->edges + node->edge_count;
	     edge++) {
		if (places[edge->to->index] < places[node->index])
			continue;
		vty_out(vty, "  n%" PRIu64 " -> n%" PRIu64 " [dir=none, label=\"", node->key,
			edge->to->key);
		print_reservation(vty, "&rarr;", &edge->link->info);
		print_reservation(vty, "\\n&larr;", &edge->reverse->info);
		vty_out(vty, "\"];\n");
	}
}

struct stroke {
	struct vty *vty;
	struct ted *ted;
	const char *style;
	struct rsvp_bytes name; /* on the first edge only */
	const struct ted_node *at;
};

/* "note" is about the hop that ends at "address". */
static void stroke_to(struct stroke *stroke, const struct ipaddr *address, const char *note)
{
	const struct ted_node *node = ted_node_by_address(stroke->ted, address);

	if (!node || node == stroke->at)
		return;
	if (stroke->at) {
		vty_out(stroke->vty,
			"  n%" PRIu64 " -> n%" PRIu64 " [constraint=false, %s, label=\"",
			stroke->at->key, node->key, stroke->style);
		print_quoted(stroke->vty, stroke->name);
		vty_out(stroke->vty, "%s%s\"];\n", stroke->name.len && note[0] ? "\\n" : "", note);
		stroke->name.len = 0;
	}
	stroke->at = node;
}

/* The bypasses of other routers are not known here, but their RRO flags tell of them. */
static const char *protection_note(uint8_t flags)
{
	if (flags & RSVP_RRO_PROTECTION_IN_USE)
		return "repaired";
	if (!(flags & RSVP_RRO_PROTECTION_AVAILABLE))
		return "";
	return flags & RSVP_RRO_NODE_PROTECTION ? "node protected" : "link protected";
}

static void draw_route(struct vty *vty, struct rsvp *rsvp, const struct lsp *lsp, const char *style)
{
	const struct ipaddr *self = rsvp_node_id(rsvp, &lsp->session->key.endpoint);
	struct stroke stroke = { vty, tunnels_ted(rsvp), style, path_part(lsp->path, PATH_NAME) };
	struct recorded_route recorded = lsp_downstream_routers(rsvp, lsp);
	struct rsvp_bytes explicit = lsp_ero(lsp);
	struct rsvp_subobject subobject;
	struct recorded_hop hop = {};

	if (self)
		stroke_to(&stroke, self, "");

	if (!recorded.rro.len)
		while (rsvp_ero_next(&explicit, &subobject))
			stroke_to(&stroke, &subobject.addr, "");
	for (uint8_t flags = 0; recorded_hop_next(&recorded, &hop); flags = hop.flags)
		stroke_to(&stroke, &hop.addr, protection_note(flags));
}

static void draw_bypass(struct vty *vty, struct rsvp *rsvp, const struct bypass *bypass)
{
	if (bypass && bypass->lsp)
		draw_route(vty, rsvp, bypass->lsp,
			   bypass->repaired_lsps ? BYPASS_IN_USE_STYLE : BYPASS_STYLE);
}

static void draw_lsp(struct vty *vty, struct rsvp *rsvp, const struct lsp *lsp)
{
	struct protection_status status;

	protection_status(rsvp, lsp, &status);
	draw_route(vty, rsvp, lsp, PATH_STYLE);
	draw_bypass(vty, rsvp, status.bypass);
}

static void draw_bypasses(struct vty *vty, struct rsvp *rsvp)
{
	struct bypass *bypass;

	frr_each (bypass_list, bypass_all(rsvp), bypass)
		draw_bypass(vty, rsvp, bypass);
}

static bool has_name(const struct lsp *lsp, const char *name)
{
	char text[RSVP_ESCAPED_NAME_SIZE];

	return strmatch(rsvp_escape(path_part(lsp->path, PATH_NAME), text, sizeof(text)), name);
}

static bool drawing_step(struct vty *vty, void *arg)
{
	struct drawing *drawing = arg;
	const struct ted_node *node = state_ted_node_from(drawing->rsvp, drawing->key);
	const struct lsp *lsp;

	if (node) {
		place_nodes(drawing);
		draw_node(vty, node, drawing->places);
		drawing->key = node->key + 1;
		return true;
	}

	if (!drawing->name[0]) {
		draw_bypasses(vty, drawing->rsvp);
	} else {
		lsp = lsp_cursor_next(drawing->rsvp, &drawing->cursor);
		if (lsp && !(lsp->up && has_name(lsp, drawing->name)))
			return true;
		if (lsp)
			draw_lsp(vty, drawing->rsvp, lsp);
		else
			vty_out(vty, "  label=\"No LSP of that name is up on this router.\";\n");
	}
	vty_out(vty, "}\n");
	return false;
}

static void drawing_done(void *arg)
{
	struct drawing *drawing = arg;

	lsp_cursor_close(drawing->rsvp, &drawing->cursor);
	darr_free(drawing->places);
	XFREE(MTYPE_DRAWING, drawing);
}

int drawing_show(struct vty *vty, const char *name)
{
	static const struct vty_slices_ops ops = { .step = drawing_step, .done = drawing_done };
	struct drawing *drawing = XCALLOC(MTYPE_DRAWING, sizeof(*drawing));

	drawing->rsvp = mgmt_engine();
	strlcpy(drawing->name, name ?: "", sizeof(drawing->name));
	lsp_cursor_open(drawing->rsvp, &drawing->cursor);

	vty_out(vty,
		"digraph rsvp {\n"
		"  graph [rankdir=LR, nodesep=0.5, ranksep=0.6, bgcolor=white, pad=0.2];\n"
		"  node [shape=box, style=\"rounded,filled\", fillcolor=\"#f0f3f6\", fontname=sans];\n"
		"  edge [color=gray60, fontcolor=gray30, fontname=sans, fontsize=9];\n");
	return vty_slices_run(mgmt_loop(), vty, &ops, drawing);
}
