// SPDX-License-Identifier: GPL-2.0-or-later
/* The network at one moment: a fresh look at the TED and the routers, and changes to them. */
#ifndef MPTED_CONTROLLER_VIEW_H
#define MPTED_CONTROLLER_VIEW_H

#include "mpted/controller/command.h"
#include "mpted/controller/plan.h"

struct settings {
	struct command command;	 /* without words, no router is contacted */
	struct host_name *hosts; /* darr */
	const char *ted_file;
	const char *ted_router;
	const char *picture;
	struct intent intent; /* show and delete need at most its name */
	unsigned int drain_ms;
	unsigned int interval_ms;
	bool json;
	bool force;
};

struct view {
	const struct settings *settings;
	struct json_object *ted_json;
	struct ted *ted;
	struct network network;
	struct deployment deployed;
};

/* Reads the TED. Call view_close() either way. */
bool view_open(struct view *view, const struct settings *settings, struct problem *problem);
void view_close(struct view *view);
/* Returns whether every router answered. */
bool view_read_routers(struct view *view);

bool view_run_steps(struct view *view, struct step *steps, struct problem *problem);
/* `holds`, by router, may be NULL; it is set where the DAG now has a segment. */
bool view_deploy(struct view *view, struct request *request, bool *holds, struct problem *problem);

#endif
