// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps a TE database equal to what ospfd and isisd export through zebra (lib/link_state). */
#ifndef LIB_GLUE_TED_SYNC_H
#define LIB_GLUE_TED_SYNC_H

#include "lib-glue/ted/ted.h"

struct event_loop;
struct ted_sync;

/* After glue_init(). There is one session with zebra, so one of these at a time. */
struct ted_sync *ted_sync_start(struct event_loop *loop, struct ted *ted);
void ted_sync_stop(struct ted_sync **sync);

/* Whether an IGP has exported a database to this daemon. */
bool ted_sync_has_nodes(void);

#endif
