// SPDX-License-Identifier: GPL-2.0-or-later
/* Lists in slices. One entry at a time is described, tested against the filters and printed. */

#include <zebra.h>

#include "lib/command.h"

#include "lib-glue/compat.h"
#include "lib-glue/vty_slices.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/mgmt/listing.h"
#include "rsvpd/mgmt/state.h"

DEFINE_MTYPE_STATIC(RSVPD, LISTING, "RSVP listing in progress");

#define JSON_STYLE (JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE)

struct listing {
	const struct listing_view *view;
	struct rsvp *rsvp;
	struct json_object *filters; /* the wanted value of each member */
	bool detail, json;

	struct json_object *array; /* of a view with "all" */
	size_t index;
	struct listing_position position;
	size_t printed;
};

struct listing_position *listing_position(struct listing *listing)
{
	return &listing->position;
}

bool listing_wants_detail(const struct listing *listing)
{
	return listing->detail;
}

static bool member_is(struct json_object *entry, const char *key, struct json_object *wanted)
{
	return json_object_equal(json_object_object_get(entry, key), wanted);
}

static bool passes(struct json_object *entry, const char *filter, struct json_object *wanted)
{
	if (strmatch(filter, "interface"))
		return member_is(entry, "interface", wanted) ||
		       member_is(entry, "inInterface", wanted) ||
		       member_is(entry, "outInterface", wanted) ||
		       member_is(entry, "protectedInterface", wanted);
	if (strmatch(filter, "address"))
		return member_is(entry, "address", wanted) || member_is(entry, "nodeId", wanted);
	return member_is(entry, filter, wanted);
}

static bool passes_all(const struct listing *listing, struct json_object *entry)
{
	struct json_object_iter filter;

	json_object_object_foreachC (listing->filters, filter)
		if (!passes(entry, filter.key, filter.val))
			return false;
	return true;
}

void listing_print_messages(struct vty *vty, unsigned int indent, struct json_object *messages)
{
	struct json_object *sent = json_object_object_get(messages, "sent");
	struct json_object *received = json_object_object_get(messages, "received");
	char key[STATE_KEY_SIZE];

#define ROW "%*s%-14s %14s %14s\n"
	vty_out(vty, ROW, (int)indent, "", "Message", "Sent", "Received");
	for (uint8_t type = 0; type < RSVP_MSG_TYPE_LIMIT; type++)
		if (state_message_key(type, key))
			vty_out(vty, ROW, (int)indent, "", rsvp_msg_type_name(type),
				text_member(sent, key), text_member(received, key));
	vty_out(vty, ROW, (int)indent, "", "Dropped", "-", text_member(messages, "dropped"));
#undef ROW
}

static void print_detail(struct vty *vty, const struct listing *listing, struct json_object *entry)
{
	struct json_object *messages = json_object_get(json_object_object_get(entry, "messages"));
	const char *key = json_object_object_get(entry, "name") ? "name" : "address";

	if (listing->printed)
		vty_out(vty, "\n");
	text_paragraph(vty, 0, listing->view->noun, text_member(entry, key));
	json_object_object_del(entry, key);
	json_object_object_del(entry, "messages");
	text_outline(vty, 2, entry);
	if (messages)
		listing_print_messages(vty, 2, messages);
	json_object_put(messages);
}

static void print_row(struct vty *vty, const struct listing *listing, struct json_object *entry)
{
	const struct listing_view *view = listing->view;

	if (!listing->printed)
		text_table_header(vty, view->columns);
	(view->print_row ?: text_table_row)(vty, view->columns, entry);
}

static void open_json(struct vty *vty, const struct listing_view *view)
{
	vty_out(vty, "{\"%s\":%s", view->json_key, view->by_name ? "{" : "[");
}

/* An entry takes one line, so that the output suits "| include" and line-based tools too. */
static void print_json(struct vty *vty, const struct listing *listing, struct json_object *entry)
{
	if (listing->printed)
		vty_out(vty, ",");
	else
		open_json(vty, listing->view);
	vty_out(vty, "\n");

	if (listing->view->by_name)
		vty_out(vty, "%s:",
			json_object_to_json_string_ext(json_object_object_get(entry, "name"),
						       JSON_STYLE));
	vty_out(vty, "%s", json_object_to_json_string_ext(entry, JSON_STYLE));
}

static void print_end(struct vty *vty, const struct listing *listing)
{
	const struct listing_view *view = listing->view;

	if (listing->json) {
		if (!listing->printed)
			open_json(vty, view);
		vty_out(vty, "\n%s}\n", view->by_name ? "}" : "]");
	} else if (!listing->printed && json_object_object_length(listing->filters)) {
		vty_out(vty, "Nothing matches.\n");
	} else if (!listing->printed) {
		vty_out(vty, "%s\n", view->when_empty);
	}
}

static struct json_object *next_entry(struct listing *listing)
{
	if (listing->array)
		return json_object_get(json_object_array_get_idx(listing->array, listing->index++));
	return listing->view->next(listing->rsvp, listing);
}

static bool listing_step(struct vty *vty, void *arg)
{
	struct listing *listing = arg;
	struct json_object *entry = next_entry(listing);

	if (!entry) {
		print_end(vty, listing);
		return false;
	}

	if (passes_all(listing, entry)) {
		if (listing->json)
			print_json(vty, listing, entry);
		else if (listing->detail)
			print_detail(vty, listing, entry);
		else
			print_row(vty, listing, entry);
		listing->printed++;
	}
	json_object_put(entry);
	return true;
}

static void listing_done(void *arg)
{
	struct listing *listing = arg;

	if (listing->position.cursor_open)
		lsp_cursor_close(listing->rsvp, &listing->position.cursor);
	json_object_put(listing->array);
	json_object_put(listing->filters);
	XFREE(MTYPE_LISTING, listing);
}

static void add_filter(struct listing *listing, const char *key, const char *value)
{
	if (value)
		json_object_string_add(listing->filters, key, value);
}

/* An IPv6 address has many spellings. */
static void add_address_filter(struct listing *listing, const char *key, const char *text)
{
	struct ipaddr address;

	if (text && !str2ipaddr(text, &address))
		state_add_address(listing->filters, key, &address);
}

int listing_show(struct vty *vty, const struct listing_view *view,
		 const struct listing_request *request)
{
	static const struct vty_slices_ops ops = { .step = listing_step, .done = listing_done };
	struct listing *listing = XCALLOC(MTYPE_LISTING, sizeof(*listing));

	listing->view = view;
	listing->rsvp = mgmt_engine();
	listing->detail = request->detail;
	listing->json = request->json;
	if (view->all)
		listing->array = view->all(listing->rsvp);

	listing->filters = json_object_new_object();
	add_filter(listing, "name", request->name);
	add_filter(listing, "role", request->role);
	add_filter(listing, "interface", request->interface);
	add_filter(listing, "state", request->state);
	add_address_filter(listing, "address", request->address);
	add_address_filter(listing, "source", request->source);
	add_address_filter(listing, "destination", request->destination);

	return vty_slices_run(mgmt_loop(), vty, &ops, listing);
}
