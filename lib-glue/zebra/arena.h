// SPDX-License-Identifier: GPL-2.0-or-later
/* Room for records in the program's pages. Hold `tables_lock`. */
#ifndef LIB_GLUE_ZEBRA_ARENA_H
#define LIB_GLUE_ZEBRA_ARENA_H

#include "lib-glue/zebra/module.h"

#define RECORD_BYTES_MAX (sizeof(struct paths) + 2 * PRIMARIES_MAX * sizeof(struct path))

/* Takes over the pages that exist, with the records in them. */
void arena_open(void);
void arena_close(void);

/* Zeroed, with one reference. 0 if the kernel has no more memory. */
ref_t record_new(enum record_kind kind, size_t size);
/* Its contents stay for a second, for the packets that are reading it. */
void record_free(ref_t ref);
void *record_at(ref_t ref);
struct record *header_at(ref_t ref);

/* Every record of a kind: start with 0, and stop at 0. */
ref_t record_next(ref_t previous, enum record_kind kind);

#endif
