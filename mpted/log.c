// SPDX-License-Identifier: GPL-2.0-or-later
/* mpted's error references and its debug flag. */
#include <zebra.h>

#include "mpted/log.h"

struct debug mpte_debug_events = { .conf = "debug mpls mpte", .desc = "MPTE" };

static struct log_ref references[] = {
	{
		.code = EC_MPTE_NO_WAY_OUT,
		.title = "A junction or policy has no usable segment list",
		.description =
			"A junction drops the traffic that is sent to it, and a policy's prefixes follow their other routes.",
		.suggestion =
			"\"show mpls mpte\" gives the cause for each list. Restore a link or correct a list; for a junction, \"mptectl apply\" or \"mptectl watch\" leads the traffic around it.",
	},
	{
		.code = EC_MPTE_BINDING_SID,
		.title = "A binding SID cannot be used",
		.description =
			"The label belongs to something else, or the data plane refused it. mpted tries again every two seconds.",
		.suggestion =
			"Choose a label that is in neither \"show debugging label-table\" nor \"show mpls table\", and is below net.mpls.platform_labels.",
	},
	{
		.code = END_FERR,
	},
};

void mpte_log_init(void)
{
	log_ref_add(references);
	debug_install(&mpte_debug_events);
}
