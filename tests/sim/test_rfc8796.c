// SPDX-License-Identifier: GPL-2.0-or-later
/* Summary FRR (RFC 8796), mostly between the PLR B and its merge point D in RFC 9705's figure 1. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

#define BACKUP_PATHS .from = "B", .to = "D", .type = RSVP_MSG_PATH, .where = is_remote
#define ACTIVE_PATHS .from = "B", .tunnel = "BFD", .where = has_active
#define SREFRESHES(a, b) .from = (a), .to = (b), .type = RSVP_MSG_SREFRESH

/* Routing is quick, or D's first answers to B would be lost and all be sent again. */
static void network(struct sim *sim)
{
	figure_1(sim);
	sim->igp_delay_ms = 0;
}

static struct rsvp_bsfrr_ready ready_in(struct sim *sim, const struct sim_message *message,
					const char *plr)
{
	struct rsvp_bsfrr_ready ready;

	assert_true(find_ready(sim, message, plr, &ready));
	return ready;
}

static struct rsvp_bsfrr_ready offer_of_b(struct sim *sim)
{
	return ready_in(sim, sim_last(sim, PATH_OF_T("B", "C")), "B");
}

static struct rsvp_bsfrr_ready answer_of_d(struct sim *sim)
{
	return ready_in(sim, sim_last(sim, RESV_OF_T("D", "C")), "B");
}

/* The Reserved field that follows Bypass_Tunnel_ID. */
static uint8_t *reserved_field(const struct rsvp_association *association)
{
	return (uint8_t *)(uintptr_t)association->extended_id.data + 2;
}

static void edit_ready_objects(struct rsvp_msg *msg, struct rsvp_buf *scratch,
			       void (*edit)(struct rsvp_bsfrr_ready *ready))
{
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;

	while (rsvp_association_next(&msg->associations, &association)) {
		assert_true(rsvp_bsfrr_ready_parse(&association, &ready));
		edit(&ready);
		rsvp_bsfrr_ready_append(scratch, &ready);
	}
	msg->associations = rsvp_buf_bytes(scratch);
}

static void set_ignored_bits(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_association association;
	struct rsvp_bytes rest;

	rsvp_buf_append(scratch, msg->associations);
	msg->associations = rsvp_buf_bytes(scratch);
	for (rest = msg->associations; rsvp_association_next(&rest, &association);) {
		uint8_t *reserved = reserved_field(&association);

		reserved[0] = reserved[1] = 0xff;
		/* The flags of the MESSAGE_ID, which ends the object. */
		reserved[association.extended_id.len - 2 - 8] = 0xff;
	}
}

static void next_group(struct rsvp_bsfrr_ready *ready)
{
	ready->group++;
}

static void change_groups(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	edit_ready_objects(msg, scratch, next_group);
}

static void next_tunnel(struct rsvp_bsfrr_ready *ready)
{
	ready->bypass_tunnel_id += 100;
}

static void change_bypasses(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	edit_ready_objects(msg, scratch, next_tunnel);
}

static void remove_associations(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->associations = (struct rsvp_bytes){};
}

static size_t count_active_objects(const struct sim_message *path, size_t *groups)
{
	struct rsvp_bytes rest = path->msg.associations;
	struct rsvp_association association;
	struct rsvp_bsfrr_active active;
	size_t count = 0;

	*groups = 0;
	while (rsvp_association_next(&rest, &association)) {
		if (!rsvp_bsfrr_active_parse(&association, &active))
			continue;
		count++;
		*groups += active.groups.len / sizeof(uint32_t);
	}
	return count;
}

/* A message once more with other associations, as its sender's next trigger. */
static void resend_with(struct sim *sim, const struct sim_message *original,
			struct rsvp_bytes associations)
{
	struct rsvp_msg msg = original->msg;

	msg.message_id.id = rsvp_next_message_id(sim_rsvp(sim, original->from));
	msg.associations = associations;
	sim_inject(sim, original->from, original->to, &msg);
}

SIM_TEST(lsps_with_the_same_link_bypass_and_sender_share_a_group)
{
	network(sim);
	sim_topology(sim, "B-C");
	sim_tunnel(sim, "SAME", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_tunnel(sim, "OTHER", "A B C#2 D")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "BFD2", "B F D", "C#2");
	settle(sim);

	assert_int_equal(protection_at(sim, "B", "SAME").group, protection_at(sim, "B", "T").group);
	assert_true(protection_at(sim, "B", "OTHER").summary_capable);
	assert_int_not_equal(protection_at(sim, "B", "OTHER").group,
			     protection_at(sim, "B", "T").group);
}

SIM_TEST(ready_object_names_the_plr_its_bypass_and_a_message_id)
{
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ready;
	struct rsvp_bytes rest;

	network(sim);
	sim_run(sim, SECONDS(5));
	ready = offer_of_b(sim);
	assert_address_equal(&ready.key.source, sim_id(sim, "B"));
	assert_int_equal(ready.key.global_source, 0);
	assert_int_equal(ready.bypass_tunnel_id, sim_tunnel_status(sim, "BFD").tunnel_id);
	assert_address_equal(&ready.bypass_destination, sim_id(sim, "D"));
	assert_int_equal(ready.group, protection_at(sim, "B", "T").group);
	assert_int_equal(ready.message_id.epoch, rsvp_epoch(sim_rsvp(sim, "B")));
	assert_int_not_equal(ready.message_id.id,
			     sim_last(sim, PATH_OF_T("B", "C"))->msg.message_id.id);

	rest = sim_last(sim, PATH_OF_T("B", "C"))->msg.associations;
	while (rsvp_association_next(&rest, &association)) {
		const uint8_t *reserved = reserved_field(&association);

		assert_int_equal(association.type, 5);
		assert_int_equal(reserved[0] | reserved[1], 0);
		assert_int_equal(reserved[association.extended_id.len - 2 - 8], 0);
	}
}

SIM_TEST(merge_point_echoes_the_ready_object_with_its_own_message_id)
{
	struct rsvp_bsfrr_ready offer, answer;

	network(sim);
	sim_run(sim, SECONDS(5));
	offer = offer_of_b(sim);
	answer = answer_of_d(sim);

	assert_true(rsvp_bsfrr_ready_matches(&offer, &answer));
	assert_int_equal(answer.message_id.epoch, rsvp_epoch(sim_rsvp(sim, "D")));
	assert_int_equal(answer.message_id.flags, 0);
	assert_true(protection_at(sim, "B", "T").summary_capable);
}

SIM_TEST(reserved_field_and_message_id_flags_are_ignored)
{
	network(sim);
	sim_rewrite(sim, set_ignored_bits, .from = "C", .tunnel = "T");
	settle(sim);
	assert_true(protection_at(sim, "B", "T").summary_capable);

	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
	assert_int_equal(sim_count(sim, BACKUP_PATHS), 0);
}

SIM_TEST(another_bypass_brings_new_message_ids_at_both_ends)
{
	struct rsvp_bsfrr_ready offer, answer;

	network(sim);
	sim_topology(sim, "B-G G-D");
	sim_run(sim, SECONDS(5));
	offer = offer_of_b(sim);
	answer = answer_of_d(sim);

	sim_bypass(sim, "BGD", "B G D", "C");
	sim_tunnel_delete(sim, "BFD");
	sim_run(sim, SECONDS(5));
	assert_int_equal(offer_of_b(sim).bypass_tunnel_id, sim_tunnel_status(sim, "BGD").tunnel_id);
	assert_true(offer_of_b(sim).message_id.id > offer.message_id.id);
	assert_true(answer_of_d(sim).message_id.id > answer.message_id.id);
	assert_true(protection_at(sim, "B", "T").summary_capable);
}

SIM_TEST(echo_that_differs_leaves_the_lsp_to_its_own_backup_path)
{
	network(sim);
	sim_rewrite(sim, change_groups, RESV_OF_T("C", "B"));
	settle(sim);
	assert_false(protection_at(sim, "B", "T").summary_capable);

	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_count(sim, BACKUP_PATHS), 1);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 0);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
	assert_at_rest(sim);
}

SIM_TEST(resv_without_the_echo_ends_the_capability)
{
	network(sim);
	sim_run(sim, SECONDS(5));
	assert_true(protection_at(sim, "B", "T").summary_capable);

	resend_with(sim, sim_last(sim, RESV_OF_T("C", "B")), (struct rsvp_bytes){});
	sim_run(sim, 10);
	assert_false(protection_at(sim, "B", "T").summary_capable);
}

SIM_TEST(merge_point_without_summary_frr_gets_a_path_for_each_lsp)
{
	network(sim);
	add_tunnels(sim, "M", 9, "A B C D", TUNNEL_PROTECT_NODE);
	sim_config(sim, "D")->summary_frr = false;
	settle(sim);

	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_count(sim, .where = has_active), 0);
	assert_int_equal(sim_count(sim, BACKUP_PATHS), 10);
	assert_int_equal(sim_count(sim, .from = "D", .to = "B", .type = RSVP_MSG_RESV), 10);
}

SIM_TEST(merge_point_does_not_echo_for_a_bypass_that_it_lacks)
{
	network(sim);
	sim_rewrite(sim, change_bypasses, PATH_OF_T("C", "D"));
	sim_run(sim, SECONDS(5));
	assert_true(find_ready(sim, sim_last(sim, PATH_OF_T("C", "D")), "B", NULL));
	assert_false(find_ready(sim, sim_last(sim, RESV_OF_T("D", "C")), "B", NULL));
}

SIM_TEST(bypass_with_too_small_an_mtu_is_not_assigned)
{
	network(sim);
	sim_port(sim, "F", "D")->mtu = 1400;
	settle(sim);
	assert_null(protection_at(sim, "B", "T").bypass);
	assert_non_null(strstr(protection_at(sim, "B", "T").unprotected, "MTU"));
	assert_non_null(protection_at(sim, "A", "T").bypass);
}

SIM_TEST(plr_and_merge_point_remove_their_objects_and_others_pass_them_on)
{
	network(sim);
	sim_run(sim, SECONDS(5));

	assert_true(find_ready(sim, sim_last(sim, PATH_OF_T("B", "C")), "A", NULL));
	assert_false(find_ready(sim, sim_last(sim, PATH_OF_T("C", "D")), "A", NULL));
	assert_true(find_ready(sim, sim_last(sim, RESV_OF_T("C", "B")), "B", NULL));
	assert_false(find_ready(sim, sim_last(sim, RESV_OF_T("C", "B")), "C", NULL));
	assert_false(find_ready(sim, sim_last(sim, RESV_OF_T("B", "A")), "B", NULL));
}

SIM_TEST(router_without_summary_frr_forwards_the_objects_untouched)
{
	network(sim);
	sim_config(sim, "C")->summary_frr = false;
	sim_config(sim, "F")->summary_frr = false;
	sim_run(sim, SECONDS(5));
	assert_true(rsvp_bytes_same(sim_last(sim, PATH_OF_T("B", "C"))->msg.associations,
				    sim_last(sim, PATH_OF_T("C", "D"))->msg.associations));
	assert_true(rsvp_bytes_same(sim_last(sim, RESV_OF_T("D", "C"))->msg.associations,
				    sim_last(sim, RESV_OF_T("C", "B"))->msg.associations));

	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(1));
	assert_true(
		rsvp_bytes_same(sim_last(sim, ACTIVE_PATHS)->msg.associations,
				sim_last(sim, .from = "F", .where = has_active)->msg.associations));
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
}

SIM_TEST(merge_point_serves_whichever_of_two_plrs_repairs)
{
	network(sim);
	sim_run(sim, SECONDS(5));
	assert_int_equal(protection_at(sim, "D", "T").binding_count, 2);
	assert_int_not_equal(answer_of_d(sim).message_id.id,
			     ready_in(sim, sim_last(sim, RESV_OF_T("D", "C")), "C").message_id.id);

	sim_link_down(sim, "C-D");
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_path(sim, "T"), "A B C B F D");
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
	assert_address_equal(&lsp_phop_neighbor(sim_lsp(sim, "D", "T")->phops)->addr,
			     sim_id(sim, "C"));
	assert_at_rest(sim);
}

SIM_TEST(one_path_reroutes_a_group_and_srefresh_follows_at_once)
{
	struct rsvp_bsfrr_ready offer, answer;
	uint64_t failed_at;

	network(sim);
	add_tunnels(sim, "M", 99, "A B C D", TUNNEL_PROTECT_NODE);
	sim_run(sim, SECONDS(5));
	offer = offer_of_b(sim);
	answer = answer_of_d(sim);

	sim_mark(sim);
	failed_at = sim->now;
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(10));
	assert_int_equal(sim_count(sim, ACTIVE_PATHS), 1);
	assert_int_equal(sim_count(sim, BACKUP_PATHS), 0);
	assert_int_equal(sim_count(sim, .from = "D", .type = RSVP_MSG_RESV), 0);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 100);

	assert_in_range(sim_first(sim, SREFRESHES("D", "B"))->at - failed_at, 0, 100);
	assert_int_equal(ids_named(sim_first(sim, SREFRESHES("D", "B"))), 100);
	assert_true(names_id(sim_first(sim, SREFRESHES("D", "B")), answer.message_id.id));
	assert_true(names_id(sim_first(sim, SREFRESHES("B", "D")), offer.message_id.id));
	assert_int_equal(sim_counter(sim, "B", NACKS_SENT) + sim_counter(sim, "D", NACKS_SENT), 0);
}

#define MANY 2000

/* Enough LSPs that a pass over them takes a slow router several slices. */
static void many_lsps(struct sim *sim, const char *slow_router)
{
	network(sim);
	add_tunnels(sim, "M", MANY - 1, "A B C D", TUNNEL_PROTECT_NODE);
	settle(sim);
	sim_slow_down(sim, slow_router, 100);
}

static void assert_rerouted_by_summary_alone(struct sim *sim)
{
	struct lsp *lsp;

	sim_run(sim, SECONDS(20));
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), MANY);
	assert_int_equal(sim_count(sim, ACTIVE_PATHS), 1);
	assert_int_equal(sim_count(sim, BACKUP_PATHS), 0);
	assert_int_equal(sim_count(sim, .from = "D", .type = RSVP_MSG_RESV), 0);
	assert_int_equal(sim_counter(sim, "B", NACKS_SENT) + sim_counter(sim, "D", NACKS_SENT), 0);
	frr_each (lsp_list, &sim_rsvp(sim, "B")->lsps->all, lsp)
		assert_true(!lsp->backup || lsp->backup->confirmed);
}

static void assert_merged_before_the_plr_is_done(struct sim *sim)
{
	many_lsps(sim, "B");
	sim_link_down(sim, "B-C");
	sim_run(sim, 10);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), MANY);
	assert_in_range(sim_counter(sim, "B", REPAIRED), 1, MANY - 1);
	assert_rerouted_by_summary_alone(sim);
}

SIM_TEST(active_object_does_not_wait_for_the_pass_over_the_lsps)
{
	assert_merged_before_the_plr_is_done(sim);
}

SIM_TEST(active_object_does_not_wait_for_labels_to_be_rewritten)
{
	sim->shared_repair = false;
	assert_merged_before_the_plr_is_done(sim);
}

SIM_TEST(srefresh_that_reaches_the_merge_point_during_its_pass_gets_no_nack)
{
	struct lsp *lsp;

	many_lsps(sim, "D");
	/* Any message about an LSP would merge it ahead of the pass. */
	sim_delay(sim, SECONDS(5), .from = "C", .to = "D");
	sim_link_down(sim, "B-C");
	sim_run(sim, 10);
	/* As another vendor's PLR may: it does not wait for the merge point's. */
	frr_each (lsp_list, &sim_rsvp(sim, "B")->lsps->all, lsp)
		if (lsp->backup)
			sent_state_refresh(sim_rsvp(sim, "B"), &lsp->backup->hop.path_state);
	sim_run(sim, 40);
	assert_true(sim_count(sim, SREFRESHES("B", "D")) > 1);
	assert_in_range(sim_counter(sim, "D", MERGED_SUMMARY), 1, MANY / 2);
	assert_rerouted_by_summary_alone(sim);
}

SIM_TEST(merged_state_takes_the_common_hop_sender_and_interval_of_the_active_object)
{
	static const char *const tunnels[] = { "T", "U" };
	struct rsvp_bsfrr_active active;

	network(sim);
	sim_tunnel(sim, "U", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));

	assert_true(find_active(sim_first(sim, ACTIVE_PATHS), &active));
	assert_address_equal(&active.key.source, sim_id(sim, "B"));
	assert_address_equal(&active.hop.addr, sim_id(sim, "B"));
	for (size_t i = 0; i < array_size(tunnels); i++) {
		const struct lsp_phop *phop = sim_lsp(sim, "D", tunnels[i])->phops;

		assert_address_equal(&lsp_phop_neighbor(phop)->addr, &active.hop.addr);
		assert_address_equal(&phop->sender, &active.sender);
		assert_address_equal(&sim_lsp(sim, "B", tunnels[i])->backup->sender,
				     &active.sender);
		assert_int_equal(phop->path_state.refresh_ms, active.refresh_ms);
	}
}

SIM_TEST(rerouted_lsps_live_on_srefresh_alone)
{
	network(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, 6 * LONG_REFRESH);

	assert_int_equal(sim_count(sim, BACKUP_PATHS), 0);
	assert_true(sim_count(sim, SREFRESHES("B", "D")) >= 6);
	assert_true(sim_count(sim, SREFRESHES("D", "B")) >= 6);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(lsps_that_are_not_capable_are_signalled_first)
{
	const size_t count = 700; /* more than go in one turn, or fit the window */

	network(sim);
	settle(sim);
	sim_rewrite(sim, remove_associations, .from = "C", .to = "B", .type = RSVP_MSG_RESV);
	add_tunnels(sim, "M", count, "A B C D", TUNNEL_PROTECT_NODE);
	settle(sim);
	assert_true(protection_at(sim, "B", "T").summary_capable);

	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_count(sim, BACKUP_PATHS), count);
	assert_true(sim_last(sim, BACKUP_PATHS)->order < sim_first(sim, ACTIVE_PATHS)->order);
}

SIM_TEST(groups_with_different_senders_take_an_active_object_each)
{
	size_t groups;

	network(sim);
	sim_tunnel(sim, "OWN", "B C D")->protection = TUNNEL_PROTECT_NODE;
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));

	assert_int_equal(count_active_objects(sim_last(sim, ACTIVE_PATHS), &groups), 2);
	assert_int_equal(groups, 2);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 2);
	assert_int_equal(sim_count(sim, BACKUP_PATHS), 0);
	assert_at_rest(sim);
}

SIM_TEST(one_active_object_may_name_several_groups)
{
	uint8_t bytes[RSVP_BSFRR_ACTIVE_MAX_SIZE + 3 * sizeof(uint32_t)];
	struct rsvp_buf object = RSVP_BUF(bytes);
	struct rsvp_bsfrr_active active = { .refresh_ms = LONG_REFRESH };
	uint32_t groups[3] = { 999 };

	network(sim);
	sim_tunnel(sim, "U", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_rewrite(sim, change_groups, .from = "C", .to = "D", .tunnel = "U");
	sim_run(sim, SECONDS(5));

	groups[1] = protection_at(sim, "B", "T").group;
	groups[2] = groups[1] + 1;
	active.key = offer_of_b(sim).key;
	active.hop.addr = active.sender = *sim_id(sim, "B");
	rsvp_bsfrr_active_append(&object, &active, groups, array_size(groups));
	resend_with(sim, sim_last(sim, .from = "F", .type = RSVP_MSG_PATH, .tunnel = "BFD"),
		    rsvp_buf_bytes(&object));
	sim_run(sim, 5);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 2);
}

SIM_TEST(active_object_in_another_bypass_merges_nothing)
{
	uint8_t bytes[RSVP_BSFRR_ACTIVE_MAX_SIZE + sizeof(uint32_t)];
	struct rsvp_buf object = RSVP_BUF(bytes);
	struct rsvp_bsfrr_active active = { .refresh_ms = LONG_REFRESH };
	uint32_t group;

	network(sim);
	sim_tunnel(sim, "STRANGER", "F D");
	sim_run(sim, SECONDS(5));

	group = protection_at(sim, "B", "T").group;
	active.key = offer_of_b(sim).key;
	active.hop.addr = active.sender = *sim_id(sim, "B");
	rsvp_bsfrr_active_append(&object, &active, &group, 1);
	resend_with(sim, sim_last(sim, .type = RSVP_MSG_PATH, .tunnel = "STRANGER"),
		    rsvp_buf_bytes(&object));
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_counter(sim, "D", MERGED), 0);
}

SIM_TEST(lsp_cannot_join_a_group_that_is_active)
{
	const struct sim_message *path;

	network(sim);
	sim_tunnel(sim, "LATE", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_rewrite(sim, remove_associations, .from = "C", .to = "D", .tunnel = "LATE");
	sim_run(sim, SECONDS(5));
	path = sim_last(sim, .from = "B", .to = "C", .type = RSVP_MSG_PATH, .tunnel = "LATE");
	assert_int_equal(ready_in(sim, path, "B").group, protection_at(sim, "B", "T").group);

	sim_drop(sim, BACKUP_PATHS);
	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	resend_with(sim, sim_last(sim, .from = "C", .type = RSVP_MSG_PATH, .tunnel = "LATE"),
		    path->msg.associations);
	sim_run(sim, 100);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
	assert_int_equal(protection_at(sim, "D", "LATE").binding_count, 1);
	assert_false(protection_at(sim, "D", "LATE").bindings[0].acknowledged);
}

SIM_TEST(merge_that_fails_brings_a_path_err_for_that_lsp_alone)
{
	network(sim);
	sim_topology(sim, "D-G");
	sim_tunnel(sim, "U", "A B C D G")->protection = TUNNEL_PROTECT_NODE;
	settle(sim);

	/* D loses the reservation of U, and B never hears of it. */
	sim_drop(sim, .from = "G", .type = RSVP_MSG_PATH_ERR);
	sim_drop(sim, .from = "D", .to = "C", .tunnel = "U");
	rsvp_clear_lsps(sim_rsvp(sim, "G"));
	sim_run(sim, 10);
	assert_false(sim_lsp(sim, "D", "U")->up);

	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_int_equal(sim_count(sim, .from = "D", .to = "B", .type = RSVP_MSG_PATH_ERR), 1);
	assert_int_equal(sim_counter(sim, "D", MERGE_FAILED), 1);
	assert_false(sim_tunnel_status(sim, "U").up);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(nack_after_the_race_of_3_1_3_brings_the_full_backup_path)
{
	uint32_t id;

	network(sim);
	sim_tunnel(sim, "U", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_run(sim, SECONDS(5));
	id = offer_of_b(sim).message_id.id;

	/* D drops T from the group, and B never hears of it. */
	sim_drop(sim, RESV_OF_T("D", "C"));
	sim_rewrite(sim, remove_associations, PATH_OF_T("C", "D"));
	resend_with(sim, sim_last(sim, PATH_OF_T("C", "D")), (struct rsvp_bytes){});
	sim_run(sim, 5);
	assert_true(protection_at(sim, "B", "T").summary_capable);

	sim_mark(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(10));
	assert_true(answered(sim, "D", "B", id, true));
	assert_int_equal(sim_count(sim, BACKUP_PATHS), 1);
	assert_int_equal(sim_counter(sim, "D", MERGED), 2);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
	assert_string_equal(sim_holders(sim, "T"), "A B D");
}

SIM_TEST(late_path_and_tear_from_the_old_hop_do_not_undo_a_merge)
{
	const struct sim_message *old;
	struct rsvp_msg tear;

	network(sim);
	sim_run(sim, SECONDS(5));
	old = sim_last(sim, PATH_OF_T("C", "D"));
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	tear = sim_last(sim, .from = "C", .type = RSVP_MSG_PATH_TEAR, .tunnel = "T")->msg;

	sim_inject(sim, "C", "D", &old->msg);
	sim_inject(sim, "C", "D", &tear);
	sim_run(sim, SECONDS(1));
	assert_true(sim_lsp(sim, "D", "T")->phops->summary);
	assert_null(sim_lsp(sim, "D", "T")->phops->next);
	assert_at_rest(sim);
}

SIM_TEST(srefresh_that_overtakes_the_active_object_does_not_undo_the_merge)
{
	network(sim);
	settle(sim);
	sim_delay(sim, SECONDS(20), .from = "F", .where = has_active);
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(2));

	assert_true(sim_counter(sim, "D", NACKS_SENT) > 0);
	assert_string_equal(sim_path(sim, "T"), "A B F D");
	assert_null(sim_lsp(sim, "D", "T")->phops->next);
	assert_at_rest(sim);
}

SIM_MAIN
