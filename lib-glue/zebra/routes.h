// SPDX-License-Identifier: GPL-2.0-or-later
/* The IP routes whose labels the program pushes. The kernel's route leads to the head device. */
#ifndef LIB_GLUE_ZEBRA_ROUTES_H
#define LIB_GLUE_ZEBRA_ROUTES_H

#include "lib-glue/zebra/module.h"

#include "zebra/zebra_dplane.h"

/* For the provider, which holds `tables_lock`: a route's context, and a next-hop group's. */
void routes_process(struct zebra_dplane_ctx *ctx);
void routes_process_group(struct zebra_dplane_ctx *ctx);

/* The rest runs in the main thread. */

/* Call often: it frees the entries that the kernel's routes have left, and ends holds. */
void routes_tidy(void);
/* Sends every such route to the kernel again. */
void routes_reinstall(void);
/* Takes an earlier zebra's routes out of the RIB. The kernel keeps them. */
void routes_sweep_inherited(void);
/* Deletes an earlier zebra's routes that nobody has sent again. */
void routes_expire_inherited(void);
void routes_finish(void);

#endif
