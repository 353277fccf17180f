// SPDX-License-Identifier: GPL-2.0-or-later
/* The state that the files of rsvpd/io share. */
#ifndef RSVPD_IO_PRIVATE_H
#define RSVPD_IO_PRIVATE_H

#include "lib/typesafe.h"

#include "rsvpd/io/io.h"
#include "rsvpd/io/link_address.h"
#include "rsvpd/io/reassembly.h"
#include "rsvpd/io/sockets.h"

/* Packets in one recvmmsg() or sendmmsg(). */
#define IO_BATCH 64

PREDECL_LIST(packet_queue);
PREDECL_DLIST(interceptors);

/* The two IP families are also the first two kinds of sender. */
enum carrier {
	CARRIER_IPV4,
	CARRIER_IPV6,
	CARRIER_FRAME,
	CARRIER_COUNT
};
#define FAMILY_COUNT 2

enum urgency {
	URGENT,
	ORDINARY,
	URGENCY_COUNT
};

/* A socket's descriptor is -1 if the kernel lacks its family. */
struct receiver {
	struct io *io;
	int fd;
	int family;
	enum lane lane;
	struct event *readable;
	uint32_t drops_reported;
};

struct sender {
	struct io *io;
	int fd;
	struct packet_queue_head queue;
	size_t queued_bytes;
	struct event *retry;

	/* Times in a row that the device refused the first packet. */
	unsigned int refusals;
	/* An interface that refused for so long that its packets no longer get a second try. */
	int jammed_ifindex;
};

struct io {
	struct event_loop *loop;
	struct zebra_privs_t *privs;
	const struct io_callbacks *callbacks;
	void *arg;

	struct receiver receivers[FAMILY_COUNT][LANE_COUNT];
	struct receive_batch *batch;
	struct reassembly reassembly;
	struct interceptors_head interceptors;

	struct sender senders[URGENCY_COUNT][CARRIER_COUNT];
	struct link_address_cache link_addresses;
	uint32_t next_packet_id;
};

void receive_start(struct io *io);
void receive_listen(struct receiver *receiver);
void receive_stop(struct io *io);

void transmit_start(struct io *io);
void transmit_stop(struct io *io);

#endif
