// SPDX-License-Identifier: GPL-2.0-or-later
/* How zebra forwards a local label, whoever owns it. */
#include <zebra.h>

#include "lib-glue/encode.h"
#include "lib-glue/label_watch.h"
#include "lib-glue/session.h"

static glue_label_changed *label_changed;

static void send_request(zebra_message_types_t command, mpls_label_t label)
{
	struct stream *message;

	if (!glue_connected())
		return;
	message = glue_message_start(command);
	stream_putl(message, label);
	glue_message_send(message);
}

void glue_label_watch(mpls_label_t label)
{
	send_request(ZEBRA_MPLS_LABEL_WATCH, label);
}

void glue_label_unwatch(mpls_label_t label)
{
	send_request(ZEBRA_MPLS_LABEL_UNWATCH, label);
}

static int read_update(ZAPI_CALLBACK_ARGS)
{
	struct glue_nexthop primaries[GLUE_NEXTHOPS_MAX];
	struct glue_nexthop backups[GLUE_NEXTHOPS_MAX];
	struct glue_forwarding forwarding = { .primaries = primaries, .backups = backups };
	struct zapi_labels labels;

	if (zapi_labels_decode(zclient->ibuf, &labels) < 0)
		return -1;

	forwarding.primary_count =
		glue_decode_nexthops(labels.nexthops, labels.nexthop_num, primaries);
	forwarding.backup_count =
		glue_decode_nexthops(labels.backup_nexthops, labels.backup_nexthop_num, backups);

	label_changed(labels.local_label, labels.type, &forwarding);
	return 0;
}

void glue_label_watch_init(glue_label_changed *changed)
{
	label_changed = changed;
	glue_set_handler(ZEBRA_MPLS_LABEL_UPDATE, read_update);
}
