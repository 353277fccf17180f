// SPDX-License-Identifier: GPL-2.0-or-later
/* What the management files of the running daemon share. */

#ifndef RSVPD_MGMT_DAEMON_H
#define RSVPD_MGMT_DAEMON_H

#include "rsvpd/core/rsvp.h"
#include "rsvpd/mgmt/mgmt.h"
#include "rsvpd/mgmt/words.h"

/* The engine, with its clock set. It runs once the current event has ended. */
struct rsvp *mgmt_engine(void);
struct event_loop *mgmt_loop(void);

/* Each file sets up its own callbacks or commands. */
void nb_config_init(void);
void nb_state_init(void);
void nb_state_finish(struct rsvp *rsvp);
void nb_parts_init(void);
void nb_parts_finish(struct rsvp *rsvp);
void notify_init(struct rsvp *rsvp);
void actions_init(void);
void debug_commands_init(void);
void show_init(void);
void show_ted_init(void);

/* Whether mgmtd is there to take a notification. */
bool mgmt_connected(void);

#endif /* RSVPD_MGMT_DAEMON_H */
