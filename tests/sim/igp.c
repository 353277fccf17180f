// SPDX-License-Identifier: GPL-2.0-or-later
/* An ideal IGP: after a delay, every router knows of a change at once. */
#include <zebra.h>

#include "tests/sim/world.h"

/* Dijkstra's algorithm, from the destination backward. */
static void route_toward(struct sim *sim, struct sim_router *target)
{
	const struct sim_world *world = sim->world;
	uint64_t distance[SIM_MAX_ROUTERS];
	bool done[SIM_MAX_ROUTERS] = {};
	struct sim_router *nearest = target;

	memset(distance, 0xff, sizeof(distance));
	memset(target->way_from, 0, sizeof(target->way_from));
	distance[target->index] = 0;

	while (nearest) {
		done[nearest->index] = true;
		for (size_t i = 0; i < nearest->port_count; i++) {
			struct sim_port *far = nearest->ports[i]->far;
			uint64_t through = distance[nearest->index] + far->link->metric;

			if (far->link->in_igp && through < distance[far->router->index]) {
				distance[far->router->index] = through;
				target->way_from[far->router->index] = far;
			}
		}
		nearest = NULL;
		for (size_t i = 0; i < world->router_count; i++)
			if (!done[i] &&
			    distance[i] < (nearest ? distance[nearest->index] : UINT64_MAX))
				nearest = world->routers[i];
	}
	target->routed = true;
}

struct sim_port *sim_route(struct sim *sim, struct sim_router *router, const struct ipaddr *addr)
{
	struct sim_port *port;
	struct sim_router *target = sim_owner(sim, addr, &port);

	if (port && port->far->router == router && port->far->carrier)
		return port->far;
	if (!target || !sim->ip_routes || (port && !port->link->in_igp))
		return NULL;
	if (!target->routed)
		route_toward(sim, target);
	return target->way_from[router->index];
}

static uint64_t node_key(const struct sim_router *router)
{
	return router->index + 1;
}

static void advertise(struct rsvp *rsvp, const struct sim_port *port)
{
	const struct sim_link *link = port->link;
	struct ted_link_info info = {
		.igp_metric = link->metric,
		.admin_groups = port->config.admin_groups,
		.max_bandwidth = SIM_LINK_BANDWIDTH,
		.max_reservable = port->config.rsvp.has_bandwidth ? port->config.rsvp.bandwidth
								  : SIM_LINK_BANDWIDTH,
	};

	memcpy(info.unreserved, port->unreserved, sizeof(info.unreserved));
	if (link->unnumbered) {
		info.local_id = port->ifindex;
		info.remote_id = port->far->ifindex;
		info.remote_node = node_key(port->far->router);
	} else {
		memcpy(info.local, port->address, sizeof(info.local));
		memcpy(info.remote, port->far->address, sizeof(info.remote));
	}

	if (link->in_igp)
		ted_link_set(tunnels_ted(rsvp), node_key(port->router), &info);
	else
		ted_link_delete(tunnels_ted(rsvp), node_key(port->router), &info);
}

void sim_igp_fill_ted(struct sim *sim, struct sim_router *router)
{
	for (size_t i = 0; sim->ted && i < sim->world->router_count; i++) {
		const struct sim_router *node = sim->world->routers[i];
		struct ted_node_info info = { .origin = TED_STATIC };

		strlcpy(info.name, node->name, sizeof(info.name));
		memcpy(info.router_id, node->id, sizeof(info.router_id));
		ted_node_set(tunnels_ted(router->rsvp), node_key(node), &info);
		for (size_t p = 0; p < node->port_count; p++)
			advertise(router->rsvp, node->ports[p]);
	}
}

static void flood(struct sim *sim, const struct sim_port *port)
{
	for (size_t i = 0; sim->ted && i < sim->world->router_count; i++)
		if (sim->world->routers[i]->rsvp)
			advertise(sim_engine(sim->world->routers[i]), port);
}

static void on_flood(struct sim *sim, struct sim_event *event)
{
	flood(sim, container_of(event, struct sim_port, flood));
}

void sim_igp_publish(struct sim_port *port, const uint64_t *unreserved)
{
	struct sim *sim = port->router->sim;

	if (unreserved && memcmp(port->unreserved, unreserved, sizeof(port->unreserved)) == 0)
		return;
	if (unreserved)
		memcpy(port->unreserved, unreserved, sizeof(port->unreserved));
	if (!port->flood.fire)
		sim_schedule(sim, &port->flood, on_flood, sim->igp_delay_ms);
}

static void on_routes_changed(struct sim *sim, struct sim_event *event)
{
	for (size_t i = 0; i < sim->world->router_count; i++)
		if (sim->world->routers[i]->rsvp)
			rsvp_routes_changed(sim_engine(sim->world->routers[i]));
}

static void on_convergence(struct sim *sim, struct sim_event *event)
{
	struct sim_link *link = container_of(event, struct sim_link, convergence);

	if (link->in_igp == link->passes)
		return;
	link->in_igp = link->passes;
	sim_note(sim, "the IGP %s %s-%s", link->in_igp ? "adds" : "removes",
		 link->ends[0].router->name, link->ends[0].name + strlen("to"));
	for (size_t i = 0; i < sim->world->router_count; i++)
		sim->world->routers[i]->routed = false;
	flood(sim, &link->ends[0]);
	flood(sim, &link->ends[1]);
	sim_schedule(sim, &sim->world->routes_changed, on_routes_changed, 0);
}

void sim_igp_link_changed(struct sim *sim, struct sim_link *link)
{
	sim_schedule(sim, &link->convergence, on_convergence, sim->igp_delay_ms);
}
