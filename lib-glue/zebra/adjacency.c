// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An adjacency fails at the first sign, from whoever sees it. It comes back only when the client
 * says so, or after a few quiet seconds: the routers beyond it may have dropped their state.
 *
 * These have a lock of their own, which is held for nothing but reading and writing memory.
 */
#include <zebra.h>

#include "lib-glue/zebra/adjacency.h"
#include "lib-glue/zebra/arena.h"

#include "lib/darr.h"
#include "lib/typesafe.h"
#include "lib/vrf.h"

/* Time for rsvpd to confirm a failure that only the carrier showed. */
#define CONFIRM_SECONDS 3

/* The first packets would be dropped while a new neighbor is resolved, so it gets a moment. */
#define RESOLVE_TRIES 10
#define RESOLVE_PAUSE_US 500

#define IN_USE_NS 2000000000ULL

PREDECL_RBTREE_UNIQ(watched);

struct watched {
	struct watched_item item;
	struct neighbor neighbor;
	ref_t ref;
	struct adjacency *record;

	struct link link;
	bool known; /* to the kernel's neighbor table */
	bool answers;
	bool needs_probe;
	bool logged;
	unsigned int quiet_seconds;
};

struct failure {
	struct neighbor neighbor;
	enum failure_source source;
};

static int watched_compare(const struct watched *a, const struct watched *b)
{
	return numcmp(a->neighbor.ifindex, b->neighbor.ifindex)
		       ?: ipaddr_cmp(&a->neighbor.address, &b->neighbor.address);
}

DECLARE_RBTREE_UNIQ(watched, struct watched, item, watched_compare);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct watched_head all = INIT_RBTREE_UNIQ(all);
static struct failure *failures;
static bool new_mtu;

static struct watched *find(const struct neighbor *neighbor)
{
	return watched_find(&all, &(struct watched){ .neighbor = *neighbor });
}

#define FOR_EACH_ON_LINK(watched, index)                                                        \
	for ((watched) =                                                                        \
		     watched_find_gteq(&all, &(struct watched){ .neighbor.ifindex = (index) }); \
	     (watched) && (watched)->neighbor.ifindex == (index);                               \
	     (watched) = watched_next(&all, watched))

static bool covers(const struct neighbor *wide, const struct neighbor *neighbor)
{
	return wide->ifindex == neighbor->ifindex &&
	       (IS_IPADDR_NONE(&wide->address) || !ipaddr_cmp(&wide->address, &neighbor->address));
}

static bool is_dead(const struct watched *watched)
{
	const struct failure *failure;

	darr_foreach_p (failures, failure)
		if (covers(&failure->neighbor, &watched->neighbor))
			return true;
	return !watched->link.up;
}

static void set_failed(struct watched *watched, bool failed)
{
	SHARED_STORE(watched->record->failed, failed);
	watched->quiet_seconds = 0;
}

static bool has_own_address(const struct watched *watched)
{
	return watched->link.resolves && !IS_IPADDR_NONE(&watched->neighbor.address);
}

static bool may_return(const struct watched *watched)
{
	return !is_dead(watched) && (watched->known || !has_own_address(watched));
}

static void withdraw(const struct neighbor *neighbor, enum failure_source source)
{
	for (size_t i = darr_len(failures); i-- > 0;)
		if (failures[i].source == source &&
		    (!neighbor || covers(neighbor, &failures[i].neighbor)))
			darr_remove(failures, i);
}

static void apply_link(struct watched *watched, const struct link *link)
{
	struct adjacency *record = watched->record;

	watched->link = *link;
	if (is_dead(watched))
		set_failed(watched, true);
	if (!link->mtu)
		return;

	new_mtu |= record->mtu && record->mtu != link->mtu;
	record->link = link->kind;
	record->mtu = link->mtu;
	memcpy(record->addresses.source, link->address, ETH_ALEN);
	if (!has_own_address(watched) && !watched->known) {
		/* As Linux does. */
		memcpy(record->addresses.destination, link->address, ETH_ALEN);
		SHARED_STORE(record->resolved, true);
	}
}

void adjacencies_link_changed(const struct link *link)
{
	struct watched *watched;

	frr_with_mutex (&lock)
		FOR_EACH_ON_LINK (watched, link->ifindex)
			apply_link(watched, link);
}

bool adjacencies_saw_new_mtu(void)
{
	frr_mutex_lock_autounlock(&lock);
	bool seen = new_mtu;

	new_mtu = false;
	return seen;
}

void adjacencies_carrier_lost(ifindex_t carrier_ifindex)
{
	struct watched *watched;

	frr_with_mutex (&lock)
		frr_each (watched, &all, watched)
			if (watched->link.carrier_ifindex == carrier_ifindex)
				set_failed(watched, true);
}

/* The last known address stays, since it is more likely right than not. */
void adjacencies_neighbor_changed(const struct neighbor_state *state)
{
	frr_mutex_lock_autounlock(&lock);
	struct watched *watched = find(&state->neighbor);

	if (!watched)
		return;
	/* bfdd says nothing of a session that is deleted while it is down. */
	if (state->answers && !watched->answers)
		withdraw(&state->neighbor, FAILURE_BFD);
	watched->known = state->known;
	watched->answers = state->answers;
	watched->needs_probe = state->needs_probe;
	if (state->known) {
		memcpy(watched->record->addresses.destination, state->link_address, ETH_ALEN);
		SHARED_STORE(watched->record->resolved, true);
	}
}

/* Returns whether a probe could help. */
static bool ask_kernel(const struct neighbor *neighbor)
{
	struct link link = link_query(neighbor->ifindex);
	struct neighbor_state state;

	adjacencies_link_changed(&link);
	if (IS_IPADDR_NONE(&neighbor->address))
		return false;
	state = neighbor_query(neighbor);
	adjacencies_neighbor_changed(&state);
	return link.up && link.resolves && !state.known;
}

static void watch(ref_t ref, const struct neighbor *neighbor)
{
	struct watched *watched = XCALLOC(MTYPE_REPAIR, sizeof(*watched));

	watched->neighbor = *neighbor;
	watched->ref = ref;
	watched->record = record_at(ref);
	frr_with_mutex (&lock)
		watched_add(&all, watched);
}

static struct neighbor neighbor_of(const struct adjacency *record)
{
	struct neighbor neighbor = { .ifindex = (ifindex_t)record->ifindex };

	if (record->family)
		neighbor.address.ipa_type = record->family == AF_INET ? IPADDR_V4 : IPADDR_V6;
	memcpy(&neighbor.address.ip, record->gateway, sizeof(record->gateway));
	return neighbor;
}

void adjacency_inherit(ref_t ref)
{
	struct neighbor neighbor = neighbor_of(record_at(ref));

	watch(ref, &neighbor);
	ask_kernel(&neighbor);
}

static ref_t adjacency_new(const struct neighbor *neighbor)
{
	struct adjacency *record;
	ref_t ref;

	if (link_query(neighbor->ifindex).kind == LINK_UNUSABLE)
		return 0;
	ref = record_new(RECORD_ADJACENCY, sizeof(*record));
	if (!ref)
		return 0;

	record = record_at(ref);
	record->ifindex = neighbor->ifindex;
	record->family = ipaddr_family(&neighbor->address);
	if (record->family)
		memcpy(record->gateway, &neighbor->address.ip, IPADDRSZ(&neighbor->address));
	watch(ref, neighbor);

	for (int tries = 0; ask_kernel(neighbor) && tries < RESOLVE_TRIES; tries++) {
		if (tries)
			usleep(RESOLVE_PAUSE_US);
		else
			neighbor_probe(neighbor);
	}
	return ref;
}

ref_t adjacency_get(const struct neighbor *neighbor)
{
	const struct watched *watched = NULL;

	frr_with_mutex (&lock)
		watched = find(neighbor);
	if (!watched)
		return adjacency_new(neighbor);
	watched->record->record.references++;
	return watched->ref;
}

void adjacency_put(ref_t ref)
{
	struct adjacency *record = record_at(ref);
	struct neighbor neighbor;

	if (--record->record.references)
		return;
	neighbor = neighbor_of(record);
	frr_with_mutex (&lock) {
		struct watched *watched = find(&neighbor);

		watched_del(&all, watched);
		XFREE(MTYPE_REPAIR, watched);
	}
	record_free(ref);
}

void adjacencies_refresh(void)
{
	struct neighbor *neighbors = NULL, *neighbor;
	const struct watched *watched;

	frr_with_mutex (&lock)
		frr_each (watched_const, &all, watched)
			darr_push(neighbors, watched->neighbor);
	darr_foreach_p (neighbors, neighbor)
		ask_kernel(neighbor);
	darr_free(neighbors);
}

void adjacencies_fail(const struct neighbor *neighbor, enum failure_source source)
{
	frr_mutex_lock_autounlock(&lock);
	struct watched *watched;

	FOR_EACH_ON_LINK (watched, neighbor->ifindex)
		if (covers(neighbor, &watched->neighbor))
			set_failed(watched, true);
	withdraw(neighbor, source);
	darr_push(failures, ((struct failure){ *neighbor, source }));
}

void adjacencies_restore(const struct neighbor *neighbor, enum failure_source source)
{
	frr_mutex_lock_autounlock(&lock);
	struct watched *watched;

	withdraw(neighbor, source);
	if (source != FAILURE_CLIENT)
		return;
	FOR_EACH_ON_LINK (watched, neighbor->ifindex)
		if (covers(neighbor, &watched->neighbor) && may_return(watched))
			set_failed(watched, false);
}

void adjacencies_forget_failures(enum failure_source source)
{
	frr_with_mutex (&lock)
		withdraw(NULL, source);
}

struct change {
	struct neighbor neighbor;
	bool failed;
};

static void revert_if_quiet(struct watched *watched, bool may_revert)
{
	if (!may_revert || !may_return(watched) || !SHARED_LOAD(watched->record->failed))
		watched->quiet_seconds = 0;
	else if (++watched->quiet_seconds > CONFIRM_SECONDS)
		set_failed(watched, false);
}

void adjacencies_tend(bool may_revert)
{
	struct neighbor *neglected = NULL, *neighbor;
	struct change *changes = NULL, *change;
	struct watched *watched;

	frr_with_mutex (&lock) {
		frr_each (watched, &all, watched) {
			if (watched->needs_probe && watched->link.up && has_own_address(watched))
				darr_push(neglected, watched->neighbor);
			revert_if_quiet(watched, may_revert);
			if (watched->logged == SHARED_LOAD(watched->record->failed))
				continue;
			watched->logged = !watched->logged;
			darr_push(changes, ((struct change){ watched->neighbor, watched->logged }));
		}
	}

	darr_foreach_p (neglected, neighbor)
		neighbor_probe(neighbor);
	darr_foreach_p (changes, change)
		zlog_notice("Next hop %pIA on %s %s", &change->neighbor.address,
			    ifindex2ifname(change->neighbor.ifindex, VRF_DEFAULT),
			    change->failed ? "failed: its labels take their backups"
					   : "is in use again");
	darr_free(neglected);
	darr_free(changes);
}

ifindex_t *adjacencies_carriers_in_use(void)
{
	frr_mutex_lock_autounlock(&lock);
	const struct watched *watched;
	ifindex_t *carriers = NULL;
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	frr_each (watched_const, &all, watched) {
		ifindex_t carrier = watched->link.carrier_ifindex;

		if (!SHARED_LOAD(watched->record->failed) &&
		    SHARED_LOAD(watched->record->checked_at) + IN_USE_NS >
			    now.tv_sec * 1000000000ULL + now.tv_nsec &&
		    (!carriers || *darr_last(carriers) != carrier))
			darr_push(carriers, carrier);
	}
	return carriers;
}

void adjacencies_finish(void)
{
	frr_mutex_lock_autounlock(&lock);
	struct watched *watched;

	while ((watched = watched_pop(&all)))
		XFREE(MTYPE_REPAIR, watched);
	darr_free(failures);
}
