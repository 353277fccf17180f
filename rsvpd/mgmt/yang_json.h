// SPDX-License-Identifier: GPL-2.0-or-later
/* From the JSON of the show commands to YANG data. */

#ifndef RSVPD_MGMT_YANG_JSON_H
#define RSVPD_MGMT_YANG_JSON_H

#include "lib/json.h"
#include "lib/yang.h"

/*
 * The member of "object" for a YANG node, or NULL. Its key is the node's name in camel case; for a
 * list or leaf-list it may be in the plural. For a list, it is an array.
 */
struct json_object *yang_json_member(struct json_object *object, const struct lysc_node *node);

/* Creates a leaf, or each value of a leaf-list. "value" may be NULL. */
void yang_json_add_values(struct lyd_node *parent, const struct lysc_node *node,
			  struct json_object *value);

/* Creates a node of an RPC's output, with all that is below it. "value" may be NULL. */
void yang_json_add_output(struct lyd_node *parent, const struct lysc_node *node,
			  struct json_object *value);

#endif /* RSVPD_MGMT_YANG_JSON_H */
