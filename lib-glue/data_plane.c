// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads ZEBRA_MPLS_REPAIR_STATUS and ZEBRA_MPLS_COUNTERS. */
#include <zebra.h>

#include "lib/darr.h"

#include "lib-glue/data_plane.h"
#include "lib-glue/session.h"
#include "lib-glue/zebra/messages.h"

DEFINE_MTYPE_STATIC(GLUE, TRAFFIC, "Label counters");

#define PAGE_LABELS 1024
#define PAGES ((MPLS_LABEL_MAX + 1) / PAGE_LABELS)

static const struct {
	const char *key, *text;
} drop_names[DROP_REASONS] = {
	[DROP_MALFORMED] = { "malformed", "labeled packets that were malformed" },
	[DROP_TOO_DEEP] = { "tooDeep", "labeled packets with too many labels" },
	[DROP_UNKNOWN_LABEL] = { "unknownLabel", "packets with a label that has no entry" },
	[DROP_TTL_EXPIRED] = { "ttlExpired", "labeled packets whose TTL expired" },
	[DROP_TOO_BIG] = { "tooBig", "labeled packets too large for the next link" },
	[DROP_NO_NEIGHBOR] = { "noNeighbor", "labeled packets for an unresolved neighbor" },
	[DROP_NO_MEMORY] = { "noMemory", "labeled packets that found no memory" },
};

/* It stays while zebra restarts, as the forwarding does. */
static bool forwards;
static char **notes;
static ifindex_t *interfaces; /* ascending */
static uint64_t drops[DROP_REASONS];
static struct traffic *label_pages[PAGES];

bool glue_data_plane_counts(void)
{
	return forwards;
}

const char *glue_data_plane_name(void)
{
	if (forwards)
		return "mpls_repair";
	return glue_session.zebra_has_mpls ? "kernel" : "none";
}

const char *glue_data_plane_note(size_t index)
{
	return index < darr_len(notes) ? notes[index] : NULL;
}

static int ifindex_compare(const void *a, const void *b)
{
	return numcmp(*(const ifindex_t *)a, *(const ifindex_t *)b);
}

bool glue_data_plane_takes_labels(ifindex_t ifindex)
{
	return interfaces && bsearch(&ifindex, interfaces, darr_len(interfaces), sizeof(ifindex),
				     ifindex_compare);
}

static void forget_status(void)
{
	char **note;

	darr_foreach_p (notes, note)
		XFREE(MTYPE_TMP, *note);
	darr_free(notes);
	darr_free(interfaces);
	forwards = false;
}

static void read_item(enum status_item item, struct stream *s, size_t size)
{
	switch (item) {
	case STATUS_FORWARDS:
		forwards = true;
		break;
	case STATUS_NOTE:
		darr_push(notes, memcpy(XCALLOC(MTYPE_TMP, size + 1), stream_pnt(s), size));
		break;
	case STATUS_INTERFACES:
		for (size_t at = 0; at + sizeof(uint32_t) <= size; at += sizeof(uint32_t))
			darr_push(interfaces, stream_getl_from(s, stream_get_getp(s) + at));
		break;
	}
}

void glue_data_plane_read_status(struct stream *s)
{
	bool forwarded = forwards;

	forget_status();
	while (STREAM_READABLE(s) > sizeof(uint16_t)) {
		enum status_item item = stream_getc(s);
		size_t size = stream_getw(s);

		if (size > STREAM_READABLE(s))
			break;
		read_item(item, s, size);
		stream_forward_getp(s, size);
	}
	if (forwards != forwarded)
		GLUE_NOTIFY(data_plane_changed);
}

struct traffic glue_label_traffic(mpls_label_t label)
{
	const struct traffic *page =
		label <= MPLS_LABEL_MAX ? label_pages[label / PAGE_LABELS] : NULL;

	return page ? page[label % PAGE_LABELS] : (struct traffic){};
}

void glue_data_plane_label_deleted(mpls_label_t label)
{
	if (label_pages[label / PAGE_LABELS])
		label_pages[label / PAGE_LABELS][label % PAGE_LABELS] = (struct traffic){};
}

static void count_label(mpls_label_t label, const struct traffic *traffic)
{
	struct traffic **page = &label_pages[label / PAGE_LABELS];

	if (!*page)
		*page = XCALLOC(MTYPE_TRAFFIC, PAGE_LABELS * sizeof(**page));
	traffic_add(&(*page)[label % PAGE_LABELS], traffic);
}

static int read_counters(ZAPI_CALLBACK_ARGS)
{
	struct stream *s = zclient->ibuf;

	while (STREAM_READABLE(s) >= COUNT_BYTES) {
		enum count_kind kind = stream_getc(s);
		uint64_t name = stream_getq(s);
		struct traffic traffic = { .packets = stream_getq(s) };

		traffic.bytes = stream_getq(s);
		if (kind == COUNT_NAMED)
			GLUE_NOTIFY(counted, name, &traffic);
		else if (kind == COUNT_LABEL && name <= MPLS_LABEL_MAX && glue_fib_has_label(name))
			count_label(name, &traffic);
		else if (kind == COUNT_DROPPED && name < DROP_REASONS)
			drops[name] = traffic.packets;
	}
	return 0;
}

const char *glue_drop_key(size_t reason)
{
	return forwards && reason < DROP_REASONS ? drop_names[reason].key : NULL;
}

const char *glue_drop_text(size_t reason)
{
	return drop_names[reason].text;
}

uint64_t glue_drop_count(size_t reason)
{
	return drops[reason];
}

void glue_drops_json(struct json_object *json)
{
	struct json_object *counts = json_object_new_object();

	for (size_t reason = 0; glue_drop_key(reason); reason++)
		json_object_int_add(counts, glue_drop_key(reason), (int64_t)drops[reason]);
	json_object_object_add(json, "drops", counts);
}

void glue_traffic_json(struct json_object *json, const struct traffic *traffic)
{
	if (!forwards)
		return;
	json_object_object_add(json, "packets", json_object_new_uint64(traffic->packets));
	json_object_object_add(json, "bytes", json_object_new_uint64(traffic->bytes));
}

void glue_data_plane_init(void)
{
	glue_set_handler(ZEBRA_MPLS_COUNTERS, read_counters);
}

void glue_data_plane_finish(void)
{
	forget_status();
	for (size_t page = 0; page < PAGES; page++)
		XFREE(MTYPE_TRAFFIC, label_pages[page]);
}
