// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws a plan: its routers from left to right, and each link's share. */
#ifndef MPTED_CONTROLLER_PICTURE_H
#define MPTED_CONTROLLER_PICTURE_H

#include "mpted/controller/plan.h"

/* SVG or Graphviz DOT, by the ending of `path`. */
bool picture_write(const struct plan *plan, const char *path, struct problem *problem);

#endif
