// SPDX-License-Identifier: GPL-2.0-or-later
/* Authentication across a network, and routers that lie, refuse or never answer. */
#include <zebra.h>

#include "rsvpd/neighbor/auth.h"
#include "rsvpd/wire/association.h"
#include "rsvpd/wire/route.h"
#include "tests/sim/fixtures.h"
#include "tests/sim/keys.h"
#include "tests/sim/memory.h"

/* T from A to D, protected at B by a bypass through F. */
static void protected_network(struct sim *sim)
{
	const char *router;

	sim_topology(sim, SIM_FIGURE_1);
	sim_each_router (sim, router)
		sim_tunnel_settings(sim, router)->auto_bypass = false;
	sim_bypass(sim, "AROUND-C", "B F D", "C");
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
}

static void secured_network(struct sim *sim, bool challenge)
{
	const char *router;

	protected_network(sim);
	sim_each_router (sim, router)
		sim_secure(sim, router, challenge);
	sim_run(sim, MINUTES(2));
	assert_string_equal(sim_path(sim, "T"), "A B C D");
}

static uint64_t authentication_failures(struct sim *sim)
{
	const char *router;
	uint64_t failures = 0;

	sim_each_router (sim, router)
		failures += sim_counter(sim, router, AUTHENTICATION);
	return failures;
}

static bool needs_signature(const struct sim_message *message)
{
	return message->msg.type != RSVP_MSG_CHALLENGE;
}

SIM_TEST(summary_frr_works_with_every_message_signed)
{
	secured_network(sim, false);
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(1));

	assert_string_equal(sim_path(sim, "T"), "A B F D");
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
	assert_int_equal(sim_count(sim, .lacks = RSVP_HAS_INTEGRITY, .where = needs_signature), 0);
	assert_int_equal(authentication_failures(sim), 0);
}

SIM_TEST(repair_works_when_every_new_sender_is_challenged)
{
	secured_network(sim, true);
	assert_int_not_equal(sim_count(sim, .from = "D", .to = "B", .type = RSVP_MSG_RESPONSE), 0);
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(5));
	assert_string_equal(sim_path(sim, "T"), "A B F D");
}

SIM_TEST(network_wide_rollover_drops_no_message)
{
	uint64_t failures;

	secured_network(sim, true);
	failures = authentication_failures(sim);
	sim_mark(sim);
	sim_run(sim, MINUTES(40));

	assert_int_equal(sim_first(sim, .from = "B")->msg.integrity.key_id, 1);
	assert_int_equal(sim_last(sim, .from = "B")->msg.integrity.key_id, 2);
	assert_int_equal(authentication_failures(sim), failures);
	assert_at_rest(sim);
}

SIM_TEST(router_with_the_wrong_key_gets_no_state)
{
	protected_network(sim);
	sim_secure(sim, "A", false);
	sim_secure(sim, "B", false);
	rsvp_auth_set_interface_chain(sim_rsvp(sim, "A")->auth, "toB", "guess");
	sim_run(sim, MINUTES(1));

	assert_string_equal(sim_holders(sim, "T"), "A");
	assert_null(sim_neighbor(sim, "B", "A"));
	assert_int_not_equal(sim_counter(sim, "B", AUTHENTICATION), 0);
}

SIM_TEST(recorded_tear_is_useless_even_against_a_restarted_router)
{
	const struct sim_message *tear;

	secured_network(sim, true);
	sim_tunnel_delete(sim, "T");
	sim_run(sim, SECONDS(5));
	tear = sim_last(sim, .from = "A", .type = RSVP_MSG_PATH_TEAR);

	sim_stop(sim, "B");
	sim_start(sim, "B");
	sim_secure(sim, "B", true);
	for (int attempt = 0; attempt < 2; attempt++) {
		sim_inject_packet(sim, "A", &tear->packet);
		sim_run(sim, SECONDS(5));
	}
	assert_int_equal(sim_rsvp(sim, "B")->counters.messages.received[RSVP_MSG_PATH_TEAR], 0);
	assert_int_not_equal(
		rsvp_auth_counters(sim_rsvp(sim, "B")->auth)->received[RSVP_AUTH_REPLAY], 0);
}

static struct rsvp_msg without_message_ids(const struct sim_message *message)
{
	struct rsvp_msg msg = message->msg;

	msg.has &= ~RSVP_HAS_MESSAGE_ID;
	msg.acks.len = 0;
	return msg;
}

/* The B-SFRR-Active that B would send for T's group. */
static struct rsvp_bytes forged_activation(struct sim *sim, struct rsvp_buf *buf, const char *hop)
{
	struct rsvp_bytes rest =
		sim_last(sim, .from = "C", .type = RSVP_MSG_PATH, .tunnel = "T")->msg.associations;
	struct rsvp_association association;
	struct rsvp_bsfrr_active active = {
		.hop.addr = *sim_id(sim, hop),
		.refresh_ms = 30000,
		.sender = *sim_id(sim, hop),
	};
	struct rsvp_bsfrr_ready ready;

	assert_true(rsvp_association_next(&rest, &association));
	assert_true(rsvp_bsfrr_ready_parse(&association, &ready));
	active.key = ready.key;
	rsvp_bsfrr_active_append(buf, &active, &ready.group, 1);
	return rsvp_buf_bytes(buf);
}

SIM_TEST(active_object_counts_only_in_the_bypass_that_the_plr_named)
{
	uint8_t bytes[RSVP_BSFRR_ACTIVE_MAX_SIZE + sizeof(uint32_t)];
	struct rsvp_msg path;

	protected_network(sim);
	sim_tunnel(sim, "OTHER", "F D");
	sim_run(sim, SECONDS(20));

	path = without_message_ids(sim_last(sim, .type = RSVP_MSG_PATH, .tunnel = "OTHER"));
	path.associations = forged_activation(sim, &RSVP_BUF(bytes), "B");
	sim_inject(sim, "F", "D", &path);
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_counter(sim, "D", MERGED), 0);

	/* The bypass's own Path, but from a router that is not its previous hop. */
	path = without_message_ids(
		sim_last(sim, .from = "F", .type = RSVP_MSG_PATH, .tunnel = "AROUND-C"));
	path.associations = forged_activation(sim, &RSVP_BUF(bytes), "B");
	path.hop.addr = *sim_address(sim, "C", "D");
	path.has &= ~RSVP_HAS_ERO;
	sim_inject(sim, "C", "D", &path);
	sim_run(sim, SECONDS(1));
	assert_int_equal(sim_counter(sim, "D", MERGED), 0);

	/* The same object does merge when it comes the right way. */
	path.hop = sim_last(sim, .from = "F", .type = RSVP_MSG_PATH, .tunnel = "AROUND-C")->msg.hop;
	sim_inject(sim, "F", "D", &path);
	sim_run(sim, 5);
	assert_int_equal(sim_counter(sim, "D", MERGED_SUMMARY), 1);
}

/* T's Path as D has it from C. */
static struct rsvp_msg path_at_d(struct sim *sim)
{
	return without_message_ids(sim_first(sim, PATH_OF_T("C", "D")));
}

static void send_remote_tear_to_d(struct sim *sim, const char *from)
{
	struct rsvp_msg tear = path_at_d(sim);

	tear.type = RSVP_MSG_PATH_TEAR;
	tear.has &= RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_SENDER;
	tear.associations.len = 0;
	tear.hop = (struct rsvp_hop){ .addr = *sim_id(sim, from) };
	sim_inject_remote(sim, from, "D", &tear);
	sim_run(sim, SECONDS(1));
}

/* A Path of T that has come through this router alone. */
static struct rsvp_msg path_from(struct sim *sim, const char *router, struct rsvp_buf *rro)
{
	struct rsvp_msg path = path_at_d(sim);

	rsvp_rro_append_address(rro, sim_id(sim, router), RSVP_RRO_NODE_ID);
	path.rro = rsvp_buf_bytes(rro);
	path.associations.len = 0;
	path.has &= ~RSVP_HAS_ERO;
	return path;
}

static void send_backup_to_d(struct sim *sim, const char *from)
{
	uint8_t rro[64];
	struct rsvp_msg path = path_from(sim, from, &RSVP_BUF(rro));

	path.hop = (struct rsvp_hop){ .addr = *sim_id(sim, from) };
	path.sender.addr = *sim_id(sim, from);
	/* The router's engine knows nothing of this Path, and would deny it. */
	sim_drop(sim, .from = "D", .to = from, .type = RSVP_MSG_RESV, .where = is_remote);
	sim_inject_remote(sim, from, "D", &path);
	sim_run(sim, SECONDS(1));
}

static size_t paths_at_d(struct sim *sim)
{
	size_t count = 0;

	assert_non_null(sim_lsp(sim, "D", "T"));
	for (const struct lsp_phop *phop = sim_lsp(sim, "D", "T")->phops; phop; phop = phop->next)
		count++;
	return count;
}

static void assert_t_untouched(struct sim *sim)
{
	assert_int_equal(sim_count(sim, .from = "D", .to = "C", .type = RSVP_MSG_RESV_TEAR), 0);
	assert_string_equal(sim_holders(sim, "T"), "A B C D");
	assert_string_equal(sim_path(sim, "T"), "A B C D");
	assert_int_equal(paths_at_d(sim), 1);
}

SIM_TEST(remote_tear_from_a_router_that_is_not_the_plr_changes_nothing)
{
	protected_network(sim);
	sim_run(sim, SECONDS(20));
	send_remote_tear_to_d(sim, "F");
	assert_t_untouched(sim);
	assert_int_equal(sim_counter(sim, "D", WRONG_NEIGHBOR), 1);

	/* A backup Path does not make it one: F is not upstream, so it is not merged. */
	send_backup_to_d(sim, "F");
	assert_int_equal(paths_at_d(sim), 1);
	send_remote_tear_to_d(sim, "F");
	assert_t_untouched(sim);
}

SIM_TEST(second_previous_hop_cannot_tear_the_first_remotely)
{
	uint8_t rro[64];
	struct rsvp_msg path;

	protected_network(sim);
	sim_run(sim, SECONDS(20));
	path = path_from(sim, "F", &RSVP_BUF(rro));
	path.hop = (struct rsvp_hop){ .addr = *sim_address(sim, "F", "D") };
	sim_drop(sim, .from = "F", .to = "D", .type = RSVP_MSG_RESV_ERR);
	sim_inject(sim, "F", "D", &path);
	sim_run(sim, SECONDS(1));
	assert_int_equal(paths_at_d(sim), 2);

	send_remote_tear_to_d(sim, "F");
	assert_t_untouched(sim);
}

SIM_TEST(remote_tear_from_a_plr_upstream_ends_the_lsp_with_its_backup)
{
	protected_network(sim);
	sim_run(sim, SECONDS(20));
	send_backup_to_d(sim, "B");
	assert_int_equal(paths_at_d(sim), 2);
	send_remote_tear_to_d(sim, "B");
	assert_int_not_equal(sim_count(sim, .from = "D", .to = "C", .type = RSVP_MSG_RESV_TEAR), 0);
}

static void lose_acks(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	msg->acks.len = 0;
}

SIM_TEST(neighbor_that_never_acknowledges_costs_bounded_memory)
{
	size_t before;

	sim_topology(sim, "A-B B-C");
	sim_config(sim, "B")->limits.queued_messages = 10;
	sim_drop(sim, .from = "C", .type = RSVP_MSG_ACK);
	sim_rewrite(sim, lose_acks, .from = "C");
	sim_tunnel(sim, "STAYS", "A B C");
	sim_run(sim, SECONDS(10));
	before = sim_allocations();

	for (int cycle = 0; cycle < 400; cycle++) {
		sim_tunnel(sim, "T", "A B C");
		sim_run(sim, 500);
		sim_tunnel_delete(sim, "T");
		sim_run(sim, 500);
	}
	assert_int_not_equal(sim_counter(sim, "B", LIMIT_QUEUE), 0);
	assert_string_equal(sim_path(sim, "STAYS"), "A B C");

	/* C keeps the LSPs whose tears B had no room for, but it is B's memory that is at issue. */
	sim_stop(sim, "C");
	assert_in_range(sim_allocations(), 0, before + 30);
}

SIM_TEST(neighbor_that_refuses_for_ever_costs_bounded_memory_and_messages)
{
	size_t earlier;

	sim_topology(sim, "A-B B-C");
	sim_config(sim, "C")->limits.lsps = 1;
	sim_tunnel(sim, "STAYS", "A B C");
	sim_run(sim, SECONDS(5));
	sim_tunnel(sim, "T", "A B C");
	sim_run(sim, MINUTES(20));
	earlier = sim_allocations();

	sim_mark(sim);
	sim_run(sim, MINUTES(100));
	assert_in_range(sim_allocations(), 0, earlier + 10);
	assert_in_range(sim_count(sim, .from = "B", .type = RSVP_MSG_PATH, .tunnel = "T"), 100,
			400);
	assert_false(sim_delivers(sim, "T"));
	assert_true(sim_delivers(sim, "STAYS"));
}

SIM_MAIN
