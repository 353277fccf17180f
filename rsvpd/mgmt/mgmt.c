// SPDX-License-Identifier: GPL-2.0-or-later
/* Start-up of the management layer, and the session with mgmtd. */

#include <zebra.h>

#include "lib/mgmt_be_client.h"

#include "lib-glue/compat.h"
#include "lib-glue/vty_slices.h"
#include "rsvpd/mgmt/daemon.h"

/*
 * libfrr wants a table with the callbacks of each node. Here most nodes share theirs, so the check
 * of that table is turned off, and the callbacks are attached once the model is loaded.
 */
const struct frr_yang_module_info frr_rsvpd_info = {
	.name = "frr-rsvpd",
	.ignore_cfg_cbs = true,
	.nodes = { { .xpath = NULL } },
};

static struct {
	struct event_loop *loop;
	struct rsvp *rsvp;
	void (*wake)(void);
	struct mgmt_be_client *client;
	bool connected;
} mgmt;

struct rsvp *mgmt_engine(void)
{
	mgmt.wake();
	return mgmt.rsvp;
}

struct event_loop *mgmt_loop(void)
{
	return mgmt.loop;
}

bool mgmt_connected(void)
{
	return mgmt.connected;
}

static void connection_changed(struct mgmt_be_client *client, uintptr_t data, bool connected)
{
	mgmt.connected = connected;
}

static struct mgmt_be_client_cbs callbacks = { .client_connect_notify = connection_changed,
					       BACK_END_PATHS("/frr-rsvpd", "/frr-rsvpd:rsvp",
							      "/ietf-key-chain:key-chains") };

void rsvp_mgmt_init(struct event_loop *loop, struct rsvp *rsvp, void (*wake)(void))
{
	mgmt.loop = loop;
	mgmt.rsvp = rsvp;
	mgmt.wake = wake;

	nb_config_init();
	nb_state_init();
	nb_parts_init();
	notify_init(rsvp);
	actions_init();
	debug_commands_init();
	show_init();
	show_ted_init();

	mgmt.client = mgmt_be_client_create("rsvpd", &callbacks, 0, loop);
}

void rsvp_mgmt_finish(void)
{
	vty_slices_cancel_all();
	nb_oper_cancel_all_walks();
	nb_state_finish(mgmt.rsvp);
	nb_parts_finish(mgmt.rsvp);
	mgmt_be_client_destroy(mgmt.client);
	mgmt.connected = false;
}
