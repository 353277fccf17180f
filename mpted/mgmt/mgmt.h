// SPDX-License-Identifier: GPL-2.0-or-later
/* The daemon's side of management: northbound callbacks, and the show and debug commands. */
#ifndef MPTED_MGMT_MGMT_H
#define MPTED_MGMT_MGMT_H

#include "lib/northbound.h"

#include "mpted/resolve.h"

extern const struct frr_yang_module_info frr_mpted_info;

void mpte_nb_config_init(void);
void mpte_nb_state_init(void);
void mpte_show_init(void);
void mpte_debug_init(void);

/* The callbacks of a node of the model, which are from then on called. */
struct nb_callbacks *mpte_nb_callbacks(const char *parent, const char *path);

const char *mpte_status_name(enum mpte_status status);

#endif
