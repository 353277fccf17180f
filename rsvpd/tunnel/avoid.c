// SPDX-License-Identifier: GPL-2.0-or-later
/* From an ERROR_SPEC to the link or node to route around (RFC 4090 6.5.1, RFC 5710 2.3). */
#include <zebra.h>

#include "rsvpd/tunnel/head.h"
#include "rsvpd/tunnel/topology.h"

/* Long enough for the IGP to flood even a small change. */
#define AVOID_MS 30000
#define MAX_AVOIDANCES 64

static bool is_reroute_request(const struct rsvp_error_spec *error)
{
	return error->code == RSVP_ERR_REROUTE ||
	       (error->code == RSVP_ERR_NOTIFY && error->value != RSVP_NOTIFY_LOCALLY_REPAIRED);
}

static bool is_preemption(const struct rsvp_error_spec *error)
{
	return error->code == RSVP_ERR_PREEMPTED ||
	       (error->code == RSVP_ERR_POLICY && error->value == RSVP_POLICY_PREEMPTED) ||
	       (error->code == RSVP_ERR_REROUTE && error->value == RSVP_REROUTE_SOFT_PREEMPTION);
}

static const char *describe(const struct rsvp_error_spec *error)
{
	if (error->code == RSVP_ERR_ADMISSION)
		return "has just refused this bandwidth";
	if (is_preemption(error))
		return "has just preempted this tunnel";
	return is_reroute_request(error) ? "is under maintenance" : "has just failed";
}

static bool names_link(const struct rsvp_error_spec *error, const struct ted_link *link)
{
	const struct ipaddr *address = error->if_id.kind ? &error->if_id.addr : &error->node;

	if (error->if_id.kind == RSVP_IF_ID_UNNUMBERED)
		return link->info.local_id == error->if_id.interface_id &&
		       ted_node_has_address(link->node, address);
	return ipaddr_is_same(&link->info.local[ted_family_of(address)], address);
}

/*
 * A reroute request names the very link, at either end.  Any other error may carry any address of
 * its router, and is about the link by which the LSP was to leave it.
 */
static const struct ted_edge *blamed_edge(const struct te_path *path, const struct ted_node *node,
					  const struct rsvp_error_spec *error)
{
	if (error->if_id.kind || is_reroute_request(error))
		for (size_t i = 0; i < path->count; i++)
			if (names_link(error, path->edges[i]->link) ||
			    names_link(error, path->edges[i]->reverse))
				return path->edges[i];
	for (size_t i = 0; i < path->count; i++)
		if (path->edges[i]->from == node)
			return path->edges[i];
	return NULL;
}

static bool blames_node(const struct rsvp_error_spec *error, const struct ted_node *node)
{
	if (error->code == RSVP_ERR_NOTIFY)
		return error->value == RSVP_NOTIFY_NODE_MAINTENANCE;
	return error->code == RSVP_ERR_REROUTE && error->value != RSVP_REROUTE_SOFT_PREEMPTION &&
	       !error->if_id.kind &&
	       ipaddr_is_same(&node->info.router_id[ted_family_of(&error->node)], &error->node);
}

bool avoidance_from_error(struct rsvp *rsvp, const struct attempt *attempt,
			  const struct rsvp_error_spec *error, struct avoidance *avoidance)
{
	enum ted_family family = ted_family_of(&attempt->signalled.session.endpoint);
	const struct ted_node *node = topology_node(rsvp, &error->node);
	const struct ted_edge *edge;
	struct te_path path;

	*avoidance = (struct avoidance){ .why = describe(error) };
	if (!error->code || !node)
		return false;
	if (blames_node(error, node)) {
		avoidance->to = node->key;
		avoidance->why = "leads to a router under maintenance";
		return true;
	}
	topology_follow(rsvp, attempt->hops, attempt->hop_count, &path);
	edge = blamed_edge(&path, node, error);
	if (!edge)
		return false;
	avoidance->from = edge->from->key;
	avoidance->to = edge->to->key;
	avoidance->address = edge->link->info.local[family];
	avoidance->link_id = edge->link->info.local_id;
	avoidance->for_lack_of_bandwidth =
		error->code == RSVP_ERR_ADMISSION || is_preemption(error);
	avoidance->advertised = edge->link->info.unreserved[RSVP_LOWEST_PRIORITY];
	return true;
}

bool avoidance_same_place(const struct avoidance *a, const struct avoidance *b)
{
	return a->from == b->from && a->to == b->to && a->link_id == b->link_id &&
	       ipaddr_is_same(&a->address, &b->address) && a->priority == b->priority;
}

bool avoidances_add(struct rsvp *rsvp, struct avoidances *list, const struct avoidance *avoidance)
{
	struct avoidance *entry = NULL;
	bool new = true;

	avoidances_expire(rsvp, list);
	for (size_t i = 0; i < list->count && !entry; i++)
		if (avoidance_same_place(&list->entries[i], avoidance))
			entry = &list->entries[i];

	if (entry) {
		new = avoidance->bandwidth < entry->bandwidth;
		if (avoidance->bandwidth > entry->bandwidth)
			avoidance = entry;
	} else if (list->count == MAX_AVOIDANCES) {
		memmove(list->entries, list->entries + 1, (list->count - 1) * sizeof(*entry));
		entry = &list->entries[list->count - 1];
	} else {
		list->entries = XREALLOC(MTYPE_TUNNEL_PATH, list->entries,
					 (list->count + 1) * sizeof(*entry));
		entry = &list->entries[list->count++];
	}
	*entry = *avoidance;
	entry->until = rsvp->now + AVOID_MS;
	return new;
}

static bool covers(const struct avoidance *avoidance, const struct ted_edge *edge)
{
	const struct ted_link_info *link = &edge->link->info;

	if (avoidance->to != edge->to->key)
		return false;
	return !avoidance->from ||
	       (avoidance->from == edge->from->key && avoidance->link_id == link->local_id &&
		ipaddr_is_same(&avoidance->address,
			       &link->local[ted_family_of(&avoidance->address)]));
}

static bool still_news(struct rsvp *rsvp, const struct avoidance *avoidance)
{
	const struct ted_node *node = ted_node_by_key(rsvp->tunnels->ted, avoidance->from);

	for (size_t i = 0; node && i < node->edge_count; i++)
		if (covers(avoidance, &node->edges[i]))
			return !avoidance->for_lack_of_bandwidth ||
			       avoidance->advertised ==
				       node->edges[i].link->info.unreserved[RSVP_LOWEST_PRIORITY];
	return !avoidance->from;
}

void avoidances_expire(struct rsvp *rsvp, struct avoidances *list)
{
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++)
		if (list->entries[i].until > rsvp->now && still_news(rsvp, &list->entries[i]))
			list->entries[kept++] = list->entries[i];
	list->count = kept;
	if (!kept)
		avoidances_clear(list);
}

void avoidances_clear(struct avoidances *list)
{
	XFREE(MTYPE_TUNNEL_PATH, list->entries);
	list->count = 0;
}

const char *avoidances_veto(const struct avoidances *list, const struct ted_edge *edge,
			    uint64_t bandwidth, uint8_t priority)
{
	for (size_t i = 0; i < list->count; i++) {
		const struct avoidance *avoidance = &list->entries[i];

		if (covers(avoidance, edge) && bandwidth >= avoidance->bandwidth &&
		    priority >= avoidance->priority)
			return avoidance->why;
	}
	return NULL;
}
