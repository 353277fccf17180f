// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells the engine of the system's interfaces. Where RSVP is configured, it also takes transit
 * Paths away from the kernel, and logs the settings that would lose traffic or keep it away.
 */
#include <zebra.h>

#include "lib/vrf.h"

#include "lib-glue/interface.h"
#include "rsvpd/bridge/errors.h"
#include "rsvpd/bridge/private.h"

DEFINE_MTYPE_STATIC(RSVPD, ENABLED_INTERFACE, "RSVP enabled interface");

#define BITS_PER_MEGABIT 1000000
#define ADDRESS_WAIT_MS 200
/* zebra may get its part of a configuration, such as "mpls enable", after we get ours. */
#define SETTLE_SECONDS 2

/* The `info` of a libfrr interface while RSVP is configured on it. */
struct enabled_interface {
	struct bridge *bridge;
	ifindex_t ifindex;
	unsigned int problems_logged;
	struct event *t_problems;

	/* How many addresses it had when it was last up, and whether it has been down since. */
	size_t address_count;
	bool was_down;
	struct event *t_addresses;
};

static struct ipaddr host_of(const struct prefix *prefix)
{
	struct ipaddr host;

	memset(&host, 0, sizeof(host));
	host.ipa_type = prefix->family == AF_INET ? IPADDR_V4 : IPADDR_V6;
	memcpy(host.ip.addrbytes, &prefix->u.prefix, prefix_blen(prefix));
	return host;
}

static size_t list_addresses(struct interface *ifp, struct rsvp_address *addresses)
{
	struct connected *connected;
	size_t count = 0;

	frr_each (if_connected, ifp->connected, connected) {
		bool has_peer = CONNECTED_PEER(connected) && connected->destination;
		struct rsvp_address *address = &addresses[count++];

		address->local = host_of(connected->address);
		prefix_copy(&address->subnet,
			    has_peer ? connected->destination : connected->address);
		apply_mask(&address->subnet);
	}
	return count;
}

static void report_link(struct rsvp *rsvp, struct interface *ifp)
{
	struct rsvp_address *addresses =
		XCALLOC(MTYPE_TMP, (if_connected_count(ifp->connected) + 1) * sizeof(*addresses));
	struct rsvp_link link = {
		.ifindex = ifp->ifindex,
		.up = if_is_operative(ifp),
		.mtu = ifp->mtu,
		.speed = ifp->speed == UINT32_MAX ? 0 : (uint64_t)ifp->speed * BITS_PER_MEGABIT,
		.te_bandwidth = glue_interface_bandwidth(ifp),
		.addresses = addresses,
		.address_count = list_addresses(ifp, addresses),
	};

	rsvp_link_changed(rsvp, ifp->name, &link);
	XFREE(MTYPE_TMP, addresses);
}

static void log_problem(const struct interface *ifp, enum glue_problem problem)
{
	char text[GLUE_PROBLEM_TEXT_SIZE];

	glue_problem_text(problem, ifp->name, text, sizeof(text));
	if (problem & GLUE_TE_PROBLEMS)
		flog_warn(EC_RSVP_TE_LINK, "%s: %s", ifp->name, text);
	else
		flog_warn(EC_RSVP_KERNEL_SETTING, "%s: %s", ifp->name, text);
}

static void log_problems(struct event *event)
{
	struct interface *ifp = EVENT_ARG(event);
	struct enabled_interface *enabled = ifp->info;
	unsigned int problems = glue_interface_problems(ifp);

	for (unsigned int problem = 1; problem <= GLUE_PROBLEM_LAST; problem <<= 1)
		if (problems & ~enabled->problems_logged & problem)
			log_problem(ifp, problem);
	if ((enabled->problems_logged & ~GLUE_TE_PROBLEMS) && !(problems & ~GLUE_TE_PROBLEMS))
		zlog_notice("%s: the kernel's settings now allow RSVP and MPLS", ifp->name);
	enabled->problems_logged = problems;
}

static void log_problems_soon(struct interface *ifp)
{
	struct enabled_interface *enabled = ifp->info;

	event_add_timer(enabled->bridge->loop, log_problems, ifp, SETTLE_SECONDS,
			&enabled->t_problems);
}

/* Link-local ones return late, after duplicate address detection, and number no link. */
static size_t count_addresses(const struct interface *ifp)
{
	const struct connected *connected;
	size_t count = 0;

	frr_each (if_connected_const, ifp->connected, connected)
		count += connected->address->family != AF_INET6 ||
			 !IN6_IS_ADDR_LINKLOCAL(&connected->address->u.prefix6);
	return count;
}

static void interface_changed(void *arg, struct interface *ifp);

static void stop_awaiting_addresses(struct event *event)
{
	struct interface *ifp = EVENT_ARG(event);
	struct enabled_interface *enabled = ifp->info;

	enabled->was_down = false;
	interface_changed(enabled->bridge, ifp);
}

/*
 * zebra withdraws the addresses of a link that goes down, and repeats them only after it has said
 * that the link is back. In between, the engine would take the link for an unnumbered one, and then
 * lose its neighbours again to a change of address.
 */
static bool awaits_addresses(struct interface *ifp)
{
	struct enabled_interface *enabled = ifp->info;

	if (!enabled)
		return false;
	if (if_is_operative(ifp) && enabled->was_down &&
	    count_addresses(ifp) < enabled->address_count) {
		event_add_timer_msec(enabled->bridge->loop, stop_awaiting_addresses, ifp,
				     ADDRESS_WAIT_MS, &enabled->t_addresses);
		return true;
	}
	event_cancel(&enabled->t_addresses);
	enabled->was_down = !if_is_operative(ifp);
	if (!enabled->was_down)
		enabled->address_count = count_addresses(ifp);
	return false;
}

static void disable(struct bridge *bridge, struct interface *ifp)
{
	struct enabled_interface *enabled = ifp->info;

	if (!enabled)
		return;
	io_intercept(bridge->io, enabled->ifindex, false);
	event_cancel(&enabled->t_addresses);
	event_cancel(&enabled->t_problems);
	XFREE(MTYPE_ENABLED_INTERFACE, ifp->info);
}

static void enable(struct bridge *bridge, struct interface *ifp)
{
	struct enabled_interface *enabled = XCALLOC(MTYPE_ENABLED_INTERFACE, sizeof(*enabled));

	enabled->bridge = bridge;
	enabled->ifindex = ifp->ifindex;
	enabled->address_count = count_addresses(ifp);
	ifp->info = enabled;
	if (!io_intercept(bridge->io, ifp->ifindex, true))
		flog_err(EC_RSVP_SOCKET, "%s: cannot open the Router Alert socket: %s", ifp->name,
			 safe_strerror(errno));
	log_problems_soon(ifp);
}

static bool follow_configuration(struct bridge *bridge, struct interface *ifp)
{
	const struct rsvp_interface *interface = rsvp_interface_by_name(bridge->rsvp, ifp->name);
	bool wanted = interface && interface->configured && interface->link.ifindex;
	const struct enabled_interface *enabled = ifp->info;

	if (enabled && (!wanted || enabled->ifindex != ifp->ifindex))
		disable(bridge, ifp);
	if (wanted && !ifp->info)
		enable(bridge, ifp);
	return wanted;
}

bool bridge_interfaces_configured(struct bridge *bridge)
{
	struct vrf *vrf = vrf_lookup_by_id(VRF_DEFAULT);
	struct interface *ifp;
	bool any = false;

	FOR_ALL_INTERFACES (vrf, ifp)
		any |= follow_configuration(bridge, ifp);
	return any;
}

static void interface_changed(void *arg, struct interface *ifp)
{
	struct bridge *bridge = arg;

	if (awaits_addresses(ifp))
		return;
	report_link(bridge_input(bridge), ifp);
	if (follow_configuration(bridge, ifp))
		log_problems_soon(ifp);
}

static void interface_removed(void *arg, struct interface *ifp)
{
	rsvp_link_changed(bridge_input(arg), ifp->name, NULL);
	disable(arg, ifp);
}

static void unreserved_publish(void *arg, ifindex_t ifindex, const uint64_t *unreserved)
{
	struct bridge *bridge = arg;
	const struct rsvp_interface *interface = rsvp_interface_by_index(bridge->rsvp, ifindex);

	if (unreserved && interface)
		glue_bandwidth_publish(ifindex, rsvp_interface_reservable(interface), unreserved);
	else
		glue_bandwidth_withdraw(ifindex);
}

void bridge_interfaces_init(struct bridge *bridge)
{
	bridge->ops.unreserved_publish = unreserved_publish;
	bridge->glue_callbacks.interface_changed = interface_changed;
	bridge->glue_callbacks.interface_removed = interface_removed;
}

void bridge_interfaces_finish(struct bridge *bridge)
{
	struct vrf *vrf = vrf_lookup_by_id(VRF_DEFAULT);
	struct interface *ifp;

	FOR_ALL_INTERFACES (vrf, ifp)
		disable(bridge, ifp);
}
