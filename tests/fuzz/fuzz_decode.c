// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The decoder on any bytes. Beyond not crashing: every view of an accepted message reads to its
 * end, and whatever we would send because of it, we can read again.
 */
#include <zebra.h>

#include "rsvpd/wire/association.h"
#include "rsvpd/wire/decode.h"
#include "rsvpd/wire/flow.h"
#include "rsvpd/wire/integrity.h"
#include "rsvpd/wire/refresh.h"
#include "rsvpd/wire/route.h"
#include "rsvpd/wire/text.h"
#include "tests/fuzz/fuzz.h"

static uint8_t first[RSVP_MAX_MESSAGE_SIZE], second[RSVP_MAX_MESSAGE_SIZE];

static void check_route(struct rsvp_bytes route, bool explicit)
{
	struct rsvp_buf copy = RSVP_BUF(first);
	size_t count = rsvp_route_count(route), len = route.len;
	struct rsvp_subobject sub;

	while ((explicit ? rsvp_ero_next : rsvp_rro_next)(&route, &sub)) {
		assert(rsvp_subobject_covers(&sub, &sub.addr) == (sub.kind == RSVP_SUB_ADDRESS));
		(explicit ? rsvp_ero_append : rsvp_rro_append)(&copy, &sub);
		count--;
	}
	assert(route.len == 0 && count == 0 && copy.len == len);
}

static void check_flows(const struct rsvp_msg *msg)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	struct rsvp_flow flow, again;

	while (rsvp_flow_next(&iter, &flow)) {
		struct rsvp_buf copy = RSVP_BUF(second);
		struct rsvp_flow_iter copy_iter = {};

		assert(flow.has_flowspec || msg->type != RSVP_MSG_RESV);
		check_route(flow.rro, false);
		rsvp_flow_append(&copy, &flow, msg->style);
		assert(copy.len <= RSVP_FLOW_MAX_SIZE + flow.rro.len);
		copy_iter.rest = rsvp_buf_bytes(&copy);
		assert(rsvp_flow_next(&copy_iter, &again));
		assert(rsvp_flowspec_same(&flow.flowspec, &again.flowspec));
		assert(rsvp_flowspec_bps(&flow.flowspec) == rsvp_flowspec_bps(&again.flowspec));
	}
}

static void check_associations(struct rsvp_bytes rest)
{
	struct rsvp_association association;
	struct rsvp_bsfrr_active active;
	struct rsvp_bsfrr_ready ready;
	uint32_t group;

	while (rsvp_association_next(&rest, &association)) {
		struct rsvp_buf copy = RSVP_BUF(first);

		if (rsvp_bsfrr_ready_parse(&association, &ready)) {
			rsvp_bsfrr_ready_append(&copy, &ready);
			assert(copy.len == association.raw.len);
		}
		if (rsvp_bsfrr_active_parse(&association, &active)) {
			while (rsvp_bsfrr_group_next(&active.groups, &group))
				;
			rsvp_bsfrr_active_append(&copy, &active, NULL, 0);
			assert(active.groups.len == 0 && copy.len <= RSVP_BSFRR_ACTIVE_MAX_SIZE);
		}
	}
	assert(rest.len == 0);
}

static void check_lists(const struct rsvp_msg *msg)
{
	struct rsvp_id_iter ids = { .rest = msg->id_lists };
	struct rsvp_bytes acks = msg->acks;
	struct rsvp_message_id id;
	struct rsvp_ack ack;

	while (rsvp_ack_next(&acks, &ack))
		;
	while (rsvp_id_next(&ids, &id))
		;
	assert(acks.len == 0 && ids.rest.len == 0);
}

static void check_text(const struct rsvp_msg *msg)
{
	char text[RSVP_ESCAPED_NAME_SIZE];

	for (const char *at = rsvp_escape(msg->name, text, sizeof(text)); *at; at++)
		assert(*at >= ' ' && *at <= '~');
	rsvp_error_text(msg->error.code, msg->error.value, text, sizeof(text));
	assert(strlen(text) < RSVP_ERROR_TEXT_SIZE);
}

static void check_adspec(struct rsvp_bytes adspec)
{
	struct rsvp_buf composed = RSVP_BUF(first);

	rsvp_adspec_compose(&composed, adspec, 1500, 1000000);
	assert(rsvp_adspec_read(rsvp_buf_bytes(&composed)).mtu <= rsvp_adspec_read(adspec).mtu);
}

static void check_encoding(const struct rsvp_msg *msg)
{
	struct rsvp_buf once = RSVP_BUF(first), twice = RSVP_BUF(second);
	struct rsvp_decoded decoded;

	if (!rsvp_encode(msg, &once))
		return;
	assert(once.len == rsvp_encoded_size(msg));
	assert(rsvp_decode(&decoded, rsvp_buf_bytes(&once)) == RSVP_DECODE_OK);
	assert(rsvp_encode(&decoded.msg, &twice));
	assert(rsvp_bytes_same(rsvp_buf_bytes(&once), rsvp_buf_bytes(&twice)));
}

static void check_refusal(const struct rsvp_decoded *refused)
{
	struct rsvp_buf buf = RSVP_BUF(first);
	struct rsvp_decoded decoded;
	struct rsvp_msg reply;

	if (rsvp_refusal(refused, &refused->msg.hop.addr, &reply) && rsvp_encode(&reply, &buf))
		assert(rsvp_decode(&decoded, rsvp_buf_bytes(&buf)) != RSVP_DECODE_MALFORMED);
}

static void check_message(struct rsvp_bytes packet)
{
	struct rsvp_decoded decoded;
	const struct rsvp_msg *msg = &decoded.msg;
	enum rsvp_verdict verdict = rsvp_decode(&decoded, packet);

	assert(rsvp_fault_text(decoded.fault));
	if (verdict == RSVP_DECODE_MALFORMED)
		return;
	check_lists(msg);
	if (verdict == RSVP_DECODE_REFUSED) {
		check_refusal(&decoded);
		return;
	}
	check_route(msg->ero, true);
	check_route(msg->rro, false);
	check_flows(msg);
	check_associations(msg->associations);
	check_adspec(msg->adspec);
	check_text(msg);
	check_encoding(msg);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* A copy of the exact size, so that the sanitizer sees any read past the end. */
	uint8_t *copy = memcpy(malloc(size), data, size);
	struct rsvp_bytes packet = RSVP_BYTES(copy, size), sub_message;
	struct rsvp_decoded decoded;

	check_message(packet);
	if (size >= RSVP_HEADER_SIZE && size <= RSVP_MAX_MESSAGE_SIZE) {
		fuzz_repair_header(copy, size);
		check_message(packet);
	}
	if (rsvp_decode(&decoded, packet) == RSVP_DECODE_OK)
		while (rsvp_bundle_next(&decoded.msg.bundled, &sub_message))
			check_message(sub_message);
	free(copy);
	return 0;
}
