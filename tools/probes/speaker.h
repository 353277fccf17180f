// SPDX-License-Identifier: GPL-2.0-or-later
/* The least of an RI-RSVP neighbour: Hellos, acknowledgements and summary refresh, over IPv4. */
#ifndef TOOLS_PROBES_SPEAKER_H
#define TOOLS_PROBES_SPEAKER_H

#include "rsvpd/io/io.h"
#include "rsvpd/wire/message.h"

#define SPEAKER_MTU 1500
#define SPEAKER_MESSAGE_MAX (SPEAKER_MTU - 24)
#define SPEAKER_REFRESH_MS (20 * 60 * 1000)

struct speaker {
	struct ipaddr node_id;
	struct ipaddr address;
	struct ipaddr peer_node_id;
	struct io_route to_peer;
	/* Gets each message that is not a Hello, an Ack, an Srefresh or a Bundle. */
	void (*receive)(struct speaker *speaker, const struct rsvp_msg *msg);

	struct event_loop *loop;
	struct io *io;
	struct event *hello_timer;
	uint32_t instance;
	uint32_t peer_instance;
	bool adjacent;

	uint32_t last_message_id;
	struct rsvp_buf acks;
	uint8_t ack_storage[SPEAKER_MESSAGE_MAX - RSVP_HEADER_SIZE];

	uint64_t adjacencies_lost;
	uint64_t nacks;
	uint64_t ids_refreshed_by_peer;
};

/* `description` is NETNS_FILE,INTERFACE,NODE_ID,ADDRESS,PEER_NODE_ID,PEER_ADDRESS. */
void speaker_start(struct speaker *speaker, struct event_loop *loop, char *description);
void speaker_stop(struct speaker *speaker);

/* Sends a Path or a Resv, once, with a new message ID. */
void speaker_send_state(struct speaker *speaker, struct rsvp_msg *msg);

/* Refreshes all that speaker_send_state() has sent. */
void speaker_refresh(struct speaker *speaker);

struct ipaddr parse_ipv4(const char *text);

#endif
