// SPDX-License-Identifier: GPL-2.0-or-later
/* RSVP packets on their way: IP forwarding, bad luck, filters, and those that tests make up. */
#include <zebra.h>

#include "rsvpd/wire/refresh.h"
#include "tests/sim/world.h"

#define MESSAGE_TYPE_OFFSET 1

struct flight {
	struct sim_event event;
	struct sim_port *arrival;
	bool tunneled;
	struct rsvp_packet packet;
	uint8_t bytes[];
};

/* One packet, and what becomes of it. */
struct passage {
	struct sim_router *from;
	const struct rsvp_packet *packet;
	struct sim_journey journey;
	bool arrives;
};

static void on_arrival(struct sim *sim, struct sim_event *event)
{
	const struct flight *flight = container_of(event, struct flight, event);
	struct sim_port *port = flight->arrival;

	if (!port->link->passes || !port->router->rsvp)
		return;
	if (port->router->foreign)
		sim_foreign_receive(port->router, &flight->packet, flight->tunneled);
	else
		rsvp_receive(sim_engine(port->router), &flight->packet);
}

static bool takes_packet(struct sim *sim, const struct sim_router *router,
			 const struct rsvp_packet *packet)
{
	struct sim_port *port;

	return packet->router_alert || sim_owner(sim, &packet->destination, &port) == router;
}

static bool follow(struct sim *sim, const struct rsvp_packet *packet, struct sim_journey *journey)
{
	enum rsvp_family family = rsvp_family_of(&packet->destination);
	struct rsvp_nexthop via = packet->via;

	do {
		if (!via.ifindex) {
			const struct sim_port *port =
				sim_route(sim, journey->at, &packet->destination);

			if (!port)
				return false;
			via.ifindex = port->ifindex;
			via.addr = port->far->address[family];
		}
		if (!sim_travel(journey, &via) || journey->hops > packet->ttl)
			return false;
		via = (struct rsvp_nexthop){};
	} while (!takes_packet(sim, journey->at, packet));
	return true;
}

static void launch(struct sim *sim, const struct passage *passage, struct rsvp_bytes message,
		   uint32_t extra_delay_ms)
{
	const struct sim_journey *journey = &passage->journey;
	uint64_t delay = (uint64_t)journey->hops * sim->link_delay_ms + extra_delay_ms;
	struct flight *flight;

	if (sim->jitter_ms)
		delay += sim_random(sim, sim->jitter_ms + 1);
	flight = sim_schedule_new(sim, sizeof(*flight) + message.len, on_arrival, delay);
	if (message.len)
		memcpy(flight->bytes, message.data, message.len);
	flight->arrival = journey->arrival;
	flight->tunneled = passage->packet->via.counters[0] || journey->hops == 1;
	flight->packet = *passage->packet;
	flight->packet.via = (struct rsvp_nexthop){ .ifindex = journey->arrival->ifindex };
	flight->packet.ttl -= journey->hops - 1;
	flight->packet.message = RSVP_BYTES(flight->bytes, message.len);
}

static bool chance(struct sim *sim, unsigned int percent)
{
	return percent && sim_random(sim, 100) < percent;
}

static struct sim_filter *filter_for(struct sim *sim, const struct sim_message *message)
{
	for (size_t i = 0; i < sim->world->filter_count; i++)
		if (sim_matches(sim, &sim->world->filters[i].match, message))
			return &sim->world->filters[i];
	return NULL;
}

static void use_up(struct sim_world *world, struct sim_filter *filter)
{
	struct sim_filter *end = world->filters + world->filter_count;

	if (filter->times != 1) {
		filter->times -= filter->times > 0;
		return;
	}
	memmove(filter, filter + 1, (end - filter - 1) * sizeof(*filter));
	world->filter_count--;
}

/* Traces one message, and sends it on its own if a filter wants that. True if one has taken it. */
static bool inspect(struct sim *sim, const struct passage *passage, struct rsvp_bytes bytes,
		    bool bundled, bool filtered)
{
	static uint8_t scratch_bytes[RSVP_MAX_MESSAGE_SIZE], rewritten_bytes[RSVP_MAX_MESSAGE_SIZE];
	struct rsvp_buf scratch = RSVP_BUF(scratch_bytes), rewritten = RSVP_BUF(rewritten_bytes);
	struct sim_message message = {
		.at = sim->now,
		.from = passage->from->name,
		.to = passage->journey.fault ? "" : passage->journey.at->name,
		.lost = !passage->arrives,
		.bundled = bundled,
		.packet = *passage->packet,
	};
	struct sim_filter *filter;

	message.packet.message = bytes;
	if (rsvp_decode(&sim->world->decoded, bytes) != RSVP_DECODE_MALFORMED)
		message.msg = sim->world->decoded.msg;
	else if (filtered)
		sim_fail(sim, "%s sends a malformed message: %s in class %u", message.from,
			 rsvp_fault_text(sim->world->decoded.fault),
			 sim->world->decoded.fault_class);

	filter = filtered ? filter_for(sim, &message) : NULL;
	if (filter && filter->rewrite) {
		filter->rewrite(&message.msg, &scratch);
		if (!rsvp_encode(&message.msg, &rewritten))
			sim_fail(sim, "a rewritten message is too large");
		message.packet.message = rsvp_buf_bytes(&rewritten);
	}
	message.lost |= filter && filter->drop;
	if (filter && !message.lost)
		launch(sim, passage, message.packet.message, filter->delay_ms);
	sim_trace_message(sim, &message);
	if (filter)
		use_up(sim->world, filter);
	return filter != NULL;
}

/* Returns what is left to send as one packet, which may be nothing. */
static struct rsvp_bytes inspect_packet(struct sim *sim, const struct passage *passage,
					bool filtered)
{
	static uint8_t kept_bytes[RSVP_MAX_MESSAGE_SIZE], bundle_bytes[RSVP_MAX_MESSAGE_SIZE];
	struct rsvp_buf kept = RSVP_BUF(kept_bytes), rebuilt = RSVP_BUF(bundle_bytes);
	struct rsvp_bytes whole = passage->packet->message, rest, part;
	struct rsvp_msg bundle;

	if (whole.len < RSVP_HEADER_SIZE || whole.data[MESSAGE_TYPE_OFFSET] != RSVP_MSG_BUNDLE ||
	    rsvp_decode(&sim->world->decoded, whole) != RSVP_DECODE_OK)
		return inspect(sim, passage, whole, false, filtered) ? (struct rsvp_bytes){}
								     : whole;

	bundle = sim->world->decoded.msg;
	for (rest = bundle.bundled; rsvp_bundle_next(&rest, &part);)
		if (!inspect(sim, passage, part, true, filtered))
			rsvp_buf_append(&kept, part);
	if (kept.len == bundle.bundled.len)
		return whole;
	bundle.bundled = rsvp_buf_bytes(&kept);
	if (kept.len)
		rsvp_encode(&bundle, &rebuilt);
	return rsvp_buf_bytes(&rebuilt);
}

static void transmit(struct sim_router *from, const struct rsvp_packet *packet, bool genuine)
{
	struct sim *sim = from->sim;
	struct passage passage = { .from = from, .packet = packet, .journey.at = from };
	struct rsvp_bytes message = packet->message;

	passage.arrives = follow(sim, packet, &passage.journey);
	if (!passage.arrives)
		passage.journey.fault = "no way";
	if (genuine && chance(sim, sim->loss_percent))
		passage.arrives = false;
	if (sim->tracing || sim->world->filter_count)
		message = inspect_packet(sim, &passage, genuine);
	if (!passage.arrives || (genuine && !message.len))
		return;
	launch(sim, &passage, message, 0);
	if (genuine && chance(sim, sim->duplicate_percent))
		launch(sim, &passage, message, 0);
}

void sim_send(void *arg, const struct rsvp_packet *packet)
{
	struct sim_router *router = arg;
	struct rsvp_packet translated = *packet;

	if (!router->foreign || sim_foreign_send(router, &translated))
		transmit(router, &translated, true);
}

void sim_add_filter(struct sim *sim, const struct sim_filter *filter)
{
	if (sim->world->filter_count == SIM_MAX_FILTERS)
		sim_fail(sim, "more than %d filters", SIM_MAX_FILTERS);
	sim->world->filters[sim->world->filter_count++] = *filter;
}

void sim_clear_filters(struct sim *sim)
{
	sim->world->filter_count = 0;
}

void sim_inject_packet(struct sim *sim, const char *from, const struct rsvp_packet *packet)
{
	transmit(sim_router_named(sim, from), packet, false);
}

static void inject(struct sim *sim, const char *from, struct rsvp_packet *packet,
		   const struct rsvp_msg *original)
{
	static uint8_t bytes[RSVP_MAX_MESSAGE_SIZE];
	struct rsvp_buf buf = RSVP_BUF(bytes);
	struct rsvp_msg msg = *original;

	if (!msg.send_ttl)
		msg.send_ttl = UINT8_MAX;
	if (!rsvp_encode(&msg, &buf))
		sim_fail(sim, "an injected message is too large");
	packet->ttl = msg.send_ttl;
	packet->message = rsvp_buf_bytes(&buf);
	sim_inject_packet(sim, from, packet);
}

void sim_inject(struct sim *sim, const char *from, const char *toward, const struct rsvp_msg *msg)
{
	const struct sim_port *port = sim_port_toward(sim, sim_router_named(sim, from), toward);
	bool to_endpoint = msg->type == RSVP_MSG_PATH || msg->type == RSVP_MSG_PATH_TEAR;
	struct rsvp_packet packet = {
		.source = port->address[sim->family],
		.destination =
			to_endpoint ? msg->session.endpoint : port->far->address[sim->family],
		.via = { .ifindex = port->ifindex, .addr = port->far->address[sim->family] },
		.router_alert = to_endpoint,
	};

	inject(sim, from, &packet, msg);
}

void sim_inject_remote(struct sim *sim, const char *from, const char *to,
		       const struct rsvp_msg *msg)
{
	struct rsvp_packet packet = { .source = *sim_id(sim, from),
				      .destination = *sim_id(sim, to) };

	inject(sim, from, &packet, msg);
}
