// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulation as a whole: its virtual clock, its events and its chance. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "tests/sim/world.h"

DEFINE_MTYPE(RSVPD, SIM, "RSVP simulator");

/* Not 0, which the engine may take for "never". */
#define START_MS SECONDS(1000)

static int event_compare(const struct sim_event *a, const struct sim_event *b)
{
	return a->at != b->at ? numcmp(a->at, b->at) : numcmp(a->order, b->order);
}

DECLARE_HEAP(sim_events, struct sim_event, item, event_compare);

void sim_cancel(struct sim *sim, struct sim_event *event)
{
	if (event->fire)
		sim_events_del(&sim->world->events, event);
	event->fire = NULL;
}

void sim_schedule(struct sim *sim, struct sim_event *event, sim_event_fn fire, uint64_t delay_ms)
{
	sim_cancel(sim, event);
	event->at = sim->now + delay_ms;
	event->order = sim->world->event_count++;
	event->fire = fire;
	sim_events_add(&sim->world->events, event);
}

void *sim_schedule_new(struct sim *sim, size_t size, sim_event_fn fire, uint64_t delay_ms)
{
	struct sim_event *event = XCALLOC(MTYPE_SIM, size);

	event->allocated = true;
	sim_schedule(sim, event, fire, delay_ms);
	return event;
}

void sim_run(struct sim *sim, uint64_t ms)
{
	struct sim_world *world = sim->world;
	uint64_t end = sim->now + ms;
	struct sim_event *event;

	for (size_t i = 0; i < world->router_count; i++)
		sim_router_prepare(sim, world->routers[i]);
	sim_tunnels_apply(sim, NULL);

	while ((event = sim_events_first(&world->events)) && event->at <= end) {
		sim_event_fn fire = event->fire;
		bool allocated = event->allocated;

		sim->now = event->at;
		sim_cancel(sim, event);
		fire(sim, event);
		if (allocated)
			XFREE(MTYPE_SIM, event);
	}

	sim->now = end;
	for (size_t i = 0; i < world->router_count; i++)
		if (world->routers[i]->rsvp)
			rsvp_set_time(world->routers[i]->rsvp, end);
}

uint32_t sim_random(struct sim *sim, uint32_t limit)
{
	uint64_t *state = &sim->world->random_state;

	/* A linear congruence, of which only the high half is good. */
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (uint32_t)(((*state >> 32) * limit) >> 32);
}

char *sim_text(struct sim *sim)
{
	char *text = sim->world->text[sim->world->text_turn++ % 2];

	text[0] = '\0';
	return text;
}

void sim_fail(struct sim *sim, const char *format, ...)
{
	char text[SIM_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintfrr(text, sizeof(text), format, args);
	va_end(args);
	sim_note(sim, "FAILED: %s", text);
	print_message("%s\n", text);
	if (sim->on_failure)
		longjmp(*sim->on_failure, 1);
	fail();
	abort();
}

struct sim *sim_new(enum rsvp_family family, uint64_t seed)
{
	struct sim *sim = XMALLOC(MTYPE_SIM, sizeof(*sim));

	*sim = (struct sim){
		.family = family,
		.now = START_MS,
		.link_delay_ms = 1,
		.igp_delay_ms = SECONDS(1),
		.ip_routes = true,
		.ted = true,
		.shared_repair = true,
		.tracing = true,
		.world = XCALLOC(MTYPE_SIM, sizeof(*sim->world)),
	};
	/* Spread, since seeds are often consecutive. */
	sim->world->random_state = seed * 0x9e3779b97f4a7c15ULL;
	sim->world->random_state ^= sim->world->random_state >> 29;
	sim_events_init(&sim->world->events);
	sim_tunnels_init(sim);
	return sim;
}

void sim_free(struct sim *sim)
{
	struct sim_world *world = sim->world;
	struct sim_event *event;

	sim->tracing = false;
	for (size_t i = 0; i < world->router_count; i++)
		sim_router_kill(sim, world->routers[i], false);
	while ((event = sim_events_pop(&world->events)))
		if (event->allocated)
			XFREE(MTYPE_SIM, event);
	sim_events_fini(&world->events);
	sim_tunnels_free(sim);
	sim_topology_free(sim);
	sim_trace_free(sim);
	XFREE(MTYPE_SIM, sim->world);
	XFREE(MTYPE_SIM, sim);
}
