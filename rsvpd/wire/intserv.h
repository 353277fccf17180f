// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * SENDER_TSPEC, FLOWSPEC and ADSPEC (RFC 2210, RFC 2215).
 */
#ifndef RSVPD_WIRE_INTSERV_H
#define RSVPD_WIRE_INTSERV_H

#include "rsvpd/wire/bytes.h"

/*
 * A token bucket in the wire's own units, bytes and bytes per second, so that a transit router
 * passes it on unchanged. The decoder refuses a rate that is negative or not a number. The Null
 * service of RFC 2997 reads as a bucket of rate zero.
 */
struct rsvp_tspec {
	float rate;
	float bucket_size;
	float peak_rate;
	uint32_t min_policed_unit;
	uint32_t max_packet_size;
};

enum rsvp_service {
	RSVP_SERVICE_GUARANTEED = 2,
	RSVP_SERVICE_CONTROLLED_LOAD = 5,
};

struct rsvp_flowspec {
	struct rsvp_tspec tspec;
	/* Anything but RSVP_SERVICE_GUARANTEED is sent as Controlled Load. */
	uint32_t service;
	float guaranteed_rate;
	uint32_t guaranteed_slack;
};

/* Bytes per second to bit/s. Infinity saturates; negative numbers and NaN give 0. */
uint64_t rsvp_rate_to_bps(float rate);
/* Rounds down, so that a request for all of a link still fits it. */
float rsvp_rate_from_bps(uint64_t bps);

struct rsvp_tspec rsvp_tspec_make(uint64_t bps, uint32_t max_packet_size);
bool rsvp_tspec_same(const struct rsvp_tspec *a, const struct rsvp_tspec *b);
bool rsvp_flowspec_same(const struct rsvp_flowspec *a, const struct rsvp_flowspec *b);
/* The bit/s to reserve: the token rate, or a larger Guaranteed rate. */
uint64_t rsvp_flowspec_bps(const struct rsvp_flowspec *flowspec);

/* An ADSPEC is handled as the object's body. These are its default general parameters. */
struct rsvp_adspec {
	uint32_t hop_count;
	float bandwidth;
	uint32_t min_latency;
	uint32_t mtu;
};

#define RSVP_ADSPEC_SIZE 44

/* Appends RSVP_ADSPEC_SIZE bytes: these parameters and an empty Controlled Load fragment. */
void rsvp_adspec_append(struct rsvp_buf *buf, const struct rsvp_adspec *params);
/* A parameter that is absent reads as no constraint: 0 hops, infinite bandwidth, UINT32_MAX. */
struct rsvp_adspec rsvp_adspec_read(struct rsvp_bytes adspec);
/*
 * Appends `adspec` as it leaves over one more link (RFC 2215 3): a hop more, and no more MTU or
 * bandwidth than the link has (0: unknown). An empty `adspec` starts a new one, as at a head end.
 */
void rsvp_adspec_compose(struct rsvp_buf *buf, struct rsvp_bytes adspec, uint32_t link_mtu,
			 uint64_t link_bps);

#endif
