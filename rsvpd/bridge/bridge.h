// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the protocol engine on libfrr's event loop, with real sockets and zebra behind it. */
#ifndef RSVPD_BRIDGE_BRIDGE_H
#define RSVPD_BRIDGE_BRIDGE_H

#include "lib/frrevent.h"
#include "lib/privs.h"

#include "rsvpd/core/report.h"

/* Creates the engine. Returns NULL, having logged why, if the sockets cannot be opened. */
struct rsvp *bridge_init(struct event_loop *loop, struct zebra_privs_t *privs,
			 void (*notify)(const struct rsvp_notification *notification));

/* Call it before using the engine: it sets the clock, and has the engine run afterwards. */
void bridge_wake(void);

/*
 * Tears the LSPs down and then calls `left`, within a few seconds. With graceful restart they
 * stay instead, for the next run to recover.
 */
void bridge_leave(void (*left)(void));

void bridge_finish(void);

#endif
