// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the lanes. Each turn of the event loop gives every readable lane a short slice, so a
 * lane that never runs dry delays the others, the timers and the CLI by no more than that.
 */
#include <zebra.h>

#include <linux/sock_diag.h>

#include "lib/frrevent.h"

#include "rsvpd/io/private.h"

DEFINE_MTYPE_STATIC(RSVP_IO, RECEIVE_BATCH, "RSVP receive buffers");

#define SLICE_US 1000
#define PACKET_MAX (DATAGRAM_HEADER_MAX + DATAGRAM_PAYLOAD_MAX + 1)

/* Room for the packet information, the hop limit and a hop-by-hop header of ordinary size. */
#define CONTROL_MAX 256

union peer_address {
	struct sockaddr_in6 v6;
	struct sockaddr_ll link;
};

/* Pages of `packets` become resident only as far as packets have reached into them. */
struct receive_batch {
	struct mmsghdr headers[IO_BATCH];
	struct iovec vectors[IO_BATCH];
	union peer_address peers[IO_BATCH];
	_Alignas(struct cmsghdr) uint8_t controls[IO_BATCH][CONTROL_MAX];
	uint8_t packets[IO_BATCH][PACKET_MAX];
};

static void prepare_slot(struct receive_batch *batch, int slot)
{
	batch->vectors[slot] = (struct iovec){ batch->packets[slot], PACKET_MAX };
	batch->headers[slot].msg_hdr = (struct msghdr){
		.msg_name = &batch->peers[slot],
		.msg_namelen = sizeof(batch->peers[slot]),
		.msg_iov = &batch->vectors[slot],
		.msg_iovlen = 1,
		.msg_control = batch->controls[slot],
		.msg_controllen = CONTROL_MAX,
	};
}

/* Returns the interface, and fills in the IPv6 header's fields, which a raw socket strips. */
static int read_control(struct msghdr *header, struct datagram *message)
{
	int ifindex = 0;

	for (struct cmsghdr *item = CMSG_FIRSTHDR(header); item; item = CMSG_NXTHDR(header, item)) {
		const void *data = CMSG_DATA(item);

		if (item->cmsg_level == IPPROTO_IP && item->cmsg_type == IP_PKTINFO)
			return ((const struct in_pktinfo *)data)->ipi_ifindex;
		if (item->cmsg_level != IPPROTO_IPV6)
			continue;

		if (item->cmsg_type == IPV6_PKTINFO) {
			const struct in6_pktinfo *info = data;

			ifindex = (int)info->ipi6_ifindex;
			message->destination.ipa_type = IPADDR_V6;
			message->destination.ipaddr_v6 = info->ipi6_addr;
		} else if (item->cmsg_type == IPV6_HOPLIMIT) {
			message->ttl = *(const int *)data;
		} else if (item->cmsg_type == IPV6_HOPOPTS) {
			message->router_alert =
				datagram_hop_options_alert(data, item->cmsg_len - CMSG_LEN(0));
		}
	}
	return ifindex;
}

/* Returns the interface, or 0 if the packet yields no message. */
static int unpack(struct receiver *receiver, int slot, struct datagram *message)
{
	struct io *io = receiver->io;
	struct mmsghdr *header = &io->batch->headers[slot];
	const union peer_address *peer = &io->batch->peers[slot];
	const uint8_t *bytes = io->batch->packets[slot];

	if (receiver->family == AF_INET6 && receiver->lane != LANE_ALERTED)
		*message = (struct datagram){
			.source = { .ipa_type = IPADDR_V6, .ipaddr_v6 = peer->v6.sin6_addr },
			.payload = bytes,
			.length = header->msg_len,
		};
	else if (!datagram_parse(bytes, header->msg_len, message))
		return 0;

	if (receiver->lane != LANE_ALERTED)
		return read_control(&header->msg_hdr, message);
	if (!message->router_alert)
		return 0;
	if (datagram_is_fragment(message) &&
	    !reassembly_add(&io->reassembly, peer->link.sll_ifindex, monotime(NULL), message))
		return 0;
	return peer->link.sll_ifindex;
}

/* The socket filters let a few messages into two lanes; this has the last word. */
static enum lane lane_of(const struct datagram *message)
{
	if (message_is_urgent(message->payload, message->length))
		return LANE_URGENT;
	return message->router_alert ? LANE_ALERTED : LANE_ADDRESSED;
}

static int read_batch(struct receiver *receiver)
{
	struct io *io = receiver->io;
	int count = recvmmsg(receiver->fd, io->batch->headers, IO_BATCH, 0, NULL);

	for (int slot = 0; slot < count; slot++) {
		struct datagram message;
		int ifindex = unpack(receiver, slot, &message);

		if (ifindex && lane_of(&message) == receiver->lane)
			io->callbacks->receive(io->arg, ifindex, &message);
		prepare_slot(io->batch, slot);
	}
	return count;
}

static void report_drops(struct receiver *receiver)
{
	uint32_t memory[SK_MEMINFO_VARS];
	socklen_t length = sizeof(memory);
	uint32_t drops;

	if (getsockopt(receiver->fd, SOL_SOCKET, SO_MEMINFO, memory, &length))
		return;
	/* The count includes what a raw socket's filter rejects, so a full buffer has to confirm it. */
	drops = memory[SK_MEMINFO_DROPS] - receiver->drops_reported;
	receiver->drops_reported = memory[SK_MEMINFO_DROPS];
	if (drops && memory[SK_MEMINFO_RMEM_ALLOC] > memory[SK_MEMINFO_RCVBUF] / 2)
		receiver->io->callbacks->overflowed(receiver->io->arg, drops);
}

static void read_slice(struct receiver *receiver)
{
	struct timeval start;

	monotime(&start);
	while (read_batch(receiver) == IO_BATCH) {
		if (monotime_since(&start, NULL) >= SLICE_US) {
			report_drops(receiver);
			return;
		}
	}
}

static void readable(struct event *event)
{
	struct receiver *receiver = EVENT_ARG(event);
	struct io *io = receiver->io;

	event_add_read(io->loop, readable, receiver, receiver->fd, &receiver->readable);
	read_slice(receiver);
	io->callbacks->received(io->arg);
}

void io_receive_urgent(struct io *io)
{
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		if (io->receivers[i][LANE_URGENT].fd >= 0)
			read_slice(&io->receivers[i][LANE_URGENT]);
}

void receive_listen(struct receiver *receiver)
{
	if (receiver->fd >= 0)
		event_add_read(receiver->io->loop, readable, receiver, receiver->fd,
			       &receiver->readable);
}

void receive_start(struct io *io)
{
	io->batch = XMALLOC(MTYPE_RECEIVE_BATCH, sizeof(*io->batch));
	for (int slot = 0; slot < IO_BATCH; slot++)
		prepare_slot(io->batch, slot);

	for (size_t i = 0; i < FAMILY_COUNT; i++)
		for (enum lane lane = 0; lane < LANE_COUNT; lane++)
			receive_listen(&io->receivers[i][lane]);
}

void receive_stop(struct io *io)
{
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		for (enum lane lane = 0; lane < LANE_COUNT; lane++)
			event_cancel(&io->receivers[i][lane].readable);
	reassembly_clear(&io->reassembly);
	XFREE(MTYPE_RECEIVE_BATCH, io->batch);
}
