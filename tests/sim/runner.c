// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs each SIM_TEST of a program under cmocka, once for each address family. */
#include <zebra.h>

#include "tests/sim/world.h"

#define MOST_TESTS 256
#define NAME_SIZE 128
#define TRACE_LINES 80

struct test_run {
	char name[NAME_SIZE];
	void (*test)(struct sim *sim);
	enum rsvp_family family;
	struct sim *sim;
	bool passed;
};

static struct test_run runs[MOST_TESTS * RSVP_FAMILIES];
static size_t run_count;
static struct test_run *current;

void sim_register(const char *name, void (*test)(struct sim *sim))
{
	for (enum rsvp_family family = RSVP_IPV4; family < RSVP_FAMILIES; family++) {
		struct test_run *run = &runs[run_count];

		assert(run_count < array_size(runs));
		run_count++;
		snprintf(run->name, sizeof(run->name), "%s_ipv%d", name,
			 family == RSVP_IPV4 ? 4 : 6);
		run->test = test;
		run->family = family;
	}
}

static void begin_test(void **state)
{
	current = *state;
	current->sim = sim_new(current->family, 1 + current->family);
	current->test(current->sim);
	current->passed = true;
}

static int end_test(void **state)
{
	struct test_run *run = *state;

	if (!run->passed || getenv("SIM_TRACE"))
		sim_print_trace(run->sim, TRACE_LINES);
	sim_free(run->sim);
	current = NULL;
	return 0;
}

/* A failed assert() in the engine ends the program, and the trace is what explains it. */
/* NOLINTBEGIN(bugprone-signal-handler): abort() raises it, and the program is lost anyway. */
static void on_abort(int number)
{
	signal(number, SIG_DFL);
	if (current)
		sim_print_trace(current->sim, TRACE_LINES);
}
/* NOLINTEND(bugprone-signal-handler) */

int sim_run_tests(int argc, char **argv)
{
	static struct CMUnitTest tests[array_size(runs)];

	for (size_t i = 0; i < run_count; i++)
		tests[i] = (struct CMUnitTest){
			.name = runs[i].name,
			.test_func = begin_test,
			.teardown_func = end_test,
			.initial_state = &runs[i],
		};
	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	signal(SIGABRT, on_abort);
	return _cmocka_run_group_tests("simulator", tests, run_count, NULL, NULL) != 0;
}
