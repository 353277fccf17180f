// SPDX-License-Identifier: GPL-2.0-or-later
/* Hellos, BFD and the life of a neighbour (RFC 3209 5, RFC 3473 9, RFC 4558, RFC 8370 3). */
#include <zebra.h>

#include "tests/sim/fixtures.h"

static struct rsvp_msg hello_request(uint32_t src_instance, uint32_t dst_instance)
{
	return (struct rsvp_msg){
		.type = RSVP_MSG_HELLO,
		.has = RSVP_HAS_HELLO,
		.hello = { .src_instance = src_instance, .dst_instance = dst_instance },
	};
}

/* A triangle, so that A and B still reach each other without their link. */
static void triangle(struct sim *sim)
{
	sim_topology(sim, "A-B B-C C-A");
	sim_tunnel(sim, "T", "A B");
}

static bool is_node_request(const struct sim_message *message)
{
	return is_node_hello(message) && !message->msg.hello.ack;
}

SIM_TEST(node_id_hellos_go_every_nine_seconds_with_the_i_and_f_bits)
{
	const struct sim_message *hello;

	triangle(sim);
	settle(sim);
	sim_run(sim, 20 * HELLO_INTERVAL);

	assert_in_range(sim_count(sim, .where = is_node_request), 20, 21);
	hello = sim_last(sim, .from = "A", .where = is_node_hello);
	assert_address_equal(&hello->packet.source, sim_id(sim, "A"));
	assert_address_equal(&hello->packet.destination, sim_id(sim, "B"));
	assert_true(hello->msg.capability & RSVP_CAP_RI_RSVP);
	assert_true(hello->msg.capability & RSVP_CAP_FLOW_CONTROL);
	assert_true(hello->msg.flags & RSVP_FLAG_REFRESH_REDUCTION);
}

SIM_TEST(node_id_hellos_need_no_route_to_a_neighbor)
{
	triangle(sim);
	sim->ip_routes = false;
	settle(sim);
	assert_true(rsvp_neighbor_ri(sim_neighbor(sim, "A", "B")));
}

SIM_TEST(failed_adjacency_ends_the_state_learned_over_it)
{
	line_of_three(sim);
	sim_tunnel(sim, "BACK", "C B A");
	settle(sim);
	assert_int_equal(sim_label_count(sim, "B"), 2);

	sim_drop(sim, .from = "A", .where = is_node_hello);
	sim_run(sim, HELLO_TIMEOUT - HELLO_INTERVAL);
	assert_string_equal(sim_holders(sim, "T"), "A B C");

	sim_run(sim, HELLO_INTERVAL);
	assert_null(sim_lsp(sim, "B", "T"));
	assert_null(sim_lsp(sim, "C", "T"));
	assert_false(sim_tunnel_status(sim, "BACK").up);
	assert_int_equal(sim_label_count(sim, "B"), 0);
	assert_int_equal(sim_notifications(sim, "B", RSVP_NOTIFICATION_NEIGHBOR_LOST), 1);
}

SIM_TEST(hello_session_that_never_came_up_takes_nothing_down)
{
	line_of_three(sim);
	sim_config(sim, "B")->hellos = false;
	sim_run(sim, MINUTES(10));

	assert_true(sim_count(sim, .from = "A", .type = RSVP_MSG_HELLO) > 50);
	assert_string_equal(neighbor_status(sim, "A", "B").hello, "init");
	assert_int_equal(sim_neighbor(sim, "A", "B")->losses, 0);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 0);
}

SIM_TEST(link_hello_from_a_stranger_is_answered_on_the_link)
{
	struct rsvp_msg request = hello_request(77, 0);
	const struct sim_message *ack;

	sim_topology(sim, "A-B");
	sim_stop(sim, "A");
	settle(sim);
	sim_inject(sim, "A", "B", &request);
	sim_run(sim, 10);

	ack = sim_first(sim, .from = "B", .type = RSVP_MSG_HELLO);
	assert_true(ack->msg.hello.ack);
	assert_int_equal(ack->msg.hello.dst_instance, 77);
	assert_int_equal(ack->packet.ttl, 1);
	assert_address_equal(&ack->packet.source, sim_address(sim, "B", "A"));
}

SIM_TEST(silent_link_fails_and_the_adjacency_outlives_it)
{
	triangle(sim);
	sim_config(sim, "B")->graceful_restart = true;
	sim_config(sim, "A")->graceful_restart = true;
	settle(sim);
	sim_link_silent(sim, "A-B");
	sim_run(sim, HELLO_TIMEOUT);

	assert_false(sim_neighbor(sim, "A", "B")->alive);
	assert_true(sim_neighbor(sim, "A", "B")->adjacency->up);
	assert_int_equal(sim_neighbor(sim, "A", "B")->adjacency->losses, 0);
	assert_null(sim_lsp(sim, "B", "T"));
}

SIM_TEST(flap_that_one_end_sees_is_learned_by_the_other)
{
	triangle(sim);
	settle(sim);
	sim_link_down_at_one_end(sim, "A-B");
	sim_run(sim, 100);
	sim_tunnel_delete(sim, "T");
	sim_drop(sim, .type = RSVP_MSG_PATH_TEAR);
	sim_link_up(sim, "A-B");
	sim_run(sim, 200);

	assert_string_equal(sim_holders(sim, "T"), "");
	assert_int_equal(sim_neighbor(sim, "B", "A")->losses, 1);
	assert_true(sim_neighbor(sim, "A", "B")->alive);
	assert_true(sim_neighbor(sim, "B", "A")->alive);
}

SIM_TEST(sessions_outlive_loss_duplication_and_reordering)
{
	triangle(sim);
	settle(sim);
	sim->loss_percent = 15;
	sim->duplicate_percent = 20;
	sim->jitter_ms = SECONDS(2);
	sim_run(sim, MINUTES(60));
	assert_int_equal(sim_neighbor(sim, "A", "B")->losses, 0);
	assert_int_equal(sim_neighbor(sim, "B", "A")->losses, 0);
}

SIM_TEST(neighbors_with_different_hello_intervals_stay_up)
{
	triangle(sim);
	sim_config(sim, "B")->hello_ms = 500;
	sim_run(sim, MINUTES(5));
	assert_true(rsvp_neighbor_ri(sim_neighbor(sim, "B", "A")));
	assert_int_equal(sim_neighbor(sim, "A", "B")->losses, 0);
	assert_int_equal(sim_neighbor(sim, "B", "A")->losses, 0);
}

SIM_TEST(neighbor_that_turns_its_hellos_off_is_used_again)
{
	triangle(sim);
	settle(sim);
	sim_config(sim, "B")->hellos = false;
	sim_run(sim, MINUTES(5));
	assert_true(sim_neighbor(sim, "A", "B")->alive);
	assert_string_equal(sim_path(sim, "T"), "A B");
	assert_at_rest(sim);
}

SIM_TEST(restart_is_noticed_before_new_state_is_taken)
{
	line_of_three(sim);
	sim_run(sim, MINUTES(1));
	sim_stop(sim, "A");
	sim_drop_first(sim, 4, .from = "A", .type = RSVP_MSG_HELLO);
	sim_start(sim, "A");
	sim_run(sim, MINUTES(1));

	assert_true(sim_neighbor(sim, "B", "A")->losses > 0);
	assert_string_equal(sim_path(sim, "T"), "A B C");
	assert_at_rest(sim);
}

SIM_TEST(graceful_restart_is_waited_for_and_counts_once)
{
	line_of_three(sim);
	sim_config(sim, "B")->graceful_restart = true;
	settle(sim);
	sim_stop(sim, "B");
	sim_run(sim, HELLO_TIMEOUT + SECONDS(20));
	assert_string_equal(neighbor_status(sim, "A", "B").hello, "restarting");
	assert_int_equal(sim_last(sim, .from = "A", .type = RSVP_MSG_HELLO)->msg.hello.dst_instance,
			 0);

	sim_start(sim, "B");
	sim_run(sim, SECONDS(20));
	assert_int_equal(sim_neighbor(sim, "A", "B")->recoveries, 1);
	assert_int_equal(sim_neighbor(sim, "A", "B")->losses, 0);
	assert_true(sim_neighbor(sim, "C", "B")->wants_recovery_paths);
}

SIM_TEST(state_is_kept_through_a_control_channel_fault_and_then_refreshed)
{
	const char *router;

	line_of_three(sim);
	sim_each_router (sim, router) {
		sim_config(sim, router)->graceful_restart = true;
		sim_config(sim, router)->restart_ms = MINUTES(5);
		sim_config(sim, router)->ri_rsvp = false;
	}
	settle(sim);
	sim_drop(sim, .from = "A");
	sim_drop(sim, .to = "A");
	sim_run(sim, SECONDS(35));
	sim_mark(sim);
	sim_run(sim, MINUTES(4));
	assert_int_equal(sim_count(sim, .from = "A", .type = RSVP_MSG_SREFRESH), 0);

	sim_clear_filters(sim);
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_count(sim, .from = "A", .type = RSVP_MSG_SREFRESH), 1);
	sim_run(sim, MINUTES(4));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 0);
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

SIM_TEST(bfd_finds_a_failure_that_leaves_the_carrier_up)
{
	triangle(sim);
	sim_port(sim, "A", "B")->rsvp.bfd = true;
	sim_port(sim, "B", "A")->rsvp.bfd = true;
	sim_tunnel_config(sim, "T")->protection = TUNNEL_PROTECT_LINK;
	settle(sim);
	assert_string_equal(neighbor_status(sim, "A", "B").bfd, "up");

	sim_link_silent(sim, "A-B");
	sim_run(sim, 200);
	assert_string_equal(neighbor_status(sim, "A", "B").last_loss, "BFD is down");
	assert_string_equal(sim_path(sim, "T"), "A C B");
}

SIM_TEST(bfd_session_that_never_came_up_takes_nothing_down)
{
	triangle(sim);
	sim_port(sim, "A", "B")->rsvp.bfd = true;
	settle(sim);
	rsvp_bfd_changed(sim_rsvp(sim, "A"), sim_interface(sim, "A", "B")->link.ifindex,
			 sim_address(sim, "B", "A"), false);
	sim_run(sim, SECONDS(1));
	assert_string_equal(neighbor_status(sim, "A", "B").bfd, "init");
	assert_string_equal(sim_path(sim, "T"), "A B");
}

SIM_TEST(unnumbered_neighbors_share_one_node_id_session)
{
	sim->family = RSVP_IPV4; /* RFC 3477 has no other */
	sim_topology(sim, "A~B A~B");
	sim_tunnel(sim, "T", "A B");
	sim_tunnel(sim, "U", "A B#2");
	settle(sim);
	sim_run(sim, 10 * HELLO_INTERVAL);

	assert_ptr_equal(sim_neighbor(sim, "A", "B")->adjacency,
			 sim_neighbor(sim, "A", "B#2")->adjacency);
	assert_true(rsvp_neighbor_ri(sim_neighbor(sim, "B", "A#2")));
	assert_in_range(sim_count(sim, .type = RSVP_MSG_HELLO), 20, 22);
}

SIM_TEST(neighbor_past_the_limit_is_refused_and_the_others_are_unharmed)
{
	sim_topology(sim, "A-B C-B");
	sim_config(sim, "B")->limits.neighbors = 1;
	sim_tunnel(sim, "T", "A B");
	settle(sim);
	sim_tunnel(sim, "U", "C B");
	sim_run(sim, SECONDS(5));

	assert_null(sim_neighbor(sim, "B", "C"));
	assert_true(sim_counter(sim, "B", LIMIT_NEIGHBORS) > 0);
	assert_string_equal(sim_path(sim, "T"), "A B");
}

SIM_TEST(remote_adjacency_past_the_limit_is_refused)
{
	struct rsvp_msg request = hello_request(77, 0);

	sim_topology(sim, "A-B B-C D-B");
	sim_config(sim, "C")->limits.remote_adjacencies = 1;
	sim_stop(sim, "A");
	sim_stop(sim, "D");
	settle(sim);
	sim_inject_remote(sim, "A", "C", &request);
	sim_inject_remote(sim, "D", "C", &request);
	sim_run(sim, SECONDS(1));
	assert_true(sim_count(sim, .from = "C", .to = "A") > 0);
	assert_int_equal(sim_count(sim, .from = "C", .to = "D"), 0);
	assert_int_equal(sim_counter(sim, "C", LIMIT_ADJACENCIES), 1);

	/* The first never came up, and gives up its place. */
	sim_run(sim, 2 * HELLO_TIMEOUT);
	sim_inject_remote(sim, "D", "C", &request);
	sim_run(sim, SECONDS(1));
	assert_true(sim_count(sim, .from = "C", .to = "D") > 0);
}

SIM_TEST(neighbor_that_nothing_needs_is_forgotten)
{
	triangle(sim);
	sim_make_legacy(sim, "B");
	settle(sim);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, MINUTES(3));
	assert_null(sim_neighbor(sim, "A", "B"));
	assert_null(sim_neighbor(sim, "B", "A"));

	sim_mark(sim);
	sim_run(sim, MINUTES(3));
	assert_int_equal(sim_count(sim), 0);
}

SIM_TEST(interface_without_rsvp_creates_no_neighbor)
{
	triangle(sim);
	sim_port(sim, "B", "A")->enabled = false;
	sim_run(sim, SECONDS(5));
	assert_true(sim_counter(sim, "B", INTERFACE_DISABLED) > 0);
	assert_null(sim_neighbor(sim, "B", "A"));
	assert_int_equal(sim_count(sim, .from = "B"), 0);
}

SIM_MAIN
