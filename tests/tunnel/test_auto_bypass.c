// SPDX-License-Identifier: GPL-2.0-or-later
/* Protection that needs no configuration. B is the point of local repair. */
#include <zebra.h>

#include "rsvpd/protect/status.h"
#include "tests/tunnel/checks.h"

/* B can go around C by F, and around the link to C by G. */
#define BOTH_KINDS "A-B B-C C-D B-F:20 F-D:20 B-G G-C"

static struct protection_status protection_at_b(struct sim *sim, const char *tunnel)
{
	struct protection_status status;

	assert_non_null(sim_lsp(sim, "B", tunnel));
	protection_status(sim_rsvp(sim, "B"), sim_lsp(sim, "B", tunnel), &status);
	return status;
}

static void assert_bypass_by(struct sim *sim, const char *tunnel, const char *neighbor)
{
	struct protection_status status = protection_at_b(sim, tunnel);
	struct rsvp_forwarding forwarding;

	if (!status.bypass)
		sim_fail(sim, "%s is unprotected: %s", tunnel, status.unprotected);
	assert_true(lsp_forwarding(sim_rsvp(sim, "B"), status.bypass->lsp, &forwarding));
	assert_int_equal(forwarding.primary.ifindex,
			 sim_interface(sim, "B", neighbor)->link.ifindex);
}

static size_t bypass_lsps_at_b(struct sim *sim)
{
	return sim_rsvp(sim, "B")->lsps->count[LSP_INGRESS];
}

static struct tunnel_config *protect(struct sim *sim, const char *name, enum tunnel_protection kind)
{
	struct tunnel_config *config = sim_tunnel(sim, name, "A B C D");

	config->protection = kind;
	return config;
}

SIM_TEST(node_protection_goes_to_the_next_next_hop)
{
	sim_topology(sim, BOTH_KINDS);
	protect(sim, "T", TUNNEL_PROTECT_NODE);
	sim_run(sim, SECONDS(5));
	assert_true(protection_at_b(sim, "T").node);
	assert_int_equal(bypass_lsps_at_b(sim), 1);
	sim_node_down(sim, "C", false);
	sim_run(sim, 10);
	assert_path(sim, "T", "A B F D");
}

SIM_TEST(lsps_with_the_same_interface_and_merge_point_share_a_bypass)
{
	sim_topology(sim, BOTH_KINDS);
	protect(sim, "T", TUNNEL_PROTECT_NODE);
	protect(sim, "U", TUNNEL_PROTECT_NODE);
	protect(sim, "link", TUNNEL_PROTECT_LINK);
	protect(sim, "none", TUNNEL_PROTECT_NONE);
	sim_run(sim, SECONDS(5));
	assert_int_equal(bypass_lsps_at_b(sim), 2);
	assert_int_equal(protection_at_b(sim, "T").bypass->protected_lsps, 2);
	assert_bypass_by(sim, "link", "G");
	assert_null(protection_at_b(sim, "none").bypass);
}

SIM_TEST(link_protection_stands_in_until_the_node_can_be_avoided)
{
	sim_topology(sim, BOTH_KINDS);
	sim_link_down(sim, "F-D");
	sim_run(sim, SECONDS(2));
	protect(sim, "T", TUNNEL_PROTECT_NODE);
	sim_run(sim, SECONDS(5));
	assert_false(protection_at_b(sim, "T").node);
	assert_bypass_by(sim, "T", "G");

	sim_link_up(sim, "F-D");
	for (int ms = 0; ms < 5000; ms++) {
		sim_run(sim, 1);
		assert_non_null(protection_at_b(sim, "T").bypass);
	}
	assert_true(protection_at_b(sim, "T").node);
	sim_run(sim, SECONDS(65));
	assert_int_equal(bypass_lsps_at_b(sim), 1);
}

SIM_TEST(bypass_moves_to_a_shorter_path_when_one_appears)
{
	sim_topology(sim, "A-B B-C C-D B-F:50 F-C:50 B-G G-C");
	sim_link_down(sim, "G-C");
	protect(sim, "T", TUNNEL_PROTECT_LINK);
	sim_run(sim, SECONDS(5));
	assert_bypass_by(sim, "T", "F");
	sim_link_up(sim, "G-C");
	sim_run(sim, SECONDS(6));
	assert_bypass_by(sim, "T", "G");
	assert_int_equal(bypass_lsps_at_b(sim), 1);
}

SIM_TEST(failed_bypass_is_replaced)
{
	sim_topology(sim, "A-B B-C C-D B-F:50 F-C:50 B-G G-C");
	protect(sim, "T", TUNNEL_PROTECT_LINK);
	sim_run(sim, SECONDS(5));
	sim_link_down(sim, "G-C");
	sim_run(sim, 500);
	assert_bypass_by(sim, "T", "F");
}

SIM_TEST(bypass_shares_no_risk_with_the_link_unless_it_must)
{
	const uint32_t duct = 9;
	struct ted *ted;

	sim_topology(sim, "A-B B-C C-D B-F:50 F-C:50 B-G G-C");
	protect(sim, "T", TUNNEL_PROTECT_LINK);
	sim_run(sim, SECONDS(5));
	assert_bypass_by(sim, "T", "G");

	ted = tunnels_ted(sim_rsvp(sim, "B"));
	ted_srlgs_configure(ted, sim_address(sim, "C", "B"), &duct, 1);
	ted_srlgs_configure(ted, sim_address(sim, "G", "C"), &duct, 1);
	sim_run(sim, SECONDS(5));
	assert_bypass_by(sim, "T", "F");

	sim_link_down(sim, "F-C");
	sim_run(sim, SECONDS(5));
	assert_bypass_by(sim, "T", "G");
}

SIM_TEST(unused_bypass_lingers_and_then_goes)
{
	uint16_t lsp_id;

	sim_topology(sim, BOTH_KINDS);
	protect(sim, "T", TUNNEL_PROTECT_NODE);
	sim_run(sim, SECONDS(5));
	lsp_id = protection_at_b(sim, "T").bypass->lsp->sender.lsp_id;
	sim_tunnel_delete(sim, "T");
	sim_run(sim, SECONDS(30));
	protect(sim, "T", TUNNEL_PROTECT_NODE);
	sim_run(sim, MINUTES(2));
	assert_int_equal(protection_at_b(sim, "T").bypass->lsp->sender.lsp_id, lsp_id);

	sim_tunnel_delete(sim, "T");
	sim_run(sim, SECONDS(65));
	assert_int_equal(tunnel_count(sim_rsvp(sim, "B"), TUNNEL_AUTO_BYPASS), 0);
	assert_int_equal(sim_label_count(sim, "F"), 0);
}

static void protect_bandwidth(struct sim *sim, const char *name, uint64_t bandwidth)
{
	struct tunnel_config *config = protect(sim, name, TUNNEL_PROTECT_LINK);

	config->bandwidth_protection = true;
	config->constraints.bandwidth = bandwidth;
	sim_run(sim, SECONDS(6));
}

SIM_TEST(bypass_reserves_the_bandwidth_that_it_guarantees)
{
	sim_topology(sim, "A-B B-C C-D B-F:50 F-C:50 B-G G-C");
	limit_bandwidth(sim, "G", "C", 250 * MEGA);
	protect_bandwidth(sim, "T", 200 * MEGA);
	assert_bypass_by(sim, "T", "G");
	assert_true(protection_at_b(sim, "T").bandwidth);
	assert_int_equal(rsvp_interface_unreserved(sim_interface(sim, "G", "C"), 7), 50 * MEGA);

	protect_bandwidth(sim, "U", 100 * MEGA);
	assert_bypass_by(sim, "T", "F");
	assert_true(protection_at_b(sim, "U").bandwidth);
	assert_int_equal(rsvp_interface_unreserved(sim_interface(sim, "F", "C"), 7), 700 * MEGA);
	assert_int_equal(rsvp_interface_unreserved(sim_interface(sim, "G", "C"), 7), 250 * MEGA);
}

SIM_TEST(bypass_without_the_bandwidth_protects_but_promises_nothing)
{
	sim_topology(sim, "A-B B-C C-D B-G G-C");
	limit_bandwidth(sim, "G", "C", 100 * MEGA);
	protect_bandwidth(sim, "T", 200 * MEGA);
	assert_bypass_by(sim, "T", "G");
	assert_false(protection_at_b(sim, "T").bandwidth);

	limit_bandwidth(sim, "G", "C", 500 * MEGA);
	sim_run(sim, SECONDS(6));
	assert_true(protection_at_b(sim, "T").bandwidth);
}

SIM_TEST(bypass_without_the_bandwidth_leaves_a_link_under_maintenance)
{
	sim_topology(sim, "A-B B-C C-D B-F:50 F-C:50 B-G G-C");
	limit_bandwidth(sim, "F", "C", 100 * MEGA);
	limit_bandwidth(sim, "G", "C", 100 * MEGA);
	protect_bandwidth(sim, "T", 200 * MEGA);
	assert_bypass_by(sim, "T", "G");

	sim_port(sim, "G", "C")->rsvp.maintenance = true;
	sim_run(sim, SECONDS(6));
	assert_bypass_by(sim, "T", "F");
}

SIM_TEST(configured_bypass_wins_over_an_automatic_one)
{
	sim_topology(sim, "A-B B-C C-D B-F:50 F-C:50 B-G G-C");
	protect(sim, "T", TUNNEL_PROTECT_LINK);
	sim_run(sim, SECONDS(5));
	sim_bypass(sim, "mine", "B F C", "C");
	sim_run(sim, SECONDS(2));
	assert_string_equal(protection_at_b(sim, "T").bypass->name, "mine");
	sim_run(sim, SECONDS(65));
	assert_int_equal(bypass_lsps_at_b(sim), 1);
	assert_int_equal(tunnel_count(sim_rsvp(sim, "B"), TUNNEL_AUTO_BYPASS), 0);

	sim_tunnel_delete(sim, "mine");
	sim_run(sim, 500);
	assert_bypass_by(sim, "T", "G");
}

SIM_TEST(configured_bypass_with_a_computed_path_avoids_the_next_hop)
{
	sim_topology(sim, BOTH_KINDS);
	sim_bypass(sim, "mine", "B * D", "C");
	sim_bypass(sim, "wrong", "B C D", "C");
	sim_run(sim, SECONDS(2));
	assert_path(sim, "mine", "B F D");
	expect_reason(sim, "wrong", "is the link to protect");
}

SIM_TEST(automatic_bypasses_can_be_turned_off_and_on)
{
	sim_topology(sim, BOTH_KINDS);
	protect(sim, "T", TUNNEL_PROTECT_NODE);
	sim_run(sim, SECONDS(5));
	sim_tunnel_settings(sim, "B")->auto_bypass = false;
	run_without_loss(sim, "T", SECONDS(1));
	assert_int_equal(bypass_lsps_at_b(sim), 0);
	assert_null(protection_at_b(sim, "T").bypass);

	sim_tunnel_settings(sim, "B")->auto_bypass = true;
	sim_run(sim, SECONDS(2));
	assert_true(protection_at_b(sim, "T").node);
}

SIM_TEST(bypass_in_use_outlasts_the_idle_time_and_a_reoptimisation)
{
	sim_topology(sim, "A-B B-C C-D B-F:50 F-C:50 B-G G-C");
	sim_link_down(sim, "G-C");
	protect(sim, "T", TUNNEL_PROTECT_LINK);
	sim_run(sim, SECONDS(5));
	sim_link_down(sim, "B-C");
	sim_link_up(sim, "G-C");
	sim_run(sim, MINUTES(2));
	assert_path(sim, "T", "A B F C D");

	tunnel_reoptimize(sim_rsvp(sim, "B"), NULL);
	run_without_loss(sim, "T", SECONDS(5));
	assert_path(sim, "T", "A B G C D");
}

SIM_MAIN
