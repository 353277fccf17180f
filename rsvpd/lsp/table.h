// SPDX-License-Identifier: GPL-2.0-or-later
/* All LSPs of a router: lookup, counts, and walks that outlast changes. */
#ifndef RSVPD_LSP_TABLE_H
#define RSVPD_LSP_TABLE_H

#include "rsvpd/lsp/hooks.h"
#include "rsvpd/lsp/lsp.h"

PREDECL_DLIST(lsp_cursors);
PREDECL_HASH(lsp_retained_entries);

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

	/* forwarding.c */
	struct lsp_sync_queue_head sync_queue;
	struct rsvp_job sync_request;
	struct rsvp_job sync_release;
	uint32_t sync_requested;
	uint32_t sync_done;

	/* sweep.c */
	struct lsp_cursor sweep_cursor;
	struct rsvp_job sweep;
	unsigned int sweep_tasks;
	size_t routed_loosely;

	/* restart.c */
	struct lsp_retained_entries_head retained;
	struct rsvp_timer recovery_timer;
};

void lsp_table_init(struct rsvp *rsvp, const struct lsp_protect_hooks *protect);
/* Frees the LSPs that are left, sending nothing and leaving their forwarding entries. */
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
void lsp_set_up(struct rsvp *rsvp, struct lsp *lsp, bool up);

#endif
