// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's place in zebra's data plane, ahead of the kernel. */
#ifndef LIB_GLUE_ZEBRA_PROVIDER_H
#define LIB_GLUE_ZEBRA_PROVIDER_H

#include "lib-glue/zebra/module.h"

/* `configured` is called in the main thread after "mpls enable" and the like. */
void provider_register(void (*configured)(void), void (*finish)(void));

/*
 * From now on the kernel gets our labels too, as far as its table reaches, for an interface that the
 * program cannot serve. Call it often. Returns whether the table or its sufficiency has changed.
 */
bool provider_copy_to_kernel(void);
bool provider_kernel_has_room(void);
/* From now on nothing changes, since zebra is leaving its forwarding to the next. */
void provider_freeze(void);

/* Deletes the labels of rsvpd and mpted that were in the kernel at the start, and are not wanted. */
void provider_expire_inherited(void);
bool provider_has_inherited(void);

#endif
