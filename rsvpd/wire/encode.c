// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * struct rsvp_msg to bytes. One order of objects satisfies the grammars of all message types.
 */
#include <zebra.h>

#include "lib/checksum.h"

#include "rsvpd/wire/integrity.h"
#include "rsvpd/wire/object.h"

static void write_session(struct rsvp_buf *buf, const struct rsvp_session *session)
{
	bool ipv6 = IS_IPADDR_V6(&session->endpoint);
	uint8_t *at = rsvp_object_begin(buf, CLASS_SESSION, CTYPE_TUNNEL_IPV4 + ipv6,
					2 * address_size(ipv6) + WORD);

	if (!at)
		return;
	put_address(&at, &session->endpoint, ipv6);
	put32(&at, session->tunnel_id);
	put_address(&at, &session->extended_id, ipv6);
}

static void write_error(struct rsvp_buf *buf, const struct rsvp_error_spec *error,
			struct rsvp_bytes tlvs)
{
	bool ipv6 = IS_IPADDR_V6(&error->node);
	size_t tlvs_len = tlvs.len ? tlvs.len : rsvp_if_id_size(&error->if_id);
	uint8_t ctype = tlvs_len ? CTYPE_IF_ID_IPV4 : CTYPE_IPV4;
	uint8_t *at = rsvp_object_begin(buf, CLASS_ERROR_SPEC, ctype + ipv6,
					address_size(ipv6) + WORD + tlvs_len);

	if (!at)
		return;
	put_address(&at, &error->node, ipv6);
	put8(&at, error->flags);
	put8(&at, error->code);
	put16(&at, error->value);
	if (tlvs.len)
		put_bytes(&at, tlvs);
	else
		rsvp_if_id_put(&at, &error->if_id);
}

static void write_attribute(struct rsvp_buf *buf, const struct rsvp_session_attribute *attribute,
			    struct rsvp_bytes name)
{
	bool affinities = attribute->has_affinities;
	uint8_t *at;

	name.len = MIN(name.len, (size_t)RSVP_MAX_NAME_LEN);
	at = rsvp_object_begin(buf, CLASS_SESSION_ATTRIBUTE,
			       affinities ? CTYPE_WITH_AFFINITIES : CTYPE_WITHOUT_AFFINITIES,
			       (affinities ? 4 : 1) * WORD + pad_to_word(name.len));
	if (!at)
		return;
	if (affinities) {
		put32(&at, attribute->affinities.exclude_any);
		put32(&at, attribute->affinities.include_any);
		put32(&at, attribute->affinities.include_all);
	}
	put8(&at, attribute->setup_priority);
	put8(&at, attribute->hold_priority);
	put8(&at, attribute->flags);
	put8(&at, (uint8_t)name.len);
	put_bytes(&at, name);
	memset(at, 0, pad_to_word(name.len) - name.len);
}

static void write_fast_reroute(struct rsvp_buf *buf, const struct rsvp_fast_reroute *frr)
{
	uint8_t *at = rsvp_object_begin(buf, CLASS_FAST_REROUTE,
					frr->legacy ? CTYPE_LEGACY_FAST_REROUTE : CTYPE_PLAIN,
					(frr->legacy ? 4 : 5) * WORD);

	if (!at)
		return;
	put8(&at, frr->setup_priority);
	put8(&at, frr->hold_priority);
	put8(&at, frr->hop_limit);
	put8(&at, frr->flags);
	put_float(&at, frr->bandwidth);
	put32(&at, frr->affinities.include_any);
	put32(&at, frr->affinities.exclude_any);
	if (!frr->legacy)
		put32(&at, frr->affinities.include_all);
}

static void write_confirm(struct rsvp_buf *buf, const struct ipaddr *receiver)
{
	bool ipv6 = IS_IPADDR_V6(receiver);
	uint8_t *at =
		rsvp_object_begin(buf, CLASS_RESV_CONFIRM, CTYPE_IPV4 + ipv6, address_size(ipv6));

	if (at)
		put_address(&at, receiver, ipv6);
}

static void write_pair(struct rsvp_buf *buf, uint8_t class_num, uint8_t ctype, uint32_t first,
		       uint32_t second)
{
	uint8_t *at = rsvp_object_begin(buf, class_num, ctype, 2 * WORD);

	if (!at)
		return;
	put32(&at, first);
	put32(&at, second);
}

static void write_challenge(struct rsvp_buf *buf, const struct rsvp_challenge *challenge)
{
	uint8_t *at = rsvp_object_begin(buf, CLASS_CHALLENGE, CTYPE_PLAIN, 4 * WORD);

	if (!at)
		return;
	put16(&at, 0);
	put48(&at, challenge->key_id);
	put64(&at, challenge->cookie);
}

/* What concerns the neighbour rather than a session. */
static void write_neighbor_objects(struct rsvp_buf *buf, const struct rsvp_msg *msg)
{
	rsvp_buf_append(buf, msg->acks);
	if (msg->has & RSVP_HAS_MESSAGE_ID)
		rsvp_message_id_write(buf, CLASS_MESSAGE_ID, CTYPE_PLAIN, &msg->message_id);
	rsvp_buf_append(buf, msg->id_lists);
	if (msg->has & RSVP_HAS_HELLO)
		write_pair(buf, CLASS_HELLO, msg->hello.ack ? CTYPE_HELLO_ACK : CTYPE_HELLO_REQUEST,
			   msg->hello.src_instance, msg->hello.dst_instance);
	if (msg->has & RSVP_HAS_RESTART_CAP)
		write_pair(buf, CLASS_RESTART_CAP, CTYPE_PLAIN, msg->restart_cap.restart_ms,
			   msg->restart_cap.recovery_ms);
	if (msg->has & RSVP_HAS_CAPABILITY)
		rsvp_word_write(buf, CLASS_CAPABILITY, msg->capability);
	if (msg->has & RSVP_HAS_CHALLENGE)
		write_challenge(buf, &msg->challenge);
}

static void write_session_objects(struct rsvp_buf *buf, const struct rsvp_msg *msg)
{
	if (msg->has & RSVP_HAS_SESSION)
		write_session(buf, &msg->session);
	else
		rsvp_buf_append(buf, msg->raw_session);
	if (msg->has & RSVP_HAS_HOP)
		rsvp_hop_write(buf, &msg->hop);
	if (msg->has & RSVP_HAS_TIME_VALUES)
		rsvp_word_write(buf, CLASS_TIME_VALUES, msg->refresh_ms);
	if (msg->has & RSVP_HAS_ERROR)
		write_error(buf, &msg->error, msg->error_tlvs);
	if (msg->has & RSVP_HAS_ERO)
		rsvp_body_write(buf, CLASS_EXPLICIT_ROUTE, CTYPE_PLAIN, msg->ero);
	if (msg->has & RSVP_HAS_LABEL_REQUEST)
		rsvp_word_write(buf, CLASS_LABEL_REQUEST, msg->l3pid);
	if (msg->has & RSVP_HAS_SESSION_ATTRIBUTE)
		write_attribute(buf, &msg->attribute, msg->name);
	if (msg->has & RSVP_HAS_FAST_REROUTE)
		write_fast_reroute(buf, &msg->fast_reroute);
	if (msg->has & RSVP_HAS_CONDITIONS)
		rsvp_word_write(buf, CLASS_CONDITIONS, msg->conditions);
	if (msg->has & RSVP_HAS_CONFIRM)
		write_confirm(buf, &msg->confirm);
	rsvp_buf_append(buf, msg->associations);
	rsvp_buf_append(buf, msg->pass_on);
}

static void write_descriptors(struct rsvp_buf *buf, const struct rsvp_msg *msg)
{
	if (msg->has & RSVP_HAS_STYLE)
		rsvp_word_write(buf, CLASS_STYLE, msg->style);
	else
		rsvp_buf_append(buf, msg->raw_style);
	rsvp_buf_append(buf, msg->flows);

	if (msg->has & RSVP_HAS_SENDER)
		rsvp_sender_write(buf, CLASS_SENDER_TEMPLATE, &msg->sender);
	else
		rsvp_buf_append(buf, msg->raw_sender);
	if (msg->has & RSVP_HAS_TSPEC)
		rsvp_tspec_write(buf, &msg->tspec);
	else
		rsvp_buf_append(buf, msg->raw_tspec);
	if (msg->has & RSVP_HAS_ADSPEC)
		rsvp_body_write(buf, CLASS_ADSPEC, CTYPE_INTSERV, msg->adspec);
	if (msg->has & RSVP_HAS_RRO)
		rsvp_body_write(buf, CLASS_RECORD_ROUTE, CTYPE_PLAIN, msg->rro);
	if (msg->has & RSVP_HAS_RECOVERY_LABEL)
		rsvp_word_write(buf, CLASS_RECOVERY_LABEL, msg->recovery_label);
}

static void write_body(struct rsvp_buf *buf, const struct rsvp_msg *msg)
{
	if (msg->type == RSVP_MSG_BUNDLE) {
		rsvp_buf_append(buf, msg->bundled);
		return;
	}
	write_neighbor_objects(buf, msg);
	write_session_objects(buf, msg);
	write_descriptors(buf, msg);
}

bool rsvp_encode(const struct rsvp_msg *msg, struct rsvp_buf *buf)
{
	struct rsvp_buf out = {
		.data = buf->data + buf->len,
		.size = MIN(buf->size - buf->len, (size_t)RSVP_MAX_MESSAGE_SIZE),
	};
	uint8_t *at = rsvp_buf_reserve(&out, RSVP_HEADER_SIZE);
	uint16_t checksum;

	if (!at)
		return false;
	write_body(&out, msg);
	if (!rsvp_buf_ok(&out))
		return false;

	put8(&at, RSVP_VERSION << 4 | (msg->flags & 0x0f));
	put8(&at, msg->type);
	put16(&at, 0);
	put8(&at, msg->send_ttl);
	put8(&at, 0);
	put16(&at, (uint16_t)out.len);

	/* Zero would mean "none", so it is sent in its other form. */
	checksum = in_cksum(out.data, out.len);
	if (!checksum)
		checksum = UINT16_MAX;
	memcpy(out.data + RSVP_CHECKSUM_OFFSET, &checksum, sizeof(checksum));
	buf->len += out.len;
	return true;
}

size_t rsvp_encoded_size(const struct rsvp_msg *msg)
{
	struct rsvp_buf nowhere = { .excess = RSVP_HEADER_SIZE };

	write_body(&nowhere, msg);
	return nowhere.excess;
}

uint8_t *rsvp_integrity_insert(struct rsvp_buf *buf, const struct rsvp_integrity *integrity)
{
	size_t len = RSVP_INTEGRITY_SIZE(integrity->digest.len);
	uint8_t *at;

	if (buf->len < RSVP_HEADER_SIZE || len > buf->size - buf->len ||
	    buf->len + len > RSVP_MAX_MESSAGE_SIZE)
		return NULL;
	at = buf->data + RSVP_HEADER_SIZE;
	memmove(at + len, at, buf->len - RSVP_HEADER_SIZE);
	buf->len += len;

	memset(buf->data + RSVP_CHECKSUM_OFFSET, 0, RSVP_CHECKSUM_SIZE);
	at = buf->data + RSVP_LENGTH_OFFSET;
	put16(&at, (uint16_t)buf->len);

	put16(&at, (uint16_t)len);
	put8(&at, CLASS_INTEGRITY);
	put8(&at, CTYPE_PLAIN);
	put8(&at, integrity->handshake ? INTEGRITY_HANDSHAKE : 0);
	put8(&at, 0);
	put48(&at, integrity->key_id);
	put64(&at, integrity->sequence);
	memset(at, 0, integrity->digest.len);
	return at;
}
