// SPDX-License-Identifier: GPL-2.0-or-later
/* The codes of rsvpd's warnings and errors. `show error CODE` explains each; none is ever reused. */
#ifndef RSVPD_BRIDGE_ERRORS_H
#define RSVPD_BRIDGE_ERRORS_H

#include "lib/ferr.h"

enum rsvp_log_refs {
	EC_RSVP_SOCKET = RSVP_FERR_START,
	EC_RSVP_SEND,
	EC_RSVP_KERNEL_SETTING,
	EC_RSVP_FORWARDING,
	EC_RSVP_MALFORMED,
	EC_RSVP_UNSUPPORTED,
	EC_RSVP_INTERFACE_DISABLED,
	EC_RSVP_AUTHENTICATION,
	EC_RSVP_LIMIT,
	EC_RSVP_REFUSED,
	EC_RSVP_NO_LABEL,
	EC_RSVP_NEIGHBOR_LOST,
	EC_RSVP_REPAIR_FAILED,
	EC_RSVP_TUNNEL_DOWN,
	EC_RSVP_TE_LINK,
};

void rsvp_errors_init(void);

#endif
