// SPDX-License-Identifier: GPL-2.0-or-later
/* The controller's commands. Each starts from a fresh look at the TED and the routers. */
#include <zebra.h>

#include <signal.h>

#include "lib/json.h"

#include "lib-glue/ted/json.h"
#include "mpted/controller/actions.h"
#include "mpted/controller/fleet.h"
#include "mpted/controller/picture.h"
#include "mpted/controller/report.h"

/* The network at one moment. */
struct view {
	const struct settings *settings;
	struct json_object *ted_json;
	struct ted *ted;
	struct network network;
	struct deployment deployed;
};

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

/* Reads the TED. Call view_close() either way. */
static bool view_open(struct view *view, const struct settings *settings, struct problem *problem)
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

static void view_close(struct view *view)
{
	deployment_free(&view->deployed);
	network_free(&view->network);
	if (view->ted)
		ted_free(&view->ted);
	json_object_put(view->ted_json);
}

/* Returns whether every router answered. */
static bool read_routers(struct view *view)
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

static bool run_steps(struct view *view, struct step *steps, struct problem *problem)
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

bool action_plan(const struct settings *settings, struct problem *problem)
{
	struct request request = {};
	struct plan plan = {};
	struct view view;
	bool ok = view_open(&view, settings, problem) &&
		  request_init(&request, &settings->intent, &view.network, false, problem);

	if (ok && settings->command.words)
		read_routers(&view);
	ok = ok && plan_make(&plan, &request, &view.deployed, problem) &&
	     (!settings->picture || picture_write(&plan, settings->picture, problem));
	if (ok)
		report_plan(&plan, settings->json);

	plan_free(&plan);
	request_free(&request);
	view_close(&view);
	return ok;
}

/* `holds`, by router, may be NULL; it is set where the DAG now has a segment. */
static bool deploy(struct view *view, struct request *request, bool *holds, struct problem *problem)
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
	ok = ok && run_steps(view, plan.steps, problem);

	if (ok && holds) {
		memset(holds, false, view->network.router_count);
		darr_foreach_p (plan.version.segments, segment)
			holds[segment->router] = true;
	}
	plan_free(&plan);
	return ok;
}

bool action_apply(const struct settings *settings, struct problem *problem)
{
	struct request request = {};
	struct view view;
	bool ok = view_open(&view, settings, problem) &&
		  request_init(&request, &settings->intent, &view.network, false, problem);

	if (ok) {
		read_routers(&view);
		ok = deploy(&view, &request, NULL, problem);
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
		read_routers(&view);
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

	if (ok && !read_routers(&view) && !settings->force)
		ok = fail_with(
			problem,
			"a router that cannot be read may still send into the DAG; use --force to delete it anyway");
	ok = ok && (settings->force || check_unstitched(&view, name, problem));
	if (ok) {
		steps = rollout_steps(&view.deployed, name, NULL, NULL);
		printf("DAG %s: %s\n", name, steps ? "deleting" : "not deployed");
		ok = run_steps(&view, steps, problem);
	}
	darr_free(steps);
	view_close(&view);
	return ok;
}

/* What `watch` remembers from one round to the next, about one topology. */
struct watcher {
	struct json_object *ted_json;
	bool *holds;   /* by router: it has a segment of the DAG */
	bool *avoided; /* by router: its junction lost every way out, though the TED shows some */
	bool *silent;  /* by router: it would have a junction, but could not be read */
	bool settled;  /* the last round succeeded */
	bool started;  /* some round has */
};

static void watcher_forget(struct watcher *watcher)
{
	json_object_put(watcher->ted_json);
	array_free(watcher->holds);
	array_free(watcher->avoided);
	array_free(watcher->silent);
}

/* Whether the routers of the DAG still have what the last round left, all of it up. */
static bool is_healthy(const struct watcher *watcher, const struct view *view)
{
	bool *missing = array_new(bool, view->network.router_count);
	const struct segment *segment;
	struct deployment seen;
	bool healthy = true;

	deployment_init(&seen, &view->network);
	fleet_read(&view->settings->command, &view->network, watcher->holds, &seen);
	memcpy(missing, watcher->holds, view->network.router_count);
	darr_foreach_p (seen.segments, segment) {
		if (strcmp(segment->dag, view->settings->intent.name) != 0)
			continue;
		missing[segment->router] = false;
		healthy = healthy && segment->health == SEGMENT_UP;
	}
	healthy = healthy && !memchr(missing, true, view->network.router_count);

	deployment_free(&seen);
	array_free(missing);
	return healthy;
}

static bool silent_router_answers(const struct watcher *watcher, const struct view *view)
{
	struct deployment seen;
	bool any = false;

	deployment_init(&seen, &view->network);
	fleet_read(&view->settings->command, &view->network, watcher->silent, &seen);
	for (int r = 0; r < view->network.router_count; r++)
		any = any || seen.routers[r].read;
	deployment_free(&seen);
	return any;
}

/* Draft 8: only the controller can stop the traffic toward a junction with no way out. */
static void avoid_dead_junctions(struct watcher *watcher, const struct view *view,
				 struct request *request)
{
	const struct segment *segment;

	darr_foreach_p (view->deployed.segments, segment) {
		if (segment->is_policy || segment->health != SEGMENT_DOWN ||
		    strcmp(segment->dag, request->intent->name) != 0)
			continue;
		printf("Avoiding %s until the topology changes: %s\n",
		       view->network.routers[segment->router].name, segment->reason);
		watcher->avoided[segment->router] = true;
	}
	for (int r = 0; r < view->network.router_count; r++)
		if (watcher->avoided[r])
			request_avoid(request, r);
}

/*
 * A junction dies with its mpted, and the TED does not show it.  A router that only passes labels
 * on needs no mpted, so only a plan can tell which to avoid.  Returns whether it found another.
 */
static bool avoid_silent_junctions(struct watcher *watcher, const struct view *view,
				   struct request *request)
{
	const struct segment *segment;
	struct problem ignored;
	struct plan plan;
	bool any = false;

	plan_make(&plan, request, &view->deployed, &ignored);
	darr_foreach_p (plan.version.segments, segment) {
		int r = segment->router;

		if (segment->is_policy || view->deployed.routers[r].read || watcher->silent[r])
			continue;
		printf("Avoiding %s until it can be read\n", view->network.routers[r].name);
		request_avoid(request, r);
		any = watcher->silent[r] = true;
	}
	plan_free(&plan);
	return any;
}

static bool replan(struct watcher *watcher, struct view *view, struct problem *problem)
{
	bool same = json_object_equal(watcher->ted_json, view->ted_json);
	struct request request;
	bool ok;

	if (same && watcher->settled && is_healthy(watcher, view) &&
	    !silent_router_answers(watcher, view))
		return true;
	if (!same) {
		watcher_forget(watcher);
		watcher->ted_json = json_object_get(view->ted_json);
		watcher->holds = array_new(bool, view->network.router_count);
		watcher->avoided = array_new(bool, view->network.router_count);
		watcher->silent = array_new(bool, view->network.router_count);
	}

	ok = request_init(&request, &view->settings->intent, &view->network, watcher->started,
			  problem);
	if (ok) {
		bool unread = !read_routers(view);

		watcher->started = true;
		request.may_overload = true;
		if (same)
			avoid_dead_junctions(watcher, view, &request);
		memset(watcher->silent, false, view->network.router_count);
		while (unread)
			unread = avoid_silent_junctions(watcher, view, &request);
		ok = deploy(view, &request, watcher->holds, problem);
	}
	request_free(&request);
	return ok;
}

bool action_watch(const struct settings *settings, struct problem *problem)
{
	struct timespec interval = { .tv_sec = settings->interval_ms / 1000,
				     .tv_nsec = settings->interval_ms % 1000 * 1000000L };
	struct watcher watcher = {};
	struct problem last = {};
	sigset_t stop;

	sigemptyset(&stop);
	sigaddset(&stop, SIGINT);
	sigaddset(&stop, SIGTERM);
	sigprocmask(SIG_BLOCK, &stop, NULL);

	do {
		struct view view;

		watcher.settled =
			view_open(&view, settings, problem) && replan(&watcher, &view, problem);
		view_close(&view);
		if (watcher.settled)
			problem->text[0] = '\0';
		else if (watcher.started && strcmp(problem->text, last.text) != 0)
			fprintf(stderr, "mptectl: %s; trying again\n", problem->text);
		last = *problem;
	} while (watcher.started && sigtimedwait(&stop, NULL, &interval) < 0);

	watcher_forget(&watcher);
	return watcher.started;
}
