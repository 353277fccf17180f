// SPDX-License-Identifier: GPL-2.0-or-later
/* A speaker never retransmits, so whatever the router under test drops stays missing. */
#include <zebra.h>

#include "rsvpd/wire/decode.h"
#include "rsvpd/wire/refresh.h"
#include "tools/probes/probe.h"
#include "tools/probes/speaker.h"

#define HELLO_INTERVAL_MS 9000
#define EPOCH 1
#define IDS_PER_SREFRESH ((SPEAKER_MESSAGE_MAX - RSVP_HEADER_SIZE - RSVP_ID_LIST_HEADER_SIZE) / 4)

struct ipaddr parse_ipv4(const char *text)
{
	struct ipaddr address;

	if (!text || str2ipaddr(text, &address) || !IS_IPADDR_V4(&address))
		errx(EXIT_FAILURE, "'%s' is not an IPv4 address", text ? text : "");
	return address;
}

static void transmit(struct speaker *speaker, struct rsvp_msg *msg)
{
	uint8_t storage[SPEAKER_MESSAGE_MAX];
	struct rsvp_buf buf = RSVP_BUF(storage);
	struct datagram datagram = {
		.source = speaker->address,
		.destination = speaker->to_peer.next_hop,
		.ttl = msg->type == RSVP_MSG_HELLO ? 1 : MAXTTL,
		.payload = storage,
	};

	if (msg->type == RSVP_MSG_HELLO) {
		datagram.source = speaker->node_id;
		datagram.destination = speaker->peer_node_id;
	} else if (msg->type == RSVP_MSG_PATH) {
		datagram.source = msg->sender.addr;
		datagram.destination = msg->session.endpoint;
		datagram.router_alert = true;
	}
	msg->flags = RSVP_FLAG_REFRESH_REDUCTION;
	msg->send_ttl = datagram.ttl;
	if (!rsvp_encode(msg, &buf))
		errx(EXIT_FAILURE, "a %s exceeds the MTU", rsvp_msg_type_name(msg->type));
	datagram.length = buf.len;
	io_send(speaker->io, &datagram, &speaker->to_peer);
}

void speaker_send_state(struct speaker *speaker, struct rsvp_msg *msg)
{
	msg->has |= RSVP_HAS_MESSAGE_ID | RSVP_HAS_HOP | RSVP_HAS_TIME_VALUES;
	msg->message_id =
		(struct rsvp_message_id){ RSVP_ID_ACK_DESIRED, EPOCH, ++speaker->last_message_id };
	msg->hop.addr = speaker->address;
	msg->refresh_ms = SPEAKER_REFRESH_MS;
	transmit(speaker, msg);
}

void speaker_refresh(struct speaker *speaker)
{
	for (uint32_t next = 1; next <= speaker->last_message_id;) {
		uint8_t storage[SPEAKER_MESSAGE_MAX];
		struct rsvp_buf list = RSVP_BUF(storage);
		uint32_t ids[IDS_PER_SREFRESH];
		size_t count = 0;

		while (count < array_size(ids) && next <= speaker->last_message_id)
			ids[count++] = next++;
		rsvp_id_list_append(&list, 0, EPOCH, ids, count);
		transmit(speaker, &(struct rsvp_msg){ .type = RSVP_MSG_SREFRESH,
						      .id_lists = rsvp_buf_bytes(&list) });
	}
	io_flush(speaker->io);
}

static void send_hello(struct speaker *speaker, bool ack)
{
	transmit(speaker, &(struct rsvp_msg){
				  .type = RSVP_MSG_HELLO,
				  .has = RSVP_HAS_HELLO | RSVP_HAS_CAPABILITY,
				  .hello = { ack, speaker->instance, speaker->peer_instance },
				  .capability = RSVP_CAP_RI_RSVP | RSVP_CAP_FLOW_CONTROL,
			  });
}

static void hello_due(struct event *event)
{
	struct speaker *speaker = EVENT_ARG(event);

	event_add_timer_msec(speaker->loop, hello_due, speaker, HELLO_INTERVAL_MS,
			     &speaker->hello_timer);
	send_hello(speaker, false);
	io_flush(speaker->io);
}

static void receive_hello(struct speaker *speaker, const struct rsvp_hello *hello)
{
	bool new_instance = hello->src_instance != speaker->peer_instance;

	if (speaker->adjacent && new_instance)
		speaker->adjacencies_lost++;
	speaker->adjacent = hello->dst_instance == speaker->instance;
	speaker->peer_instance = hello->src_instance;
	if (!hello->ack || new_instance)
		send_hello(speaker, !hello->ack);
}

static void send_acks(struct speaker *speaker)
{
	if (speaker->acks.len)
		transmit(speaker, &(struct rsvp_msg){ .type = RSVP_MSG_ACK,
						      .acks = rsvp_buf_bytes(&speaker->acks) });
	speaker->acks.len = 0;
}

static void acknowledge(struct speaker *speaker, const struct rsvp_msg *msg)
{
	struct rsvp_ack ack = { .message_id = msg->message_id };

	if (!rsvp_msg_has(msg, RSVP_HAS_MESSAGE_ID) ||
	    !(ack.message_id.flags & RSVP_ID_ACK_DESIRED))
		return;
	if (speaker->acks.len + RSVP_MESSAGE_ID_SIZE > sizeof(speaker->ack_storage))
		send_acks(speaker);
	ack.message_id.flags = 0;
	rsvp_ack_append(&speaker->acks, &ack);
}

static void receive_message(struct speaker *speaker, const struct rsvp_msg *msg)
{
	struct rsvp_id_iter ids = { .rest = msg->id_lists };
	struct rsvp_bytes acks = msg->acks;
	struct rsvp_message_id id;
	struct rsvp_ack ack;

	acknowledge(speaker, msg);
	while (rsvp_ack_next(&acks, &ack))
		speaker->nacks += ack.nack;
	while (rsvp_id_next(&ids, &id))
		speaker->ids_refreshed_by_peer++;

	if (msg->type == RSVP_MSG_HELLO)
		receive_hello(speaker, &msg->hello);
	else if (rsvp_msg_has(msg, RSVP_HAS_SESSION))
		speaker->receive(speaker, msg);
}

static const struct rsvp_msg *decode(struct rsvp_decoded *decoded, struct rsvp_bytes bytes)
{
	if (rsvp_decode(decoded, bytes) != RSVP_DECODE_OK)
		errx(EXIT_FAILURE, "the router sent a message with a fault: %s",
		     rsvp_fault_text(decoded->fault));
	return &decoded->msg;
}

static void on_receive(void *arg, int ifindex, const struct datagram *datagram)
{
	static struct rsvp_decoded decoded;
	struct speaker *speaker = arg;
	const struct rsvp_msg *msg =
		decode(&decoded, (struct rsvp_bytes){ datagram->payload, datagram->length });
	struct rsvp_bytes bundled = msg->bundled, part;

	/* Not the Hellos of routers further away. */
	if (msg->type == RSVP_MSG_HELLO &&
	    !ipaddr_is_same(&datagram->source, &speaker->peer_node_id))
		return;
	receive_message(speaker, msg);
	while (rsvp_bundle_next(&bundled, &part))
		receive_message(speaker, decode(&decoded, part));
}

static void on_received(void *arg)
{
	struct speaker *speaker = arg;

	send_acks(speaker);
	io_flush(speaker->io);
}

static void on_send_failed(void *arg, const struct ipaddr *destination, int error)
{
	errx(EXIT_FAILURE, "cannot send: %s", strerror(error));
}

static void on_overflowed(void *arg, uint32_t packets)
{
	errx(EXIT_FAILURE, "the generator fell behind and lost %u packets", packets);
}

void speaker_start(struct speaker *speaker, struct event_loop *loop, char *description)
{
	static const struct io_callbacks callbacks = { on_receive, on_received, on_send_failed,
						       on_overflowed };
	const char *netns = strsep(&description, ",");
	const char *interface = strsep(&description, ",");

	speaker->node_id = parse_ipv4(strsep(&description, ","));
	speaker->address = parse_ipv4(strsep(&description, ","));
	speaker->peer_node_id = parse_ipv4(strsep(&description, ","));
	speaker->to_peer.next_hop = parse_ipv4(description);
	enter_namespace(netns);
	speaker->to_peer.ifindex = (int)if_nametoindex(interface);
	if (!speaker->to_peer.ifindex)
		err(EXIT_FAILURE, "%s", interface);
	speaker->io = io_open(loop, NULL, &callbacks, speaker);
	if (!speaker->io || !io_intercept(speaker->io, speaker->to_peer.ifindex, true))
		err(EXIT_FAILURE, "cannot open sockets in %s", netns);

	speaker->loop = loop;
	speaker->instance = getpid();
	speaker->acks = RSVP_BUF(speaker->ack_storage);
	event_add_timer_msec(loop, hello_due, speaker, 0, &speaker->hello_timer);
}

void speaker_stop(struct speaker *speaker)
{
	event_cancel(&speaker->hello_timer);
	io_close(&speaker->io);
}
