// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of tunnels, bypasses and Summary FRR groups. */

#include <zebra.h>

#include "lib/printfrr.h"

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

static void add_traffic(struct json_object *json, const struct tunnel_config *config)
{
	struct json_object *routes = state_add_array(json, "routes");

	for (size_t i = 0; i < config->route_count; i++)
		json_array_string_addf(routes, "%pFX", &config->routes[i]);
	if (config->route_destination && !IS_IPADDR_NONE(&config->destination))
		json_array_string_addf(routes, "%pIA/%u", &config->destination,
				       IS_IPADDR_V6(&config->destination) ? IPV6_MAX_BITLEN
									  : IPV4_MAX_BITLEN);
	if (config->binding_label)
		json_object_int_add(json, "bindingLabel", config->binding_label);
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
		add_traffic(json, config);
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
