// SPDX-License-Identifier: GPL-2.0-or-later
/* A Remote PathTear (RFC 9705 4.5) must not end an LSP that another router still has a claim on. */
#include <zebra.h>

#include "tests/sim/fixtures.h"

/* Z is ahead of figure 1, and can go around A. B can go around its link to C, by G. */
static void three_plrs(struct sim *sim)
{
	sim_topology(sim, "Z-A A-B B-C C-D Z-Y Y-B A-E E-C B-G G-C");
	without_automatic_bypasses(sim);
	sim->igp_delay_ms = 0;
	sim_bypass(sim, "ZYB", "Z Y B", "A");
	sim_bypass(sim, "AEC", "A E C", "B");
	sim_bypass(sim, "BGC", "B G C", "C");
	sim_tunnel(sim, "T", "Z A B C D")->protection = TUNNEL_PROTECT_NODE;
}

static void assert_never_torn(struct sim *sim, const char *path)
{
	assert_int_equal(sim_count(sim, .from = "C", .to = "D", .type = RSVP_MSG_PATH_TEAR), 0);
	assert_string_equal(sim_path(sim, "T"), path);
	assert_at_rest(sim);
}

SIM_TEST(remote_tear_spares_the_backup_of_another_plr)
{
	three_plrs(sim);
	settle(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, SECONDS(5));
	assert_string_equal(sim_path(sim, "T"), "Z A B G C D");

	sim_link_down(sim, "A-B");
	sim_run(sim, MINUTES(1));
	assert_string_equal(tears(sim, "B", "C"), "remote backup");
	assert_string_equal(sim_holders(sim, "T"), "Z A C D");
	assert_never_torn(sim, "Z A E C D");
}

SIM_TEST(router_that_loses_both_hops_leaves_the_lsp_to_the_plr_before_it)
{
	figure_1(sim);
	sim->igp_delay_ms = 0;
	settle(sim);
	sim_delay(sim, SECONDS(1), .from = "A", .where = has_active);
	sim_link_down(sim, "A-B");
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(1));
	assert_string_equal(sim_holders(sim, "T"), "A C D");
	assert_never_torn(sim, "A E C D");
}

static void remove_rro(struct rsvp_msg *msg, struct rsvp_buf *scratch)
{
	struct rsvp_flow_iter flows = { .rest = msg->flows };
	struct rsvp_flow flow;

	while (rsvp_flow_next(&flows, &flow)) {
		flow.has_rro = false;
		rsvp_flow_append(scratch, &flow, msg->style);
	}
	msg->flows = rsvp_buf_bytes(scratch);
}

/* RFC 3209 4.4.3: a router drops the RRO when the Resv outgrows the MTU. */
SIM_TEST(rro_that_is_cut_short_does_not_mean_that_the_merge_point_has_left)
{
	three_plrs(sim);
	settle(sim);
	sim_rewrite(sim, remove_rro, RESV_OF_T("B", "A"));
	sim_tunnel_delete(sim, "BGC");
	sim_run(sim, MINUTES(1));
	assert_null(protection_at(sim, "A", "T").bypass);
	assert_null(protection_at(sim, "Z", "T").bypass);
	assert_int_equal(sim_counter(sim, "Z", REMOTE_TEARS) + sim_counter(sim, "A", REMOTE_TEARS),
			 0);
	assert_string_equal(sim_path(sim, "T"), "Z A B C D");
}

SIM_TEST(remote_tear_that_comes_after_the_reversion_is_out_of_date)
{
	three_plrs(sim);
	settle(sim);
	sim_delay(sim, MINUTES(2), .from = "Z", .to = "B", .type = RSVP_MSG_PATH_TEAR);
	sim_link_down(sim, "A-B");
	sim_run(sim, SECONDS(5));
	assert_true(sim_counter(sim, "Z", REMOTE_TEARS) > 0);

	sim_link_up(sim, "A-B");
	sim_run(sim, MINUTES(5));
	assert_int_equal(sim_count(sim, .to = "Z", .type = RSVP_MSG_RESV_TEAR), 0);
	assert_never_torn(sim, "Z A B C D");
}

SIM_MAIN
