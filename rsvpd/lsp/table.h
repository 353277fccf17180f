// SPDX-License-Identifier: GPL-2.0-or-later
/* All LSPs of a router: lookup, counts, and walks that outlast changes. */
#ifndef RSVPD_LSP_TABLE_H
#define RSVPD_LSP_TABLE_H

#include "rsvpd/lsp/hooks.h"
#include "rsvpd/lsp/lsp.h"

PREDECL_DLIST(lsp_cursors);
PREDECL_DLIST(lsp_peers);
PREDECL_RBTREE_UNIQ(lsp_retained_entries);
PREDECL_RBTREE_UNIQ(lsp_recollections);

/* A place in the list of all LSPs. It stays valid while LSPs come and go. */
struct lsp_cursor {
	struct lsp_cursors_item item;
	struct lsp *next;
};

struct lsp_table {
	struct lsp_index_head index;
	struct lsp_sessions_head sessions;
	struct lsp_list_head all;
	struct lsp_cursors_head cursors;
	size_t count[LSP_ROLES];
	size_t up;

	const struct lsp_protect_hooks *protect;
	const struct lsp_head_hooks *head;

	struct lsp_peers_head peers;

	/* forwarding.c */
	struct lsp_queue_head label_queue;
	struct lsp_queue_head sync_queue;
	struct rsvp_job label_retry;
	struct rsvp_job sync_request;
	struct rsvp_job sync_release;
	uint32_t sync_wanted;
	uint32_t sync_requested;
	uint32_t sync_done;

	/* sweep.c */
	struct lsp_cursor sweep_cursor;
	struct rsvp_job sweep;
	size_t sweep_remaining;
	unsigned int sweep_changes;
	bool sweep_clears;
	uint8_t *label_faults; /* an enum label_fault for each label, or NULL */

	/* restart.c and recollection.c */
	struct lsp_recollections_head recollections;
	struct lsp_retained_entries_head retained;
	struct rsvp_timer recovery_timer;
	struct rsvp_job retained_removal;
};

void lsp_table_init(struct rsvp *rsvp, const struct lsp_protect_hooks *protect);
/* Frees the transit and egress LSPs, sending nothing. The table goes after the layers above have. */
void lsp_table_clear(struct rsvp *rsvp);
void lsp_table_fini(struct rsvp *rsvp);

struct lsp *lsp_find(struct rsvp *rsvp, const struct rsvp_session *session,
		     const struct rsvp_sender *sender);
/* The first LSP with this session and LSP ID, whatever its sender. Go on with `twin`. */
struct lsp *lsp_find_twins(struct rsvp *rsvp, const struct rsvp_session *session, uint16_t lsp_id);
struct lsp_session *lsp_session_find(struct rsvp *rsvp, const struct rsvp_session *key);

/* Oldest first. Close every cursor that is opened. */
void lsp_cursor_open(struct rsvp *rsvp, struct lsp_cursor *cursor);
struct lsp *lsp_cursor_next(struct rsvp *rsvp, struct lsp_cursor *cursor);
void lsp_cursor_close(struct rsvp *rsvp, struct lsp_cursor *cursor);

/* For the LSP layer. Freeing sends nothing: see teardown.h. */
struct lsp *lsp_new(struct rsvp *rsvp, const struct rsvp_session *session,
		    const struct rsvp_sender *sender, enum lsp_role role);
void lsp_free(struct rsvp *rsvp, struct lsp *lsp);
/* Gives up its next hops, bandwidth, label and protection. */
void lsp_release_downstream(struct rsvp *rsvp, struct lsp *lsp);
void lsp_set_up(struct rsvp *rsvp, struct lsp *lsp, bool up);

#endif
