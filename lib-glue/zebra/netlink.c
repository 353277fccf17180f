// SPDX-License-Identifier: GPL-2.0-or-later
/* Each thread has a socket of its own, so none waits behind another, or behind zebra's queues. */
#include <zebra.h>

#include <stdalign.h>

#include "lib-glue/zebra/netlink.h"

static _Thread_local int netlink = -1;
static _Thread_local uint32_t sequence;

void *request_start(struct request *request, uint16_t type, uint16_t flags, size_t size)
{
	*request = (struct request){ .header = {
					     .nlmsg_len = NLMSG_LENGTH(size),
					     .nlmsg_type = type,
					     .nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags,
				     } };
	return request->body;
}

void request_put(struct request *request, int type, const void *data, size_t size)
{
	nl_attr_put(&request->header, sizeof(*request), type, data, size);
}

void request_put32(struct request *request, int type, uint32_t value)
{
	request_put(request, type, &value, sizeof(value));
}

void request_put_text(struct request *request, int type, const char *text)
{
	request_put(request, type, text, strlen(text) + 1);
}

struct rtattr *request_nest(struct request *request, int type)
{
	return nl_attr_nest(&request->header, sizeof(*request), type);
}

void request_nest_end(struct request *request, struct rtattr *nest)
{
	nl_attr_nest_end(&request->header, nest);
}

static int transmit(const struct nlmsghdr *request)
{
	return send(netlink, request, request->nlmsg_len, 0) < 0 ? errno : 0;
}

/* Each family numbers its messages NEW, DEL, GET, SET. */
static bool is_query(const struct nlmsghdr *request)
{
	return request->nlmsg_type % 4 == RTM_GETLINK % 4;
}

int request_send(struct request *request, netlink_reader *read, void *arg)
{
	alignas(struct nlmsghdr) char buffer[NL_RCV_PKT_BUF_SIZE];
	int error = 0;

	if (netlink < 0)
		frr_with_privs (&zserv_privs)
			netlink = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);

	request->header.nlmsg_seq = ++sequence;
	if (is_query(&request->header))
		error = transmit(&request->header);
	else
		frr_with_privs (&zserv_privs)
			error = transmit(&request->header);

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
			if (read)
				read(message, arg);
		}
	}
	return error;
}

void message_attributes(struct nlmsghdr *message, size_t size, struct rtattr **found, int highest)
{
	netlink_parse_rtattr_flags(found, highest,
				   (struct rtattr *)((char *)message + NLMSG_SPACE(size)),
				   (int)NLMSG_PAYLOAD(message, size), NLA_F_NESTED);
}

uint32_t attribute_u32(const struct rtattr *attribute)
{
	uint32_t value = 0;

	if (attribute && RTA_PAYLOAD(attribute) >= sizeof(value))
		memcpy(&value, RTA_DATA(attribute), sizeof(value));
	return value;
}
