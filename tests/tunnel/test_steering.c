// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes and binding labels of the head end, A. */
#include <zebra.h>

#include "rsvpd/engine.h"
#include "tests/sim/world.h"
#include "tests/tunnel/checks.h"

#define BINDING_LABEL 900000

static size_t paths_to(struct sim *sim, const struct prefix *prefix)
{
	const struct sim_entry *route =
		sim_entry_find(sim_router_named(sim, "A"), MPLS_INVALID_LABEL, prefix);

	return route ? route->path_count : 0;
}

static size_t paths_to_router(struct sim *sim, const char *router)
{
	const struct ipaddr *id = sim_id(sim, router);
	struct prefix host = { .family = ipaddr_family(id), .prefixlen = 8 * IPADDRSZ(id) };

	memcpy(host.u.val, id->ip.addrbytes, IPADDRSZ(id));
	return paths_to(sim, &host);
}

SIM_TEST(tunnel_that_goes_down_withdraws_its_routes_and_label)
{
	struct tunnel_config *config;

	sim_topology(sim, "A-B B-C");
	config = sim_tunnel(sim, "T", "A B C");
	config->route_destination = true;
	config->binding_label = BINDING_LABEL;
	sim_run(sim, SECONDS(2));
	assert_int_equal(paths_to(sim, config->routes), 1);
	assert_int_equal(paths_to_router(sim, "C"), 1);
	assert_int_equal(sim_label_entry(sim, "A", BINDING_LABEL)->primary.labels[0],
			 sim_lsp(sim, "B", "T")->in_label);

	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_int_equal(paths_to(sim, config->routes), 0);
	assert_int_equal(paths_to_router(sim, "C"), 0);
	assert_null(sim_label_entry(sim, "A", BINDING_LABEL));

	sim_tunnel_delete(sim, "T");
	sim_run(sim, 100);
	assert_int_equal(sim_label_count(sim, "A"), 0);
}

SIM_TEST(tunnels_with_the_same_prefix_share_it)
{
	const struct prefix *shared;

	sim_topology(sim, DIAMOND);
	shared = sim_tunnel(sim, "T", "A B D")->routes;
	sim_tunnel(sim, "U", "A C D")->routes = shared;
	sim_run(sim, SECONDS(2));
	assert_int_equal(paths_to(sim, shared), 2);

	sim_link_down(sim, "B-D");
	sim_run(sim, 100);
	assert_int_equal(paths_to(sim, shared), 1);
	assert_path(sim, "U", "A C D");
	sim_link_up(sim, "B-D");
	sim_run(sim, SECONDS(5));
	assert_int_equal(paths_to(sim, shared), 2);

	sim_tunnel_config(sim, "U")->route_count = 0;
	sim_run(sim, 100);
	assert_int_equal(paths_to(sim, shared), 1);
	assert_path(sim, "T", "A B D");
}

SIM_TEST(binding_label_follows_make_before_break)
{
	sim_topology(sim, DIAMOND);
	sim_tunnel(sim, "T", "A B D")->binding_label = BINDING_LABEL;
	sim_run(sim, SECONDS(2));
	sim_tunnel(sim, "T", "A C D");
	for (int ms = 0; ms < 4000; ms++) {
		sim_run(sim, 1);
		assert_non_null(sim_label_entry(sim, "A", BINDING_LABEL));
	}
	assert_int_equal(sim_label_entry(sim, "A", BINDING_LABEL)->primary.labels[0],
			 sim_lsp(sim, "C", "T")->in_label);
}

SIM_TEST(binding_label_in_use_is_reported_and_taken_once_free)
{
	mpls_label_t taken;

	sim_topology(sim, "E-A A-B B-C");
	sim_tunnel(sim, "through", "E A B");
	sim_run(sim, SECONDS(2));
	taken = sim_lsp(sim, "A", "through")->in_label;
	sim_tunnel(sim, "T", "A B C")->binding_label = taken;
	sim_run(sim, SECONDS(2));
	assert_path(sim, "through", "E A B");
	assert_path(sim, "T", "A B C");
	expect_reason(sim, "T", "the binding label is in use");

	sim_tunnel_delete(sim, "through");
	sim_run(sim, MINUTES(6));
	assert_int_equal(sim_label_entry(sim, "A", taken)->primary.labels[0],
			 sim_lsp(sim, "B", "T")->in_label);
}

/* zebra answers a claim later, and may refuse it then. */
SIM_TEST(binding_label_that_zebra_gives_to_another_daemon_is_left_alone)
{
	sim_topology(sim, "A-B B-C");
	sim_tunnel(sim, "T", "A B C")->binding_label = BINDING_LABEL;
	sim_delay(sim, SECONDS(1), .type = RSVP_MSG_RESV);
	sim_run(sim, 100);
	rsvp_label_lost(sim_rsvp(sim, "A"), BINDING_LABEL);
	sim_run(sim, SECONDS(5));

	assert_path(sim, "T", "A B C");
	assert_null(sim_label_entry(sim, "A", BINDING_LABEL));
	expect_reason(sim, "T", "the binding label is in use");
}

static struct tunnel_config *restart_head_end(struct sim *sim)
{
	struct tunnel_config *config;

	sim_topology(sim, "A-B B-C");
	sim_config(sim, "A")->graceful_restart = true;
	config = sim_tunnel(sim, "T", "A B C");
	config->binding_label = BINDING_LABEL;
	sim_run(sim, SECONDS(30));
	sim_stop(sim, "A");
	sim_start(sim, "A");
	return config;
}

SIM_TEST(binding_label_forwards_throughout_a_graceful_restart)
{
	restart_head_end(sim);
	for (int step = 0; step < 9000; step++) {
		sim_run(sim, 10);
		assert_non_null(sim_label_entry(sim, "A", BINDING_LABEL));
	}
}

SIM_TEST(entries_kept_over_a_restart_go_when_their_lsp_fails)
{
	const struct tunnel_config *config = restart_head_end(sim);

	sim_drop(sim, .to = "A", .type = RSVP_MSG_RESV);
	sim_run(sim, SECONDS(10));
	assert_int_equal(sim_counter(sim, "A", RECOVERED), 1);
	assert_int_equal(paths_to(sim, config->routes), 1);

	sim_link_down(sim, "B-C");
	sim_run(sim, 100);
	assert_int_equal(paths_to(sim, config->routes), 0);
	assert_null(sim_label_entry(sim, "A", BINDING_LABEL));
}

SIM_TEST(new_destination_is_not_routed_into_the_old_lsp)
{
	sim_topology(sim, "A-B B-C B-D");
	sim_tunnel(sim, "T", "A * C")->route_destination = true;
	sim_run(sim, SECONDS(2));
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, 500);
	assert_int_equal(paths_to_router(sim, "C") + paths_to_router(sim, "D"), 0);
	sim_run(sim, SECONDS(4));
	assert_int_equal(paths_to_router(sim, "D"), 1);
	assert_int_equal(sim_rsvp(sim, "C")->lsps->up, 0);
}

SIM_TEST(shutdown_tears_down_and_keeps_the_tunnel)
{
	sim_topology(sim, "A-B B-C");
	sim_tunnel(sim, "T", "A * C");
	sim_run(sim, SECONDS(2));
	sim_tunnel_config(sim, "T")->shutdown = true;
	sim_run(sim, 100);
	assert_path(sim, "T", "A (no route)");
	assert_string_equal(sim_holders(sim, "T"), "");
	expect_reason(sim, "T", "shut down");
	sim_tunnel_config(sim, "T")->shutdown = false;
	sim_run(sim, 100);
	assert_path(sim, "T", "A B C");
}

SIM_MAIN
