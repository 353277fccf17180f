// SPDX-License-Identifier: GPL-2.0-or-later
/* Telling the daemons, and so the operator, what the module does and what it cannot do. */
#ifndef LIB_GLUE_ZEBRA_STATUS_H
#define LIB_GLUE_ZEBRA_STATUS_H

#include "lib-glue/zebra/entries.h"
#include "lib-glue/zebra/messages.h"

#include "lib/stream.h"

PRINTFRR(2, 3) void status_put_note(struct stream *message, const char *format, ...);

/* The program could not be given these hops. Hold `tables_lock`. */
void status_note_unusable(const struct hops *hops);
/* Whether that note has come, changed or expired since the last call. */
bool status_note_changed(void);
void status_describe(struct stream *message);

#endif
