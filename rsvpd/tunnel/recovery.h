// SPDX-License-Identifier: GPL-2.0-or-later
/* Graceful restart at the head end (RFC 5063 4.5.2): tunnels take back the LSPs that they had. */
#ifndef RSVPD_TUNNEL_RECOVERY_H
#define RSVPD_TUNNEL_RECOVERY_H

#include "rsvpd/tunnel/head.h"

void recovery_receive(struct rsvp *rsvp, const struct rsvp_rx *rx);
/* True if the tunnel has taken its old LSP back, or should wait to hear of it. */
bool recovery_resume(struct rsvp *rsvp, struct tunnel *tunnel);
void recovery_free(struct rsvp *rsvp);

#endif
