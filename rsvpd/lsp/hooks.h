// SPDX-License-Identifier: GPL-2.0-or-later
/* How the LSP layer reports to the protection layer above it. No hook frees an LSP. */
#ifndef RSVPD_LSP_HOOKS_H
#define RSVPD_LSP_HOOKS_H

#include "rsvpd/lsp/ingress.h"

/* What must be derived again from an LSP's state. */
enum lsp_change {
	LSP_CHANGE_PATH = 1 << 0,
	LSP_CHANGE_RESV = 1 << 1,
	LSP_CHANGE_FORWARDING = 1 << 2,
	/* Inputs: what the previous or the next hop has said is different. */
	LSP_CHANGE_UPSTREAM = 1 << 3,
	LSP_CHANGE_DOWNSTREAM = 1 << 4,
	/* A hop has failed or restarted. */
	LSP_CHANGE_HOPS = 1 << 5,
	/* The Path has a new B-SFRR-Ready, or the Resv a new echo of one. */
	LSP_CHANGE_READY = 1 << 6,
	LSP_CHANGE_ECHO = 1 << 7,
};

/* What becomes of an LSP that has lost its last previous hop. */
enum lsp_orphan_fate {
	LSP_ORPHAN_TEAR,
	LSP_ORPHAN_TEAR_CONDITIONALLY,
	LSP_ORPHAN_HOLD,   /* for one short lifetime (RFC 4090 7.2) */
	LSP_ORPHAN_RETAIN, /* while this router is its merge point (RFC 9705 4.3) */
};

struct lsp_protect_hooks {
	/* Applies what has happened to a whole group of LSPs. False: its repair has failed. */
	bool (*catch_up)(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes);
	/* Takes the changes so far, and returns those that follow from them. */
	unsigned int (*update)(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes);
	/* It is being freed, or has died at the ingress. */
	void (*release)(struct rsvp *rsvp, struct lsp *lsp);

	/* Parts of its messages. */
	void (*path_associations)(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *buf);
	void (*resv_associations)(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *buf);
	uint8_t (*rro_flags)(const struct lsp *lsp);
	enum lsp_refresh_reason (*path_refresh)(struct rsvp *rsvp, const struct lsp_nhop *nhop);
	enum lsp_refresh_reason (*resv_refresh)(struct rsvp *rsvp, const struct lsp_phop *phop);

	/* The way through its bypass, if it has one. True if that is to carry the traffic now. */
	bool (*backup_nexthop)(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_nexthop *via);

	/* A next hop on a link has failed. True if forwarding entries must be rewritten first. */
	bool (*peer_failed)(struct rsvp *rsvp, struct lsp_peer *peer);
	/* While they are: true for the few LSPs whose review cannot wait for the others' entries. */
	bool (*leads_repair)(const struct lsp *lsp);
	/* Each LSP toward it has been reviewed, after that or any other change. */
	void (*peer_reviewed)(struct rsvp *rsvp, struct lsp_peer *peer);
	/* Its next hop is lost. True if it has opened a backup. */
	bool (*repair)(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes);
	/* It is going: those that may be sent a Remote PathTear, if they could be waiting for it. */
	void (*merge_points)(struct rsvp *rsvp, const struct lsp *lsp, bool conditional,
			     struct rsvp_merge_points *merge_points);

	enum lsp_orphan_fate (*orphaned)(struct rsvp *rsvp, const struct lsp_phop *phop);
	/* The same, for a Conditional PathTear from that hop. */
	enum lsp_orphan_fate (*withdrawn)(struct rsvp *rsvp, const struct lsp_phop *phop);
	bool (*is_merge_point)(const struct lsp *lsp);
	/* Calls lsp_probe() for each PLR that it is retained for. */
	void (*probe_plrs)(struct rsvp *rsvp, struct lsp *lsp);
	/* Whether a bypass shows that this is an address of a router upstream. */
	bool (*is_address_of_plr)(struct rsvp *rsvp, const struct lsp *lsp,
				  const struct ipaddr *addr);
	bool (*may_tear_remotely)(const struct lsp *lsp, const struct rsvp_rx *tear);
};

#endif
