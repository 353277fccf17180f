// SPDX-License-Identifier: GPL-2.0-or-later
/* The tc filters that run the program. The user's own filters and qdiscs are left as they are. */
#ifndef LIB_GLUE_ZEBRA_FILTERS_H
#define LIB_GLUE_ZEBRA_FILTERS_H

#include "lib-glue/zebra/module.h"

#include "lib/if.h"

enum filter_place {
	FILTER_LABELED_IN,
	FILTER_ALL_OUT,
};

/* The ID of the program in our filter, or 0 if there is no such filter. */
uint32_t filter_program(ifindex_t ifindex, enum filter_place place);
/* Takes the place of an earlier filter without a gap. Returns 0 or an errno value. */
int filter_attach(ifindex_t ifindex, enum filter_place place);
void filter_detach(ifindex_t ifindex, enum filter_place place);
void filters_detach_all(void);

#endif
