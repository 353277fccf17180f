// SPDX-License-Identifier: GPL-2.0-or-later
/* Forwarding goes on while mpted restarts: zebra keeps the entries, and the next run sets them. */
#ifndef MPTED_RESTART_H
#define MPTED_RESTART_H

#include "lib/frrevent.h"
#include "lib/mpls.h"

/* zebra is ready, and has kept entries if `restarted`. */
void restart_begin(struct event_loop *loop, bool restarted);
/* Every policy has been written. What is left of the previous run goes soon. */
void restart_settled(void);
void restart_finish(void);

/* The binding SID that the previous run had allocated to the junction with this key, or 0. */
mpls_label_t restart_binding_sid(uint64_t key);

#endif
