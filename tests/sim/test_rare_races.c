// SPDX-License-Identifier: GPL-2.0-or-later
/* Coincidences that the random simulation has found, each reduced to its cause. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

SIM_TEST(two_links_whose_bypasses_use_each_other_fail_together)
{
	sim_topology(sim, "A-B A-C B-C");
	sim->shared_repair = false;
	sim_tunnel(sim, "T", "A B")->protection = TUNNEL_PROTECT_LINK;
	sim_tunnel(sim, "U", "A C")->protection = TUNNEL_PROTECT_LINK;
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_link_down(sim, "A-C");
	sim_run(sim, MINUTES(1));
	assert_false(sim_tunnel_status(sim, "T").up);
	assert_at_rest(sim);
}

SIM_TEST(flap_of_an_unnumbered_link_at_one_end_leaves_no_state_at_the_other)
{
	sim->family = RSVP_IPV4; /* RFC 3477 has no other */
	sim_topology(sim, "A~B");
	sim_tunnel(sim, "T", "A B");
	settle(sim);

	sim_link_down_at_one_end(sim, "A-B");
	sim_run(sim, 10);
	sim_tunnel_delete(sim, "T");
	sim_link_up(sim, "A-B");
	sim_run(sim, SECONDS(1));
	assert_string_equal(sim_holders(sim, "T"), "");
}

static bool is_reflecting_link_hello(const struct sim_message *message)
{
	return is_link_hello(message) && message->msg.hello.dst_instance;
}

SIM_TEST(link_that_falls_silent_halfway_through_its_first_hellos_leaves_no_state)
{
	sim_topology(sim, "A-B A-C B-C");
	sim_drop(sim, .from = "A", .where = is_reflecting_link_hello);
	sim_tunnel(sim, "T", "A B");
	sim_run(sim, SECONDS(1));
	assert_string_equal(sim_holders(sim, "T"), "A B");

	sim_link_silent(sim, "A-B");
	sim_tunnel_delete(sim, "T");
	sim_run(sim, MINUTES(3));
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(restart_counts_although_the_link_session_only_knows_the_new_instance)
{
	line_of_three(sim);
	sim_config(sim, "B")->graceful_restart = true;
	sim_drop(sim, .where = is_link_hello);
	settle(sim);

	sim_stop(sim, "B");
	sim_start(sim, "B");
	sim_clear_filters(sim);
	sim_drop(sim, .where = is_node_hello);
	sim_run(sim, SECONDS(10));
	sim_clear_filters(sim);
	sim_run(sim, MINUTES(2));
	assert_int_equal(sim_neighbor(sim, "A", "B")->recoveries, 1);
	assert_at_rest(sim);
}

SIM_TEST(resv_that_a_recovering_router_discards_is_refused_afterwards)
{
	const struct sim_message *path;

	line_of_three(sim);
	sim_config(sim, "A")->graceful_restart = true;
	sim_tunnel(sim, "U", "A B C");
	settle(sim);
	sim_stop(sim, "A");
	sim_start(sim, "A");
	sim_run(sim, SECONDS(20));
	path = sim_last(sim, PATH_OF_T("A", "B"));

	/* A copy of the Path comes after B has given the LSP up, and A needed no tear. */
	sim_drop(sim, .from = "A", .type = RSVP_MSG_PATH, .tunnel = "T");
	rsvp_clear_lsps(sim_rsvp(sim, "B"));
	sim_run(sim, 10);
	sim_inject_packet(sim, "A", &path->packet);
	sim_run(sim, 10);
	assert_true(sim_lsp(sim, "C", "T")->up);

	sim_run(sim, MINUTES(2));
	assert_null(sim_lsp(sim, "C", "T"));
}

SIM_TEST(former_merge_point_lets_go_although_its_plr_has_fallen_back)
{
	figure_1(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_config(sim, "B")->ri_rsvp = false;
	sim_run(sim, FIRST_PROBE + SECONDS(1));

	assert_int_equal(sim_counter(sim, "A", REMOTE_TEARS), 0);
	assert_string_equal(sim_holders(sim, "T"), "A B D");
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(remote_message_over_an_unnumbered_link_is_answered_remotely)
{
	sim->family = RSVP_IPV4;
	sim_topology(sim, "A-B B-C B~C");
	sim_tunnel(sim, "T", "A B C")->protection = TUNNEL_PROTECT_LINK;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));

	/* No PathTear gets to C, and only its Resv can show that the LSP is gone. */
	sim_config(sim, "C")->ri_rsvp = false;
	sim_drop(sim, .from = "B", .type = RSVP_MSG_PATH_TEAR);
	sim_drop(sim, .from = "C", .type = RSVP_MSG_RESV);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, 100);
	assert_string_equal(sim_holders(sim, "T"), "C");

	sim_clear_filters(sim);
	sim_drop(sim, .from = "B", .type = RSVP_MSG_PATH_TEAR);
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_holders(sim, "T"), "");
}

static void use_bfd_without_hellos(struct sim *sim)
{
	sim_config(sim, "A")->hellos = sim_config(sim, "B")->hellos = false;
	sim_port(sim, "A", "B")->rsvp.bfd = sim_port(sim, "B", "A")->rsvp.bfd = true;
}

SIM_TEST(neighbor_that_restarts_while_its_bfd_session_is_down_is_tried_again)
{
	sim_topology(sim, "A-B B-C A-D D-C");
	use_bfd_without_hellos(sim);
	sim_tunnel(sim, "T", "A B C")->protection = TUNNEL_PROTECT_NODE;
	settle(sim);
	sim_node_down(sim, "B", true);
	sim_run(sim, MINUTES(5));
	assert_string_equal(sim_path(sim, "T"), "A D C");

	sim_node_up(sim, "B");
	sim_tunnel(sim, "U", "A B");
	sim_run(sim, MINUTES(2));
	assert_string_equal(sim_path(sim, "U"), "A B");
}

static void lose_at_one_end(struct sim *sim, const char *router, const char *other)
{
	line_of_three(sim);
	use_bfd_without_hellos(sim);
	settle(sim);
	rsvp_bfd_changed(sim_rsvp(sim, router), sim_interface(sim, router, other)->link.ifindex,
			 sim_address(sim, other, router), false);
	sim_run(sim, 20);
}

SIM_TEST(next_hop_that_has_not_seen_the_loss_is_told)
{
	lose_at_one_end(sim, "A", "B");
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(previous_hop_that_has_not_seen_the_loss_is_told)
{
	lose_at_one_end(sim, "B", "A");
	assert_false(sim_tunnel_status(sim, "T").up);
}

SIM_TEST(router_that_merges_a_backup_which_goes_elsewhere_is_refused)
{
	struct rsvp_msg resv;

	figure_1(sim);
	sim_config(sim, "D")->summary_frr = false;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));

	resv = sim_last(sim, RESV_OF_T("D", "B"))->msg;
	resv.has &= ~RSVP_HAS_MESSAGE_ID;
	resv.hop.addr = *sim_id(sim, "C");
	sim_inject_remote(sim, "C", "B", &resv);
	sim_run(sim, 100);
	assert_int_equal(sim_first(sim, .to = "C", .type = RSVP_MSG_RESV_ERR)->msg.error.code,
			 RSVP_ERR_NO_SENDER);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(first_resv_that_its_tear_has_overtaken_sets_nothing_up)
{
	line_of_three(sim);
	sim_delay(sim, 200, RESV_OF_T("B", "A"));
	sim_drop(sim, .from = "B", .type = RSVP_MSG_PATH_ERR);
	sim_run(sim, 150);
	assert_true(sim_lsp(sim, "B", "T")->up);
	sim_link_down(sim, "B-C");
	sim_run(sim, 200);
	assert_false(sim_tunnel_status(sim, "T").up);
}

SIM_TEST(path_comes_again_after_a_late_tear_that_has_no_message_id)
{
	struct rsvp_msg tear;

	line_of_three(sim);
	sim_run(sim, SECONDS(5));
	tear = sim_last(sim, PATH_OF_T("B", "C"))->msg;
	tear.type = RSVP_MSG_PATH_TEAR;
	tear.has &= RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_SENDER | RSVP_HAS_TSPEC;
	tear.acks.len = 0;
	sim_inject(sim, "B", "C", &tear);
	sim_run(sim, 100);
	assert_string_equal(sim_holders(sim, "T"), "A B C");
}

SIM_TEST(reversion_asks_for_a_resv_that_came_while_its_sender_was_lost)
{
	link_protected_line(sim);
	sim_habits(sim, "C")->no_link_hellos = true;
	settle(sim);
	sim_link_down_at_one_end(sim, "B-C");
	sim_run(sim, 50);
	sim_link_up(sim, "B-C");
	sim_run(sim, SECONDS(15));
	assert_int_equal(sim_counter(sim, "B", REVERTED), 1);
}

SIM_MAIN
