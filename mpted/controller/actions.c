// SPDX-License-Identifier: GPL-2.0-or-later
/* The controller's commands that run once. */
#include <zebra.h>

#include "mpted/controller/actions.h"
#include "mpted/controller/picture.h"
#include "mpted/controller/report.h"

bool action_plan(const struct settings *settings, struct problem *problem)
{
	struct request request = {};
	struct plan plan = {};
	struct view view;
	bool ok = view_open(&view, settings, problem) &&
		  request_init(&request, &settings->intent, &view.network, false, problem);

	if (ok && settings->command.words)
		view_read_routers(&view);
	ok = ok && plan_make(&plan, &request, &view.deployed, problem) &&
	     (!settings->picture || picture_write(&plan, settings->picture, problem));
	if (ok)
		report_plan(&plan, settings->json);

	plan_free(&plan);
	request_free(&request);
	view_close(&view);
	return ok;
}

bool action_apply(const struct settings *settings, struct problem *problem)
{
	struct request request = {};
	struct view view;
	bool ok = view_open(&view, settings, problem) &&
		  request_init(&request, &settings->intent, &view.network, false, problem);

	if (ok) {
		view_read_routers(&view);
		ok = view_deploy(&view, &request, NULL, problem);
	}
	request_free(&request);
	view_close(&view);
	return ok;
}

bool action_show(const struct settings *settings, struct problem *problem)
{
	const char *name = settings->intent.name;
	struct view view;
	bool ok = view_open(&view, settings, problem);

	if (ok) {
		view_read_routers(&view);
		report_deployment(&view.network, &view.deployed, name[0] ? name : NULL,
				  settings->json);
	}
	view_close(&view);
	return ok;
}

static bool ends_in(const struct segment *segment, mpls_label_t label)
{
	const struct sid_list *list;

	darr_foreach_p (segment->lists, list)
		if (list->label_count && list->labels[list->label_count - 1] == label)
			return true;
	return false;
}

/* Draft 9.1: another tunnel may continue into this one by its binding SID. */
static bool check_unstitched(const struct view *view, const char *dag, struct problem *problem)
{
	const struct segment *policy;
	const struct segment *other;

	darr_foreach_p (view->deployed.segments, policy) {
		if (!policy->is_policy || !policy->binding_sid || strcmp(policy->dag, dag) != 0)
			continue;
		darr_foreach_p (view->deployed.segments, other)
			if (strcmp(other->dag, dag) != 0 && ends_in(other, policy->binding_sid))
				return fail_with(
					problem,
					"%s still sends to binding SID %u, with color %u; remove that first, or use --force",
					view->network.routers[other->router].name,
					policy->binding_sid, other->color);
	}
	return true;
}

bool action_delete(const struct settings *settings, struct problem *problem)
{
	const char *name = settings->intent.name;
	struct step *steps = NULL;
	struct view view;
	bool ok = view_open(&view, settings, problem);

	if (ok && !view_read_routers(&view) && !settings->force)
		ok = fail_with(
			problem,
			"a router that cannot be read may still send into the DAG; use --force to delete it anyway");
	ok = ok && (settings->force || check_unstitched(&view, name, problem));
	if (ok) {
		steps = rollout_steps(&view.deployed, name, NULL, NULL);
		printf("DAG %s: %s\n", name, steps ? "deleting" : "not deployed");
		ok = view_run_steps(&view, steps, problem);
	}
	darr_free(steps);
	view_close(&view);
	return ok;
}
