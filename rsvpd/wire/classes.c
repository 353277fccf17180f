// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One table row and one reader for each class of object. decode.c checks an object's length against
 * its row before it calls the reader.
 */
#include <zebra.h>

#include "rsvpd/wire/classes.h"

#define STYLE_MASK 0x1f
#define ATTRIBUTE_FLAGS_TLV 1

#define READER(name)                                                                        \
	static enum rsvp_fault name(struct rsvp_msg *msg, const struct rsvp_object *object, \
				    struct object_error *error)

static enum rsvp_fault content(bool valid)
{
	return valid ? RSVP_FAULT_NONE : RSVP_FAULT_OBJECT_CONTENT;
}

static enum rsvp_fault refuse(struct object_error *error, enum rsvp_fault fault, uint8_t code,
			      uint16_t value)
{
	error->code = code;
	error->value = value;
	return fault;
}

READER(read_session)
{
	bool ipv6 = object->ctype == CTYPE_TUNNEL_IPV6;
	const uint8_t *at = object->body.data;

	msg->session.endpoint = get_address(&at, ipv6);
	msg->session.tunnel_id = (uint16_t)get32(&at);
	msg->session.extended_id = get_address(&at, ipv6);
	return RSVP_FAULT_NONE;
}

READER(read_hop)
{
	return content(rsvp_hop_read(object, &msg->hop));
}

READER(read_integrity)
{
	struct rsvp_bytes rest = object->body;
	const uint8_t *at = rsvp_bytes_take(&rest, 4 * WORD).data;

	msg->integrity.handshake =
		get16(&at) >> 8 & (INTEGRITY_HANDSHAKE | INTEGRITY_HANDSHAKE_RFC);
	msg->integrity.key_id = get48(&at);
	msg->integrity.sequence = get64(&at);
	msg->integrity.digest = rest;
	return RSVP_FAULT_NONE;
}

READER(read_time_values)
{
	msg->refresh_ms = peek32(object->body.data);
	return content(msg->refresh_ms != 0);
}

READER(read_error)
{
	bool ipv6 = object->ctype == CTYPE_IPV6 || object->ctype == CTYPE_IF_ID_IPV6;
	struct rsvp_bytes rest = object->body;
	const uint8_t *at = rsvp_bytes_take(&rest, address_size(ipv6) + WORD).data;

	msg->error.node = get_address(&at, ipv6);
	msg->error.flags = get8(&at);
	msg->error.code = get8(&at);
	msg->error.value = get16(&at);
	msg->error_tlvs = rest;
	return content(rsvp_if_id_read(rest, &msg->error.if_id));
}

READER(read_style)
{
	msg->style = peek32(object->body.data) & STYLE_MASK;
	if (msg->style == RSVP_STYLE_FF || msg->style == RSVP_STYLE_SE)
		return RSVP_FAULT_NONE;
	return refuse(error, RSVP_FAULT_STYLE, RSVP_ERR_UNKNOWN_STYLE, 0);
}

static enum rsvp_fault judge_spec(enum rsvp_spec_status status, struct object_error *error,
				  uint16_t bad_value)
{
	if (status == SPEC_OK || status == SPEC_MALFORMED)
		return content(status == SPEC_OK);
	return refuse(error, RSVP_FAULT_TRAFFIC_SPEC, RSVP_ERR_TRAFFIC_CONTROL,
		      status == SPEC_BAD_VALUE ? bad_value : RSVP_TRAFFIC_SERVICE_UNSUPPORTED);
}

READER(check_flowspec)
{
	struct rsvp_flowspec flowspec;

	return judge_spec(rsvp_flowspec_read(object->body, &flowspec), error,
			  RSVP_TRAFFIC_BAD_FLOWSPEC);
}

READER(read_sender)
{
	return content(rsvp_sender_read(object, &msg->sender));
}

READER(read_tspec)
{
	return judge_spec(rsvp_tspec_read(object->body, &msg->tspec), error,
			  RSVP_TRAFFIC_BAD_TSPEC);
}

READER(read_adspec)
{
	msg->adspec = object->body;
	return content(rsvp_adspec_valid(object->body));
}

READER(read_confirm)
{
	const uint8_t *at = object->body.data;

	msg->confirm = get_address(&at, object->ctype == CTYPE_IPV6);
	return RSVP_FAULT_NONE;
}

READER(read_label_request)
{
	msg->l3pid = peek16(object->body.data + 2);
	return RSVP_FAULT_NONE;
}

READER(read_ero)
{
	msg->ero = object->body;
	return rsvp_ero_valid(object->body) ? RSVP_FAULT_NONE : RSVP_FAULT_SUBOBJECT;
}

READER(read_rro)
{
	msg->rro = object->body;
	return rsvp_rro_valid(object->body) ? RSVP_FAULT_NONE : RSVP_FAULT_SUBOBJECT;
}

READER(read_hello)
{
	const uint8_t *at = object->body.data;

	msg->hello.ack = object->ctype == CTYPE_HELLO_ACK;
	msg->hello.src_instance = get32(&at);
	msg->hello.dst_instance = get32(&at);
	return RSVP_FAULT_NONE;
}

READER(read_message_id)
{
	return content(rsvp_message_id_read(object, &msg->message_id));
}

READER(read_recovery_label)
{
	msg->recovery_label = peek32(object->body.data);
	return RSVP_FAULT_NONE;
}

READER(read_challenge)
{
	const uint8_t *at = object->body.data + 2;

	msg->challenge.key_id = get48(&at);
	msg->challenge.cookie = get64(&at);
	return RSVP_FAULT_NONE;
}

/* The number of the first bit that is set, counted from the top of the first byte; or -1. */
static int first_bit_set(struct rsvp_bytes flags)
{
	for (size_t bit = 0; bit < flags.len * CHAR_BIT; bit++)
		if (flags.data[bit / CHAR_BIT] & 0x80 >> bit % CHAR_BIT)
			return (int)MIN(bit, (size_t)UINT16_MAX);
	return -1;
}

/* RFC 5420 5.2. We support no attribute, so only an object that requires nothing may pass. */
READER(check_required_attributes)
{
	struct rsvp_bytes rest = object->body, value;
	uint16_t type;

	while (rsvp_tlv_next(&rest, &type, &value)) {
		int bit = first_bit_set(value);

		if (type != ATTRIBUTE_FLAGS_TLV)
			return refuse(error, RSVP_FAULT_REQUIRED_ATTRIBUTE,
				      RSVP_ERR_UNKNOWN_ATTRIBUTES_TLV, type);
		if (bit >= 0)
			return refuse(error, RSVP_FAULT_REQUIRED_ATTRIBUTE,
				      RSVP_ERR_UNKNOWN_ATTRIBUTES_BIT, (uint16_t)bit);
	}
	return content(rest.len == 0);
}

READER(read_restart_cap)
{
	const uint8_t *at = object->body.data;

	msg->restart_cap.restart_ms = get32(&at);
	msg->restart_cap.recovery_ms = get32(&at);
	return RSVP_FAULT_NONE;
}

READER(read_capability)
{
	msg->capability = peek32(object->body.data);
	return RSVP_FAULT_NONE;
}

READER(read_conditions)
{
	msg->conditions = peek32(object->body.data);
	return RSVP_FAULT_NONE;
}

static bool priorities_valid(uint8_t setup, uint8_t hold)
{
	return setup <= RSVP_LOWEST_PRIORITY && hold <= RSVP_LOWEST_PRIORITY;
}

READER(read_fast_reroute)
{
	struct rsvp_fast_reroute *frr = &msg->fast_reroute;
	const uint8_t *at = object->body.data;

	frr->legacy = object->ctype == CTYPE_LEGACY_FAST_REROUTE;
	frr->setup_priority = get8(&at);
	frr->hold_priority = get8(&at);
	frr->hop_limit = get8(&at);
	frr->flags = get8(&at);
	frr->bandwidth = get_float(&at);
	frr->affinities.include_any = get32(&at);
	frr->affinities.exclude_any = get32(&at);
	if (!frr->legacy)
		frr->affinities.include_all = get32(&at);
	return content(priorities_valid(frr->setup_priority, frr->hold_priority) &&
		       frr->bandwidth >= 0);
}

READER(read_attribute)
{
	struct rsvp_session_attribute *attribute = &msg->attribute;
	const uint8_t *end = object->body.data + object->body.len;
	const uint8_t *at = object->body.data;
	size_t name_len;

	attribute->has_affinities = object->ctype == CTYPE_WITH_AFFINITIES;
	if (attribute->has_affinities) {
		attribute->affinities.exclude_any = get32(&at);
		attribute->affinities.include_any = get32(&at);
		attribute->affinities.include_all = get32(&at);
	}
	attribute->setup_priority = get8(&at);
	attribute->hold_priority = get8(&at);
	attribute->flags = get8(&at);
	name_len = get8(&at);
	if (name_len > (size_t)(end - at))
		return RSVP_FAULT_OBJECT_CONTENT;

	/* Some routers count the padding as part of the name. */
	while (name_len && at[name_len - 1] == '\0')
		name_len--;
	msg->name = RSVP_BYTES(at, name_len);
	return content(priorities_valid(attribute->setup_priority, attribute->hold_priority));
}

#define OR_LONGER true

/* clang-format off */
const struct object_class rsvp_classes[UINT8_MAX + 1] = {
	[CLASS_SESSION] = { read_session, RSVP_HAS_SESSION,
		.forms = { { CTYPE_TUNNEL_IPV4, 12 }, { CTYPE_TUNNEL_IPV6, 36 } } },
	[CLASS_HOP] = { read_hop, RSVP_HAS_HOP,
		.forms = { { CTYPE_IPV4, 8 }, { CTYPE_IPV6, 20 },
			   { CTYPE_IF_ID_IPV4, 8, OR_LONGER }, { CTYPE_IF_ID_IPV6, 20, OR_LONGER } } },
	[CLASS_INTEGRITY] = { read_integrity, RSVP_HAS_INTEGRITY,
		.forms = { { CTYPE_PLAIN, 20, OR_LONGER } } },
	[CLASS_TIME_VALUES] = { read_time_values, RSVP_HAS_TIME_VALUES,
		.forms = { { CTYPE_PLAIN, 4 } } },
	[CLASS_ERROR_SPEC] = { read_error, RSVP_HAS_ERROR,
		.forms = { { CTYPE_IPV4, 8 }, { CTYPE_IPV6, 20 },
			   { CTYPE_IF_ID_IPV4, 8, OR_LONGER }, { CTYPE_IF_ID_IPV6, 20, OR_LONGER } } },
	[CLASS_SCOPE] = {
		.forms = { { CTYPE_IPV4, 0, OR_LONGER }, { CTYPE_IPV6, 0, OR_LONGER } } },
	[CLASS_STYLE] = { read_style, RSVP_HAS_STYLE,
		.forms = { { CTYPE_PLAIN, 4 } } },
	[CLASS_FLOWSPEC] = { check_flowspec, .run = RUN_FLOWS,
		.forms = { { CTYPE_INTSERV, 8, OR_LONGER } } },
	[CLASS_FILTER_SPEC] = { .run = RUN_FLOWS,
		.forms = { { CTYPE_TUNNEL_IPV4, 8 }, { CTYPE_TUNNEL_IPV6, 20 } } },
	[CLASS_SENDER_TEMPLATE] = { read_sender, RSVP_HAS_SENDER,
		.forms = { { CTYPE_TUNNEL_IPV4, 8 }, { CTYPE_TUNNEL_IPV6, 20 } } },
	[CLASS_SENDER_TSPEC] = { read_tspec, RSVP_HAS_TSPEC,
		.forms = { { CTYPE_INTSERV, 8, OR_LONGER } } },
	[CLASS_ADSPEC] = { read_adspec, RSVP_HAS_ADSPEC,
		.forms = { { CTYPE_INTSERV, 4, OR_LONGER } } },
	[CLASS_POLICY_DATA] = { .run = RUN_PASS_ON },
	[CLASS_RESV_CONFIRM] = { read_confirm, RSVP_HAS_CONFIRM,
		.forms = { { CTYPE_IPV4, 4 }, { CTYPE_IPV6, 16 } } },
	[CLASS_LABEL] = { .run = RUN_FLOWS,
		.forms = { { CTYPE_PLAIN, 4 } } },
	[CLASS_LABEL_REQUEST] = { read_label_request, RSVP_HAS_LABEL_REQUEST, .first_counts = true,
		.forms = { { CTYPE_PLAIN, 4 } } },
	[CLASS_EXPLICIT_ROUTE] = { read_ero, RSVP_HAS_ERO, .first_counts = true,
		.forms = { { CTYPE_PLAIN, 0, OR_LONGER } } },
	[CLASS_RECORD_ROUTE] = { read_rro, RSVP_HAS_RRO, RUN_FLOWS, .first_counts = true,
		.forms = { { CTYPE_PLAIN, 0, OR_LONGER } } },
	[CLASS_HELLO] = { read_hello, RSVP_HAS_HELLO,
		.forms = { { CTYPE_HELLO_REQUEST, 8 }, { CTYPE_HELLO_ACK, 8 } } },
	[CLASS_MESSAGE_ID] = { read_message_id, RSVP_HAS_MESSAGE_ID,
		.forms = { { CTYPE_PLAIN, 8 } } },
	[CLASS_MESSAGE_ID_ACK] = { .run = RUN_ACKS,
		.forms = { { CTYPE_ACK, 8 }, { CTYPE_NACK, 8 } } },
	[CLASS_MESSAGE_ID_LIST] = { .run = RUN_ID_LISTS },
	[CLASS_RECOVERY_LABEL] = { read_recovery_label, RSVP_HAS_RECOVERY_LABEL,
		.forms = { { CTYPE_PLAIN, 4 }, { CTYPE_GENERALIZED_LABEL, 4 } } },
	[CLASS_CHALLENGE] = { read_challenge, RSVP_HAS_CHALLENGE,
		.forms = { { CTYPE_PLAIN, 16 } } },
	[CLASS_LSP_REQUIRED_ATTRIBUTES] = { check_required_attributes, .run = RUN_PASS_ON,
		.forms = { { CTYPE_PLAIN, 0, OR_LONGER } } },
	[CLASS_RESTART_CAP] = { read_restart_cap, RSVP_HAS_RESTART_CAP,
		.forms = { { CTYPE_PLAIN, 8 } } },
	[CLASS_CAPABILITY] = { read_capability, RSVP_HAS_CAPABILITY,
		.forms = { { CTYPE_PLAIN, 4 } } },
	[CLASS_CONDITIONS] = { read_conditions, RSVP_HAS_CONDITIONS,
		.forms = { { CTYPE_PLAIN, 4 } } },
	[CLASS_ASSOCIATION] = { .run = RUN_ASSOCIATIONS },
	[CLASS_FAST_REROUTE] = { read_fast_reroute, RSVP_HAS_FAST_REROUTE, .first_counts = true,
		.forms = { { CTYPE_PLAIN, 20 }, { CTYPE_LEGACY_FAST_REROUTE, 16 } } },
	[CLASS_SESSION_ATTRIBUTE] = { read_attribute, RSVP_HAS_SESSION_ATTRIBUTE,
		.first_counts = true,
		.forms = { { CTYPE_WITHOUT_AFFINITIES, 4, OR_LONGER },
			   { CTYPE_WITH_AFFINITIES, 16, OR_LONGER } } },
};
/* clang-format on */

enum rsvp_fault rsvp_unsupported_feature(const struct rsvp_object *object, enum rsvp_fault unnamed)
{
	switch (object->class_num) {
	case CLASS_SESSION:
		if (object->ctype == CTYPE_IPV4 || object->ctype == CTYPE_IPV6)
			return RSVP_FAULT_INTSERV_SESSION;
		if (object->ctype == CTYPE_P2MP_IPV4 || object->ctype == CTYPE_P2MP_IPV6)
			return RSVP_FAULT_P2MP;
		return unnamed;
	case CLASS_S2L_SUB_LSP:
		return RSVP_FAULT_P2MP;
	case CLASS_DIFFSERV:
	case CLASS_CLASSTYPE:
		return RSVP_FAULT_DIFFSERV;
	case CLASS_LABEL_REQUEST:
		return object->ctype == CTYPE_GENERALIZED_LABEL_REQUEST ? RSVP_FAULT_GMPLS
									: unnamed;
	case CLASS_LABEL:
		return object->ctype == CTYPE_GENERALIZED_LABEL ? RSVP_FAULT_GMPLS : unnamed;
	case CLASS_UPSTREAM_LABEL:
	case CLASS_LABEL_SET:
	case CLASS_PROTECTION:
		return RSVP_FAULT_GMPLS;
	case CLASS_DETOUR:
		return RSVP_FAULT_DETOUR;
	default:
		return unnamed;
	}
}
