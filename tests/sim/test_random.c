// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The random simulation: test_random [FIRST_SEED [COUNT]].
 *
 * Each seed that fails is named, and the first is run again to print its trace. A single seed is
 * traced from the start, which also shows what leads to a crash.
 */
#include <zebra.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif

#include "tests/sim/scenario.h"

#define DEFAULT_SEEDS 500
#define TRACE_LINES 400
/* With fewer, a feature may go unused by chance. */
#define REPRESENTATIVE_SEEDS 200

static uint64_t first_seed = 1, seed_count = DEFAULT_SEEDS, current_seed;
static struct sim *current;

/* NOLINTBEGIN(bugprone-signal-handler): abort() raises it, and the program is lost anyway. */
static void report_crash(void)
{
	if (!current)
		return;
	sim_print_trace(current, TRACE_LINES);
	printf("seed %" PRIu64 " crashes\n", current_seed);
	fflush(stdout);
}
/* NOLINTEND(bugprone-signal-handler) */

static void on_abort(int number)
{
	signal(number, SIG_DFL);
	report_crash();
}

static bool seed_passes(uint64_t seed, bool traced, struct scenario_totals *totals)
{
	volatile bool passed = false;
	jmp_buf on_failure;

	current_seed = seed;
	current = sim_new(seed % 2 ? RSVP_IPV4 : RSVP_IPV6, seed);
	current->tracing = traced;
	current->on_failure = &on_failure;
	if (setjmp(on_failure) == 0) {
		scenario_run(current, totals);
		passed = true;
	}
	if (traced && (!passed || getenv("SIM_TRACE")))
		sim_print_trace(current, TRACE_LINES);
	sim_free(current);
	current = NULL;
	return passed;
}

static void check_coverage(const struct scenario_totals *totals)
{
	static const struct {
		const char *name;
		enum rsvp_counter counter;
	} features[] = {
		{ "local repairs", RSVP_COUNT_REPAIRED },
		{ "merges by Summary FRR", RSVP_COUNT_MERGED_SUMMARY },
		{ "Conditional PathTears", RSVP_COUNT_CONDITIONAL_TEARS },
		{ "Remote PathTears", RSVP_COUNT_REMOTE_TEARS },
		{ "reversions", RSVP_COUNT_REVERTED },
		{ "preemptions", RSVP_COUNT_PREEMPTED },
		{ "LSPs recovered after a restart", RSVP_COUNT_RECOVERED },
		{ "retransmissions", RSVP_COUNT_RETRANSMITTED },
		{ "messages out of order", RSVP_COUNT_OUT_OF_ORDER },
	};

	print_message("%12" PRIu64 " LSPs watched through a failure\n", totals->survivors);
	assert_true(totals->survivors > 0);
	for (size_t i = 0; i < array_size(features); i++) {
		print_message("%12" PRIu64 " %s\n", totals->events[features[i].counter],
			      features[i].name);
		assert_true(totals->events[features[i].counter] > 0);
	}
}

static void random_networks_come_to_rest_without_stale_state(void **state)
{
	struct scenario_totals totals = {}, ignored = {};
	uint64_t failures = 0, first_failure = 0;

	for (uint64_t seed = first_seed; seed - first_seed < seed_count; seed++) {
		if (seed_passes(seed, seed_count == 1, &totals))
			continue;
		print_message("seed %" PRIu64 " fails\n", seed);
		if (failures++ == 0)
			first_failure = seed;
	}
	if (failures && seed_count > 1) {
		print_message("the trace of seed %" PRIu64 ":\n", first_failure);
		seed_passes(first_failure, true, &ignored);
	}
	print_message("%" PRIu64 " of %" PRIu64 " seeds fail\n", failures, seed_count);
	assert_int_equal(failures, 0);
	if (seed_count >= REPRESENTATIVE_SEEDS)
		check_coverage(&totals);
}

static bool parse_number(const char *text, uint64_t *number)
{
	char *end;

	errno = 0;
	*number = strtoull(text, &end, 10);
	return isdigit((unsigned char)text[0]) && !*end && !errno && *number;
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(random_networks_come_to_rest_without_stale_state),
	};

	if (argc == 2)
		seed_count = 1;
	if (argc > 3 || (argc > 1 && !parse_number(argv[1], &first_seed)) ||
	    (argc > 2 && !parse_number(argv[2], &seed_count))) {
		fprintf(stderr, "usage: %s [FIRST_SEED [COUNT]], both from 1\n", argv[0]);
		return 2;
	}
	signal(SIGABRT, on_abort);
#ifdef __SANITIZE_ADDRESS__
	__sanitizer_set_death_callback(report_crash);
#endif
	return cmocka_run_group_tests(tests, NULL, NULL);
}
