// SPDX-License-Identifier: GPL-2.0-or-later
/* The notes in a ZEBRA_MPLS_REPAIR_STATUS. */
#include <zebra.h>

#include "lib-glue/zebra/program.h"
#include "lib-glue/zebra/status.h"

#include "lib/printfrr.h"
#include "lib/vrf.h"

#define NOTE_SIZE 256

/* The last link that an entry could not be sent over, and whether one has found no memory. */
static ifindex_t unusable_link;
static bool out_of_memory, changed;

void status_put_note(struct stream *message, const char *format, ...)
{
	char text[NOTE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintfrr(text, sizeof(text), format, args);
	va_end(args);
	stream_putc(message, STATUS_NOTE);
	stream_putw(message, strlen(text));
	stream_put(message, text, strlen(text));
}

void status_note_unusable(const struct hops *hops)
{
	for (size_t i = 0; i < hops->primary_count; i++) {
		struct link link = link_query(hops->primaries[i].neighbor.ifindex);

		if (link.kind != LINK_UNUSABLE)
			continue;
		/* One that has no MTU has just been deleted. */
		if (link.mtu && link.ifindex != unusable_link) {
			unusable_link = link.ifindex;
			changed = true;
		}
		return;
	}
	if (hops->primary_count && !out_of_memory)
		out_of_memory = changed = true;
}

bool status_note_changed(void)
{
	frr_mutex_lock_autounlock(&tables_lock);
	bool was_changed = changed;

	changed = false;
	if (!unusable_link || if_lookup_by_index(unusable_link, VRF_DEFAULT))
		return was_changed;
	unusable_link = 0;
	return true;
}

void status_describe(struct stream *message)
{
	frr_mutex_lock_autounlock(&tables_lock);
	const char *fate =
		program.state->kernel_has_mpls
			? "left to the kernel, without counters and with repair label by label"
			: "refused";

	if (unusable_link)
		status_put_note(message,
				"mpls_repair cannot send on %s: the entries that do are %s",
				ifindex2ifname(unusable_link, VRF_DEFAULT), fate);
	if (out_of_memory)
		status_put_note(message, "mpls_repair has run out of memory: some entries were %s",
				fate);
}
