// SPDX-License-Identifier: GPL-2.0-or-later
/* Making and removing the module's own interfaces. */
#include <zebra.h>

#include <fcntl.h>
#include <sys/ioctl.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/veth.h>

#include "lib-glue/zebra/devices.h"
#include "lib-glue/zebra/filters.h"
#include "lib-glue/zebra/links.h"
#include "lib-glue/zebra/netlink.h"
#include "lib-glue/zebra/program.h"

#include "lib/darr.h"

#define HEAD_NAME "mpls-head"
#define SEGMENTER_NAME "mpls-segment"
#define GATE_PREFIX "mplsgate"

/* Each route has its own MTU. */
#define DEVICE_MTU 65535
/* More than any kernel has. */
#define FEATURE_BLOCKS 8

static const uint8_t device_address[ETH_ALEN] = { 0x02, 'M', 'P', 'L', 'S', 1 };
static const uint8_t gate_address[ETH_ALEN] = { 0x02, 'M', 'P', 'L', 'S', 0 };

ifindex_t head_ifindex(void)
{
	return (ifindex_t)SHARED_LOAD(program.state->head_ifindex);
}

static ifindex_t index_of(const char *name)
{
	return (ifindex_t)if_nametoindex(name);
}

uint32_t devices_earlier_program(void)
{
	return index_of(HEAD_NAME) ? filter_query(index_of(HEAD_NAME), FILTER_ALL_OUT).program_id
				   : 0;
}

static struct ifinfomsg *start_link(struct request *request, uint16_t type, uint16_t flags,
				    ifindex_t ifindex)
{
	struct ifinfomsg *link = request_start(request, type, flags, sizeof(*link));

	link->ifi_index = ifindex;
	return link;
}

static int create_pair(void)
{
	struct rtattr *info, *data, *peer;
	struct request request;

	start_link(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0);
	request_put_text(&request, IFLA_IFNAME, HEAD_NAME);
	info = request_nest(&request, IFLA_LINKINFO);
	request_put_text(&request, IFLA_INFO_KIND, "veth");
	data = request_nest(&request, IFLA_INFO_DATA);
	peer = request_nest(&request, VETH_INFO_PEER);
	request.header.nlmsg_len += sizeof(struct ifinfomsg);
	request_put_text(&request, IFLA_IFNAME, SEGMENTER_NAME);
	request_nest_end(&request, peer);
	request_nest_end(&request, data);
	request_nest_end(&request, info);
	return request_send(&request, NULL, NULL);
}

static void delete_link(ifindex_t ifindex)
{
	struct request request;

	start_link(&request, RTM_DELLINK, 0, ifindex);
	if (ifindex)
		request_send(&request, NULL, NULL);
}

/* IPv6 may be absent, so a failure is none. */
static void set_ipv6(const char *name, const char *setting, const char *value)
{
	char path[128];

	snprintf(path, sizeof(path), "/proc/sys/net/ipv6/conf/%s/%s", name, setting);
	frr_with_privs (&zserv_privs) {
		int file = open(path, O_WRONLY | O_CLOEXEC);

		if (file >= 0 && write(file, value, strlen(value)) < 0)
			zlog_info("Cannot write %s: %m", path);
		if (file >= 0)
			close(file);
	}
}

static int ethtool(void *command)
{
	struct ifreq request = { .ifr_name = HEAD_NAME, .ifr_data = command };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), error = 0;

	frr_with_privs (&zserv_privs)
		error = ioctl(fd, SIOCETHTOOL, &request) < 0 ? errno : 0;
	close(fd);
	return error;
}

static int turn_offloads_off(void)
{
	union {
		struct ethtool_gfeatures header;
		char room[sizeof(struct ethtool_gfeatures) +
			  FEATURE_BLOCKS * sizeof(struct ethtool_get_features_block)];
	} get = { .header = { ETHTOOL_GFEATURES, FEATURE_BLOCKS } };
	union {
		struct ethtool_sfeatures header;
		char room[sizeof(get)];
	} set = { .room = {} };
	int error = ethtool(&get);

	if (error)
		return error;
	set.header.cmd = ETHTOOL_SFEATURES;
	set.header.size = get.header.size;
	for (uint32_t i = 0; i < MIN(get.header.size, (uint32_t)FEATURE_BLOCKS); i++)
		set.header.features[i].valid = get.header.features[i].available;
	return ethtool(&set);
}

static bool is_ready(const char *name)
{
	struct link link = link_query(index_of(name));

	return link.up && !link.resolves && link.mtu == DEVICE_MTU &&
	       !memcmp(link.address, device_address, ETH_ALEN);
}

static int bring_up(const char *name)
{
	struct request request;
	struct ifinfomsg *link = start_link(&request, RTM_SETLINK, 0, index_of(name));

	/* It takes IPv6 routes, but has no link-local address for zebra to process. */
	set_ipv6(name, "addr_gen_mode", "1");
	set_ipv6(name, "disable_ipv6", "0");
	link->ifi_flags = IFF_UP | IFF_NOARP;
	link->ifi_change = IFF_UP | IFF_NOARP | IFF_MULTICAST;
	request_put(&request, IFLA_ADDRESS, device_address, ETH_ALEN);
	request_put32(&request, IFLA_MTU, DEVICE_MTU);
	return request_send(&request, NULL, NULL);
}

static int keep_attached(const char *name, enum filter_place place)
{
	return filter_query(index_of(name), place).program_id == program.id
		       ? 0
		       : filter_attach(index_of(name), place, true);
}

int devices_set_up(bool *routes_lost)
{
	int error = index_of(HEAD_NAME) ? 0 : create_pair();

	if (error)
		return error;
	SHARED_STORE(program.state->head_ifindex, index_of(HEAD_NAME));
	SHARED_STORE(program.state->segmenter_ifindex, index_of(SEGMENTER_NAME));
	error = turn_offloads_off() ?: keep_attached(HEAD_NAME, FILTER_ALL_OUT)
				    ?: keep_attached(SEGMENTER_NAME, FILTER_LABELED_IN);

	*routes_lost = !is_ready(HEAD_NAME) || !is_ready(SEGMENTER_NAME);
	if (!error && *routes_lost)
		error = bring_up(SEGMENTER_NAME) ?: bring_up(HEAD_NAME);
	return error;
}

void devices_remove(void)
{
	delete_link(index_of(HEAD_NAME));
}

static void read_gate(struct nlmsghdr *message, void *arg)
{
	struct rtattr *found[IFLA_MAX + 1];
	ifindex_t **gates = arg;
	struct link link;

	if (!link_parse(message, &link) || memcmp(link.address, gate_address, ETH_ALEN) != 0)
		return;
	message_attributes(message, sizeof(struct ifinfomsg), found, IFLA_MAX);
	if (found[IFLA_IFNAME] &&
	    strncmp(RTA_DATA(found[IFLA_IFNAME]), GATE_PREFIX, strlen(GATE_PREFIX)) == 0)
		darr_push(*gates, link.ifindex);
}

void devices_remove_gates(void)
{
	ifindex_t *gates = NULL, *gate;
	struct request request;

	start_link(&request, RTM_GETLINK, NLM_F_DUMP, 0);
	request_send(&request, read_gate, &gates);
	darr_foreach_p (gates, gate)
		delete_link(*gate);
	darr_free(gates);
}
