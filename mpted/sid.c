// SPDX-License-Identifier: GPL-2.0-or-later
/* The local labels that policies depend on, and what zebra last said about each. */
#include <zebra.h>

#include "lib/darr.h"

#include "lib-glue/label_watch.h"
#include "mpted/log.h"
#include "mpted/policy.h"
#include "mpted/sid.h"

DEFINE_MTYPE_STATIC(MPTED, SID, "MPTE watched label");

/*
 * An IGP may change a label by removing it and adding it again.  A failed link does not wait for
 * this: its next hops are dropped by the state of the interface.
 */
#define WITHDRAW_HOLD_MS 100

/* A new zebra has no SIDs until the IGP has restarted too, but the old next hops still forward. */
#define IGP_RESTART_SECONDS 60

static int sid_compare(const struct sid *a, const struct sid *b)
{
	return numcmp(a->label, b->label);
}

DECLARE_RBTREE_UNIQ(sid_tree, struct sid, item, sid_compare);

static struct sid_tree_head sids = INIT_RBTREE_UNIQ(sids);
static struct event_loop *sid_loop;

static struct sid *find(mpls_label_t label)
{
	struct sid wanted = { .label = label };

	return sid_tree_find(&sids, &wanted);
}

const struct sid *sid_find(mpls_label_t label)
{
	return find(label);
}

const struct sid *sid_acquire(mpls_label_t label, struct policy *user)
{
	struct sid *sid = find(label);

	if (!sid) {
		sid = XCALLOC(MTYPE_SID, sizeof(*sid));
		sid->label = label;
		sid_tree_add(&sids, sid);
		glue_label_watch(label);
	}
	*darr_append(sid->users) = user;
	return sid;
}

void sid_release(const struct sid **held, const struct policy *user)
{
	struct sid *sid = *held ? find((*held)->label) : NULL;
	size_t i = 0;

	if (!sid)
		return;
	*held = NULL;
	while (sid->users[i] != user)
		i++;
	darr_remove(sid->users, i);
	if (darr_len(sid->users))
		return;

	glue_label_unwatch(sid->label);
	event_cancel(&sid->t_withdraw);
	hop_set_free(&sid->nexthops);
	darr_free(sid->users);
	sid_tree_del(&sids, sid);
	XFREE(MTYPE_SID, sid);
}

static void sid_set(struct sid *sid, enum lsp_types_t owner,
		    const struct glue_forwarding *forwarding)
{
	/* Our own entries come back to us after each write, and no list resolves through them. */
	bool is_news = !sid->known || owner != ZEBRA_LSP_MPTE ||
		       (sid->owner != ZEBRA_LSP_NONE && sid->owner != ZEBRA_LSP_MPTE);
	struct policy **user;

	DEBUGD(&mpte_debug_events, "label %u: %zu next hops, %zu backups", sid->label,
	       forwarding->primary_count, forwarding->backup_count);
	sid->known = true;
	sid->from_old_zebra = false;
	sid->owner = owner;
	hop_set_free(&sid->nexthops);
	for (size_t i = 0; i < forwarding->primary_count; i++)
		*darr_append(sid->nexthops.primaries) = forwarding->primaries[i];
	for (size_t i = 0; i < forwarding->backup_count; i++)
		*darr_append(sid->nexthops.backups) = forwarding->backups[i];

	if (is_news)
		darr_foreach_p (sid->users, user)
			policy_mark_dirty(*user);
}

static void withdraw(struct event *event)
{
	sid_set(EVENT_ARG(event), ZEBRA_LSP_NONE, &(struct glue_forwarding){});
}

static void label_changed(mpls_label_t label, enum lsp_types_t owner,
			  const struct glue_forwarding *forwarding)
{
	struct sid *sid = find(label);

	if (!sid)
		return;
	if (sid->known && !forwarding->primary_count) {
		if (sid->nexthops.primaries)
			event_add_timer_msec(sid_loop, withdraw, sid,
					     sid->from_old_zebra ? IGP_RESTART_SECONDS * 1000
								 : WITHDRAW_HOLD_MS,
					     &sid->t_withdraw);
		return;
	}
	event_cancel(&sid->t_withdraw);
	sid_set(sid, owner, forwarding);
}

static int watch_again(struct zclient *zclient)
{
	struct sid *sid;

	frr_each (sid_tree, &sids, sid) {
		sid->from_old_zebra = sid->known;
		glue_label_watch(sid->label);
	}
	return 0;
}

void sids_init(struct event_loop *loop)
{
	sid_loop = loop;
	glue_label_watch_init(label_changed);
	hook_register(glue_session_up, watch_again);
}
