// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bypass tunnels, as the point of local repair sees them. The PLR says which it needs and picks one
 * for each LSP; the head end computes and signals them, and reports them here.
 */
#ifndef RSVPD_PROTECT_BYPASS_H
#define RSVPD_PROTECT_BYPASS_H

#include "rsvpd/lsp/lsp.h"

PREDECL_HASH(bypass_needs);
PREDECL_DLIST(bypass_list);
PREDECL_DLIST(plr_groups);

#define BYPASS_CANDIDATES 16

/* One for all LSPs that could share a bypass. */
struct bypass_need {
	struct bypass_needs_item item;
	unsigned int holds;

	/* The key. */
	struct rsvp_interface *interface; /* to avoid */
	struct ipaddr next_hop;		  /* the neighbour's address on it */
	struct ipaddr avoid_node;  /* its node ID or address; IPADDR_NONE for link protection */
	struct ipaddr merge_point; /* node ID, or else an address */
	struct rsvp_affinities affinities; /* from FAST_REROUTE (RFC 4090 4.1) */
	uint8_t hop_limit;		   /* likewise, in routers between the ends; 255: none */
	bool guaranteed;		   /* bandwidth protection */

	uint64_t bandwidth; /* the sum over its LSPs if `guaranteed`, else 0 */
	bool unmet;	    /* see bypass_need_set_unmet() */
	void *owner;	    /* the head end's */

	/* The rest is the PLR's. */
	struct rsvp_adjacency *adjacency; /* with a next-next hop (RFC 9705 4.2.1), or NULL */
	struct rsvp_timer hold_down;
	uint32_t generation; /* of the bypasses, when `candidates` were found */
	size_t candidate_count;
	struct bypass *candidates[BYPASS_CANDIDATES];
};

struct bypass {
	struct bypass_list_item item;
	const char *name;	  /* the head end's */
	struct bypass_need *need; /* automatic: whom it serves; NULL while no one needs it */
	bool configured;
	struct rsvp_interface *interface; /* protected */
	struct lsp *lsp;		  /* NULL: it is down */

	struct plr_groups_head groups; /* protect/plr.h */
	size_t protected_lsps;	       /* that it is assigned to */
	size_t repaired_lsps;	       /* of them, that it carries now */
	uint64_t committed;	       /* bit/s guaranteed to them */

	/* The rest is the PLR's. */
	struct rsvp_nexthop via; /* into `lsp` */
	uint16_t via_version;	 /* counts the changes of that */
	uint32_t mtu;
	struct ipaddr spare_sender; /* for the backups of LSPs that start here */
	struct ipaddr repairs_to;   /* the merge point of the last backup that it has carried */
	bool deleted;		    /* it is freed with its last group */
};

DECLARE_DLIST(bypass_list, struct bypass, item);

/* A hook must not call into the PLR or create or delete an LSP: start a job for that. */
struct bypass_hooks {
	void (*need_added)(struct rsvp *rsvp, struct bypass_need *need);
	/* Its bandwidth, or bypass_need_covered(). It comes for each LSP, so damp it. */
	void (*need_changed)(struct rsvp *rsvp, struct bypass_need *need);
	/* It is freed on return. The `need` of its bypasses is already NULL. */
	void (*need_removed)(struct rsvp *rsvp, struct bypass_need *need);
	/* Whether its links pass these filters, as far as the TE database knows them. */
	bool (*meets_affinities)(struct rsvp *rsvp, const struct bypass *bypass,
				 const struct rsvp_affinities *affinities);
};

void bypass_set_hooks(struct rsvp *rsvp, const struct bypass_hooks *hooks);

/* Whether a configured bypass that is up serves it, so that no automatic one is wanted. */
bool bypass_need_covered(struct rsvp *rsvp, const struct bypass_need *need);
/*
 * No automatic bypass can be had for now (no path, signalling fails, or they are turned off): the
 * LSPs that want node protection then ask for link protection as well.
 */
void bypass_need_set_unmet(struct rsvp *rsvp, struct bypass_need *need, bool unmet);

/* It starts down. `name` must outlive it. */
struct bypass *bypass_create(struct rsvp *rsvp, const char *name, const char *protected_interface,
			     bool configured);
/* Ties an automatic bypass to the need that it serves. */
void bypass_set_need(struct rsvp *rsvp, struct bypass *bypass, struct bypass_need *need);
/*
 * The LSP that is up and carries it, or NULL; again when that LSP reports LSP_INGRESS_CHANGED. Set
 * another before deleting it. This call may be made from a hook: it only queues work.
 */
void bypass_set_lsp(struct rsvp *rsvp, struct bypass *bypass, struct lsp *lsp);
/* False while forwarding entries may still point into an LSP that it had before. */
bool bypass_settled(struct rsvp *rsvp, const struct bypass *bypass);
/* Its LSPs move to another bypass, if there is one. */
void bypass_delete(struct rsvp *rsvp, struct bypass *bypass);

/* All of them, for `show`. */
struct bypass_list_head *bypass_all(struct rsvp *rsvp);

#endif
