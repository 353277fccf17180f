// SPDX-License-Identifier: GPL-2.0-or-later
/* How a tunnel finds its path, and what it says when it cannot. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "tests/tunnel/checks.h"

SIM_TEST(tunnel_needs_only_a_destination)
{
	sim_topology(sim, DIAMOND);
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(2));
	assert_path(sim, "T", "A B D");
	assert_int_equal(sim_tunnel_status(sim, "T").cost, 20);
	assert_string_equal(sim_tunnel_status(sim, "T").reason, "");
}

SIM_TEST(empty_database_is_named_and_explicit_paths_do_without_it)
{
	sim->ted = false;
	sim_topology(sim, DIAMOND);
	sim_tunnel(sim, "computed", "A * D");
	sim_tunnel(sim, "typed", "A C D");
	sim_run(sim, SECONDS(2));
	expect_reason(sim, "computed",
		      "the TE database is empty: enable mpls-te export in OSPF or IS-IS");
	assert_path(sim, "typed", "A C D");
}

SIM_TEST(affinities_and_exclusions_choose_the_path)
{
	const uint32_t srlg = 5;
	struct te_constraints *constraints;

	sim_topology(sim, DIAMOND);
	sim_port(sim, "B", "D")->admin_groups = 0x1;
	sim_port(sim, "A", "C")->admin_groups = sim_port(sim, "C", "D")->admin_groups = 0x6;
	sim_tunnel(sim, "exclude", "A * D")->constraints.exclude_any = 0x1;
	sim_tunnel(sim, "any", "A * D")->constraints.include_any = 0xa;
	sim_tunnel(sim, "all", "A * D")->constraints.include_all = 0x6;
	sim_tunnel(sim, "too-many", "A * D")->constraints.include_all = 0xe;
	constraints = &sim_tunnel(sim, "node", "A * D")->constraints;
	constraints->exclude_nodes = sim_id(sim, "B");
	constraints->exclude_node_count = 1;
	constraints = &sim_tunnel(sim, "link", "A * D")->constraints;
	constraints->exclude_links = sim_address(sim, "D", "B");
	constraints->exclude_link_count = 1;
	constraints = &sim_tunnel(sim, "srlg", "A * D")->constraints;
	constraints->exclude_srlgs = &srlg;
	constraints->exclude_srlg_count = 1;
	ted_srlgs_configure(tunnels_ted(sim_rsvp(sim, "A")), sim_address(sim, "D", "B"), &srlg, 1);
	sim_run(sim, SECONDS(5));

	assert_path(sim, "exclude", "A C D");
	assert_path(sim, "any", "A C D");
	assert_path(sim, "all", "A C D");
	assert_path(sim, "node", "A C D");
	assert_path(sim, "link", "A C D");
	assert_path(sim, "srlg", "A C D");
	expect_reason(sim, "too-many", "needs all of affinity 0xe");
}

SIM_TEST(hop_limit_takes_a_dearer_path_with_fewer_links)
{
	sim_topology(sim, "A-B B-C C-D A-E:50 E-D:50");
	sim_tunnel(sim, "two", "A * D")->hop_limit = 2;
	sim_tunnel(sim, "one", "A * D")->hop_limit = 1;
	sim_run(sim, SECONDS(2));
	assert_path(sim, "two", "A E D");
	expect_reason(sim, "one", "the hop limit is 1; the other constraints need 2 hops");
}

SIM_TEST(hop_limit_counts_the_explicit_part_of_a_path)
{
	sim_topology(sim, "A-B B-C C-D D-E");
	sim_tunnel(sim, "four", "A B C E?")->hop_limit = 4;
	sim_tunnel(sim, "three", "A B C E?")->hop_limit = 3;
	sim_tunnel(sim, "two", "A B C E?")->hop_limit = 2;
	sim_run(sim, SECONDS(2));
	assert_path(sim, "four", "A B C D E");
	expect_reason(sim, "three",
		      "the hop limit is 3; after hop 2 the other constraints need 2 more");
	expect_reason(sim, "two",
		      "the hop limit is 2; after hop 2 the other constraints need 2 more");
}

SIM_TEST(equal_paths_share_the_tunnels)
{

	char name[16];

	sim_topology(sim, "A-B B-D A-C C-D");
	for (int i = 0; i < 100; i++) {
		snprintf(name, sizeof(name), "T%d", i);
		sim_tunnel(sim, name, "A * D");
	}
	sim_run(sim, SECONDS(5));
	assert_int_equal(sim_rsvp(sim, "D")->lsps->up, 100);
	assert_in_range(sim_rsvp(sim, "B")->lsps->up, 35, 65);
}

SIM_TEST(parallel_links_are_told_apart)
{
	sim_topology(sim, "A-B B-C B-C:20");
	reserve(sim, "first", "A * C", 800 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	reserve(sim, "second", "B * C", 800 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	assert_true(sim_delivers(sim, "second"));
	assert_int_equal(rsvp_interface_unreserved(sim_interface(sim, "B", "C"), 7), 200 * MEGA);
	assert_int_equal(rsvp_interface_unreserved(sim_interface(sim, "B", "C#2"), 7), 200 * MEGA);
}

SIM_TEST(computed_path_crosses_unnumbered_links)
{
	sim_topology(sim, "A~B B~C:20 B~C C-D");
	reserve(sim, "T", "A * D", 100 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	if (sim->family == RSVP_IPV6) {
		/* RFC 3477 identifies a link by an IPv4 router ID. */
		expect_reason(sim, "T", "lacks an IPv6 address");
		return;
	}
	assert_path(sim, "T", "A B C D");
	assert_int_equal(rsvp_interface_unreserved(sim_interface(sim, "B", "C#2"), 7), 900 * MEGA);
}

SIM_TEST(head_end_expands_loose_hops_within_the_constraints)
{
	struct tunnel_status status;

	sim_topology(sim, "A-B B-C:20 A-E E-C C-D B-D");
	sim_port(sim, "E", "C")->admin_groups = 1;
	sim_tunnel(sim, "T", "A C? D?")->constraints.exclude_any = 1;
	sim_run(sim, SECONDS(5));
	assert_path(sim, "T", "A B C D");
	status = sim_tunnel_status(sim, "T");
	for (size_t i = 0; i < status.hop_count; i++)
		assert_false(status.hops[i].loose);
}

SIM_TEST(loose_segments_do_not_double_back)
{
	sim_topology(sim, "A-B B-C B-D C-E:30 E-D:30");
	sim_tunnel(sim, "T", "A C? D?");
	sim_run(sim, SECONDS(2));
	assert_path(sim, "T", "A B C E D");
}

SIM_TEST(border_expands_a_loose_hop_that_the_head_end_cannot_see)
{
	struct ted *ted;
	uint16_t first;

	sim_topology(sim, KITE);
	limit_bandwidth(sim, "C", "D", 100 * MEGA);
	sim_run(sim, SECONDS(5));
	ted = tunnels_ted(sim_rsvp(sim, "A"));
	ted_node_delete(ted, ted_node_by_address(ted, sim_id(sim, "D"))->key);

	reserve(sim, "T", "A B D?", 600 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	assert_true(sim_tunnel_status(sim, "T").hops[1].loose);
	assert_path(sim, "T", "A B E D");

	/* The border credits the old LSP's bandwidth too. */
	first = lsp_id_of(sim, "T");
	tunnel_resignal(sim_rsvp(sim, "A"), NULL);
	run_without_loss(sim, "T", SECONDS(4));
	assert_int_not_equal(lsp_id_of(sim, "T"), first);
}

SIM_TEST(border_says_why_it_cannot_expand_and_the_head_end_points_there)
{
	const struct rsvp_warnings *warnings;
	char expected[RSVP_WARNING_SIZE];
	struct ted *ted;

	sim_topology(sim, "A-B B-C C-D");
	limit_bandwidth(sim, "C", "D", 100 * MEGA);
	sim_run(sim, SECONDS(5));
	ted = tunnels_ted(sim_rsvp(sim, "A"));
	ted_node_delete(ted, ted_node_by_address(ted, sim_id(sim, "D"))->key);

	reserve(sim, "T", "A B D?", 600 * MEGA, 7);
	sim_run(sim, 500);
	expect_reason(
		sim, "T",
		"(24/5); if a loose hop is the cause, \"show mpls rsvp warnings\" there says why");
	warnings = &sim_rsvp(sim, "B")->warnings;
	snprintfrr(
		expected, sizeof(expected),
		"no path to loose hop %pIA: needs 600m; %pIA -> %pIA has 100m left at priority 7",
		sim_id(sim, "D"), sim_address(sim, "C", "D"), sim_address(sim, "D", "C"));
	assert_non_null(strstr(warnings->recent[0].text, expected));
}

SIM_TEST(failed_option_gives_way_to_the_next_and_returns_on_the_timer)
{
	struct tunnel_path_option options[2];

	sim_topology(sim, "A-B B-D A-C:20 C-E E-D");
	add_dynamic_fallback(sim_tunnel(sim, "T", "A C E D"), options);
	sim_link_down(sim, "C-E");
	sim_run(sim, SECONDS(3));
	assert_path(sim, "T", "A B D");
	assert_int_equal(sim_tunnel_status(sim, "T").option, 1);

	sim_link_up(sim, "C-E");
	sim_run(sim, MINUTES(5) + SECONDS(10));
	assert_path(sim, "T", "A C E D");
	assert_int_equal(sim_tunnel_status(sim, "T").option, 0);
}

SIM_TEST(reason_covers_every_option)
{
	const struct tunnel_path_option options[] = { { "LATER" }, { "" } };
	struct tunnel_config *config;

	sim_topology(sim, "A-B");
	config = reserve(sim, "T", "A * B", 2000 * MEGA, 3);
	config->options = options;
	config->option_count = 2;
	sim_run(sim, SECONDS(2));
	expect_reason(sim, "T", "LATER: explicit-path LATER is not defined | dynamic: needs 2g; ");
}

SIM_TEST(explicit_path_may_be_defined_after_its_tunnel)
{
	const struct tunnel_path_option option = { "LATER" };
	struct tunnel_hop hop = {};

	sim_topology(sim, DIAMOND);
	sim_tunnel(sim, "T", "A * D")->options = &option;
	sim_run(sim, MINUTES(2));
	assert_false(sim_tunnel_status(sim, "T").up);

	/* It ends short of the destination, and CSPF finds the rest. */
	hop.address = *sim_address(sim, "C", "A");
	explicit_path_apply(sim_rsvp(sim, "A"), &(struct explicit_path_config){ "LATER", &hop, 1 });
	sim_run(sim, 500);
	assert_path(sim, "T", "A C D");
}

SIM_TEST(refused_tunnel_backs_off_and_comes_up_in_the_end)
{
	size_t early;

	sim->ted = false;
	sim_topology(sim, "A-B B-C");
	sim_port(sim, "B", "C")->enabled = false;
	sim_tunnel(sim, "T", "A B C");
	sim_run(sim, MINUTES(1));
	early = sim_count(sim, .from = "A", .type = RSVP_MSG_PATH);
	assert_in_range(early, 6, 8);
	expect_reason(sim, "T", "routing problem");

	sim_mark(sim);
	sim_run(sim, MINUTES(5));
	assert_in_range(sim_count(sim, .from = "A", .type = RSVP_MSG_PATH), 10, 14);

	sim_port(sim, "B", "C")->enabled = true;
	sim_run(sim, SECONDS(31));
	assert_path(sim, "T", "A B C");
}

SIM_TEST(silent_hop_is_reported_after_the_setup_timeout)
{
	sim_topology(sim, "A-B B-C");
	sim_port(sim, "C", "B")->enabled = false;
	sim_tunnel(sim, "T", "A * C");
	sim_run(sim, SECONDS(1));
	expect_reason(sim, "T", "waiting for the Resv");
	sim_run(sim, SECONDS(30));
	expect_reason(sim, "T", "no Resv in 30 s");
}

SIM_TEST(link_without_rsvp_is_routed_around)
{
	sim_topology(sim, "A-B B-C C-D B-E:20 E-D:20 A-D");
	sim_port(sim, "A", "D")->enabled = false;
	sim_port(sim, "C", "D")->enabled = false;
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, 500);
	assert_path(sim, "T", "A B E D");
}

SIM_TEST(unprotected_tunnel_is_back_before_the_igp_converges)
{
	sim->igp_delay_ms = SECONDS(20);
	sim_topology(sim, KITE);
	sim_tunnel(sim, "T", "A * D");
	sim_run(sim, SECONDS(30));
	sim_link_down(sim, "C-D");
	sim_run(sim, 200);
	assert_path(sim, "T", "A B E D");
}

SIM_TEST(tunnel_without_a_path_comes_up_as_soon_as_there_is_one)
{
	sim_topology(sim, "A-B B-C");
	sim_link_down(sim, "B-C");
	sim_tunnel(sim, "T", "A * C");
	sim_run(sim, MINUTES(3));
	expect_reason(sim, "T", "%pIA has no TE link", sim_id(sim, "C"));
	sim_link_up(sim, "B-C");
	sim_run(sim, sim->igp_delay_ms + 300);
	assert_path(sim, "T", "A B C");
}

SIM_TEST(computing_a_path_signals_nothing)
{
	char reason[TUNNEL_REASON_SIZE];
	struct tunnel_config config;
	struct tunnel_path path;

	sim_topology(sim, DIAMOND);
	sim_run(sim, SECONDS(2));
	tunnel_config_defaults(&config);
	config.destination = *sim_id(sim, "D");
	assert_true(tunnel_compute(sim_rsvp(sim, "A"), &config, &path, reason));
	assert_int_equal(path.hop_count, 2);
	assert_true(ipaddr_is_same(&path.hops[1].address, sim_address(sim, "D", "B")));
	sim_run(sim, SECONDS(2));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH), 0);
}

SIM_TEST(identifiers_are_unique_and_a_configured_tunnel_id_wins)
{
	uint16_t derived;

	sim_topology(sim, "A-B");
	sim_tunnel(sim, "auto", "A * B")->tunnel_id = 0;
	sim_run(sim, SECONDS(1));
	derived = sim_tunnel_status(sim, "auto").tunnel_id;

	sim_tunnel(sim, "fixed", "A * B")->tunnel_id = derived;
	sim_tunnel(sim, "late", "A * B")->tunnel_id = derived;
	run_without_loss(sim, "auto", SECONDS(5));
	assert_int_equal(sim_tunnel_status(sim, "fixed").lsp->session->key.tunnel_id, derived);
	assert_int_not_equal(sim_tunnel_status(sim, "auto").lsp->session->key.tunnel_id, derived);
	assert_int_not_equal(lsp_id_of(sim, "auto"), lsp_id_of(sim, "fixed"));
	expect_reason(sim, "late", "is in use by fixed");
}

SIM_TEST(change_of_the_database_is_worked_through_in_slices)
{
	enum {
		TUNNELS = 3000
	};
	struct rsvp *head;
	char name[16];

	sim->tracing = false;
	sim_topology(sim, "A-B B-C");
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(2));
	for (int i = 0; i < TUNNELS; i++) {
		snprintf(name, sizeof(name), "T%d", i);
		sim_tunnel(sim, name, "A * C");
	}
	sim_run(sim, SECONDS(100));
	sim_link_up(sim, "B-C");
	sim_run(sim, sim->igp_delay_ms + 99);

	head = sim_rsvp(sim, "A");
	rsvp_set_time(head, sim->now + 1);
	assert_int_equal(rsvp_run(head), sim->now + 1);
	assert_in_range(head->lsps->count[LSP_INGRESS], 1, TUNNELS / 4);
	sim_run(sim, SECONDS(20));
	assert_int_equal(head->lsps->up, TUNNELS);
}

SIM_MAIN
