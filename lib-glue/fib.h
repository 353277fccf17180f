// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The daemon's label entries and routes.
 *
 * Setting an entry replaces it whole and never interrupts its traffic; setting it to what it is
 * costs nothing. Writes to zebra are batched. doc/data-plane.md describes what zebra does with them.
 */
#ifndef LIB_GLUE_FIB_H
#define LIB_GLUE_FIB_H

#include "lib/if.h"
#include "lib/ipaddr.h"
#include "lib/mpls.h"
#include "lib/nexthop.h"
#include "lib/prefix.h"

/* The most primaries in an entry, and the most backups. */
#define GLUE_NEXTHOPS_MAX MIN(MULTIPATH_NUM, 64)

#define GLUE_COUNTERS 2

struct glue_nexthop {
	ifindex_t ifindex;
	/* A neighbour on that interface. IPADDR_NONE, with the loopback: pop and look up again. */
	struct ipaddr gateway;
	/* Outermost first. Implicit nulls are skipped; no labels means pop. */
	uint8_t label_count;
	mpls_label_t labels[MPLS_MAX_LABELS];
	/* Share of the traffic; 0 on every next hop means plain ECMP. */
	uint32_t weight;
	/* The daemon's names for counters of its traffic, which `counted` reports; 0 is none. */
	uint64_t counters[GLUE_COUNTERS];
	/* Of a primary: its backups, as indexes into glue_forwarding.backups. */
	uint8_t backup_count;
	uint8_t backups[NEXTHOP_MAX_BACKUPS];
};

struct glue_forwarding {
	const struct glue_nexthop *primaries;
	size_t primary_count;
	const struct glue_nexthop *backups;
	size_t backup_count;
	/* Of a route: the largest IP packet that fits the links beyond the first, or 0. */
	uint32_t mtu;
};

/* False, with nothing changed, if there is no primary or a count or an index is out of range. */
bool glue_fib_set_label(mpls_label_t label, const struct glue_forwarding *forwarding);
bool glue_fib_set_route(const struct prefix *prefix, const struct glue_forwarding *forwarding);
void glue_fib_delete_label(mpls_label_t label);
void glue_fib_delete_route(const struct prefix *prefix);

/* What zebra last said of an entry that is set. */
enum glue_fate {
	GLUE_IN_USE, /* or it has not said yet */
	GLUE_REFUSED,
	GLUE_OUTRANKED,
};

enum glue_fate glue_fib_label_fate(mpls_label_t label);
enum glue_fate glue_fib_route_fate(const struct prefix *prefix);
/* "refused" or "outranked". */
const char *glue_fate_name(enum glue_fate fate);
size_t glue_fib_refused_routes(void);

/*
 * Asks for `synced(token)` once all earlier changes are in the data plane. Many may be outstanding,
 * and they outlast a restart of zebra. One per batch of changes is enough.
 */
void glue_fib_sync(uint64_t token);

/*
 * The primary next hop has failed; a NULL gateway stands for every neighbour on the interface.
 * True: zebra moves all entries with that primary to their backups, in constant time, and keeps
 * them there until glue_fib_nexthop_restored(). False: only rewriting each entry repairs it.
 */
bool glue_fib_nexthop_failed(ifindex_t ifindex, const struct ipaddr *gateway);
void glue_fib_nexthop_restored(ifindex_t ifindex, const struct ipaddr *gateway);

/*
 * Graceful restart. If the daemon dies, zebra keeps its entries and label chunks for this long
 * (at first 0). The next run gets `ready(true)`, reads the entries, claims their labels with
 * glue_label_claim() and sets them again.
 */
void glue_fib_set_restart_time(uint32_t milliseconds);

/* Lists the retained label entries that have not been set or deleted since. */
typedef void glue_fib_visit(void *arg, mpls_label_t label,
			    const struct glue_forwarding *forwarding);
void glue_fib_retained_walk(glue_fib_visit *visit, void *arg);

/*
 * Ends recovery: retained entries and routes that were not set again are deleted, in slices, and
 * their labels freed unless claimed. Every `ready(true)` needs one such call, at once if the daemon
 * recovers nothing.
 */
void glue_fib_retained_sweep(void);

#endif
