// SPDX-License-Identifier: GPL-2.0-or-later
/* Publishing unreserved bandwidth. */

#include <zebra.h>

#include "rsvpd/lsp/flooding.h"

void lsp_flood(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	struct rsvp_bandwidth *bandwidth = &interface->bandwidth;
	ifindex_t ifindex = interface->configured ? interface->link.ifindex : 0;
	bool changed = ifindex != bandwidth->published_ifindex;

	rsvp_timer_stop(rsvp, &bandwidth->flood_timer);
	if (changed && bandwidth->published_ifindex)
		rsvp->ops->unreserved_publish(rsvp->ops_arg, bandwidth->published_ifindex, NULL);
	bandwidth->published_ifindex = ifindex;
	if (!ifindex)
		return;

	for (uint8_t priority = 0; priority < RSVP_PRIORITIES; priority++) {
		uint64_t unreserved = rsvp_interface_unreserved(interface, priority);

		changed |= unreserved != bandwidth->published[priority];
		bandwidth->published[priority] = unreserved;
	}
	if (changed)
		rsvp->ops->unreserved_publish(rsvp->ops_arg, ifindex, bandwidth->published);
}

static void flood_interval_over(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	lsp_flood(rsvp, container_of(timer, struct rsvp_interface, bandwidth.flood_timer));
}

void lsp_flood_if_due(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	struct rsvp_bandwidth *bandwidth = &interface->bandwidth;
	uint64_t threshold =
		rsvp_interface_reservable(interface) / 100 * rsvp->config.flood_threshold;

	for (uint8_t priority = 0; priority < RSVP_PRIORITIES; priority++) {
		uint64_t now = rsvp_interface_unreserved(interface, priority);
		uint64_t then = bandwidth->published[priority];

		if (now != then && MAX(now, then) - MIN(now, then) >= threshold) {
			lsp_flood(rsvp, interface);
			return;
		}
	}
	if (!rsvp_timer_running(&bandwidth->flood_timer))
		rsvp_timer_start(rsvp, &bandwidth->flood_timer, flood_interval_over,
				 rsvp->config.flood_interval_ms);
}
