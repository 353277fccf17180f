// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens and closes the sockets. */
#include <zebra.h>

#include "rsvpd/io/private.h"

DEFINE_MGROUP(RSVP_IO, "rsvpd sockets");
DEFINE_MTYPE_STATIC(RSVP_IO, IO, "RSVP sockets");
DEFINE_MTYPE_STATIC(RSVP_IO, INTERCEPTOR, "RSVP Router Alert interceptor");

struct interceptor {
	struct interceptors_item item;
	int ifindex;
	int fds[FAMILY_COUNT];
};

DECLARE_DLIST(interceptors, struct interceptor, item);

static const int families[CARRIER_COUNT] = {
	[CARRIER_IPV4] = AF_INET,
	[CARRIER_IPV6] = AF_INET6,
	[CARRIER_FRAME] = AF_PACKET,
};

/* Keeps the first error. A kernel without IPv6 is none. */
static int checked(int fd, int family, int *error)
{
	if (fd < 0 && !*error && !(family == AF_INET6 && errno == EAFNOSUPPORT))
		*error = errno;
	return fd;
}

static void close_if_open(int fd)
{
	if (fd >= 0)
		close(fd);
}

static int open_sockets(struct io *io)
{
	int error = 0;

	for (size_t i = 0; i < FAMILY_COUNT; i++)
		for (enum lane lane = 0; lane < LANE_COUNT; lane++)
			io->receivers[i][lane] = (struct receiver){
				.io = io,
				.fd = lane == LANE_ALERTED
					      ? -1
					      : checked(socket_open_receiver(families[i], lane),
							families[i], &error),
				.family = families[i],
				.lane = lane,
			};
	for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++)
		for (size_t i = 0; i < CARRIER_COUNT; i++)
			io->senders[urgency][i] = (struct sender){
				.io = io,
				.fd = checked(socket_open_sender(families[i]), families[i], &error),
			};
	return error;
}

struct io *io_open(struct event_loop *loop, struct zebra_privs_t *privs,
		   const struct io_callbacks *callbacks, void *arg)
{
	struct io *io = XCALLOC(MTYPE_IO, sizeof(*io));
	int error = 0;

	io->loop = loop;
	io->privs = privs;
	io->callbacks = callbacks;
	io->arg = arg;
	interceptors_init(&io->interceptors);

	frr_with_privs (privs)
		error = open_sockets(io);
	receive_start(io);
	transmit_start(io);

	if (error) {
		io_close(&io);
		errno = error;
	}
	return io;
}

static struct receiver *tap_of(struct io *io)
{
	return &io->receivers[CARRIER_IPV4][LANE_ALERTED];
}

static void interceptor_delete(struct io *io, struct interceptor *interceptor)
{
	interceptors_del(&io->interceptors, interceptor);
	if (!interceptors_count(&io->interceptors)) {
		event_cancel(&tap_of(io)->readable);
		close_if_open(tap_of(io)->fd);
		tap_of(io)->fd = -1;
	}
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		close_if_open(interceptor->fds[i]);
	XFREE(MTYPE_INTERCEPTOR, interceptor);
}

static bool interceptor_add(struct io *io, int ifindex)
{
	struct interceptor *interceptor = XCALLOC(MTYPE_INTERCEPTOR, sizeof(*interceptor));
	int error = 0;

	interceptor->ifindex = ifindex;
	interceptors_add_tail(&io->interceptors, interceptor);
	frr_with_privs (io->privs) {
		for (size_t i = 0; i < FAMILY_COUNT; i++)
			interceptor->fds[i] = checked(socket_open_interceptor(families[i], ifindex),
						      families[i], &error);
		if (tap_of(io)->fd < 0)
			tap_of(io)->fd = checked(socket_open_tap(), AF_PACKET, &error);
	}
	receive_listen(tap_of(io));
	if (error) {
		interceptor_delete(io, interceptor);
		errno = error;
	}
	return !error;
}

bool io_intercept(struct io *io, int ifindex, bool intercept)
{
	struct interceptor *interceptor;

	frr_each (interceptors, &io->interceptors, interceptor) {
		if (interceptor->ifindex != ifindex)
			continue;
		if (!intercept)
			interceptor_delete(io, interceptor);
		return true;
	}
	return !intercept || interceptor_add(io, ifindex);
}

void io_close(struct io **handle)
{
	struct io *io = *handle;
	struct interceptor *interceptor;

	if (!io)
		return;
	transmit_stop(io);
	receive_stop(io);

	frr_each_safe (interceptors, &io->interceptors, interceptor)
		interceptor_delete(io, interceptor);
	interceptors_fini(&io->interceptors);
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		for (enum lane lane = 0; lane < LANE_COUNT; lane++)
			close_if_open(io->receivers[i][lane].fd);
	for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++)
		for (size_t i = 0; i < CARRIER_COUNT; i++)
			close_if_open(io->senders[urgency][i].fd);
	XFREE(MTYPE_IO, *handle);
}
