// SPDX-License-Identifier: GPL-2.0-or-later
/* What must hold in any network that has come to rest. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/protect/merge.h"
#include "tests/sim/invariants.h"
#include "tests/sim/world.h"

struct audit {
	struct sim *sim;
	char *text; /* of SIM_TEXT_SIZE bytes */
};

static bool PRINTFRR(2, 3) violated(const struct audit *audit, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintfrr(audit->text, SIM_TEXT_SIZE, format, args);
	va_end(args);
	return false;
}

static bool lsp_violated(const struct audit *audit, const struct sim_router *router,
			 const struct lsp *lsp, const char *what, const char *detail)
{
	char text[LSP_TEXT_SIZE];

	return violated(audit, "%s: %s: %s%s", what, router->name,
			lsp_text(lsp, text, sizeof(text)), detail);
}

struct sim_router *sim_next_router(struct sim *sim, const struct lsp_nhop *nhop)
{
	struct sim_port *port;

	return nhop->peer ? sim_owner(sim, &lsp_nhop_neighbor(nhop)->addr, &port) : NULL;
}

const struct lsp *sim_same_lsp(const struct sim_router *router, const struct lsp *lsp)
{
	if (!router || !router->rsvp)
		return NULL;
	return lsp_find(router->rsvp, &lsp->session->key, &lsp->sender);
}

/* Whether `upstream` keeps a Path alive at `router`. */
static bool sends_path(struct sim *sim, const struct lsp *upstream, const struct sim_router *router)
{
	const struct lsp_nhop *hops[] = { &upstream->nhop,
					  upstream->backup ? &upstream->backup->hop : NULL };

	for (size_t i = 0; i < array_size(hops); i++)
		if (hops[i] && hops[i]->path_state.neighbor &&
		    sim_next_router(sim, hops[i]) == router)
			return true;
	return false;
}

static bool waits_for_a_lost_tear(struct sim *sim, const struct sim_router *router,
				  const struct lsp *lsp)
{
	struct sim_port *port;

	/* One that sends no Remote PathTear loses a tear with a link that fails silently. */
	if (!lsp->phops->retained ||
	    !(sim->world->tears_may_be_lost ||
	      sim_owner(sim, &lsp_phop_neighbor(lsp->phops)->addr, &port)->habits.no_ready_object))
		return false;
	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next)
		if (mp_binding_role(binding) &&
		    (router->habits.strict ||
		     sim_owner(sim, &binding->group->ready.key.source, &port)->habits.strict))
			return true;
	return false;
}

/* Live: an unbroken chain of Paths leads to it from its head end. */
static bool is_live(struct sim *sim, const struct sim_router *router, const struct lsp *lsp,
		    size_t hops_left)
{
	if (lsp->role == LSP_INGRESS || waits_for_a_lost_tear(sim, router, lsp))
		return true;
	for (const struct lsp_phop *phop = lsp->phops; phop && hops_left; phop = phop->next) {
		struct sim_port *port;
		const struct sim_router *previous =
			sim_owner(sim, &lsp_phop_neighbor(phop)->addr, &port);
		const struct lsp *upstream = sim_same_lsp(previous, lsp);

		if (upstream && sends_path(sim, upstream, router) &&
		    is_live(sim, previous, upstream, hops_left - 1))
			return true;
	}
	return false;
}

static bool reaches_tail(const struct audit *audit, struct sim_router *router,
			 const struct lsp *lsp, const struct rsvp_nexthop *via, const char *what)
{
	char visited[SIM_TEXT_SIZE] = ", by way of";
	struct sim_journey journey = { .at = router, .visited = visited };
	struct sim_port *port;

	if (sim_travel(&journey, via) &&
	    journey.at == sim_owner(audit->sim, &lsp->session->key.endpoint, &port))
		return true;
	strlcat(visited, ": ", sizeof(visited));
	strlcat(visited, journey.fault ? journey.fault : "not the tail", sizeof(visited));
	return lsp_violated(audit, router, lsp, what, visited);
}

/* Whatever is left of `via` beyond the labels of the bypass must be the next router's label. */
static bool has_label_of_next(const struct audit *audit, struct sim_router *router,
			      const struct lsp *lsp, const struct rsvp_nexthop *via,
			      const struct bypass *bypass)
{
	struct rsvp_nexthop carrier = bypass ? bypass->via : *via;
	struct sim_journey journey = { .at = router };
	const struct lsp *next;

	if (!bypass)
		carrier.label_count = 0;
	next = sim_travel(&journey, &carrier) ? sim_same_lsp(journey.at, lsp) : NULL;
	if (next && (via->label_count == carrier.label_count
			     ? next->in_label < MPLS_LABEL_UNRESERVED_MIN
			     : via->labels[via->label_count - 1] == next->in_label))
		return true;
	return lsp_violated(audit, router, lsp, "wrong label", bypass ? ", on the bypass" : "");
}

static bool lsp_forwards(const struct audit *audit, struct sim_router *router,
			 const struct lsp *lsp)
{
	struct protection_status protection;
	struct rsvp_forwarding forwarding;
	const struct sim_entry *entry;

	if (lsp->role == LSP_TRANSIT) {
		entry = sim_entry_find(router, lsp->in_label, NULL);
		if (!entry || !entry->path_count)
			return lsp_violated(audit, router, lsp, "up without a label entry", "");
		forwarding = entry->paths[0];
	} else if (!lsp_forwarding(router->rsvp, lsp, &forwarding)) {
		return lsp_violated(audit, router, lsp, "up without a way out", "");
	}

	protection_status(router->rsvp, lsp, &protection);
	if (!reaches_tail(audit, router, lsp, sim_nexthop_in_use(router, &forwarding),
			  "packets are lost") ||
	    !has_label_of_next(audit, router, lsp, &forwarding.primary,
			       lsp->backup ? protection.bypass : NULL))
		return false;
	return !forwarding.backup.ifindex ||
	       (reaches_tail(audit, router, lsp, &forwarding.backup, "the backup loses packets") &&
		has_label_of_next(audit, router, lsp, &forwarding.backup, protection.bypass));
}

static bool lsps_are_live(const struct audit *audit, struct sim_router *router)
{
	struct lsp *lsp;

	frr_each (lsp_list, &router->rsvp->lsps->all, lsp) {
		if (!is_live(audit->sim, router, lsp, audit->sim->world->router_count))
			return lsp_violated(audit, router, lsp, "stale state", "");
		if (lsp->up && lsp->role != LSP_EGRESS && !lsp_forwards(audit, router, lsp))
			return false;
	}
	return true;
}

static bool labels_are_used(const struct audit *audit, struct sim_router *router)
{
	size_t labels = sim_label_count(audit->sim, router->name), used = 0;
	struct sim_tunnel *tunnel;
	struct lsp *lsp;

	frr_each (lsp_list, &router->rsvp->lsps->all, lsp)
		used += lsp->in_label != MPLS_INVALID_LABEL &&
			sim_entry_find(router, lsp->in_label, NULL);
	frr_each (sim_tunnel_list, &audit->sim->world->tunnels, tunnel)
		used += tunnel->head == router && !tunnel->deleted &&
			tunnel->config.binding_label &&
			sim_entry_find(router, tunnel->config.binding_label, NULL);
	if (labels != used)
		return violated(audit, "stale label: %s has %zu and uses %zu", router->name, labels,
				used);
	return true;
}

/* Each LSP counts toward the most, and toward the least those that are sure to hold their own. */
static bool bandwidth_is_used(const struct audit *audit, const struct sim_port *port)
{
	struct rsvp *rsvp = port->router->rsvp;
	const struct rsvp_interface *interface = rsvp_interface_by_name(rsvp, port->name);
	uint64_t held = interface->bandwidth.held[RSVP_LOWEST_PRIORITY], least = 0, most = 0;
	struct lsp *lsp;

	frr_each (lsp_list, &rsvp->lsps->all, lsp) {
		if (!lsp->nhop.peer || lsp_nhop_neighbor(&lsp->nhop)->interface != interface)
			continue;
		most += lsp_bandwidth(lsp);
		if (lsp->up && !lsp->backup && !lsp->soft_preempted &&
		    lsp == lsp_siblings_first(&lsp->session->lsps))
			least += lsp_bandwidth(lsp);
	}
	if (held < least || held > MIN(most, rsvp_interface_reservable(interface)))
		return violated(audit,
				"wrong bandwidth: %s holds %" PRIu64 " on %s for LSPs of %" PRIu64
				" to %" PRIu64,
				port->router->name, held, port->name, least, most);
	return true;
}

static bool has_room(const struct sim_port *port, const struct tunnel_config *config)
{
	const struct rsvp_interface *interface;

	if (!port->link->passes || !port->far->router->rsvp || !port->config.enabled ||
	    !port->far->config.enabled)
		return false;
	interface = rsvp_interface_by_name(port->router->rsvp, port->name);
	return rsvp_interface_unreserved(interface, config->constraints.priority) >=
	       config->constraints.bandwidth;
}

static bool has_any_path(const struct sim_router *from, const struct sim_tunnel *tunnel,
			 bool visited[SIM_MAX_ROUTERS])
{
	if (from == tunnel->tail)
		return true;
	visited[from->index] = true;
	for (size_t i = 0; i < from->port_count; i++) {
		const struct sim_port *port = from->ports[i];

		if (!visited[port->far->router->index] && has_room(port, &tunnel->config) &&
		    has_any_path(port->far->router, tunnel, visited))
			return true;
	}
	return false;
}

/* Judged on the network itself, not by the head end's own computation. */
static bool can_be_up(struct sim *sim, const struct sim_tunnel *tunnel)
{
	bool visited[SIM_MAX_ROUTERS] = {};

	if (!tunnel->path.hop_count)
		return tunnel->config.kind == TUNNEL_REGULAR &&
		       has_any_path(tunnel->head, tunnel, visited);
	for (size_t i = 0; i < tunnel->path.hop_count; i++) {
		const struct tunnel_hop *hop = &tunnel->hops[i];
		struct sim_port *port;
		const struct sim_router *router = sim_owner(sim, &hop->address, &port);

		if (hop->interface_id)
			port = sim_port_by_index(router, (ifindex_t)hop->interface_id);
		if (!port || !has_room(port->far, &tunnel->config))
			return false;
	}
	return true;
}

static bool tunnel_is_right(const struct audit *audit, const struct sim_tunnel *tunnel)
{
	const char *name = tunnel->config.name;
	struct tunnel_status status = {};
	char path[SIM_TEXT_SIZE];

	if (!tunnel->head->rsvp)
		return true;
	if (!tunnel->deleted)
		status = sim_tunnel_status(audit->sim, name);

	if (status.up && !sim_delivers(audit->sim, name)) {
		strlcpy(path, sim_path(audit->sim, name), sizeof(path));
		return violated(audit, "packets are lost: tunnel %s is up, and goes %s", name,
				path);
	}
	if (!status.up && sim_entry_find(tunnel->head, MPLS_INVALID_LABEL, &tunnel->route))
		return violated(audit, "stale route: tunnel %s is down", name);
	if (tunnel->deleted && sim_lsp(audit->sim, tunnel->head->name, name))
		return violated(audit, "stale state: tunnel %s is deleted", name);
	if (!status.up && !tunnel->deleted && !tunnel->config.shutdown &&
	    can_be_up(audit->sim, tunnel))
		return violated(audit, "needlessly down: tunnel %s: %s", name, status.reason);
	return true;
}

static bool router_is_right(const struct audit *audit, struct sim_router *router)
{
	if (!lsps_are_live(audit, router) || !labels_are_used(audit, router))
		return false;
	for (size_t i = 0; i < router->port_count; i++)
		if (!bandwidth_is_used(audit, router->ports[i]))
			return false;
	return true;
}

const char *sim_violation(struct sim *sim)
{
	struct sim_world *world = sim->world;
	struct audit audit = { .sim = sim, .text = sim_text(sim) };
	struct sim_tunnel *tunnel;

	for (size_t i = 0; i < world->router_count; i++)
		if (world->routers[i]->rsvp && !router_is_right(&audit, world->routers[i]))
			return audit.text;
	frr_each (sim_tunnel_list, &world->tunnels, tunnel)
		if (!tunnel_is_right(&audit, tunnel))
			return audit.text;
	return audit.text;
}
