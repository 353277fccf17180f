// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Automatic bypasses (RFC 4090 6.2).  The name comes from the need, so a need that returns finds
 * the bypass that was idling, and so does a router that restarts.  While a configured bypass
 * serves the need, or automatic ones are off, the tunnel is dormant.
 */
#include <zebra.h>

#include "lib/jhash.h"
#include "lib/printfrr.h"

#include "rsvpd/protect/bypass.h"
#include "rsvpd/tunnel/auto_bypass.h"
#include "rsvpd/tunnel/topology.h"

DEFINE_MTYPE_STATIC(RSVPD, AUTO_BYPASS, "RSVP automatic bypass");

/* LSPs come in waves, and each changes the bandwidth to protect. */
#define CHANGE_DELAY_MS 500

static uint32_t need_hash(const struct bypass_need *need)
{
	uint32_t hash = jhash(&need->affinities, sizeof(need->affinities),
			      need->hop_limit << 1 | need->guaranteed);

	hash = rsvp_address_hash(&need->next_hop, hash);
	return IS_IPADDR_NONE(&need->avoid_node) ? hash
						 : rsvp_address_hash(&need->avoid_node, hash);
}

static void configure(const struct bypass_need *need, struct tunnel_config *config)
{
	tunnel_config_defaults(config);
	config->kind = TUNNEL_AUTO_BYPASS;
	config->destination = need->merge_point;
	strlcpy(config->protected_interface, need->interface->name,
		sizeof(config->protected_interface));
	config->constraints.exclude_any = need->affinities.exclude_any;
	config->constraints.include_any = need->affinities.include_any;
	config->constraints.include_all = need->affinities.include_all;
	config->hop_limit = need->hop_limit < TUNNEL_MAX_HOPS ? need->hop_limit + 1 : 0;
	/* A guarantee takes nobody's bandwidth away, and nobody takes it back. */
	if (need->guaranteed)
		config->hold_priority = 0;
}

static void need_added(struct rsvp *rsvp, struct bypass_need *need)
{
	uint32_t hash = need_hash(need);
	struct tunnel_config config;
	struct tunnel *tunnel;

	configure(need, &config);
	do {
		snprintfrr(config.name, sizeof(config.name), "%s-%pIA-%06x", need->interface->name,
			   &need->merge_point, hash++ & 0xffffff);
		tunnel = tunnel_find(rsvp, TUNNEL_AUTO_BYPASS, config.name)
				 ?: tunnel_in_tree(rsvp, TUNNEL_DORMANT, config.name);
	} while (tunnel && (tunnel->automatic->need ||
			    !ipaddr_is_same(&tunnel->automatic->avoid_node, &need->avoid_node)));

	if (!tunnel) {
		tunnel = tunnel_create(rsvp, &config);
		tunnel->automatic = XCALLOC(MTYPE_AUTO_BYPASS, sizeof(*tunnel->automatic));
		tunnel->automatic->tunnel = tunnel;
		tunnel->automatic->avoid_node = need->avoid_node;
	}
	tunnel->automatic->next_hop = need->next_hop;
	tunnel->automatic->need = need;
	need->owner = tunnel;
	tunnel_want(rsvp, tunnel, WANT_CHECK, NULL);
}

static void changes_settled(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	tunnel_want(rsvp, container_of(timer, struct auto_bypass, change_timer)->tunnel, WANT_CHECK,
		    NULL);
}

static void need_changed(struct rsvp *rsvp, struct bypass_need *need)
{
	struct tunnel *tunnel = need->owner;

	if (!tunnel)
		return;
	/* The configured bypass has gone, and the LSPs are unprotected. */
	if (tunnel->dormant)
		tunnel_want(rsvp, tunnel, WANT_CHECK, NULL);
	else if (!rsvp_timer_running(&tunnel->automatic->change_timer))
		rsvp_timer_start(rsvp, &tunnel->automatic->change_timer, changes_settled,
				 CHANGE_DELAY_MS);
}

static void need_removed(struct rsvp *rsvp, struct bypass_need *need)
{
	struct tunnel *tunnel = need->owner;

	if (!tunnel)
		return;
	tunnel->automatic->need = NULL;
	tunnel_want(rsvp, tunnel, WANT_CHECK, NULL);
}

static bool meets_affinities(struct rsvp *rsvp, const struct bypass *bypass,
			     const struct rsvp_affinities *affinities)
{
	const struct attempt *attempt = bypass->lsp->owner;
	const struct te_constraints constraints = {
		.family = ted_family_of(&bypass->lsp->session->key.endpoint),
		.exclude_any = affinities->exclude_any,
		.include_any = affinities->include_any,
		.include_all = affinities->include_all,
	};
	struct te_path path;

	topology_follow(rsvp, attempt->hops, attempt->hop_count, &path);
	for (size_t i = 0; i < path.count; i++) {
		enum te_verdict verdict = te_check_edge(&constraints, path.edges[i]);

		if (verdict == TE_EXCLUDE_ANY || verdict == TE_INCLUDE_ANY ||
		    verdict == TE_INCLUDE_ALL)
			return false;
	}
	return true;
}

void auto_bypasses_init(struct rsvp *rsvp)
{
	static const struct bypass_hooks hooks = { .need_added = need_added,
						   .need_changed = need_changed,
						   .need_removed = need_removed,
						   .meets_affinities = meets_affinities };

	bypass_set_hooks(rsvp, &hooks);
}

static void idle_time_over(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct auto_bypass *automatic = container_of(timer, struct auto_bypass, idle_timer);

	automatic->idle_expired = true;
	tunnel_want(rsvp, automatic->tunnel, WANT_CHECK, NULL);
}

/* It stays a while in case it is wanted again, and for as long as it carries traffic. */
static void retire(struct rsvp *rsvp, struct tunnel *tunnel)
{
	const struct tunnel_settings *settings = &rsvp->tunnels->settings;
	struct auto_bypass *automatic = tunnel->automatic;
	bool in_use = tunnel->active && tunnel->bypass->repaired_lsps;

	if (in_use || (tunnel->active && settings->auto_bypass && !automatic->idle_expired)) {
		automatic->idle_expired = false;
		if (!rsvp_timer_running(&automatic->idle_timer))
			rsvp_timer_start(rsvp, &automatic->idle_timer, idle_time_over,
					 (uint64_t)MAX(settings->bypass_idle_time, in_use) * 1000);
	} else if (automatic->need) {
		rsvp_timer_stop(rsvp, &automatic->idle_timer);
		tunnel_set_dormant(rsvp, tunnel, true);
		if (automatic->need->unmet == settings->auto_bypass)
			bypass_need_set_unmet(rsvp, automatic->need, !settings->auto_bypass);
	} else {
		tunnel_destroy(rsvp, tunnel);
	}
}

bool auto_bypass_prepare(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int *wants)
{
	struct auto_bypass *automatic = tunnel->automatic;
	struct bypass_need *need = automatic->need;

	if (!need || !rsvp->tunnels->settings.auto_bypass || bypass_need_covered(rsvp, need)) {
		retire(rsvp, tunnel);
		return false;
	}
	rsvp_timer_stop(rsvp, &automatic->idle_timer);
	automatic->idle_expired = false;
	if (tunnel->dormant) {
		tunnel_set_dormant(rsvp, tunnel, false);
		tunnel_set_reason(tunnel, NULL);
	}
	if (!tunnel->bypass)
		tunnel->bypass = bypass_create(rsvp, tunnel->config.name,
					       tunnel->config.protected_interface, false);
	if (tunnel->bypass->need != need)
		bypass_set_need(rsvp, tunnel->bypass, need);
	if (tunnel->config.constraints.bandwidth != need->bandwidth) {
		tunnel->config.constraints.bandwidth = need->bandwidth;
		tunnel->trigger = "protected bandwidth";
		tunnel->deferred_wants |= tunnel->pending ? WANT_CHECK : 0;
		*wants |= WANT_PROCEED;
	}
	auto_bypass_report(rsvp, tunnel);
	return true;
}

void auto_bypass_report(struct rsvp *rsvp, struct tunnel *tunnel)
{
	struct bypass_need *need = tunnel->automatic ? tunnel->automatic->need : NULL;
	bool unmet = !tunnel->active && tunnel->failures;

	if (need && need->unmet != unmet)
		bypass_need_set_unmet(rsvp, need, unmet);
}

void auto_bypass_free(struct rsvp *rsvp, struct tunnel *tunnel)
{
	struct auto_bypass *automatic = tunnel->automatic;

	if (!automatic)
		return;
	if (automatic->need)
		automatic->need->owner = NULL;
	rsvp_timer_stop(rsvp, &automatic->change_timer);
	rsvp_timer_stop(rsvp, &automatic->idle_timer);
	XFREE(MTYPE_AUTO_BYPASS, tunnel->automatic);
}
