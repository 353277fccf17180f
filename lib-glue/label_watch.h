// SPDX-License-Identifier: GPL-2.0-or-later
/* How zebra forwards a local label, whoever owns it: an IGP's SID with its ECMP and backups. */
#ifndef LIB_GLUE_LABEL_WATCH_H
#define LIB_GLUE_LABEL_WATCH_H

#include "lib-glue/fib.h"

/* A label that zebra does not forward has no primaries, and the owner ZEBRA_LSP_NONE. */
typedef void glue_label_changed(mpls_label_t label, enum lsp_types_t owner,
				const struct glue_forwarding *forwarding);

void glue_label_watch_init(glue_label_changed *changed);

/* zebra answers at once, and after each change. Repeat it from the hook glue_session_up. */
void glue_label_watch(mpls_label_t label);
void glue_label_unwatch(mpls_label_t label);

#endif
