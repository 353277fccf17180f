// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The label pool.
 *
 * One byte per label says who has it. Free labels wait in two queues, new ones and released ones;
 * a label that is claimed meanwhile stays in its queue and is skipped. zebra answers chunk requests
 * in order, so a third queue remembers what each answer is about.
 */
#include <zebra.h>

#include "lib/darr.h"

#include "lib-glue/labels.h"
#include "lib-glue/session.h"

/* Longer than any packet, or any result of the label's last operation, is on its way. */
#define REUSE_DELAY_SECONDS 5
#define RETRY_SECONDS 2

/* rsvpd must last through a burst of Path messages until zebra answers; mpted needs few. */
#define CHUNK_SIZE_RSVP 4096
#define CHUNK_SIZE_OTHER 64

enum label_state {
	LABEL_FOREIGN,
	LABEL_CLAIMING,
	LABEL_FREE,
	LABEL_USED,
	LABEL_RETAINED, /* by zebra from the previous run, and not claimed yet */
};

struct chunk {
	mpls_label_t first;
	uint32_t size;
	bool claimed;	/* a single label asked for by number, which goes back when released */
	bool confirmed; /* by this zebra */
};

struct queued {
	mpls_label_t label; /* of a request: its base */
	uint32_t value;	    /* of a released label: when it may be reused; of a request: its size */
};

struct queue {
	struct queued *items;
	size_t head;
};

static uint8_t states[MPLS_LABEL_MAX + 1];
static mpls_label_t highest;
static struct chunk *chunks;
static struct queue fresh, released, requests;
static size_t specific_requests;
static bool prefetching;
static bool wanted;    /* the daemon has a use for labels */
static bool starved;   /* an allocation failed, and the daemon waits to hear */
static bool exhausted; /* zebra refused even a single label */
static struct event *t_retry, *t_give_back;

static size_t queue_length(const struct queue *queue)
{
	return darr_len(queue->items) - queue->head;
}

static void queue_push(struct queue *queue, mpls_label_t label, uint32_t value)
{
	darr_push(queue->items, ((struct queued){ label, value }));
}

static struct queued queue_pop(struct queue *queue)
{
	struct queued item = queue->items[queue->head++];

	if (queue->head > queue_length(queue)) {
		darr_remove_n(queue->items, 0, queue->head);
		queue->head = 0;
	}
	return item;
}

static void queue_clear(struct queue *queue)
{
	darr_free(queue->items);
	*queue = (struct queue){};
}

/* Drops the labels at the front that are no longer free; says whether the next can be used now. */
static bool queue_ready(struct queue *queue)
{
	while (queue_length(queue) && states[queue->items[queue->head].label] != LABEL_FREE)
		queue_pop(queue);
	if (!queue_length(queue))
		return false;
	return queue == &fresh || queue->items[queue->head].value < monotime(NULL);
}

static uint32_t chunk_size(void)
{
	return glue_session.options.lsp_type == ZEBRA_LSP_RSVP ? CHUNK_SIZE_RSVP : CHUNK_SIZE_OTHER;
}

static struct chunk *chunk_find(mpls_label_t first, uint32_t size)
{
	struct chunk *chunk;

	darr_foreach_p (chunks, chunk)
		if (chunk->first == first && chunk->size == size)
			return chunk;
	return NULL;
}

static void chunk_remove(struct chunk *chunk)
{
	*chunk = darr_pop(chunks);
}

static void request(mpls_label_t base, uint32_t size)
{
	queue_push(&requests, base, size);
	if (base == MPLS_LABEL_BASE_ANY)
		prefetching = true;
	else
		specific_requests++;
	zclient_send_get_label_chunk(glue_session.zclient, 0, size, base);
}

static void give_back(mpls_label_t first, uint32_t size)
{
	struct stream *message = glue_message_start(ZEBRA_RELEASE_LABEL_CHUNK);

	stream_putc(message, glue_session.options.route_type);
	stream_putw(message, 0);
	stream_putl(message, first);
	stream_putl(message, first + size - 1);
	glue_message_send(message);
}

static void prefetch(void)
{
	if (wanted && !prefetching && !exhausted && !specific_requests &&
	    glue_reached(GLUE_RESTORING) &&
	    (!queue_ready(&fresh) || queue_length(&fresh) <= chunk_size() / 2) &&
	    !queue_ready(&released))
		request(MPLS_LABEL_BASE_ANY, chunk_size());
}

static void end_starvation(void)
{
	if (starved && (queue_ready(&released) || queue_ready(&fresh))) {
		starved = false;
		GLUE_NOTIFY(labels_available);
	}
}

/* Released labels come of age, and other daemons may have given labels back. */
static void retry(struct event *event)
{
	end_starvation();
	if (!starved)
		return;
	if (!prefetching && glue_reached(GLUE_LIVE))
		request(MPLS_LABEL_BASE_ANY, 1);
	event_add_timer(event->master, retry, NULL, RETRY_SECONDS, &t_retry);
}

mpls_label_t glue_label_alloc(void)
{
	mpls_label_t label = MPLS_INVALID_LABEL;

	wanted = true;
	/* While zebra is being read, a label that looks free may yet turn out to be retained. */
	if (glue_session.has_read && queue_ready(&released))
		label = queue_pop(&released).label;
	else if (glue_session.has_read && queue_ready(&fresh))
		label = queue_pop(&fresh).label;

	if (label == MPLS_INVALID_LABEL) {
		starved = true;
		event_add_timer(glue_session.options.loop, retry, NULL, RETRY_SECONDS, &t_retry);
	} else {
		states[label] = LABEL_USED;
		highest = MAX(highest, label);
	}
	prefetch();
	return label;
}

static bool is_unused(const struct chunk *chunk)
{
	for (mpls_label_t label = chunk->first; label < chunk->first + chunk->size; label++)
		if (states[label] != LABEL_FREE && states[label] != LABEL_FOREIGN)
			return false;
	return chunk->confirmed && !chunk->claimed;
}

static void give_back_unused(struct event *event)
{
	if (wanted)
		return;
	for (size_t i = darr_len(chunks); i-- > 0;) {
		if (!is_unused(&chunks[i]))
			continue;
		memset(&states[chunks[i].first], LABEL_FOREIGN, chunks[i].size);
		give_back(chunks[i].first, chunks[i].size);
		chunk_remove(&chunks[i]);
	}
	if (darr_len(chunks))
		event_add_timer(event->master, give_back_unused, NULL, REUSE_DELAY_SECONDS,
				&t_give_back);
}

void glue_labels_want(bool want)
{
	wanted = want;
	prefetch();
	if (!want && (prefetching || darr_len(chunks)))
		event_add_timer(glue_session.options.loop, give_back_unused, NULL,
				REUSE_DELAY_SECONDS, &t_give_back);
}

enum glue_claim glue_label_claim(mpls_label_t label)
{
	if (label < MPLS_LABEL_UNRESERVED_MIN || label > MPLS_LABEL_MAX ||
	    states[label] == LABEL_USED || states[label] == LABEL_CLAIMING)
		return GLUE_CLAIM_REFUSED;

	highest = MAX(highest, label);
	if (states[label] != LABEL_FOREIGN) {
		states[label] = LABEL_USED;
		return GLUE_CLAIM_GRANTED;
	}

	states[label] = LABEL_CLAIMING;
	/* A claim that was cancelled may still await its answer, which then serves this one. */
	if (!chunk_find(label, 1)) {
		darr_push(chunks, ((struct chunk){ .first = label, .size = 1, .claimed = true }));
		if (glue_reached(GLUE_RESTORING))
			request(label, 1);
	}
	return GLUE_CLAIM_PENDING;
}

void glue_label_release(mpls_label_t label)
{
	struct chunk *single;

	if (label > MPLS_LABEL_MAX || states[label] == LABEL_FOREIGN || states[label] == LABEL_FREE)
		return;

	single = chunk_find(label, 1);
	if (!single || !single->claimed) {
		states[label] = LABEL_FREE;
		queue_push(&released, label, monotime(NULL) + REUSE_DELAY_SECONDS);
		return;
	}

	states[label] = LABEL_FOREIGN;
	if (single->confirmed) {
		give_back(label, 1);
		chunk_remove(single);
	}
}

/* It stays in its chunk, but is not allocated again. */
void glue_labels_taken(mpls_label_t label)
{
	glue_fib_label_revoked(label);
	glue_label_release(label);
	states[label] = LABEL_FOREIGN;
	flog_warn(EC_GLUE_LABELS_LOST, "Label %u is a static LSP's, or another daemon's", label);
	GLUE_NOTIFY(label_lost, label);
}

bool glue_labels_exhausted(void)
{
	return exhausted;
}

bool glue_labels_claim_pending(mpls_label_t label)
{
	return states[label] == LABEL_CLAIMING;
}

bool glue_labels_claims_pending(void)
{
	return specific_requests > 0;
}

mpls_label_t glue_labels_highest(void)
{
	return highest;
}

static void grant(mpls_label_t label)
{
	states[label] = LABEL_USED;
	glue_fib_label_granted(label);
	GLUE_NOTIFY(label_claimed, label, true);
}

/* A chunk for allocation. It may hold labels whose claims zebra is about to refuse for that reason. */
static void chunk_add(mpls_label_t first, uint32_t size)
{
	darr_push(chunks, ((struct chunk){ .first = first, .size = size, .confirmed = true }));
	for (mpls_label_t label = first; label < first + size; label++) {
		if (states[label] == LABEL_CLAIMING) {
			struct chunk *single = chunk_find(label, 1);

			if (single && single->claimed)
				chunk_remove(single);
			grant(label);
		} else {
			states[label] = LABEL_FREE;
			queue_push(&fresh, label, 0);
		}
	}
}

static void chunk_confirm(struct chunk *chunk)
{
	mpls_label_t first = chunk->first;

	chunk->confirmed = true;
	if (chunk->claimed && states[first] == LABEL_FOREIGN) {
		give_back(first, 1);
		chunk_remove(chunk);
	} else if (chunk->claimed && states[first] == LABEL_CLAIMING) {
		grant(first);
	}
}

/* Saves what can be saved of a chunk that another daemon has taken a part of, by halving it. */
static void chunk_refused(struct chunk *chunk)
{
	struct chunk lost = *chunk;
	uint8_t *labels = &states[lost.first];
	enum label_state state = *labels;

	chunk_remove(chunk);
	if (lost.size > 1 &&
	    (memchr(labels, LABEL_USED, lost.size) || memchr(labels, LABEL_RETAINED, lost.size))) {
		struct chunk halves[] = {
			{ .first = lost.first, .size = lost.size / 2 },
			{ .first = lost.first + lost.size / 2, .size = lost.size - lost.size / 2 },
		};

		for (size_t i = 0; i < array_size(halves); i++) {
			darr_push(chunks, halves[i]);
			request(halves[i].first, halves[i].size);
		}
		return;
	}

	memset(labels, LABEL_FOREIGN, lost.size);
	glue_fib_label_revoked(lost.first);
	if (state == LABEL_CLAIMING) {
		GLUE_NOTIFY(label_claimed, lost.first, false);
	} else if (state == LABEL_USED) {
		flog_warn(EC_GLUE_LABELS_LOST, "After zebra's restart, another daemon has label %u",
			  lost.first);
		GLUE_NOTIFY(label_lost, lost.first);
	}
}

static void prefetch_answered(uint32_t size, bool granted, mpls_label_t first)
{
	prefetching = false;
	if (granted) {
		exhausted = false;
		chunk_add(first, size);
	} else if (size > 1) {
		request(MPLS_LABEL_BASE_ANY, MAX(size / 4, 1U));
	} else if (!exhausted) {
		exhausted = true;
		flog_warn(EC_GLUE_LABELS_EXHAUSTED, "zebra has no more labels to give");
	}
}

static void settle(void)
{
	if (specific_requests)
		return;

	/* Only now: a new chunk could otherwise land on labels that we want back. */
	prefetch();
	if (!prefetching)
		glue_labels_settled();
	glue_sync_resume();
	end_starvation();
}

static int read_chunk(ZAPI_CALLBACK_ARGS)
{
	/* A refusal ends after the protocol and the instance; a grant adds `keep` and the range. */
	const size_t first_offset = ZEBRA_HEADER_SIZE + 4;
	bool granted = stream_get_endp(zclient->ibuf) >= first_offset + 2 * sizeof(mpls_label_t);
	struct queued asked;

	if (!queue_length(&requests))
		return 0;

	asked = queue_pop(&requests);
	if (asked.label == MPLS_LABEL_BASE_ANY) {
		prefetch_answered(asked.value, granted,
				  granted ? stream_getl_from(zclient->ibuf, first_offset) : 0);
	} else {
		struct chunk *chunk = chunk_find(asked.label, asked.value);

		specific_requests--;
		if (chunk && granted)
			chunk_confirm(chunk);
		else if (chunk && !chunk->confirmed)
			chunk_refused(chunk);
	}
	settle();
	return 0;
}

void glue_labels_retained_chunk(mpls_label_t first, mpls_label_t last)
{
	uint32_t size = last - first + 1;
	struct chunk *chunk = chunk_find(first, size);

	if (chunk) {
		chunk_confirm(chunk);
	} else if (glue_session.has_read) {
		give_back(first, size);
	} else if (size > 1) {
		chunk_add(first, size);
	} else {
		darr_push(chunks, ((struct chunk){ first, 1, .claimed = true, .confirmed = true }));
		states[first] = LABEL_RETAINED;
		highest = MAX(highest, first);
	}
}

void glue_labels_retained_entry(mpls_label_t label)
{
	if (states[label] == LABEL_FREE)
		states[label] = LABEL_RETAINED;
	highest = MAX(highest, label);
}

void glue_labels_sweep(mpls_label_t label)
{
	if (states[label] == LABEL_RETAINED)
		glue_label_release(label);
}

void glue_labels_restore(void)
{
	struct chunk *chunk;

	darr_foreach_p (chunks, chunk)
		if (!chunk->confirmed)
			request(chunk->first, chunk->size);
	settle();
}

void glue_labels_connected(void)
{
	struct chunk *chunk;

	queue_clear(&requests);
	specific_requests = 0;
	prefetching = exhausted = false;
	darr_foreach_p (chunks, chunk)
		chunk->confirmed = false;
}

void glue_labels_init(void)
{
	glue_set_handler(ZEBRA_GET_LABEL_CHUNK, read_chunk);
}

void glue_labels_finish(void)
{
	event_cancel(&t_retry);
	event_cancel(&t_give_back);
	queue_clear(&fresh);
	queue_clear(&released);
	queue_clear(&requests);
	darr_free(chunks);
}
