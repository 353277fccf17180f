// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding and reflecting ADMIN_STATUS. */
#include <zebra.h>

#include "rsvpd/wire/admin_status.h"
#include "rsvpd/wire/object.h"

#define CLASS_ADMIN_STATUS 196

uint32_t rsvp_admin_status(struct rsvp_bytes pass_on)
{
	struct rsvp_object object;
	uint32_t status;

	while (rsvp_object_next(&pass_on, &object))
		if (object.class_num == CLASS_ADMIN_STATUS && object.ctype == CTYPE_PLAIN &&
		    rsvp_word_read(&object, &status))
			return status;
	return 0;
}

void rsvp_admin_status_reflect(struct rsvp_buf *buf, uint32_t status)
{
	if (status & RSVP_ADMIN_REFLECT)
		rsvp_word_write(buf, CLASS_ADMIN_STATUS, status & ~RSVP_ADMIN_REFLECT);
}
