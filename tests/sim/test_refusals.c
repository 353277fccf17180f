// SPDX-License-Identifier: GPL-2.0-or-later
/* Each reason to refuse a Path, with its error code. A plays a head end that gets it wrong. */
#include <zebra.h>

#include "rsvpd/wire/route.h"
#include "tests/sim/fixtures.h"

struct path {
	struct rsvp_msg msg;
	uint8_t ero_bytes[256], rro_bytes[256];
	struct rsvp_buf ero, rro;
};

/* A Path from A to C that is right, but for the hops that the test has yet to give it. */
static void begin(struct sim *sim, struct path *path, uint16_t tunnel_id)
{
	if (sim_router_count(sim) == 0) {
		sim_topology(sim, "A-B B-C C-D");
		sim_stop(sim, "A");
		settle(sim);
	}
	path->ero = RSVP_BUF(path->ero_bytes);
	path->rro = RSVP_BUF(path->rro_bytes);
	path->msg = (struct rsvp_msg){
		.type = RSVP_MSG_PATH,
		.has = RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_TIME_VALUES | RSVP_HAS_ERO |
		       RSVP_HAS_LABEL_REQUEST | RSVP_HAS_SENDER | RSVP_HAS_TSPEC | RSVP_HAS_RRO,
		.session = { *sim_id(sim, "C"), *sim_id(sim, "A"), tunnel_id },
		.hop.addr = *sim_address(sim, "A", "B"),
		.refresh_ms = SHORT_REFRESH,
		.l3pid = RSVP_L3PID_IPV4,
		.sender = { *sim_id(sim, "A"), 1 },
		.tspec = rsvp_tspec_make(0, 1500),
	};
	rsvp_rro_append_address(&path->rro, sim_address(sim, "A", "B"), 0);
}

static void add_hop(struct sim *sim, struct path *path, const char *router, const char *from)
{
	rsvp_ero_append_address(&path->ero, sim_address(sim, router, from), false);
}

static void begin_right(struct sim *sim, struct path *path, uint16_t tunnel_id)
{
	begin(sim, path, tunnel_id);
	add_hop(sim, path, "B", "A");
	add_hop(sim, path, "C", "B");
}

static void send_path(struct sim *sim, struct path *path)
{
	path->msg.ero = rsvp_buf_bytes(&path->ero);
	path->msg.rro = rsvp_buf_bytes(&path->rro);
	sim_mark(sim);
	sim_inject(sim, "A", "B", &path->msg);
	sim_run(sim, SECONDS(1));
}

static size_t lsps_at(struct sim *sim, const char *router)
{
	return lsp_list_count(&sim_rsvp(sim, router)->lsps->all);
}

static const struct rsvp_msg *assert_refused(struct sim *sim, struct path *path, uint8_t code,
					     uint16_t value)
{
	size_t before = lsps_at(sim, "B");
	const struct rsvp_msg *error;

	send_path(sim, path);
	error = &sim_first(sim, .to = "A", .type = RSVP_MSG_PATH_ERR)->msg;
	assert_int_equal(error->error.code, code);
	assert_int_equal(error->error.value, value);
	assert_true(rsvp_sender_same(&error->sender, &path->msg.sender));
	assert_int_equal(sim_count(sim, .to = "A", .type = RSVP_MSG_RESV), 0);
	assert_int_equal(lsps_at(sim, "B"), before);
	return error;
}

static void assert_accepted(struct sim *sim, struct path *path)
{
	send_path(sim, path);
	assert_int_equal(sim_count(sim, .to = "A", .type = RSVP_MSG_PATH_ERR), 0);
	assert_true(sim_count(sim, .to = "A", .type = RSVP_MSG_RESV) > 0);
}

SIM_TEST(empty_ero_is_a_bad_explicit_route)
{
	struct path path;

	begin(sim, &path, 1);
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_ERO);
}

SIM_TEST(path_without_an_ero_follows_ip_routing)
{
	struct path path;

	begin(sim, &path, 1);
	path.msg.has &= ~RSVP_HAS_ERO;
	assert_accepted(sim, &path);
}

SIM_TEST(ero_that_starts_elsewhere_has_a_bad_initial_subobject)
{
	struct path path;

	begin(sim, &path, 1);
	add_hop(sim, &path, "C", "B");
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_INITIAL_SUBOBJECT);
}

SIM_TEST(strict_hop_that_is_no_neighbor_is_a_bad_strict_node)
{
	struct path path;

	begin(sim, &path, 1);
	add_hop(sim, &path, "B", "A");
	add_hop(sim, &path, "D", "C");
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_STRICT_NODE);
}

SIM_TEST(strict_hop_may_be_the_router_id_of_a_neighbor)
{
	struct path path;

	begin(sim, &path, 1);
	rsvp_ero_append_address(&path.ero, sim_id(sim, "B"), false);
	rsvp_ero_append_address(&path.ero, sim_id(sim, "C"), false);
	assert_accepted(sim, &path);
}

static struct ipaddr nowhere(const struct sim *sim)
{
	struct ipaddr addr;

	str2ipaddr(sim->family == RSVP_IPV4 ? "198.51.100.1" : "2001:db8:dead::1", &addr);
	return addr;
}

SIM_TEST(loose_hop_without_a_route_is_a_bad_loose_node)
{
	struct ipaddr addr = nowhere(sim);
	struct path path;

	begin(sim, &path, 1);
	add_hop(sim, &path, "B", "A");
	rsvp_ero_append_address(&path.ero, &addr, true);
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_LOOSE_NODE);
}

SIM_TEST(endpoint_without_a_route_is_refused_as_such)
{
	struct path path;

	begin(sim, &path, 1);
	add_hop(sim, &path, "B", "A");
	path.msg.session.endpoint = nowhere(sim);
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE);
}

SIM_TEST(unknown_subobject_comes_back_at_the_start_of_the_ero)
{
	static const uint8_t unknown[] = { 99, 4, 0, 0 };
	const struct rsvp_msg *error;
	struct path path;

	begin(sim, &path, 1);
	add_hop(sim, &path, "B", "A");
	rsvp_buf_append(&path.ero, RSVP_BYTES(unknown, sizeof(unknown)));
	error = assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_ERO);
	assert_true(rsvp_bytes_same(error->ero, RSVP_BYTES(unknown, sizeof(unknown))));
}

SIM_TEST(own_address_in_the_rro_is_a_loop)
{
	struct path path;

	begin_right(sim, &path, 1);
	rsvp_rro_append_address(&path.rro, sim_address(sim, "B", "C"), 0);
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_LOOP);
}

SIM_TEST(tail_refuses_a_protocol_that_it_cannot_receive)
{
	const struct rsvp_msg *error;
	struct path path;

	begin_right(sim, &path, 1);
	path.msg.l3pid = 0x8137;
	error = assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_UNSUPPORTED_L3PID);
	assert_address_equal(&error->error.node, sim_address(sim, "C", "B"));
}

SIM_TEST(previous_hop_that_is_not_on_the_link_means_a_router_without_rsvp)
{
	struct path path;

	begin_right(sim, &path, 1);
	path.msg.hop.addr = *sim_id(sim, "A");
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_NON_RSVP_ROUTER);
}

SIM_TEST(lack_of_labels_refuses_new_lsps_and_spares_the_others)
{
	struct path path;

	begin_right(sim, &path, 1);
	sim_limit_labels(sim, "B", 1);
	assert_accepted(sim, &path);
	begin_right(sim, &path, 2);
	assert_refused(sim, &path, RSVP_ERR_ROUTING, RSVP_ROUTING_LABEL_ALLOCATION);
	assert_int_equal(lsps_at(sim, "C"), 1);
	assert_int_equal(sim_label_count(sim, "B"), 1);
}

SIM_TEST(change_that_does_not_fit_leaves_the_lsp_as_it_was)
{
	const struct rsvp_msg *error;
	struct path path;

	begin_right(sim, &path, 1);
	path.msg.tspec = rsvp_tspec_make(8000000, 1500);
	assert_accepted(sim, &path);

	path.msg.tspec = rsvp_tspec_make(2 * SIM_LINK_BANDWIDTH, 1500);
	error = assert_refused(sim, &path, RSVP_ERR_ADMISSION, RSVP_ADMISSION_BANDWIDTH);
	assert_false(error->error.flags & RSVP_ERROR_PATH_STATE_REMOVED);
	assert_address_equal(&error->error.node, sim_address(sim, "B", "C"));
	assert_int_equal(sim_interface(sim, "B", "C")->bandwidth.held[7], 8000000);
}

SIM_TEST(second_path_of_an_lsp_cannot_bring_bandwidth_that_was_not_admitted)
{
	struct path path;

	sim_topology(sim, "A-B A-B B-C");
	sim_stop(sim, "A");
	settle(sim);
	begin_right(sim, &path, 1);
	assert_accepted(sim, &path);

	path.msg.hop.addr = *sim_address(sim, "A", "B#2");
	path.msg.tspec = rsvp_tspec_make(2 * SIM_LINK_BANDWIDTH, 1500);
	sim_inject(sim, "A", "B#2", &path.msg);
	sim_run(sim, 100);
	assert_int_equal(sim_first(sim, .to = "A", .type = RSVP_MSG_PATH_ERR)->msg.error.code,
			 RSVP_ERR_ADMISSION);
}

SIM_TEST(resv_for_an_unknown_session_brings_a_resv_err)
{
	struct rsvp_msg resv;
	struct path path;

	begin_right(sim, &path, 1);
	assert_accepted(sim, &path);
	resv = sim_last(sim, .from = "C", .type = RSVP_MSG_RESV)->msg;
	resv.session.tunnel_id = 2;
	resv.has &= ~RSVP_HAS_MESSAGE_ID;
	sim_inject(sim, "C", "B", &resv);
	sim_run(sim, 100);
	assert_int_equal(sim_first(sim, .to = "C", .type = RSVP_MSG_RESV_ERR)->msg.error.code,
			 RSVP_ERR_NO_PATH);
}

SIM_TEST(tear_from_another_neighbor_changes_nothing)
{
	struct path path;

	begin_right(sim, &path, 1);
	assert_accepted(sim, &path);
	path.msg.type = RSVP_MSG_PATH_TEAR;
	path.msg.has = RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_SENDER | RSVP_HAS_TSPEC;
	path.msg.hop.addr = *sim_address(sim, "D", "C");
	sim_inject(sim, "D", "C", &path.msg);
	sim_run(sim, 100);
	assert_int_equal(lsps_at(sim, "C"), 1);
	assert_int_equal(sim_counter(sim, "C", WRONG_NEIGHBOR), 1);
}

SIM_TEST(tear_that_names_no_sender_ends_the_whole_session)
{
	struct path path;

	begin_right(sim, &path, 1);
	assert_accepted(sim, &path);
	path.msg.sender.lsp_id = 2;
	assert_accepted(sim, &path);
	assert_int_equal(lsps_at(sim, "C"), 2);

	path.msg.type = RSVP_MSG_PATH_TEAR;
	path.msg.has = RSVP_HAS_SESSION | RSVP_HAS_HOP;
	sim_inject(sim, "A", "B", &path.msg);
	sim_run(sim, 100);
	assert_int_equal(lsps_at(sim, "B") + lsps_at(sim, "C"), 0);
}

SIM_MAIN
