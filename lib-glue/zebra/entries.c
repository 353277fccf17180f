// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Records count their references. A label's entry has one from the table of labels, and a route's
 * one from each route and from each path that leads into it.
 */
#include <zebra.h>

#include "lib-glue/zebra/adjacency.h"
#include "lib-glue/zebra/arena.h"
#include "lib-glue/zebra/counters.h"
#include "lib-glue/zebra/entries.h"
#include "lib-glue/zebra/program.h"

#include "lib/route_types.h"

/* Linux gives the loopback this index in every namespace. */
#define LOOPBACK_IFINDEX 1
/* So that the weights of all primaries add up in 31 bits. */
#define WEIGHT_MAX (INT32_MAX / PRIMARIES_MAX)

static size_t entry_counts[ZEBRA_ROUTE_MAX];

void hops_init(struct hops *hops, uint8_t owner, bool of_label)
{
	hops->owner = owner;
	hops->of_label = of_label;
	hops->primary_count = hops->backup_count = 0;
}

struct hop *hops_add(struct hops *hops, bool backup, ifindex_t ifindex, enum nexthop_types_t type,
		     const union g_addr *gateway)
{
	size_t *count = backup ? &hops->backup_count : &hops->primary_count;
	struct hop *hop;

	if (*count == PRIMARIES_MAX)
		return NULL;
	hop = &(backup ? hops->backups : hops->primaries)[(*count)++];
	*hop = (struct hop){ .neighbor.ifindex = ifindex, .backup = -1 };

	if (type == NEXTHOP_TYPE_IPV4 || type == NEXTHOP_TYPE_IPV4_IFINDEX) {
		hop->neighbor.address.ipa_type = IPADDR_V4;
		hop->neighbor.address.ipaddr_v4 = gateway->ipv4;
	} else if (type != NEXTHOP_TYPE_IPV6 && type != NEXTHOP_TYPE_IPV6_IFINDEX) {
		return hop;
	} else if (IS_MAPPED_IPV6(&gateway->ipv6)) {
		hop->neighbor.address.ipa_type = IPADDR_V4;
		ipv4_mapped_ipv6_to_ipv4(&gateway->ipv6, &hop->neighbor.address.ipaddr_v4);
	} else {
		hop->neighbor.address.ipa_type = IPADDR_V6;
		hop->neighbor.address.ipaddr_v6 = gateway->ipv6;
	}
	return hop;
}

static struct path *path_in(struct paths *paths, size_t index)
{
	return (struct path *)((char *)(paths + 1) + index * paths->stride);
}

const struct path *paths_get(ref_t ref, size_t index)
{
	return path_in(record_at(ref), index);
}

static const struct hop *hop_at(const struct hops *hops, size_t index)
{
	return index < hops->primary_count ? &hops->primaries[index]
					   : &hops->backups[index - hops->primary_count];
}

static bool is_delivery(const struct hops *hops, const struct hop *hop, const struct path *path)
{
	return hops->of_label && !path->label_count && IS_IPADDR_NONE(&hop->neighbor.address) &&
	       (hop->neighbor.ifindex == LOOPBACK_IFINDEX ||
		link_query(hop->neighbor.ifindex).resolves);
}

/* A backup that this fails for is left without a target, and so never works. */
static bool fill_path(struct path *path, const struct hops *hops, const struct hop *hop)
{
	for (size_t i = 0; i < hop->label_count; i++)
		if (hop->labels[i] != MPLS_LABEL_IMPLICIT_NULL)
			path->labels[path->label_count++] = hop->labels[i] & MPLS_LABEL_MAX;
	for (size_t i = 0; hop->counters && i < PATH_COUNTERS; i++)
		path->counters[i] = counter_get(hops->owner, hop->counters[i]);
	if (hop->backup >= 0 && (size_t)hop->backup < hops->backup_count)
		path->backup = hops->primary_count + hop->backup;

	if (is_delivery(hops, hop, path)) {
		path->kind = PATH_LOCAL;
		return true;
	}
	if (hop->tunnel) {
		path->kind = PATH_TUNNEL;
		path->target = hop->tunnel;
		entry_hold(hop->tunnel);
	} else {
		path->target = adjacency_get(&hop->neighbor);
	}
	return path->target != 0;
}

static void share_out(struct paths *paths, const struct hops *hops)
{
	uint32_t divisor = 1;

	for (size_t i = 0; i < hops->primary_count; i++)
		divisor = MAX(divisor, hops->primaries[i].weight / WEIGHT_MAX + 1);
	for (size_t i = 0; i < hops->primary_count; i++) {
		path_in(paths, i)->weight = MAX(hops->primaries[i].weight / divisor, 1U);
		paths->weight += path_in(paths, i)->weight;
	}
}

ref_t paths_new(const struct hops *hops)
{
	size_t count = hops->primary_count + hops->backup_count, depth = 0, stride;
	bool usable = true;
	struct paths *paths;
	ref_t ref;

	for (size_t i = 0; i < count; i++)
		depth = MAX(depth, hop_at(hops, i)->label_count);
	if (!hops->primary_count || depth > PATH_LABELS_MAX)
		return 0;
	stride = offsetof(struct path, labels) + depth * LABEL_BYTES;
	ref = record_new(RECORD_PATHS, sizeof(*paths) + count * stride);
	if (!ref)
		return 0;

	paths = record_at(ref);
	paths->primaries = hops->primary_count;
	paths->backups = hops->backup_count;
	paths->stride = stride;
	share_out(paths, hops);
	for (size_t i = 0; i < count; i++)
		usable &= fill_path(path_in(paths, i), hops, hop_at(hops, i)) ||
			  i >= hops->primary_count;
	if (usable)
		return ref;
	paths_put(ref);
	return 0;
}

void paths_put(ref_t ref)
{
	struct paths *paths = record_at(ref);

	for (int i = 0; i < paths->primaries + paths->backups; i++) {
		const struct path *path = path_in(paths, i);

		for (size_t counter = 0; counter < PATH_COUNTERS; counter++)
			counter_put(path->counters[counter]);
		if (path->kind == PATH_TUNNEL)
			entry_put(path->target);
		else if (path->target)
			adjacency_put(path->target);
	}
	record_free(ref);
}

static ref_t entry_new(uint8_t owner, uint32_t name, ref_t paths)
{
	ref_t ref = paths ? record_new(RECORD_ENTRY, sizeof(struct entry)) : 0;

	if (ref) {
		struct entry *entry = record_at(ref);

		entry_counts[owner]++;
		entry->record.owner = owner;
		entry->name = name;
		entry->paths = paths;
	} else if (paths) {
		paths_put(paths);
	}
	return ref;
}

ref_t route_entry_new(uint8_t owner, ref_t paths)
{
	program.state->last_serial = MAX(program.state->last_serial + 1, (uint32_t)LABEL_COUNT);
	return entry_new(owner, program.state->last_serial, paths);
}

void entry_set_paths(ref_t ref, ref_t paths)
{
	struct entry *entry = record_at(ref);
	ref_t old = entry->paths;

	SHARED_STORE(entry->paths, paths);
	paths_put(old);
}

void entry_hold(ref_t ref)
{
	header_at(ref)->references++;
}

void entry_put(ref_t ref)
{
	struct entry *entry = record_at(ref);

	if (--entry->record.references)
		return;
	entry_counts[entry->record.owner]--;
	entry->name = 0;
	paths_put(entry->paths);
	record_free(ref);
}

static void publish(mpls_label_t label, ref_t ref)
{
	ref_t old = program.labels[label];

	SHARED_STORE(program.labels[label], ref);
	if (ref)
		program.state->label_end = MAX(program.state->label_end, label + 1);
	if (old)
		entry_put(old);
}

bool label_set(mpls_label_t label, const struct hops *hops)
{
	ref_t ref = program.labels[label], paths = hops ? paths_new(hops) : 0;

	if (paths && ref && header_at(ref)->owner == hops->owner) {
		header_at(ref)->inherited = false;
		entry_set_paths(ref, paths);
	} else {
		publish(label, paths ? entry_new(hops->owner, label, paths) : 0);
	}
	return program.labels[label] != 0;
}

size_t entries_owned_by(uint8_t owner)
{
	return entry_counts[owner];
}

#define FOR_EACH_RECORD(ref, kind) \
	for (ref_t ref = record_next(0, kind); ref; (ref) = record_next(ref, kind))

static void count_references(ref_t ref)
{
	struct entry *entry = record_at(ref);
	struct paths *paths = record_at(entry->paths);

	entry->record.inherited = true;
	entry_hold(ref);
	entry_counts[entry->record.owner]++;

	paths->record.references++;
	for (int i = 0; i < paths->primaries + paths->backups; i++) {
		const struct path *path = path_in(paths, i);

		for (size_t counter = 0; counter < PATH_COUNTERS; counter++)
			if (path->counters[counter])
				header_at(path->counters[counter])->references++;
		if (path->target)
			header_at(path->target)->references++;
	}
}

/* The earlier zebra may have died at any point, so nothing counts that a packet cannot reach. */
void entries_inherit(void)
{
	for (enum record_kind kind = RECORD_ENTRY; kind <= RECORD_COUNTER; kind++)
		FOR_EACH_RECORD (ref, kind)
			header_at(ref)->references = 0;

	FOR_EACH_RECORD (ref, RECORD_ENTRY) {
		const struct entry *entry = record_at(ref);

		if (entry->name < LABEL_COUNT ? program.labels[entry->name] == ref : entry->paths)
			count_references(ref);
		else
			record_free(ref);
	}

	for (enum record_kind kind = RECORD_PATHS; kind <= RECORD_COUNTER; kind++) {
		FOR_EACH_RECORD (ref, kind) {
			if (!header_at(ref)->references)
				record_free(ref);
			else if (kind == RECORD_ADJACENCY)
				adjacency_inherit(ref);
			else if (kind == RECORD_COUNTER)
				counter_inherit(ref);
		}
	}
}

void entries_expire_inherited(void)
{
	FOR_EACH_RECORD (ref, RECORD_ENTRY) {
		struct entry *entry = record_at(ref);

		if (!entry->record.inherited)
			continue;
		entry->record.inherited = false;
		if (entry->name < LABEL_COUNT)
			publish(entry->name, 0);
		else
			entry_put(ref);
	}
}
