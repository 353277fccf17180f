// SPDX-License-Identifier: GPL-2.0-or-later
/* What a module in zebra says of itself, and what it counts. */
#ifndef LIB_GLUE_DATA_PLANE_H
#define LIB_GLUE_DATA_PLANE_H

#include "lib/if.h"
#include "lib/json.h"
#include "lib/mpls.h"

#include "lib-glue/traffic.h"

/* Whether a module forwards labeled packets, and so counts them. */
bool glue_data_plane_counts(void);
/* "mpls_repair", "kernel", or "none" if zebra has no MPLS. */
const char *glue_data_plane_name(void);
/* Sentences about what it cannot do. NULL after the last. */
const char *glue_data_plane_note(size_t index);

/* What has arrived with the label since its entry was first set. */
struct traffic glue_label_traffic(mpls_label_t label);

/* The packets that it has dropped, by cause. NULL after the last. */
const char *glue_drop_key(size_t reason);
const char *glue_drop_text(size_t reason);
uint64_t glue_drop_count(size_t reason);
/* Adds the same as "drops". */
void glue_drops_json(struct json_object *json);

/* Adds "packets" and "bytes", unless the data plane does not count. */
void glue_traffic_json(struct json_object *json, const struct traffic *traffic);

#endif
