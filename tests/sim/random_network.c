// SPDX-License-Identifier: GPL-2.0-or-later
/* The links and routers of a random scenario, and its bypasses where no router can compute them. */
#include <zebra.h>

#include "tests/sim/random_network.h"

#define FEWEST_ROUTERS 6
#define MOST_ROUTERS 30
#define MOST_LINKS_PER_ROUTER 8

static void add_link(struct sim *sim, size_t a, size_t b, bool unnumbered)
{
	char text[32];

	snprintf(text, sizeof(text), "R%zu%cR%zu:%u", a + 1, unnumbered ? '~' : '-', b + 1,
		 1 + sim_random(sim, 20));
	sim_note(sim, "link %s", text);
	sim_topology(sim, text);
}

/* A chain, mostly closed to a ring, with short cuts: long paths, and most of them protectable. */
void random_topology(struct sim *sim)
{
	size_t count = FEWEST_ROUTERS + sim_random(sim, MOST_ROUTERS - FEWEST_ROUTERS + 1);
	size_t extra = count / 3 + sim_random(sim, count / 2 + 1);
	bool some_unnumbered =
		sim_one_in(sim, 4) && sim->family == RSVP_IPV4 && sim->ted; /* RFC 3477 */

	for (size_t i = 1; i < count; i++)
		add_link(sim, i - 1, i, some_unnumbered && sim_one_in(sim, 4));
	if (!sim_one_in(sim, 5))
		add_link(sim, count - 1, 0, false);
	while (extra--) {
		size_t a = sim_random(sim, count);
		size_t b = (a + 1 + sim_random(sim, sim_one_in(sim, 3) ? count - 1 : 4)) % count;

		if (sim->world->routers[a]->port_count < MOST_LINKS_PER_ROUTER &&
		    sim->world->routers[b]->port_count < MOST_LINKS_PER_ROUTER)
			add_link(sim, a, b, some_unnumbered && sim_one_in(sim, 4));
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

static void draw_habits(struct sim *sim, struct sim_router *router)
{
	struct sim_habits *habits = sim_habits(sim, router->name);

	habits->rro_form = sim_rro_forms[sim_random(sim, sim_rro_form_count)];
	habits->no_rro_in_path = sim_one_in(sim, 12);
	habits->hellos_with_ttl_1 = sim_one_in(sim, 5);
	habits->no_link_hellos = sim_one_in(sim, 4);
	habits->no_ready_object = sim_one_in(sim, 6);
	habits->uses_second_loopback = sim_one_in(sim, 4);
	habits->strict = sim_one_in(sim, 2);
	if (!sim_may_set_i_bit(habits))
		router->config.ri_rsvp = false;
	sim_note(sim, "%s records \"%s\"%s%s%s%s%s%s", router->name, habits->rro_form,
		 habits->no_rro_in_path ? ", but not in a Path" : "",
		 habits->hellos_with_ttl_1 ? "; its Hellos have TTL 1" : "",
		 habits->no_link_hellos ? "; it has no Hellos on links" : "",
		 habits->no_ready_object ? "; it names no bypass" : "",
		 habits->uses_second_loopback ? "; it writes from its second loopback" : "",
		 habits->strict ? "; it is strict" : "");
}

void random_routers(struct sim *sim, bool bfd)
{
	bool mixed = sim_one_in(sim, 2), graceful = sim_one_in(sim, 3);
	/* One router in this many is of another make, or with 0 none. */
	uint32_t foreign_odds = sim_random(sim, 4);

	for (size_t i = 0; i < sim->world->router_count; i++) {
		struct sim_router *router = sim->world->routers[i];
		struct rsvp_config *config = &router->config;

		config->refresh_ms = SHORT_REFRESH_MS;
		config->long_refresh_ms = LONG_REFRESH_MS;
		config->restart_ms = config->recovery_ms = RESTART_MS;
		config->soft_preemption_ms = config->flood_interval_ms = SECONDS(5);
		config->explicit_null = sim_one_in(sim, 8);
		router->tunnel_settings.retry_interval = 8;
		router->tunnel_settings.setup_timeout = 15;
		router->tunnel_settings.bypass_idle_time = 10;

		if (mixed && sim_one_in(sim, 4))
			sim_note(sim, "%s %s", router->name, weaken(sim, router));
		if (foreign_odds && sim_one_in(sim, foreign_odds))
			draw_habits(sim, router);
		router->tunnel_settings.auto_bypass = sim->ted;
		config->graceful_restart = graceful && config->hellos && !sim_one_in(sim, 4);
		if (config->graceful_restart)
			sim_note(sim, "%s restarts gracefully", router->name);
		for (size_t p = 0; p < router->port_count; p++)
			router->ports[p]->config.rsvp.bfd = bfd;
	}
}

/* Breadth first, from the merge point back. Gives each router's way to it. */
static void find_ways_around(const struct sim_port *protected, const struct sim_router *merge_point,
			     const struct sim_port *ways[SIM_MAX_ROUTERS])
{
	const struct sim_router *queue[SIM_MAX_ROUTERS] = { merge_point };
	size_t count = 1;

	for (size_t next = 0; next < count; next++)
		for (size_t p = 0; p < queue[next]->port_count; p++) {
			const struct sim_port *back = queue[next]->ports[p]->far;

			if (back->link == protected->link || back->router == merge_point ||
			    back->router == protected->far->router || ways[back->router->index])
				continue;
			ways[back->router->index] = back;
			queue[count++] = back->router;
		}
}

static void add_bypass(struct sim *sim, const struct sim_port *protected,
		       const struct sim_router *merge_point)
{
	const struct sim_port *ways[SIM_MAX_ROUTERS] = {};
	const struct sim_router *plr = protected->router;
	char name[TUNNEL_NAME_SIZE], path[SIM_TEXT_SIZE];

	find_ways_around(protected, merge_point, ways);
	if (!ways[plr->index])
		return;
	strlcpy(path, plr->name, sizeof(path));
	for (const struct sim_port *way = ways[plr->index]; way;
	     way = ways[way->far->router->index]) {
		strlcat(path, " ", sizeof(path));
		strlcat(path, way->name + strlen("to"), sizeof(path));
	}
	snprintf(name, sizeof(name), "%s-%s-%s", plr->name, protected->name, merge_point->name);
	sim_bypass(sim, name, path, protected->name + strlen("to"));
}

void random_bypasses(struct sim *sim, const struct sim_tunnel *tunnel)
{
	const struct sim_port *before = NULL;

	for (size_t i = 0; i < tunnel->path.hop_count; i++) {
		struct sim_port *way_in;
		const struct sim_router *router = sim_owner(sim, &tunnel->hops[i].address, &way_in);

		if (before && !sim_one_in(sim, 4))
			add_bypass(sim, before, router);
		before = way_in->far;
		if (!sim_one_in(sim, 4))
			add_bypass(sim, before, router);
	}
}
