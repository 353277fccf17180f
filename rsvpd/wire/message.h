// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An RSVP message as one flat struct, for both directions.
 *
 * An object that occurs at most once has a field and a bit in `has`. What varies in size is a
 * view of wire-format bytes, which the engine can store as it is and hand back to the encoder.
 * To send, start from `struct rsvp_msg msg = { .type = ... }`.
 */
#ifndef RSVPD_WIRE_MESSAGE_H
#define RSVPD_WIRE_MESSAGE_H

#include "lib/ipaddr.h"

#include "rsvpd/wire/bytes.h"
#include "rsvpd/wire/error.h"
#include "rsvpd/wire/intserv.h"

#define RSVP_HEADER_SIZE 8
#define RSVP_TYPE_OFFSET 1
#define RSVP_LENGTH_OFFSET 6
#define RSVP_OBJECT_HEADER_SIZE 4
#define RSVP_MAX_MESSAGE_SIZE 65532

enum rsvp_msg_type {
	RSVP_MSG_PATH = 1,
	RSVP_MSG_RESV = 2,
	RSVP_MSG_PATH_ERR = 3,
	RSVP_MSG_RESV_ERR = 4,
	RSVP_MSG_PATH_TEAR = 5,
	RSVP_MSG_RESV_TEAR = 6,
	RSVP_MSG_RESV_CONF = 7,
	RSVP_MSG_RESV_TEAR_CONF = 10, /* in no RFC; Cisco IOS asks for it */
	RSVP_MSG_BUNDLE = 12,
	RSVP_MSG_ACK = 13,
	RSVP_MSG_SREFRESH = 15,
	RSVP_MSG_HELLO = 20,
	RSVP_MSG_CHALLENGE = 25,
	RSVP_MSG_RESPONSE = 26,
	RSVP_MSG_RECOVERY_PATH = 30,
};

#define RSVP_MSG_TYPE_LIMIT 31 /* the size of an array indexed by type */

/* Common header flag (RFC 2961 2). */
#define RSVP_FLAG_REFRESH_REDUCTION 0x01

/* SESSION of an LSP tunnel. Both addresses are of one family. */
struct rsvp_session {
	struct ipaddr endpoint;
	struct ipaddr extended_id;
	uint16_t tunnel_id;
};

/* SENDER_TEMPLATE or FILTER_SPEC. */
struct rsvp_sender {
	struct ipaddr addr;
	uint16_t lsp_id;
};

/* The interface TLV of an IF_ID object (RFC 3471 9.1.1). */
enum rsvp_if_id_kind {
	RSVP_IF_ID_NONE,       /* the plain object */
	RSVP_IF_ID_ADDRESS,    /* addr */
	RSVP_IF_ID_UNNUMBERED, /* addr (the router ID), interface_id */
};

struct rsvp_if_id {
	enum rsvp_if_id_kind kind;
	struct ipaddr addr;
	uint32_t interface_id;
};

struct rsvp_hop {
	struct ipaddr addr;
	uint32_t lih;
	struct rsvp_if_id if_id;
};

struct rsvp_error_spec {
	struct ipaddr node;
	uint8_t flags;
	uint8_t code;
	uint16_t value;
	struct rsvp_if_id if_id;
};

/* SESSION_ATTRIBUTE flags (RFC 3209 4.7.1, RFC 4090 4.3, RFC 5712 4.1). */
#define RSVP_ATTR_LOCAL_PROTECTION 0x01
#define RSVP_ATTR_LABEL_RECORDING 0x02
#define RSVP_ATTR_SE_STYLE 0x04
#define RSVP_ATTR_BANDWIDTH_PROTECTION 0x08
#define RSVP_ATTR_NODE_PROTECTION 0x10
#define RSVP_ATTR_SOFT_PREEMPTION 0x40

#define RSVP_LOWEST_PRIORITY 7
#define RSVP_MAX_NAME_LEN 255

struct rsvp_affinities {
	uint32_t exclude_any;
	uint32_t include_any;
	uint32_t include_all;
};

struct rsvp_session_attribute {
	uint8_t setup_priority;
	uint8_t hold_priority;
	uint8_t flags;
	bool has_affinities;
	struct rsvp_affinities affinities;
};

/* FAST_REROUTE flags (RFC 4090 4.1). */
#define RSVP_FRR_ONE_TO_ONE 0x01
#define RSVP_FRR_FACILITY 0x02

struct rsvp_fast_reroute {
	uint8_t setup_priority;
	uint8_t hold_priority;
	uint8_t hop_limit;
	uint8_t flags;
	float bandwidth; /* see rsvp_rate_to_bps() */
	struct rsvp_affinities affinities;
	bool legacy; /* C-Type 7, which lacks include-all */
};

enum rsvp_style {
	RSVP_STYLE_FF = 0x0a,
	RSVP_STYLE_SE = 0x12,
};

#define RSVP_L3PID_IPV4 0x0800
#define RSVP_L3PID_IPV6 0x86dd
#define RSVP_L3PID_MPLS 0x8847

/* MESSAGE_ID flags (RFC 2961 4.1), and that of lists and acks in RFC 5063 5.1. */
#define RSVP_ID_ACK_DESIRED 0x01
#define RSVP_ID_RECOVERY_PATH 0x02

#define RSVP_EPOCH_MASK 0xffffffU
#define RSVP_MESSAGE_ID_SIZE 12 /* with its header; an ack has the same */

struct rsvp_message_id {
	uint8_t flags;
	uint32_t epoch;
	uint32_t id;
};

struct rsvp_hello {
	bool ack; /* or else a request */
	uint32_t src_instance;
	uint32_t dst_instance;
};

struct rsvp_restart_cap {
	uint32_t restart_ms;
	uint32_t recovery_ms;
};

/* CAPABILITY bits (RFC 5063 4.2, RFC 8370). */
#define RSVP_CAP_RECOVERY_DESIRED 0x02
#define RSVP_CAP_RECOVERY_TRANSMIT 0x04
#define RSVP_CAP_RI_RSVP 0x08
#define RSVP_CAP_FLOW_CONTROL 0x10

/* CONDITIONS bit (RFC 9705 4.4.3). */
#define RSVP_CONDITION_MERGE_POINT 0x01

/* INTEGRITY (RFC 2747 2.1). It is added to an encoded message: see integrity.h. */
struct rsvp_integrity {
	bool handshake;
	uint64_t key_id;
	uint64_t sequence;
	struct rsvp_bytes digest;
};

struct rsvp_challenge {
	uint64_t key_id;
	uint64_t cookie;
};

enum rsvp_has {
	RSVP_HAS_INTEGRITY = 1 << 0,
	RSVP_HAS_MESSAGE_ID = 1 << 1,
	RSVP_HAS_SESSION = 1 << 2,
	RSVP_HAS_HOP = 1 << 3,
	RSVP_HAS_TIME_VALUES = 1 << 4,
	RSVP_HAS_ERROR = 1 << 5,
	RSVP_HAS_ERO = 1 << 6,
	RSVP_HAS_LABEL_REQUEST = 1 << 7,
	RSVP_HAS_SESSION_ATTRIBUTE = 1 << 8,
	RSVP_HAS_FAST_REROUTE = 1 << 9,
	RSVP_HAS_CONDITIONS = 1 << 10,
	RSVP_HAS_CONFIRM = 1 << 11,
	RSVP_HAS_STYLE = 1 << 12,
	RSVP_HAS_SENDER = 1 << 13,
	RSVP_HAS_TSPEC = 1 << 14,
	RSVP_HAS_ADSPEC = 1 << 15,
	RSVP_HAS_RRO = 1 << 16,
	RSVP_HAS_RECOVERY_LABEL = 1 << 17,
	RSVP_HAS_HELLO = 1 << 18,
	RSVP_HAS_RESTART_CAP = 1 << 19,
	RSVP_HAS_CAPABILITY = 1 << 20,
	RSVP_HAS_CHALLENGE = 1 << 21,
};

struct rsvp_msg {
	uint8_t type; /* enum rsvp_msg_type */
	uint8_t flags;
	uint8_t send_ttl;
	uint32_t has; /* enum rsvp_has */

	struct rsvp_message_id message_id;
	struct rsvp_session session;
	struct rsvp_hop hop;
	uint32_t refresh_ms; /* TIME_VALUES */
	struct rsvp_error_spec error;
	uint16_t l3pid; /* LABEL_REQUEST */
	struct rsvp_session_attribute attribute;
	struct rsvp_fast_reroute fast_reroute;
	uint32_t conditions;
	struct ipaddr confirm; /* RESV_CONFIRM */
	uint32_t style;	       /* enum rsvp_style */
	struct rsvp_sender sender;
	struct rsvp_tspec tspec;
	uint32_t recovery_label;
	struct rsvp_hello hello;
	struct rsvp_restart_cap restart_cap;
	uint32_t capability;
	struct rsvp_challenge challenge;
	struct rsvp_integrity integrity;

	/* Parts of the objects above. They may be empty although the object is present. */
	struct rsvp_bytes name;	  /* of SESSION_ATTRIBUTE; any bytes, see text.h */
	struct rsvp_bytes ero;	  /* route.h */
	struct rsvp_bytes rro;	  /* route.h; a Resv has one in each flow instead */
	struct rsvp_bytes adspec; /* intserv.h */
	/* All TLVs of an IF_ID ERROR_SPEC. Unless empty, they are sent instead of error.if_id. */
	struct rsvp_bytes error_tlvs;

	/* Runs of whole objects, with no bit in `has`. */
	struct rsvp_bytes acks;		/* refresh.h */
	struct rsvp_bytes id_lists;	/* refresh.h */
	struct rsvp_bytes associations; /* association.h */
	struct rsvp_bytes flows;	/* flow.h */
	/* To be sent on unchanged: POLICY_DATA, LSP attributes, unknown classes 11bbbbbb. */
	struct rsvp_bytes pass_on;

	/* The sub-messages of a Bundle: refresh.h. */
	struct rsvp_bytes bundled;

	/* Whole objects of a refused message, sent where the matching bit in `has` is clear. */
	struct rsvp_bytes raw_session;
	struct rsvp_bytes raw_style;
	struct rsvp_bytes raw_sender;
	struct rsvp_bytes raw_tspec;
};

static inline bool rsvp_msg_has(const struct rsvp_msg *msg, uint32_t objects)
{
	return (msg->has & objects) == objects;
}

static inline bool rsvp_session_same(const struct rsvp_session *a, const struct rsvp_session *b)
{
	return a->tunnel_id == b->tunnel_id && ipaddr_is_same(&a->endpoint, &b->endpoint) &&
	       ipaddr_is_same(&a->extended_id, &b->extended_id);
}

static inline int rsvp_session_compare(const struct rsvp_session *a, const struct rsvp_session *b)
{
	if (a->tunnel_id != b->tunnel_id)
		return a->tunnel_id < b->tunnel_id ? -1 : 1;
	return ipaddr_cmp(&a->endpoint, &b->endpoint)
		       ?: ipaddr_cmp(&a->extended_id, &b->extended_id);
}

static inline bool rsvp_sender_same(const struct rsvp_sender *a, const struct rsvp_sender *b)
{
	return a->lsp_id == b->lsp_id && ipaddr_is_same(&a->addr, &b->addr);
}

/* "Path", "PathErr" and so on; NULL for a type that is not in enum rsvp_msg_type. */
const char *rsvp_msg_type_name(uint8_t type);

/*
 * Appends the message, with its checksum, to `buf`; objects go in the order of the RFCs' grammars.
 * If it does not fit, returns false and leaves `buf` as it was.
 */
bool rsvp_encode(const struct rsvp_msg *msg, struct rsvp_buf *buf);
size_t rsvp_encoded_size(const struct rsvp_msg *msg);

#endif
