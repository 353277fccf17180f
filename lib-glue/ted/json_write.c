// SPDX-License-Identifier: GPL-2.0-or-later
/* The TE database to JSON. What is not advertised is left out. */
#include <zebra.h>

#include "lib/json.h"

#include "lib-glue/ted/json.h"

static void add_number(struct json_object *json, const char *key, uint64_t value)
{
	if (value)
		json_object_int_add(json, key, (int64_t)MIN(value, (uint64_t)INT64_MAX));
}

static void add_address(struct json_object *json, const char *key, const struct ipaddr *address)
{
	if (!IS_IPADDR_NONE(address))
		json_object_string_addf(json, key, "%pIA", address);
}

static void add_flag(struct json_object *json, const char *key, bool value)
{
	if (value)
		json_object_boolean_true_add(json, key);
}

static struct json_object *add_array(struct json_object *json, const char *key)
{
	struct json_object *array = json_object_new_array();

	json_object_object_add(json, key, array);
	return array;
}

static void add_block(struct json_object *json, const char *key,
		      const struct ted_label_block *block)
{
	struct json_object *object;

	if (!block->size)
		return;
	object = json_object_new_object();
	json_object_int_add(object, "base", block->base);
	json_object_int_add(object, "size", block->size);
	json_object_object_add(json, key, object);
}

static void add_srlgs(struct json_object *json, const struct ted_link *link)
{
	struct json_object *array;

	if (!link->info.srlg_count && !link->configured_srlg_count)
		return;
	array = add_array(json, "srlgs");
	for (size_t i = 0; i < link->info.srlg_count; i++)
		json_object_array_add(array, json_object_new_int64(link->info.srlgs[i]));
	for (size_t i = 0; i < link->configured_srlg_count; i++)
		json_object_array_add(array, json_object_new_int64(link->configured_srlgs[i]));
}

static void add_neighbors(struct json_object *json, const struct ted_link *link)
{
	struct json_object *array = add_array(json, "neighbors");
	char text[TED_TEXT_SIZE];

	for (size_t i = 0; i < link->node->edge_count; i++)
		if (link->node->edges[i].link == link)
			json_array_string_add(
				array, ted_node_text(link->node->edges[i].to, TED_IPV4, text));
}

static struct json_object *link_to_json(const struct ted_link *link)
{
	const struct ted_link_info *info = &link->info;
	struct json_object *json = json_object_new_object(), *unreserved;

	add_address(json, "localAddress", &info->local[TED_IPV4]);
	add_address(json, "remoteAddress", &info->remote[TED_IPV4]);
	add_address(json, "localAddress6", &info->local[TED_IPV6]);
	add_address(json, "remoteAddress6", &info->remote[TED_IPV6]);
	add_number(json, "localId", info->local_id);
	add_number(json, "remoteId", info->remote_id);
	add_number(json, "remoteNode", info->remote_node);
	add_neighbors(json, link);
	add_number(json, "igpMetric", info->igp_metric);
	add_number(json, "teMetric", info->te_metric);
	add_number(json, "delay", info->delay);
	add_number(json, "adminGroups", info->admin_groups);
	add_number(json, "maxBandwidth", info->max_bandwidth);
	add_number(json, "maxReservable", info->max_reservable);
	unreserved = add_array(json, "unreserved");
	for (size_t i = 0; i < TED_PRIORITIES; i++)
		json_object_array_add(unreserved,
				      json_object_new_int64((int64_t)info->unreserved[i]));
	add_number(json, "adjacencySid", info->adjacency_sid[TED_IPV4]);
	add_number(json, "adjacencySid6", info->adjacency_sid[TED_IPV6]);
	add_number(json, "backupAdjacencySid", info->backup_adjacency_sid[TED_IPV4]);
	add_number(json, "backupAdjacencySid6", info->backup_adjacency_sid[TED_IPV6]);
	add_srlgs(json, link);
	return json;
}

static struct json_object *prefix_to_json(const struct ted_prefix_info *info)
{
	struct json_object *json = json_object_new_object();

	json_object_string_addf(json, "prefix", "%pFX", &info->prefix);
	add_number(json, "metric", info->metric);
	if (info->has_sid)
		json_object_int_add(json, info->sid_is_label ? "sidLabel" : "sidIndex", info->sid);
	add_flag(json, "noPhp", info->no_php);
	add_flag(json, "explicitNull", info->explicit_null);
	return json;
}

const char *ted_origin_name(enum ted_origin origin)
{
	static const char *const names[TED_ORIGINS] = {
		[TED_STATIC] = "static",
		[TED_OSPF] = "ospf",
		[TED_ISIS] = "isis",
	};

	return names[origin];
}

struct json_object *ted_node_to_json(const struct ted_node *node)
{
	struct json_object *json = json_object_new_object(), *array;
	const struct ted_link *link;
	const struct ted_prefix *prefix;

	add_number(json, "key", node->key);
	if (node->info.name[0])
		json_object_string_add(json, "name", node->info.name);
	json_object_string_add(json, "origin", ted_origin_name(node->info.origin));
	add_address(json, "routerId", &node->info.router_id[TED_IPV4]);
	add_address(json, "routerId6", &node->info.router_id[TED_IPV6]);
	add_block(json, "srgb", &node->info.srgb);
	add_block(json, "srlb", &node->info.srlb);
	add_number(json, "msd", node->info.msd);
	array = add_array(json, "prefixes");
	frr_each (ted_prefixes_const, &node->prefixes, prefix)
		json_object_array_add(array, prefix_to_json(&prefix->info));
	array = add_array(json, "links");
	frr_each (ted_links_const, &node->links, link)
		json_object_array_add(array, link_to_json(link));
	return json;
}

struct json_object *ted_to_json(struct ted *ted)
{
	const struct ted_graph *graph = ted_graph(ted);
	struct json_object *json = json_object_new_object();
	struct json_object *nodes = add_array(json, "nodes");

	for (size_t i = 0; i < graph->node_count; i++)
		json_object_array_add(nodes, ted_node_to_json(graph->nodes[i]));
	return json;
}
