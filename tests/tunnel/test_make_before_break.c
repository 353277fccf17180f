// SPDX-License-Identifier: GPL-2.0-or-later
/* Each reason to move a tunnel, and that moving it loses nothing. */
#include <zebra.h>

#include "tests/sim/world.h"
#include "tests/tunnel/checks.h"

static void assert_moved(struct sim *sim, const char *path, const char *trigger)
{
	struct tunnel_status status = sim_tunnel_status(sim, "T");

	assert_path(sim, "T", path);
	assert_int_equal(status.reroutes, 1);
	assert_string_equal(status.last_trigger, trigger);
	assert_null(status.pending_lsp);
}

/* T runs the dear way, by E, and the cheap way has just become available. */
static void offer_a_better_path(struct sim *sim)
{
	sim_topology(sim, KITE);
	sim_link_down(sim, "C-D");
	sim_run(sim, SECONDS(2));
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(2));
	sim_link_up(sim, "C-D");
	sim_run(sim, SECONDS(10));
	assert_path(sim, "T", "A B E D");
}

SIM_TEST(configuration_change_loses_nothing_though_labels_install_slowly)
{
	sim->install_delay_ms = 700;
	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A B C D");
	sim_run(sim, SECONDS(10));
	sim_tunnel(sim, "T", "A B E D");
	run_without_loss(sim, "T", SECONDS(10));
	assert_moved(sim, "A B E D", "configuration");
	assert_string_equal(sim_holders(sim, "T"), "A B D E");
}

SIM_TEST(label_that_the_data_plane_refuses_is_not_advertised_and_the_old_lsp_stays)
{
	sim->install_delay_ms = 10;
	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A B C D");
	sim_run(sim, SECONDS(10));
	sim_refuse_new_labels(sim, "B", true);
	sim_tunnel(sim, "T", "A B E D");
	run_without_loss(sim, "T", SECONDS(10));
	assert_path(sim, "T", "A B C D");
	assert_int_equal(sim_last(sim, .to = "A", .type = RSVP_MSG_PATH_ERR)->msg.error.value,
			 RSVP_ROUTING_LABEL_ALLOCATION);

	sim_refuse_new_labels(sim, "B", false);
	run_without_loss(sim, "T", SECONDS(120));
	assert_path(sim, "T", "A B E D");
}

SIM_TEST(old_lsp_stays_until_the_head_ends_own_route_has_moved)
{
	sim->install_delay_ms = 5000;
	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A B C D");
	sim_run(sim, SECONDS(25));
	sim_mark(sim);
	sim_tunnel(sim, "T", "A B E D");
	while (!sim_count(sim, .from = "A", .type = RSVP_MSG_PATH_TEAR) && sim->now < MINUTES(60))
		run_without_loss(sim, "T", 10);
	assert_moved(sim, "A B E D", "configuration");
}

SIM_TEST(new_lsp_waits_for_routers_whose_resv_runs_ahead_of_their_labels)
{
	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A B C D");
	sim_run(sim, SECONDS(2));
	sim_tunnel(sim, "T", "A B E D");
	sim_run(sim, 900);
	assert_true(sim_tunnel_status(sim, "T").pending_lsp->up);
	assert_path(sim, "T", "A B C D");
	sim_run(sim, 300);
	assert_path(sim, "T", "A B E D");
}

SIM_TEST(unchanged_configuration_and_new_routes_touch_no_lsp)
{
	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A B C D");
	sim_run(sim, SECONDS(2));
	sim_mark(sim);
	sim_tunnel(sim, "T", "A B C D")->route_destination = true;
	run_without_loss(sim, "T", SECONDS(3));
	sim_tunnel(sim, "T", "A * D")->hop_limit = 9;
	run_without_loss(sim, "T", SECONDS(3));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH), 0);
}

SIM_TEST(change_in_the_middle_of_a_change_ends_on_the_last)
{
	sim_topology(sim, "A-B B-D A-C C-D A-E E-D");
	sim_tunnel(sim, "T", "A B D");
	sim_run(sim, SECONDS(2));
	for (uint64_t pause = 1; pause < 4000; pause *= 3) {
		sim_tunnel(sim, "T", "A C D");
		run_without_loss(sim, "T", pause);
		sim_tunnel(sim, "T", "A E D");
		run_without_loss(sim, "T", pause);
	}
	run_without_loss(sim, "T", SECONDS(4));
	assert_path(sim, "T", "A E D");
	assert_string_equal(sim_holders(sim, "T"), "A D E");
	assert_int_equal(sim_rsvp(sim, "D")->lsps->up, 1);
}

SIM_TEST(failed_change_leaves_the_old_lsp_and_succeeds_later)
{
	uint16_t old;

	sim->ted = false;
	sim_topology(sim, "A-B B-C");
	limit_bandwidth(sim, "B", "C", 100 * MEGA);
	reserve(sim, "T", "A B C", 50 * MEGA, 7);
	sim_run(sim, SECONDS(2));
	old = lsp_id_of(sim, "T");

	sim_tunnel_config(sim, "T")->constraints.bandwidth = 200 * MEGA;
	run_without_loss(sim, "T", SECONDS(10));
	assert_int_equal(lsp_id_of(sim, "T"), old);
	expect_reason(sim, "T", "admission");
	assert_int_equal(rsvp_interface_unreserved(sim_interface(sim, "B", "C"), 7), 50 * MEGA);

	limit_bandwidth(sim, "B", "C", 300 * MEGA);
	run_without_loss(sim, "T", SECONDS(20));
	assert_moved(sim, "A B C", "configuration");
}

SIM_TEST(timer_moves_a_tunnel_to_a_better_path_and_then_leaves_it)
{
	offer_a_better_path(sim);
	sim_tunnel_settings(sim, "A")->reoptimize_interval = 20;
	run_without_loss(sim, "T", SECONDS(25));
	assert_moved(sim, "A B C D", "timer");
	sim_run(sim, MINUTES(2));
	assert_moved(sim, "A B C D", "timer");
}

SIM_TEST(command_moves_a_tunnel_to_a_better_path)
{
	offer_a_better_path(sim);
	tunnel_reoptimize(sim_rsvp(sim, "A"), tunnel_at(sim, "A", "T"));
	run_without_loss(sim, "T", SECONDS(4));
	assert_moved(sim, "A B C D", "command");
}

SIM_TEST(equal_path_is_no_reason_to_move)
{
	sim_topology(sim, "A-B B-D A-C C-D A-E E-D");
	sim_link_down(sim, "B-D");
	sim_link_down(sim, "C-D");
	sim_run(sim, SECONDS(2));
	sim_tunnel(sim, "T", "A * D");
	sim_tunnel(sim, "U", "A * D");
	sim_run(sim, SECONDS(2));
	sim_link_up(sim, "B-D");
	sim_link_up(sim, "C-D");
	sim_run(sim, MINUTES(11));
	assert_path(sim, "T", "A E D");
	assert_path(sim, "U", "A E D");
}

SIM_TEST(link_that_loses_its_affinity_is_left)
{
	struct ted_link_info info;
	const struct ted_link *link;
	struct ted *ted;

	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A * D")->constraints.exclude_any = 1;
	sim_run(sim, SECONDS(5));
	ted = tunnels_ted(sim_rsvp(sim, "A"));
	link = ted_link_by_address(ted, sim_address(sim, "C", "D"));
	info = link->info;
	info.admin_groups = 1;
	ted_link_set(ted, link->node->key, &info);
	run_without_loss(sim, "T", SECONDS(4));
	assert_moved(sim, "A B E D", "topology change");
}

SIM_TEST(losing_the_database_leaves_tunnels_up)
{
	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(5));
	sim_mark(sim);
	ted_mark_stale(tunnels_ted(sim_rsvp(sim, "A")), TED_STATIC);
	ted_sweep_stale(tunnels_ted(sim_rsvp(sim, "A")), TED_STATIC);
	sim_run(sim, MINUTES(6));
	assert_path(sim, "T", "A B C D");
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 0);
	expect_reason(sim, "T", "the TE database is empty");

	sim_igp_fill_ted(sim, sim_router_named(sim, "A"));
	sim_run(sim, SECONDS(1));
	assert_string_equal(sim_tunnel_status(sim, "T").reason, "");
}

SIM_TEST(local_repair_notice_moves_the_tunnel_before_the_igp_converges)
{
	sim_topology(sim, "A-B B-C C-D B-F:20 F-C:20 A-E:20 E-D:20");
	sim_tunnel(sim, "T", "A * D")->protection = TUNNEL_PROTECT_LINK;
	sim_run(sim, SECONDS(10));
	sim->igp_delay_ms = MINUTES(1);
	sim_link_down(sim, "B-C");
	sim_run(sim, 10);
	assert_path(sim, "T", "A B F C D");
	run_without_loss(sim, "T", SECONDS(5));
	assert_moved(sim, "A E D", "local repair");
	assert_string_equal(sim_holders(sim, "T"), "A D E");
}

SIM_TEST(repaired_explicit_path_is_signalled_again_once_the_link_is_back)
{
	sim_topology(sim, "A-B B-C C-D B-F F-C");
	sim_config(sim, "B")->local_reversion = false;
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_LINK;
	sim_run(sim, SECONDS(10));
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(2));
	assert_path(sim, "T", "A B F C D");
	sim_link_up(sim, "B-C");
	run_without_loss(sim, "T", SECONDS(35));
	assert_moved(sim, "A B C D", "local repair");
}

static void maintain(struct sim *sim, const char *router, const char *toward, const char *moves_to)
{
	sim_topology(sim, "A-B B-C C-D B-E:20 E-D:20 A-F:40 F-D:40");
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(5));
	sim_port(sim, router, toward)->rsvp.maintenance = true;
	run_without_loss(sim, "T", SECONDS(5));
	assert_moved(sim, moves_to, "reroute request");

	/* The timer sees a cheaper path, and has to leave it alone. */
	sim_run(sim, MINUTES(16));
	assert_moved(sim, moves_to, "reroute request");

	sim_port(sim, router, toward)->rsvp.maintenance = false;
	sim_run(sim, MINUTES(6));
	assert_path(sim, "T", "A B C D");
}

SIM_TEST(maintenance_moves_lsps_that_leave_by_the_interface)
{
	maintain(sim, "C", "D", "A B E D");
}

SIM_TEST(maintenance_moves_lsps_that_enter_by_the_interface)
{
	maintain(sim, "C", "B", "A B E D");
}

SIM_TEST(maintenance_at_the_head_end_moves_its_own_tunnels)
{
	maintain(sim, "A", "B", "A F D");
}

SIM_TEST(command_returns_a_tunnel_to_a_link_just_out_of_maintenance)
{
	sim_topology(sim, KITE);
	sim_port(sim, "C", "D")->rsvp.maintenance = true;
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(5));
	assert_path(sim, "T", "A B E D");
	sim_port(sim, "C", "D")->rsvp.maintenance = false;
	tunnel_reoptimize(sim_rsvp(sim, "A"), NULL);
	run_without_loss(sim, "T", SECONDS(2));
	assert_path(sim, "T", "A B C D");
}

SIM_TEST(reroute_request_without_an_alternative_is_left_until_there_is_one)
{
	sim_topology(sim, KITE);
	sim_link_down(sim, "E-D");
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(5));
	sim_mark(sim);
	sim_port(sim, "C", "D")->rsvp.maintenance = true;
	sim_run(sim, MINUTES(3));
	assert_path(sim, "T", "A B C D");
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH), 0);

	sim_link_up(sim, "E-D");
	run_without_loss(sim, "T", SECONDS(6));
	assert_path(sim, "T", "A B E D");
}

/* The request stays with the LSP, since nothing says that the maintenance is over. */
static void stay_despite_a_request(struct sim *sim)
{
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(5));
	sim_port(sim, "B", "A")->rsvp.maintenance = true;
	sim_run(sim, MINUTES(1));
	sim_port(sim, "B", "A")->rsvp.maintenance = false;
	sim_run(sim, MINUTES(1));
}

SIM_TEST(reroute_request_is_heeded_after_one_that_could_not_be)
{
	sim_topology(sim, KITE);
	stay_despite_a_request(sim);
	sim_port(sim, "C", "D")->rsvp.maintenance = true;
	run_without_loss(sim, "T", SECONDS(70));
	assert_path(sim, "T", "A B E D");
}

SIM_TEST(reoptimization_goes_on_after_a_request_that_could_not_be_heeded)
{
	sim_topology(sim, KITE);
	sim_link_down(sim, "C-D");
	stay_despite_a_request(sim);
	assert_path(sim, "T", "A B E D");
	sim_link_up(sim, "C-D");
	sim_run(sim, MINUTES(6));
	assert_path(sim, "T", "A B C D");
}

SIM_TEST(change_takes_effect_although_the_only_path_is_under_maintenance)
{
	sim_topology(sim, "A-B B-C");
	sim_tunnel(sim, "T", "A * C");
	sim_run(sim, SECONDS(5));
	sim_port(sim, "B", "C")->rsvp.maintenance = true;
	sim_run(sim, SECONDS(5));
	sim_tunnel_config(sim, "T")->constraints.bandwidth = 8 * MEGA;
	run_without_loss(sim, "T", SECONDS(20));
	assert_int_equal(sim_interface(sim, "B", "C")->bandwidth.held[7], 8 * MEGA);
}

SIM_TEST(move_off_a_forbidden_link_is_tried_again_after_a_timeout)
{
	sim_topology(sim, KITE);
	sim_tunnel_settings(sim, "A")->reoptimize_interval = 0;
	sim_tunnel(sim, "T", "A * D")->constraints.exclude_any = 1;
	sim_run(sim, SECONDS(5));
	sim_drop(sim, .to = "E", .type = RSVP_MSG_PATH);
	sim_port(sim, "C", "D")->admin_groups = 1;
	sim_run(sim, MINUTES(2));
	assert_path(sim, "T", "A B C D");

	sim_clear_filters(sim);
	sim_run(sim, MINUTES(2));
	assert_path(sim, "T", "A B E D");
}

static void ask_to_leave_node(struct sim *sim, uint8_t code, uint16_t value)
{
	struct rsvp_msg error;

	sim_topology(sim, "A-B B-D B-D A-C:20 C-D:20");
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(5));
	error = sim_first(sim, .from = "A", .type = RSVP_MSG_PATH)->msg;
	error = (struct rsvp_msg){
		.type = RSVP_MSG_PATH_ERR,
		.has = RSVP_HAS_SESSION | RSVP_HAS_ERROR | RSVP_HAS_SENDER | RSVP_HAS_TSPEC,
		.session = error.session,
		.sender = error.sender,
		.tspec = error.tspec,
		.error = { .node = *sim_id(sim, "B"), .code = code, .value = value },
	};
	sim_inject(sim, "B", "A", &error);
	run_without_loss(sim, "T", SECONDS(4));
	assert_moved(sim, "A C D", "reroute request");
}

SIM_TEST(node_maintenance_notice_avoids_the_whole_router)
{
	ask_to_leave_node(sim, RSVP_ERR_NOTIFY, RSVP_NOTIFY_NODE_MAINTENANCE);
}

SIM_TEST(generic_reroute_request_naming_a_router_avoids_it)
{
	ask_to_leave_node(sim, RSVP_ERR_REROUTE, RSVP_REROUTE_GENERIC);
}

/* Returns its LSP ID from before. */
static uint16_t restart_head_end(struct sim *sim, void (*meanwhile)(struct sim *sim))
{
	uint16_t before;

	sim_topology(sim, KITE);
	sim_config(sim, "A")->graceful_restart = true;
	reserve(sim, "T", "A * D", 123456789, 7)->tunnel_id = 0;
	sim_run(sim, SECONDS(30));
	before = lsp_id_of(sim, "T");

	sim_mark(sim);
	sim_stop(sim, "A");
	run_without_loss(sim, "T", SECONDS(2));
	if (meanwhile)
		meanwhile(sim);
	sim_start(sim, "A");
	run_without_loss(sim, "T", SECONDS(90));
	assert_int_equal(sim_rsvp(sim, "D")->lsps->up, 1);
	return before;
}

SIM_TEST(restarted_head_end_takes_its_lsp_back)
{
	uint16_t before = restart_head_end(sim, NULL);

	assert_int_equal(lsp_id_of(sim, "T"), before);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 0);
}

static void choose_another_path(struct sim *sim)
{
	sim_tunnel(sim, "T", "A B E D");
}

SIM_TEST(change_made_during_a_restart_is_made_before_break)
{
	restart_head_end(sim, choose_another_path);
	assert_path(sim, "T", "A B E D");
}

SIM_MAIN
