// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A short memory of PathTears. A Path that its tear has overtaken finds no state to be ordered
 * against (RFC 2961 4.5). It would set the LSP up again, and with a long refresh for hours.
 */
#include <zebra.h>

#include "lib/jhash.h"

#include "rsvpd/neighbor/private.h"

DEFINE_MTYPE_STATIC(RSVPD, TOMBSTONE, "RSVP recent PathTear");

#define LIFETIME_MS 10000
#define MOST_TOMBSTONES 16384

struct tombstone {
	struct tombstone_index_item index_item;
	struct tombstone_queue_item queue_item;
	uint64_t expires_at;
	uint32_t id;

	/* The key. */
	uint32_t hash;
	uint32_t epoch;
	struct ipaddr neighbor;
	struct rsvp_session session;
	struct rsvp_sender sender;
};

static int tombstone_compare(const struct tombstone *a, const struct tombstone *b)
{
	int order = numcmp(a->epoch, b->epoch);

	order = order ? order : numcmp(a->sender.lsp_id, b->sender.lsp_id);
	order = order ? order : rsvp_session_compare(&a->session, &b->session);
	order = order ? order : ipaddr_cmp(&a->sender.addr, &b->sender.addr);
	return order ? order : ipaddr_cmp(&a->neighbor, &b->neighbor);
}

static uint32_t tombstone_hash(const struct tombstone *tombstone)
{
	return tombstone->hash;
}

DECLARE_HASH(tombstone_index, struct tombstone, index_item, tombstone_compare, tombstone_hash);
DECLARE_DLIST(tombstone_queue, struct tombstone, queue_item);

/* False if the message cannot be ordered, or is not about one sender. */
static bool describe(const struct rsvp_rx *rx, struct tombstone *key)
{
	const struct rsvp_msg *msg = rx->msg;
	uint32_t hash;

	if (!rsvp_msg_has(msg, RSVP_HAS_MESSAGE_ID | RSVP_HAS_SENDER))
		return false;
	hash = jhash_2words(msg->session.tunnel_id, msg->sender.lsp_id,
			    peer_of(rx->neighbor)->address_hash);
	*key = (struct tombstone){
		.id = msg->message_id.id,
		.hash = rsvp_address_hash(&msg->sender.addr,
					  rsvp_address_hash(&msg->session.endpoint, hash)),
		.epoch = msg->message_id.epoch,
		.neighbor = rx->neighbor->addr,
		.session = msg->session,
		.sender = msg->sender,
	};
	return true;
}

static void tombstone_free(struct rsvp_neighbors *table, struct tombstone *tombstone)
{
	tombstone_queue_del(&table->oldest_tombstones, tombstone);
	tombstone_index_del(&table->tombstones, tombstone);
	XFREE(MTYPE_TOMBSTONE, tombstone);
}

static void on_timer(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	struct rsvp_neighbors *table = rsvp->neighbors;
	struct tombstone *oldest = tombstone_queue_first(&table->oldest_tombstones);

	if (oldest && oldest->expires_at <= rsvp->now)
		tombstone_free(table, oldest);
	oldest = tombstone_queue_first(&table->oldest_tombstones);
	if (oldest)
		rsvp_timer_start(rsvp, timer, on_timer,
				 MAX(oldest->expires_at, rsvp->now) - rsvp->now);
}

void tombstone_erect(struct rsvp *rsvp, const struct rsvp_rx *tear)
{
	struct rsvp_neighbors *table = rsvp->neighbors;
	struct tombstone key, *tombstone;

	if (!describe(tear, &key))
		return;
	tombstone = tombstone_index_find(&table->tombstones, &key);
	if (tombstone && !message_id_older(tombstone->id, key.id))
		return;
	if (!tombstone && tombstone_index_count(&table->tombstones) >= MOST_TOMBSTONES)
		tombstone = tombstone_queue_first(&table->oldest_tombstones);
	if (tombstone)
		tombstone_free(table, tombstone);

	tombstone = XMALLOC(MTYPE_TOMBSTONE, sizeof(*tombstone));
	*tombstone = key;
	tombstone->expires_at = rsvp->now + LIFETIME_MS;
	tombstone_index_add(&table->tombstones, tombstone);
	tombstone_queue_add_tail(&table->oldest_tombstones, tombstone);
	if (!rsvp_timer_running(&table->tombstone_timer))
		rsvp_timer_start(rsvp, &table->tombstone_timer, on_timer, LIFETIME_MS);
}

bool tombstone_covers(struct rsvp *rsvp, const struct rsvp_rx *path)
{
	struct tombstone key, *tombstone;

	if (!tombstone_index_count(&rsvp->neighbors->tombstones) || !describe(path, &key))
		return false;
	tombstone = tombstone_index_find(&rsvp->neighbors->tombstones, &key);
	return tombstone && message_id_older(key.id, tombstone->id);
}

void tombstones_init(struct rsvp *rsvp)
{
	tombstone_index_init(&rsvp->neighbors->tombstones);
	tombstone_queue_init(&rsvp->neighbors->oldest_tombstones);
}

void tombstones_fini(struct rsvp *rsvp)
{
	struct rsvp_neighbors *table = rsvp->neighbors;
	struct tombstone *tombstone;

	while ((tombstone = tombstone_queue_first(&table->oldest_tombstones)))
		tombstone_free(table, tombstone);
	rsvp_timer_stop(rsvp, &table->tombstone_timer);
	tombstone_queue_fini(&table->oldest_tombstones);
	tombstone_index_fini(&table->tombstones);
}
