// SPDX-License-Identifier: GPL-2.0-or-later
/* What keeps Linux from forwarding, although the junctions and policies are up. */
#ifndef MPTED_MGMT_WARNINGS_H
#define MPTED_MGMT_WARNINGS_H

#include "lib-glue/interface.h"

struct mpte_warning {
	char text[2 * GLUE_PROBLEM_TEXT_SIZE];
};

/* A darr, for the caller to free. */
struct mpte_warning *mpte_warnings(void);

#endif
