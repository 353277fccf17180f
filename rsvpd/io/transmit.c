// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Queues packets and sends them in batches. What a socket or a device has no room for stays
 * queued and is tried again. Hellos and acknowledgements have their own queues and sockets.
 *
 * A packet for a neighbour is handed to the kernel with that neighbour as its address, while its
 * header names the tail. So it follows the explicit route, also where the routing table has no
 * route to the tail or steers the tail into an LSP.
 */
#include <zebra.h>

#include <linux/if_ether.h>

#include "lib/network.h"

#include "rsvpd/io/private.h"

DEFINE_MTYPE_STATIC(RSVP_IO, PACKET, "RSVP packet to send");

#define QUEUE_BYTES_MAX (64 << 20)
#define RETRY_MS 1

/* A device that takes nothing for this many tries is not busy but broken. */
#define REFUSALS_MAX 20

/* Network control, like the CS6 in the IP header. */
#define MPLS_TRAFFIC_CLASS 6

struct packet {
	struct packet_queue_item item;

	/* Its payload is the end of `bytes`, and the label stack their start. */
	struct datagram datagram;
	size_t stack_length;

	int ifindex;
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
		struct sockaddr_ll link;
	} to;

	size_t length;
	uint8_t bytes[];
};

DECLARE_LIST(packet_queue, struct packet, item);

struct control {
	_Alignas(struct cmsghdr) uint8_t bytes[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

static void flush(struct sender *sender);

/* Appends a packet that goes the way of `model`, with `stack` as its labels. */
static void enqueue(struct sender *sender, const struct packet *model, const void *stack,
		    const struct datagram *datagram, struct packet *after)
{
	size_t size = model->stack_length + DATAGRAM_HEADER_MAX + datagram->length;
	struct packet *packet = XMALLOC(MTYPE_PACKET, sizeof(*packet) + size);
	uint8_t *at = packet->bytes;

	*packet = *model;
	memcpy(at, stack, model->stack_length);
	at += model->stack_length;
	at += datagram_write_header(datagram, at);
	packet->datagram = *datagram;
	packet->datagram.payload = memcpy(at, datagram->payload, datagram->length);
	packet->length = at + datagram->length - packet->bytes;

	packet->item = (struct packet_queue_item){};
	if (after)
		packet_queue_add_after(&sender->queue, after, packet);
	else
		packet_queue_add_tail(&sender->queue, packet);
	sender->queued_bytes += packet->length;
}

static void dequeue(struct sender *sender)
{
	struct packet *packet = packet_queue_pop(&sender->queue);

	sender->queued_bytes -= packet->length;
	sender->refusals = 0;
	XFREE(MTYPE_PACKET, packet);
}

/* RFC 2205 3.3: IP fragments what exceeds the MTU. The kernel will not, given the header. */
static bool queue_fragments(struct sender *sender, struct packet *whole)
{
	size_t size = datagram_fragment_size(&whole->datagram);
	struct datagram fragment = whole->datagram;
	struct packet *after = whole;

	if (whole->datagram.length <= size)
		return false;
	for (size_t offset = 0; offset < whole->datagram.length; offset += size) {
		fragment.offset = offset;
		fragment.payload = whole->datagram.payload + offset;
		fragment.length = MIN(size, whole->datagram.length - offset);
		fragment.more_fragments = offset + size < whole->datagram.length;
		enqueue(sender, whole, whole->bytes, &fragment, after);
		after = packet_queue_next(&sender->queue, after);
	}
	return true;
}

static void set_control(struct msghdr *header, struct control *control, int level, int type,
			const void *data, size_t length)
{
	struct cmsghdr *item = (struct cmsghdr *)control->bytes;

	memset(control, 0, sizeof(*control));
	item->cmsg_level = level;
	item->cmsg_type = type;
	item->cmsg_len = CMSG_LEN(length);
	memcpy(CMSG_DATA(item), data, length);
	header->msg_control = control;
	header->msg_controllen = CMSG_SPACE(length);
}

static void describe(struct packet *packet, struct msghdr *header, struct iovec *vector,
		     struct control *control)
{
	*vector = (struct iovec){ packet->bytes, packet->length };
	*header = (struct msghdr){
		.msg_name = &packet->to,
		.msg_namelen = sizeof(packet->to),
		.msg_iov = vector,
		.msg_iovlen = 1,
	};

	if (packet->ifindex && packet->to.any.sa_family == AF_INET) {
		struct in_pktinfo info = { .ipi_ifindex = packet->ifindex };

		set_control(header, control, IPPROTO_IP, IP_PKTINFO, &info, sizeof(info));
	} else if (packet->ifindex && packet->to.any.sa_family == AF_INET6) {
		struct in6_pktinfo info = { .ipi6_ifindex = packet->ifindex };

		set_control(header, control, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof(info));
	}
}

/* Returns the number of packets sent, or -1 with the first one's errno. */
static int send_batch(struct sender *sender)
{
	bool to_neighbors = packet_queue_first(&sender->queue)->ifindex != 0;
	struct mmsghdr headers[IO_BATCH];
	struct iovec vectors[IO_BATCH];
	struct control controls[IO_BATCH];
	struct packet *packet;
	unsigned int count = 0;

	frr_each (packet_queue, &sender->queue, packet) {
		if (count == IO_BATCH || (packet->ifindex != 0) != to_neighbors)
			break;
		describe(packet, &headers[count].msg_hdr, &vectors[count], &controls[count]);
		count++;
	}
	/* A neighbour is on the link even if some route to its address leads elsewhere. */
	return sendmmsg(sender->fd, headers, count, to_neighbors ? MSG_DONTROUTE : 0);
}

static bool worth_retrying(struct sender *sender, const struct packet *packet, int error)
{
	if (error == EAGAIN || error == EINTR)
		return true;
	if (error != ENOBUFS || packet->ifindex == sender->jammed_ifindex)
		return false;
	if (++sender->refusals < REFUSALS_MAX)
		return true;
	sender->jammed_ifindex = packet->ifindex;
	return false;
}

static void retry(struct event *event)
{
	flush(EVENT_ARG(event));
}

static void flush(struct sender *sender)
{
	struct io *io = sender->io;
	struct packet *first;
	size_t budget = (size_t)IO_BATCH * 4;

	while ((first = packet_queue_first(&sender->queue)) && !sender->retry) {
		int sent = send_batch(sender);
		int error = errno;

		if (sent > 0) {
			if (first->ifindex == sender->jammed_ifindex)
				sender->jammed_ifindex = -1;
			for (int i = 0; i < sent; i++)
				dequeue(sender);
		} else if (worth_retrying(sender, first, error)) {
			event_add_timer_msec(io->loop, retry, sender, RETRY_MS, &sender->retry);
		} else {
			if (error != EMSGSIZE || !queue_fragments(sender, first))
				io->callbacks->send_failed(io->arg, &first->datagram.destination,
							   error);
			dequeue(sender);
		}

		/* A backlog drains in slices. */
		budget -= MIN(budget, (size_t)MAX(sent, 1));
		if (!budget && packet_queue_count(&sender->queue))
			event_add_timer_msec(io->loop, retry, sender, 0, &sender->retry);
	}
}

void io_flush(struct io *io)
{
	for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++)
		for (size_t i = 0; i < CARRIER_COUNT; i++)
			flush(&io->senders[urgency][i]);
}

/* Implicit null stands for no label. Returns the length of the stack in bytes. */
static size_t write_stack(const struct io_route *route, mpls_lse_t *stack)
{
	size_t count = 0;

	for (size_t i = 0; i < MIN(route->label_count, MPLS_MAX_LABELS); i++)
		if (route->labels[i] != MPLS_LABEL_IMPLICIT_NULL)
			stack[count++] =
				mpls_lse_encode(route->labels[i], MAXTTL, MPLS_TRAFFIC_CLASS, 0);
	if (count)
		stack[count - 1] |= htonl(MPLS_LS_S_MASK);
	return count * sizeof(*stack);
}

static enum carrier address_to(struct packet *packet, const struct ipaddr *address)
{
	if (IS_IPADDR_V4(address)) {
		packet->to.v4.sin_family = AF_INET;
		packet->to.v4.sin_addr = address->ipaddr_v4;
		return CARRIER_IPV4;
	}
	packet->to.v6.sin6_family = AF_INET6;
	packet->to.v6.sin6_addr = address->ipaddr_v6;
	return CARRIER_IPV6;
}

static uint16_t ethertype(const struct packet *packet, const struct datagram *message)
{
	if (packet->stack_length)
		return ETH_P_MPLS_UC;
	return IS_IPADDR_V4(&message->destination) ? ETH_P_IP : ETH_P_IPV6;
}

/* Returns 0, or the errno of what keeps the message from being sent. */
static int queue_message(struct io *io, const struct datagram *message,
			 const struct io_route *route)
{
	enum urgency urgency =
		message_is_urgent(message->payload, message->length) ? URGENT : ORDINARY;
	const struct ipaddr *to =
		IS_IPADDR_NONE(&route->next_hop) ? &message->destination : &route->next_hop;
	mpls_lse_t stack[MPLS_MAX_LABELS];
	struct packet model = { .ifindex = route->ifindex };
	struct sender *sender;

	if (!datagram_fits_ip(message))
		return EMSGSIZE;

	model.stack_length = write_stack(route, stack);
	/* An IP socket takes neither labels nor a next hop of the other family (RFC 8950). */
	if (model.stack_length || to->ipa_type != message->destination.ipa_type) {
		if (!link_address_find(&io->link_addresses, route->ifindex, to, &model.to.link))
			return EHOSTUNREACH;
		model.to.link.sll_protocol = htons(ethertype(&model, message));
		sender = &io->senders[urgency][CARRIER_FRAME];
	} else {
		sender = &io->senders[urgency][address_to(&model, to)];
	}

	if (sender->fd < 0)
		return EAFNOSUPPORT;
	if (sender->queued_bytes > QUEUE_BYTES_MAX)
		return ENOBUFS;
	enqueue(sender, &model, stack, message, NULL);
	if (packet_queue_count(&sender->queue) >= IO_BATCH)
		flush(sender);
	return 0;
}

void io_send(struct io *io, const struct datagram *message, const struct io_route *route)
{
	struct datagram numbered = *message;
	int error;

	/* The kernel would replace an IPv4 ID of zero, differently in each fragment. */
	do
		numbered.id = ++io->next_packet_id;
	while (!(uint16_t)numbered.id);

	error = queue_message(io, &numbered, route);
	if (error)
		io->callbacks->send_failed(io->arg, &message->destination, error);
}

void transmit_start(struct io *io)
{
	io->next_packet_id = frr_weak_random();
	for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++) {
		for (size_t i = 0; i < CARRIER_COUNT; i++) {
			packet_queue_init(&io->senders[urgency][i].queue);
			io->senders[urgency][i].jammed_ifindex = -1;
		}
	}
}

void transmit_stop(struct io *io)
{
	io_flush(io);
	for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++) {
		for (size_t i = 0; i < CARRIER_COUNT; i++) {
			struct sender *sender = &io->senders[urgency][i];

			event_cancel(&sender->retry);
			while (packet_queue_count(&sender->queue))
				dequeue(sender);
			packet_queue_fini(&sender->queue);
		}
	}
}
