// SPDX-License-Identifier: GPL-2.0-or-later
/* A list of state, filtered and printed in slices: as a table, in detail, or as JSON. */

#ifndef RSVPD_MGMT_LISTING_H
#define RSVPD_MGMT_LISTING_H

#include "rsvpd/lsp/table.h"
#include "rsvpd/mgmt/text.h"
#include "rsvpd/tunnel/config.h"

struct listing;

struct listing_view {
	const char *json_key;
	bool by_name;	  /* in JSON an object with a member for each name, not an array */
	const char *noun; /* for people, in the singular */

	/* The source: a whole array, or else one entry at a time, with NULL at the end. */
	struct json_object *(*all)(struct rsvp *rsvp);
	struct json_object *(*next)(struct rsvp *rsvp, struct listing *listing);

	const struct text_column *columns;
	/* Optional: prints an entry's lines of the table, in place of text_table_row(). */
	void (*print_row)(struct vty *vty, const struct text_column *columns,
			  struct json_object *entry);

	const char *when_empty;
};

/* A filter that is NULL lets everything through. */
struct listing_request {
	const char *name, *role, *interface, *address, *source, *destination, *state;
	bool detail;
	bool json;
};

/* Where a source with "next" has got to. It starts out zeroed. */
struct listing_position {
	bool cursor_open; /* the listing closes it */
	struct lsp_cursor cursor;
	char name[TUNNEL_NAME_SIZE];
	uint64_t key;
};

struct listing_position *listing_position(struct listing *listing);
bool listing_wants_detail(const struct listing *listing);

/* Returns the command's status. */
int listing_show(struct vty *vty, const struct listing_view *view,
		 const struct listing_request *request);

/* The "messages" member of counters, interfaces and neighbours, as a table. */
void listing_print_messages(struct vty *vty, unsigned int indent, struct json_object *messages);

#endif /* RSVPD_MGMT_LISTING_H */
