// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The point of local repair before the failure: which bypass protects each LSP.
 *
 * LSPs with the same next hop, bypass and backup sender address form a group (RFC 8796 3), whether
 * or not their merge point knows of Summary FRR. A failure changes the state of whole groups; each
 * LSP follows when it is reviewed.
 */
#ifndef RSVPD_PROTECT_PLR_H
#define RSVPD_PROTECT_PLR_H

#include "rsvpd/lsp/peer.h"
#include "rsvpd/protect/protect.h"
#include "rsvpd/wire/association.h"

PREDECL_DLIST(plr_link_groups);

/* A protected next hop. It lives while it has groups. */
struct plr_link {
	struct lsp_peer *peer;
	struct plr_link_groups_head groups;

	/* The data plane has switched to the backups by itself, and has yet to be told to stop. */
	bool switched;
	ifindex_t ifindex; /* kept, since the failure may be that the interface is deleted */
	uint32_t restore_token;
	struct rsvp_timer restore_timer;

	uint64_t failed_at;
	bool summary_suffices; /* at the failure, none of its LSPs needed a Path of its own */
	struct rsvp_timer activation_timer;

	uint8_t reversion_round; /* each LSP tries the protected path once in a round */
	bool reversion_tried;
	struct rsvp_timer reversion_timer;
};

enum plr_group_state {
	PLR_GROUP_READY,
	PLR_GROUP_FAILED, /* its LSPs are being moved to the bypass */
	PLR_GROUP_ACTIVE, /* all have moved; no LSP joins it by B-SFRR-Ready */
};

struct plr_group {
	struct plr_groups_item bypass_item;
	struct plr_link_groups_item link_item;
	struct bypass *bypass;
	struct plr_link *link;
	struct ipaddr sender;	       /* of its backups */
	struct rsvp_bsfrr_ready ready; /* all but the MESSAGE_ID */

	enum plr_group_state state;
	size_t lsps;
	size_t capable;
	/* Once an LSP is moved by Summary FRR: the merge point, held, and the R of its Paths. */
	struct rsvp_neighbor *merge_point;
	uint32_t refresh_ms;
	bool announced; /* a B-SFRR-Active names it */
};

DECLARE_DLIST(plr_groups, struct plr_group, bypass_item);
DECLARE_DLIST(plr_link_groups, struct plr_group, link_item);

enum plr_obstacle {
	PLR_NO_BYPASS,
	PLR_ONE_TO_ONE,
	PLR_MTU,
	PLR_NO_SENDER,
	PLR_LOCAL_LABEL,
};

/* An LSP that asks for protection, and has or has had a reservation. */
struct plr_state {
	struct bypass_need *node_need;
	struct bypass_need *link_need; /* also as the fallback, while the first is not met */
	struct plr_group *group;       /* NULL: unprotected */
	uint64_t bandwidth;	       /* that it asks to have guaranteed */

	mpls_label_t merge_label;
	/* Where the merge point's record is in the Resv's RRO. */
	uint16_t merge_record_at;
	uint16_t merge_record_len;
	uint32_t nnhop_hash; /* of the address that the merge point of `node_need` has recorded */
	uint32_t ready_id;
	/* The merge point's MESSAGE_ID: valid if `capable`, and otherwise that of an outdated echo. */
	uint32_t echo_epoch;
	uint32_t echo_id;
	uint16_t via_version;
	uint8_t reversion_round;
	uint8_t obstacle; /* enum plr_obstacle */

	bool node : 1;
	bool guaranteed : 1;
	bool capable : 1;		 /* RFC 8796 3.1.3 */
	bool noticed : 1;		 /* the head end has been told of the repair */
	bool merge_point_is_node_id : 1; /* that of its need; or else it is an address on a link */
	bool has_nnhop : 1;
	bool nnhop_recorded_id : 1; /* the merge point of `node_need` is not from the TE database */
	bool held_down : 1; /* it waits with node protection, after a repair at the next hop */
	/* A router may take itself for our merge point: the next-next hop, or the next hop. */
	bool told_nnhop : 1;
	bool told_nhop : 1;
};

/* Returns enum lsp_change. */
unsigned int plr_update(struct rsvp *rsvp, struct lsp *lsp, unsigned int changes);
void plr_release(struct rsvp *rsvp, struct lsp *lsp);
uint8_t plr_rro_flags(const struct lsp *lsp);
bool plr_backup_nexthop(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_nexthop *via);

/* For repair.c: moves an LSP to the best bypass to its merge point. False if there is none. */
bool plr_rescue(struct rsvp *rsvp, struct lsp *lsp, unsigned int *changes);
/* Likewise for one that was repaired before our restart, and has no reservation yet. */
bool plr_rescue_recovered(struct rsvp *rsvp, struct lsp *lsp,
			  const struct recorded_hop *merge_point, bool skips_node,
			  unsigned int *changes);
void plr_merge_point(const struct lsp *lsp, struct recorded_hop *merge_point);

static inline const struct bypass_need *plr_need(const struct plr_state *plr)
{
	return plr->node ? plr->node_need : plr->link_need;
}

#endif
