// SPDX-License-Identifier: GPL-2.0-or-later
/* Junction segments and ingress policies, as planned or as found on the routers. */
#ifndef MPTED_CONTROLLER_SEGMENT_H
#define MPTED_CONTROLLER_SEGMENT_H

#include "mpted/controller/network.h"
#include "mpted/model.h"

enum segment_health {
	SEGMENT_UP,
	SEGMENT_DEGRADED, /* it forwards, but not on every list, or not yet as configured */
	SEGMENT_DOWN,
};

struct segment {
	int router;
	bool is_policy; /* otherwise a junction */
	uint32_t color;
	struct ipaddr endpoint; /* of a policy */
	mpls_label_t binding_sid;
	char dag[NAME_SIZE];	/* the intent that it belongs to; empty if none */
	struct sid_list *lists; /* darr */
	struct prefix *routes;	/* darr */

	enum segment_health health;
	bool installing;
	char reason[160];
};

/* Appends a deep copy to the darr. */
struct segment *segments_add(struct segment **segments, const struct segment *segment);
void segments_free(struct segment **segments);
void segment_free(struct segment *segment);
/* The one with the same router, color and endpoint, or NULL. */
const struct segment *segments_find(const struct segment *segments, const struct segment *key);
bool segment_same_config(const struct segment *a, const struct segment *b);

/* What one router reports besides its segments. */
struct router_state {
	bool read;
	struct problem problem; /* why it could not be read */
	uint32_t first_color;	/* the range reserved for junctions; 0 if none is */
	uint32_t last_color;
	int max_depth;
};

/* The truth on the routers. The controller keeps no other record. */
struct deployment {
	struct segment *segments; /* darr */
	struct router_state *routers;
};

void deployment_init(struct deployment *deployment, const struct network *network);
void deployment_free(struct deployment *deployment);

struct json_object;

/* Reads a router's `show mpls mpte json`, appending to the darr `segments`. */
bool segments_from_state(struct json_object *json, int router, struct segment **segments,
			 struct router_state *state, struct problem *problem);
/* The segment's node in frr-mpted.yang, and its content. Both are darr strings. */
char *segment_xpath(const struct segment *segment);
char *segment_to_yang(const struct segment *segment);

#endif
