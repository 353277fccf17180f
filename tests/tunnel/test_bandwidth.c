// SPDX-License-Identifier: GPL-2.0-or-later
/* Admission, preemption (RFC 3209, 5711, 5712), and what the IGP hears of them. */
#include <zebra.h>

#include "tests/tunnel/checks.h"

static uint64_t left(struct sim *sim, const char *router, const char *toward, uint8_t priority)
{
	return rsvp_interface_unreserved(sim_interface(sim, router, toward), priority);
}

/* As A's TE database has it. */
static uint64_t flooded(struct sim *sim, const char *router, const char *toward, uint8_t priority)
{
	return ted_link_by_address(tunnels_ted(sim_rsvp(sim, "A")),
				   sim_address(sim, router, toward))
		->info.unreserved[priority];
}

SIM_TEST(reason_says_how_much_is_left_and_where)
{
	sim_topology(sim, "A-B B-C");
	reserve(sim, "other", "B * C", 700 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	reserve(sim, "T", "A * C", 350 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	expect_reason(sim, "T", "needs 350m; %pIA -> %pIA has 300m left at priority 7",
		      sim_address(sim, "B", "C"), sim_address(sim, "C", "B"));

	sim_tunnel_delete(sim, "other");
	sim_run(sim, SECONDS(2));
	assert_path(sim, "T", "A B C");
}

SIM_TEST(reservation_counts_at_its_holding_priority_and_all_worse)
{
	sim_topology(sim, "A-B B-C");
	reserve(sim, "two", "A * C", 200 * MEGA, 2);
	reserve(sim, "five", "A * C", 300 * MEGA, 7)->hold_priority = 5;
	sim_run(sim, SECONDS(5));
	for (uint8_t priority = 0; priority < RSVP_PRIORITIES; priority++) {
		uint64_t expected = (priority < 2 ? 1000 : priority < 5 ? 800 : 500) * MEGA;

		assert_int_equal(left(sim, "B", "C", priority), expected);
		assert_int_equal(flooded(sim, "B", "C", priority), expected);
	}
	assert_int_equal(left(sim, "B", "A", 7), SIM_LINK_BANDWIDTH);
}

SIM_TEST(subscription_scales_what_may_be_reserved)
{
	sim_topology(sim, "A-B B-C");
	limit_bandwidth(sim, "B", "C", 100 * MEGA);
	sim_port(sim, "B", "C")->rsvp.subscription = 250;
	sim_run(sim, SECONDS(5));
	reserve(sim, "fits", "A * C", 250 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	reserve(sim, "more", "A * C", 1 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	assert_true(sim_delivers(sim, "fits"));
	expect_reason(sim, "more", "has 0 left");
}

SIM_TEST(old_and_new_lsp_of_a_tunnel_are_counted_once)
{
	sim_topology(sim, "A-B B-C");
	reserve(sim, "T", "A * C", 600 * MEGA, 7);
	sim_run(sim, SECONDS(5));

	sim_tunnel_config(sim, "T")->constraints.bandwidth = 1000 * MEGA;
	run_without_loss(sim, "T", 500);
	assert_int_equal(sim_rsvp(sim, "B")->lsps->up, 2);
	assert_int_equal(left(sim, "B", "C", 7), 0);
	run_without_loss(sim, "T", SECONDS(4));
	assert_int_equal(lsp_bandwidth(sim_tunnel_status(sim, "T").lsp), 1000 * MEGA);

	sim_tunnel_config(sim, "T")->constraints.bandwidth = 100 * MEGA;
	run_without_loss(sim, "T", SECONDS(4));
	assert_int_equal(left(sim, "B", "C", 7), 900 * MEGA);
}

SIM_TEST(refused_link_is_avoided_at_once_and_by_every_tunnel)
{
	sim_topology(sim, KITE);
	sim_run(sim, SECONDS(5));
	sim->igp_delay_ms = MINUTES(10);
	reserve(sim, "other", "C * D", 900 * MEGA, 7);
	sim_run(sim, SECONDS(1));

	reserve(sim, "first", "A * D", 200 * MEGA, 7);
	sim_run(sim, 50);
	assert_path(sim, "first", "A B E D");
	assert_int_equal(sim_counter(sim, "C", ADMISSION_FAILED), 1);

	reserve(sim, "second", "A * D", 300 * MEGA, 7);
	reserve(sim, "small", "A * D", 50 * MEGA, 7);
	sim_run(sim, 50);
	assert_path(sim, "second", "A B E D");
	assert_path(sim, "small", "A B C D");
	assert_int_equal(sim_counter(sim, "C", ADMISSION_FAILED), 1);
}

SIM_TEST(small_changes_wait_and_large_ones_flood_at_once)
{
	sim_topology(sim, "A-B B-C");
	sim_run(sim, SECONDS(5));
	reserve(sim, "small", "A * C", 10 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	assert_int_equal(flooded(sim, "B", "C", 7), 1000 * MEGA);
	sim_run(sim, SECONDS(30));
	assert_int_equal(flooded(sim, "B", "C", 7), 990 * MEGA);

	reserve(sim, "large", "A * C", 200 * MEGA, 7);
	sim_run(sim, sim->igp_delay_ms + 500);
	assert_int_equal(flooded(sim, "B", "C", 7), 790 * MEGA);
}

SIM_TEST(preemption_takes_the_least_that_frees_enough)
{
	sim_topology(sim, "A-B B-C E-B");
	reserve(sim, "large", "A * C", 500 * MEGA, 7);
	reserve(sim, "enough", "A * C", 200 * MEGA, 7);
	reserve(sim, "too-small", "A * C", 100 * MEGA, 7);
	reserve(sim, "better", "A * C", 150 * MEGA, 5);
	sim_run(sim, SECONDS(5));

	reserve(sim, "T", "E * C", 200 * MEGA, 3);
	sim_run(sim, SECONDS(5));
	assert_path(sim, "T", "E B C");
	assert_int_equal(sim_counter(sim, "B", PREEMPTED), 1);
	assert_false(sim_tunnel_status(sim, "enough").up);
	assert_true(sim_delivers(sim, "large") && sim_delivers(sim, "too-small") &&
		    sim_delivers(sim, "better"));
	assert_string_equal(sim_holders(sim, "enough"), "");
}

struct holder {
	unsigned int megabits;
	enum holder_preemption {
		HARD,
		SOFT
	} preemption;
	enum {
		STAYS,
		GOES
	} fate;
	bool better; /* priority 6, not 7 */
};

/* Fills B-C with the holders, and has a strong tunnel ask for `megabits` of it. */
static void expect_victims(struct sim *sim, unsigned int megabits, const struct holder *holders,
			   size_t count)
{
	uint64_t total = 0, victims = 0;
	char name[24];

	sim_topology(sim, "B-C");
	for (size_t i = 0; i < count; i++)
		total += holders[i].megabits * MEGA;
	limit_bandwidth(sim, "B", "C", total);
	for (size_t i = 0; i < count; i++) {
		snprintf(name, sizeof(name), "H%zu", i);
		reserve(sim, name, "B C", holders[i].megabits * MEGA, holders[i].better ? 6 : 7)
			->soft_preemption = holders[i].preemption == SOFT;
	}
	sim_run(sim, SECONDS(5));
	assert_int_equal(left(sim, "B", "C", 7), 0);

	reserve(sim, "T", "B C", megabits * MEGA, 3);
	sim_run(sim, SECONDS(40));
	assert_path(sim, "T", "B C");
	for (size_t i = 0; i < count; i++) {
		snprintf(name, sizeof(name), "H%zu", i);
		if (sim_delivers(sim, name) != (holders[i].fate == STAYS))
			sim_fail(sim, "%s has the wrong fate", name);
		victims += holders[i].fate == GOES;
	}
	/* Each soft preemption has turned hard by now. A needless victim would be up again. */
	assert_int_equal(sim_counter(sim, "B", PREEMPTED), victims);
}

#define EXPECT_VICTIMS(sim, megabits, ...)                                   \
	do {                                                                 \
		const struct holder holders[] = { __VA_ARGS__ };             \
		expect_victims(sim, megabits, holders, array_size(holders)); \
	} while (0)

SIM_TEST(two_small_victims_spare_a_large_one)
{
	EXPECT_VICTIMS(sim, 200, { 110, HARD, GOES }, { 110, HARD, GOES }, { 900, HARD, STAYS });
}

SIM_TEST(one_victim_spares_two_that_hold_as_much)
{
	EXPECT_VICTIMS(sim, 200, { 110, HARD, STAYS }, { 110, HARD, STAYS }, { 220, HARD, GOES });
}

SIM_TEST(small_victims_that_cannot_free_enough_are_spared)
{
	EXPECT_VICTIMS(sim, 200, { 90, HARD, STAYS }, { 100, HARD, STAYS }, { 900, HARD, GOES });
}

SIM_TEST(set_of_victims_ends_with_the_smallest_that_completes_it)
{
	EXPECT_VICTIMS(sim, 200, { 150, HARD, GOES }, { 140, HARD, STAYS }, { 60, HARD, GOES },
		       { 10, HARD, STAYS }, { 250, HARD, STAYS });
}

SIM_TEST(hard_victims_that_free_enough_spare_a_soft_one_that_fits_better)
{
	EXPECT_VICTIMS(sim, 200, { 110, HARD, GOES }, { 110, HARD, GOES }, { 200, SOFT, STAYS });
}

SIM_TEST(soft_victims_give_only_what_the_hard_ones_cannot)
{
	EXPECT_VICTIMS(sim, 200, { 150, HARD, GOES }, { 60, SOFT, GOES }, { 900, SOFT, STAYS });
}

SIM_TEST(soft_victim_that_must_go_anyway_spares_the_hard_ones)
{
	EXPECT_VICTIMS(sim, 200, { 110, HARD, STAYS }, { 900, SOFT, GOES });
}

SIM_TEST(priority_counts_before_size_and_softness)
{
	EXPECT_VICTIMS(sim, 200, { 110, HARD, STAYS, true }, { 110, HARD, STAYS, true },
		       { 900, SOFT, GOES });
}

/* As many holders of 10m as it takes to free enough, beside one of 900m. */
static void expect_small_victims(struct sim *sim, size_t count, enum holder_preemption large,
				 bool small_ones_go)
{
	struct holder holders[32] = { { 900, large, small_ones_go ? STAYS : GOES } };

	for (size_t i = 1; i <= count; i++)
		holders[i] = (struct holder){ 10, HARD, small_ones_go ? GOES : STAYS };
	expect_victims(sim, 10 * count, holders, count + 1);
}

SIM_TEST(sixteen_victims_spare_a_large_one)
{
	expect_small_victims(sim, 16, HARD, true);
}

SIM_TEST(large_victim_spares_seventeen)
{
	expect_small_victims(sim, 17, HARD, false);
}

SIM_TEST(any_number_of_hard_victims_spare_a_soft_one)
{
	expect_small_victims(sim, 30, SOFT, true);
}

SIM_TEST(equal_priority_does_not_preempt)
{
	sim->ted = false;
	sim_topology(sim, "A-B B-C E-B");
	reserve(sim, "holder", "A B C", 800 * MEGA, 7)->hold_priority = 3;
	sim_run(sim, SECONDS(5));
	reserve(sim, "T", "E B C", 800 * MEGA, 3);
	sim_run(sim, SECONDS(5));
	assert_true(sim_delivers(sim, "holder"));
	expect_reason(sim, "T", "admission");
}

SIM_TEST(preempted_tunnel_takes_another_path_at_once)
{
	sim_topology(sim, KITE);
	reserve(sim, "T", "A * D", 800 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	reserve(sim, "strong", "C * D", 800 * MEGA, 0);
	sim_run(sim, 100);
	assert_path(sim, "strong", "C D");
	assert_path(sim, "T", "A B E D");
}

SIM_TEST(head_end_preempts_its_own_tunnel)
{
	sim_topology(sim, DIAMOND);
	reserve(sim, "T", "A * D", 800 * MEGA, 7);
	sim_run(sim, SECONDS(5));
	reserve(sim, "strong", "A * D", 800 * MEGA, 0);
	sim_run(sim, 100);
	assert_path(sim, "strong", "A B D");
	assert_path(sim, "T", "A C D");
}

SIM_TEST(soft_preemption_moves_the_tunnel_without_loss)
{
	sim_topology(sim, KITE);
	reserve(sim, "T", "A * D", 800 * MEGA, 7)->soft_preemption = true;
	sim_run(sim, SECONDS(5));
	reserve(sim, "strong", "C * D", 800 * MEGA, 0);
	run_without_loss(sim, "T", SECONDS(5));
	assert_path(sim, "strong", "C D");
	assert_path(sim, "T", "A B E D");
	assert_string_equal(sim_tunnel_status(sim, "T").last_trigger, "soft preemption");
	assert_int_equal(sim_counter(sim, "C", SOFT_PREEMPTED), 1);
	assert_int_equal(left(sim, "C", "D", 7), 200 * MEGA);
}

SIM_TEST(soft_preemption_turns_hard_when_there_is_nowhere_to_go)
{
	sim_topology(sim, "A-B B-C");
	reserve(sim, "T", "A * C", 800 * MEGA, 7)->soft_preemption = true;
	sim_run(sim, SECONDS(5));
	reserve(sim, "strong", "B * C", 800 * MEGA, 0);
	run_without_loss(sim, "T", SECONDS(29));
	sim_run(sim, SECONDS(2));
	assert_false(sim_tunnel_status(sim, "T").up);
	assert_path(sim, "strong", "B C");
}

SIM_TEST(lowering_an_interfaces_bandwidth_sheds_the_weakest)
{
	sim_topology(sim, KITE);
	reserve(sim, "weak", "A * D", 300 * MEGA, 7);
	reserve(sim, "strong", "A * D", 300 * MEGA, 1);
	sim_run(sim, SECONDS(5));
	limit_bandwidth(sim, "C", "D", 400 * MEGA);
	run_without_loss(sim, "strong", SECONDS(5));
	assert_path(sim, "strong", "A B C D");
	assert_path(sim, "weak", "A B E D");
}

SIM_MAIN
