// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The life of one LSP of a tunnel, and make-before-break (RFC 3209 4.6.4).
 *
 * Another vendor's router may send its Resv before its label forwards, so a new LSP that replaces
 * a working one waits before it takes the traffic.  The old one then stays until our own routes
 * have moved and its last packets have drained.
 */
#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/protect/bypass.h"
#include "rsvpd/tunnel/auto_bypass.h"
#include "rsvpd/tunnel/identifiers.h"
#include "rsvpd/tunnel/path.h"
#include "rsvpd/tunnel/steering.h"
#include "rsvpd/tunnel/topology.h"

#define MAX_QUICK_RETRIES 16
#define SETTLE_POLL_MS 50
/* An LSP that dies sooner than this counts as one that failed to come up. */
#define STABLE_MS 1000

static void attempt_delete(struct rsvp *rsvp, struct attempt *attempt)
{
	if (attempt->lsp && attempt->recovered && !attempt->up)
		steering_drop_retained(rsvp, attempt->tunnel);
	if (attempt->lsp)
		lsp_ingress_delete(rsvp, attempt->lsp);
	attempts_del(&attempt->tunnel->attempts, attempt);
	rsvp_timer_stop(rsvp, &attempt->timer);
	lsp_id_release(rsvp, attempt);
	XFREE(MTYPE_TUNNEL_PATH, attempt);
}

static void delete_now(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	attempt_delete(rsvp, container_of(timer, struct attempt, timer));
}

static void drain(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct attempt *attempt = container_of(timer, struct attempt, timer);

	if (lsp_sync_reached(rsvp, attempt->sync_token))
		rsvp_timer_start(rsvp, timer, delete_now, rsvp->tunnels->settings.cleanup_delay);
	else
		rsvp_timer_start(rsvp, timer, drain, SETTLE_POLL_MS);
}

/* First the entries that lead into the old LSP are rewritten, and then they take effect. */
static void retire(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct attempt *attempt = container_of(timer, struct attempt, timer);
	const struct bypass *bypass = attempt->tunnel->bypass;

	if (bypass && !bypass_settled(rsvp, bypass)) {
		rsvp_timer_start(rsvp, timer, retire, SETTLE_POLL_MS);
		return;
	}
	attempt->sync_token = lsp_sync_request(rsvp);
	rsvp_timer_start(rsvp, timer, drain, SETTLE_POLL_MS);
}

static void publish_forwarding(struct rsvp *rsvp, struct tunnel *tunnel)
{
	steering_update(rsvp, tunnel);
	if (tunnel->bypass)
		bypass_set_lsp(rsvp, tunnel->bypass, tunnel->active ? tunnel->active->lsp : NULL);
}

static void set_active(struct rsvp *rsvp, struct tunnel *tunnel, struct attempt *attempt)
{
	struct tunnels *tunnels = rsvp->tunnels;
	bool flips = !attempt != !tunnel->active;

	tunnel->active = attempt;
	publish_forwarding(rsvp, tunnel);
	if (!flips)
		return;
	tunnel->changed_at = rsvp->now;
	if (tunnels->changed)
		tunnels->changed(tunnels->changed_arg, tunnel);
}

static void resume_deferred(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int wants)
{
	wants |= tunnel->deferred_wants;
	tunnel->deferred_wants = 0;
	if (wants)
		tunnel_want(rsvp, tunnel, wants, NULL);
}

static void take_over(struct rsvp *rsvp, struct attempt *attempt)
{
	struct tunnel *tunnel = attempt->tunnel;
	struct attempt *old = tunnel->active;

	rsvp_debug(rsvp, RSVP_DEBUG_TUNNEL, "tunnel %s: LSP %u carries the traffic",
		   tunnel->config.name, attempt->lsp_id);
	rsvp_timer_stop(rsvp, &attempt->timer);
	tunnel->pending = NULL;
	tunnel->failures = 0;
	tunnel->refused_options = 0;
	tunnel_set_reason(tunnel, NULL);
	if (old) {
		tunnel->reroutes++;
		tunnel->last_trigger = tunnel->trigger;
		rsvp_timer_start(rsvp, &old->timer, retire, 0);
	}
	set_active(rsvp, tunnel, attempt);
	/* Telling the PLR and claiming a label have to wait until the notice is over. */
	if (tunnel->automatic || steering_lacks_label(tunnel))
		tunnel->deferred_wants |= WANT_CHECK;
	resume_deferred(rsvp, tunnel, attempt->troubles ? WANT_PROCEED : 0);
}

static void switch_traffic(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	take_over(rsvp, container_of(timer, struct attempt, timer));
}

/* Notes what the error blames. True if that gives the next computation something new to go by. */
static bool learn(struct rsvp *rsvp, struct attempt *attempt, const struct rsvp_error_spec *error)
{
	struct tunnel *tunnel = attempt->tunnel;
	const struct attempt *active = tunnel->active;
	struct avoidance culprit;

	if (!avoidance_from_error(rsvp, attempt, error, &culprit))
		return false;
	attempt->culprit = culprit;
	if (error->code == RSVP_ERR_ADMISSION && error->value == RSVP_ADMISSION_BANDWIDTH &&
	    attempt != active) {
		struct avoidance for_all = culprit;

		for_all.bandwidth = attempt->signalled.bandwidth;
		for_all.priority = attempt->signalled.attribute.setup_priority;
		/* What a replacement was refused may be only its excess over the old LSP. */
		if (!active && for_all.bandwidth)
			avoidances_add(rsvp, &rsvp->tunnels->full_links, &for_all);
		culprit.bandwidth = MIN(for_all.bandwidth, (uint64_t)1);
	}
	return avoidances_add(rsvp, &tunnel->avoidances, &culprit);
}

/* Goes on at once while there is another way to try, and backs off when there is not. */
static void after_failure(struct rsvp *rsvp, struct tunnel *tunnel, bool promising)
{
	const struct path_query query = { &tunnel->config, tunnel };
	const struct attempt *active = tunnel->active;

	tunnel->failures++;
	tunnel->deferred_wants &= ~(WANT_CHECK | WANT_BETTER);
	if (promising && tunnel->quick_retries++ < MAX_QUICK_RETRIES) {
		resume_deferred(rsvp, tunnel, WANT_PROCEED);
		return;
	}
	if (!active || active->troubles || !path_intact(rsvp, &query, active))
		tunnel_back_off(rsvp, tunnel);
	else
		tunnel->refused_options = 0;
	resume_deferred(rsvp, tunnel, tunnel->automatic && !active ? WANT_CHECK : 0);
}

static void pending_failed(struct rsvp *rsvp, struct attempt *attempt,
			   const struct rsvp_error_spec *error, const char *reason)
{
	struct tunnel *tunnel = attempt->tunnel;
	bool promising = learn(rsvp, attempt, error);

	rsvp_debug(rsvp, RSVP_DEBUG_TUNNEL, "tunnel %s: LSP %u failed: %s", tunnel->config.name,
		   attempt->lsp_id, reason);
	if (!promising) {
		tunnel->refused_options |= 1ULL << attempt->option % 64;
		promising = attempt->option + 1 < tunnel->config.option_count;
	}
	tunnel_set_reason(tunnel, reason);
	tunnel->blocked_here = !attempt->lsp;
	tunnel->pending = NULL;
	rsvp_timer_start(rsvp, &attempt->timer, delete_now, 0);
	after_failure(rsvp, tunnel, promising || attempt->recovered);
}

static void active_died(struct rsvp *rsvp, struct attempt *attempt,
			const struct rsvp_error_spec *error, const char *reason)
{
	struct tunnel *tunnel = attempt->tunnel;
	bool was_stable = rsvp->now - tunnel->changed_at >= STABLE_MS;
	bool learnt = learn(rsvp, attempt, error);

	if (tunnel->pending && tunnel->pending->up) {
		take_over(rsvp, tunnel->pending);
		rsvp_timer_start(rsvp, &attempt->timer, delete_now, 0);
		return;
	}
	tunnel_set_reason(tunnel, reason);
	set_active(rsvp, tunnel, NULL);
	rsvp_timer_start(rsvp, &attempt->timer, delete_now, 0);
	if (!tunnel->automatic)
		rsvp_warn(rsvp, RSVP_WARN_TUNNEL_DOWN, "tunnel %s is down: %s", tunnel->config.name,
			  reason);
	if (tunnel->pending)
		return;
	rsvp_timer_stop(rsvp, &tunnel->retry_timer);
	tunnel->blocked_here = false;
	if (was_stable)
		tunnel->backoffs = tunnel->quick_retries = 0;
	after_failure(rsvp, tunnel, was_stable || learnt);
}

/* What an error asks of an LSP that lives on; 0 if nothing. */
static unsigned int trouble_of(const struct rsvp_error_spec *error, const char **trigger)
{
	bool notify = error->code == RSVP_ERR_NOTIFY;

	if (notify && error->value == RSVP_NOTIFY_LOCALLY_REPAIRED) {
		*trigger = "local repair";
		return TROUBLE_REPAIRED;
	}
	if (error->code == RSVP_ERR_REROUTE && error->value == RSVP_REROUTE_SOFT_PREEMPTION) {
		*trigger = "soft preemption";
		return TROUBLE_DOOMED;
	}
	if (error->code == RSVP_ERR_REROUTE ||
	    (notify && (error->value == RSVP_NOTIFY_LINK_MAINTENANCE ||
			error->value == RSVP_NOTIFY_NODE_MAINTENANCE))) {
		*trigger = "reroute request";
		return TROUBLE_UNWELCOME;
	}
	*trigger = "path error";
	return notify ? 0 : TROUBLE_DOOMED;
}

static bool blames_another_place(struct rsvp *rsvp, const struct attempt *attempt,
				 const struct rsvp_error_spec *error)
{
	struct avoidance culprit;

	return avoidance_from_error(rsvp, attempt, error, &culprit) &&
	       !avoidance_same_place(&culprit, &attempt->culprit);
}

/* An unwelcome LSP is better than none, and than one that has to go when no other way is left. */
static bool worth_keeping(const struct tunnel *tunnel, unsigned int trouble)
{
	const struct attempt *active = tunnel->active;

	if (trouble == TROUBLE_DOOMED)
		return false;
	return !active || (trouble == TROUBLE_UNWELCOME && tunnel->failures &&
			   active->troubles & (TROUBLE_OUTDATED | TROUBLE_DOOMED));
}

static void handle_error(struct rsvp *rsvp, struct attempt *attempt,
			 const struct lsp_ingress_notice *notice)
{
	const struct rsvp_error_spec *error = &notice->error;
	struct tunnel *tunnel = attempt->tunnel;
	const char *trigger;
	unsigned int trouble = trouble_of(error, &trigger);

	if (error->code == RSVP_ERR_NOTIFY && error->value == RSVP_NOTIFY_PREFERABLE_PATH)
		tunnel_want(rsvp, tunnel, WANT_RESIGNAL, "reroute request");
	if (!trouble ||
	    (attempt->troubles & trouble && !blames_another_place(rsvp, attempt, error)))
		return;
	if (attempt == tunnel->pending && !worth_keeping(tunnel, trouble)) {
		pending_failed(rsvp, attempt, error, notice->text);
		return;
	}
	attempt->troubles |= trouble;
	learn(rsvp, attempt, error);
	if (attempt == tunnel->active) {
		tunnel_set_reason(tunnel, notice->text);
		tunnel->backoffs = tunnel->quick_retries = 0;
		tunnel_want(rsvp, tunnel, WANT_PROCEED, trigger);
	} else {
		tunnel->trigger = trigger;
	}
}

static void pending_up(struct rsvp *rsvp, struct attempt *attempt)
{
	const struct attempt *active = attempt->tunnel->active;

	attempt->up = true;
	if (active)
		rsvp_timer_start(rsvp, &attempt->timer, switch_traffic,
				 rsvp->tunnels->settings.switch_delay);
	else
		take_over(rsvp, attempt);
}

void attempt_notice(struct rsvp *rsvp, struct lsp *lsp, const struct lsp_ingress_notice *notice)
{
	struct attempt *attempt = lsp->owner;
	struct tunnel *tunnel = attempt->tunnel;

	attempt->lsp = lsp;
	if (attempt != tunnel->active && attempt != tunnel->pending) {
		if (notice->event == LSP_INGRESS_DOWN)
			rsvp_timer_start(rsvp, &attempt->timer, delete_now, 0);
		return;
	}
	switch (notice->event) {
	case LSP_INGRESS_UP:
	case LSP_INGRESS_CHANGED:
		if (attempt == tunnel->active)
			publish_forwarding(rsvp, tunnel);
		else if (notice->event == LSP_INGRESS_UP && !attempt->up)
			pending_up(rsvp, attempt);
		break;
	case LSP_INGRESS_ERROR:
		handle_error(rsvp, attempt, notice);
		break;
	case LSP_INGRESS_DOWN:
		if (attempt == tunnel->active)
			active_died(rsvp, attempt, &notice->error, notice->text);
		else
			pending_failed(rsvp, attempt, &notice->error, notice->text);
		break;
	}
}

static void setup_timed_out(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct attempt *attempt = container_of(timer, struct attempt, timer);
	const struct rsvp_error_spec no_error = {};
	char reason[TUNNEL_REASON_SIZE];

	snprintfrr(
		reason, sizeof(reason),
		"no Resv in %u s by way of %pIA: check that each hop has RSVP enabled, with the same key",
		rsvp->tunnels->settings.setup_timeout, &attempt->hops[0].address);
	pending_failed(rsvp, attempt, &no_error, reason);
}

/* RFC 4090 4.1. Some routers protect only an LSP that carries it, and want to be told the method. */
static struct rsvp_fast_reroute fast_reroute_of(const struct signalled *signalled)
{
	const struct rsvp_session_attribute *attribute = &signalled->attribute;
	bool guaranteed = attribute->flags & RSVP_ATTR_BANDWIDTH_PROTECTION;

	return (struct rsvp_fast_reroute){ .setup_priority = attribute->setup_priority,
					   .hold_priority = attribute->hold_priority,
					   .hop_limit = UINT8_MAX,
					   .flags = RSVP_FRR_FACILITY,
					   .affinities = signalled->bypass_affinities,
					   .bandwidth = guaranteed ? (float)signalled->bandwidth / 8
								   : 0 };
}

static void signal_lsp(struct rsvp *rsvp, struct attempt *attempt)
{
	const struct signalled *signalled = &attempt->signalled;
	const struct rsvp_fast_reroute fast_reroute = fast_reroute_of(signalled);
	const char *name = attempt->tunnel->config.name;
	uint8_t ero_bytes[TUNNEL_ERO_SIZE];
	struct rsvp_buf ero = RSVP_BUF(ero_bytes);
	struct lsp_refusal refusal;
	struct lsp_request request = {
		.session = signalled->session,
		.sender = { signalled->session.extended_id, attempt->lsp_id },
		.name = RSVP_BYTES(name, strlen(name)),
		.bandwidth = signalled->bandwidth,
		.attribute = signalled->attribute,
		.recovered = attempt->recovered,
		.owner = attempt,
	};

	hops_to_ero(attempt->hops, attempt->hop_count, &ero);
	request.ero = rsvp_buf_bytes(&ero);
	if (signalled->attribute.flags & RSVP_ATTR_LOCAL_PROTECTION)
		request.fast_reroute = &fast_reroute;

	attempt->lsp = lsp_ingress_create(rsvp, &request, &refusal);
	if (!attempt->lsp && attempt == attempt->tunnel->pending)
		pending_failed(rsvp, attempt, &refusal.error, refusal.text);
}

void attempt_start(struct rsvp *rsvp, struct tunnel *tunnel, const struct signalled *signalled,
		   const struct tunnel_path *path, uint16_t lsp_id)
{
	size_t hops_size = path->hop_count * sizeof(*path->hops);
	struct attempt *attempt = XCALLOC(MTYPE_TUNNEL_PATH, sizeof(*attempt) + hops_size);

	attempt->tunnel = tunnel;
	attempt->signalled = *signalled;
	attempt->recovered = lsp_id;
	attempt->option = path->option;
	attempt->cost = path->cost;
	attempt->hop_count = path->hop_count;
	memcpy(attempt->hops, path->hops, hops_size);
	lsp_id_assign(rsvp, attempt, lsp_id);
	attempts_add_tail(&tunnel->attempts, attempt);
	tunnel->pending = attempt;

	rsvp_debug(rsvp, RSVP_DEBUG_TUNNEL, "tunnel %s: signalling LSP %u (%s)",
		   tunnel->config.name, attempt->lsp_id, tunnel->trigger);
	rsvp_timer_start(rsvp, &attempt->timer, setup_timed_out,
			 (uint64_t)rsvp->tunnels->settings.setup_timeout * 1000);
	signal_lsp(rsvp, attempt);
}

void tunnel_abandon_pending(struct rsvp *rsvp, struct tunnel *tunnel)
{
	struct attempt *pending = tunnel->pending;

	tunnel->pending = NULL;
	attempt_delete(rsvp, pending);
}

void tunnel_tear_down(struct rsvp *rsvp, struct tunnel *tunnel, const char *reason)
{
	struct attempt *attempt;

	tunnel_set_reason(tunnel, reason);
	rsvp_timer_stop(rsvp, &tunnel->retry_timer);
	tunnel->pending = NULL;
	tunnel->deferred_wants = 0;
	if (tunnel->active)
		set_active(rsvp, tunnel, NULL);
	while ((attempt = attempts_first(&tunnel->attempts)))
		attempt_delete(rsvp, attempt);
}
