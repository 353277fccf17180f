// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The decoder: one pass over the objects, led by the table in classes.c.
 *
 * A malformed object ends the pass. An object that we refuse does not, because the answer needs the
 * rest of the message, and because a message that is also malformed gets no answer.
 */
#include <zebra.h>

#include "lib/checksum.h"

#include "rsvpd/wire/classes.h"
#include "rsvpd/wire/integrity.h"
#include "rsvpd/wire/refresh.h"

/* RFC 2205 3.10: the top bits of an unknown class say what to do with it. */
#define CLASS_HANDLING_MASK 0xc0
#define CLASS_IGNORE 0x80
#define CLASS_FORWARD 0xc0

#define PATH_OBJECTS \
	(RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_TIME_VALUES | RSVP_HAS_SENDER | RSVP_HAS_TSPEC)
#define RESERVATION_OBJECTS (RSVP_HAS_SESSION | RSVP_HAS_STYLE)

struct message_type {
	const char *name;
	uint32_t required;
	/* A run that must not be empty. */
	enum object_run required_run;
	/* It holds flow descriptors, and so its RROs belong to those. */
	bool has_flows;
	/* It makes state, so its traffic parameters matter. */
	bool makes_state;
};

/* clang-format off */
static const struct message_type types[RSVP_MSG_TYPE_LIMIT] = {
	[RSVP_MSG_PATH] = { "Path", PATH_OBJECTS | RSVP_HAS_LABEL_REQUEST, .makes_state = true },
	[RSVP_MSG_RESV] = { "Resv", RESERVATION_OBJECTS | RSVP_HAS_HOP | RSVP_HAS_TIME_VALUES,
		RUN_FLOWS, .has_flows = true, .makes_state = true },
	[RSVP_MSG_PATH_ERR] = { "PathErr", RSVP_HAS_SESSION | RSVP_HAS_ERROR },
	[RSVP_MSG_RESV_ERR] = { "ResvErr", RESERVATION_OBJECTS | RSVP_HAS_HOP | RSVP_HAS_ERROR,
		.has_flows = true },
	[RSVP_MSG_PATH_TEAR] = { "PathTear", RSVP_HAS_SESSION | RSVP_HAS_HOP },
	[RSVP_MSG_RESV_TEAR] = { "ResvTear", RESERVATION_OBJECTS | RSVP_HAS_HOP, .has_flows = true },
	[RSVP_MSG_RESV_CONF] = { "ResvConf", RESERVATION_OBJECTS | RSVP_HAS_ERROR | RSVP_HAS_CONFIRM,
		.has_flows = true },
	[RSVP_MSG_RESV_TEAR_CONF] = { "ResvTearConf", RESERVATION_OBJECTS, .has_flows = true },
	[RSVP_MSG_BUNDLE] = { "Bundle" },
	[RSVP_MSG_ACK] = { "Ack", .required_run = RUN_ACKS },
	[RSVP_MSG_SREFRESH] = { "Srefresh", .required_run = RUN_ID_LISTS },
	[RSVP_MSG_HELLO] = { "Hello", RSVP_HAS_HELLO },
	[RSVP_MSG_CHALLENGE] = { "Challenge", RSVP_HAS_CHALLENGE },
	[RSVP_MSG_RESPONSE] = { "Response", RSVP_HAS_CHALLENGE },
	[RSVP_MSG_RECOVERY_PATH] = { "RecoveryPath", PATH_OBJECTS | RSVP_HAS_LABEL_REQUEST,
		.makes_state = true },
};
/* clang-format on */

/* The objects of one run: the stretch of the message that holds them, and their total length. */
struct run_extent {
	const uint8_t *start;
	const uint8_t *end;
	size_t len;
};

struct decoder {
	struct rsvp_decoded *out;
	const struct message_type *type;
	/* Like rsvp_msg.has, but with the objects that were refused. */
	uint32_t seen;
	struct run_extent runs[RUN_COUNT];
	bool flowspec_seen;
	bool filter_seen;
	bool ipv4_filter_seen;
	bool ipv6_filter_seen;
};

const char *rsvp_msg_type_name(uint8_t type)
{
	return type < RSVP_MSG_TYPE_LIMIT ? types[type].name : NULL;
}

static bool is_malformed(enum rsvp_fault fault)
{
	return fault != RSVP_FAULT_NONE && fault < RSVP_FAULT_FIRST_REFUSAL;
}

/* Of several reasons to refuse, the first is the one that is reported. */
static void note_refusal(struct decoder *decoder, const struct rsvp_object *object,
			 enum rsvp_fault fault, struct object_error error)
{
	struct rsvp_decoded *out = decoder->out;

	if (fault == RSVP_FAULT_TRAFFIC_SPEC && !decoder->type->makes_state)
		return;
	if (out->fault == RSVP_FAULT_NONE) {
		out->fault = fault;
		out->fault_class = object->class_num;
		out->error_code = error.code;
		out->error_value = error.value;
	}

	if (object->class_num == CLASS_SESSION)
		out->msg.raw_session = object->raw;
	else if (object->class_num == CLASS_STYLE)
		out->msg.raw_style = object->raw;
	else if (object->class_num == CLASS_SENDER_TEMPLATE)
		out->msg.raw_sender = object->raw;
	else if (object->class_num == CLASS_SENDER_TSPEC)
		out->msg.raw_tspec = object->raw;
}

static void note_unknown(struct decoder *decoder, const struct rsvp_object *object,
			 bool class_known)
{
	struct object_error error = {
		.code = class_known ? RSVP_ERR_UNKNOWN_CTYPE : RSVP_ERR_UNKNOWN_CLASS,
		.value = (uint16_t)(object->class_num << 8 | object->ctype),
	};
	enum rsvp_fault unnamed = class_known ? RSVP_FAULT_UNKNOWN_CTYPE : RSVP_FAULT_UNKNOWN_CLASS;

	if ((object->class_num & CLASS_HANDLING_MASK) != CLASS_IGNORE)
		note_refusal(decoder, object, rsvp_unsupported_feature(object, unnamed), error);
}

static enum object_run run_of(const struct decoder *decoder, const struct rsvp_object *object)
{
	const struct object_class *class = &rsvp_classes[object->class_num];

	if (class->run == RUN_FLOWS && !decoder->type->has_flows)
		return RUN_NONE;
	if (class->run == RUN_NONE && !class->has &&
	    (object->class_num & CLASS_HANDLING_MASK) == CLASS_FORWARD)
		return RUN_PASS_ON;
	return class->run;
}

static void extend_run(struct run_extent *run, struct rsvp_bytes raw)
{
	if (!run->len)
		run->start = raw.data;
	run->end = raw.data + raw.len;
	run->len += raw.len;
}

/* RFC 3209 3.2: a LABEL or RRO follows its FILTER_SPEC, and in a Resv that follows a FLOWSPEC. */
static bool note_flow_object(struct decoder *decoder, const struct rsvp_object *object)
{
	if (object->class_num == CLASS_FLOWSPEC) {
		decoder->flowspec_seen = true;
		return true;
	}
	if (object->class_num != CLASS_FILTER_SPEC)
		return decoder->filter_seen;
	decoder->filter_seen = true;
	decoder->ipv4_filter_seen |= object->ctype == CTYPE_TUNNEL_IPV4;
	decoder->ipv6_filter_seen |= object->ctype == CTYPE_TUNNEL_IPV6;
	return decoder->flowspec_seen || !decoder->type->makes_state;
}

static const struct object_form *find_form(const struct object_class *class, uint8_t ctype)
{
	for (size_t i = 0; i < MAX_FORMS && class->forms[i].ctype; i++)
		if (class->forms[i].ctype == ctype)
			return &class->forms[i];
	return NULL;
}

/* Reads an object of a class that lists its forms. `has` is its bit, if it is not part of a run. */
static enum rsvp_fault read_form(struct decoder *decoder, const struct rsvp_object *object,
				 uint32_t has)
{
	const struct object_class *class = &rsvp_classes[object->class_num];
	const struct object_form *form = find_form(class, object->ctype);
	struct rsvp_msg *msg = &decoder->out->msg;
	enum rsvp_fault fault = RSVP_FAULT_NONE;
	struct object_error error = {};

	if (decoder->seen & has)
		return class->first_counts ? RSVP_FAULT_NONE : RSVP_FAULT_DUPLICATE_OBJECT;
	decoder->seen |= has;

	if (!form) {
		note_unknown(decoder, object, true);
		return RSVP_FAULT_NONE;
	}
	if (object->body.len < form->len || (object->body.len > form->len && !form->or_longer))
		return RSVP_FAULT_OBJECT_LENGTH;

	if (class->read)
		fault = class->read(msg, object, &error);
	if (is_malformed(fault))
		return fault;
	if (fault == RSVP_FAULT_NONE)
		msg->has |= has;
	else
		note_refusal(decoder, object, fault, error);
	return RSVP_FAULT_NONE;
}

/* Returns a fault only if the object is malformed. */
static enum rsvp_fault read_object(struct decoder *decoder, const struct rsvp_object *object)
{
	const struct object_class *class = &rsvp_classes[object->class_num];
	enum object_run run = run_of(decoder, object);

	if (run == RUN_FLOWS && !note_flow_object(decoder, object))
		return RSVP_FAULT_OBJECT_ORDER;
	if (run != RUN_NONE)
		extend_run(&decoder->runs[run], object->raw);

	if (class->forms[0].ctype)
		return read_form(decoder, object, run == RUN_NONE ? class->has : 0);
	if (run == RUN_NONE && object->class_num != CLASS_NULL)
		note_unknown(decoder, object, false);
	return RSVP_FAULT_NONE;
}

/* A run is a view of the message, unless other objects lie between its own. */
static struct rsvp_bytes join_run(const struct decoder *decoder, enum object_run run,
				  struct rsvp_buf *scratch)
{
	const struct run_extent *extent = &decoder->runs[run];
	size_t start = scratch->len;
	struct rsvp_object object;
	struct rsvp_bytes rest;

	if (!extent->len || extent->start + extent->len == extent->end)
		return RSVP_BYTES(extent->start, extent->len);
	rest = RSVP_BYTES(extent->start, (size_t)(extent->end - extent->start));
	while (rsvp_object_next(&rest, &object))
		if (run_of(decoder, &object) == run)
			rsvp_buf_append(scratch, object.raw);
	return RSVP_BYTES(scratch->data + start, scratch->len - start);
}

static bool join_runs(const struct decoder *decoder)
{
	struct rsvp_buf scratch = RSVP_BUF(decoder->out->scratch);
	struct rsvp_msg *msg = &decoder->out->msg;

	msg->acks = join_run(decoder, RUN_ACKS, &scratch);
	msg->id_lists = join_run(decoder, RUN_ID_LISTS, &scratch);
	msg->associations = join_run(decoder, RUN_ASSOCIATIONS, &scratch);
	msg->flows = join_run(decoder, RUN_FLOWS, &scratch);
	msg->pass_on = join_run(decoder, RUN_PASS_ON, &scratch);
	return rsvp_buf_ok(&scratch);
}

static bool is_complete(const struct decoder *decoder)
{
	const struct message_type *type = decoder->type;

	/* Other kinds of session have other grammars. An answer needs only these. */
	if (decoder->out->fault != RSVP_FAULT_NONE)
		return !(type->required & (RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_STYLE) &
			 ~decoder->seen);

	if (!rsvp_msg_has(&decoder->out->msg, type->required))
		return false;
	if (type->required_run == RUN_FLOWS)
		return decoder->filter_seen;
	return type->required_run == RUN_NONE || decoder->runs[type->required_run].len;
}

static bool is_of_one_family(const struct decoder *decoder)
{
	const struct rsvp_msg *msg = &decoder->out->msg;
	enum ipaddr_type_t family = msg->session.endpoint.ipa_type;

	if (!(msg->has & RSVP_HAS_SESSION))
		return true;
	if ((msg->has & RSVP_HAS_HOP && msg->hop.addr.ipa_type != family) ||
	    (msg->has & RSVP_HAS_SENDER && msg->sender.addr.ipa_type != family))
		return false;
	return family == IPADDR_V4 ? !decoder->ipv6_filter_seen : !decoder->ipv4_filter_seen;
}

static enum rsvp_fault read_objects(struct rsvp_decoded *out, struct rsvp_bytes rest)
{
	struct decoder decoder = { .out = out, .type = &types[out->msg.type] };
	struct rsvp_object object;

	while (rsvp_object_next(&rest, &object)) {
		enum rsvp_fault fault = read_object(&decoder, &object);

		if (fault != RSVP_FAULT_NONE) {
			out->fault_class = object.class_num;
			return fault;
		}
	}
	if (rest.len)
		return RSVP_FAULT_OBJECT_LENGTH;
	if (!is_complete(&decoder))
		return RSVP_FAULT_MISSING_OBJECT;
	if (!is_of_one_family(&decoder))
		return RSVP_FAULT_MIXED_FAMILIES;
	if (!join_runs(&decoder))
		return RSVP_FAULT_OBJECT_ORDER;
	if (decoder.type->has_flows)
		out->msg.rro = RSVP_BYTES(NULL, 0);
	return out->fault;
}

static enum rsvp_fault read_bundle(struct rsvp_msg *msg, struct rsvp_bytes rest)
{
	struct rsvp_bytes sub_message;

	msg->bundled = rest;
	do {
		if (!rsvp_bundle_next(&rest, &sub_message))
			return RSVP_FAULT_BUNDLE;
	} while (rest.len);
	return RSVP_FAULT_NONE;
}

static enum rsvp_fault read_message(struct rsvp_decoded *out, struct rsvp_bytes packet)
{
	struct rsvp_msg *msg = &out->msg;
	const uint8_t *at = packet.data;
	uint8_t version_and_flags;
	bool has_checksum;
	size_t len;

	if (packet.len < RSVP_HEADER_SIZE)
		return RSVP_FAULT_TRUNCATED;
	version_and_flags = get8(&at);
	msg->flags = version_and_flags & 0x0f;
	msg->type = get8(&at);
	has_checksum = get16(&at) != 0;
	msg->send_ttl = (uint8_t)(get16(&at) >> 8);
	len = get16(&at);

	if (version_and_flags >> 4 != RSVP_VERSION)
		return RSVP_FAULT_VERSION;
	if (len < RSVP_HEADER_SIZE || len > packet.len || len % WORD)
		return RSVP_FAULT_TRUNCATED;
	if (has_checksum && in_cksum(packet.data, len) != 0)
		return RSVP_FAULT_CHECKSUM;
	if (!rsvp_msg_type_name(msg->type))
		return RSVP_FAULT_MESSAGE_TYPE;

	out->bytes = RSVP_BYTES(packet.data, len);
	if (msg->type == RSVP_MSG_BUNDLE)
		return read_bundle(msg, RSVP_BYTES(at, len - RSVP_HEADER_SIZE));
	return read_objects(out, RSVP_BYTES(at, len - RSVP_HEADER_SIZE));
}

enum rsvp_verdict rsvp_decode(struct rsvp_decoded *out, struct rsvp_bytes packet)
{
	memset(out, 0, offsetof(struct rsvp_decoded, scratch));
	out->fault = read_message(out, packet);
	if (out->fault == RSVP_FAULT_NONE)
		return RSVP_DECODE_OK;
	return is_malformed(out->fault) ? RSVP_DECODE_MALFORMED : RSVP_DECODE_REFUSED;
}

bool rsvp_refusal(const struct rsvp_decoded *refused, const struct ipaddr *local,
		  struct rsvp_msg *reply)
{
	const struct rsvp_msg *msg = &refused->msg;

	if (refused->fault < RSVP_FAULT_FIRST_REFUSAL || !(msg->has & RSVP_HAS_HOP) ||
	    (msg->type != RSVP_MSG_PATH && msg->type != RSVP_MSG_RESV))
		return false;

	*reply = (struct rsvp_msg){
		.has = RSVP_HAS_ERROR | (msg->has & RSVP_HAS_SESSION),
		.session = msg->session,
		.raw_session = msg->raw_session,
		.error.node = *local,
		.error.code = refused->error_code,
		.error.value = refused->error_value,
	};
	if (msg->type == RSVP_MSG_PATH) {
		reply->type = RSVP_MSG_PATH_ERR;
		reply->has |= msg->has & (RSVP_HAS_SENDER | RSVP_HAS_TSPEC | RSVP_HAS_ADSPEC);
		reply->sender = msg->sender;
		reply->raw_sender = msg->raw_sender;
		reply->tspec = msg->tspec;
		reply->raw_tspec = msg->raw_tspec;
		reply->adspec = msg->adspec;
	} else {
		reply->type = RSVP_MSG_RESV_ERR;
		reply->has |= RSVP_HAS_HOP | (msg->has & RSVP_HAS_STYLE);
		reply->hop.addr = *local;
		reply->hop.lih = msg->hop.lih;
		reply->style = msg->style;
		reply->raw_style = msg->raw_style;
		reply->flows = msg->flows;
	}
	return true;
}
