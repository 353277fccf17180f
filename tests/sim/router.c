// SPDX-License-Identifier: GPL-2.0-or-later
/* One router: what the daemon would do for its engine. */
#include <zebra.h>

#include "rsvpd/neighbor/status.h"
#include "tests/sim/world.h"

#define LOOPBACK_IFINDEX 1
/* A slice deals with hundreds of LSPs, so this many and one for each is far beyond any need. */
#define SPARE_SLICES 1000

static bool route_lookup(void *arg, const struct ipaddr *destination, struct rsvp_nexthop *via)
{
	struct sim_router *router = arg;
	const struct sim_port *port = sim_route(router->sim, router, destination);

	if (!port)
		return false;
	*via = (struct rsvp_nexthop){
		.ifindex = port->ifindex,
		.addr = port->far->address[rsvp_family_of(destination)],
	};
	return true;
}

static void bfd_watch(void *arg, ifindex_t ifindex, const struct ipaddr *local,
		      const struct ipaddr *peer, bool watch)
{
	struct sim_port *port = sim_port_by_index(arg, ifindex);
	enum rsvp_family family = rsvp_family_of(peer);

	if (port && ipaddr_is_same(peer, &port->far->address[family]))
		sim_bfd_watch(port, family, watch);
}

static void unreserved_publish(void *arg, ifindex_t ifindex, const uint64_t *unreserved)
{
	struct sim_port *port = sim_port_by_index(arg, ifindex);

	if (port && unreserved)
		sim_igp_publish(port, unreserved);
}

static void debug(void *arg, enum rsvp_debug category, const char *text)
{
	struct sim_router *router = arg;

	sim_note(router->sim, "%s: %s", router->name, text);
}

static void warn(void *arg, enum rsvp_warning kind, const char *text)
{
	struct sim_router *router = arg;

	sim_note(router->sim, "%s warns: %s", router->name, text);
}

static void notify(void *arg, const struct rsvp_notification *notification)
{
	struct sim_router *router = arg;
	struct sim_tunnel *tunnel;

	router->notifications[notification->kind]++;
	if (notification->kind != RSVP_NOTIFICATION_PREEMPTION)
		return;
	frr_each (sim_tunnel_list, &router->sim->world->tunnels, tunnel)
		tunnel->preemptions += sim_tunnel_has_session(tunnel, &notification->session);
}

static const struct rsvp_ops *simulated_ops(void)
{
	static struct rsvp_ops ops = {
		.send = sim_send,
		.route_lookup = route_lookup,
		.bfd_watch = bfd_watch,
		.unreserved_publish = unreserved_publish,
		.debug = debug,
		.warn = warn,
		.notify = notify,
	};

	sim_dataplane_set_ops(&ops);
	return &ops;
}

static void on_wake(struct sim *sim, struct sim_event *event)
{
	struct sim_router *router = container_of(event, struct sim_router, wake);
	uint64_t next;

	rsvp_set_time(router->rsvp, sim->now);
	next = rsvp_run(router->rsvp);
	router->busy_slices = next <= sim->now ? router->busy_slices + 1 : 0;
	if (router->busy_slices > SPARE_SLICES + lsp_list_count(&router->rsvp->lsps->all) +
					  sim_tunnel_list_count(&sim->world->tunnels))
		sim_fail(sim, "%s is busy without end", router->name);
	if (next != RSVP_NEVER)
		sim_schedule(sim, event, on_wake,
			     next > sim->now ? next - sim->now : router->slice_ms);
}

void sim_slow_down(struct sim *sim, const char *router, uint32_t slice_ms)
{
	sim_router_named(sim, router)->slice_ms = slice_ms;
}

struct rsvp *sim_engine(struct sim_router *router)
{
	struct sim *sim = router->sim;

	if (!router->rsvp)
		return NULL;
	rsvp_set_time(router->rsvp, sim->now);
	/* A router in the middle of a job comes back when its slice is over. */
	if (!router->wake.fire || (router->wake.at > sim->now && !router->busy_slices))
		sim_schedule(sim, &router->wake, on_wake, 0);
	return router->rsvp;
}

static void describe_addresses(struct rsvp_address *out, const struct ipaddr *addresses, bool host)
{
	out[RSVP_IPV4] = (struct rsvp_address){
		.local = addresses[RSVP_IPV4],
		.subnet = { .family = AF_INET,
			    .prefixlen = host ? IPV4_MAX_BITLEN : 24,
			    .u.prefix4 = addresses[RSVP_IPV4].ipaddr_v4 },
	};
	out[RSVP_IPV6] = (struct rsvp_address){
		.local = addresses[RSVP_IPV6],
		.subnet = { .family = AF_INET6,
			    .prefixlen = host ? IPV6_MAX_BITLEN : 64,
			    .u.prefix6 = addresses[RSVP_IPV6].ipaddr_v6 },
	};
	apply_mask(&out[RSVP_IPV4].subnet);
	apply_mask(&out[RSVP_IPV6].subnet);
}

void sim_router_report_link(struct sim_port *port)
{
	struct rsvp_address addresses[RSVP_FAMILIES];
	struct rsvp_link link = {
		.ifindex = port->ifindex,
		.up = port->carrier,
		.mtu = port->config.mtu,
		.speed = SIM_LINK_BANDWIDTH,
		.addresses = addresses,
		.address_count = port->link->unnumbered ? 0 : RSVP_FAMILIES,
	};

	if (!port->router->rsvp)
		return;
	describe_addresses(addresses, port->address, false);
	rsvp_link_changed(sim_engine(port->router), port->name, &link);
}

static void configure(struct sim_router *router, bool everything)
{
	struct rsvp *rsvp = sim_engine(router);

	if (everything || router->config_changed) {
		rsvp_configure(rsvp, &router->config);
		tunnel_settings_apply(rsvp, &router->tunnel_settings);
	}
	router->config_changed = false;

	for (size_t i = 0; i < router->port_count; i++) {
		struct sim_port *port = router->ports[i];

		if (!everything && !port->config_changed)
			continue;
		sim_router_report_link(port);
		rsvp_configure_interface(rsvp, port->name,
					 port->config.enabled ? &port->config.rsvp : NULL);
		if (port->config_changed && !everything)
			sim_igp_publish(port, NULL);
		port->config_changed = false;
	}
}

static void start(struct sim *sim, struct sim_router *router)
{
	uint64_t seed = (uint64_t)sim_random(sim, UINT32_MAX) << 32 | sim_random(sim, UINT32_MAX);
	struct rsvp_address addresses[2 * RSVP_FAMILIES];
	struct rsvp_link loopback = {
		.ifindex = LOOPBACK_IFINDEX,
		.up = true,
		.mtu = 65536,
		.addresses = addresses,
		.address_count =
			router->habits.uses_second_loopback ? 2 * RSVP_FAMILIES : RSVP_FAMILIES,
	};

	router->wants_start = false;
	router->rsvp = rsvp_create(simulated_ops(), router, seed, sim->now);
	if (sim->tracing)
		router->rsvp->debug = ~(uint32_t)RSVP_DEBUG_PACKET;
	describe_addresses(addresses, router->id, true);
	describe_addresses(addresses + RSVP_FAMILIES, router->second_loopback, true);
	rsvp_link_changed(router->rsvp, "lo", &loopback);
	rsvp_router_id_changed(router->rsvp, RSVP_IPV4, &router->id[RSVP_IPV4]);
	rsvp_router_id_changed(router->rsvp, RSVP_IPV6, &router->id[RSVP_IPV6]);
	configure(router, true);
	sim_dataplane_recover(router);
	sim_igp_fill_ted(sim, router);
	sim_tunnels_apply(sim, router);
}

void sim_router_prepare(struct sim *sim, struct sim_router *router)
{
	if (router->wants_start)
		start(sim, router);
	else if (router->rsvp)
		configure(router, false);
}

void sim_router_kill(struct sim *sim, struct sim_router *router, bool keep_labels)
{
	router->wants_start = false;
	if (router->rsvp)
		rsvp_destroy(router->rsvp);
	router->rsvp = NULL;
	sim_cancel(sim, &router->wake);
	for (size_t i = 0; i < router->port_count; i++)
		router->ports[i]->bfd_watches = router->ports[i]->bfd_up = 0;
	if (keep_labels)
		sim_dataplane_retain(router);
	else
		sim_dataplane_flush(router);
}

void sim_stop(struct sim *sim, const char *name)
{
	struct sim_router *router = sim_router_named(sim, name);

	sim_note(sim, "%s is killed", name);
	sim_router_kill(sim, router, router->rsvp && router->rsvp->config.graceful_restart);
}

void sim_start(struct sim *sim, const char *name)
{
	struct sim_router *router = sim_router_named(sim, name);

	if (router->rsvp || router->unpowered)
		sim_fail(sim, "%s cannot start: it runs already, or has no power", name);
	sim_note(sim, "%s starts", name);
	start(sim, router);
}

bool sim_running(struct sim *sim, const char *name)
{
	const struct sim_router *router = sim_router_named(sim, name);

	return router->rsvp || router->wants_start;
}

struct rsvp *sim_rsvp(struct sim *sim, const char *name)
{
	struct sim_router *router = sim_router_named(sim, name);

	sim_router_prepare(sim, router);
	if (!router->rsvp)
		sim_fail(sim, "%s does not run", name);
	return sim_engine(router);
}

struct rsvp_config *sim_config(struct sim *sim, const char *name)
{
	struct sim_router *router = sim_router_named(sim, name);

	router->config_changed = true;
	return &router->config;
}

struct tunnel_settings *sim_tunnel_settings(struct sim *sim, const char *name)
{
	struct sim_router *router = sim_router_named(sim, name);

	router->config_changed = true;
	return &router->tunnel_settings;
}

struct sim_port_config *sim_port(struct sim *sim, const char *router, const char *toward)
{
	struct sim_port *port = sim_port_toward(sim, sim_router_named(sim, router), toward);

	port->config_changed = true;
	return &port->config;
}

void sim_make_legacy(struct sim *sim, const char *router)
{
	struct rsvp_config *config = sim_config(sim, router);

	config->hellos = false;
	config->refresh_reduction = false;
	config->summary_frr = false;
	config->ri_rsvp = false;
	config->restart_helper = false;
}

struct rsvp_interface *sim_interface(struct sim *sim, const char *router, const char *toward)
{
	const struct sim_port *port = sim_port_toward(sim, sim_router_named(sim, router), toward);

	return rsvp_interface_by_name(sim_rsvp(sim, router), port->name);
}

size_t sim_notifications(struct sim *sim, const char *router, enum rsvp_notification_kind kind)
{
	return sim_router_named(sim, router)->notifications[kind];
}

struct neighbor_search {
	const struct ipaddr *addr;
	const struct rsvp_interface *interface;
	const struct rsvp_neighbor *found;
};

static void compare_neighbor(const struct rsvp_neighbor *neighbor, void *arg)
{
	struct neighbor_search *search = arg;

	if (neighbor->interface == search->interface &&
	    ipaddr_is_same(&neighbor->addr, search->addr))
		search->found = neighbor;
}

const struct rsvp_neighbor *sim_neighbor(struct sim *sim, const char *router, const char *toward)
{
	const struct sim_port *port = sim_port_toward(sim, sim_router_named(sim, router), toward);
	struct neighbor_search search = {
		.addr = &port->far->address[sim->family],
		.interface = sim_interface(sim, router, toward),
	};

	rsvp_neighbors_walk(sim_rsvp(sim, router), compare_neighbor, &search);
	return search.found;
}
