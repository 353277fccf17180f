// SPDX-License-Identifier: GPL-2.0-or-later
/* Routers of other makes: our engine, behind a translator that has the habits of struct sim_habits. */
#include <zebra.h>

#include "rsvpd/lsp/teardown.h"
#include "rsvpd/wire/association.h"
#include "rsvpd/wire/refresh.h"
#include "tests/sim/world.h"

#define RRO_SIZE 4096
#define MOST_GROUPS 64

/* A message on its way out. */
struct translation {
	struct sim_router *router;
	struct rsvp_msg msg;
	bool remote;
	struct rsvp_buf scratch;
};

const char *const sim_rro_forms[] = {
	"al",	 "nl",	  "aln",    "anl",  "alnl",  "alo",   "aol",	"alol",	 "nla",	  "nal",
	"nlal",	 "nlo",	  "nol",    "nlol", "onl",   "olnl",  "alno",	"anlo",	 "alnlo", "anol",
	"alnol", "anlol", "alnlol", "alon", "aoln",  "aloln", "aonl",	"alonl", "aolnl", "alolnl",
	"nlao",	 "nalo",  "nlalo",  "naol", "nlaol", "nalol", "nlalol",
};
const size_t sim_rro_form_count = array_size(sim_rro_forms);

struct sim_habits *sim_habits(struct sim *sim, const char *name)
{
	struct sim_router *router = sim_router_named(sim, name);

	router->foreign = true;
	sim_config(sim, name)->bundling = false;
	return &router->habits;
}

static struct rsvp_bytes written_since(const struct rsvp_buf *buf, size_t start)
{
	return RSVP_BYTES(buf->data + start, buf->len - start);
}

static bool is_backup_sender(const struct rsvp_msg *msg, const struct rsvp_sender *sender)
{
	return !ipaddr_is_same(&sender->addr, &msg->session.extended_id);
}

static bool first_flow(const struct rsvp_msg *msg, struct rsvp_flow *flow)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };

	return rsvp_flow_next(&iter, flow);
}

static bool is_remote_tear(const struct rsvp_msg *msg, bool remote)
{
	return remote && msg->type == RSVP_MSG_PATH_TEAR && !is_backup_sender(msg, &msg->sender);
}

static bool is_unasked_resv(const struct rsvp_msg *msg, bool remote)
{
	struct rsvp_flow flow;

	return remote && msg->type == RSVP_MSG_RESV && first_flow(msg, &flow) &&
	       !is_backup_sender(msg, &flow.filter);
}

/* Sending. */

/* Its address on the link at the other side of the LSP from where the message goes. */
static const struct ipaddr *way_out(const struct translation *translation, uint16_t lsp_id)
{
	const struct rsvp_msg *msg = &translation->msg;
	const struct lsp *lsp = lsp_find_twins(translation->router->rsvp, &msg->session, lsp_id);
	const struct rsvp_neighbor *neighbor = NULL;

	if (lsp && msg->type == RSVP_MSG_RESV)
		neighbor = lsp_nhop_neighbor(&lsp->nhop);
	else if (lsp && lsp->phops)
		neighbor = lsp_phop_neighbor(lsp->phops);
	if (!neighbor || !neighbor->interface)
		return NULL;
	return rsvp_interface_address_for(neighbor->interface, &neighbor->addr);
}

/* Ours begins with "a n", or with "a l n l". */
static void translate_rro(const struct translation *translation, struct rsvp_bytes rest,
			  uint16_t lsp_id, struct rsvp_buf *rro)
{
	const struct sim_habits *habits = &translation->router->habits;
	const struct ipaddr *out = way_out(translation, lsp_id);
	struct rsvp_subobject address, node_id, label = {};
	bool has_address = false;

	rsvp_rro_next(&rest, &address);
	rsvp_rro_next(&rest, &node_id);
	if (node_id.kind == RSVP_SUB_LABEL) {
		rsvp_rro_next(&rest, &node_id);
		rsvp_rro_next(&rest, &label);
	}
	if (translation->remote)
		address.addr = translation->msg.hop.addr;

	for (const char *letter = habits->rro_form ?: "alnl"; *letter; letter++) {
		if (*letter == 'l' && has_address)
			rsvp_buf_append(rro, label.raw);
		else if (*letter == 'a' || *letter == 'n')
			rsvp_rro_append(rro, *letter == 'a' ? &address : &node_id);
		else if (*letter == 'o' && out)
			rsvp_rro_append_address(rro, out, address.flags);
		has_address = *letter != 'l' && (has_address || *letter != 'o' || out);
	}
	rsvp_buf_append(rro, rest);
}

static void translate_path(struct translation *translation)
{
	struct rsvp_msg *msg = &translation->msg;
	size_t start = translation->scratch.len;

	if (translation->router->habits.no_rro_in_path)
		msg->has &= ~RSVP_HAS_RRO;
	if (!rsvp_msg_has(msg, RSVP_HAS_RRO))
		return;
	translate_rro(translation, msg->rro, msg->sender.lsp_id, &translation->scratch);
	msg->rro = written_since(&translation->scratch, start);
}

static void translate_resv(struct translation *translation)
{
	struct rsvp_buf *scratch = &translation->scratch;
	struct rsvp_buf flows = { .data = scratch->data + scratch->len,
				  .size = scratch->size - scratch->len };
	struct rsvp_flow_iter iter = { .rest = translation->msg.flows };
	struct rsvp_flow flow;

	while (rsvp_flow_next(&iter, &flow)) {
		uint8_t bytes[RRO_SIZE];
		struct rsvp_buf rro = RSVP_BUF(bytes);

		if (flow.has_rro)
			translate_rro(translation, flow.rro, flow.filter.lsp_id, &rro);
		flow.rro = rsvp_buf_bytes(&rro);
		rsvp_flow_append(&flows, &flow, translation->msg.style);
	}
	translation->msg.flows = rsvp_buf_bytes(&flows);
	scratch->len += flows.len;
}

static void translate_active(struct translation *translation, struct rsvp_bsfrr_active *active)
{
	uint32_t groups[MOST_GROUPS];
	size_t count = 0;

	while (count < MOST_GROUPS && rsvp_bsfrr_group_next(&active->groups, &groups[count]))
		count++;
	active->hop.addr = translation->router->second_loopback[rsvp_family_of(&active->hop.addr)];
	rsvp_bsfrr_active_append(&translation->scratch, active, groups, count);
}

static void translate_associations(struct translation *translation)
{
	const struct sim_router *router = translation->router;
	struct rsvp_bytes rest = translation->msg.associations;
	size_t start = translation->scratch.len;
	struct rsvp_association association;
	struct rsvp_bsfrr_active active;

	while (rsvp_association_next(&rest, &association)) {
		bool own = rsvp_address_is_local(router->rsvp, &association.key.source);

		if (own && router->habits.no_ready_object)
			continue;
		if (own && router->habits.uses_second_loopback &&
		    rsvp_bsfrr_active_parse(&association, &active))
			translate_active(translation, &active);
		else
			rsvp_buf_append(&translation->scratch, association.raw);
	}
	translation->msg.associations = written_since(&translation->scratch, start);
}

static bool translate_hello(struct translation *translation, struct rsvp_packet *packet)
{
	const struct sim_habits *habits = &translation->router->habits;

	if (!translation->remote)
		return !habits->no_link_hellos;
	if (habits->hellos_with_ttl_1)
		packet->ttl = translation->msg.send_ttl = 1;
	return true;
}

static bool translate(struct translation *translation, struct rsvp_packet *packet)
{
	const struct sim_router *router = translation->router;
	const struct sim_habits *habits = &router->habits;
	struct rsvp_msg *msg = &translation->msg;
	bool remote_tear = is_remote_tear(msg, translation->remote);

	if (msg->type == RSVP_MSG_HELLO)
		return translate_hello(translation, packet);
	if ((habits->strict && is_unasked_resv(msg, translation->remote)) ||
	    (habits->no_ready_object && remote_tear))
		return false;

	/* RFC 9705 4.5: a Remote PathTear has to come from the node ID. */
	if (habits->uses_second_loopback && translation->remote && !remote_tear)
		packet->source = msg->hop.addr =
			router->second_loopback[rsvp_family_of(&packet->source)];
	if (msg->type == RSVP_MSG_PATH) {
		translate_path(translation);
		translate_associations(translation);
	} else if (msg->type == RSVP_MSG_RESV) {
		translate_resv(translation);
	}
	return true;
}

bool sim_foreign_send(struct sim_router *router, struct rsvp_packet *packet)
{
	static uint8_t scratch_bytes[RSVP_MAX_MESSAGE_SIZE], bytes[RSVP_MAX_MESSAGE_SIZE];
	static struct rsvp_decoded decoded;
	struct translation translation = {
		.router = router,
		.remote = packet->ttl == UINT8_MAX,
		.scratch = RSVP_BUF(scratch_bytes),
	};
	struct rsvp_buf encoded = RSVP_BUF(bytes);

	if (rsvp_decode(&decoded, packet->message) != RSVP_DECODE_OK)
		sim_fail(router->sim, "%s sends a message that cannot be read", router->name);
	translation.msg = decoded.msg;
	if (!translate(&translation, packet))
		return false;
	if (!rsvp_encode(&translation.msg, &encoded))
		sim_fail(router->sim, "a translated message is too large");
	packet->message = rsvp_buf_bytes(&encoded);
	return true;
}

/* Receiving. */

static bool has_backup_from(struct sim_router *router, const struct rsvp_msg *tear)
{
	const struct lsp *lsp = lsp_find(router->rsvp, &tear->session, &tear->sender);
	struct sim_port *port;

	for (const struct lsp_phop *phop = lsp ? lsp->phops : NULL; phop; phop = phop->next)
		if (phop->backup && !phop->lost &&
		    sim_owner(router->sim, &phop->sender, &port) ==
			    sim_owner(router->sim, &tear->hop.addr, &port))
			return true;
	return false;
}

static void refuse_resv(struct sim_router *router, const struct rsvp_packet *packet,
			const struct rsvp_msg *resv)
{
	uint8_t bytes[RSVP_FLOW_MAX_SIZE];
	struct rsvp_buf flows = RSVP_BUF(bytes);
	struct rsvp_msg error = {
		.type = RSVP_MSG_RESV_ERR,
		.flags = RSVP_FLAG_REFRESH_REDUCTION,
		.has = RSVP_HAS_SESSION | RSVP_HAS_HOP | RSVP_HAS_ERROR | RSVP_HAS_STYLE,
		.session = resv->session,
		.hop.addr = packet->destination,
		.error = { .node = packet->destination, .code = RSVP_ERR_NO_SENDER },
		.style = resv->style,
	};
	struct sim_port *port;
	struct rsvp_flow flow;

	first_flow(resv, &flow);
	flow.has_label = false;
	rsvp_flow_append(&flows, &flow, resv->style);
	error.flows = rsvp_buf_bytes(&flows);
	sim_inject_remote(router->sim, router->name,
			  sim_owner(router->sim, &packet->source, &port)->name, &error);
}

static bool names_lsp(const struct rsvp_msg *resv, const struct lsp *lsp)
{
	struct rsvp_flow_iter iter = { .rest = resv->flows };
	struct rsvp_flow flow;

	while (rsvp_flow_next(&iter, &flow))
		if (flow.filter.lsp_id == lsp->sender.lsp_id)
			return true;
	return false;
}

/* A reservation from the same hop that this Resv is later than, and does not name. */
static struct lsp_nhop *find_left_out(struct rsvp *rsvp, const struct rsvp_msg *resv,
				      const struct rsvp_packet *packet)
{
	struct lsp_session *session = lsp_session_find(rsvp, &resv->session);
	bool ordered = rsvp_msg_has(resv, RSVP_HAS_MESSAGE_ID);
	struct lsp *lsp;

	for (lsp = session ? lsp_siblings_first(&session->lsps) : NULL; lsp;
	     lsp = lsp_siblings_next(&session->lsps, lsp)) {
		struct lsp_nhop *nhop = lsp->backup ? &lsp->backup->hop : &lsp->nhop;
		const struct held_state *held = &nhop->resv_state;
		const struct rsvp_interface *link =
			held->neighbor ? held->neighbor->interface : NULL;

		if (!nhop->resv || !held->neighbor || held->doubted || held->unconfirmed ||
		    !ipaddr_is_same(&held->neighbor->addr, &resv->hop.addr) ||
		    names_lsp(resv, lsp) ||
		    (link ? link->link.ifindex != packet->via.ifindex
			  : resv->send_ttl != UINT8_MAX) ||
		    (link && resv->send_ttl == UINT8_MAX))
			continue;
		if (!ordered || (held->epoch == resv->message_id.epoch &&
				 message_id_older(held->id, resv->message_id.id)))
			return nhop;
	}
	return NULL;
}

static void receive_strictly(struct sim_router *router, const struct rsvp_packet *packet,
			     struct rsvp_msg *msg, bool tunneled)
{
	static uint8_t bytes[RSVP_MAX_MESSAGE_SIZE];
	struct rsvp_buf encoded = RSVP_BUF(bytes);
	struct rsvp_packet changed = *packet;
	bool remote = msg->send_ttl == UINT8_MAX;
	struct lsp_nhop *left_out;

	if (remote && msg->type == RSVP_MSG_PATH && !tunneled)
		return;
	if (is_unasked_resv(msg, remote)) {
		refuse_resv(router, packet, msg);
		return;
	}
	/* It is still acknowledged, as one for an LSP that is not there. */
	if (is_remote_tear(msg, remote) && has_backup_from(router, msg)) {
		msg->sender.lsp_id = 0;
		rsvp_encode(msg, &encoded);
		changed.message = rsvp_buf_bytes(&encoded);
	}
	rsvp_receive(sim_engine(router), &changed);

	while (msg->type == RSVP_MSG_RESV && msg->style == RSVP_STYLE_SE &&
	       (left_out = find_left_out(router->rsvp, msg, packet))) {
		sim_note(router->sim, "%s drops a sender that a Resv has left out", router->name);
		lsp_remove_reservation(router->rsvp, left_out, NULL);
	}
}

static void receive_message(struct sim_router *router, struct rsvp_packet packet,
			    struct rsvp_bytes message, bool tunneled)
{
	static struct rsvp_decoded decoded;
	struct sim_port *port;

	packet.message = message;
	if (router->habits.no_link_hellos && message.data[RSVP_TYPE_OFFSET] == RSVP_MSG_HELLO &&
	    sim_owner(router->sim, &packet.destination, &port) && port)
		return;
	if (router->habits.strict && rsvp_decode(&decoded, message) == RSVP_DECODE_OK)
		receive_strictly(router, &packet, &decoded.msg, tunneled);
	else
		rsvp_receive(sim_engine(router), &packet);
}

void sim_foreign_receive(struct sim_router *router, const struct rsvp_packet *packet, bool tunneled)
{
	struct rsvp_bytes rest = packet->message, part;

	if (rest.data[RSVP_TYPE_OFFSET] != RSVP_MSG_BUNDLE) {
		receive_message(router, *packet, rest, tunneled);
		return;
	}
	rsvp_bytes_take(&rest, RSVP_HEADER_SIZE);
	while (rsvp_bundle_next(&rest, &part))
		receive_message(router, *packet, part, tunneled);
}
