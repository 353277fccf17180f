// SPDX-License-Identifier: GPL-2.0-or-later
/* Refresh, Srefresh, Bundle and their fallbacks (RFC 2205 3.7, RFC 2961 2, 3 and 5, RFC 8370 3). */
#include <zebra.h>

#include "tests/sim/fixtures.h"

#define PATHS_FROM_A .from = "A", .to = "B", .type = RSVP_MSG_PATH
#define SREFRESHES_FROM_A .from = "A", .to = "B", .type = RSVP_MSG_SREFRESH

static bool is_bundled(const struct sim_message *message)
{
	return message->bundled;
}

SIM_TEST(ri_rsvp_refreshes_every_twenty_minutes_by_default)
{
	line_of_three(sim);
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_last(sim, PATHS_FROM_A)->msg.refresh_ms, LONG_REFRESH);
	assert_int_equal(sim_last(sim, .to = "A", .type = RSVP_MSG_RESV)->msg.refresh_ms,
			 LONG_REFRESH);

	sim_mark(sim);
	sim_run(sim, MINUTES(9));
	assert_int_equal(sim_count(sim), sim_count(sim, .type = RSVP_MSG_HELLO));

	sim_run(sim, 6 * LONG_REFRESH);
	assert_in_range(sim_count(sim, SREFRESHES_FROM_A), 6, 7);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH), 0);
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

SIM_TEST(neighbor_without_the_i_bit_gets_the_short_refresh)
{
	line_of_three(sim);
	sim_config(sim, "B")->ri_rsvp = false;
	sim_run(sim, MINUTES(5));

	assert_false(rsvp_neighbor_ri(sim_neighbor(sim, "A", "B")));
	assert_false(neighbor_status(sim, "A", "B").flow_control);
	assert_int_equal(sim_last(sim, PATHS_FROM_A)->msg.refresh_ms, SHORT_REFRESH);
	assert_in_range(sim_count(sim, SREFRESHES_FROM_A), 9, 11);
}

SIM_TEST(refresh_follows_the_i_bit_as_it_goes_and_returns)
{
	line_of_three(sim);
	settle(sim);

	sim_config(sim, "B")->ri_rsvp = false;
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_last(sim, PATHS_FROM_A)->msg.refresh_ms, SHORT_REFRESH);

	sim_config(sim, "B")->ri_rsvp = true;
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_last(sim, PATHS_FROM_A)->msg.refresh_ms, LONG_REFRESH);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 0);
}

static void clear_refresh_reduction_bit(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->flags = 0;
}

SIM_TEST(i_and_f_bits_count_for_nothing_without_the_refresh_reduction_bit)
{
	line_of_three(sim);
	sim_config(sim, "B")->bundling = false;
	sim_rewrite(sim, clear_refresh_reduction_bit, .from = "B");
	sim_run(sim, SECONDS(5));

	assert_true(sim_last(sim, .from = "B", .where = is_node_hello)->msg.capability &
		    RSVP_CAP_RI_RSVP);
	assert_true(sim_neighbor(sim, "A", "B")->adjacency->up);
	assert_false(rsvp_neighbor_ri(sim_neighbor(sim, "A", "B")));
	assert_false(neighbor_status(sim, "A", "B").flow_control);
	assert_int_equal(sim_last(sim, PATHS_FROM_A)->msg.refresh_ms, SHORT_REFRESH);
}

SIM_TEST(srefresh_messages_are_full_and_never_late)
{
	const size_t count = 800;
	size_t named = 0, messages;

	sim_topology(sim, "A-B");
	sim_config(sim, "A")->ri_rsvp = false;
	add_tunnels(sim, "M", count, "A B", TUNNEL_PROTECT_NONE);
	sim_run(sim, MINUTES(1));

	sim_mark(sim);
	sim_run(sim, SHORT_REFRESH);
	messages = sim_count(sim, SREFRESHES_FROM_A);
	for (size_t n = 0; n < messages; n++) {
		const struct sim_message *srefresh = sim_nth(sim, n, SREFRESHES_FROM_A);

		assert_in_range(srefresh->packet.message.len, 1,
				1460 + 20 * (sim->family == RSVP_IPV4));
		assert_false(srefresh->packet.router_alert);
		assert_address_equal(&srefresh->packet.source, sim_address(sim, "A", "B"));
		named += ids_named(srefresh);
	}
	assert_int_equal(named, count);
	assert_in_range(messages, 3, 4);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH), 0);
}

SIM_TEST(state_times_out_after_five_and_a_quarter_intervals)
{
	line_of_three(sim);
	sim_config(sim, "A")->ri_rsvp = false;
	sim_run(sim, MINUTES(1));
	sim_drop(sim, SREFRESHES_FROM_A);

	sim_run(sim, sim_last(sim, SREFRESHES_FROM_A)->at + 157500 - sim->now);
	assert_int_equal(sim_counter(sim, "B", PATH_TIMEOUTS), 0);
	sim_run(sim, 2);
	assert_int_equal(sim_counter(sim, "B", PATH_TIMEOUTS), 1);
}

SIM_TEST(nack_brings_the_full_message)
{
	uint32_t id;

	line_of_three(sim);
	sim_config(sim, "B")->hellos = false;
	sim_run(sim, SECONDS(5));
	id = sim_last(sim, PATHS_FROM_A)->msg.message_id.id;

	sim_stop(sim, "B");
	sim_start(sim, "B");
	sim_mark(sim);
	sim_run(sim, SHORT_REFRESH + SECONDS(1));
	assert_true(names_id(sim_first(sim, SREFRESHES_FROM_A), id));
	assert_true(answered(sim, "B", "A", id, true));
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

SIM_TEST(srefresh_from_another_neighbor_refreshes_nothing)
{
	uint8_t bytes[RSVP_ID_LIST_HEADER_SIZE + sizeof(uint32_t)];
	struct rsvp_buf list = RSVP_BUF(bytes);
	struct rsvp_msg forged = { .type = RSVP_MSG_SREFRESH,
				   .flags = RSVP_FLAG_REFRESH_REDUCTION };
	struct rsvp_message_id id;

	line_of_three(sim);
	sim_run(sim, SECONDS(5));
	id = sim_last(sim, PATHS_FROM_A)->msg.message_id;
	rsvp_id_list_append(&list, 0, id.epoch, &id.id, 1);
	forged.id_lists = rsvp_buf_bytes(&list);

	sim_inject(sim, "A", "B", &forged);
	sim_inject(sim, "C", "B", &forged);
	sim_run(sim, 10);
	assert_false(answered(sim, "B", "A", id.id, true));
	assert_true(answered(sim, "B", "C", id.id, true));
}

SIM_TEST(legacy_neighbor_gets_plain_jittered_refreshes)
{
	uint64_t least = UINT64_MAX, most = 0;

	line_of_three(sim);
	sim_make_legacy(sim, "B");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_count(sim, .to = "B", .has = RSVP_HAS_MESSAGE_ID), 0);

	sim_mark(sim);
	sim_run(sim, MINUTES(20));
	for (size_t n = sim_count(sim, PATHS_FROM_A) - 1; n > 0; n--) {
		uint64_t gap =
			sim_nth(sim, n, PATHS_FROM_A)->at - sim_nth(sim, n - 1, PATHS_FROM_A)->at;

		least = MIN(least, gap);
		most = MAX(most, gap);
	}
	assert_in_range(least, SECONDS(15), SECONDS(22));
	assert_in_range(most, SECONDS(38), SECONDS(45));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_SREFRESH), 0);
	assert_int_equal(sim_count(sim, .where = is_bundled), 0);
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

SIM_TEST(cleared_bit_ends_srefresh_and_bundles_and_set_bit_resumes_them)
{
	line_of_three(sim);
	add_tunnels(sim, "M", 10, "A B C", TUNNEL_PROTECT_NONE);
	settle(sim);

	sim_config(sim, "B")->refresh_reduction = false;
	sim_run(sim, 100);
	sim_mark(sim);
	sim_run(sim, MINUTES(5));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_SREFRESH), 0);
	assert_int_equal(sim_count(sim, .where = is_bundled), 0);
	assert_int_equal(sim_count(sim, .has = RSVP_HAS_MESSAGE_ID), 0);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 0);

	sim_config(sim, "B")->refresh_reduction = true;
	sim_run(sim, MINUTES(1));
	sim_mark(sim);
	sim_run(sim, LONG_REFRESH);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH), 0);
	assert_true(sim_count(sim, SREFRESHES_FROM_A) > 0);
	assert_at_rest(sim);
}

SIM_TEST(path_goes_again_without_the_message_id_that_was_refused)
{
	struct rsvp_msg error = { .type = RSVP_MSG_PATH_ERR };
	const struct rsvp_msg *path;

	line_of_three(sim);
	sim_config(sim, "B")->hellos = false;
	settle(sim);
	sim_stop(sim, "B");
	sim_tunnel(sim, "U", "A B C");
	sim_run(sim, 200);
	path = &sim_last(sim, PATHS_FROM_A, .has = RSVP_HAS_MESSAGE_ID)->msg;

	error.has = RSVP_HAS_SESSION | RSVP_HAS_ERROR | RSVP_HAS_SENDER;
	error.session = path->session;
	error.sender = path->sender;
	error.error = (struct rsvp_error_spec){ .node = *sim_address(sim, "B", "A"),
						.code = RSVP_ERR_UNKNOWN_CLASS,
						.value = 23 << 8 | 1 };
	sim_inject(sim, "B", "A", &error);
	sim_mark(sim);
	sim_run(sim, 500);
	assert_true(rsvp_sender_same(
		&sim_first(sim, PATHS_FROM_A, .tunnel = "U", .lacks = RSVP_HAS_MESSAGE_ID)
			 ->msg.sender,
		&path->sender));
}

SIM_TEST(bundles_go_to_the_neighbor_and_fit_the_mtu)
{
	const struct sim_message *part;
	uint64_t bundles;

	sim_topology(sim, "A-B B-C");
	sim_port(sim, "A", "B")->mtu = 1300;
	sim_tunnel(sim, "T", "A B C");
	settle(sim);
	bundles = sim_rsvp(sim, "A")->counters.messages.sent[RSVP_MSG_BUNDLE];

	add_tunnels(sim, "M", 60, "A B C", TUNNEL_PROTECT_NONE);
	sim_run(sim, SECONDS(2));
	bundles = sim_rsvp(sim, "A")->counters.messages.sent[RSVP_MSG_BUNDLE] - bundles;
	part = sim_first(sim, PATHS_FROM_A, .where = is_bundled);
	assert_false(part->packet.router_alert);
	assert_address_equal(&part->packet.destination, sim_address(sim, "B", "A"));
	assert_in_range(bundles, 59 * part->packet.message.len / 1300, 30);
	assert_at_rest(sim);
}

SIM_TEST(path_alone_goes_to_the_tail_with_router_alert)
{
	const struct sim_message *path;

	line_of_three(sim);
	sim_config(sim, "A")->bundling = false;
	add_tunnels(sim, "M", 5, "A B C", TUNNEL_PROTECT_NONE);
	sim_run(sim, SECONDS(2));

	path = sim_first(sim, PATHS_FROM_A);
	assert_true(path->packet.router_alert);
	assert_address_equal(&path->packet.destination, sim_id(sim, "C"));
	assert_int_equal(sim_count(sim, .from = "A", .where = is_bundled), 0);
}

SIM_MAIN
