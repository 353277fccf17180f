// SPDX-License-Identifier: GPL-2.0-or-later
/* Dispatching messages, and processing tears, errors and timeouts. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/lsp/teardown.h"

#define NO_RRO RSVP_BYTES(NULL, 0)

static void count_unmatched(struct rsvp *rsvp, bool known)
{
	if (known)
		rsvp_count(rsvp, WRONG_NEIGHBOR);
	else
		rsvp_count(rsvp, NO_STATE);
}

static void remove_phop(struct rsvp *rsvp, struct lsp_phop *phop)
{
	struct lsp *lsp = phop->lsp;
	unsigned int changes = 0;

	if (lsp_remove_phop(rsvp, phop, &changes))
		lsp_update(rsvp, lsp, changes);
}

/* The LSP, if the message is from the node ID of a PLR of it (RFC 9705 4.2.4). */
static struct lsp *remote_state_of(struct rsvp *rsvp, const struct rsvp_rx *rx,
				   const struct rsvp_sender *sender)
{
	struct lsp *lsp = lsp_find(rsvp, &rx->msg->session, sender);

	if (lsp && lsp->role != LSP_INGRESS && rsvp->lsps->protect->may_tear_remotely(lsp, rx))
		return lsp;
	return NULL;
}

static bool is_from_node(const struct lsp_phop *phop, const struct rsvp_neighbor *node)
{
	const struct rsvp_neighbor *neighbor = lsp_phop_neighbor(phop);

	return neighbor == node || (neighbor->adjacency && neighbor->adjacency == node->adjacency);
}

static bool passes_through(struct rsvp *rsvp, const struct lsp_phop *phop,
			   const struct ipaddr *node)
{
	struct recorded_route route = lsp_routers_in(rsvp, path_part(phop->path, PATH_RRO));

	return lsp_neighbor_is(lsp_phop_neighbor(phop), node) || recorded_names(&route, node);
}

/*
 * RFC 4090 7.1.3 for another PLR's backup. And any router can send a backup, so only the record of
 * the LSP's own Path shows that the sender of a tear is upstream on it.
 */
static bool outlives_remote_tear(struct rsvp *rsvp, const struct lsp_phop *phop,
				 const struct rsvp_neighbor *plr)
{
	return !phop->lost && !is_from_node(phop, plr) &&
	       (phop->backup || !passes_through(rsvp, phop, &plr->addr));
}

/* While a Path lives that its sender has no say in, a tear ends only the sender's Paths. */
static void receive_remote_tear(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_neighbor *plr)
{
	bool lives_on = false;
	struct lsp_phop *phop, *next;

	for (phop = lsp->phops; phop; phop = phop->next)
		lives_on |= outlives_remote_tear(rsvp, phop, plr);

	for (phop = lsp->phops; phop; phop = next) {
		next = phop->next;
		if (lives_on && is_from_node(phop, plr))
			remove_phop(rsvp, phop);
		else if (lsp_phop_neighbor(phop) == plr)
			/* The PLR needs no word that its own backup is gone. */
			lsp_await_backup(rsvp, phop, false);
	}
	if (!lives_on)
		lsp_tear_down(rsvp, lsp, LSP_TEAR_NORMAL);
}

/* With no RRO and parallel links, we may not know which node-ID Hellos are the neighbor's. */
static bool may_have_ri(struct rsvp *rsvp, const struct lsp_phop *phop)
{
	return lsp_peer_ri(phop->peer) ||
	       (!lsp_phop_neighbor(phop)->adjacency &&
		rsvp_refresh_is_long(&rsvp->config, phop->path_state.refresh_ms));
}

/* RFC 9705 4.4.2. */
static enum lsp_orphan_fate fate_on_tear(struct rsvp *rsvp, const struct lsp_phop *phop,
					 const struct rsvp_msg *msg)
{
	if (rsvp_msg_has(msg, RSVP_HAS_CONDITIONS) &&
	    (msg->conditions & RSVP_CONDITION_MERGE_POINT) && may_have_ri(rsvp, phop) &&
	    phop == phop->lsp->phops && !phop->next && phop->lsp->up)
		return rsvp->lsps->protect->withdrawn(rsvp, phop);
	return LSP_ORPHAN_TEAR;
}

static void receive_path_tear(struct rsvp *rsvp, const struct rsvp_rx *rx,
			      const struct rsvp_sender *sender)
{
	bool known;
	struct lsp_phop *phop = lsp_phop_of(rsvp, rx, sender, &known);
	enum lsp_orphan_fate fate;
	struct lsp *lsp;

	if (!phop) {
		lsp = remote_state_of(rsvp, rx, sender);
		if (lsp)
			receive_remote_tear(rsvp, lsp, rx->neighbor);
		else
			count_unmatched(rsvp, known);
		return;
	}

	if (held_state_order(rsvp, &phop->path_state, rx) == HELD_OLDER)
		return;
	fate = fate_on_tear(rsvp, phop, rx->msg);
	if (fate == LSP_ORPHAN_TEAR) {
		held_state_check_tear(rsvp, &phop->path_state, rx);
		remove_phop(rsvp, phop);
		return;
	}
	lsp_record(rsvp, phop->lsp, LSP_EVENT_CONDITIONAL_TEAR);
	lsp_await_backup(rsvp, phop, fate == LSP_ORPHAN_RETAIN);
	phop->withdrawn = true;
	lsp_update(rsvp, phop->lsp, LSP_CHANGE_UPSTREAM | LSP_CHANGE_PATH);
}

static void receive_resv_tear(struct rsvp *rsvp, const struct rsvp_rx *rx,
			      const struct rsvp_sender *sender)
{
	bool known;
	struct lsp_nhop *nhop = lsp_nhop_of(rsvp, rx, sender, NO_RRO, &known);

	if (!nhop) {
		count_unmatched(rsvp, known);
		return;
	}
	if (nhop->lost || held_state_order(rsvp, &nhop->resv_state, rx) == HELD_OLDER)
		return;
	/* It may have overtaken the first Resv, which must then count as older. */
	if (!nhop->resv_state.neighbor)
		lsp_nhop_accept(rsvp, nhop, rx);
	held_state_check_tear(rsvp, &nhop->resv_state, rx);
	lsp_remove_reservation(rsvp, nhop, rx);
}

/* RFC 2205 3.1.5 and 3.1.6: a tear that names no sender is for each of the session's. */
static void for_each_sender(struct rsvp *rsvp, const struct rsvp_rx *rx,
			    void (*tear)(struct rsvp *rsvp, const struct rsvp_rx *rx,
					 const struct rsvp_sender *sender))
{
	struct lsp_session *session = lsp_session_find(rsvp, &rx->msg->session);
	struct rsvp_sender *senders;
	const struct lsp *lsp;
	size_t count = 0;

	if (!session) {
		rsvp_count(rsvp, NO_STATE);
		return;
	}
	senders = XMALLOC(MTYPE_TMP, lsp_siblings_count(&session->lsps) * sizeof(*senders));
	frr_each (lsp_siblings_const, &session->lsps, lsp)
		senders[count++] = lsp->sender;
	for (size_t i = 0; i < count; i++)
		tear(rsvp, rx, &senders[i]);
	XFREE(MTYPE_TMP, senders);
}

static bool is_fatal(const struct rsvp_error_spec *error)
{
	return error->code != RSVP_ERR_NOTIFY && error->code != RSVP_ERR_REROUTE;
}

static void receive_path_err(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	const struct rsvp_msg *msg = rx->msg;
	bool removed = msg->error.flags & RSVP_ERROR_PATH_STATE_REMOVED, known = false;
	struct lsp_nhop *nhop = NULL;
	struct lsp *lsp;

	if (rsvp_msg_has(msg, RSVP_HAS_SENDER))
		nhop = lsp_nhop_of(rsvp, rx, &msg->sender, NO_RRO, &known);
	if (!nhop) {
		count_unmatched(rsvp, known);
		return;
	}
	/* A notice stays true if a Resv overtakes it, but a refusal does not. */
	if (nhop->lost ||
	    (is_fatal(&msg->error) && held_state_order(rsvp, &nhop->resv_state, rx) == HELD_OLDER))
		return;

	lsp = nhop->lsp;
	sent_state_answered(rsvp, &nhop->path_state);
	lsp_record_error(rsvp, lsp, LSP_EVENT_PATH_ERR, msg->error.code, msg->error.value);
	if (lsp->backup && !lsp_nhop_is_backup(nhop)) {
		if (is_fatal(&msg->error))
			lsp_abort_reversion(rsvp, lsp);
	} else if (lsp->backup && !lsp->backup->confirmed && is_fatal(&msg->error)) {
		/* RFC 9705 4.5.3.2. */
		lsp_fail_repair(rsvp, lsp, "the merge point has refused the backup");
	} else if (removed) {
		lsp_fail_as_told(rsvp, lsp, msg);
	} else {
		if (lsp->role == LSP_INGRESS && msg->error.code == RSVP_ERR_NOTIFY &&
		    (msg->error.value == RSVP_NOTIFY_RRO_TOO_LARGE ||
		     msg->error.value == RSVP_NOTIFY_RRO_NOTIFICATION) &&
		    !lsp->omit_rro) {
			lsp->omit_rro = true;
			lsp_update(rsvp, lsp, LSP_CHANGE_PATH);
		}
		lsp_report_error(rsvp, lsp, &msg->error, msg);
	}
}

static bool denies_path(const struct rsvp_msg *msg)
{
	return msg->type == RSVP_MSG_RESV_ERR &&
	       (msg->error.code == RSVP_ERR_NO_PATH || msg->error.code == RSVP_ERR_NO_SENDER);
}

static size_t count_flows(const struct rsvp_msg *msg)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	struct rsvp_flow flow;
	size_t count = 0;

	while (rsvp_flow_next(&iter, &flow))
		count++;
	return count;
}

/* A router that lacks one sender of a shared Resv may send the whole list back. */
static bool is_in_doubt_which(const struct rsvp_msg *msg)
{
	return msg->error.code == RSVP_ERR_NO_SENDER && count_flows(msg) > 1;
}

/* ResvErr and ResvConf. */
static void receive_toward_tail(struct rsvp *rsvp, const struct rsvp_rx *rx,
				const struct rsvp_flow *flow)
{
	const struct rsvp_msg *msg = rx->msg;
	bool known;
	struct lsp_phop *phop = lsp_phop_of(rsvp, rx, &flow->filter, &known);
	struct rsvp_error_spec error;
	struct lsp *lsp;

	if (!phop) {
		count_unmatched(rsvp, known);
		return;
	}

	lsp = phop->lsp;
	if (msg->type == RSVP_MSG_RESV_ERR) {
		sent_state_answered(rsvp, lsp_resv_state(phop));
		lsp_record_error(rsvp, lsp, LSP_EVENT_RESV_ERR, msg->error.code, msg->error.value);
	}
	/* The previous hop does not have the LSP, and with a long R nothing else would end it here. */
	if (denies_path(msg)) {
		if (!phop->lost && !is_in_doubt_which(msg) &&
		    rsvp_refresh_is_long(&rsvp->config, phop->path_state.refresh_ms) &&
		    held_state_order(rsvp, &phop->path_state, rx) != HELD_OLDER)
			remove_phop(rsvp, phop);
	} else if (lsp->role == LSP_TRANSIT) {
		lsp_relay_downstream(rsvp, lsp, msg, flow);
	} else if (msg->error.code == RSVP_ERR_NOTIFY &&
		   msg->error.value == RSVP_NOTIFY_RRO_TOO_LARGE) {
		/* RFC 3209 4.4.3. */
		error = lsp_node_error(rsvp, lsp, RSVP_ERR_NOTIFY, RSVP_NOTIFY_RRO_NOTIFICATION);
		lsp_report_error(rsvp, lsp, &error, NULL);
	}
}

static void receive_flows(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	const struct rsvp_msg *msg = rx->msg;
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	size_t count = count_flows(msg);
	struct rsvp_flow flow;

	if (msg->type == RSVP_MSG_RESV && msg->style == RSVP_STYLE_SE)
		lsp_doubt_senders_left_out(rsvp, rx);
	while (rsvp_flow_next(&iter, &flow)) {
		if (msg->type == RSVP_MSG_RESV) {
			lsp_receive_resv_flow(rsvp, rx, &flow, count > 1);
		} else if (msg->type == RSVP_MSG_RESV_TEAR) {
			receive_resv_tear(rsvp, rx, &flow.filter);
			/* Cisco IOS repeats the tear until it gets this. */
			if (rsvp_msg_has(msg, RSVP_HAS_CONFIRM))
				lsp_answer_flow(rsvp, rx, &flow, RSVP_MSG_RESV_TEAR_CONF, 0, 0);
		} else {
			receive_toward_tail(rsvp, rx, &flow);
		}
	}
	if (!count && msg->type == RSVP_MSG_RESV_TEAR)
		for_each_sender(rsvp, rx, receive_resv_tear);
}

void lsp_receive(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	switch (rx->msg->type) {
	case RSVP_MSG_PATH:
		lsp_receive_path(rsvp, rx);
		break;
	case RSVP_MSG_PATH_TEAR:
		if (rsvp_msg_has(rx->msg, RSVP_HAS_SENDER))
			receive_path_tear(rsvp, rx, &rx->msg->sender);
		else
			for_each_sender(rsvp, rx, receive_path_tear);
		break;
	case RSVP_MSG_PATH_ERR:
		receive_path_err(rsvp, rx);
		break;
	case RSVP_MSG_RESV:
	case RSVP_MSG_RESV_TEAR:
	case RSVP_MSG_RESV_ERR:
	case RSVP_MSG_RESV_CONF:
		receive_flows(rsvp, rx);
		break;
	case RSVP_MSG_RECOVERY_PATH:
		lsp_receive_recovery_path(rsvp, rx);
		break;
	default:
		break;
	}
}

/* RFC 9705 4.4.1: no backup has come here, but the next hop may yet get one that goes around us. */
static bool may_be_bypassed(const struct lsp_phop *phop)
{
	const struct lsp *lsp = phop->lsp;
	const struct lsp_nhop *nhop = lsp_active_nhop(lsp);

	return phop->lost && !phop->retained && !phop->withdrawn && !lsp_has_live_phop(lsp) &&
	       lsp_wants_node_protection(lsp) && nhop->peer &&
	       nhop->refresh_reason == LSP_REFRESH_LONG;
}

void lsp_expired(struct rsvp *rsvp, struct held_state *state)
{
	struct lsp_phop *phop;
	struct lsp_nhop *nhop;
	struct lsp *lsp;
	unsigned int changes = 0;

	if (state->type == RSVP_MSG_PATH) {
		phop = container_of(state, struct lsp_phop, path_state);
		lsp = phop->lsp;
		rsvp_count(rsvp, PATH_TIMEOUTS);
		/* RFC 2205 3.1.5 and 3.1.6: a timeout tears in both directions. */
		lsp_send_resv_tear(rsvp, phop);
		if (may_be_bypassed(phop))
			lsp_tear_down(rsvp, lsp, LSP_TEAR_CONDITIONAL);
		else if (lsp_remove_phop(rsvp, phop, &changes))
			lsp_review(rsvp, lsp, changes);
		return;
	}

	nhop = container_of(state, struct lsp_nhop, resv_state);
	/* After Summary FRR, the merge point may only be slower to refresh than we took it to be. */
	if (lsp_nhop_is_backup(nhop) && nhop->lsp->backup->inherited &&
	    (nhop->lsp->backup->confirmed || state->ordered) &&
	    !nhop->lsp->backup->resv_requested) {
		nhop->lsp->backup->resv_requested = true;
		lsp_request_resv(rsvp, nhop);
		return;
	}
	rsvp_count(rsvp, RESV_TIMEOUTS);
	if (lsp_nhop_failed(nhop))
		lsp_review(rsvp, nhop->lsp, 0);
	else
		lsp_remove_reservation(rsvp, nhop, NULL);
}

unsigned int lsp_confirm_backup(struct lsp *lsp)
{
	if (lsp->backup->confirmed)
		return 0;
	lsp->backup->confirmed = true;
	return LSP_CHANGE_DOWNSTREAM | (lsp->backup->skips_node ? LSP_CHANGE_RESV : 0);
}

void lsp_confirmed(struct rsvp *rsvp, struct held_state *state)
{
	struct lsp_nhop *nhop;

	if (state->type != RSVP_MSG_RESV)
		return;
	nhop = container_of(state, struct lsp_nhop, resv_state);
	if (!lsp_nhop_is_backup(nhop))
		return;
	/* Only now is our own Srefresh sure to find the state, and not to bring a NACK. */
	sent_state_refresh(rsvp, &nhop->path_state);
	lsp_review(rsvp, nhop->lsp, lsp_confirm_backup(nhop->lsp));
}
