// SPDX-License-Identifier: GPL-2.0-or-later
/* FRR's key chains as the source of RSVP's keys. */
#ifndef RSVPD_BRIDGE_KEYCHAIN_H
#define RSVPD_BRIDGE_KEYCHAIN_H

#include "rsvpd/neighbor/auth.h"

extern const struct rsvp_key_source rsvp_keychain_source;

#endif
