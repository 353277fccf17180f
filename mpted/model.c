// SPDX-License-Identifier: GPL-2.0-or-later
/* Names, and the JSON form of a segment list, which the daemon and the controller share. */
#include <zebra.h>

#include "lib/json.h"

#include "mpted/model.h"

bool is_plain_name(const char *name)
{
	if (!isalnum((unsigned char)name[0]) || strlen(name) >= MPTE_NAME_SIZE)
		return false;
	for (const char *c = name; *c; c++)
		if (!isalnum((unsigned char)*c) && !strchr("._-", *c))
			return false;
	return true;
}

struct json_object *json_add_array(struct json_object *object, const char *key)
{
	struct json_object *array = json_object_new_array();

	json_object_object_add(object, key, array);
	return array;
}

struct json_object *json_add_object(struct json_object *array)
{
	struct json_object *object = json_object_new_object();

	json_object_array_add(array, object);
	return object;
}

void labels_to_json(const mpls_label_t *labels, size_t count, struct json_object *json)
{
	struct json_object *array = json_add_array(json, "labels");

	for (size_t i = 0; i < count; i++)
		json_object_array_add(array, json_object_new_int64(labels[i]));
}

void sid_list_to_json(const struct sid_list *list, struct json_object *json)
{
	json_object_int_add(json, "weight", list->weight);
	if (!IS_IPADDR_NONE(&list->via))
		json_object_string_addf(json, "via", "%pIA", &list->via);
	labels_to_json(list->labels, list->label_count, json);
}
