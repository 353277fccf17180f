// SPDX-License-Identifier: GPL-2.0-or-later
/* From a request and what is deployed to the steps that fulfil it. No I/O. */
#ifndef MPTED_CONTROLLER_PLAN_H
#define MPTED_CONTROLLER_PLAN_H

#include "mpted/controller/rollout.h"
#include "mpted/controller/trace.h"
#include "mpted/controller/version.h"

enum plan_change {
	CHANGE_NONE,
	CHANGE_CREATE,
	CHANGE_LOCAL,  /* draft 10.1 */
	CHANGE_GLOBAL, /* draft 10.2 */
};

struct plan {
	const struct request *request;
	struct dag dag;
	struct version version;
	struct trace trace;	 /* of the version */
	struct step *steps;	 /* darr */
	struct segment *interim; /* darr: what the steps write besides the version */
	enum plan_change change;
};

/* Lowers the request's stack depths to the routers' own. Call plan_free() either way. */
bool plan_make(struct plan *plan, struct request *request, const struct deployment *deployed,
	       struct problem *problem);
void plan_free(struct plan *plan);

/* Whether no link gets more than its bandwidth. */
bool plan_fits(const struct plan *plan, struct problem *problem);
/* Of a link, from 0 to 1 and beyond; 0 if the intent gives no bandwidth. */
double plan_utilisation(const struct plan *plan, int link);

#endif
