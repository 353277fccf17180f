// SPDX-License-Identifier: GPL-2.0-or-later
/* The bytes of an ICMP error. The dropped packet came from the network, and may be anything. */
#include <zebra.h>

#include <netinet/icmp6.h>
#include <netinet/ip6.h>
#include <netinet/ip_icmp.h>

#include "lib/checksum.h"

#include "lib-glue/zebra/icmp_message.h"

#define ICMP_HEADER_BYTES 8
#define ERROR_TTL 255

/* RFC 4884 7, and RFC 4950 7. */
#define EXTENSION_VERSION 0x20
#define CLASS_LABEL_STACK 1
#define TYPE_INCOMING_STACK 1

struct extension {
	uint8_t version;
	uint8_t reserved;
	uint16_t checksum;
	uint16_t object_length;
	uint8_t class;
	uint8_t type;
};

/* The IP packet beneath the labels. */
struct payload {
	const uint8_t *bytes;
	size_t size;
	union {
		struct ip v4;
		struct ip6_hdr v6;
	};
};

static bool read_payload(const struct punt *punt, struct payload *payload)
{
	size_t labels = (size_t)punt->depth * LABEL_BYTES;

	if (punt->size < labels + sizeof(payload->v4))
		return false;
	*payload = (struct payload){ .bytes = punt->data + labels,
				     .size = MIN(punt->size - labels, (size_t)QUOTED_BYTES) };
	memcpy(&payload->v6, payload->bytes, MIN(payload->size, sizeof(payload->v6)));
	return payload->v4.ip_v == 4 || payload->size >= sizeof(payload->v6);
}

/* RFC 1812 4.3.2.7. RFC 3032 3.4 lets a packet that may be fragmented be dropped silently. */
static bool ipv4_gets_error(const struct punt *punt, const struct payload *payload)
{
	const struct ip *ip = &payload->v4;
	size_t header = (size_t)ip->ip_hl * 4;
	uint32_t source = ntohl(ip->ip_src.s_addr);

	if (header < sizeof(*ip) || (ntohs(ip->ip_off) & IP_OFFMASK) ||
	    (punt->reason == DROP_TOO_BIG && !(ntohs(ip->ip_off) & IP_DF)))
		return false;
	if (source >> IN_CLASSA_NSHIFT == 0 || source >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET ||
	    IN_MULTICAST(source) || source == INADDR_BROADCAST ||
	    IN_MULTICAST(ntohl(ip->ip_dst.s_addr)))
		return false;
	return ip->ip_p != IPPROTO_ICMP ||
	       (header < payload->size && ICMP_INFOTYPE(payload->bytes[header]));
}

/* RFC 4443 2.4. */
static bool ipv6_gets_error(const struct punt *punt, const struct payload *payload)
{
	const struct ip6_hdr *ip = &payload->v6;

	if (IN6_IS_ADDR_UNSPECIFIED(&ip->ip6_src) || IN6_IS_ADDR_MULTICAST(&ip->ip6_src) ||
	    IN6_IS_ADDR_LOOPBACK(&ip->ip6_src) || IN6_IS_ADDR_LINKLOCAL(&ip->ip6_src) ||
	    (IN6_IS_ADDR_MULTICAST(&ip->ip6_dst) && punt->reason != DROP_TOO_BIG))
		return false;
	return ip->ip6_nxt != IPPROTO_ICMPV6 ||
	       (sizeof(*ip) < payload->size && (payload->bytes[sizeof(*ip)] & ICMP6_INFOMSG_MASK));
}

bool icmp_addressee(const struct punt *punt, struct ipaddr *addressee)
{
	struct payload payload;

	if (!read_payload(punt, &payload))
		return false;
	if (payload.v4.ip_v == 4) {
		*addressee = (struct ipaddr){ IPADDR_V4, .ipaddr_v4 = payload.v4.ip_src };
		return ipv4_gets_error(punt, &payload);
	}
	*addressee = (struct ipaddr){ IPADDR_V6, .ipaddr_v6 = payload.v6.ip6_src };
	return ipv6_gets_error(punt, &payload);
}

static size_t outgoing_label_bytes(const struct punt *punt)
{
	return (size_t)(punt->pushed + punt->depth - punt->popped) * LABEL_BYTES;
}

/* Writes what follows the ICMP header, and returns its size. */
static size_t write_quotation(const struct punt *punt, const struct payload *payload,
			      bool with_labels, uint8_t *body)
{
	size_t labels = (size_t)punt->depth * LABEL_BYTES;
	uint8_t *after = body + QUOTED_BYTES;
	struct extension extension = {
		.version = EXTENSION_VERSION,
		.object_length = htons(sizeof(extension) / 2 + labels),
		.class = CLASS_LABEL_STACK,
		.type = TYPE_INCOMING_STACK,
	};

	memset(body, 0, QUOTED_BYTES);
	memcpy(body, payload->bytes, payload->size);
	if (!with_labels)
		return payload->size;

	memcpy(after, &extension, sizeof(extension));
	memcpy(after + sizeof(extension), punt->data, labels);
	extension.checksum = in_cksum(after, sizeof(extension) + labels);
	memcpy(after, &extension, sizeof(extension));
	return QUOTED_BYTES + sizeof(extension) + labels;
}

static size_t write_ipv4(const struct punt *punt, const struct payload *payload,
			 const struct ipaddr *source, uint8_t *message)
{
	uint8_t *icmp_bytes = message + sizeof(struct ip);
	size_t size = ICMP_HEADER_BYTES +
		      write_quotation(punt, payload, punt->depth, icmp_bytes + ICMP_HEADER_BYTES);
	struct icmphdr icmp = { .type = ICMP_TIME_EXCEEDED };
	struct ip ip = {
		.ip_v = 4,
		.ip_hl = sizeof(ip) / 4,
		.ip_tos = IPTOS_PREC_INTERNETCONTROL,
		.ip_len = htons(sizeof(ip) + size),
		.ip_ttl = ERROR_TTL,
		.ip_p = IPPROTO_ICMP,
		.ip_src = source->ipaddr_v4,
		.ip_dst = payload->v4.ip_src,
	};

	if (punt->reason == DROP_TOO_BIG) {
		icmp.type = ICMP_DEST_UNREACH;
		icmp.code = ICMP_FRAG_NEEDED;
		icmp.un.frag.mtu = htons(punt->out_mtu - outgoing_label_bytes(punt));
	}
	/* RFC 4884 4.1: the quotation's length, in words, is the second byte of this field. */
	icmp.un.echo.id = htons(punt->depth ? QUOTED_BYTES / 4 : 0);
	memcpy(icmp_bytes, &icmp, sizeof(icmp));
	icmp.checksum = in_cksum(icmp_bytes, size);
	memcpy(icmp_bytes, &icmp, sizeof(icmp));

	ip.ip_sum = in_cksum(&ip, sizeof(ip));
	memcpy(message, &ip, sizeof(ip));
	return sizeof(ip) + size;
}

static size_t write_ipv6(const struct punt *punt, const struct payload *payload,
			 const struct ipaddr *source, uint8_t *message)
{
	/* RFC 4884 4.6: Packet Too Big has no room for a length, and so for no extension. */
	bool with_labels = punt->depth && punt->reason != DROP_TOO_BIG;
	uint8_t *icmp_bytes = message + sizeof(struct ip6_hdr);
	size_t size = ICMP_HEADER_BYTES +
		      write_quotation(punt, payload, with_labels, icmp_bytes + ICMP_HEADER_BYTES);
	struct icmp6_hdr icmp = { .icmp6_type = ICMP6_TIME_EXCEEDED };
	struct ipv6_ph pseudo_header = {
		.src = source->ipaddr_v6,
		.dst = payload->v6.ip6_src,
		.ulpl = htonl(size),
		.next_hdr = IPPROTO_ICMPV6,
	};
	struct ip6_hdr ip = { .ip6_src = pseudo_header.src, .ip6_dst = pseudo_header.dst };

	if (punt->reason == DROP_TOO_BIG) {
		icmp.icmp6_type = ICMP6_PACKET_TOO_BIG;
		icmp.icmp6_mtu = htonl(punt->out_mtu - outgoing_label_bytes(punt));
	} else if (with_labels) {
		icmp.icmp6_data8[0] = QUOTED_BYTES / 8;
	}
	memcpy(icmp_bytes, &icmp, sizeof(icmp));
	icmp.icmp6_cksum = in_cksum_with_ph6(&pseudo_header, icmp_bytes, size);
	memcpy(icmp_bytes, &icmp, sizeof(icmp));

	ip.ip6_vfc = 6 << 4;
	ip.ip6_plen = htons(size);
	ip.ip6_nxt = IPPROTO_ICMPV6;
	ip.ip6_hlim = ERROR_TTL;
	memcpy(message, &ip, sizeof(ip));
	return sizeof(ip) + size;
}

size_t icmp_message_write(const struct punt *punt, const struct ipaddr *source,
			  uint8_t message[ICMP_MESSAGE_MAX])
{
	struct payload payload;

	if (!read_payload(punt, &payload))
		return 0;
	return payload.v4.ip_v == 4 ? write_ipv4(punt, &payload, source, message)
				    : write_ipv6(punt, &payload, source, message);
}

/* RFC 3032 2.3.2: the same labels, with a TTL that lasts. */
size_t icmp_labels_write(const struct punt *punt, uint8_t labels[DEPTH_MAX * LABEL_BYTES])
{
	size_t pushed = (size_t)punt->pushed * LABEL_BYTES, size = outgoing_label_bytes(punt);

	memcpy(labels, punt->pushed_labels, pushed);
	memcpy(labels + pushed, punt->data + (size_t)punt->popped * LABEL_BYTES, size - pushed);
	for (size_t end = LABEL_BYTES; end <= size; end += LABEL_BYTES)
		labels[end - 1] = ERROR_TTL;
	if (size)
		labels[size - 2] |= 1; /* bottom of stack */
	return size;
}
