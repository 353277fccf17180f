// SPDX-License-Identifier: GPL-2.0-or-later
/* The routers as the controller reaches them: reading their state, writing their configuration. */
#ifndef MPTED_CONTROLLER_FLEET_H
#define MPTED_CONTROLLER_FLEET_H

#include "mpted/controller/command.h"
#include "mpted/controller/rollout.h"

/* `show mpls mpte ted json` from one router; NULL on failure. */
struct json_object *fleet_read_ted(const struct command *command, const char *name,
				   const char *address, struct problem *problem);

/* Reads the routers marked in `which`, or with NULL every router that has a link. */
void fleet_read(const struct command *command, const struct network *network, const bool *which,
		struct deployment *deployment);

/* The `write` of struct rollout_ops. */
void fleet_write(const struct command *command, const struct network *network, struct step *steps,
		 size_t count);

#endif
