// SPDX-License-Identifier: GPL-2.0-or-later
/* The traffic of junctions, policies and their segment lists. */
#ifndef MPTED_TRAFFIC_H
#define MPTED_TRAFFIC_H

#include "lib/typesafe.h"

#include "lib-glue/traffic.h"

/* A list's counter is named by its policy's key, and its own ID in the low bits. */
#define LIST_ID_BITS 16

PREDECL_HASH(meters);

struct policy;
struct segment_list;

struct meter {
	struct meters_item item;
	uint64_t key;
	struct traffic total;
};

void meter_start(struct policy *policy);
void meter_stop(struct policy *policy);
uint64_t meter_counter(const struct segment_list *list);

/* For struct glue_callbacks. */
void meter_counted(void *arg, uint64_t counter, const struct traffic *traffic);

#endif
