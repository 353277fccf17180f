// SPDX-License-Identifier: GPL-2.0-or-later
/* Networks that many tests start from, and ways to look into their messages. */
#include <zebra.h>

#include "tests/sim/fixtures.h"
#include "tests/sim/world.h"

void settle(struct sim *sim)
{
	sim_run(sim, SECONDS(5));
	sim_mark(sim);
}

void line_of_three(struct sim *sim)
{
	sim_topology(sim, "A-B B-C");
	sim_tunnel(sim, "T", "A B C");
}

void without_automatic_bypasses(struct sim *sim)
{
	const char *router;

	sim_each_router (sim, router)
		sim_tunnel_settings(sim, router)->auto_bypass = false;
}

void figure_1(struct sim *sim)
{
	sim_topology(sim, SIM_FIGURE_1);
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "AEC", "A E C", "B");
	sim_bypass(sim, "BFD", "B F D", "C");
	sim_bypass(sim, "CBFD", "C B F D", "D");
}

void link_protected_line(struct sim *sim)
{
	sim_topology(sim, "A-B B-C C-D B-E E-C");
	without_automatic_bypasses(sim);
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_LINK;
	sim_bypass(sim, "BEC", "B E C", "C");
}

static bool signals_backup(const struct sim_message *message)
{
	uint8_t type = message->msg.type;

	return has_active(message) ||
	       (is_remote(message) && (type == RSVP_MSG_PATH || type == RSVP_MSG_SREFRESH));
}

void withhold_backup_signalling(struct sim *sim, const char *plr)
{
	sim_drop(sim, .from = plr, .where = signals_backup);
}

void make_patient(struct sim *sim, const char *plr)
{
	sim_config(sim, plr)->refresh_ms = SECONDS(100);
}

void add_tunnels(struct sim *sim, const char *prefix, size_t count, const char *path,
		 enum tunnel_protection protection)
{
	char name[TUNNEL_NAME_SIZE];

	for (size_t i = 0; i < count; i++) {
		snprintf(name, sizeof(name), "%s%zu", prefix, i);
		sim_tunnel(sim, name, path)->protection = protection;
	}
}

struct protection_status protection_at(struct sim *sim, const char *router, const char *tunnel)
{
	const struct lsp *lsp = sim_lsp(sim, router, tunnel);
	struct protection_status status;

	if (!lsp)
		sim_fail(sim, "%s has no LSP of %s", router, tunnel);
	protection_status(sim_rsvp(sim, router), lsp, &status);
	return status;
}

struct rsvp_neighbor_status neighbor_status(struct sim *sim, const char *router, const char *toward)
{
	const struct rsvp_neighbor *neighbor = sim_neighbor(sim, router, toward);
	struct rsvp_neighbor_status status;

	if (!neighbor)
		sim_fail(sim, "%s has no neighbor %s", router, toward);
	rsvp_neighbor_status(sim_rsvp(sim, router), neighbor, &status);
	return status;
}

uint32_t path_refresh(struct sim *sim, const char *from, const char *to)
{
	return sim_last(sim, .from = from, .to = to, .type = RSVP_MSG_PATH, .tunnel = "T")
		->msg.refresh_ms;
}

uint32_t resv_refresh(struct sim *sim, const char *from, const char *to)
{
	return sim_last(sim, .from = from, .to = to, .type = RSVP_MSG_RESV, .tunnel = "T")
		->msg.refresh_ms;
}

const char *tears(struct sim *sim, const char *from, const char *to)
{
	const struct sim_match match = { from, to, RSVP_MSG_PATH_TEAR, "T" };
	char *text = sim_text(sim);

	for (size_t n = 0; n < sim_count_matches(sim, &match); n++) {
		const struct sim_message *tear = sim_nth_match(sim, n, &match);
		const char *kind = is_remote(tear) ? "remote" : "normal";

		if (!ipaddr_is_same(&tear->msg.sender.addr, &tear->msg.session.extended_id))
			kind = "backup";

		strlcat(text, n ? " " : "", SIM_TEXT_SIZE);
		strlcat(text, rsvp_msg_has(&tear->msg, RSVP_HAS_CONDITIONS) ? "conditional" : kind,
			SIM_TEXT_SIZE);
	}
	return text;
}

bool find_ready(struct sim *sim, const struct sim_message *message, const char *plr,
		struct rsvp_bsfrr_ready *ready)
{
	struct rsvp_bytes rest = message->msg.associations;
	struct rsvp_association association;
	struct rsvp_bsfrr_ready ignored;

	if (!ready)
		ready = &ignored;
	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_ready_parse(&association, ready) &&
		    ipaddr_is_same(&ready->bypass_source, sim_id(sim, plr)))
			return true;
	return false;
}

bool find_active(const struct sim_message *message, struct rsvp_bsfrr_active *active)
{
	struct rsvp_bytes rest = message->msg.associations;
	struct rsvp_association association;
	struct rsvp_bsfrr_active ignored;

	while (rsvp_association_next(&rest, &association))
		if (rsvp_bsfrr_active_parse(&association, active ? active : &ignored))
			return true;
	return false;
}

bool names_id(const struct sim_message *srefresh, uint32_t id)
{
	struct rsvp_id_iter iter = { .rest = srefresh->msg.id_lists };
	struct rsvp_message_id named;

	while (rsvp_id_next(&iter, &named))
		if (named.id == id)
			return true;
	return false;
}

size_t ids_named(const struct sim_message *srefresh)
{
	struct rsvp_id_iter iter = { .rest = srefresh->msg.id_lists };
	struct rsvp_message_id named;
	size_t count = 0;

	while (rsvp_id_next(&iter, &named))
		count++;
	return count;
}

bool answered(struct sim *sim, const char *from, const char *to, uint32_t id, bool nack)
{
	for (size_t n = sim_count(sim, .from = from, .to = to); n > 0; n--) {
		struct rsvp_bytes rest = sim_nth(sim, n - 1, .from = from, .to = to)->msg.acks;
		struct rsvp_ack ack;

		while (rsvp_ack_next(&rest, &ack))
			if (ack.message_id.id == id && ack.nack == nack)
				return true;
	}
	return false;
}

bool has_active(const struct sim_message *message)
{
	return find_active(message, NULL);
}

bool is_remote(const struct sim_message *message)
{
	const struct ipaddr *source = &message->packet.source;

	/* The networks of the loopbacks: see sim.h. */
	return source->ip.addrbytes[IS_IPADDR_V6(source) ? 5 : 1] >= UINT8_MAX - 1;
}

bool is_on_link(const struct sim_message *message)
{
	return !is_remote(message);
}

bool is_node_hello(const struct sim_message *message)
{
	return message->msg.type == RSVP_MSG_HELLO && is_remote(message);
}

bool is_link_hello(const struct sim_message *message)
{
	return message->msg.type == RSVP_MSG_HELLO && is_on_link(message);
}
