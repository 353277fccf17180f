// SPDX-License-Identifier: GPL-2.0-or-later
/* The counters that clients name on their next hops, and the reports of all traffic to clients. */
#ifndef LIB_GLUE_ZEBRA_COUNTERS_H
#define LIB_GLUE_ZEBRA_COUNTERS_H

#include "lib-glue/zebra/module.h"

/* Hold `tables_lock` for these three. The name 0 has no counter, and 0 may be put. */
ref_t counter_get(uint8_t owner, uint64_t name);
void counter_put(ref_t ref);
/* An earlier zebra's record, whose references are counted already. */
void counter_inherit(ref_t ref);

/* Sends what has been counted since the last call, for a bounded part of the tables. */
void counters_report(void);
/* A client is new, and lacks the totals of dropped packets. */
void counters_repeat_drops(void);
void counters_finish(void);

#endif
