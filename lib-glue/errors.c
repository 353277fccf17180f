// SPDX-License-Identifier: GPL-2.0-or-later
/* What `show error` says about lib-glue's warnings. */
#include <zebra.h>

#include "lib-glue/session.h"

static struct log_ref glue_errors[] = {
	{
		.code = EC_GLUE_LABEL_REFUSED,
		.title = "The data plane refused a label",
		.description = "zebra could not install a label entry, so its traffic is dropped.",
		.suggestion =
			"On Linux, set net.mpls.platform_labels above the label. zebra's log has the data plane's reason.",
	},
	{
		.code = EC_GLUE_LABELS_EXHAUSTED,
		.title = "No labels left",
		.description =
			"zebra's label manager has no more labels to give. Whatever needs a new label waits for one.",
		.suggestion =
			"See who holds them with \"show debugging label-table\", and widen \"mpls label dynamic-block\".",
	},
	{
		.code = EC_GLUE_LABELS_LOST,
		.title = "A label went to another daemon",
		.description =
			"A static LSP has the label, or another daemon took it while zebra restarted.",
		.suggestion =
			"A dynamic label is replaced without help. For a configured one, choose a label outside \"mpls label dynamic-block\" and the segment routing blocks.",
	},
	{
		.code = END_FERR,
	},
};

void glue_errors_init(void)
{
	log_ref_add(glue_errors);
}
