// SPDX-License-Identifier: GPL-2.0-or-later
/* The sockets of rsvpd. Each function needs privileges, and returns -1 with errno on failure. */
#ifndef RSVPD_IO_SOCKETS_H
#define RSVPD_IO_SOCKETS_H

#include <stdbool.h>

/* Every message is read from exactly one lane of its family. */
enum lane {
	/* Hello and Ack addressed to this router. */
	LANE_URGENT,
	/* Other messages with a Router Alert, whatever their destination. */
	LANE_ALERTED,
	/* Other messages addressed to this router. */
	LANE_ADDRESSED,
	LANE_COUNT,
};

/* RFC 8370 4: these do not wait behind other messages. */
#define MESSAGE_TYPE_OFFSET 1
#define MESSAGE_TYPE_ACK 13
#define MESSAGE_TYPE_HELLO 20

static inline bool message_is_urgent(const uint8_t *message, size_t length)
{
	return length > MESSAGE_TYPE_OFFSET && (message[MESSAGE_TYPE_OFFSET] == MESSAGE_TYPE_ACK ||
						message[MESSAGE_TYPE_OFFSET] == MESSAGE_TYPE_HELLO);
}

int socket_open_receiver(int family, enum lane lane);
/* LANE_ALERTED, for both families. While it is open, every packet that arrives costs a little. */
int socket_open_tap(void);

/* Sends packets with their header included. With AF_PACKET, frames. */
int socket_open_sender(int family);

/* While it is open, the kernel does not forward RSVP with a Router Alert from that interface. */
int socket_open_interceptor(int family, int ifindex);

#endif
