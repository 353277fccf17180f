// SPDX-License-Identifier: GPL-2.0-or-later
/* What the controller prints, as text or as JSON. */
#include <zebra.h>

#include "lib/json.h"
#include "lib/printfrr.h"

#include "mpted/controller/report.h"

#define TEXT_SIZE 256

static const char *const health_names[] = {
	[SEGMENT_UP] = "up",
	[SEGMENT_DEGRADED] = "degraded",
	[SEGMENT_DOWN] = "down",
};

static const struct {
	const char *name;
	const char *text;
} changes[] = {
	[CHANGE_NONE] = { "none", "nothing to change" },
	[CHANGE_CREATE] = { "create", "a new DAG" },
	[CHANGE_LOCAL] = { "local", "a local change, in place" },
	[CHANGE_GLOBAL] = { "global", "a new version, make-before-break" },
};

struct totals {
	size_t junctions;
	size_t lists;
	size_t links;
	double ingress_only_lists;
	int64_t longest;
	double utilisation;
};

const char *change_text(enum plan_change change)
{
	return changes[change].text;
}

static struct totals add_up(const struct plan *plan)
{
	struct totals totals = {};

	for (size_t s = 0; s < darr_len(plan->version.segments); s++) {
		const struct segment *segment = &plan->version.segments[s];

		totals.lists += darr_len(segment->lists);
		totals.junctions += !segment->is_policy;
		if (segment->is_policy) {
			totals.ingress_only_lists += plan->trace.paths[s];
			totals.longest = MAX(totals.longest, plan->trace.longest[s]);
		}
	}
	for (int l = 0; l < plan->request->network->link_count; l++) {
		totals.links += plan->trace.used[l];
		totals.utilisation = MAX(totals.utilisation, plan_utilisation(plan, l));
	}
	return totals;
}

/* A darr of the links in use, from the ingresses onward. */
static int *links_in_order(const struct plan *plan)
{
	int *links = NULL;
	const int *r;
	const int *l;

	darr_foreach_p (plan->trace.order, r)
		darr_foreach_p (plan->request->network->routers[*r].out, l)
			if (plan->trace.used[*l])
				*darr_append(links) = *l;
	return links;
}

static const char *action_of(const struct step *step)
{
	if (!step->after)
		return "remove";
	return step->before ? "update" : "create";
}

static const char *title_of(const struct network *network, const struct segment *segment,
			    char *text)
{
	const char *router = network->routers[segment->router].name;

	if (segment->is_policy)
		snprintfrr(text, TEXT_SIZE, "%s: policy color %u endpoint %pIA", router,
			   segment->color, &segment->endpoint);
	else
		snprintfrr(text, TEXT_SIZE, "%s: junction color %u", router, segment->color);
	return text;
}

/* Prints what the label means at the router. Returns where it leads, or NOWHERE. */
static int print_sid(const struct network *network, int router, mpls_label_t label)
{
	int index = NOWHERE;

	switch (sid_lookup(network, router, label, &index)) {
	case SID_ADJACENCY:
		index = network->links[index].to;
		printf(" (%s->%s)", network->routers[router].name, network->routers[index].name);
		break;
	case SID_NODE:
		printf(" (node %s)", network->routers[index].name);
		break;
	case SID_OTHER:
		printf(" (at %s)", network->routers[router].name);
		break;
	}
	return index;
}

static void print_list(const struct network *network, int router, const struct sid_list *list)
{
	char via[INET6_ADDRSTRLEN];

	printf("    weight %-2u", list->weight);
	if (!IS_IPADDR_NONE(&list->via)) {
		int l = via_lookup(network, router, &list->via);

		printf(" via %s", ipaddr2str(&list->via, via, sizeof(via)));
		router = l == NOWHERE ? NOWHERE : network->links[l].to;
	}
	for (int i = 0; i < list->label_count; i++) {
		printf(" %u", list->labels[i]);
		if (router != NOWHERE)
			router = print_sid(network, router, list->labels[i]);
	}
	printf("\n");
}

static void print_segment(const struct network *network, const struct segment *segment, bool state)
{
	const struct sid_list *list;
	const struct prefix *route;
	char text[TEXT_SIZE];

	printf("  %s", title_of(network, segment, text));
	if (segment->binding_sid)
		printf(", binding SID %u", segment->binding_sid);
	if (state)
		printf(", DAG %s, %s", segment->dag[0] ? segment->dag : "-",
		       health_names[segment->health]);
	printf("\n");
	if (segment->health != SEGMENT_UP)
		printf("    %s\n", segment->reason);
	darr_foreach_p (segment->routes, route)
		printf("    route %s\n", prefix2str(route, text, sizeof(text)));
	darr_foreach_p (segment->lists, list)
		print_list(network, segment->router, list);
}

static void print_links(const struct plan *plan)
{
	const struct network *network = plan->request->network;
	bool loaded = plan->request->bandwidth > 0;
	int *links = links_in_order(plan);
	char text[TEXT_SIZE];
	const int *l;

	printf("\n%-38s %-18s %7s%s\n", "Link", "Next hop", "Share", loaded ? "  Utilisation" : "");
	darr_foreach_p (links, l) {
		const struct link *link = &network->links[*l];

		snprintfrr(text, sizeof(text), "%s -> %s", network->routers[link->from].name,
			   network->routers[link->to].name);
		printf("  %-36s", text);
		printf(" %-18s %6.1f%%",
		       ipaddr2str(link_next_hop(network, link), text, sizeof(text)),
		       100 * plan->trace.share[*l]);
		if (loaded)
			printf(" %11.1f%%", 100 * plan_utilisation(plan, *l));
		printf("\n");
	}
	darr_free(links);
}

static void print_plan(const struct plan *plan)
{
	const struct network *network = plan->request->network;
	struct totals totals = add_up(plan);
	const struct segment *segment;
	const struct step *step;
	char text[TEXT_SIZE];

	printf("DAG %s: %zu links, longest path %" PRId64 "\n", plan->request->intent->name,
	       totals.links, totals.longest);
	printf("Junctions: %zu. Segment lists: %zu, against %.10g at the ingresses alone.\n",
	       totals.junctions, totals.lists, totals.ingress_only_lists);
	printf("\nSegments\n");
	darr_foreach_p (plan->version.segments, segment)
		print_segment(network, segment, false);
	print_links(plan);

	printf("\nDifference: %s\n", change_text(plan->change));
	darr_foreach_p (plan->steps, step)
		printf("  %2d. %s %s\n", step->wave, action_of(step),
		       title_of(network, step_segment(step), text));
}

static void print_json(struct json_object *json)
{
	puts(json_object_to_json_string_ext(json, JSON_C_TO_STRING_PRETTY |
							  JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(json);
}

static void key_to_json(const struct network *network, const struct segment *segment,
			struct json_object *json)
{
	json_object_string_add(json, "router", network->routers[segment->router].name);
	json_object_string_add(json, "type", segment->is_policy ? "policy" : "junction");
	json_object_int_add(json, "color", segment->color);
	if (segment->is_policy)
		json_object_string_addf(json, "endpoint", "%pIA", &segment->endpoint);
}

static struct json_object *segment_to_json(const struct network *network,
					   const struct segment *segment, struct json_object *array)
{
	struct json_object *json = json_add_object(array);
	const struct sid_list *list;
	const struct prefix *route;

	key_to_json(network, segment, json);
	if (segment->binding_sid)
		json_object_int_add(json, "bindingSid", segment->binding_sid);
	if (segment->is_policy)
		array = json_add_array(json, "routes");
	darr_foreach_p (segment->routes, route)
		json_array_string_addf(array, "%pFX", route);

	array = json_add_array(json, "segmentLists");
	darr_foreach_p (segment->lists, list)
		sid_list_to_json(list, json_add_object(array));
	return json;
}

static void links_to_json(const struct plan *plan, struct json_object *array)
{
	const struct network *network = plan->request->network;
	int *links = links_in_order(plan);
	const int *l;

	darr_foreach_p (links, l) {
		const struct link *link = &network->links[*l];
		struct json_object *json = json_add_object(array);

		json_object_string_add(json, "from", network->routers[link->from].name);
		json_object_string_add(json, "to", network->routers[link->to].name);
		json_object_string_addf(json, "nextHop", "%pIA", link_next_hop(network, link));
		json_object_double_add(json, "share", plan->trace.share[*l]);
		if (plan->request->bandwidth > 0)
			json_object_double_add(json, "utilisation", plan_utilisation(plan, *l));
	}
	darr_free(links);
}

static struct json_object *plan_to_json(const struct plan *plan)
{
	const struct network *network = plan->request->network;
	struct json_object *json = json_object_new_object();
	struct totals totals = add_up(plan);
	const struct segment *segment;
	struct json_object *array;
	const struct step *step;

	json_object_string_add(json, "name", plan->request->intent->name);
	json_object_int_add(json, "junctionCount", (int64_t)totals.junctions);
	json_object_int_add(json, "segmentListCount", (int64_t)totals.lists);
	json_object_double_add(json, "ingressOnlyListCount", totals.ingress_only_lists);
	json_object_int_add(json, "longestPath", totals.longest);
	if (plan->request->bandwidth > 0)
		json_object_double_add(json, "highestUtilisation", totals.utilisation);

	array = json_add_array(json, "segments");
	darr_foreach_p (plan->version.segments, segment)
		segment_to_json(network, segment, array);
	links_to_json(plan, json_add_array(json, "links"));

	json_object_string_add(json, "change", changes[plan->change].name);
	array = json_add_array(json, "steps");
	darr_foreach_p (plan->steps, step) {
		struct json_object *item = json_add_object(array);

		json_object_int_add(item, "wave", step->wave);
		json_object_string_add(item, "action", action_of(step));
		key_to_json(network, step_segment(step), item);
	}
	return json;
}

void report_plan(const struct plan *plan, bool json)
{
	if (json)
		print_json(plan_to_json(plan));
	else
		print_plan(plan);
}

static struct json_object *deployment_to_json(const struct network *network,
					      const struct deployment *deployed, const char *dag)
{
	struct json_object *json = json_object_new_object();
	struct json_object *array = json_add_array(json, "segments");
	const struct segment *segment;

	darr_foreach_p (deployed->segments, segment) {
		struct json_object *item;

		if (dag && strcmp(segment->dag, dag) != 0)
			continue;
		item = segment_to_json(network, segment, array);
		if (segment->dag[0])
			json_object_string_add(item, "dag", segment->dag);
		json_object_string_add(item, "state", health_names[segment->health]);
		if (segment->health != SEGMENT_UP)
			json_object_string_add(item, "reason", segment->reason);
	}

	array = json_add_array(json, "unreachable");
	for (int r = 0; r < network->router_count; r++)
		if (!deployed->routers[r].read)
			json_array_string_add(array, network->routers[r].name);
	return json;
}

void report_deployment(const struct network *network, const struct deployment *deployed,
		       const char *dag, bool json)
{
	const struct segment *segment;
	size_t count = 0;

	if (json) {
		print_json(deployment_to_json(network, deployed, dag));
		return;
	}
	darr_foreach_p (deployed->segments, segment) {
		if (dag && strcmp(segment->dag, dag) != 0)
			continue;
		print_segment(network, segment, true);
		count++;
	}
	if (!count)
		printf("No segments found.\n");
}

void report_step(const struct network *network, const struct step *step)
{
	char text[TEXT_SIZE];

	printf("  %s%s %s: %s%s\n", step->is_undo ? "undo: " : "", action_of(step),
	       title_of(network, step_segment(step), text),
	       step->done ? "done" : "FAILED: ", step->done ? "" : step->problem.text);
}
