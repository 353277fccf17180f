// SPDX-License-Identifier: GPL-2.0-or-later
/* From a request and what is deployed to the steps that fulfil it. No I/O. */
#include <zebra.h>

#include "mpted/controller/encode.h"
#include "mpted/controller/plan.h"

double plan_utilisation(const struct plan *plan, int link)
{
	return plan->trace.share[link] * plan->request->bandwidth /
	       plan->request->network->links[link].capacity;
}

bool plan_fits(const struct plan *plan, struct problem *problem)
{
	const struct network *network = plan->request->network;
	char needed[TED_TEXT_SIZE];
	char capacity[TED_TEXT_SIZE];

	for (int l = 0; l < network->link_count; l++) {
		const struct link *link = &network->links[l];

		if (plan_utilisation(plan, l) <= 1 + 1e-9)
			continue;
		ted_bandwidth_text((uint64_t)(plan->trace.share[l] * plan->request->bandwidth),
				   needed);
		return fail_with(
			problem,
			"bandwidth: %s -> %s would carry %s but has %s; ask for less or allow more slack",
			network->routers[link->from].name, network->routers[link->to].name, needed,
			ted_bandwidth_text((uint64_t)link->capacity, capacity));
	}
	return true;
}

static bool check_policies(const struct plan *plan, const struct deployment *deployed,
			   struct problem *problem)
{
	const struct segment *policy;

	darr_foreach_p (plan->version.segments, policy) {
		const char *router = plan->request->network->routers[policy->router].name;
		const struct router_state *state = &deployed->routers[policy->router];
		const struct segment *found;

		if (!policy->is_policy)
			continue;
		if (policy->color >= state->first_color && policy->color <= state->last_color)
			return fail_with(problem, "color: %s reserves %u to %u for junctions",
					 router, state->first_color, state->last_color);
		found = segments_find(deployed->segments, policy);
		if (found && strcmp(found->dag, policy->dag) != 0)
			return fail_with(
				problem, "color: %s has a policy of color %u to %pIA, %s%s", router,
				policy->color, &policy->endpoint,
				found->dag[0] ? "of the DAG " : "configured by hand", found->dag);
	}
	return true;
}

static enum plan_change classify(const struct plan *plan, const struct deployment *deployed)
{
	const struct segment *segment;
	bool has_junctions = false;
	bool has_policies = false;

	darr_foreach_p (deployed->segments, segment)
		if (segment->is_policy && !strcmp(segment->dag, plan->request->intent->name))
			has_policies = true;
	darr_foreach_p (plan->version.segments, segment)
		has_junctions = has_junctions || !segment->is_policy;

	if (!plan->steps)
		return CHANGE_NONE;
	if (!has_policies)
		return CHANGE_CREATE;
	return plan->version.in_place || !has_junctions ? CHANGE_LOCAL : CHANGE_GLOBAL;
}

bool plan_make(struct plan *plan, struct request *request, const struct deployment *deployed,
	       struct problem *problem)
{
	struct segment *encoded = NULL;
	bool ok;

	*plan = (struct plan){ .request = request };
	for (int r = 0; r < request->network->router_count; r++)
		if (deployed->routers[r].max_depth)
			request->max_depth[r] =
				MIN(request->max_depth[r], deployed->routers[r].max_depth);

	ok = dag_compute(&plan->dag, request, problem) &&
	     encode(request, &plan->dag, &encoded, problem) &&
	     version_choose(&plan->version, request, &plan->dag, encoded, deployed, problem);
	segments_free(&encoded);
	if (!ok)
		return false;

	trace_run(&plan->trace, request->network, plan->version.segments, request->demand);
	plan->steps = rollout_steps(deployed, request->intent->name, plan->version.segments,
				    &plan->interim);
	plan->change = classify(plan, deployed);
	return check_policies(plan, deployed, problem) &&
	       (request->may_overload || plan_fits(plan, problem));
}

void plan_free(struct plan *plan)
{
	dag_free(&plan->dag);
	segments_free(&plan->version.segments);
	trace_free(&plan->trace);
	darr_free(plan->steps);
	segments_free(&plan->interim);
}
