// SPDX-License-Identifier: GPL-2.0-or-later
/* The network at one moment: a fresh look at the TED and the routers, and changes to them. */
#include <zebra.h>

#include "lib/json.h"

#include "lib-glue/ted/json.h"
#include "mpted/controller/fleet.h"
#include "mpted/controller/input.h"
#include "mpted/controller/picture.h"
#include "mpted/controller/report.h"
#include "mpted/controller/view.h"

static struct json_object *fetch_ted(const struct settings *settings, const char *router,
				     struct problem *problem)
{
	char address[INET6_ADDRSTRLEN];
	struct ipaddr given = {};
	bool is_address = str2ipaddr(router, &given) == 0;
	const struct host_name *host;

	darr_foreach_p (settings->hosts, host)
		if (is_address ? !ipaddr_cmp(&host->address, &given) : !strcmp(host->name, router))
			return fleet_read_ted(&settings->command, host->name,
					      ipaddr2str(&host->address, address, sizeof(address)),
					      problem);
	if (is_address || is_plain_name(router))
		return fleet_read_ted(&settings->command, router, router, problem);
	fail_with(problem, "\"%s\" is neither a router's name nor its address", router);
	return NULL;
}

static struct json_object *load_ted(const struct settings *settings, struct problem *problem)
{
	struct json_object *json = NULL;
	const struct intent_end *ingress;

	if (settings->ted_file) {
		json = read_json_file(settings->ted_file, problem);
		if (!json)
			fail_in(problem, settings->ted_file);
		return json;
	}
	if (settings->ted_router)
		return fetch_ted(settings, settings->ted_router, problem);

	fail_with(problem, "give an intent, --ted FILE or --ted-from ROUTER, to find the routers");
	darr_foreach_p (settings->intent.ingresses, ingress)
		if (!json)
			json = fetch_ted(settings, ingress->router, problem);
	return json;
}

bool view_open(struct view *view, const struct settings *settings, struct problem *problem)
{
	*view = (struct view){ .settings = settings, .ted_json = load_ted(settings, problem) };
	if (!view->ted_json)
		return false;

	view->ted = ted_from_json(view->ted_json, problem->text, sizeof(problem->text));
	if (!view->ted)
		return fail_in(problem, settings->ted_file ? settings->ted_file : "the TED");
	network_init(&view->network, view->ted, &settings->intent.constraints, settings->hosts);
	deployment_init(&view->deployed, &view->network);
	return view->network.link_count > 0 ||
	       fail_with(problem,
			 "the TED has no links; the IGP needs `mpls-te on` and `mpls-te export`");
}

void view_close(struct view *view)
{
	deployment_free(&view->deployed);
	network_free(&view->network);
	if (view->ted)
		ted_free(&view->ted);
	json_object_put(view->ted_json);
}

bool view_read_routers(struct view *view)
{
	bool all = true;

	fleet_read(&view->settings->command, &view->network, NULL, &view->deployed);
	for (int r = 0; r < view->network.router_count; r++) {
		if (view->deployed.routers[r].read || !view->network.routers[r].out)
			continue;
		fprintf(stderr, "mptectl: warning: cannot read %s: %s\n",
			view->network.routers[r].name, view->deployed.routers[r].problem.text);
		all = false;
	}
	return all;
}

static void write_steps(void *arg, struct step *steps, size_t count)
{
	const struct view *view = arg;

	fleet_write(&view->settings->command, &view->network, steps, count);
	for (size_t i = 0; i < count; i++)
		report_step(&view->network, &steps[i]);
}

static void drain(void *arg)
{
	const struct view *view = arg;

	usleep(view->settings->drain_ms * 1000);
}

bool view_run_steps(struct view *view, struct step *steps, struct problem *problem)
{
	struct rollout_ops ops = { .write = write_steps, .drain = drain, .arg = view };
	const struct step *step;

	darr_foreach_p (steps, step) {
		int r = step_segment(step)->router;

		if (!view->deployed.routers[r].read)
			return fail_with(problem,
					 "%s is needed but cannot be read; nothing was changed",
					 view->network.routers[r].name);
	}

	switch (rollout_run(steps, &ops)) {
	case ROLLOUT_DONE:
		break;
	case ROLLOUT_LEFTOVERS:
		return fail_with(problem, "old segments remain on a router; run the command again");
	case ROLLOUT_ROLLED_BACK:
		return fail_with(problem, "a router failed, so the change was rolled back");
	case ROLLOUT_STUCK:
		return fail_with(
			problem,
			"a router failed and cannot be restored, so both the old and the new segments were kept; run the command again");
	}
	return true;
}

bool view_deploy(struct view *view, struct request *request, bool *holds, struct problem *problem)
{
	const char *picture = view->settings->picture;
	const struct segment *segment;
	struct plan plan;
	bool ok = plan_make(&plan, request, &view->deployed, problem) &&
		  (!picture || picture_write(&plan, picture, problem));

	if (ok)
		printf("DAG %s: %s\n", request->intent->name, change_text(plan.change));
	if (ok && !plan_fits(&plan, problem))
		fprintf(stderr, "mptectl: warning: %s\n", problem->text);
	if (ok && plan.version.may_detour)
		fprintf(stderr,
			"mptectl: warning: an interrupted run left two versions, and one must change in place; for a moment a path may be too long or pass a router twice\n");
	ok = ok && view_run_steps(view, plan.steps, problem);

	if (ok && holds) {
		memset(holds, false, view->network.router_count);
		darr_foreach_p (plan.version.segments, segment)
			holds[segment->router] = true;
	}
	plan_free(&plan);
	return ok;
}
