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

static void run_delivering_by(struct sim *sim, const char *path, uint64_t duration_ms)
{
	for (uint64_t ms = 0; ms < duration_ms; ms += 10) {
		sim_run(sim, 10);
		assert_string_equal(sim_path(sim, "T"), path);
	}
}

static void run_delivering(struct sim *sim, uint64_t duration_ms)
{
	run_delivering_by(sim, "A B C D", duration_ms);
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

/* T goes A B C D E, and can go around B by G, and around C or its link from B by F. */
static void repairable_line(struct sim *sim, enum tunnel_protection protection)
{
	const char *router;

	sim_topology(sim, "A-B B-C C-D D-E B-F F-C F-D A-G G-C");
	sim_each_router (sim, router)
		sim_config(sim, router)->graceful_restart = true;
	sim_tunnel(sim, "T", "A B C D E")->protection = protection;
	sim_tunnel_config(sim, "T")->constraints.bandwidth = 8000000;
}

static void assert_repair_outlasts_restart(struct sim *sim, const char *link, const char *router,
					   const char *path)
{
	mpls_label_t label;

	sim_run(sim, MINUTES(1));
	label = sim_lsp(sim, router, "T")->in_label;
	sim_stop(sim, router);
	run_delivering_by(sim, path, SECONDS(2));
	sim_start(sim, router);
	run_delivering_by(sim, path, MINUTES(4));
	assert_int_equal(sim_lsp(sim, router, "T")->in_label, label);
	assert_at_rest(sim);

	sim_link_up(sim, link);
	sim_run(sim, MINUTES(2));
	assert_string_equal(sim_path(sim, "T"), "A B C D E");
	assert_at_rest(sim);
}

static void assert_restart_under_repair(struct sim *sim, const char *link, const char *router,
					const char *path)
{
	settle(sim);
	sim_link_down(sim, link);
	assert_repair_outlasts_restart(sim, link, router, path);
}

SIM_TEST(merge_point_restarts_under_repair_and_is_protected_again)
{
	repairable_line(sim, TUNNEL_PROTECT_NODE);
	assert_restart_under_repair(sim, "A-B", "C", "A G C D E");
	assert_true(lsp_wants_node_protection(sim_lsp(sim, "D", "T")));
}

SIM_TEST(merge_point_restarts_under_a_repair_without_summary_frr)
{
	repairable_line(sim, TUNNEL_PROTECT_LINK);
	sim_config(sim, "B")->summary_frr = false;
	assert_restart_under_repair(sim, "B-C", "C", "A B F C D E");
}

SIM_TEST(merge_point_restarts_under_repair_by_a_plr_that_has_no_hellos)
{
	repairable_line(sim, TUNNEL_PROTECT_NODE);
	sim_config(sim, "B")->ri_rsvp = sim_config(sim, "B")->summary_frr = false;
	sim_drop(sim, .from = "B", .to = "D", .type = RSVP_MSG_HELLO);
	sim_drop(sim, .from = "D", .to = "B", .type = RSVP_MSG_HELLO);
	assert_restart_under_repair(sim, "B-C", "D", "A B F D E");
}

SIM_TEST(merge_point_restarts_under_repair_with_no_word_from_its_next_hop)
{
	repairable_line(sim, TUNNEL_PROTECT_NODE);
	sim_drop(sim, .from = "E", .type = RSVP_MSG_RECOVERY_PATH);
	assert_restart_under_repair(sim, "B-C", "D", "A B F D E");
}

SIM_TEST(tail_restarts_as_the_merge_point)
{
	repairable_line(sim, TUNNEL_PROTECT_NODE);
	sim_topology(sim, "F-E");
	assert_restart_under_repair(sim, "C-D", "E", "A B C F E");
}

SIM_TEST(plr_restarts_under_a_repair_around_a_router)
{
	repairable_line(sim, TUNNEL_PROTECT_NODE);
	assert_restart_under_repair(sim, "B-C", "B", "A B F D E");
}

SIM_TEST(plr_restarts_under_a_repair_by_a_configured_bypass)
{
	repairable_line(sim, TUNNEL_PROTECT_LINK);
	sim->ted = false;
	sim_bypass(sim, "BFC", "B F C", "C");
	assert_restart_under_repair(sim, "B-C", "B", "A B F C D E");
}

SIM_TEST(plr_restarts_while_the_failed_link_has_its_carrier)
{
	repairable_line(sim, TUNNEL_PROTECT_LINK);
	settle(sim);
	sim_link_silent(sim, "B-C");
	assert_repair_outlasts_restart(sim, "B-C", "B", "A B F C D E");
}

SIM_TEST(head_end_restarts_as_the_plr)
{
	repairable_line(sim, TUNNEL_PROTECT_NODE);
	assert_restart_under_repair(sim, "A-B", "A", "A G C D E");
}

SIM_TEST(lsp_whose_next_hop_is_dead_and_that_had_no_backup_is_not_recovered)
{
	repairable_line(sim, TUNNEL_PROTECT_LINK);
	settle(sim);
	sim_stop(sim, "D");
	sim_link_down(sim, "D-E");
	sim_start(sim, "D");
	sim_run(sim, SECONDS(35));
	assert_false(sim_tunnel_status(sim, "T").up);
}

SIM_MAIN
