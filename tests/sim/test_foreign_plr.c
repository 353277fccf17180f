// SPDX-License-Identifier: GPL-2.0-or-later
/* rsvpd as the merge point of a PLR that has other habits. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

static size_t paths_at(struct sim *sim, const char *router)
{
	const struct lsp *lsp = sim_lsp(sim, router, "T");
	size_t count = 0;

	for (const struct lsp_phop *phop = lsp ? lsp->phops : NULL; phop; phop = phop->next)
		count++;
	return count;
}

static struct ipaddr hop_in_active;
static uint32_t refresh_in_active;

static void change_active(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_bsfrr_active active;
	uint32_t group;

	assert_true(find_active(&(struct sim_message){ .msg = *msg }, &active));
	assert_true(rsvp_bsfrr_group_next(&active.groups, &group));
	active.hop.addr = hop_in_active;
	active.refresh_ms = refresh_in_active;
	rsvp_bsfrr_active_append(scratch, &active, &group, 1);
	msg->associations = rsvp_buf_bytes(scratch);
}

/* B repairs T over a second link to C, and gives its address on that link as the hop. */
static struct rsvp_msg merge_over_a_parallel_link(struct sim *sim)
{
	struct rsvp_msg path;

	sim_topology(sim, "A-B B-C B-C C-D");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_LINK;
	sim_bypass(sim, "BC", "B C#2", "C");
	sim_run(sim, SECONDS(5));
	path = sim_last(sim, PATH_OF_T("B", "C"))->msg;
	hop_in_active = *sim_address(sim, "B", "C#2");
	refresh_in_active = LONG_REFRESH;
	sim_rewrite(sim, change_active, .from = "B", .where = has_active);
	sim_drop(sim, .from = "B", .type = RSVP_MSG_SREFRESH);
	sim_drop(sim, .from = "C", .type = RSVP_MSG_SREFRESH);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_counter(sim, "C", MERGED_SUMMARY), 1);

	path.has &= ~(RSVP_HAS_MESSAGE_ID | RSVP_HAS_ERO);
	path.acks.len = path.associations.len = 0;
	path.hop = (struct rsvp_hop){ .addr = hop_in_active };
	path.sender.addr = *sim_id(sim, "B");
	return path;
}

SIM_TEST(backup_that_was_activated_from_an_address_on_a_link_can_be_torn_from_there)
{
	struct rsvp_msg tear = merge_over_a_parallel_link(sim);

	tear.type = RSVP_MSG_PATH_TEAR;
	tear.has &= RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_SENDER | RSVP_HAS_TSPEC;
	sim_inject(sim, "B", "C#2", &tear);
	sim_run(sim, 10);
	assert_null(sim_lsp(sim, "C", "T"));
	assert_null(sim_lsp(sim, "D", "T"));
}

SIM_TEST(backup_path_from_another_address_of_the_plr_replaces_the_backup)
{
	struct rsvp_msg path = merge_over_a_parallel_link(sim);

	sim_inject(sim, "B", "C#2", &path);
	sim_run(sim, 1);
	assert_int_equal(sim_counter(sim, "C", MERGED), 2);
	assert_int_equal(paths_at(sim, "C"), 1);
}

static void use_one_group(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_bytes rest = msg->associations;
	struct rsvp_association association;
	struct rsvp_bsfrr_active active;
	struct rsvp_bsfrr_ready ready;
	const uint32_t group = 1;

	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, &ready)) {
			ready.key.id = ready.group = group;
			rsvp_bsfrr_ready_append(scratch, &ready);
		} else if (rsvp_bsfrr_active_parse(&association, &active)) {
			rsvp_bsfrr_active_append(scratch, &active, &group, 1);
		}
	msg->associations = rsvp_buf_bytes(scratch);
}

/* B's engine would not know the echo of group 1, so the test activates that group for it. */
static void activate_group_1(struct sim *sim, const struct rsvp_msg *bypass_path, bool active)
{
	const struct ipaddr *plr = sim_id(sim, "B");
	const uint32_t group = 1;
	uint8_t bytes[RSVP_BSFRR_ACTIVE_MAX_SIZE + sizeof(group)];
	struct rsvp_buf object = RSVP_BUF(bytes);
	struct rsvp_msg path = *bypass_path;

	if (active)
		rsvp_bsfrr_active_append(&object,
					 &(struct rsvp_bsfrr_active){ .key.source = *plr,
								      .hop.addr = *plr,
								      .refresh_ms = LONG_REFRESH,
								      .sender = *plr },
					 &group, 1);
	path.has &= ~RSVP_HAS_MESSAGE_ID;
	path.acks.len = 0;
	path.associations = rsvp_buf_bytes(&object);
	sim_inject(sim, "E", "C", &path);
	sim_run(sim, 100);
}

static void assert_group_can_be_used_again(struct sim *sim, bool plr_tears_the_backup)
{
	struct rsvp_msg bypass_path;

	link_protected_line(sim);
	sim_rewrite(sim, use_one_group, PATH_OF_T("B", "C"), .where = is_on_link);
	sim_run(sim, SECONDS(5));
	bypass_path = sim_last(sim, .from = "E", .to = "C", .type = RSVP_MSG_PATH)->msg;
	withhold_backup_signalling(sim, "B");
	sim_drop(sim, .from = "C", .type = RSVP_MSG_SREFRESH);
	if (!plr_tears_the_backup)
		sim_drop(sim, .from = "B", .type = RSVP_MSG_PATH_TEAR);
	sim_link_down(sim, "B-C");
	activate_group_1(sim, &bypass_path, true);
	assert_int_equal(sim_counter(sim, "C", MERGED_SUMMARY), 1);

	sim_link_up(sim, "B-C");
	sim_run(sim, SECONDS(15));
	assert_int_equal(sim_counter(sim, "B", REVERTED), 1);
	sim_mark(sim);
	activate_group_1(sim, &bypass_path, false);
	assert_true(find_ready(sim, sim_last(sim, RESV_OF_T("C", "B")), "B", NULL));

	sim_link_down(sim, "B-C");
	activate_group_1(sim, &bypass_path, true);
	assert_int_equal(sim_counter(sim, "C", MERGED_SUMMARY), 2);
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
}

SIM_TEST(plr_may_revert_into_a_group_that_is_still_active)
{
	assert_group_can_be_used_again(sim, true);
}

SIM_TEST(plr_may_end_its_backup_by_withdrawing_the_active_object)
{
	assert_group_can_be_used_again(sim, false);
}

SIM_TEST(merge_point_waits_for_a_slow_plr_whatever_it_makes_of_a_resv)
{
	link_protected_line(sim);
	sim_habits(sim, "B")->strict = true;
	make_patient(sim, "B");
	settle(sim);
	withhold_backup_signalling(sim, "B");
	sim_link_down(sim, "B-C");
	sim_run(sim, FIRST_PROBE - SECONDS(1));
	assert_int_equal(sim_count(sim, RESV_OF_T("C", "B")), 0);

	sim_run(sim, MINUTES(5));
	assert_true(sim_count(sim, .from = "B", .to = "C", .type = RSVP_MSG_RESV_ERR) > 0);
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
}

static void assert_repair_lasts(struct sim *sim, const char *path)
{
	sim_run(sim, MINUTES(10));
	assert_string_equal(sim_path(sim, "T"), path);
	assert_at_rest(sim);
}

SIM_TEST(previous_hop_with_the_i_bit_but_no_ready_object_is_waited_for)
{
	link_protected_line(sim);
	sim_habits(sim, "B")->no_ready_object = true;
	sim_run(sim, SECONDS(5));
	assert_int_equal(resv_refresh(sim, "C", "B"), SHORT_REFRESH);
	sim_link_down(sim, "B-C");
	assert_repair_lasts(sim, "A B E C D");
}

SIM_TEST(previous_hop_that_has_named_no_bypass_is_waited_for_one_short_lifetime)
{
	link_protected_line(sim);
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, rsvp_lifetime(SHORT_REFRESH) - SECONDS(1));
	assert_string_equal(sim_holders(sim, "T"), "B C D");
	sim_run(sim, SECONDS(2));
	assert_string_equal(tears(sim, "B", "C"), "normal");
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(router_before_the_previous_hop_with_no_ready_object_is_waited_for)
{
	figure_1(sim);
	sim_habits(sim, "A")->no_ready_object = true;
	settle(sim);
	sim_delay(sim, SECONDS(5), PATH_OF_T("A", "C"));
	sim_node_down(sim, "B", false);
	assert_repair_lasts(sim, "A E C D");
}

SIM_TEST(router_before_the_previous_hop_is_not_waited_for_if_it_has_no_lsp_to_us)
{
	sim->ted = false;
	sim_topology(sim, "A-B B-C C-D B-F F-D");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "BFD", "B F D", "C");
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_string_equal(tears(sim, "C", "D"), "conditional");
}

SIM_TEST(conditional_tear_spares_an_lsp_whose_plr_the_path_does_not_record)
{
	figure_1(sim);
	sim_habits(sim, "A")->no_rro_in_path = true;
	settle(sim);
	sim_link_down(sim, "A-B");
	assert_repair_lasts(sim, "A E C D");
}

SIM_TEST(conditional_tear_is_heeded_from_a_neighbor_whose_node_id_is_unknown)
{
	sim->ted = false;
	sim_topology(sim, "A-B B-C B-C A-E E-C");
	without_automatic_bypasses(sim);
	sim_habits(sim, "A")->no_rro_in_path = true;
	sim_tunnel(sim, "U", "B C");
	sim_run(sim, SECONDS(1));
	sim_tunnel(sim, "T", "A B C#2")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "AEC", "A E C", "B");
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, MINUTES(10));
	assert_string_equal(tears(sim, "B", "C"), "conditional");
	assert_string_equal(sim_path(sim, "T"), "A E C");
}

SIM_TEST(plr_whose_hellos_have_ttl_1_keeps_its_backup)
{
	link_protected_line(sim);
	sim_habits(sim, "B")->hellos_with_ttl_1 = true;
	sim_config(sim, "B")->ri_rsvp = false;
	settle(sim);
	sim_link_down(sim, "B-C");
	assert_repair_lasts(sim, "A B E C D");
}

SIM_TEST(backup_with_the_long_refresh_ends_with_its_plr_after_ri_rsvp_is_turned_off)
{
	link_protected_line(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	sim_drop(sim, .from = "B");
	sim_drop(sim, .from = "E");
	sim_config(sim, "C")->ri_rsvp = false;
	sim_run(sim, HELLO_TIMEOUT + rsvp_lifetime(SHORT_REFRESH) + SECONDS(5));
	assert_null(sim_lsp(sim, "C", "T"));
}

static void assert_f_cannot_end_t(struct sim *sim)
{
	struct rsvp_msg path;

	figure_1(sim);
	sim_run(sim, MINUTES(1));
	path = sim_last(sim, PATH_OF_T("C", "D"))->msg;
	withhold_backup_signalling(sim, "B");
	sim_node_down(sim, "C", false);
	sim_run(sim, SECONDS(2));

	path.has &= ~(RSVP_HAS_MESSAGE_ID | RSVP_HAS_ERO);
	path.acks.len = path.associations.len = 0;
	path.hop = (struct rsvp_hop){ .addr = *sim_id(sim, "F") };
	path.sender.addr = *sim_id(sim, "F");
	sim_inject_remote(sim, "F", "D", &path);
	path.type = RSVP_MSG_PATH_TEAR;
	path.has &= RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_SENDER | RSVP_HAS_TSPEC;
	sim_inject_remote(sim, "F", "D", &path);
	sim_run(sim, SECONDS(1));

	assert_int_equal(sim_counter(sim, "D", MERGED), 0);
	assert_int_equal(
		sim_last(sim, .from = "D", .to = "F", .type = RSVP_MSG_PATH_ERR)->msg.error.code,
		RSVP_ERR_POLICY);
	assert_non_null(sim_lsp(sim, "D", "T"));
}

SIM_TEST(backup_from_a_router_that_is_not_upstream_is_refused)
{
	assert_f_cannot_end_t(sim);
}

SIM_TEST(backup_from_a_router_that_the_rro_does_not_name_is_refused_without_a_te_database)
{
	sim->ted = false;
	assert_f_cannot_end_t(sim);
}

SIM_TEST(plr_may_write_from_an_address_that_nothing_has_named)
{
	figure_1(sim);
	sim->ted = false;
	*sim_habits(sim, "A") =
		(struct sim_habits){ .rro_form = "al", .uses_second_loopback = true };
	sim_config(sim, "A")->ri_rsvp = sim_config(sim, "A")->summary_frr = false;
	settle(sim);
	sim_link_down(sim, "A-B");
	assert_repair_lasts(sim, "A E C D");
}

static struct ipaddr loose_hop;

static void loosen_route(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_bytes rest = msg->ero;
	struct rsvp_subobject merge_point;

	assert_true(rsvp_ero_next(&rest, &merge_point));
	rsvp_buf_append(scratch, merge_point.raw);
	rsvp_ero_append_address(scratch, &loose_hop, true);
	msg->ero = rsvp_buf_bytes(scratch);
}

SIM_TEST(backup_with_a_loose_hop_is_merged_into_an_lsp_that_has_a_strict_one)
{
	link_protected_line(sim);
	sim_config(sim, "B")->summary_frr = false;
	loose_hop = *sim_id(sim, "D");
	sim_rewrite(sim, loosen_route, PATH_OF_T("B", "C"), .where = is_remote);
	settle(sim);
	sim_link_down(sim, "B-C");
	assert_repair_lasts(sim, "A B E C D");
}

/* B's Path of T as a backup of RFC 4090 6.4.3, from `hop` and for `sender`. */
static struct rsvp_msg backup_path_from_b(struct sim *sim, const struct ipaddr *hop,
					  const struct ipaddr *sender)
{
	struct rsvp_msg path = sim_last(sim, PATH_OF_T("B", "C"))->msg;

	path.has &= ~(RSVP_HAS_MESSAGE_ID | RSVP_HAS_ERO | RSVP_HAS_RRO | RSVP_HAS_FAST_REROUTE);
	path.acks.len = path.associations.len = 0;
	path.attribute.flags &= ~RSVP_ATTR_LOCAL_PROTECTION;
	path.refresh_ms = SHORT_REFRESH;
	path.hop = (struct rsvp_hop){ .addr = *hop };
	path.sender.addr = *sender;
	/* B's engine knows nothing of it. */
	sim_drop(sim, .to = "B", .type = RSVP_MSG_RESV, .where = is_remote);
	return path;
}

SIM_TEST(plr_may_write_from_the_address_by_which_its_bypass_leaves)
{
	struct rsvp_msg path;

	sim->ted = false;
	link_protected_line(sim);
	sim_run(sim, SECONDS(5));
	path = backup_path_from_b(sim, sim_address(sim, "B", "E"), sim_address(sim, "B", "E"));
	sim_inject_remote(sim, "B", "C", &path);
	sim_run(sim, 10);
	assert_int_equal(sim_counter(sim, "C", MERGED), 1);
}

SIM_TEST(backup_that_is_signaled_before_any_failure_changes_nothing_downstream)
{
	struct rsvp_msg path;

	figure_1(sim);
	sim_run(sim, MINUTES(1));
	path = backup_path_from_b(sim, sim_id(sim, "B"), sim_id(sim, "B"));
	sim_mark(sim);
	sim_inject_remote(sim, "B", "C", &path);
	sim_run(sim, SECONDS(1));
	assert_int_equal(paths_at(sim, "C"), 2);
	assert_int_equal(sim_count(sim, PATH_OF_T("C", "D")), 0);
	assert_true(protection_at(sim, "B", "T").summary_capable);
}

SIM_TEST(backup_brings_the_head_ends_new_bandwidth_once_it_is_the_only_path)
{
	struct rsvp_msg path;

	link_protected_line(sim);
	sim_run(sim, SECONDS(5));
	path = backup_path_from_b(sim, sim_id(sim, "B"), sim_id(sim, "B"));
	withhold_backup_signalling(sim, "B");
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(2));
	sim_inject_remote(sim, "B", "C", &path);
	sim_run(sim, 100);
	path.tspec.rate = rsvp_rate_from_bps(8000000);
	sim_inject_remote(sim, "B", "C", &path);
	sim_run(sim, 100);
	assert_int_equal(lsp_bandwidth(sim_lsp(sim, "D", "T")), 8000000);
}

SIM_TEST(backup_whose_ttl_the_bypass_has_left_alone_is_not_from_an_unnumbered_neighbor)
{
	struct rsvp_packet packet;
	uint8_t bytes[1024];
	struct rsvp_buf message = RSVP_BUF(bytes);
	struct rsvp_msg path;

	sim->family = RSVP_IPV4;
	sim_topology(sim, "A~B B~C C~D B~E E~C");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_LINK;
	sim_bypass(sim, "BEC", "B E C", "C");
	sim_run(sim, SECONDS(5));
	packet = sim_last(sim, .from = "E", .to = "C", .type = RSVP_MSG_PATH)->packet;
	path = backup_path_from_b(sim, sim_id(sim, "B"), sim_id(sim, "B"));
	path.send_ttl = packet.ttl;
	assert_true(rsvp_encode(&path, &message));
	packet.message = rsvp_buf_bytes(&message);
	sim_mark(sim);
	sim_inject_packet(sim, "E", &packet);
	sim_run(sim, 100);
	assert_int_equal(sim_counter(sim, "C", MERGED), 1);
	assert_true(sim_count(sim, RESV_OF_T("C", "B"), .where = is_remote) > 0);
}

/* RFC 3209 4.6.1.1: with an extended tunnel ID of zero, LSPs of two head ends share a session. */
static void assert_backup_finds_the_lsp_from(struct sim *sim, const char *plr)
{
	static const char *const heads[] = { "E", "F" };
	struct rsvp_msg path;

	sim_topology(sim, "A-B B-C E-C F-C E-B F-B");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C")->protection = TUNNEL_PROTECT_LINK;
	sim_run(sim, SECONDS(5));
	path = backup_path_from_b(sim, sim_id(sim, "B"), sim_id(sim, "B"));
	path.session.extended_id = (struct ipaddr){ .ipa_type = path.hop.addr.ipa_type };
	path.attribute.flags |= RSVP_ATTR_LOCAL_PROTECTION;
	for (size_t i = 0; i < array_size(heads); i++) {
		sim_drop(sim, .to = heads[i], .type = RSVP_MSG_RESV);
		path.sender.addr = *sim_id(sim, heads[i]);
		path.hop.addr = *sim_address(sim, heads[i], "C");
		sim_inject(sim, heads[i], "C", &path);
	}
	sim_run(sim, 10);

	path.attribute.flags &= ~RSVP_ATTR_LOCAL_PROTECTION;
	path.hop.addr = *sim_id(sim, plr);
	path.sender.addr = *sim_address(sim, plr, "B");
	sim_inject_remote(sim, plr, "C", &path);
	sim_run(sim, 10);
	path.sender.addr = *sim_id(sim, plr);
	assert_non_null(lsp_find(sim_rsvp(sim, "C"), &path.session, &path.sender)->phops->next);
}

SIM_TEST(backup_finds_the_first_of_two_lsps_that_differ_only_in_their_head_end)
{
	assert_backup_finds_the_lsp_from(sim, "E");
}

SIM_TEST(backup_finds_the_second_of_two_lsps_that_differ_only_in_their_head_end)
{
	assert_backup_finds_the_lsp_from(sim, "F");
}

SIM_TEST(plr_may_change_the_refresh_period_in_its_active_object)
{
	link_protected_line(sim);
	settle(sim);
	sim_drop(sim, .from = "B", .to = "C", .type = RSVP_MSG_SREFRESH);
	sim_drop(sim, PATH_OF_T("B", "C"));
	refresh_in_active = SECONDS(10);
	hop_in_active = *sim_id(sim, "B");
	sim_rewrite(sim, change_active, .from = "B", .where = has_active);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_counter(sim, "C", MERGED_SUMMARY), 1);

	refresh_in_active = LONG_REFRESH;
	sim_port(sim, "B", "E")->mtu = sim_port(sim, "E", "C")->mtu = 9000;
	sim_run(sim, MINUTES(5));
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
}

SIM_MAIN
