// SPDX-License-Identifier: GPL-2.0-or-later
/* RFC 2205 and RFC 3209 at ingress, transit and egress, when all goes well. */
#include <zebra.h>

#include "rsvpd/lsp/recorded.h"
#include "tests/sim/fixtures.h"

static struct rsvp_flow first_flow(const struct sim_message *message)
{
	struct rsvp_flow_iter iter = { .rest = message->msg.flows };
	struct rsvp_flow flow;

	assert_true(rsvp_flow_next(&iter, &flow));
	return flow;
}

static void rewrite_flow(struct rsvp_msg *msg, struct rsvp_buf *scratch, uint32_t label)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	struct rsvp_flow flow;

	assert_true(rsvp_flow_next(&iter, &flow));
	flow.label = label;
	rsvp_flow_append(scratch, &flow, msg->style);
	msg->flows = rsvp_buf_bytes(scratch);
}

SIM_TEST(lsp_comes_up_and_its_teardown_leaves_nothing)
{
	sim_topology(sim, "A-B B-C C-D");
	sim_tunnel(sim, "T", "A B C D");
	settle(sim);
	assert_string_equal(sim_path(sim, "T"), "A B C D");
	assert_int_equal(sim_lsp(sim, "A", "T")->role, LSP_INGRESS);
	assert_int_equal(sim_lsp(sim, "C", "T")->role, LSP_TRANSIT);
	assert_int_equal(sim_lsp(sim, "D", "T")->role, LSP_EGRESS);
	assert_int_equal(lsp_out_label(sim_lsp(sim, "A", "T")), sim_lsp(sim, "B", "T")->in_label);
	assert_int_equal(lsp_out_label(sim_lsp(sim, "C", "T")), MPLS_LABEL_IMPLICIT_NULL);

	sim_tunnel_delete(sim, "T");
	sim_run(sim, 100);
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR), 3);
	assert_int_equal(sim_label_count(sim, "B") + sim_label_count(sim, "C"), 0);
	assert_at_rest(sim);
}

SIM_TEST(resv_waits_until_the_label_forwards)
{
	sim->install_delay_ms = 700;
	line_of_three(sim);
	sim_run(sim, SECONDS(5));

	assert_true(sim_first(sim, .from = "B", .type = RSVP_MSG_RESV)->at >=
		    sim_first(sim, .from = "C", .type = RSVP_MSG_RESV)->at + 700);
	assert_true(sim_delivers(sim, "T"));
}

SIM_TEST(each_router_removes_its_own_hop_from_the_ero)
{
	struct rsvp_subobject hop;
	struct rsvp_bytes ero;

	line_of_three(sim);
	sim_run(sim, SECONDS(5));

	assert_int_equal(
		rsvp_route_count(sim_last(sim, .from = "A", .type = RSVP_MSG_PATH)->msg.ero), 2);
	ero = sim_last(sim, .from = "B", .type = RSVP_MSG_PATH)->msg.ero;
	assert_true(rsvp_ero_next(&ero, &hop));
	assert_address_equal(&hop.addr, sim_address(sim, "C", "B"));
	assert_int_equal(ero.len, 0);
}

SIM_TEST(loose_hop_follows_ip_routing_without_a_te_database)
{
	sim->ted = false;
	sim_topology(sim, "A-B B-C C-D B-E:50 E-D:50");
	sim_tunnel(sim, "T", "A B D?");
	settle(sim);
	assert_string_equal(sim_path(sim, "T"), "A B C D");
}

SIM_TEST(resv_records_each_router_with_its_node_id_and_label)
{
	static const char *const routers[] = { "B", "C", "D" }, *const before[] = { "A", "B", "C" };
	struct recorded_hop hop;
	struct recorded_route rro;

	figure_1(sim);
	settle(sim);

	rro = lsp_downstream_routers(sim_rsvp(sim, "A"), sim_lsp(sim, "A", "T"));
	for (size_t i = 0; i < array_size(routers); i++) {
		assert_true(recorded_hop_next(&rro, &hop));
		assert_address_equal(&hop.node_id, sim_id(sim, routers[i]));
		assert_address_equal(&hop.addr, sim_address(sim, routers[i], before[i]));
		assert_true(hop.has_label);
		assert_int_equal(hop.label, sim_lsp(sim, routers[i], "T")->in_label);
	}
	assert_false(recorded_hop_next(&rro, &hop));
}

SIM_TEST(tail_returns_the_path_mtu_to_the_head_end)
{
	sim_topology(sim, "A-B B-C C-D");
	sim_port(sim, "B", "C")->mtu = 1400;
	sim_tunnel(sim, "T", "A B C D");
	sim_run(sim, SECONDS(5));

	assert_int_equal(
		rsvp_adspec_read(sim_last(sim, .to = "D", .type = RSVP_MSG_PATH)->msg.adspec)
			.hop_count,
		3);
	assert_int_equal(lsp_mtu(sim_lsp(sim, "A", "T")), 1400);

	sim_port(sim, "C", "D")->mtu = 1300;
	sim_run(sim, SECONDS(1));
	assert_int_equal(lsp_mtu(sim_lsp(sim, "A", "T")), 1300);
}

SIM_TEST(explicit_null_takes_effect_on_an_lsp_that_is_up)
{
	mpls_label_t null = sim->family == RSVP_IPV4 ? MPLS_LABEL_IPV4_EXPLICIT_NULL
						     : MPLS_LABEL_IPV6_EXPLICIT_NULL;
	const struct rsvp_forwarding *entry;
	mpls_label_t label;

	line_of_three(sim);
	settle(sim);
	label = sim_lsp(sim, "B", "T")->in_label;
	assert_int_equal(sim_label_entry(sim, "B", label)->primary.label_count, 0);

	sim_config(sim, "C")->explicit_null = true;
	sim_run(sim, SECONDS(1));
	entry = sim_label_entry(sim, "B", label);
	assert_int_equal(entry->primary.label_count, 1);
	assert_int_equal(entry->primary.labels[0], null);
	assert_true(sim_delivers(sim, "T"));
}

static void advertise_label_zero(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	rewrite_flow(msg, scratch, MPLS_LABEL_IPV4_EXPLICIT_NULL);
}

SIM_TEST(label_zero_from_a_router_without_refresh_reduction_is_popped)
{
	line_of_three(sim);
	sim_make_legacy(sim, "C");
	sim_rewrite(sim, advertise_label_zero, .from = "C", .type = RSVP_MSG_RESV);
	settle(sim);
	assert_int_equal(lsp_out_label(sim_lsp(sim, "B", "T")), MPLS_LABEL_IMPLICIT_NULL);
}

static void advertise_reserved_label(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	rewrite_flow(msg, scratch, MPLS_LABEL_ROUTER_ALERT);
}

SIM_TEST(reserved_label_brings_a_resv_err)
{
	const struct rsvp_msg *error;

	line_of_three(sim);
	sim_rewrite(sim, advertise_reserved_label, .from = "C", .type = RSVP_MSG_RESV);
	sim_run(sim, SECONDS(5));

	error = &sim_first(sim, .from = "B", .to = "C", .type = RSVP_MSG_RESV_ERR)->msg;
	assert_int_equal(error->error.code, RSVP_ERR_ROUTING);
	assert_int_equal(error->error.value, RSVP_ROUTING_UNACCEPTABLE_LABEL);
	assert_int_equal(sim_label_count(sim, "B"), 0);
}

static void ask_for_fixed_filter(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->attribute.flags &= ~RSVP_ATTR_SE_STYLE;
}

SIM_TEST(style_is_shared_explicit_only_where_the_head_end_asks_for_it)
{
	line_of_three(sim);
	sim_tunnel(sim, "U", "A B C")->constraints.bandwidth = 8000000;
	sim_rewrite(sim, ask_for_fixed_filter, .from = "A", .type = RSVP_MSG_PATH, .tunnel = "U");
	sim_run(sim, SECONDS(5));

	assert_int_equal(sim_last(sim, .to = "A", .type = RSVP_MSG_RESV, .tunnel = "T")->msg.style,
			 RSVP_STYLE_SE);
	assert_int_equal(sim_last(sim, .to = "A", .type = RSVP_MSG_RESV, .tunnel = "U")->msg.style,
			 RSVP_STYLE_FF);
	assert_int_equal(rsvp_rate_to_bps(first_flow(sim_last(sim, .to = "A", .type = RSVP_MSG_RESV,
							      .tunnel = "U"))
						  .flowspec.tspec.rate),
			 8000000);
}

static bool has_two_flows(const struct sim_message *message)
{
	struct rsvp_flow_iter iter = { .rest = message->msg.flows };
	struct rsvp_flow flow;
	size_t count = 0;

	while (rsvp_flow_next(&iter, &flow))
		count++;
	return count == 2;
}

SIM_TEST(shared_reservation_names_both_senders_with_or_without_refresh_reduction)
{
	line_of_three(sim);
	sim_make_legacy(sim, "A");
	settle(sim);

	sim_tunnel_config(sim, "T")->constraints.bandwidth = 1000000;
	sim_run(sim, SECONDS(10));
	assert_true(sim_count(sim, .to = "A", .type = RSVP_MSG_RESV, .where = has_two_flows) > 0);
	assert_true(sim_count(sim, .to = "B", .type = RSVP_MSG_RESV, .where = has_two_flows) > 0);
	assert_at_rest(sim);
}

static void ask_for_confirmation(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->has |= RSVP_HAS_CONFIRM;
	msg->confirm = msg->session.endpoint;
}

SIM_TEST(head_end_confirms_a_reservation_to_the_tail_that_asks)
{
	line_of_three(sim);
	sim_rewrite(sim, ask_for_confirmation, .from = "C", .type = RSVP_MSG_RESV);
	sim_run(sim, SECONDS(5));
	assert_address_equal(&sim_first(sim, .to = "C", .type = RSVP_MSG_RESV_CONF)->msg.confirm,
			     sim_id(sim, "C"));
}

static void silence_tail_of_four(struct sim *sim)
{
	const char *router;

	sim_topology(sim, "A-B B-C C-D");
	sim_each_router (sim, router)
		sim_make_legacy(sim, router);
	sim_tunnel(sim, "T", "A B C D");
	settle(sim);
}

SIM_TEST(reservation_that_times_out_is_torn_down_up_to_the_head_end)
{
	silence_tail_of_four(sim);
	sim_drop(sim, .from = "D");
	sim_run(sim, SHORT_REFRESH * 21 / 4);

	assert_int_equal(sim_counter(sim, "C", RESV_TIMEOUTS), 1);
	assert_int_equal(sim_count(sim, .from = "B", .to = "A", .type = RSVP_MSG_RESV_TEAR), 1);
	assert_false(sim_tunnel_status(sim, "T").up);
	assert_int_equal(sim_label_count(sim, "B") + sim_label_count(sim, "C"), 0);
}

SIM_TEST(path_that_times_out_is_torn_down_to_the_tail)
{
	silence_tail_of_four(sim);
	sim_stop(sim, "A");
	sim_run(sim, SHORT_REFRESH * 21 / 4);

	assert_int_equal(sim_counter(sim, "B", PATH_TIMEOUTS), 1);
	assert_int_equal(sim_count(sim, .from = "C", .to = "D", .type = RSVP_MSG_PATH_TEAR), 1);
	assert_string_equal(sim_holders(sim, "T"), "");
}

/* An object of an unknown class that is to be passed on (RFC 2205 3.10). */
static void add_ballast(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	static const uint8_t ballast[512] = { 0x02, 0x00, 250, 1 };

	msg->pass_on = RSVP_BYTES(ballast, sizeof(ballast));
}

SIM_TEST(rro_that_outgrows_the_mtu_is_left_out_and_the_head_end_stops_it)
{
	sim_topology(sim, "A-B B-C C-D D-E");
	sim_tunnel(sim, "T", "A B C D E");
	sim_rewrite(sim, add_ballast, .from = "A", .type = RSVP_MSG_PATH);
	sim_run(sim, SECONDS(5));
	/* Room for all of D's Path but some of the RRO. */
	sim_port(sim, "D", "E")->mtu =
		sim_last(sim, .from = "D", .type = RSVP_MSG_PATH)->packet.message.len + 8;
	sim_mark(sim);
	sim_run(sim, SECONDS(5));

	assert_int_equal(sim_first(sim, .to = "A", .type = RSVP_MSG_PATH_ERR)->msg.error.value,
			 RSVP_NOTIFY_RRO_TOO_LARGE);
	assert_false(rsvp_msg_has(&sim_last(sim, .from = "A", .type = RSVP_MSG_PATH)->msg,
				  RSVP_HAS_RRO));
	assert_false(rsvp_msg_has(&sim_first(sim, .from = "D", .type = RSVP_MSG_PATH)->msg,
				  RSVP_HAS_RRO));
	assert_true(sim_delivers(sim, "T"));
}

SIM_TEST(unprotected_lsp_ends_on_both_sides_of_a_failed_link)
{
	sim_topology(sim, "A-B B-C C-D");
	sim_tunnel(sim, "T", "A B C D");
	settle(sim);

	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_string_equal(sim_holders(sim, "T"), "");
	assert_false(sim_tunnel_status(sim, "T").up);

	sim_link_up(sim, "B-C");
	sim_run(sim, MINUTES(1));
	assert_string_equal(sim_path(sim, "T"), "A B C D");
}

SIM_TEST(turning_rsvp_off_on_an_interface_tells_both_neighbors)
{
	static const char *const toward[] = { "A", "C" };

	figure_1(sim);
	for (size_t i = 0; i < array_size(toward); i++) {
		sim_run(sim, MINUTES(2));
		assert_string_equal(sim_holders(sim, "T"), "A B C D");
		sim_port(sim, "B", toward[i])->enabled = false;
		sim_run(sim, 200);
		assert_null(sim_lsp(sim, "B", "T"));
		assert_null(sim_lsp(sim, "D", "T"));
		assert_false(sim_tunnel_status(sim, "T").up);
		sim_port(sim, "B", toward[i])->enabled = true;
	}
}

SIM_TEST(shutdown_tears_down_every_lsp_of_the_router)
{
	line_of_three(sim);
	sim_tunnel(sim, "U", "B C");
	settle(sim);

	rsvp_shutdown(sim_rsvp(sim, "B"));
	assert_false(rsvp_drained(sim_rsvp(sim, "B")));
	sim_run(sim, 500);
	assert_true(rsvp_drained(sim_rsvp(sim, "B")));
	assert_int_equal(sim_label_count(sim, "B"), 0);
	assert_null(sim_lsp(sim, "C", "T"));
	assert_null(sim_lsp(sim, "C", "U"));
}

SIM_MAIN
