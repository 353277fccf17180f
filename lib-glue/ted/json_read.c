// SPDX-License-Identifier: GPL-2.0-or-later
/* The TE database from JSON. Unknown keys are ignored, so that newer routers stay readable. */
#include <zebra.h>

#include "lib/json.h"
#include "lib/mpls.h"
#include "lib/printfrr.h"

#include "lib-glue/compat.h"
#include "lib-glue/ted/json.h"
#include "lib-glue/ted/private.h"

#define MAX_SRLGS 255 /* as lib/link_state */

/* After the first error the readers go on returning defaults, and the result is thrown away. */
struct reader {
	struct ted *ted;
	char where[64];
	char *error;
	size_t error_size;
	bool failed;
};

static void fail(struct reader *reader, const char *key, const char *problem)
{
	if (!reader->failed)
		snprintfrr(reader->error, reader->error_size, "%s%s: %s", reader->where, key,
			   problem);
	reader->failed = true;
}

static struct json_object *member(struct reader *reader, struct json_object *json, const char *key,
				  enum json_type type)
{
	struct json_object *value = NULL;
	char problem[32];

	json_object_object_get_ex(json, key, &value);
	if (!value || json_object_is_type(value, type))
		return value;
	snprintfrr(problem, sizeof(problem), "must be of type %s", json_type_to_name(type));
	fail(reader, key, problem);
	return NULL;
}

static size_t length_of(struct json_object *array)
{
	return array ? json_object_array_length(array) : 0;
}

static uint64_t as_number(struct reader *reader, struct json_object *value, const char *key,
			  int64_t max)
{
	int64_t number = json_object_get_int64(value);
	char problem[64];

	if (json_object_is_type(value, json_type_int) && number >= 0 && number <= max)
		return number;
	snprintfrr(problem, sizeof(problem), "must be a whole number from 0 to %" PRId64, max);
	fail(reader, key, problem);
	return 0;
}

static bool has(struct json_object *json, const char *key)
{
	return json_object_object_get(json, key) != NULL;
}

static uint64_t read_number(struct reader *reader, struct json_object *json, const char *key,
			    int64_t max)
{
	return has(json, key) ? as_number(reader, json_object_object_get(json, key), key, max) : 0;
}

static const char *read_text(struct reader *reader, struct json_object *json, const char *key)
{
	return json_object_get_string(member(reader, json, key, json_type_string));
}

static bool read_flag(struct reader *reader, struct json_object *json, const char *key)
{
	return json_object_get_boolean(member(reader, json, key, json_type_boolean));
}

static void read_address(struct reader *reader, struct json_object *json, const char *key,
			 enum ted_family family, struct ipaddr *addresses)
{
	const char *text = read_text(reader, json, key);

	if (text &&
	    (str2ipaddr(text, &addresses[family]) || ted_family_of(&addresses[family]) != family))
		fail(reader, key,
		     family == TED_IPV6 ? "must be an IPv6 address" : "must be an IPv4 address");
}

static void read_block(struct reader *reader, struct json_object *json, const char *key,
		       struct ted_label_block *block)
{
	struct json_object *object = member(reader, json, key, json_type_object);

	block->base = read_number(reader, object, "base", MPLS_LABEL_MAX);
	block->size = read_number(reader, object, "size", MPLS_LABEL_MAX + 1 - block->base);
}

static void read_bandwidth(struct reader *reader, struct json_object *json,
			   struct ted_link_info *info)
{
	struct json_object *unreserved = member(reader, json, "unreserved", json_type_array);

	info->max_bandwidth = read_number(reader, json, "maxBandwidth", INT64_MAX);
	info->max_reservable = read_number(reader, json, "maxReservable", INT64_MAX);
	if (!unreserved && !has(json, "maxReservable"))
		info->max_reservable = info->max_bandwidth;
	if (unreserved && length_of(unreserved) != TED_PRIORITIES)
		fail(reader, "unreserved", "must have 8 numbers, one for each priority");
	for (size_t i = 0; i < TED_PRIORITIES; i++)
		info->unreserved[i] =
			unreserved ? as_number(reader, json_object_array_get_idx(unreserved, i),
					       "unreserved", INT64_MAX)
				   : info->max_reservable;
}

static void read_link(struct reader *reader, struct json_object *json, uint64_t key)
{
	struct json_object *srlg_array = member(reader, json, "srlgs", json_type_array);
	const struct ted_node wanted = { .key = key };
	const struct ted_node *node = ted_nodes_const_find(&reader->ted->nodes, &wanted);
	size_t links_before = ted_links_count(&node->links);
	uint32_t srlgs[MAX_SRLGS];
	struct ted_link_info info = { .srlgs = srlgs };

	read_address(reader, json, "localAddress", TED_IPV4, info.local);
	read_address(reader, json, "remoteAddress", TED_IPV4, info.remote);
	read_address(reader, json, "localAddress6", TED_IPV6, info.local);
	read_address(reader, json, "remoteAddress6", TED_IPV6, info.remote);
	info.local_id = read_number(reader, json, "localId", UINT32_MAX);
	info.remote_id = read_number(reader, json, "remoteId", UINT32_MAX);
	info.remote_node = read_number(reader, json, "remoteNode", INT64_MAX);
	info.igp_metric = read_number(reader, json, "igpMetric", UINT32_MAX);
	info.te_metric = read_number(reader, json, "teMetric", UINT32_MAX);
	info.delay = read_number(reader, json, "delay", UINT32_MAX);
	info.admin_groups = read_number(reader, json, "adminGroups", UINT32_MAX);
	read_bandwidth(reader, json, &info);
	info.adjacency_sid[TED_IPV4] = read_number(reader, json, "adjacencySid", MPLS_LABEL_MAX);
	info.adjacency_sid[TED_IPV6] = read_number(reader, json, "adjacencySid6", MPLS_LABEL_MAX);
	info.backup_adjacency_sid[TED_IPV4] =
		read_number(reader, json, "backupAdjacencySid", MPLS_LABEL_MAX);
	info.backup_adjacency_sid[TED_IPV6] =
		read_number(reader, json, "backupAdjacencySid6", MPLS_LABEL_MAX);

	if (length_of(srlg_array) > MAX_SRLGS)
		fail(reader, "srlgs", "must have at most 255 numbers");
	else
		info.srlg_count = length_of(srlg_array);
	for (size_t i = 0; i < info.srlg_count; i++)
		srlgs[i] = as_number(reader, json_object_array_get_idx(srlg_array, i), "srlgs",
				     UINT32_MAX);

	if (IS_IPADDR_NONE(&info.local[TED_IPV4]) && IS_IPADDR_NONE(&info.local[TED_IPV6]) &&
	    !info.local_id)
		fail(reader, "localAddress", "a link needs it, or localAddress6, or localId");
	ted_link_set(reader->ted, key, &info);
	if (ted_links_count(&node->links) == links_before)
		fail(reader, "localAddress", "an earlier link of this node has the same");
}

static void read_prefix(struct reader *reader, struct json_object *json, uint64_t key)
{
	const char *text = read_text(reader, json, "prefix");
	struct ted_prefix_info info = {};

	if (!text || !str2prefix(text, &info.prefix) ||
	    (info.prefix.family != AF_INET && info.prefix.family != AF_INET6)) {
		fail(reader, "prefix", "must be an IPv4 or IPv6 prefix");
		return;
	}
	info.metric = read_number(reader, json, "metric", UINT32_MAX);
	info.sid_is_label = has(json, "sidLabel");
	info.has_sid = info.sid_is_label || has(json, "sidIndex");
	info.sid = read_number(reader, json, info.sid_is_label ? "sidLabel" : "sidIndex",
			       info.sid_is_label ? MPLS_LABEL_MAX : UINT32_MAX);
	info.no_php = read_flag(reader, json, "noPhp");
	info.explicit_null = read_flag(reader, json, "explicitNull");
	ted_prefix_set(reader->ted, key, &info);
}

static void read_each(struct reader *reader, struct json_object *json, const char *name,
		      uint64_t key, void (*read)(struct reader *, struct json_object *, uint64_t))
{
	struct json_object *array = member(reader, json, name, json_type_array);
	size_t outer = strlen(reader->where);

	for (size_t i = 0; i < length_of(array) && !reader->failed; i++) {
		struct json_object *element = json_object_array_get_idx(array, i);

		snprintfrr(reader->where + outer, sizeof(reader->where) - outer, "%s[%zu]", name,
			   i);
		if (!json_object_is_type(element, json_type_object)) {
			fail(reader, "", "must be of type object");
			break;
		}
		strlcat(reader->where, ".", sizeof(reader->where));
		read(reader, element, key);
	}
	reader->where[outer] = '\0';
}

static enum ted_origin read_origin(struct reader *reader, struct json_object *json)
{
	const char *text = read_text(reader, json, "origin");

	for (int origin = 0; text && origin < TED_ORIGINS; origin++)
		if (!strcmp(text, ted_origin_name(origin)))
			return origin;
	if (text)
		fail(reader, "origin", "must be static, ospf or isis");
	return TED_STATIC;
}

static void read_node(struct reader *reader, struct json_object *json, uint64_t unused)
{
	const char *name = read_text(reader, json, "name");
	struct ted_node_info info = { .origin = read_origin(reader, json) };
	struct ted_node wanted = { .key = read_number(reader, json, "key", INT64_MAX) };

	if (name && strlcpy(info.name, name, sizeof(info.name)) >= sizeof(info.name))
		fail(reader, "name", "must have at most 63 bytes");
	read_address(reader, json, "routerId", TED_IPV4, info.router_id);
	read_address(reader, json, "routerId6", TED_IPV6, info.router_id);
	read_block(reader, json, "srgb", &info.srgb);
	read_block(reader, json, "srlb", &info.srlb);
	info.msd = read_number(reader, json, "msd", UINT8_MAX);

	if (!wanted.key)
		wanted.key = ntohl(info.router_id[TED_IPV4].ipaddr_v4.s_addr);
	if (!wanted.key)
		fail(reader, "routerId", "a node needs it, or a key");
	if (ted_nodes_find(&reader->ted->nodes, &wanted))
		fail(reader, has(json, "key") ? "key" : "routerId", "an earlier node has the same");
	ted_node_set(reader->ted, wanted.key, &info);
	read_each(reader, json, "prefixes", wanted.key, read_prefix);
	read_each(reader, json, "links", wanted.key, read_link);
}

struct ted *ted_from_json(struct json_object *json, char *error, size_t error_size)
{
	struct reader reader = { .ted = ted_new(), .error = error, .error_size = error_size };

	if (!json_object_is_type(json, json_type_object) || !has(json, "nodes"))
		fail(&reader, "nodes", "is missing");
	read_each(&reader, json, "nodes", 0, read_node);
	if (reader.failed)
		ted_free(&reader.ted);
	return reader.ted;
}
