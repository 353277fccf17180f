// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A random SR network for the controller's property tests, and a judge that follows every packet
 * through it.  The judge shares no code with the controller: it has its own IGP and label tables.
 */
#ifndef TESTS_UNIT_MPTE_WORLD_H
#define TESTS_UNIT_MPTE_WORLD_H

#include "mpted/controller/plan.h"

#define WORLD_ROUTERS_MAX 12
#define WORLD_LINKS_MAX 64

/* One direction; link `i ^ 1` is the other. */
struct world_link {
	int from;
	int to;
	bool up;
	uint32_t igp_metric;
	uint32_t te_metric;
	uint32_t groups;
	uint64_t capacity;
	mpls_label_t adjacency_sid;
};

struct world {
	unsigned int seed;
	unsigned int random;
	bool plain; /* every SID is there, and no stack depth limits anything */

	int router_count;
	mpls_label_t srgb[WORLD_ROUTERS_MAX];
	bool has_node_sid[WORLD_ROUTERS_MAX];
	int max_depth[WORLD_ROUTERS_MAX];
	int link_count;
	struct world_link links[WORLD_LINKS_MAX];
	int64_t igp[WORLD_ROUTERS_MAX][WORLD_ROUTERS_MAX];

	struct ted *ted;
	struct segment *segments; /* darr: what the routers have */
};

/* What paths may do. */
struct rules {
	uint32_t egresses; /* bits by router */
	uint64_t links;	   /* bits by link */
	int64_t limit[WORLD_ROUTERS_MAX];
	bool may_detour; /* a path may be too long, or pass a router twice, if it arrives */
};

unsigned int world_random(struct world *world, unsigned int below);
void world_init(struct world *world, unsigned int seed);
void world_free(struct world *world);
void world_cut_link(struct world *world, int link);
/* The world's number for a link of the controller's network. */
int world_link_of(const struct network *network, int link);

/* Whether the router takes the step: no two of its segments may have one binding SID. */
bool world_accepts(const struct world *world, const struct step *step);
/* Stores the step's result, as a router would. */
void world_write(struct world *world, const struct step *step);

/* A random intent; often a small change of `previous`, which may be NULL. */
void world_intent(struct world *world, const struct intent *previous, struct intent *intent);
/* Adds what the intent allows to the rules. False if some ingress has no path. */
bool world_allow(const struct world *world, const struct intent *intent, struct rules *rules);

/*
 * Follows every path from every policy, and fails the test at the first that loops, is dropped or
 * breaks a rule.  Adds each link's part of an ingress's traffic, times `demand`, to `load`.
 */
void world_judge(const struct world *world, const struct rules *rules, const double *demand,
		 double *load);

#endif
