// SPDX-License-Identifier: GPL-2.0-or-later
/* Graceful restart (RFC 3473 9, RFC 5063) of each role, and restarts that are not graceful. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

static const char *const route[] = { "A", "B", "C", "D" };

static void graceful_figure_1(struct sim *sim)
{
	const char *router;

	figure_1(sim);
	sim_each_router (sim, router)
		sim_config(sim, router)->graceful_restart = true;
	sim_tunnel_config(sim, "T")->constraints.bandwidth = 8000000;
	settle(sim);
}

static void run_delivering(struct sim *sim, uint64_t duration_ms)
{
	for (uint64_t ms = 0; ms < duration_ms; ms += 10) {
		sim_run(sim, 10);
		assert_string_equal(sim_path(sim, "T"), "A B C D");
	}
}

static void assert_restart_changes_nothing(struct sim *sim, const char *router, uint64_t away_ms)
{
	mpls_label_t labels[array_size(route)];

	graceful_figure_1(sim);
	for (size_t i = 0; i < array_size(route); i++)
		labels[i] = sim_lsp(sim, route[i], "T")->in_label;

	sim_stop(sim, router);
	run_delivering(sim, away_ms);
	sim_start(sim, router);
	run_delivering(sim, MINUTES(2));

	for (size_t i = 0; i < array_size(route); i++)
		assert_int_equal(sim_lsp(sim, route[i], "T")->in_label, labels[i]);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR, .tunnel = "T"), 0);
	assert_true(protection_at(sim, "A", "T").summary_capable);
	assert_true(protection_at(sim, "B", "T").summary_capable);
	assert_at_rest(sim);
}

SIM_TEST(ingress_restarts_with_no_loss_and_no_new_label)
{
	assert_restart_changes_nothing(sim, "A", SECONDS(2));
	/* The tunnel and the bypass. */
	assert_int_equal(sim_counter(sim, "A", RECOVERED), 2);
}

SIM_TEST(transit_restarts_with_no_loss_and_no_new_label)
{
	assert_restart_changes_nothing(sim, "B", SECONDS(2));
	assert_true(sim_count(sim, .to = "B", .type = RSVP_MSG_PATH, .tunnel = "T",
			      .has = RSVP_HAS_RECOVERY_LABEL) > 0);
}

SIM_TEST(egress_restarts_with_no_loss_and_no_new_label)
{
	assert_restart_changes_nothing(sim, "D", SECONDS(2));
}

SIM_TEST(neighbors_wait_beyond_the_hello_timeout_for_a_restart)
{
	assert_restart_changes_nothing(sim, "C", HELLO_TIMEOUT + SECONDS(10));
}

SIM_TEST(helper_sends_no_resv_before_the_path_is_back)
{
	graceful_figure_1(sim);
	sim_stop(sim, "B");
	sim_run(sim, SECONDS(2));
	sim_mark(sim);
	sim_delay(sim, SECONDS(20), .from = "A", .to = "B", .type = RSVP_MSG_PATH);
	sim_start(sim, "B");
	sim_run(sim, SECONDS(50));

	assert_true(sim_count(sim, .from = "C", .type = RSVP_MSG_RECOVERY_PATH, .tunnel = "T") > 0);
	assert_true(
		sim_first(sim, .from = "C", .to = "B", .type = RSVP_MSG_RESV, .tunnel = "T")->at >
		sim_first(sim, .from = "B", .to = "C", .type = RSVP_MSG_PATH, .tunnel = "T")->at);
}

SIM_TEST(lsp_that_is_deleted_during_a_restart_is_gone_after_the_recovery_period)
{
	graceful_figure_1(sim);
	sim_stop(sim, "B");
	sim_tunnel_delete(sim, "T");
	sim_run(sim, SECONDS(2));
	sim_start(sim, "B");
	sim_run(sim, SECONDS(90));
	assert_int_equal(sim_label_count(sim, "B"), 1);
	assert_at_rest(sim);
}

SIM_TEST(restart_that_is_not_graceful_is_repaired_around_and_then_undone)
{
	figure_1(sim);
	settle(sim);
	sim_stop(sim, "C");
	sim_run(sim, SECONDS(1));
	sim_start(sim, "C");
	sim_run(sim, MINUTES(2));

	assert_int_equal(sim_counter(sim, "B", REPAIRED), 1);
	assert_string_equal(sim_path(sim, "T"), "A B C D");
	assert_at_rest(sim);
}

SIM_MAIN
