// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A RecoveryPath may come before the configuration that it belongs to, so it is kept under its
 * session name and destination until a tunnel asks for it, or the recovery period ends.
 */
#include <zebra.h>

#include "rsvpd/lsp/recollection.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/tunnel/identifiers.h"
#include "rsvpd/tunnel/path.h"
#include "rsvpd/tunnel/recovery.h"
#include "rsvpd/tunnel/topology.h"

DEFINE_MTYPE_STATIC(RSVPD, RECOVERY, "RSVP recovered tunnel");

PREDECL_RBTREE_UNIQ(old_lsps);

struct old_lsp {
	struct old_lsps_item item;
	char name[TUNNEL_NAME_SIZE];
	struct signalled signalled;
	uint16_t lsp_id;
	bool repaired; /* only its backup was heard of, so the hops begin at the merge point */
	size_t hop_count;
	struct tunnel_hop hops[];
};

static int old_lsp_cmp(const struct old_lsp *a, const struct old_lsp *b)
{
	return strcmp(a->name, b->name)
		       ?: ipaddr_cmp(&a->signalled.session.endpoint,
				     &b->signalled.session.endpoint);
}

DECLARE_RBTREE_UNIQ(old_lsps, struct old_lsp, item, old_lsp_cmp);

struct recovery {
	struct old_lsps_head old_lsps;
	struct rsvp_timer end;
};

void recovery_free(struct rsvp *rsvp)
{
	struct recovery *recovery = rsvp->tunnels->recovery;
	struct old_lsp *old;

	if (!recovery)
		return;
	while ((old = old_lsps_pop(&recovery->old_lsps)))
		XFREE(MTYPE_RECOVERY, old);
	rsvp_timer_stop(rsvp, &recovery->end);
	XFREE(MTYPE_RECOVERY, rsvp->tunnels->recovery);
}

static void period_over(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	recovery_free(rsvp);
}

static struct recovery *recovery_get(struct rsvp *rsvp)
{
	struct recovery *recovery = rsvp->tunnels->recovery;

	if (!recovery) {
		recovery = rsvp->tunnels->recovery = XCALLOC(MTYPE_RECOVERY, sizeof(*recovery));
		old_lsps_init(&recovery->old_lsps);
		rsvp_timer_start(rsvp, &recovery->end, period_over,
				 rsvp->recovery_until - rsvp->now);
	}
	return recovery;
}

void recovery_receive(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	const struct rsvp_msg *msg = rx->msg;
	struct tunnel_hop hops[TUNNEL_MAX_HOPS];
	size_t hop_count = hops_from_ero(msg->ero, hops);
	struct old_lsps_head *old_lsps;
	struct old_lsp *old;

	if (!rsvp_recovering(rsvp) || !hop_count || !msg->sender.lsp_id || !msg->name.len ||
	    msg->name.len >= TUNNEL_NAME_SIZE || msg->attribute.setup_priority >= RSVP_PRIORITIES ||
	    msg->attribute.hold_priority >= RSVP_PRIORITIES)
		return;
	old_lsps = &recovery_get(rsvp)->old_lsps;
	if (old_lsps_count(old_lsps) >= rsvp->config.limits.lsps)
		return;

	old = XCALLOC(MTYPE_RECOVERY, sizeof(*old) + hop_count * sizeof(*hops));
	memcpy(old->name, msg->name.data, msg->name.len);
	old->signalled = (struct signalled){ msg->session, rsvp_rate_to_bps(msg->tspec.rate),
					     msg->attribute, msg->fast_reroute.affinities };
	old->repaired = lsp_recollects_backup(rsvp, msg);
	old->lsp_id = msg->sender.lsp_id;
	old->hop_count = hop_count;
	memcpy(old->hops, hops, hop_count * sizeof(*hops));

	for (unsigned int kind = 0; kind < TUNNEL_DORMANT; kind++) {
		struct tunnel *tunnel = tunnel_in_tree(rsvp, kind, old->name);

		if (tunnel && !tunnel->active && !tunnel->pending)
			tunnel_want(rsvp, tunnel, WANT_PROCEED, "restart");
	}
	/* Of two that were changing places, the neighbour drops the one that we leave. */
	if (old_lsps_add(old_lsps, old))
		XFREE(MTYPE_RECOVERY, old);
}

/* The option that most likely gave these hops; option_count if the configuration has none. */
static size_t option_of(struct rsvp *rsvp, const struct tunnel_config *config,
			const struct old_lsp *old)
{
	size_t open = config->option_count;

	for (size_t i = 0; i < config->option_count; i++) {
		const char *name = path_option_name(config, i);
		const struct explicit_path *path = name ? explicit_path_find(rsvp, name) : NULL;
		bool leaves_room = !name || (path && path->hop_count < old->hop_count);

		if (path &&
		    tunnel_hops_same(path->hops, path->hop_count, old->hops, old->hop_count))
			return i;
		for (size_t hop = 0; path && hop < path->hop_count; hop++)
			leaves_room |= path->hops[hop].loose;
		if (leaves_room)
			open = MIN(open, i);
	}
	return open;
}

/* The explicit path that a backup with these hops was made from (RFC 4090 6.4.4). */
static bool find_repaired_path(struct rsvp *rsvp, const struct tunnel_config *config,
			       const struct old_lsp *old, struct tunnel_path *found)
{
	size_t beyond = old->hop_count - 1;

	for (size_t i = 0; i < config->option_count; i++) {
		const char *name = path_option_name(config, i);
		const struct explicit_path *path = name ? explicit_path_find(rsvp, name) : NULL;

		if (!path || path->hop_count <= beyond ||
		    !tunnel_hops_same(path->hops + path->hop_count - beyond, beyond, old->hops + 1,
				      beyond))
			continue;
		found->option = i;
		found->hop_count = path->hop_count;
		memcpy(found->hops, path->hops, path->hop_count * sizeof(*path->hops));
		return true;
	}
	return false;
}

/* False if it is not known which way the LSP went. */
static bool adopt(struct rsvp *rsvp, struct tunnel *tunnel, struct old_lsp *old)
{
	struct tunnel_path path = { .hop_count = old->hop_count,
				    .option = option_of(rsvp, &tunnel->config, old) };
	char reason[TUNNEL_REASON_SIZE];
	struct signalled wanted;
	bool configured;

	memcpy(path.hops, old->hops, old->hop_count * sizeof(*old->hops));
	if (old->repaired) {
		if (!find_repaired_path(rsvp, &tunnel->config, old, &path))
			return false;
		/* RFC 4090 6.4.3: the backup did not ask for protection. */
		tunnel_describe_signalling(rsvp, tunnel, &wanted);
		old->signalled.attribute.flags = wanted.attribute.flags;
		old->signalled.bypass_affinities = wanted.bypass_affinities;
	}
	configured = !path.option || path.option < tunnel->config.option_count;
	if (!configured)
		path.option = 0;
	tunnel_id_release(rsvp, tunnel);
	tunnel_id_assign(rsvp, tunnel, old->signalled.session.tunnel_id, reason);
	rsvp_timer_stop(rsvp, &tunnel->retry_timer);
	tunnel->trigger = "restart";
	attempt_start(rsvp, tunnel, &old->signalled, &path, old->lsp_id);
	if (!tunnel->pending)
		return true;
	rsvp_count(rsvp, RECOVERED);
	/* What was reconfigured meanwhile then changes before break, as at any other time. */
	tunnel->deferred_wants |= WANT_CHECK;
	if (!configured)
		tunnel->pending->troubles |= TROUBLE_OUTDATED;
	return true;
}

bool recovery_resume(struct rsvp *rsvp, struct tunnel *tunnel)
{
	struct old_lsp wanted = { .signalled.session.endpoint = tunnel->config.destination };
	struct old_lsps_head *old_lsps;
	struct old_lsp *old;

	if (!rsvp_recovering(rsvp) || tunnel->active || tunnel->pending || tunnel->recovered)
		return false;
	old_lsps = &recovery_get(rsvp)->old_lsps;
	strlcpy(wanted.name, tunnel->config.name, sizeof(wanted.name));
	old = old_lsps_find(old_lsps, &wanted);
	if (old) {
		bool adopted;

		tunnel->recovered = true;
		old_lsps_del(old_lsps, old);
		adopted = adopt(rsvp, tunnel, old);
		XFREE(MTYPE_RECOVERY, old);
		return adopted;
	}
	if (!lsp_recovery_path_patience(rsvp))
		return false;
	tunnel_set_reason(tunnel, "restarting: waiting to hear of its LSP from the next hop");
	tunnel_retry_after(rsvp, tunnel, lsp_recovery_path_patience(rsvp));
	return true;
}
