// SPDX-License-Identifier: GPL-2.0-or-later
/* Processing a Path: a new LSP, a change to one, or a backup to merge (RFC 4090 7). */

#include <zebra.h>

#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/downstream.h"
#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/recollection.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/review.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/teardown.h"

/* The routing table answers the first question about an address a moment later. */
#define ROUTE_LOOKUP_MS 200

#define EVERYTHING \
	(LSP_CHANGE_UPSTREAM | LSP_CHANGE_DOWNSTREAM | LSP_CHANGE_PATH | LSP_CHANGE_FORWARDING)

static bool refuse_limit(struct lsp_refusal *refusal, uint32_t limit, const char *what)
{
	return lsp_refuse(refusal, RSVP_ERR_POLICY, RSVP_POLICY_REJECTED,
			  "the limit of %u %s is reached", limit, what);
}

/* Gives the hops beyond this router. */
static bool check_routes(struct rsvp *rsvp, const struct path_contents *path,
			 struct rsvp_bytes *route, struct lsp_refusal *refusal)
{
	const struct rsvp_limits *limits = &rsvp->config.limits;
	struct rsvp_bytes rro = path_part(path, PATH_RRO);

	if (rsvp_route_count(path_part(path, PATH_ERO)) > limits->ero_length) {
		rsvp_count(rsvp, LIMIT_ROUTE_LENGTH);
		return refuse_limit(refusal, limits->ero_length, "ERO subobjects");
	}
	if (rsvp_route_count(rro) > limits->rro_length) {
		rsvp_count(rsvp, LIMIT_ROUTE_LENGTH);
		return refuse_limit(refusal, limits->rro_length, "RRO subobjects");
	}
	if (lsp_route_loops(rsvp, rro))
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_LOOP,
				  "it has passed this router before");
	return lsp_route_enter(rsvp, path, route, refusal);
}

static bool check_new_lsp(struct rsvp *rsvp, const struct rsvp_rx *rx, enum lsp_role role,
			  struct lsp_refusal *refusal)
{
	const struct rsvp_limits *limits = &rsvp->config.limits;
	const struct lsp_peer *peer = rx->neighbor->owner;
	const struct rsvp_msg *msg = rx->msg;
	const size_t *count = rsvp->lsps->count;

	/* RFC 9705 4.5.3.2 for a backup, RFC 3209 4.2.5 otherwise. */
	if (!rx->neighbor->interface &&
	    ipaddr_is_same(&msg->sender.addr, &msg->session.extended_id))
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_NON_RSVP_ROUTER,
				  "its previous hop is not on %s: a router between lacks RSVP",
				  rx->interface->name);
	if (!rx->neighbor->interface &&
	    (!rsvp_recovering(rsvp) || lsp_find_twins(rsvp, &msg->session, msg->sender.lsp_id))) {
		rsvp_count(rsvp, MERGE_FAILED);
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE,
				  "it is a backup for an LSP that this router does not have");
	}
	if (rsvp->closing)
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_NO_ROUTE,
				  "this router is shutting down");
	if (count[LSP_TRANSIT] + count[LSP_EGRESS] >= limits->lsps) {
		rsvp_count(rsvp, LIMIT_LSPS);
		return refuse_limit(refusal, limits->lsps, "LSPs");
	}
	if (peer && lsp_phops_count(&peer->phops) >= limits->lsps_per_neighbor) {
		rsvp_count(rsvp, LIMIT_NEIGHBOR_LSPS);
		return refuse_limit(refusal, limits->lsps_per_neighbor, "LSPs of a neighbor");
	}
	if (role == LSP_EGRESS && msg->l3pid != RSVP_L3PID_IPV4 && msg->l3pid != RSVP_L3PID_IPV6 &&
	    msg->l3pid != RSVP_L3PID_MPLS)
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_UNSUPPORTED_L3PID,
				  "protocol 0x%04x cannot be received", msg->l3pid);
	return true;
}

static void accept_path(struct rsvp *rsvp, struct lsp_phop *phop, const struct rsvp_rx *rx)
{
	held_state_accept(rsvp, &phop->path_state, rx);
	phop->lih = rx->msg->hop.lih;
	phop->lost = false;
	phop->retained = false;
	phop->withdrawn = false;
	phop->restarting = false;
	phop->missed_resv = false;
}

static struct lsp_phop *add_phop(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_rx *rx,
				 struct path_contents *path)
{
	struct lsp_phop *phop = lsp_phop_open(rsvp, lsp, rx->neighbor, &rx->msg->sender.addr,
					      path_contents_hold(path), false);

	accept_path(rsvp, phop, rx);
	lsp_learn_phop(rsvp, phop);
	return phop;
}

static struct rsvp_bytes route_of(struct rsvp *rsvp, const struct path_contents *path)
{
	return lsp_route_beyond(rsvp, path_part(path, PATH_ERO));
}

static void connect_late(struct rsvp *rsvp, struct rsvp_timer *timer);

/* False if it has no next hop, and none to wait for. */
static bool connect_new(struct rsvp *rsvp, struct lsp *lsp, struct lsp_refusal *refusal)
{
	struct rsvp_bytes route = route_of(rsvp, lsp->path);
	bool has_waited = lsp->awaiting_route;

	lsp->awaiting_route = false;
	if (lsp_connect(rsvp, lsp, lsp->path, route, refusal))
		return true;
	if (refusal->route_unknown && !has_waited) {
		lsp->awaiting_route = true;
		rsvp_timer_start(rsvp, &lsp->timer, connect_late, ROUTE_LOOKUP_MS);
		return true;
	}
	return lsp->recovered && refusal->error.code == RSVP_ERR_ROUTING &&
	       lsp_await_repair(rsvp, lsp, route);
}

/* A backup shows that the LSP asks for protection, and the next hop may have told us the rest. */
static void restore_own_path(struct rsvp *rsvp, struct lsp *lsp)
{
	const struct lsp_recollection *recollection = lsp_recollection_of(rsvp, lsp);
	struct path_contents *path;
	struct rsvp_msg msg = {};

	path_contents_fill(lsp->path ? lsp->path : lsp->phops->path, &msg);
	msg.has |= RSVP_HAS_SESSION_ATTRIBUTE;
	msg.attribute.flags |= RSVP_ATTR_LOCAL_PROTECTION;
	if (recollection && !IS_IPADDR_NONE(&recollection->sender)) {
		struct rsvp_sender sender = { recollection->sender, lsp->sender.lsp_id };

		if (!lsp_find(rsvp, &lsp->session->key, &sender))
			lsp->sender = sender;
		msg.attribute.flags = recollection->attribute_flags;
		msg.has |= recollection->has_fast_reroute ? RSVP_HAS_FAST_REROUTE : 0;
		msg.fast_reroute = recollection->fast_reroute;
	}
	path = path_contents_new(&msg);
	path_contents_release(&lsp->path);
	lsp->path = path;
	lsp_follow_own_path(lsp);
}

static void connect_late(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct lsp *lsp = container_of(timer, struct lsp, timer);
	struct lsp_refusal refusal;
	char name[LSP_TEXT_SIZE];

	if (lsp->awaiting_sender) {
		lsp->awaiting_sender = lsp->awaiting_route = false;
		restore_own_path(rsvp, lsp);
	}
	if (connect_new(rsvp, lsp, &refusal)) {
		lsp_review(rsvp, lsp, EVERYTHING);
		return;
	}
	if (refusal.error.code == RSVP_ERR_ROUTING)
		rsvp_count(rsvp, ROUTING_FAILED);
	rsvp_warn(rsvp, RSVP_WARN_REFUSED, "refused %s: %s", lsp_text(lsp, name, sizeof(name)),
		  refusal.text);
	if (IS_IPADDR_NONE(&refusal.error.node))
		refusal.error.node =
			lsp_neighbor_error(rsvp, lsp_phop_neighbor(lsp->phops), 0, 0).node;
	lsp_fail(rsvp, lsp, &refusal.error, NULL);
}

void lsp_sender_recollected(struct rsvp *rsvp, struct lsp *lsp)
{
	rsvp_timer_start(rsvp, &lsp->timer, connect_late, 0);
}

/* The next hop knows the LSP by its own sender, so its Path waits until we have heard that. */
static void recover_from_backup(struct rsvp *rsvp, struct lsp *lsp)
{
	const struct lsp_recollection *recollection = lsp_recollection_of(rsvp, lsp);
	bool heard = recollection && !IS_IPADDR_NONE(&recollection->sender);

	restore_own_path(rsvp, lsp);
	if (lsp->role != LSP_TRANSIT || heard)
		return;
	lsp->awaiting_sender = lsp->awaiting_route = true;
	rsvp_timer_start(rsvp, &lsp->timer, connect_late, lsp_recovery_path_patience(rsvp));
}

static bool create(struct rsvp *rsvp, const struct rsvp_rx *rx, struct path_contents *path,
		   struct lsp_refusal *refusal)
{
	const struct rsvp_msg *msg = rx->msg;
	enum lsp_role role =
		rsvp_address_is_local(rsvp, &msg->session.endpoint) ? LSP_EGRESS : LSP_TRANSIT;
	struct rsvp_sender sender = msg->sender;
	struct rsvp_bytes route = {};
	struct lsp *lsp;

	if (!check_new_lsp(rsvp, rx, role, refusal) || !check_routes(rsvp, path, &route, refusal))
		return false;

	/* RFC 3209 4.6.1.1: most head ends give their own address there. */
	if (!rx->neighbor->interface && !ipaddr_is_zero(&msg->session.extended_id))
		sender.addr = msg->session.extended_id;
	lsp = lsp_new(rsvp, &msg->session, &sender, role);
	if (add_phop(rsvp, lsp, rx, path)->backup)
		recover_from_backup(rsvp, lsp);
	if (role == LSP_TRANSIT && rsvp_msg_has(msg, RSVP_HAS_RECOVERY_LABEL))
		lsp_recover_label(rsvp, lsp, msg->recovery_label);
	if (role == LSP_TRANSIT && !lsp->awaiting_sender && !connect_new(rsvp, lsp, refusal)) {
		lsp_free(rsvp, lsp);
		return false;
	}
	lsp_update(rsvp, lsp, EVERYTHING);
	return true;
}

static bool is_own_path(const struct lsp *lsp, const struct rsvp_rx *rx)
{
	return rx->neighbor->interface && ipaddr_is_same(&rx->msg->sender.addr, &lsp->sender.addr);
}

/* RFC 4090 6.4.4: a PLR does not know how the router that it bypasses has filled in a loose hop. */
static bool backup_may_follow(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_bytes route)
{
	struct rsvp_bytes own = route_of(rsvp, lsp->path);
	struct rsvp_subobject hop, own_hop;

	return !rsvp_ero_next(&route, &hop) || hop.loose ||
	       (rsvp_ero_next(&own, &own_hop) && rsvp_bytes_same(hop.raw, own_hop.raw));
}

/* RFC 4090 7.1.1: Paths merge only if they go on the same way. */
static bool check_merge(struct rsvp *rsvp, const struct lsp *lsp, const struct path_contents *path,
			struct rsvp_bytes route, struct lsp_refusal *refusal)
{
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(&lsp->nhop);
	struct lsp_next_hop next;

	if (lsp->role == LSP_EGRESS || rsvp_bytes_same(route, route_of(rsvp, lsp->path)))
		return true;
	if (neighbor && lsp_route_select(rsvp, &lsp->session->key, path, route, &next, refusal) &&
	    next.interface == neighbor->interface && ipaddr_is_same(&next.addr, &neighbor->addr))
		return true;
	return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_ERO,
			  "the LSP is here already, and goes on another way");
}

/* A second Path of the LSP's own takes over when the first goes, with no new admission. */
static bool check_heir(const struct lsp *lsp, const struct rsvp_rx *rx, struct lsp_refusal *refusal)
{
	if (lsp->role == LSP_EGRESS || rsvp_rate_to_bps(rx->msg->tspec.rate) <= lsp_bandwidth(lsp))
		return true;
	return lsp_refuse(refusal, RSVP_ERR_ADMISSION, RSVP_ADMISSION_BANDWIDTH,
			  "the LSP is here already, with less bandwidth");
}

static bool admission_differs(const struct path_contents *a, const struct path_contents *b)
{
	return rsvp_rate_to_bps(a->tspec.rate) != rsvp_rate_to_bps(b->tspec.rate) ||
	       a->attribute.hold_priority != b->attribute.hold_priority ||
	       a->attribute.flags != b->attribute.flags;
}

/* The LSP's own Path asks for something else. Returns enum lsp_change, or -1 for a refusal. */
static int follow(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
		  struct rsvp_bytes route, struct lsp_refusal *refusal)
{
	if (lsp->role == LSP_EGRESS)
		return LSP_CHANGE_FORWARDING;
	if (lsp->nhop.peer && !rsvp_bytes_same(route, route_of(rsvp, lsp->path)))
		return lsp_connect(rsvp, lsp, path, route, refusal) ? EVERYTHING : -1;
	if (admission_differs(path, lsp->path) && !lsp_readmit(rsvp, lsp, path, refusal))
		return -1;
	return 0;
}

/* With no Path of its own left, the head end's changes to the LSP come by the backup. */
static bool follow_backup(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *backup,
			  struct lsp_refusal *refusal)
{
	struct path_contents *path;
	struct rsvp_msg msg = {};

	if (lsp_live_own_phop(lsp))
		return true;
	path_contents_fill(lsp->path, &msg);
	msg.tspec = backup->tspec;
	msg.pass_on = path_part(backup, PATH_PASS_ON);
	if (backup->has & RSVP_HAS_SESSION_ATTRIBUTE) {
		msg.attribute.setup_priority = backup->attribute.setup_priority;
		msg.attribute.hold_priority = backup->attribute.hold_priority;
	}
	msg.hop.if_id = path_if_id(lsp->path);
	if (path_contents_match(lsp->path, &msg))
		return true;

	path = path_contents_new(&msg);
	if (admission_differs(path, lsp->path) && !lsp_readmit(rsvp, lsp, path, refusal)) {
		path_contents_release(&path);
		return false;
	}
	path_contents_release(&lsp->path);
	lsp->path = path;
	return true;
}

/* Whether the Path is the one that says what the LSP is, as opposed to one that is merged into it. */
static bool leads(const struct lsp *lsp, const struct lsp_phop *phop, const struct rsvp_rx *rx)
{
	const struct lsp_phop *own = lsp->phops;

	if (!is_own_path(lsp, rx))
		return false;
	while (own && (own->backup || (own->lost && own != phop)))
		own = own->next;
	return !own || own == phop;
}

/* For a Path that does not lead. */
static bool merge_path(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_rx *rx,
		       const struct path_contents *path, struct rsvp_bytes route,
		       struct lsp_refusal *refusal)
{
	if (is_own_path(lsp, rx))
		return check_merge(rsvp, lsp, path, route, refusal) && check_heir(lsp, rx, refusal);
	if (!backup_may_follow(rsvp, lsp, route) && !check_merge(rsvp, lsp, path, route, refusal))
		return false;
	return follow_backup(rsvp, lsp, path, refusal);
}

/* `phop` is NULL if the Path is from a new previous hop. */
static bool modify(struct rsvp *rsvp, struct lsp *lsp, struct lsp_phop *phop,
		   const struct rsvp_rx *rx, struct path_contents *path,
		   struct lsp_refusal *refusal)
{
	struct lsp_snapshot path_before, resv_before;
	struct rsvp_bytes route = {};
	int changes = 0;

	if (!phop && lsp_phops_full(lsp)) {
		rsvp_count(rsvp, LIMIT_MERGED_PATHS);
		return refuse_limit(refusal, LSP_MAX_PHOPS, "merged Paths");
	}
	if (!phop && !is_own_path(lsp, rx) && !lsp_can_be_repaired_by(rsvp, lsp, rx))
		return lsp_refuse(refusal, RSVP_ERR_POLICY, RSVP_POLICY_REJECTED,
				  "it is a backup from a router that is not upstream on the LSP");
	if (!check_routes(rsvp, path, &route, refusal))
		return false;
	lsp_snapshot(rsvp, lsp, RSVP_MSG_PATH, &path_before);
	if (leads(lsp, phop, rx))
		changes = follow(rsvp, lsp, path, route, refusal);
	else if (!merge_path(rsvp, lsp, rx, path, route, refusal))
		changes = -1;
	if (changes < 0)
		return false;

	if (phop) {
		lsp_snapshot(rsvp, lsp, RSVP_MSG_RESV, &resv_before);
		path_contents_release(&phop->path);
		phop->path = path_contents_hold(path);
		phop->summary = false;
		accept_path(rsvp, phop, rx);
		lsp_follow_own_path(lsp);
		lsp_learn_phop(rsvp, phop);
		if (lsp_snapshot_outdated(rsvp, lsp, RSVP_MSG_RESV, &resv_before))
			changes |= LSP_CHANGE_RESV;
	} else if (!is_own_path(lsp, rx)) {
		lsp_close_replaced_backups(rsvp, add_phop(rsvp, lsp, rx, path));
		rsvp_count(rsvp, MERGED);
		lsp_record(rsvp, lsp, LSP_EVENT_MERGED);
	} else {
		add_phop(rsvp, lsp, rx, path);
	}
	lsp_close_lost_phops(rsvp, lsp);

	if (lsp_snapshot_outdated(rsvp, lsp, RSVP_MSG_PATH, &path_before))
		changes |= LSP_CHANGE_PATH;
	lsp_update(rsvp, lsp, changes | LSP_CHANGE_UPSTREAM);
	return true;
}

/* Nothing in it is new, unless it is R, or that the hop is back. */
static void refresh(struct rsvp *rsvp, struct lsp_phop *phop, const struct rsvp_rx *rx,
		    enum held_order order)
{
	bool same_interval = rx->msg->refresh_ms == phop->path_state.refresh_ms;
	bool is_trigger = order == HELD_NEWER && rsvp_msg_has(rx->msg, RSVP_HAS_MESSAGE_ID);
	unsigned int changes = phop->withdrawn ? LSP_CHANGE_PATH : 0;

	if (phop->lost || phop->restarting || !same_interval)
		changes |= LSP_CHANGE_UPSTREAM;
	/* A hop that repeats itself under a new identifier has started over, and lacks our Resv. */
	if ((is_trigger && same_interval) || phop->lih != rx->msg->hop.lih)
		changes |= LSP_CHANGE_RESV;
	accept_path(rsvp, phop, rx);
	if (changes)
		lsp_update(rsvp, phop->lsp, changes);
}

/* RFC 4090 6.1.1: a backup differs from its LSP in the sender's address alone. */
static struct lsp *lsp_to_merge_into(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	const struct rsvp_msg *msg = rx->msg;
	struct lsp *lsp = lsp_find(rsvp, &msg->session, &msg->sender), *best = NULL;
	int best_score = -1;
	bool asks_protection = rsvp_msg_has(msg, RSVP_HAS_SESSION_ATTRIBUTE) &&
			       (msg->attribute.flags & RSVP_ATTR_LOCAL_PROTECTION);

	if (lsp)
		return lsp;
	for (lsp = lsp_find_twins(rsvp, &msg->session, msg->sender.lsp_id); lsp; lsp = lsp->twin)
		if (lsp_backup_phop_find(rsvp, lsp, rx->neighbor, &msg->sender.addr))
			return lsp;
	/* Without an extended tunnel ID, two head ends may well use the same numbers. */
	if (rx->neighbor->interface &&
	    (asks_protection || ipaddr_is_zero(&msg->session.extended_id)))
		return NULL;
	for (lsp = lsp_find_twins(rsvp, &msg->session, msg->sender.lsp_id); lsp; lsp = lsp->twin) {
		int score;

		if (lsp->role == LSP_INGRESS || !lsp_wants_protection(lsp))
			continue;
		if (!best && !lsp->twin)
			return lsp;
		score = 2 * lsp_can_be_repaired_by(rsvp, lsp, rx) + !lsp_has_live_phop(lsp);
		if (score > best_score) {
			best = lsp;
			best_score = score;
		}
	}
	return best;
}

static bool process(struct rsvp *rsvp, const struct rsvp_rx *rx, struct lsp_phop *phop,
		    struct path_contents *path, struct lsp_refusal *refusal)
{
	struct lsp *lsp = phop ? phop->lsp : lsp_to_merge_into(rsvp, rx);

	if (!lsp)
		return create(rsvp, rx, path, refusal);
	if (lsp->role == LSP_INGRESS)
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_LOOP,
				  "it starts at this router");
	if (modify(rsvp, lsp, phop, rx, path, refusal))
		return true;
	if (phop)
		held_state_accept(rsvp, &phop->path_state, rx);
	else if (!rx->neighbor->interface)
		rsvp_count(rsvp, MERGE_FAILED);
	return false;
}

void lsp_receive_path(struct rsvp *rsvp, const struct rsvp_rx *rx)
{
	enum held_order order = HELD_NEWER;
	struct lsp_refusal refusal;
	struct path_contents *path;
	struct lsp_phop *phop;
	bool known;

	phop = lsp_phop_of(rsvp, rx, &rx->msg->sender, &known);
	if (phop)
		order = held_state_order(rsvp, &phop->path_state, rx);
	if (order == HELD_OLDER)
		return;
	if (phop &&
	    (order == HELD_SAME || (!phop->summary && path_contents_match(phop->path, rx->msg)))) {
		refresh(rsvp, phop, rx, order);
		return;
	}

	path = path_contents_new(rx->msg);
	if (!process(rsvp, rx, phop, path, &refusal)) {
		/* A change that is refused leaves the LSP as it was (RFC 2205 2.5). */
		if (!phop)
			refusal.error.flags |= RSVP_ERROR_PATH_STATE_REMOVED;
		lsp_refuse_path(rsvp, rx, &refusal);
	}
	path_contents_release(&path);
}
