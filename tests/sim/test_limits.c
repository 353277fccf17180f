// SPDX-License-Identifier: GPL-2.0-or-later
/* Limits that an LSP reaches after it is established. What is there must stay. */
#include <zebra.h>

#include "rsvpd/wire/route.h"
#include "tests/sim/fixtures.h"

#define RRO_LIMIT 12
#define MERGED_PATHS 8

static void rewrite_flow(struct rsvp_msg *msg, struct rsvp_buf *scratch, uint32_t label_offset)
{
	struct rsvp_flow_iter flows = { .rest = msg->flows };
	struct rsvp_flow flow;
	uint8_t bytes[1024];
	struct rsvp_buf rro = RSVP_BUF(bytes);

	assert_true(rsvp_flow_next(&flows, &flow));
	for (int i = 0; i <= RRO_LIMIT; i++)
		rsvp_rro_append_address(&rro, &msg->hop.addr, 0);
	flow.has_rro = true;
	flow.rro = rsvp_buf_bytes(&rro);
	flow.label += label_offset;
	rsvp_flow_append(scratch, &flow, msg->style);
	msg->flows = rsvp_buf_bytes(scratch);
}

static void lengthen_rro(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	rewrite_flow(msg, scratch, 0);
}

static void lengthen_rro_and_change_label(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	rewrite_flow(msg, scratch, 1000);
}

/* C sends each refresh in full. */
static void line_with_an_rro_limit(struct sim *sim)
{
	line_of_three(sim);
	sim_make_legacy(sim, "C");
	sim_config(sim, "B")->limits.rro_length = RRO_LIMIT;
}

SIM_TEST(resv_whose_rro_grows_too_long_still_refreshes_the_reservation)
{
	line_with_an_rro_limit(sim);
	settle(sim);
	sim_rewrite(sim, lengthen_rro, RESV_OF_T("C", "B"));
	sim_run(sim, MINUTES(10));

	assert_int_not_equal(sim_counter(sim, "B", LIMIT_ROUTE_LENGTH), 0);
	assert_int_equal(sim_last(sim, .from = "B", .type = RSVP_MSG_RESV_ERR)->msg.error.code,
			 RSVP_ERR_POLICY);
	assert_int_equal(sim_counter(sim, "B", RESV_TIMEOUTS), 0);
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

SIM_TEST(refused_resv_does_not_keep_a_label_that_it_replaces)
{
	line_with_an_rro_limit(sim);
	settle(sim);
	sim_rewrite(sim, lengthen_rro_and_change_label, RESV_OF_T("C", "B"));
	sim_run(sim, MINUTES(10));

	assert_int_equal(sim_counter(sim, "B", RESV_TIMEOUTS), 1);
	assert_false(sim_delivers(sim, "T"));
}

SIM_TEST(first_resv_with_too_long_an_rro_reserves_nothing)
{
	line_with_an_rro_limit(sim);
	sim_rewrite(sim, lengthen_rro, RESV_OF_T("C", "B"));
	sim_run(sim, MINUTES(1));

	assert_int_not_equal(sim_counter(sim, "B", LIMIT_ROUTE_LENGTH), 0);
	assert_int_equal(sim_count(sim, RESV_OF_T("B", "A")), 0);
}

/* A sends D backups of T, each under another sender address. Gives one more, not yet sent. */
static struct rsvp_msg fill_with_backups(struct sim *sim, size_t count)
{
	struct rsvp_msg path;

	figure_1(sim);
	sim_run(sim, SECONDS(30));
	path = sim_last(sim, PATH_OF_T("C", "D"))->msg;
	path.has &= ~(RSVP_HAS_MESSAGE_ID | RSVP_HAS_ERO);
	path.acks.len = 0;
	path.attribute.flags &= ~RSVP_ATTR_LOCAL_PROTECTION;
	path.hop = (struct rsvp_hop){ .addr = *sim_id(sim, "A") };
	/* A's engine knows nothing of these Paths, and would deny them. */
	sim_drop(sim, .from = "D", .to = "A", .type = RSVP_MSG_RESV);

	for (size_t i = 0; i <= count; i++) {
		path.sender.addr.ip.addrbytes[1]++;
		if (i < count)
			sim_inject_remote(sim, "A", "D", &path);
	}
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_counter(sim, "D", MERGED), count);
	return path;
}

SIM_TEST(ninth_path_of_an_lsp_is_refused_and_counted)
{
	struct rsvp_msg path = fill_with_backups(sim, MERGED_PATHS - 1);
	const struct rsvp_msg *error;

	sim_inject_remote(sim, "A", "D", &path);
	sim_run(sim, SECONDS(1));
	error = &sim_last(sim, .from = "D", .to = "A", .type = RSVP_MSG_PATH_ERR)->msg;
	assert_int_equal(error->error.code, RSVP_ERR_POLICY);
	assert_address_equal(&error->sender.addr, &path.sender.addr);
	assert_int_equal(sim_counter(sim, "D", LIMIT_MERGED_PATHS), 1);

	path.hop.addr = *sim_id(sim, "B");
	sim_inject_remote(sim, "B", "D", &path);
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_counter(sim, "D", LIMIT_MERGED_PATHS), 2);
	assert_int_equal(sim_counter(sim, "D", MERGED), MERGED_PATHS - 1);
	assert_string_equal(sim_path(sim, "T"), "A B C D");
}

static void repair_while_c_keeps_its_path(struct sim *sim)
{
	sim_drop(sim, .from = "C", .type = RSVP_MSG_PATH_TEAR);
	sim->igp_delay_ms = 0;
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(1));
}

SIM_TEST(summary_frr_merges_an_eighth_path)
{
	fill_with_backups(sim, MERGED_PATHS - 2);
	repair_while_c_keeps_its_path(sim);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
	assert_int_equal(sim_counter(sim, "D", LIMIT_MERGED_PATHS), 0);
}

SIM_TEST(summary_frr_refuses_a_ninth_path)
{
	fill_with_backups(sim, MERGED_PATHS - 1);
	repair_while_c_keeps_its_path(sim);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 0);
	assert_int_equal(sim_counter(sim, "D", LIMIT_MERGED_PATHS), 1);
	assert_int_equal(
		sim_first(sim, .from = "D", .to = "B", .type = RSVP_MSG_PATH_ERR)->msg.error.code,
		RSVP_ERR_POLICY);
	assert_int_equal(sim_counter(sim, "B", REPAIR_FAILED), 1);
}

SIM_MAIN
