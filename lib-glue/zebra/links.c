// SPDX-License-Identifier: GPL-2.0-or-later
/* Links and neighbors, to and from netlink. */
#include <zebra.h>

#include <net/if_arp.h>

#include "lib-glue/zebra/links.h"
#include "lib-glue/zebra/netlink.h"

#ifndef IFF_LOWER_UP
#define IFF_LOWER_UP 0x10000
#endif

#define NUD_KNOWN (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_PROBE | NUD_STALE | NUD_DELAY)
#define NUD_NEGLECTED (NUD_STALE | NUD_FAILED)

static bool driver_is(struct rtattr *info, const char *driver)
{
	struct rtattr *found[IFLA_INFO_MAX + 1];

	if (!info)
		return false;
	netlink_parse_rtattr_nested(found, IFLA_INFO_MAX, info);
	return found[IFLA_INFO_KIND] && strcmp(RTA_DATA(found[IFLA_INFO_KIND]), driver) == 0;
}

static enum link_kind kind_of(const struct ifinfomsg *header, struct rtattr *info)
{
	const unsigned int point_to_point = IFF_POINTOPOINT | IFF_NOARP;

	if (driver_is(info, "vrf"))
		return LINK_VRF;
	if (header->ifi_type == ARPHRD_LOOPBACK || driver_is(info, "veth"))
		return LINK_VIRTUAL;
	if (header->ifi_type == ARPHRD_ETHER)
		return LINK_ETHERNET;
	return (header->ifi_flags & point_to_point) == point_to_point ? LINK_POINT_TO_POINT
								      : LINK_UNUSABLE;
}

bool link_parse(struct nlmsghdr *message, struct link *link)
{
	const struct ifinfomsg *header = NLMSG_DATA(message);
	struct rtattr *found[IFLA_MAX + 1];

	/* A bridge reports on its ports in a family of its own. */
	if ((message->nlmsg_type != RTM_NEWLINK && message->nlmsg_type != RTM_DELLINK) ||
	    header->ifi_family != AF_UNSPEC)
		return false;

	message_attributes(message, sizeof(*header), found, IFLA_MAX);
	*link = (struct link){
		.ifindex = header->ifi_index,
		.carrier_ifindex = header->ifi_index,
		.kind = kind_of(header, found[IFLA_LINKINFO]),
		.up = message->nlmsg_type == RTM_NEWLINK && (header->ifi_flags & IFF_LOWER_UP),
		.resolves = !(header->ifi_flags & (IFF_NOARP | IFF_LOOPBACK)),
		.mtu = attribute_u32(found[IFLA_MTU]),
	};
	if (found[IFLA_LINK] && !found[IFLA_LINK_NETNSID] &&
	    driver_is(found[IFLA_LINKINFO], "vlan"))
		link->carrier_ifindex = (ifindex_t)attribute_u32(found[IFLA_LINK]);
	if (found[IFLA_ADDRESS] && RTA_PAYLOAD(found[IFLA_ADDRESS]) == ETH_ALEN)
		memcpy(link->address, RTA_DATA(found[IFLA_ADDRESS]), ETH_ALEN);
	return true;
}

bool neighbor_parse(struct nlmsghdr *message, struct neighbor_state *state)
{
	const struct ndmsg *header = NLMSG_DATA(message);
	struct ipaddr *address = &state->neighbor.address;
	struct rtattr *found[NDA_MAX + 1];

	if ((message->nlmsg_type != RTM_NEWNEIGH && message->nlmsg_type != RTM_DELNEIGH) ||
	    (header->ndm_family != AF_INET && header->ndm_family != AF_INET6))
		return false;
	message_attributes(message, sizeof(*header), found, NDA_MAX);
	if (!found[NDA_DST] || (header->ndm_flags & NTF_PROXY))
		return false;

	*state = (struct neighbor_state){ .neighbor.ifindex = header->ndm_ifindex };
	address->ipa_type = header->ndm_family == AF_INET ? IPADDR_V4 : IPADDR_V6;
	memcpy(&address->ip, RTA_DATA(found[NDA_DST]), IPADDRSZ(address));

	state->known = message->nlmsg_type == RTM_NEWNEIGH && (header->ndm_state & NUD_KNOWN) &&
		       found[NDA_LLADDR] && RTA_PAYLOAD(found[NDA_LLADDR]) == ETH_ALEN;
	state->answers = state->known && (header->ndm_state & NUD_REACHABLE);
	if (state->known)
		memcpy(state->link_address, RTA_DATA(found[NDA_LLADDR]), ETH_ALEN);
	/* A probe would take the flag off an entry that someone else keeps. */
	state->needs_probe = !state->known || ((header->ndm_state & NUD_NEGLECTED) &&
					       !(header->ndm_flags & NTF_EXT_LEARNED));
	return true;
}

static void read_link(struct nlmsghdr *message, void *link)
{
	link_parse(message, link);
}

struct link link_query(ifindex_t ifindex)
{
	struct link link = { .ifindex = ifindex, .carrier_ifindex = ifindex };
	struct request request;
	struct ifinfomsg *header = request_start(&request, RTM_GETLINK, 0, sizeof(*header));

	header->ifi_index = ifindex;
	request_put32(&request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	request_send(&request, read_link, &link);
	return link;
}

static struct ndmsg *start_neighbor(struct request *request, uint16_t type, uint16_t flags,
				    const struct neighbor *neighbor)
{
	struct ndmsg *header = request_start(request, type, flags, sizeof(*header));

	header->ndm_family = ipaddr_family(&neighbor->address);
	header->ndm_ifindex = neighbor->ifindex;
	request_put(request, NDA_DST, &neighbor->address.ip, IPADDRSZ(&neighbor->address));
	return header;
}

static void read_neighbor(struct nlmsghdr *message, void *state)
{
	neighbor_parse(message, state);
}

struct neighbor_state neighbor_query(const struct neighbor *neighbor)
{
	struct neighbor_state state = { .neighbor = *neighbor, .needs_probe = true };
	struct request request;

	start_neighbor(&request, RTM_GETNEIGH, 0, neighbor);
	request_send(&request, read_neighbor, &state);
	return state;
}

void neighbor_probe(const struct neighbor *neighbor)
{
	struct request request;

	start_neighbor(&request, RTM_NEWNEIGH, NLM_F_CREATE, neighbor)->ndm_flags = NTF_USE;
	request_send(&request, NULL, NULL);
}
