// SPDX-License-Identifier: GPL-2.0-or-later
/* When tunnels are evaluated: one to a step of a job, so that any number leaves us responsive. */
#include <zebra.h>

#include "rsvpd/tunnel/head.h"

/* The IGP sends one event as a burst of messages. */
#define CHECK_DELAY_MS 100

DECLARE_DLIST(tunnel_queue, struct tunnel, queue_item);

void tunnel_queue_setup(struct rsvp *rsvp)
{
	tunnel_queue_init(&rsvp->tunnels->queue);
}

void tunnel_queue_stop(struct rsvp *rsvp)
{
	struct tunnels *tunnels = rsvp->tunnels;

	rsvp_job_stop(rsvp, &tunnels->worker);
	rsvp_job_stop(rsvp, &tunnels->sweep.job);
	rsvp_timer_stop(rsvp, &tunnels->check_timer);
	rsvp_timer_stop(rsvp, &tunnels->reoptimize_timer);
}

void tunnel_dequeue(struct rsvp *rsvp, struct tunnel *tunnel)
{
	if (tunnel->wants)
		tunnel_queue_del(&rsvp->tunnels->queue, tunnel);
	tunnel->wants = 0;
}

static void evaluate_next(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct tunnel *tunnel = tunnel_queue_first(&rsvp->tunnels->queue);
	unsigned int wants;

	if (!tunnel)
		return;
	wants = tunnel->wants;
	tunnel_dequeue(rsvp, tunnel);
	if (tunnel_queue_count(&rsvp->tunnels->queue))
		rsvp_job_start(rsvp, job, evaluate_next);
	tunnel_evaluate(rsvp, tunnel, wants);
}

void tunnel_want(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int wants, const char *trigger)
{
	struct tunnel_queue_head *queue = &rsvp->tunnels->queue;

	/* A bypass serves many LSPs, so it does not wait behind them. */
	if (!tunnel->wants && tunnel->config.kind == TUNNEL_REGULAR)
		tunnel_queue_add_tail(queue, tunnel);
	else if (!tunnel->wants)
		tunnel_queue_add_head(queue, tunnel);
	tunnel->wants |= wants;
	if (trigger)
		tunnel->trigger = trigger;
	rsvp_job_start(rsvp, &rsvp->tunnels->worker, evaluate_next);
}

static void sweep_step(struct rsvp *rsvp, struct rsvp_job *job);

static void sweep_begin(struct rsvp *rsvp)
{
	struct tunnel_sweep *sweep = &rsvp->tunnels->sweep;

	sweep->wants = sweep->next_wants;
	sweep->trigger = sweep->next_trigger;
	sweep->next_wants = 0;
	sweep->next_trigger = NULL;
	sweep->tree = 0;
	sweep->after[0] = '\0';
	if (sweep->wants)
		rsvp_job_start(rsvp, &sweep->job, sweep_step);
}

static void sweep_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct tunnel_sweep *sweep = &rsvp->tunnels->sweep;
	struct tunnel *tunnel = tunnel_next_in_tree(rsvp, sweep->tree, sweep->after);

	if (tunnel) {
		strlcpy(sweep->after, tunnel->config.name, sizeof(sweep->after));
		tunnel_want(rsvp, tunnel, sweep->wants, sweep->trigger);
	} else if (++sweep->tree < TUNNEL_TREES) {
		sweep->after[0] = '\0';
	} else {
		sweep_begin(rsvp);
		return;
	}
	rsvp_job_start(rsvp, job, sweep_step);
}

static void want_all(struct rsvp *rsvp, unsigned int wants, const char *trigger)
{
	struct tunnel_sweep *sweep = &rsvp->tunnels->sweep;

	sweep->next_wants |= wants;
	if (trigger)
		sweep->next_trigger = trigger;
	if (!rsvp_job_running(&sweep->job))
		sweep_begin(rsvp);
}

static bool any_tunnel(struct rsvp *rsvp)
{
	for (unsigned int tree = 0; tree < TUNNEL_TREES; tree++)
		if (tunnel_next_in_tree(rsvp, tree, ""))
			return true;
	return false;
}

static void check_all(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	want_all(rsvp, WANT_CHECK, NULL);
}

void tunnels_check_soon(struct rsvp *rsvp)
{
	struct rsvp_timer *timer = &rsvp->tunnels->check_timer;

	if (!rsvp_timer_running(timer) && any_tunnel(rsvp))
		rsvp_timer_start(rsvp, timer, check_all, CHECK_DELAY_MS);
}

static void reoptimize_all(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	want_all(rsvp, WANT_BETTER, "timer");
	tunnels_arm_reoptimization(rsvp);
}

void tunnels_arm_reoptimization(struct rsvp *rsvp)
{
	struct tunnels *tunnels = rsvp->tunnels;
	uint64_t interval = tunnels->settings.reoptimize_interval;

	if (interval && !rsvp_timer_running(&tunnels->reoptimize_timer) && any_tunnel(rsvp))
		rsvp_timer_start(rsvp, &tunnels->reoptimize_timer, reoptimize_all, interval * 1000);
}

static void command(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int wants)
{
	wants |= WANT_RETRY | WANT_AFRESH;
	avoidances_clear(&rsvp->tunnels->full_links);
	if (tunnel)
		tunnel_want(rsvp, tunnel, wants, "command");
	else
		want_all(rsvp, wants, "command");
}

void tunnel_reoptimize(struct rsvp *rsvp, struct tunnel *tunnel)
{
	command(rsvp, tunnel, WANT_BETTER);
}

void tunnel_resignal(struct rsvp *rsvp, struct tunnel *tunnel)
{
	command(rsvp, tunnel, WANT_RESIGNAL);
}

void tunnel_clear(struct rsvp *rsvp, struct tunnel *tunnel)
{
	command(rsvp, tunnel, WANT_CLEAR);
}
