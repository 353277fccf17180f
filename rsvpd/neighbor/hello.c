// SPDX-License-Identifier: GPL-2.0-or-later
/* The state machine of a Hello session (RFC 3209 5.3, RFC 3473 9.3, RFC 5063 4.4, RFC 8370). */
#include <zebra.h>

#include "rsvpd/neighbor/hello.h"

/* A neighbour that asks for more, or for ever, gets this (RFC 3473 9.3: local policy). */
#define LONGEST_RESTART_MS (60 * 60 * 1000U)
/* The least time between requests that events bring forward. */
#define PROBE_GAP_MS 50
/* If we were stalled, the silence is our own fault: the neighbour first gets this many chances. */
#define LEAST_UNANSWERED 3

static void on_timer(struct rsvp *rsvp, struct rsvp_timer *timer);

static void set_state(struct rsvp *rsvp, struct hello_session *session, enum hello_state state)
{
	if (!hello_established(session))
		session->established_at = rsvp->now;
	session->status.state = state;
	session->status.changed_at = rsvp->now;
	session->unanswered = 0;
	session->half_open = false;
}

static void take_new_instance(struct rsvp *rsvp, struct hello_session *session)
{
	struct hello_status *status = &session->status;

	session->former_local_instance = status->local_instance;
	do
		status->local_instance = rsvp_random(rsvp);
	while (!status->local_instance || status->local_instance == session->former_local_instance);
}

static void wake_at(struct rsvp *rsvp, struct hello_session *session, uint64_t at)
{
	rsvp_timer_start(rsvp, &session->timer, on_timer, at > rsvp->now ? at - rsvp->now : 0);
}

static void advertise(const struct rsvp *rsvp, struct rsvp_msg *msg)
{
	const struct rsvp_config *config = &rsvp->config;

	/* A mere helper has a restart time of 0. */
	if (config->graceful_restart || config->restart_helper)
		msg->has |= RSVP_HAS_RESTART_CAP;
	if (config->graceful_restart)
		msg->restart_cap.restart_ms = config->restart_ms;
	if (config->graceful_restart && rsvp_recovering(rsvp)) {
		msg->restart_cap.recovery_ms = config->recovery_ms;
		msg->capability |= RSVP_CAP_RECOVERY_DESIRED;
	}
	if (config->restart_helper)
		msg->capability |= RSVP_CAP_RECOVERY_TRANSMIT;
	if (rsvp_ri_enabled(config))
		msg->capability |= RSVP_CAP_RI_RSVP | RSVP_CAP_FLOW_CONTROL;
	if (msg->capability)
		msg->has |= RSVP_HAS_CAPABILITY;
}

/* With `arrival`, an acknowledgement. */
static void send_hello(struct rsvp *rsvp, struct hello_session *session, uint32_t dst_instance,
		       const struct rsvp_interface *arrival)
{
	struct rsvp_msg msg = {
		.type = RSVP_MSG_HELLO,
		.has = RSVP_HAS_HELLO,
		.hello.ack = arrival != NULL,
		.hello.src_instance = session->status.local_instance,
		.hello.dst_instance = dst_instance,
	};

	advertise(rsvp, &msg);
	session->owner->send(rsvp, session, &msg, arrival);
}

/* When the session's state ends unless the neighbour is heard. */
static uint64_t deadline(const struct rsvp *rsvp, const struct hello_session *session)
{
	const struct hello_status *status = &session->status;

	if (status->state == HELLO_UP)
		return session->heard_at + hello_dead_interval(rsvp);
	if (status->state == HELLO_WAITING)
		return status->changed_at + MIN(status->restart.restart_ms, LONGEST_RESTART_MS);
	return RSVP_NEVER;
}

static bool heard_elsewhere(struct rsvp *rsvp, const struct hello_session *session)
{
	return session->owner->heard_elsewhere && session->owner->heard_elsewhere(rsvp, session);
}

static bool may_be_restarting(struct rsvp *rsvp, const struct hello_session *session)
{
	return rsvp->config.restart_helper && session->status.restart.restart_ms &&
	       !heard_elsewhere(rsvp, session);
}

/*
 * Our answer may have brought the neighbour's end up. It then uses the long refresh, and relies on
 * us to see the link fail too (RFC 3209 5.3: instances have stopped arriving).
 */
static bool failed_while_half_open(struct rsvp *rsvp, const struct hello_session *session)
{
	return session->half_open && session->unanswered >= LEAST_UNANSWERED &&
	       rsvp->now >= session->spoke_at + hello_dead_interval(rsvp) &&
	       heard_elsewhere(rsvp, session);
}

static void leave(struct rsvp *rsvp, struct hello_session *session, enum hello_state state)
{
	set_state(rsvp, session, state);
	session->status.remote_instance = 0;
	session->status.capability = 0;
	session->asking_refresh = false;
}

static void go_down(struct rsvp *rsvp, struct hello_session *session)
{
	leave(rsvp, session, HELLO_DOWN);
	take_new_instance(rsvp, session);
	hello_probe(rsvp, session);
}

static void lose(struct rsvp *rsvp, struct hello_session *session, enum hello_event event)
{
	go_down(rsvp, session);
	session->owner->event(rsvp, session, event);
}

static void check_silence(struct rsvp *rsvp, struct hello_session *session)
{
	bool up = session->status.state == HELLO_UP;

	if (failed_while_half_open(rsvp, session)) {
		lose(rsvp, session, HELLO_EVENT_LOST);
		return;
	}
	if (rsvp->now < deadline(rsvp, session) || (up && session->unanswered < LEAST_UNANSWERED))
		return;
	if (up && may_be_restarting(rsvp, session)) {
		set_state(rsvp, session, HELLO_WAITING);
		session->owner->event(rsvp, session, HELLO_EVENT_CHANGED);
	} else {
		lose(rsvp, session, HELLO_EVENT_LOST);
	}
}

/* An unanswered request is repeated early, so that a few lost packets do not end a session. */
static uint64_t retry_delay(const struct rsvp *rsvp, const struct hello_session *session)
{
	const struct rsvp_config *config = &rsvp->config;

	if (hello_established(session))
		return config->hello_ms / 3 + 1;
	return MIN((uint64_t)config->retransmit_ms << MIN(session->unanswered - 1, 16U),
		   config->hello_ms);
}

static bool lost_touch(const struct hello_session *session)
{
	return session->status.state == HELLO_WAITING || session->asking_refresh;
}

static void on_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct hello_session *session = container_of(timer, struct hello_session, timer);
	bool wanted = session->owner->wanted(session);
	uint64_t next, end;

	if (!rsvp->config.hellos || !(wanted || session->probing))
		return;
	if (wanted)
		check_silence(rsvp, session);

	session->probing = false;
	session->unanswered++;
	session->requested_at = rsvp->now;
	send_hello(rsvp, session, lost_touch(session) ? 0 : session->status.remote_instance, NULL);

	next = rsvp->now + retry_delay(rsvp, session);
	end = deadline(rsvp, session);
	wake_at(rsvp, session, end > rsvp->now ? MIN(next, end) : next);
}

/* True if anything is new. */
static bool note_advertisement(struct hello_session *session, const struct rsvp_msg *msg)
{
	struct hello_status *status = &session->status;
	bool refresh_reduction = msg->flags & RSVP_FLAG_REFRESH_REDUCTION;
	uint32_t capability = rsvp_msg_has(msg, RSVP_HAS_CAPABILITY) ? msg->capability : 0;
	bool changed =
		capability != status->capability || refresh_reduction != session->refresh_reduction;

	session->refresh_reduction = refresh_reduction;
	status->capability = capability;
	status->restart = rsvp_msg_has(msg, RSVP_HAS_RESTART_CAP) ? msg->restart_cap
								  : (struct rsvp_restart_cap){};
	return changed;
}

static void keep_up(struct rsvp *rsvp, struct hello_session *session, const struct rsvp_msg *msg)
{
	enum hello_state before = session->status.state;
	uint64_t interval = rsvp->config.hello_ms;
	bool changed = note_advertisement(session, msg);
	bool refresh_wanted = before == HELLO_UP && session->reflected && !msg->hello.dst_instance;

	session->reflected = msg->hello.dst_instance;
	if (msg->hello.ack && !session->probing)
		session->asking_refresh = false;
	session->heard_at = rsvp->now;
	session->unanswered = 0;
	/* RFC 3209 5.3: while the neighbour sends requests, ours are suppressed. */
	if (!session->probing && !session->asking_refresh)
		wake_at(rsvp, session,
			msg->hello.ack ? session->requested_at + interval
				       : rsvp->now + interval + interval / 8);

	if (before != HELLO_UP)
		set_state(rsvp, session, HELLO_UP);
	if (before == HELLO_WAITING || refresh_wanted)
		session->owner->event(rsvp, session, HELLO_EVENT_RESUMED);
	else if (before != HELLO_UP || changed)
		session->owner->event(rsvp, session, HELLO_EVENT_CHANGED);
}

static void neighbor_has_new_instance(struct rsvp *rsvp, struct hello_session *session,
				      const struct rsvp_msg *msg)
{
	session->former_remote_instance = session->status.remote_instance;
	session->restarted_at = rsvp->now;
	session->former_heard_at = session->heard_at;
	session->reflected = false;
	note_advertisement(session, msg);

	if (!rsvp->config.restart_helper || !session->status.restart.recovery_ms ||
	    !msg->hello.src_instance) {
		lose(rsvp, session, HELLO_EVENT_RESET);
		return;
	}
	session->status.remote_instance = msg->hello.src_instance;
	session->heard_at = rsvp->now;
	set_state(rsvp, session, HELLO_UP);
	hello_probe(rsvp, session);
	session->owner->event(rsvp, session, HELLO_EVENT_RESTARTED);
}

static bool is_late_copy(const struct rsvp *rsvp, const struct hello_session *session,
			 const struct rsvp_hello *hello)
{
	if (hello->dst_instance && hello->dst_instance == session->former_local_instance)
		return true;
	return hello->src_instance && hello->src_instance == session->former_remote_instance &&
	       rsvp->now < session->restarted_at + hello_dead_interval(rsvp);
}

static void process(struct rsvp *rsvp, struct hello_session *session, const struct rsvp_msg *msg)
{
	const struct rsvp_hello *hello = &msg->hello;
	struct hello_status *status = &session->status;
	bool reflected;

	if (hello_established(session) && hello->src_instance != status->remote_instance)
		neighbor_has_new_instance(rsvp, session, msg);

	reflected = hello->dst_instance == status->local_instance;
	if (!hello->src_instance)
		return;
	if (!reflected && hello->dst_instance) {
		/* A request that goes on like this ends the session by not keeping it up. */
		if (hello->ack && hello_established(session))
			lose(rsvp, session, HELLO_EVENT_LOST);
		return;
	}
	status->remote_instance = hello->src_instance;
	if (reflected || hello_established(session)) {
		keep_up(rsvp, session, msg);
	} else if (status->state == HELLO_UNANSWERED) {
		session->heard_at = rsvp->now;
		session->half_open = rsvp_msg_has(msg, RSVP_HAS_CAPABILITY) &&
				     msg->capability & RSVP_CAP_RI_RSVP;
	}
}

void hello_receive(struct rsvp *rsvp, struct hello_session *session, const struct rsvp_msg *msg,
		   const struct rsvp_interface *arrival)
{
	uint32_t known = session->status.remote_instance;

	session->spoke_at = rsvp->now;
	if (!is_late_copy(rsvp, session, &msg->hello))
		process(rsvp, session, msg);
	if (msg->hello.ack)
		return;

	send_hello(rsvp, session, msg->hello.src_instance, arrival);
	/* Only news is worth a request, or two ends that cannot agree would never pause. */
	if (!hello_established(session) && session->status.remote_instance != known)
		hello_probe(rsvp, session);
}

void hello_init(struct rsvp *rsvp, struct hello_session *session, const struct hello_owner *owner)
{
	*session = (struct hello_session){ .owner = owner };
	set_state(rsvp, session, HELLO_UNANSWERED);
	take_new_instance(rsvp, session);
}

void hello_fini(struct rsvp *rsvp, struct hello_session *session)
{
	rsvp_timer_stop(rsvp, &session->timer);
}

void hello_probe(struct rsvp *rsvp, struct hello_session *session)
{
	if (!rsvp->config.hellos)
		return;
	session->probing = true;
	if (!hello_established(session))
		session->unanswered = 0;
	wake_at(rsvp, session, session->requested_at ? session->requested_at + PROBE_GAP_MS : 0);
}

void hello_resume(struct rsvp *rsvp, struct hello_session *session)
{
	if (rsvp_timer_running(&session->timer))
		return;
	session->half_open = false;
	if (hello_established(session) && rsvp->now >= deadline(rsvp, session))
		hello_forget(rsvp, session);
	hello_probe(rsvp, session);
}

void hello_ask_refresh(struct rsvp *rsvp, struct hello_session *session)
{
	session->asking_refresh = session->status.state == HELLO_UP;
	hello_probe(rsvp, session);
}

void hello_abandon(struct rsvp *rsvp, struct hello_session *session)
{
	if (hello_established(session))
		go_down(rsvp, session);
}

void hello_forget(struct rsvp *rsvp, struct hello_session *session)
{
	leave(rsvp, session, HELLO_UNANSWERED);
}

bool hello_lapsed(const struct rsvp *rsvp, const struct hello_session *session)
{
	uint64_t since = MAX(session->spoke_at, session->status.changed_at);

	return session->status.state == HELLO_DOWN &&
	       rsvp->now >= since + hello_dead_interval(rsvp);
}

const char *hello_state_name(enum hello_state state)
{
	static const char *const names[] = {
		[HELLO_UNANSWERED] = "init",
		[HELLO_UP] = "up",
		[HELLO_WAITING] = "restarting",
		[HELLO_DOWN] = "down",
	};

	return names[state];
}
