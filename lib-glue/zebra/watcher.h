// SPDX-License-Identifier: GPL-2.0-or-later
/* Hearing of failures without zebra's main thread. */
#ifndef LIB_GLUE_ZEBRA_WATCHER_H
#define LIB_GLUE_ZEBRA_WATCHER_H

#include "lib-glue/zebra/module.h"

#include "lib/stream.h"

/* To be called before zebra gives up its privileges. */
void watcher_reserve_priority(void);

/* Events gather from the first call on, and the second starts the thread that reads them. */
void watcher_listen(void);
void watcher_start(void);
void watcher_stop(void);

enum damage {
	DAMAGE_SETUP = 1 << 0,	/* a filter, or one of our own devices, has changed */
	DAMAGE_ROUTES = 1 << 1, /* the head device was down, and Linux has dropped its routes */
};

/* What may have happened since the last call. */
unsigned int watcher_take_damage(void);

/* For the hook that runs in the thread of bfdd's session. */
int watcher_read_bfd(struct stream *message);

#endif
