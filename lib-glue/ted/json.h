// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The TE database as JSON: what `show ... ted json` prints and what a controller reads.
 *
 *   {"nodes": [{"name": "A", "routerId": "10.255.0.1",
 *               "srgb": {"base": 16000, "size": 8000}, "msd": 8,
 *               "prefixes": [{"prefix": "10.255.0.1/32", "sidIndex": 1}],
 *               "links": [{"localAddress": "10.0.12.1", "remoteAddress": "10.0.12.2",
 *                          "igpMetric": 10, "maxReservable": 1000000000, "adjacencySid": 15000}]}]}
 *
 * doc/traffic-engineering.md lists every key.
 */
#ifndef LIB_GLUE_TED_JSON_H
#define LIB_GLUE_TED_JSON_H

#include "lib-glue/ted/ted.h"

struct json_object;

const char *ted_origin_name(enum ted_origin origin);
struct json_object *ted_to_json(struct ted *ted);
/* One element of "nodes", for output in slices. Call ted_graph() first. */
struct json_object *ted_node_to_json(const struct ted_node *node);
/* NULL if the document is wrong; `error` then names the field. */
struct ted *ted_from_json(struct json_object *json, char *error, size_t error_size);

#endif
