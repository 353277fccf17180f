// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides whether a tunnel needs a new LSP, and on which path. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/lsp/recorded.h"
#include "rsvpd/protect/bypass.h"
#include "rsvpd/tunnel/auto_bypass.h"
#include "rsvpd/tunnel/identifiers.h"
#include "rsvpd/tunnel/path.h"
#include "rsvpd/tunnel/recovery.h"
#include "rsvpd/tunnel/steering.h"

#define FIRST_BACKOFF_MS 1000

static void retry(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	tunnel_want(rsvp, container_of(timer, struct tunnel, retry_timer), WANT_RETRY, NULL);
}

void tunnel_retry_after(struct rsvp *rsvp, struct tunnel *tunnel, uint64_t delay_ms)
{
	rsvp_timer_start(rsvp, &tunnel->retry_timer, retry, delay_ms);
}

void tunnel_back_off(struct rsvp *rsvp, struct tunnel *tunnel)
{
	uint64_t longest = (uint64_t)rsvp->tunnels->settings.retry_interval * 1000;
	uint64_t delay = MIN((uint64_t)FIRST_BACKOFF_MS << MIN(tunnel->backoffs, 20U), longest);

	if (rsvp_timer_running(&tunnel->retry_timer))
		return;
	/* The traffic flows, and a PLR of ours reverts by itself: no need to keep knocking. */
	if (tunnel->active && tunnel->active->troubles == TROUBLE_REPAIRED)
		delay = longest;
	tunnel->backoffs++;
	/* Tunnels that failed together should not all return together. */
	delay -= rsvp_random(rsvp) % (delay / 4 + 1);
	tunnel_retry_after(rsvp, tunnel, delay);
}

static void forget_failures(struct rsvp *rsvp, struct tunnel *tunnel)
{
	rsvp_timer_stop(rsvp, &tunnel->retry_timer);
	tunnel->backoffs = 0;
	tunnel->refused_options = 0;
	avoidances_clear(&tunnel->avoidances);
}

void tunnel_reconsider(struct rsvp *rsvp, struct tunnel *tunnel)
{
	if (tunnel->active)
		tunnel->active->troubles |= TROUBLE_OUTDATED;
	if (tunnel->pending)
		tunnel->pending->troubles |= TROUBLE_OUTDATED;
	tunnel_set_reason(tunnel, NULL);
	forget_failures(rsvp, tunnel);
	tunnel_want(rsvp, tunnel, WANT_RETRY, "configuration");
}

void tunnel_describe_signalling(struct rsvp *rsvp, const struct tunnel *tunnel,
				struct signalled *signalled)
{
	const struct tunnel_config *config = &tunnel->config;
	const struct te_constraints *constraints = &config->constraints;
	uint8_t flags = RSVP_ATTR_SE_STYLE | RSVP_ATTR_LABEL_RECORDING;

	if (config->protection != TUNNEL_PROTECT_NONE)
		flags |= RSVP_ATTR_LOCAL_PROTECTION |
			 (config->bandwidth_protection ? RSVP_ATTR_BANDWIDTH_PROTECTION : 0);
	if (config->protection == TUNNEL_PROTECT_NODE)
		flags |= RSVP_ATTR_NODE_PROTECTION;
	if (config->soft_preemption)
		flags |= RSVP_ATTR_SOFT_PREEMPTION;

	*signalled = (struct signalled){
		.session = { .endpoint = config->destination,
			     .extended_id = rsvp->router_id[rsvp_family_of(&config->destination)],
			     .tunnel_id = tunnel_id_of(tunnel) },
		.bandwidth = constraints->bandwidth,
		.attribute = { .setup_priority = constraints->priority,
			       .hold_priority = config->hold_priority,
			       .flags = flags,
			       .has_affinities = constraints->exclude_any ||
						 constraints->include_any ||
						 constraints->include_all,
			       .affinities = { .exclude_any = constraints->exclude_any,
					       .include_any = constraints->include_any,
					       .include_all = constraints->include_all } },
	};
	if (config->protection != TUNNEL_PROTECT_NONE && config->affinity_protection)
		signalled->bypass_affinities = signalled->attribute.affinities;
}

/* As a TSPEC carries it: a recovered LSP knows its bandwidth no better. */
static bool same_bandwidth(uint64_t known, uint64_t wanted)
{
	return known == wanted || known == rsvp_rate_to_bps(rsvp_tspec_make(wanted, 0).rate);
}

static bool same_signalling(const struct signalled *a, const struct signalled *b)
{
	return rsvp_session_same(&a->session, &b->session) &&
	       same_bandwidth(a->bandwidth, b->bandwidth) &&
	       a->attribute.setup_priority == b->attribute.setup_priority &&
	       a->attribute.hold_priority == b->attribute.hold_priority &&
	       a->attribute.flags == b->attribute.flags &&
	       !memcmp(&a->attribute.affinities, &b->attribute.affinities,
		       sizeof(a->attribute.affinities)) &&
	       !memcmp(&a->bypass_affinities, &b->bypass_affinities, sizeof(a->bypass_affinities));
}

/* Whether the tunnel can have an LSP at all. */
static bool is_complete(struct rsvp *rsvp, const struct tunnel_config *config, char *reason)
{
	if (rsvp->closing)
		strlcpy(reason, "rsvpd is stopping", TUNNEL_REASON_SIZE);
	else if (config->shutdown)
		strlcpy(reason, "it is shut down", TUNNEL_REASON_SIZE);
	else if (IS_IPADDR_NONE(&config->destination))
		strlcpy(reason, "no destination is configured", TUNNEL_REASON_SIZE);
	else if (config->kind != TUNNEL_REGULAR && !config->protected_interface[0])
		strlcpy(reason, "no interface to protect is configured", TUNNEL_REASON_SIZE);
	else if (!rsvp_node_id(rsvp, &config->destination))
		snprintfrr(reason, TUNNEL_REASON_SIZE,
			   "there is no %s router ID: set router-id under mpls rsvp",
			   IS_IPADDR_V6(&config->destination) ? "IPv6" : "IPv4");
	else
		return true;
	return false;
}

static bool under_repair(const struct lsp *lsp)
{
	struct recorded_route route = { .rro = lsp_downstream_route(lsp) };
	struct recorded_hop hop;

	while (recorded_hop_next(&route, &hop))
		if (hop.flags & RSVP_RRO_PROTECTION_IN_USE)
			return true;
	return lsp->backup;
}

/* Brings the active LSP's troubles up to date, and keeps their causes out of the next path. */
static void review_active(struct rsvp *rsvp, struct tunnel *tunnel,
			  const struct signalled *signalled, unsigned int wants)
{
	struct attempt *active = tunnel->active;

	if (!same_signalling(&active->signalled, signalled))
		active->troubles |= TROUBLE_OUTDATED;
	if (wants & WANT_RETRY && !under_repair(active->lsp))
		active->troubles &= ~TROUBLE_REPAIRED;
	if (!(active->troubles & ~TROUBLE_OUTDATED))
		return;
	if (active->culprit.to)
		avoidances_add(rsvp, &tunnel->avoidances, &active->culprit);
	else if (path_option_name(&tunnel->config, active->option) &&
		 !(active->troubles & TROUBLE_OUTDATED))
		tunnel->refused_options |= 1ULL << active->option % 64;
}

static bool should_compute(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int wants)
{
	const struct path_query query = { &tunnel->config, tunnel };
	const struct attempt *active = tunnel->active;

	if (wants & ~WANT_CHECK)
		return true;
	/* Only what can be tried without signalling cuts a back-off short. */
	if (!active || active->troubles)
		return tunnel->blocked_here || !rsvp_timer_running(&tunnel->retry_timer);
	if (!(tunnel->automatic && !tunnel->bypass->repaired_lsps) &&
	    path_intact(rsvp, &query, active)) {
		if (tunnel->reason_is_local)
			tunnel_set_reason(tunnel, NULL);
		return false;
	}
	tunnel->trigger = "topology change";
	return true;
}

static void note_no_path(struct rsvp *rsvp, struct tunnel *tunnel, const char *reason)
{
	if (reason && (!tunnel->reason || strcmp(reason, tunnel->reason) != 0))
		rsvp_debug(rsvp, RSVP_DEBUG_TUNNEL, "tunnel %s: %s", tunnel->config.name, reason);
	if (reason)
		tunnel_set_reason(tunnel, reason);
	tunnel->blocked_here = true;
	tunnel->reason_is_local |= reason != NULL;
	if (!tunnel->active || tunnel->active->troubles) {
		tunnel->failures += !rsvp_timer_running(&tunnel->retry_timer);
		tunnel_back_off(rsvp, tunnel);
	} else {
		tunnel->refused_options = 0;
	}
	auto_bypass_report(rsvp, tunnel);
}

/*
 * Prefers a path clear of what has just failed.  If there is none, the failed one gets another
 * chance when the back-off is over, unless we were asked to leave it (RFC 5710 2.3).  `reason` is
 * left empty where the error from the network says it best.
 */
static bool choose_path(struct rsvp *rsvp, const struct tunnel *tunnel,
			const struct tunnel_config *config, unsigned int wants,
			struct tunnel_path *path, char *reason)
{
	const struct attempt *active = tunnel->active;
	struct path_query query = { config, tunnel, .heed_errors = true };
	char lasting_reason[TUNNEL_REASON_SIZE];

	if (path_compute(rsvp, &query, path, reason))
		return true;
	if (!tunnel->refused_options && !tunnel->avoidances.count &&
	    !rsvp->tunnels->full_links.count)
		return false;

	query.heed_errors = false;
	if (!path_compute(rsvp, &query, path, lasting_reason)) {
		strlcpy(reason, lasting_reason, TUNNEL_REASON_SIZE);
		return false;
	}
	if (tunnel->reason)
		reason[0] = '\0';
	if (!active || !(active->troubles & TROUBLE_UNWELCOME) ||
	    active->troubles & TROUBLE_OUTDATED || wants & WANT_RESIGNAL)
		return wants & WANT_RETRY;
	/* Nothing tells us when the request has lapsed, so it must not stop reoptimisation. */
	return wants & WANT_BETTER && path_better(rsvp, &query, path, active);
}

static bool active_will_do(struct rsvp *rsvp, struct tunnel *tunnel,
			   const struct signalled *signalled, const struct tunnel_path *path)
{
	const struct path_query query = { &tunnel->config, tunnel };
	struct attempt *active = tunnel->active;

	if (!active || active->troubles & ~TROUBLE_OUTDATED ||
	    !same_signalling(&active->signalled, signalled))
		return false;
	if (tunnel_hops_same(path->hops, path->hop_count, active->hops, active->hop_count)) {
		active->option = path->option;
		active->cost = path->cost;
		active->troubles = 0;
		return true;
	}
	return !active->troubles && !path_better(rsvp, &query, path, active);
}

/* RFC 4090 6.2: a bypass without the bandwidth is better than none, or than one that has to go. */
static bool may_forgo_bandwidth(const struct tunnel *tunnel)
{
	const struct attempt *active = tunnel->active;

	return tunnel->automatic && tunnel->config.constraints.bandwidth &&
	       (!active || (!active->signalled.bandwidth && active->troubles & ~TROUBLE_OUTDATED));
}

static void find_and_signal(struct rsvp *rsvp, struct tunnel *tunnel, struct signalled *signalled,
			    unsigned int wants)
{
	char reason[TUNNEL_REASON_SIZE], unused[TUNNEL_REASON_SIZE];
	struct tunnel_config best_effort = tunnel->config;
	struct tunnel_path path;

	if (!choose_path(rsvp, tunnel, &tunnel->config, wants, &path, reason)) {
		best_effort.constraints.bandwidth = 0;
		if (!may_forgo_bandwidth(tunnel) ||
		    !choose_path(rsvp, tunnel, &best_effort, wants, &path, unused)) {
			note_no_path(rsvp, tunnel, reason[0] ? reason : NULL);
			return;
		}
		signalled->bandwidth = 0;
	}

	rsvp_timer_stop(rsvp, &tunnel->retry_timer);
	if (!(wants & WANT_RESIGNAL) && active_will_do(rsvp, tunnel, signalled, &path)) {
		/* Keep the reason why a better option was passed over. */
		if (!tunnel->refused_options && !tunnel->avoidances.count)
			tunnel_set_reason(tunnel, NULL);
		tunnel->refused_options = 0;
		return;
	}
	/* An error from the network stands until it is disproved; the lack of a path is over. */
	if (tunnel->reason_is_local)
		tunnel_set_reason(tunnel, NULL);
	attempt_start(rsvp, tunnel, signalled, &path, 0);
	if (tunnel->pending && signalled->bandwidth != tunnel->config.constraints.bandwidth)
		tunnel->deferred_wants |= WANT_CHECK;
}

static bool worth_awaiting(const struct attempt *pending, const struct signalled *signalled)
{
	/* A recovered LSP carries traffic already, by the routes that zebra has kept. */
	return pending->recovered ||
	       (!(pending->troubles & TROUBLE_OUTDATED) &&
		rsvp_session_same(&pending->signalled.session, &signalled->session));
}

static void register_bypass(struct rsvp *rsvp, struct tunnel *tunnel)
{
	const struct tunnel_config *config = &tunnel->config;

	if (config->kind != TUNNEL_BYPASS || tunnel->bypass)
		return;
	tunnel->bypass = bypass_create(rsvp, config->name, config->protected_interface, true);
	if (tunnel->active)
		bypass_set_lsp(rsvp, tunnel->bypass, tunnel->active->lsp);
}

void tunnel_evaluate(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int wants)
{
	uint64_t stamp = explicit_paths_stamp(rsvp, &tunnel->config);
	char reason[TUNNEL_REASON_SIZE];
	struct signalled signalled;

	if (tunnel->automatic && !auto_bypass_prepare(rsvp, tunnel, &wants))
		return;
	if (stamp != tunnel->explicit_stamp || wants & WANT_CLEAR) {
		if (wants & WANT_CLEAR)
			tunnel_tear_down(rsvp, tunnel, "cleared by the operator");
		tunnel->explicit_stamp = stamp;
		tunnel_reconsider(rsvp, tunnel);
		tunnel_dequeue(rsvp, tunnel);
		wants |= WANT_RETRY;
	}
	if (wants & WANT_AFRESH)
		forget_failures(rsvp, tunnel);
	steering_claim_label(rsvp, tunnel);
	if (!is_complete(rsvp, &tunnel->config, reason)) {
		tunnel_tear_down(rsvp, tunnel, reason);
		return;
	}
	register_bypass(rsvp, tunnel);
	if (recovery_resume(rsvp, tunnel))
		return;
	if (!tunnel_id_assign(rsvp, tunnel, 0, reason)) {
		note_no_path(rsvp, tunnel, reason);
		return;
	}

	tunnel_describe_signalling(rsvp, tunnel, &signalled);
	if (tunnel->pending && worth_awaiting(tunnel->pending, &signalled)) {
		tunnel->deferred_wants |= wants & (WANT_CHECK | WANT_BETTER | WANT_RESIGNAL);
		return;
	}
	if (tunnel->pending) {
		tunnel_abandon_pending(rsvp, tunnel);
		wants |= WANT_PROCEED;
	}

	if (wants & WANT_RETRY)
		tunnel->refused_options = tunnel->quick_retries = 0;
	avoidances_expire(rsvp, &tunnel->avoidances);
	avoidances_expire(rsvp, &rsvp->tunnels->full_links);
	if (tunnel->active)
		review_active(rsvp, tunnel, &signalled, wants);
	if (should_compute(rsvp, tunnel, wants))
		find_and_signal(rsvp, tunnel, &signalled, wants);
}
