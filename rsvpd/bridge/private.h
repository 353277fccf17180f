// SPDX-License-Identifier: GPL-2.0-or-later
/* What the files of rsvpd/bridge share. Each fills its own part of the two callback tables. */
#ifndef RSVPD_BRIDGE_PRIVATE_H
#define RSVPD_BRIDGE_PRIVATE_H

#include "lib/typesafe.h"

#include "lib-glue/glue.h"
#include "rsvpd/engine.h"
#include "rsvpd/io/io.h"

PREDECL_DLIST(bfd_watches);

enum bridge_phase {
	BRIDGE_AWAITING_ZEBRA,
	/* zebra kept our labels, and only the configuration says what to do with them. */
	BRIDGE_AWAITING_CONFIGURATION,
	BRIDGE_RECOVERING,
	BRIDGE_RUNNING,
	BRIDGE_LEAVING,
};

struct bridge {
	struct event_loop *loop;
	struct rsvp *rsvp;
	struct io *io;
	struct ted_sync *ted_sync;

	struct rsvp_ops ops;
	struct glue_callbacks glue_callbacks;
	void (*notify)(const struct rsvp_notification *notification);
	void (*left)(void);

	enum bridge_phase phase;
	uint64_t phase_deadline;
	struct event *timer;
	uint64_t timer_due;
	bool configuration_changed;

	struct bfd_watches_head bfd_watches;
	uint64_t quiet_until; /* about send failures */
};

static inline bool bridge_started(const struct bridge *bridge)
{
	return bridge->phase >= BRIDGE_RECOVERING;
}

/* The engine's clock. */
uint64_t bridge_now(void);
/* The engine, for one input: its clock is set, and it runs when the current event is done. */
struct rsvp *bridge_input(struct bridge *bridge);
/* Runs the engine now, and sends what it produces. */
void bridge_run(struct bridge *bridge);

bool bridge_packets_init(struct bridge *bridge, struct zebra_privs_t *privs);

void bridge_forwarding_init(struct bridge *bridge);
/* Gives the engine the label entries that zebra kept from the previous run. */
void bridge_forwarding_recover(struct bridge *bridge);

void bridge_interfaces_init(struct bridge *bridge);
/* Follows the set of interfaces that have RSVP. Returns whether there is any. */
bool bridge_interfaces_configured(struct bridge *bridge);
void bridge_interfaces_finish(struct bridge *bridge);

void bridge_bfd_init(struct bridge *bridge);
void bridge_bfd_finish(struct bridge *bridge);

void bridge_log_init(struct bridge *bridge);

#endif
