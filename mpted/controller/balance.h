// SPDX-License-Identifier: GPL-2.0-or-later
/* Weights that minimise the highest link utilisation of a DAG. */
#ifndef MPTED_CONTROLLER_BALANCE_H
#define MPTED_CONTROLLER_BALANCE_H

#include "mpted/controller/dag.h"

/* Sets the weight of every member link; 0 for one that is better left unused. */
void balance(struct dag *dag, const struct request *request);

#endif
