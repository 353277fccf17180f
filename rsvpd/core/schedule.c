// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's timer queue and job queue. */

#include <zebra.h>

#include "rsvpd/core/rsvp.h"

static int timer_compare(const struct rsvp_timer *a, const struct rsvp_timer *b)
{
	return numcmp(a->deadline, b->deadline);
}

DECLARE_HEAP(rsvp_timers, struct rsvp_timer, item, timer_compare);
DECLARE_DLIST(rsvp_jobs, struct rsvp_job, item);

void rsvp_schedule_init(struct rsvp *rsvp)
{
	rsvp_timers_init(&rsvp->schedule.timers);
	rsvp_jobs_init(&rsvp->schedule.jobs);
}

void rsvp_schedule_fini(struct rsvp *rsvp)
{
	assert(rsvp_jobs_count(&rsvp->schedule.jobs) == 0);
	rsvp_timers_fini(&rsvp->schedule.timers);
	rsvp_jobs_fini(&rsvp->schedule.jobs);
}

static bool fire_due_timer(struct rsvp *rsvp)
{
	struct rsvp_timer *timer = rsvp_timers_first(&rsvp->schedule.timers);
	rsvp_timer_fn fire;

	if (!timer || timer->deadline > rsvp->now)
		return false;
	fire = timer->fire;
	rsvp_timer_stop(rsvp, timer);
	fire(rsvp, timer);
	return true;
}

static bool step_next_job(struct rsvp *rsvp)
{
	struct rsvp_job *job = rsvp_jobs_first(&rsvp->schedule.jobs);
	rsvp_job_fn step;

	if (!job)
		return false;
	step = job->step;
	rsvp_job_stop(rsvp, job);
	step(rsvp, job);
	return true;
}

void rsvp_schedule_run(struct rsvp *rsvp, unsigned int budget)
{
	rsvp->schedule.spent = 0;
	/* In turns, so that neither a wave of timers nor a long job starves the other. */
	while (rsvp->schedule.spent < budget) {
		unsigned int done = fire_due_timer(rsvp);

		if (rsvp->schedule.spent + done < budget)
			done += step_next_job(rsvp);
		if (!done)
			return;
		rsvp_schedule_charge(rsvp, done);
	}
}

void rsvp_schedule_charge(struct rsvp *rsvp, size_t steps)
{
	rsvp->schedule.spent += steps;
}

uint64_t rsvp_schedule_next(const struct rsvp *rsvp)
{
	const struct rsvp_timer *timer = rsvp_timers_const_first(&rsvp->schedule.timers);

	if (rsvp_jobs_count(&rsvp->schedule.jobs))
		return rsvp->now;
	return timer ? MAX(timer->deadline, rsvp->now) : RSVP_NEVER;
}

void rsvp_timer_start(struct rsvp *rsvp, struct rsvp_timer *timer, rsvp_timer_fn fire,
		      uint64_t delay_ms)
{
	rsvp_timer_stop(rsvp, timer);
	timer->deadline = rsvp->now + delay_ms;
	timer->fire = fire;
	rsvp_timers_add(&rsvp->schedule.timers, timer);
}

void rsvp_timer_stop(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	if (!timer->fire)
		return;
	rsvp_timers_del(&rsvp->schedule.timers, timer);
	timer->fire = NULL;
}

void rsvp_job_start(struct rsvp *rsvp, struct rsvp_job *job, rsvp_job_fn step)
{
	if (!job->step)
		rsvp_jobs_add_tail(&rsvp->schedule.jobs, job);
	job->step = step;
}

void rsvp_job_stop(struct rsvp *rsvp, struct rsvp_job *job)
{
	if (!job->step)
		return;
	rsvp_jobs_del(&rsvp->schedule.jobs, job);
	job->step = NULL;
}
