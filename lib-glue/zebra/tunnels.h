// SPDX-License-Identifier: GPL-2.0-or-later
/* The entries of the routes that rsvpd and mpted steer into their tunnels. */
#ifndef LIB_GLUE_ZEBRA_TUNNELS_H
#define LIB_GLUE_ZEBRA_TUNNELS_H

#include "lib-glue/zebra/module.h"

#include "lib/zclient.h"

/* For zebra's hooks. A route that is added gets its entry at once, and its next hops the mark. */
int tunnels_follow_route(struct zapi_route *route, bool adding);
int tunnels_flush(uint8_t owner);

/* Hold `tables_lock`. 0 if the route that had this mark is gone. */
ref_t tunnel_entry(uint32_t tunnel_id);
void tunnels_finish(void);

#endif
