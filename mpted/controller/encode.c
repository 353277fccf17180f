// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turns a DAG into ingress policies and junction segments (draft 5, 8 and 9.2).
 *
 * A list runs on through every router that has one way out, and across every part of the DAG that
 * the IGP's ECMP reproduces exactly.  Only where it can go no further does it end in a junction.
 */
#include <zebra.h>

#include "mpted/controller/encode.h"

#define NOT_COMPUTED (-2)

struct encoder {
	const struct request *request;
	const struct network *network;
	const struct dag *dag;
	struct search search;

	/* By router. */
	int *ways_out;
	int *first_way;
	int *meeting; /* the nearest router that all its paths pass, or NOWHERE */
	int *reach;   /* caches node_sid_reach() for transit traffic */
	bool *junction;
	bool *seen[2]; /* by matches_igp(): before and after a split */
};

struct visit {
	int router;
	bool after_split;
};

/* The immediate post-dominators, by the method of Cooper, Harvey and Kennedy. */
static void find_meetings(struct encoder *encoder)
{
	const struct network *network = encoder->network;
	const int *order = encoder->dag->order;
	int *position = array_new(int, network->router_count);

	for (int i = (int)darr_len(order) - 1; i >= 0; i--) {
		int r = order[i];
		int meeting = NOWHERE;
		const int *l;

		position[r] = i;
		darr_foreach_p (network->routers[r].out, l) {
			int other = network->links[*l].to;

			if (!encoder->dag->member[*l])
				continue;
			if (encoder->ways_out[r]++ == 0) {
				encoder->first_way[r] = *l;
				meeting = other;
			}
			while (meeting != other && meeting != NOWHERE) {
				if (other == NOWHERE)
					meeting = NOWHERE;
				else if (position[meeting] < position[other])
					meeting = encoder->meeting[meeting];
				else
					other = encoder->meeting[other];
			}
		}
		encoder->meeting[r] = meeting;
	}
	array_free(position);
}

/* Whether the IGP divides the router's traffic as the DAG does, or sends it all on `only`. */
static bool splits_alike(const struct encoder *encoder, int router, int only)
{
	const struct dag *dag = encoder->dag;
	const int *l;

	darr_foreach_p (encoder->network->routers[router].out, l) {
		bool wanted = only == NOWHERE ? dag->member[*l] : *l == only;

		if (wanted != igp_uses(&encoder->search, &encoder->network->links[*l]))
			return false;
		if (wanted && only == NOWHERE &&
		    dag->weights[*l] != dag->weights[encoder->first_way[router]])
			return false;
	}
	return true;
}

/*
 * Whether the target's node SID, read at `source`, does just what the DAG does.
 *
 * A path may split only once under one SID: every Linux router computes the same hash from the
 * same label, so a second split would send all the flows that it gets the same way.  The head of
 * a list hashes something else, and does not count.
 */
static bool matches_igp(struct encoder *encoder, int source, int only, bool is_head, int target)
{
	const struct network *network = encoder->network;
	bool matches = igp_search(&encoder->search, source, target);
	struct visit *visits = NULL;
	const struct visit *visit;

	*darr_append(visits) = (struct visit){ source, false };
	for (size_t i = 0; matches && i < darr_len(visits); i++) {
		int r = visits[i].router;
		bool splits = encoder->ways_out[r] > 1 && !(r == source && is_head);
		bool after = splits || visits[i].after_split;
		const int *l;

		if (r == target)
			continue;
		matches = !(splits && visits[i].after_split) &&
			  node_sid_label(network, r, target) &&
			  splits_alike(encoder, r, r == source ? only : NOWHERE);
		darr_foreach_p (network->routers[r].out, l) {
			int next = network->links[*l].to;

			if (!igp_uses(&encoder->search, &network->links[*l]) ||
			    encoder->seen[after][next])
				continue;
			encoder->seen[after][next] = true;
			*darr_append(visits) = (struct visit){ next, after };
		}
	}

	darr_foreach_p (visits, visit)
		encoder->seen[visit->after_split][visit->router] = false;
	darr_free(visits);
	return matches;
}

/* The farthest router whose node SID can stand for the DAG from `source`, or NOWHERE. */
static int node_sid_reach(struct encoder *encoder, int source, int only, bool is_head)
{
	int target = only == NOWHERE ? encoder->meeting[source] : encoder->network->links[only].to;
	int reach = NOWHERE;

	for (; target != NOWHERE; target = encoder->meeting[target]) {
		if (!encoder->network->routers[target].sid)
			continue;
		if (!matches_igp(encoder, source, only, is_head, target))
			break;
		reach = target;
	}
	return reach;
}

/* Whether a label that leads to `router` fits, with the one that may have to follow there. */
static bool fits(const struct encoder *encoder, int router, int room)
{
	const struct intent_end *egress = encoder->request->egress[router];

	return room >= (egress && !egress->binding_sid ? 1 : 2);
}

static mpls_label_t adjacency_label(const struct encoder *encoder, const struct link *link)
{
	return encoder->request->intent->protection && link->protected_sid ? link->protected_sid
									   : link->adjacency_sid;
}

/* The label that takes transit traffic on from `router`, and where to; 0 if none does. */
static mpls_label_t transit_label(struct encoder *encoder, int router, int *next)
{
	const struct link *link = &encoder->network->links[encoder->first_way[router]];

	if (encoder->reach[router] == NOT_COMPUTED)
		encoder->reach[router] = node_sid_reach(encoder, router, NOWHERE, false);
	*next = encoder->reach[router];

	if (encoder->ways_out[router] == 1 && link->adjacency_sid &&
	    (*next == NOWHERE || *next == link->to)) {
		*next = link->to;
		return adjacency_label(encoder, link);
	}
	return *next == NOWHERE ? 0 : node_sid_label(encoder->network, router, *next);
}

/* Continues a list that has reached `router`, to an egress or a junction. */
static void finish_list(struct encoder *encoder, struct sid_list *list, int router, int room)
{
	while (!encoder->request->egress[router]) {
		int next = NOWHERE;
		mpls_label_t label = transit_label(encoder, router, &next);

		if (!label || !fits(encoder, next, room)) {
			encoder->junction[router] = true;
			list->labels[list->label_count++] = UNBOUND_JUNCTION | (uint32_t)router;
			return;
		}
		list->labels[list->label_count++] = label;
		router = next;
		room--;
	}
	if (encoder->request->egress[router]->binding_sid)
		list->labels[list->label_count++] = encoder->request->egress[router]->binding_sid;
}

/* Adds a list that starts with a node SID, if one reaches further than an adjacency SID would. */
static bool add_node_list(struct encoder *encoder, struct segment *segment, int only)
{
	const struct link *link = only == NOWHERE ? NULL : &encoder->network->links[only];
	int room = encoder->request->max_depth[segment->router];
	int target = node_sid_reach(encoder, segment->router, only, true);
	struct sid_list *list;

	if (target == NOWHERE || (link && target == link->to) || !fits(encoder, target, room))
		return false;

	list = darr_appendz(segment->lists);
	list->weight = link ? encoder->dag->weights[only] : 1;
	list->labels[list->label_count++] =
		node_sid_label(encoder->network, segment->router, target);
	finish_list(encoder, list, target, room - 1);
	return true;
}

/* The first hop is not pushed, but still takes a place in the list. */
static void add_link_list(struct encoder *encoder, struct segment *segment, int l)
{
	const struct link *link = &encoder->network->links[l];
	int room = MIN(encoder->request->max_depth[segment->router], MPTE_LABELS_MAX - 1);
	struct sid_list *list = darr_appendz(segment->lists);

	list->weight = encoder->dag->weights[l];
	if (link->adjacency_sid)
		list->labels[list->label_count++] = adjacency_label(encoder, link);
	else
		list->via = *link_next_hop(encoder->network, link);
	finish_list(encoder, list, link->to, room);
}

static void add_lists(struct encoder *encoder, struct segment *segment)
{
	const int *l;

	if (encoder->ways_out[segment->router] > 1 && add_node_list(encoder, segment, NOWHERE))
		return;
	darr_foreach_p (encoder->network->routers[segment->router].out, l)
		if (encoder->dag->member[*l] && !add_node_list(encoder, segment, *l))
			add_link_list(encoder, segment, *l);
}

/* Draft 4.3: a null endpoint stands for several egresses. */
static struct ipaddr policy_endpoint(const struct request *request)
{
	const struct network *network = request->network;
	struct ipaddr endpoint = request->intent->endpoint;

	if (IS_IPADDR_NONE(&endpoint) && darr_len(request->intent->egresses) == 1)
		for (int r = 0; r < network->router_count; r++)
			if (request->egress[r])
				endpoint =
					network->routers[r].node->info.router_id[network->family];
	if (IS_IPADDR_NONE(&endpoint))
		endpoint.ipa_type = network->family == TED_IPV6 ? IPADDR_V6 : IPADDR_V4;
	return endpoint;
}

static void add_segments(struct encoder *encoder, int router, struct segment **plan)
{
	const struct request *request = encoder->request;
	struct segment segment = { .router = router };

	strlcpy(segment.dag, request->intent->name, sizeof(segment.dag));
	if (encoder->junction[router])
		add_lists(encoder, segments_add(plan, &segment));
	if (request->ingress[router]) {
		segment.is_policy = true;
		segment.color = request->intent->color;
		segment.endpoint = policy_endpoint(request);
		segment.binding_sid = request->ingress[router]->binding_sid;
		segment.routes = request->ingress[router]->routes;
		add_lists(encoder, segments_add(plan, &segment));
	}
}

bool encode(const struct request *request, const struct dag *dag, struct segment **plan,
	    struct problem *problem)
{
	int count = request->network->router_count;
	struct encoder encoder = {
		.request = request,
		.network = request->network,
		.dag = dag,
		.ways_out = array_new(int, count),
		.first_way = array_new(int, count),
		.meeting = array_new(int, count),
		.reach = array_new(int, count),
		.junction = array_new(bool, count),
		.seen = { array_new(bool, count), array_new(bool, count) },
	};
	const struct segment *segment;
	const int *r;

	search_init(&encoder.search, request->network);
	for (int i = 0; i < count; i++)
		encoder.reach[i] = NOT_COMPUTED;
	find_meetings(&encoder);
	darr_foreach_p (dag->order, r)
		add_segments(&encoder, *r, plan);

	search_free(&encoder.search);
	array_free(encoder.ways_out);
	array_free(encoder.first_way);
	array_free(encoder.meeting);
	array_free(encoder.reach);
	array_free(encoder.junction);
	array_free(encoder.seen[0]);
	array_free(encoder.seen[1]);

	darr_foreach_p (*plan, segment)
		if (darr_len(segment->lists) > MPTE_LISTS_MAX)
			return fail_with(problem, "%s would need %u segment lists; the most is %d",
					 request->network->routers[segment->router].name,
					 darr_len(segment->lists), MPTE_LISTS_MAX);
	return true;
}
