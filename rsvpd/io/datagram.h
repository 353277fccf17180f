// SPDX-License-Identifier: GPL-2.0-or-later
/* The IPv4 and IPv6 headers around an RSVP message. No state and no system calls. */
#ifndef RSVPD_IO_DATAGRAM_H
#define RSVPD_IO_DATAGRAM_H

#include "lib/ipaddr.h"

/* IPv6 with a hop-by-hop header and a fragment header. */
#define DATAGRAM_HEADER_MAX 56
#define DATAGRAM_PAYLOAD_MAX 65535

/* One IP packet of protocol 46: a whole message, or a fragment of one. */
struct datagram {
	struct ipaddr source;
	struct ipaddr destination;
	uint8_t ttl;
	bool router_alert;

	uint32_t id;
	uint16_t offset;
	bool more_fragments;

	const uint8_t *payload;
	size_t length;
};

static inline bool datagram_is_fragment(const struct datagram *datagram)
{
	return datagram->offset || datagram->more_fragments;
}

/* Writes the headers that precede the payload, and returns their length. */
size_t datagram_write_header(const struct datagram *datagram, uint8_t out[DATAGRAM_HEADER_MAX]);

/* The most payload in a fragment that every link of the family carries. */
size_t datagram_fragment_size(const struct datagram *datagram);

/* Whether the payload and its headers fit IP's 16-bit length field. */
bool datagram_fits_ip(const struct datagram *datagram);

/* Returns false unless the bytes are a sound RSVP packet. The payload points into them. */
bool datagram_parse(const uint8_t *bytes, size_t length, struct datagram *datagram);

/* Whether a whole IPv6 hop-by-hop header holds a Router Alert. */
bool datagram_hop_options_alert(const uint8_t *header, size_t length);

#endif
