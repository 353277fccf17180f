// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages between the engine and the sockets. */
#include <zebra.h>

#include "rsvpd/bridge/errors.h"
#include "rsvpd/bridge/private.h"

#define SEND_FAILURE_LOG_INTERVAL_MS 10000

/*
 * Linux takes a next hop other than the packet's destination only on a connected subnet. Over an
 * unnumbered link, a Path is therefore addressed to the neighbour itself, as in RFC 3473 10.2.
 */
static bool must_address_neighbor(struct bridge *bridge, const struct rsvp_packet *packet)
{
	const struct rsvp_interface *interface;

	if (!packet->router_alert || packet->via.label_count || !IS_IPADDR_V4(&packet->via.addr) ||
	    !IS_IPADDR_V4(&packet->destination))
		return false;
	interface = rsvp_interface_by_index(bridge->rsvp, packet->via.ifindex);
	return interface && !rsvp_interface_address_for(interface, &packet->via.addr);
}

static void send_packet(void *arg, const struct rsvp_packet *packet)
{
	struct bridge *bridge = arg;
	struct datagram message = {
		.source = packet->source,
		.destination = packet->destination,
		.ttl = packet->ttl,
		.router_alert = packet->router_alert,
		.payload = packet->message.data,
		.length = packet->message.len,
	};
	struct io_route route = {};

	if (packet->via.ifindex)
		route = (struct io_route){
			.ifindex = packet->via.ifindex,
			.next_hop = packet->via.addr,
			.labels = packet->via.labels,
			.label_count = packet->via.label_count,
		};
	if (must_address_neighbor(bridge, packet))
		message.destination = packet->via.addr;
	io_send(bridge->io, &message, &route);
}

/* A Router Alert is also seen on the port of a bond or a bridge, before it arrives for good. */
static bool is_on_lower_device(struct bridge *bridge, int ifindex, const struct datagram *message)
{
	const struct rsvp_interface *interface =
		message->router_alert ? rsvp_interface_by_index(bridge->rsvp, ifindex) : NULL;

	if (!interface || interface->configured)
		return false;
	for (size_t i = 0; i < interface->link.address_count; i++) {
		const struct ipaddr *local = &interface->link.addresses[i].local;

		if (IS_IPADDR_V4(local) || !IN6_IS_ADDR_LINKLOCAL(&local->ipaddr_v6))
			return false;
	}
	return true;
}

static void receive(void *arg, int ifindex, const struct datagram *message)
{
	struct bridge *bridge = arg;
	struct rsvp_packet packet = {
		.source = message->source,
		.destination = message->destination,
		.via.ifindex = ifindex,
		.ttl = message->ttl,
		.router_alert = message->router_alert,
		.message = RSVP_BYTES(message->payload, message->length),
	};

	if (!bridge_started(bridge) || is_on_lower_device(bridge, ifindex, message))
		return;
	rsvp_set_time(bridge->rsvp, bridge_now());
	rsvp_receive(bridge->rsvp, &packet);
}

static void received(void *arg)
{
	bridge_run(arg);
}

/* These come with every link failure, which the engine reports in its own words. */
static bool follows_from_topology(int error)
{
	return error == ENETUNREACH || error == EHOSTUNREACH || error == ENETDOWN ||
	       error == ENODEV || error == ENXIO;
}

static void send_failed(void *arg, const struct ipaddr *destination, int error)
{
	struct bridge *bridge = arg;
	uint64_t now = bridge->rsvp->now;

	if (bridge->rsvp->debug & RSVP_DEBUG_PACKET)
		zlog_debug("packet: not sent to %pIA: %s", destination, safe_strerror(error));
	if (follows_from_topology(error) || now < bridge->quiet_until)
		return;
	bridge->quiet_until = now + SEND_FAILURE_LOG_INTERVAL_MS;
	flog_warn(EC_RSVP_SEND, "Cannot send to %pIA: %s", destination, safe_strerror(error));
}

static void overflowed(void *arg, uint32_t packets)
{
	struct bridge *bridge = arg;

	rsvp_warn(bridge->rsvp, RSVP_WARN_LIMIT,
		  "%u packets were dropped at a full socket: they arrive faster than rsvpd reads",
		  packets);
}

bool bridge_packets_init(struct bridge *bridge, struct zebra_privs_t *privs)
{
	static const struct io_callbacks callbacks = {
		.receive = receive,
		.received = received,
		.send_failed = send_failed,
		.overflowed = overflowed,
	};

	bridge->ops.send = send_packet;
	bridge->io = io_open(bridge->loop, privs, &callbacks, bridge);
	if (!bridge->io)
		flog_err(EC_RSVP_SOCKET, "Cannot open the RSVP sockets: %s", safe_strerror(errno));
	return bridge->io != NULL;
}
