// SPDX-License-Identifier: GPL-2.0-or-later
/* libfrr's counts of allocations by MTYPE, but for the simulator's own. */
#ifndef TESTS_SIM_MEMORY_H
#define TESTS_SIM_MEMORY_H

#include <stddef.h>

size_t sim_allocations(void);
/* One "name: count" line for each MTYPE that is in use. */
void sim_describe_allocations(char *text, size_t size);

#endif
