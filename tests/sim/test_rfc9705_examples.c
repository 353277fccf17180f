// SPDX-License-Identifier: GPL-2.0-or-later
/* The worked examples of RFC 9705, on its figure 1. */
#include <zebra.h>

#include "rsvpd/lsp/recorded.h"
#include "tests/sim/fixtures.h"

static bool resv_records(struct sim *sim, const struct sim_message *resv, const char *router)
{
	struct rsvp_flow_iter iter = { .rest = resv->msg.flows };
	struct rsvp_flow flow;

	assert_true(rsvp_flow_next(&iter, &flow));
	return recorded_names(&(struct recorded_route){ .rro = flow.rro }, sim_id(sim, router));
}

SIM_TEST(figure_1_has_the_plrs_and_merge_points_of_section_3)
{
	figure_1(sim);
	sim_run(sim, SECONDS(5));

	assert_string_equal(protection_at(sim, "A", "T").bypass->name, "AEC");
	assert_string_equal(protection_at(sim, "B", "T").bypass->name, "BFD");
	assert_string_equal(protection_at(sim, "C", "T").bypass->name, "CBFD");
	assert_true(protection_at(sim, "B", "T").node);
	assert_false(protection_at(sim, "C", "T").node);
	assert_int_equal(protection_at(sim, "B", "T").mp_roles, 0);
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, MP_NODE);
	assert_int_equal(protection_at(sim, "D", "T").mp_roles, MP_NODE | MP_LINK);

	assert_int_equal(path_refresh(sim, "A", "B"), LONG_REFRESH);
	assert_int_equal(path_refresh(sim, "B", "C"), LONG_REFRESH);
	assert_int_equal(path_refresh(sim, "C", "D"), LONG_REFRESH);
	assert_int_equal(resv_refresh(sim, "D", "C"), LONG_REFRESH);
	assert_int_equal(resv_refresh(sim, "C", "B"), LONG_REFRESH);
	assert_int_equal(resv_refresh(sim, "B", "A"), LONG_REFRESH);
}

SIM_TEST(example_3_link_failure_is_repaired_and_leaves_no_state_at_c)
{
	figure_1(sim);
	settle(sim);

	sim_link_down(sim, "B-C");
	sim_run(sim, 0);
	assert_string_equal(sim_path(sim, "T"), "A B F D");

	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_count(sim, .from = "B", .tunnel = "BFD", .where = has_active), 1);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
	assert_string_equal(sim_holders(sim, "T"), "A B D");
	assert_string_equal(sim_path(sim, "T"), "A B F D");
	assert_int_equal(sim_counter(sim, "C", PATH_TIMEOUTS), 0);
	assert_at_rest(sim);
}

/* The first problem of section 3: C's PathTear gets to D ahead of B's backup. */
SIM_TEST(example_3_slow_backup_still_finds_the_state_at_d)
{
	figure_1(sim);
	settle(sim);
	withhold_backup_signalling(sim, "B");
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(20));
	assert_string_equal(sim_holders(sim, "T"), "A B C D");

	sim_clear_filters(sim);
	sim_run(sim, SECONDS(20));
	assert_string_equal(sim_holders(sim, "T"), "A B D");
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(example_4_3_3_d_stops_being_the_merge_point_of_b)
{
	figure_1(sim);
	settle(sim);
	withhold_backup_signalling(sim, "A");
	sim_link_down(sim, "A-B");
	sim_run(sim, 400);

	assert_string_equal(tears(sim, "B", "C"), "conditional");
	assert_string_equal(tears(sim, "C", "D"), "");
	assert_string_equal(sim_holders(sim, "T"), "A C D");
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, MP_NODE);
	assert_int_equal(sim_count(sim, PATH_OF_T("C", "D")), 1);
	assert_false(find_ready(sim, sim_last(sim, PATH_OF_T("C", "D")), "B", NULL));
	assert_int_equal(protection_at(sim, "D", "T").mp_roles & MP_NODE, 0);
	assert_int_equal(protection_at(sim, "D", "T").binding_count, 1);

	sim_clear_filters(sim);
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_path(sim, "T"), "A E C D");
	assert_int_equal(sim_counter(sim, "C", MERGED), 1);
	assert_at_rest(sim);
}

SIM_TEST(example_4_3_3_path_without_the_ready_object_goes_no_further_than_d)
{
	figure_1(sim);
	sim_topology(sim, "D-G");
	sim_tunnel(sim, "T", "A B C D G");
	settle(sim);
	withhold_backup_signalling(sim, "A");
	sim_link_down(sim, "A-B");
	sim_run(sim, 400);

	assert_int_equal(sim_count(sim, PATH_OF_T("C", "D")), 1);
	assert_int_equal(sim_count(sim, PATH_OF_T("D", "G")), 0);
}

SIM_TEST(example_4_5_teardown_during_repair_sends_a_remote_tear)
{
	const struct sim_message *tear;

	figure_1(sim);
	settle(sim);
	withhold_backup_signalling(sim, "B");
	sim_node_down(sim, "C", false);
	sim_run(sim, 100);
	assert_string_equal(sim_holders(sim, "T"), "A B D");

	sim_mark(sim);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, 100);
	assert_string_equal(tears(sim, "A", "B"), "normal");
	assert_string_equal(tears(sim, "B", "D"), "remote backup");
	tear = sim_first(sim, .from = "B", .to = "D", .type = RSVP_MSG_PATH_TEAR, .tunnel = "T");
	assert_address_equal(&tear->packet.destination, sim_id(sim, "D"));
	assert_address_equal(&tear->msg.hop.addr, sim_id(sim, "B"));
	assert_address_equal(&tear->msg.sender.addr, sim_id(sim, "A"));
	assert_int_equal(tear->packet.ttl, 255);
	assert_int_equal(tear->msg.send_ttl, 255);
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(example_4_5_2_changed_rro_brings_a_remote_tear_to_the_former_merge_point)
{
	const struct sim_message *resv;

	figure_1(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));

	resv = sim_last(sim, RESV_OF_T("B", "A"));
	assert_false(resv_records(sim, resv, "C"));
	assert_true(resv_records(sim, resv, "D"));
	assert_string_equal(tears(sim, "A", "C"), "remote");
	assert_string_equal(tears(sim, "C", "D"), "normal");
	assert_true(sim_first(sim, .from = "A", .to = "C", .type = RSVP_MSG_PATH_TEAR)->at >
		    sim_first(sim, .to = "D", .where = has_active)->at);
	assert_string_equal(sim_holders(sim, "T"), "A B D");
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(example_4_5_3_2_preemption_at_the_merge_point_ends_the_lsp_everywhere)
{
	struct tunnel_config *urgent;

	figure_1(sim);
	sim_tunnel_config(sim, "T")->constraints.bandwidth = SIM_LINK_BANDWIDTH;
	settle(sim);
	withhold_backup_signalling(sim, "B");
	sim_link_down(sim, "B-C");
	sim_run(sim, 100);

	sim_mark(sim);
	urgent = sim_tunnel(sim, "URGENT", "C D");
	urgent->constraints.bandwidth = SIM_LINK_BANDWIDTH;
	urgent->constraints.priority = urgent->hold_priority = 0;
	sim_run(sim, 100);
	assert_string_equal(tears(sim, "C", "D"), "normal");
	assert_int_equal(sim_count(sim, .from = "C", .tunnel = "T"), 1);
	assert_string_equal(sim_holders(sim, "T"), "A B");

	sim_clear_filters(sim);
	sim_run(sim, SECONDS(10));
	assert_true(
		sim_count(sim, .from = "D", .to = "B", .type = RSVP_MSG_PATH_ERR, .tunnel = "T"));
	assert_int_equal(sim_count(sim, .from = "B", .type = RSVP_MSG_RESV_TEAR, .tunnel = "T"), 1);
	assert_false(sim_tunnel_status(sim, "T").up);
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(example_4_6_2_1_b_times_its_state_out_when_c_lacks_the_extensions)
{
	figure_1(sim);
	sim_make_legacy(sim, "C");
	sim_run(sim, SECONDS(5));
	assert_int_equal(path_refresh(sim, "A", "B"), SHORT_REFRESH);
	assert_int_equal(path_refresh(sim, "B", "C"), SHORT_REFRESH);

	sim_mark(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, 3 * SHORT_REFRESH);
	assert_string_equal(tears(sim, "B", "C"), "");
	assert_string_equal(sim_holders(sim, "T"), "A B C D");

	sim_run(sim, 3 * SHORT_REFRESH);
	assert_int_equal(sim_counter(sim, "B", PATH_TIMEOUTS), 1);
	assert_string_equal(tears(sim, "B", "C"), "normal");
	assert_string_equal(sim_holders(sim, "T"), "A C D");
	assert_string_equal(sim_path(sim, "T"), "A E C D");
}

SIM_MAIN
