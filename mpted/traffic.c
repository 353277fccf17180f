// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The data plane counts for each list, and the policy adds up its lists. A key comes from the color
 * and the endpoint, so it also tells whose an entry is that has outlasted our restart.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/jhash.h"

#include "mpted/policy.h"

static int meter_compare(const struct meter *a, const struct meter *b)
{
	return numcmp(a->key, b->key);
}

static uint32_t meter_hash(const struct meter *meter)
{
	return jhash(&meter->key, sizeof(meter->key), 0);
}

DECLARE_HASH(meters, struct meter, item, meter_compare, meter_hash);

static struct meters_head meters = INIT_HASH(meters);

void meter_start(struct policy *policy)
{
	const struct ipaddr *endpoint = &policy->key.endpoint;
	/* Above the color: 0 for a junction, and for a policy any other 16 bits. */
	uint64_t place = 0;

	if (!policy_is_junction(policy))
		place = jhash(&endpoint->ip, IPADDRSZ(endpoint), 0) % UINT16_MAX + 1;
	do {
		policy->meter.key = (place << 32 | policy->key.color) << LIST_ID_BITS;
		place = place % UINT16_MAX + 1;
	} while (meters_add(&meters, &policy->meter));
}

void meter_stop(struct policy *policy)
{
	meters_del(&meters, &policy->meter);
}

uint64_t meter_counter(const struct segment_list *list)
{
	return list->policy->meter.key | list->id;
}

void meter_counted(void *arg, uint64_t counter, const struct traffic *traffic)
{
	const struct meter wanted = { .key = counter >> LIST_ID_BITS << LIST_ID_BITS };
	struct meter *meter = meters_find(&meters, &wanted);
	struct segment_list *list;

	if (!meter)
		return;
	traffic_add(&meter->total, traffic);
	darr_foreach_p (container_of(meter, struct policy, meter)->config.lists, list)
		if (list->id == (uint16_t)counter)
			traffic_add(&list->traffic, traffic);
}
