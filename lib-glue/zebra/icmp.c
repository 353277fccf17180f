// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An error is routed to its addressee if this router knows a way. In a core without BGP, or for a
 * VPN, it does not: the error then goes on along the LSP, and the far end turns it around.
 */
#include <zebra.h>

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <bpf/libbpf.h>

#include "lib-glue/host_prefix.h"
#include "lib-glue/zebra/program.h"
#include "lib-glue/zebra/icmp.h"
#include "lib-glue/zebra/icmp_message.h"

#include "lib/sockunion.h"
#include "zebra/rib.h"
#include "zebra/zebra_router.h"
#include "zebra/zebra_vrf.h"
#include "zebra/router-id.h"

static struct ring_buffer *punts;
static struct event *t_read;
static int raw_v4 = -1, raw_v6 = -1, frames = -1;

static bool address_on(const struct interface *ifp, int family, struct prefix *found)
{
	const struct connected *connected;

	if (!ifp)
		return false;
	frr_each (if_connected_const, ifp->connected, connected) {
		*found = *connected->address;
		if (found->family == family &&
		    !(family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&found->u.prefix6)) &&
		    !if_is_loopback_exact(ifp))
			return true;
	}
	return false;
}

static bool address_in(struct vrf *vrf, int family, struct prefix *found)
{
	struct interface *ifp;

	FOR_ALL_INTERFACES (vrf, ifp)
		if (address_on(ifp, family, found))
			return true;
	return false;
}

/* The address where the packet arrived, another of that VRF, or else the router ID. */
static bool own_address(const struct punt *punt, int family, struct ipaddr *address)
{
	vrf_id_t scope = vrf_is_backend_netns() ? VRF_DEFAULT : VRF_UNKNOWN;
	struct interface *ifp = if_lookup_by_index((ifindex_t)punt->ifindex, scope);
	struct prefix found = {};

	if (!address_on(ifp, family, &found) &&
	    !(ifp && ifp->vrf->vrf_id != VRF_DEFAULT && address_in(ifp->vrf, family, &found))) {
		found = (struct prefix){};
		router_id_get(family2afi(family), &found, zebra_vrf_lookup_by_id(VRF_DEFAULT));
	}
	*address = (struct ipaddr){ .ipa_type = family == AF_INET ? IPADDR_V4 : IPADDR_V6 };
	memcpy(&address->ip, &found.u.prefix6, IPADDRSZ(address));
	return !ipaddr_is_zero(address);
}

/* A core that carries IPv6 without having any answers from a mapped address (RFC 4798 2). */
static bool choose_source(const struct punt *punt, int family, struct ipaddr *source)
{
	struct ipaddr ipv4;

	if (own_address(punt, family, source))
		return true;
	if (family != AF_INET6 || !own_address(punt, AF_INET, &ipv4))
		return false;
	ipv4_to_ipv4_mapped_ipv6(&source->ipaddr_v6, ipv4.ipaddr_v4);
	return true;
}

/* A transit router's default route is likelier to lead to a management network than back. */
static bool knows_way_back(const struct punt *punt, const struct ipaddr *addressee)
{
	struct prefix host = host_prefix(addressee);
	struct route_node *node;

	if (punt->nested || !punt->depth)
		return !punt->nested;

	node = route_node_match(zebra_vrf_table(family2afi(host.family), SAFI_UNICAST, VRF_DEFAULT),
				&host);
	if (node)
		route_unlock_node(node);
	while (node && !(node->info && rib_dest_from_rnode(node)->selected_fib))
		node = node->parent;
	return node && node->p.prefixlen;
}

static bool send_routed(const struct ipaddr *addressee, const uint8_t *message, size_t size)
{
	union sockunion to = { .sa.sa_family = ipaddr_family(addressee) };

	sockunion_set(&to, to.sa.sa_family, addressee->ip.addrbytes, IPADDRSZ(addressee));
	return sendto(IS_IPADDR_V4(addressee) ? raw_v4 : raw_v6, message, size, 0, &to.sa,
		      sizeof(to.sin6)) >= 0;
}

static void send_along(const struct punt *punt, int family, const uint8_t *message, size_t size)
{
	uint8_t frame[DEPTH_MAX * LABEL_BYTES + ICMP_MESSAGE_MAX];
	size_t labels = icmp_labels_write(punt, frame);
	uint16_t ip = family == AF_INET ? ETH_P_IP : ETH_P_IPV6;
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(labels ? ETH_P_MPLS_UC : ip),
		.sll_ifindex = (int)punt->out_ifindex,
		.sll_halen = ETH_ALEN,
	};

	memcpy(to.sll_addr, punt->out_addresses.destination, ETH_ALEN);
	memcpy(frame + labels, message, size);
	sendto(frames, frame, labels + size, 0, (struct sockaddr *)&to, sizeof(to));
}

static int answer(void *arg, void *data, size_t data_size)
{
	const struct punt *punt = data;
	uint8_t message[ICMP_MESSAGE_MAX];
	struct ipaddr addressee, source;
	size_t size;

	if (!icmp_addressee(punt, &addressee))
		return 0;
	/* A packet that arrived nowhere is this router's own. */
	source = addressee;
	if (punt->ifindex && !choose_source(punt, ipaddr_family(&addressee), &source))
		return 0;
	size = icmp_message_write(punt, &source, message);
	if (!knows_way_back(punt, &addressee) || !send_routed(&addressee, message, size))
		send_along(punt, ipaddr_family(&addressee), message, size);
	return 0;
}

static void read_punts(struct event *event)
{
	event_add_read(zrouter.master, read_punts, NULL, program.punts_fd, &t_read);
	ring_buffer__consume(punts);
}

void icmp_start(void)
{
	const int flags = SOCK_NONBLOCK | SOCK_CLOEXEC;

	frr_with_privs (&zserv_privs) {
		raw_v4 = socket(AF_INET, SOCK_RAW | flags, IPPROTO_RAW);
		raw_v6 = socket(AF_INET6, SOCK_RAW | flags, IPPROTO_RAW);
		frames = socket(AF_PACKET, SOCK_DGRAM | flags, 0);
		punts = ring_buffer__new(program.punts_fd, answer, NULL, NULL);
	}
	if (punts)
		event_add_read(zrouter.master, read_punts, NULL, program.punts_fd, &t_read);
	else
		flog_err(EC_REPAIR_UNAVAILABLE, "Labeled packets will get no ICMP errors: %m");
}

void icmp_stop(void)
{
	event_cancel(&t_read);
	ring_buffer__free(punts);
	close(raw_v4);
	close(raw_v6);
	close(frames);
}
