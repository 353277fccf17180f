// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests to the kernel that are answered at once, from any thread. */
#ifndef LIB_GLUE_ZEBRA_NETLINK_H
#define LIB_GLUE_ZEBRA_NETLINK_H

#include "lib-glue/zebra/module.h"

#if __has_include("lib/netlink_parser.h") /* in 10.3, zebra has these helpers */
#include "lib/netlink_parser.h"
#endif
#include "zebra/zebra_dplane.h"
#include "zebra/kernel_netlink.h"

struct request {
	struct nlmsghdr header;
	char body[496];
};

/* Returns the family's header of this size, zeroed. */
void *request_start(struct request *request, uint16_t type, uint16_t flags, size_t size);
void request_put(struct request *request, int type, const void *data, size_t size);
void request_put32(struct request *request, int type, uint32_t value);
void request_put_text(struct request *request, int type, const char *text);
struct rtattr *request_nest(struct request *request, int type);
void request_nest_end(struct request *request, struct rtattr *nest);

typedef void netlink_reader(struct nlmsghdr *message, void *arg);

/* Passes each part of the answer to `read`, which may be NULL. Returns 0 or an errno value. */
int request_send(struct request *request, netlink_reader *read, void *arg);

/* The attributes that follow a family's header of this size. */
void message_attributes(struct nlmsghdr *message, size_t size, struct rtattr **found, int highest);
uint32_t attribute_u32(const struct rtattr *attribute);

#endif
