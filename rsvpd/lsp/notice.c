// SPDX-License-Identifier: GPL-2.0-or-later
/* Sending errors, tears and confirmations. */

#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/wire/route.h"

struct rsvp_error_spec lsp_node_error(struct rsvp *rsvp, const struct lsp *lsp, uint8_t code,
				      uint16_t value)
{
	const struct ipaddr *node_id = rsvp_node_id(rsvp, &lsp->sender.addr);
	struct rsvp_error_spec error = { .code = code, .value = value };

	if (!node_id && lsp->phops)
		node_id = rsvp_neighbor_local_address(rsvp, lsp_phop_neighbor(lsp->phops));
	error.node = node_id ? *node_id : (struct ipaddr){ .ipa_type = lsp->sender.addr.ipa_type };
	return error;
}

/* RFC 5710 2.1: the IF_ID form says that an interface is meant, and not the whole router. */
struct rsvp_error_spec lsp_neighbor_error(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor,
					  uint8_t code, uint16_t value)
{
	struct rsvp_hop hop = lsp_hop_toward(rsvp, neighbor);
	struct rsvp_error_spec error = {
		.node = hop.addr, .code = code, .value = value, .if_id = hop.if_id
	};
	bool reroute = code == RSVP_ERR_REROUTE ||
		       (code == RSVP_ERR_NOTIFY && value == RSVP_NOTIFY_LINK_MAINTENANCE);

	if (reroute && error.if_id.kind == RSVP_IF_ID_NONE)
		error.if_id = (struct rsvp_if_id){ .kind = RSVP_IF_ID_ADDRESS, .addr = error.node };
	return error;
}

struct rsvp_error_spec lsp_link_error(struct rsvp *rsvp, const struct lsp *lsp, uint8_t code,
				      uint16_t value)
{
	if (!lsp->nhop.peer)
		return lsp_node_error(rsvp, lsp, code, value);
	return lsp_neighbor_error(rsvp, lsp_nhop_neighbor(&lsp->nhop), code, value);
}

static bool has_loose_hop(struct rsvp_bytes ero)
{
	struct rsvp_subobject hop;

	while (rsvp_ero_next(&ero, &hop))
		if (hop.loose)
			return true;
	return false;
}

void lsp_tell_head_end(struct rsvp *rsvp, struct lsp *lsp, enum lsp_ingress_event event,
		       const struct rsvp_error_spec *error, const char *text)
{
	struct lsp_ingress_notice notice = { .event = event, .text = text };
	char words[RSVP_ERROR_TEXT_SIZE], line[LSP_REFUSAL_SIZE];

	if (error)
		notice.error = *error;
	if (error && !text) {
		snprintfrr(line, sizeof(line), "%pIA reports %s", &error->node,
			   rsvp_error_text(error->code, error->value, words, sizeof(words)));
		/* A PathErr has no room for the constraint that an expansion failed on. */
		if (error->code == RSVP_ERR_ROUTING && error->value == RSVP_ROUTING_NO_ROUTE &&
		    has_loose_hop(lsp_ero(lsp)))
			strlcat(line,
				"; if a loose hop is the cause, \"show mpls rsvp warnings\" there says why",
				sizeof(line));
		notice.text = line;
	}
	rsvp->lsps->head->notice(rsvp, lsp, &notice);
}

/* Some routers drop a PathErr or a PathTear that lacks any part of the sender descriptor. */
static void fill_sender_descriptor(struct rsvp_msg *msg, const struct rsvp_sender *sender,
				   const struct rsvp_tspec *tspec, struct rsvp_bytes adspec,
				   struct rsvp_buf *scratch)
{
	if (!adspec.len) {
		rsvp_adspec_compose(scratch, adspec, 0, 0);
		adspec = rsvp_buf_bytes(scratch);
	}
	msg->has |= RSVP_HAS_SESSION | RSVP_HAS_SENDER | RSVP_HAS_TSPEC | RSVP_HAS_ADSPEC;
	msg->sender = *sender;
	msg->tspec = *tspec;
	msg->adspec = adspec;
}

static void fill_about_sender(struct rsvp_msg *msg, const struct lsp *lsp,
			      const struct ipaddr *sender_addr, struct rsvp_buf *scratch)
{
	struct rsvp_sender sender = { .addr = *sender_addr, .lsp_id = lsp->sender.lsp_id };

	msg->session = lsp->session->key;
	fill_sender_descriptor(msg, &sender, &lsp->path->tspec, path_part(lsp->path, PATH_ADSPEC),
			       scratch);
}

void lsp_send_path_err(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_neighbor *neighbor,
		       const struct ipaddr *sender, const struct rsvp_error_spec *error,
		       const struct rsvp_msg *relayed)
{
	struct rsvp_msg msg = { .type = RSVP_MSG_PATH_ERR, .has = RSVP_HAS_ERROR, .error = *error };
	uint8_t adspec[RSVP_ADSPEC_SIZE];

	if (relayed) {
		msg.has |= relayed->has & RSVP_HAS_ERO;
		msg.ero = relayed->ero;
		msg.error_tlvs = relayed->error_tlvs;
		msg.pass_on = relayed->pass_on;
	}
	fill_about_sender(&msg, lsp, sender, &RSVP_BUF(adspec));
	rsvp_neighbor_send(rsvp, neighbor, &msg);
}

void lsp_report_error(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_error_spec *error,
		      const struct rsvp_msg *relayed)
{
	if (lsp->role == LSP_INGRESS)
		lsp_tell_head_end(rsvp, lsp, LSP_INGRESS_ERROR, error, NULL);
	for (const struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
		if (!phop->lost)
			lsp_send_path_err(rsvp, lsp, lsp_phop_neighbor(phop), &phop->sender, error,
					  relayed);
}

void lsp_refuse_path(struct rsvp *rsvp, const struct rsvp_rx *rx, const struct lsp_refusal *refusal)
{
	const struct rsvp_msg *path = rx->msg;
	struct rsvp_msg msg = {
		.type = RSVP_MSG_PATH_ERR,
		.has = RSVP_HAS_ERROR | (refusal->ero.len ? RSVP_HAS_ERO : 0),
		.session = path->session,
		.error = refusal->error,
		.ero = refusal->ero,
	};
	uint8_t adspec[RSVP_ADSPEC_SIZE];

	if (msg.error.code == RSVP_ERR_ROUTING)
		rsvp_count(rsvp, ROUTING_FAILED);
	rsvp_warn(rsvp, RSVP_WARN_REFUSED, "refused %pIA->%pIA tunnel %u from %pIA: %s",
		  &path->sender.addr, &path->session.endpoint, path->session.tunnel_id,
		  &rx->neighbor->addr, refusal->text);

	if (IS_IPADDR_NONE(&msg.error.node))
		msg.error.node = lsp_neighbor_error(rsvp, rx->neighbor, 0, 0).node;
	fill_sender_descriptor(&msg, &path->sender, &path->tspec,
			       rsvp_msg_has(path, RSVP_HAS_ADSPEC) ? path->adspec
								   : RSVP_BYTES(NULL, 0),
			       &RSVP_BUF(adspec));
	rsvp_neighbor_send(rsvp, rx->neighbor, &msg);
}

/* Only the flowspec and the filter: a label or an RRO has no place outside a Resv. */
static void send_about_flow(struct rsvp *rsvp, struct rsvp_neighbor *neighbor,
			    const struct rsvp_flow *flow, struct rsvp_msg *msg)
{
	uint8_t bytes[RSVP_FLOW_MAX_SIZE];
	struct rsvp_buf flows = RSVP_BUF(bytes);
	struct rsvp_flow bare = *flow;

	bare.has_label = false;
	bare.has_rro = false;
	rsvp_flow_append(&flows, &bare, msg->style);
	msg->has |= RSVP_HAS_SESSION | RSVP_HAS_STYLE;
	msg->flows = rsvp_buf_bytes(&flows);
	rsvp_neighbor_send(rsvp, neighbor, msg);
	msg->flows = RSVP_BYTES(NULL, 0);
}

void lsp_answer_flow(struct rsvp *rsvp, const struct rsvp_rx *rx, const struct rsvp_flow *flow,
		     enum rsvp_msg_type type, uint8_t code, uint16_t value)
{
	struct rsvp_msg msg = {
		.type = type,
		.has = RSVP_HAS_ERROR,
		.session = rx->msg->session,
		.style = rx->msg->style,
		.error = lsp_neighbor_error(rsvp, rx->neighbor, code, value),
	};

	if (type == RSVP_MSG_RESV_ERR) {
		lsp_fill_hop(rsvp, rx->neighbor, &msg);
	} else {
		msg.has |= RSVP_HAS_CONFIRM;
		msg.confirm = rx->msg->confirm;
	}
	send_about_flow(rsvp, rx->neighbor, flow, &msg);
}

static void send_downstream(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_flow flow,
			    struct rsvp_msg *msg)
{
	const struct lsp_nhop *nhop = lsp_active_nhop(lsp);

	if (!nhop->peer || !nhop->resv)
		return;
	msg->session = lsp->session->key;
	if (msg->type == RSVP_MSG_RESV_ERR)
		lsp_fill_hop(rsvp, lsp_nhop_neighbor(nhop), msg);
	flow.filter = lsp_nhop_sender(nhop);
	send_about_flow(rsvp, lsp_nhop_neighbor(nhop), &flow, msg);
}

void lsp_send_resv_err(struct rsvp *rsvp, const struct lsp *lsp, uint8_t code, uint16_t value)
{
	struct rsvp_msg msg = {
		.type = RSVP_MSG_RESV_ERR,
		.has = RSVP_HAS_ERROR,
		.style = lsp_style(lsp),
		.error = lsp_node_error(rsvp, lsp, code, value),
	};

	send_downstream(rsvp, lsp, lsp_flow(lsp->phops), &msg);
}

void lsp_relay_downstream(struct rsvp *rsvp, const struct lsp *lsp, const struct rsvp_msg *msg,
			  const struct rsvp_flow *flow)
{
	struct rsvp_msg relay = {
		.type = msg->type,
		.has = msg->has & (RSVP_HAS_ERROR | RSVP_HAS_CONFIRM),
		.style = msg->style,
		.error = msg->error,
		.error_tlvs = msg->error_tlvs,
		.confirm = msg->confirm,
		.pass_on = msg->pass_on,
	};

	send_downstream(rsvp, lsp, *flow, &relay);
}

void lsp_send_path_tear(struct rsvp *rsvp, const struct lsp_nhop *nhop, bool conditional,
			const struct rsvp_merge_points *merge_points)
{
	struct rsvp_msg msg = { .type = RSVP_MSG_PATH_TEAR };
	struct rsvp_sender sender = lsp_nhop_sender(nhop);
	uint8_t adspec[RSVP_ADSPEC_SIZE];

	if (conditional) {
		msg.has |= RSVP_HAS_CONDITIONS;
		msg.conditions = RSVP_CONDITION_MERGE_POINT;
		rsvp_count(rsvp, CONDITIONAL_TEARS);
	}
	lsp_fill_hop(rsvp, lsp_nhop_neighbor(nhop), &msg);
	fill_about_sender(&msg, nhop->lsp, &sender.addr, &RSVP_BUF(adspec));
	if (merge_points)
		rsvp_neighbor_send_tear(rsvp, lsp_nhop_neighbor(nhop), &msg, merge_points);
	else
		rsvp_neighbor_send(rsvp, lsp_nhop_neighbor(nhop), &msg);
}

void lsp_send_remote_tear(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *node_id)
{
	struct rsvp_msg msg = { .type = RSVP_MSG_PATH_TEAR };
	uint8_t adspec[RSVP_ADSPEC_SIZE];

	fill_about_sender(&msg, lsp, &lsp->sender.addr, &RSVP_BUF(adspec));
	rsvp_send_remote_tear(rsvp, node_id, &msg);
}

void lsp_tear_flow(struct rsvp *rsvp, const struct rsvp_rx *rx, const struct rsvp_flow *flow)
{
	struct rsvp_msg msg = { .type = RSVP_MSG_PATH_TEAR, .session = rx->msg->session };
	uint8_t adspec[RSVP_ADSPEC_SIZE];

	lsp_fill_hop(rsvp, rx->neighbor, &msg);
	fill_sender_descriptor(&msg, &flow->filter, &flow->flowspec.tspec, RSVP_BYTES(NULL, 0),
			       &RSVP_BUF(adspec));
	rsvp_neighbor_send(rsvp, rx->neighbor, &msg);
}

void lsp_send_resv_tear(struct rsvp *rsvp, struct lsp_phop *phop)
{
	const struct lsp *lsp = phop->lsp;
	struct rsvp_msg msg = {
		.type = RSVP_MSG_RESV_TEAR,
		.session = lsp->session->key,
		.style = lsp_style(lsp),
	};
	struct rsvp_flow flow = lsp_flow(phop);

	if (!lsp_resv_state(phop)->neighbor)
		return;
	lsp_resv_stop(rsvp, phop);
	lsp_fill_upstream_hop(rsvp, phop, &msg);
	send_about_flow(rsvp, lsp_phop_neighbor(phop), &flow, &msg);
}

void lsp_probe(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *node_id)
{
	struct rsvp_neighbor *neighbor = rsvp_neighbor_get(rsvp, NULL, node_id);
	struct rsvp_msg msg = {
		.type = RSVP_MSG_RESV,
		.has = RSVP_HAS_TIME_VALUES | RSVP_HAS_SESSION | RSVP_HAS_STYLE,
		.refresh_ms = rsvp->config.refresh_ms,
		.session = lsp->session->key,
		.style = lsp_style(lsp),
	};
	struct rsvp_flow flow = lsp_flow(lsp->phops);
	uint8_t bytes[RSVP_FLOW_MAX_SIZE];
	struct rsvp_buf flows = RSVP_BUF(bytes);

	if (!neighbor)
		return;
	flow.filter = lsp->sender;
	flow.has_label = true;
	flow.label = lsp->in_label;
	rsvp_flow_append(&flows, &flow, msg.style);
	msg.flows = rsvp_buf_bytes(&flows);
	rsvp_neighbor_set_node(rsvp, neighbor, node_id);
	lsp_fill_hop(rsvp, neighbor, &msg);
	rsvp_neighbor_send(rsvp, neighbor, &msg);
	rsvp_neighbor_release(rsvp, neighbor);
}
