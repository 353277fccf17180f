// SPDX-License-Identifier: GPL-2.0-or-later
/* What a data plane tells the daemons. Any module in zebra may send these. */
#ifndef LIB_GLUE_ZEBRA_MESSAGES_H
#define LIB_GLUE_ZEBRA_MESSAGES_H

#include "lib-glue/zebra/bpf/drops.h"

/*
 * ZEBRA_MPLS_COUNTERS holds a series of counts. Each is one byte of this enum, and then a name,
 * packets and bytes, of 64 bits each.
 */
enum count_kind {
	COUNT_LABEL,   /* what has arrived with this label since the last count */
	COUNT_NAMED,   /* what has left over the next hops with this counter since the last count */
	COUNT_DROPPED, /* all packets so far with this enum drop_reason */
};

#define COUNT_BYTES 25

/*
 * ZEBRA_MPLS_REPAIR_STATUS holds a series of items after its first byte. Each is one byte of this
 * enum, a 16-bit size, and that many bytes.
 */
enum status_item {
	STATUS_FORWARDS,   /* empty: the module forwards and counts labeled packets itself */
	STATUS_NOTE,	   /* a sentence for the operator about what it cannot do */
	STATUS_INTERFACES, /* the 32-bit indexes of the interfaces where it takes labels */
};

#endif
