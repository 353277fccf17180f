// SPDX-License-Identifier: GPL-2.0-or-later
/* Junction segments and ingress policies, and their forms in a router's configuration and state. */
#include <zebra.h>

#include "lib/json.h"
#include "lib/printfrr.h"

#include "lib-glue/compat.h"
#include "mpted/controller/segment.h"

struct segment *segments_add(struct segment **segments, const struct segment *segment)
{
	struct segment copy = *segment;
	const struct sid_list *list;
	const struct prefix *route;

	copy.lists = NULL;
	copy.routes = NULL;
	darr_foreach_p (segment->lists, list)
		*darr_append(copy.lists) = *list;
	darr_foreach_p (segment->routes, route)
		*darr_append(copy.routes) = *route;
	*darr_append(*segments) = copy;
	return darr_last(*segments);
}

void segment_free(struct segment *segment)
{
	darr_free(segment->lists);
	darr_free(segment->routes);
}

void segments_free(struct segment **segments)
{
	struct segment *segment;

	darr_foreach_p (*segments, segment)
		segment_free(segment);
	darr_free(*segments);
}

const struct segment *segments_find(const struct segment *segments, const struct segment *key)
{
	const struct segment *segment;

	darr_foreach_p (segments, segment)
		if (segment->router == key->router && segment->is_policy == key->is_policy &&
		    segment->color == key->color && !ipaddr_cmp(&segment->endpoint, &key->endpoint))
			return segment;
	return NULL;
}

static bool same_list(const struct sid_list *a, const struct sid_list *b)
{
	return a->weight == b->weight && !ipaddr_cmp(&a->via, &b->via) &&
	       a->label_count == b->label_count &&
	       !memcmp(a->labels, b->labels, a->label_count * sizeof(a->labels[0]));
}

static bool has_route(const struct segment *segment, const struct prefix *prefix)
{
	const struct prefix *route;

	darr_foreach_p (segment->routes, route)
		if (prefix_same(route, prefix))
			return true;
	return false;
}

bool segment_same_config(const struct segment *a, const struct segment *b)
{
	if (a->binding_sid != b->binding_sid || strcmp(a->dag, b->dag) != 0 ||
	    darr_len(a->lists) != darr_len(b->lists) || darr_len(a->routes) != darr_len(b->routes))
		return false;
	for (size_t i = 0; i < darr_len(a->lists); i++)
		if (!same_list(&a->lists[i], &b->lists[i]))
			return false;
	for (size_t i = 0; i < darr_len(a->routes); i++)
		if (!has_route(b, &a->routes[i]))
			return false;
	return true;
}

void deployment_init(struct deployment *deployment, const struct network *network)
{
	*deployment = (struct deployment){
		.routers = array_new(struct router_state, network->router_count),
	};
}

void deployment_free(struct deployment *deployment)
{
	segments_free(&deployment->segments);
	array_free(deployment->routers);
}

static uint32_t number_at(struct json_object *json, const char *key)
{
	return (uint32_t)json_object_get_int64(json_object_object_get(json, key));
}

static const char *text_at(struct json_object *json, const char *key)
{
	const char *text = json_object_get_string(json_object_object_get(json, key));

	return text ? text : "";
}

static size_t length_at(struct json_object *json, const char *key)
{
	struct json_object *array = json_object_object_get(json, key);

	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

static struct json_object *item_at(struct json_object *json, const char *key, size_t index)
{
	return json_object_array_get_idx(json_object_object_get(json, key), index);
}

static void address_at(struct json_object *json, const char *key, struct ipaddr *address)
{
	if (str2ipaddr(text_at(json, key), address) != 0)
		*address = (struct ipaddr){};
}

static void read_list(struct json_object *json, struct segment *segment)
{
	struct sid_list *list = darr_appendz(segment->lists);

	list->weight = number_at(json, "weight");
	address_at(json, "via", &list->via);
	list->label_count = (uint8_t)MIN(length_at(json, "labels"), (size_t)MPTE_LABELS_MAX);
	for (size_t i = 0; i < list->label_count; i++)
		list->labels[i] = (mpls_label_t)json_object_get_int(item_at(json, "labels", i));

	if (list->weight && strcmp(text_at(json, "state"), "up") != 0) {
		segment->health = MAX(segment->health, (enum segment_health)SEGMENT_DEGRADED);
		snprintfrr(segment->reason, sizeof(segment->reason), "list %u: %s",
			   number_at(json, "id"), text_at(json, "reason"));
	}
}

static void read_segment(struct json_object *json, struct segment *segment)
{
	const char *state = text_at(json, "state");

	segment->color = number_at(json, "color");
	address_at(json, "endpoint", &segment->endpoint);
	if (!json_object_get_boolean(json_object_object_get(json, "bindingSidAllocated")))
		segment->binding_sid = number_at(json, "bindingSid");
	if (is_plain_name(text_at(json, "dag")))
		strlcpy(segment->dag, text_at(json, "dag"), sizeof(segment->dag));

	if (strcmp(state, "up") != 0) {
		segment->installing = !strcmp(state, "installing");
		segment->health = segment->installing ? SEGMENT_DEGRADED : SEGMENT_DOWN;
		strlcpy(segment->reason, text_at(json, "reason"), sizeof(segment->reason));
	}
	for (size_t i = 0; i < length_at(json, "segmentLists"); i++)
		read_list(item_at(json, "segmentLists", i), segment);
	make_printable(segment->reason);

	for (size_t i = 0; i < length_at(json, "routes"); i++) {
		const char *text = json_object_get_string(item_at(json, "routes", i));
		struct prefix route = {};

		if (text && str2prefix(text, &route))
			*darr_append(segment->routes) = route;
	}
}

bool segments_from_state(struct json_object *json, int router, struct segment **segments,
			 struct router_state *state, struct problem *problem)
{
	static const char *const kinds[] = { "junctions", "policies" };
	struct json_object *colors = json_object_object_get(json, "colorRange");

	for (size_t kind = 0; kind < array_size(kinds); kind++)
		if (!json_object_is_type(json_object_object_get(json, kinds[kind]),
					 json_type_array))
			return fail_with(problem, "its answer has no \"%s\"", kinds[kind]);

	for (size_t kind = 0; kind < array_size(kinds); kind++) {
		for (size_t i = 0; i < length_at(json, kinds[kind]); i++) {
			struct segment *segment = darr_appendz(*segments);

			segment->router = router;
			segment->is_policy = kind == 1;
			read_segment(item_at(json, kinds[kind], i), segment);
		}
	}
	state->read = true;
	state->first_color = number_at(colors, "first");
	state->last_color = number_at(colors, "last");
	state->max_depth = (int)MIN(number_at(json, "maximumSidDepth"), (uint32_t)MPTE_LABELS_MAX);
	return true;
}

char *segment_xpath(const struct segment *segment)
{
	char endpoint[INET6_ADDRSTRLEN];

	if (!segment->is_policy)
		return darr_sprintf(MPTE_XPATH "/junction[color='%u']", segment->color);
	return darr_sprintf(MPTE_XPATH "/policy[color='%u'][endpoint='%s']", segment->color,
			    ipaddr2str(&segment->endpoint, endpoint, sizeof(endpoint)));
}

static void list_to_yang(const struct sid_list *list, size_t id, struct json_object *json)
{
	struct json_object *segments = json_add_array(json, "segment");

	json_object_int_add(json, "id", (int64_t)id);
	json_object_int_add(json, "weight", list->weight);
	if (!IS_IPADDR_NONE(&list->via))
		json_object_string_addf(json, "via", "%pIA", &list->via);
	for (int i = 0; i < list->label_count; i++) {
		struct json_object *segment = json_add_object(segments);

		json_object_int_add(segment, "index", i + 1);
		json_object_int_add(segment, "label", list->labels[i]);
	}
}

char *segment_to_yang(const struct segment *segment)
{
	struct json_object *root = json_object_new_object();
	struct json_object *json = json_add_object(json_add_array(
		root, segment->is_policy ? "frr-mpted:policy" : "frr-mpted:junction"));
	struct json_object *array;
	const struct prefix *route;
	char *text;

	json_object_int_add(json, "color", segment->color);
	if (segment->is_policy)
		json_object_string_addf(json, "endpoint", "%pIA", &segment->endpoint);
	if (segment->binding_sid)
		json_object_int_add(json, "binding-sid", segment->binding_sid);
	json_object_string_add(json, "dag", segment->dag);

	array = json_add_array(json, "segment-list");
	for (size_t i = 0; i < darr_len(segment->lists); i++)
		list_to_yang(&segment->lists[i], i + 1, json_add_object(array));
	if (segment->routes)
		array = json_add_array(json, "route");
	darr_foreach_p (segment->routes, route)
		json_array_string_addf(array, "%pFX", route);

	/* No spaces: the CLI takes it as one word. */
	text = darr_strdup(json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(root);
	return text;
}
