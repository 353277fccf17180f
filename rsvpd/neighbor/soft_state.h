// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The two halves of RSVP's soft state. A sent state is a Path or a Resv that we keep alive at a
 * neighbour; a held state is one that a neighbour keeps alive here. The layer above embeds them,
 * zeroed, and knows their contents; this layer does delivery, refresh and timeout (RFC 2205 3.7,
 * RFC 2961, RFC 8370). Whoever embeds a state holds its neighbour.
 *
 * There are four for each transit LSP, so they are kept small. Neither may be copied while in use.
 */
#ifndef RSVPD_NEIGHBOR_SOFT_STATE_H
#define RSVPD_NEIGHBOR_SOFT_STATE_H

#include "rsvpd/neighbor/neighbor.h"

PREDECL_DLIST(sent_queue);
PREDECL_HASH(sent_index);
PREDECL_HASH(held_index);

struct sent_state {
	struct rsvp_neighbor *neighbor; /* NULL: stopped */
	uint32_t refresh_ms;		/* R, as in TIME_VALUES */
	uint8_t type;			/* RSVP_MSG_PATH or RSVP_MSG_RESV; set by the owner */

	/* The rest is this layer's. */
	uint8_t stage;	       /* enum sent_stage */
	uint8_t transmissions; /* without an acknowledgement */
	bool outstanding : 1;  /* it takes a place in the neighbour's window */
	bool is_notice : 1;    /* see sent.c */
	bool in_doubt : 1;     /* its latest change has had no acknowledgement, and no refresh */
	uint32_t id;	       /* 0: none, and not in the index */
	struct rsvp_timer timer;
	struct sent_index_item index_item;
	struct sent_queue_item queue_item;
};

struct held_state {
	struct rsvp_neighbor *neighbor; /* NULL: never received, or forgotten */
	uint32_t refresh_ms;		/* the neighbour's R */
	uint8_t type : 4;		/* RSVP_MSG_PATH or RSVP_MSG_RESV; set by the owner */

	/* The rest is this layer's. */
	bool ordered : 1; /* `epoch` and `id` are those of its last message */
	bool indexed : 1; /* of the states that share an identifier, this one is in the index */
	bool doubted : 1;
	bool unconfirmed : 1;
	uint32_t epoch : 24;
	uint32_t id;
	struct rsvp_timer timer;
	struct held_index_item index_item;
	/* The ring of states with this identifier; NULL unless an Srefresh may name it. */
	struct held_state *next_sharer;
	struct held_state *previous_sharer;
};

/* RFC 2205 3.7, with K = 3. */
static inline uint64_t rsvp_lifetime(uint32_t refresh_ms)
{
	return (uint64_t)refresh_ms * 21 / 4;
}

/* RFC 2961 4.5: identifiers wrap. */
static inline bool message_id_older(uint32_t id, uint32_t than)
{
	return (int32_t)(than - id) > 0;
}

uint32_t rsvp_epoch(const struct rsvp *rsvp);
/* A new Message_Identifier, never 0. */
uint32_t rsvp_next_message_id(struct rsvp *rsvp);

/* The contents have changed: build it, when its turn comes, and send it with a new identifier. */
void sent_state_trigger(struct rsvp *rsvp, struct sent_state *state, struct rsvp_neighbor *neighbor,
			uint32_t refresh_ms);
/*
 * RFC 8796 3.4: the neighbour knows the state by this identifier already, and supports Srefresh. It
 * counts as acknowledged, and is first named in an Srefresh after `delay_ms`. A NACK for it brings
 * the full message. Called for whole groups at once, so it has to be cheap.
 */
void sent_state_adopt(struct rsvp *rsvp, struct sent_state *state, struct rsvp_neighbor *neighbor,
		      uint32_t refresh_ms, uint32_t message_id, uint32_t delay_ms);
/* Brings the next refresh forward to now. */
void sent_state_refresh(struct rsvp *rsvp, struct sent_state *state);
/*
 * Whether the neighbour has its present contents. One that does not acknowledge is taken to have the
 * first version, and a later one once it has been sent twice.
 */
bool sent_state_delivered(const struct sent_state *state);
/* The version just triggered counts as a first one: its owner will learn from an answer if it is lost. */
void sent_state_vouch(struct sent_state *state);
/* RFC 2961 4.5: an error about it has come, which stands for an acknowledgement. */
void sent_state_answered(struct rsvp *rsvp, struct sent_state *state);
/* Sends nothing. It may be triggered again. */
void sent_state_stop(struct rsvp *rsvp, struct sent_state *state);

enum held_order {
	HELD_NEWER, /* or it cannot be told: another neighbour or epoch, or no MESSAGE_ID */
	HELD_SAME,  /* the identifier of the live state: a refresh */
	HELD_OLDER, /* out of order (RFC 2961 4.5); already counted */
};

/* For any message about the state: Path, Resv, tear or error. Changes nothing. */
enum held_order held_state_order(struct rsvp *rsvp, const struct held_state *state,
				 const struct rsvp_rx *rx);
/* Takes the neighbour, R and the identifier from a Path or Resv, and restarts the lifetime. One
 * Resv may give several states the same identifier. */
void held_state_accept(struct rsvp *rsvp, struct held_state *state, const struct rsvp_rx *rx);
/* RFC 8796 3.4: as if a message with this MESSAGE_ID had come. As cheap as sent_state_adopt(). */
void held_state_adopt(struct rsvp *rsvp, struct held_state *state, struct rsvp_neighbor *neighbor,
		      uint32_t refresh_ms, const struct rsvp_message_id *message_id);
/*
 * The state is in doubt, as after a link failure or the neighbour's restart: it expires after
 * `lifetime_ms` (which may be RSVP_NEVER), unless a full message comes. An Srefresh gets a NACK.
 */
void held_state_doubt(struct rsvp *rsvp, struct held_state *state, uint64_t lifetime_ms);
/* The same, and asks for that message with a NACK (RFC 2961 5.4). */
void held_state_request(struct rsvp *rsvp, struct held_state *state, uint64_t lifetime_ms);
/* A tear without MESSAGE_ID may be older than the state. If so, a NACK brings the state back. */
void held_state_check_tear(struct rsvp *rsvp, struct held_state *state, const struct rsvp_rx *tear);
/* Ends it, but remembers the order, so that what was sent before `tear` (or NULL) stays older. */
void held_state_clear(struct rsvp *rsvp, struct held_state *state, const struct rsvp_rx *tear);
/* Ends it and forgets the neighbour. Required before it is freed. */
void held_state_forget(struct rsvp *rsvp, struct held_state *state);

#endif
