// SPDX-License-Identifier: GPL-2.0-or-later
/* A BFD session for each neighbour that the engine wants watched. */
#include <zebra.h>

#include "lib-glue/bfd.h"
#include "rsvpd/bridge/private.h"

DEFINE_MTYPE_STATIC(RSVPD, BFD_WATCH, "RSVP BFD session");

struct bfd_watch {
	struct bfd_watches_item item;
	struct bridge *bridge;
	ifindex_t ifindex;
	struct ipaddr peer;
	struct glue_bfd *session;
};

DECLARE_DLIST(bfd_watches, struct bfd_watch, item);

static void session_changed(void *arg, bool up)
{
	const struct bfd_watch *watch = arg;
	/* The engine may end the watch while it handles this. */
	struct ipaddr peer = watch->peer;

	rsvp_bfd_changed(bridge_input(watch->bridge), watch->ifindex, &peer, up);
}

static void watch_delete(struct bridge *bridge, struct bfd_watch *watch)
{
	bfd_watches_del(&bridge->bfd_watches, watch);
	glue_bfd_stop(&watch->session);
	XFREE(MTYPE_BFD_WATCH, watch);
}

static void bfd_watch(void *arg, ifindex_t ifindex, const struct ipaddr *local,
		      const struct ipaddr *peer, bool wanted)
{
	struct bridge *bridge = arg;
	const struct rsvp_interface *interface = rsvp_interface_by_index(bridge->rsvp, ifindex);
	struct bfd_watch *watch;

	frr_each_safe (bfd_watches, &bridge->bfd_watches, watch)
		if (watch->ifindex == ifindex && ipaddr_is_same(&watch->peer, peer))
			watch_delete(bridge, watch);
	if (!wanted || !interface)
		return;

	watch = XCALLOC(MTYPE_BFD_WATCH, sizeof(*watch));
	watch->bridge = bridge;
	watch->ifindex = ifindex;
	watch->peer = *peer;
	watch->session = glue_bfd_start(interface->name, local, peer, NULL, session_changed, watch);
	bfd_watches_add_tail(&bridge->bfd_watches, watch);
}

void bridge_bfd_init(struct bridge *bridge)
{
	bfd_watches_init(&bridge->bfd_watches);
	bridge->ops.bfd_watch = bfd_watch;
}

void bridge_bfd_finish(struct bridge *bridge)
{
	struct bfd_watch *watch;

	frr_each_safe (bfd_watches, &bridge->bfd_watches, watch)
		watch_delete(bridge, watch);
}
