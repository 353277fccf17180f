// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands. They run inside mgmtd, and only edit the YANG tree. */

#ifndef RSVPD_MGMT_CLI_H
#define RSVPD_MGMT_CLI_H

#include "lib/northbound.h"

extern const struct frr_yang_module_info frr_rsvpd_cli_info;

void rsvp_cli_init(void);

#endif /* RSVPD_MGMT_CLI_H */
