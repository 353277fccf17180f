// SPDX-License-Identifier: GPL-2.0-or-later
/* What the daemon and the controller agree on: a segment list, and the limits of frr-mpted.yang. */
#ifndef MPTED_MODEL_H
#define MPTED_MODEL_H

#include "lib/ipaddr.h"
#include "lib/mpls.h"

#define MPTE_XPATH "/frr-mpted:mpte"
#define MPTE_NAME_SIZE 64
#define MPTE_LISTS_MAX 64
#define MPTE_WEIGHT_MAX 65535
/* zebra takes 16, which leaves room for a TI-LFA repair list on top. */
#define MPTE_LABELS_MAX 12

/* RFC 9256 2.2: a weighted segment list. */
struct sid_list {
	uint32_t weight;
	struct ipaddr via; /* IPADDR_NONE: the first label is resolved through the IGP */
	uint8_t label_count;
	mpls_label_t labels[MPTE_LABELS_MAX];
};

/* The settings of a whole router. */
struct mpte_settings {
	uint32_t first_color; /* 0: no range */
	uint32_t last_color;
	uint8_t max_depth; /* 0: the IGP's */
};

/* A name that is safe as a command's argument, in a picture and on a terminal. */
bool is_plain_name(const char *name);

struct json_object;

/* Adds "weight", "via" and "labels". */
void sid_list_to_json(const struct sid_list *list, struct json_object *json);
void labels_to_json(const mpls_label_t *labels, size_t count, struct json_object *json);

/* Each adds an empty container and returns it. */
struct json_object *json_add_array(struct json_object *object, const char *key);
struct json_object *json_add_object(struct json_object *array);

#endif
