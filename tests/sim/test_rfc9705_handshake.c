// SPDX-License-Identifier: GPL-2.0-or-later
/* RFC 9705 4.1, 4.2 and 4.6: who is a merge point, and who falls back to the short refresh. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

static void remove_node_ids(struct rsvp_bytes rest, struct rsvp_buf *rro)
{
	struct rsvp_subobject sub;
	bool keep = true;

	while (rsvp_rro_next(&rest, &sub)) {
		if (sub.kind != RSVP_SUB_LABEL)
			keep = !(sub.flags & RSVP_RRO_NODE_ID);
		if (keep)
			rsvp_buf_append(rro, sub.raw);
	}
}

static void remove_node_ids_from_path(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	remove_node_ids(msg->rro, scratch);
	msg->rro = rsvp_buf_bytes(scratch);
}

static void remove_node_ids_from_resv(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	uint8_t bytes[512];
	struct rsvp_buf rro = RSVP_BUF(bytes);
	struct rsvp_flow flow;

	assert_true(rsvp_flow_next(&iter, &flow));
	remove_node_ids(flow.rro, &rro);
	flow.rro = rsvp_buf_bytes(&rro);
	rsvp_flow_append(scratch, &flow, msg->style);
	msg->flows = rsvp_buf_bytes(scratch);
}

static void remove_associations(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->associations = (struct rsvp_bytes){};
}

static void clear_i_bit(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->capability &= ~(uint32_t)RSVP_CAP_RI_RSVP;
}

/* The first address in an RRO must be the link's, and the second the node ID. */
static void assert_records_link_then_node(struct sim *sim, struct rsvp_bytes rro,
					  const char *router, const char *toward)
{
	struct rsvp_subobject sub;

	assert_true(rsvp_rro_next(&rro, &sub));
	assert_address_equal(&sub.addr, sim_address(sim, router, toward));
	assert_false(sub.flags & RSVP_RRO_NODE_ID);
	do
		assert_true(rsvp_rro_next(&rro, &sub));
	while (sub.kind == RSVP_SUB_LABEL);
	assert_address_equal(&sub.addr, sim_id(sim, router));
	assert_true(sub.flags & RSVP_RRO_NODE_ID);
}

/* One letter for each hop of A B C D: L for the long refresh and s for the short. */
static void assert_refreshes(struct sim *sim, const char *paths, const char *resvs)
{
	static const char *const routers[] = { "A", "B", "C", "D" };
	char seen_paths[4] = "", seen_resvs[4] = "";

	for (size_t i = 0; i < 3; i++) {
		seen_paths[i] =
			path_refresh(sim, routers[i], routers[i + 1]) == LONG_REFRESH ? 'L' : 's';
		seen_resvs[i] =
			resv_refresh(sim, routers[i + 1], routers[i]) == LONG_REFRESH ? 'L' : 's';
	}
	assert_string_equal(seen_paths, paths);
	assert_string_equal(seen_resvs, resvs);
}

SIM_TEST(i_bit_is_clear_unless_all_that_it_promises_is_on)
{
	line_of_three(sim);
	sim_config(sim, "A")->summary_frr = false;
	sim_config(sim, "C")->refresh_reduction = false;
	sim_run(sim, SECONDS(5));

	assert_false(sim_last(sim, .from = "A", .where = is_node_hello)->msg.capability &
		     RSVP_CAP_RI_RSVP);
	assert_true(sim_last(sim, .from = "B", .where = is_node_hello)->msg.capability &
		    RSVP_CAP_RI_RSVP);
	assert_false(sim_last(sim, .from = "C", .where = is_node_hello)->msg.capability &
		     RSVP_CAP_RI_RSVP);
}

SIM_TEST(path_and_resv_record_the_node_id_after_the_link)
{
	struct rsvp_flow_iter iter = {};
	struct rsvp_flow flow;

	figure_1(sim);
	sim_run(sim, SECONDS(5));
	assert_records_link_then_node(sim, sim_last(sim, PATH_OF_T("B", "C"))->msg.rro, "B", "C");

	iter.rest = sim_last(sim, RESV_OF_T("D", "C"))->msg.flows;
	assert_true(rsvp_flow_next(&iter, &flow));
	assert_records_link_then_node(sim, flow.rro, "D", "C");
}

SIM_TEST(bypass_goes_to_the_node_id_in_the_resv)
{
	struct rsvp_bsfrr_ready ready;

	sim_topology(sim, SIM_FIGURE_1);
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, SECONDS(10));

	assert_true(find_ready(sim, sim_last(sim, PATH_OF_T("A", "B")), "A", &ready));
	assert_address_equal(&ready.bypass_destination, sim_id(sim, "C"));
	assert_true(find_ready(sim, sim_last(sim, PATH_OF_T("C", "D")), "C", &ready));
	assert_address_equal(&ready.bypass_destination, sim_id(sim, "D"));
}

SIM_TEST(ted_names_a_merge_point_that_records_no_node_id)
{
	figure_1(sim);
	sim_rewrite(sim, remove_node_ids_from_resv, RESV_OF_T("D", "C"));
	sim_run(sim, SECONDS(5));

	assert_int_equal(protection_at(sim, "D", "T").mp_roles, MP_NODE | MP_LINK);
	assert_int_equal(path_refresh(sim, "B", "C"), LONG_REFRESH);
}

SIM_TEST(merge_point_in_another_area_without_a_node_id_means_the_short_refresh)
{
	figure_1(sim);
	sim->ted = false;
	sim_rewrite(sim, remove_node_ids_from_resv, RESV_OF_T("D", "C"));
	sim_run(sim, SECONDS(5));

	assert_int_equal(path_refresh(sim, "A", "B"), LONG_REFRESH);
	assert_int_equal(path_refresh(sim, "B", "C"), SHORT_REFRESH);
}

SIM_TEST(plr_in_another_area_without_a_node_id_has_no_merge_point)
{
	figure_1(sim);
	sim->ted = false;
	sim_rewrite(sim, remove_node_ids_from_path, PATH_OF_T("A", "B"));
	sim_run(sim, SECONDS(5));

	assert_int_equal(protection_at(sim, "C", "T").mp_roles, 0);
	assert_int_equal(resv_refresh(sim, "C", "B"), SHORT_REFRESH);
}

SIM_TEST(plr_greets_its_next_next_hop_before_it_has_a_bypass)
{
	sim_topology(sim, "A-B B-C");
	sim_tunnel(sim, "T", "A B C")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, SECONDS(5));

	assert_null(protection_at(sim, "A", "T").bypass);
	assert_false(sim_first(sim, .from = "A", .to = "C", .where = is_node_hello)->msg.hello.ack);
	assert_true(sim_count(sim, .from = "C", .to = "A", .where = is_node_hello));
}

SIM_TEST(remote_hellos_have_ttl_255_and_the_default_interval)
{
	size_t count;

	figure_1(sim);
	settle(sim);
	sim_run(sim, 10 * HELLO_INTERVAL);

	count = sim_count(sim, .from = "B", .to = "D", .type = RSVP_MSG_HELLO);
	assert_in_range(count, 10, 11);
	while (count--) {
		const struct sim_message *hello =
			sim_nth(sim, count, .from = "B", .to = "D", .type = RSVP_MSG_HELLO);

		assert_int_equal(hello->packet.ttl, 255);
		assert_address_equal(&hello->packet.source, sim_id(sim, "B"));
		assert_address_equal(&hello->packet.destination, sim_id(sim, "D"));
	}
}

SIM_TEST(bypass_that_comes_later_triggers_a_path_with_the_ready_object)
{
	struct rsvp_bsfrr_ready ready;

	figure_1(sim);
	sim_tunnel_config(sim, "BFD")->shutdown = true;
	settle(sim);
	assert_int_equal(protection_at(sim, "D", "T").mp_roles & MP_NODE, 0);

	sim_tunnel_config(sim, "BFD")->shutdown = false;
	sim_run(sim, SECONDS(3));
	assert_true(find_ready(sim, sim_first(sim, PATH_OF_T("B", "C")), "B", &ready));
	assert_address_equal(&ready.key.source, sim_id(sim, "B"));
	assert_int_equal(protection_at(sim, "D", "T").mp_roles, MP_NODE | MP_LINK);
}

SIM_TEST(link_protection_makes_the_next_hop_an_lp_mp)
{
	link_protected_line(sim);
	sim_run(sim, SECONDS(5));
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, MP_LINK);
	assert_int_equal(protection_at(sim, "D", "T").mp_roles, 0);
	/* 4.2.3: A and C name no bypass. */
	assert_refreshes(sim, "LLL", "sLs");
}

SIM_TEST(no_merge_point_without_the_ready_object)
{
	figure_1(sim);
	sim_rewrite(sim, remove_associations, PATH_OF_T("A", "B"));
	sim_run(sim, SECONDS(5));
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, 0);
	assert_int_equal(resv_refresh(sim, "C", "B"), SHORT_REFRESH);
}

SIM_TEST(no_merge_point_and_no_long_refresh_without_the_remote_adjacency)
{
	figure_1(sim);
	sim_drop(sim, .from = "A", .to = "C", .type = RSVP_MSG_HELLO);
	sim_drop(sim, .from = "C", .to = "A", .type = RSVP_MSG_HELLO);
	sim_run(sim, SECONDS(5));
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, 0);
	assert_int_equal(path_refresh(sim, "A", "B"), SHORT_REFRESH);
	assert_int_equal(resv_refresh(sim, "C", "B"), SHORT_REFRESH);
}

SIM_TEST(no_merge_point_for_a_plr_without_the_i_bit)
{
	figure_1(sim);
	sim_rewrite(sim, clear_i_bit, .from = "A", .to = "C", .type = RSVP_MSG_HELLO);
	sim_run(sim, SECONDS(5));
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, 0);
	assert_int_equal(resv_refresh(sim, "C", "B"), SHORT_REFRESH);
}

SIM_TEST(remote_state_ends_with_a_path_that_lacks_the_ready_object)
{
	figure_1(sim);
	settle(sim);
	sim_tunnel_delete(sim, "AEC");
	sim_run(sim, SECONDS(5));
	assert_false(find_ready(sim, sim_last(sim, PATH_OF_T("B", "C")), "A", NULL));
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, 0);
	assert_int_equal(protection_at(sim, "C", "T").binding_count, 0);
}

SIM_TEST(remote_state_ends_with_the_adjacency)
{
	figure_1(sim);
	settle(sim);
	sim_drop(sim, .from = "A", .to = "C", .type = RSVP_MSG_HELLO);
	sim_run(sim, HELLO_TIMEOUT + SECONDS(1));
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, 0);
	assert_string_equal(sim_path(sim, "T"), "A B C D");
}

SIM_TEST(remote_state_ends_with_the_backup)
{
	figure_1(sim);
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_counter(sim, "C", MERGED), 1);
	assert_int_equal(protection_at(sim, "C", "T").mp_roles & MP_NODE, 0);
}

static bool is_group_at_merge_point;

static void note_group(const struct summary_group_status *group, void *arg)
{
	is_group_at_merge_point |= group->merge_point && group->lsps;
}

static bool has_remote_state(struct sim *sim, const char *router)
{
	is_group_at_merge_point = false;
	summary_groups_walk(sim_rsvp(sim, router), note_group, NULL);
	return is_group_at_merge_point;
}

SIM_TEST(remote_state_ends_with_a_path_tear)
{
	figure_1(sim);
	settle(sim);
	assert_true(has_remote_state(sim, "C"));
	sim_tunnel_delete(sim, "T");
	sim_run(sim, 100);
	assert_false(has_remote_state(sim, "C"));
	assert_false(has_remote_state(sim, "D"));
}

SIM_TEST(remote_state_ends_when_the_operator_clears_the_lsp)
{
	figure_1(sim);
	settle(sim);
	rsvp_clear_lsps(sim_rsvp(sim, "C"));
	sim_run(sim, 0);
	assert_false(has_remote_state(sim, "C"));
}

SIM_TEST(legacy_tail_shortens_the_paths_of_two_hops_before_it)
{
	figure_1(sim);
	sim_config(sim, "D")->ri_rsvp = false;
	sim_run(sim, SECONDS(5));
	assert_refreshes(sim, "Lss", "LLs");
	assert_int_equal(sim_lsp(sim, "B", "T")->nhop.refresh_reason, LSP_REFRESH_NNHOP_LACKS_RI);
	assert_int_equal(sim_lsp(sim, "C", "T")->nhop.refresh_reason, LSP_REFRESH_NHOP_LACKS_RI);
}

SIM_TEST(legacy_head_shortens_the_resvs_of_two_hops_and_the_next_path)
{
	figure_1(sim);
	sim_config(sim, "A")->ri_rsvp = false;
	sim_run(sim, SECONDS(5));
	assert_refreshes(sim, "ssL", "ssL");
	assert_int_equal(sim_lsp(sim, "B", "T")->phops->refresh_reason, LSP_REFRESH_PHOP_LACKS_RI);
	assert_int_equal(sim_lsp(sim, "C", "T")->phops->refresh_reason, LSP_REFRESH_PPHOP_LACKS_RI);
}

SIM_TEST(link_protection_needs_only_the_two_ends_of_the_link)
{
	link_protected_line(sim);
	sim_config(sim, "A")->ri_rsvp = false;
	sim_config(sim, "D")->ri_rsvp = false;
	sim_run(sim, SECONDS(5));
	assert_refreshes(sim, "sLs", "sLs");
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, MP_LINK);
}

SIM_TEST(long_refresh_returns_when_the_legacy_router_is_upgraded)
{
	figure_1(sim);
	sim_config(sim, "C")->ri_rsvp = false;
	sim_run(sim, SECONDS(5));
	assert_refreshes(sim, "sss", "Lss");

	sim_config(sim, "C")->ri_rsvp = true;
	sim_run(sim, SECONDS(5));
	assert_refreshes(sim, "LLL", "LLL");
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 0);
}

SIM_TEST(no_remote_tear_goes_to_a_merge_point_without_the_extensions)
{
	figure_1(sim);
	sim_config(sim, "C")->ri_rsvp = false;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, 6 * SHORT_REFRESH);

	assert_int_equal(sim_counter(sim, "A", REMOTE_TEARS), 0);
	assert_int_equal(sim_count(sim, .has = RSVP_HAS_CONDITIONS), 0);
	assert_string_equal(sim_holders(sim, "T"), "A B D");
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(no_remote_tear_goes_past_a_next_hop_without_the_extensions)
{
	figure_1(sim);
	sim_config(sim, "C")->ri_rsvp = false;
	settle(sim);
	withhold_backup_signalling(sim, "B");
	sim_node_down(sim, "C", false);
	sim_run(sim, 100);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, 6 * SHORT_REFRESH);

	assert_int_equal(sim_counter(sim, "B", REMOTE_TEARS), 0);
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(router_that_has_fallen_back_times_out_rather_than_retains)
{
	figure_1(sim);
	sim_config(sim, "B")->ri_rsvp = false;
	sim_tunnel_config(sim, "BFD")->shutdown = true;
	settle(sim);
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, 0);

	sim_drop(sim, .from = "B", .to = "A", .tunnel = "T");
	sim_link_down(sim, "B-C");
	sim_run(sim, 5 * SHORT_REFRESH);
	assert_non_null(sim_lsp(sim, "C", "T"));
	sim_run(sim, SHORT_REFRESH);
	assert_null(sim_lsp(sim, "C", "T"));
}

SIM_MAIN
