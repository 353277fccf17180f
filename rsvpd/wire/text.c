// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Words for what is on the wire: errors, faults, and text that others wrote.
 */
#include <zebra.h>

#include "rsvpd/wire/decode.h"
#include "rsvpd/wire/text.h"

static const char *const code_names[] = {
	[RSVP_ERR_CONFIRMATION] = "confirmation",
	[RSVP_ERR_ADMISSION] = "admission control failure",
	[RSVP_ERR_POLICY] = "policy control failure",
	[RSVP_ERR_NO_PATH] = "no path state for this Resv",
	[RSVP_ERR_NO_SENDER] = "no sender for this Resv",
	[RSVP_ERR_CONFLICTING_STYLE] = "conflicting reservation style",
	[RSVP_ERR_UNKNOWN_STYLE] = "unknown reservation style",
	[RSVP_ERR_CONFLICTING_DEST_PORTS] = "conflicting destination ports",
	[RSVP_ERR_CONFLICTING_SENDER_PORTS] = "conflicting sender ports",
	[RSVP_ERR_PREEMPTED] = "service preempted",
	[RSVP_ERR_UNKNOWN_CLASS] = "unknown object class",
	[RSVP_ERR_UNKNOWN_CTYPE] = "unknown object C-Type",
	[RSVP_ERR_API] = "API error",
	[RSVP_ERR_TRAFFIC_CONTROL] = "traffic control error",
	[RSVP_ERR_TRAFFIC_CONTROL_SYSTEM] = "traffic control system error",
	[RSVP_ERR_SYSTEM] = "RSVP system error",
	[RSVP_ERR_ROUTING] = "routing problem",
	[RSVP_ERR_NOTIFY] = "notify",
	[RSVP_ERR_DIFFSERV] = "Diffserv error",
	[RSVP_ERR_DIFFSERV_TE] = "Diffserv-aware TE error",
	[RSVP_ERR_UNKNOWN_ATTRIBUTES_TLV] = "unknown attributes TLV",
	[RSVP_ERR_UNKNOWN_ATTRIBUTES_BIT] = "unknown attributes bit",
	[RSVP_ERR_REROUTE] = "reroute",
};

static const struct {
	uint8_t code;
	uint16_t value;
	const char *name;
} value_names[] = {
	{ RSVP_ERR_ADMISSION, RSVP_ADMISSION_DELAY, "delay bound cannot be met" },
	{ RSVP_ERR_ADMISSION, RSVP_ADMISSION_BANDWIDTH, "requested bandwidth unavailable" },
	{ RSVP_ERR_ADMISSION, RSVP_ADMISSION_MTU, "packet size larger than the MTU" },
	{ RSVP_ERR_POLICY, RSVP_POLICY_REJECTED, "rejected" },
	{ RSVP_ERR_POLICY, RSVP_POLICY_PREEMPTED, "flow was preempted" },
	{ RSVP_ERR_TRAFFIC_CONTROL, RSVP_TRAFFIC_SERVICE_CONFLICT, "service conflict" },
	{ RSVP_ERR_TRAFFIC_CONTROL, RSVP_TRAFFIC_SERVICE_UNSUPPORTED, "service unsupported" },
	{ RSVP_ERR_TRAFFIC_CONTROL, RSVP_TRAFFIC_BAD_FLOWSPEC, "bad FLOWSPEC value" },
	{ RSVP_ERR_TRAFFIC_CONTROL, RSVP_TRAFFIC_BAD_TSPEC, "bad TSPEC value" },
	{ RSVP_ERR_TRAFFIC_CONTROL, RSVP_TRAFFIC_BAD_ADSPEC, "bad ADSPEC value" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_ERO, "bad explicit route" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_STRICT_NODE, "bad strict node" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_LOOSE_NODE, "bad loose node" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_INITIAL_SUBOBJECT, "bad initial subobject" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE, "no route toward the destination" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_UNACCEPTABLE_LABEL, "unacceptable label" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_LOOP, "the recorded route shows a loop" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_NON_RSVP_ROUTER, "a router without RSVP is in the path" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_LABEL_ALLOCATION, "label allocation failure" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_UNSUPPORTED_L3PID, "unsupported L3PID" },
	{ RSVP_ERR_ROUTING, RSVP_ROUTING_UNKNOWN_INTERFACE_INDEX, "unknown interface index" },
	{ RSVP_ERR_NOTIFY, RSVP_NOTIFY_RRO_TOO_LARGE, "RRO too large for the MTU" },
	{ RSVP_ERR_NOTIFY, RSVP_NOTIFY_RRO_NOTIFICATION, "RRO notification" },
	{ RSVP_ERR_NOTIFY, RSVP_NOTIFY_LOCALLY_REPAIRED, "tunnel locally repaired" },
	{ RSVP_ERR_NOTIFY, RSVP_NOTIFY_PREFERABLE_PATH, "a preferable path exists" },
	{ RSVP_ERR_NOTIFY, RSVP_NOTIFY_LINK_MAINTENANCE, "link maintenance required" },
	{ RSVP_ERR_NOTIFY, RSVP_NOTIFY_NODE_MAINTENANCE, "node maintenance required" },
	{ RSVP_ERR_REROUTE, RSVP_REROUTE_GENERIC, "requested" },
	{ RSVP_ERR_REROUTE, RSVP_REROUTE_SOFT_PREEMPTION, "soft preemption" },
};

static const struct {
	const char *text;
	const char *key;
} faults[RSVP_FAULT_COUNT] = {
	[RSVP_FAULT_NONE] = { "no fault", "none" },
	[RSVP_FAULT_TRUNCATED] = { "bad message length", "badMessageLength" },
	[RSVP_FAULT_VERSION] = { "bad version", "badVersion" },
	[RSVP_FAULT_CHECKSUM] = { "bad checksum", "badChecksum" },
	[RSVP_FAULT_MESSAGE_TYPE] = { "unknown message type", "unknownMessageType" },
	[RSVP_FAULT_OBJECT_LENGTH] = { "bad object length", "badObjectLength" },
	[RSVP_FAULT_OBJECT_CONTENT] = { "bad object content", "badObjectContent" },
	[RSVP_FAULT_DUPLICATE_OBJECT] = { "duplicate object", "duplicateObject" },
	[RSVP_FAULT_MISSING_OBJECT] = { "missing object", "missingObject" },
	[RSVP_FAULT_OBJECT_ORDER] = { "objects out of order", "badObjectOrder" },
	[RSVP_FAULT_SUBOBJECT] = { "bad route subobject", "badSubobject" },
	[RSVP_FAULT_MIXED_FAMILIES] = { "mixed address families", "mixedFamilies" },
	[RSVP_FAULT_BUNDLE] = { "bad Bundle", "badBundle" },
	[RSVP_FAULT_UNKNOWN_CLASS] = { "unknown object class", "unknownClass" },
	[RSVP_FAULT_UNKNOWN_CTYPE] = { "unknown C-Type", "unknownCType" },
	[RSVP_FAULT_INTSERV_SESSION] = { "IntServ session", "intServSession" },
	[RSVP_FAULT_P2MP] = { "point-to-multipoint LSP", "p2mp" },
	[RSVP_FAULT_DIFFSERV] = { "Diffserv or DS-TE class", "diffServ" },
	[RSVP_FAULT_GMPLS] = { "GMPLS", "gmpls" },
	[RSVP_FAULT_DETOUR] = { "one-to-one detour", "detour" },
	[RSVP_FAULT_REQUIRED_ATTRIBUTE] = { "required LSP attribute", "requiredAttribute" },
	[RSVP_FAULT_STYLE] = { "unknown reservation style", "unknownStyle" },
	[RSVP_FAULT_TRAFFIC_SPEC] = { "unusable TSPEC or FLOWSPEC", "badTrafficSpec" },
};

const char *rsvp_fault_text(enum rsvp_fault fault)
{
	return faults[fault].text;
}

const char *rsvp_fault_key(enum rsvp_fault fault)
{
	return faults[fault].key;
}

static const char *value_name(uint8_t code, uint16_t value)
{
	for (size_t i = 0; i < array_size(value_names); i++)
		if (value_names[i].code == code && value_names[i].value == value)
			return value_names[i].name;
	return NULL;
}

const char *rsvp_error_text(uint8_t code, uint16_t value, char *text, size_t size)
{
	const char *name = code < array_size(code_names) ? code_names[code] : NULL;
	const char *detail = value_name(code, value);

	if (!name)
		snprintf(text, size, "error %u/%u", code, value);
	else if (code == RSVP_ERR_UNKNOWN_CLASS || code == RSVP_ERR_UNKNOWN_CTYPE)
		snprintf(text, size, "%s: class %d, C-Type %d (%u/%u)", name, value >> 8,
			 value & UINT8_MAX, code, value);
	else if (detail)
		snprintf(text, size, "%s: %s (%u/%u)", name, detail, code, value);
	else
		snprintf(text, size, "%s (%u/%u)", name, code, value);
	return text;
}

const char *rsvp_escape(struct rsvp_bytes bytes, char *text, size_t size)
{
	size_t used = 0;

	for (size_t i = 0; i < bytes.len; i++) {
		uint8_t byte = bytes.data[i];
		char piece[sizeof("\\xff")] = { (char)byte, byte == '\\' ? '\\' : '\0' };
		size_t len;

		if (byte < ' ' || byte > '~')
			snprintf(piece, sizeof(piece), "\\x%02x", byte);
		len = strlen(piece);
		if (used + len >= size)
			break;
		memcpy(text + used, piece, len);
		used += len;
	}
	if (size)
		text[used] = '\0';
	return text;
}
