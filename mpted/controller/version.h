// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives a plan its color and binding SIDs: those of a version on the routers, to be changed in
 * place (draft 10.1), or new ones (draft 10.2).
 */
#ifndef MPTED_CONTROLLER_VERSION_H
#define MPTED_CONTROLLER_VERSION_H

#include "mpted/controller/dag.h"
#include "mpted/controller/segment.h"

struct version {
	struct segment *segments; /* darr, in the plan's order */
	bool in_place;		  /* it changes junctions that may carry traffic */
	bool may_detour;	  /* while it does, a path may be too long or pass a router twice */
};

bool version_choose(struct version *version, const struct request *request, const struct dag *dag,
		    const struct segment *plan, const struct deployment *deployed,
		    struct problem *problem);

/* Whether the routers need this segment written: it differs there, or does not work. */
bool needs_writing(const struct deployment *deployed, const struct segment *segment);

#endif
