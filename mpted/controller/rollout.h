// SPDX-License-Identifier: GPL-2.0-or-later
/* The order in which the routers are changed, and changed back (draft 5 and 10). */
#ifndef MPTED_CONTROLLER_ROLLOUT_H
#define MPTED_CONTROLLER_ROLLOUT_H

#include "mpted/controller/segment.h"

/* One segment written or removed. Steps of one wave do not depend on each other. */
struct step {
	int wave;
	const struct segment *before; /* NULL: it is created */
	const struct segment *after;  /* NULL: it is removed */
	bool is_undo;		      /* done once configured, even if it is not up */

	bool done;
	struct problem problem;
};

static inline const struct segment *step_segment(const struct step *step)
{
	return step->after ? step->after : step->before;
}

/*
 * The darr of steps that leaves `target` as all there is of the DAG.  `target` is in the order of
 * encode(), or NULL to delete the DAG.  The darr `interim` gets the segments that exist only on the
 * way, for the caller to free; a deletion has none.  The steps point into all three.
 */
struct step *rollout_steps(const struct deployment *deployed, const char *dag,
			   const struct segment *target, struct segment **interim);

struct rollout_ops {
	/* Tries all the steps, and sets `done` in those that the router's state confirms. */
	void (*write)(void *arg, struct step *steps, size_t count);
	/* Waits for the packets that are under way. */
	void (*drain)(void *arg);
	void *arg;
};

enum rollout_result {
	ROLLOUT_DONE,
	ROLLOUT_LEFTOVERS,   /* the target works, but something old could not be removed */
	ROLLOUT_ROLLED_BACK, /* traffic flows as before */
	ROLLOUT_STUCK,	     /* a change could not be undone, so all that it may use was left */
};

enum rollout_result rollout_run(struct step *steps, const struct rollout_ops *ops);

#endif
