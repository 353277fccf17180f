// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Linux hands a Router Alert to a raw socket only on its forwarding path, so a Path whose tail
 * has no route would vanish, and an explicit route needs none. Such messages are therefore read
 * from a packet socket. The raw Router Alert socket only keeps the kernel from forwarding its
 * own copy.
 *
 * The packet socket taps all protocols. One for IP alone would share each packet with the kernel,
 * which then copies every packet that it forwards.
 *
 * Socket filters sort the messages into lanes inside the kernel, each with its own buffer, so a
 * burst of Paths or a flood of junk cannot crowd out a Hello.
 */
#include <zebra.h>

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "rsvpd/io/sockets.h"

/* A ceiling, not an allocation. It holds one message for each of 100,000 LSPs. */
#define RECEIVE_BUFFER (64 << 20)

/* Packets that wait for ARP count against it, so it must outlast many silent neighbours. */
#define SEND_BUFFER (8 << 20)

#define IPV6_ALERT_RSVP 1

#define LOAD_BYTE(offset) BPF_STMT(BPF_LD | BPF_B | BPF_ABS, offset)
#define LOAD_IP_BYTE(offset) LOAD_BYTE((uint32_t)SKF_NET_OFF + (offset))
#define LOAD_PROPERTY(name) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)SKF_AD_OFF + (name))
#define LOAD_MESSAGE_TYPE_V4                    \
	BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0), \
		BPF_STMT(BPF_LD | BPF_B | BPF_IND, MESSAGE_TYPE_OFFSET)
/* Skips `yes` or `no` instructions. */
#define IF_EQUAL(value, yes, no) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, yes, no)
#define ACCEPT BPF_STMT(BPF_RET | BPF_K, UINT32_MAX)
#define REJECT BPF_STMT(BPF_RET | BPF_K, 0)

#define IPV4_WITHOUT_OPTIONS 0x45
#define IPV6_FIRST_OPTION (sizeof(struct ip6_hdr) + sizeof(struct ip6_hbh))

static struct sock_filter urgent_v4[] = {
	LOAD_MESSAGE_TYPE_V4,
	IF_EQUAL(MESSAGE_TYPE_HELLO, 1, 0),
	IF_EQUAL(MESSAGE_TYPE_ACK, 0, 1),
	ACCEPT,
	REJECT,
};

static struct sock_filter urgent_v6[] = {
	LOAD_BYTE(MESSAGE_TYPE_OFFSET),
	IF_EQUAL(MESSAGE_TYPE_HELLO, 1, 0),
	IF_EQUAL(MESSAGE_TYPE_ACK, 0, 1),
	ACCEPT,
	REJECT,
};

/* It sees every packet, so the tests that most packets fail come first. */
static struct sock_filter alerted[] = {
	LOAD_PROPERTY(SKF_AD_PROTOCOL),
	IF_EQUAL(ETH_P_IP, 0, 4),
	LOAD_BYTE(0),
	IF_EQUAL(IPV4_WITHOUT_OPTIONS, 13, 0),
	LOAD_BYTE(offsetof(struct ip, ip_p)),
	IF_EQUAL(IPPROTO_RSVP, 6, 11),

	IF_EQUAL(ETH_P_IPV6, 0, 10),
	LOAD_BYTE(offsetof(struct ip6_hdr, ip6_nxt)),
	IF_EQUAL(IPPROTO_HOPOPTS, 0, 8),
	LOAD_BYTE(sizeof(struct ip6_hdr)),
	IF_EQUAL(IPPROTO_RSVP, 1, 0),
	IF_EQUAL(IPPROTO_FRAGMENT, 0, 5),

	/* A tagged frame comes by again on its VLAN's interface. */
	LOAD_PROPERTY(SKF_AD_VLAN_TAG_PRESENT),
	IF_EQUAL(0, 0, 3),
	LOAD_PROPERTY(SKF_AD_PKTTYPE),
	IF_EQUAL(PACKET_OTHERHOST, 1, 0),
	ACCEPT,
	REJECT,
};

/* These two reject a Router Alert that is the first option. The reader skips any other. */
static struct sock_filter addressed_v4[] = {
	LOAD_MESSAGE_TYPE_V4,
	IF_EQUAL(MESSAGE_TYPE_HELLO, 6, 0),
	IF_EQUAL(MESSAGE_TYPE_ACK, 5, 0),
	LOAD_BYTE(0),
	IF_EQUAL(IPV4_WITHOUT_OPTIONS, 2, 0),
	LOAD_BYTE(sizeof(struct ip)),
	IF_EQUAL(IPOPT_RA, 1, 0),
	ACCEPT,
	REJECT,
};

static struct sock_filter addressed_v6[] = {
	LOAD_BYTE(MESSAGE_TYPE_OFFSET),
	IF_EQUAL(MESSAGE_TYPE_HELLO, 6, 0),
	IF_EQUAL(MESSAGE_TYPE_ACK, 5, 0),
	LOAD_IP_BYTE(offsetof(struct ip6_hdr, ip6_nxt)),
	IF_EQUAL(IPPROTO_HOPOPTS, 0, 2),
	LOAD_IP_BYTE(IPV6_FIRST_OPTION),
	IF_EQUAL(IP6OPT_ROUTER_ALERT, 1, 0),
	ACCEPT,
	REJECT,
};

static struct sock_filter nothing[] = { REJECT };

/* clang-format off */
#define PROGRAM(instructions) { .len = array_size(instructions), .filter = (instructions) }
/* clang-format on */

static const struct sock_fprog filters_v4[LANE_COUNT] = {
	[LANE_URGENT] = PROGRAM(urgent_v4),
	[LANE_ADDRESSED] = PROGRAM(addressed_v4),
};

static const struct sock_fprog filters_v6[LANE_COUNT] = {
	[LANE_URGENT] = PROGRAM(urgent_v6),
	[LANE_ADDRESSED] = PROGRAM(addressed_v6),
};

static const struct sock_fprog filter_alerted = PROGRAM(alerted);
static const struct sock_fprog filter_nothing = PROGRAM(nothing);

static int open_socket(int family, int protocol)
{
	int type = family == AF_PACKET ? SOCK_DGRAM : SOCK_RAW;

	return socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
}

static int keep_if(int fd, bool configured)
{
	int error = errno;

	if (configured)
		return fd;
	close(fd);
	errno = error;
	return -1;
}

static bool set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value)) == 0;
}

static bool set_filter(int fd, const struct sock_fprog *filter)
{
	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, filter, sizeof(*filter)) == 0;
}

/* Inside a user namespace the forcing form is refused, and the system's maximum has to do. */
static bool set_buffer(int fd, int forcing_name, int name, int size)
{
	return set_option(fd, SOL_SOCKET, forcing_name, size) ||
	       set_option(fd, SOL_SOCKET, name, size);
}

static bool ask_for_header_fields(int fd, int family)
{
	if (family == AF_INET)
		return set_option(fd, IPPROTO_IP, IP_PKTINFO, 1);
	return set_option(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1) &&
	       set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1) &&
	       set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPOPTS, 1);
}

static bool prepare_receiver(int fd, const struct sock_fprog *filter)
{
	return set_filter(fd, filter) && set_buffer(fd, SO_RCVBUFFORCE, SO_RCVBUF, RECEIVE_BUFFER);
}

int socket_open_receiver(int family, enum lane lane)
{
	const struct sock_fprog *filter = family == AF_INET ? &filters_v4[lane] : &filters_v6[lane];
	int fd = open_socket(family, IPPROTO_RSVP);

	if (fd < 0)
		return -1;
	return keep_if(fd, prepare_receiver(fd, filter) && ask_for_header_fields(fd, family));
}

int socket_open_tap(void)
{
	struct sockaddr_ll all = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL) };
	int fd = open_socket(AF_PACKET, 0);

	if (fd < 0)
		return -1;
	return keep_if(fd, prepare_receiver(fd, &filter_alerted) &&
				   set_option(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) &&
				   bind(fd, (struct sockaddr *)&all, sizeof(all)) == 0);
}

/* Without this, a raw socket reports a packet that the device's queue dropped as sent. */
static bool ask_for_errors(int fd, int family)
{
	if (family == AF_INET)
		return set_option(fd, IPPROTO_IP, IP_RECVERR, 1);
	return family == AF_PACKET || set_option(fd, IPPROTO_IPV6, IPV6_RECVERR, 1);
}

int socket_open_sender(int family)
{
	int fd = open_socket(family, family == AF_PACKET ? 0 : IPPROTO_RAW);

	if (fd < 0)
		return -1;
	/* The smallest receive buffer bounds the error queue, which is never read. */
	return keep_if(fd, set_buffer(fd, SO_SNDBUFFORCE, SO_SNDBUF, SEND_BUFFER) &&
				   set_option(fd, SOL_SOCKET, SO_RCVBUF, 0) &&
				   set_option(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_INTERACTIVE) &&
				   ask_for_errors(fd, family));
}

static bool claim_router_alerts(int fd, int family)
{
	if (family == AF_INET)
		return set_option(fd, IPPROTO_IP, IP_ROUTER_ALERT, 1);
	/* Unless isolated, the socket takes the packets of every network namespace. */
	return set_option(fd, IPPROTO_IPV6, IPV6_ROUTER_ALERT_ISOLATE, 1) &&
	       set_option(fd, IPPROTO_IPV6, IPV6_ROUTER_ALERT, IPV6_ALERT_RSVP);
}

int socket_open_interceptor(int family, int ifindex)
{
	/* IPV6_ROUTER_ALERT is refused on any other protocol. */
	int fd = open_socket(family, family == AF_INET ? IPPROTO_RSVP : IPPROTO_RAW);

	if (fd < 0)
		return -1;
	return keep_if(fd, set_filter(fd, &filter_nothing) &&
				   set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, ifindex) &&
				   claim_router_alerts(fd, family));
}
