// SPDX-License-Identifier: GPL-2.0-or-later
/* The TED as path computation needs it: routers and links by index, their SIDs, shortest paths. */
#ifndef MPTED_CONTROLLER_NETWORK_H
#define MPTED_CONTROLLER_NETWORK_H

#include "lib/mpls.h"

#include "lib-glue/ted/constraints.h"
#include "mpted/controller/util.h"

#define UNREACHED (INT64_MAX / 4)

/* A line of the hosts file: OSPF floods no names. */
struct host_name {
	struct ipaddr address;
	char name[NAME_SIZE];
};

struct router {
	const struct ted_node *node;
	char name[NAME_SIZE];	 /* unique; its address if it has no plain name */
	char address[NAME_SIZE]; /* its router ID */
	const struct ted_prefix_info *sid;
	int *in; /* darrs of links */
	int *out;
};

/* One direction. */
struct link {
	const struct ted_edge *edge;
	int from;
	int to;
	uint32_t cost; /* by the intent's metric */
	uint32_t igp_metric;
	double capacity;
	mpls_label_t adjacency_sid; /* 0: none that leads to just this neighbour */
	mpls_label_t protected_sid; /* likewise, one that TI-LFA protects */
};

struct network {
	struct ted *ted;
	enum ted_family family;
	struct router *routers;
	int router_count;
	struct link *links;
	int link_count;
};

/* The TED must stay unchanged for as long as the network is used. `hosts` is a darr. */
void network_init(struct network *network, struct ted *ted,
		  const struct te_constraints *constraints, const struct host_name *hosts);
void network_free(struct network *network);
/* By name or by any of its addresses; NOWHERE if unknown. */
int network_find(const struct network *network, const char *name);
const struct ipaddr *link_next_hop(const struct network *network, const struct link *link);

/* The label by which `reader` knows the node SID of `target`; 0 if there is none. */
mpls_label_t node_sid_label(const struct network *network, int reader, int target);
/* The inverse; NOWHERE if the label is no node SID. */
int node_sid_target(const struct network *network, int reader, mpls_label_t label);

/* Dijkstra's algorithm. Seed it, run it, then read `distance` and `settled`. */
struct search {
	const struct network *network;
	int64_t *distance;
	int *settled; /* darr, nearest first */
	struct search_entry *heap;
};

void search_init(struct search *search, const struct network *network);
void search_free(struct search *search);
void search_reset(struct search *search);
void search_seed(struct search *search, int router, int64_t distance);
/* By cost over the usable links; `backward` gives distances to the seeds, not from them. */
void search_run(struct search *search, const bool *usable, bool backward);

/* Finds the IGP's paths from `source` to `target`; false if there are none. */
bool igp_search(struct search *search, int source, int target);
/* After igp_search(), for a link out of a router on those paths: is it on them too? */
bool igp_uses(const struct search *search, const struct link *link);

#endif
