// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chooses the links of the DAG.
 *
 * Every path through the DAG must be within the limit, not just the best one through each link,
 * and the largest such DAG is NP-hard to find.  So we start from all shortest paths and add the
 * other links, smallest detour first, whenever that leaves no loop and no path too long.
 */
#include <zebra.h>

#include "mpted/controller/balance.h"
#include "mpted/controller/dag.h"

struct builder {
	const struct network *network;
	bool *member;
	/*
	 * By router.  `behind` is the longest path from an ingress, less that ingress's limit, or
	 * -UNREACHED.  `ahead` is the longest path to an egress.  Their sum never exceeds 0.
	 */
	int64_t *behind;
	int64_t *ahead;
	int *work; /* darr */
	bool *in_work;
};

struct candidate {
	int link;
	int64_t detour;
	int64_t position;
};

bool sort_topologically(const struct network *network, const bool *member, int **order)
{
	int *waiting = array_new(int, network->router_count);
	bool *touched = array_new(bool, network->router_count);
	int links_left = 0;

	darr_reset(*order);
	for (int l = 0; l < network->link_count; l++) {
		if (!member[l])
			continue;
		waiting[network->links[l].to]++;
		touched[network->links[l].from] = true;
		links_left++;
	}
	for (int r = 0; r < network->router_count; r++)
		if (touched[r] && !waiting[r])
			*darr_append(*order) = r;

	for (size_t i = 0; i < darr_len(*order); i++) {
		const int *l;

		darr_foreach_p (network->routers[(*order)[i]].out, l) {
			if (!member[*l])
				continue;
			links_left--;
			if (--waiting[network->links[*l].to] == 0)
				*darr_append(*order) = network->links[*l].to;
		}
	}
	array_free(waiting);
	array_free(touched);
	return links_left == 0;
}

static void work_add(struct builder *builder, int router)
{
	if (builder->in_work[router])
		return;
	builder->in_work[router] = true;
	*darr_append(builder->work) = router;
}

/* Raises a router's longest path to `length`, and so those of the routers beyond it. */
static void lengthen(struct builder *builder, int router, int64_t length, bool backward)
{
	const struct network *network = builder->network;
	int64_t *longest = backward ? builder->ahead : builder->behind;

	if (length <= longest[router])
		return;
	longest[router] = length;
	work_add(builder, router);

	for (size_t i = 0; i < darr_len(builder->work); i++) {
		int r = builder->work[i];
		const int *links = backward ? network->routers[r].in : network->routers[r].out;
		const int *l;

		builder->in_work[r] = false;
		darr_foreach_p (links, l) {
			const struct link *link = &network->links[*l];
			int next = backward ? link->from : link->to;

			if (builder->member[*l] && longest[r] + link->cost > longest[next]) {
				longest[next] = longest[r] + link->cost;
				work_add(builder, next);
			}
		}
	}
	darr_reset(builder->work);
}

static bool leads_to(struct builder *builder, int source, int target)
{
	const struct network *network = builder->network;
	bool found;
	const int *r;

	work_add(builder, source);
	for (size_t i = 0; i < darr_len(builder->work) && !builder->in_work[target]; i++) {
		const int *l;

		/* `ahead` falls along every link, so nothing at or below the target leads to it. */
		if (builder->ahead[builder->work[i]] <= builder->ahead[target])
			continue;
		darr_foreach_p (network->routers[builder->work[i]].out, l)
			if (builder->member[*l])
				work_add(builder, network->links[*l].to);
	}

	found = builder->in_work[target];
	darr_foreach_p (builder->work, r)
		builder->in_work[*r] = false;
	darr_reset(builder->work);
	return found;
}

static void try_link(struct builder *builder, int l)
{
	const struct link *link = &builder->network->links[l];
	int64_t behind = builder->behind[link->from];
	int64_t ahead = builder->ahead[link->to];

	if (behind == -UNREACHED || behind + link->cost + ahead > 0 ||
	    leads_to(builder, link->to, link->from))
		return;
	builder->member[l] = true;
	lengthen(builder, link->to, behind + link->cost, false);
	lengthen(builder, link->from, ahead + link->cost, true);
}

static int compare_candidates(const void *left, const void *right)
{
	const struct candidate *a = left;
	const struct candidate *b = right;

	if (a->detour != b->detour)
		return numcmp(a->detour, b->detour);
	if (a->position != b->position)
		return numcmp(a->position, b->position);
	return numcmp(a->link, b->link);
}

/* `from_ingress` holds distances less the ingress's limit, as `behind` does. */
static void choose_links(struct dag *dag, const struct request *request,
			 const int64_t *from_ingress, const int64_t *to_egress)
{
	const struct network *network = request->network;
	struct builder builder = {
		.network = network,
		.member = dag->member,
		.behind = array_new(int64_t, network->router_count),
		.ahead = array_new(int64_t, network->router_count),
		.in_work = array_new(bool, network->router_count),
	};
	struct candidate *candidates = array_new(struct candidate, network->link_count);
	size_t count = 0;

	for (int l = 0; l < network->link_count; l++) {
		const struct link *link = &network->links[l];
		int64_t detour = from_ingress[link->from] + link->cost + to_egress[link->to];

		if (!request->usable[l] || detour > 0)
			continue;
		if (to_egress[link->from] == link->cost + to_egress[link->to])
			dag->member[l] = true;
		else
			candidates[count++] =
				(struct candidate){ l, detour, from_ingress[link->from] };
	}
	for (int r = 0; r < network->router_count; r++) {
		builder.behind[r] = -UNREACHED;
		builder.ahead[r] = to_egress[r];
	}
	for (int r = 0; r < network->router_count; r++)
		if (request->ingress[r])
			lengthen(&builder, r, -dag->limit[r], false);

	qsort(candidates, count, sizeof(*candidates), compare_candidates);
	for (size_t i = 0; i < count; i++)
		try_link(&builder, candidates[i].link);

	array_free(candidates);
	array_free(builder.behind);
	array_free(builder.ahead);
	array_free(builder.in_work);
	darr_free(builder.work);
}

/* Drops the links that no traffic reaches, and orders the routers that remain. */
static void prune(struct dag *dag, const struct request *request)
{
	const struct network *network = request->network;
	bool *reached = array_new(bool, network->router_count);
	const int *r;
	const int *l;

	sort_topologically(network, dag->member, &dag->order);
	darr_foreach_p (dag->order, r) {
		darr_foreach_p (network->routers[*r].out, l) {
			if (!dag->weights[*l] || !(reached[*r] || request->ingress[*r]))
				dag->member[*l] = false;
			if (dag->member[*l])
				reached[network->links[*l].to] = true;
		}
	}
	sort_topologically(network, dag->member, &dag->order);
	array_free(reached);
}

static bool set_limits(struct dag *dag, const struct request *request, const int64_t *to_egress,
		       struct problem *problem)
{
	const struct intent *intent = request->intent;

	for (int r = 0; r < request->network->router_count; r++) {
		if (!request->ingress[r])
			continue;
		if (to_egress[r] == UNREACHED)
			return fail_with(problem,
					 "no path from %s to an egress meets the constraints",
					 request->network->routers[r].name);
		dag->limit[r] =
			to_egress[r] + intent->slack + to_egress[r] * intent->slack_percent / 100;
	}
	return true;
}

bool dag_compute(struct dag *dag, const struct request *request, struct problem *problem)
{
	const struct network *network = request->network;
	struct search to_egress;
	struct search from_ingress;
	bool ok;

	*dag = (struct dag){
		.member = array_new(bool, network->link_count),
		.weights = array_new(uint32_t, network->link_count),
		.limit = array_new(int64_t, network->router_count),
	};
	search_init(&to_egress, network);
	search_init(&from_ingress, network);

	for (int r = 0; r < network->router_count; r++)
		if (request->egress[r])
			search_seed(&to_egress, r, 0);
	search_run(&to_egress, request->usable, true);

	ok = set_limits(dag, request, to_egress.distance, problem);
	if (ok) {
		for (int r = 0; r < network->router_count; r++)
			if (request->ingress[r])
				search_seed(&from_ingress, r, -dag->limit[r]);
		search_run(&from_ingress, request->usable, false);
		choose_links(dag, request, from_ingress.distance, to_egress.distance);

		memcpy(dag->weights, request->weights, network->link_count * sizeof(uint32_t));
		prune(dag, request);
		if (!request->intent->fixed_weights) {
			balance(dag, request);
			prune(dag, request);
		}
	}

	search_free(&to_egress);
	search_free(&from_ingress);
	return ok;
}

void dag_free(struct dag *dag)
{
	array_free(dag->member);
	array_free(dag->weights);
	array_free(dag->limit);
	darr_free(dag->order);
}
