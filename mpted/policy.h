// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Junction segments and ingress policies. Both are SR Policies with one candidate path (draft 4.2);
 * a junction has no endpoint.  Whatever may affect a policy marks it dirty, and one function then
 * derives its forwarding from the configuration and what zebra has said.
 */
#ifndef MPTED_POLICY_H
#define MPTED_POLICY_H

#include "lib/frrevent.h"
#include "lib/hook.h"
#include "lib/typesafe.h"

#include "lib-glue/glue.h"
#include "mpted/binding.h"
#include "mpted/resolve.h"
#include "mpted/traffic.h"

DECLARE_MGROUP(MPTED);

struct policy_key {
	uint32_t color;
	struct ipaddr endpoint; /* IPADDR_NONE: a junction */
};

struct policy_config {
	char dag[MPTE_NAME_SIZE];
	mpls_label_t binding_sid;   /* 0: none given */
	struct segment_list *lists; /* darr, by ID */
	struct prefix *routes;	    /* darr */
};

PREDECL_RBTREE_UNIQ(policy_tree);
PREDECL_DLIST(dirty_queue);
PREDECL_DLIST(unconfirmed_queue);

struct policy {
	struct policy_key key;
	struct policy_config config;

	enum mpte_status status;
	enum mpte_status announced; /* the last of up and down */
	char reason[MPTE_REASON_SIZE];
	struct binding binding;
	struct hop_set forwarding; /* what zebra was given */
	uint64_t sync_token;
	struct meter meter;

	struct policy_tree_item tree_item;
	struct dirty_queue_item dirty_item;
	struct unconfirmed_queue_item unconfirmed_item;
};

/* A policy has gone from up to down or back, or come up for the first time. */
DECLARE_HOOK(policy_status_changed, (const struct policy *policy), (policy));

extern const struct glue_callbacks policy_glue_callbacks;

/* After glue_init(), and after glue_detach(). */
void policies_init(struct event_loop *loop);
void policies_finish(void);

void mpte_configure(const struct mpte_settings *settings);
const struct mpte_settings *mpte_settings(void);
uint8_t mpte_max_depth(void);
struct ted *mpte_ted(void);

/* Creates or changes the policy, and takes the darrs of `config`. */
void policy_configure(const struct policy_key *key, const struct policy_config *config);
void policy_delete(const struct policy_key *key);
void policy_mark_dirty(struct policy *policy);

const struct policy *policy_find(const struct policy_key *key);
/* The junctions, or the ingress policies, by color. NULL starts and ends the walk. */
const struct policy *policy_next(const struct policy *previous, bool junctions);
/* The list's part of its policy's traffic (RFC 9256 2.11): w/Sw, over the lists that are up. */
double policy_share(const struct segment_list *list);

static inline bool policy_is_junction(const struct policy *policy)
{
	return IS_IPADDR_NONE(&policy->key.endpoint);
}

int policy_key_compare(const struct policy_key *a, const struct policy_key *b);

#define POLICY_TEXT_SIZE 96
/* As the configuration names it. Returns `text`. */
const char *policy_key_text(const struct policy_key *key, char *text);

#endif
