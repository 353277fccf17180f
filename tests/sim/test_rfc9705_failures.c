// SPDX-License-Identifier: GPL-2.0-or-later
/* RFC 9705 4.3 to 4.5: which state outlives a failure, and what then ends it. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

/* Well within the short lifetime, so that no timeout explains what has gone by then. */
#define AT_ONCE 100

static void cut_adjacency(struct sim *sim, const char *a, const char *b)
{
	sim_drop(sim, .from = a, .to = b, .where = is_node_hello);
	sim_drop(sim, .from = b, .to = a, .where = is_node_hello);
}

/* A PathTear of T from `hop`, under the name of the LSP that `holder` has. */
static struct rsvp_msg path_tear(struct sim *sim, const char *holder, const struct ipaddr *hop)
{
	const struct lsp *lsp = sim_lsp(sim, holder, "T");

	assert_non_null(lsp);
	return (struct rsvp_msg){
		.type = RSVP_MSG_PATH_TEAR,
		.flags = RSVP_FLAG_REFRESH_REDUCTION,
		.has = RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_SENDER,
		.session = lsp->session->key,
		.sender = lsp->sender,
		.hop.addr = *hop,
	};
}

static void send_remote_tear(struct sim *sim, const char *from, const char *to)
{
	struct rsvp_msg tear = path_tear(sim, to, sim_id(sim, from));

	sim_inject_remote(sim, from, to, &tear);
	sim_run(sim, AT_ONCE);
}

static void send_conditions(struct sim *sim, const char *from, const char *to, uint32_t conditions)
{
	struct rsvp_msg tear = path_tear(sim, to, sim_address(sim, from, to));

	tear.has |= RSVP_HAS_CONDITIONS;
	tear.conditions = conditions;
	sim_inject(sim, from, to, &tear);
	sim_run(sim, 1);
}

static void send_resv_tear(struct sim *sim, const char *from, const char *to)
{
	struct rsvp_msg tear = path_tear(sim, to, sim_address(sim, from, to));
	uint8_t bytes[RSVP_FLOW_MAX_SIZE];
	struct rsvp_buf flows = RSVP_BUF(bytes);

	rsvp_flow_append(&flows, &(struct rsvp_flow){ .filter = tear.sender }, RSVP_STYLE_SE);
	tear.type = RSVP_MSG_RESV_TEAR;
	tear.has = RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_STYLE;
	tear.style = RSVP_STYLE_SE;
	tear.flows = rsvp_buf_bytes(&flows);
	sim_inject(sim, from, to, &tear);
	sim_run(sim, AT_ONCE);
}

/* The link B-C has failed, and C waits for a backup that does not come. */
static void wait_at_c(struct sim *sim, unsigned int roles)
{
	settle(sim);
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, roles);
	withhold_backup_signalling(sim, "A");
	withhold_backup_signalling(sim, "B");
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(2));
	assert_string_equal(sim_holders(sim, "T"), "A B C D");
}

static void lp_mp_waits(struct sim *sim)
{
	link_protected_line(sim);
	wait_at_c(sim, MP_LINK);
}

static void np_mp_waits(struct sim *sim)
{
	figure_1(sim);
	wait_at_c(sim, MP_NODE);
}

/* B can only protect its link, so that C serves both A and B. */
static void double_mp_waits(struct sim *sim)
{
	link_protected_line(sim);
	sim_topology(sim, "A-F F-C");
	sim_tunnel_config(sim, "T")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "AFC", "A F C", "B");
	make_patient(sim, "B");
	wait_at_c(sim, MP_LINK | MP_NODE);
}

/* B has lost A, and C has had its Conditional PathTear. */
static void np_mp_waits_after_conditional_tear(struct sim *sim)
{
	figure_1(sim);
	settle(sim);
	withhold_backup_signalling(sim, "A");
	sim_link_down(sim, "A-B");
	sim_run(sim, SECONDS(2));
	assert_string_equal(sim_holders(sim, "T"), "A C D");
}

static void assert_c_has_let_go(struct sim *sim)
{
	assert_null(sim_lsp(sim, "C", "T"));
	assert_string_equal(tears(sim, "C", "D"), "normal");
}

SIM_TEST(router_that_is_no_merge_point_sends_a_conditional_tear_when_its_link_fails)
{
	const struct sim_message *tear;
	static const uint8_t conditions[] = { 0, 8, 135, 1, 0, 0, 0, 1 };

	figure_1(sim);
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, AT_ONCE);

	assert_null(sim_lsp(sim, "B", "T"));
	assert_string_equal(tears(sim, "B", "C"), "conditional");
	tear = sim_first(sim, .has = RSVP_HAS_CONDITIONS);
	assert_non_null(memmem(tear->packet.message.data, tear->packet.message.len, conditions,
			       sizeof(conditions)));
}

SIM_TEST(router_that_is_no_merge_point_sends_a_conditional_tear_when_its_neighbor_fails)
{
	figure_1(sim);
	settle(sim);
	sim_node_down(sim, "A", true);
	sim_run(sim, HELLO_TIMEOUT);
	assert_string_equal(tears(sim, "B", "C"), "conditional");
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(tear_is_normal_without_node_protection)
{
	link_protected_line(sim);
	sim_tunnel_config(sim, "T")->protection = TUNNEL_PROTECT_NONE;
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, AT_ONCE);
	assert_string_equal(tears(sim, "B", "C"), "normal");
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(tear_from_upstream_is_passed_on_as_a_normal_one)
{
	figure_1(sim);
	settle(sim);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, AT_ONCE);
	assert_string_equal(tears(sim, "B", "C"), "normal");
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(merge_points_wait_for_longer_than_a_short_lifetime)
{
	double_mp_waits(sim);
	sim_run(sim, MINUTES(8));
	assert_string_equal(sim_holders(sim, "T"), "A B C D");
	assert_string_equal(sim_path(sim, "T"), "A B E C D");
}

SIM_TEST(lp_mp_lets_go_when_the_adjacency_with_its_plr_fails)
{
	lp_mp_waits(sim);
	sim_node_down(sim, "B", true);
	sim_run(sim, HELLO_TIMEOUT + AT_ONCE);
	assert_c_has_let_go(sim);
}

SIM_TEST(lp_mp_lets_go_on_a_remote_tear)
{
	lp_mp_waits(sim);
	send_remote_tear(sim, "B", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(lp_mp_lets_go_on_a_resv_tear)
{
	lp_mp_waits(sim);
	send_resv_tear(sim, "D", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(lp_mp_sends_a_normal_tear_when_the_previous_router_fails)
{
	link_protected_line(sim);
	settle(sim);
	sim_node_down(sim, "B", true);
	sim_run(sim, HELLO_TIMEOUT + AT_ONCE);
	assert_c_has_let_go(sim);
}

SIM_TEST(np_mp_keeps_state_when_the_previous_router_fails)
{
	figure_1(sim);
	settle(sim);
	withhold_backup_signalling(sim, "A");
	sim_node_down(sim, "B", true);
	sim_run(sim, MINUTES(4));
	assert_string_equal(sim_holders(sim, "T"), "A C D");
	assert_string_equal(sim_path(sim, "T"), "A E C D");
}

SIM_TEST(np_mp_lets_go_when_the_adjacency_with_its_plr_fails)
{
	np_mp_waits(sim);
	cut_adjacency(sim, "A", "C");
	sim_run(sim, HELLO_TIMEOUT + AT_ONCE);
	assert_null(sim_lsp(sim, "C", "T"));
}

SIM_TEST(np_mp_lets_go_on_a_remote_tear)
{
	np_mp_waits(sim);
	send_remote_tear(sim, "A", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(np_mp_lets_go_on_a_resv_tear)
{
	np_mp_waits(sim);
	send_resv_tear(sim, "D", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(np_mp_keeps_state_on_a_conditional_tear_until_the_adjacency_fails)
{
	np_mp_waits_after_conditional_tear(sim);
	sim_run(sim, MINUTES(4));
	assert_string_equal(sim_holders(sim, "T"), "A C D");

	cut_adjacency(sim, "A", "C");
	sim_run(sim, HELLO_TIMEOUT + AT_ONCE);
	assert_null(sim_lsp(sim, "C", "T"));
}

SIM_TEST(np_mp_keeps_state_on_a_conditional_tear_until_a_remote_tear)
{
	np_mp_waits_after_conditional_tear(sim);
	send_remote_tear(sim, "A", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(np_mp_keeps_state_on_a_conditional_tear_until_a_normal_tear)
{
	struct rsvp_msg tear;

	np_mp_waits_after_conditional_tear(sim);
	tear = path_tear(sim, "C", sim_address(sim, "B", "C"));
	sim_inject(sim, "B", "C", &tear);
	sim_run(sim, AT_ONCE);
	assert_c_has_let_go(sim);
}

SIM_TEST(np_mp_keeps_state_on_a_conditional_tear_until_a_resv_tear)
{
	np_mp_waits_after_conditional_tear(sim);
	send_resv_tear(sim, "D", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(double_merge_point_keeps_state_until_both_adjacencies_fail)
{
	double_mp_waits(sim);
	sim_drop(sim, .from = "A", .to = "C", .type = RSVP_MSG_HELLO);
	sim_run(sim, 2 * HELLO_TIMEOUT);
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, MP_LINK);

	cut_adjacency(sim, "B", "C");
	sim_run(sim, HELLO_TIMEOUT + AT_ONCE);
	assert_null(sim_lsp(sim, "C", "T"));
}

SIM_TEST(double_merge_point_outlives_the_previous_router_while_the_other_plr_lives)
{
	double_mp_waits(sim);
	sim_node_down(sim, "B", false);
	sim_run(sim, 2 * HELLO_TIMEOUT);
	assert_int_equal(protection_at(sim, "C", "T").mp_roles, MP_NODE);

	sim_node_down(sim, "A", true);
	sim_run(sim, HELLO_TIMEOUT + AT_ONCE);
	assert_null(sim_lsp(sim, "C", "T"));
}

SIM_TEST(double_merge_point_lets_go_on_a_remote_tear)
{
	double_mp_waits(sim);
	send_remote_tear(sim, "A", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(double_merge_point_lets_go_on_a_resv_tear)
{
	double_mp_waits(sim);
	send_resv_tear(sim, "D", "C");
	assert_c_has_let_go(sim);
}

SIM_TEST(adjacency_fails_only_after_the_restart_time)
{
	figure_1(sim);
	sim_config(sim, "A")->graceful_restart = true;
	settle(sim);
	sim_stop(sim, "A");
	sim_run(sim, HELLO_TIMEOUT + SECONDS(45));
	assert_string_equal(sim_holders(sim, "T"), "B C D");

	sim_run(sim, SECONDS(16));
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(conditional_tear_is_a_normal_one_to_a_router_that_is_no_np_mp)
{
	figure_1(sim);
	sim_tunnel_config(sim, "AEC")->shutdown = true;
	settle(sim);
	send_conditions(sim, "B", "C", RSVP_CONDITION_MERGE_POINT);
	assert_c_has_let_go(sim);
}

SIM_TEST(conditional_tear_is_a_normal_one_from_a_neighbor_without_the_i_bit)
{
	figure_1(sim);
	sim_config(sim, "B")->ri_rsvp = false;
	settle(sim);
	send_conditions(sim, "B", "C", RSVP_CONDITION_MERGE_POINT);
	assert_c_has_let_go(sim);
}

SIM_TEST(conditions_without_the_m_bit_make_a_normal_tear)
{
	figure_1(sim);
	settle(sim);
	send_conditions(sim, "B", "C", ~(uint32_t)RSVP_CONDITION_MERGE_POINT);
	assert_c_has_let_go(sim);
}

SIM_TEST(reserved_condition_bits_are_ignored)
{
	figure_1(sim);
	settle(sim);
	send_conditions(sim, "B", "C", UINT32_MAX);
	assert_non_null(sim_lsp(sim, "C", "T"));
	assert_false(find_ready(sim, sim_last(sim, PATH_OF_T("C", "D")), "B", NULL));
}

SIM_TEST(remote_tear_from_a_router_that_is_no_plr_changes_nothing)
{
	np_mp_waits(sim);
	send_remote_tear(sim, "E", "C");
	assert_non_null(sim_lsp(sim, "C", "T"));
	assert_int_equal(sim_counter(sim, "C", WRONG_NEIGHBOR), 1);
}

SIM_TEST(failed_repair_sends_a_remote_tear_that_goes_on_to_the_tail)
{
	sim_topology(sim, SIM_FIGURE_1 " D-G B-H H-D");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D G")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "BFD", "B F D", "C");
	settle(sim);

	sim_node_down(sim, "C", false);
	sim_link_down(sim, "B-F");
	sim_run(sim, SECONDS(5));
	assert_non_null(strstr(tears(sim, "B", "D"), "remote"));
	assert_string_equal(tears(sim, "D", "G"), "normal");
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(failed_link_repair_sends_the_remote_tear_to_the_node_id)
{
	const struct sim_message *tear;

	link_protected_line(sim);
	sim_topology(sim, "A-D");
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_link_down(sim, "B-E");
	sim_run(sim, SECONDS(5));

	tear = sim_last(sim, .from = "B", .to = "C", .type = RSVP_MSG_PATH_TEAR, .tunnel = "T");
	assert_address_equal(&tear->packet.destination, sim_id(sim, "C"));
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(preemption_at_a_waiting_lp_mp_sends_a_normal_tear)
{
	struct tunnel_config *urgent;

	link_protected_line(sim);
	sim_tunnel_config(sim, "T")->constraints.bandwidth = SIM_LINK_BANDWIDTH;
	wait_at_c(sim, MP_LINK);

	urgent = sim_tunnel(sim, "URGENT", "C D");
	urgent->constraints.bandwidth = SIM_LINK_BANDWIDTH;
	urgent->constraints.priority = urgent->hold_priority = 0;
	sim_run(sim, AT_ONCE);
	assert_c_has_let_go(sim);
	assert_null(sim_lsp(sim, "D", "T"));
}

/* The RFC names no event that would end this state. */
SIM_TEST(merge_point_lets_go_when_the_tear_was_lost_with_the_link)
{
	link_protected_line(sim);
	sim_tunnel(sim, "OTHER", "A B C D")->protection = TUNNEL_PROTECT_LINK;
	settle(sim);
	sim_drop(sim, .from = "B", .type = RSVP_MSG_PATH_TEAR);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, AT_ONCE);
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(2));
	assert_string_equal(sim_holders(sim, "T"), "");
	assert_string_equal(sim_path(sim, "OTHER"), "A B E C D");
}

SIM_MAIN
