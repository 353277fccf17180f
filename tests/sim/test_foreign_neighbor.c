// SPDX-License-Identifier: GPL-2.0-or-later
/* Neighbours that have other habits, whether or not anything is protected. */
#include <zebra.h>

#include "rsvpd/wire/admin_status.h"
#include "tests/sim/fixtures.h"

static void assert_state_ends_with_the_node_id_hellos(struct sim *sim)
{
	sim->ted = false;
	line_of_three(sim);
	*sim_habits(sim, "A") =
		(struct sim_habits){ .no_rro_in_path = true, .no_link_hellos = true };
	sim_run(sim, MINUTES(1));
	assert_int_equal(path_refresh(sim, "A", "B"), LONG_REFRESH);
	assert_int_equal(resv_refresh(sim, "B", "A"), LONG_REFRESH);

	sim_node_down(sim, "A", true);
	sim_run(sim, HELLO_TIMEOUT + SECONDS(1));
	assert_string_equal(sim_holders(sim, "T"), "");
}

SIM_TEST(state_of_a_neighbor_known_only_by_its_node_id_hellos_ends_with_them)
{
	assert_state_ends_with_the_node_id_hellos(sim);
}

SIM_TEST(neighbor_is_known_by_its_node_id_hellos_although_its_route_goes_elsewhere)
{
	sim_topology(sim, "A-X:1 X-B:1");
	assert_state_ends_with_the_node_id_hellos(sim);
}

static size_t count_flows(const struct sim_message *message)
{
	struct rsvp_flow_iter iter = { .rest = message->msg.flows };
	struct rsvp_flow flow;
	size_t count = 0;

	while (rsvp_flow_next(&iter, &flow))
		count++;
	return count;
}

static void make_before_break_past_strict_routers(struct sim *sim)
{
	const char *router;

	figure_1(sim);
	sim_each_router (sim, router)
		sim_habits(sim, router)->strict = true;
	sim_tunnel_settings(sim, "A")->cleanup_delay = MINUTES(60);
	settle(sim);
	sim_tunnel_config(sim, "T")->constraints.bandwidth = 1000000;
	sim_run(sim, SECONDS(5));
}

SIM_TEST(shared_resv_toward_a_neighbor_with_ri_rsvp_names_both_senders)
{
	make_before_break_past_strict_routers(sim);
	assert_int_equal(count_flows(sim_last(sim, RESV_OF_T("C", "B"))), 2);
	assert_int_equal(count_flows(sim_last(sim, RESV_OF_T("B", "A"))), 2);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_RESV_TEAR), 0);

	/* It is one state, so refreshing it brings no NACK and no full message. */
	sim_mark(sim);
	sim_run(sim, MINUTES(50));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_RESV, .tunnel = "T"), 0);

	sim_run(sim, MINUTES(15));
	assert_int_equal(count_flows(sim_last(sim, RESV_OF_T("C", "B"))), 1);
	assert_true(protection_at(sim, "B", "T").summary_capable);
	assert_at_rest(sim);
}

SIM_TEST(both_lsps_of_a_shared_resv_are_repaired)
{
	make_before_break_past_strict_routers(sim);
	sim_node_down(sim, "C", false);
	sim_run(sim, MINUTES(50));
	assert_int_equal(sim_counter(sim, "D", MERGED), 2);
	assert_int_equal(sim_counter(sim, "B", REPAIR_FAILED), 0);
	assert_at_rest(sim);
}

static void keep_first_flow(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	struct rsvp_flow flow;

	assert_true(rsvp_flow_next(&iter, &flow));
	rsvp_flow_append(scratch, &flow, msg->style);
	msg->flows = rsvp_buf_bytes(scratch);
}

static void leave_a_sender_out(struct sim *sim)
{
	line_of_three(sim);
	sim_tunnel_settings(sim, "A")->cleanup_delay = MINUTES(60);
	settle(sim);
	sim_tunnel_config(sim, "T")->constraints.bandwidth = 1000000;
	sim_run(sim, SECONDS(5));
	assert_int_equal(count_flows(sim_last(sim, RESV_OF_T("C", "B"))), 2);
	sim_rewrite(sim, keep_first_flow, RESV_OF_T("C", "B"));
	sim_config(sim, "C")->explicit_null = true;
	sim_run(sim, 1);
}

SIM_TEST(sender_that_a_shared_resv_no_longer_names_loses_its_reservation_soon)
{
	leave_a_sender_out(sim);
	sim_clear_filters(sim);
	sim_drop(sim, RESV_OF_T("C", "B"));
	sim_run(sim, rsvp_lifetime(SHORT_REFRESH) + SECONDS(5));
	assert_int_equal(sim_counter(sim, "B", RESV_TIMEOUTS), 1);
}

SIM_TEST(neighbor_may_send_a_shared_resv_for_each_sender)
{
	leave_a_sender_out(sim);
	sim_run(sim, MINUTES(10));
	assert_int_equal(sim_counter(sim, "B", RESV_TIMEOUTS), 0);
}

static struct ipaddr other_address;

static void write_from_other_address(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->hop.addr = other_address;
}

SIM_TEST(next_hop_may_answer_from_another_of_its_addresses_on_the_link)
{
	line_of_three(sim);
	other_address = *sim_address(sim, "C", "B");
	other_address.ip.addrbytes[IPADDRSZ(&other_address) - 1] = 99;
	sim_rewrite(sim, write_from_other_address, RESV_OF_T("C", "B"));
	sim_run(sim, SECONDS(1));
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

static const struct rsvp_if_id IF_ID = {
	.kind = RSVP_IF_ID_UNNUMBERED,
	.addr = { .ipa_type = IPADDR_V4, .ip.addrbytes = { 10, 255, 0, 1 } },
	.interface_id = 77,
};

static void name_interface(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->hop.if_id = IF_ID;
}

SIM_TEST(resv_returns_the_interface_that_the_path_has_named)
{
	line_of_three(sim);
	sim_rewrite(sim, name_interface, PATH_OF_T("A", "B"));
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_last(sim, RESV_OF_T("B", "A"))->msg.hop.if_id.interface_id,
			 IF_ID.interface_id);
}

SIM_TEST(resv_on_an_unnumbered_link_may_look_like_one_from_afar)
{
	struct rsvp_msg resv;

	sim->family = RSVP_IPV4;
	sim_topology(sim, "A~B");
	sim_make_legacy(sim, "B");
	sim_tunnel(sim, "T", "A B");
	sim_drop(sim, RESV_OF_T("B", "A"));
	sim_run(sim, 100);
	resv = sim_last(sim, RESV_OF_T("B", "A"))->msg;
	resv.hop.if_id = (struct rsvp_if_id){};
	sim_inject_remote(sim, "B", "A", &resv);
	sim_run(sim, 100);
	assert_true(sim_tunnel_status(sim, "T").up);
}

/* B answers the last message of this type from `from` with an error, and acknowledges nothing. */
static void assert_error_ends_retransmission(struct sim *sim, const char *from, uint8_t type)
{
	struct rsvp_msg error;

	line_of_three(sim);
	settle(sim);
	sim_drop(sim, .from = "B", .to = from, .type = RSVP_MSG_ACK);
	if (type == RSVP_MSG_PATH)
		sim_port(sim, "A", "B")->mtu = 1400;
	else
		sim_config(sim, "C")->explicit_null = true;
	sim_run(sim, 10);
	error = sim_last(sim, .from = from, .type = type)->msg;
	error.type = type == RSVP_MSG_PATH ? RSVP_MSG_PATH_ERR : RSVP_MSG_RESV_ERR;
	error.has &= RSVP_HAS_SESSION | RSVP_HAS_SENDER | RSVP_HAS_TSPEC | RSVP_HAS_STYLE;
	error.has |= RSVP_HAS_ERROR | (type == RSVP_MSG_PATH ? 0 : RSVP_HAS_HOP);
	error.hop.addr = error.error.node = *sim_address(sim, "B", from);
	error.error.code = RSVP_ERR_NOTIFY;
	error.error.value = UINT8_MAX;
	error.acks.len = 0;
	sim_inject(sim, "B", from, &error);

	sim_mark(sim);
	sim_run(sim, SHORT_REFRESH + SECONDS(1));
	assert_int_equal(sim_count(sim, .from = from, .type = type), 0);
	/* In case the error was about an earlier version. */
	assert_true(sim_count(sim, .from = from, .type = RSVP_MSG_SREFRESH) > 0);
}

SIM_TEST(path_err_counts_as_an_acknowledgement)
{
	assert_error_ends_retransmission(sim, "A", RSVP_MSG_PATH);
}

SIM_TEST(resv_err_counts_as_an_acknowledgement)
{
	assert_error_ends_retransmission(sim, "C", RSVP_MSG_RESV);
}

static uint32_t status_to_add;

/* RFC 3473 7.1 */
static void add_admin_status(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	const uint8_t object[] = { 0, 8, 196, 1, status_to_add >> 24, 0, 0, status_to_add & 0xff };

	rsvp_buf_append(scratch, RSVP_BYTES(object, sizeof(object)));
	msg->pass_on = rsvp_buf_bytes(scratch);
}

static void line_with_admin_status(struct sim *sim, uint32_t status, const char *from, uint8_t type)
{
	status_to_add = status;
	line_of_three(sim);
	sim_rewrite(sim, add_admin_status, .from = from, .type = type);
	sim_run(sim, 500);
}

static void assert_testing_is_reflected(const struct sim_message *message)
{
	static const uint8_t testing[] = { 0, 8, 196, 1, 0, 0, 0, 4 };

	assert_true(rsvp_bytes_same(message->msg.pass_on, RSVP_BYTES(testing, sizeof(testing))));
}

SIM_TEST(tail_reflects_admin_status_without_the_r_bit)
{
	line_with_admin_status(sim, RSVP_ADMIN_REFLECT | 4, "A", RSVP_MSG_PATH);
	assert_testing_is_reflected(sim_last(sim, RESV_OF_T("B", "A")));

	status_to_add = 4;
	sim_port(sim, "A", "B")->mtu = 1400;
	sim_run(sim, 100);
	assert_int_equal(sim_last(sim, RESV_OF_T("B", "A"))->msg.pass_on.len, 0);
}

SIM_TEST(head_end_reflects_admin_status_without_the_r_bit)
{
	line_with_admin_status(sim, RSVP_ADMIN_REFLECT | 4, "C", RSVP_MSG_RESV);
	assert_testing_is_reflected(sim_last(sim, PATH_OF_T("B", "C")));
}

SIM_TEST(head_end_tears_down_an_lsp_that_its_tail_asks_to_have_deleted)
{
	line_with_admin_status(sim, RSVP_ADMIN_REFLECT | RSVP_ADMIN_DELETE, "C", RSVP_MSG_RESV);
	assert_string_equal(sim_holders(sim, "T"), "");
	assert_string_equal(sim_tunnel_status(sim, "T").reason,
			    "its tail has asked for it to be deleted");
}

SIM_MAIN
