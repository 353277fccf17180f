// SPDX-License-Identifier: GPL-2.0-or-later
/* ADMIN_STATUS (RFC 3473 7). A transit router passes it on, so it stays among `pass_on`. */
#ifndef RSVPD_WIRE_ADMIN_STATUS_H
#define RSVPD_WIRE_ADMIN_STATUS_H

#include "rsvpd/wire/bytes.h"

#define RSVP_ADMIN_REFLECT 0x80000000U
#define RSVP_ADMIN_DELETE 0x00000001U

/* Its bits. No object is the same as none set (RFC 3473 7.2). */
uint32_t rsvp_admin_status(struct rsvp_bytes pass_on);
/* Appends the answer of an end of the LSP, if `status` asks for one. */
void rsvp_admin_status_reflect(struct rsvp_buf *buf, uint32_t status);

#endif
