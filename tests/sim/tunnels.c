// SPDX-License-Identifier: GPL-2.0-or-later
/* The tunnels that tests configure, and what has become of them. */
#include <zebra.h>

#include "lib/jhash.h"

#include "tests/sim/world.h"

static int name_compare(const struct sim_tunnel *a, const struct sim_tunnel *b)
{
	return strcmp(a->config.name, b->config.name);
}

static uint32_t name_hash(const struct sim_tunnel *tunnel)
{
	return jhash(tunnel->config.name, strlen(tunnel->config.name), 0);
}

DECLARE_HASH(sim_tunnel_names, struct sim_tunnel, name_item, name_compare, name_hash);

void sim_tunnels_init(struct sim *sim)
{
	sim_tunnel_names_init(&sim->world->tunnel_names);
	sim_tunnel_list_init(&sim->world->tunnels);
}

void sim_tunnels_free(struct sim *sim)
{
	struct sim_tunnel *tunnel;

	while ((tunnel = sim_tunnel_list_pop(&sim->world->tunnels))) {
		sim_tunnel_names_del(&sim->world->tunnel_names, tunnel);
		XFREE(MTYPE_SIM, tunnel->hops);
		XFREE(MTYPE_SIM, tunnel);
	}
}

static struct sim_tunnel *find_tunnel(struct sim *sim, const char *name)
{
	struct sim_tunnel key = {};

	strlcpy(key.config.name, name, sizeof(key.config.name));
	return sim_tunnel_names_find(&sim->world->tunnel_names, &key);
}

struct sim_tunnel *sim_tunnel_named(struct sim *sim, const char *name)
{
	struct sim_tunnel *tunnel = find_tunnel(sim, name);

	if (!tunnel)
		sim_fail(sim, "there is no tunnel %s", name);
	return tunnel;
}

/* A host of 198.18.0.0/16 or of 2001:db8:ffff::/112. */
static struct prefix route_of(enum rsvp_family family, uint16_t tunnel_id)
{
	uint8_t high = tunnel_id >> 8, low = tunnel_id & 0xff;

	if (family == RSVP_IPV4)
		return (struct prefix){ .family = AF_INET,
					.prefixlen = IPV4_MAX_BITLEN,
					.u.val = { 198, 18, high, low } };
	return (struct prefix){ .family = AF_INET6,
				.prefixlen = IPV6_MAX_BITLEN,
				.u.val = { 0x20, 0x01, 0x0d, 0xb8, 0xff, 0xff, [14] = high, low } };
}

static struct sim_tunnel *get_tunnel(struct sim *sim, const char *name)
{
	struct sim_tunnel *tunnel = find_tunnel(sim, name);

	if (tunnel)
		return tunnel;
	tunnel = XCALLOC(MTYPE_SIM, sizeof(*tunnel));
	tunnel_config_defaults(&tunnel->config);
	strlcpy(tunnel->config.name, name, sizeof(tunnel->config.name));
	strlcpy(tunnel->path.name, name, sizeof(tunnel->path.name));
	tunnel->config.tunnel_id = sim_tunnel_list_count(&sim->world->tunnels) + 1;
	tunnel->route = route_of(sim->family, tunnel->config.tunnel_id);
	tunnel->config.routes = &tunnel->route;
	tunnel->config.route_count = 1;
	sim_tunnel_names_add(&sim->world->tunnel_names, tunnel);
	sim_tunnel_list_add_tail(&sim->world->tunnels, tunnel);
	return tunnel;
}

static struct tunnel_hop parse_hop(struct sim *sim, struct sim_router **at, char *word)
{
	char *loose = strchr(word, '?');
	const struct sim_port *port;

	if (loose) {
		*loose = '\0';
		*at = sim_router_named(sim, word);
		return (struct tunnel_hop){ .address = (*at)->id[sim->family], .loose = true };
	}
	port = sim_port_toward(sim, *at, word)->far;
	*at = port->router;
	return (struct tunnel_hop){
		.address = port->address[sim->family],
		.interface_id = port->link->unnumbered ? port->ifindex : 0,
	};
}

static void parse_path(struct sim *sim, struct sim_tunnel *tunnel, const char *text)
{
	struct tunnel_hop hops[TUNNEL_MAX_HOPS];
	struct sim_router *at = NULL;
	bool dynamic = false;
	size_t count = 0;
	char word[IFNAMSIZ];
	int length;

	for (; count < TUNNEL_MAX_HOPS && sscanf(text, "%15s%n", word, &length) == 1;
	     text += length) {
		if (!at)
			at = tunnel->head = sim_router_named(sim, word);
		else if (strcmp(word, "*") == 0)
			dynamic = true;
		else if (dynamic)
			at = sim_router_named(sim, word);
		else
			hops[count++] = parse_hop(sim, &at, word);
	}
	if (!at)
		sim_fail(sim, "tunnel %s has no path", tunnel->config.name);

	tunnel->tail = at;
	tunnel->config.destination = at->id[sim->family];
	tunnel->config.options = &tunnel->option;
	tunnel->config.option_count = 1;
	strlcpy(tunnel->option.explicit_path, count ? tunnel->path.name : "", TUNNEL_NAME_SIZE);
	tunnel->hops = XREALLOC(MTYPE_SIM, tunnel->hops, (count + 1) * sizeof(hops[0]));
	memcpy(tunnel->hops, hops, count * sizeof(hops[0]));
	tunnel->path.hops = tunnel->hops;
	tunnel->path.hop_count = count;
}

static struct tunnel_config *edit(struct sim *sim, struct sim_tunnel *tunnel)
{
	tunnel->changed = sim->world->tunnels_changed = true;
	return &tunnel->config;
}

struct tunnel_config *sim_tunnel(struct sim *sim, const char *name, const char *path)
{
	struct sim_tunnel *tunnel = get_tunnel(sim, name);

	sim_note(sim, "tunnel %s (%u) is configured: %s", name, tunnel->config.tunnel_id, path);
	parse_path(sim, tunnel, path);
	tunnel->deleted = false;
	return edit(sim, tunnel);
}

struct tunnel_config *sim_bypass(struct sim *sim, const char *name, const char *path,
				 const char *protects)
{
	struct tunnel_config *config = sim_tunnel(sim, name, path);
	const struct sim_port *port =
		sim_port_toward(sim, sim_tunnel_named(sim, name)->head, protects);

	config->kind = TUNNEL_BYPASS;
	config->route_count = 0;
	strlcpy(config->protected_interface, port->name, sizeof(config->protected_interface));
	return config;
}

struct tunnel_config *sim_tunnel_config(struct sim *sim, const char *name)
{
	return edit(sim, sim_tunnel_named(sim, name));
}

void sim_tunnel_delete(struct sim *sim, const char *name)
{
	struct sim_tunnel *tunnel = sim_tunnel_named(sim, name);
	struct rsvp *rsvp = sim_engine(tunnel->head);

	sim_note(sim, "tunnel %s is deleted", name);
	tunnel->deleted = true;
	if (rsvp) {
		tunnel_delete(rsvp, tunnel->config.kind, name);
		explicit_path_delete(rsvp, name);
	}
}

void sim_tunnels_apply(struct sim *sim, const struct sim_router *restarted)
{
	struct sim_tunnel *tunnel;

	if (!sim->world->tunnels_changed && !restarted)
		return;
	frr_each (sim_tunnel_list, &sim->world->tunnels, tunnel) {
		if (tunnel->deleted || !tunnel->head->rsvp ||
		    !(tunnel->changed || tunnel->head == restarted))
			continue;
		tunnel->changed = false;
		if (tunnel->path.hop_count)
			explicit_path_apply(sim_engine(tunnel->head), &tunnel->path);
		tunnel_apply(sim_engine(tunnel->head), &tunnel->config);
	}
	sim->world->tunnels_changed = false;
}

bool sim_tunnel_has_session(const struct sim_tunnel *tunnel, const struct rsvp_session *session)
{
	return session->tunnel_id == tunnel->config.tunnel_id &&
	       ipaddr_is_same(&session->endpoint, &tunnel->config.destination) &&
	       ipaddr_is_same(&session->extended_id,
			      &tunnel->head->id[rsvp_family_of(&session->endpoint)]);
}

struct tunnel_status sim_tunnel_status(struct sim *sim, const char *name)
{
	const struct sim_tunnel *wish = sim_tunnel_named(sim, name);
	struct rsvp *rsvp = sim_rsvp(sim, wish->head->name);
	const struct tunnel *tunnel = tunnel_find(rsvp, wish->config.kind, name);
	struct tunnel_status status;

	if (!tunnel)
		sim_fail(sim, "%s has no tunnel %s", wish->head->name, name);
	tunnel_status(rsvp, tunnel, &status);
	return status;
}

/* By its route; a bypass has none, and is entered as its LSP says. */
static bool entrance(struct sim *sim, const struct sim_tunnel *tunnel,
		     struct rsvp_forwarding *forwarding)
{
	const struct tunnel_config *config = &tunnel->config;
	const struct sim_entry *route;
	const struct lsp *lsp;

	if (!config->route_count) {
		lsp = sim_tunnel_status(sim, config->name).lsp;
		return lsp && lsp_forwarding(tunnel->head->rsvp, lsp, forwarding);
	}
	route = sim_entry_find(tunnel->head, MPLS_INVALID_LABEL, config->routes);
	if (route && route->path_count)
		*forwarding = route->paths[0];
	return route && route->path_count;
}

/* NULL if a packet gets to the tail. */
static const char *follow(struct sim *sim, const struct sim_tunnel *tunnel, char *visited)
{
	struct sim_journey journey = { .at = tunnel->head, .visited = visited };
	struct rsvp_forwarding forwarding;

	if (!entrance(sim, tunnel, &forwarding))
		return "no route";
	if (!sim_travel(&journey, sim_nexthop_in_use(tunnel->head, &forwarding)))
		return journey.fault;
	return journey.at == tunnel->tail ? NULL : "not the tail";
}

const char *sim_path(struct sim *sim, const char *name)
{
	const struct sim_tunnel *tunnel = sim_tunnel_named(sim, name);
	char *text = sim_text(sim);
	const char *fault;

	strlcpy(text, tunnel->head->name, SIM_TEXT_SIZE);
	fault = follow(sim, tunnel, text);
	if (fault)
		snprintf(text + strlen(text), SIM_TEXT_SIZE - strlen(text), " (%s)", fault);
	return text;
}

bool sim_delivers(struct sim *sim, const char *name)
{
	return !follow(sim, sim_tunnel_named(sim, name), NULL);
}

static const struct lsp *newest_lsp(const struct sim_router *router,
				    const struct sim_tunnel *tunnel)
{
	struct rsvp_session key = {
		.endpoint = tunnel->config.destination,
		.extended_id = tunnel->head->id[rsvp_family_of(&tunnel->config.destination)],
		.tunnel_id = tunnel->config.tunnel_id,
	};
	const struct lsp_session *session =
		router->rsvp ? lsp_session_find(router->rsvp, &key) : NULL;

	return session ? lsp_siblings_const_last(&session->lsps) : NULL;
}

const struct lsp *sim_lsp(struct sim *sim, const char *router, const char *tunnel)
{
	return newest_lsp(sim_router_named(sim, router), sim_tunnel_named(sim, tunnel));
}

const char *sim_holders(struct sim *sim, const char *name)
{
	const struct sim_tunnel *tunnel = sim_tunnel_named(sim, name);
	char *text = sim_text(sim);

	for (size_t i = 0; i < sim->world->router_count; i++) {
		if (!newest_lsp(sim->world->routers[i], tunnel))
			continue;
		strlcat(text, text[0] ? " " : "", SIM_TEXT_SIZE);
		strlcat(text, sim->world->routers[i]->name, SIM_TEXT_SIZE);
	}
	return text;
}
