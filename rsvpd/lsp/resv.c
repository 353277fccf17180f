// SPDX-License-Identifier: GPL-2.0-or-later
/* Processing a Resv, one sender at a time (RFC 3209 4.1.1). */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/downstream.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/lsp/teardown.h"
#include "rsvpd/wire/admin_status.h"

static bool label_acceptable(const struct rsvp_flow *flow)
{
	if (!flow->has_label)
		return false;
	return flow->label == MPLS_LABEL_IPV4_EXPLICIT_NULL ||
	       flow->label == MPLS_LABEL_IPV6_EXPLICIT_NULL ||
	       flow->label == MPLS_LABEL_IMPLICIT_NULL ||
	       (flow->label >= MPLS_LABEL_UNRESERVED_MIN &&
		flow->label <= MPLS_LABEL_UNRESERVED_MAX);
}

/*
 * Cisco IOS advertises label 0 where it expects a pop. Nothing in the message says so; but it also
 * leaves refresh reduction off, unlike the routers that mean label 0, and either reading delivers.
 */
static bool means_pop(const struct rsvp_msg *msg, const struct rsvp_flow *flow,
		      const struct rsvp *rsvp)
{
	return flow->label == MPLS_LABEL_IPV4_EXPLICIT_NULL && !rsvp->config.explicit_null &&
	       !(msg->flags & RSVP_FLAG_REFRESH_REDUCTION);
}

/* A merge point that asks about an LSP may yet get a backup, unless the route has left it out. */
static bool is_right_to_wait(struct rsvp *rsvp, const struct rsvp_rx *rx,
			     const struct rsvp_flow *flow)
{
	const struct lsp *lsp = lsp_find(rsvp, &rx->msg->session, &flow->filter);
	struct recorded_route route;

	if (!lsp)
		return false;
	route = lsp_routers_in(rsvp, lsp_downstream_route(lsp));
	return !route.rro.len || recorded_names(&route, &rx->neighbor->addr);
}

/* The Resv may then be the merge point's, from an address that we do not know to be its. */
static bool is_repaired_from(struct rsvp *rsvp, const struct rsvp_rx *rx,
			     const struct rsvp_flow *flow)
{
	for (const struct lsp *lsp = lsp_find_twins(rsvp, &rx->msg->session, flow->filter.lsp_id);
	     lsp; lsp = lsp->twin)
		if (lsp->backup && ipaddr_is_same(&lsp->backup->sender, &flow->filter.addr))
			return true;
	return false;
}

static void answer_unmatched(struct rsvp *rsvp, const struct rsvp_rx *rx,
			     const struct rsvp_flow *flow, bool known)
{
	bool has_session = lsp_session_find(rsvp, &rx->msg->session);

	if (known)
		rsvp_count(rsvp, WRONG_NEIGHBOR);
	else
		rsvp_count(rsvp, NO_STATE);
	/* RFC 3473 9.5.2. Unacknowledged, it comes again when it can be refused. */
	if (rsvp_recovering(rsvp)) {
		rsvp_decline(rsvp);
		return;
	}
	if (known && !rx->neighbor->interface && is_right_to_wait(rsvp, rx, flow))
		return;
	lsp_answer_flow(rsvp, rx, flow, RSVP_MSG_RESV_ERR,
			has_session ? RSVP_ERR_NO_SENDER : RSVP_ERR_NO_PATH, 0);
	/* RFC 9705 4.3: a merge point keeps its state until it gets a tear. */
	if (!rx->neighbor->interface && !is_repaired_from(rsvp, rx, flow))
		lsp_tear_flow(rsvp, rx, flow);
}

static bool rro_too_long(const struct rsvp *rsvp, const struct rsvp_flow *flow)
{
	return flow->has_rro && rsvp_route_count(flow->rro) > rsvp->config.limits.rro_length;
}

static bool acceptable(struct rsvp *rsvp, const struct rsvp_rx *rx, const struct rsvp_flow *flow)
{
	if (!label_acceptable(flow)) {
		rsvp_count(rsvp, ROUTING_FAILED);
		rsvp_warn(rsvp, RSVP_WARN_REFUSED,
			  "refused a Resv from %pIA: its label is unusable", &rx->neighbor->addr);
		lsp_answer_flow(rsvp, rx, flow, RSVP_MSG_RESV_ERR, RSVP_ERR_ROUTING,
				RSVP_ROUTING_UNACCEPTABLE_LABEL);
		return false;
	}
	if (!flow->has_rro)
		return true;
	if (rro_too_long(rsvp, flow)) {
		rsvp_count(rsvp, LIMIT_ROUTE_LENGTH);
		rsvp_warn(rsvp, RSVP_WARN_LIMIT, "refused a Resv from %pIA: its RRO is too long",
			  &rx->neighbor->addr);
		lsp_answer_flow(rsvp, rx, flow, RSVP_MSG_RESV_ERR, RSVP_ERR_POLICY,
				RSVP_POLICY_REJECTED);
		return false;
	}
	/* RFC 3209 4.4.4: dropped without an answer. */
	if (lsp_route_loops(rsvp, flow->rro)) {
		rsvp_count(rsvp, ROUTING_FAILED);
		return false;
	}
	return true;
}

/*
 * A limit ends nothing that is established, so a Resv that it refuses still counts as a refresh. But
 * a label that the next hop has replaced may come to mean another LSP, and must time out.
 */
static bool refreshes_though_refused(const struct rsvp *rsvp, const struct lsp_nhop *nhop,
				     const struct rsvp_flow *flow)
{
	if (!nhop->resv || !flow->has_label || !rro_too_long(rsvp, flow))
		return false;
	return flow->label == (lsp_nhop_is_backup(nhop) ? nhop->lsp->backup->merge_point.label
							: nhop->resv->label);
}

/* An LSP that was recovered under repair has yet to book its bandwidth on the link. */
static bool may_revert(struct rsvp *rsvp, const struct lsp_nhop *nhop)
{
	struct lsp *lsp = nhop->lsp;
	struct lsp_refusal refusal;

	return !lsp->backup || lsp_nhop_is_backup(nhop) || lsp->booking ||
	       lsp_readmit(rsvp, lsp, lsp->path, &refusal);
}

/* RFC 4090 6.5.2: the protected path is back, so the backup can go. */
static void revert(struct rsvp *rsvp, struct lsp *lsp)
{
	lsp_send_path_tear(rsvp, &lsp->backup->hop, false, NULL);
	lsp_backup_close(rsvp, lsp);
	rsvp_count(rsvp, REVERTED);
	lsp_record(rsvp, lsp, LSP_EVENT_REVERTED);
}

static uint32_t admin_status_of(const struct lsp_nhop *nhop)
{
	return nhop->resv ? rsvp_admin_status(resv_part(nhop->resv, RESV_PASS_ON)) : 0;
}

/* RFC 3473 7.2.1 */
static bool tail_asks_for_deletion(const struct lsp_nhop *nhop)
{
	const uint32_t request = RSVP_ADMIN_REFLECT | RSVP_ADMIN_DELETE;

	return nhop->lsp->role == LSP_INGRESS && (admin_status_of(nhop) & request) == request;
}

static unsigned int store(struct rsvp *rsvp, struct lsp_nhop *nhop, const struct rsvp_rx *rx,
			  const struct rsvp_flow *flow)
{
	struct lsp *lsp = nhop->lsp;
	mpls_label_t old_label = lsp_out_label(lsp);
	uint32_t old_status = admin_status_of(nhop);
	unsigned int changes = LSP_CHANGE_DOWNSTREAM | (nhop->resv ? 0 : LSP_CHANGE_FORWARDING);
	struct lsp_snapshot before;

	lsp_snapshot(rsvp, lsp, RSVP_MSG_RESV, &before);
	resv_contents_release(&nhop->resv);
	nhop->resv = resv_contents_new(rx->msg, flow);
	nhop->pops = means_pop(rx->msg, flow, rsvp);
	if (lsp->awaiting_repair)
		rsvp_timer_stop(rsvp, &lsp->timer);
	lsp->awaiting_repair = false;

	if (lsp_nhop_is_backup(nhop)) {
		lsp->backup->inherited = false;
		lsp->backup->merge_point.label = flow->label;
	} else if (lsp->backup) {
		revert(rsvp, lsp);
	}
	if (rx->neighbor == lsp_nhop_neighbor(nhop))
		lsp_learn_nhop(rsvp, nhop);

	if (lsp->role == LSP_INGRESS || lsp_out_label(lsp) != old_label)
		changes |= LSP_CHANGE_FORWARDING;
	if (lsp->role == LSP_INGRESS && admin_status_of(nhop) != old_status)
		changes |= LSP_CHANGE_PATH;
	if (lsp_snapshot_outdated(rsvp, lsp, RSVP_MSG_RESV, &before))
		changes |= LSP_CHANGE_RESV;
	if (lsp->role == LSP_INGRESS && rsvp_msg_has(rx->msg, RSVP_HAS_CONFIRM))
		lsp_answer_flow(rsvp, rx, flow, RSVP_MSG_RESV_CONF, RSVP_ERR_CONFIRMATION, 0);
	return changes;
}

static bool names_sender(const struct rsvp_msg *msg, const struct lsp_nhop *nhop)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	struct rsvp_sender sender = lsp_nhop_sender(nhop);
	struct rsvp_flow flow;

	while (rsvp_flow_next(&iter, &flow))
		if (rsvp_sender_same(&flow.filter, &sender))
			return true;
	return false;
}

/*
 * RFC 2205 3.1.4: the list replaces the one before. But some routers send a Resv for each sender, so
 * one that is left out gets its Path sent again, and a short time to be answered.
 */
void lsp_doubt_senders_left_out(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	struct lsp_session *session = lsp_session_find(rsvp, &rx->msg->session);
	struct lsp *lsp;

	if (!session || lsp_siblings_count(&session->lsps) > LSP_MOST_SHARERS)
		return;
	frr_each (lsp_siblings, &session->lsps, lsp) {
		struct lsp_nhop *nhop = lsp->backup ? &lsp->backup->hop : &lsp->nhop;

		if (!nhop->shares_resv || !nhop->resv ||
		    nhop->resv_state.neighbor != rx->neighbor || names_sender(rx->msg, nhop) ||
		    held_state_order(rsvp, &nhop->resv_state, rx) != HELD_NEWER)
			continue;
		nhop->shares_resv = false;
		lsp_request_resv(rsvp, nhop);
	}
}

void lsp_request_resv(struct rsvp *rsvp, struct lsp_nhop *nhop)
{
	struct sent_state *path = &nhop->path_state;

	held_state_request(rsvp, &nhop->resv_state, rsvp_lifetime(rsvp->config.refresh_ms));
	if (path->neighbor)
		sent_state_trigger(rsvp, path, path->neighbor, path->refresh_ms);
}

void lsp_receive_resv_flow(struct rsvp *rsvp, const struct rsvp_rx *rx,
			   const struct rsvp_flow *flow, bool shared)
{
	struct rsvp_bytes rro = flow->has_rro ? flow->rro : RSVP_BYTES(NULL, 0);
	bool known;
	struct lsp_nhop *nhop = lsp_nhop_of(rsvp, rx, &flow->filter, rro, &known);
	unsigned int changes = 0;

	if (!nhop) {
		answer_unmatched(rsvp, rx, flow, known);
		return;
	}
	if (held_state_order(rsvp, &nhop->resv_state, rx) == HELD_OLDER)
		return;
	if (nhop->lost) {
		held_state_clear(rsvp, &nhop->resv_state, rx);
		nhop->ignored_resv = true;
		return;
	}
	if (!may_revert(rsvp, nhop)) {
		lsp_abort_reversion(rsvp, nhop->lsp);
		return;
	}

	if (!nhop->resv || !resv_contents_match(nhop->resv, rx->msg, flow)) {
		if (acceptable(rsvp, rx, flow))
			changes = store(rsvp, nhop, rx, flow);
		else if (!refreshes_though_refused(rsvp, nhop, flow))
			return;
	}
	lsp_nhop_accept(rsvp, nhop, rx);
	nhop->restarting = false;
	nhop->shares_resv = shared;
	if (lsp_nhop_is_backup(nhop))
		changes |= lsp_confirm_backup(nhop->lsp);
	if (tail_asks_for_deletion(nhop)) {
		struct rsvp_error_spec none = lsp_node_error(rsvp, nhop->lsp, 0, 0);

		lsp_fail(rsvp, nhop->lsp, &none, "its tail has asked for it to be deleted");
	} else if (changes) {
		lsp_update(rsvp, nhop->lsp, changes);
	}
}
