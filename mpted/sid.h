// SPDX-License-Identifier: GPL-2.0-or-later
/* The local labels that policies depend on, and what zebra last said about each. */
#ifndef MPTED_SID_H
#define MPTED_SID_H

#include "lib/frrevent.h"
#include "lib/typesafe.h"

#include "mpted/resolve.h"

PREDECL_RBTREE_UNIQ(sid_tree);

struct sid {
	mpls_label_t label;
	bool known; /* zebra has answered */
	bool from_old_zebra;
	enum lsp_types_t owner;
	struct hop_set nexthops;

	struct policy **users; /* darr; each is marked dirty by a change */
	struct event *t_withdraw;
	struct sid_tree_item item;
};

void sids_init(struct event_loop *loop);
const struct sid *sid_acquire(mpls_label_t label, struct policy *user);
void sid_release(const struct sid **held, const struct policy *user);
const struct sid *sid_find(mpls_label_t label);

#endif
