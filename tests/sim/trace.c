// SPDX-License-Identifier: GPL-2.0-or-later
/* The record of a run: its messages and notes, to search and to print. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"

#include "rsvpd/lsp/recorded.h"
#include "rsvpd/wire/association.h"
#include "rsvpd/wire/refresh.h"
#include "tests/sim/world.h"

#define MOST_IDS_SHOWN 8

static struct sim_line *add_line(struct sim *sim, size_t extra)
{
	struct sim_line *line = XCALLOC(MTYPE_SIM, sizeof(*line) + extra);

	line->message.at = sim->now;
	darr_push(sim->world->lines, line);
	return line;
}

void sim_note(struct sim *sim, const char *format, ...)
{
	va_list args;

	if (!sim->tracing)
		return;
	va_start(args, format);
	add_line(sim, 0)->note = vasprintfrr(MTYPE_SIM, format, args);
	va_end(args);
}

/* Objects that the sender scattered were joined in the decoder's own space, which does not last. */
static void drop_borrowed_views(struct rsvp_msg *msg, const struct rsvp_decoded *decoded)
{
	struct rsvp_bytes *views[] = { &msg->acks, &msg->id_lists, &msg->associations, &msg->flows,
				       &msg->pass_on };

	for (size_t i = 0; i < array_size(views); i++)
		if ((uintptr_t)views[i]->data - (uintptr_t)decoded->scratch <
		    sizeof(decoded->scratch))
			*views[i] = (struct rsvp_bytes){};
}

void sim_trace_message(struct sim *sim, const struct sim_message *message)
{
	struct rsvp_decoded *decoded = &sim->world->decoded;
	struct rsvp_bytes bytes = message->packet.message;
	struct sim_line *line;

	if (!sim->tracing)
		return;
	line = add_line(sim, bytes.len);
	if (bytes.len)
		memcpy(line->bytes, bytes.data, bytes.len);
	line->message = *message;
	line->message.order = darr_len(sim->world->lines);
	line->message.packet.message = RSVP_BYTES(line->bytes, bytes.len);
	line->message.msg = (struct rsvp_msg){};
	if (rsvp_decode(decoded, line->message.packet.message) != RSVP_DECODE_MALFORMED)
		line->message.msg = decoded->msg;
	drop_borrowed_views(&line->message.msg, decoded);
}

void sim_trace_free(struct sim *sim)
{
	struct sim_line **line;

	darr_foreach_p (sim->world->lines, line) {
		XFREE(MTYPE_SIM, (*line)->note);
		XFREE(MTYPE_SIM, *line);
	}
	darr_free(sim->world->lines);
}

void sim_mark(struct sim *sim)
{
	sim_note(sim, "mark");
	sim->world->mark = darr_len(sim->world->lines);
}

static bool name_matches(struct sim *sim, const char *wanted, const char *name)
{
	/* By way of the router, so that a misspelt name fails rather than matches nothing. */
	return !wanted || sim_router_named(sim, wanted)->name == name;
}

bool sim_matches(struct sim *sim, const struct sim_match *match, const struct sim_message *message)
{
	const struct rsvp_msg *msg = &message->msg;

	if ((match->type && msg->type != match->type) || !rsvp_msg_has(msg, match->has) ||
	    (msg->has & match->lacks))
		return false;
	if (!name_matches(sim, match->from, message->from) ||
	    !name_matches(sim, match->to, message->to))
		return false;
	if (match->tunnel &&
	    !(rsvp_msg_has(msg, RSVP_HAS_SESSION) &&
	      sim_tunnel_has_session(sim_tunnel_named(sim, match->tunnel), &msg->session)))
		return false;
	return !match->where || match->where(message);
}

/* Counts the matches, and stops at number `wanted`. */
static const struct sim_message *search(struct sim *sim, const struct sim_match *match,
					size_t wanted, size_t *count)
{
	struct sim_line **lines = sim->world->lines;

	if (!sim->tracing)
		sim_fail(sim, "there is no trace to search");
	for (size_t i = sim->world->mark; i < (size_t)darr_len(lines); i++)
		if (!lines[i]->note && sim_matches(sim, match, &lines[i]->message) &&
		    (*count)++ == wanted)
			return &lines[i]->message;
	return NULL;
}

size_t sim_count_matches(struct sim *sim, const struct sim_match *match)
{
	size_t count = 0;

	search(sim, match, SIZE_MAX, &count);
	return count;
}

const struct sim_message *sim_nth_match(struct sim *sim, size_t n, const struct sim_match *match)
{
	size_t count = 0;
	const struct sim_message *message = search(sim, match, n, &count);

	if (!message)
		sim_fail(sim, "too few (%zu) of %s from %s to %s", count,
			 match->type ? rsvp_msg_type_name(match->type) : "messages",
			 match->from ? match->from : "anyone", match->to ? match->to : "anyone");
	return message;
}

/* Printing. Addresses are shown as the routers that have them. */

static const char *who(struct sim *sim, const struct ipaddr *addr)
{
	struct sim_port *port;
	const struct sim_router *router = sim_owner(sim, addr, &port);

	return router ? router->name : "?";
}

static void print_route(struct sim *sim, struct rsvp_bytes rro)
{
	const char *joint = " rro ";
	struct recorded_route route = { .rro = rro, .labeled = true };
	struct recorded_hop hop;

	for (; recorded_hop_next(&route, &hop); joint = ",")
		printf("%s%s%s%s%s", joint, who(sim, &hop.addr),
		       hop.flags & RSVP_RRO_PROTECTION_AVAILABLE ? "+" : "",
		       hop.flags & RSVP_RRO_NODE_PROTECTION ? "+" : "",
		       hop.flags & RSVP_RRO_PROTECTION_IN_USE ? "!" : "");
}

static void print_sender(struct sim *sim, const struct rsvp_sender *sender)
{
	printf(" lsp %s/%u", who(sim, &sender->addr), sender->lsp_id);
}

static void print_flows(struct sim *sim, const struct rsvp_msg *msg)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	struct rsvp_flow flow;

	while (rsvp_flow_next(&iter, &flow)) {
		print_sender(sim, &flow.filter);
		if (flow.has_label)
			printf(" label %u", flow.label);
		if (flow.has_rro)
			print_route(sim, flow.rro);
	}
}

static void print_associations(struct sim *sim, struct rsvp_bytes rest)
{
	struct rsvp_association association;
	struct rsvp_bsfrr_active active;
	struct rsvp_bsfrr_ready ready;
	uint32_t group;

	while (rsvp_association_next(&rest, &association)) {
		if (rsvp_bsfrr_ready_parse(&association, &ready))
			printf(" ready(%s>%s group %u #%u)", who(sim, &ready.bypass_source),
			       who(sim, &ready.bypass_destination), ready.group,
			       ready.message_id.id);
		else if (rsvp_bsfrr_active_parse(&association, &active))
			while (rsvp_bsfrr_group_next(&active.groups, &group))
				printf(" active(group %u)", group);
	}
}

static void print_ids(const struct rsvp_msg *msg)
{
	struct rsvp_id_iter iter = { .rest = msg->id_lists };
	struct rsvp_bytes acks = msg->acks;
	struct rsvp_ack ack;
	size_t count = 0;

	while (rsvp_ack_next(&acks, &ack))
		if (count++ < MOST_IDS_SHOWN)
			printf(" %s%u", ack.nack ? "nack " : "", ack.message_id.id);
	while (rsvp_id_next(&iter, &ack.message_id))
		if (count++ < MOST_IDS_SHOWN)
			printf(" %u", ack.message_id.id);
	if (count > MOST_IDS_SHOWN)
		printf(" and %zu more", count - MOST_IDS_SHOWN);
}

static void print_objects(struct sim *sim, const struct rsvp_msg *msg)
{
	if (rsvp_msg_has(msg, RSVP_HAS_MESSAGE_ID))
		printf(" #%u", msg->message_id.id);
	if (rsvp_msg_has(msg, RSVP_HAS_SESSION))
		printf(" %s>%s/%u", who(sim, &msg->session.extended_id),
		       who(sim, &msg->session.endpoint), msg->session.tunnel_id);
	if (rsvp_msg_has(msg, RSVP_HAS_SENDER))
		print_sender(sim, &msg->sender);
	print_flows(sim, msg);
	print_route(sim, msg->rro);
	if (rsvp_msg_has(msg, RSVP_HAS_TIME_VALUES))
		printf(" R=%u", msg->refresh_ms / 1000);
	if (rsvp_msg_has(msg, RSVP_HAS_ERROR))
		printf(" error %u/%u at %s%s", msg->error.code, msg->error.value,
		       who(sim, &msg->error.node),
		       msg->error.flags & RSVP_ERROR_PATH_STATE_REMOVED ? ", state removed" : "");
	if (rsvp_msg_has(msg, RSVP_HAS_CONDITIONS))
		printf(" conditional");
	if (rsvp_msg_has(msg, RSVP_HAS_RECOVERY_LABEL))
		printf(" recovery label %u", msg->recovery_label);
	if (rsvp_msg_has(msg, RSVP_HAS_HELLO))
		printf(" %s %x>%x", msg->hello.ack ? "ack" : "request", msg->hello.src_instance,
		       msg->hello.dst_instance);
	print_associations(sim, msg->associations);
	print_ids(msg);
}

static void print_line(struct sim *sim, const struct sim_line *line)
{
	const struct sim_message *message = &line->message;
	const struct rsvp_packet *packet = &message->packet;
	const char *type = rsvp_msg_type_name(message->msg.type);

	printf("%9.3f ", (double)message->at / 1000);
	if (line->note) {
		printf("-- %s\n", line->note);
		return;
	}
	printf("%s>%s %s", message->from,
	       message->to[0] ? message->to : who(sim, &packet->destination), type ? type : "junk");
	print_objects(sim, &message->msg);
	printf("%s%s%s\n", packet->ttl == UINT8_MAX ? " [remote]" : "",
	       packet->via.label_count ? " [tunnelled]" : "", message->lost ? " LOST" : "");
}

void sim_print_trace(struct sim *sim, size_t last_lines)
{
	const char *mode = getenv("SIM_TRACE");
	bool hellos = mode && strcmp(mode, "hellos") == 0;
	struct sim_line **lines = sim->world->lines;
	size_t start = darr_len(lines);

	while (start && (last_lines || mode))
		last_lines -= lines[--start]->message.msg.type != RSVP_MSG_HELLO && last_lines;
	if (start)
		printf("(SIM_TRACE=1 shows the %zu earlier lines too)\n", start);
	for (size_t i = start; i < (size_t)darr_len(lines); i++)
		if (hellos || lines[i]->message.msg.type != RSVP_MSG_HELLO)
			print_line(sim, lines[i]);
	fflush(stdout);
}
