// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Management of the running daemon: the northbound callbacks behind mgmtd, and the show, clear
 * and debug commands. The configuration commands run inside mgmtd; see cli.h.
 */

#ifndef RSVPD_MGMT_MGMT_H
#define RSVPD_MGMT_MGMT_H

#include "lib/frrevent.h"
#include "lib/northbound.h"

struct rsvp;
struct rsvp_notification;

/* For FRR_DAEMON_INFO's list of YANG modules. */
extern const struct frr_yang_module_info frr_rsvpd_info;

/*
 * Installs the commands and connects to mgmtd. Call it after frr_init(). From then on the
 * configuration is applied to "rsvp"; "wake" is called before each use of the engine: it sets the
 * engine's clock, and schedules a run.
 */
void rsvp_mgmt_init(struct event_loop *loop, struct rsvp *rsvp, void (*wake)(void));

/* For rsvp_ops: sends it to mgmtd as a YANG notification. */
void rsvp_mgmt_notify(const struct rsvp_notification *notification);

/* Call it before the engine is freed. */
void rsvp_mgmt_finish(void);

#endif /* RSVPD_MGMT_MGMT_H */
