// SPDX-License-Identifier: GPL-2.0-or-later
/* Processing a Resv, one sender at a time (RFC 3209 4.1.1). */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/route.h"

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
	struct rsvp_bytes rest = lsp ? lsp_downstream_route(lsp) : RSVP_BYTES(NULL, 0);
	struct recorded_hop hop;
	struct ipaddr node_id;

	/* It has merged a backup, by a group that the LSP had left, but the backup goes elsewhere. */
	if (!lsp)
		return false;
	if (!rest.len)
		return true;
	while (recorded_hop_next(&rest, &hop))
		if (!lsp_node_of(rsvp, &hop, &node_id) ||
		    ipaddr_is_same(&node_id, &rx->neighbor->addr))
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

/* RFC 4090 6.5.2: the protected path is back, so the backup can go. */
static void revert(struct rsvp *rsvp, struct lsp *lsp)
{
	lsp_send_path_tear(rsvp, &lsp->backup->hop, false);
	lsp_backup_close(rsvp, lsp);
	rsvp_count(rsvp, REVERTED);
	lsp_record(rsvp, lsp, LSP_EVENT_REVERTED);
}

static unsigned int store(struct rsvp *rsvp, struct lsp_nhop *nhop, const struct rsvp_rx *rx,
			  const struct rsvp_flow *flow)
{
	struct lsp *lsp = nhop->lsp;
	mpls_label_t old_label = lsp_out_label(lsp);
	unsigned int changes = LSP_CHANGE_DOWNSTREAM;
	struct lsp_snapshot before;

	lsp_snapshot(rsvp, lsp, RSVP_MSG_RESV, &before);
	resv_contents_release(&nhop->resv);
	nhop->resv = resv_contents_new(rx->msg, flow);
	nhop->pops = means_pop(rx->msg, flow, rsvp);
	if (rx->neighbor == lsp_nhop_neighbor(nhop))
		lsp_learn_node(rsvp, rx->neighbor, resv_part(nhop->resv, RESV_RRO));

	if (lsp_nhop_is_backup(nhop)) {
		lsp->backup->inherited = false;
		lsp->backup->merge_point.label = flow->label;
	} else if (lsp->backup) {
		revert(rsvp, lsp);
		changes |= LSP_CHANGE_FORWARDING;
	}

	if (lsp->role == LSP_INGRESS || lsp_out_label(lsp) != old_label)
		changes |= LSP_CHANGE_FORWARDING;
	if (lsp_snapshot_outdated(rsvp, lsp, RSVP_MSG_RESV, &before))
		changes |= LSP_CHANGE_RESV;
	if (lsp->role == LSP_INGRESS && rsvp_msg_has(rx->msg, RSVP_HAS_CONFIRM))
		lsp_answer_flow(rsvp, rx, flow, RSVP_MSG_RESV_CONF, RSVP_ERR_CONFIRMATION, 0);
	return changes;
}

void lsp_receive_resv_flow(struct rsvp *rsvp, const struct rsvp_rx *rx,
			   const struct rsvp_flow *flow)
{
	struct rsvp_bytes rro = flow->has_rro ? flow->rro : RSVP_BYTES(NULL, 0);
	bool known;
	struct lsp_nhop *nhop = lsp_nhop_of(rsvp, rx, &flow->filter, rro, &known);
	unsigned int changes = 0;

	if (!nhop) {
		answer_unmatched(rsvp, rx, flow, known);
		return;
	}
	if (nhop->lost || held_state_order(rsvp, &nhop->resv_state, rx) == HELD_OLDER)
		return;

	if (!nhop->resv || !resv_contents_match(nhop->resv, rx->msg, flow)) {
		if (acceptable(rsvp, rx, flow))
			changes = store(rsvp, nhop, rx, flow);
		else if (!refreshes_though_refused(rsvp, nhop, flow))
			return;
	}
	lsp_nhop_accept(rsvp, nhop, rx);
	nhop->restarting = false;
	if (lsp_nhop_is_backup(nhop))
		changes |= lsp_confirm_backup(nhop->lsp);
	if (changes)
		lsp_update(rsvp, nhop->lsp, changes);
}
