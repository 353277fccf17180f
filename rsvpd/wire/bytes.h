// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Views of bytes, and a bounded buffer to build them in. Neither owns its memory.
 */
#ifndef RSVPD_WIRE_BYTES_H
#define RSVPD_WIRE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct rsvp_bytes {
	const uint8_t *data;
	size_t len;
};

#define RSVP_BYTES(pointer, length) \
	((struct rsvp_bytes){ .data = (const uint8_t *)(pointer), .len = (length) })

/*
 * What does not fit is not written but added to `excess`, and so is all that follows it: append
 * freely, then ask rsvp_buf_ok() once.
 */
struct rsvp_buf {
	uint8_t *data;
	size_t size;
	size_t len;
	size_t excess;
};

/* An empty buffer over an array. */
#define RSVP_BUF(array) ((struct rsvp_buf){ .data = (array), .size = sizeof(array) })

static inline bool rsvp_bytes_same(struct rsvp_bytes a, struct rsvp_bytes b)
{
	return a.len == b.len && (a.len == 0 || memcmp(a.data, b.data, a.len) == 0);
}

/* Cuts `len` bytes, which the caller knows to be there, off the front of `rest`. */
static inline struct rsvp_bytes rsvp_bytes_take(struct rsvp_bytes *rest, size_t len)
{
	struct rsvp_bytes front = RSVP_BYTES(rest->data, len);

	rest->data += len;
	rest->len -= len;
	return front;
}

static inline bool rsvp_buf_ok(const struct rsvp_buf *buf)
{
	return buf->excess == 0;
}

static inline struct rsvp_bytes rsvp_buf_bytes(const struct rsvp_buf *buf)
{
	return RSVP_BYTES(buf->data, buf->len);
}

/* Room for `len` more bytes, or NULL. */
static inline uint8_t *rsvp_buf_reserve(struct rsvp_buf *buf, size_t len)
{
	if (buf->excess || len > buf->size - buf->len) {
		buf->excess += len;
		return NULL;
	}
	buf->len += len;
	return buf->data + buf->len - len;
}

static inline void rsvp_buf_append(struct rsvp_buf *buf, struct rsvp_bytes bytes)
{
	uint8_t *room = bytes.len ? rsvp_buf_reserve(buf, bytes.len) : NULL;

	if (room)
		memcpy(room, bytes.data, bytes.len);
}

#endif
