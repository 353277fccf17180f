// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of one LSP. */

#include <zebra.h>

#include "lib/printfrr.h"

#include "lib-glue/data_plane.h"
#include "rsvpd/lsp/routers.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/protect/status.h"
#include "rsvpd/wire/text.h"

/* Scripts rely on the keys of an LSP's labels and next hop, so one that is not set is null. */
static void add_label(struct json_object *json, const char *key, mpls_label_t label)
{
	json_object_object_add(json, key,
			       label == MPLS_INVALID_LABEL ? NULL : json_object_new_int64(label));
}

static void add_interface(struct json_object *json, const char *key,
			  const struct rsvp_neighbor *neighbor)
{
	if (neighbor && neighbor->interface)
		json_object_string_add(json, key, neighbor->interface->name);
}

static const struct rsvp_neighbor *neighbor_of(const struct lsp_nhop *nhop)
{
	return nhop->peer ? lsp_nhop_neighbor(nhop) : NULL;
}

static const char *protection_word(const struct lsp *lsp, const struct protection_status *status)
{
	if (status->in_use)
		return "in-use";
	if (status->bypass)
		return status->node ? "node" : "link";
	return lsp->role != LSP_EGRESS && lsp_wants_protection(lsp) ? "unavailable" : "none";
}

void state_add_forwarding(struct json_object *json, struct rsvp *rsvp, const struct lsp *lsp)
{
	const struct rsvp_neighbor *next = neighbor_of(lsp_active_nhop(lsp));
	struct protection_status status;

	protection_status(rsvp, lsp, &status);

	add_label(json, "outLabel", lsp_out_label(lsp));
	if (next)
		state_add_address(json, "nextHop", &next->addr);
	else
		json_object_object_add(json, "nextHop", NULL);
	if (status.in_use && status.bypass && status.bypass->lsp)
		next = neighbor_of(&status.bypass->lsp->nhop);
	add_interface(json, "outInterface", next);
	json_object_string_add(json, "protection", protection_word(lsp, &status));
}

void state_add_identity(struct json_object *json, const struct rsvp_session *session,
			const struct rsvp_sender *sender)
{
	state_add_address(json, "source", &sender->addr);
	state_add_address(json, "destination", &session->endpoint);
	json_object_int_add(json, "tunnelId", session->tunnel_id);
	json_object_int_add(json, "lspId", sender->lsp_id);
	state_add_address(json, "extendedTunnelId", &session->extended_id);
}

static void add_hop(struct json_object *json, const struct rsvp_neighbor *neighbor,
		    const char *state)
{
	state_add_address(json, "address", &neighbor->addr);
	add_interface(json, "interface", neighbor);
	json_object_string_add(json, "state", state);
}

static void add_refresh(struct json_object *json, const struct sent_state *sent,
			const struct held_state *held, enum lsp_refresh_reason reason)
{
	struct json_object *refresh = state_add_object(json, "refresh");

	if (sent->neighbor) {
		json_object_int_add(refresh, "sentMilliseconds", sent->refresh_ms);
		json_object_string_add(refresh, "reason", lsp_refresh_reason_text(reason));
	}
	if (held->neighbor && held->refresh_ms)
		json_object_int_add(refresh, "receivedMilliseconds", held->refresh_ms);
}

static const char *upstream_state(const struct lsp_phop *phop)
{
	if (phop->lost)
		return phop->retained ? "retained" : "lost";
	return phop->restarting ? "restarting" : "up";
}

static void add_upstream_hops(struct json_object *json, const struct lsp *lsp)
{
	struct json_object *hops = state_add_array(json, "upstreamHops");

	for (const struct lsp_phop *phop = lsp->phops; phop; phop = phop->next) {
		struct json_object *hop = state_append_object(hops);

		add_hop(hop, lsp_phop_neighbor(phop), upstream_state(phop));
		if (phop->backup)
			json_object_string_add(hop, "backup",
					       phop->summary ? "summary-frr" : "rfc4090");
		add_refresh(hop, &phop->resv_state, &phop->path_state, phop->refresh_reason);
	}
}

static const char *downstream_state(const struct lsp_nhop *nhop)
{
	if (nhop->lost)
		return "lost";
	if (nhop->restarting)
		return "restarting";
	return nhop->resv ? "up" : "waiting";
}

static void add_downstream_hop(struct json_object *json, const char *key,
			       const struct lsp_nhop *nhop)
{
	struct json_object *hop;

	if (!neighbor_of(nhop))
		return;
	hop = state_add_object(json, key);
	add_hop(hop, neighbor_of(nhop), downstream_state(nhop));
	add_refresh(hop, &nhop->path_state, &nhop->resv_state, nhop->refresh_reason);
}

static void add_local_repair(struct json_object *json, const struct lsp *lsp,
			     const struct protection_status *status)
{
	struct json_object *repair;

	if (lsp->role == LSP_EGRESS || !lsp_wants_protection(lsp))
		return;

	repair = state_add_object(json, "localRepair");
	json_object_string_add(repair, "requested",
			       lsp_wants_node_protection(lsp) ? "node" : "link");
	if (!status->bypass) {
		json_object_string_add(repair, "unavailable", status->unprotected);
		return;
	}
	json_object_string_add(repair, "bypass", status->bypass->name);
	json_object_string_add(repair, "protects", status->node ? "node" : "link");
	json_object_boolean_add(repair, "inUse", status->in_use);
	json_object_boolean_add(repair, "bandwidthGuaranteed", status->bandwidth);
	state_add_address(repair, "mergePoint", &status->merge_point);
	add_label(repair, "mergeLabel", status->merge_label);
	json_object_int_add(repair, "group", status->group);
	json_object_boolean_add(repair, "summaryFrr", status->summary_capable);
}

static void add_merge_point(struct json_object *json, const struct protection_status *status)
{
	struct json_object *merge_point, *roles, *plrs;

	if (!status->mp_roles && !status->binding_count)
		return;

	merge_point = state_add_object(json, "mergePoint");
	roles = state_add_array(merge_point, "roles");
	if (status->mp_roles & MP_LINK)
		json_array_string_add(roles, "link");
	if (status->mp_roles & MP_NODE)
		json_array_string_add(roles, "node");

	plrs = state_add_array(merge_point, "plrs");
	for (size_t i = 0; i < MIN(status->binding_count, array_size(status->bindings)); i++) {
		struct json_object *plr = state_append_object(plrs);

		state_add_address(plr, "address", &status->bindings[i].plr);
		json_object_int_add(plr, "group", status->bindings[i].group);
		json_object_boolean_add(plr, "acknowledged", status->bindings[i].acknowledged);
	}
}

static void add_explicit_route(struct json_object *json, struct rsvp_bytes rest)
{
	struct json_object *route = state_add_array(json, "explicitRoute");
	struct rsvp_subobject hop;

	while (rsvp_ero_next(&rest, &hop)) {
		const char *type = hop.loose ? "loose" : "strict";

		switch (hop.kind) {
		case RSVP_SUB_ADDRESS:
			json_array_string_addf(route, "%pIA/%u %s", &hop.addr, hop.prefix_len,
					       type);
			break;
		case RSVP_SUB_UNNUMBERED:
			json_array_string_addf(route, "%pIA interface-id %u %s", &hop.addr,
					       hop.interface_id, type);
			break;
		case RSVP_SUB_LABEL:
			json_array_string_addf(route, "label %u", hop.label);
			break;
		case RSVP_SUB_AS:
			json_array_string_addf(route, "AS %u %s", hop.as_number, type);
			break;
		case RSVP_SUB_UNKNOWN:
			json_array_string_addf(route, "unknown %s", type);
			break;
		}
	}
}

static void add_recorded_flags(struct json_object *json, uint8_t flags)
{
	static const struct {
		uint8_t flag;
		const char *word;
	} words[] = {
		{ RSVP_RRO_PROTECTION_AVAILABLE, "protected" },
		{ RSVP_RRO_NODE_PROTECTION, "node" },
		{ RSVP_RRO_BANDWIDTH_PROTECTION, "bandwidth" },
		{ RSVP_RRO_PROTECTION_IN_USE, "in-use" },
		{ RSVP_RRO_PREEMPTION_PENDING, "preemption-pending" },
	};
	struct json_object *array = state_add_array(json, "flags");

	for (size_t i = 0; i < array_size(words); i++)
		if (flags & words[i].flag)
			json_array_string_add(array, words[i].word);
}

static void add_recorded_route(struct json_object *json, const char *key,
			       struct recorded_route rest)
{
	struct json_object *route = state_add_array(json, key);
	struct recorded_hop hop;

	while (recorded_hop_next(&rest, &hop)) {
		struct json_object *entry = state_append_object(route);

		state_add_address(entry, "address", &hop.addr);
		if (hop.interface_id)
			json_object_int_add(entry, "interfaceId", hop.interface_id);
		state_add_address(entry, "nodeId", &hop.node_id);
		if (hop.has_label)
			json_object_int_add(entry, "label", hop.label);
		add_recorded_flags(entry, hop.flags);
	}
}

static void add_events(struct json_object *json, const struct rsvp *rsvp, const struct lsp *lsp)
{
	struct json_object *events = state_add_array(json, "events");
	char text[LSP_HISTORY_TEXT_SIZE];

	for (size_t i = 0; i < lsp->history.count; i++) {
		const struct lsp_history_entry *entry = &lsp->history.entries[i];
		struct json_object *event = state_append_object(events);

		json_object_int_add(event, "ageSeconds", (uint32_t)(rsvp->now / 1000) - entry->at);
		json_object_string_add(event, "text", lsp_history_text(entry, text, sizeof(text)));
	}
}

static void add_detail(struct json_object *json, struct rsvp *rsvp, const struct lsp *lsp)
{
	struct protection_status status;

	protection_status(rsvp, lsp, &status);

	json_object_int_add(json, "bandwidth", (int64_t)lsp_bandwidth(lsp));
	json_object_int_add(json, "setupPriority", lsp->path->attribute.setup_priority);
	json_object_int_add(json, "holdPriority", lsp->path->attribute.hold_priority);
	if (lsp_mtu(lsp))
		json_object_int_add(json, "mtu", lsp_mtu(lsp));
	if (lsp->soft_preempted)
		json_object_boolean_true_add(json, "softPreempted");

	add_upstream_hops(json, lsp);
	add_downstream_hop(json, "downstreamHop", &lsp->nhop);
	if (lsp->backup)
		add_downstream_hop(json, "backupHop", &lsp->backup->hop);
	add_local_repair(json, lsp, &status);
	add_merge_point(json, &status);
	add_explicit_route(json, lsp_ero(lsp));
	add_recorded_route(json, "recordedUpstream", lsp_upstream_routers(rsvp, lsp));
	add_recorded_route(json, "recordedDownstream", lsp_downstream_routers(rsvp, lsp));
	add_events(json, rsvp, lsp);
}

/* An egress has no label of its own to count by. */
static void add_traffic(struct json_object *json, const struct lsp *lsp)
{
	struct traffic traffic = lsp->role == LSP_INGRESS ? tunnel_lsp_traffic(lsp)
							  : glue_label_traffic(lsp->in_label);

	if (lsp->role != LSP_EGRESS)
		glue_traffic_json(json, &traffic);
}

struct json_object *state_lsp(struct rsvp *rsvp, const struct lsp *lsp, bool detail)
{
	struct json_object *json = json_object_new_object();
	char name[RSVP_ESCAPED_NAME_SIZE];

	json_object_string_add(json, "name",
			       rsvp_escape(path_part(lsp->path, PATH_NAME), name, sizeof(name)));
	json_object_string_add(json, "role", lsp_role_name(lsp->role));
	json_object_string_add(json, "state", lsp->up ? "up" : "down");
	state_add_identity(json, &lsp->session->key, &lsp->sender);

	add_label(json, "inLabel", lsp->in_label);
	if (lsp->phops) {
		state_add_address(json, "previousHop", &lsp_phop_neighbor(lsp->phops)->addr);
		add_interface(json, "inInterface", lsp_phop_neighbor(lsp->phops));
	}
	state_add_forwarding(json, rsvp, lsp);
	add_traffic(json, lsp);

	if (detail)
		add_detail(json, rsvp, lsp);
	return json;
}
