// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads an intent. Every error names its field, and an unknown field is an error. */
#include <zebra.h>

#include <math.h>

#include "lib/json.h"
#include "lib/printfrr.h"

#include "mpted/controller/intent.h"
#include "mpted/model.h"

/* Above FRR's default SRLB and SRGB. */
#define DEFAULT_FIRST_BINDING_SID 24000
#define DEFAULT_LAST_BINDING_SID 31999

/* A JSON value and where it stands. Each reader accepts an absent one and leaves its default. */
struct field {
	struct json_object *json;
	bool present;
	char path[128];
	struct problem *problem;
};

static struct field member(const struct field *parent, const char *key)
{
	struct field field = { .problem = parent->problem };

	field.present = json_object_object_get_ex(parent->json, key, &field.json);
	snprintfrr(field.path, sizeof(field.path), "%s%s%s", parent->path,
		   parent->path[0] ? "." : "", key);
	return field;
}

static struct field element(const struct field *parent, size_t index)
{
	struct field field = { .problem = parent->problem, .present = true };

	field.json = json_object_array_get_idx(parent->json, index);
	snprintfrr(field.path, sizeof(field.path), "%s[%zu]", parent->path, index);
	return field;
}

static bool expected(const struct field *field, const char *what)
{
	return fail_with(
		field->problem, "%s: expected %s, found %.60s",
		field->path[0] ? field->path : "the intent", what,
		json_object_to_json_string_ext(field->json, JSON_C_TO_STRING_NOSLASHESCAPE));
}

static bool required(struct field field)
{
	return field.present || fail_with(field.problem, "%s: missing", field.path);
}

/* NULL unless the value is a string, and one without an embedded NUL. */
static const char *text_of(const struct field *field)
{
	const char *text;

	if (!json_object_is_type(field->json, json_type_string))
		return NULL;
	text = json_object_get_string(field->json);
	return strlen(text) == (size_t)json_object_get_string_len(field->json) ? text : NULL;
}

/* `keys` is a list such as "from, to". */
static bool is_object_of(const struct field *field, const char *keys)
{
	struct json_object_iter iter;
	char list[256];

	if (!field->present)
		return true;
	if (!json_object_is_type(field->json, json_type_object))
		return expected(field, "an object");

	snprintfrr(list, sizeof(list), " %s,", keys);
	json_object_object_foreachC (field->json, iter) {
		char word[NAME_SIZE + 2];

		snprintfrr(word, sizeof(word), " %s,", iter.key);
		if (!is_plain_name(iter.key) || !strstr(list, word))
			return fail_with(field->problem, "%s: unknown field; the fields are %s",
					 member(field, iter.key).path, keys);
	}
	return true;
}

static bool read_each(struct field field, bool (*read)(const struct field *, void *), void *arg)
{
	if (!field.present)
		return true;
	if (!json_object_is_type(field.json, json_type_array))
		return expected(&field, "an array");

	for (size_t i = 0; i < json_object_array_length(field.json); i++) {
		struct field item = element(&field, i);

		if (!read(&item, arg))
			return false;
	}
	return true;
}

static bool is_number(const struct field *field)
{
	return json_object_is_type(field->json, json_type_int) ||
	       json_object_is_type(field->json, json_type_double);
}

static bool read_number(struct field field, uint32_t min, uint32_t max, uint32_t *number)
{
	double value = json_object_get_double(field.json);
	char what[64];

	if (!field.present)
		return true;
	if (is_number(&field) && value >= min && value <= max && value == floor(value)) {
		*number = (uint32_t)value;
		return true;
	}
	snprintfrr(what, sizeof(what), "a whole number from %u to %u", min, max);
	return expected(&field, what);
}

static bool read_label(struct field field, mpls_label_t *label)
{
	return read_number(field, MPLS_LABEL_UNRESERVED_MIN, MPLS_LABEL_UNRESERVED_MAX, label);
}

/* `choices` ends with NULL. */
static bool read_choice(struct field field, const char *const *choices, int *choice)
{
	const char *text = text_of(&field);
	char what[64] = "one of";

	if (!field.present)
		return true;
	for (int i = 0; choices[i]; i++) {
		if (text && !strcasecmp(text, choices[i])) {
			*choice = i;
			return true;
		}
		strlcat(what, i ? ", " : " ", sizeof(what));
		strlcat(what, choices[i], sizeof(what));
	}
	return expected(&field, what);
}

static bool read_bandwidth(struct field field, uint64_t *bandwidth)
{
	static const char units[] = "kmg";
	const char *text = text_of(&field);
	double value = -1;

	if (!field.present)
		return true;
	if (is_number(&field)) {
		value = json_object_get_double(field.json);
	} else if (text && isdigit((unsigned char)text[0])) {
		char *end;
		double number = strtod(text, &end);
		const char *unit = *end ? strchr(units, tolower((unsigned char)*end)) : NULL;

		if (!*end)
			value = number;
		else if (unit && !end[1])
			value = number * pow(1000, (double)(unit - units + 1));
	}
	if (!(value >= 0 && value <= 1e18))
		return expected(&field, "bits per second, such as 500000 or \"2.5g\"");
	*bandwidth = (uint64_t)llround(value);
	return true;
}

static bool read_address(struct field field, struct ipaddr *address)
{
	const char *text = text_of(&field);

	return !field.present || (text && str2ipaddr(text, address) == 0) ||
	       expected(&field, "an IP address");
}

static bool read_router(struct field field, char *router)
{
	const char *text = text_of(&field);

	if (!required(field))
		return false;
	if (!text || !text[0] || strlcpy(router, text, NAME_SIZE) >= NAME_SIZE)
		return expected(&field, "a router's name or address");
	return true;
}

/* Adds to the last ingress. */
static bool read_route(const struct field *field, void *arg)
{
	struct intent *intent = arg;
	struct prefix **routes = &intent->ingresses[darr_len(intent->ingresses) - 1].routes;
	const char *text = text_of(field);
	struct prefix route = {};
	struct prefix masked;
	struct prefix *other;

	if (!text || !strchr(text, '/') || !str2prefix(text, &route) ||
	    (route.family != AF_INET && route.family != AF_INET6))
		return expected(field, "a prefix, such as \"192.0.2.0/24\"");
	if (route.family == AF_INET6 && intent->constraints.family == TED_IPV4)
		return fail_with(field->problem, "%s: %s is IPv6, which needs \"family\": \"ipv6\"",
				 field->path, text);
	masked = route;
	apply_mask(&masked);
	if (memcmp(masked.u.val, route.u.val, sizeof(route.u.val)) != 0)
		return fail_with(field->problem, "%s: %s has host bits set; its network is %pFX",
				 field->path, text, &masked);

	darr_foreach_p (*routes, other)
		if (prefix_same(other, &route))
			return true;
	*darr_append(*routes) = route;
	return true;
}

/* An ingress takes the intent's routes and bandwidth unless it has its own. */
struct ingress_context {
	struct intent *intent;
	const struct field *root;
};

static bool read_ingress(const struct field *field, void *arg)
{
	const struct ingress_context *context = arg;
	struct intent_end *end = darr_appendz(context->intent->ingresses);
	struct field routes = member(field, "routes");

	if (!read_bandwidth(member(context->root, "bandwidth"), &end->bandwidth) ||
	    !read_each(routes.present ? routes : member(context->root, "routes"), read_route,
		       context->intent))
		return false;
	if (!json_object_is_type(field->json, json_type_object))
		return read_router(*field, end->router);
	return is_object_of(field, "router, bindingSid, bandwidth, routes") &&
	       read_router(member(field, "router"), end->router) &&
	       read_label(member(field, "bindingSid"), &end->binding_sid) &&
	       read_bandwidth(member(field, "bandwidth"), &end->bandwidth);
}

static bool read_egress(const struct field *field, void *arg)
{
	struct intent *intent = arg;
	struct intent_end *end = darr_appendz(intent->egresses);

	if (!json_object_is_type(field->json, json_type_object))
		return read_router(*field, end->router);
	return is_object_of(field, "router, bindingSid") &&
	       read_router(member(field, "router"), end->router) &&
	       read_label(member(field, "bindingSid"), &end->binding_sid);
}

static bool read_ends(const struct field *root, struct intent *intent)
{
	struct ingress_context context = { intent, root };

	if (!required(member(root, "ingresses")) || !required(member(root, "egresses")) ||
	    !read_each(member(root, "ingresses"), read_ingress, &context) ||
	    !read_each(member(root, "egresses"), read_egress, intent))
		return false;
	if (!intent->ingresses || !intent->egresses)
		return fail_with(root->problem, "%s: needs at least one router",
				 intent->ingresses ? "egresses" : "ingresses");

	for (size_t i = 1; i < darr_len(intent->ingresses); i++)
		if (!intent->ingresses[i].bandwidth != !intent->ingresses[0].bandwidth)
			return fail_with(
				root->problem,
				"ingresses[%zu].bandwidth: give one for every ingress or for none",
				intent->ingresses[i].bandwidth ? 0 : i);
	return read_address(member(root, "endpoint"), &intent->endpoint);
}

static bool read_affinity_bit(const struct field *field, void *arg)
{
	uint32_t *mask = arg;
	uint32_t bit = 0;

	if (!read_number(*field, 0, 31, &bit))
		return false;
	*mask |= 1U << bit;
	return true;
}

static bool read_affinities(struct field field, struct te_constraints *constraints)
{
	return is_object_of(&field, "includeAny, includeAll, excludeAny") &&
	       read_each(member(&field, "includeAny"), read_affinity_bit,
			 &constraints->include_any) &&
	       read_each(member(&field, "includeAll"), read_affinity_bit,
			 &constraints->include_all) &&
	       read_each(member(&field, "excludeAny"), read_affinity_bit,
			 &constraints->exclude_any);
}

static bool read_pair(const struct field *field, struct intent_link *link)
{
	return read_router(member(field, "from"), link->from) &&
	       read_router(member(field, "to"), link->to);
}

static bool read_excluded_router(const struct field *field, void *arg)
{
	struct intent *intent = arg;

	return read_router(*field, darr_appendz(intent->excluded_routers)->router);
}

static bool read_excluded_link(const struct field *field, void *arg)
{
	struct intent *intent = arg;

	if (!json_object_is_type(field->json, json_type_object))
		return read_address(*field, darr_appendz(intent->excluded_links));
	return is_object_of(field, "from, to") &&
	       read_pair(field, darr_appendz(intent->excluded_pairs));
}

static bool read_excluded_srlg(const struct field *field, void *arg)
{
	struct intent *intent = arg;

	return read_number(*field, 0, UINT32_MAX, darr_appendz(intent->excluded_srlgs));
}

static bool read_exclusions(struct field field, struct intent *intent)
{
	return is_object_of(&field, "routers, links, srlgs") &&
	       read_each(member(&field, "routers"), read_excluded_router, intent) &&
	       read_each(member(&field, "links"), read_excluded_link, intent) &&
	       read_each(member(&field, "srlgs"), read_excluded_srlg, intent);
}

static bool read_link(const struct field *field, void *arg)
{
	struct intent *intent = arg;
	struct intent_link *link = darr_appendz(intent->links);

	link->weight = 1;
	if (member(field, "weight").present)
		intent->fixed_weights = true;
	return is_object_of(field, "from, to, weight") && read_pair(field, link) &&
	       read_number(member(field, "weight"), 1, MPTE_WEIGHT_MAX, &link->weight);
}

static bool read_shape(const struct field *root, struct intent *intent)
{
	static const char *const methods[] = { "balanced", "equal", NULL };
	struct field slack = member(root, "slack");
	struct field percent = member(root, "slackPercent");
	struct field weights = member(root, "weights");
	int equal = 0;

	if (!read_each(member(root, "links"), read_link, intent) ||
	    !read_choice(weights, methods, &equal))
		return false;
	if (member(root, "links").present && !intent->links)
		return fail_with(root->problem, "links: needs at least one link, or leave it out");
	if (weights.present && intent->fixed_weights)
		return fail_with(root->problem,
				 "weights: leave it out when \"links\" gives weights");
	if (equal)
		intent->fixed_weights = true;

	if (slack.present && percent.present)
		return fail_with(root->problem, "slackPercent: give either it or \"slack\"");
	if (intent->links && !percent.present)
		intent->slack = UINT32_MAX;
	return read_number(slack, 0, UINT32_MAX, &intent->slack) &&
	       read_number(percent, 0, 10000, &intent->slack_percent);
}

static bool read_binding_sids(struct field field, struct intent *intent)
{
	intent->first_binding_sid = DEFAULT_FIRST_BINDING_SID;
	intent->last_binding_sid = DEFAULT_LAST_BINDING_SID;
	if (!field.present)
		return true;
	return is_object_of(&field, "first, last") && required(member(&field, "first")) &&
	       required(member(&field, "last")) &&
	       read_label(member(&field, "first"), &intent->first_binding_sid) &&
	       read_number(member(&field, "last"), intent->first_binding_sid,
			   MPLS_LABEL_UNRESERVED_MAX, &intent->last_binding_sid);
}

static bool read_name(struct field field, char *name)
{
	const char *text = text_of(&field);

	if (!required(field))
		return false;
	if (!text || !is_plain_name(text))
		return expected(&field, "a letter or digit, then up to 62 of those or \"._-\"");
	strlcpy(name, text, NAME_SIZE);
	return true;
}

bool intent_parse(struct intent *intent, struct json_object *json, struct problem *problem)
{
	static const char *const families[] = { [TED_IPV4] = "ipv4", [TED_IPV6] = "ipv6", NULL };
	static const char *const protections[] = { "none", "link", NULL };
	static const char *const metrics[] = {
		[TE_METRIC_TE] = "te",
		[TE_METRIC_IGP] = "igp",
		[TE_METRIC_DELAY] = "delay",
		NULL,
	};
	struct field root = { .json = json, .present = true, .problem = problem };
	int protection = 0;
	int family = TED_IPV4;
	int metric = TE_METRIC_TE;

	*intent = (struct intent){};
	if (!is_object_of(
		    &root,
		    "name, color, ingresses, egresses, endpoint, routes, bandwidth, family, metric, slack, slackPercent, affinities, exclude, links, weights, protection, bindingSids") ||
	    !read_name(member(&root, "name"), intent->name) || !required(member(&root, "color")) ||
	    !read_number(member(&root, "color"), 1, UINT32_MAX, &intent->color) ||
	    !read_choice(member(&root, "family"), families, &family) ||
	    !read_choice(member(&root, "protection"), protections, &protection) ||
	    !read_choice(member(&root, "metric"), metrics, &metric))
		return false;
	intent->protection = protection;
	intent->constraints.family = (enum ted_family)family;
	intent->constraints.metric = (enum te_metric)metric;

	return read_ends(&root, intent) && read_shape(&root, intent) &&
	       read_affinities(member(&root, "affinities"), &intent->constraints) &&
	       read_exclusions(member(&root, "exclude"), intent) &&
	       read_binding_sids(member(&root, "bindingSids"), intent);
}

void intent_free(struct intent *intent)
{
	struct intent_end *end;

	darr_foreach_p (intent->ingresses, end)
		darr_free(end->routes);
	darr_free(intent->ingresses);
	darr_free(intent->egresses);
	darr_free(intent->excluded_routers);
	darr_free(intent->excluded_pairs);
	darr_free(intent->excluded_links);
	darr_free(intent->excluded_srlgs);
	darr_free(intent->links);
}
