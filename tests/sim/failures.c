// SPDX-License-Identifier: GPL-2.0-or-later
/* Links and routers that fail, and how carriers and BFD tell of it. */
#include <zebra.h>

#include "tests/sim/world.h"

#define BFD_DETECTION_MS 150

static void report_bfd(struct sim_port *port, enum rsvp_family family)
{
	unsigned int bit = 1U << family;
	bool was_up = port->bfd_up & bit;
	/* A session that the far end removes is "administratively down", which is no failure. */
	bool up = port->link->passes && (was_up || (port->far->bfd_watches & bit));

	if (!(port->bfd_watches & bit) || up == was_up)
		return;
	port->bfd_up ^= bit;
	rsvp_bfd_changed(sim_engine(port->router), port->ifindex, &port->far->address[family], up);
}

static void on_bfd(struct sim *sim, struct sim_event *event)
{
	struct sim_link *link = container_of(event, struct sim_link, bfd);

	for (int end = 0; end < 2; end++) {
		report_bfd(&link->ends[end], RSVP_IPV4);
		report_bfd(&link->ends[end], RSVP_IPV6);
	}
}

static void poll_bfd(struct sim *sim, struct sim_link *link)
{
	if (!link->bfd.fire)
		sim_schedule(sim, &link->bfd, on_bfd, BFD_DETECTION_MS);
}

void sim_bfd_watch(struct sim_port *port, enum rsvp_family family, bool watch)
{
	unsigned int bit = 1U << family;

	port->bfd_watches = watch ? port->bfd_watches | bit : port->bfd_watches & ~bit;
	port->bfd_up &= ~bit;
	if (watch)
		poll_bfd(port->router->sim, port->link);
}

void sim_link_review(struct sim *sim, struct sim_link *link)
{
	bool passes =
		!link->cut && !link->ends[0].router->unpowered && !link->ends[1].router->unpowered;

	if (passes != link->passes) {
		link->passes = passes;
		sim_igp_link_changed(sim, link);
		poll_bfd(sim, link);
	}
	for (int end = 0; end < 2; end++) {
		struct sim_port *port = &link->ends[end];
		bool carrier = !link->carrier_lost[end] && !port->far->router->dark;

		if (carrier != port->carrier) {
			port->carrier = carrier;
			sim_router_report_link(port);
		}
	}
}

static void set_link(struct sim *sim, const char *name, const char *what, bool cut, int dark_ends)
{
	char router[SIM_NAME_SIZE], toward[IFNAMSIZ];
	struct sim_port *port;
	struct sim_link *link;

	if (sscanf(name, "%7[A-Za-z0-9]%*1[-~]%15s", router, toward) != 2)
		sim_fail(sim, "'%s' is not a link", name);
	port = sim_port_toward(sim, sim_router_named(sim, router), toward);
	link = port->link;

	sim_note(sim, "link %s %s", name, what);
	link->cut = cut;
	link->carrier_lost[port - link->ends] = dark_ends >= 1;
	link->carrier_lost[port->far - link->ends] = dark_ends >= 2;
	sim_link_review(sim, link);
}

void sim_link_down(struct sim *sim, const char *link)
{
	set_link(sim, link, "goes down", true, 2);
}

void sim_link_down_at_one_end(struct sim *sim, const char *link)
{
	set_link(sim, link, "goes down, with carrier at the far end", true, 1);
}

void sim_link_silent(struct sim *sim, const char *link)
{
	set_link(sim, link, "falls silent", true, 0);
}

void sim_link_up(struct sim *sim, const char *link)
{
	set_link(sim, link, "comes up", false, 0);
}

static void set_power(struct sim *sim, struct sim_router *router, bool unpowered, bool dark)
{
	router->unpowered = unpowered;
	router->dark = dark;
	for (size_t i = 0; i < router->port_count; i++)
		sim_link_review(sim, router->ports[i]->link);
}

void sim_node_down(struct sim *sim, const char *name, bool silently)
{
	struct sim_router *router = sim_router_named(sim, name);

	sim_note(sim, "%s loses power%s", name, silently ? ", silently" : "");
	sim_router_kill(sim, router, false);
	set_power(sim, router, true, !silently);
}

void sim_node_up(struct sim *sim, const char *name)
{
	set_power(sim, sim_router_named(sim, name), false, false);
	sim_start(sim, name);
}
