// SPDX-License-Identifier: GPL-2.0-or-later
/* LSPs that start here. The head end creates and deletes them; this layer never frees one. */
#ifndef RSVPD_LSP_INGRESS_H
#define RSVPD_LSP_INGRESS_H

#include "rsvpd/lsp/lsp.h"
#include "rsvpd/wire/route.h"

/* An LSP never changes: make a new one of the same session, before break. */
struct lsp_request {
	struct rsvp_session session;
	struct rsvp_sender sender;
	struct rsvp_bytes name;
	/* Starts at the first hop, or at one of our own unnumbered links. Empty: follow IP routing. */
	struct rsvp_bytes ero;
	uint64_t bandwidth;
	struct rsvp_session_attribute attribute;      /* set SE style and label recording too */
	const struct rsvp_fast_reroute *fast_reroute; /* or NULL */
	bool recovered; /* it is from before our restart, and may have been under repair here */
	void *owner;
};

#define LSP_REFUSAL_SIZE 256

/* Why this router cannot carry an LSP. */
struct lsp_refusal {
	struct rsvp_error_spec error;
	char text[LSP_REFUSAL_SIZE]; /* such as "RSVP is not enabled on eth0, which leads to ..." */
	struct rsvp_bytes ero;	     /* RFC 3209 4.3.6: from the subobject at fault on */
	bool route_unknown;	     /* the routing table has not answered yet, or has no route */
};

/* NULL, with `refusal` filled, if it fails at this router. */
struct lsp *lsp_ingress_create(struct rsvp *rsvp, const struct lsp_request *request,
			       struct lsp_refusal *refusal);
/* Tears it down, and frees it. */
void lsp_ingress_delete(struct rsvp *rsvp, struct lsp *lsp);

/* For any role. False if the LSP has no way out. */
bool lsp_forwarding(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_forwarding *forwarding);

enum lsp_ingress_event {
	/* It has a reservation, and every router of ours downstream forwards it. */
	LSP_INGRESS_UP,
	/* lsp_forwarding(), the recorded route or the MTU may have changed. Routes need it at once. */
	LSP_INGRESS_CHANGED,
	/* A PathErr, or the like from this router (25/3, 25/7, 34/1). The LSP is as it was. */
	LSP_INGRESS_ERROR,
	/* It is dead, and holds no bandwidth. Delete it. `error` is the cause, or has code 0. */
	LSP_INGRESS_DOWN,
};

struct lsp_ingress_notice {
	enum lsp_ingress_event event;
	struct rsvp_error_spec error;
	const char *text; /* ERROR and DOWN: the cause, in words */
};

/* A hop that is not a directly connected address. */
struct lsp_route_query {
	const struct rsvp_subobject *target;
	const struct rsvp_session *session;
	const struct path_contents
		*path; /* bandwidth, priorities, affinities, and the RRO to avoid */
};

enum lsp_expansion {
	LSP_EXPANSION_UNKNOWN, /* the TE database lacks the target: follow IP routing */
	LSP_EXPANSION_DONE,
	LSP_EXPANSION_NO_PATH,
};

/* What the head end provides. A hook must not create or delete an LSP: start a job for that. */
struct lsp_head_hooks {
	void (*notice)(struct rsvp *rsvp, struct lsp *lsp, const struct lsp_ingress_notice *notice);
	/* The name under which the data plane is to count its traffic. */
	uint64_t (*counter)(const struct lsp *lsp);
	/* RFC 5063 4.5.2: a RecoveryPath for an LSP of ours that we do not have, while recovering. */
	void (*recovery_path)(struct rsvp *rsvp, const struct rsvp_rx *rx);
	/* The label is another daemon's now, or was all along. It may be a binding label. */
	void (*label_lost)(struct rsvp *rsvp, mpls_label_t label);
	/* An interface, a router ID or the routing table has changed: what failed may now work. */
	void (*environment_changed)(struct rsvp *rsvp);

	/*
	 * From the TE database. Appends strict hops that end at the router of a loose hop, or with
	 * LSP_EXPANSION_NO_PATH fills `refusal`.
	 */
	enum lsp_expansion (*expand)(struct rsvp *rsvp, const struct lsp_route_query *query,
				     struct rsvp_buf *ero, struct lsp_refusal *refusal);
	/*
	 * The link to a neighbour that a strict hop names by router ID or by unnumbered link (its end or
	 * ours). Sets `ifindex` if unnumbered, and `addr`: on the link, or else the router ID.
	 */
	bool (*adjacent)(struct rsvp *rsvp, const struct rsvp_subobject *hop,
			 struct rsvp_nexthop *via);
	/* The router ID of the router that has this address, in its family. */
	bool (*node_of)(struct rsvp *rsvp, const struct ipaddr *addr, struct ipaddr *node_id);
};

void lsp_set_head_hooks(struct rsvp *rsvp, const struct lsp_head_hooks *hooks);

#endif
