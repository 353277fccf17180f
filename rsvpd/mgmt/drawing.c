// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The network in the DOT language. A link is drawn once, with what is reserved in each direction
 * at the end that it leaves. A path is drawn as further edges, from router to router.
 */

#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/lsp/recorded.h"
#include "rsvpd/mgmt/drawing.h"
#include "rsvpd/mgmt/values.h"
#include "rsvpd/protect/status.h"
#include "rsvpd/tunnel/tunnel.h"
#include "rsvpd/wire/text.h"

#define PATH_STYLE "color=\"#1f6feb\", fontcolor=\"#1f6feb\", penwidth=3"
#define BYPASS_STYLE "color=\"#d9730d\", fontcolor=\"#d9730d\", penwidth=2, style=dashed"
#define BYPASS_IN_USE_STYLE "color=\"#d9730d\", fontcolor=\"#d9730d\", penwidth=3"

/* Inside a quoted string, where a backslash starts one of Graphviz's own escapes. */
static void print_quoted(struct vty *vty, struct rsvp_bytes bytes)
{
	char text[RSVP_ESCAPED_NAME_SIZE];

	for (const char *c = rsvp_escape(bytes, text, sizeof(text)); *c; c++)
		vty_out(vty, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
}

void drawing_start(struct vty *vty)
{
	vty_out(vty,
		"digraph rsvp {\n"
		"  graph [layout=neato, overlap=false, splines=true, bgcolor=white];\n"
		"  node [shape=box, style=\"rounded,filled\", fillcolor=\"#f0f3f6\", fontname=sans];\n"
		"  edge [len=2.6, color=gray60, fontname=sans, fontsize=9, labeldistance=3];\n");
}

void drawing_end(struct vty *vty)
{
	vty_out(vty, "}\n");
}

static void print_reservation(struct vty *vty, const char *end, const struct ted_link_info *link)
{
	uint64_t left = MIN(link->unreserved[TED_PRIORITIES - 1], link->max_reservable);
	char reserved[BANDWIDTH_TEXT_SIZE], reservable[BANDWIDTH_TEXT_SIZE];

	vty_out(vty, ", %slabel=\"%s/%s\"", end,
		bandwidth_brief(link->max_reservable - left, reserved),
		bandwidth_brief(link->max_reservable, reservable));
}

void drawing_node(struct vty *vty, const struct ted_node *node)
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
		if (edge->to->key < node->key)
			continue;
		vty_out(vty, "  n%" PRIu64 " -> n%" PRIu64 " [dir=none", node->key, edge->to->key);
		print_reservation(vty, "tail", &edge->link->info);
		print_reservation(vty, "head", &edge->reverse->info);
		vty_out(vty, "];\n");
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
		vty_out(stroke->vty, "  n%" PRIu64 " -> n%" PRIu64 " [%s, label=\"",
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
	struct rsvp_bytes recorded = lsp_downstream_route(lsp), explicit = lsp_ero(lsp);
	struct rsvp_subobject subobject;
	struct recorded_hop hop = {};

	if (self)
		stroke_to(&stroke, self, "");

	if (!recorded.len)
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

void drawing_lsp(struct vty *vty, struct rsvp *rsvp, const struct lsp *lsp)
{
	struct protection_status status;

	protection_status(rsvp, lsp, &status);
	draw_route(vty, rsvp, lsp, PATH_STYLE);
	draw_bypass(vty, rsvp, status.bypass);
}

void drawing_bypasses(struct vty *vty, struct rsvp *rsvp)
{
	struct bypass *bypass;

	frr_each (bypass_list, bypass_all(rsvp), bypass)
		draw_bypass(vty, rsvp, bypass);
}
