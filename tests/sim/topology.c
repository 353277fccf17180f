// SPDX-License-Identifier: GPL-2.0-or-later
/* Routers, links and their addresses, and finding them by name. */
#include <zebra.h>

#include "tests/sim/world.h"

#define DEFAULT_METRIC 10
#define ROUTER_ID_NETWORK 255
#define SECOND_LOOPBACK_NETWORK 254

/* 10.network.0.host and 2001:db8:network::host */
static void make_addresses(struct ipaddr addresses[RSVP_FAMILIES], size_t network, size_t host)
{
	addresses[RSVP_IPV4] = (struct ipaddr){
		.ipa_type = IPADDR_V4,
		.ip.addrbytes = { 10, network, 0, host },
	};
	addresses[RSVP_IPV6] = (struct ipaddr){
		.ipa_type = IPADDR_V6,
		.ip.addrbytes = { 0x20, 0x01, 0x0d, 0xb8, 0, network, [15] = host },
	};
}

struct sim_router *sim_owner(struct sim *sim, const struct ipaddr *addr, struct sim_port **port)
{
	const struct sim_world *world = sim->world;
	enum rsvp_family family = rsvp_family_of(addr);
	size_t network = addr->ip.addrbytes[family == RSVP_IPV6 ? 5 : 1];
	size_t host = addr->ip.addrbytes[family == RSVP_IPV6 ? 15 : 3];

	*port = NULL;
	if (host < 1 || host > world->router_count)
		return NULL;
	if (ipaddr_is_same(addr, &world->routers[host - 1]->id[family]) ||
	    ipaddr_is_same(addr, &world->routers[host - 1]->second_loopback[family]))
		return world->routers[host - 1];
	if (network < 1 || network > world->link_count)
		return NULL;
	for (int end = 0; end < 2; end++)
		if (ipaddr_is_same(addr, &world->links[network - 1]->ends[end].address[family]))
			*port = &world->links[network - 1]->ends[end];
	return *port ? (*port)->router : NULL;
}

static struct sim_router *find_router(const struct sim *sim, const char *name)
{
	for (size_t i = 0; i < sim->world->router_count; i++)
		if (strcmp(sim->world->routers[i]->name, name) == 0)
			return sim->world->routers[i];
	return NULL;
}

static struct sim_router *get_router(struct sim *sim, const char *name)
{
	struct sim_world *world = sim->world;
	struct sim_router *router = find_router(sim, name);

	if (router)
		return router;
	if (world->router_count == SIM_MAX_ROUTERS)
		sim_fail(sim, "more than %d routers", SIM_MAX_ROUTERS);

	router = XCALLOC(MTYPE_SIM, sizeof(*router));
	router->sim = sim;
	router->index = world->router_count;
	router->wants_start = true;
	strlcpy(router->name, name, sizeof(router->name));
	make_addresses(router->id, ROUTER_ID_NETWORK, router->index + 1);
	make_addresses(router->second_loopback, SECOND_LOOPBACK_NETWORK, router->index + 1);
	rsvp_config_defaults(&router->config);
	tunnel_settings_defaults(&router->tunnel_settings);
	sim_dataplane_init(router);
	world->routers[world->router_count++] = router;
	return router;
}

static void add_port(struct sim *sim, struct sim_link *link, int end, struct sim_router *router,
		     const struct sim_router *far)
{
	struct sim_port *port = &link->ends[end];
	uint8_t parallel = 1;

	if (router->port_count == SIM_MAX_PORTS)
		sim_fail(sim, "%s has more than %d links", router->name, SIM_MAX_PORTS);
	for (size_t i = 0; i < router->port_count; i++)
		parallel += router->ports[i]->far->router == far;
	if (parallel > 1)
		snprintf(port->name, sizeof(port->name), "to%s#%u", far->name, parallel);
	else
		snprintf(port->name, sizeof(port->name), "to%s", far->name);

	port->router = router;
	port->link = link;
	port->far = &link->ends[!end];
	port->ifindex = (ifindex_t)(SIM_FIRST_IFINDEX + router->port_count);
	port->carrier = true;
	port->config = (struct sim_port_config){ .enabled = true, .mtu = 1500 };
	rsvp_interface_config_defaults(&port->config.rsvp);
	make_addresses(port->address, link->unnumbered ? ROUTER_ID_NETWORK : sim->world->link_count,
		       router->index + 1);
	for (int priority = 0; priority < RSVP_PRIORITIES; priority++)
		port->unreserved[priority] = SIM_LINK_BANDWIDTH;
	router->ports[router->port_count++] = port;
}

static void add_link(struct sim *sim, const char *text)
{
	char first[SIM_NAME_SIZE], second[SIM_NAME_SIZE], joint[2];
	const char *metric = strchr(text, ':');
	struct sim_router *a, *b;
	struct sim_link *link;

	if (sscanf(text, "%7[A-Za-z0-9]%1[-~]%7[A-Za-z0-9]", first, joint, second) != 3 ||
	    strcmp(first, second) == 0)
		sim_fail(sim, "'%s' is not a link", text);
	if (sim->world->link_count == SIM_MAX_LINKS)
		sim_fail(sim, "more than %d links", SIM_MAX_LINKS);

	a = get_router(sim, first);
	b = get_router(sim, second);
	link = XCALLOC(MTYPE_SIM, sizeof(*link));
	link->metric = metric ? strtoul(metric + 1, NULL, 10) : DEFAULT_METRIC;
	link->unnumbered = joint[0] == '~';
	link->passes = link->in_igp = true;
	sim->world->links[sim->world->link_count++] = link;
	add_port(sim, link, 0, a, b);
	add_port(sim, link, 1, b, a);
}

void sim_topology(struct sim *sim, const char *links)
{
	char word[32];
	int length;

	for (; sscanf(links, "%31s%n", word, &length) == 1; links += length)
		add_link(sim, word);
}

void sim_topology_free(struct sim *sim)
{
	for (size_t i = 0; i < sim->world->link_count; i++)
		XFREE(MTYPE_SIM, sim->world->links[i]);
	for (size_t i = 0; i < sim->world->router_count; i++)
		XFREE(MTYPE_SIM, sim->world->routers[i]);
}

struct sim_router *sim_router_named(struct sim *sim, const char *name)
{
	struct sim_router *router = find_router(sim, name);

	if (!router)
		sim_fail(sim, "there is no router %s", name);
	return router;
}

struct sim_port *sim_port_toward(struct sim *sim, const struct sim_router *router,
				 const char *toward)
{
	for (size_t i = 0; i < router->port_count; i++)
		if (strcmp(router->ports[i]->name + strlen("to"), toward) == 0)
			return router->ports[i];
	sim_fail(sim, "there is no link %s-%s", router->name, toward);
}

struct sim_port *sim_port_by_index(const struct sim_router *router, ifindex_t ifindex)
{
	size_t index = (size_t)ifindex - SIM_FIRST_IFINDEX;

	return index < router->port_count ? router->ports[index] : NULL;
}

size_t sim_router_count(const struct sim *sim)
{
	return sim->world->router_count;
}

const char *sim_router_name(const struct sim *sim, size_t index)
{
	return sim->world->routers[index]->name;
}

const struct ipaddr *sim_id(struct sim *sim, const char *router)
{
	return &sim_router_named(sim, router)->id[sim->family];
}

const struct ipaddr *sim_address(struct sim *sim, const char *router, const char *toward)
{
	return &sim_port_toward(sim, sim_router_named(sim, router), toward)->address[sim->family];
}
