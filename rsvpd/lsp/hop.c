// SPDX-License-Identifier: GPL-2.0-or-later
/* The hops of an LSP. */

#include <zebra.h>

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/lsp/sharing.h"

DEFINE_MTYPE_STATIC(RSVPD, PHOP, "RSVP previous hop");
DEFINE_MTYPE_STATIC(RSVPD, BACKUP, "RSVP backup hop");

const struct lsp_phop *lsp_live_own_phop(const struct lsp *lsp)
{
	const struct lsp_phop *own = lsp->phops;

	while (own && (own->backup || own->lost))
		own = own->next;
	return own;
}

void lsp_follow_own_path(struct lsp *lsp)
{
	const struct lsp_phop *own = lsp_live_own_phop(lsp);

	if (!own || own->path == lsp->path)
		return;
	path_contents_release(&lsp->path);
	lsp->path = path_contents_hold(own->path);
}

bool lsp_phops_full(const struct lsp *lsp)
{
	size_t count = 0;

	for (const struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
		count++;
	return count >= LSP_MAX_PHOPS;
}

struct lsp_phop *lsp_phop_open(struct rsvp *rsvp, struct lsp *lsp, struct rsvp_neighbor *neighbor,
			       const struct ipaddr *sender, struct path_contents *path,
			       bool summary)
{
	struct lsp_phop *phop = XCALLOC(MTYPE_PHOP, sizeof(*phop));
	struct lsp_phop **place = &lsp->phops;

	phop->lsp = lsp;
	phop->peer = lsp_peer_get(rsvp, neighbor);
	phop->path = path;
	phop->path_state.type = RSVP_MSG_PATH;
	phop->resv_state.type = RSVP_MSG_RESV;
	phop->sender = *sender;
	phop->losses_seen = neighbor->losses;
	phop->recoveries_seen = neighbor->recoveries;
	phop->backup = !neighbor->interface || !ipaddr_is_same(sender, &lsp->sender.addr);
	phop->summary = summary;
	phop->returned = !phop->backup && lsp->phops && lsp->phops->summary;
	lsp_phops_add_tail(&phop->peer->phops, phop);

	while (!summary && *place && ((*place)->summary || !(*place)->backup))
		place = &(*place)->next;
	phop->next = *place;
	*place = phop;
	lsp_follow_own_path(lsp);
	return phop;
}

void lsp_phop_close(struct rsvp *rsvp, struct lsp_phop *phop)
{
	struct lsp_phop **place = &phop->lsp->phops;

	while (*place != phop)
		place = &(*place)->next;
	*place = phop->next;
	lsp_follow_own_path(phop->lsp);

	held_state_forget(rsvp, &phop->path_state);
	lsp_resv_stop(rsvp, phop);
	path_contents_release(&phop->path);
	lsp_phops_del(&phop->peer->phops, phop);
	lsp_peer_release(rsvp, phop->peer);
	XFREE(MTYPE_PHOP, phop);
}

void lsp_close_lost_phops(struct rsvp *rsvp, struct lsp *lsp)
{
	struct lsp_phop *next;

	for (struct lsp_phop *phop = lsp->phops; phop; phop = next) {
		next = phop->next;
		if (phop->lost)
			lsp_phop_close(rsvp, phop);
	}
}

struct lsp_phop *lsp_phop_find(const struct lsp *lsp, const struct rsvp_neighbor *neighbor,
			       const struct ipaddr *sender)
{
	struct lsp_phop *phop = lsp->phops;

	while (phop && !(phop->peer->neighbor == neighbor && ipaddr_is_same(&phop->sender, sender)))
		phop = phop->next;
	return phop;
}

struct lsp_phop *lsp_backup_phop_find(struct rsvp *rsvp, const struct lsp *lsp,
				      const struct rsvp_neighbor *plr, const struct ipaddr *sender)
{
	struct lsp_phop *phop = lsp->phops;

	if (ipaddr_is_same(sender, &lsp->sender.addr))
		return NULL;
	while (phop && !(ipaddr_is_same(&phop->sender, sender) &&
			 lsp_same_router(rsvp, lsp_phop_neighbor(phop), plr)))
		phop = phop->next;
	return phop;
}

void lsp_close_replaced_backups(struct rsvp *rsvp, const struct lsp_phop *newest)
{
	struct lsp_phop *next;

	for (struct lsp_phop *phop = newest->lsp->phops; phop; phop = next) {
		next = phop->next;
		if (phop != newest && phop->backup &&
		    ipaddr_is_same(&phop->sender, &newest->sender) &&
		    lsp_same_router(rsvp, lsp_phop_neighbor(phop), lsp_phop_neighbor(newest)))
			lsp_phop_close(rsvp, phop);
	}
}

void lsp_nhop_open(struct rsvp *rsvp, struct lsp *lsp, struct lsp_nhop *nhop,
		   struct rsvp_neighbor *neighbor)
{
	*nhop = (struct lsp_nhop){
		.lsp = lsp,
		.peer = lsp_peer_get(rsvp, neighbor),
		.path_state.type = RSVP_MSG_PATH,
		.resv_state.type = RSVP_MSG_RESV,
		.losses_seen = neighbor->losses,
		.recoveries_seen = neighbor->recoveries,
	};
	lsp_nhops_add_tail(&nhop->peer->nhops, nhop);
}

/* Call it after the held state has changed its neighbour from `before`. */
static void move_hold(struct rsvp *rsvp, struct lsp_nhop *nhop, struct rsvp_neighbor *before)
{
	if (nhop->resv_state.neighbor == before)
		return;
	if (nhop->resv_state.neighbor)
		rsvp_neighbor_hold(nhop->resv_state.neighbor);
	if (before)
		rsvp_neighbor_release(rsvp, before);
}

void lsp_nhop_accept(struct rsvp *rsvp, struct lsp_nhop *nhop, const struct rsvp_rx *rx)
{
	struct rsvp_neighbor *before = nhop->resv_state.neighbor;

	held_state_accept(rsvp, &nhop->resv_state, rx);
	move_hold(rsvp, nhop, before);
}

void lsp_nhop_adopt(struct rsvp *rsvp, struct lsp_nhop *nhop, uint32_t refresh_ms,
		    const struct rsvp_message_id *message_id)
{
	struct rsvp_neighbor *before = nhop->resv_state.neighbor;

	held_state_adopt(rsvp, &nhop->resv_state, nhop->peer->neighbor, refresh_ms, message_id);
	move_hold(rsvp, nhop, before);
}

void lsp_nhop_abandon(struct rsvp *rsvp, struct lsp_nhop *nhop)
{
	nhop->lost = true;
	nhop->restarting = false;
	sent_state_stop(rsvp, &nhop->path_state);
	held_state_clear(rsvp, &nhop->resv_state, NULL);
}

void lsp_nhop_resume(struct rsvp *rsvp, struct lsp_nhop *nhop)
{
	if (nhop->ignored_resv)
		held_state_request(rsvp, &nhop->resv_state, RSVP_NEVER);
	nhop->lost = nhop->ignored_resv = false;
}

void lsp_nhop_close(struct rsvp *rsvp, struct lsp_nhop *nhop)
{
	struct rsvp_neighbor *replier = nhop->resv_state.neighbor;

	if (!nhop->peer)
		return;
	sent_state_stop(rsvp, &nhop->path_state);
	held_state_forget(rsvp, &nhop->resv_state);
	move_hold(rsvp, nhop, replier);
	resv_contents_release(&nhop->resv);
	lsp_nhops_del(&nhop->peer->nhops, nhop);
	lsp_peer_release(rsvp, nhop->peer);
	nhop->peer = NULL;
}

void lsp_backup_open(struct rsvp *rsvp, struct lsp *lsp, struct rsvp_neighbor *neighbor,
		     const struct ipaddr *sender, const struct recorded_hop *merge_point)
{
	struct lsp_backup *backup = XCALLOC(MTYPE_BACKUP, sizeof(*backup));

	lsp_nhop_open(rsvp, lsp, &backup->hop, neighbor);
	backup->hop.resv = lsp->nhop.resv;
	lsp->nhop.resv = NULL;
	backup->sender = *sender;
	backup->merge_point = *merge_point;
	backup->merge_point.record = RSVP_BYTES(NULL, 0);
	backup->inherited = backup->hop.resv;
	if (merge_point->record.len)
		backup->bypassed_bytes =
			merge_point->record.data - resv_part(backup->hop.resv, RESV_RRO).data;
	lsp->backup = backup;
}

void lsp_backup_close(struct rsvp *rsvp, struct lsp *lsp)
{
	if (!lsp->backup)
		return;
	lsp_nhop_close(rsvp, &lsp->backup->hop);
	XFREE(MTYPE_BACKUP, lsp->backup);
}

struct rsvp_sender lsp_phop_sender(const struct lsp_phop *phop)
{
	return (struct rsvp_sender){ .addr = phop->sender, .lsp_id = phop->lsp->sender.lsp_id };
}

struct rsvp_sender lsp_nhop_sender(const struct lsp_nhop *nhop)
{
	struct rsvp_sender sender = nhop->lsp->sender;

	if (lsp_nhop_is_backup(nhop))
		sender.addr = nhop->lsp->backup->sender;
	return sender;
}
