// SPDX-License-Identifier: GPL-2.0-or-later
/* The controller's commands. */
#ifndef MPTED_CONTROLLER_ACTIONS_H
#define MPTED_CONTROLLER_ACTIONS_H

#include "mpted/controller/command.h"
#include "mpted/controller/intent.h"
#include "mpted/controller/network.h"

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

bool action_plan(const struct settings *settings, struct problem *problem);
bool action_apply(const struct settings *settings, struct problem *problem);
bool action_show(const struct settings *settings, struct problem *problem);
bool action_delete(const struct settings *settings, struct problem *problem);
/* Returns on SIGINT or SIGTERM, once the change in progress is over. */
bool action_watch(const struct settings *settings, struct problem *problem);

#endif
