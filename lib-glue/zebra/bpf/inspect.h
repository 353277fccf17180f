// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading a packet: its label stack, its size on the wire, and its flow. */
#ifndef LIB_GLUE_ZEBRA_BPF_INSPECT_H
#define LIB_GLUE_ZEBRA_BPF_INSPECT_H

#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include "maps.h"

#define IPV4_FRAGMENT_BITS 0x3fff
#define TCP_LENGTH_OFFSET 12
#define UDP_HEADER_BYTES 8

union ip_header {
	struct iphdr v4;
	struct ipv6hdr v6;
	__be32 words[sizeof(struct ipv6hdr) / sizeof(__be32)];
};

INLINE bool load_label(struct __sk_buff *skb, __u32 index, __u32 *entry)
{
	if (bpf_skb_load_bytes(skb, label_offset(index), entry, LABEL_BYTES))
		return false;
	*entry = bpf_ntohl(*entry);
	return true;
}

/* More than DEPTH_MAX if it is too deep, and 0 if the frame ends first. */
STEP int stack_depth(struct __sk_buff *skb)
{
	for (int depth = 0; depth < DEPTH_MAX; depth++) {
		__u32 entry;

		if (!load_label(skb, depth, &entry))
			return 0;
		if (entry & LSE_BOTTOM)
			return depth + 1;
	}
	return DEPTH_MAX + 1;
}

/* Returns where the transport header starts, or 0. */
INLINE __u32 load_ip_header(struct __sk_buff *skb, const struct packet *packet, union ip_header *ip,
			    __u8 *transport)
{
	__u32 offset = label_offset(packet->depth);

	if (packet->protocol == ETH_P_IP && !bpf_skb_load_bytes(skb, offset, ip, sizeof(ip->v4))) {
		*transport = ip->v4.protocol;
		return offset + ip->v4.ihl * 4;
	}
	if (packet->protocol == ETH_P_IPV6 &&
	    !bpf_skb_load_bytes(skb, offset, ip, sizeof(ip->v6))) {
		*transport = ip->v6.nexthdr;
		return offset + sizeof(ip->v6);
	}
	return 0;
}

INLINE void measure_segments(struct __sk_buff *skb, struct packet *packet)
{
	__u8 transport = 0, tcp_length = 0;
	union ip_header ip;
	__u32 headers = load_ip_header(skb, packet, &ip, &transport), size = skb->gso_size;

	if (!headers || !size)
		return;
	bpf_skb_load_bytes(skb, headers + TCP_LENGTH_OFFSET, &tcp_length, 1);
	headers += transport == IPPROTO_TCP ? (tcp_length >> 4) * 4 : UDP_HEADER_BYTES;
	headers -= label_offset(packet->depth);
	if (headers + size >= packet->bytes)
		return;

	packet->segments = (packet->bytes - headers + size - 1) / size;
	packet->longest = headers + size;
	packet->bytes += (packet->segments - 1) * headers;
}

/* Needs `depth`. Nothing but the first four bits tells what a label stack carries. */
STEP int measure(struct __sk_buff *skb, struct packet *packet)
{
	__u8 version = 0;

	if (!packet)
		return 0;
	packet->segments = 1;
	packet->bytes = packet->longest = skb->len - label_offset(packet->depth);

	bpf_skb_load_bytes(skb, label_offset(packet->depth), &version, 1);
	if (version >> 4 == 4 && packet->bytes >= sizeof(struct iphdr))
		packet->protocol = ETH_P_IP;
	else if (version >> 4 == 6 && packet->bytes >= sizeof(struct ipv6hdr))
		packet->protocol = ETH_P_IPV6;

	if (skb->gso_size)
		measure_segments(skb, packet);
	return 0;
}

/* Every bit of the input affects every bit of the result. */
INLINE __u32 mix(__u32 hash, __u32 word)
{
	__u64 wide = ((__u64)hash << 32 | word) * 0x9e3779b97f4a7c15;

	return (wide ^ wide >> 32) * 0xd6e8feb86659fd93 >> 32;
}

INLINE bool has_ports(__u8 transport)
{
	return transport == IPPROTO_TCP || transport == IPPROTO_UDP || transport == IPPROTO_SCTP ||
	       transport == IPPROTO_DCCP || transport == IPPROTO_UDPLITE;
}

/* The salt keeps routers in a row from making related choices. */
STEP int hash_flow(struct __sk_buff *skb, struct packet *packet)
{
	const struct shared_state *state = first_value(&mpls_state_v1);
	__u32 hash, offset, detail = 0;
	union ip_header ip = {};
	__u8 transport = 0;

	if (!packet || !state)
		return 0;
	offset = load_ip_header(skb, packet, &ip, &transport);
	hash = mix(state->salt, transport);

	if (packet->protocol == ETH_P_IP) {
		hash = mix(mix(hash, ip.v4.saddr), ip.v4.daddr);
		if (ip.v4.frag_off & bpf_htons(IPV4_FRAGMENT_BITS))
			transport = 0;
	} else if (packet->protocol == ETH_P_IPV6) {
		for (size_t i = offsetof(struct ipv6hdr, saddr) / 4; i < sizeof(ip) / 4; i++)
			hash = mix(hash, ip.words[i]);
		detail = ip.words[0] & bpf_htonl(0xfffff); /* the flow label */
	} else if (load_label(skb, packet->depth - 1, &detail)) {
		detail >>= LSE_LABEL_SHIFT; /* a pseudowire's label, or its flow label */
	}
	if (has_ports(transport))
		bpf_skb_load_bytes(skb, offset, &detail, sizeof(detail));

	packet->flow = mix(hash, detail) | 1;
	return 0;
}

#endif
