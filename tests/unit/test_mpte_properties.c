// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The MPTE controller on random networks and intents.  mpte_world.c judges the forwarding after
 * every single write to a router.  MPTE_SEEDS in the environment sets the number of networks.
 */
#include <zebra.h>

#include <math.h>
#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/mpte_world.h"

#define DEFAULT_SEEDS 500
#define INTENTS_PER_SEED 8
/* What rounding to whole weights may add to the highest utilisation, over a whole path. */
#define ROUNDING_ALLOWANCE 1.05

enum fault {
	FAULT_NONE,
	FAULT_KILL,   /* the controller stops dead */
	FAULT_REFUSE, /* one write is refused */
	FAULT_LOST,   /* a router goes out of reach, perhaps having taken the write */
	FAULTS,
};

/* One run of the controller against the world. */
struct run {
	struct world *world;
	struct network network;
	struct request request;
	struct deployment deployed;
	struct plan plan;

	const struct rules *rules; /* NULL: the world is broken already, so do not judge it */
	enum fault fault;
	int writes_to_fault;
	bool killed;
	int lost_router;
};

/* What the seeds have covered. Each test asserts that its cases did come up. */
struct tally {
	unsigned int changes[CHANGE_GLOBAL + 1];
	unsigned int results[ROLLOUT_STUCK + 1];
	unsigned int kills;
	unsigned int detours;
};

static unsigned int seed_count(void)
{
	const char *text = getenv("MPTE_SEEDS");

	return text ? (unsigned int)strtoul(text, NULL, 10) : DEFAULT_SEEDS;
}

#define check(world, condition) check_at(world, condition, #condition)

static void check_at(const struct world *world, bool holds, const char *condition)
{
	if (!holds)
		fail_msg("seed %u: %s", world->seed, condition);
}

static bool run_open(struct run *run, struct world *world, const struct intent *intent)
{
	const struct segment *segment;
	struct problem problem;

	*run = (struct run){ .world = world, .lost_router = NOWHERE };
	network_init(&run->network, world->ted, &intent->constraints, NULL);
	deployment_init(&run->deployed, &run->network);
	for (int r = 0; r < world->router_count; r++)
		run->deployed.routers[r].read = true;
	darr_foreach_p (world->segments, segment)
		segments_add(&run->deployed.segments, segment);

	return request_init(&run->request, intent, &run->network, false, &problem) &&
	       plan_make(&run->plan, &run->request, &run->deployed, &problem);
}

static void run_close(struct run *run)
{
	plan_free(&run->plan);
	request_free(&run->request);
	deployment_free(&run->deployed);
	network_free(&run->network);
}

static size_t count_versions(const struct segment *segments)
{
	size_t count = 0;

	for (size_t i = 0; i < darr_len(segments); i++) {
		size_t first = 0;

		while (segments[first].color != segments[i].color)
			first++;
		count += !segments[i].is_policy && first == i;
	}
	return count;
}

static void write_one(struct run *run, struct step *step)
{
	int router = step_segment(step)->router;
	enum fault fault = run->writes_to_fault-- == 0 ? run->fault : FAULT_NONE;

	run->killed = run->killed || fault == FAULT_KILL;
	if (run->killed || fault == FAULT_REFUSE || router == run->lost_router)
		return;
	if (fault == FAULT_LOST)
		run->lost_router = router;
	if (fault == FAULT_LOST && world_random(run->world, 2))
		return;

	check(run->world, world_accepts(run->world, step));
	world_write(run->world, step);
	step->done = fault == FAULT_NONE;
	check(run->world, count_versions(run->world->segments) <= 2);
	if (run->rules)
		world_judge(run->world, run->rules, NULL, NULL);
}

/* The steps of a wave reach their routers in any order. */
static void write_wave(void *arg, struct step *steps, size_t count)
{
	struct run *run = arg;
	size_t first = world_random(run->world, (unsigned int)count);
	bool backward = world_random(run->world, 2);

	for (size_t i = 0; i < count; i++)
		write_one(run, &steps[(first + (backward ? count - i : i)) % count]);
}

static void no_packets_to_wait_for(void *arg)
{
}

static enum rollout_result roll_out(struct run *run, struct step *steps)
{
	struct rollout_ops ops = { write_wave, no_packets_to_wait_for, run };

	return rollout_run(steps, &ops);
}

static bool same_segments(const struct segment *a, const struct segment *b, int ignored_router)
{
	const struct segment *both[] = { a, b };
	const struct segment *segment;

	for (int side = 0; side < 2; side++) {
		darr_foreach_p (both[side], segment) {
			const struct segment *twin = segments_find(both[!side], segment);

			if (segment->router != ignored_router &&
			    (!twin || !segment_same_config(segment, twin)))
				return false;
		}
	}
	return true;
}

/* The routers have just the plan, it obeys just this intent, and a second run changes nothing. */
static void check_settled(struct run *run, const struct intent *intent)
{
	double load[WORLD_LINKS_MAX] = {};
	struct world *world = run->world;
	struct rules rules = {};
	struct run again;

	check(world, same_segments(world->segments, run->plan.version.segments, NOWHERE));
	check(world, world_allow(world, intent, &rules));
	world_judge(world, &rules, run->request.demand, load);
	for (int l = 0; l < run->network.link_count; l++) {
		check(world, fabs(load[world_link_of(&run->network, l)] -
				  run->plan.trace.share[l]) < 1e-9);
		check(world, run->plan.trace.used[l] == run->plan.dag.member[l]);
	}

	check(world, run_open(&again, world, intent));
	check(world, again.plan.change == CHANGE_NONE);
	run_close(&again);
}

static bool ingresses_use_two_versions(const struct segment *segments)
{
	const struct segment *junction;
	const struct segment *policy;
	const struct sid_list *list;
	struct segment *used = NULL;
	bool two;

	darr_foreach_p (segments, policy)
		darr_foreach_p (policy->lists, list)
			darr_foreach_p (segments, junction)
				if (policy->is_policy && !junction->is_policy &&
				    list->label_count &&
				    list->labels[list->label_count - 1] == junction->binding_sid)
					*darr_append(used) = *junction;
	two = count_versions(used) == 2;
	darr_free(used);
	return two;
}

/* Returns whether the intent is now deployed. */
static bool deploy(struct world *world, const struct intent *intent, struct rules *rules,
		   enum fault fault, struct tally *tally)
{
	bool feasible = world_allow(world, intent, rules);
	enum rollout_result result = ROLLOUT_STUCK;
	struct run run;

	check(world, run_open(&run, world, intent) == feasible);
	if (feasible) {
		/* The one case in which the manual allows a detour, and mptectl warns of it. */
		if (run.plan.version.may_detour) {
			check(world, ingresses_use_two_versions(world->segments));
			rules->may_detour = true;
			tally->detours++;
		}
		run.rules = rules;
		run.fault = fault;
		run.writes_to_fault = (int)world_random(world, darr_len(run.plan.steps) + 1);
		result = roll_out(&run, run.plan.steps);
		tally->changes[run.plan.change]++;
		tally->results[result] += !run.killed;
		tally->kills += run.killed;
	}

	if (result == ROLLOUT_ROLLED_BACK && !run.killed)
		check(world,
		      same_segments(world->segments, run.deployed.segments, run.lost_router));
	if (result == ROLLOUT_DONE) {
		check_settled(&run, intent);
		*rules = (struct rules){};
		world_allow(world, intent, rules);
	}
	run_close(&run);
	return result == ROLLOUT_DONE;
}

/* `retry`: after a fault the same intent is applied again; otherwise the next one is. */
static struct tally deploy_sequences(bool faults, bool retry)
{
	struct tally tally = {};

	for (unsigned int seed = 1; seed <= seed_count(); seed++) {
		struct intent previous = {};
		struct rules rules = {};
		struct world world;

		world_init(&world, seed);
		for (int i = 0; i < INTENTS_PER_SEED; i++) {
			enum fault fault = faults ? world_random(&world, FAULTS) : FAULT_NONE;
			struct intent intent;

			world_intent(&world, i ? &previous : NULL, &intent);
			if (!deploy(&world, &intent, &rules, fault, &tally) && retry)
				deploy(&world, &intent, &rules, FAULT_NONE, &tally);
			intent_free(&previous);
			previous = intent;
		}
		intent_free(&previous);
		world_free(&world);
	}
	return tally;
}

static void every_step_of_every_change_delivers_within_the_constraints(void **state)
{
	struct tally tally = deploy_sequences(false, false);

	assert_true(tally.changes[CHANGE_CREATE] && tally.changes[CHANGE_LOCAL] &&
		    tally.changes[CHANGE_GLOBAL]);
}

static void a_failed_or_killed_run_is_rolled_back_or_finished_by_the_next(void **state)
{
	struct tally tally = deploy_sequences(true, true);

	assert_true(tally.kills && tally.results[ROLLOUT_ROLLED_BACK] &&
		    tally.results[ROLLOUT_STUCK] && tally.results[ROLLOUT_LEFTOVERS]);
	assert_int_equal(tally.detours, 0);
}

static void a_killed_run_may_be_followed_by_another_intent(void **state)
{
	assert_true(deploy_sequences(true, false).kills);
}

static bool has_binding_sid(const struct segment *segments, const struct segment *policy)
{
	const struct segment *segment;

	darr_foreach_p (segments, segment)
		if (segment->router == policy->router &&
		    segment->binding_sid == policy->binding_sid)
			return true;
	return false;
}

/* Only a run that dies, or loses a router, may leave an ingress without its binding SID. */
static void recolor(struct world *world, struct intent *intent, struct rules *rules,
		    enum fault fault, struct tally *tally)
{
	const struct segment *segment;
	struct segment *before = NULL;

	darr_foreach_p (world->segments, segment)
		segments_add(&before, segment);
	intent->color++;
	intent->slack = 5 * world_random(world, 8);
	deploy(world, intent, rules, fault, tally);
	darr_foreach_p (before, segment)
		if (segment->is_policy && (fault == FAULT_NONE || fault == FAULT_REFUSE))
			check(world, has_binding_sid(world->segments, segment));
	check(world, deploy(world, intent, rules, FAULT_NONE, tally));
	segments_free(&before);
}

static void a_binding_sid_moves_to_the_policy_of_a_new_color(void **state)
{
	struct tally tally = {};

	for (unsigned int seed = 1; seed <= seed_count(); seed++) {
		struct intent_end *ingress;
		struct rules rules = {};
		struct intent intent;
		struct world world;

		world_init(&world, seed);
		world_intent(&world, NULL, &intent);
		darr_foreach_p (intent.ingresses, ingress)
			ingress->binding_sid = 30000;
		if (deploy(&world, &intent, &rules, FAULT_NONE, &tally))
			for (enum fault fault = FAULT_NONE; fault < FAULTS; fault++)
				recolor(&world, &intent, &rules, fault, &tally);
		intent_free(&intent);
		world_free(&world);
	}
	assert_true(tally.kills && tally.results[ROLLOUT_ROLLED_BACK]);
	assert_int_equal(tally.detours, 0);
}

/* Calls `test` for each seed's first feasible plan, once it is deployed. Returns their number. */
static unsigned int with_each_plan(void (*test)(struct run *run, struct intent *intent))
{
	unsigned int count = 0;

	for (unsigned int seed = 1; seed <= seed_count(); seed++) {
		struct intent intent;
		struct world world;
		struct run run;

		world_init(&world, seed);
		world_intent(&world, NULL, &intent);
		intent.fixed_weights = false;
		if (run_open(&run, &world, &intent) &&
		    roll_out(&run, run.plan.steps) == ROLLOUT_DONE) {
			test(&run, &intent);
			count++;
		}
		run_close(&run);
		intent_free(&intent);
		world_free(&world);
	}
	return count;
}

/* By the max-flow min-cut theorem, the best that any weights can do is set by the worst cut. */
static void check_utilisation(struct run *run, struct intent *intent)
{
	const struct network *network = &run->network;
	double highest = 0;
	double bound = 0;
	struct run whole;

	/* With fixed weights no link is dropped for carrying nothing. */
	intent->fixed_weights = true;
	check(run->world, run_open(&whole, run->world, intent));

	for (uint32_t side = 1; side < 1U << network->router_count; side++) {
		double demand = 0;
		double capacity = 0;

		for (int r = 0; r < network->router_count; r++)
			if (side >> r & 1)
				demand +=
					run->request.egress[r] ? -INFINITY : run->request.demand[r];
		for (int l = 0; demand > 0 && l < network->link_count; l++)
			if (whole.plan.dag.member[l] && (side >> network->links[l].from & 1) &&
			    !(side >> network->links[l].to & 1))
				capacity += network->links[l].capacity;
		if (demand > 0)
			bound = MAX(bound, demand / capacity);
	}
	for (int l = 0; l < network->link_count; l++)
		highest = MAX(highest, run->plan.trace.share[l] / network->links[l].capacity);

	check(run->world, highest >= bound * (1 - 1e-9) && highest <= bound * ROUNDING_ALLOWANCE);
	run_close(&whole);
}

static void weights_minimise_the_highest_utilisation(void **state)
{
	assert_true(with_each_plan(check_utilisation));
}

static void check_junctions_branch(struct run *run, struct intent *intent)
{
	const struct segment *segment;
	const int *l;

	darr_foreach_p (run->plan.version.segments, segment) {
		int ways_out = 0;

		darr_foreach_p (run->network.routers[segment->router].out, l)
			ways_out += run->plan.dag.member[*l];
		check(run->world, segment->is_policy || !run->world->plain || ways_out > 1);
	}
}

static void a_router_with_one_way_out_gets_no_junction(void **state)
{
	assert_true(with_each_plan(check_junctions_branch));
}

static void check_deletion(struct run *run, struct intent *intent)
{
	struct rules rules = {};
	struct step *steps;
	struct run next;

	world_allow(run->world, intent, &rules);
	run_open(&next, run->world, intent);
	next.rules = &rules;
	steps = rollout_steps(&next.deployed, intent->name, NULL, NULL);
	check(run->world,
	      roll_out(&next, steps) == ROLLOUT_DONE && !darr_len(run->world->segments));
	darr_free(steps);
	run_close(&next);
}

static void deletion_leaves_nothing_and_drops_no_packet_on_the_way(void **state)
{
	assert_true(with_each_plan(check_deletion));
}

static void check_replanning(struct run *run, struct intent *intent)
{
	struct rules rules = {};
	struct run next;
	bool feasible;
	int l = (int)world_random(run->world, (unsigned int)run->network.link_count);

	while (!run->plan.dag.member[l])
		l = (l + 1) % run->network.link_count;
	world_cut_link(run->world, world_link_of(&run->network, l));

	feasible = world_allow(run->world, intent, &rules);
	check(run->world, run_open(&next, run->world, intent) == feasible);
	if (feasible) {
		check(run->world, roll_out(&next, next.plan.steps) == ROLLOUT_DONE);
		check_settled(&next, intent);
	}
	run_close(&next);
}

static void a_failed_link_is_planned_around(void **state)
{
	assert_true(with_each_plan(check_replanning));
}

/* Takes down the junction that the version writes first. False if it has none. */
static bool kill_junction(struct world *world, const struct version *version)
{
	const struct segment *last = darr_last(version->segments);
	struct segment *segment;

	darr_foreach_p (world->segments, segment)
		if (!last->is_policy && segment == segments_find(world->segments, last))
			segment->health = SEGMENT_DOWN;
	return !last->is_policy;
}

static void check_dead_versions(struct run *run, struct intent *intent)
{
	struct world *world = run->world;
	const struct step *step;
	struct rules rules = {};
	struct run next;

	if (!kill_junction(world, &run->plan.version))
		return;

	/* The run that replaces it is killed before the ingresses, and its junction dies too. */
	check(world, run_open(&next, world, intent));
	for (step = next.plan.steps; !step_segment(step)->is_policy; step++)
		world_write(world, step);
	kill_junction(world, &next.plan.version);
	check(world, count_versions(world->segments) == 2);
	run_close(&next);

	intent->slack += 5 * world_random(world, 2);
	world_allow(world, intent, &rules);
	check(world, run_open(&next, world, intent));
	darr_foreach_p (next.plan.steps, step) {
		if (step->before && step->after && step->before->health == SEGMENT_DOWN)
			check(world, next.plan.version.in_place &&
					     !segment_same_config(step->before, step->after));
		world_write(world, step);
		world_judge(world, &rules, NULL, NULL);
	}
	check_settled(&next, intent);
	run_close(&next);
}

static void a_dead_version_that_carries_nothing_is_replaced(void **state)
{
	assert_true(with_each_plan(check_dead_versions));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_step_of_every_change_delivers_within_the_constraints),
		cmocka_unit_test(a_failed_or_killed_run_is_rolled_back_or_finished_by_the_next),
		cmocka_unit_test(a_killed_run_may_be_followed_by_another_intent),
		cmocka_unit_test(a_binding_sid_moves_to_the_policy_of_a_new_color),
		cmocka_unit_test(weights_minimise_the_highest_utilisation),
		cmocka_unit_test(a_router_with_one_way_out_gets_no_junction),
		cmocka_unit_test(deletion_leaves_nothing_and_drops_no_packet_on_the_way),
		cmocka_unit_test(a_failed_link_is_planned_around),
		cmocka_unit_test(a_dead_version_that_carries_nothing_is_replaced),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
