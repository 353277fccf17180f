// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A random network with a random history, in three acts. It is set up. One link or router fails,
 * and each LSP with a ready bypass has to survive. Then many things go wrong at once, over a bad
 * network. After each act it has to come to rest, long before a long refresh could help.
 */
#include <zebra.h>

#include "rsvpd/protect/status.h"
#include "tests/sim/invariants.h"
#include "tests/sim/random_network.h"
#include "tests/sim/scenario.h"

#define MOST_FIRST_TUNNELS 6
#define MEGABITS 1000000ULL

#define PATIENCE_MS MINUTES(8)

struct scenario {
	struct sim *sim;
	struct sim_world *world;
	bool bfd;
	bool crowded; /* so that tunnels preempt each other */
	size_t tunnel_count;
	const struct sim_tunnel *victim; /* most trouble is aimed at it, so that troubles meet */
	struct scenario_totals *totals;
};

/* One link, or else one router. */
struct failure {
	struct sim_link *link;
	struct sim_router *router;
};

static struct sim_router *any_router(const struct scenario *scenario)
{
	return scenario->world->routers[sim_random(scenario->sim, scenario->world->router_count)];
}

static const char *link_name(const struct sim_port *port, char name[SIM_TEXT_SIZE])
{
	snprintf(name, SIM_TEXT_SIZE, "%s-%s", port->router->name, port->name + strlen("to"));
	return name;
}

/* Tunnels. */

/* A walk that visits no router twice. Returns where it ends. */
static struct sim_router *wander(struct sim *sim, struct sim_router *at, char *path)
{
	bool visited[SIM_MAX_ROUTERS] = {};
	uint32_t hops = sim_one_in(sim, 8) ? 1 : 2 + sim_random(sim, 5);

	strlcpy(path, at->name, SIM_TEXT_SIZE);
	for (int tries = 0; hops && tries < 20; tries++) {
		const struct sim_port *port = at->ports[sim_random(sim, at->port_count)];

		visited[at->index] = true;
		if (visited[port->far->router->index])
			continue;
		strlcat(path, " ", SIM_TEXT_SIZE);
		strlcat(path, port->name + strlen("to"), SIM_TEXT_SIZE);
		at = port->far->router;
		hops--;
	}
	return at;
}

static void draw_demand(const struct scenario *scenario, struct tunnel_config *config)
{
	struct sim *sim = scenario->sim;

	config->constraints.bandwidth =
		MEGABITS * (scenario->crowded ? 1 + 199 * sim_random(sim, 5) : sim_random(sim, 20));
	config->constraints.priority = config->hold_priority = 7 - sim_random(sim, 4);
	config->soft_preemption = sim_one_in(sim, 3);
	config->protection = sim_one_in(sim, 6)	  ? TUNNEL_PROTECT_NONE
			     : sim_one_in(sim, 4) ? TUNNEL_PROTECT_LINK
						  : TUNNEL_PROTECT_NODE;
	sim_note(sim, "tunnel %s has %" PRIu64 "m at priority %u, protection %d", config->name,
		 (uint64_t)(config->constraints.bandwidth / MEGABITS), config->hold_priority,
		 config->protection);
}

static struct tunnel_config *new_tunnel(struct scenario *scenario, const char *path)
{
	char name[TUNNEL_NAME_SIZE];

	snprintf(name, sizeof(name), "T%zu", ++scenario->tunnel_count);
	return sim_tunnel(scenario->sim, name, path);
}

static void add_tunnel(struct scenario *scenario)
{
	struct sim *sim = scenario->sim;
	/* From a few neighbouring routers, so that they share links and fates. */
	struct sim_router *head = sim_one_in(sim, 3) ? any_router(scenario)
						     : scenario->world->routers[sim_random(sim, 4)];
	char path[SIM_TEXT_SIZE];
	const struct sim_router *tail = wander(sim, head, path);
	struct tunnel_config *config;

	if (sim->ted && sim_one_in(sim, 3))
		snprintf(path, sizeof(path), "%s * %s", head->name, tail->name);
	config = new_tunnel(scenario, path);
	draw_demand(scenario, config);
	if (!sim->ted && config->protection != TUNNEL_PROTECT_NONE)
		random_bypasses(sim, sim_tunnel_named(sim, config->name));
}

/* Coming to rest. */

static uint64_t network_count(const struct scenario *scenario, enum rsvp_counter counter)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < scenario->world->router_count; i++)
		if (scenario->world->routers[i]->rsvp)
			sum += scenario->world->routers[i]->rsvp->counters.events[counter];
	return sum;
}

/* It is at rest once the invariants hold twice, `hold_ms` apart. */
static void come_to_rest(struct sim *sim, uint64_t hold_ms)
{
	uint64_t deadline = sim->now + PATIENCE_MS;
	bool held = false;

	for (;;) {
		const char *violation;

		/* Not a round number, which could meet a tunnel's retries every time. */
		sim_run(sim, held ? hold_ms : 4999);
		violation = sim_violation(sim);
		if (held && !violation[0])
			return;
		held = !violation[0];
		if (!held && sim->now >= deadline)
			sim_fail(sim, "%s", violation);
	}
}

static void refresh_state(struct rsvp *rsvp, struct sent_state *state, bool long_ones)
{
	if ((state->refresh_ms == LONG_REFRESH_MS) == long_ones)
		sent_state_refresh(rsvp, state);
}

static void refresh_lsp(struct rsvp *rsvp, struct lsp *lsp, bool long_ones)
{
	for (struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
		refresh_state(rsvp, &phop->resv_state, long_ones);
	refresh_state(rsvp, &lsp->nhop.path_state, long_ones);
	if (lsp->backup)
		refresh_state(rsvp, &lsp->backup->hop.path_state, long_ones);
}

static void refresh_network(const struct scenario *scenario, bool long_ones)
{
	struct lsp *lsp;

	for (size_t i = 0; i < scenario->world->router_count; i++) {
		struct rsvp *rsvp = sim_engine(scenario->world->routers[i]);

		for (lsp = rsvp ? lsp_list_first(&rsvp->lsps->all) : NULL; lsp;
		     lsp = lsp_list_next(&rsvp->lsps->all, lsp))
			if (lsp->up)
				refresh_lsp(rsvp, lsp, long_ones);
	}
}

static uint64_t tears_sent(const struct scenario *scenario)
{
	uint64_t count = 0;

	for (size_t i = 0; i < scenario->world->router_count; i++) {
		const struct rsvp *rsvp = scenario->world->routers[i]->rsvp;

		count += rsvp ? rsvp->counters.messages.sent[RSVP_MSG_PATH_TEAR] : 0;
	}
	return count;
}

/* A NACK would show that two neighbours disagree, and had to wait for a long refresh to learn it. */
static void refresh_finds_nothing_amiss(const struct scenario *scenario)
{
	uint64_t nacks, tears;
	bool crossed;

	/* The short ones go first, and so stay out of it: LSPs that share a Resv cause a NACK. */
	refresh_network(scenario, false);
	/* So does a refresh that crosses a PathTear, and the check then starts over. */
	do {
		sim_run(scenario->sim, 200);
		nacks = network_count(scenario, RSVP_COUNT_NACKS_SENT);
		tears = tears_sent(scenario);
		crossed = false;
		sim_note(scenario->sim, "the long refreshes are brought forward");
		refresh_network(scenario, true);
		for (int ms = 0; ms < 200 && !crossed; ms++) {
			sim_run(scenario->sim, 1);
			if (network_count(scenario, RSVP_COUNT_NACKS_SENT) != nacks)
				sim_fail(scenario->sim,
					 "out of step: a refresh names state that is not there");
			crossed = tears_sent(scenario) != tears;
		}
	} while (crossed);
}

/* One failure. */

static struct sim_port *port_of(const struct sim_router *router, const struct lsp *lsp)
{
	const struct rsvp_neighbor *next = lsp->nhop.peer ? lsp_nhop_neighbor(&lsp->nhop) : NULL;

	return next && next->interface ? sim_port_by_index(router, next->interface->link.ifindex)
				       : NULL;
}

/* Follows an LSP to the router that has the failure just ahead of it; NULL if it has none. */
static const struct lsp *find_failure(const struct failure *failure, struct sim_router **router,
				      const struct lsp *lsp)
{
	const struct sim_port *port;

	while (lsp && (port = port_of(*router, lsp))) {
		if (port->link == failure->link || port->far->router == failure->router)
			return lsp;
		*router = port->far->router;
		lsp = sim_same_lsp(*router, lsp);
	}
	return NULL;
}

static bool has_ready_bypass(struct sim *sim, const struct sim_tunnel *tunnel,
			     const struct failure *failure)
{
	struct tunnel_status status = sim_tunnel_status(sim, tunnel->config.name);
	struct sim_router *plr = tunnel->head;
	const struct lsp *lsp = find_failure(failure, &plr, status.lsp);
	struct protection_status protection;

	if (!lsp || tunnel->head == failure->router)
		return false;
	protection_status(plr->rsvp, lsp, &protection);
	return protection.bypass && (failure->link || protection.node) &&
	       !find_failure(failure, &plr, protection.bypass->lsp);
}

static bool carries_victim(const struct scenario *scenario, const struct lsp *lsp)
{
	return sim_tunnel_has_session(scenario->victim, &lsp->session->key);
}

/* A link of an LSP: mostly of the victim, or else of any, bypasses included. */
static struct sim_port *busy_port(const struct scenario *scenario)
{
	struct sim_port *chosen = any_router(scenario)->ports[0];
	bool aimed = !sim_one_in(scenario->sim, 3);
	uint32_t seen = 0;
	struct lsp *lsp;

	for (size_t i = 0; i < scenario->world->router_count; i++) {
		const struct sim_router *router = scenario->world->routers[i];

		if (!router->rsvp)
			continue;
		frr_each (lsp_list, &router->rsvp->lsps->all, lsp)
			if (port_of(router, lsp) && (!aimed || carries_victim(scenario, lsp)) &&
			    sim_one_in(scenario->sim, ++seen))
				chosen = port_of(router, lsp);
	}
	return chosen;
}

static const struct sim_tunnel *any_tunnel(const struct scenario *scenario)
{
	char name[TUNNEL_NAME_SIZE];

	snprintf(name, sizeof(name), "T%u", 1 + sim_random(scenario->sim, scenario->tunnel_count));
	return sim_tunnel_named(scenario->sim, name);
}

static void pick_victim(struct scenario *scenario)
{
	for (int tries = 0; tries < 4; tries++) {
		scenario->victim = any_tunnel(scenario);
		if (scenario->victim->config.protection != TUNNEL_PROTECT_NONE &&
		    sim_delivers(scenario->sim, scenario->victim->config.name))
			return;
	}
}

static bool has_link_hellos(const struct sim_router *router)
{
	return router->config.hellos && !router->habits.no_link_hellos;
}

static bool notices_silence(const struct scenario *scenario, const struct sim_port *port)
{
	return scenario->bfd || (has_link_hellos(port->router) &&
				 has_link_hellos(port->far->router) && !port->link->unnumbered);
}

/* Returns how long the routers may take to notice. */
static uint64_t fail_once(const struct scenario *scenario, const struct sim_port *port,
			  const struct failure *failure)
{
	struct sim *sim = scenario->sim;
	bool silently = sim_one_in(sim, 3);
	char name[SIM_TEXT_SIZE];

	silently &= notices_silence(scenario, port);
	for (size_t i = 0; failure->router && i < failure->router->port_count; i++)
		silently &= notices_silence(scenario, failure->router->ports[i]);

	if (failure->router)
		sim_node_down(sim, failure->router->name, silently);
	else if (silently)
		sim_link_silent(sim, link_name(port, name));
	else
		sim_link_down(sim, link_name(port, name));
	if (!silently)
		return 100;
	return scenario->bfd ? 250 : SECONDS(35) + RESTART_MS;
}

/* Returns how many it has checked. A tunnel that moves may rightly preempt one that was repaired. */
static size_t check_survivors(struct sim *sim, struct sim_tunnel **watched, size_t count,
			      uint64_t failed_at)
{
	size_t checked = 0;

	for (size_t i = 0; i < count; i++) {
		const char *name = watched[i]->config.name;
		struct tunnel_status status = sim_tunnel_status(sim, name);

		if (watched[i]->preemptions)
			continue;
		if (!status.up || status.changed_at >= failed_at)
			sim_fail(sim, "torn down in spite of a ready bypass: tunnel %s", name);
		if (!sim_delivers(sim, name))
			sim_fail(sim,
				 "packets are lost in spite of a ready bypass: tunnel %s goes %s",
				 name, sim_path(sim, name));
		checked++;
	}
	return checked;
}

static void survive_one_failure(const struct scenario *scenario)
{
	struct sim *sim = scenario->sim;
	struct sim_port *port = busy_port(scenario);
	struct failure failure = {};
	struct sim_tunnel *watched[MOST_FIRST_TUNNELS], *tunnel;
	uint64_t failed_at = sim->now;
	size_t count = 0;

	if (sim_one_in(sim, 3))
		failure.router = port->far->router;
	else
		failure.link = port->link;
	frr_each (sim_tunnel_list, &scenario->world->tunnels, tunnel)
		if (has_ready_bypass(sim, tunnel, &failure)) {
			tunnel->preemptions = 0;
			watched[count++] = tunnel;
		}

	sim_run(sim, fail_once(scenario, port, &failure));
	check_survivors(sim, watched, count, failed_at);
	/* Long enough for a short refresh to time out, and a Hello session too. */
	come_to_rest(sim, rsvp_lifetime(SHORT_REFRESH_MS) + SECONDS(5));
	scenario->totals->survivors += check_survivors(sim, watched, count, failed_at);
}

/* Many failures. */

static void break_link(const struct scenario *scenario)
{
	const struct sim_port *port = busy_port(scenario);
	struct sim *sim = scenario->sim;
	char name[SIM_TEXT_SIZE];

	if (!notices_silence(scenario, port) || sim_one_in(sim, 2))
		sim_link_down(sim, link_name(port, name));
	else if (sim_one_in(sim, 2))
		sim_link_silent(sim, link_name(port, name));
	else
		sim_link_down_at_one_end(sim,
					 link_name(sim_one_in(sim, 2) ? port : port->far, name));
}

static void add_to_totals(const struct scenario *scenario, const struct sim_router *router)
{
	for (int i = 0; router->rsvp && i < RSVP_COUNTER_LIMIT; i++)
		scenario->totals->events[i] += router->rsvp->counters.events[i];
}

static void break_router(const struct scenario *scenario, bool power)
{
	const struct sim_port *port = busy_port(scenario);
	struct sim *sim = scenario->sim;
	const struct sim_router *router = sim_one_in(sim, 4) ? port->router : port->far->router;

	if (!router->rsvp)
		return;
	add_to_totals(scenario, router);
	if (power)
		sim_node_down(sim, router->name, scenario->bfd && sim_one_in(sim, 2));
	else
		sim_stop(sim, router->name);
}

/* Each link and router that has failed comes back, with a chance of one in `odds`. */
static void mend(const struct scenario *scenario, uint32_t odds, uint32_t daemon_odds)
{
	struct sim *sim = scenario->sim;
	char name[SIM_TEXT_SIZE];

	for (size_t i = 0; i < scenario->world->link_count; i++)
		if (scenario->world->links[i]->cut && sim_one_in(sim, odds))
			sim_link_up(sim, link_name(&scenario->world->links[i]->ends[0], name));
	for (size_t i = 0; i < scenario->world->router_count; i++) {
		const struct sim_router *router = scenario->world->routers[i];

		if (router->unpowered && sim_one_in(sim, odds))
			sim_node_up(sim, router->name);
		else if (!router->unpowered && !router->rsvp && sim_one_in(sim, daemon_odds))
			sim_start(sim, router->name);
	}
}

static void change_tunnel(const struct scenario *scenario, bool delete)
{
	struct sim *sim = scenario->sim;
	const char *name =
		(sim_one_in(sim, 3) ? any_tunnel(scenario) : scenario->victim)->config.name;

	if (delete)
		sim_tunnel_delete(sim, name);
	else
		draw_demand(scenario, sim_tunnel_config(sim, name));
}

/* A tunnel of the best priority takes the whole of one link. */
static void preempt(struct scenario *scenario)
{
	const struct sim_port *port = busy_port(scenario);
	char path[SIM_TEXT_SIZE];
	struct tunnel_config *config;

	snprintf(path, sizeof(path), "%s %s", port->router->name, port->name + strlen("to"));
	config = new_tunnel(scenario, path);
	config->constraints.bandwidth = SIM_LINK_BANDWIDTH;
	config->constraints.priority = config->hold_priority = 0;
}

static void toggle_capability(const struct scenario *scenario)
{
	struct sim *sim = scenario->sim;
	const char *router = busy_port(scenario)->far->router->name;
	struct rsvp_config *config = sim_config(sim, router);
	bool *setting = sim_one_in(sim, 2) ? &config->ri_rsvp : &config->summary_frr;

	if (!sim_may_set_i_bit(&sim_router_named(sim, router)->habits))
		setting = &config->summary_frr;
	*setting = !*setting;
	sim_note(sim, "%s turns %s %s", router,
		 setting == &config->ri_rsvp ? "RI-RSVP" : "Summary FRR", *setting ? "on" : "off");
}

static void cause_trouble(struct scenario *scenario)
{
	uint32_t draw = sim_random(scenario->sim, 20);

	if (draw < 6)
		break_link(scenario);
	else if (draw < 11)
		break_router(scenario, draw < 8);
	else if (draw < 14)
		change_tunnel(scenario, draw < 13);
	else if (draw < 15)
		add_tunnel(scenario);
	else if (draw < 17)
		preempt(scenario);
	else if (draw < 18)
		toggle_capability(scenario);
	else
		mend(scenario, 2, 1);
}

static void survive_many_failures(struct scenario *scenario)
{
	static const uint32_t longest_pause[] = { 1, 5, 50, 1500, 15000, 45000 };
	struct sim *sim = scenario->sim;

	scenario->world->tears_may_be_lost = true;
	if (!sim_one_in(sim, 3)) {
		sim->loss_percent = sim_random(sim, 20);
		sim->duplicate_percent = sim_random(sim, 10);
		sim->jitter_ms = sim_random(sim, sim_one_in(sim, 4) ? 700 : 20);
		sim_note(sim, "the network loses %u%%, duplicates %u%%, and has %u ms of jitter",
			 sim->loss_percent, sim->duplicate_percent, sim->jitter_ms);
	}
	for (uint32_t events = 2 + sim_random(sim, 7); events; events--) {
		cause_trouble(scenario);
		sim_run(sim,
			sim_random(sim, longest_pause[sim_random(sim, array_size(longest_pause))]));
		mend(scenario, 8, 2);
	}
	mend(scenario, 2, 1);
	sim_run(sim, sim_random(sim, SECONDS(5)));

	sim_note(sim, "the trouble is over");
	sim->loss_percent = sim->duplicate_percent = sim->jitter_ms = 0;
	come_to_rest(sim, rsvp_lifetime(SHORT_REFRESH_MS) + SECONDS(5));
}

void scenario_run(struct sim *sim, struct scenario_totals *totals)
{
	struct scenario scenario = { .sim = sim, .world = sim->world, .totals = totals };

	scenario.bfd = sim_one_in(sim, 3);
	scenario.crowded = sim_one_in(sim, 3);
	sim->install_delay_ms = sim_one_in(sim, 2) ? sim_random(sim, 30) : 0;
	sim->igp_delay_ms = 100 + sim_random(sim, 3000);
	sim->shared_repair = sim_one_in(sim, 2);
	sim->ted = !sim_one_in(sim, 3);
	sim->same_labels = sim_one_in(sim, 3);
	sim_note(sim, "BFD is %s and the TE database %s; installing takes %u ms and the IGP %u ms",
		 scenario.bfd ? "on" : "off", sim->ted ? "full" : "empty", sim->install_delay_ms,
		 sim->igp_delay_ms);
	random_topology(sim);
	random_routers(sim, scenario.bfd);
	for (uint32_t count = 2 + sim_random(sim, MOST_FIRST_TUNNELS - 1); count; count--)
		add_tunnel(&scenario);
	come_to_rest(sim, SECONDS(5));

	pick_victim(&scenario);
	survive_one_failure(&scenario);
	pick_victim(&scenario);
	survive_many_failures(&scenario);
	refresh_finds_nothing_amiss(&scenario);
	for (size_t i = 0; i < sim->world->router_count; i++)
		add_to_totals(&scenario, sim->world->routers[i]);
}
