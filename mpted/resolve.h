// SPDX-License-Identifier: GPL-2.0-or-later
/* From segment lists to weighted next hops (RFC 9256 2.11 and 5.1). */
#ifndef MPTED_RESOLVE_H
#define MPTED_RESOLVE_H

#include "lib-glue/fib.h"
#include "lib-glue/traffic.h"
#include "mpted/model.h"

#define MPTE_REASON_SIZE 160

enum mpte_status {
	MPTE_INSTALLING,
	MPTE_UP,
	MPTE_DOWN,
};

/* Darrs, NULL when empty. */
struct hop_set {
	struct glue_nexthop *primaries;
	struct glue_nexthop *backups;
};

struct policy;

struct segment_list {
	uint16_t id;
	struct sid_list sids;

	const struct policy *policy;
	const struct sid *first; /* unless it has `via` */
	enum mpte_status status;
	char reason[MPTE_REASON_SIZE];
	struct hop_set nexthops;
	struct traffic traffic;
};

/* Between these two, the policy is marked dirty when the list's first SID changes. */
void segment_list_start(struct segment_list *list, struct policy *policy);
void segment_list_stop(struct segment_list *list, const struct policy *policy);
void segment_list_resolve(struct segment_list *list, uint8_t max_depth);

/* Gives each list in the darr its weight's share, divided evenly among its next hops. */
void hop_set_combine(struct hop_set *combined, const struct segment_list *lists);
struct glue_forwarding hop_set_forwarding(const struct hop_set *nexthops);
void hop_set_free(struct hop_set *nexthops);

#endif
