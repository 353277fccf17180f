// SPDX-License-Identifier: GPL-2.0-or-later
/* The controller's commands that run once. */
#ifndef MPTED_CONTROLLER_ACTIONS_H
#define MPTED_CONTROLLER_ACTIONS_H

#include "mpted/controller/view.h"

bool action_plan(const struct settings *settings, struct problem *problem);
bool action_apply(const struct settings *settings, struct problem *problem);
bool action_show(const struct settings *settings, struct problem *problem);
bool action_delete(const struct settings *settings, struct problem *problem);

#endif
