// SPDX-License-Identifier: GPL-2.0-or-later
/* Building Path and Resv messages. */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/sharing.h"
#include "rsvpd/wire/admin_status.h"
#include "rsvpd/wire/association.h"

#define PROTECTION_FLAGS \
	(RSVP_ATTR_LOCAL_PROTECTION | RSVP_ATTR_BANDWIDTH_PROTECTION | RSVP_ATTR_NODE_PROTECTION)

/* Runs of the scratch buffer: each begins where the last one ended. */
static struct rsvp_buf begin_run(struct rsvp_tx *tx)
{
	return (struct rsvp_buf){
		.data = tx->scratch.data + tx->scratch.len,
		.size = tx->scratch.size - tx->scratch.len,
	};
}

static struct rsvp_bytes end_run(struct rsvp_tx *tx, const struct rsvp_buf *run)
{
	tx->scratch.len += run->len;
	return rsvp_buf_bytes(run);
}

/* RFC 3473 7.2 */
static struct rsvp_bytes reflection(struct rsvp_bytes received, struct rsvp_tx *tx)
{
	struct rsvp_buf run = begin_run(tx);

	rsvp_admin_status_reflect(&run, rsvp_admin_status(received));
	return end_run(tx, &run);
}

static bool on_unnumbered_link(const struct rsvp_neighbor *neighbor)
{
	return neighbor->interface &&
	       rsvp_interface_unnumbered(neighbor->interface, rsvp_family_of(&neighbor->addr));
}

struct rsvp_hop lsp_hop_toward(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor)
{
	const struct ipaddr *local = rsvp_neighbor_local_address(rsvp, neighbor);
	struct rsvp_hop hop = { .addr.ipa_type = neighbor->addr.ipa_type };

	if (local)
		hop.addr = *local;
	if (neighbor->interface)
		hop.lih = neighbor->interface->link.ifindex;
	if (IS_IPADDR_V4(&neighbor->addr) && on_unnumbered_link(neighbor))
		hop.if_id = (struct rsvp_if_id){
			.kind = RSVP_IF_ID_UNNUMBERED,
			.addr = hop.addr,
			.interface_id = hop.lih,
		};
	return hop;
}

void lsp_fill_hop(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor, struct rsvp_msg *msg)
{
	msg->has |= RSVP_HAS_HOP;
	msg->hop = lsp_hop_toward(rsvp, neighbor);
}

void lsp_fill_upstream_hop(struct rsvp *rsvp, const struct lsp_phop *phop, struct rsvp_msg *msg)
{
	lsp_fill_hop(rsvp, lsp_phop_neighbor(phop), msg);
	msg->hop.lih = phop->lih;
	/* RFC 3473 8.1.2 */
	msg->hop.if_id = phop->summary ? (struct rsvp_if_id){} : path_if_id(phop->path);
}

/* RFC 9705 4.2.1: the address, then the node ID. PLRs look for the label after either. */
static void record_this_router(struct rsvp *rsvp, const struct rsvp_neighbor *toward, uint8_t flags,
			       mpls_label_t label, struct rsvp_buf *rro)
{
	const struct rsvp_hop hop = lsp_hop_toward(rsvp, toward);
	const struct ipaddr *node_id = rsvp_node_id(rsvp, &hop.addr);
	struct rsvp_subobject link = {
		.kind = RSVP_SUB_UNNUMBERED,
		.flags = flags,
		.addr = hop.if_id.addr,
		.interface_id = hop.if_id.interface_id,
	};
	bool link_local = rsvp_is_link_local(&hop.addr);

	if (hop.if_id.kind == RSVP_IF_ID_UNNUMBERED)
		rsvp_rro_append(rro, &link);
	else
		rsvp_rro_append_address(rro, link_local && node_id ? node_id : &hop.addr, flags);
	if (label != MPLS_INVALID_LABEL)
		rsvp_rro_append_label(rro, label);

	if (!node_id)
		return;
	rsvp_rro_append_address(rro, node_id, flags | RSVP_RRO_NODE_ID);
	if (label != MPLS_INVALID_LABEL)
		rsvp_rro_append_label(rro, label);
}

static const struct path_contents *upstream_path(const struct lsp *lsp)
{
	return lsp->phops ? lsp->phops->path : lsp->path;
}

static void build_path_routes(struct rsvp *rsvp, const struct lsp_nhop *nhop, struct rsvp_tx *tx)
{
	const struct lsp *lsp = nhop->lsp;
	struct rsvp_msg *msg = tx->msg;
	struct rsvp_buf run;

	msg->ero = lsp_ero(lsp);
	if (lsp_nhop_is_backup(nhop)) {
		run = begin_run(tx);
		lsp_route_append_backup(rsvp, lsp, &run);
		msg->ero = end_run(tx, &run);
	}
	msg->has &= ~(RSVP_HAS_ERO | RSVP_HAS_RRO);
	if (msg->ero.len)
		msg->has |= RSVP_HAS_ERO;

	if (!(upstream_path(lsp)->has & RSVP_HAS_RRO) || lsp->omit_rro)
		return;
	run = begin_run(tx);
	record_this_router(rsvp, lsp_nhop_neighbor(nhop), 0, MPLS_INVALID_LABEL, &run);
	rsvp_buf_append(&run, lsp_upstream_route(lsp));
	msg->rro = end_run(tx, &run);
	msg->has |= RSVP_HAS_RRO;
}

static void build_path(struct rsvp *rsvp, const struct lsp_nhop *nhop, struct rsvp_tx *tx)
{
	const struct lsp *lsp = nhop->lsp;
	const struct rsvp_link *link = &lsp_nhop_neighbor(&lsp->nhop)->interface->link;
	struct rsvp_msg *msg = tx->msg;
	struct rsvp_buf run;

	msg->type = RSVP_MSG_PATH;
	msg->has |= RSVP_HAS_SESSION | RSVP_HAS_SENDER | RSVP_HAS_ADSPEC;
	msg->session = lsp->session->key;
	msg->sender = lsp_nhop_sender(nhop);
	path_contents_fill(lsp->path, msg);
	lsp_fill_hop(rsvp, lsp_nhop_neighbor(nhop), msg);
	build_path_routes(rsvp, nhop, tx);

	/* Always sent: some routers drop a Path that has none. */
	run = begin_run(tx);
	rsvp_adspec_compose(&run, path_part(lsp->path, PATH_ADSPEC), lsp_link_mtu(lsp, link->mtu),
			    link->speed);
	msg->adspec = end_run(tx, &run);

	run = begin_run(tx);
	rsvp->lsps->protect->path_associations(rsvp, lsp, &run);
	msg->associations = end_run(tx, &run);

	/* RFC 4090 6.4.3 and 7.1.1: by this the merge point tells a backup from the protected LSP. */
	if (lsp_nhop_is_backup(nhop)) {
		msg->attribute.flags &= ~PROTECTION_FLAGS;
		msg->has &= ~RSVP_HAS_FAST_REROUTE;
	}
	if (nhop->restarting && nhop->resv) {
		msg->has |= RSVP_HAS_RECOVERY_LABEL;
		msg->recovery_label = lsp_nhop_is_backup(nhop) ? lsp->backup->merge_point.label
							       : nhop->resv->label;
	}
	if (lsp->role == LSP_INGRESS && lsp_active_nhop(lsp)->resv)
		msg->pass_on = reflection(resv_part(lsp_active_nhop(lsp)->resv, RESV_PASS_ON), tx);
}

enum rsvp_style lsp_style(const struct lsp *lsp)
{
	const struct resv_contents *resv = lsp_active_nhop(lsp)->resv;

	if (resv)
		return resv->style;
	return lsp->path->attribute.flags & RSVP_ATTR_SE_STYLE ? RSVP_STYLE_SE : RSVP_STYLE_FF;
}

struct rsvp_flow lsp_flow(const struct lsp_phop *phop)
{
	const struct lsp *lsp = phop->lsp;
	const struct resv_contents *resv = lsp_active_nhop(lsp)->resv;
	struct rsvp_flow flow = { .filter = lsp_phop_sender(phop), .has_flowspec = true };
	uint32_t *largest = &flow.flowspec.tspec.max_packet_size;
	uint32_t mtu;

	if (resv) {
		flow.flowspec = resv->flowspec;
	} else {
		flow.flowspec.service = RSVP_SERVICE_CONTROLLED_LOAD;
		flow.flowspec.tspec = lsp->path->tspec;
	}

	/* RFC 2210 2.3.1: packets that fit the path. Not every tail sees to that. */
	mtu = lsp_mtu(lsp);
	if (mtu && (!*largest || *largest > mtu))
		*largest = mtu;
	return flow;
}

static void append_flow(struct rsvp *rsvp, const struct lsp_phop *phop, const struct rsvp_msg *msg,
			bool with_rro, const struct rsvp_flowspec *shared, struct rsvp_buf *flows)
{
	const struct lsp *lsp = phop->lsp;
	/* Cisco IOS asks for labels by the flags alone, with no RRO in its Path. */
	bool with_label = (lsp->path->attribute.flags & RSVP_ATTR_LABEL_RECORDING) ||
			  lsp_wants_protection(lsp);
	struct rsvp_flow flow = lsp_flow(phop);
	uint8_t bytes[LSP_ERO_BUFFER_SIZE];
	struct rsvp_buf rro = RSVP_BUF(bytes);

	flow.has_label = true;
	flow.label = lsp->in_label;
	if (shared)
		flow.flowspec = *shared;
	if (with_rro && (with_label || (phop->path->has & RSVP_HAS_RRO))) {
		record_this_router(rsvp, lsp_phop_neighbor(phop),
				   rsvp->lsps->protect->rro_flags(lsp),
				   with_label ? lsp->in_label : MPLS_INVALID_LABEL, &rro);
		rsvp_buf_append(&rro, lsp_downstream_route(lsp));
		flow.has_rro = true;
		flow.rro = rsvp_buf_bytes(&rro);
	}
	rsvp_flow_append(flows, &flow, msg->style);
}

/* The largest reservation, in packets that fit the paths of all. */
static struct rsvp_flowspec shared_flowspec(const struct lsp_phop *phop)
{
	struct rsvp_flowspec largest = lsp_flow(phop).flowspec;
	uint32_t packet_size = largest.tspec.max_packet_size;

	for (const struct lsp_phop *other = phop->sharer; other != phop; other = other->sharer) {
		struct rsvp_flowspec flowspec = lsp_flow(other).flowspec;

		if (rsvp_flowspec_bps(&flowspec) > rsvp_flowspec_bps(&largest))
			largest = flowspec;
		packet_size = MIN(packet_size, flowspec.tspec.max_packet_size);
	}
	largest.tspec.max_packet_size = packet_size;
	return largest;
}

static void build_own_flow(struct rsvp *rsvp, const struct lsp_phop *phop, bool with_rro,
			   struct rsvp_tx *tx)
{
	struct rsvp_buf run = begin_run(tx);

	append_flow(rsvp, phop, tx->msg, with_rro, NULL, &run);
	tx->msg->flows = end_run(tx, &run);
}

static void append_new_associations(struct rsvp_bytes objects, struct rsvp_buf *run)
{
	struct rsvp_association association, present;

	while (rsvp_association_next(&objects, &association)) {
		struct rsvp_bytes rest = rsvp_buf_bytes(run);
		bool is_new = true;

		while (is_new && rsvp_association_next(&rest, &present))
			is_new = !rsvp_bytes_same(present.raw, association.raw);
		if (is_new)
			rsvp_buf_append(run, association.raw);
	}
}

/* IP may have to fragment the result. Leaving out the RROs would cost each LSP its protection. */
static void add_sharers(struct rsvp *rsvp, const struct lsp_phop *phop, bool with_rro,
			struct rsvp_tx *tx)
{
	struct rsvp_flowspec flowspec = shared_flowspec(phop);
	struct rsvp_buf run = begin_run(tx);
	const struct lsp_phop *sharer;

	lsp_each_sharer (phop, sharer)
		append_flow(rsvp, sharer, tx->msg, with_rro, sharer == phop ? &flowspec : NULL,
			    &run);
	tx->msg->flows = end_run(tx, &run);

	run = begin_run(tx);
	lsp_each_sharer (phop, sharer) {
		uint8_t bytes[LSP_SCRATCH_SIZE];
		struct rsvp_buf own = RSVP_BUF(bytes);

		rsvp->lsps->protect->resv_associations(rsvp, sharer->lsp, &own);
		append_new_associations(rsvp_buf_bytes(&own), &run);
	}
	tx->msg->associations = end_run(tx, &run);
}

/* As if no other LSP shared it. */
static void build_resv(struct rsvp *rsvp, const struct lsp_phop *phop, struct rsvp_tx *tx)
{
	const struct lsp *lsp = phop->lsp;
	const struct resv_contents *resv = lsp_active_nhop(lsp)->resv;
	struct rsvp_msg *msg = tx->msg;
	struct rsvp_buf run = begin_run(tx);

	msg->type = RSVP_MSG_RESV;
	msg->has |= RSVP_HAS_SESSION | RSVP_HAS_STYLE;
	msg->session = lsp->session->key;
	msg->style = lsp_style(lsp);
	lsp_fill_upstream_hop(rsvp, phop, msg);

	rsvp->lsps->protect->resv_associations(rsvp, lsp, &run);
	msg->associations = end_run(tx, &run);
	if (resv) {
		struct rsvp_bytes confirm = resv_part(resv, RESV_CONFIRM);

		msg->pass_on = resv_part(resv, RESV_PASS_ON);
		if (confirm.len == IPADDRSZ(&msg->session.endpoint)) {
			msg->has |= RSVP_HAS_CONFIRM;
			msg->confirm.ipa_type = msg->session.endpoint.ipa_type;
			memcpy(&msg->confirm.ip, confirm.data, confirm.len);
		}
	}
	if (lsp->role == LSP_EGRESS)
		msg->pass_on = reflection(path_part(phop->path, PATH_PASS_ON), tx);
	build_own_flow(rsvp, phop, true, tx);
}

/* RFC 3209 4.4.3: an RRO that makes a message too large is left out, and its origin is told. */
static void fit_path(struct rsvp *rsvp, struct lsp_nhop *nhop, struct rsvp_tx *tx)
{
	struct rsvp_error_spec error;

	if (!rsvp_msg_has(tx->msg, RSVP_HAS_RRO))
		return;
	tx->msg->has &= ~RSVP_HAS_RRO;
	rsvp_count(rsvp, RRO_DROPPED);
	if (nhop->told_rro_too_large)
		return;
	nhop->told_rro_too_large = true;
	error = lsp_node_error(rsvp, nhop->lsp, RSVP_ERR_NOTIFY, RSVP_NOTIFY_RRO_TOO_LARGE);
	lsp_report_error(rsvp, nhop->lsp, &error, NULL);
}

static void fit_resv(struct rsvp *rsvp, struct lsp_phop *phop, struct rsvp_tx *tx)
{
	size_t with_rro = tx->msg->flows.len;

	tx->scratch.len -= with_rro;
	build_own_flow(rsvp, phop, false, tx);
	if (tx->msg->flows.len == with_rro)
		return;
	rsvp_count(rsvp, RRO_DROPPED);
	if (phop->told_rro_too_large)
		return;
	phop->told_rro_too_large = true;
	lsp_send_resv_err(rsvp, phop->lsp, RSVP_ERR_NOTIFY, RSVP_NOTIFY_RRO_TOO_LARGE);
}

void lsp_build(struct rsvp *rsvp, struct sent_state *state, struct rsvp_tx *tx)
{
	if (state->type == RSVP_MSG_PATH) {
		struct lsp_nhop *nhop = container_of(state, struct lsp_nhop, path_state);

		build_path(rsvp, nhop, tx);
		if (rsvp_encoded_size(tx->msg) > tx->room)
			fit_path(rsvp, nhop, tx);
	} else {
		struct lsp_phop *phop = container_of(state, struct lsp_phop, resv_state);
		bool fits;

		build_resv(rsvp, phop, tx);
		fits = rsvp_encoded_size(tx->msg) <= tx->room;
		if (!fits)
			fit_resv(rsvp, phop, tx);
		if (phop->sharer)
			add_sharers(rsvp, phop, fits, tx);
	}
}

void lsp_snapshot(struct rsvp *rsvp, const struct lsp *lsp, enum rsvp_msg_type type,
		  struct lsp_snapshot *snapshot)
{
	uint8_t scratch[LSP_SCRATCH_SIZE];
	struct rsvp_msg msg = {};
	struct rsvp_tx tx = { .msg = &msg, .scratch = RSVP_BUF(scratch) };
	struct rsvp_buf encoded = RSVP_BUF(snapshot->bytes);

	snapshot->taken = false;
	if (type == RSVP_MSG_PATH && lsp->nhop.peer)
		build_path(rsvp, lsp_active_nhop(lsp), &tx);
	else if (type == RSVP_MSG_RESV && lsp->phops && lsp->up)
		build_resv(rsvp, lsp->phops, &tx);
	else
		return;
	snapshot->taken = rsvp_encode(&msg, &encoded);
	snapshot->len = encoded.len;
}

bool lsp_snapshot_outdated(struct rsvp *rsvp, const struct lsp *lsp, enum rsvp_msg_type type,
			   const struct lsp_snapshot *snapshot)
{
	struct lsp_snapshot now;

	if (!snapshot->taken)
		return true;
	lsp_snapshot(rsvp, lsp, type, &now);
	return !now.taken || !rsvp_bytes_same(RSVP_BYTES(snapshot->bytes, snapshot->len),
					      RSVP_BYTES(now.bytes, now.len));
}
