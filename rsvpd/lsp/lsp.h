// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * LSPs: the path and reservation state of RFC 2205 and RFC 3209.
 *
 * An LSP has a previous hop for each Path that keeps it alive: the protected LSP's own, and the
 * backups merged into it (RFC 4090 7). It has one next hop, and a second one, the merge point,
 * while it is repaired here. Each hop pairs the state we hold with the state we send.
 *
 * Events only change this state. Every Path, Resv and forwarding entry is derived from it.
 */
#ifndef RSVPD_LSP_LSP_H
#define RSVPD_LSP_LSP_H

#include "rsvpd/lsp/contents.h"
#include "rsvpd/lsp/history.h"
#include "rsvpd/lsp/recorded.h"
#include "rsvpd/neighbor/soft_state.h"

PREDECL_HASH(lsp_index);
PREDECL_HASH(lsp_sessions);
PREDECL_DLIST(lsp_list);
PREDECL_DLIST(lsp_siblings);
PREDECL_DLIST(lsp_queue);
PREDECL_DLIST(lsp_phops);
PREDECL_DLIST(lsp_nhops);

enum lsp_role {
	LSP_INGRESS,
	LSP_TRANSIT,
	LSP_EGRESS,
	LSP_ROLES
};

/* Why a Path or a Resv has the refresh interval that it has (RFC 9705 4.6). */
enum lsp_refresh_reason {
	LSP_REFRESH_LONG,
	LSP_REFRESH_RI_OFF,
	LSP_REFRESH_NHOP_LACKS_RI,
	LSP_REFRESH_NNHOP_LACKS_RI,
	LSP_REFRESH_PHOP_LACKS_RI,
	LSP_REFRESH_PPHOP_LACKS_RI,
	LSP_REFRESH_PHOP_NAMES_NO_BYPASS,
};

struct lsp_session {
	struct lsp_sessions_item item;
	struct rsvp_session key;
	struct lsp_siblings_head lsps;
};

struct lsp_phop {
	struct lsp *lsp;
	struct lsp_phop *next; /* of the same LSP; see lsp_phop_open() */
	struct lsp_peer *peer;
	struct lsp_phops_item peer_item;

	struct path_contents *path;
	struct held_state path_state;
	struct sent_state resv_state; /* see lsp_resv_state() */
	struct lsp_phop *sharer;      /* the ring of those that one Resv names, or NULL */

	struct ipaddr sender; /* in its SENDER_TEMPLATE: the PLR's, for a backup */
	uint32_t lih;
	uint16_t losses_seen;
	uint16_t recoveries_seen;
	uint16_t bypassed_bytes; /* if `summary`: of its RRO, those before the PLR's record */
	uint8_t refresh_reason;	 /* enum lsp_refresh_reason, of the Resv */
	bool backup : 1;
	bool summary : 1;   /* merged by B-SFRR-Active: `path` is still the protected LSP's */
	bool lost : 1;	    /* the hop has failed, and the state waits for a backup */
	bool retained : 1;  /* ... as at a merge point, for as long as a PLR lives (RFC 9705 4.3) */
	bool withdrawn : 1; /* ... and it has sent a Conditional PathTear */
	bool restarting : 1;  /* it gets no Resv until its Path is back (RFC 3473 9.5.3) */
	bool missed_resv : 1; /* it was lost before it had our latest Resv */
	bool returned : 1;    /* the LSP's own, and it came after a backup by Summary FRR */
	bool told_rro_too_large : 1;
};

struct lsp_nhop {
	struct lsp *lsp;
	struct lsp_peer *peer; /* NULL: there is no such hop */
	struct lsp_nhops_item peer_item;

	struct resv_contents *resv; /* NULL: no reservation */
	struct sent_state path_state;
	struct held_state resv_state;

	uint16_t losses_seen;
	uint16_t recoveries_seen;
	uint8_t refresh_reason; /* enum lsp_refresh_reason, of the Path */
	bool lost : 1;		/* nothing is sent to it */
	bool ignored_resv : 1; /* ... and it has sent a Resv meanwhile, which it takes us to have */
	bool pops : 1;	       /* its label is explicit null, but it means implicit null */
	bool shares_resv : 1;  /* its last Resv named other senders too */
	bool restarting : 1;   /* its Path carries RECOVERY_LABEL (RFC 3473 9.5.3) */
	bool told_rro_too_large : 1;
};

/* A local repair in use (RFC 4090 6.4.3). */
struct lsp_backup {
	struct lsp_nhop
		hop; /* the merge point. Its `resv` is the old one until it sends its own. */
	struct ipaddr sender;		 /* in the backup's SENDER_TEMPLATE */
	struct recorded_hop merge_point; /* its addresses and its label */
	uint16_t bypassed_bytes; /* if `inherited`: of its RRO, those before the merge point's */
	bool skips_node : 1;
	bool inherited : 1; /* `hop.resv` is still that of the failed next hop */
	bool resv_requested : 1;
	bool confirmed : 1; /* the merge point has shown that it has merged the backup */
};

struct lsp {
	struct lsp_index_item index_item;
	struct lsp_list_item list_item;
	struct lsp_siblings_item session_item;
	struct lsp_session *session;
	struct lsp *twin; /* the same session and LSP ID, from another sender */
	struct rsvp_sender sender;

	struct lsp_phop *phops; /* NULL at the ingress */
	struct path_contents
		*path;	     /* the protected LSP's own last Path, or what the head end asks */
	struct lsp_ero *ero; /* as we send it; see lsp_ero() */
	struct lsp_nhop nhop;
	struct lsp_backup *backup;

	mpls_label_t in_label; /* MPLS_INVALID_LABEL: none yet, or the ingress */
	uint32_t sync_token;
	/* The largest packet that its bypass takes, if that is the limit; or 0. */
	uint32_t bypass_room;
	/* At a transit router: while it awaits a label, or is syncing. At the egress: as a bypass. */
	struct lsp_queue_item queue_item;
	struct lsp_booking *booking; /* NULL: it holds no bandwidth */

	struct plr_state *plr;	     /* protect/plr.h */
	struct mp_binding *bindings; /* protect/merge.h */
	void *owner;		     /* at the ingress: the head end's */

	uint8_t role;	    /* enum lsp_role */
	bool up : 1;	    /* reserved downstream, and forwarding here */
	bool installed : 1; /* its label has an entry */
	bool syncing : 1;   /* that entry is not yet known to forward */
	bool recovered : 1; /* that entry was kept over our restart, and is not yet confirmed */
	bool awaiting_label : 1;
	bool awaiting_route : 1;   /* its next hop is being looked up */
	bool awaiting_sender : 1;  /* after our restart, only a backup has been heard of it */
	bool awaiting_repair : 1;  /* after our restart, its next hop is dead */
	bool listed_as_bypass : 1; /* protect/mp_group.c */
	bool soft_preempted : 1;
	bool told_maintenance : 1;
	bool omit_rro : 1; /* RFC 3209 4.4.3: it did not fit somewhere */

	struct rsvp_timer timer; /* for a missing route or reservation, or soft preemption */
	struct lsp_history history;
};

DECLARE_DLIST(lsp_list, struct lsp, list_item);
DECLARE_DLIST(lsp_siblings, struct lsp, session_item);
DECLARE_DLIST(lsp_queue, struct lsp, queue_item);

/* The neighbour of a hop; its `interface` is NULL if it is remote. */
struct rsvp_neighbor *lsp_phop_neighbor(const struct lsp_phop *phop);
struct rsvp_neighbor *lsp_nhop_neighbor(const struct lsp_nhop *nhop);

/* The next hop that the traffic follows: the merge point during a repair. */
static inline const struct lsp_nhop *lsp_active_nhop(const struct lsp *lsp)
{
	return lsp->backup ? &lsp->backup->hop : &lsp->nhop;
}

/* The label of that hop, or MPLS_INVALID_LABEL. */
mpls_label_t lsp_out_label(const struct lsp *lsp);
struct rsvp_bytes lsp_ero(const struct lsp *lsp);
/* The RROs of the routers upstream and downstream, nearest first. routers.h reads them. */
struct rsvp_bytes lsp_upstream_route(const struct lsp *lsp);
struct rsvp_bytes lsp_downstream_route(const struct lsp *lsp);

/* Whether a Path keeps it alive from a previous hop that has not failed. */
bool lsp_has_live_phop(const struct lsp *lsp);

uint64_t lsp_bandwidth(const struct lsp *lsp);
/* What it may use of a link's MTU. */
uint32_t lsp_link_mtu(const struct lsp *lsp, uint32_t link_mtu);
/* The least of that over its links, as far as it is known; 0 if it is not. */
uint32_t lsp_path_mtu(const struct lsp *lsp);
/* The same, and its bypass here too. */
uint32_t lsp_mtu(const struct lsp *lsp);
/* RFC 4090 6: by the flag or by FAST_REROUTE. */
bool lsp_wants_protection(const struct lsp *lsp);
bool lsp_wants_node_protection(const struct lsp *lsp);

const char *lsp_role_name(enum lsp_role role);
/* Such as "the next hop lacks RI-RSVP". */
const char *lsp_refresh_reason_text(enum lsp_refresh_reason reason);

/* "10.0.0.1->10.0.0.4 tunnel 7 lsp 2", for logs. Returns `text`. */
#define LSP_TEXT_SIZE 128
const char *lsp_text(const struct lsp *lsp, char *text, size_t size);

#endif
