// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The life of the engine inside the daemon. One libfrr timer stands for all of the engine's
 * deadlines. The engine starts to run once zebra can give it labels, and after a graceful
 * restart once it also has its configuration.
 */
#include <zebra.h>

#include <sys/random.h>

#include "lib-glue/fib.h"
#include "lib-glue/labels.h"
#include "lib-glue/ted/sync.h"
#include "rsvpd/bridge/bridge.h"
#include "rsvpd/bridge/keychain.h"
#include "rsvpd/bridge/private.h"
#include "rsvpd/tunnel/tunnel.h"

/* How long the previous run's labels wait for a configuration that may never come. */
#define CONFIGURATION_WAIT_MS (120 * 1000)
#define LEAVE_WAIT_MS 2000

/* lib-glue and the signal handlers know one daemon, so there is one bridge. */
static struct bridge the_bridge;

uint64_t bridge_now(void)
{
	struct timeval now;

	monotime(&now);
	return (uint64_t)now.tv_sec * 1000 + now.tv_usec / 1000;
}

static void timer_fired(struct event *event)
{
	struct bridge *bridge = EVENT_ARG(event);

	io_receive_urgent(bridge->io);
	bridge_run(bridge);
}

/* A timer that is due earlier stays: an idle run is cheaper than moving it after each packet. */
static void run_at(struct bridge *bridge, uint64_t due)
{
	uint64_t now = bridge->rsvp->now;

	if (due == RSVP_NEVER || (bridge->timer && bridge->timer_due <= due))
		return;
	event_cancel(&bridge->timer);
	bridge->timer_due = due;
	event_add_timer_msec(bridge->loop, timer_fired, bridge, due > now ? (long)(due - now) : 0,
			     &bridge->timer);
}

struct rsvp *bridge_input(struct bridge *bridge)
{
	rsvp_set_time(bridge->rsvp, bridge_now());
	run_at(bridge, bridge->rsvp->now);
	return bridge->rsvp;
}

void bridge_wake(void)
{
	the_bridge.configuration_changed = true;
	bridge_input(&the_bridge);
}

static void enter_phase(struct bridge *bridge, enum bridge_phase phase, uint64_t deadline)
{
	bridge->phase = phase;
	bridge->phase_deadline = deadline;
}

static void end_recovery(struct bridge *bridge)
{
	glue_fib_retained_sweep();
	bridge->configuration_changed = true;
	enter_phase(bridge, BRIDGE_RUNNING, RSVP_NEVER);
}

static void begin_recovery(struct bridge *bridge)
{
	struct rsvp *rsvp = bridge->rsvp;

	if (!rsvp->config.graceful_restart) {
		zlog_notice("Graceful restart is off now: removing the labels of the previous run");
		end_recovery(bridge);
		return;
	}
	zlog_notice("Graceful restart: recovering the LSPs of the previous run");
	bridge_forwarding_recover(bridge);
	rsvp_restart_begin(rsvp);
	enter_phase(bridge, BRIDGE_RECOVERING, rsvp->recovery_until);
}

static void follow_configuration(struct bridge *bridge)
{
	const struct rsvp_config *config = &bridge->rsvp->config;
	bool in_use = bridge_interfaces_configured(bridge);

	bridge->configuration_changed = false;
	if (bridge->phase == BRIDGE_AWAITING_CONFIGURATION && in_use)
		begin_recovery(bridge);
	else if (bridge->phase == BRIDGE_RECOVERING && !in_use)
		end_recovery(bridge);
	if (!bridge_started(bridge))
		return;
	glue_labels_want(in_use);
	glue_fib_set_restart_time(config->graceful_restart ? config->restart_ms : 0);
}

void bridge_run(struct bridge *bridge)
{
	struct rsvp *rsvp = bridge->rsvp;
	uint64_t due = RSVP_NEVER;
	bool phase_over;

	rsvp_set_time(rsvp, bridge_now());
	if (bridge->configuration_changed || bridge->phase == BRIDGE_AWAITING_CONFIGURATION)
		follow_configuration(bridge);
	if (bridge_started(bridge))
		due = rsvp_run(rsvp);
	io_flush(bridge->io);

	phase_over = rsvp->now >= bridge->phase_deadline;
	if (bridge->phase == BRIDGE_LEAVING && (phase_over || rsvp_drained(rsvp))) {
		bridge->left();
		return;
	}
	if (phase_over) {
		end_recovery(bridge);
		due = rsvp->now;
	}
	run_at(bridge, MIN(due, bridge->phase_deadline));
}

static void zebra_ready(void *arg, bool restarted)
{
	struct bridge *bridge = arg;

	if (restarted)
		enter_phase(bridge, BRIDGE_AWAITING_CONFIGURATION,
			    bridge_now() + CONFIGURATION_WAIT_MS);
	else
		enter_phase(bridge, BRIDGE_RUNNING, RSVP_NEVER);
	bridge_wake();
}

static void router_id_changed(void *arg, int family)
{
	struct ipaddr id;

	if (!glue_router_id(family, &id))
		id = (struct ipaddr){ .ipa_type = IPADDR_NONE };
	rsvp_router_id_changed(bridge_input(arg), family == AF_INET ? RSVP_IPV4 : RSVP_IPV6, &id);
}

static void ted_changed(void *arg)
{
	bridge_input(arg);
}

/* Early in a boot there may be no entropy yet; the time still differs from the last start's. */
static uint64_t random_seed(void)
{
	uint64_t seed = 0;
	struct timespec now;

	if (getrandom(&seed, sizeof(seed), GRND_NONBLOCK) == sizeof(seed))
		return seed;
	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_sec << 32 ^ now.tv_nsec ^ getpid();
}

struct rsvp *bridge_init(struct event_loop *loop, struct zebra_privs_t *privs,
			 void (*notify)(const struct rsvp_notification *notification))
{
	struct bridge *bridge = &the_bridge;

	*bridge = (struct bridge){
		.loop = loop,
		.notify = notify,
		.glue_callbacks = { .ready = zebra_ready, .router_id_changed = router_id_changed },
		.phase_deadline = RSVP_NEVER,
	};
	bridge_log_init(bridge);
	if (!bridge_packets_init(bridge, privs))
		return NULL;
	bridge_forwarding_init(bridge);
	bridge_interfaces_init(bridge);
	bridge_bfd_init(bridge);

	bridge->rsvp = rsvp_create(&bridge->ops, bridge, random_seed(), bridge_now());
	rsvp_auth_set_key_source(bridge->rsvp->auth, &rsvp_keychain_source);

	glue_init(&(struct glue_options){
		.loop = loop,
		.privs = privs,
		.route_type = ZEBRA_ROUTE_RSVP,
		.lsp_type = ZEBRA_LSP_RSVP,
		.callbacks = &bridge->glue_callbacks,
		.arg = bridge,
	});
	ted_watch(tunnels_ted(bridge->rsvp), ted_changed, bridge);
	bridge->ted_sync = ted_sync_start(loop, tunnels_ted(bridge->rsvp));
	return bridge->rsvp;
}

static bool keeps_forwarding(const struct bridge *bridge)
{
	return bridge->rsvp->config.graceful_restart || !bridge_started(bridge);
}

void bridge_leave(void (*left)(void))
{
	struct bridge *bridge = &the_bridge;

	if (keeps_forwarding(bridge) || bridge->phase == BRIDGE_LEAVING) {
		left();
		return;
	}
	bridge->left = left;
	enter_phase(bridge, BRIDGE_LEAVING, bridge_now() + LEAVE_WAIT_MS);
	rsvp_shutdown(bridge_input(bridge));
}

void bridge_finish(void)
{
	struct bridge *bridge = &the_bridge;
	bool retain = keeps_forwarding(bridge);

	ted_sync_stop(&bridge->ted_sync);
	bridge_bfd_finish(bridge);
	glue_finish(retain);
	bridge_interfaces_finish(bridge);
	io_close(&bridge->io);
	event_cancel(&bridge->timer);
	rsvp_destroy(bridge->rsvp);
}
