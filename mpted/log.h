// SPDX-License-Identifier: GPL-2.0-or-later
/* mpted's error references and its debug flag. */
#ifndef MPTED_LOG_H
#define MPTED_LOG_H

#include "lib/debug.h"
#include "lib/ferr.h"

enum mpte_log_refs {
	EC_MPTE_NO_WAY_OUT = MPTE_FERR_START,
	EC_MPTE_BINDING_SID,
};

extern struct debug mpte_debug_events;

void mpte_log_init(void);

#endif
