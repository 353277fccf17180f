// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A random network with a random history, in three acts. It is set up. One link or router fails,
 * and each LSP with a ready bypass has to survive. Then many things go wrong at once, over a bad
 * network. After each act it has to come to rest, long before a long refresh could help.
 */
#include <zebra.h>

#include "rsvpd/protect/status.h"
#include "tests/sim/invariants.h"
#include "tests/sim/scenario.h"
#include "tests/sim/world.h"

#define FEWEST_ROUTERS 6
#define MOST_ROUTERS 30
#define MOST_LINKS_PER_ROUTER 8
#define MOST_FIRST_TUNNELS 6
#define MEGABITS 1000000ULL

/* The shortest wait for a long refresh is half of it, which no scenario reaches. */
#define LONG_REFRESH_MS MINUTES(120)
#define SHORT_REFRESH_MS SECONDS(10)
#define RESTART_MS SECONDS(20)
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

static bool one_in(struct sim *sim, uint32_t n)
{
	return sim_random(sim, n) == 0;
}

static struct sim_router *any_router(const struct scenario *scenario)
{
	return scenario->world->routers[sim_random(scenario->sim, scenario->world->router_count)];
}

static const char *link_name(const struct sim_port *port, char name[SIM_TEXT_SIZE])
{
	snprintf(name, SIM_TEXT_SIZE, "%s-%s", port->router->name, port->name + strlen("to"));
	return name;
}

/* The network. */

static void add_link(struct sim *sim, size_t a, size_t b, bool unnumbered)
{
	char text[32];

	snprintf(text, sizeof(text), "R%zu%cR%zu:%u", a + 1, unnumbered ? '~' : '-', b + 1,
		 1 + sim_random(sim, 20));
	sim_note(sim, "link %s", text);
	sim_topology(sim, text);
}

/* A chain, mostly closed to a ring, with short cuts: long paths, and most of them protectable. */
static void build_topology(const struct scenario *scenario)
{
	struct sim *sim = scenario->sim;
	size_t count = FEWEST_ROUTERS + sim_random(sim, MOST_ROUTERS - FEWEST_ROUTERS + 1);
	size_t extra = count / 3 + sim_random(sim, count / 2 + 1);
	bool some_unnumbered = one_in(sim, 4) && sim->family == RSVP_IPV4; /* RFC 3477 */

	for (size_t i = 1; i < count; i++)
		add_link(sim, i - 1, i, some_unnumbered && one_in(sim, 4));
	if (!one_in(sim, 5))
		add_link(sim, count - 1, 0, false);
	while (extra--) {
		size_t a = sim_random(sim, count);
		size_t b = (a + 1 + sim_random(sim, one_in(sim, 3) ? count - 1 : 4)) % count;

		if (scenario->world->routers[a]->port_count < MOST_LINKS_PER_ROUTER &&
		    scenario->world->routers[b]->port_count < MOST_LINKS_PER_ROUTER)
			add_link(sim, a, b, some_unnumbered && one_in(sim, 4));
	}
}

static const char *weaken(struct sim *sim, struct sim_router *router)
{
	struct rsvp_config *config = &router->config;

	switch (sim_random(sim, 6)) {
	case 0:
		sim_make_legacy(sim, router->name);
		return "is a legacy router";
	case 1:
		config->ri_rsvp = false;
		return "lacks RI-RSVP";
	case 2:
		config->summary_frr = false;
		return "lacks Summary FRR";
	case 3:
		config->hellos = false;
		return "lacks Hellos";
	case 4:
		config->refresh_reduction = false;
		return "lacks refresh reduction";
	default:
		config->bundling = config->local_reversion = config->restart_helper = false;
		return "does not bundle, revert or help with restarts";
	}
}

static void configure_routers(const struct scenario *scenario)
{
	struct sim *sim = scenario->sim;
	bool mixed = one_in(sim, 2), graceful = one_in(sim, 3);

	for (size_t i = 0; i < scenario->world->router_count; i++) {
		struct sim_router *router = scenario->world->routers[i];
		struct rsvp_config *config = &router->config;

		config->refresh_ms = SHORT_REFRESH_MS;
		config->long_refresh_ms = LONG_REFRESH_MS;
		config->restart_ms = config->recovery_ms = RESTART_MS;
		config->soft_preemption_ms = config->flood_interval_ms = SECONDS(5);
		config->explicit_null = one_in(sim, 8);
		router->tunnel_settings.retry_interval = 8;
		router->tunnel_settings.setup_timeout = 15;
		router->tunnel_settings.bypass_idle_time = 10;

		if (mixed && one_in(sim, 4))
			sim_note(sim, "%s %s", router->name, weaken(sim, router));
		config->graceful_restart = graceful && config->hellos && !one_in(sim, 4);
		if (config->graceful_restart)
			sim_note(sim, "%s restarts gracefully", router->name);
		for (size_t p = 0; p < router->port_count; p++)
			router->ports[p]->config.rsvp.bfd = scenario->bfd;
	}
}

/* A walk that visits no router twice. Returns where it ends. */
static struct sim_router *wander(struct sim *sim, struct sim_router *at, char *path)
{
	bool visited[SIM_MAX_ROUTERS] = {};
	uint32_t hops = one_in(sim, 8) ? 1 : 2 + sim_random(sim, 5);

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
	config->soft_preemption = one_in(sim, 3);
	config->protection = one_in(sim, 6)   ? TUNNEL_PROTECT_NONE
			     : one_in(sim, 4) ? TUNNEL_PROTECT_LINK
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
	struct sim_router *head = one_in(sim, 3) ? any_router(scenario)
						 : scenario->world->routers[sim_random(sim, 4)];
	char path[SIM_TEXT_SIZE];
	const struct sim_router *tail = wander(sim, head, path);

	if (one_in(sim, 3))
		snprintf(path, sizeof(path), "%s * %s", head->name, tail->name);
	draw_demand(scenario, new_tunnel(scenario, path));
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
	sim_run(scenario->sim, 200);
}

/* A NACK would show that two neighbours disagree, and had to wait for a long refresh to learn it. */
static void refresh_finds_nothing_amiss(const struct scenario *scenario)
{
	uint64_t nacks;

	/* The short ones go first, and so stay out of it: LSPs that share a Resv cause a NACK. */
	refresh_network(scenario, false);
	nacks = network_count(scenario, RSVP_COUNT_NACKS_SENT);
	sim_note(scenario->sim, "the long refreshes are brought forward");
	refresh_network(scenario, true);
	if (network_count(scenario, RSVP_COUNT_NACKS_SENT) != nacks)
		sim_fail(scenario->sim, "out of step: a refresh names state that is not there");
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
	bool aimed = !one_in(scenario->sim, 3);
	uint32_t seen = 0;
	struct lsp *lsp;

	for (size_t i = 0; i < scenario->world->router_count; i++) {
		const struct sim_router *router = scenario->world->routers[i];

		if (!router->rsvp)
			continue;
		frr_each (lsp_list, &router->rsvp->lsps->all, lsp)
			if (port_of(router, lsp) && (!aimed || carries_victim(scenario, lsp)) &&
			    one_in(scenario->sim, ++seen))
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

static bool notices_silence(const struct scenario *scenario, const struct sim_port *port)
{
	return scenario->bfd || (port->router->config.hellos && port->far->router->config.hellos &&
				 !port->link->unnumbered);
}

/* Returns how long the routers may take to notice. */
static uint64_t fail_once(const struct scenario *scenario, const struct sim_port *port,
			  const struct failure *failure)
{
	struct sim *sim = scenario->sim;
	bool silently = one_in(sim, 3);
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

static void check_survivors(const struct scenario *scenario, const struct sim_tunnel **watched,
			    size_t count, uint64_t failed_at)
{
	struct sim *sim = scenario->sim;

	for (size_t i = 0; i < count; i++) {
		const char *name = watched[i]->config.name;
		struct tunnel_status status = sim_tunnel_status(sim, name);

		if (!status.up || status.changed_at >= failed_at)
			sim_fail(sim, "torn down in spite of a ready bypass: tunnel %s", name);
		if (!sim_delivers(sim, name))
			sim_fail(sim,
				 "packets are lost in spite of a ready bypass: tunnel %s goes %s",
				 name, sim_path(sim, name));
	}
}

static uint64_t preemptions(const struct scenario *scenario)
{
	return network_count(scenario, RSVP_COUNT_PREEMPTED) +
	       network_count(scenario, RSVP_COUNT_SOFT_PREEMPTED);
}

static void survive_one_failure(const struct scenario *scenario)
{
	struct sim *sim = scenario->sim;
	struct sim_port *port = busy_port(scenario);
	struct failure failure = {};
	const struct sim_tunnel *watched[MOST_FIRST_TUNNELS];
	struct sim_tunnel *tunnel;
	uint64_t failed_at, preempted, delay;
	size_t count = 0;

	if (one_in(sim, 3))
		failure.router = port->far->router;
	else
		failure.link = port->link;
	frr_each (sim_tunnel_list, &scenario->world->tunnels, tunnel)
		if (has_ready_bypass(sim, tunnel, &failure))
			watched[count++] = tunnel;

	failed_at = sim->now;
	delay = fail_once(scenario, port, &failure);
	preempted = preemptions(scenario);

	/* A tunnel that moves may rightly preempt one that was repaired. */
	sim_run(sim, delay);
	if (preemptions(scenario) == preempted)
		check_survivors(scenario, watched, count, failed_at);
	come_to_rest(sim, SECONDS(5));
	if (preemptions(scenario) == preempted) {
		check_survivors(scenario, watched, count, failed_at);
		scenario->totals->survivors += count;
	}
}

/* Many failures. */

static void break_link(const struct scenario *scenario)
{
	const struct sim_port *port = busy_port(scenario);
	struct sim *sim = scenario->sim;
	char name[SIM_TEXT_SIZE];

	if (!notices_silence(scenario, port) || one_in(sim, 2))
		sim_link_down(sim, link_name(port, name));
	else if (one_in(sim, 2))
		sim_link_silent(sim, link_name(port, name));
	else
		sim_link_down_at_one_end(sim, link_name(one_in(sim, 2) ? port : port->far, name));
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
	const struct sim_router *router = one_in(sim, 4) ? port->router : port->far->router;

	if (!router->rsvp)
		return;
	add_to_totals(scenario, router);
	if (power)
		sim_node_down(sim, router->name, scenario->bfd && one_in(sim, 2));
	else
		sim_stop(sim, router->name);
}

/* Each link and router that has failed comes back, with a chance of one in `odds`. */
static void mend(const struct scenario *scenario, uint32_t odds, uint32_t daemon_odds)
{
	struct sim *sim = scenario->sim;
	char name[SIM_TEXT_SIZE];

	for (size_t i = 0; i < scenario->world->link_count; i++)
		if (scenario->world->links[i]->cut && one_in(sim, odds))
			sim_link_up(sim, link_name(&scenario->world->links[i]->ends[0], name));
	for (size_t i = 0; i < scenario->world->router_count; i++) {
		const struct sim_router *router = scenario->world->routers[i];

		if (router->unpowered && one_in(sim, odds))
			sim_node_up(sim, router->name);
		else if (!router->unpowered && !router->rsvp && one_in(sim, daemon_odds))
			sim_start(sim, router->name);
	}
}

static void change_tunnel(const struct scenario *scenario, bool delete)
{
	struct sim *sim = scenario->sim;
	const char *name = (one_in(sim, 3) ? any_tunnel(scenario) : scenario->victim)->config.name;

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
	bool *setting = one_in(sim, 2) ? &config->ri_rsvp : &config->summary_frr;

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

	if (!one_in(sim, 3)) {
		sim->loss_percent = sim_random(sim, 20);
		sim->duplicate_percent = sim_random(sim, 10);
		sim->jitter_ms = sim_random(sim, one_in(sim, 4) ? 700 : 20);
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

	scenario.bfd = one_in(sim, 3);
	scenario.crowded = one_in(sim, 3);
	sim->install_delay_ms = one_in(sim, 2) ? sim_random(sim, 30) : 0;
	sim->igp_delay_ms = 100 + sim_random(sim, 3000);
	sim->shared_repair = one_in(sim, 2);
	sim_note(sim, "BFD is %s; installing takes %u ms and the IGP %u ms",
		 scenario.bfd ? "on" : "off", sim->install_delay_ms, sim->igp_delay_ms);
	build_topology(&scenario);
	configure_routers(&scenario);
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
