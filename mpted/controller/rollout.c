// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The order in which the routers are changed, and changed back (draft 5 and 10).
 *
 * Junctions are written from the egress toward the ingress, then the policies; what is no longer
 * needed goes last.  Traffic is delivered after every single step, so a run may be killed anywhere.
 *
 * The exception is the binding SID of a policy that gets another color or endpoint.  A router
 * refuses two policies with one binding SID, so the new one gets it when the old one has gone.
 */
#include <zebra.h>

#include "mpted/controller/rollout.h"
#include "mpted/controller/version.h"

/* The first wave after those of the junctions that segment `s` leads to. */
static int wave_after(const struct segment *target, size_t s, const int *waves)
{
	const struct sid_list *list;
	int wave = 0;

	darr_foreach_p (target[s].lists, list)
		for (size_t next = s + 1; list->label_count && next < darr_len(target); next++)
			if (!target[next].is_policy &&
			    target[next].binding_sid == list->labels[list->label_count - 1])
				wave = MAX(wave, waves[next]);
	return wave;
}

static void add_step(struct step **steps, int wave, const struct segment *before,
		     const struct segment *after)
{
	size_t i = darr_len(*steps);

	darr_append(*steps);
	for (; i > 0 && (*steps)[i - 1].wave > wave; i--)
		(*steps)[i] = (*steps)[i - 1];
	(*steps)[i] = (struct step){ .wave = wave, .before = before, .after = after };
}

static int next_wave(const struct step *steps)
{
	return darr_len(steps) ? steps[darr_len(steps) - 1].wave + 1 : 1;
}

static void add_removals(struct step **steps, const struct deployment *deployed, const char *dag,
			 const struct segment *target, bool policies)
{
	int wave = next_wave(*steps);
	const struct segment *segment;

	darr_foreach_p (deployed->segments, segment)
		if (segment->is_policy == policies && !strcmp(segment->dag, dag) &&
		    !segments_find(target, segment))
			add_step(steps, wave, segment, NULL);
}

/* Whether the policy that this one replaces still has its binding SID. */
static bool inherits_binding_sid(const struct deployment *deployed, const struct segment *policy)
{
	const struct segment *same = segments_find(deployed->segments, policy);
	const struct segment *old;

	darr_foreach_p (deployed->segments, old)
		if (old != same && old->is_policy && old->router == policy->router &&
		    old->binding_sid && old->binding_sid == policy->binding_sid &&
		    !strcmp(old->dag, policy->dag))
			return true;
	return false;
}

static void add_policies(struct step **steps, const struct deployment *deployed, const char *dag,
			 const struct segment *target, struct segment **interim)
{
	int wave = next_wave(*steps);
	const struct segment *policy;

	darr_foreach_p (target, policy)
		if (policy->is_policy && inherits_binding_sid(deployed, policy))
			segments_add(interim, policy)->binding_sid = 0;

	darr_foreach_p (target, policy) {
		const struct segment *unbound = segments_find(*interim, policy);
		const struct segment *first = unbound ? unbound : policy;

		if (policy->is_policy && needs_writing(deployed, first))
			add_step(steps, wave, segments_find(deployed->segments, policy), first);
	}

	add_removals(steps, deployed, dag, target, true);

	wave = next_wave(*steps);
	darr_foreach_p (target, policy) {
		const struct segment *unbound = segments_find(*interim, policy);

		if (unbound)
			add_step(steps, wave, unbound, policy);
	}
}

struct step *rollout_steps(const struct deployment *deployed, const char *dag,
			   const struct segment *target, struct segment **interim)
{
	int *waves = array_new(int, darr_len(target));
	const struct segment *segment;
	struct step *steps = NULL;

	for (size_t s = darr_len(target); s-- > 0;) {
		segment = &target[s];
		waves[s] = wave_after(target, s, waves);
		if (!segment->is_policy && needs_writing(deployed, segment))
			add_step(&steps, ++waves[s], segments_find(deployed->segments, segment),
				 segment);
	}
	array_free(waves);

	add_policies(&steps, deployed, dag, target, interim);
	add_removals(&steps, deployed, dag, target, false);
	return steps;
}

struct runner {
	const struct rollout_ops *ops;
	bool drained; /* since traffic was last moved */
};

static bool is_junction_removal(const struct step *step)
{
	assert(step->before || step->after);
	return !step->after && !step->before->is_policy;
}

static void run_wave(struct runner *runner, struct step *steps, size_t count)
{
	bool removes = false;
	bool moves = false;

	for (size_t i = 0; i < count; i++) {
		removes = removes || is_junction_removal(&steps[i]);
		moves = moves || step_segment(&steps[i])->is_policy ||
			(steps[i].before && steps[i].after);
	}
	if (removes && !runner->drained)
		runner->ops->drain(runner->ops->arg);
	runner->ops->write(runner->ops->arg, steps, count);
	runner->drained = !moves && (removes || runner->drained);
}

/* Undoes the first `end` steps, failed ones too: their router may have taken the change. */
static enum rollout_result roll_back(struct runner *runner, const struct step *steps, size_t end)
{
	bool stuck = false;

	while (end > 0 && !stuck) {
		int wave = steps[end - 1].wave;
		struct step *undo = NULL;
		const struct step *step;

		for (; end > 0 && steps[end - 1].wave == wave; end--)
			*darr_append(undo) = (struct step){
				.wave = wave,
				.before = steps[end - 1].after,
				.after = steps[end - 1].before,
				.is_undo = true,
			};
		run_wave(runner, undo, darr_len(undo));

		/* A junction that nothing leads to any more does no harm where it is. */
		darr_foreach_p (undo, step)
			stuck = stuck || (!step->done && !is_junction_removal(step));
		darr_free(undo);
	}
	return stuck ? ROLLOUT_STUCK : ROLLOUT_ROLLED_BACK;
}

static bool only_removals_from(const struct step *steps, size_t first)
{
	for (size_t i = first; i < darr_len(steps); i++)
		if (steps[i].after)
			return false;
	return true;
}

enum rollout_result rollout_run(struct step *steps, const struct rollout_ops *ops)
{
	struct runner runner = { .ops = ops };
	size_t end = 0;

	for (size_t start = 0; start < darr_len(steps); start = end) {
		while (end < darr_len(steps) && steps[end].wave == steps[start].wave)
			end++;
		run_wave(&runner, &steps[start], end - start);

		for (size_t i = start; i < end; i++)
			if (!steps[i].done)
				return only_removals_from(steps, i)
					       ? ROLLOUT_LEFTOVERS
					       : roll_back(&runner, steps, end);
	}
	return ROLLOUT_DONE;
}
