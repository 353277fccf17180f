// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gates, over a netlink socket of the module's own. A repair must not wait in the data plane's
 * queue behind the very label changes that it makes unnecessary.
 */
#include <zebra.h>

#include <fcntl.h>
#include <stdalign.h>
#include <linux/netlink.h>
#include <linux/rtnetlink.h>
#include <linux/veth.h>

#if __has_include("lib/netlink_parser.h") /* in 10.3, zebra has these helpers */
#include "lib/netlink_parser.h"
#endif
#include "lib/privs.h"
#include "zebra/zebra_dplane.h"
#include "zebra/kernel_netlink.h"
#include "zebra/rt_netlink.h"

#include "lib-glue/zebra/repair.h"

#define GATE_PREFIX "mplsgate"
#define PEER_PREFIX "mplspeer"
#define GATES_MAX 100000

/* The exit label's route applies the real link's MTU. */
#define GATE_MTU 65535

extern struct zebra_privs_t zserv_privs;

/* Linux sends to a device's own address when there is no neighbour: both ends must have it. */
static const uint8_t gate_address[ETH_ALEN] = { 0x02, 'M', 'P', 'L', 'S', 0 };

static int netlink = -1;
static uint32_t sequence;

struct link_request {
	struct nlmsghdr header;
	struct ifinfomsg link;
	char attributes[256];
};

bool kernel_open(void)
{
	frr_with_privs (&zserv_privs)
		netlink = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
	return netlink >= 0;
}

void kernel_close(void)
{
	close(netlink);
	netlink = -1;
}

/* Sends a request, passes each part of its answer to `part`, and returns 0 or an errno value. */
static int talk(struct nlmsghdr *request, void (*part)(struct nlmsghdr *message, void *arg),
		void *arg)
{
	alignas(struct nlmsghdr) char buffer[NL_RCV_PKT_BUF_SIZE];
	int error = 0;

	request->nlmsg_flags |= NLM_F_REQUEST;
	request->nlmsg_seq = ++sequence;
	frr_with_privs (&zserv_privs)
		if (send(netlink, request, request->nlmsg_len, 0) < 0)
			error = errno;

	while (!error) {
		ssize_t size = recv(netlink, buffer, sizeof(buffer), 0);

		if (size < 0 && errno != EINTR)
			return errno;
		for (struct nlmsghdr *message = (struct nlmsghdr *)buffer; NLMSG_OK(message, size);
		     message = NLMSG_NEXT(message, size)) {
			if (message->nlmsg_seq != sequence)
				continue;
			if (message->nlmsg_type == NLMSG_ERROR || message->nlmsg_type == NLMSG_DONE)
				return -*(int *)NLMSG_DATA(message);
			if (part)
				part(message, arg);
		}
	}
	return error;
}

static struct link_request link_request(uint16_t type, ifindex_t ifindex)
{
	return (struct link_request){
		.header = { .nlmsg_len = NLMSG_LENGTH(sizeof(struct ifinfomsg)),
			    .nlmsg_type = type,
			    .nlmsg_flags = NLM_F_ACK },
		.link = { .ifi_index = ifindex },
	};
}

static void put_end(struct link_request *request, struct ifinfomsg *link, const char *name)
{
	link->ifi_flags = IFF_NOARP;
	link->ifi_change = IFF_NOARP | IFF_MULTICAST;
	nl_attr_put(&request->header, sizeof(*request), IFLA_IFNAME, name, strlen(name) + 1);
	nl_attr_put(&request->header, sizeof(*request), IFLA_ADDRESS, gate_address, ETH_ALEN);
	nl_attr_put32(&request->header, sizeof(*request), IFLA_MTU, GATE_MTU);
}

static int create_pair(const char *gate, const char *peer)
{
	struct link_request request = link_request(RTM_NEWLINK, 0);
	struct nlmsghdr *header = &request.header;
	struct rtattr *info, *data, *other_end;
	struct ifinfomsg *peer_link;

	header->nlmsg_flags |= NLM_F_CREATE | NLM_F_EXCL;
	put_end(&request, &request.link, gate);

	info = nl_attr_nest(header, sizeof(request), IFLA_LINKINFO);
	nl_attr_put(header, sizeof(request), IFLA_INFO_KIND, "veth", sizeof("veth"));
	data = nl_attr_nest(header, sizeof(request), IFLA_INFO_DATA);
	other_end = nl_attr_nest(header, sizeof(request), VETH_INFO_PEER);
	peer_link = (struct ifinfomsg *)((char *)&request + header->nlmsg_len);
	header->nlmsg_len += sizeof(*peer_link);
	put_end(&request, peer_link, peer);
	nl_attr_nest_end(header, other_end);
	nl_attr_nest_end(header, data);
	nl_attr_nest_end(header, info);

	return talk(header, NULL, NULL);
}

static int set_up(ifindex_t ifindex, bool up)
{
	struct link_request request = link_request(RTM_SETLINK, ifindex);

	request.link.ifi_flags = up ? IFF_UP : 0;
	request.link.ifi_change = IFF_UP;
	return talk(&request.header, NULL, NULL);
}

static bool enable_setting(const char *family, const char *ifname, const char *setting)
{
	bool written = false;
	char path[128];

	snprintf(path, sizeof(path), "/proc/sys/net/%s/conf/%s/%s", family, ifname, setting);
	frr_with_privs (&zserv_privs) {
		int file = open(path, O_WRONLY | O_CLOEXEC);

		if (file >= 0) {
			written = write(file, "1", 1) == 1;
			close(file);
		}
	}
	return written;
}

ifindex_t gate_create(bool open)
{
	char gate_name[IFNAMSIZ], peer_name[IFNAMSIZ];
	int error = EEXIST;
	ifindex_t gate;

	for (unsigned int number = 0; error == EEXIST && number < GATES_MAX; number++) {
		snprintf(gate_name, sizeof(gate_name), GATE_PREFIX "%u", number);
		snprintf(peer_name, sizeof(peer_name), PEER_PREFIX "%u", number);
		if (!if_nametoindex(gate_name))
			error = create_pair(gate_name, peer_name);
	}
	if (error)
		return 0;

	/* No link-local addresses, and so no routes for zebra to process. IPv6 may be absent. */
	enable_setting("ipv6", gate_name, "addr_gen_mode");
	enable_setting("ipv6", peer_name, "addr_gen_mode");

	gate = (ifindex_t)if_nametoindex(gate_name);
	if (!enable_setting("mpls", peer_name, "input") ||
	    set_up((ifindex_t)if_nametoindex(peer_name), true) || (open && set_up(gate, true))) {
		gate_delete(gate);
		return 0;
	}
	return gate;
}

void gate_set(ifindex_t gate, bool open)
{
	int error = set_up(gate, open);

	if (error)
		flog_err(EC_REPAIR_UNAVAILABLE, "Local repair cannot set %s %s: %s",
			 ifindex2ifname(gate, VRF_DEFAULT), open ? "up" : "down",
			 safe_strerror(error));
}

struct link_state {
	unsigned int flags;
	ifindex_t peer;
};

static void read_link(struct nlmsghdr *message, void *arg)
{
	struct ifinfomsg *link = NLMSG_DATA(message);
	struct rtattr *attributes[IFLA_MAX + 1];
	struct link_state *state = arg;

	netlink_parse_rtattr(attributes, IFLA_MAX, IFLA_RTA(link), (int)IFLA_PAYLOAD(message));
	state->flags = link->ifi_flags;
	if (attributes[IFLA_LINK])
		state->peer = *(ifindex_t *)RTA_DATA(attributes[IFLA_LINK]);
}

static struct link_state link_state(ifindex_t ifindex)
{
	struct link_request request = link_request(RTM_GETLINK, ifindex);
	struct link_state state = {};

	talk(&request.header, read_link, &state);
	return state;
}

bool gate_is_intact(ifindex_t gate, bool open)
{
	struct link_state state = link_state(gate);

	return state.peer && !!CHECK_FLAG(state.flags, IFF_UP) == open &&
	       CHECK_FLAG(link_state(state.peer).flags, IFF_UP);
}

void gate_delete(ifindex_t gate)
{
	struct link_request request = link_request(RTM_DELLINK, gate);

	talk(&request.header, NULL, NULL);
}

bool is_gate(const struct interface *ifp)
{
	return ifp->ifindex != IFINDEX_INTERNAL &&
	       strncmp(ifp->name, GATE_PREFIX, strlen(GATE_PREFIX)) == 0 &&
	       memcmp(ifp->hw_addr, gate_address, ETH_ALEN) == 0;
}

mpls_label_t kernel_label_limit(void)
{
	FILE *file = fopen("/proc/sys/net/mpls/platform_labels", "re");
	char text[24] = "";

	if (!file)
		return 0;
	if (!fgets(text, sizeof(text), file))
		text[0] = '\0';
	fclose(file);
	return strtoul(text, NULL, 10);
}

static void read_label_route(struct nlmsghdr *message, void *arg)
{
	void (**visit)(mpls_label_t label) = arg;
	struct rtmsg *route = NLMSG_DATA(message);
	struct rtattr *attributes[RTA_MAX + 1];

	if (route->rtm_family != AF_MPLS ||
	    (route->rtm_protocol != RTPROT_RSVP && route->rtm_protocol != RTPROT_MPTE))
		return;

	netlink_parse_rtattr(attributes, RTA_MAX, RTM_RTA(route), (int)RTM_PAYLOAD(message));
	if (attributes[RTA_DST])
		(*visit)(MPLS_LABEL_VALUE(ntohl(*(uint32_t *)RTA_DATA(attributes[RTA_DST]))));
}

void kernel_walk_labels(void (*visit)(mpls_label_t label))
{
	struct {
		struct nlmsghdr header;
		struct rtmsg route;
	} request = {
		.header = { .nlmsg_len = sizeof(request),
			    .nlmsg_type = RTM_GETROUTE,
			    .nlmsg_flags = NLM_F_DUMP },
		.route = { .rtm_family = AF_MPLS },
	};

	talk(&request.header, read_label_route, &visit);
}
