// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives a plan its color and binding SIDs.
 *
 * A version is the junctions of one DAG that share a color.  Writing them from the egress toward
 * the ingress never makes a black hole, even in place, since a new list leads only to new lists.
 * But a packet may then start on the old DAG and end on the new one.  So a version that carries
 * traffic is changed in place only if old and new together have no loop and no path too long.
 */
#include <zebra.h>

#include "mpted/controller/encode.h"
#include "mpted/controller/trace.h"
#include "mpted/controller/version.h"

/* Where the routers reserve no range. Colors of services tend to be small. */
#define DEFAULT_FIRST_COLOR 1000000

struct chooser {
	const struct request *request;
	const struct dag *dag;
	const struct segment *plan;
	const struct deployment *deployed;
	struct problem *problem;

	struct segment *own; /* darr: what is deployed of this DAG */
	struct trace trace;  /* of `own` */
	bool blind;	     /* it leads to a router that could not be read */
	bool *taken;	     /* by label, from the first of the intent's range */
};

bool needs_writing(const struct deployment *deployed, const struct segment *segment)
{
	const struct segment *found = segments_find(deployed->segments, segment);

	return !found || found->health != SEGMENT_UP || !segment_same_config(found, segment);
}

static void take_labels(struct chooser *chooser, mpls_label_t first, uint32_t count)
{
	const struct intent *intent = chooser->request->intent;

	for (uint64_t label = MAX(first, intent->first_binding_sid);
	     label < (uint64_t)first + count && label <= intent->last_binding_sid; label++)
		chooser->taken[label - intent->first_binding_sid] = true;
}

static void take_labels_of(struct chooser *chooser, const struct segment *segments)
{
	const struct segment *segment;
	const struct sid_list *list;

	darr_foreach_p (segments, segment) {
		take_labels(chooser, segment->binding_sid, 1);
		darr_foreach_p (segment->lists, list)
			for (int i = 0; i < list->label_count; i++)
				take_labels(chooser, list->labels[i], 1);
	}
}

static bool in_block(const struct ted_label_block *block, mpls_label_t label)
{
	return label >= block->base && label - block->base < block->size;
}

/* No two junctions share a label, so that a label alone says which junction a list leads to. */
static mpls_label_t next_binding_sid(const struct chooser *chooser, int r, mpls_label_t *cursor)
{
	const struct intent *intent = chooser->request->intent;
	const struct ted_node_info *info = &chooser->request->network->routers[r].node->info;

	while (*cursor <= intent->last_binding_sid) {
		mpls_label_t label = (*cursor)++;

		if (!chooser->taken[label - intent->first_binding_sid] &&
		    !in_block(&info->srgb, label) && !in_block(&info->srlb, label))
			return label;
	}
	return 0;
}

/* Copies the plan into the darr `bound`. A junction keeps its binding SID if it has one. */
static bool bind_plan(const struct chooser *chooser, uint32_t color, struct segment **bound)
{
	const struct request *request = chooser->request;
	mpls_label_t *labels = array_new(mpls_label_t, request->network->router_count);
	mpls_label_t cursor = request->intent->first_binding_sid;
	const struct segment *planned;
	struct segment *segment;
	struct sid_list *list;
	bool ok = true;

	darr_foreach_p (chooser->plan, planned) {
		const struct segment *old;

		segment = segments_add(bound, planned);
		if (segment->is_policy)
			continue;
		segment->color = color;
		old = segments_find(chooser->own, segment);
		segment->binding_sid =
			old && old->binding_sid
				? old->binding_sid
				: next_binding_sid(chooser, segment->router, &cursor);
		labels[segment->router] = segment->binding_sid;
		ok = ok && segment->binding_sid;
	}

	darr_foreach_p (*bound, segment)
		darr_foreach_p (segment->lists, list)
			for (int i = 0; i < list->label_count; i++)
				if (list->labels[i] & UNBOUND_JUNCTION)
					list->labels[i] =
						labels[list->labels[i] & ~UNBOUND_JUNCTION];
	array_free(labels);
	return ok ||
	       fail_with(
		       chooser->problem,
		       "bindingSids: too few labels from %u to %u are unused and outside the SRGB and SRLB",
		       request->intent->first_binding_sid, request->intent->last_binding_sid);
}

/* Decided from the labels alone, since the links that a list names may be gone from the TED. */
static bool carries_traffic(const struct chooser *chooser, uint32_t color)
{
	const struct segment *junction;
	const struct segment *policy;
	const struct sid_list *list;

	darr_foreach_p (chooser->own, policy) {
		if (!policy->is_policy)
			continue;
		darr_foreach_p (policy->lists, list)
			darr_foreach_p (chooser->own, junction)
				if (!junction->is_policy && junction->color == color &&
				    list->label_count &&
				    junction->binding_sid == list->labels[list->label_count - 1])
					return true;
	}
	return chooser->blind;
}

/* Every list that a packet may meet while the version is changed in place. */
static struct segment *overlay(const struct chooser *chooser, uint32_t color,
			       const struct segment *bound)
{
	const struct segment *segment;
	const struct sid_list *list;
	struct segment *both = NULL;

	darr_foreach_p (bound, segment) {
		const struct segment *old = segments_find(chooser->own, segment);
		struct segment *merged = segments_add(&both, segment);

		if (old)
			darr_foreach_p (old->lists, list)
				*darr_append(merged->lists) = *list;
	}
	darr_foreach_p (chooser->own, segment)
		if ((segment->is_policy || segment->color == color) &&
		    !segments_find(bound, segment))
			segments_add(&both, segment);
	return both;
}

static bool safe_in_place(const struct chooser *chooser, uint32_t color,
			  const struct segment *bound)
{
	struct segment *both = overlay(chooser, color, bound);
	struct trace trace;
	bool safe;

	trace_run(&trace, chooser->request->network, both, NULL);
	safe = !trace.loops && !chooser->blind;

	for (size_t s = 0; safe && s < darr_len(both); s++) {
		const struct segment *old;
		int64_t limit;

		if (!both[s].is_policy)
			continue;
		old = segments_find(chooser->own, &both[s]);
		limit = chooser->dag->limit[both[s].router];
		if (old)
			limit = MAX(limit, chooser->trace.longest[old - chooser->own]);
		safe = trace.longest[s] <= limit;
	}
	trace_free(&trace);
	segments_free(&both);
	return safe;
}

/* Whether the junctions may have this color: it is reserved, and no other DAG's. */
static bool color_allowed(const struct chooser *chooser, uint32_t color)
{
	const struct segment *segment;

	darr_foreach_p (chooser->plan, segment) {
		const struct router_state *state = &chooser->deployed->routers[segment->router];

		if (!segment->is_policy && state->first_color &&
		    (color < state->first_color || color > state->last_color))
			return false;
	}
	darr_foreach_p (chooser->deployed->segments, segment)
		if (!segment->is_policy && segment->color == color &&
		    strcmp(segment->dag, chooser->request->intent->name) != 0)
			return false;
	return true;
}

static bool color_in_use(const struct chooser *chooser, uint32_t color)
{
	const struct segment *segment;

	darr_foreach_p (chooser->deployed->segments, segment)
		if (segment->color == color)
			return true;
	return color == chooser->request->intent->color;
}

static bool new_color(const struct chooser *chooser, uint32_t *color)
{
	const struct segment *segment;
	uint32_t last = UINT32_MAX;
	uint32_t first = 0;

	darr_foreach_p (chooser->plan, segment) {
		const struct router_state *state = &chooser->deployed->routers[segment->router];

		if (!segment->is_policy && state->first_color) {
			first = MAX(first, state->first_color);
			last = MIN(last, state->last_color);
		}
	}
	for (uint64_t next = first ? first : DEFAULT_FIRST_COLOR; next <= last; next++) {
		*color = (uint32_t)next;
		if (!color_in_use(chooser, *color))
			return true;
	}
	return fail_with(chooser->problem,
			 "no color is free in the color-range of every junction router");
}

/*
 * Writing the same again would not revive it, but a new binding SID may.  New lists may too, which
 * is worth a try only where it saves moving the traffic.
 */
static bool has_dead_junction(const struct chooser *chooser, const struct version *version)
{
	const struct segment *segment;

	darr_foreach_p (version->segments, segment) {
		const struct segment *old = segments_find(chooser->own, segment);

		if (old && !old->is_policy && old->health == SEGMENT_DOWN &&
		    (!version->in_place || segment_same_config(old, segment)))
			return true;
	}
	return false;
}

/* If not, every packet stays on the old lists or on the new ones. */
static bool rewrites_junction(const struct chooser *chooser, const struct version *version)
{
	const struct segment *segment;

	darr_foreach_p (version->segments, segment) {
		const struct segment *old = segments_find(chooser->own, segment);

		if (old && !old->is_policy && !segment_same_config(old, segment))
			return true;
	}
	return false;
}

enum merit {
	MERIT_DEAD,
	MERIT_DETOUR, /* for a moment, a path may be too long */
	MERIT_SAFE,
};

struct offer {
	struct version version;
	enum merit merit;
	size_t writes;
};

/* Keeps in `best` the version of the highest merit that takes the fewest writes. */
static bool consider(const struct chooser *chooser, uint32_t color, struct offer *best)
{
	struct offer offer = { .version.in_place = carries_traffic(chooser, color) };
	bool ok = bind_plan(chooser, color, &offer.version.segments);
	const struct segment *segment;

	darr_foreach_p (offer.version.segments, segment)
		offer.writes += needs_writing(chooser->deployed, segment);
	offer.version.may_detour = ok && offer.version.in_place &&
				   rewrites_junction(chooser, &offer.version) &&
				   !safe_in_place(chooser, color, offer.version.segments);
	if (!ok || has_dead_junction(chooser, &offer.version))
		offer.merit = MERIT_DEAD;
	else if (offer.version.may_detour)
		offer.merit = MERIT_DETOUR;
	else
		offer.merit = MERIT_SAFE;

	if (ok && (!best->version.segments || offer.merit > best->merit ||
		   (offer.merit == best->merit && offer.writes < best->writes))) {
		struct offer worse = *best;

		*best = offer;
		offer = worse;
	}
	segments_free(&offer.version.segments);
	return ok;
}

static uint32_t *deployed_colors(const struct chooser *chooser)
{
	const struct segment *segment;
	uint32_t *colors = NULL;

	darr_foreach_p (chooser->own, segment) {
		size_t i = 0;

		while (i < darr_len(colors) && colors[i] != segment->color)
			i++;
		if (!segment->is_policy && i == darr_len(colors))
			*darr_append(colors) = segment->color;
	}
	return colors;
}

static bool choose(const struct chooser *chooser, struct version *version)
{
	uint32_t *colors = deployed_colors(chooser);
	struct offer best = {};
	const uint32_t *color;
	uint32_t fresh = 0;
	size_t live = 0;
	bool ok = true;

	darr_foreach_p (colors, color) {
		live += carries_traffic(chooser, *color);
		if (ok && color_allowed(chooser, *color))
			ok = consider(chooser, *color, &best);
	}

	/*
	 * Two versions carry traffic only if a run was killed between two ingresses.  If the plan
	 * has changed since, a detour for a moment is better than a third version.  The lagging
	 * ingress cannot be moved over first: its new lists, and their constraints, died with that run.
	 */
	if (ok && best.merit < (live < 2 ? MERIT_SAFE : MERIT_DETOUR)) {
		if (new_color(chooser, &fresh)) {
			segments_free(&best.version.segments);
			best.version = (struct version){};
			ok = bind_plan(chooser, fresh, &best.version.segments);
		} else {
			/* A color-range with room for just two versions leaves no choice. */
			ok = best.version.segments && darr_len(colors) >= 2;
		}
	}
	*version = best.version;
	darr_free(colors);
	return ok;
}

bool version_choose(struct version *version, const struct request *request, const struct dag *dag,
		    const struct segment *plan, const struct deployment *deployed,
		    struct problem *problem)
{
	const struct intent *intent = request->intent;
	struct chooser chooser = {
		.request = request,
		.dag = dag,
		.plan = plan,
		.deployed = deployed,
		.problem = problem,
		.taken = array_new(bool, intent->last_binding_sid - intent->first_binding_sid + 1),
	};
	const struct segment *segment;
	bool ok;

	darr_foreach_p (deployed->segments, segment)
		if (!strcmp(segment->dag, intent->name))
			segments_add(&chooser.own, segment);
	take_labels_of(&chooser, deployed->segments);
	take_labels_of(&chooser, plan);

	trace_run(&chooser.trace, request->network, chooser.own, NULL);
	for (int r = 0; r < request->network->router_count; r++)
		if (chooser.trace.dangling[r] && !deployed->routers[r].read && !request->egress[r])
			chooser.blind = true;

	ok = choose(&chooser, version);
	trace_free(&chooser.trace);
	segments_free(&chooser.own);
	array_free(chooser.taken);
	return ok;
}
