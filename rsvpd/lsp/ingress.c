// SPDX-License-Identifier: GPL-2.0-or-later
/* Starting and ending the LSPs of this router's head end. */

#include <zebra.h>

#include "rsvpd/lsp/downstream.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/recollection.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/lsp/teardown.h"

/* The head end sets no limit of its own: the tail lowers it to the path MTU. */
#define LARGEST_PACKET 65535

void lsp_set_head_hooks(struct rsvp *rsvp, const struct lsp_head_hooks *hooks)
{
	rsvp->lsps->head = hooks;
}

static struct path_contents *contents_of(const struct lsp_request *request)
{
	struct rsvp_msg msg = {
		.has = RSVP_HAS_SESSION_ATTRIBUTE | RSVP_HAS_RRO | RSVP_HAS_ERO,
		.attribute = request->attribute,
		.name = request->name,
		.ero = request->ero,
		.tspec = rsvp_tspec_make(request->bandwidth, LARGEST_PACKET),
		.l3pid = IS_IPADDR_V6(&request->session.endpoint) ? RSVP_L3PID_IPV6
								  : RSVP_L3PID_IPV4,
	};

	if (request->fast_reroute) {
		msg.has |= RSVP_HAS_FAST_REROUTE;
		msg.fast_reroute = *request->fast_reroute;
	}
	return path_contents_new(&msg);
}

struct lsp *lsp_ingress_create(struct rsvp *rsvp, const struct lsp_request *request,
			       struct lsp_refusal *refusal)
{
	struct lsp *lsp;

	if (rsvp_address_is_local(rsvp, &request->session.endpoint)) {
		lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_LOOP,
			   "destination %pIA is this router", &request->session.endpoint);
		return NULL;
	}
	if (lsp_find(rsvp, &request->session, &request->sender)) {
		lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_LOOP, "LSP ID %u is in use",
			   request->sender.lsp_id);
		return NULL;
	}

	lsp = lsp_new(rsvp, &request->session, &request->sender, LSP_INGRESS);
	lsp->path = contents_of(request);
	lsp->owner = request->owner;
	if (!lsp_connect(rsvp, lsp, lsp->path, request->ero, refusal) &&
	    !(request->recovered && lsp_recollection_of(rsvp, lsp) &&
	      lsp_await_repair(rsvp, lsp, request->ero))) {
		lsp_free(rsvp, lsp);
		return NULL;
	}
	lsp_update(rsvp, lsp, LSP_CHANGE_PATH);
	return lsp;
}

void lsp_ingress_delete(struct rsvp *rsvp, struct lsp *lsp)
{
	lsp_tear_downstream(rsvp, lsp, LSP_TEAR_NORMAL);
	lsp_free(rsvp, lsp);
}
