// SPDX-License-Identifier: GPL-2.0-or-later
/* Junction segments and ingress policies: keeps zebra's entries equal to what they resolve to. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"

#include "lib-glue/ted/sync.h"
#include "mpted/log.h"
#include "mpted/policy.h"
#include "mpted/restart.h"
#include "mpted/sid.h"
#include "mpted/steering.h"

DEFINE_MGROUP(MPTED, "mpted");
DEFINE_MTYPE_STATIC(MPTED, POLICY, "MPTE policy");

DEFINE_HOOK(policy_status_changed, (const struct policy *policy), (policy));

#define POLICIES_PER_SLICE 256

int policy_key_compare(const struct policy_key *a, const struct policy_key *b)
{
	if (IS_IPADDR_NONE(&a->endpoint) != IS_IPADDR_NONE(&b->endpoint))
		return IS_IPADDR_NONE(&a->endpoint) ? -1 : 1;
	if (a->color != b->color)
		return numcmp(a->color, b->color);
	return ipaddr_cmp(&a->endpoint, &b->endpoint);
}

static int policy_compare(const struct policy *a, const struct policy *b)
{
	return policy_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(policy_tree, struct policy, tree_item, policy_compare);
DECLARE_DLIST(dirty_queue, struct policy, dirty_item);
DECLARE_DLIST(unconfirmed_queue, struct policy, unconfirmed_item);

static struct {
	struct event_loop *loop;
	struct mpte_settings settings;
	bool zebra_ready;
	struct policy_tree_head policies;

	struct dirty_queue_head dirty;
	struct event *t_update;
	struct unconfirmed_queue_head unconfirmed; /* by sync token */
	uint64_t sync_token;

	struct ted *ted;
	struct ted_sync *ted_sync;
	struct event *t_ted;
	uint8_t advertised_depth;
} mpte;

const char *policy_key_text(const struct policy_key *key, char *text)
{
	if (IS_IPADDR_NONE(&key->endpoint))
		snprintfrr(text, POLICY_TEXT_SIZE, "junction color %u", key->color);
	else
		snprintfrr(text, POLICY_TEXT_SIZE, "policy color %u endpoint %pIA", key->color,
			   &key->endpoint);
	return text;
}

static void set_status(struct policy *policy, enum mpte_status status, const char *reason)
{
	char name[POLICY_TEXT_SIZE];

	policy->status = status;
	strlcpy(policy->reason, reason, sizeof(policy->reason));

	/* One that is being typed in is down until its first list is there: no news. */
	if (status == MPTE_INSTALLING || status == policy->announced ||
	    (!policy->config.lists && policy->announced == MPTE_INSTALLING))
		return;

	policy->announced = status;
	policy_key_text(&policy->key, name);
	if (status == MPTE_UP)
		zlog_info("%s is up", name);
	else if (policy->binding.refusal[0])
		flog_warn(EC_MPTE_BINDING_SID, "%s is down: %s", name, reason);
	else
		flog_warn(EC_MPTE_NO_WAY_OUT, "%s is down: %s", name, reason);
	hook_call(policy_status_changed, policy);
}

/* Resolves each list. Returns false if zebra has yet to answer about one. */
static bool resolve_lists(struct policy *policy)
{
	struct segment_list *list;
	bool complete = true;

	darr_foreach_p (policy->config.lists, list) {
		segment_list_resolve(list, mpte_max_depth());
		complete = complete && list->status != MPTE_INSTALLING;
	}
	return complete;
}

static const char *why_no_way_out(const struct policy *policy)
{
	const struct segment_list *list;

	darr_foreach_p (policy->config.lists, list)
		if (list->sids.weight)
			return "every segment list is down";
	return policy->config.lists ? "every segment list has weight 0" : "it has no segment list";
}

static void forget_confirmation(struct policy *policy)
{
	if (unconfirmed_queue_anywhere(policy))
		unconfirmed_queue_del(&mpte.unconfirmed, policy);
}

static void policy_update(struct policy *policy)
{
	enum mpte_status binding = binding_update(&policy->binding);
	char name[POLICY_TEXT_SIZE];

	forget_confirmation(policy);

	/* Until the new lists are known in full, the old ones go on forwarding. */
	if (!resolve_lists(policy) || binding == MPTE_INSTALLING) {
		set_status(policy, MPTE_INSTALLING, "waiting for zebra");
		return;
	}

	hop_set_combine(&policy->forwarding, policy->config.lists);
	DEBUGD(&mpte_debug_events, "%s: %u next hops, %u backups",
	       policy_key_text(&policy->key, name), darr_len(policy->forwarding.primaries),
	       darr_len(policy->forwarding.backups));
	binding_forward(&policy->binding, &policy->forwarding);
	steering_refresh(policy);

	if (binding == MPTE_DOWN) {
		set_status(policy, MPTE_DOWN, policy->binding.refusal);
	} else if (!policy->forwarding.primaries) {
		set_status(policy, MPTE_DOWN, why_no_way_out(policy));
	} else {
		set_status(policy, MPTE_INSTALLING, "waiting for the data plane");
		policy->sync_token = mpte.sync_token + 1;
		unconfirmed_queue_add_tail(&mpte.unconfirmed, policy);
	}
}

static void update_dirty(struct event *event)
{
	/* Until then a list would seem to be down, and its retained routes would be deleted. */
	if (!mpte.zebra_ready)
		return;
	for (int i = 0; i < POLICIES_PER_SLICE && dirty_queue_count(&mpte.dirty); i++)
		policy_update(dirty_queue_pop(&mpte.dirty));
	glue_fib_sync(++mpte.sync_token);

	if (dirty_queue_count(&mpte.dirty))
		event_add_timer_msec(mpte.loop, update_dirty, NULL, 0, &mpte.t_update);
}

double policy_share(const struct segment_list *list)
{
	const struct segment_list *other;
	double total = 0;

	darr_foreach_p (list->policy->config.lists, other)
		if (other->status == MPTE_UP)
			total += other->sids.weight;
	return list->status == MPTE_UP && total > 0 ? list->sids.weight / total : 0;
}

void policy_mark_dirty(struct policy *policy)
{
	if (!dirty_queue_anywhere(policy))
		dirty_queue_add_tail(&mpte.dirty, policy);
	event_add_event(mpte.loop, update_dirty, NULL, 0, &mpte.t_update);
}

static void mark_all_dirty(void)
{
	struct policy *policy;

	frr_each (policy_tree, &mpte.policies, policy)
		policy_mark_dirty(policy);
}

static struct policy *find(const struct policy_key *key)
{
	struct policy wanted = { .key = *key };

	return policy_tree_find(&mpte.policies, &wanted);
}

const struct policy *policy_find(const struct policy_key *key)
{
	return find(key);
}

const struct policy *policy_next(const struct policy *previous, bool junctions)
{
	struct policy start = { .key.endpoint.ipa_type = junctions ? IPADDR_NONE : IPADDR_V4 };
	const struct policy *next = previous ? policy_tree_const_next(&mpte.policies, previous)
					     : policy_tree_find_gteq(&mpte.policies, &start);

	return next && policy_is_junction(next) == junctions ? next : NULL;
}

/* Takes the new before it lets go of the old, so that what both need is never dropped. */
static void replace_config(struct policy *policy, const struct policy_config *config)
{
	struct policy_config old = policy->config;
	struct segment_list *list;

	policy->config = *config;
	darr_foreach_p (policy->config.lists, list)
		segment_list_start(list, policy);
	darr_foreach_p (old.lists, list) {
		struct segment_list *same;

		darr_foreach_p (policy->config.lists, same)
			if (same->id == list->id)
				same->traffic = list->traffic;
		segment_list_stop(list, policy);
	}
	steering_replace(policy, old.routes);
	darr_free(old.lists);
	darr_free(old.routes);
}

void policy_configure(const struct policy_key *key, const struct policy_config *config)
{
	struct policy *policy = find(key);

	if (!policy) {
		policy = XCALLOC(MTYPE_POLICY, sizeof(*policy));
		policy->key = *key;
		binding_init(&policy->binding, policy, mpte.loop);
		meter_start(policy);
		policy_tree_add(&mpte.policies, policy);
	}
	replace_config(policy, config);
	binding_configure(&policy->binding, config->binding_sid, policy_is_junction(policy));

	forget_confirmation(policy);
	set_status(policy, MPTE_INSTALLING, "waiting for zebra");
	policy_mark_dirty(policy);
}

static void policy_free(struct policy *policy)
{
	replace_config(policy, &(struct policy_config){});
	binding_configure(&policy->binding, 0, false);
	hop_set_free(&policy->forwarding);

	forget_confirmation(policy);
	if (dirty_queue_anywhere(policy))
		dirty_queue_del(&mpte.dirty, policy);
	meter_stop(policy);
	policy_tree_del(&mpte.policies, policy);
	XFREE(MTYPE_POLICY, policy);
}

void policy_delete(const struct policy_key *key)
{
	struct policy *policy = find(key);

	if (policy)
		policy_free(policy);
}

void mpte_configure(const struct mpte_settings *settings)
{
	uint8_t depth = mpte_max_depth();

	mpte.settings = *settings;
	if (depth != mpte_max_depth())
		mark_all_dirty();
}

const struct mpte_settings *mpte_settings(void)
{
	return &mpte.settings;
}

uint8_t mpte_max_depth(void)
{
	if (mpte.settings.max_depth)
		return mpte.settings.max_depth;
	return mpte.advertised_depth ? mpte.advertised_depth : MPTE_LABELS_MAX;
}

struct ted *mpte_ted(void)
{
	return mpte.ted;
}

static void read_advertised_depth(struct event *event)
{
	const struct ted_node *self = NULL;
	uint8_t depth = mpte_max_depth();
	struct ipaddr id;

	if (glue_router_id(AF_INET, &id))
		self = ted_node_by_address(mpte.ted, &id);
	mpte.advertised_depth = self ? MIN(self->info.msd, MPTE_LABELS_MAX) : 0;
	if (depth != mpte_max_depth())
		mark_all_dirty();
}

static void ted_changed(void *arg)
{
	event_add_timer_msec(mpte.loop, read_advertised_depth, NULL, 500, &mpte.t_ted);
}

static void router_id_changed(void *arg, int family)
{
	ted_changed(arg);
}

static void zebra_ready(void *arg, bool restarted)
{
	mpte.zebra_ready = true;
	restart_begin(mpte.loop, restarted);
	mark_all_dirty();
}

static void interface_changed(void *arg, struct interface *ifp)
{
	mark_all_dirty();
}

static void look_again(void *arg)
{
	mark_all_dirty();
}

static void synced(void *arg, uint64_t token)
{
	struct policy *policy;

	while ((policy = unconfirmed_queue_first(&mpte.unconfirmed)) &&
	       policy->sync_token <= token) {
		unconfirmed_queue_pop(&mpte.unconfirmed);
		if (policy->binding.refusal[0])
			set_status(policy, MPTE_DOWN, policy->binding.refusal);
		else
			set_status(policy, MPTE_UP, "");
	}
	if (policy_tree_count(&mpte.policies))
		restart_settled();
}

const struct glue_callbacks policy_glue_callbacks = {
	.ready = zebra_ready,
	.interface_changed = interface_changed,
	.interface_removed = interface_changed,
	.router_id_changed = router_id_changed,
	.synced = synced,
	.label_failed = binding_label_failed,
	.counted = meter_counted,
	.data_plane_changed = look_again,
	.labels_available = look_again,
	.label_claimed = binding_label_claimed,
	.label_lost = binding_label_lost,
};

void policies_init(struct event_loop *loop)
{
	mpte.loop = loop;
	policy_tree_init(&mpte.policies);
	dirty_queue_init(&mpte.dirty);
	unconfirmed_queue_init(&mpte.unconfirmed);

	sids_init(loop);
	mpte.ted = ted_new();
	ted_watch(mpte.ted, ted_changed, NULL);
	mpte.ted_sync = ted_sync_start(loop, mpte.ted);
}

void policies_finish(void)
{
	struct policy *policy;

	frr_each_safe (policy_tree, &mpte.policies, policy)
		policy_free(policy);
	ted_sync_stop(&mpte.ted_sync);
	ted_free(&mpte.ted);
	event_cancel(&mpte.t_update);
	event_cancel(&mpte.t_ted);
	restart_finish();
}
