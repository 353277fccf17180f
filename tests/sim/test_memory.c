// SPDX-License-Identifier: GPL-2.0-or-later
/* Many cycles of set-up, repair and teardown leave nothing behind. */
#include <zebra.h>

#include "tests/sim/invariants.h"
#include "tests/sim/memory.h"

#define CYCLES 10000
#define COMPUTED_CYCLES 300
#define CENSUS_SIZE 4096

static void cycle(struct sim *sim, unsigned int number)
{
	/* Every other repair is by plain RFC 4090, and every third ends by reversion. */
	sim_config(sim, "B")->summary_frr = number % 2;
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, 200);
	assert_string_equal(sim_path(sim, "T"), "A B C D");

	sim_link_down(sim, "B-C");
	sim_run(sim, 200);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
	if (number % 3 == 0) {
		sim_link_up(sim, "B-C");
		sim_run(sim, SECONDS(2));
	}

	sim_tunnel_delete(sim, "T");
	sim_run(sim, 200);
	sim_link_up(sim, "B-C");
	sim_run(sim, SECONDS(2));
}

static void take_census_at_rest(struct sim *sim, char *census)
{
	sim_config(sim, "B")->summary_frr = true;
	sim_run(sim, MINUTES(90));
	assert_at_rest(sim);
	sim_describe_allocations(census, CENSUS_SIZE);
}

SIM_TEST(cycles_of_repair_end_with_every_mtype_count_where_it_began)
{
	/* IPv6 shares every state machine, so a tenth is enough to show what is its own. */
	unsigned int cycles = sim->family == RSVP_IPV4 ? CYCLES : CYCLES / 10;
	char before[CENSUS_SIZE], after[CENSUS_SIZE];
	const char *router;

	sim->tracing = false;
	sim->ted = false;
	sim->igp_delay_ms = 10;
	sim_topology(sim, "A-B B-C C-D B-F F-D");
	sim_each_router (sim, router) {
		sim_tunnel_settings(sim, router)->auto_bypass = false;
		sim_config(sim, router)->reversion_delay_ms = 500;
	}
	sim_bypass(sim, "AROUND-C", "B F D", "C");
	sim_run(sim, SECONDS(5));

	/* Routers that have met on a link keep their Hello session, so they meet first. */
	sim_tunnel(sim, "T", "A B C D");
	sim_run(sim, SECONDS(5));
	sim_tunnel_delete(sim, "T");
	take_census_at_rest(sim, before);

	for (unsigned int number = 0; number < cycles; number++)
		cycle(sim, number);

	assert_int_equal(sim_counter(sim, "B", REPAIRED), cycles);
	assert_int_not_equal(sim_counter(sim, "D", MERGED_SUMMARY), 0);
	take_census_at_rest(sim, after);
	assert_string_equal(after, before);
}

static void computed_cycle(struct sim *sim)
{
	sim_tunnel(sim, "T", "A * D")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, SECONDS(3));
	assert_string_equal(sim_path(sim, "T"), "A B C D");

	/* The repair, and then the head end's move to a new path. */
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(3));
	assert_string_equal(sim_path(sim, "T"), "A B F D");

	sim_tunnel_delete(sim, "T");
	sim_link_up(sim, "B-C");
	sim_run(sim, SECONDS(70));
}

SIM_TEST(cycles_with_computed_paths_and_bypasses_leave_nothing_behind)
{
	char before[CENSUS_SIZE], after[CENSUS_SIZE];

	sim->tracing = false;
	sim_topology(sim, "A-B B-C C-D B-F:20 F-D:20");
	/* The first one leaves the Hello sessions and the work space of path computation. */
	computed_cycle(sim);
	take_census_at_rest(sim, before);

	for (unsigned int number = 0; number < COMPUTED_CYCLES; number++)
		computed_cycle(sim);

	assert_int_equal(sim_counter(sim, "B", REPAIRED), 1 + COMPUTED_CYCLES);
	take_census_at_rest(sim, after);
	assert_string_equal(after, before);
}

SIM_MAIN
