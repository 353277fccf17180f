// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ASSOCIATION objects (RFC 4872, RFC 6780), and the two that Summary FRR defines (RFC 8796).
 */
#ifndef RSVPD_WIRE_ASSOCIATION_H
#define RSVPD_WIRE_ASSOCIATION_H

#include "rsvpd/wire/message.h"

enum rsvp_association_type {
	RSVP_ASSOCIATION_BSFRR_READY = 5,
	RSVP_ASSOCIATION_BSFRR_ACTIVE = 6,
};

/* What identifies an association, besides its type and its Extended Association ID. */
struct rsvp_association_key {
	uint16_t id;
	struct ipaddr source; /* its family is that of the whole object */
	uint32_t global_source;
};

struct rsvp_association {
	uint16_t type; /* 0 for an unknown C-Type */
	struct rsvp_association_key key;
	struct rsvp_bytes extended_id;
	/* The whole object: rsvp_buf_append() it to pass it on. */
	struct rsvp_bytes raw;
};

struct rsvp_bsfrr_ready {
	struct rsvp_association_key key;
	uint16_t bypass_tunnel_id;
	struct ipaddr bypass_source;
	struct ipaddr bypass_destination;
	uint32_t group;
	struct rsvp_message_id message_id;
};

#define RSVP_BSFRR_READY_MAX_SIZE 80

struct rsvp_bsfrr_active {
	struct rsvp_association_key key;
	struct rsvp_hop hop;
	uint32_t refresh_ms;
	struct ipaddr sender;
	/* As read; see rsvp_bsfrr_group_next(). The appender takes an array instead. */
	struct rsvp_bytes groups;
};

/* The most that it takes, besides 4 bytes for each group. */
#define RSVP_BSFRR_ACTIVE_MAX_SIZE 100

/* Start with `rest = msg->associations`. */
bool rsvp_association_next(struct rsvp_bytes *rest, struct rsvp_association *association);

/* False if the association is of another type, or is not laid out as RFC 8796 says. */
bool rsvp_bsfrr_ready_parse(const struct rsvp_association *association,
			    struct rsvp_bsfrr_ready *ready);
bool rsvp_bsfrr_active_parse(const struct rsvp_association *association,
			     struct rsvp_bsfrr_active *active);
bool rsvp_bsfrr_group_next(struct rsvp_bytes *groups, uint32_t *group);

void rsvp_bsfrr_ready_append(struct rsvp_buf *buf, const struct rsvp_bsfrr_ready *ready);
void rsvp_bsfrr_active_append(struct rsvp_buf *buf, const struct rsvp_bsfrr_active *active,
			      const uint32_t *groups, size_t count);

/* RFC 8796 3.1.3: whether all fields but the MESSAGE_ID match. */
bool rsvp_bsfrr_ready_matches(const struct rsvp_bsfrr_ready *a, const struct rsvp_bsfrr_ready *b);

#endif
