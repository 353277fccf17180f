// SPDX-License-Identifier: GPL-2.0-or-later
/* A policy's binding SID: getting the label, and its entry in zebra (RFC 9256 6.2). */
#ifndef MPTED_BINDING_H
#define MPTED_BINDING_H

#include "lib/frrevent.h"

#include "mpted/resolve.h"

enum binding_state {
	BINDING_NONE, /* none is wanted */
	BINDING_WANTED,
	BINDING_CLAIMING,
	BINDING_HELD,
};

struct binding {
	struct policy *policy;
	struct event_loop *loop;

	enum binding_state state;
	bool allocated;
	mpls_label_t label; /* 0 until one is allocated */
	const struct sid *watch;
	bool has_entry;

	char refusal[MPTE_REASON_SIZE]; /* why the label cannot be used; empty if it can */
	struct event *t_retry;
};

void binding_init(struct binding *binding, struct policy *policy, struct event_loop *loop);
/* Without a label, one is allocated if `required`. Lets go at once of one that is not wanted. */
void binding_configure(struct binding *binding, mpls_label_t label, bool required);
/* Moves toward holding the label. Up: it is held, or none is wanted. Down: see `refusal`. */
enum mpte_status binding_update(struct binding *binding);
/* Sets the label's entry; removes it if there are no next hops or the label is refused. */
void binding_forward(struct binding *binding, const struct hop_set *nexthops);

/* For struct glue_callbacks. */
void binding_label_claimed(void *arg, mpls_label_t label, bool granted);
void binding_label_failed(void *arg, mpls_label_t label, bool lasting);
void binding_label_lost(void *arg, mpls_label_t label);

#endif
