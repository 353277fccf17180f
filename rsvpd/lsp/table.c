// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of LSPs and their sessions. */

#include <zebra.h>

#include "lib/jhash.h"

#include "rsvpd/lsp/admission.h"
#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/sweep.h"
#include "rsvpd/lsp/table.h"

DEFINE_MTYPE_STATIC(RSVPD, LSP_TABLE, "RSVP LSP table");
DEFINE_MTYPE_STATIC(RSVPD, SESSION, "RSVP session");
DEFINE_MTYPE_STATIC(RSVPD, LSP, "RSVP LSP");

static int session_compare(const struct lsp_session *a, const struct lsp_session *b)
{
	return rsvp_session_compare(&a->key, &b->key);
}

static uint32_t session_hash(const struct lsp_session *session)
{
	const struct rsvp_session *key = &session->key;

	return rsvp_address_hash(&key->endpoint,
				 rsvp_address_hash(&key->extended_id, key->tunnel_id));
}

/* The sender's address is left out, because a backup Path has another (RFC 4090 6.1.1). */
static int index_compare(const struct lsp *a, const struct lsp *b)
{
	return numcmp((uintptr_t)a->session, (uintptr_t)b->session)
		       ?: numcmp(a->sender.lsp_id, b->sender.lsp_id);
}

static uint32_t index_hash(const struct lsp *lsp)
{
	return jhash_2words((uint32_t)((uintptr_t)lsp->session >> 4), lsp->sender.lsp_id, 0);
}

DECLARE_HASH(lsp_sessions, struct lsp_session, item, session_compare, session_hash);
DECLARE_HASH(lsp_index, struct lsp, index_item, index_compare, index_hash);
DECLARE_DLIST(lsp_cursors, struct lsp_cursor, item);

struct lsp_session *lsp_session_find(struct rsvp *rsvp, const struct rsvp_session *key)
{
	struct lsp_session wanted;

	wanted.key = *key;
	return lsp_sessions_find(&rsvp->lsps->sessions, &wanted);
}

static struct lsp_session *session_get(struct rsvp *rsvp, const struct rsvp_session *key)
{
	struct lsp_session *session = lsp_session_find(rsvp, key);

	if (!session) {
		session = XCALLOC(MTYPE_SESSION, sizeof(*session));
		session->key = *key;
		lsp_siblings_init(&session->lsps);
		lsp_sessions_add(&rsvp->lsps->sessions, session);
	}
	return session;
}

static void session_leave(struct rsvp *rsvp, struct lsp *lsp)
{
	struct lsp_session *session = lsp->session;

	lsp_siblings_del(&session->lsps, lsp);
	if (lsp_siblings_count(&session->lsps))
		return;
	lsp_sessions_del(&rsvp->lsps->sessions, session);
	lsp_siblings_fini(&session->lsps);
	XFREE(MTYPE_SESSION, session);
}

struct lsp *lsp_find_twins(struct rsvp *rsvp, const struct rsvp_session *session, uint16_t lsp_id)
{
	struct lsp wanted;

	wanted.session = lsp_session_find(rsvp, session);
	wanted.sender.lsp_id = lsp_id;
	return wanted.session ? lsp_index_find(&rsvp->lsps->index, &wanted) : NULL;
}

struct lsp *lsp_find(struct rsvp *rsvp, const struct rsvp_session *session,
		     const struct rsvp_sender *sender)
{
	struct lsp *lsp = lsp_find_twins(rsvp, session, sender->lsp_id);

	while (lsp && !ipaddr_is_same(&lsp->sender.addr, &sender->addr))
		lsp = lsp->twin;
	return lsp;
}

static void index_add(struct lsp_table *table, struct lsp *lsp)
{
	struct lsp *first = lsp_index_add(&table->index, lsp);

	if (first) {
		lsp->twin = first->twin;
		first->twin = lsp;
	}
}

static void index_remove(struct lsp_table *table, struct lsp *lsp)
{
	struct lsp *before = lsp_index_find(&table->index, lsp);

	if (before == lsp) {
		lsp_index_del(&table->index, lsp);
		if (lsp->twin)
			lsp_index_add(&table->index, lsp->twin);
		return;
	}
	while (before->twin != lsp)
		before = before->twin;
	before->twin = lsp->twin;
}

struct lsp *lsp_new(struct rsvp *rsvp, const struct rsvp_session *session,
		    const struct rsvp_sender *sender, enum lsp_role role)
{
	struct lsp_table *table = rsvp->lsps;
	struct lsp *lsp = XCALLOC(MTYPE_LSP, sizeof(*lsp));

	lsp->session = session_get(rsvp, session);
	lsp->sender = *sender;
	lsp->role = role;
	lsp->in_label = MPLS_INVALID_LABEL;

	lsp_siblings_add_tail(&lsp->session->lsps, lsp);
	lsp_list_add_tail(&table->all, lsp);
	index_add(table, lsp);
	table->count[role]++;
	lsp_record(rsvp, lsp, LSP_EVENT_CREATED);
	return lsp;
}

void lsp_set_up(struct rsvp *rsvp, struct lsp *lsp, bool up)
{
	if (lsp->up == up)
		return;
	lsp->up = up;
	if (up) {
		rsvp->lsps->up++;
		lsp_record(rsvp, lsp, LSP_EVENT_UP);
	} else {
		rsvp->lsps->up--;
	}
}

void lsp_release_downstream(struct rsvp *rsvp, struct lsp *lsp)
{
	rsvp->lsps->protect->release(rsvp, lsp);
	rsvp_timer_stop(rsvp, &lsp->timer);
	lsp_forwarding_remove(rsvp, lsp);
	lsp_unbook(rsvp, lsp);
	lsp_backup_close(rsvp, lsp);
	lsp_nhop_close(rsvp, &lsp->nhop);
}

void lsp_free(struct rsvp *rsvp, struct lsp *lsp)
{
	struct lsp_table *table = rsvp->lsps;
	struct lsp_cursor *cursor;
	char name[LSP_TEXT_SIZE];

	rsvp_debug(rsvp, RSVP_DEBUG_LSP, "%s: deleted", lsp_text(lsp, name, sizeof(name)));
	lsp_release_downstream(rsvp, lsp);
	while (lsp->phops)
		lsp_phop_close(rsvp, lsp->phops);
	lsp_set_ero(lsp, RSVP_BYTES(NULL, 0));
	path_contents_release(&lsp->path);

	frr_each (lsp_cursors, &table->cursors, cursor)
		if (cursor->next == lsp)
			cursor->next = lsp_list_next(&table->all, lsp);
	lsp_list_del(&table->all, lsp);
	index_remove(table, lsp);
	session_leave(rsvp, lsp);
	table->count[lsp->role]--;
	XFREE(MTYPE_LSP, lsp);
}

void lsp_cursor_open(struct rsvp *rsvp, struct lsp_cursor *cursor)
{
	cursor->next = lsp_list_first(&rsvp->lsps->all);
	lsp_cursors_add_tail(&rsvp->lsps->cursors, cursor);
}

struct lsp *lsp_cursor_next(struct rsvp *rsvp, struct lsp_cursor *cursor)
{
	struct lsp *lsp = cursor->next;

	if (lsp)
		cursor->next = lsp_list_next(&rsvp->lsps->all, lsp);
	return lsp;
}

void lsp_cursor_close(struct rsvp *rsvp, struct lsp_cursor *cursor)
{
	lsp_cursors_del(&rsvp->lsps->cursors, cursor);
}

void lsp_table_init(struct rsvp *rsvp, const struct lsp_protect_hooks *protect)
{
	struct lsp_table *table = XCALLOC(MTYPE_LSP_TABLE, sizeof(*table));

	rsvp->lsps = table;
	table->protect = protect;
	lsp_index_init(&table->index);
	lsp_sessions_init(&table->sessions);
	lsp_list_init(&table->all);
	lsp_cursors_init(&table->cursors);
	lsp_peers_init(&table->peers);
	lsp_queue_init(&table->label_queue);
	lsp_queue_init(&table->sync_queue);
}

void lsp_table_clear(struct rsvp *rsvp)
{
	struct lsp *lsp;

	frr_each_safe (lsp_list, &rsvp->lsps->all, lsp)
		if (lsp->role != LSP_INGRESS)
			lsp_free(rsvp, lsp);
}

void lsp_table_fini(struct rsvp *rsvp)
{
	struct lsp_table *table = rsvp->lsps;

	lsp_sweep_stop(rsvp);
	lsp_restart_stop(rsvp);
	lsp_forwarding_stop(rsvp);
	lsp_index_fini(&table->index);
	lsp_sessions_fini(&table->sessions);
	XFREE(MTYPE_LSP_TABLE, rsvp->lsps);
}
