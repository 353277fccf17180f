// SPDX-License-Identifier: GPL-2.0-or-later
/* Acknowledgements, retransmission, order and flow control (RFC 2961 4 and 6, RFC 8370 2 and 4). */
#include <zebra.h>

#include "tests/sim/fixtures.h"

#define PATHS_FROM_A .from = "A", .to = "B", .type = RSVP_MSG_PATH
#define WINDOW 512

/* So that a further tunnel meets neighbours that know each other. */
static void established_line(struct sim *sim)
{
	line_of_three(sim);
	settle(sim);
}

SIM_TEST(every_message_has_the_refresh_reduction_bit)
{
	figure_1(sim);
	sim_run(sim, SECONDS(10));
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(10));

	assert_true(sim_count(sim) > 100);
	for (size_t n = sim_count(sim); n > 0; n--)
		assert_true(sim_nth(sim, n - 1)->msg.flags & RSVP_FLAG_REFRESH_REDUCTION);
}

SIM_TEST(each_message_that_asks_for_it_is_acknowledged)
{
	static const uint8_t types[] = { RSVP_MSG_PATH, RSVP_MSG_RESV, RSVP_MSG_PATH_ERR,
					 RSVP_MSG_PATH_TEAR };

	line_of_three(sim);
	sim_port(sim, "B", "C")->rsvp = (struct rsvp_interface_config){ .has_bandwidth = true };
	sim_tunnel(sim, "WIDE", "A B C")->constraints.bandwidth = 1000000;
	sim_run(sim, SECONDS(2));
	sim_tunnel_delete(sim, "T");
	sim_run(sim, 100);

	for (size_t i = 0; i < array_size(types); i++) {
		const struct sim_message *message = sim_first(sim, .type = types[i]);

		assert_int_equal(message->msg.message_id.flags, RSVP_ID_ACK_DESIRED);
		assert_true(answered(sim, message->to, message->from, message->msg.message_id.id,
				     false));
	}
	assert_int_equal(sim_counter(sim, "A", RETRANSMITTED), 0);
}

SIM_TEST(message_that_does_not_ask_is_not_acknowledged)
{
	struct rsvp_msg path;

	line_of_three(sim);
	sim_run(sim, SECONDS(5));
	path = sim_last(sim, PATHS_FROM_A)->msg;
	sim_mark(sim);

	path.message_id.flags = 0;
	sim_inject(sim, "A", "B", &path);
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_ACK), 0);
}

SIM_TEST(unacknowledged_path_goes_seven_times_with_doubling_intervals)
{
	static const uint64_t offsets[] = { 0, 500, 1500, 3500, 7500, 15500, 31500 };
	const struct sim_message *first;

	established_line(sim);
	sim_drop(sim, .from = "B", .type = RSVP_MSG_ACK);
	sim_tunnel(sim, "U", "A B C");
	sim_run(sim, SECONDS(45));

	first = sim_first(sim, PATHS_FROM_A);
	assert_int_equal(sim_count(sim, PATHS_FROM_A), array_size(offsets));
	for (size_t i = 0; i < array_size(offsets); i++) {
		const struct sim_message *copy = sim_nth(sim, i, PATHS_FROM_A);

		assert_int_equal(copy->at - first->at, offsets[i]);
		assert_true(rsvp_bytes_same(copy->packet.message, first->packet.message));
	}
}

SIM_TEST(unacknowledged_state_has_the_short_refresh_until_it_is_acknowledged)
{
	established_line(sim);
	sim_drop(sim, .from = "B", .type = RSVP_MSG_ACK);
	sim_tunnel(sim, "U", "A B C");
	sim_run(sim, SECONDS(35));

	sim_mark(sim);
	sim_run(sim, MINUTES(5));
	assert_in_range(sim_count(sim, PATHS_FROM_A), 7, 14);
	assert_int_equal(sim_last(sim, PATHS_FROM_A)->msg.refresh_ms, LONG_REFRESH);

	sim_clear_filters(sim);
	sim_run(sim, SECONDS(46));
	sim_mark(sim);
	sim_run(sim, MINUTES(3));
	assert_int_equal(sim_count(sim, PATHS_FROM_A), 0);
}

SIM_TEST(lost_path_resv_and_tear_come_again)
{
	established_line(sim);
	sim_tunnel(sim, "U", "A B C");
	sim_drop_first(sim, 2, .from = "B", .type = RSVP_MSG_PATH);
	sim_drop_first(sim, 2, .from = "B", .type = RSVP_MSG_RESV);
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_path(sim, "U"), "A B C");

	sim_drop_first(sim, 2, .from = "B", .type = RSVP_MSG_PATH_TEAR);
	sim_tunnel_delete(sim, "U");
	sim_run(sim, SECONDS(2));
	assert_int_equal(sim_count(sim, .from = "B", .type = RSVP_MSG_PATH_TEAR), 3);
	assert_string_equal(sim_holders(sim, "U"), "");
}

SIM_TEST(lost_error_and_resv_tear_come_again)
{
	established_line(sim);
	sim_drop_first(sim, 1, .from = "B", .type = RSVP_MSG_PATH_ERR);
	sim_drop_first(sim, 1, .from = "B", .type = RSVP_MSG_RESV_TEAR);
	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_true(sim_tunnel_status(sim, "T").up);

	sim_run(sim, 500);
	assert_false(sim_tunnel_status(sim, "T").up);
}

SIM_TEST(tear_outlasts_the_retry_limit_while_the_adjacency_is_up)
{
	established_line(sim);
	sim_drop(sim, .from = "A", .type = RSVP_MSG_PATH_TEAR);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, MINUTES(3));
	assert_string_equal(sim_holders(sim, "T"), "B C");

	sim_clear_filters(sim);
	sim_run(sim, SECONDS(46));
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(older_path_does_not_replace_a_newer_one)
{
	struct rsvp_msg old;

	line_of_three(sim);
	sim_run(sim, SECONDS(5));
	old = sim_last(sim, PATHS_FROM_A)->msg;
	sim_mark(sim);

	old.message_id.id--;
	old.refresh_ms = SECONDS(1);
	sim_inject(sim, "A", "B", &old);
	sim_run(sim, SECONDS(10));
	assert_int_equal(sim_counter(sim, "B", OUT_OF_ORDER), 1);
	assert_int_equal(sim_lsp(sim, "B", "T")->phops->path_state.refresh_ms, LONG_REFRESH);
}

SIM_TEST(path_that_its_tear_has_overtaken_sets_nothing_up)
{
	established_line(sim);
	sim_tunnel(sim, "U", "A B C");
	sim_delay(sim, 300, PATHS_FROM_A);
	sim_run(sim, 200);
	assert_int_equal(sim_count(sim, PATHS_FROM_A), 1);

	sim_tunnel_delete(sim, "U");
	sim_run(sim, SECONDS(1));
	assert_string_equal(sim_holders(sim, "U"), "");
	assert_int_equal(sim_counter(sim, "B", OUT_OF_ORDER), 1);
}

SIM_TEST(acknowledgement_from_another_link_is_ignored)
{
	uint8_t bytes[RSVP_MESSAGE_ID_SIZE];
	struct rsvp_buf acks = RSVP_BUF(bytes);
	struct rsvp_msg forged = { .type = RSVP_MSG_ACK, .flags = RSVP_FLAG_REFRESH_REDUCTION };
	struct rsvp_ack ack = {};

	established_line(sim);
	sim_tunnel(sim, "U", "A B C");
	sim_drop(sim, .from = "B", .type = RSVP_MSG_PATH);
	sim_run(sim, 200);

	ack.message_id = sim_last(sim, .from = "B", .type = RSVP_MSG_PATH)->msg.message_id;
	rsvp_ack_append(&acks, &ack);
	forged.acks = rsvp_buf_bytes(&acks);
	sim_inject(sim, "A", "B", &forged);
	sim_run(sim, 10);
	assert_int_equal(neighbor_status(sim, "B", "C").unacknowledged, 1);

	sim_inject(sim, "C", "B", &forged);
	sim_run(sim, 10);
	assert_int_equal(neighbor_status(sim, "B", "C").unacknowledged, 0);
}

/* B stops acknowledging, and A has more for it than the window takes. */
static void congest(struct sim *sim)
{
	sim_drop(sim, .from = "B", .to = "A", .type = RSVP_MSG_ACK);
	add_tunnels(sim, "M", WINDOW + 100, "A B C", TUNNEL_PROTECT_NONE);
	sim_run(sim, 400);
}

SIM_TEST(missing_acknowledgements_throttle_that_neighbor_alone)
{
	sim_topology(sim, "A-B B-C A-D");
	sim_tunnel(sim, "T", "A B C");
	sim_tunnel(sim, "U", "A D");
	settle(sim);
	assert_true(neighbor_status(sim, "A", "B").flow_control);

	congest(sim);
	assert_int_equal(sim_count(sim, PATHS_FROM_A), WINDOW);
	sim_tunnel(sim, "V", "A D");
	sim_run(sim, 50);
	assert_true(sim_lsp(sim, "A", "V")->up);
	assert_int_equal(rsvp_neighbor_backlog(sim_neighbor(sim, "A", "B")), 100);

	sim_clear_filters(sim);
	sim_run(sim, SECONDS(3));
	assert_int_equal(rsvp_neighbor_backlog(sim_neighbor(sim, "A", "B")), 0);
	assert_at_rest(sim);
}

SIM_TEST(tears_hellos_and_acknowledgements_pass_a_full_window)
{
	established_line(sim);
	sim_tunnel_settings(sim, "A")->setup_timeout = 300;
	congest(sim);

	sim_mark(sim);
	sim_tunnel_delete(sim, "T");
	sim_tunnel(sim, "BACK", "B A");
	sim_run(sim, 50);
	assert_string_equal(sim_holders(sim, "T"), "");
	assert_true(answered(sim, "A", "B",
			     sim_first(sim, .from = "B", .tunnel = "BACK")->msg.message_id.id,
			     false));

	sim_run(sim, SECONDS(25));
	assert_true(sim_count(sim, .from = "A", .type = RSVP_MSG_HELLO) >= 4);
	assert_true(rsvp_neighbor_backlog(sim_neighbor(sim, "A", "B")) >= 100);
}

static void clear_f_bit(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->capability &= ~(uint32_t)RSVP_CAP_FLOW_CONTROL;
}

SIM_TEST(neighbor_without_the_f_bit_is_not_waited_for)
{
	line_of_three(sim);
	sim_rewrite(sim, clear_f_bit, .from = "B", .type = RSVP_MSG_HELLO);
	settle(sim);
	assert_true(rsvp_neighbor_ri(sim_neighbor(sim, "A", "B")));
	assert_false(neighbor_status(sim, "A", "B").flow_control);

	congest(sim);
	assert_int_equal(sim_count(sim, PATHS_FROM_A), WINDOW + 100);
	assert_true(sim_last(sim, PATHS_FROM_A)->at > sim_first(sim, PATHS_FROM_A)->at);
}

SIM_TEST(queue_for_a_neighbor_that_never_acknowledges_is_bounded)
{
	char name[TUNNEL_NAME_SIZE];

	line_of_three(sim);
	sim_config(sim, "A")->limits.queued_messages = 10;
	add_tunnels(sim, "M", 25, "A B C", TUNNEL_PROTECT_NONE);
	settle(sim);

	sim_drop(sim, .from = "B", .to = "A", .type = RSVP_MSG_ACK);
	for (int i = 0; i < 25; i++) {
		snprintf(name, sizeof(name), "M%d", i);
		sim_tunnel_delete(sim, name);
	}
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_counter(sim, "A", LIMIT_QUEUE), 15);
	assert_int_equal(neighbor_status(sim, "A", "B").unacknowledged, 10);
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

SIM_MAIN
