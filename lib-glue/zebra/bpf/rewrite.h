// SPDX-License-Identifier: GPL-2.0-or-later
/* Changing a packet's label stack. Each function returns 0 for success. */
#ifndef LIB_GLUE_ZEBRA_BPF_REWRITE_H
#define LIB_GLUE_ZEBRA_BPF_REWRITE_H

#include "inspect.h"

/* Adds a path's labels beneath those that are to be pushed already. */
STEP int push_labels(struct packet *packet, ref_t list, __u32 index)
{
	const struct path *path = path_at(list, index);
	__u32 count, first, rest;

	if (!packet || !path)
		return -1;
	count = path->label_count;
	first = packet->pushed;
	rest = packet->class | packet->ttl;
	if (first + count + packet->depth - packet->popped > DEPTH_MAX)
		return -1;

	for (__u32 i = 0; i < count && i < PATH_LABELS_MAX; i = next(i))
		packet->labels[bounded(first + i, DEPTH_MAX - 1)] =
			bpf_htonl(path->labels[i] << LSE_LABEL_SHIFT | rest);
	packet->pushed = first + count;
	return 0;
}

/* Has the next label of the packet popped and pushed again. On top, it gets the outgoing TTL. */
STEP int carry_over_label(struct __sk_buff *skb, struct packet *packet)
{
	__u32 entry;

	if (!packet || !load_label(skb, packet->popped, &entry))
		return -1;
	if (!packet->pushed)
		entry = (entry & ~LSE_TTL_MASK) | packet->ttl;
	packet->labels[bounded(packet->pushed, DEPTH_MAX - 1)] = bpf_htonl(entry);
	packet->pushed++;
	packet->popped++;
	return 0;
}

/* Pushes two VLAN tags. Linux keeps the second aside, and moves the first into the frame. */
INLINE int push_tags(struct __sk_buff *skb)
{
	for (int i = 0; i < 2; i++)
		if (bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0))
			return -1;
	return 0;
}

/* Popping a tag makes Linux read the packet's protocol from the frame again. */
INLINE int pop_tags(struct __sk_buff *skb, int count)
{
	for (int i = 0; i < count; i++)
		if (bpf_skb_vlan_pop(skb))
			return -1;
	return 0;
}

/* No helper removes a label. But it is as long as a VLAN tag, and can be made to look like one. */
STEP int pop_label(struct __sk_buff *skb, __u32 protocol)
{
	const __be16 third_tag[] = { bpf_htons(ETH_P_8021Q), 0, bpf_htons(protocol) };

	return push_tags(skb) ||
	       bpf_skb_store_bytes(skb, ETH_HLEN + 2, third_tag, sizeof(third_tag),
				   BPF_F_RECOMPUTE_CSUM) ||
	       pop_tags(skb, 3);
}

INLINE int set_ethertype(struct __sk_buff *skb, __u16 protocol)
{
	__be16 ethertype = bpf_htons(protocol);

	return bpf_skb_store_bytes(skb, offsetof(struct ethhdr, h_proto), &ethertype,
				   sizeof(ethertype), 0);
}

/* RFC 3443 3.3: the uniform model hands the TTL back to IP. */
STEP int set_ip_ttl(struct __sk_buff *skb, __u32 protocol, __u8 ttl)
{
	const __u32 at = ETH_HLEN + offsetof(struct iphdr, ttl);
	__u16 before, after;

	if (protocol == ETH_P_IPV6)
		return bpf_skb_store_bytes(skb, ETH_HLEN + offsetof(struct ipv6hdr, hop_limit),
					   &ttl, 1, BPF_F_RECOMPUTE_CSUM);

	if (bpf_skb_load_bytes(skb, at, &before, sizeof(before)))
		return -1;
	after = bpf_htons(ttl << 8) | (before & bpf_htons(0xff));
	return bpf_skb_store_bytes(skb, at, &after, sizeof(after), 0) ||
	       bpf_l3_csum_replace(skb, ETH_HLEN + offsetof(struct iphdr, check), before, after,
				   sizeof(after));
}

/* Replaces the addresses and the top label, if they lie where the program can write by itself. */
INLINE int overwrite_front(struct __sk_buff *skb, const struct link_addresses *addresses,
			   __be32 label)
{
	struct {
		struct link_addresses addresses;
		__be16 ethertype;
		__be32 label;
	} __attribute__((packed)) *front = (void *)(long)skb->data;
	__u64 change;

	if ((void *)(front + 1) > (void *)(long)skb->data_end)
		return -1;
	change = (__u64)label + ~front->label;
	front->addresses = *addresses;
	front->label = label;
	/* A NIC's checksum of the received packet covers the label (RFC 1624). */
	bpf_csum_update(skb, change + (change >> 32));
	return 0;
}

INLINE int store_labels(struct __sk_buff *skb, const struct packet *packet, __u32 count,
			__u64 flags)
{
	/* In this form, Linux 6.1 sees that the size is not 0. */
	__u32 size = (bounded(count - 1, DEPTH_MAX - 1) + 1) * LABEL_BYTES;

	return count && bpf_skb_store_bytes(skb, ETH_HLEN, packet->labels, size, flags);
}

/*
 * Elsewhere, labels that are added count as part of the link-layer header. A NIC's checksum of the received
 * packet leaves that header out, so they are stored first, and without adjusting it.
 */
STEP int write_labels(struct __sk_buff *skb, struct packet *packet, __u32 added)
{
	if (!packet)
		return -1;
	/* An IP packet of ordinary size can become MPLS for Linux too, and so for tc and tcpdump. */
	if (!packet->depth && !skb->gso_size)
		return bpf_skb_adjust_room(skb, added * LABEL_BYTES, BPF_ADJ_ROOM_MAC, 0) ||
		       store_labels(skb, packet, added, 0) || set_ethertype(skb, ETH_P_MPLS_UC) ||
		       push_tags(skb) || pop_tags(skb, 2);
	if (added && (bpf_skb_change_head(skb, added * LABEL_BYTES, 0) ||
		      store_labels(skb, packet, added, 0)))
		return -1;
	return packet->pushed > added &&
	       store_labels(skb, packet, packet->pushed, BPF_F_RECOMPUTE_CSUM);
}

/*
 * Replaces the popped labels by the pushed ones. Linux can segment a large send only if it knows
 * it for IP, so such a packet is stripped of all labels, and gets them back as added ones.
 */
STEP int rewrite_stack(struct __sk_buff *skb, struct packet *packet)
{
	bool large = skb->gso_size;
	__u32 removed = 0;

	if (!packet)
		return -1;
	if (packet->pushed && packet->popped == packet->depth)
		packet->labels[bounded(packet->pushed - 1, DEPTH_MAX - 1)] |= bpf_htonl(LSE_BOTTOM);
	for (int i = 0; i < DEPTH_MAX && packet->popped < packet->depth; i++) {
		if (packet->pushed && !large)
			break;
		if (carry_over_label(skb, packet))
			return -1;
	}

	if (large)
		removed = packet->popped;
	else if (packet->popped > packet->pushed)
		removed = packet->popped - packet->pushed;
	for (__u32 i = 0; i < removed && i < DEPTH_MAX; i = next(i))
		if (pop_label(skb, i + 1 == packet->depth ? packet->protocol : ETH_P_MPLS_UC))
			return -1;

	if (packet->pushed)
		return write_labels(skb, packet, packet->pushed + removed - packet->popped) ||
		       set_ethertype(skb, ETH_P_MPLS_UC);
	return packet->depth && set_ip_ttl(skb, packet->protocol, packet->ttl);
}

#endif
