// SPDX-License-Identifier: GPL-2.0-or-later
/* The routers as the controller reaches them: reading their state, writing their configuration. */
#include <zebra.h>

#include "lib/json.h"
#include "lib/monotime.h"
#include "lib/vty.h"

#include "mpted/controller/fleet.h"

#define SHOW_STATE "show mpls mpte json"
#define FIRST_POLL_US 20000
#define LAST_POLL_US 500000

struct json_object *fleet_read_ted(const struct command *command, const char *name,
				   const char *address, struct problem *problem)
{
	struct job job = { .name = name, .address = address };
	struct json_object *answer;
	struct job *jobs = NULL;

	*darr_append(job.lines) = darr_strdup("show mpls mpte ted json");
	*darr_append(jobs) = job;
	jobs_run(jobs, command);

	answer = json_object_get(jobs->answer);
	if (!answer)
		fail_with(problem, "cannot read the TED from %s: %s", name, jobs->problem.text);
	jobs_free(&jobs);
	return answer;
}

static struct job *add_job(struct job **jobs, int **routers, const struct network *network, int r)
{
	struct job *job = darr_appendz(*jobs);

	job->name = network->routers[r].name;
	job->address = network->routers[r].address;
	*darr_append(*routers) = r;
	return job;
}

/* Ends each job with a look at the router's state, runs them, and records what they saw. */
static void run_and_read(const struct command *command, struct job *jobs, const int *routers,
			 struct deployment *deployment)
{
	struct job *job;

	darr_foreach_p (jobs, job)
		*darr_append(job->lines) = darr_strdup(SHOW_STATE);
	jobs_run(jobs, command);

	for (size_t i = 0; i < darr_len(jobs); i++) {
		struct router_state *state = &deployment->routers[routers[i]];

		state->problem = jobs[i].problem;
		if (jobs[i].answer)
			segments_from_state(jobs[i].answer, routers[i], &deployment->segments,
					    state, &state->problem);
	}
}

void fleet_read(const struct command *command, const struct network *network, const bool *which,
		struct deployment *deployment)
{
	struct job *jobs = NULL;
	int *routers = NULL;

	for (int r = 0; r < network->router_count; r++)
		if (which ? which[r] : network->routers[r].out != NULL)
			add_job(&jobs, &routers, network, r);
	run_and_read(command, jobs, routers, deployment);
	jobs_free(&jobs);
	darr_free(routers);
}

/* One transaction of mgmtd; NULL if it is too long for the CLI. */
static char *edit_line(const struct step *step)
{
	char *xpath = segment_xpath(step_segment(step));
	char *data = step->after ? segment_to_yang(step->after) : NULL;
	char *line = data ? darr_sprintf("mgmt edit replace %s json lock commit %s", xpath, data)
			  : darr_sprintf("mgmt edit remove %s lock commit", xpath);

	darr_free(xpath);
	darr_free(data);
	if (strlen(line) >= VTY_BUFSIZ - 1)
		darr_free(line);
	return line;
}

/* One job for each router, since mgmtd takes one writer at a time. */
static void send_edits(const struct command *command, const struct network *network,
		       const struct step *steps, size_t count, struct deployment *seen)
{
	struct job *jobs = NULL;
	int *routers = NULL;
	struct job *job;

	for (size_t i = 0; i < count; i++) {
		int r = step_segment(&steps[i])->router;
		char *line = edit_line(&steps[i]);
		size_t j = 0;

		if (!line) {
			fail_with(&seen->routers[r].problem,
				  "its lists and routes exceed the %d bytes of one command",
				  VTY_BUFSIZ);
			continue;
		}
		while (j < darr_len(routers) && routers[j] != r)
			j++;
		if (j == darr_len(routers)) {
			job = add_job(&jobs, &routers, network, r);
			*darr_append(job->lines) = darr_strdup("configure terminal");
		}
		*darr_append(jobs[j].lines) = line;
	}
	darr_foreach_p (jobs, job)
		*darr_append(job->lines) = darr_strdup("end");

	run_and_read(command, jobs, routers, seen);
	jobs_free(&jobs);
	darr_free(routers);
}

/* Settles the step from what its router showed. Returns true if it is worth another look. */
static bool check_step(struct step *step, const struct deployment *seen)
{
	const struct router_state *state = &seen->routers[step_segment(step)->router];
	const struct segment *found = segments_find(seen->segments, step_segment(step));
	bool configured = step->after ? found && segment_same_config(found, step->after) : !found;

	if (!state->read || !configured)
		return fail_with(&step->problem, "%s",
				 state->problem.text[0] ? state->problem.text
							: "the router did not take the change");

	/* An old list may be down for good; but the old segment must be back in the kernel. */
	step->done = !found || (step->is_undo ? !found->installing : found->health == SEGMENT_UP);
	if (!step->done)
		fail_with(&step->problem, "it does not come up: %s", found->reason);
	return !step->done;
}

void fleet_write(const struct command *command, const struct network *network, struct step *steps,
		 size_t count)
{
	bool *waiting = array_new(bool, count);
	bool *again = array_new(bool, network->router_count);
	useconds_t pause = FIRST_POLL_US;
	struct deployment seen;
	struct timeval sent;

	deployment_init(&seen, network);
	send_edits(command, network, steps, count, &seen);
	monotime(&sent);
	memset(waiting, true, count);

	for (;;) {
		bool any = false;

		memset(again, false, network->router_count);
		for (size_t i = 0; i < count; i++) {
			waiting[i] = waiting[i] && check_step(&steps[i], &seen);
			if (waiting[i])
				any = again[step_segment(&steps[i])->router] = true;
		}
		deployment_free(&seen);
		if (!any || monotime_since(&sent, NULL) > command->timeout_seconds * 1000000LL)
			break;

		usleep(pause);
		pause = MIN(2 * pause, (useconds_t)LAST_POLL_US);
		deployment_init(&seen, network);
		fleet_read(command, network, again, &seen);
	}
	array_free(waiting);
	array_free(again);
}
