// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The way in: decode, authenticate, find the neighbour, acknowledge, and pass upward.
 *
 * What we cannot take yet is dropped without an acknowledgement, so that it comes again.
 */
#include <zebra.h>

#include "rsvpd/neighbor/outlet.h"

#define MESSAGE_ID_CLASS 23
#define MESSAGE_ID_ACK_CLASS 24

/* From here on, a refresh interval shows that the sender counts on RI-RSVP (RFC 8370 3). */
#define LONG_REFRESH_MS (10 * 60 * 1000U)

struct arrival {
	const struct rsvp_packet *packet;
	struct rsvp_interface *interface;
	uint8_t send_ttl; /* of the Bundle, for its parts (RFC 2961 3.4) */
};

static void count_drop(struct rsvp *rsvp, struct rsvp_interface *interface, struct peer *peer)
{
	rsvp->counters.messages.dropped++;
	if (interface)
		interface->counters.dropped++;
	if (peer)
		peer->neighbor.counters.dropped++;
}

static void count_received(struct rsvp *rsvp, const struct arrival *arrival, struct peer *peer,
			   uint8_t type)
{
	rsvp->counters.messages.received[type]++;
	arrival->interface->counters.received[type]++;
	if (peer)
		peer->neighbor.counters.received[type]++;
	rsvp_debug(rsvp, RSVP_DEBUG_PACKET, "received %s from %pIA on %s", rsvp_msg_type_name(type),
		   peer ? &peer->neighbor.addr : &arrival->packet->source,
		   arrival->interface->name);
}

/* RFC 2961 4.5 */
static const struct ipaddr *sender_address(const struct arrival *arrival,
					   const struct rsvp_msg *msg)
{
	return rsvp_msg_has(msg, RSVP_HAS_HOP) ? &msg->hop.addr : &arrival->packet->source;
}

/* Over an unnumbered link, a router has the same address as a neighbour and as a remote peer. */
static bool from_unnumbered_neighbor(struct rsvp *rsvp, const struct arrival *arrival,
				     const struct rsvp_msg *msg, const struct ipaddr *addr)
{
	bool downstream = msg->type == RSVP_MSG_PATH || msg->type == RSVP_MSG_PATH_TEAR;
	const struct peer *remote, *linked;

	if (!rsvp_interface_unnumbered(arrival->interface, rsvp_family_of(addr)) ||
	    arrival->packet->ttl != arrival->send_ttl)
		return false;
	/* RFC 4090 7: a bypass may leave the TTL as it was. */
	linked = peer_find(rsvp, arrival->interface, addr);
	if (downstream && !linked && rsvp->neighbors->hooks->is_backup(rsvp, msg))
		return false;
	if (arrival->send_ttl != REMOTE_TTL ||
	    (rsvp_msg_has(msg, RSVP_HAS_HOP) && msg->hop.if_id.kind != RSVP_IF_ID_NONE))
		return true;
	/* RFC 3477 4.2: on the link, these would have named it. */
	if (downstream)
		return !rsvp_address_is_local(rsvp, &arrival->packet->destination);
	remote = peer_find(rsvp, NULL, addr);
	return linked && !linked->lower_ttl && !(remote && remote->holds);
}

/* The link that the sender is on, or NULL if it is remote. */
static struct rsvp_interface *sender_link(struct rsvp *rsvp, const struct arrival *arrival,
					  const struct rsvp_msg *msg)
{
	const struct ipaddr *addr = sender_address(arrival, msg);

	if (rsvp_interface_address_for(arrival->interface, addr) ||
	    from_unnumbered_neighbor(rsvp, arrival, msg, addr))
		return arrival->interface;
	return NULL;
}

static struct peer *known_sender(struct rsvp *rsvp, const struct arrival *arrival,
				 const struct rsvp_msg *msg)
{
	return peer_find(rsvp, sender_link(rsvp, arrival, msg), sender_address(arrival, msg));
}

/* A stranger gets no neighbour entry for the handshake. */
static void answer_handshake(struct rsvp *rsvp, const struct arrival *arrival,
			     const struct ipaddr *addr, struct rsvp_bytes reply)
{
	const struct ipaddr *local = rsvp_interface_address_for(arrival->interface, addr);
	struct way ways[MOST_WAYS];

	if (local)
		ways[0] = (struct way){
			.source = *local,
			.destination = *addr,
			.via = { .ifindex = arrival->interface->link.ifindex, .addr = *addr },
			.ttl = REMOTE_TTL,
		};
	if (local || ways_to_node(rsvp, addr, ways))
		way_send_unsigned(rsvp, &ways[0], reply);
}

static bool authenticate(struct rsvp *rsvp, const struct arrival *arrival,
			 const struct rsvp_decoded *decoded)
{
	const struct rsvp_msg *msg = &decoded->msg;
	struct rsvp_auth_peer sender = {
		.addr = *sender_address(arrival, msg),
		.ifname = arrival->interface->name,
	};
	uint8_t reply_bytes[RSVP_AUTH_MAX_REPLY];
	struct rsvp_buf reply = RSVP_BUF(reply_bytes);
	enum rsvp_auth_result result;

	result = rsvp_auth_check(rsvp->auth, &sender, decoded, rsvp->now, &reply);
	if (reply.len)
		answer_handshake(rsvp, arrival, &sender.addr, rsvp_buf_bytes(&reply));
	if (rsvp_auth_accepted(result))
		return true;

	if (result == RSVP_AUTH_HANDSHAKE) {
		count_received(rsvp, arrival, NULL, msg->type);
		return false;
	}
	rsvp_count(rsvp, AUTHENTICATION);
	count_drop(rsvp, arrival->interface, known_sender(rsvp, arrival, msg));
	rsvp_warn(rsvp, RSVP_WARN_AUTHENTICATION, "%s from %pIA on %s dropped: %s",
		  rsvp_msg_type_name(msg->type), &sender.addr, sender.ifname,
		  rsvp_auth_result_text(result));
	return false;
}

/* RFC 2961 2: every message says it anew. */
static void note_refresh_reduction(struct rsvp *rsvp, struct peer *peer, const struct rsvp_msg *msg)
{
	bool capable = rsvp->config.refresh_reduction && (msg->flags & RSVP_FLAG_REFRESH_REDUCTION);
	struct node *node = peer_node(peer);

	peer->heard_at = rsvp->now;
	if (peer->heard && capable == peer->neighbor.refresh_reduction)
		return;
	peer->heard = true;
	peer->neighbor.refresh_reduction = capable;
	if (node)
		node_note_refresh_reduction(rsvp, node, capable);
	peer_review(rsvp, peer);
}

/*
 * A new epoch is a restart that the Hellos have yet to report. State taken now would be thrown
 * away with the old when they do, and its sender would never know.
 */
static bool restart_unreported(struct rsvp *rsvp, struct peer *peer, const struct rsvp_msg *msg)
{
	struct hello_session *session = peer_session(peer);

	if (!rsvp_msg_has(msg, RSVP_HAS_MESSAGE_ID))
		return false;
	peer->epoch_changed = peer->has_epoch && peer->epoch != msg->message_id.epoch && session &&
			      hello_established(session);
	if (peer->epoch_changed) {
		hello_probe(rsvp, session);
		return true;
	}
	peer->has_epoch = true;
	peer->epoch = msg->message_id.epoch;
	return false;
}

/* The other side of that: we have just started, and the sender still takes us for who we were. */
static bool our_restart_unnoticed(struct rsvp *rsvp, struct peer *peer, const struct rsvp_msg *msg)
{
	const struct hello_session *session = peer_session(peer);

	if (rsvp->now >= rsvp->neighbors->started_at + hello_dead_interval(rsvp) ||
	    !rsvp->config.hellos || (session && session->status.remote_instance))
		return false;
	if (!rsvp_msg_has(msg, RSVP_HAS_MESSAGE_ID | RSVP_HAS_TIME_VALUES) ||
	    !(msg->message_id.flags & RSVP_ID_ACK_DESIRED))
		return false;
	/* It may speak between node IDs only, and we do not know yet which is its. */
	if (peer->link_hellos && (peer->hello.status.remote_instance ||
				  (!peer->hello.spoke_at && node_heard_on(rsvp, peer->ifindex))))
		return false;
	/* A PLR without RI-RSVP may have no Hello session with us to learn it by. */
	return (rsvp_recovering(rsvp) && peer->neighbor.interface) ||
	       msg->refresh_ms >= LONG_REFRESH_MS;
}

static bool can_take(struct rsvp *rsvp, struct peer *peer, const struct rsvp_msg *msg)
{
	/* With a dead neighbour we share no state, and it has to learn that first. */
	peer_revive(rsvp, peer);
	return peer->neighbor.alive && !restart_unreported(rsvp, peer, msg) &&
	       !our_restart_unnoticed(rsvp, peer, msg);
}

static void acknowledge(struct rsvp *rsvp, struct peer *peer, const struct rsvp_msg *msg)
{
	struct rsvp_ack ack = { .message_id = msg->message_id };

	if (!rsvp_msg_has(msg, RSVP_HAS_MESSAGE_ID) ||
	    !(ack.message_id.flags & RSVP_ID_ACK_DESIRED))
		return;
	ack.message_id.flags = 0;
	peer_acknowledge(rsvp, peer, &ack);
}

static void refuse(struct rsvp *rsvp, const struct arrival *arrival, struct peer *peer,
		   const struct rsvp_decoded *decoded)
{
	const struct ipaddr *local = rsvp_neighbor_local_address(rsvp, &peer->neighbor);
	struct rsvp_msg reply;

	rsvp->counters.faults[decoded->fault]++;
	rsvp_warn(rsvp, RSVP_WARN_UNSUPPORTED, "%s from %pIA on %s refused: %s (class %u)",
		  rsvp_msg_type_name(decoded->msg.type), &peer->neighbor.addr,
		  arrival->interface->name, rsvp_fault_text(decoded->fault), decoded->fault_class);
	if (local && rsvp_refusal(decoded, local, &reply))
		rsvp_neighbor_send(rsvp, &peer->neighbor, &reply);
}

/* RFC 2961 4.8. It is about us and not the LSP: the retransmission goes without the object. */
static bool rejects_message_id(const struct rsvp_msg *msg)
{
	unsigned int class = msg->error.value >> 8;

	return rsvp_msg_has(msg, RSVP_HAS_ERROR) && msg->error.code == RSVP_ERR_UNKNOWN_CLASS &&
	       (class == MESSAGE_ID_CLASS || class == MESSAGE_ID_ACK_CLASS);
}

static void pass_upward(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	if (rx->msg->type == RSVP_MSG_PATH_TEAR)
		tombstone_erect(rsvp, rx);
	if (rx->msg->type == RSVP_MSG_PATH && tombstone_covers(rsvp, rx))
		rsvp_count(rsvp, OUT_OF_ORDER);
	else if (!rejects_message_id(rx->msg))
		rsvp->neighbors->hooks->receive(rsvp, rx);
}

static void receive_from_peer(struct rsvp *rsvp, const struct arrival *arrival, struct peer *peer,
			      const struct rsvp_decoded *decoded, enum rsvp_verdict verdict)
{
	const struct rsvp_msg *msg = &decoded->msg;
	struct rsvp_rx rx = {
		.msg = msg,
		.interface = arrival->interface,
		.neighbor = &peer->neighbor,
		.ttl = arrival->packet->ttl,
	};
	struct rsvp_bytes acks = msg->acks;
	struct rsvp_ack ack;

	peer->lower_ttl = arrival->send_ttl != REMOTE_TTL;
	note_refresh_reduction(rsvp, peer, msg);
	identity_note_message(rsvp, peer, msg);
	while (rsvp_ack_next(&acks, &ack))
		sent_receive_ack(rsvp, peer, &ack);
	if (msg->type == RSVP_MSG_ACK)
		return;

	if (msg->type == RSVP_MSG_HELLO && verdict == RSVP_DECODE_OK) {
		if (!peer->link_hellos)
			return;
		hello_receive(rsvp, &peer->hello, msg, arrival->interface);
		if (peer->epoch_changed)
			peer->has_epoch = peer->epoch_changed = false;
		return;
	}
	if (!can_take(rsvp, peer, msg)) {
		count_drop(rsvp, arrival->interface, peer);
		return;
	}

	rsvp->neighbors->declined = false;
	if (verdict == RSVP_DECODE_REFUSED)
		refuse(rsvp, arrival, peer, decoded);
	else if (msg->type == RSVP_MSG_SREFRESH)
		held_receive_srefresh(rsvp, &rx);
	else
		pass_upward(rsvp, &rx);
	/* After its NACKs, so that an Srefresh comes again if they are lost together. */
	if (!rsvp->neighbors->declined)
		acknowledge(rsvp, peer, msg);
}

void rsvp_decline(struct rsvp *rsvp)
{
	rsvp->neighbors->declined = true;
}

/* RFC 4558 3. Our node ID may be the link's address too. */
static bool is_node_hello(struct rsvp *rsvp, const struct arrival *arrival)
{
	const struct rsvp_packet *packet = arrival->packet;
	const struct ipaddr *node_id = rsvp_node_id(rsvp, &packet->source);
	const struct ipaddr *local =
		rsvp_interface_address_for(arrival->interface, &packet->source);

	if (!node_id || !ipaddr_is_same(node_id, &packet->destination))
		return false;
	return !local || !ipaddr_is_same(local, node_id) || node_find(rsvp, &packet->source);
}

/* Nothing can be sent to these, or it would come back to us. */
static bool impossible_sender(struct rsvp *rsvp, const struct rsvp_interface *arrival,
			      const struct ipaddr *addr)
{
	const struct ipaddr *on_link = rsvp_interface_address_for(arrival, addr);
	bool multicast = IS_IPADDR_V6(addr) ? IN6_IS_ADDR_MULTICAST(&addr->ipaddr_v6)
					    : IPV4_CLASS_DE(ntohl(addr->ipaddr_v4.s_addr));

	if (rsvp_is_link_local(addr))
		return on_link && ipaddr_is_same(on_link, addr);
	return multicast || ipaddr_is_zero(addr) || rsvp_address_is_local(rsvp, addr);
}

static void receive_message(struct rsvp *rsvp, const struct arrival *arrival,
			    const struct rsvp_decoded *decoded, enum rsvp_verdict verdict)
{
	const struct rsvp_msg *msg = &decoded->msg;
	const struct ipaddr *addr = sender_address(arrival, msg);
	struct rsvp_interface *link;
	struct peer *peer;

	if (!authenticate(rsvp, arrival, decoded))
		return;
	link = sender_link(rsvp, arrival, msg);
	peer = peer_find(rsvp, link, addr);
	if (!peer && impossible_sender(rsvp, arrival->interface, addr)) {
		rsvp_count(rsvp, WRONG_NEIGHBOR);
		count_drop(rsvp, arrival->interface, NULL);
		return;
	}

	if (msg->type == RSVP_MSG_HELLO && verdict == RSVP_DECODE_OK) {
		bool for_node = is_node_hello(rsvp, arrival);

		if (for_node || !link || !rsvp->config.hellos) {
			count_received(rsvp, arrival, NULL, msg->type);
			if (for_node && rsvp->config.hellos)
				node_receive_hello(rsvp, arrival->packet, msg, arrival->interface);
			return;
		}
	}
	if (!peer)
		peer = peer_get(rsvp, link, addr);
	if (!peer) {
		count_drop(rsvp, arrival->interface, NULL);
		return;
	}
	count_received(rsvp, arrival, peer, msg->type);
	receive_from_peer(rsvp, arrival, peer, decoded, verdict);
}

static enum rsvp_verdict decode(struct rsvp *rsvp, const struct arrival *arrival,
				struct rsvp_decoded *decoded, struct rsvp_bytes bytes)
{
	enum rsvp_verdict verdict = rsvp_decode(decoded, bytes);
	const struct ipaddr *source = &arrival->packet->source;

	if (verdict != RSVP_DECODE_MALFORMED)
		return verdict;
	rsvp->counters.faults[decoded->fault]++;
	count_drop(rsvp, arrival->interface, peer_find(rsvp, arrival->interface, source));
	rsvp_warn(rsvp, RSVP_WARN_MALFORMED, "message from %pIA on %s dropped: %s (class %u)",
		  source, arrival->interface->name, rsvp_fault_text(decoded->fault),
		  decoded->fault_class);
	return verdict;
}

static void receive_bundle(struct rsvp *rsvp, const struct arrival *arrival,
			   const struct rsvp_decoded *bundle)
{
	struct rsvp_decoded *part = &rsvp->neighbors->decoded_part;
	struct rsvp_bytes rest = bundle->msg.bundled, bytes;

	count_received(rsvp, arrival, known_sender(rsvp, arrival, &bundle->msg), RSVP_MSG_BUNDLE);

	while (rsvp_bundle_next(&rest, &bytes)) {
		enum rsvp_verdict verdict = decode(rsvp, arrival, part, bytes);

		if (verdict != RSVP_DECODE_MALFORMED)
			receive_message(rsvp, arrival, part, verdict);
	}
}

void rsvp_neighbors_receive(struct rsvp *rsvp, const struct rsvp_packet *packet)
{
	struct rsvp_interface *interface = rsvp_interface_by_index(rsvp, packet->via.ifindex);
	struct rsvp_decoded *decoded = &rsvp->neighbors->decoded;
	struct arrival arrival = { .packet = packet, .interface = interface };
	enum rsvp_verdict verdict;

	if (!interface || !interface->configured) {
		rsvp_count(rsvp, INTERFACE_DISABLED);
		count_drop(rsvp, interface, NULL);
		rsvp_warn(rsvp, RSVP_WARN_INTERFACE_DISABLED,
			  "message from %pIA dropped: RSVP is not enabled on %s", &packet->source,
			  interface ? interface->name : "its interface");
		return;
	}

	verdict = decode(rsvp, &arrival, decoded, packet->message);
	if (verdict == RSVP_DECODE_MALFORMED)
		return;
	arrival.send_ttl = decoded->msg.send_ttl;
	if (decoded->msg.type == RSVP_MSG_BUNDLE)
		receive_bundle(rsvp, &arrival, decoded);
	else
		receive_message(rsvp, &arrival, decoded, verdict);
}
