// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A report takes the counts out of the records, and the client adds them up. So a total outlives
 * the record, and what is counted while zebra or the client is away waits for the next report.
 */
#include <zebra.h>

#include "lib-glue/zebra/arena.h"
#include "lib-glue/zebra/counters.h"
#include "lib-glue/zebra/messages.h"
#include "lib-glue/zebra/program.h"

#include "lib/jhash.h"
#include "lib/typesafe.h"
#include "zebra/zserv.h"

/* The work of one report. A million labels take six seconds to go around. */
#define SLICE_RECORDS 16384
#define SLICE_LABELS (LABEL_COUNT / 4)

/* Reports that a counter outlasts its last user by, for the packets that were under way. */
#define IDLE_REPORTS 3
/* A client that has this many messages waiting gets no more. */
#define BACKLOG_MAX 64

PREDECL_HASH(names);
PREDECL_DLIST(rota);

struct named {
	struct names_item name_item;
	struct rota_item rota_item;
	uint8_t owner;
	uint8_t idle_reports;
	uint64_t name;
	ref_t ref;
};

static int named_compare(const struct named *a, const struct named *b)
{
	return numcmp(a->name, b->name) ?: numcmp(a->owner, b->owner);
}

static uint32_t named_hash(const struct named *named)
{
	return jhash(&named->name, sizeof(named->name), named->owner);
}

DECLARE_HASH(names, struct named, name_item, named_compare, named_hash);
DECLARE_DLIST(rota, struct named, rota_item);

struct report {
	uint8_t owner;
	struct zserv *client; /* NULL: nothing can be sent now */
	struct stream *message;
	uint64_t drops[DROP_REASONS];
};

static struct names_head names = INIT_HASH(names);
static struct rota_head rota = INIT_DLIST(rota);
static struct report reports[] = { { .owner = ZEBRA_ROUTE_RSVP }, { .owner = ZEBRA_ROUTE_MPTE } };

void counter_inherit(ref_t ref)
{
	const struct counter *counter = record_at(ref);
	struct named *named = XCALLOC(MTYPE_REPAIR, sizeof(*named));

	named->owner = counter->record.owner;
	named->name = counter->name;
	named->ref = ref;
	names_add(&names, named);
	rota_add_tail(&rota, named);
}

ref_t counter_get(uint8_t owner, uint64_t name)
{
	const struct named *named;
	struct counter *counter;
	ref_t ref;

	if (!name)
		return 0;
	named = names_find(&names, &(struct named){ .owner = owner, .name = name });
	if (named) {
		counter = record_at(named->ref);
		counter->record.references++;
		return named->ref;
	}

	ref = record_new(RECORD_COUNTER, sizeof(*counter));
	if (ref) {
		counter = record_at(ref);
		counter->record.owner = owner;
		counter->name = name;
		counter_inherit(ref);
	}
	return ref;
}

void counter_put(ref_t ref)
{
	if (ref)
		header_at(ref)->references--;
}

static void forget(struct named *named)
{
	names_del(&names, named);
	rota_del(&rota, named);
	XFREE(MTYPE_REPAIR, named);
}

static void flush(struct report *report)
{
	if (!report->message)
		return;
	stream_putw_at(report->message, 0, stream_get_endp(report->message));
	zserv_send_message(report->client, report->message);
	report->message = NULL;
}

static void put_count(struct report *report, enum count_kind kind, uint64_t name, uint64_t packets,
		      uint64_t bytes)
{
	if (report->message && STREAM_WRITEABLE(report->message) < COUNT_BYTES)
		flush(report);
	if (!report->message) {
		report->message = stream_new(ZEBRA_MAX_PACKET_SIZ);
		zclient_create_header(report->message, ZEBRA_MPLS_COUNTERS, VRF_DEFAULT);
	}
	stream_putc(report->message, kind);
	stream_putq(report->message, name);
	stream_putq(report->message, packets);
	stream_putq(report->message, bytes);
}

static void take_count(uint8_t owner, enum count_kind kind, uint64_t name,
		       struct traffic_count *count)
{
	if (!SHARED_LOAD(count->packets) && !SHARED_LOAD(count->bytes))
		return;
	for (size_t i = 0; i < array_size(reports); i++)
		if (reports[i].owner == owner && reports[i].client)
			put_count(&reports[i], kind, name,
				  __atomic_exchange_n(&count->packets, 0, __ATOMIC_RELAXED),
				  __atomic_exchange_n(&count->bytes, 0, __ATOMIC_RELAXED));
}

static void report_named(void)
{
	for (size_t left = MIN(rota_count(&rota), (size_t)SLICE_RECORDS); left > 0; left--) {
		struct named *named = rota_pop(&rota);
		struct counter *counter = record_at(named->ref);

		rota_add_tail(&rota, named);
		take_count(named->owner, COUNT_NAMED, named->name, &counter->count);
		named->idle_reports = counter->record.references ? 0 : named->idle_reports + 1;
		if (named->idle_reports > IDLE_REPORTS) {
			record_free(named->ref);
			forget(named);
		}
	}
}

static void report_labels(void)
{
	static mpls_label_t label;
	size_t records = 0;

	for (size_t left = MIN(program.state->label_end, (uint32_t)SLICE_LABELS);
	     left > 0 && records < SLICE_RECORDS; left--) {
		struct entry *entry;

		if (++label >= program.state->label_end)
			label = 0;
		if (!program.labels[label])
			continue;
		entry = record_at(program.labels[label]);
		take_count(entry->record.owner, COUNT_LABEL, label, &entry->count);
		records++;
	}
}

static void report_drops(struct report *report)
{
	for (size_t reason = 0; report->client && reason < DROP_REASONS; reason++) {
		uint64_t packets = SHARED_LOAD(program.state->drops[reason]);

		if (packets != report->drops[reason])
			put_count(report, COUNT_DROPPED, reason, packets, 0);
		report->drops[reason] = packets;
	}
}

void counters_repeat_drops(void)
{
	for (size_t i = 0; i < array_size(reports); i++)
		memset(reports[i].drops, UINT8_MAX, sizeof(reports[i].drops));
}

void counters_report(void)
{
	bool anyone = false;

	for (size_t i = 0; i < array_size(reports); i++) {
		struct zserv *client = zserv_find_client(reports[i].owner, 0);

		if (client && stream_fifo_count_safe(client->obuf_fifo) > BACKLOG_MAX)
			client = NULL;
		reports[i].client = client;
		anyone |= client != NULL;
	}

	frr_with_mutex (&tables_lock) {
		report_named();
		if (anyone)
			report_labels();
	}
	for (size_t i = 0; i < array_size(reports); i++) {
		report_drops(&reports[i]);
		flush(&reports[i]);
	}
}

void counters_finish(void)
{
	while (rota_count(&rota))
		forget(rota_first(&rota));
	names_fini(&names);
}
