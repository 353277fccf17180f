// SPDX-License-Identifier: GPL-2.0-or-later
/* What the operator asks of one DAG, read from JSON. Arrays are darrs. doc/mpte.md has the keys. */
#ifndef MPTED_CONTROLLER_INTENT_H
#define MPTED_CONTROLLER_INTENT_H

#include "lib/mpls.h"

#include "lib-glue/ted/constraints.h"
#include "mpted/controller/util.h"

/* An ingress or an egress. */
struct intent_end {
	char router[NAME_SIZE];
	/* Ingress: its policy's. Egress: one that continues the tunnel there (draft 9.1). */
	mpls_label_t binding_sid;
	uint64_t bandwidth;
	struct prefix *routes;
};

struct intent_link {
	char from[NAME_SIZE];
	char to[NAME_SIZE];
	uint32_t weight;
};

struct intent {
	char name[NAME_SIZE];
	uint32_t color;
	struct ipaddr endpoint; /* IPADDR_NONE: the one egress, or null if there are several */
	struct intent_end *ingresses;
	struct intent_end *egresses;

	/* Family, metric and affinities. The exclusions are below, since they may use names. */
	struct te_constraints constraints;
	uint32_t slack;
	uint32_t slack_percent;
	struct intent_end *excluded_routers;
	struct intent_link *excluded_pairs;
	struct ipaddr *excluded_links;
	uint32_t *excluded_srlgs;

	struct intent_link *links; /* if any, the DAG uses no others */
	bool fixed_weights;	   /* those of `links`, or 1 */

	bool protection; /* use the adjacency SIDs that TI-LFA protects */
	mpls_label_t first_binding_sid;
	mpls_label_t last_binding_sid;
};

struct json_object;

/* On failure the problem names the field. Call intent_free() either way. */
bool intent_parse(struct intent *intent, struct json_object *json, struct problem *problem);
void intent_free(struct intent *intent);

#endif
