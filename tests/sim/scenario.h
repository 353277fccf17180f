// SPDX-License-Identifier: GPL-2.0-or-later
/* A random network with a random history, drawn from the simulation's seed. */
#ifndef TESTS_SIM_SCENARIO_H
#define TESTS_SIM_SCENARIO_H

#include "tests/sim/sim.h"

/* What the scenarios have come to, so that a run shows that it has tested something. */
struct scenario_totals {
	uint64_t survivors; /* LSPs with a ready bypass that were watched through a failure */
	uint64_t events[RSVP_COUNTER_LIMIT];
};

/* Ends in sim_fail() if an invariant does not hold. */
void scenario_run(struct sim *sim, struct scenario_totals *totals);

#endif
