// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing a path: by weight, and around the adjacencies that have failed. */
#ifndef LIB_GLUE_ZEBRA_BPF_CHOOSE_H
#define LIB_GLUE_ZEBRA_BPF_CHOOSE_H

#include "inspect.h"

#define NO_PATH (-1)
#define SMALL_PACKET 64

/*
 * zebra sees a failure sooner, but it may be restarting. So once in each tick of the kernel's clock,
 * a packet asks whether the neighbor can still be reached. One that never could proves nothing: an
 * unnumbered link may have no route to it.
 */
STEP int watch_neighbor(struct __sk_buff *skb, ref_t list, __u32 index)
{
	const struct path *path = path_at(list, index);
	struct adjacency *adjacency =
		path && path->kind == PATH_ADJACENCY ? record_at(path->target) : NULL;
	struct bpf_fib_lookup lookup;
	__u64 now = bpf_ktime_get_coarse_ns();
	bool reachable;

	if (!adjacency || adjacency->checked_at == now)
		return 0;
	adjacency->checked_at = now;

	__builtin_memset(&lookup, 0, sizeof(lookup));
	lookup.family = adjacency->family;
	lookup.ifindex = adjacency->ifindex;
	lookup.tot_len = SMALL_PACKET;
	__builtin_memcpy(lookup.ipv6_dst, adjacency->gateway, sizeof(adjacency->gateway));
	reachable = !bpf_fib_lookup(skb, &lookup, sizeof(lookup),
				    BPF_FIB_LOOKUP_DIRECT | BPF_FIB_LOOKUP_OUTPUT) &&
		    lookup.ifindex == adjacency->ifindex;

	if (adjacency->reachable && !reachable)
		adjacency->failed = true;
	adjacency->reachable = reachable;
	return 0;
}

INLINE bool path_works(const struct path *path)
{
	const struct adjacency *adjacency;

	if (!path || path->kind != PATH_ADJACENCY)
		return path != NULL;
	adjacency = record_at(path->target);
	return adjacency && adjacency->resolved && !adjacency->failed;
}

/* The primary itself, its backup, or NO_PATH. */
STEP int working_path(ref_t list, __u32 primary)
{
	const struct path *path = path_at(list, primary);

	if (path_works(path))
		return primary;
	return path && path->backup && path_works(path_at(list, path->backup)) ? path->backup
									       : NO_PATH;
}

STEP int weight_of(ref_t list, __u32 primary, int only_working)
{
	const struct path *path = path_at(list, primary);

	if (!path || (only_working && working_path(list, primary) == NO_PATH))
		return 0;
	return path->weight;
}

/* The primary whose share of all hashes holds this one. */
STEP int primary_for(ref_t list, __u32 hash, int only_working)
{
	const struct paths *paths = record_at(list);
	__u32 total = 0, count, point;

	if (!paths)
		return 0;
	count = paths->primaries;
	if (!only_working)
		total = paths->weight;
	for (__u32 i = 0; only_working && i < count && i < PRIMARIES_MAX; i = next(i))
		total += weight_of(list, i, true);

	point = (__u64)hash * total >> 32;
	for (__u32 i = 0; i < count && i < PRIMARIES_MAX; i = next(i)) {
		__u32 weight = weight_of(list, i, only_working);

		if (point < weight)
			return i;
		point -= weight;
	}
	return 0;
}

/*
 * The index of a path in the entry's list. A failure moves only the flows that it hits. If nothing
 * works, the packet takes a primary all the same.
 */
STEP int choose_path(struct __sk_buff *skb, struct packet *packet, ref_t entry, ref_t list)
{
	const struct paths *paths = record_at(list);
	int primary = 0, working;
	__u32 hash = 0;

	if (!packet || !paths || (paths->primaries == 1 && !paths->backups))
		return 0;
	if (paths->primaries > 1) {
		if (!packet->flow)
			hash_flow(skb, packet);
		hash = mix(packet->flow, entry);
		primary = primary_for(list, hash, false);
	}

	watch_neighbor(skb, list, primary);
	working = working_path(list, primary);
	if (working == NO_PATH && paths->primaries > 1)
		working = working_path(list, primary_for(list, mix(hash, 1), true));
	return working == NO_PATH ? primary : working;
}

#endif
