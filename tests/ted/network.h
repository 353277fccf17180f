// SPDX-License-Identifier: GPL-2.0-or-later
/* TE databases for tests. Router n has the ID 10.255.0.n, and 10.k.0.n on link k. */
#ifndef TESTS_TED_NETWORK_H
#define TESTS_TED_NETWORK_H

#include <setjmp.h>
#include <cmocka.h>

#include "lib-glue/ted/ted.h"

#define MEGA 1000000ULL

struct ipaddr router_address(unsigned int router);
struct ipaddr link_address(unsigned int link, unsigned int router);

/* Routers 1 to `count`, keyed by their numbers. */
struct ted *routers_new(unsigned int count);
/* One direction, with a metric of 10 and 1000m at every priority. */
struct ted_link_info link_between(unsigned int link, unsigned int from, unsigned int to);
void set_unreserved(struct ted_link_info *info, uint64_t bandwidth);
/* Both directions. */
void connect_routers(struct ted *ted, unsigned int link, unsigned int a, unsigned int b);

#endif
