// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Records lie end to end in pages that are made as they are needed. Each starts with its size, so a
 * new zebra can find them all. A freed record is used again for one of the same size.
 */
#include <zebra.h>

#include <sys/mman.h>

#include "lib-glue/zebra/arena.h"
#include "lib-glue/zebra/program.h"

#include "lib/monotime.h"

#define COOLING_SECONDS 1
#define UNITS(bytes) (((bytes) + UNIT_BYTES - 1) / UNIT_BYTES)

/* Three lists of free records, linked through `references`. Records move from last to first. */
struct size_class {
	ref_t ready;
	ref_t cooling;
	ref_t recent;
	time_t cooling_since;
	time_t last_freed;
};

static char *pages[PAGES_MAX];
static uint32_t page_count;
static uint32_t used_units; /* of the last page */
static struct size_class classes[UNITS(RECORD_BYTES_MAX) + 1];

void *record_at(ref_t ref)
{
	return pages[ref / PAGE_UNITS] + (size_t)(ref % PAGE_UNITS) * UNIT_BYTES;
}

struct record *header_at(ref_t ref)
{
	return record_at(ref);
}

/* The first unit of the first page stays empty, since the reference 0 means no record. */
static ref_t following(ref_t previous)
{
	ref_t ref = previous ? previous + header_at(previous)->units : 1;

	while (ref / PAGE_UNITS < page_count && !header_at(ref)->units)
		ref += PAGE_UNITS - ref % PAGE_UNITS;
	return ref / PAGE_UNITS < page_count ? ref : 0;
}

ref_t record_next(ref_t previous, enum record_kind kind)
{
	ref_t ref = following(previous);

	while (ref && header_at(ref)->kind != kind)
		ref = following(ref);
	return ref;
}

void record_free(ref_t ref)
{
	struct record *record = header_at(ref);
	struct size_class *class = &classes[record->units];

	record->kind = RECORD_FREE;
	record->references = class->recent;
	class->recent = ref;
	class->last_freed = monotime(NULL);
}

static ref_t reuse(struct size_class *class)
{
	ref_t ref;

	if (!class->cooling) {
		class->cooling = class->recent;
		class->cooling_since = class->last_freed;
		class->recent = 0;
	}
	if (!class->ready && class->cooling &&
	    monotime(NULL) > class->cooling_since + COOLING_SECONDS) {
		class->ready = class->cooling;
		class->cooling = 0;
	}

	ref = class->ready;
	if (ref)
		class->ready = header_at(ref)->references;
	return ref;
}

static bool add_page(bool create)
{
	char *page = page_count < PAGES_MAX ? program_page(page_count, create) : NULL;

	if (!page)
		return false;
	used_units = page_count == 0;
	pages[page_count++] = page;
	return true;
}

static ref_t extend(uint32_t units)
{
	if ((!page_count || used_units + units > PAGE_UNITS) && !add_page(true))
		return 0;
	used_units += units;
	return (page_count - 1) * PAGE_UNITS + used_units - units;
}

ref_t record_new(enum record_kind kind, size_t size)
{
	uint32_t units = UNITS(size);
	ref_t ref = reuse(&classes[units]) ?: extend(units);

	if (ref) {
		memset(header_at(ref) + 1, 0, (size_t)units * UNIT_BYTES - sizeof(struct record));
		*header_at(ref) = (struct record){ .units = units, .kind = kind, .references = 1 };
	}
	return ref;
}

void arena_open(void)
{
	while (add_page(false))
		;
	for (ref_t ref = following(0); ref; ref = following(ref)) {
		if (ref / PAGE_UNITS == page_count - 1)
			used_units = ref % PAGE_UNITS + header_at(ref)->units;
		if (header_at(ref)->kind == RECORD_FREE)
			record_free(ref);
	}
}

void arena_close(void)
{
	while (page_count)
		munmap(pages[--page_count], PAGE_BYTES);
	memset(classes, 0, sizeof(classes));
}
