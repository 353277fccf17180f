// SPDX-License-Identifier: GPL-2.0-or-later
/* Barriers: learning that everything sent so far is in the data plane. */
#include <zebra.h>

#include <poll.h>

#include "lib/buffer.h"
#include "lib/typesafe.h"

#include "lib-glue/fib.h"
#include "lib-glue/session.h"

DEFINE_MTYPE_STATIC(GLUE, BARRIER, "FIB barrier");

#define DRAIN_TOKEN UINT64_MAX
#define DRAIN_MSEC 2000
#define COMMAND_FIELD (ZEBRA_HEADER_SIZE - 2)

PREDECL_LIST(barriers);

struct barrier {
	struct barriers_item item;
	uint64_t token;
};

DECLARE_LIST(barriers, struct barrier, item);

/* Oldest first. zebra has not seen the tail that starts at `first_unsent`. */
static struct barriers_head barriers;
static struct barrier *first_unsent;
static bool routes_changed;

static void send_barrier(uint64_t token)
{
	struct stream *message = glue_message_start(ZEBRA_FIB_BARRIER);

	stream_putq(message, token);
	stream_putc(message, routes_changed);
	glue_message_send(message);
	routes_changed = false;
}

void glue_sync_resume(void)
{
	/* A barrier must not overtake entries that are still held back. */
	if (!glue_reached(GLUE_LIVE) || glue_fib_replaying() || glue_labels_claims_pending())
		return;

	for (; first_unsent; first_unsent = barriers_next(&barriers, first_unsent))
		send_barrier(first_unsent->token);
}

void glue_fib_sync(uint64_t token)
{
	struct barrier *barrier = XCALLOC(MTYPE_BARRIER, sizeof(*barrier));

	barrier->token = token;
	barriers_add_tail(&barriers, barrier);
	if (!first_unsent)
		first_unsent = barrier;
	glue_sync_resume();
}

void glue_sync_routes_changed(void)
{
	routes_changed = true;
}

static int read_barrier(ZAPI_CALLBACK_ARGS)
{
	struct barrier *barrier = barriers_first(&barriers);
	uint64_t token;

	if (barrier == first_unsent)
		return 0;

	token = barrier->token;
	barriers_pop(&barriers);
	XFREE(MTYPE_BARRIER, barrier);
	GLUE_NOTIFY(synced, token);
	return 0;
}

/* Reads on, discarding messages. False once the last barrier is back or zebra is gone. */
static bool drain_read(struct stream *s, int socket)
{
	size_t have = stream_get_endp(s);
	size_t size = have < ZEBRA_HEADER_SIZE ? ZEBRA_HEADER_SIZE : stream_getw_from(s, 0);

	if (size > STREAM_SIZE(s))
		return false;
	if (have < size) {
		ssize_t got = stream_read_try(s, socket, size - have);

		return got != 0 && got != -1;
	}
	if (stream_getw_from(s, COMMAND_FIELD) == ZEBRA_FIB_BARRIER &&
	    stream_getq_from(s, ZEBRA_HEADER_SIZE) == DRAIN_TOKEN)
		return false;

	stream_reset(s);
	return true;
}

/* zebra discards what it has read but not handled when a client hangs up, so wait for it. */
void glue_sync_drain(void)
{
	struct zclient *zclient = glue_session.zclient;
	struct timeval start;

	if (!glue_connected())
		return;

	send_barrier(DRAIN_TOKEN);
	monotime(&start);
	while (monotime_since(&start, NULL) < DRAIN_MSEC * 1000L) {
		struct stream *s = zclient->ibuf;
		struct pollfd socket = { .fd = zclient->sock, .events = POLLIN };
		size_t have = stream_get_endp(s);

		if (buffer_flush_available(zclient->wb, zclient->sock) == BUFFER_PENDING)
			socket.events |= POLLOUT;
		if (have < ZEBRA_HEADER_SIZE || have < stream_getw_from(s, 0))
			poll(&socket, 1, DRAIN_MSEC / 10);
		if (!drain_read(s, zclient->sock))
			return;
	}
}

void glue_sync_connected(void)
{
	first_unsent = barriers_first(&barriers);
}

void glue_sync_init(void)
{
	barriers_init(&barriers);
	glue_set_handler(ZEBRA_FIB_BARRIER, read_barrier);
}

void glue_sync_finish(void)
{
	struct barrier *barrier;

	while ((barrier = barriers_pop(&barriers)))
		XFREE(MTYPE_BARRIER, barrier);
	first_unsent = NULL;
}
