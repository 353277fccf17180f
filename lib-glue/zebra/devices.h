// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's veth pair: the head device, which routes lead to, and the segmenter behind it. */
#ifndef LIB_GLUE_ZEBRA_DEVICES_H
#define LIB_GLUE_ZEBRA_DEVICES_H

#include "lib-glue/zebra/module.h"

#include "lib/if.h"

/* The ID of the program that an earlier zebra left on them, or 0. */
uint32_t devices_earlier_program(void);

/* Makes or mends them. Returns 0 or an errno value, and says whether routes may have been lost. */
int devices_set_up(bool *routes_lost);
void devices_remove(void);
ifindex_t head_ifindex(void);

/* Removes the veth pairs that release 1 repaired with. */
void devices_remove_gates(void);

#endif
