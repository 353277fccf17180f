// SPDX-License-Identifier: GPL-2.0-or-later
/* For recorded.c: the ways in which the start of an RRO can be divided among routers. */
#ifndef RSVPD_LSP_READINGS_H
#define RSVPD_LSP_READINGS_H

#include "rsvpd/lsp/recorded.h"

/* Three routers of the longest usual form, and the start of a fourth. */
#define READINGS_WINDOW 12

/* An address subobject, and the label that follows it. */
struct rro_entry {
	struct rsvp_subobject address;
	const uint8_t *end; /* of all that follows it before the next address */
	bool labeled;
	bool global;
	uint32_t label;
};

/* Reads the first entry and removes it from `rest`. False at the end. */
bool rro_entry_next(struct rsvp_bytes *rest, struct rro_entry *entry);

/* An unnumbered link is recorded by its router's ID (RFC 3477 5). */
static inline bool rro_entry_is_node_id(const struct rro_entry *entry)
{
	return (entry->address.flags & RSVP_RRO_NODE_ID) ||
	       entry->address.kind == RSVP_SUB_UNNUMBERED;
}

/* What all readings together say of an entry. */
struct rro_verdict {
	uint8_t places;	   /* enum recorded_place */
	bool before_last;  /* in some reading, another router follows its own */
	bool label_varies; /* its router has different labels, or none, in different readings */
	uint32_t label;
};

struct readings {
	size_t count;
	bool more; /* the RRO goes on beyond the window */
	struct rro_entry entries[READINGS_WINDOW];
	struct rro_verdict verdicts[READINGS_WINDOW];

	/* The likeliest reading: where the first routers end, and the ERO after the first. */
	size_t ends[3];
	struct rsvp_bytes ero_beyond;
};

void readings_find(const struct recorded_route *route, struct readings *readings);

#endif
