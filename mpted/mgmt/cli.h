// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands, which run in mgmtd. */
#ifndef MPTED_MGMT_CLI_H
#define MPTED_MGMT_CLI_H

#include "lib/northbound.h"

extern const struct frr_yang_module_info frr_mpted_cli_info;

void mpte_cli_init(void);

#endif
