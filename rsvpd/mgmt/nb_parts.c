// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The RPCs that read a long list in parts, since get-data has no way to go on from where it ended.
 *
 * Tunnels are sorted by name, so a name is their cursor. LSPs have no order that a client could
 * name, so we keep a place in their list for each of a few readers.
 */

#include <zebra.h>

#include "lib/network.h"

#include "rsvpd/lsp/table.h"
#include "rsvpd/mgmt/config_read.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/mgmt/yang_json.h"
#include "rsvpd/tunnel/tunnel.h"

#define READERS 16
#define DEFAULT_LIMIT 50 /* as in the model */
#define CURSOR_TEXT_SIZE 24

struct reader {
	uint64_t number; /* of its last part, counted over all readers; 0: unused */
	struct lsp_cursor place;
};

static struct reader readers[READERS];
/* Starts at random, so that a cursor from before a restart is not taken for a new one. */
static uint64_t last_number;

static const char *cursor_text(const struct reader *reader, char text[CURSOR_TEXT_SIZE])
{
	snprintf(text, CURSOR_TEXT_SIZE, "%" PRIx64, reader->number);
	return text;
}

static struct reader *reader_find(const char *cursor)
{
	char text[CURSOR_TEXT_SIZE];

	for (size_t i = 0; i < READERS; i++)
		if (readers[i].number && strmatch(cursor_text(&readers[i], text), cursor))
			return &readers[i];
	return NULL;
}

static void reader_close(struct rsvp *rsvp, struct reader *reader)
{
	if (reader->number)
		lsp_cursor_close(rsvp, &reader->place);
	reader->number = 0;
}

static struct reader *reader_open(struct rsvp *rsvp)
{
	struct reader *oldest = &readers[0];

	for (size_t i = 1; i < READERS; i++)
		if (readers[i].number < oldest->number)
			oldest = &readers[i];
	reader_close(rsvp, oldest);
	lsp_cursor_open(rsvp, &oldest->place);
	return oldest;
}

static uint64_t limit_of(const struct nb_cb_rpc_args *args)
{
	return config_number(args->input, "limit") ?: DEFAULT_LIMIT;
}

static void add_entry(struct lyd_node *output, const char *list, struct json_object *entry)
{
	yang_json_add_output(output, lys_find_path(NULL, output->schema, list, true), entry);
	json_object_put(entry);
}

static void add_cursor(struct lyd_node *output, const char *cursor)
{
	lyd_new_term(output, NULL, "cursor", cursor, LYD_NEW_VAL_OUTPUT, NULL);
}

static int rpc_get_lsps(struct nb_cb_rpc_args *args)
{
	struct rsvp *rsvp = mgmt_engine();
	const char *cursor = config_text(args->input, "cursor");
	struct reader *reader = cursor ? reader_find(cursor) : reader_open(rsvp);
	char text[CURSOR_TEXT_SIZE];

	if (!reader) {
		snprintf(args->errmsg, args->errmsg_len,
			 "The cursor was used already, or has expired: start again without one");
		return NB_ERR_NOT_FOUND;
	}

	reader->number = ++last_number;
	for (uint64_t left = limit_of(args); left && reader->place.next; left--)
		add_entry(args->output, "lsp",
			  state_lsp(rsvp, lsp_cursor_next(rsvp, &reader->place), true));

	if (reader->place.next)
		add_cursor(args->output, cursor_text(reader, text));
	else
		reader_close(rsvp, reader);
	return NB_OK;
}

static int rpc_get_tunnels(struct nb_cb_rpc_args *args)
{
	struct rsvp *rsvp = mgmt_engine();
	const char *name = config_text(args->input, "cursor");
	const struct tunnel *tunnel = tunnel_after(rsvp, TUNNEL_REGULAR, name);
	struct tunnel_status status;

	for (uint64_t left = limit_of(args); left && tunnel; left--) {
		add_entry(args->output, "tunnel", state_tunnel(rsvp, tunnel));
		tunnel_status(rsvp, tunnel, &status);
		name = status.config->name;
		tunnel = tunnel_after(rsvp, TUNNEL_REGULAR, name);
	}
	if (tunnel)
		add_cursor(args->output, name);
	return NB_OK;
}

void nb_parts_init(void)
{
	last_number = (uint64_t)frr_weak_random() << 32;
	nb_node_find("/frr-rsvpd:get-lsps")->cbs.rpc = rpc_get_lsps;
	nb_node_find("/frr-rsvpd:get-tunnels")->cbs.rpc = rpc_get_tunnels;
}

void nb_parts_finish(struct rsvp *rsvp)
{
	for (size_t i = 0; i < READERS; i++)
		reader_close(rsvp, &readers[i]);
}
