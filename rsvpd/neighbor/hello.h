// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One Hello session (RFC 3209 5, RFC 3473 9), between link addresses or between node IDs.
 *
 * It is up once the neighbour reflects our instance. Whichever end gives the session up takes a
 * new instance, so the other end always learns of it, and both discard the state that they share.
 */
#ifndef RSVPD_NEIGHBOR_HELLO_H
#define RSVPD_NEIGHBOR_HELLO_H

#include "rsvpd/core/rsvp.h"

enum hello_state {
	HELLO_UNANSWERED, /* it never came up, and so takes nothing down */
	HELLO_UP,
	HELLO_WAITING, /* silent, and given time to restart (RFC 3473 9.3) */
	HELLO_DOWN,
};

struct hello_status {
	enum hello_state state;
	uint64_t changed_at;
	uint32_t local_instance;
	uint32_t remote_instance;
	/* What the neighbour last advertised. */
	uint32_t capability;
	struct rsvp_restart_cap restart;
};

enum hello_event {
	HELLO_EVENT_CHANGED,   /* its state, or what the neighbour advertises */
	HELLO_EVENT_LOST,      /* it was established or half open, and has timed out */
	HELLO_EVENT_RESET,     /* likewise, but the neighbour has a new instance and no state */
	HELLO_EVENT_RESTARTED, /* the neighbour has a new instance, and is recovering */
	HELLO_EVENT_RESUMED,   /* either end has had a control channel fault (RFC 3473 9.4) */
};

struct hello_session;

struct hello_owner {
	/* Whether to send requests. An unwanted session only answers, and never times out. */
	bool (*wanted)(const struct hello_session *session);
	/* `arrival` is the interface of the request that this answers, or NULL. */
	void (*send)(struct rsvp *rsvp, struct hello_session *session, struct rsvp_msg *msg,
		     const struct rsvp_interface *arrival);
	void (*event)(struct rsvp *rsvp, struct hello_session *session, enum hello_event event);
	/* Optional: whether the neighbour is known to run, so that its silence is no restart. */
	bool (*heard_elsewhere)(struct rsvp *rsvp, const struct hello_session *session);
};

struct hello_session {
	const struct hello_owner *owner;
	struct hello_status status;
	bool refresh_reduction; /* the header bit of the neighbour's last Hello */

	/* Hellos with these are late copies from an earlier session. */
	uint32_t former_local_instance;
	uint32_t former_remote_instance;

	struct rsvp_timer timer;
	bool probing;	     /* the next request goes even if the session is not wanted */
	bool asking_refresh; /* our requests have no Dst_Instance until one is answered */
	bool reflected;	     /* the neighbour's last Hello had one */
	bool half_open;	     /* not established, but we have answered a router with RI-RSVP */
	unsigned int unanswered;
	uint64_t established_at;
	uint64_t requested_at;
	uint64_t heard_at;	  /* a Hello that kept the session up or half open */
	uint64_t spoke_at;	  /* any Hello */
	uint64_t restarted_at;	  /* when the neighbour's instance last changed; 0: never */
	uint64_t former_heard_at; /* and when its former instance was last heard */
};

/* RFC 3209 5.3 */
static inline uint64_t hello_dead_interval(const struct rsvp *rsvp)
{
	return (uint64_t)rsvp->config.hello_ms * 7 / 2;
}

static inline bool hello_established(const struct hello_session *session)
{
	return session->status.state == HELLO_UP || session->status.state == HELLO_WAITING;
}

/* Up, and its last request has not gone unanswered. */
static inline bool hello_healthy(const struct hello_session *session)
{
	return session->status.state == HELLO_UP && session->unanswered <= 1;
}

const char *hello_state_name(enum hello_state state);
void hello_receive(struct rsvp *rsvp, struct hello_session *session, const struct rsvp_msg *msg,
		   const struct rsvp_interface *arrival);

/* None of these reports an event. */
void hello_init(struct rsvp *rsvp, struct hello_session *session, const struct hello_owner *owner);
void hello_fini(struct rsvp *rsvp, struct hello_session *session);
/* Sends a request soon, and goes on if the session is wanted. */
void hello_probe(struct rsvp *rsvp, struct hello_session *session);
/* It has become wanted. What it knew before a long silence is forgotten. */
void hello_resume(struct rsvp *rsvp, struct hello_session *session);
/* Has the neighbour refresh its state, as after a control channel fault (RFC 3473 9.4). */
void hello_ask_refresh(struct rsvp *rsvp, struct hello_session *session);
/* Takes an established session down, in a way that the neighbour will notice. */
void hello_abandon(struct rsvp *rsvp, struct hello_session *session);
/* As if it had never come up. */
void hello_forget(struct rsvp *rsvp, struct hello_session *session);
/* Down, and without a Hello for so long that the neighbour may have turned them off. */
bool hello_lapsed(const struct rsvp *rsvp, const struct hello_session *session);

#endif
