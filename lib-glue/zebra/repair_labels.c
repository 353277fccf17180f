// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Labels that never leave the router. Their entries are ordinary RSVP ones in zebra's table, so
 * they are shown, kept and removed along with rsvpd's; their chunks are the module's own.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "zebra/label_manager.h"
#include "zebra/zebra_dplane.h"
#include "zebra/zebra_router.h"
#include "zebra/zebra_vrf.h"

#include "lib-glue/zebra/repair.h"

#define CHUNK_SIZE 256
/* Tells the label manager that the chunks are not rsvpd's. */
#define CHUNK_SESSION UINT32_MAX

/* Time for BGP to move the routes that resolve over a route which has gone. */
#define LINGER_SECONDS 3

struct lingering {
	mpls_label_t label;
	time_t until;
};

static mpls_label_t *free_labels; /* taken from the end */
static struct lingering *lingering;
static struct event *t_linger;

/* In the kernel when zebra started, in ascending order. Their entries may be in use. */
static mpls_label_t *leftovers;
/* Those among them that lie in our chunks. */
static mpls_label_t *withheld;

static void note_leftover(mpls_label_t label)
{
	darr_push(leftovers, label);
}

static int label_compare(const void *a, const void *b)
{
	return numcmp(*(const mpls_label_t *)a, *(const mpls_label_t *)b);
}

static bool is_leftover(mpls_label_t label)
{
	return leftovers &&
	       bsearch(&label, leftovers, darr_len(leftovers), sizeof(label), label_compare);
}

void inner_labels_init(void)
{
	kernel_walk_labels(note_leftover);
}

static bool take_chunk(void)
{
	const struct label_manager_chunk *chunk = NULL;

	for (uint32_t size = CHUNK_SIZE; size > 0 && !chunk; size /= 4)
		chunk = assign_label_chunk(ZEBRA_ROUTE_RSVP, 0, CHUNK_SESSION, true, size,
					   MPLS_LABEL_BASE_ANY);
	if (!chunk)
		return false;

	for (mpls_label_t label = chunk->end; label >= chunk->start; label--) {
		if (is_leftover(label))
			darr_push(withheld, label);
		else
			darr_push(free_labels, label);
	}
	return true;
}

/*
 * Called before rsvpd takes its own chunks, so that ours fit even a small kernel table. One chunk
 * only, even if all of it is withheld: the next would be one that rsvpd is about to ask back.
 */
void inner_labels_reserve(void)
{
	if (darr_len(free_labels) == 0 && darr_len(withheld) == 0)
		take_chunk();
}

mpls_label_t inner_label_alloc(void)
{
	/* rsvpd sends no entry until it has its chunks back. */
	while (darr_len(free_labels) == 0)
		if (!take_chunk())
			return MPLS_INVALID_LABEL;
	if (*darr_last(free_labels) >= kernel_label_limit())
		return MPLS_INVALID_LABEL;
	return darr_pop(free_labels);
}

void inner_label_set(mpls_label_t label, const struct zapi_nexthop *primary,
		     const struct zapi_nexthop *backup)
{
	struct zapi_labels entry; /* too large to clear */

	entry.message = ZAPI_LABELS_TRACKED;
	entry.type = ZEBRA_LSP_RSVP;
	entry.local_label = label;
	entry.nexthop_num = primary != NULL;
	entry.backup_nexthop_num = backup != NULL;
	if (primary) {
		entry.nexthops[0] = *primary;
		entry.nexthops[0].weight = 0;
		entry.nexthops[0].backup_num = backup != NULL;
		entry.nexthops[0].backup_idx[0] = 0;
	}
	if (backup)
		entry.backup_nexthops[0] = *backup;

	zebra_mpls_zapi_labels_apply(primary ? ZEBRA_MPLS_LABELS_REPLACE : ZEBRA_MPLS_LABELS_DELETE,
				     zebra_vrf_lookup_by_id(VRF_DEFAULT), &entry);
}

static void end_lingering(struct event *event)
{
	time_t now = monotime(NULL);
	size_t due = 0;

	for (; due < darr_len(lingering) && lingering[due].until <= now; due++) {
		inner_label_set(lingering[due].label, NULL, NULL);
		darr_push(free_labels, lingering[due].label);
	}
	darr_remove_n(lingering, 0, due);
	if (darr_len(lingering))
		event_add_timer(zrouter.master, end_lingering, NULL, 1, &t_linger);
}

void inner_label_release(mpls_label_t label)
{
	darr_push(lingering, ((struct lingering){ label, monotime(NULL) + LINGER_SECONDS }));
	event_add_timer(zrouter.master, end_lingering, NULL, LINGER_SECONDS, &t_linger);
}

void leftover_labels_delete(void)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(VRF_DEFAULT);
	struct zebra_lsp bare = {};
	mpls_label_t *label;

	nhlfe_list_init(&bare.nhlfe_list);
	nhlfe_list_init(&bare.backup_nhlfe_list);
	darr_foreach_p (leftovers, label) {
		const struct zebra_lsp *lsp = mpls_lsp_find(zvrf, *label);

		bare.ile.in_label = *label;
		if (!lsp || !CHECK_FLAG(lsp->flags, LSP_FLAG_INSTALLED))
			dplane_lsp_delete(&bare);
	}
	darr_free(leftovers);

	darr_foreach_p (withheld, label)
		darr_push(free_labels, *label);
	darr_free(withheld);
}

void inner_labels_finish(void)
{
	event_cancel(&t_linger);
	darr_free(free_labels);
	darr_free(lingering);
	darr_free(leftovers);
	darr_free(withheld);
}
