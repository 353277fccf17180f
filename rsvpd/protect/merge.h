// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The merge point's side of Summary FRR (RFC 8796 3.3.2 and 3.4.2).
 *
 * A binding records a B-SFRR-Ready that names this router; with an adjacency to its PLR, it is the
 * remote path state of RFC 9705 4.2.4. B-SFRR-Active marks a whole group as merged at once; each LSP
 * gets its new previous hop when a job, or any message, next reaches it.
 */
#ifndef RSVPD_PROTECT_MERGE_H
#define RSVPD_PROTECT_MERGE_H

#include "rsvpd/protect/protect.h"
#include "rsvpd/protect/status.h"
#include "rsvpd/wire/association.h"

PREDECL_DLIST(mp_members);
PREDECL_DLIST(mp_plr_groups);

struct mp_group {
	struct mp_groups_item item;
	struct mp_plr_groups_item plr_item;
	struct mp_plr *plr;
	struct rsvp_bsfrr_ready ready; /* all but the MESSAGE_ID */
	struct rsvp_adjacency *adjacency;
	bool has_bypass;

	/* From B-SFRR-Active. */
	bool active;
	struct rsvp_neighbor *neighbor; /* held; NULL unless it is active */
	struct ipaddr sender;
	uint32_t lih;
	uint32_t refresh_ms;
	uint8_t version; /* counts their changes */

	struct mp_members_head members;
	size_t acknowledged;
	struct rsvp_job review;
	size_t remaining;
};

struct mp_binding {
	struct mp_members_item item;
	struct mp_binding *next; /* of the same LSP */
	struct mp_group *group;
	struct lsp *lsp;
	uint32_t plr_epoch;
	uint32_t plr_id;
	uint32_t own_id;	 /* in our echo; 0: not acknowledged */
	uint16_t adjacency_era;	 /* its losses and restarts, when the previous hop was last alive */
	uint16_t bypassed_bytes; /* of the Path's RRO, those before its PLR's record */
	uint8_t role;		 /* enum mp_role, or 0 for a PLR further up */
	uint8_t version;	 /* of its group, when it was merged */
	bool role_in_doubt : 1;	 /* until the previous hop's node ID is known */
	bool listed : 1;	 /* in the Path being read */
	bool merged : 1;	 /* it only keeps the active group known */
};

DECLARE_DLIST(mp_members, struct mp_binding, item);

void mp_catch_up(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes);
/* Returns enum lsp_change. */
unsigned int mp_update(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes);
void mp_release(struct rsvp *rsvp, struct lsp *lsp);

/* Its role (RFC 9705 4.2.3), or 0 if its PLR has no RI-RSVP adjacency with us. */
unsigned int mp_binding_role(const struct mp_binding *binding);
/* Whether its PLR has left the LSP's route, although the stored Path still has the object. */
bool mp_ready_departed(const struct lsp_phop *phop, const struct rsvp_bsfrr_ready *ready);
/* The B-SFRR-Ready that this router has put in a Path, for whichever merge point. */
bool mp_find_ready(const struct path_contents *path, const struct rsvp_neighbor *plr,
		   struct rsvp_bsfrr_ready *ready);

/* mp_group.c */
struct mp_group *mp_group_get(struct rsvp *rsvp, const struct rsvp_bsfrr_ready *ready);
void mp_group_free_if_empty(struct rsvp *rsvp, struct mp_group *group);
/* An LSP that ends here, and so may be a bypass, has come, changed or (`going`) is about to go. */
void mp_egress_changed(struct rsvp *rsvp, struct lsp *lsp, bool going);
/* Whether a bypass that ends here shows that this may be the address of a router upstream. */
bool mp_is_address_of_plr(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *addr);
/* Whether an LSP from this address ends here, and asks for no protection. */
bool mp_may_have_bypass_from(struct rsvp *rsvp, const struct ipaddr *source);
bool mp_may_have_any_bypass(const struct rsvp *rsvp);
void mp_adjacency_changed(struct rsvp *rsvp, const struct rsvp_adjacency *adjacency);
/* Whether a group that this PLR has activated still has LSPs to merge. */
bool mp_merging_from(struct rsvp *rsvp, const struct rsvp_neighbor *plr);
void mp_groups_walk(struct rsvp *rsvp,
		    void (*visit)(const struct summary_group_status *group, void *arg), void *arg);

#endif
