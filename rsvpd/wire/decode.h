// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bytes to struct rsvp_msg, with a verdict: process it, drop it, or answer with an error.
 *
 * An accepted message has these objects at least, and all its views are well formed:
 *
 *	Path, RecoveryPath	SESSION, HOP, TIME_VALUES, LABEL_REQUEST, SENDER, TSPEC
 *	Resv			SESSION, HOP, TIME_VALUES, STYLE, flows that have a FLOWSPEC
 *	PathErr			SESSION, ERROR
 *	ResvErr			SESSION, HOP, ERROR, STYLE
 *	PathTear		SESSION, HOP
 *	ResvTear		SESSION, HOP, STYLE
 *	ResvConf		SESSION, ERROR, CONFIRM, STYLE
 *	ResvTearConf		SESSION, STYLE
 *	Hello			HELLO
 *	Challenge, Response	CHALLENGE
 *	Ack, Srefresh, Bundle	acks, id_lists, bundled
 *
 * SESSION, HOP, senders and filters are of one family, priorities are 0 to 7, the style is FF or
 * SE, and the refresh period is not 0. Label values and the L3PID are for the caller to judge.
 */
#ifndef RSVPD_WIRE_DECODE_H
#define RSVPD_WIRE_DECODE_H

#include "rsvpd/wire/message.h"

enum rsvp_verdict {
	RSVP_DECODE_OK,
	/* Drop it. Nothing in `msg` may be used, but for `type` in a log. */
	RSVP_DECODE_MALFORMED,
	/*
	 * Well formed, but it asks for what we do not do. The header, INTEGRITY, MESSAGE_ID, acks and
	 * whatever else `has` shows are valid. Authenticate it, then see rsvp_refusal().
	 */
	RSVP_DECODE_REFUSED,
};

enum rsvp_fault {
	RSVP_FAULT_NONE,

	/* Malformed. */
	RSVP_FAULT_TRUNCATED,
	RSVP_FAULT_VERSION,
	RSVP_FAULT_CHECKSUM,
	RSVP_FAULT_MESSAGE_TYPE,
	RSVP_FAULT_OBJECT_LENGTH,
	RSVP_FAULT_OBJECT_CONTENT,
	RSVP_FAULT_DUPLICATE_OBJECT,
	RSVP_FAULT_MISSING_OBJECT,
	RSVP_FAULT_OBJECT_ORDER,
	RSVP_FAULT_SUBOBJECT,
	RSVP_FAULT_MIXED_FAMILIES,
	RSVP_FAULT_BUNDLE,

	/* Refused. */
	RSVP_FAULT_UNKNOWN_CLASS,
	RSVP_FAULT_UNKNOWN_CTYPE,
	RSVP_FAULT_INTSERV_SESSION,
	RSVP_FAULT_P2MP,
	RSVP_FAULT_DIFFSERV,
	RSVP_FAULT_GMPLS,
	RSVP_FAULT_DETOUR,
	RSVP_FAULT_REQUIRED_ATTRIBUTE,
	RSVP_FAULT_STYLE,
	RSVP_FAULT_TRAFFIC_SPEC,

	RSVP_FAULT_COUNT,
};

#define RSVP_FAULT_FIRST_REFUSAL RSVP_FAULT_UNKNOWN_CLASS

/* Large, and never to be cleared or copied: the decoder sets what it uses. */
struct rsvp_decoded {
	struct rsvp_msg msg;
	/* The message itself, without what followed it in the packet. */
	struct rsvp_bytes bytes;
	enum rsvp_fault fault;
	/* The class of the object at fault, or 0. */
	uint8_t fault_class;
	/* The error for a refused message. */
	uint8_t error_code;
	uint16_t error_value;
	/* Where runs of objects that the sender scattered are joined. A jumbo frame fits. */
	uint8_t scratch[9216];
};

/* `packet` starts at the RSVP header. The views in `out->msg` point into it and into `out`. */
enum rsvp_verdict rsvp_decode(struct rsvp_decoded *out, struct rsvp_bytes packet);

/*
 * Fills `reply` with the PathErr or ResvErr for a refused Path or Resv, to be sent to
 * `refused->msg.hop.addr` from our address `local`. False if the message gets no answer.
 */
bool rsvp_refusal(const struct rsvp_decoded *refused, const struct ipaddr *local,
		  struct rsvp_msg *reply);

/* Words for people ("bad checksum"), and a camelCase key for JSON ("badChecksum"). */
const char *rsvp_fault_text(enum rsvp_fault fault);
const char *rsvp_fault_key(enum rsvp_fault fault);

#endif
