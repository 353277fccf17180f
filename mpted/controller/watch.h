// SPDX-License-Identifier: GPL-2.0-or-later
/* `mptectl watch`: keeps an intent deployed while the network changes and junctions fail. */
#ifndef MPTED_CONTROLLER_WATCH_H
#define MPTED_CONTROLLER_WATCH_H

#include "mpted/controller/view.h"

/* Returns on SIGINT or SIGTERM, once the change in progress is over. */
bool action_watch(const struct settings *settings, struct problem *problem);

#endif
