// SPDX-License-Identifier: GPL-2.0-or-later
/* The tc filters that run the program. The user's own filters and qdiscs are left as they are. */
#ifndef LIB_GLUE_ZEBRA_FILTERS_H
#define LIB_GLUE_ZEBRA_FILTERS_H

#include "lib-glue/zebra/module.h"

#include "lib/if.h"

/* After the filters that a user has numbered, and clear of those that tc numbers itself. */
#define FILTER_PREFERENCE 8847

enum filter_place {
	FILTER_LABELED_IN,
	FILTER_ALL_OUT,
};

struct filter_state {
	uint32_t program_id; /* 0: there is no filter of ours */
	bool own_qdisc;
	bool preceded; /* by another filter that sees labeled frames */
	bool others;
};

struct filter_state filter_query(ifindex_t ifindex, enum filter_place place);
/*
 * Takes the place of an earlier filter without a gap. `own_qdisc` says that a qdisc which is there
 * already is ours. Returns 0 or an errno value.
 */
int filter_attach(ifindex_t ifindex, enum filter_place place, bool own_qdisc);
void filter_detach(ifindex_t ifindex, enum filter_place place);
void filters_detach_all(void);

#endif
