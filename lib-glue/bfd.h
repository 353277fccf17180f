// SPDX-License-Identifier: GPL-2.0-or-later
/* Single-hop BFD sessions, run by bfdd. */
#ifndef LIB_GLUE_BFD_H
#define LIB_GLUE_BFD_H

#include "lib/ipaddr.h"

struct glue_bfd;

/* `up` is false only when a session that was up fails, never for an administrative shutdown. */
typedef void glue_bfd_changed(void *arg, bool up);

/* `local` and `profile` (a bfdd profile, for the timers) may be NULL. Stop before glue_finish(). */
struct glue_bfd *glue_bfd_start(const char *ifname, const struct ipaddr *local,
				const struct ipaddr *peer, const char *profile,
				glue_bfd_changed *changed, void *arg);
void glue_bfd_stop(struct glue_bfd **session);
bool glue_bfd_is_up(const struct glue_bfd *session);

#endif
