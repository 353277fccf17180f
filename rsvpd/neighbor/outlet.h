// SPDX-License-Identifier: GPL-2.0-or-later
/* The last steps of sending: choosing a way, bundling, signing and counting. */
#ifndef RSVPD_NEIGHBOR_OUTLET_H
#define RSVPD_NEIGHBOR_OUTLET_H

#include "rsvpd/neighbor/private.h"

/* How packets get to a neighbour or a node. */
struct way {
	struct ipaddr source;
	struct ipaddr destination;
	struct rsvp_nexthop via;
	struct rsvp_interface *interface; /* NULL if it is not known */
	struct peer *peer;		  /* to count for, or NULL */
	bool remote;
	bool repairs; /* it is a bypass that backups to the node use */
	uint8_t ttl;
};

/* A link to the node, the IP route, and a bypass. */
#define MOST_WAYS 3

/* Best first. None only if we have no node ID. */
size_t ways_to_node(struct rsvp *rsvp, const struct ipaddr *node_id, struct way ways[MOST_WAYS]);
/* False if its link is down, or we have no address. */
bool way_to_peer(struct rsvp *rsvp, struct peer *peer, struct way *way);
/* One message in a packet of its own, at once. */
void way_send(struct rsvp *rsvp, const struct way *way, struct rsvp_msg *msg);
/* A finished message, as it is. */
void way_send_unsigned(struct rsvp *rsvp, const struct way *way, struct rsvp_bytes message);

/* Gathers the messages for one neighbour into packets (RFC 2961 3). One is open at a time. */
struct outlet {
	struct way way;
	bool connected; /* or else what is put in is lost, as on a wire */
	bool bundling;
	size_t room; /* for a message */

	struct rsvp_buf waiting;
	unsigned int waiting_count;
	struct ipaddr endpoint; /* of the first that waits, if it is a Path or PathTear */
};

void outlet_open(struct rsvp *rsvp, struct outlet *outlet, struct peer *peer);
void outlet_put(struct rsvp *rsvp, struct outlet *outlet, struct rsvp_msg *msg);
void outlet_put_encoded(struct rsvp *rsvp, struct outlet *outlet, uint8_t type,
			const struct ipaddr *endpoint, struct rsvp_bytes message);
void outlet_close(struct rsvp *rsvp, struct outlet *outlet);

/* Fills in the common header for a message to this neighbour. */
void stamp_header(const struct rsvp *rsvp, const struct peer *peer, struct rsvp_msg *msg);

#endif
