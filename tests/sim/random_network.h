// SPDX-License-Identifier: GPL-2.0-or-later
/* The network of a random scenario, drawn from the simulation's seed. */
#ifndef TESTS_SIM_RANDOM_NETWORK_H
#define TESTS_SIM_RANDOM_NETWORK_H

#include "tests/sim/world.h"

/* The shortest wait for a long refresh is half of it, which no scenario reaches. */
#define LONG_REFRESH_MS MINUTES(120)
#define SHORT_REFRESH_MS SECONDS(10)
#define RESTART_MS SECONDS(20)

static inline bool sim_one_in(struct sim *sim, uint32_t n)
{
	return sim_random(sim, n) == 0;
}

/* RFC 9705 4.1: the I-bit promises node IDs in the RRO, and Hellos that can cross routers. */
static inline bool sim_may_set_i_bit(const struct sim_habits *habits)
{
	return !habits->hellos_with_ttl_1 && (!habits->rro_form || strchr(habits->rro_form, 'n'));
}

void random_topology(struct sim *sim);
void random_routers(struct sim *sim, bool bfd);
/* Configures bypasses around most links and routers of a tunnel with an explicit path. */
void random_bypasses(struct sim *sim, const struct sim_tunnel *tunnel);

#endif
