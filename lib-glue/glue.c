// SPDX-License-Identifier: GPL-2.0-or-later
/* The session with zebra: connecting, batching writes, router IDs, and reading back our state. */
#include <zebra.h>

#include "lib/buffer.h"

#include "lib-glue/fib.h"
#include "lib-glue/session.h"

DEFINE_MGROUP(GLUE, "zebra client");
DEFINE_HOOK(glue_session_up, (struct zclient * zclient), (zclient));

/* More than any FRR has ZAPI commands. */
#define HANDLERS_MAX 256

struct glue_session glue_session;

static zclient_handler *handlers[HANDLERS_MAX];
static struct ipaddr router_ids[AFI_MAX];
static uint32_t restart_time;
static bool restart_time_known;
static bool announced_ready;
static bool chunks_retained;

bool glue_connected(void)
{
	return glue_session.zclient && glue_session.zclient->sock >= 0;
}

bool glue_reached(enum glue_phase phase)
{
	return glue_connected() && glue_session.phase >= phase;
}

struct zclient *glue_zclient(void)
{
	return glue_session.zclient;
}

void glue_set_handler(zebra_message_types_t command, zclient_handler *handler)
{
	assert(command < HANDLERS_MAX);
	handlers[command] = handler;
}

struct stream *glue_message_start(zebra_message_types_t command)
{
	struct stream *message = glue_session.zclient->obuf;

	stream_reset(message);
	zclient_create_header(message, command, VRF_DEFAULT);
	return message;
}

void glue_message_send(struct stream *message)
{
	stream_putw_at(message, 0, stream_get_endp(message));
	glue_send_bytes(STREAM_DATA(message), stream_get_endp(message));
}

void glue_send_bytes(const void *message, size_t size)
{
	struct zclient *zclient = glue_session.zclient;

	if (!glue_connected())
		return;

	buffer_put(zclient->wb, message, size);
	if (!zclient->t_write) {
		/* With data waiting, libfrr only schedules the write. */
		stream_reset(zclient->obuf);
		zclient_send_message(zclient);
	}
}

/* An error shows again, and is handled, in the write that is already scheduled. */
void glue_flush(void)
{
	if (glue_connected())
		buffer_flush_available(glue_session.zclient->wb, glue_session.zclient->sock);
}

bool glue_router_id(int family, struct ipaddr *id)
{
	*id = router_ids[family2afi(family)];
	return !IS_IPADDR_NONE(id);
}

static int read_router_id(ZAPI_CALLBACK_ARGS)
{
	struct ipaddr id = {}, *known;
	struct prefix prefix;

	if (vrf_id != VRF_DEFAULT || zebra_router_id_update_read(zclient->ibuf, &prefix) < 0)
		return 0;

	memcpy(&id.ip, &prefix.u.prefix, prefix_blen(&prefix));
	if (!IN6_IS_ADDR_UNSPECIFIED(&id.ipaddr_v6))
		id.ipa_type = prefix.family == AF_INET ? IPADDR_V4 : IPADDR_V6;

	known = &router_ids[family2afi(prefix.family)];
	if (ipaddr_cmp(known, &id) != 0) {
		*known = id;
		GLUE_NOTIFY(router_id_changed, prefix.family);
	}
	return 0;
}

static void send_restart_time(void)
{
	struct stream *message = glue_message_start(ZEBRA_MPLS_RETAIN);

	stream_putl(message, restart_time);
	glue_message_send(message);
}

void glue_fib_set_restart_time(uint32_t milliseconds)
{
	restart_time = milliseconds;
	restart_time_known = true;
	send_restart_time();
}

static bool read_retained_label(struct stream *s)
{
	/* In a ZEBRA_MPLS_LABELS_REPLACE, the label follows the flags and the LSP type. */
	const size_t label_offset = ZEBRA_HEADER_SIZE + 2;
	size_t start = stream_get_getp(s), size;

	if (STREAM_READABLE(s) < label_offset + sizeof(mpls_label_t))
		return false;
	size = stream_getw_from(s, start);
	if (size < label_offset + sizeof(mpls_label_t) || size > STREAM_READABLE(s))
		return false;

	glue_fib_retained_label(stream_getl_from(s, start + label_offset), stream_pnt(s), size);
	stream_forward_getp(s, size);
	return true;
}

static bool read_retained_record(struct stream *s)
{
	enum zapi_retained kind = stream_getc(s);
	struct prefix prefix = {};
	mpls_label_t first, last;

	switch (kind) {
	case ZAPI_RETAINED_CHUNK:
		STREAM_GETL(s, first);
		STREAM_GETL(s, last);
		if (first > last || last > MPLS_LABEL_MAX)
			return false;
		chunks_retained = true;
		glue_labels_retained_chunk(first, last);
		return true;
	case ZAPI_RETAINED_LABEL:
		return read_retained_label(s);
	case ZAPI_RETAINED_ROUTE:
		STREAM_GETC(s, prefix.family);
		STREAM_GETC(s, prefix.prefixlen);
		if (prefix.prefixlen > IPV6_MAX_BITLEN)
			return false;
		STREAM_GET(&prefix.u.prefix6, s, PSIZE(prefix.prefixlen));
		glue_fib_retained_route(&prefix);
		return true;
	case ZAPI_RETAINED_END:
		glue_session.phase = GLUE_RESTORING;
		glue_session.has_read = true;
		glue_interface_all_read();
		glue_labels_restore();
		return true;
	}

stream_failure:
	return false;
}

static int read_retained(ZAPI_CALLBACK_ARGS)
{
	while (STREAM_READABLE(zclient->ibuf))
		if (!read_retained_record(zclient->ibuf))
			return -1;
	return 0;
}

void glue_labels_settled(void)
{
	if (glue_session.phase != GLUE_RESTORING)
		return;

	glue_session.phase = GLUE_LIVE;
	glue_fib_replay();
	if (!announced_ready) {
		/* An egress has no entries: only its chunk shows that there was a previous run. */
		bool restarted = chunks_retained || glue_fib_has_retained();

		announced_ready = true;
		if (!restarted)
			glue_fib_retained_sweep();
		GLUE_NOTIFY(ready, restarted);
	}
}

static void read_capabilities(struct zclient_capabilities *capabilities)
{
	glue_session.zebra_has_mpls = capabilities->mpls_enabled;
}

static void connected(struct zclient *zclient)
{
	glue_session.phase = GLUE_READING;
	zclient_send_router_id_update(zclient, ZEBRA_ROUTER_ID_ADD, AFI_IP, VRF_DEFAULT);
	zclient_send_router_id_update(zclient, ZEBRA_ROUTER_ID_ADD, AFI_IP6, VRF_DEFAULT);

	glue_interface_connected();
	glue_labels_connected();
	glue_fib_connected();
	glue_sync_connected();
	glue_repair_connected();
	glue_nexthop_connected();
	glue_bfd_connected();

	/* Until the configuration is in, the previous run's restart time stays in force. */
	if (restart_time_known)
		send_restart_time();
	glue_message_send(glue_message_start(ZEBRA_MPLS_RETAINED));

	hook_call(glue_session_up, zclient);
}

void glue_init(const struct glue_options *options)
{
	struct zclient *zclient = zclient_new(options->loop, &zclient_options_default, handlers,
					      array_size(handlers));

	glue_session = (struct glue_session){ .options = *options, .zclient = zclient };
	zclient->zebra_connected = connected;
	zclient->zebra_capabilities = read_capabilities;
	zclient_init(zclient, options->route_type, 0, options->privs);

	glue_set_handler(ZEBRA_ROUTER_ID_UPDATE, read_router_id);
	glue_set_handler(ZEBRA_MPLS_RETAINED, read_retained);
	glue_errors_init();
	glue_interface_init();
	glue_nexthop_init();
	glue_labels_init();
	glue_fib_init();
	glue_sync_init();
	glue_repair_init();
	glue_data_plane_init();
}

void glue_detach(void)
{
	glue_sync_drain();
	zclient_stop(glue_session.zclient);
}

void glue_finish(bool retain)
{
	if (!retain)
		glue_fib_set_restart_time(0);
	glue_sync_drain();

	glue_repair_finish();
	glue_sync_finish();
	glue_fib_finish();
	glue_data_plane_finish();
	glue_labels_finish();
	glue_nexthop_finish();
	glue_interface_finish();

	zclient_stop(glue_session.zclient);
	zclient_free(glue_session.zclient);
	glue_session.zclient = NULL;
}
