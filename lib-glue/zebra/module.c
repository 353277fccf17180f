// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra -M mpls_repair: forwards labeled packets with an eBPF program, which has the backups,
 * weights and counters that Linux's MPLS lacks.
 *
 * bpf/ is the program, and bpf/records.h describes its tables. Four threads work on them:
 *
 *  - zebra's data plane writes labels and routes (provider.c, routes.c);
 *  - the main thread writes the entries of steered routes (tunnels.c), attaches the program
 *    (ports.c), sends ICMP errors (icmp.c) and reports counters (counters.c);
 *  - the watcher, and the thread that reads from bfdd, mark adjacencies as failed (watcher.c).
 */
#include <zebra.h>

#include "lib-glue/zebra/adjacency.h"
#include "lib-glue/zebra/arena.h"
#include "lib-glue/zebra/counters.h"
#include "lib-glue/zebra/devices.h"
#include "lib-glue/zebra/filters.h"
#include "lib-glue/zebra/icmp.h"
#include "lib-glue/zebra/ports.h"
#include "lib-glue/zebra/program.h"
#include "lib-glue/zebra/provider.h"
#include "lib-glue/zebra/routes.h"
#include "lib-glue/zebra/status.h"
#include "lib-glue/zebra/tunnels.h"
#include "lib-glue/zebra/watcher.h"

#include "lib/libfrr.h"
#include "lib/version.h"
#include "zebra/zebra_repair.h"
#include "zebra/zebra_router.h"

DEFINE_MTYPE(ZEBRA, REPAIR, "MPLS data plane");

#define TICK_MS 100
/* Time for zebra to read the kernel's routes, or to process their removal. */
#define SWEEP_SECONDS 2

extern int retain_mode;

pthread_mutex_t tables_lock = PTHREAD_MUTEX_INITIALIZER;

static struct log_ref errors[] = {
	{
		.code = EC_REPAIR_UNAVAILABLE,
		.title = "The mpls_repair module cannot do its work",
		.description =
			"Without its eBPF program, the kernel forwards labeled packets if it has MPLS. They are then not counted, and a repair takes a time that grows with the number of LSPs.",
		.suggestion =
			"It needs Linux 6.1 or later with veth, sch_ingress and cls_bpf, and the capabilities NET_ADMIN and SYS_ADMIN. Keep network managers away from the mpls-head and mpls-segment interfaces.",
	},
	{
		.code = END_FERR,
	},
};

/* Why the module does not forward, or NULL. */
static const char *failed_step;
static int failed_errno;
static bool started;
static struct event *t_tick, *t_tend;

static void announce(void)
{
	zebra_repair_offer(ZEBRA_ROUTE_RSVP, started);
	zebra_repair_offer(ZEBRA_ROUTE_MPTE, started);
}

static void set_failure(const char *step, int error)
{
	if (error == failed_errno)
		return;
	failed_step = error ? step : NULL;
	failed_errno = error;
	if (error)
		flog_err(EC_REPAIR_UNAVAILABLE, "mpls_repair cannot %s: %s", step,
			 safe_strerror(error));
	announce();
}

static int describe(struct stream *message)
{
	const char *result = "routes into tunnels lose their traffic";

	if (started) {
		stream_putc(message, STATUS_FORWARDS);
		stream_putw(message, 0);
		ports_describe(message);
		status_describe(message);
	} else {
		result =
			mpls_enabled
				? "the kernel forwards, without counters and with repair label by label"
				: "nothing forwards labeled packets";
	}
	if (failed_step)
		status_put_note(message, "mpls_repair cannot %s (%s): %s", failed_step,
				safe_strerror(failed_errno), result);
	return 0;
}

/* Returns whether routes may have been lost. */
static bool mend_devices(void)
{
	bool routes_lost = false;

	set_failure("set up its veth interface mpls-head", devices_set_up(&routes_lost));
	return routes_lost && !failed_errno;
}

static void follow_configuration(void)
{
	if (ports_update(false))
		announce();
}

static void tick(struct event *event)
{
	unsigned int damage = watcher_take_damage();
	bool new_mtu = adjacencies_saw_new_mtu();

	event_add_timer_msec(zrouter.master, tick, NULL, TICK_MS, &t_tick);
	if ((damage && mend_devices()) || (damage & DAMAGE_ROUTES) || new_mtu)
		routes_reinstall();
	if (ports_update(damage) || status_note_changed())
		announce();
	counters_report();
	routes_tidy();
}

static void age_inheritance(void)
{
	static unsigned int seconds;

	seconds++;
	if ((seconds == SWEEP_SECONDS && !zrouter.t_rib_sweep) ||
	    seconds == INHERITANCE_SECONDS - SWEEP_SECONDS)
		routes_sweep_inherited();
	if (seconds != INHERITANCE_SECONDS)
		return;
	routes_expire_inherited();
	frr_with_mutex (&tables_lock)
		entries_expire_inherited();
	provider_expire_inherited();
	ports_expire_inherited();
	devices_remove_gates();
}

static void tend(struct event *event)
{
	bool has_lsps = false;

	event_add_timer(zrouter.master, tend, NULL, 1, &t_tend);
	age_inheritance();
	if (failed_errno && mend_devices())
		routes_reinstall();

	/* Only a running rsvpd can tell that the routers beyond a next hop still have their state. */
	frr_with_mutex (&tables_lock)
		has_lsps = entries_owned_by(ZEBRA_ROUTE_RSVP);
	adjacencies_tend(!has_lsps || zserv_find_client(ZEBRA_ROUTE_RSVP, 0));
}

static int on_wanted(struct zserv *client)
{
	/* The client repeats the failures that it knows of. */
	if (client->proto == ZEBRA_ROUTE_RSVP)
		adjacencies_forget_failures(FAILURE_CLIENT);
	counters_repeat_drops();
	return 0;
}

static int on_nexthop(ifindex_t ifindex, const struct ipaddr *gateway, bool failed)
{
	const struct neighbor neighbor = { ifindex, *gateway };

	if (failed)
		adjacencies_fail(&neighbor, FAILURE_CLIENT);
	else
		adjacencies_restore(&neighbor, FAILURE_CLIENT);
	return 0;
}

static int on_flushed(uint8_t proto)
{
	if (proto == ZEBRA_ROUTE_RSVP)
		adjacencies_forget_failures(FAILURE_CLIENT);
	/* With --retain, the entries are for the next zebra. */
	return zebra_router_in_shutdown() && retain_mode ? 0 : tunnels_flush(proto);
}

static int stop(void)
{
	event_cancel(&t_tick);
	event_cancel(&t_tend);
	icmp_stop();
	if (retain_mode)
		provider_freeze();
	return 0;
}

/* zebra's other threads have ended. */
static void finish(void)
{
	watcher_stop();
	ports_finish(!retain_mode);
	if (!retain_mode)
		devices_remove();

	tunnels_finish();
	routes_finish();
	counters_finish();
	adjacencies_finish();
	arena_close();
	program_unload();
}

static bool load(void)
{
	set_failure("load its eBPF program", program_load(devices_earlier_program()));
	if (failed_errno)
		return false;

	program.state->kernel_has_mpls = access("/proc/sys/net/mpls", F_OK) == 0;
	mend_devices();
	if (failed_errno)
		program_unload();
	return !failed_errno;
}

/* What an earlier zebra left would hide the kernel's labels. */
static void give_up(void)
{
	filters_detach_all();
	devices_remove();
	devices_remove_gates();
}

static int start(void)
{
	log_ref_add(errors);
	hook_register(zebra_repair_status, describe);
	if (!load()) {
		give_up();
		return 0;
	}

	started = true;
	zebra_mpls_turned_on();
	watcher_listen();
	arena_open();
	entries_inherit();
	provider_register(follow_configuration, finish);
	icmp_start();
	announce();

	/* The labels of a release that repaired with gates need them until they are sent again. */
	if (!provider_has_inherited())
		devices_remove_gates();
	event_add_event(zrouter.master, tick, NULL, 0, &t_tick);
	event_add_timer(zrouter.master, tend, NULL, 1, &t_tend);
	watcher_start();

	hook_register(zebra_repair_wanted, on_wanted);
	hook_register(zebra_repair_nexthop, on_nexthop);
	hook_register(zebra_repair_bfd, watcher_read_bfd);
	hook_register(zebra_repair_route, tunnels_follow_route);
	hook_register(zebra_repair_flushed, on_flushed);
	hook_register(frr_early_fini, stop);
	return 0;
}

static int module_init(void)
{
	watcher_reserve_priority();
	hook_register(zebra_repair_start, start);
	return 0;
}

FRR_MODULE_SETUP(.name = "mpls_repair", .version = FRR_VERSION,
		 .description = "MPLS forwarding with local repair and counters, in eBPF",
		 .init = module_init);
