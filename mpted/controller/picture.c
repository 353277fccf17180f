// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws a plan. Names are plain (see is_plain_name()) or addresses, so nothing needs escaping. */
#include <zebra.h>

#include <math.h>

#include "mpted/controller/picture.h"

#define COLUMN_WIDTH 190
#define ROW_HEIGHT 110
#define BOX_WIDTH 96
#define BOX_HEIGHT 36
#define MARGIN 20

enum role {
	ROLE_TRANSIT,
	ROLE_JUNCTION,
	ROLE_INGRESS,
	ROLE_EGRESS,
};

static const struct {
	const char *name;
	const char *color;
} roles[] = {
	[ROLE_TRANSIT] = { "transit", "#ffffff" },
	[ROLE_JUNCTION] = { "junction", "#ffe2a8" },
	[ROLE_INGRESS] = { "ingress", "#c8e6c9" },
	[ROLE_EGRESS] = { "egress", "#bbdefb" },
};

struct place {
	int column;
	int row;
	double x; /* of its centre */
	double y;
};

static enum role role_of(const struct plan *plan, int router)
{
	const struct segment *segment;

	if (plan->request->ingress[router])
		return ROLE_INGRESS;
	if (plan->request->egress[router])
		return ROLE_EGRESS;
	darr_foreach_p (plan->version.segments, segment)
		if (segment->router == router)
			return ROLE_JUNCTION;
	return ROLE_TRANSIT;
}

static double stroke_of(const struct plan *plan, int link)
{
	return 1 + 6 * plan->trace.share[link];
}

static void write_dot(const struct plan *plan, FILE *file)
{
	const struct network *network = plan->request->network;
	const int *r;

	fprintf(file,
		"digraph \"%s\" {\n\trankdir=LR;\n\tnode [shape=box, style=\"rounded,filled\"];\n",
		plan->request->intent->name);
	darr_foreach_p (plan->trace.order, r)
		fprintf(file, "\tr%d [label=\"%s\\n%s\", fillcolor=\"%s\"];\n", *r,
			network->routers[*r].name, roles[role_of(plan, *r)].name,
			roles[role_of(plan, *r)].color);
	for (int l = 0; l < network->link_count; l++)
		if (plan->trace.used[l])
			fprintf(file, "\tr%d -> r%d [label=\"%.1f%%\", penwidth=%.1f];\n",
				network->links[l].from, network->links[l].to,
				100 * plan->trace.share[l], stroke_of(plan, l));
	fprintf(file, "}\n");
}

/* Each router stands one column after the last that sends to it. Returns the picture's size. */
static struct place lay_out(const struct plan *plan, struct place *places)
{
	const struct network *network = plan->request->network;
	int *heights = array_new(int, network->router_count);
	struct place size = {};
	const int *r;
	const int *l;

	darr_foreach_p (plan->trace.order, r) {
		struct place *place = &places[*r];

		darr_foreach_p (network->routers[*r].in, l)
			if (plan->trace.used[*l])
				place->column = MAX(place->column,
						    places[network->links[*l].from].column + 1);
		place->row = heights[place->column]++;
		size.column = MAX(size.column, place->column + 1);
		size.row = MAX(size.row, place->row + 1);
	}

	/* Every other column is shifted, so that a link which skips one passes between its boxes. */
	darr_foreach_p (plan->trace.order, r) {
		struct place *place = &places[*r];
		double row = place->row + (size.row - heights[place->column]) / 2.0;

		place->x = MARGIN + BOX_WIDTH / 2.0 + place->column * COLUMN_WIDTH;
		place->y = ROW_HEIGHT * (row + 0.5 + 0.35 * (place->column % 2));
	}
	size.x = 2 * MARGIN + BOX_WIDTH + (size.column - 1) * COLUMN_WIDTH;
	size.y = ROW_HEIGHT * (size.row + 0.5);
	array_free(heights);
	return size;
}

/* `twins` is the number of parallel links drawn before this one. */
static void write_svg_link(const struct plan *plan, const struct place *places, int l, int twins,
			   FILE *file)
{
	const struct link *link = &plan->request->network->links[l];
	double x1 = places[link->from].x + BOX_WIDTH / 2.0;
	double x2 = places[link->to].x - BOX_WIDTH / 2.0;
	double y1 = places[link->from].y;
	double y2 = places[link->to].y;
	double bend = 36.0 * twins;

	if (fabs(y1 - y2) < BOX_HEIGHT && x2 - x1 > COLUMN_WIDTH)
		bend -= 1.6 * BOX_HEIGHT;
	fprintf(file,
		"<path d=\"M%.0f %.0f Q%.0f %.0f %.0f %.0f\" fill=\"none\" stroke=\"#78909c\" stroke-width=\"%.1f\" marker-end=\"url(#arrow)\"/>\n",
		x1, y1, (x1 + x2) / 2, (y1 + y2) / 2 + bend, x2, y2, stroke_of(plan, l));
	fprintf(file,
		"<text x=\"%.0f\" y=\"%.0f\" stroke=\"white\" stroke-width=\"4\" paint-order=\"stroke\">%.1f%%</text>\n",
		x1 + 0.4 * (x2 - x1), y1 + 0.4 * (y2 - y1) + 0.48 * bend + 4,
		100 * plan->trace.share[l]);
}

static void write_svg_router(const struct plan *plan, const struct place *places, int r, FILE *file)
{
	const struct network *network = plan->request->network;
	const int *out = network->routers[r].out;
	const struct place *place = &places[r];
	enum role role = role_of(plan, r);

	for (size_t i = 0; i < darr_len(out); i++) {
		int twins = 0;

		for (size_t j = 0; j < i; j++)
			twins += plan->trace.used[out[j]] &&
				 network->links[out[j]].to == network->links[out[i]].to;
		if (plan->trace.used[out[i]])
			write_svg_link(plan, places, out[i], twins, file);
	}
	fprintf(file,
		"<rect x=\"%.0f\" y=\"%.0f\" width=\"%d\" height=\"%d\" rx=\"6\" fill=\"%s\" stroke=\"#37474f\"/>\n",
		place->x - BOX_WIDTH / 2.0, place->y - BOX_HEIGHT / 2.0, BOX_WIDTH, BOX_HEIGHT,
		roles[role].color);
	fprintf(file, "<text x=\"%.0f\" y=\"%.0f\" font-weight=\"bold\">%s</text>\n", place->x,
		place->y - 2, network->routers[r].name);
	fprintf(file, "<text x=\"%.0f\" y=\"%.0f\" font-size=\"10\">%s</text>\n", place->x,
		place->y + 12, roles[role].name);
}

static void write_svg(const struct plan *plan, FILE *file)
{
	struct place *places = array_new(struct place, plan->request->network->router_count);
	struct place size = lay_out(plan, places);
	const int *r;

	fprintf(file,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" font-family=\"sans-serif\" font-size=\"12\" text-anchor=\"middle\">\n<title>%s</title>\n",
		size.x, size.y, plan->request->intent->name);
	fputs("<marker id=\"arrow\" markerUnits=\"userSpaceOnUse\" markerWidth=\"10\" markerHeight=\"10\" refX=\"9\" refY=\"5\" orient=\"auto\"><path d=\"M0 0L10 5L0 10z\" fill=\"#455a64\"/></marker>\n"
	      "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
	      file);
	darr_foreach_p (plan->trace.order, r)
		write_svg_router(plan, places, *r, file);
	fputs("</svg>\n", file);
	array_free(places);
}

bool picture_write(const struct plan *plan, const char *path, struct problem *problem)
{
	const char *ending = strrchr(path, '.');
	bool svg = ending && !strcasecmp(ending, ".svg");
	FILE *file;

	if (!svg && !(ending && !strcasecmp(ending, ".dot")))
		return fail_with(problem, "%s: a picture's name ends in .svg or .dot", path);
	file = fopen(path, "w");
	if (!file)
		return fail_with(problem, "%s: %s", path, strerror(errno));
	if (svg)
		write_svg(plan, file);
	else
		write_dot(plan, file);
	return fclose(file) == 0 || fail_with(problem, "%s: %s", path, strerror(errno));
}
