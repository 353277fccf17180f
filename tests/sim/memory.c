// SPDX-License-Identifier: GPL-2.0-or-later
/* libfrr's counts of allocations by MTYPE, but for the simulator's own. */
#include <zebra.h>

#include "lib/memory.h"
#include "lib/printfrr.h"

#include "tests/sim/memory.h"
#include "tests/sim/world.h"

struct census {
	size_t total;
	struct fbuf *text;
};

static int count_type(void *arg, struct memgroup *group, struct memtype *type)
{
	struct census *census = arg;
	size_t count = type && type != MTYPE_SIM ? mtype_stats_alloc(type) : 0;

	census->total += count;
	if (count && census->text)
		bprintfrr(census->text, "%s: %zu\n", type->name, count);
	return 0;
}

size_t sim_allocations(void)
{
	struct census census = {};

	qmem_walk(count_type, &census);
	return census.total;
}

void sim_describe_allocations(char *text, size_t size)
{
	struct fbuf buffer = { .buf = text, .pos = text, .len = size - 1 };

	qmem_walk(count_type, &(struct census){ .text = &buffer });
	*buffer.pos = '\0';
}
