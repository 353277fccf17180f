// SPDX-License-Identifier: GPL-2.0-or-later
/* TE databases for tests. */
#include <zebra.h>

#include "tests/ted/network.h"

struct ipaddr link_address(unsigned int link, unsigned int router)
{
	return (struct ipaddr){ .ipa_type = IPADDR_V4,
				.ipaddr_v4.s_addr = htonl(10 << 24 | link << 16 | router) };
}

struct ipaddr router_address(unsigned int router)
{
	return link_address(255, router);
}

struct ted *routers_new(unsigned int count)
{
	struct ted *ted = ted_new();

	for (unsigned int router = 1; router <= count; router++)
		ted_node_set(
			ted, router,
			&(struct ted_node_info){ .router_id[TED_IPV4] = router_address(router) });
	return ted;
}

void set_unreserved(struct ted_link_info *info, uint64_t bandwidth)
{
	for (size_t priority = 0; priority < TED_PRIORITIES; priority++)
		info->unreserved[priority] = bandwidth;
}

struct ted_link_info link_between(unsigned int link, unsigned int from, unsigned int to)
{
	struct ted_link_info info = { .local[TED_IPV4] = link_address(link, from),
				      .remote[TED_IPV4] = link_address(link, to),
				      .igp_metric = 10,
				      .max_reservable = 1000 * MEGA };

	set_unreserved(&info, info.max_reservable);
	return info;
}

void connect_routers(struct ted *ted, unsigned int link, unsigned int a, unsigned int b)
{
	struct ted_link_info there = link_between(link, a, b), back = link_between(link, b, a);

	ted_link_set(ted, a, &there);
	ted_link_set(ted, b, &back);
}
