// SPDX-License-Identifier: GPL-2.0-or-later
/* rsvpd as the PLR, with a next hop and a merge point that have other habits. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

static void assert_teardown_ends_the_backup(struct sim *sim)
{
	sim_habits(sim, "D")->strict = true;
	settle(sim);
	sim_node_down(sim, "C", false);
	sim_run(sim, SECONDS(10));
	assert_string_equal(sim_path(sim, "T"), "A B F D");

	sim_tunnel_delete(sim, "T");
	sim_run(sim, 10);
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(teardown_ends_a_backup_of_summary_frr)
{
	figure_1(sim);
	assert_teardown_ends_the_backup(sim);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
}

static void remove_associations(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->associations.len = 0;
}

SIM_TEST(teardown_ends_a_backup_with_its_own_path)
{
	figure_1(sim);
	sim_rewrite(sim, remove_associations, RESV_OF_T("C", "B"));
	assert_teardown_ends_the_backup(sim);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 0);
}

static void assert_repair_outlasts_the_hellos(struct sim *sim)
{
	sim_habits(sim, "C")->hellos_with_ttl_1 = true;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(10));
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
	assert_int_equal(sim_counter(sim, "B", REPAIR_FAILED), 0);
}

SIM_TEST(repair_outlasts_node_id_hellos_with_ttl_1)
{
	link_protected_line(sim);
	sim_config(sim, "C")->ri_rsvp = false;
	assert_repair_outlasts_the_hellos(sim);
}

SIM_TEST(backup_is_refreshed_while_hellos_with_ttl_1_may_be_a_restart)
{
	link_protected_line(sim);
	sim_config(sim, "C")->ri_rsvp = false;
	sim_config(sim, "C")->graceful_restart = true;
	sim_config(sim, "C")->restart_ms = MINUTES(5);
	assert_repair_outlasts_the_hellos(sim);
}

static bool is_outside_the_bypass(const struct sim_message *message)
{
	return is_remote(message) && !message->packet.via.label_count;
}

SIM_TEST(backup_path_and_its_tear_go_through_the_bypass)
{
	/* Until the IGP has converged, it leads from B through C to D. */
	figure_1(sim);
	sim_topology(sim, "B-G:1 G-C:1");
	sim->igp_delay_ms = MINUTES(1);
	sim_make_legacy(sim, "D");
	settle(sim);
	sim_node_down(sim, "C", false);
	sim_run(sim, 10);
	assert_int_equal(sim_counter(sim, "D", MERGED), 1);

	sim_run(sim, MINUTES(2));
	sim_tunnel_delete(sim, "T");
	sim_run(sim, 10);
	assert_int_equal(sim_count(sim, .from = "B", .to = "D", .tunnel = "T",
				   .where = is_outside_the_bypass),
			 0);
	assert_string_equal(sim_holders(sim, "T"), "");
}

/* B protects T around C, and has another way to D, by G. */
static void two_ways_to_d(struct sim *sim)
{
	sim_topology(sim, "A-B B-C C-D D-E B-F F-D B-G G-D G-E");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D E")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "BFD", "B F D", "C");
	sim_run(sim, SECONDS(5));
}

static void tear_reservation_from_c(struct sim *sim)
{
	struct rsvp_msg tear = sim_last(sim, RESV_OF_T("C", "B"))->msg;
	struct rsvp_flow_iter iter = { .rest = tear.flows };
	uint8_t bytes[RSVP_FLOW_MAX_SIZE];
	struct rsvp_buf flows = RSVP_BUF(bytes);
	struct rsvp_flow flow;

	assert_true(rsvp_flow_next(&iter, &flow));
	flow.has_label = flow.has_rro = false;
	rsvp_flow_append(&flows, &flow, tear.style);
	tear.type = RSVP_MSG_RESV_TEAR;
	tear.has &= RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_STYLE;
	tear.acks.len = tear.associations.len = 0;
	tear.flows = rsvp_buf_bytes(&flows);
	/* The head end would tear the LSP down. */
	sim_drop(sim, .from = "B", .type = RSVP_MSG_RESV_TEAR);
	sim_drop(sim, RESV_OF_T("C", "B"));
	sim_inject(sim, "C", "B", &tear);
	sim_run(sim, SECONDS(1));
}

SIM_TEST(resv_tear_brings_the_merge_point_no_remote_tear_until_the_lsp_ends)
{
	two_ways_to_d(sim);
	tear_reservation_from_c(sim);
	assert_false(sim_lsp(sim, "B", "T")->up);
	assert_int_equal(sim_counter(sim, "B", REMOTE_TEARS), 0);
	assert_string_equal(sim_holders(sim, "T"), "A B C D E");

	sim_tunnel_delete(sim, "T");
	sim_run(sim, 100);
	assert_string_equal(tears(sim, "B", "D"), "remote");
}

/* The same LSP, with the ERO of A B G and then on from G toward these routers. */
static void change_next_hop_in_place(struct sim *sim, const char *after_g, const char *last)
{
	struct rsvp_msg path = sim_last(sim, PATH_OF_T("A", "B"))->msg;
	uint8_t bytes[4 * RSVP_SUBOBJECT_MAX_SIZE];
	struct rsvp_buf ero = RSVP_BUF(bytes);

	rsvp_ero_append_address(&ero, sim_address(sim, "B", "A"), false);
	rsvp_ero_append_address(&ero, sim_address(sim, "G", "B"), false);
	rsvp_ero_append_address(&ero, sim_address(sim, after_g, "G"), false);
	if (last)
		rsvp_ero_append_address(&ero, sim_address(sim, last, after_g), false);
	path.has &= ~RSVP_HAS_MESSAGE_ID;
	path.acks.len = 0;
	path.ero = rsvp_buf_bytes(&ero);
	sim_drop(sim, .from = "B", .type = RSVP_MSG_RESV_TEAR);
	sim_drop(sim, PATH_OF_T("A", "B"));
	sim_inject(sim, "A", "B", &path);
	sim_run(sim, SECONDS(5));
}

SIM_TEST(new_next_hop_brings_no_remote_tear_to_a_router_that_stays_on_the_route)
{
	two_ways_to_d(sim);
	change_next_hop_in_place(sim, "D", "E");
	assert_int_equal(sim_counter(sim, "B", REMOTE_TEARS), 0);
	assert_string_equal(sim_path(sim, "T"), "A B G D E");
}

SIM_TEST(new_next_hop_brings_a_remote_tear_to_a_merge_point_that_is_left_out)
{
	two_ways_to_d(sim);
	change_next_hop_in_place(sim, "E", NULL);
	assert_string_equal(tears(sim, "B", "D"), "remote");
	assert_string_equal(sim_path(sim, "T"), "A B G E");
}

static void bypassed_router_lacks_refresh_reduction(struct sim *sim)
{
	figure_1(sim);
	sim_make_legacy(sim, "C");
	sim_tunnel_delete(sim, "AEC");
	sim_tunnel_delete(sim, "CBFD");
	settle(sim);
}

SIM_TEST(summary_frr_needs_nothing_of_the_bypassed_router)
{
	bypassed_router_lacks_refresh_reduction(sim);
	sim_node_down(sim, "C", false);
	sim_run(sim, MINUTES(10));
	assert_int_equal(sim_counter(sim, "B", REPAIRED_SUMMARY), 1);
	assert_int_equal(sim_count(sim, PATH_OF_T("B", "D")) + sim_count(sim, RESV_OF_T("D", "B")),
			 0);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(change_that_the_bypassed_router_may_have_lost_is_signaled_in_full)
{
	bypassed_router_lacks_refresh_reduction(sim);
	sim_drop(sim, PATH_OF_T("B", "C"));
	sim_port(sim, "A", "B")->mtu = 1400;
	sim_run(sim, SECONDS(1));
	sim_node_down(sim, "C", false);
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_counter(sim, "B", REPAIRED_SUMMARY), 0);
	assert_int_equal(lsp_mtu(sim_lsp(sim, "A", "T")), 1396);
	assert_true(sim_count(sim, PATH_OF_T("B", "D")) > 0);
}

SIM_TEST(merge_point_may_answer_from_an_address_that_nothing_has_named)
{
	figure_1(sim);
	sim_habits(sim, "D")->uses_second_loopback = true;
	sim_habits(sim, "D")->rro_form = "al";
	sim_make_legacy(sim, "D");
	settle(sim);
	sim_node_down(sim, "C", false);
	sim_run(sim, MINUTES(10));
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(tear_that_is_lost_with_the_link_goes_to_the_merge_point_instead)
{
	link_protected_line(sim);
	sim_habits(sim, "C")->strict = true;
	settle(sim);
	sim_link_silent(sim, "B-C");
	sim_tunnel_delete(sim, "T");
	sim_run(sim, MINUTES(2));
	assert_string_equal(sim_holders(sim, "T"), "");
}

/* D waits for B, and C is a router that sends no Remote PathTear. */
static void cut_between_next_hop_and_merge_point(struct sim *sim)
{
	sim_habits(sim, "C")->no_ready_object = true;
	sim_habits(sim, "D")->strict = true;
	settle(sim);
	sim_link_down(sim, "C-D");
}

SIM_TEST(merge_point_is_told_when_the_next_hop_gives_the_lsp_up)
{
	sim_topology(sim, "A-B B-C C-D B-F F-D");
	sim_tunnel_settings(sim, "C")->auto_bypass = false;
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	cut_between_next_hop_and_merge_point(sim);
	sim_run(sim, SECONDS(5));
	assert_null(sim_lsp(sim, "D", "T"));
}

SIM_TEST(merge_point_is_told_of_a_teardown_that_the_next_hop_sends_around_it)
{
	sim_topology(sim, "A-B B-C C-D D-E B-F F-D C-G G-E");
	sim_tunnel(sim, "T", "A B C D E")->protection = TUNNEL_PROTECT_NODE;
	sim_drop(sim, RESV_OF_T("E", "C"));
	cut_between_next_hop_and_merge_point(sim);
	sim_run(sim, 100);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(merge_point_does_not_answer_over_a_link_that_has_failed_silently)
{
	link_protected_line(sim);
	sim_config(sim, "C")->refresh_reduction = false;
	sim_tunnel(sim, "U", "C B");
	settle(sim);
	sim_link_silent(sim, "B-C");
	sim_run(sim, MINUTES(20));
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
}

static uint8_t label_flags;
static uint32_t largest_packet;

static void change_flow(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	uint8_t bytes[256];
	struct rsvp_buf rro = RSVP_BUF(bytes);
	struct rsvp_subobject sub;
	struct rsvp_flow flow;

	assert_true(rsvp_flow_next(&iter, &flow));
	while (rsvp_rro_next(&flow.rro, &sub)) {
		if (sub.kind == RSVP_SUB_LABEL)
			sub.flags = label_flags;
		rsvp_rro_append(&rro, &sub);
	}
	flow.rro = rsvp_buf_bytes(&rro);
	flow.flowspec.tspec.max_packet_size =
		MIN(flow.flowspec.tspec.max_packet_size, largest_packet);
	rsvp_flow_append(scratch, &flow, msg->style);
	msg->flows = rsvp_buf_bytes(scratch);
}

SIM_TEST(label_that_is_valid_on_one_link_is_not_sent_through_a_bypass)
{
	link_protected_line(sim);
	label_flags = 0;
	largest_packet = UINT32_MAX;
	sim_rewrite(sim, change_flow, RESV_OF_T("C", "B"));
	settle(sim);
	assert_null(protection_at(sim, "B", "T").bypass);
	assert_string_equal(protection_at(sim, "B", "T").unprotected,
			    "the label of the next hop is valid on its link alone");
}

SIM_TEST(room_for_the_bypass_label_comes_off_an_mtu_that_a_router_further_on_has_set)
{
	link_protected_line(sim);
	sim_port(sim, "B", "E")->mtu = 1400;
	label_flags = RSVP_RRO_GLOBAL_LABEL;
	largest_packet = 1400;
	sim_rewrite(sim, change_flow, RESV_OF_T("C", "B"));
	settle(sim);
	assert_non_null(protection_at(sim, "B", "T").bypass);
	assert_int_equal(lsp_mtu(sim_lsp(sim, "A", "T")), 1396);
}

/* B has a second way to C, which leaves no room for a label on the largest packet. */
static void repair_beside_a_narrow_way(struct sim *sim)
{
	link_protected_line(sim);
	sim_topology(sim, "B-G G-C");
	sim_port(sim, "B", "G")->mtu = 1400;
	label_flags = RSVP_RRO_GLOBAL_LABEL;
	largest_packet = 1400;
	sim_rewrite(sim, change_flow, RESV_OF_T("C", "B"));
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
	assert_int_equal(lsp_mtu(sim_lsp(sim, "A", "T")), 1400);
}

SIM_TEST(room_for_the_bypass_label_follows_a_repair_to_another_bypass)
{
	repair_beside_a_narrow_way(sim);
	sim_bypass(sim, "NARROW", "B G C", "C");
	sim_run(sim, SECONDS(5));
	sim_link_down(sim, "E-C");
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_path(sim, "T"), "A B G C D");
	assert_int_equal(lsp_mtu(sim_lsp(sim, "A", "T")), 1396);
}

SIM_TEST(room_for_the_bypass_label_follows_a_bypass_that_moves_while_in_use)
{
	repair_beside_a_narrow_way(sim);
	sim_bypass(sim, "BEC", "B G C", "C");
	sim_run(sim, SECONDS(10));
	assert_string_equal(sim_path(sim, "T"), "A B G C D");
	assert_int_equal(lsp_mtu(sim_lsp(sim, "A", "T")), 1396);
}

SIM_TEST(merge_point_may_refresh_the_resv_of_a_summary_less_often_than_the_next_hop_did)
{
	link_protected_line(sim);
	sim_config(sim, "B")->ri_rsvp = false;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	sim_drop(sim, .from = "C", .to = "B", .type = RSVP_MSG_SREFRESH);
	sim_run(sim, rsvp_lifetime(SHORT_REFRESH) + SECONDS(10));
	assert_int_equal(sim_counter(sim, "B", REPAIRED_SUMMARY), 1);
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
}

SIM_TEST(summary_that_the_merge_point_never_confirms_is_not_believed_for_long)
{
	link_protected_line(sim);
	settle(sim);
	sim_drop(sim, .from = "C", .to = "B", .type = RSVP_MSG_SREFRESH);
	sim_drop(sim, .from = "C", .to = "B", .type = RSVP_MSG_ACK);
	sim_drop(sim, RESV_OF_T("C", "B"));
	sim_link_down(sim, "B-C");
	sim_run(sim, 2 * rsvp_lifetime(SHORT_REFRESH) + SECONDS(1));
	assert_int_equal(sim_counter(sim, "B", REPAIR_FAILED), 1);
}

#define RED 1

/* The short way around B-C, by F, is red. */
static void red_and_plain_ways_around(struct sim *sim)
{
	struct tunnel_config *config;

	sim_topology(sim, "A-B B-C B-F F-C B-G:50 G-C:50");
	sim_port(sim, "F", "C")->admin_groups = RED;
	config = sim_tunnel(sim, "T", "A B C");
	config->protection = TUNNEL_PROTECT_LINK;
	config->constraints.exclude_any = RED;
}

static void assert_repair_goes(struct sim *sim, const char *path)
{
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_string_equal(sim_path(sim, "T"), path);
}

SIM_TEST(bypass_takes_any_link_unless_the_head_end_asks_otherwise)
{
	red_and_plain_ways_around(sim);
	assert_repair_goes(sim, "A B F C");
}

SIM_TEST(automatic_bypass_keeps_to_the_affinities_that_the_head_end_asks_for)
{
	red_and_plain_ways_around(sim);
	sim_tunnel_config(sim, "T")->affinity_protection = true;
	assert_repair_goes(sim, "A B G C");
}

SIM_TEST(configured_bypass_that_breaks_those_affinities_is_passed_over)
{
	red_and_plain_ways_around(sim);
	sim_tunnel_config(sim, "T")->affinity_protection = true;
	sim_bypass(sim, "BFC", "B F C", "C");
	assert_repair_goes(sim, "A B G C");
}

SIM_MAIN
