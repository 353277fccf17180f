// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of recollections, which lasts for the recovery period. */

#include <zebra.h>

#include "rsvpd/lsp/recollection.h"
#include "rsvpd/lsp/routers.h"

DEFINE_MTYPE_STATIC(RSVPD, RECOLLECTION, "RSVP recollected LSP");

static int recollection_compare(const struct lsp_recollection *a, const struct lsp_recollection *b)
{
	return numcmp(a->lsp_id, b->lsp_id) ?: rsvp_session_compare(&a->session, &b->session);
}

DECLARE_RBTREE_UNIQ(lsp_recollections, struct lsp_recollection, item, recollection_compare);

static struct lsp_recollection *find(struct rsvp *rsvp, const struct rsvp_session *session,
				     uint16_t lsp_id)
{
	struct lsp_recollection wanted = { .session = *session, .lsp_id = lsp_id };

	return lsp_recollections_find(&rsvp->lsps->recollections, &wanted);
}

const struct lsp_recollection *lsp_recollection_of(struct rsvp *rsvp, const struct lsp *lsp)
{
	return rsvp_recovering(rsvp) ? find(rsvp, &lsp->session->key, lsp->sender.lsp_id) : NULL;
}

/* Our head end gives its own address as the extended tunnel ID. */
bool lsp_recollects_backup(struct rsvp *rsvp, const struct rsvp_msg *msg)
{
	return rsvp_address_is_local(rsvp, &msg->sender.addr) &&
	       !ipaddr_is_same(&msg->sender.addr, &msg->session.extended_id);
}

static void note_merge_point(struct rsvp *rsvp, struct lsp_recollection *recollection,
			     const struct rsvp_rx *rx)
{
	struct recorded_hop *merge_point = &recollection->merge_point;
	const struct rsvp_msg *msg = rx->msg;
	struct ipaddr node_id;

	*merge_point = (struct recorded_hop){ .addr = rx->neighbor->addr,
					      .has_label = true,
					      .label = msg->recovery_label };
	if (rx->neighbor->adjacency)
		merge_point->node_id = rx->neighbor->adjacency->node_id;
	else if (lsp_node_of(rsvp, merge_point, &node_id))
		merge_point->node_id = node_id;
	if (rsvp_msg_has(msg, RSVP_HAS_ERO) && msg->ero.len)
		recollection->hops_beyond = rsvp_route_count(msg->ero) - 1;
}

void lsp_recollect(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	struct lsp_recollections_head *table = &rsvp->lsps->recollections;
	const struct rsvp_msg *msg = rx->msg;
	struct lsp_recollection *recollection = find(rsvp, &msg->session, msg->sender.lsp_id);

	if (!recollection) {
		if (lsp_recollections_count(table) >= rsvp->config.limits.lsps)
			return;
		recollection = XCALLOC(MTYPE_RECOLLECTION, sizeof(*recollection));
		recollection->session = msg->session;
		recollection->lsp_id = msg->sender.lsp_id;
		lsp_recollections_add(table, recollection);
	}
	if (lsp_recollects_backup(rsvp, msg)) {
		note_merge_point(rsvp, recollection, rx);
		return;
	}
	recollection->sender = msg->sender.addr;
	recollection->attribute_flags = msg->attribute.flags;
	recollection->has_fast_reroute = rsvp_msg_has(msg, RSVP_HAS_FAST_REROUTE);
	recollection->fast_reroute = msg->fast_reroute;
}

bool lsp_recollections_shrink(struct rsvp *rsvp)
{
	struct lsp_recollection *recollection = lsp_recollections_pop(&rsvp->lsps->recollections);

	if (!recollection)
		return false;
	XFREE(MTYPE_RECOLLECTION, recollection);
	return true;
}
