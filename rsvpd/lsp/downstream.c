// SPDX-License-Identifier: GPL-2.0-or-later
/* Connecting an LSP to its next hop. */

#include <zebra.h>

#include "rsvpd/lsp/admission.h"
#include "rsvpd/lsp/downstream.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/teardown.h"

/* Names the link, so that the head end can avoid just that. */
static bool blame_link(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor,
		       struct lsp_refusal *refusal)
{
	refusal->error =
		lsp_neighbor_error(rsvp, neighbor, refusal->error.code, refusal->error.value);
	return false;
}

static bool admit(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
		  const struct rsvp_neighbor *neighbor, struct lsp_refusal *refusal)
{
	return lsp_admit(rsvp, lsp, path, neighbor->interface, refusal) ||
	       blame_link(rsvp, neighbor, refusal);
}

bool lsp_readmit(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
		 struct lsp_refusal *refusal)
{
	return !lsp->nhop.peer || admit(rsvp, lsp, path, lsp_nhop_neighbor(&lsp->nhop), refusal);
}

static bool connect_to(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
		       struct rsvp_neighbor *neighbor, struct lsp_refusal *refusal)
{
	if (neighbor == lsp_nhop_neighbor(&lsp->nhop))
		return admit(rsvp, lsp, path, neighbor, refusal);

	if (!neighbor->alive) {
		lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE,
			   "next hop %pIA on %s does not answer", &neighbor->addr,
			   neighbor->interface->name);
		return blame_link(rsvp, neighbor, refusal);
	}
	if (!admit(rsvp, lsp, path, neighbor, refusal))
		return false;

	if (lsp->nhop.peer) {
		lsp_record(rsvp, lsp, LSP_EVENT_REROUTED);
		lsp_tear_downstream(rsvp, lsp, LSP_TEAR_OLD_ROUTE);
		for (struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
			lsp_send_resv_tear(rsvp, phop);
		lsp_backup_close(rsvp, lsp);
		lsp_nhop_close(rsvp, &lsp->nhop);
	}
	lsp_nhop_open(rsvp, lsp, &lsp->nhop, neighbor);
	lsp_learn_nhop(rsvp, &lsp->nhop);
	return true;
}

bool lsp_connect(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
		 struct rsvp_bytes route, struct lsp_refusal *refusal)
{
	struct rsvp_neighbor *neighbor;
	struct lsp_next_hop next;
	bool connected;

	if (!lsp_route_select(rsvp, &lsp->session->key, path, route, &next, refusal))
		return false;
	neighbor = rsvp_neighbor_get(rsvp, next.interface, &next.addr);
	if (!neighbor)
		return lsp_refuse(refusal, RSVP_ERR_POLICY, RSVP_POLICY_REJECTED,
				  "the limit of %u neighbors is reached",
				  rsvp->config.limits.neighbors);

	connected = connect_to(rsvp, lsp, path, neighbor, refusal);
	if (connected)
		lsp_set_ero(lsp, next.ero);
	rsvp_neighbor_release(rsvp, neighbor);
	return connected;
}
