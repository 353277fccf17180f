// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of tunnels: creating, changing, finding and deleting them. */
#include <zebra.h>

#include "rsvpd/protect/bypass.h"
#include "rsvpd/tunnel/auto_bypass.h"
#include "rsvpd/tunnel/identifiers.h"
#include "rsvpd/tunnel/recovery.h"
#include "rsvpd/tunnel/steering.h"
#include "rsvpd/tunnel/transit.h"

DEFINE_MTYPE_STATIC(RSVPD, TUNNEL, "RSVP tunnel");
DEFINE_MTYPE_STATIC(RSVPD, TUNNEL_REASON, "RSVP tunnel reason");
DEFINE_MTYPE(RSVPD, TUNNEL_PATH, "RSVP tunnel path");

static int tunnel_cmp(const struct tunnel *a, const struct tunnel *b)
{
	return strcmp(a->config.name, b->config.name);
}

DECLARE_RBTREE_UNIQ(tunnel_tree, struct tunnel, tree_item, tunnel_cmp);

static const struct lsp_head_hooks head_hooks = {
	.notice = attempt_notice,
	.counter = meter_counter,
	.recovery_path = recovery_receive,
	.label_lost = steering_label_lost,
	.environment_changed = tunnels_check_soon,
	.expand = transit_expand,
	.adjacent = transit_adjacent,
	.node_of = transit_node_of,
};

static void ted_changed(void *rsvp)
{
	tunnels_check_soon(rsvp);
}

void tunnels_init(struct rsvp *rsvp)
{
	struct tunnels *tunnels = XCALLOC(MTYPE_TUNNEL, sizeof(*tunnels));

	rsvp->tunnels = tunnels;
	tunnels->ted = ted_new();
	ted_watch(tunnels->ted, ted_changed, rsvp);
	tunnel_settings_defaults(&tunnels->settings);
	for (size_t i = 0; i < TUNNEL_TREES; i++)
		tunnel_tree_init(&tunnels->trees[i]);
	explicit_paths_setup(tunnels);
	tunnel_queue_setup(rsvp);
	identifiers_init(rsvp);
	meters_setup(rsvp);
	steering_init(rsvp);
	lsp_set_head_hooks(rsvp, &head_hooks);
	auto_bypasses_init(rsvp);
}

static struct tunnel_tree_head *tree_of(struct rsvp *rsvp, const struct tunnel *tunnel)
{
	return &rsvp->tunnels->trees[tunnel->dormant ? TUNNEL_DORMANT : tunnel->config.kind];
}

void tunnels_fini(struct rsvp *rsvp)
{
	struct tunnels *tunnels = rsvp->tunnels;
	struct tunnel *tunnel;

	tunnels->changed = NULL;
	for (size_t i = 0; i < TUNNEL_TREES; i++)
		while ((tunnel = tunnel_tree_first(&tunnels->trees[i])))
			tunnel_destroy(rsvp, tunnel);
	tunnel_queue_stop(rsvp);
	recovery_free(rsvp);
	steering_fini(rsvp);
	identifiers_fini(rsvp);
	meters_free(rsvp);
	explicit_paths_free(tunnels);
	avoidances_clear(&tunnels->full_links);
	ted_free(&tunnels->ted);
	XFREE(MTYPE_TUNNEL, rsvp->tunnels);
}

struct ted *tunnels_ted(struct rsvp *rsvp)
{
	return rsvp->tunnels->ted;
}

void tunnels_watch(struct rsvp *rsvp, void (*changed)(void *arg, const struct tunnel *tunnel),
		   void *arg)
{
	rsvp->tunnels->changed = changed;
	rsvp->tunnels->changed_arg = arg;
}

void tunnel_settings_apply(struct rsvp *rsvp, const struct tunnel_settings *settings)
{
	struct tunnels *tunnels = rsvp->tunnels;

	if (settings->reoptimize_interval != tunnels->settings.reoptimize_interval)
		rsvp_timer_stop(rsvp, &tunnels->reoptimize_timer);
	if (settings->auto_bypass != tunnels->settings.auto_bypass)
		tunnels_check_soon(rsvp);
	tunnels->settings = *settings;
	tunnels_arm_reoptimization(rsvp);
}

struct tunnel *tunnel_create(struct rsvp *rsvp, const struct tunnel_config *config)
{
	struct tunnel *tunnel = XCALLOC(MTYPE_TUNNEL, sizeof(*tunnel));

	tunnel_config_copy(&tunnel->config, config);
	attempts_init(&tunnel->attempts);
	meter_start(rsvp, tunnel);
	tunnel->changed_at = rsvp->now;
	tunnel_tree_add(tree_of(rsvp, tunnel), tunnel);
	steering_configure(rsvp, tunnel);
	tunnel_want(rsvp, tunnel, WANT_RETRY, "configuration");
	tunnels_arm_reoptimization(rsvp);
	return tunnel;
}

static void delete_bypass(struct rsvp *rsvp, struct tunnel *tunnel)
{
	if (tunnel->bypass)
		bypass_delete(rsvp, tunnel->bypass);
	tunnel->bypass = NULL;
}

void tunnel_destroy(struct rsvp *rsvp, struct tunnel *tunnel)
{
	tunnel_tear_down(rsvp, tunnel, "deleted");
	steering_remove(rsvp, tunnel);
	delete_bypass(rsvp, tunnel);
	tunnel_tree_del(tree_of(rsvp, tunnel), tunnel);
	tunnel_dequeue(rsvp, tunnel);
	auto_bypass_free(rsvp, tunnel);
	tunnel_id_release(rsvp, tunnel);
	meter_stop(rsvp, tunnel);
	avoidances_clear(&tunnel->avoidances);
	tunnel_set_reason(tunnel, NULL);
	tunnel_config_free(&tunnel->config);
	XFREE(MTYPE_TUNNEL, tunnel);
}

void tunnel_set_dormant(struct rsvp *rsvp, struct tunnel *tunnel, bool dormant)
{
	if (dormant == tunnel->dormant)
		return;
	if (dormant) {
		tunnel_tear_down(rsvp, tunnel, "not needed");
		delete_bypass(rsvp, tunnel);
	}
	tunnel_tree_del(tree_of(rsvp, tunnel), tunnel);
	tunnel->dormant = dormant;
	tunnel_tree_add(tree_of(rsvp, tunnel), tunnel);
}

void tunnel_apply(struct rsvp *rsvp, const struct tunnel_config *config)
{
	struct tunnel *tunnel = tunnel_find(rsvp, config->kind, config->name);
	struct tunnel_config old;

	if (!tunnel) {
		tunnel_create(rsvp, config);
		return;
	}
	old = tunnel->config;
	tunnel_config_copy(&tunnel->config, config);
	config = &tunnel->config;

	if (!tunnel_config_same_steering(&old, config)) {
		steering_configure(rsvp, tunnel);
		tunnel_want(rsvp, tunnel, WANT_CHECK, NULL);
	}
	if (strcmp(old.protected_interface, config->protected_interface) != 0)
		delete_bypass(rsvp, tunnel);
	if (!tunnel_config_same_path(&old, config))
		tunnel_reconsider(rsvp, tunnel);
	tunnel_config_free(&old);
}

void tunnel_delete(struct rsvp *rsvp, enum tunnel_kind kind, const char *name)
{
	struct tunnel *tunnel = tunnel_find(rsvp, kind, name);

	if (tunnel)
		tunnel_destroy(rsvp, tunnel);
}

static struct tunnel *tunnel_at_or_after(struct rsvp *rsvp, unsigned int tree, const char *name)
{
	struct tunnel wanted;

	strlcpy(wanted.config.name, name, sizeof(wanted.config.name));
	return tunnel_tree_find_gteq(&rsvp->tunnels->trees[tree], &wanted);
}

struct tunnel *tunnel_in_tree(struct rsvp *rsvp, unsigned int tree, const char *name)
{
	struct tunnel *tunnel = tunnel_at_or_after(rsvp, tree, name);

	return tunnel && !strcmp(tunnel->config.name, name) ? tunnel : NULL;
}

struct tunnel *tunnel_next_in_tree(struct rsvp *rsvp, unsigned int tree, const char *name)
{
	struct tunnel *tunnel = tunnel_at_or_after(rsvp, tree, name);

	if (tunnel && !strcmp(tunnel->config.name, name))
		return tunnel_tree_next(&rsvp->tunnels->trees[tree], tunnel);
	return tunnel;
}

struct tunnel *tunnel_find(struct rsvp *rsvp, enum tunnel_kind kind, const char *name)
{
	return tunnel_in_tree(rsvp, kind, name);
}

struct tunnel *tunnel_after(struct rsvp *rsvp, enum tunnel_kind kind, const char *name)
{
	return tunnel_next_in_tree(rsvp, kind, name ?: "");
}

size_t tunnel_count(struct rsvp *rsvp, enum tunnel_kind kind)
{
	return tunnel_tree_count(&rsvp->tunnels->trees[kind]);
}

void tunnel_set_reason(struct tunnel *tunnel, const char *reason)
{
	char *copy = reason ? XSTRDUP(MTYPE_TUNNEL_REASON, reason) : NULL;

	XFREE(MTYPE_TUNNEL_REASON, tunnel->reason);
	tunnel->reason = copy;
	tunnel->reason_is_local = false;
}

static const char *reason_of(const struct tunnel *tunnel)
{
	if (tunnel->reason)
		return tunnel->reason;
	if (tunnel->active && steering_lacks_label(tunnel))
		return "the binding label is in use by something else";
	if (tunnel->active)
		return "";
	return tunnel->pending ? "the Path is sent; waiting for the Resv" : "waiting for its turn";
}

void tunnel_status(struct rsvp *rsvp, const struct tunnel *tunnel, struct tunnel_status *status)
{
	const struct attempt *active = tunnel->active;

	*status = (struct tunnel_status){
		.config = &tunnel->config,
		.tunnel_id = tunnel_id_of(tunnel),
		.up = active,
		.reason = reason_of(tunnel),
		.changed_at = tunnel->changed_at,
		.pending_lsp = tunnel->pending ? tunnel->pending->lsp : NULL,
		.failures = tunnel->failures,
		.reroutes = tunnel->reroutes,
		.last_trigger = tunnel->last_trigger,
		.traffic = tunnel->meter.total,
		.bit_rate = meter_bit_rate(rsvp, &tunnel->meter),
	};
	if (rsvp_timer_running(&tunnel->retry_timer))
		status->retry_at = tunnel->retry_timer.deadline;
	if (active) {
		status->lsp = active->lsp;
		status->hops = active->hops;
		status->hop_count = active->hop_count;
		status->option = active->option;
		status->cost = active->cost;
	}
}
