// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws a plan. Names are plain (see is_plain_name()) or addresses, so nothing needs escaping. */
#include <zebra.h>

#include "mpted/controller/picture.h"

#define COLUMN_WIDTH 100
#define ROW_HEIGHT 46
#define BOX_WIDTH 96
#define BOX_HEIGHT 36
#define LABEL_WIDTH 30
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

/* A router, or a point on a link. Every link has one in each column between its routers. */
struct stop {
	int router;  /* or NOWHERE */
	int link;    /* or NOWHERE */
	double from; /* the height that its traffic comes from, on average */
	double y;    /* from the middle of the picture */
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

static int compare_stops(const void *left, const void *right)
{
	const struct stop *a = left;
	const struct stop *b = right;

	if (a->from != b->from)
		return numcmp(a->from, b->from);
	return a->link != b->link ? numcmp(a->link, b->link) : numcmp(a->router, b->router);
}

/* Returns a darr of columns, each a darr of stops. Routers stand in every other column. */
static struct stop **make_columns(const struct plan *plan)
{
	const struct network *network = plan->request->network;
	int *column_of = array_new(int, network->router_count);
	struct stop **columns = NULL;
	const int *r;
	const int *l;

	darr_appendz(columns);
	darr_foreach_p (plan->trace.order, r) {
		darr_foreach_p (network->routers[*r].in, l)
			if (plan->trace.used[*l])
				column_of[*r] =
					MAX(column_of[*r], column_of[network->links[*l].from] + 2);
		darr_ensure_i(columns, column_of[*r]);
		*darr_append(columns[column_of[*r]]) =
			(struct stop){ .router = *r, .link = NOWHERE };
	}
	for (int i = 0; i < network->link_count; i++) {
		const struct link *link = &network->links[i];

		for (int c = column_of[link->from] + 1;
		     plan->trace.used[i] && c < column_of[link->to]; c++)
			*darr_append(columns[c]) = (struct stop){ .router = NOWHERE, .link = i };
	}
	array_free(column_of);
	return columns;
}

static double column_x(size_t column)
{
	return MARGIN + BOX_WIDTH / 2.0 + (double)column * COLUMN_WIDTH;
}

/* Where a link has been drawn up to. */
struct pen {
	double x;
	double y;
	bool labelled;
};

/* Orders a column by where its traffic comes from, which keeps the crossings few. */
static void arrange(const struct plan *plan, struct stop *stops, const struct pen *pens)
{
	struct stop *stop;
	const int *l;

	darr_foreach_p (stops, stop) {
		int count = 0;

		if (stop->router == NOWHERE) {
			stop->from = pens[stop->link].y;
			continue;
		}
		darr_foreach_p (plan->request->network->routers[stop->router].in, l) {
			stop->from += plan->trace.used[*l] ? pens[*l].y : 0;
			count += plan->trace.used[*l];
		}
		stop->from /= MAX(count, 1);
	}
	qsort(stops, darr_len(stops), sizeof(*stops), compare_stops);
	for (size_t i = 0; i < darr_len(stops); i++)
		stops[i].y = ROW_HEIGHT * ((double)i - (darr_len(stops) - 1) / 2.0);
}

/* Curves to (x, y), and runs level from there to `end`. */
static void draw_to(const struct plan *plan, int l, struct pen *pen, double x, double y, double end,
		    FILE *file)
{
	double middle = (pen->x + x) / 2;

	fprintf(file,
		"<path d=\"M%.0f %.0fC%.0f %.0f %.0f %.0f %.0f %.0fH%.0f\" fill=\"none\" stroke=\"#78909c\" stroke-width=\"%.1f\"/>\n",
		pen->x, pen->y, middle, pen->y, middle, y, x, y, end, stroke_of(plan, l));
	pen->x = end;
	pen->y = y;
}

static void draw_link_stop(const struct plan *plan, const struct stop *stop, size_t column,
			   struct pen *pen, FILE *file)
{
	double x = column_x(column);
	double level = column % 2 ? LABEL_WIDTH / 2.0 : BOX_WIDTH / 2.0;

	draw_to(plan, stop->link, pen, x - level, stop->y, x + level, file);
	if (!pen->labelled)
		fprintf(file, "<text x=\"%.0f\" y=\"%.0f\">%.1f%%</text>\n", x, stop->y - 7,
			100 * plan->trace.share[stop->link]);
	pen->labelled = true;
}

static void draw_router(const struct plan *plan, const struct stop *stop, size_t column,
			struct pen *pens, FILE *file)
{
	const struct router *router = &plan->request->network->routers[stop->router];
	enum role role = role_of(plan, stop->router);
	double x = column_x(column);
	double left = x - BOX_WIDTH / 2.0;
	const int *l;

	darr_foreach_p (router->in, l)
		if (plan->trace.used[*l])
			draw_to(plan, *l, &pens[*l], left, stop->y, left, file);
	darr_foreach_p (router->out, l)
		pens[*l] = (struct pen){ .x = left + BOX_WIDTH, .y = stop->y };

	fprintf(file,
		"<rect x=\"%.0f\" y=\"%.0f\" width=\"%d\" height=\"%d\" rx=\"6\" fill=\"%s\" stroke=\"#37474f\"/>\n",
		left, stop->y - BOX_HEIGHT / 2.0, BOX_WIDTH, BOX_HEIGHT, roles[role].color);
	fprintf(file, "<text x=\"%.0f\" y=\"%.0f\" font-weight=\"bold\">%s</text>\n", x,
		stop->y - 2, router->name);
	fprintf(file, "<text x=\"%.0f\" y=\"%.0f\" font-size=\"10\">%s</text>\n", x, stop->y + 12,
		roles[role].name);
}

static void write_svg(const struct plan *plan, FILE *file)
{
	struct pen *pens = array_new(struct pen, plan->request->network->link_count);
	struct stop **columns = make_columns(plan);
	double width = column_x(darr_len(columns) - 1) + column_x(0);
	const struct stop *stop;
	double height = 0;

	for (size_t c = 0; c < darr_len(columns); c++)
		height = MAX(height, (double)(ROW_HEIGHT * darr_len(columns[c]) + MARGIN));
	fprintf(file,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 %.0f %.0f %.0f\" font-family=\"sans-serif\" font-size=\"12\" text-anchor=\"middle\">\n",
		width, height, -height / 2, width, height);
	fprintf(file,
		"<title>%s</title>\n<rect y=\"%.0f\" width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
		plan->request->intent->name, -height / 2);

	for (size_t c = 0; c < darr_len(columns); c++) {
		arrange(plan, columns[c], pens);
		darr_foreach_p (columns[c], stop) {
			if (stop->router == NOWHERE)
				draw_link_stop(plan, stop, c, &pens[stop->link], file);
			else
				draw_router(plan, stop, c, pens, file);
		}
		darr_free(columns[c]);
	}
	fputs("</svg>\n", file);
	darr_free(columns);
	array_free(pens);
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
