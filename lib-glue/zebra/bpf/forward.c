// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The forwarding program. tc runs it in three places:
 *
 *  - for labeled frames that arrive on an interface with MPLS;
 *  - for IP packets that a route sends to the head device, with the key of an entry;
 *  - for frames that come out of the segmenter, which is the head device's veth peer.
 *
 * A NIC cannot be trusted to segment or checksum what lies beneath labels. The head device has no
 * offloads, so a frame that goes through it is finished by the kernel.
 */
#include <linux/if_packet.h>

#include "choose.h"
#include "rewrite.h"

#define LABEL_IPV4_NULL 0
#define LABEL_IPV6_NULL 2

/* Labels in a row that all end at this router. */
#define LOCAL_LABELS_MAX 8

/* ICMP errors: 200 a second, and 50 at once. */
#define PUNT_INTERVAL_NS 5000000ULL
#define PUNT_BURST 50

/* What takes the place of the destination address on the way through the segmenter. */
struct detour {
	__u16 mark;
	ref_t adjacency;
} __attribute__((packed));

#define DETOUR_MARK bpf_htons(0x0200)
#define MULTICAST_BIT bpf_htons(0x0100)

/* The path that a packet takes out of an entry. */
struct choice {
	ref_t entry;
	ref_t list;
	__u32 index;
};

INLINE const struct path *choose(struct __sk_buff *skb, struct packet *packet, ref_t ref,
				 struct choice *choice)
{
	const struct entry *entry = record_at(ref);

	if (!entry)
		return NULL;
	choice->entry = ref;
	choice->list = *(const volatile ref_t *)&entry->paths;
	choice->index = choose_path(skb, packet, ref, choice->list);
	return path_at(choice->list, choice->index);
}

INLINE void add_traffic(struct traffic_count *count, const struct packet *packet, __u32 depth)
{
	__sync_fetch_and_add(&count->packets, packet->segments);
	__sync_fetch_and_add(&count->bytes, packet->bytes + packet->segments * depth * LABEL_BYTES);
}

/* A label's entry counts the packet as it came, and a path's counters as it leaves. */
STEP int count_packet(const struct packet *packet, const struct choice *choice)
{
	const struct path *path;
	struct entry *entry;

	if (!packet || !choice)
		return 0;
	entry = packet->depth ? record_at(choice->entry) : NULL;
	if (entry)
		add_traffic(&entry->count, packet, packet->depth - packet->popped + 1);

	path = path_at(choice->list, choice->index);
	for (int i = 0; path && i < PATH_COUNTERS; i++) {
		struct counter *counter = record_at(path->counters[i]);

		if (counter)
			add_traffic(&counter->count, packet,
				    packet->depth - packet->popped + packet->pushed);
	}
	return 0;
}

INLINE bool may_punt(void)
{
	struct shared_state *state = first_value(&mpls_state_v1);
	__u64 now = bpf_ktime_get_coarse_ns();

	if (!state || state->punt_clock > now + PUNT_BURST * PUNT_INTERVAL_NS)
		return false;
	state->punt_clock = (state->punt_clock > now ? state->punt_clock : now) + PUNT_INTERVAL_NS;
	return true;
}

INLINE __u32 leaving_label_bytes(const struct packet *packet)
{
	return (packet->depth - packet->popped + packet->pushed) * LABEL_BYTES;
}

/* With the labels. */
INLINE __u32 largest_size(const struct packet *packet, const struct adjacency *adjacency)
{
	__u32 of_route = packet->mtu + leaving_label_bytes(packet);

	return packet->mtu && of_route < adjacency->mtu ? of_route : adjacency->mtu;
}

/* Hands zebra what it needs for an ICMP error. */
STEP int punt(struct __sk_buff *skb, const struct packet *packet, ref_t via, __u32 reason,
	      int nested)
{
	const struct adjacency *adjacency = record_at(via);
	__u64 size = skb->len - ETH_HLEN;
	struct punt *punt;

	if (!packet || !adjacency || !packet->protocol || !may_punt())
		return 0;
	punt = bpf_ringbuf_reserve(&mpls_punts_v1, sizeof(*punt), 0);
	if (!punt)
		return 0;

	punt->reason = reason;
	punt->ifindex = skb->ingress_ifindex;
	punt->depth = packet->depth;
	punt->nested = nested;
	punt->out_ifindex = adjacency->ifindex;
	punt->out_mtu = largest_size(packet, adjacency);
	punt->out_addresses = adjacency->addresses;
	punt->popped = packet->popped;
	punt->pushed = packet->pushed;
	__builtin_memcpy(punt->pushed_labels, packet->labels, sizeof(packet->labels));

	if (size > sizeof(punt->data))
		size = sizeof(punt->data);
	size = bounded(size - 1, sizeof(punt->data) - 1) + 1;
	punt->size = bpf_skb_load_bytes(skb, ETH_HLEN, punt->data, size) ? 0 : size;
	bpf_ringbuf_submit(punt, 0);
	return 0;
}

INLINE bool needs_segmenter(struct __sk_buff *skb, const struct packet *packet, __u8 link)
{
	if (!packet->pushed || link == LINK_VIRTUAL)
		return false;
	/* Only the segmenter's peer lets Linux see where the added labels start. */
	return link != LINK_ETHERNET || !packet->depth || skb->gso_size;
}

INLINE int send_to(struct __sk_buff *skb, const struct adjacency *adjacency)
{
	if (bpf_skb_store_bytes(skb, 0, &adjacency->addresses, sizeof(adjacency->addresses), 0))
		return drop(DROP_NO_MEMORY);
	return bpf_redirect(adjacency->ifindex, adjacency->link == LINK_VRF ? BPF_F_INGRESS : 0);
}

STEP int transmit(struct __sk_buff *skb, struct packet *packet, ref_t via)
{
	const struct shared_state *state = first_value(&mpls_state_v1);
	const struct adjacency *adjacency = record_at(via);
	struct detour detour = { DETOUR_MARK, via };

	if (!packet || !adjacency || !state || rewrite_stack(skb, packet))
		return drop(DROP_NO_MEMORY);
	if (!needs_segmenter(skb, packet, adjacency->link))
		return send_to(skb, adjacency);
	if (bpf_skb_store_bytes(skb, 0, &detour, sizeof(detour), 0))
		return drop(DROP_NO_MEMORY);
	return packet->depth ? bpf_redirect(state->head_ifindex, 0) : TC_ACT_OK;
}

/* The labels to push are known. Checks that the packet may leave, then counts and sends it. */
STEP int forward(struct __sk_buff *skb, struct packet *packet, const struct choice *choice,
		 int nested)
{
	const struct path *path = choice ? path_at(choice->list, choice->index) : NULL;
	ref_t via = path && path->kind == PATH_ADJACENCY ? path->target : 0;
	const struct adjacency *adjacency = record_at(via);

	if (!packet || !adjacency || !adjacency->resolved)
		return drop(DROP_NO_NEIGHBOR);
	if (!leaving_label_bytes(packet) && !packet->protocol)
		return drop(DROP_MALFORMED);

	/* RFC 3032 2.4.2, and 3.4 and 3.5. */
	if (!packet->ttl) {
		punt(skb, packet, via, DROP_TTL_EXPIRED, nested);
		return drop(DROP_TTL_EXPIRED);
	}
	if (packet->longest + leaving_label_bytes(packet) > largest_size(packet, adjacency)) {
		punt(skb, packet, via, DROP_TOO_BIG, nested);
		return drop(DROP_TOO_BIG);
	}

	count_packet(packet, choice);
	return transmit(skb, packet, via);
}

INLINE bool has_ip_options(struct __sk_buff *skb, struct packet *packet)
{
	__u8 transport = 0;
	union ip_header ip;

	packet->depth = 0;
	return load_ip_header(skb, packet, &ip, &transport) > ETH_HLEN + sizeof(ip.v4) &&
	       (packet->protocol == ETH_P_IP || transport == IPPROTO_HOPOPTS);
}

/* The popped labels ended here. What was beneath them is the kernel's. */
STEP int deliver(struct __sk_buff *skb, struct packet *packet)
{
	struct link_addresses addresses;

	if (!packet || (packet->popped == packet->depth && !packet->protocol))
		return drop(DROP_MALFORMED);
	/* Adding labels spoils the link's header. */
	if (bpf_skb_load_bytes(skb, 0, &addresses, sizeof(addresses)) ||
	    rewrite_stack(skb, packet) ||
	    bpf_skb_store_bytes(skb, 0, &addresses, sizeof(addresses), 0))
		return drop(DROP_NO_MEMORY);

	/*
	 * It arrives once more if its labels had to be added again, or if it may have a Router
	 * Alert, which rsvpd's packet socket could not see under the labels.
	 */
	if (packet->pushed ? skb->gso_size : has_ip_options(skb, packet))
		return bpf_redirect(skb->ifindex, BPF_F_INGRESS);
	return TC_ACT_UNSPEC;
}

INLINE bool is_explicit_null(__u32 label)
{
	/* RFC 4182 allows them anywhere in the stack. */
	return label == LABEL_IPV4_NULL || label == LABEL_IPV6_NULL;
}

#define NEXT_LABEL (-2)

/* Returns a verdict for tc, or NEXT_LABEL if this label ends here. */
STEP int switch_label(struct __sk_buff *skb, struct packet *packet)
{
	const struct shared_state *state = first_value(&mpls_state_v1);
	struct choice choice = {};
	const struct path *path;
	__u32 top, label;

	if (!packet || !state || !load_label(skb, packet->popped, &top))
		return drop(DROP_MALFORMED);
	label = top >> LSE_LABEL_SHIFT;
	if (is_explicit_null(label)) {
		packet->popped++;
		return NEXT_LABEL;
	}

	path = choose(skb, packet, entry_of(label), &choice);
	if (!path)
		return state->kernel_has_mpls ? deliver(skb, packet) : drop(DROP_UNKNOWN_LABEL);
	packet->popped++;
	if (path->kind == PATH_LOCAL) {
		count_packet(packet, &choice);
		return NEXT_LABEL;
	}

	packet->class = top & LSE_CLASS_MASK;
	if (packet->ttl)
		packet->ttl--;
	if (push_labels(packet, choice.list, choice.index))
		return drop(DROP_TOO_DEEP);
	return forward(skb, packet, &choice, packet->depth > packet->popped);
}

#define NO_SHORT_CUT (-3)

/*
 * Most packets in a core need one label swapped for another, on a primary path that works. Calls
 * are most of the program's cost, so this does that without any STEP. It returns a verdict for tc,
 * or NO_SHORT_CUT with nothing changed.
 */
INLINE int swap_in_place(struct __sk_buff *skb, __u32 top)
{
	__u32 label = top >> LSE_LABEL_SHIFT, bytes = skb->len - ETH_HLEN;
	struct entry *entry = record_at(entry_of(label));
	const struct adjacency *adjacency;
	const struct paths *paths;
	const struct path *path;
	__be32 swapped;

	if (!entry || is_explicit_null(label) || skb->gso_size || (top & LSE_TTL_MASK) <= 1)
		return NO_SHORT_CUT;
	paths = record_at(*(const volatile ref_t *)&entry->paths);
	if (!paths || paths->primaries != 1)
		return NO_SHORT_CUT;
	path = (const struct path *)(paths + 1);
	if (path->kind != PATH_ADJACENCY || path->label_count != 1 || path->counters[0] ||
	    path->counters[1])
		return NO_SHORT_CUT;

	adjacency = record_at(path->target);
	if (!adjacency || !adjacency->resolved || adjacency->failed || bytes > adjacency->mtu ||
	    (adjacency->link != LINK_ETHERNET && adjacency->link != LINK_VIRTUAL))
		return NO_SHORT_CUT;
	/* It is watch_neighbor()'s turn. */
	if (paths->backups && adjacency->checked_at != bpf_ktime_get_coarse_ns())
		return NO_SHORT_CUT;

	swapped = bpf_htonl(path->labels[0] << LSE_LABEL_SHIFT |
			    ((top - 1) & (LSE_CLASS_MASK | LSE_BOTTOM | LSE_TTL_MASK)));
	if (overwrite_front(skb, &adjacency->addresses, swapped))
		return NO_SHORT_CUT;
	__sync_fetch_and_add(&entry->count.packets, 1);
	__sync_fetch_and_add(&entry->count.bytes, bytes);
	return bpf_redirect(adjacency->ifindex, 0);
}

STEP int receive_labeled(struct __sk_buff *skb, int kernel_has_mpls)
{
	struct packet packet = {};
	int verdict;
	__u32 top;

	/* A tagged frame comes by again on its VLAN's interface. */
	if (skb->pkt_type != PACKET_HOST || skb->vlan_present)
		return TC_ACT_UNSPEC;
	if (!load_label(skb, 0, &top))
		return drop(DROP_MALFORMED);
	if (kernel_has_mpls && !is_explicit_null(top >> LSE_LABEL_SHIFT) &&
	    !entry_of(top >> LSE_LABEL_SHIFT))
		return TC_ACT_UNSPEC;

	packet.ttl = top & LSE_TTL_MASK;
	packet.depth = top & LSE_BOTTOM ? 1 : stack_depth(skb);
	if (packet.depth > DEPTH_MAX)
		return drop(DROP_TOO_DEEP);
	if (!packet.depth || skb->len <= label_offset(packet.depth))
		return drop(DROP_MALFORMED);
	verdict = swap_in_place(skb, top);
	if (verdict != NO_SHORT_CUT)
		return verdict;

	measure(skb, &packet);
	for (int i = 0; i < LOCAL_LABELS_MAX; i++) {
		verdict = switch_label(skb, &packet);
		if (verdict != NEXT_LABEL)
			return verdict;
		if (packet.popped == packet.depth)
			return deliver(skb, &packet);
	}
	return drop(DROP_TOO_DEEP);
}

/* RFC 3443 3.2: the labels get the packet's TTL. Their class is the top of its DSCP. */
STEP int take_ttl_and_class(struct __sk_buff *skb, struct packet *packet)
{
	__u8 transport = 0;
	union ip_header ip;

	if (!packet || !load_ip_header(skb, packet, &ip, &transport))
		return -1;
	if (packet->protocol == ETH_P_IP) {
		packet->ttl = ip.v4.ttl;
		packet->class = ip.v4.tos >> 5 << LSE_CLASS_SHIFT;
	} else {
		packet->ttl = ip.v6.hop_limit;
		packet->class = ip.v6.priority >> 1 << LSE_CLASS_SHIFT;
	}
	return 0;
}

/* A route's key holds its entry's name, lest a stale route find another in the same place. */
STEP int entry_for_route(struct __sk_buff *skb, struct packet *packet)
{
	struct bpf_tunnel_key key;
	const struct entry *entry;

	if (bpf_skb_get_tunnel_key(skb, &key, sizeof(key), 0))
		return 0;
	entry = record_at(key.tunnel_id);
	if (!packet || !entry || entry->name != key.remote_ipv4)
		return 0;
	if (packet->protocol == ETH_P_IPV6)
		packet->mtu = entry->ipv6_mtu;
	return key.tunnel_id;
}

STEP int impose(struct __sk_buff *skb)
{
	struct choice inner = {}, outer = {};
	struct packet packet = {};
	const struct path *path;

	measure(skb, &packet);
	if (take_ttl_and_class(skb, &packet))
		return TC_ACT_SHOT;

	path = choose(skb, &packet, entry_for_route(skb, &packet), &outer);
	if (path && path->kind == PATH_TUNNEL) {
		inner = outer;
		path = choose(skb, &packet, path->target, &outer);
	}
	if (!path)
		return drop(DROP_UNKNOWN_LABEL);
	if (push_labels(&packet, outer.list, outer.index) ||
	    (inner.list && push_labels(&packet, inner.list, inner.index)))
		return drop(DROP_TOO_DEEP);
	return forward(skb, &packet, &outer, packet.pushed > path->label_count);
}

SEC("tc") int mpls_repair(struct __sk_buff *skb)
{
	const struct shared_state *state = first_value(&mpls_state_v1);
	const struct adjacency *adjacency;
	struct detour detour;

	if (!state)
		return TC_ACT_UNSPEC;
	if (skb->ifindex != state->head_ifindex && skb->ifindex != state->segmenter_ifindex)
		return receive_labeled(skb, state->kernel_has_mpls);

	if (bpf_skb_load_bytes(skb, 0, &detour, sizeof(detour)))
		return TC_ACT_SHOT;
	if (skb->ifindex == state->head_ifindex) {
		/* Linux itself sends some on any interface, such as MLD. */
		if (detour.mark & MULTICAST_BIT)
			return TC_ACT_SHOT;
		return detour.mark == DETOUR_MARK ? TC_ACT_OK : impose(skb);
	}
	adjacency = detour.mark == DETOUR_MARK ? record_at(detour.adjacency) : NULL;
	return adjacency ? send_to(skb, adjacency) : TC_ACT_SHOT;
}

char LICENSE[] SEC("license") = "GPL";
