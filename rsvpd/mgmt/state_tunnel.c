// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of tunnels, bypasses and Summary FRR groups. */

#include <zebra.h>

#include "lib/printfrr.h"

#include "lib-glue/compat.h"
#include "lib-glue/data_plane.h"
#include "lib-glue/fib.h"
#include "lib-glue/host_prefix.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/protect/status.h"

void state_add_path(struct json_object *json, const struct tunnel_config *config, size_t option,
		    const struct tunnel_hop *hops, size_t hop_count, uint64_t cost)
{
	struct json_object *array;

	if (option < config->option_count && config->options[option].explicit_path[0])
		json_object_string_addf(json, "pathOption", "explicit %s",
					config->options[option].explicit_path);
	else
		json_object_string_add(json, "pathOption", "dynamic");

	array = state_add_array(json, "hops");
	for (const struct tunnel_hop *hop = hops; hop < hops + hop_count; hop++) {
		const char *loose = hop->loose ? " loose" : "";

		if (hop->interface_id)
			json_array_string_addf(array, "%pIA interface-id %u%s", &hop->address,
					       hop->interface_id, loose);
		else
			json_array_string_addf(array, "%pIA%s", &hop->address, loose);
	}
	if (cost)
		json_object_int_add(json, "cost", (int64_t)cost);
}

static void add_route(struct json_object *json, const struct prefix *prefix)
{
	enum glue_fate fate = glue_fib_route_fate(prefix);
	struct json_object *route;

	json_array_string_addf(json_object_object_get(json, "routes"), "%pFX", prefix);
	if (fate == GLUE_IN_USE)
		return;
	route = state_append_object(json_object_object_get(json, "inactiveRoutes")
					    ?: state_add_array(json, "inactiveRoutes"));
	json_object_string_addf(route, "prefix", "%pFX", prefix);
	json_object_string_add(route, "state", glue_fate_name(fate));
}

static void add_steering(struct json_object *json, const struct tunnel_config *config)
{
	struct prefix host = host_prefix(&config->destination);

	state_add_array(json, "routes");
	for (size_t i = 0; i < config->route_count; i++)
		add_route(json, &config->routes[i]);
	if (config->route_destination && host.family)
		add_route(json, &host);

	if (config->binding_label)
		json_object_int_add(json, "bindingLabel", config->binding_label);
	if (config->binding_label && glue_fib_label_fate(config->binding_label) == GLUE_REFUSED)
		json_object_boolean_true_add(json, "bindingLabelRefused");
}

static void add_history(struct json_object *json, const struct rsvp *rsvp,
			const struct tunnel_status *status)
{
	if (status->changed_at)
		json_object_int_add(json, "lastChangeSeconds",
				    (int64_t)(rsvp->now - status->changed_at) / 1000);
	if (status->retry_at)
		json_object_int_add(json, "nextRetrySeconds",
				    (int64_t)(MAX(status->retry_at, rsvp->now) - rsvp->now) / 1000);
	json_object_int_add(json, "failures", status->failures);
	json_object_int_add(json, "reroutes", status->reroutes);
	if (status->last_trigger)
		json_object_string_add(json, "lastTrigger", status->last_trigger);
}

struct json_object *state_tunnel(struct rsvp *rsvp, const struct tunnel *tunnel)
{
	struct json_object *json = json_object_new_object();
	const struct tunnel_config *config;
	struct tunnel_status status;

	tunnel_status(rsvp, tunnel, &status);
	config = status.config;

	json_object_string_add(json, "name", config->name);
	json_object_string_add(json, "state", status.up ? "up" : "down");
	if (status.reason[0])
		json_object_string_add(json, status.up ? "lastFailure" : "reason", status.reason);
	state_add_address(json, "destination", &config->destination);
	json_object_int_add(json, "tunnelId", status.tunnel_id);
	json_object_int_add(json, "bandwidth", (int64_t)config->constraints.bandwidth);

	if (status.lsp) {
		json_object_int_add(json, "lspId", status.lsp->sender.lsp_id);
		state_add_forwarding(json, rsvp, status.lsp);
		if (lsp_mtu(status.lsp))
			json_object_int_add(json, "mtu", lsp_mtu(status.lsp));
		state_add_path(json, config, status.option, status.hops, status.hop_count,
			       status.cost);
	}
	if (status.pending_lsp)
		json_object_int_add(json, "pendingLspId", status.pending_lsp->sender.lsp_id);
	if (config->kind == TUNNEL_REGULAR)
		add_steering(json, config);
	glue_traffic_json(json, &status.traffic);
	if (glue_data_plane_counts())
		json_object_int_add(json, "bitRate", (int64_t)status.bit_rate);
	add_history(json, rsvp, &status);
	return json;
}

/* What the point of local repair knows of it. */
static void add_use(struct json_object *json, struct rsvp *rsvp, const struct tunnel_config *config)
{
	struct bypass *bypass;

	frr_each (bypass_list, bypass_all(rsvp), bypass)
		if (bypass->configured == (config->kind == TUNNEL_BYPASS) &&
		    strmatch(bypass->name, config->name))
			break;
	if (!bypass)
		return;

	if (bypass->need)
		state_add_address(json, "protectedNode", &bypass->need->avoid_node);
	json_object_int_add(json, "protectedLsps", (int64_t)bypass->protected_lsps);
	json_object_int_add(json, "repairedLsps", (int64_t)bypass->repaired_lsps);
	json_object_int_add(json, "committedBandwidth", (int64_t)bypass->committed);
}

static void append_bypasses(struct json_object *array, struct rsvp *rsvp, enum tunnel_kind kind)
{
	struct tunnel_status status;

	for (const struct tunnel *tunnel = tunnel_after(rsvp, kind, NULL); tunnel;
	     tunnel = tunnel_after(rsvp, kind, status.config->name)) {
		struct json_object *json = state_tunnel(rsvp, tunnel);

		tunnel_status(rsvp, tunnel, &status);
		json_object_string_add(json, "type",
				       kind == TUNNEL_BYPASS ? "configured" : "automatic");
		if (status.config->protected_interface[0])
			json_object_string_add(json, "protectedInterface",
					       status.config->protected_interface);
		add_use(json, rsvp, status.config);
		json_object_array_add(array, json);
	}
}

struct json_object *state_bypasses(struct rsvp *rsvp)
{
	struct json_object *array = json_object_new_array();

	append_bypasses(array, rsvp, TUNNEL_BYPASS);
	append_bypasses(array, rsvp, TUNNEL_AUTO_BYPASS);
	return array;
}

static void describe_group(const struct summary_group_status *group, void *array)
{
	struct json_object *json = state_append_object(array);

	json_object_string_add(json, "role", group->merge_point ? "mp" : "plr");
	json_object_int_add(json, "id", group->id);
	json_object_string_add(json, "state", group->active ? "active" : "ready");
	if (group->bypass_name)
		json_object_string_add(json, "bypass", group->bypass_name);
	state_add_address(json, "bypassSource", &group->bypass_source);
	state_add_address(json, "bypassDestination", &group->bypass_destination);
	json_object_int_add(json, "bypassTunnelId", group->bypass_tunnel_id);
	json_object_int_add(json, "lsps", (int64_t)group->lsps);
	json_object_int_add(json, "capableLsps", (int64_t)group->capable);
}

struct json_object *state_groups(struct rsvp *rsvp)
{
	struct json_object *array = json_object_new_array();

	summary_groups_walk(rsvp, describe_group, array);
	return array;
}
