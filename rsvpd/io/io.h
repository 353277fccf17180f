// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * RSVP messages to and from the network, for both families. This layer knows IP and MPLS
 * headers; of RSVP it knows only which message types are urgent.
 */
#ifndef RSVPD_IO_IO_H
#define RSVPD_IO_IO_H

#include "lib/frrevent.h"
#include "lib/memory.h"
#include "lib/mpls.h"
#include "lib/privs.h"

#include "rsvpd/io/datagram.h"

DECLARE_MGROUP(RSVP_IO);

struct io;

/* How a message leaves. All zero: as IP routes its destination. */
struct io_route {
	/* With these two, to that neighbour whatever the routing table says. */
	int ifindex;
	struct ipaddr next_hop;

	/* To the neighbour, under this stack. Outermost first. */
	const mpls_label_t *labels;
	unsigned int label_count;
};

struct io_callbacks {
	void (*receive)(void *arg, int ifindex, const struct datagram *message);
	/* The end of a batch of receive() calls. */
	void (*received)(void *arg);
	/* A message was given up, with this errno. */
	void (*send_failed)(void *arg, const struct ipaddr *destination, int error);
	/* The kernel dropped this many more packets at a full socket. */
	void (*overflowed)(void *arg, uint32_t packets);
};

/* Returns NULL with errno set if the sockets cannot be opened. */
struct io *io_open(struct event_loop *loop, struct zebra_privs_t *privs,
		   const struct io_callbacks *callbacks, void *arg);
void io_close(struct io **handle);

/*
 * Stops, or resumes, the kernel's forwarding of Router Alert messages that arrive on an
 * interface. Such messages are received, from any interface, only while some interface is
 * intercepted. Returns false with errno set on failure.
 */
bool io_intercept(struct io *io, int ifindex, bool intercept);

/* Copies the message into a queue. It leaves at the next io_flush() at the latest. */
void io_send(struct io *io, const struct datagram *message, const struct io_route *route);
void io_flush(struct io *io);

/* Reads the waiting Hellos and acknowledgements, so that no timer overtakes them. */
void io_receive_urgent(struct io *io);

#endif
