// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Neighbours and signalling adjacencies.
 *
 * A neighbour is an address that we exchange messages with: on a link, or remote (a PLR or a merge
 * point, reached through a bypass or by IP routing). An adjacency is a node-ID Hello session
 * (RFC 4558, RFC 9705 4.2.2). A router has one adjacency, and a neighbour for each link and one
 * more as a remote peer. Both live while they are held or heard from.
 */
#ifndef RSVPD_NEIGHBOR_NEIGHBOR_H
#define RSVPD_NEIGHBOR_NEIGHBOR_H

#include "rsvpd/core/rsvp.h"

struct held_state;
struct sent_state;

struct rsvp_adjacency {
	struct ipaddr node_id;
	/* True also while we help it restart (RFC 9705 4.3). */
	bool up;
	/* Up, and both ends have set the I-bit and the refresh-reduction bit (RFC 8370 3.1). */
	bool ri_rsvp;
	/* Its Hellos have a TTL above 1, so the session can outlive the link (RFC 9705 4.2.2). */
	bool routed;
	/* How often it went down, or restarted without graceful restart, after having been up. */
	uint32_t losses;
	/* How often it restarted, gracefully or not. */
	uint32_t restarts;
	void *owner; /* for the layers above; they hold the adjacency while it is set */
};

struct rsvp_neighbor {
	struct ipaddr addr;
	struct rsvp_interface *interface; /* held; NULL if it is remote */
	struct rsvp_adjacency *adjacency; /* NULL while its node ID is not known */
	/* An RRO or the TE database has shown that ID, and not only Hellos on its link. */
	bool node_proven;
	/* From its last message (RFC 2961 2), and only if it is on here too. */
	bool refresh_reduction;

	/*
	 * False while the interface is not usable or has lost the subnet, BFD is down, or a Hello
	 * session that was up is down. A session or a BFD that never came up does not count.
	 */
	bool alive;
	/* How often the state shared with it became void: `alive` fell, or it restarted without GR. */
	uint32_t losses;
	/* How often it restarted and kept its forwarding state (RFC 3473 9.5.3). */
	uint32_t recoveries;
	uint64_t recovery_until;   /* the end of its recovery period, on the engine's clock */
	bool wants_recovery_paths; /* RFC 5063 4.4 */

	struct rsvp_message_counters counters;
	void *owner; /* for the layers above; they hold the neighbour while it is set */
};

/* A message that is decoded, authenticated and from an interface with RSVP. */
struct rsvp_rx {
	const struct rsvp_msg *msg;
	struct rsvp_interface *interface;
	/*
	 * By RSVP_HOP, or else the IP source. It is on `interface` if that has its subnet, or is
	 * unnumbered and the message came over one hop and is not known to be from a remote peer.
	 */
	struct rsvp_neighbor *neighbor;
	uint8_t ttl;
};

/* From the `receive` hook: leaves the message unacknowledged, so that it comes again. */
void rsvp_decline(struct rsvp *rsvp);

/* A message being built. Its views may point into `scratch`. */
struct rsvp_tx {
	struct rsvp_msg *msg; /* zeroed */
	struct rsvp_buf scratch;
	size_t room; /* what rsvp_encoded_size() may be on return, for the packet to fit the MTU */
};

/* How this layer reports upward. A hook may call back into it. */
struct rsvp_neighbor_hooks {
	/* Path, Resv, their errors, tears and confirmations, and RecoveryPath. */
	void (*receive)(struct rsvp *rsvp, const struct rsvp_rx *rx);
	/* Whether this Path or PathTear is about a backup of an LSP that is here. */
	bool (*is_backup)(struct rsvp *rsvp, const struct rsvp_msg *msg);
	/* All but TIME_VALUES, MESSAGE_ID and the header. It must not stop or trigger `state`. */
	void (*build)(struct rsvp *rsvp, struct sent_state *state, struct rsvp_tx *tx);
	/* It has been cleared, as by held_state_clear(). */
	void (*expired)(struct rsvp *rsvp, struct held_state *state);
	/* An Srefresh has named a state of held_state_adopt() for the first time. */
	void (*confirmed)(struct rsvp *rsvp, struct held_state *state);
	/* Whether held_state_adopt() is yet to be called for states from this address. */
	bool (*adopting)(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor);

	/* A public field, or rsvp_neighbor_ri(), has changed. For an adjacency it comes first. */
	void (*adjacency_changed)(struct rsvp *rsvp, struct rsvp_adjacency *adjacency);
	void (*neighbor_changed)(struct rsvp *rsvp, struct rsvp_neighbor *neighbor);

	/* An LSP to this node. `repairs`: it is a bypass, and backups to the node have used it. */
	bool (*tunnel_to)(struct rsvp *rsvp, const struct ipaddr *node, struct rsvp_nexthop *via,
			  bool *repairs);
};

/* For the engine. */
void rsvp_neighbors_init(struct rsvp *rsvp, const struct rsvp_neighbor_hooks *hooks);
/* Sends nothing. The layers above have let go of everything. */
void rsvp_neighbors_fini(struct rsvp *rsvp);
/* Also answers what the decoder refuses, and counts and logs what is dropped. */
void rsvp_neighbors_receive(struct rsvp *rsvp, const struct rsvp_packet *packet);
/* Sends a slice of what is queued. True if more can be sent at once. */
bool rsvp_neighbors_flush(struct rsvp *rsvp);
/* Whether every tear and error is acknowledged, but for those to dead neighbours. */
bool rsvp_neighbors_drained(struct rsvp *rsvp);
/* The link, addresses or configuration of an interface; the settings or router IDs; a route. */
void rsvp_neighbors_interface_changed(struct rsvp *rsvp, struct rsvp_interface *interface);
void rsvp_neighbors_config_changed(struct rsvp *rsvp);
void rsvp_neighbors_routes_changed(struct rsvp *rsvp);
void rsvp_neighbors_bfd_changed(struct rsvp *rsvp, ifindex_t ifindex, const struct ipaddr *addr,
				bool up);
void rsvp_neighbors_clear_counters(struct rsvp *rsvp);

/* Finds or creates it, and holds it; NULL past the limit. */
struct rsvp_neighbor *rsvp_neighbor_get(struct rsvp *rsvp, struct rsvp_interface *interface,
					const struct ipaddr *addr);
/* The live neighbour on a link that has this node ID, or NULL. */
struct rsvp_neighbor *rsvp_neighbor_by_node(struct rsvp *rsvp, const struct ipaddr *node_id);
struct rsvp_neighbor *rsvp_neighbor_hold(struct rsvp_neighbor *neighbor);
/* What is queued for it is still delivered. */
void rsvp_neighbor_release(struct rsvp *rsvp, struct rsvp_neighbor *neighbor);
/* Its node ID, from an RRO or the TE database. Starts the Hello session. Cheap to repeat. */
void rsvp_neighbor_set_node(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
			    const struct ipaddr *node_id);
/* What is likely to be its node ID. It is greeted there, and taken for it if it answers. */
void rsvp_neighbor_presume_node(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
				const struct ipaddr *node_id);
/* The node ID that it has, but that was never proven, has turned out to be another router's. */
void rsvp_neighbor_disown_node(struct rsvp *rsvp, struct rsvp_neighbor *neighbor);
/* Our address toward it: that of the link, or else the node ID. NULL if we have none. */
const struct ipaddr *rsvp_neighbor_local_address(struct rsvp *rsvp,
						 const struct rsvp_neighbor *neighbor);
/* Messages that wait for their first transmission. */
size_t rsvp_neighbor_backlog(const struct rsvp_neighbor *neighbor);
/* Whether it is known to have the present contents of every state that we send it. */
bool rsvp_neighbor_up_to_date(const struct rsvp_neighbor *neighbor);

static inline bool rsvp_neighbor_ri(const struct rsvp_neighbor *neighbor)
{
	const struct rsvp_adjacency *adjacency = neighbor->adjacency;

	return adjacency && adjacency->ri_rsvp && (neighbor->interface || adjacency->routed);
}

/* Finds or creates it, and holds it; NULL past the limit on remote ones. */
struct rsvp_adjacency *rsvp_adjacency_get(struct rsvp *rsvp, const struct ipaddr *node_id);
void rsvp_adjacency_release(struct rsvp *rsvp, struct rsvp_adjacency *adjacency);

/*
 * Sends a message that is not refreshed, such as a tear: reliably if the neighbour can, and ahead
 * of queued Paths and Resvs. It is encoded, and takes its message identifier, in this call.
 *
 * On a link, a Path or PathTear goes to the session's endpoint with Router Alert, and all else to
 * the neighbour. To a remote neighbour, all goes to its address with TTL 255 and no Router Alert,
 * and to a merge point through the bypass.
 */
void rsvp_neighbor_send(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
			const struct rsvp_msg *msg);

/* The node IDs of those who would wait for a backup of an LSP. Either may be IPADDR_NONE. */
struct rsvp_merge_points {
	struct ipaddr next_next_hop;
	struct ipaddr next_hop;
};

/* RFC 9705 4.5: sends a PathTear from our node ID to this one. */
void rsvp_send_remote_tear(struct rsvp *rsvp, const struct ipaddr *node_id,
			   const struct rsvp_msg *tear);
/* If the neighbour is lost before it acknowledges the tear, the merge points get it as a remote one. */
void rsvp_neighbor_send_tear(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
			     const struct rsvp_msg *tear,
			     const struct rsvp_merge_points *merge_points);

#endif
