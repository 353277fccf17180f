// SPDX-License-Identifier: GPL-2.0-or-later
/* The interfaces that take labeled packets. All of this runs in the main thread. */
#ifndef LIB_GLUE_ZEBRA_PORTS_H
#define LIB_GLUE_ZEBRA_PORTS_H

#include "lib-glue/zebra/module.h"

#include "lib/stream.h"

/*
 * Makes the filters follow "mpls enable". `verify` also asks the kernel whether each is still there.
 * Returns whether the status has changed.
 */
bool ports_update(bool verify);
/* Until now, an earlier zebra's filters have stayed for a configuration that was yet to come. */
void ports_expire_inherited(void);
/* Adds its items to a ZEBRA_MPLS_REPAIR_STATUS. */
void ports_describe(struct stream *message);
void ports_finish(bool detach);

#endif
