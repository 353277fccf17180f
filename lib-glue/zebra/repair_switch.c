// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Switches: the two gates of a protected next hop, and the exit labels behind them.
 *
 * A switch is thrown once and never set back, since closing a gate drops the packets in it. When
 * its next hop is restored it is retired: its labels move one by one to a new switch, and it is
 * deleted when the last has left.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/typesafe.h"
#include "zebra/zebra_barrier.h"
#include "zebra/zebra_router.h"

#include "lib-glue/zebra/repair.h"

/* Time for rsvpd to confirm a failure that only the carrier showed. */
#define CONFIRM_SECONDS 3
/* An unused switch is kept this long, in case its next hop is protected again. */
#define UNUSED_SECONDS 2

PREDECL_DLIST(switches);

struct neighbor {
	ifindex_t ifindex;
	struct ipaddr address; /* in a failure, IPADDR_NONE means all on the interface */
};

struct exit {
	struct neighbor neighbor;
	mpls_label_t label;
};

struct path_switch {
	struct switches_item item;
	struct neighbor primary;
	ifindex_t primary_gate, backup_gate;
	struct exit *exits;
	size_t references;
	bool thrown, retired;
	/* Retired and unused, but the kernel may not have the last label's change yet. */
	bool draining;
	unsigned int unused_seconds, unconfirmed_seconds;
};

DECLARE_DLIST(switches, struct path_switch, item);

static struct switches_head switches = INIT_DLIST(switches);
static struct neighbor *failures; /* as rsvpd has declared them */
static void (*on_retired)(void);
static struct event *t_tidy;
static bool draining;

static void tidy(struct event *event);

static void tidy_soon(void)
{
	event_add_timer(zrouter.master, tidy, NULL, 1, &t_tidy);
}

static struct neighbor neighbor_of(const struct nexthop *nexthop)
{
	struct neighbor neighbor = { .ifindex = nexthop->ifindex };

	if (nexthop->type == NEXTHOP_TYPE_IPV4 || nexthop->type == NEXTHOP_TYPE_IPV4_IFINDEX) {
		neighbor.address.ipa_type = IPADDR_V4;
		neighbor.address.ipaddr_v4 = nexthop->gate.ipv4;
	} else if (nexthop->type != NEXTHOP_TYPE_IFINDEX) {
		neighbor.address.ipa_type = IPADDR_V6;
		neighbor.address.ipaddr_v6 = nexthop->gate.ipv6;
	}
	return neighbor;
}

static bool same_neighbor(const struct neighbor *a, const struct neighbor *b)
{
	return a->ifindex == b->ifindex && ipaddr_cmp(&a->address, &b->address) == 0;
}

static bool covers(const struct neighbor *failure, const struct neighbor *neighbor)
{
	return IS_IPADDR_NONE(&failure->address) ? failure->ifindex == neighbor->ifindex
						 : same_neighbor(failure, neighbor);
}

static bool is_dead(const struct neighbor *neighbor)
{
	const struct interface *ifp = if_lookup_by_index(neighbor->ifindex, VRF_DEFAULT);
	const struct neighbor *failure;

	darr_foreach_p (failures, failure)
		if (covers(failure, neighbor))
			return true;
	return !ifp || !if_is_operative(ifp);
}

static struct path_switch *switch_create(const struct neighbor *primary)
{
	bool thrown = is_dead(primary);
	ifindex_t primary_gate = gate_create(!thrown);
	ifindex_t backup_gate = primary_gate ? gate_create(thrown) : 0;
	struct path_switch *path_switch;

	if (!backup_gate) {
		if (primary_gate)
			gate_delete(primary_gate);
		return NULL;
	}

	path_switch = XCALLOC(MTYPE_REPAIR, sizeof(*path_switch));
	path_switch->primary = *primary;
	path_switch->primary_gate = primary_gate;
	path_switch->backup_gate = backup_gate;
	path_switch->thrown = thrown;
	switches_add_tail(&switches, path_switch);
	tidy_soon();
	return path_switch;
}

static void switch_free(struct path_switch *path_switch, bool keep_gates)
{
	const struct exit *exit;

	if (!keep_gates) {
		gate_delete(path_switch->primary_gate);
		gate_delete(path_switch->backup_gate);
	}
	darr_foreach_p (path_switch->exits, exit)
		inner_label_release(exit->label);
	darr_free(path_switch->exits);
	switches_del(&switches, path_switch);
	XFREE(MTYPE_REPAIR, path_switch);
}

struct path_switch *switch_get(const struct nexthop *primary)
{
	struct neighbor neighbor = neighbor_of(primary);
	struct path_switch *path_switch;

	frr_each (switches, &switches, path_switch)
		if (!path_switch->retired && same_neighbor(&path_switch->primary, &neighbor))
			break;
	if (!path_switch)
		path_switch = switch_create(&neighbor);
	if (path_switch) {
		path_switch->references++;
		path_switch->unused_seconds = 0;
	}
	return path_switch;
}

void switch_put(struct path_switch *path_switch)
{
	if (--path_switch->references == 0)
		tidy_soon();
}

static mpls_label_t exit_label(struct path_switch *path_switch, const struct nexthop *nexthop)
{
	struct exit new_exit = { .neighbor = neighbor_of(nexthop) };
	const struct exit *exit;

	darr_foreach_p (path_switch->exits, exit)
		if (same_neighbor(&exit->neighbor, &new_exit.neighbor))
			return exit->label;

	new_exit.label = inner_label_alloc();
	if (new_exit.label != MPLS_INVALID_LABEL) {
		struct zapi_nexthop pop = {
			.type = nexthop->type,
			.flags = ZAPI_NEXTHOP_FLAG_ONLINK,
			.ifindex = nexthop->ifindex,
			.gate = nexthop->gate,
			.label_num = 1,
			.labels = { MPLS_LABEL_IMPLICIT_NULL },
		};

		darr_push(path_switch->exits, new_exit);
		inner_label_set(new_exit.label, &pop, NULL);
	}
	return new_exit.label;
}

bool switch_way(struct path_switch *path_switch, const struct nexthop *nexthop, bool backup,
		struct switch_way *way)
{
	way->gate = backup ? path_switch->backup_gate : path_switch->primary_gate;
	way->exit_label = exit_label(path_switch, nexthop);
	return way->exit_label != MPLS_INVALID_LABEL;
}

bool switch_is_retired(const struct path_switch *path_switch)
{
	return path_switch->retired;
}

bool switches_own(ifindex_t gate)
{
	const struct path_switch *path_switch;

	frr_each (switches_const, &switches, path_switch)
		if (path_switch->primary_gate == gate || path_switch->backup_gate == gate)
			return true;
	return false;
}

static void throw_switches(const struct neighbor *failure)
{
	struct path_switch *path_switch;

	frr_each (switches, &switches, path_switch) {
		if (path_switch->thrown || !covers(failure, &path_switch->primary))
			continue;

		/* In this order, a label always has a way out. */
		gate_set(path_switch->backup_gate, true);
		gate_set(path_switch->primary_gate, false);
		path_switch->thrown = true;
		tidy_soon();
		zlog_notice("Next hop %pIA on %s failed: %zu labels now take their backups",
			    &path_switch->primary.address,
			    ifindex2ifname(failure->ifindex, VRF_DEFAULT), path_switch->references);
	}
}

/* Returns whether labels have to move. */
static bool retire(struct path_switch *path_switch)
{
	bool in_use = !path_switch->retired && path_switch->references > 0;

	path_switch->retired = true;
	tidy_soon();
	return in_use;
}

void switches_link_down(ifindex_t ifindex)
{
	throw_switches(&(struct neighbor){ .ifindex = ifindex });
}

void switches_replace_damaged(void)
{
	struct path_switch *path_switch;
	bool move = false;

	frr_each (switches, &switches, path_switch)
		if (!gate_is_intact(path_switch->primary_gate, !path_switch->thrown) ||
		    !gate_is_intact(path_switch->backup_gate, path_switch->thrown))
			move |= retire(path_switch);
	if (move)
		on_retired();
}

void switches_nexthop_failed(ifindex_t ifindex, const struct ipaddr *gateway)
{
	struct neighbor failure = { ifindex, *gateway };
	const struct neighbor *known;

	throw_switches(&failure);
	darr_foreach_p (failures, known)
		if (same_neighbor(known, &failure))
			return;
	darr_push(failures, failure);
}

void switches_nexthop_restored(ifindex_t ifindex, const struct ipaddr *gateway)
{
	struct neighbor restored = { ifindex, *gateway };
	struct path_switch *path_switch;
	bool move = false;

	for (size_t i = darr_len(failures); i-- > 0;)
		if (covers(&restored, &failures[i]))
			darr_remove(failures, i);

	frr_each (switches, &switches, path_switch)
		if (path_switch->thrown && covers(&restored, &path_switch->primary) &&
		    (path_switch->references == 0 || !is_dead(&path_switch->primary)))
			move |= retire(path_switch);
	if (move)
		on_retired();
}

void switches_forget_failures(void)
{
	darr_free(failures);
}

void switches_retire_all(void)
{
	struct path_switch *path_switch;

	frr_each (switches, &switches, path_switch)
		retire(path_switch);
}

static void drained(void)
{
	struct path_switch *path_switch;

	draining = false;
	frr_each_safe (switches, &switches, path_switch)
		if (path_switch->draining)
			switch_free(path_switch, false);
}

/* Only a running rsvpd can tell that the routers beyond the next hop still have their state. */
static bool failure_is_over(struct path_switch *path_switch)
{
	if (is_dead(&path_switch->primary) || !zserv_find_client(ZEBRA_ROUTE_RSVP, 0))
		path_switch->unconfirmed_seconds = 0;
	return ++path_switch->unconfirmed_seconds > CONFIRM_SECONDS;
}

/* Runs every second while some switch is thrown, retired or unused. */
static void tidy(struct event *event)
{
	struct path_switch *path_switch;
	bool move = false, drain = false;

	frr_each (switches, &switches, path_switch) {
		bool unused = path_switch->references == 0;

		if (unused || path_switch->thrown || path_switch->retired)
			tidy_soon();
		if ((unused && ++path_switch->unused_seconds >= UNUSED_SECONDS) ||
		    (path_switch->thrown && failure_is_over(path_switch)))
			move |= retire(path_switch);
		if (unused && path_switch->retired && !draining)
			drain = path_switch->draining = true;
	}

	if (move)
		on_retired();
	if (drain) {
		draining = true;
		zebra_barrier_add(drained);
	}
}

void switches_start(void (*retired)(void))
{
	on_retired = retired;
}

void switches_finish(bool keep_gates)
{
	struct path_switch *path_switch;

	frr_each_safe (switches, &switches, path_switch)
		switch_free(path_switch, keep_gates);
	switches_forget_failures();
	event_cancel(&t_tidy);
}
