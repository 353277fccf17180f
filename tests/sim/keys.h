// SPDX-License-Identifier: GPL-2.0-or-later
/* Key chains for simulated routers. */
#ifndef TESTS_SIM_KEYS_H
#define TESTS_SIM_KEYS_H

#include "tests/sim/sim.h"

/*
 * Sets one chain for the links and another for node-ID neighbours, until the router restarts. Each
 * chain rolls over from key 1 to key 2 when the simulation is 1,000 s old.
 */
void sim_secure(struct sim *sim, const char *router, bool challenge);

#endif
