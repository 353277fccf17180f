// SPDX-License-Identifier: GPL-2.0-or-later
/* Automatic bypasses: one tunnel for each need that the point of local repair has. */
#ifndef RSVPD_TUNNEL_AUTO_BYPASS_H
#define RSVPD_TUNNEL_AUTO_BYPASS_H

#include "rsvpd/tunnel/head.h"

struct auto_bypass {
	struct tunnel *tunnel;
	struct bypass_need *need; /* NULL: none any more */
	struct ipaddr next_hop;
	struct ipaddr avoid_node; /* IPADDR_NONE: it protects the link */
	struct rsvp_timer change_timer;
	struct rsvp_timer idle_timer;
	bool idle_expired;
};

void auto_bypasses_init(struct rsvp *rsvp);
/* Brings the tunnel in line with its need. False if there is no more to do: it may be gone. */
bool auto_bypass_prepare(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int *wants);
/* Tells the PLR whether the need can be met. These two accept any tunnel. */
void auto_bypass_report(struct rsvp *rsvp, struct tunnel *tunnel);
void auto_bypass_free(struct rsvp *rsvp, struct tunnel *tunnel);

#endif
