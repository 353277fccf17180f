// SPDX-License-Identifier: GPL-2.0-or-later
/* The program's maps, and the packet that it is working on. */
#ifndef LIB_GLUE_ZEBRA_BPF_MAPS_H
#define LIB_GLUE_ZEBRA_BPF_MAPS_H

#include <stdbool.h>
#include <stddef.h>
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "records.h"

/*
 * The verifier checks such a function once, and not at each call. It then knows nothing of the
 * arguments, so each function tests its pointers and bounds its indexes again.
 */
#define STEP __noinline
#define INLINE static __always_inline

#define MAPPED_ARRAY(entries, value_bytes) \
	__uint(type, BPF_MAP_TYPE_ARRAY);  \
	__uint(map_flags, BPF_F_MMAPABLE); \
	__uint(max_entries, entries);      \
	__uint(key_size, sizeof(__u32));   \
	__uint(value_size, value_bytes)

struct {
	MAPPED_ARRAY(1, sizeof(struct shared_state));
} mpls_state_v1 SEC(".maps");

struct {
	MAPPED_ARRAY(1, LABEL_COUNT * sizeof(ref_t));
} mpls_labels_v1 SEC(".maps");

struct page {
	MAPPED_ARRAY(1, PAGE_BYTES + PAGE_MARGIN);
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__uint(max_entries, PAGES_MAX);
	__type(key, __u32);
	__array(values, struct page);
} mpls_pages_v1 SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 16);
} mpls_punts_v1 SEC(".maps");

/* RFC 3032 2.1. */
#define LSE_LABEL_SHIFT 12
#define LSE_CLASS_SHIFT 9
#define LSE_CLASS_MASK (7 << LSE_CLASS_SHIFT)
#define LSE_BOTTOM (1 << 8)
#define LSE_TTL_MASK 0xff

struct packet {
	__u32 mtu;	/* of its route, without labels; 0: the kernel has seen to it */
	__u32 depth;	/* labels that it arrived with */
	__u32 protocol; /* beneath them: ETH_P_IP, ETH_P_IPV6 or 0 */
	/* A large send stands for several packets. Sizes leave out the labels. */
	__u32 segments;
	__u32 longest;
	__u32 bytes;
	__u32 flow; /* 0: not hashed yet */

	__u32 ttl;
	__u32 class; /* in its place in a label stack entry */
	__u32 popped;
	__u32 pushed;
	__be32 labels[DEPTH_MAX]; /* that take the place of the popped ones */
};

INLINE void *first_value(void *map)
{
	__u32 zero = 0;

	return bpf_map_lookup_elem(map, &zero);
}

/* The mask makes clang keep the bound in the register that the verifier looks at. */
INLINE __u32 bounded(__u32 value, __u32 mask)
{
	barrier_var(value);
	return value & mask;
}

/* Keeps clang from ending a loop with "i != limit", which an older verifier cannot bound. */
INLINE __u32 next(__u32 i)
{
	i++;
	barrier_var(i);
	return i;
}

INLINE void *page_of(ref_t ref)
{
	__u32 number = ref / PAGE_UNITS;
	void *page = ref ? bpf_map_lookup_elem(&mpls_pages_v1, &number) : NULL;

	return page ? first_value(page) : NULL;
}

INLINE void *record_at(ref_t ref)
{
	char *page = page_of(ref);

	return page ? page + bounded(ref * UNIT_BYTES, PAGE_BYTES - UNIT_BYTES) : NULL;
}

INLINE struct path *path_at(ref_t list, __u32 index)
{
	char *page = page_of(list);
	__u32 offset = bounded(list * UNIT_BYTES, PAGE_BYTES - UNIT_BYTES);

	if (!page)
		return NULL;
	offset += sizeof(struct paths) + index * ((struct paths *)(page + offset))->stride;
	return (struct path *)(page + bounded(offset, PAGE_BYTES - sizeof(__u32)));
}

INLINE ref_t entry_of(__u32 label)
{
	ref_t *entries = first_value(&mpls_labels_v1);

	return entries ? entries[bounded(label, LABEL_COUNT - 1)] : 0;
}

INLINE int drop(enum drop_reason reason)
{
	struct shared_state *state = first_value(&mpls_state_v1);

	if (state && reason < DROP_REASONS)
		__sync_fetch_and_add(&state->drops[reason], 1);
	return TC_ACT_SHOT;
}

INLINE __u32 label_offset(__u32 index)
{
	return ETH_HLEN + index * LABEL_BYTES;
}

#endif
