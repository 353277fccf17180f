// SPDX-License-Identifier: GPL-2.0-or-later
/* From the JSON of the show commands to YANG data. */

#include <zebra.h>

#include "lib-glue/compat.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/mgmt/yang_json.h"

static void camel_case(const char *name, const char *ending, char key[STATE_KEY_SIZE])
{
	size_t length = 0;

	for (; *name && length < STATE_KEY_SIZE - 1; name++)
		key[length++] = (char)(*name == '-' ? toupper((unsigned char)*++name) : *name);
	strlcpy(key + length, ending, STATE_KEY_SIZE - length);
}

/* A set of counters is an object in JSON, and in YANG a list of names and values. */
static struct json_object *counters_as_list(struct json_object *counters)
{
	struct json_object *array = json_object_new_array();
	struct json_object_iter counter;

	json_object_object_foreachC (counters, counter) {
		struct json_object *entry = state_append_object(array);

		json_object_string_add(entry, "name", counter.key);
		json_object_object_add(entry, "value", json_object_get(counter.val));
	}
	return array;
}

struct json_object *yang_json_member(struct json_object *object, const struct lysc_node *node)
{
	static const char *const endings[] = { "", "s", "es" };
	size_t tries = node->nodetype & (LYS_LIST | LYS_LEAFLIST) ? array_size(endings) : 1;
	struct json_object *member = NULL;
	char key[STATE_KEY_SIZE];

	for (size_t i = 0; i < tries && !member; i++) {
		camel_case(node->name, endings[i], key);
		member = json_object_object_get(object, key);
	}

	if (node->nodetype == LYS_LIST && json_object_is_type(member, json_type_object)) {
		member = counters_as_list(member);
		json_object_object_add(object, key, member);
	}
	return member;
}

void yang_json_add_values(struct lyd_node *parent, const struct lysc_node *node,
			  struct json_object *value)
{
	if (json_object_is_type(value, json_type_array))
		for (size_t i = 0; i < json_object_array_length(value); i++)
			yang_json_add_values(parent, node, json_object_array_get_idx(value, i));
	else if (value)
		/* A value that the model refuses is left out, and libyang logs it. */
		lyd_new_term(parent, node->module, node->name, json_object_get_string(value), 0,
			     NULL);
}

static struct lyd_node *new_entry(struct lyd_node *parent, const struct lysc_node *list,
				  struct json_object *object)
{
	const char *keys[LIST_MAXKEYS];
	struct lyd_node *entry = NULL;
	size_t count = 0;

	for (const struct lysc_node *key = lysc_node_child(list); lysc_is_key(key); key = key->next)
		keys[count++] = json_object_get_string(yang_json_member(object, key)) ?: "";
	lyd_new_list3(parent, list->module, list->name, keys, NULL, LYD_NEW_VAL_OUTPUT, &entry);
	return entry;
}

void yang_json_add_output(struct lyd_node *parent, const struct lysc_node *node,
			  struct json_object *value)
{
	const struct lysc_node *child = NULL;
	struct lyd_node *inner = NULL;

	if (node->nodetype & LYD_NODE_TERM)
		yang_json_add_values(parent, node, value);
	else if (json_object_is_type(value, json_type_array))
		for (size_t i = 0; i < json_object_array_length(value); i++)
			yang_json_add_output(parent, node, json_object_array_get_idx(value, i));
	else if (value && node->nodetype == LYS_LIST)
		inner = new_entry(parent, node, value);
	else if (value)
		lyd_new_inner(parent, node->module, node->name, true, &inner);

	while (inner && (child = lys_getnext(child, node, NULL, 0)))
		if (!lysc_is_key(child))
			yang_json_add_output(inner, child, yang_json_member(value, child));
}
