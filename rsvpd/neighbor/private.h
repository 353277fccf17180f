// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the files of this layer share. A `struct peer` is the whole of a neighbour and a
 * `struct node` the whole of an adjacency. Only their idle timers free them, so a pointer to
 * either stays valid across any hook.
 */
#ifndef RSVPD_NEIGHBOR_PRIVATE_H
#define RSVPD_NEIGHBOR_PRIVATE_H

#include "rsvpd/neighbor/auth.h"
#include "rsvpd/neighbor/hello.h"
#include "rsvpd/neighbor/soft_state.h"
#include "rsvpd/wire/refresh.h"

#define REMOTE_TTL 255 /* RFC 9705 4.2.2 and 4.5 */
/* One less, which tells the two apart where a router ID is also the address of a link. */
#define LINK_TTL 254
#define LINK_HELLO_TTL 1 /* RFC 3209 5.1 */

#define LARGEST_BUNDLE 9216
#define ACKS_PER_MESSAGE 90 /* fits IPv6's least MTU, signed */

PREDECL_RBTREE_UNIQ(peers);
PREDECL_RBTREE_UNIQ(nodes);
PREDECL_DLIST(node_peers);
PREDECL_DLIST(ready_peers);
PREDECL_HASH(tombstone_index);
PREDECL_DLIST(tombstone_queue);

enum neighbor_bfd {
	NEIGHBOR_BFD_OFF,
	NEIGHBOR_BFD_UNANSWERED,
	NEIGHBOR_BFD_UP,
	NEIGHBOR_BFD_DOWN,
};

/* Where a sent state is. A neighbour has a list for each stage. */
enum sent_stage {
	SENT_URGENT,	     /* a tear, an error or the like, before its first transmission */
	SENT_QUEUED,	     /* a Path or Resv, to be sent in full */
	SENT_OVERDUE,	     /* to be retransmitted */
	SENT_SUMMARY,	     /* to be named in the next Srefresh */
	SENT_UNACKNOWLEDGED, /* its timer retransmits it */
	SENT_SETTLED,	     /* its timer refreshes it */
	SENT_STAGES
};

struct peer {
	struct rsvp_neighbor neighbor;
	struct rsvp *rsvp;
	struct peers_item item;
	struct node_peers_item node_item;
	unsigned int holds;
	uint32_t address_hash;
	struct rsvp_timer idle_timer;
	uint64_t created_at;
	uint64_t heard_at; /* 0: never */

	/* neighbor.c and liveness.c */
	struct ipaddr local; /* on its link; IPADDR_NONE while the link does not lead to it */
	struct hello_session hello;
	bool link_hellos;
	enum neighbor_bfd bfd;
	ifindex_t ifindex; /* that `local` is on */
	bool reported_ri;
	bool loss_untold; /* it was lost, and the link had no session to tell it by */
	struct rsvp_job review;
	const char *last_loss;
	uint64_t changed_at;
	uint64_t lost_at;     /* 0: never */
	uint64_t grace_until; /* its states do not time out before this */

	/* identity.c */
	struct node *presumed;	/* held; NULL once it has an adjacency */
	struct ipaddr disowned; /* a node ID that it was wrongly taken to have */
	bool long_refresh;	/* it has sent an R that only RI-RSVP allows */

	/* receive.c */
	bool heard;	/* so that `refresh_reduction` is known */
	bool lower_ttl; /* than a remote neighbour's, as we have on a link */
	bool has_epoch;
	bool epoch_changed; /* and no Hello has yet said whether it restarted */
	uint32_t epoch;

	/* held.c: a darr of identifiers that an Srefresh named before their states were adopted. */
	struct rsvp_message_id *early_ids;
	struct rsvp_timer early_ids_timer;
	struct rsvp_job early_ids_job;

	/* sent.c and pacing.c */
	struct sent_queue_head stages[SENT_STAGES];
	struct ready_peers_item ready_item;
	size_t notices;
	size_t outstanding;
	unsigned int paced; /* messages in the current pacing interval */
	uint64_t pacing_until;
	struct rsvp_timer pacing_timer;
	struct rsvp_timer summary_timer;
	uint32_t refresh_phase;
	struct rsvp_job refresh_all;
	size_t left_to_refresh;
	unsigned int way_choice; /* a remote neighbour that does not answer is tried another way */
	uint64_t switched_way_at;
	size_t ack_bytes;
	uint8_t acks[ACKS_PER_MESSAGE * RSVP_MESSAGE_ID_SIZE];
};

DECLARE_DLIST(node_peers, struct peer, node_item);
DECLARE_DLIST(ready_peers, struct peer, ready_item);
DECLARE_DLIST(sent_queue, struct sent_state, queue_item);

struct node {
	struct rsvp_adjacency adjacency;
	struct nodes_item item;
	unsigned int holds; /* each of its peers has one */
	struct node_peers_head peers;
	size_t link_peers;
	struct ipaddr local; /* our node ID when the session began */
	struct hello_session hello;
	ifindex_t heard_on;	  /* where its last Hello came in, if it came over one hop */
	struct peer *presumed_by; /* a neighbour on a link that may be this node, or NULL */
	bool reaches_far;	  /* its Hellos are routed, and it has had RI-RSVP with us */
	struct rsvp_timer idle_timer;
};

/*
 * A hash table doubles in one step, which stalls the loop once it is large. So the indexes of
 * message identifiers are split, by runs of identifiers, and their parts double at different times.
 */
#define ID_SHARDS 16

static inline size_t id_shard(uint32_t id)
{
	return id / 1024 % ID_SHARDS;
}

/* libfrr frees an empty table. One phantom entry stops that, so that "show memory" stays level. */
static inline void id_shard_keep(struct thash_head *shard)
{
	shard->count++;
	typesafe_hash_grow(shard);
}

static inline void id_shard_release(struct thash_head *shard)
{
	shard->count--;
	typesafe_hash_shrink(shard);
}

struct rsvp_neighbors {
	const struct rsvp_neighbor_hooks *hooks;
	uint64_t started_at;
	uint32_t epoch;
	uint32_t last_id;
	uint32_t hash_seed;
	bool declined; /* the message being received */

	struct peers_head peers;
	struct nodes_head nodes;
	size_t remote_nodes;
	struct ready_peers_head ready;
	struct sent_index_head sent[ID_SHARDS];
	struct held_index_head held[ID_SHARDS];

	struct tombstone_index_head tombstones;
	struct tombstone_queue_head oldest_tombstones;
	struct rsvp_timer tombstone_timer;

	/* Work space, which is never cleared. It must stay last. */
	struct rsvp_decoded decoded;
	struct rsvp_decoded decoded_part;
	uint8_t scratch[RSVP_MAX_MESSAGE_SIZE];
	uint8_t message[RSVP_MAX_MESSAGE_SIZE];
	uint8_t packet[RSVP_MAX_MESSAGE_SIZE];
	uint8_t bundle[LARGEST_BUNDLE];
};

static inline int peer_compare(const struct peer *a, const struct peer *b)
{
	const struct rsvp_interface *a_link = a->neighbor.interface;
	const struct rsvp_interface *b_link = b->neighbor.interface;
	int order = ipaddr_cmp(&a->neighbor.addr, &b->neighbor.addr);

	if (order || a_link == b_link)
		return order;
	if (!a_link || !b_link)
		return a_link ? -1 : 1;
	return rsvp_interface_compare(a_link, b_link);
}

static inline int node_compare(const struct node *a, const struct node *b)
{
	return ipaddr_cmp(&a->adjacency.node_id, &b->adjacency.node_id);
}

DECLARE_RBTREE_UNIQ(peers, struct peer, item, peer_compare);
DECLARE_RBTREE_UNIQ(nodes, struct node, item, node_compare);

#define peer_of(pointer) container_of(pointer, struct peer, neighbor)

/* NULL while its node ID is not known. */
static inline struct node *peer_node(const struct peer *peer)
{
	return container_of_null(peer->neighbor.adjacency, struct node, adjacency);
}

/* neighbor.c */
struct peer *peer_find(struct rsvp *rsvp, struct rsvp_interface *interface,
		       const struct ipaddr *addr);
/* Finds or creates it, without holding it; NULL past the limit. */
struct peer *peer_get(struct rsvp *rsvp, struct rsvp_interface *interface,
		      const struct ipaddr *addr);

/* liveness.c */
void liveness_init(struct rsvp *rsvp, struct peer *peer);
void liveness_fini(struct rsvp *rsvp, struct peer *peer);
/* Brings the public fields up to date, and tells the layers above. */
void peer_review(struct rsvp *rsvp, struct peer *peer);
/* The same for calls from above, which must not run into their own hooks. */
void peer_review_later(struct rsvp *rsvp, struct peer *peer);
/* Stops waiting for a Hello session or BFD that the neighbour seems to have turned off. */
void peer_revive(struct rsvp *rsvp, struct peer *peer);
void peer_node_event(struct rsvp *rsvp, struct peer *peer, enum hello_event event);
/* The session that tells of its restarts: the link's if that has come up. NULL if it has none. */
struct hello_session *peer_session(struct peer *peer);
bool peer_restarting(struct peer *peer);
/* Whether its link is thought to carry packets, whatever the state of its adjacency. */
bool peer_link_works(const struct peer *peer);

/* adjacency.c */
struct node *node_find(struct rsvp *rsvp, const struct ipaddr *node_id);
/* Finds or creates it, without holding it; NULL past the limit. */
struct node *node_get(struct rsvp *rsvp, const struct ipaddr *node_id, bool remote);
void node_hold(struct rsvp *rsvp, struct node *node);
void node_release(struct rsvp *rsvp, struct node *node);
/* Joins a peer to the adjacency with this node ID, or with NULL to none. */
void node_attach(struct rsvp *rsvp, struct peer *peer, const struct ipaddr *node_id);
/* A neighbour of it on a link that works, or NULL. */
struct peer *node_link_peer(struct node *node);
void node_receive_hello(struct rsvp *rsvp, const struct rsvp_packet *packet,
			const struct rsvp_msg *msg, const struct rsvp_interface *arrival);
void node_note_refresh_reduction(struct rsvp *rsvp, struct node *node, bool capable);
/* Whether some router on this link has begun a node-ID session with our present instance. */
bool node_heard_on(struct rsvp *rsvp, ifindex_t ifindex);
void adjacencies_config_changed(struct rsvp *rsvp);
void adjacencies_fini(struct rsvp *rsvp);

/* identity.c */
void identity_note_message(struct rsvp *rsvp, struct peer *peer, const struct rsvp_msg *msg);
void identity_note_hello(struct rsvp *rsvp, struct node *node);
void identity_drop_presumption(struct rsvp *rsvp, struct peer *peer);

/* sent.c */
void sent_table_init(struct rsvp *rsvp);
void sent_table_fini(struct rsvp *rsvp);
void sent_receive_ack(struct rsvp *rsvp, const struct peer *from, const struct rsvp_ack *ack);
void sent_refresh_all(struct rsvp *rsvp, struct peer *peer);
void sent_drop_notices(struct rsvp *rsvp, struct peer *peer);
struct outlet;
void sent_transmit(struct rsvp *rsvp, struct outlet *outlet, struct sent_state *state);
/* Makes one Srefresh, if there is enough to fill it or no more is coming. */
bool sent_summarize(struct rsvp *rsvp, struct peer *peer, size_t room);

/* pacing.c */
void pacing_init(struct rsvp *rsvp, struct peer *peer);
void pacing_fini(struct rsvp *rsvp, struct peer *peer);
/* It may have something to send. */
void peer_wake(struct rsvp *rsvp, struct peer *peer);
void peer_acknowledge(struct rsvp *rsvp, struct peer *peer, const struct rsvp_ack *ack);
bool peer_flow_controlled(const struct peer *peer);

/* held.c */
void held_table_init(struct rsvp *rsvp);
void held_table_fini(struct rsvp *rsvp);
void held_receive_srefresh(struct rsvp *rsvp, const struct rsvp_rx *rx);
void held_drop_early_ids(struct rsvp *rsvp, struct peer *peer);

/* tombstone.c */
void tombstones_init(struct rsvp *rsvp);
void tombstones_fini(struct rsvp *rsvp);
void tombstone_erect(struct rsvp *rsvp, const struct rsvp_rx *tear);
/* Whether the same neighbour has since torn this Path down. */
bool tombstone_covers(struct rsvp *rsvp, const struct rsvp_rx *path);

#endif
