// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Long command output, written in slices so that the event loop keeps running. The next slice is
 * made only when vtysh has read the last one, so a slow pager costs no memory.
 */

#ifndef LIB_GLUE_VTY_SLICES_H
#define LIB_GLUE_VTY_SLICES_H

#include "lib/frrevent.h"
#include "lib/vty.h"

struct vty_slices_ops {
	/* Prints the next item with vty_out(). Returns false after the last. */
	bool (*step)(struct vty *vty, void *arg);
	/* Runs exactly once, also when the reader went away. */
	void (*done)(void *arg);
};

/* A command handler ends with "return vty_slices_run(...)". */
int vty_slices_run(struct event_loop *loop, struct vty *vty, const struct vty_slices_ops *ops,
		   void *arg);

/* Abandons all output in progress, at shutdown. */
void vty_slices_cancel_all(void);

#endif /* LIB_GLUE_VTY_SLICES_H */
