// SPDX-License-Identifier: GPL-2.0-or-later
/* RFC 4090 facility backup. */
#include <zebra.h>

#include "rsvpd/lsp/recorded.h"
#include "tests/sim/fixtures.h"

#define AVAILABLE RSVP_RRO_PROTECTION_AVAILABLE
#define IN_USE RSVP_RRO_PROTECTION_IN_USE
#define NODE RSVP_RRO_NODE_PROTECTION

/* As the head end sees them. */
static uint8_t flags_of(struct sim *sim, const char *router)
{
	struct recorded_route route =
		lsp_downstream_routers(sim_rsvp(sim, "A"), sim_lsp(sim, "A", "T"));
	struct recorded_hop hop;

	do
		assert_true(recorded_hop_next(&route, &hop));
	while (!recorded_hop_is(&hop, sim_id(sim, router)));
	return hop.flags;
}

static void without_summary_frr(struct sim *sim)
{
	const char *router;

	sim_each_router (sim, router)
		sim_config(sim, router)->summary_frr = false;
}

SIM_TEST(backup_path_has_the_plr_as_sender_and_starts_at_the_merge_point)
{
	const struct rsvp_msg *backup;
	struct rsvp_subobject hop;
	struct rsvp_bytes ero;

	figure_1(sim);
	without_summary_frr(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));

	backup = &sim_first(sim, .from = "B", .to = "D", .type = RSVP_MSG_PATH, .tunnel = "T")->msg;
	assert_address_equal(&backup->sender.addr, sim_id(sim, "B"));
	assert_address_equal(&backup->hop.addr, sim_id(sim, "B"));
	assert_int_equal(backup->attribute.flags &
				 (RSVP_ATTR_LOCAL_PROTECTION | RSVP_ATTR_NODE_PROTECTION),
			 0);
	ero = backup->ero;
	assert_true(rsvp_ero_next(&ero, &hop));
	assert_address_equal(&hop.addr, sim_id(sim, "D"));
	assert_int_equal(ero.len, 0);
	assert_string_equal(sim_path(sim, "T"), "A B F D");

	/* Long after C has timed out, the backup alone keeps the LSP. */
	sim_run(sim, MINUTES(10));
	assert_string_equal(sim_holders(sim, "T"), "A B D");
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(egress_merges_a_backup_that_carries_only_the_label_of_the_bypass)
{
	const struct rsvp_forwarding *entry;

	figure_1(sim);
	settle(sim);
	entry = sim_label_entry(sim, "B", sim_lsp(sim, "B", "T")->in_label);
	assert_int_equal(entry->backup.label_count, 1);
	assert_int_equal(entry->backup.labels[0], sim_lsp(sim, "F", "BFD")->in_label);

	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_int_equal(sim_counter(sim, "D", MERGED), 1);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(head_end_repairs_with_a_sender_address_of_its_own)
{
	figure_1(sim);
	without_summary_frr(sim);
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, SECONDS(5));

	assert_address_equal(
		&sim_first(sim, .from = "A", .to = "C", .type = RSVP_MSG_PATH, .tunnel = "T")
			 ->msg.sender.addr,
		sim_address(sim, "A", "E"));
	assert_string_equal(sim_path(sim, "T"), "A E C D");
}

SIM_TEST(traffic_moves_before_any_message_is_sent_even_label_by_label)
{
	sim->shared_repair = false;
	figure_1(sim);
	add_tunnels(sim, "L", 600, "A B C D", TUNNEL_PROTECT_NODE);
	settle(sim);
	sim_drop(sim, .from = "B");
	sim_link_down(sim, "B-C");
	sim_run(sim, 1);
	assert_string_equal(sim_path(sim, "L0"), "A B F D");
	assert_string_equal(sim_path(sim, "L599"), "A B F D");
}

SIM_TEST(head_end_hears_of_the_repair_after_the_merge_point)
{
	const struct sim_message *notice;

	figure_1(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, 100);

	notice = sim_first(sim, .from = "B", .to = "A", .type = RSVP_MSG_PATH_ERR, .tunnel = "T");
	assert_int_equal(notice->msg.error.code, RSVP_ERR_NOTIFY);
	assert_int_equal(notice->msg.error.value, RSVP_NOTIFY_LOCALLY_REPAIRED);
	assert_true(notice->at >= sim_first(sim, .from = "B", .where = has_active)->at);
	assert_int_equal(sim_notifications(sim, "B", RSVP_NOTIFICATION_LOCAL_REPAIR), 1);
}

SIM_TEST(rro_flags_follow_the_bypass_and_the_repair)
{
	figure_1(sim);
	settle(sim);
	assert_int_equal(flags_of(sim, "B"), AVAILABLE | NODE);
	assert_int_equal(flags_of(sim, "C"), AVAILABLE);
	assert_int_equal(flags_of(sim, "D"), 0);

	sim_link_down(sim, "F-D");
	sim_run(sim, 100);
	assert_int_equal(flags_of(sim, "B") | flags_of(sim, "C"), 0);
	sim_link_up(sim, "F-D");
	sim_run(sim, MINUTES(1));

	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_int_equal(flags_of(sim, "B"), AVAILABLE | NODE | IN_USE);
	sim_link_up(sim, "B-C");
	sim_run(sim, MINUTES(1));
	assert_int_equal(flags_of(sim, "B"), AVAILABLE | NODE);
}

static void ask_by_object(struct rsvp_msg *msg, uint8_t method)
{
	msg->attribute.flags &= ~RSVP_ATTR_LOCAL_PROTECTION;
	msg->has |= RSVP_HAS_FAST_REROUTE;
	msg->fast_reroute = (struct rsvp_fast_reroute){ .hop_limit = 1, .flags = method };
}

static void ask_for_facility(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	ask_by_object(msg, RSVP_FRR_FACILITY);
}

static void ask_for_one_to_one(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	ask_by_object(msg, RSVP_FRR_ONE_TO_ONE);
}

static void ask_by_flags_alone(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->has &= ~(RSVP_HAS_FAST_REROUTE | RSVP_HAS_RRO);
}

static void settle_figure_1_asking(struct sim *sim,
				   void (*ask)(struct rsvp_msg *msg, struct rsvp_buf *scratch))
{
	figure_1(sim);
	sim_rewrite(sim, ask, .from = "A", .type = RSVP_MSG_PATH, .tunnel = "T");
	settle(sim);
}

SIM_TEST(fast_reroute_object_asks_for_protection_within_its_hop_limit)
{
	settle_figure_1_asking(sim, ask_for_facility);
	assert_string_equal(protection_at(sim, "B", "T").bypass->name, "BFD");
	/* C's bypass passes two routers. */
	assert_null(protection_at(sim, "C", "T").bypass);
}

SIM_TEST(flags_alone_ask_for_protection_even_without_an_rro)
{
	settle_figure_1_asking(sim, ask_by_flags_alone);
	assert_true(protection_at(sim, "B", "T").node);
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(10));
	assert_string_equal(sim_path(sim, "T"), "A B F D");
	assert_string_equal(sim_holders(sim, "T"), "A B D");
}

SIM_TEST(lsp_that_asks_only_for_one_to_one_backup_is_up_and_shown_as_unprotected)
{
	settle_figure_1_asking(sim, ask_for_one_to_one);
	assert_string_equal(sim_path(sim, "T"), "A B C D");
	assert_null(protection_at(sim, "B", "T").bypass);
	assert_non_null(strstr(protection_at(sim, "B", "T").unprotected, "one-to-one"));
}

static bool is_labelled(const struct sim_message *message)
{
	return message->packet.via.label_count > 0;
}

SIM_TEST(backup_path_goes_through_the_bypass_where_ip_has_no_route)
{
	sim->ip_routes = false;
	figure_1(sim);
	without_summary_frr(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(1));

	assert_true(sim_count(sim, .from = "B", .to = "D", .type = RSVP_MSG_PATH, .tunnel = "T",
			      .where = is_labelled) > 0);
	assert_int_equal(sim_counter(sim, "D", MERGED), 1);
}

static void assert_always_delivers(struct sim *sim, uint64_t duration_ms)
{
	for (uint64_t ms = 0; ms < duration_ms; ms++) {
		sim_run(sim, 1);
		assert_true(sim_delivers(sim, "T"));
	}
}

/* With the head end deaf to the notice, only the PLR can bring the LSP back. */
static void repair_unknown_to_the_head_end(struct sim *sim)
{
	sim_drop(sim, .to = "A", .type = RSVP_MSG_PATH_ERR, .tunnel = "T");
	sim_tunnel_settings(sim, "A")->reoptimize_interval = 0;
	sim->ted = false;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
}

SIM_TEST(lsp_reverts_without_loss_once_the_link_has_been_back_for_the_delay)
{
	uint16_t lsp_id;

	sim->install_delay_ms = 20;
	figure_1(sim);
	repair_unknown_to_the_head_end(sim);
	lsp_id = sim_lsp(sim, "B", "T")->sender.lsp_id;

	sim_link_up(sim, "B-C");
	assert_always_delivers(sim, SECONDS(9));
	assert_int_equal(sim_counter(sim, "B", REVERTED), 0);
	assert_always_delivers(sim, SECONDS(12));
	assert_int_equal(sim_counter(sim, "B", REVERTED), 1);
	assert_string_equal(sim_path(sim, "T"), "A B C D");
	assert_int_equal(sim_lsp(sim, "B", "T")->sender.lsp_id, lsp_id);
	assert_true(protection_at(sim, "B", "T").summary_capable);
	assert_null(sim_lsp(sim, "D", "T")->phops->next);
}

SIM_TEST(lsp_stays_on_the_bypass_without_local_reversion)
{
	figure_1(sim);
	sim_config(sim, "B")->local_reversion = false;
	repair_unknown_to_the_head_end(sim);
	sim_link_up(sim, "B-C");
	sim_run(sim, SECONDS(25));
	assert_int_equal(sim_counter(sim, "B", REVERTED), 0);
	assert_true(sim_delivers(sim, "T"));
}

SIM_TEST(head_end_moves_a_repaired_lsp_to_a_better_path_without_loss)
{
	sim_topology(sim, "A-B B-C C-D B-F:20 F-D:20 A-G:22 G-D:22");
	sim_tunnel(sim, "T", "A * D")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, SECONDS(20));
	assert_string_equal(sim_path(sim, "T"), "A B C D");

	sim_link_down(sim, "B-C");
	assert_always_delivers(sim, SECONDS(10));
	assert_int_equal(sim_tunnel_status(sim, "T").reroutes, 1);
	assert_string_equal(sim_path(sim, "T"), "A G D");
	assert_null(sim_lsp(sim, "B", "T"));
	assert_at_rest(sim);
}

static void two_ways_around_c(struct sim *sim)
{
	sim_topology(sim, "A-B B-C C-D D-H B-F F-D B-G G-D");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D H")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "FIRST", "B F D", "C");
	settle(sim);
}

SIM_TEST(bypass_in_use_is_reoptimised_without_loss)
{
	sim->install_delay_ms = 20;
	two_ways_around_c(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(1));

	sim_bypass(sim, "FIRST", "B G D", "C");
	assert_always_delivers(sim, SECONDS(10));
	assert_string_equal(sim_path(sim, "T"), "A B G D H");
	assert_string_equal(sim_holders(sim, "FIRST"), "B D G");
	assert_int_equal(sim_counter(sim, "D", MERGED), 1);
}

SIM_TEST(second_bypass_takes_over_when_the_one_in_use_fails)
{
	two_ways_around_c(sim);
	sim_bypass(sim, "SECOND", "B G D", "C");
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(1));
	assert_string_equal(sim_path(sim, "T"), "A B F D H");

	sim_link_down(sim, "F-D");
	sim_run(sim, 100);
	assert_string_equal(sim_path(sim, "T"), "A B G D H");
	sim_run(sim, 2 * LONG_REFRESH * 21 / 4);
	assert_string_equal(sim_path(sim, "T"), "A B G D H");
}

SIM_TEST(lsp_ends_everywhere_when_its_only_bypass_fails_in_use)
{
	two_ways_around_c(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(1));
	sim_link_down(sim, "F-D");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_counter(sim, "B", REPAIR_FAILED), 1);
	assert_null(sim_lsp(sim, "D", "T"));
	assert_null(sim_lsp(sim, "H", "T"));
}

SIM_TEST(merge_point_repairs_a_second_failure_further_on)
{
	sim_topology(sim, "A-B B-C C-D D-H B-F F-D D-G G-H");
	sim_tunnel(sim, "T", "A B C D H")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, SECONDS(20));
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	sim_link_down(sim, "D-H");
	assert_always_delivers(sim, SECONDS(1));
	sim_run(sim, MINUTES(10));
	assert_string_equal(sim_path(sim, "T"), "A B F D G H");
	assert_at_rest(sim);
}

SIM_TEST(plr_upstream_protects_to_the_new_next_next_hop_only_after_a_hold_down)
{
	struct protection_status protection;

	sim_topology(sim, "A-B B-C C-D B-F F-D A-G G-D");
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, SECONDS(20));
	sim_mark(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(25));
	assert_int_equal(
		sim_count(sim, .from = "B", .to = "D", .type = RSVP_MSG_PATH, .tunnel = "T"), 0);
	assert_int_equal(
		sim_count(sim, .from = "D", .to = "B", .type = RSVP_MSG_RESV, .tunnel = "T"), 0);
	assert_false(protection_at(sim, "A", "T").node);
	assert_non_null(protection_at(sim, "A", "T").bypass);

	sim_run(sim, SECONDS(10));
	protection = protection_at(sim, "A", "T");
	assert_address_equal(&protection.merge_point, sim_id(sim, "D"));

	sim_node_down(sim, "B", false);
	assert_always_delivers(sim, SECONDS(1));
	sim_run(sim, MINUTES(10));
	assert_string_equal(sim_path(sim, "T"), "A G D");
	assert_string_equal(sim_holders(sim, "T"), "A D");
}

SIM_MAIN
