// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the kernel's neighbour table. The first hop of a bypass is an RSVP neighbour, so Hellos
 * and refreshes keep its entry there. An answer is reused within the second, which spares a
 * repair of many LSPs a query for each message.
 */
#include <zebra.h>

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>

#include "lib/frrevent.h"

#include "rsvpd/io/link_address.h"

#define NUD_USABLE (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_PROBE | NUD_STALE | NUD_DELAY)

struct neighbor_request {
	struct nlmsghdr header;
	struct ndmsg neighbor;
	struct rtattr attribute;
	uint8_t address[sizeof(struct in6_addr)];
};

struct neighbor_reply {
	struct nlmsghdr header;
	struct ndmsg neighbor;
	uint8_t attributes[512];
};

static bool read_reply(const struct neighbor_reply *reply, ssize_t length,
		       struct sockaddr_ll *address)
{
	const struct rtattr *attribute = (const struct rtattr *)reply->attributes;
	int left = (int)length - (int)offsetof(struct neighbor_reply, attributes);

	if (left < 0 || reply->header.nlmsg_type != RTM_NEWNEIGH ||
	    !(reply->neighbor.ndm_state & NUD_USABLE))
		return false;

	for (; RTA_OK(attribute, left); attribute = RTA_NEXT(attribute, left)) {
		if (attribute->rta_type != NDA_LLADDR)
			continue;
		if (RTA_PAYLOAD(attribute) > sizeof(address->sll_addr))
			return false;
		address->sll_halen = RTA_PAYLOAD(attribute);
		memcpy(address->sll_addr, RTA_DATA(attribute), address->sll_halen);
	}
	return true;
}

static bool ask_kernel(int ifindex, const struct ipaddr *neighbor, struct sockaddr_ll *address)
{
	size_t size = IPADDRSZ(neighbor);
	struct neighbor_request request = {
		.header = { .nlmsg_len = offsetof(struct neighbor_request, address) + size,
			    .nlmsg_type = RTM_GETNEIGH,
			    .nlmsg_flags = NLM_F_REQUEST },
		.neighbor = { .ndm_family = ipaddr_family(neighbor), .ndm_ifindex = ifindex },
		.attribute = { .rta_len = RTA_LENGTH(size), .rta_type = NDA_DST },
	};
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE);
	struct neighbor_reply reply;
	bool found;

	if (fd < 0)
		return false;
	memcpy(request.address, neighbor->ip.addrbytes, size);
	*address = (struct sockaddr_ll){ .sll_family = AF_PACKET, .sll_ifindex = ifindex };

	/* The kernel answers within send(), so recv() never has to wait. */
	found = send(fd, &request, request.header.nlmsg_len, 0) > 0 &&
		read_reply(&reply, recv(fd, &reply, sizeof(reply), 0), address);
	close(fd);
	return found;
}

/* On a point-to-point link the kernel files every IPv4 neighbour under the zero address. */
static bool resolve(int ifindex, const struct ipaddr *neighbor, struct sockaddr_ll *address)
{
	struct ipaddr any = { .ipa_type = IPADDR_V4 };

	any.ipaddr_v4.s_addr = INADDR_ANY;
	return ask_kernel(ifindex, neighbor, address) || ask_kernel(ifindex, &any, address);
}

bool link_address_find(struct link_address_cache *cache, int ifindex, const struct ipaddr *neighbor,
		       struct sockaddr_ll *address)
{
	struct cached_link_address *entry = &cache->entries[ifindex % LINK_ADDRESS_CACHE_SIZE];
	time_t now = monotime(NULL);

	if (entry->read_at == now && entry->address.sll_ifindex == ifindex &&
	    ipaddr_is_same(&entry->neighbor, neighbor)) {
		*address = entry->address;
		return true;
	}
	if (!resolve(ifindex, neighbor, address))
		return false;
	*entry = (struct cached_link_address){
		.neighbor = *neighbor,
		.address = *address,
		.read_at = now,
	};
	return true;
}
