// SPDX-License-Identifier: GPL-2.0-or-later
/* What the controller prints, as text or as JSON. */
#ifndef MPTED_CONTROLLER_REPORT_H
#define MPTED_CONTROLLER_REPORT_H

#include "mpted/controller/plan.h"

/* The segments, each link's share, and the steps from what is deployed. */
void report_plan(const struct plan *plan, bool json);
/* The segments of one DAG, or with NULL of all, and the routers that could not be read. */
void report_deployment(const struct network *network, const struct deployment *deployed,
		       const char *dag, bool json);
/* One line for a step that has been tried. */
void report_step(const struct network *network, const struct step *step);

const char *change_text(enum plan_change change);

#endif
