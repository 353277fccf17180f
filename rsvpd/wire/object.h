// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Private to wire/: class numbers, object framing, and cursors over fields. A cursor checks no
 * bounds; the length is checked once for the whole object.
 */
#ifndef RSVPD_WIRE_OBJECT_H
#define RSVPD_WIRE_OBJECT_H

#include "rsvpd/wire/message.h"

#define RSVP_VERSION 1
#define WORD ((size_t)4)

enum rsvp_class {
	CLASS_NULL = 0,
	CLASS_SESSION = 1,
	CLASS_HOP = 3,
	CLASS_INTEGRITY = 4,
	CLASS_TIME_VALUES = 5,
	CLASS_ERROR_SPEC = 6,
	CLASS_SCOPE = 7,
	CLASS_STYLE = 8,
	CLASS_FLOWSPEC = 9,
	CLASS_FILTER_SPEC = 10,
	CLASS_SENDER_TEMPLATE = 11,
	CLASS_SENDER_TSPEC = 12,
	CLASS_ADSPEC = 13,
	CLASS_POLICY_DATA = 14,
	CLASS_RESV_CONFIRM = 15,
	CLASS_LABEL = 16,
	CLASS_LABEL_REQUEST = 19,
	CLASS_EXPLICIT_ROUTE = 20,
	CLASS_RECORD_ROUTE = 21,
	CLASS_HELLO = 22,
	CLASS_MESSAGE_ID = 23,
	CLASS_MESSAGE_ID_ACK = 24,
	CLASS_MESSAGE_ID_LIST = 25,
	CLASS_RECOVERY_LABEL = 34,
	CLASS_UPSTREAM_LABEL = 35,
	CLASS_LABEL_SET = 36,
	CLASS_PROTECTION = 37,
	CLASS_S2L_SUB_LSP = 50,
	CLASS_DETOUR = 63,
	CLASS_CHALLENGE = 64,
	CLASS_DIFFSERV = 65,
	CLASS_CLASSTYPE = 66,
	CLASS_LSP_REQUIRED_ATTRIBUTES = 67,
	CLASS_RESTART_CAP = 131,
	CLASS_CAPABILITY = 134,
	CLASS_CONDITIONS = 135,
	CLASS_ASSOCIATION = 199,
	CLASS_FAST_REROUTE = 205,
	CLASS_SESSION_ATTRIBUTE = 207,
};

/* Where a class has a form for each family, the IPv6 C-Type follows the IPv4 one. */
enum rsvp_ctype {
	CTYPE_PLAIN = 1,
	CTYPE_IPV4 = 1,
	CTYPE_IPV6 = 2,
	CTYPE_IF_ID_IPV4 = 3,
	CTYPE_IF_ID_IPV6 = 4,
	CTYPE_EXTENDED_IPV4 = 3,
	CTYPE_EXTENDED_IPV6 = 4,
	CTYPE_TUNNEL_IPV4 = 7,
	CTYPE_TUNNEL_IPV6 = 8,
	CTYPE_P2MP_IPV4 = 13,
	CTYPE_P2MP_IPV6 = 14,
	CTYPE_INTSERV = 2,
	CTYPE_HELLO_REQUEST = 1,
	CTYPE_HELLO_ACK = 2,
	CTYPE_ACK = 1,
	CTYPE_NACK = 2,
	CTYPE_WITH_AFFINITIES = 1,
	CTYPE_WITHOUT_AFFINITIES = 7,
	CTYPE_LEGACY_FAST_REROUTE = 7,
	CTYPE_GENERALIZED_LABEL = 2,
	CTYPE_GENERALIZED_LABEL_REQUEST = 4,
};

/* RFC 2747 draws this flag as the top bit; Cisco IOS and Wireshark have it as the bottom one. */
#define INTEGRITY_HANDSHAKE_RFC 0x80
#define INTEGRITY_HANDSHAKE 0x01

struct rsvp_object {
	uint8_t class_num;
	uint8_t ctype;
	struct rsvp_bytes body;
	struct rsvp_bytes raw;
};

static inline size_t pad_to_word(size_t len)
{
	return (len + WORD - 1) & ~(WORD - 1);
}

static inline uint8_t get8(const uint8_t **at)
{
	return *(*at)++;
}

static inline uint16_t peek16(const uint8_t *at)
{
	return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t peek32(const uint8_t *at)
{
	return (uint32_t)peek16(at) << 16 | peek16(at + 2);
}

static inline uint16_t get16(const uint8_t **at)
{
	*at += 2;
	return peek16(*at - 2);
}

static inline uint32_t get32(const uint8_t **at)
{
	*at += 4;
	return peek32(*at - 4);
}

static inline uint64_t get48(const uint8_t **at)
{
	uint64_t high = get16(at);

	return high << 32 | get32(at);
}

static inline uint64_t get64(const uint8_t **at)
{
	uint64_t high = get32(at);

	return high << 32 | get32(at);
}

static inline float get_float(const uint8_t **at)
{
	uint32_t bits = get32(at);
	float value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

static inline size_t address_size(bool ipv6)
{
	return ipv6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
}

static inline struct ipaddr get_address(const uint8_t **at, bool ipv6)
{
	struct ipaddr addr;

	memset(&addr, 0, sizeof(addr));
	addr.ipa_type = ipv6 ? IPADDR_V6 : IPADDR_V4;
	if (ipv6)
		memcpy(&addr.ipaddr_v6, *at, sizeof(addr.ipaddr_v6));
	else
		memcpy(&addr.ipaddr_v4, *at, sizeof(addr.ipaddr_v4));
	*at += address_size(ipv6);
	return addr;
}

static inline void put8(uint8_t **at, uint8_t value)
{
	*(*at)++ = value;
}

static inline void put16(uint8_t **at, uint16_t value)
{
	put8(at, (uint8_t)(value >> 8));
	put8(at, (uint8_t)value);
}

static inline void put32(uint8_t **at, uint32_t value)
{
	value = htonl(value);
	memcpy(*at, &value, sizeof(value));
	*at += sizeof(value);
}

static inline void put48(uint8_t **at, uint64_t value)
{
	put16(at, (uint16_t)(value >> 32));
	put32(at, (uint32_t)value);
}

static inline void put64(uint8_t **at, uint64_t value)
{
	put32(at, (uint32_t)(value >> 32));
	put32(at, (uint32_t)value);
}

static inline void put_float(uint8_t **at, float value)
{
	uint32_t bits;

	memcpy(&bits, &value, sizeof(bits));
	put32(at, bits);
}

static inline void put_address(uint8_t **at, const struct ipaddr *addr, bool ipv6)
{
	if (ipv6)
		memcpy(*at, &addr->ipaddr_v6, sizeof(addr->ipaddr_v6));
	else
		memcpy(*at, &addr->ipaddr_v4, sizeof(addr->ipaddr_v4));
	*at += address_size(ipv6);
}

static inline void put_bytes(uint8_t **at, struct rsvp_bytes bytes)
{
	if (bytes.len)
		memcpy(*at, bytes.data, bytes.len);
	*at += bytes.len;
}

/* Takes the first object off `rest`. False at the end, and at an object of impossible length. */
static inline bool rsvp_object_next(struct rsvp_bytes *rest, struct rsvp_object *object)
{
	size_t len;

	if (rest->len < RSVP_OBJECT_HEADER_SIZE)
		return false;
	len = peek16(rest->data);
	if (len < RSVP_OBJECT_HEADER_SIZE || len % WORD || len > rest->len)
		return false;
	object->class_num = rest->data[2];
	object->ctype = rest->data[3];
	object->body =
		RSVP_BYTES(rest->data + RSVP_OBJECT_HEADER_SIZE, len - RSVP_OBJECT_HEADER_SIZE);
	object->raw = rsvp_bytes_take(rest, len);
	return true;
}

/* Appends an object header, and returns the room for the body or NULL. */
static inline uint8_t *rsvp_object_begin(struct rsvp_buf *buf, uint8_t class_num, uint8_t ctype,
					 size_t body_len)
{
	uint8_t *at = rsvp_buf_reserve(buf, RSVP_OBJECT_HEADER_SIZE + body_len);

	if (at) {
		put16(&at, (uint16_t)(RSVP_OBJECT_HEADER_SIZE + body_len));
		put8(&at, class_num);
		put8(&at, ctype);
	}
	return at;
}

/* fields.c: objects that also occur inside lists or other objects. Readers check the object. */
bool rsvp_hop_read(const struct rsvp_object *object, struct rsvp_hop *hop);
bool rsvp_sender_read(const struct rsvp_object *object, struct rsvp_sender *sender);
bool rsvp_word_read(const struct rsvp_object *object, uint32_t *word);
bool rsvp_message_id_read(const struct rsvp_object *object, struct rsvp_message_id *message_id);
bool rsvp_if_id_read(struct rsvp_bytes tlvs, struct rsvp_if_id *if_id);

void rsvp_hop_write(struct rsvp_buf *buf, const struct rsvp_hop *hop);
void rsvp_sender_write(struct rsvp_buf *buf, uint8_t class_num, const struct rsvp_sender *sender);
void rsvp_word_write(struct rsvp_buf *buf, uint8_t class_num, uint32_t word);
void rsvp_body_write(struct rsvp_buf *buf, uint8_t class_num, uint8_t ctype,
		     struct rsvp_bytes body);
void rsvp_message_id_write(struct rsvp_buf *buf, uint8_t class_num, uint8_t ctype,
			   const struct rsvp_message_id *message_id);
size_t rsvp_hop_size(const struct rsvp_hop *hop);
size_t rsvp_if_id_size(const struct rsvp_if_id *if_id);
void rsvp_if_id_put(uint8_t **at, const struct rsvp_if_id *if_id);

/* A TLV whose length counts its header but not its padding (RFC 3471 9.1.1, RFC 5420 3). */
bool rsvp_tlv_next(struct rsvp_bytes *rest, uint16_t *type, struct rsvp_bytes *value);

/* intserv.c */
enum rsvp_spec_status {
	SPEC_OK,
	SPEC_MALFORMED,
	SPEC_BAD_VALUE,
	SPEC_UNKNOWN_SERVICE,
};

enum rsvp_spec_status rsvp_tspec_read(struct rsvp_bytes body, struct rsvp_tspec *tspec);
enum rsvp_spec_status rsvp_flowspec_read(struct rsvp_bytes body, struct rsvp_flowspec *flowspec);
bool rsvp_adspec_valid(struct rsvp_bytes body);
void rsvp_tspec_write(struct rsvp_buf *buf, const struct rsvp_tspec *tspec);
void rsvp_flowspec_write(struct rsvp_buf *buf, const struct rsvp_flowspec *flowspec);

/* route.c */
bool rsvp_ero_valid(struct rsvp_bytes route);
bool rsvp_rro_valid(struct rsvp_bytes route);

#endif
