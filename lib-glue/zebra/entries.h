// SPDX-License-Identifier: GPL-2.0-or-later
/* Entries and their paths, from next hops. Hold `tables_lock`. */
#ifndef LIB_GLUE_ZEBRA_ENTRIES_H
#define LIB_GLUE_ZEBRA_ENTRIES_H

#include "lib-glue/zebra/links.h"

#include "lib/nexthop.h"

struct hop {
	struct neighbor neighbor;
	ref_t tunnel; /* not 0: the labels go under this entry's, and there is no neighbor */
	const mpls_label_t *labels; /* implicit nulls are skipped */
	size_t label_count;
	uint32_t weight;	  /* 0 counts as 1 */
	const uint64_t *counters; /* PATH_COUNTERS names, or NULL */
	int backup;		  /* of a primary: an index into the backups, or -1 */
};

struct hops {
	uint8_t owner;
	bool of_label; /* a pop that leads to no neighbor then delivers the packet here */
	size_t primary_count;
	size_t backup_count;
	struct hop primaries[PRIMARIES_MAX];
	struct hop backups[PRIMARIES_MAX];
};

/* Cheaper than clearing it all. */
void hops_init(struct hops *hops, uint8_t owner, bool of_label);
/* NULL if there is no more room. */
struct hop *hops_add(struct hops *hops, bool backup, ifindex_t ifindex, enum nexthop_types_t type,
		     const union g_addr *gateway);

/* 0 if the program cannot reach one of the primaries, or memory has run out. */
ref_t paths_new(const struct hops *hops);
void paths_put(ref_t ref);
const struct path *paths_get(ref_t ref, size_t index);

/* These two take over the paths. An entry for routes has a serial number for its name. */
ref_t route_entry_new(uint8_t owner, ref_t paths);
void entry_set_paths(ref_t ref, ref_t paths);
void entry_hold(ref_t ref);
void entry_put(ref_t ref);

/* Without hops, or if it fails, the label has no entry afterwards. */
bool label_set(mpls_label_t label, const struct hops *hops);
/* Of labels and of routes. */
size_t entries_owned_by(uint8_t owner);

/* Keeps an earlier zebra's entries forwarding, until they are set again or expire. */
void entries_inherit(void);
void entries_expire_inherited(void);

#endif
