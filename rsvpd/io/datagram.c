// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * IP headers, written and read here because the kernel does neither for a packet that is sent
 * under labels or taken from the link. RFC 791, 2113 (IPv4 Router Alert), 8200 and 2711 (IPv6).
 */
#include <zebra.h>

#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "lib/checksum.h"

#include "rsvpd/io/datagram.h"

#define IPV4_MIN_MTU 576
#define IPV6_MIN_MTU 1280
#define DSCP_CS6 0xc0

static const uint8_t alert_option_v4[] = { IPOPT_RA, 4, 0, 0 };

/* The first byte becomes the next header. Value 1 means RSVP; a PadN fills the eight bytes. */
static const uint8_t alert_header_v6[] = { 0, 0, IP6OPT_ROUTER_ALERT, 2, 0, 1, IP6OPT_PADN, 0 };

static size_t write_header_v4(const struct datagram *datagram, uint8_t *out)
{
	size_t length = sizeof(struct ip) + (datagram->router_alert ? sizeof(alert_option_v4) : 0);
	struct {
		struct ip ip;
		uint8_t options[sizeof(alert_option_v4)];
	} header = { .ip = {
			     .ip_v = IPVERSION,
			     .ip_hl = length / 4,
			     .ip_tos = DSCP_CS6,
			     .ip_len = htons(length + datagram->length),
			     .ip_id = htons(datagram->id),
			     .ip_off = htons(datagram->offset / 8 |
					     (datagram->more_fragments ? IP_MF : 0)),
			     .ip_ttl = datagram->ttl,
			     .ip_p = IPPROTO_RSVP,
			     .ip_src = datagram->source.ipaddr_v4,
			     .ip_dst = datagram->destination.ipaddr_v4,
		     } };

	memcpy(header.options, alert_option_v4, sizeof(alert_option_v4));
	header.ip.ip_sum = in_cksum(&header, length);
	memcpy(out, &header, length);
	return length;
}

static size_t write_header_v6(const struct datagram *datagram, uint8_t *out)
{
	struct ip6_hdr header = {
		.ip6_src = datagram->source.ipaddr_v6,
		.ip6_dst = datagram->destination.ipaddr_v6,
	};
	uint8_t *next_header = &header.ip6_nxt;
	size_t length = sizeof(header);

	if (datagram->router_alert) {
		*next_header = IPPROTO_HOPOPTS;
		next_header = memcpy(out + length, alert_header_v6, sizeof(alert_header_v6));
		length += sizeof(alert_header_v6);
	}
	if (datagram_is_fragment(datagram)) {
		struct ip6_frag fragment = {
			.ip6f_offlg = htons(datagram->offset | datagram->more_fragments),
			.ip6f_ident = htonl(datagram->id),
		};

		*next_header = IPPROTO_FRAGMENT;
		next_header = memcpy(out + length, &fragment, sizeof(fragment));
		length += sizeof(fragment);
	}
	*next_header = IPPROTO_RSVP;

	header.ip6_flow = htonl(6U << 28 | DSCP_CS6 << 20);
	header.ip6_plen = htons(length - sizeof(header) + datagram->length);
	header.ip6_hlim = datagram->ttl;
	memcpy(out, &header, sizeof(header));
	return length;
}

size_t datagram_write_header(const struct datagram *datagram, uint8_t out[DATAGRAM_HEADER_MAX])
{
	if (IS_IPADDR_V4(&datagram->destination))
		return write_header_v4(datagram, out);
	return write_header_v6(datagram, out);
}

size_t datagram_fragment_size(const struct datagram *datagram)
{
	if (IS_IPADDR_V4(&datagram->destination))
		return IPV4_MIN_MTU - sizeof(struct ip) - sizeof(alert_option_v4);
	return IPV6_MIN_MTU - DATAGRAM_HEADER_MAX;
}

bool datagram_fits_ip(const struct datagram *datagram)
{
	size_t counted = datagram->router_alert ? sizeof(alert_header_v6) : 0;

	if (IS_IPADDR_V4(&datagram->destination))
		counted =
			sizeof(struct ip) + (datagram->router_alert ? sizeof(alert_option_v4) : 0);
	return counted + datagram->length <= DATAGRAM_PAYLOAD_MAX;
}

static bool options_alert_v4(const uint8_t *options, size_t length)
{
	size_t at = 0;

	while (at + 1 < length && options[at] != IPOPT_EOL) {
		if (options[at] == IPOPT_RA)
			return true;
		at += options[at] == IPOPT_NOP ? 1 : MAX(options[at + 1], 2);
	}
	return false;
}

bool datagram_hop_options_alert(const uint8_t *header, size_t length)
{
	size_t at = sizeof(struct ip6_hbh);

	while (at + 1 < length) {
		if (header[at] == IP6OPT_ROUTER_ALERT)
			return true;
		at += header[at] == IP6OPT_PAD1 ? 1 : 2 + header[at + 1];
	}
	return false;
}

static bool parse_v4(const uint8_t *bytes, size_t length, struct datagram *datagram)
{
	size_t header_length, total;
	struct ip header;

	if (length < sizeof(header))
		return false;
	memcpy(&header, bytes, sizeof(header));
	header_length = (size_t)header.ip_hl * 4;
	total = ntohs(header.ip_len);
	if (header_length < sizeof(header) || total < header_length || total > length ||
	    header.ip_p != IPPROTO_RSVP || in_cksum(bytes, header_length))
		return false;

	*datagram = (struct datagram){
		.source = { .ipa_type = IPADDR_V4 },
		.destination = { .ipa_type = IPADDR_V4 },
		.ttl = header.ip_ttl,
		.router_alert =
			options_alert_v4(bytes + sizeof(header), header_length - sizeof(header)),
		.id = ntohs(header.ip_id),
		.offset = (ntohs(header.ip_off) & IP_OFFMASK) * 8,
		.more_fragments = ntohs(header.ip_off) & IP_MF,
		.payload = bytes + header_length,
		.length = total - header_length,
	};
	memset(&datagram->source.ip, 0, sizeof(datagram->source.ip));
	memset(&datagram->destination.ip, 0, sizeof(datagram->destination.ip));
	datagram->source.ipaddr_v4 = header.ip_src;
	datagram->destination.ipaddr_v4 = header.ip_dst;
	return true;
}

/* Steps over an IPv6 extension header and returns its start, or NULL if it is cut short. */
static const uint8_t *take_extension(struct datagram *datagram, size_t length)
{
	const uint8_t *start = datagram->payload;

	if (datagram->length < length)
		return NULL;
	datagram->payload += length;
	datagram->length -= length;
	return start;
}

static bool parse_v6(const uint8_t *bytes, size_t length, struct datagram *datagram)
{
	const uint8_t *extension;
	struct ip6_hdr header;
	uint8_t next_header;

	if (length < sizeof(header))
		return false;
	memcpy(&header, bytes, sizeof(header));
	if (ntohs(header.ip6_plen) > length - sizeof(header))
		return false;

	*datagram = (struct datagram){
		.source = { .ipa_type = IPADDR_V6, .ipaddr_v6 = header.ip6_src },
		.destination = { .ipa_type = IPADDR_V6, .ipaddr_v6 = header.ip6_dst },
		.ttl = header.ip6_hlim,
		.payload = bytes + sizeof(header),
		.length = ntohs(header.ip6_plen),
	};
	next_header = header.ip6_nxt;

	if (next_header == IPPROTO_HOPOPTS && datagram->length >= sizeof(struct ip6_hbh)) {
		size_t options_length = ((size_t)datagram->payload[1] + 1) * 8;

		extension = take_extension(datagram, options_length);
		if (!extension)
			return false;
		datagram->router_alert = datagram_hop_options_alert(extension, options_length);
		next_header = extension[0];
	}
	if (next_header == IPPROTO_FRAGMENT) {
		struct ip6_frag fragment;

		extension = take_extension(datagram, sizeof(fragment));
		if (!extension)
			return false;
		memcpy(&fragment, extension, sizeof(fragment));
		datagram->id = ntohl(fragment.ip6f_ident);
		datagram->offset = ntohs(fragment.ip6f_offlg & IP6F_OFF_MASK);
		datagram->more_fragments = fragment.ip6f_offlg & IP6F_MORE_FRAG;
		next_header = fragment.ip6f_nxt;
	}
	return next_header == IPPROTO_RSVP;
}

bool datagram_parse(const uint8_t *bytes, size_t length, struct datagram *datagram)
{
	if (!length)
		return false;
	if (bytes[0] >> 4 == IPVERSION)
		return parse_v4(bytes, length, datagram);
	return bytes[0] >> 4 == 6 && parse_v6(bytes, length, datagram);
}
