// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Timers and jobs. Both are embedded in their owner (use container_of), start out zeroed, and must
 * be stopped before it is freed. A job is work over many LSPs, done a small step at a time.
 */
#ifndef RSVPD_CORE_SCHEDULE_H
#define RSVPD_CORE_SCHEDULE_H

#include "lib/typesafe.h"

#define RSVP_NEVER UINT64_MAX

struct rsvp;

PREDECL_HEAP(rsvp_timers);
PREDECL_DLIST(rsvp_jobs);

struct rsvp_timer;
typedef void (*rsvp_timer_fn)(struct rsvp *rsvp, struct rsvp_timer *timer);

/* Packed, since every LSP holds five: its owner puts it after a 32-bit member. */
struct rsvp_timer {
	struct rsvp_timers_item item;
	uint64_t deadline;  /* on the engine's clock, in ms */
	rsvp_timer_fn fire; /* NULL unless it runs */
} __attribute__((packed, aligned(4)));

struct rsvp_job;
/* Does some microseconds of work, such as one LSP. To go on, it starts its job again. */
typedef void (*rsvp_job_fn)(struct rsvp *rsvp, struct rsvp_job *job);

struct rsvp_job {
	struct rsvp_jobs_item item;
	rsvp_job_fn step; /* NULL unless it is queued */
};

struct rsvp_schedule {
	struct rsvp_timers_head timers;
	struct rsvp_jobs_head jobs;
	size_t spent; /* of the budget of this run */
};

void rsvp_schedule_init(struct rsvp *rsvp);
void rsvp_schedule_fini(struct rsvp *rsvp);
/* Runs at most `budget` due timers and job steps. */
void rsvp_schedule_run(struct rsvp *rsvp, unsigned int budget);
/* For a step that did the work of many, such as a path computation. */
void rsvp_schedule_charge(struct rsvp *rsvp, size_t steps);
/* When there is next something to run: now, later, or RSVP_NEVER. */
uint64_t rsvp_schedule_next(const struct rsvp *rsvp);

/* Restarts a timer that is running. */
void rsvp_timer_start(struct rsvp *rsvp, struct rsvp_timer *timer, rsvp_timer_fn fire,
		      uint64_t delay_ms);
void rsvp_timer_stop(struct rsvp *rsvp, struct rsvp_timer *timer);

static inline bool rsvp_timer_running(const struct rsvp_timer *timer)
{
	return timer->fire != NULL;
}

/* Queues one step. Jobs take turns; one that is queued keeps its place. */
void rsvp_job_start(struct rsvp *rsvp, struct rsvp_job *job, rsvp_job_fn step);
void rsvp_job_stop(struct rsvp *rsvp, struct rsvp_job *job);

static inline bool rsvp_job_running(const struct rsvp_job *job)
{
	return job->step != NULL;
}

#endif
