// SPDX-License-Identifier: GPL-2.0-or-later
/* The last steps of sending: choosing a way, bundling, signing and counting. */
#include <zebra.h>

#include "rsvpd/neighbor/outlet.h"

/* With Router Alert. */
#define IPV4_HEADER_SIZE 24
#define IPV6_HEADER_SIZE 48
#define LABEL_SIZE 4

#define USUAL_MTU 1500U
#define LEAST_MTU 576U

static struct way *add_way(struct rsvp *rsvp, struct way *ways, size_t *count,
			   const struct way *base, const struct rsvp_nexthop *via)
{
	for (size_t i = 0; i < *count; i++)
		if (ways[i].via.ifindex == via->ifindex && !via->label_count &&
		    ipaddr_is_same(&ways[i].via.addr, &via->addr))
			return &ways[i];
	ways[*count] = *base;
	ways[*count].via = *via;
	ways[*count].interface = via->ifindex ? rsvp_interface_by_index(rsvp, via->ifindex) : NULL;
	return &ways[(*count)++];
}

static void add_link(struct rsvp *rsvp, struct way *ways, size_t *count, const struct way *base,
		     struct peer *peer)
{
	struct rsvp_nexthop link = { .ifindex = peer->ifindex, .addr = peer->neighbor.addr };

	add_way(rsvp, ways, count, base, &link)->peer = peer;
}

/* Routing learns of a failure later than we do. */
static bool leads_into_failure(struct rsvp *rsvp, const struct rsvp_nexthop *via)
{
	struct rsvp_interface *interface = rsvp_interface_by_index(rsvp, via->ifindex);
	struct peer *peer;

	if (!interface || !interface->link.up)
		return true;
	peer = interface->configured ? peer_find(rsvp, interface, &via->addr) : NULL;
	return peer && !peer_link_works(peer);
}

static struct peer *link_to(struct node *node)
{
	struct peer *peer = node ? node_link_peer(node) : NULL;

	if (peer || !node || !node->presumed_by)
		return peer;
	return peer_link_works(node->presumed_by) ? node->presumed_by : NULL;
}

size_t ways_to_node(struct rsvp *rsvp, const struct ipaddr *node_id, struct way ways[MOST_WAYS])
{
	const struct ipaddr *source = rsvp_node_id(rsvp, node_id);
	struct way base = { .destination = *node_id, .remote = true, .ttl = REMOTE_TTL };
	struct peer *direct = link_to(node_find(rsvp, node_id));
	struct rsvp_nexthop route = {}, tunnel = {};
	bool repairs = false;
	size_t count = 0;

	if (!source)
		return 0;
	base.source = *source;

	/* A link that has failed silently looks as good as any once its Hello session is forgotten. */
	if (direct && direct->heard_at && direct->heard_at >= direct->lost_at)
		add_link(rsvp, ways, &count, &base, direct);
	if (!rsvp->ops->route_lookup(rsvp->ops_arg, node_id, &route))
		route = (struct rsvp_nexthop){};
	else if (!leads_into_failure(rsvp, &route))
		add_way(rsvp, ways, &count, &base, &route);
	if (direct)
		add_link(rsvp, ways, &count, &base, direct);
	if (rsvp->neighbors->hooks->tunnel_to(rsvp, node_id, &tunnel, &repairs))
		add_way(rsvp, ways, &count, &base, &tunnel)->repairs = repairs;
	if (!count)
		add_way(rsvp, ways, &count, &base, &route);
	return count;
}

/*
 * RFC 4090 6.4.3. Routing may still lead into the failure. And if the bypass loses messages it loses
 * the traffic too, so another way must not keep the backups alive.
 */
static size_t choose_way(const struct peer *peer, const struct way *ways, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (ways[i].repairs)
			return i;
	return peer->way_choice % count;
}

bool way_to_peer(struct rsvp *rsvp, struct peer *peer, struct way *way)
{
	const struct rsvp_neighbor *neighbor = &peer->neighbor;
	struct rsvp_interface *interface = neighbor->interface;
	const struct ipaddr *source;

	if (!interface) {
		struct way ways[MOST_WAYS];
		size_t count = ways_to_node(rsvp, &neighbor->addr, ways);

		if (!count)
			return false;
		*way = ways[choose_way(peer, ways, count)];
		way->peer = peer;
		return true;
	}

	source = rsvp_neighbor_local_address(rsvp, neighbor);
	if (!source || !interface->link.ifindex || !interface->link.up)
		return false;
	*way = (struct way){
		.source = *source,
		.destination = neighbor->addr,
		.via = { .ifindex = interface->link.ifindex, .addr = neighbor->addr },
		.interface = interface,
		.peer = peer,
		.ttl = LINK_TTL,
	};
	return true;
}

static struct rsvp_auth_peer auth_peer(const struct way *way)
{
	return (struct rsvp_auth_peer){
		.addr = way->destination,
		.ifname = way->interface ? way->interface->name : NULL,
		.remote = way->remote,
	};
}

static void count_sent(struct rsvp *rsvp, const struct way *way, uint8_t type)
{
	rsvp->counters.messages.sent[type]++;
	if (way->interface)
		way->interface->counters.sent[type]++;
	if (way->peer)
		way->peer->neighbor.counters.sent[type]++;
	rsvp_debug(rsvp, RSVP_DEBUG_PACKET, "sending %s to %pIA on %s", rsvp_msg_type_name(type),
		   &way->destination, way->interface ? way->interface->name : "any interface");
}

static void hand_over(struct rsvp *rsvp, const struct way *way, const struct ipaddr *endpoint,
		      struct rsvp_bytes message)
{
	struct rsvp_packet packet = {
		.source = way->source,
		.destination = endpoint ? *endpoint : way->destination,
		.via = way->via,
		.ttl = way->ttl,
		.router_alert = endpoint != NULL,
		.message = message,
	};

	rsvp->ops->send(rsvp->ops_arg, &packet);
}

static bool sign(struct rsvp *rsvp, const struct way *way, struct rsvp_buf *message)
{
	struct rsvp_auth_peer peer = auth_peer(way);

	if (rsvp_auth_sign(rsvp->auth, &peer, message))
		return true;
	rsvp_warn(rsvp, RSVP_WARN_AUTHENTICATION,
		  "nothing is sent to %pIA: its key chain has no key to send with",
		  &way->destination);
	return false;
}

void way_send_unsigned(struct rsvp *rsvp, const struct way *way, struct rsvp_bytes message)
{
	hand_over(rsvp, way, NULL, message);
}

static uint8_t header_flags(const struct rsvp *rsvp)
{
	return rsvp->config.refresh_reduction ? RSVP_FLAG_REFRESH_REDUCTION : 0;
}

void way_send(struct rsvp *rsvp, const struct way *way, struct rsvp_msg *msg)
{
	struct rsvp_buf packet = RSVP_BUF(rsvp->neighbors->packet);

	msg->flags = header_flags(rsvp);
	msg->send_ttl = way->ttl;
	if (!rsvp_encode(msg, &packet) || !sign(rsvp, way, &packet))
		return;
	count_sent(rsvp, way, msg->type);
	hand_over(rsvp, way, NULL, rsvp_buf_bytes(&packet));
}

void stamp_header(const struct rsvp *rsvp, const struct peer *peer, struct rsvp_msg *msg)
{
	msg->flags = header_flags(rsvp);
	msg->send_ttl = peer->neighbor.interface ? LINK_TTL : REMOTE_TTL;
}

static size_t room_on(struct rsvp *rsvp, const struct way *way)
{
	struct rsvp_auth_peer peer = auth_peer(way);
	size_t mtu =
		way->interface && way->interface->link.mtu ? way->interface->link.mtu : USUAL_MTU;

	/* Of the links further on we know nothing, and one may be a bypass's. */
	if (way->remote)
		mtu = MIN(mtu, USUAL_MTU) - RSVP_MAX_STACK * LABEL_SIZE;
	mtu = MIN(MAX(mtu, LEAST_MTU), (size_t)RSVP_MAX_MESSAGE_SIZE);
	return mtu - (IS_IPADDR_V6(&way->destination) ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE) -
	       rsvp_auth_overhead(rsvp->auth, &peer);
}

void outlet_open(struct rsvp *rsvp, struct outlet *outlet, struct peer *peer)
{
	*outlet = (struct outlet){
		.way = { .destination = peer->neighbor.addr, .peer = peer },
		.bundling = rsvp->config.bundling && peer->neighbor.refresh_reduction,
		.waiting = RSVP_BUF(rsvp->neighbors->bundle),
	};
	outlet->connected = way_to_peer(rsvp, peer, &outlet->way);
	outlet->room = room_on(rsvp, &outlet->way);
}

static void send_alone(struct rsvp *rsvp, const struct outlet *outlet, struct rsvp_bytes message)
{
	hand_over(rsvp, &outlet->way, IS_IPADDR_NONE(&outlet->endpoint) ? NULL : &outlet->endpoint,
		  message);
}

void outlet_close(struct rsvp *rsvp, struct outlet *outlet)
{
	struct rsvp_bytes waiting = rsvp_buf_bytes(&outlet->waiting);

	if (outlet->waiting_count == 1) {
		send_alone(rsvp, outlet, waiting);
	} else if (outlet->waiting_count) {
		struct rsvp_msg bundle = { .type = RSVP_MSG_BUNDLE, .bundled = waiting };

		way_send(rsvp, &outlet->way, &bundle);
	}
	outlet->waiting.len = 0;
	outlet->waiting_count = 0;
}

static void sign_and_put(struct rsvp *rsvp, struct outlet *outlet, uint8_t type,
			 const struct ipaddr *endpoint, struct rsvp_buf *encoded)
{
	struct rsvp_bytes message;
	size_t capacity = MIN(outlet->room - RSVP_HEADER_SIZE, outlet->waiting.size);
	bool to_endpoint =
		!outlet->way.remote && (type == RSVP_MSG_PATH || type == RSVP_MSG_PATH_TEAR);

	if (!outlet->connected || !sign(rsvp, &outlet->way, encoded))
		return;
	message = rsvp_buf_bytes(encoded);
	count_sent(rsvp, &outlet->way, type);

	if (outlet->waiting.len + message.len > capacity)
		outlet_close(rsvp, outlet);
	if (!outlet->waiting_count)
		outlet->endpoint = to_endpoint ? *endpoint : (struct ipaddr){};
	if (!outlet->bundling || message.len > capacity) {
		send_alone(rsvp, outlet, message);
		return;
	}
	rsvp_buf_append(&outlet->waiting, message);
	outlet->waiting_count++;
}

void outlet_put_encoded(struct rsvp *rsvp, struct outlet *outlet, uint8_t type,
			const struct ipaddr *endpoint, struct rsvp_bytes message)
{
	struct rsvp_buf copy = RSVP_BUF(rsvp->neighbors->message);

	rsvp_buf_append(&copy, message);
	sign_and_put(rsvp, outlet, type, endpoint, &copy);
}

void outlet_put(struct rsvp *rsvp, struct outlet *outlet, struct rsvp_msg *msg)
{
	struct rsvp_buf encoded = RSVP_BUF(rsvp->neighbors->message);

	stamp_header(rsvp, outlet->way.peer, msg);
	if (rsvp_encode(msg, &encoded))
		sign_and_put(rsvp, outlet, msg->type, &msg->session.endpoint, &encoded);
	else
		rsvp_warn(rsvp, RSVP_WARN_LIMIT, "a %s for %pIA is too large for an IP packet",
			  rsvp_msg_type_name(msg->type), &outlet->way.destination);
}
