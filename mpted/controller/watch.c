// SPDX-License-Identifier: GPL-2.0-or-later
/* `mptectl watch`: keeps an intent deployed while the network changes and junctions fail. */
#include <zebra.h>

#include <signal.h>

#include "lib/json.h"

#include "mpted/controller/fleet.h"
#include "mpted/controller/watch.h"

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
	bool same = watcher->ted_json && json_object_equal(watcher->ted_json, view->ted_json);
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
		bool unread = !view_read_routers(view);

		watcher->started = true;
		request.may_overload = true;
		if (same)
			avoid_dead_junctions(watcher, view, &request);
		memset(watcher->silent, false, view->network.router_count);
		while (unread)
			unread = avoid_silent_junctions(watcher, view, &request);
		ok = view_deploy(view, &request, watcher->holds, problem);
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
