// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of the router as a whole: summary, counters, interfaces, neighbours, warnings. */

#include <zebra.h>

#include "lib/printfrr.h"
#include "lib/vrf.h"

#include "lib-glue/data_plane.h"
#include "lib-glue/fib.h"
#include "lib-glue/glue.h"
#include "lib-glue/interface.h"
#include "lib-glue/labels.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/neighbor/auth.h"
#include "rsvpd/neighbor/status.h"

/* Below this, a Path with a few hops may not fit, nor a full-size IPv6 packet with two labels. */
#define SMALL_MTU 1288

#define RECENT_MS 60000

void state_add_address(struct json_object *json, const char *key, const struct ipaddr *address)
{
	if (!IS_IPADDR_NONE(address))
		json_object_string_addf(json, key, "%pIA", address);
}

struct json_object *state_add_object(struct json_object *json, const char *key)
{
	struct json_object *object = json_object_new_object();

	json_object_object_add(json, key, object);
	return object;
}

struct json_object *state_add_array(struct json_object *json, const char *key)
{
	struct json_object *array = json_object_new_array();

	json_object_object_add(json, key, array);
	return array;
}

struct json_object *state_append_object(struct json_object *array)
{
	struct json_object *object = json_object_new_object();

	json_object_array_add(array, object);
	return object;
}

static void add_age(struct json_object *json, const char *key, const struct rsvp *rsvp, uint64_t at)
{
	if (at)
		json_object_int_add(json, key, (int64_t)(rsvp->now - at) / 1000);
}

const char *state_message_key(uint8_t type, char key[STATE_KEY_SIZE])
{
	static const uint8_t types[] = {
		RSVP_MSG_PATH,	    RSVP_MSG_RESV,	     RSVP_MSG_PATH_ERR,
		RSVP_MSG_RESV_ERR,  RSVP_MSG_PATH_TEAR,	     RSVP_MSG_RESV_TEAR,
		RSVP_MSG_RESV_CONF, RSVP_MSG_RESV_TEAR_CONF, RSVP_MSG_BUNDLE,
		RSVP_MSG_ACK,	    RSVP_MSG_SREFRESH,	     RSVP_MSG_HELLO,
		RSVP_MSG_CHALLENGE, RSVP_MSG_RESPONSE,	     RSVP_MSG_RECOVERY_PATH,
	};

	if (!memchr(types, type, sizeof(types)))
		return NULL;
	strlcpy(key, rsvp_msg_type_name(type), STATE_KEY_SIZE);
	key[0] = (char)tolower((unsigned char)key[0]);
	return key;
}

static void add_messages(struct json_object *json, const struct rsvp_message_counters *counters)
{
	struct json_object *messages = state_add_object(json, "messages");
	struct json_object *sent = state_add_object(messages, "sent");
	struct json_object *received = state_add_object(messages, "received");
	char key[STATE_KEY_SIZE];

	for (uint8_t type = 0; type < RSVP_MSG_TYPE_LIMIT; type++) {
		if (!state_message_key(type, key))
			continue;
		json_object_int_add(sent, key, (int64_t)counters->sent[type]);
		json_object_int_add(received, key, (int64_t)counters->received[type]);
	}
	json_object_int_add(messages, "dropped", (int64_t)counters->dropped);
}

struct json_object *state_counters(struct rsvp *rsvp)
{
	struct json_object *json = json_object_new_object(), *faults, *events;

	add_messages(json, &rsvp->counters.messages);

	faults = state_add_object(json, "faults");
	for (enum rsvp_fault fault = RSVP_FAULT_NONE + 1; fault < RSVP_FAULT_COUNT; fault++)
		json_object_int_add(faults, rsvp_fault_key(fault),
				    (int64_t)rsvp->counters.faults[fault]);

	events = state_add_object(json, "events");
#define ADD_EVENT(name, key, text) \
	json_object_int_add(events, key, (int64_t)rsvp->counters.events[RSVP_COUNT_##name]);
	RSVP_COUNTERS(ADD_EVENT)
#undef ADD_EVENT

	glue_drops_json(json);
	return json;
}

struct json_object *state_authentication(struct rsvp *rsvp)
{
	return rsvp_auth_json(rsvp->auth);
}

static void add_system_problems(struct json_object *problems,
				const struct rsvp_interface *interface)
{
	const struct interface *ifp = if_lookup_by_name(interface->name, VRF_DEFAULT);
	unsigned int found = ifp ? glue_interface_problems(ifp) : 0;
	char text[GLUE_PROBLEM_TEXT_SIZE];

	for (unsigned int problem = 1; problem <= GLUE_PROBLEM_LAST; problem <<= 1)
		if (found & problem)
			json_array_string_add(problems, glue_problem_text(problem, interface->name,
									  text, sizeof(text)));
}

static struct json_object *interface_problems(const struct rsvp_interface *interface)
{
	struct json_object *problems = json_object_new_array();

	if (!interface->configured) {
		json_array_string_addf(
			problems,
			"RSVP messages arrive here and are dropped: add \"interface %s\" under \"mpls rsvp\"",
			interface->name);
		return problems;
	}
	if (!interface->link.ifindex) {
		json_array_string_add(problems, "there is no such interface in the default VRF");
		return problems;
	}

	add_system_problems(problems, interface);
	if (interface->link.mtu < SMALL_MTU)
		json_array_string_addf(
			problems,
			"the MTU is only %u: large packets and long Path messages do not fit; raise it at both ends",
			interface->link.mtu);
	return problems;
}

/* One without RSVP is of interest only if a neighbour expects RSVP there. */
static bool interface_is_shown(const struct rsvp_interface *interface)
{
	return interface->configured || interface->counters.dropped;
}

static const char *interface_state(const struct rsvp_interface *interface)
{
	if (!interface->configured)
		return "off";
	if (!interface->link.ifindex)
		return "absent";
	return interface->link.up ? "up" : "down";
}

static void describe_interface(struct json_object *json, const struct rsvp_interface *interface)
{
	struct json_object *addresses, *unreserved;

	json_object_string_add(json, "name", interface->name);
	json_object_string_add(json, "state", interface_state(interface));
	addresses = state_add_array(json, "addresses");
	for (size_t i = 0; i < interface->link.address_count; i++)
		json_array_string_addf(addresses, "%pIA", &interface->link.addresses[i].local);
	json_object_int_add(json, "mtu", interface->link.mtu);

	if (interface->configured) {
		json_object_int_add(json, "reservableBandwidth",
				    (int64_t)rsvp_interface_reservable(interface));
		json_object_int_add(json, "reservedBandwidth",
				    (int64_t)interface->bandwidth.held[RSVP_LOWEST_PRIORITY]);
		unreserved = state_add_array(json, "unreservedBandwidth");
		for (uint8_t priority = 0; priority < RSVP_PRIORITIES; priority++)
			json_object_array_add(unreserved,
					      json_object_new_uint64(rsvp_interface_unreserved(
						      interface, priority)));
		json_object_boolean_add(json, "bfd", interface->config.bfd);
		json_object_boolean_add(json, "maintenance", interface->config.maintenance);
	}
	json_object_object_add(json, "problems", interface_problems(interface));
	add_messages(json, &interface->counters);
}

struct json_object *state_interfaces(struct rsvp *rsvp)
{
	struct json_object *array = json_object_new_array();
	struct rsvp_interface *interface;

	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface)
		if (interface_is_shown(interface))
			describe_interface(state_append_object(array), interface);
	return array;
}

/* A wrong key is no fault of one end, so all that shows is what has just been dropped for it. */
static void add_authentication_problem(struct json_object *problems, const struct rsvp *rsvp)
{
	const struct rsvp_warnings *warnings = &rsvp->warnings;
	uint64_t kept = MIN(warnings->total, (uint64_t)RSVP_RECENT_WARNINGS);

	for (uint64_t back = 1; back <= kept; back++) {
		const struct rsvp_recent_warning *warning =
			&warnings->recent[(warnings->total - back) % RSVP_RECENT_WARNINGS];

		if (warning->kind == RSVP_WARN_AUTHENTICATION &&
		    rsvp->now - warning->at < RECENT_MS) {
			json_array_string_addf(
				problems,
				"%s: compare \"show mpls rsvp authentication\" and the keys at both ends",
				warning->text);
			return;
		}
	}
}

static void add_data_plane_problems(struct json_object *problems, const struct rsvp *rsvp)
{
	for (size_t i = 0; glue_data_plane_note(i); i++)
		json_array_string_add(problems, glue_data_plane_note(i));
	if (rsvp->config.explicit_null && !glue_data_plane_counts())
		json_array_string_add(
			problems,
			"Linux cannot take explicit null above another label, so VPN and 6PE traffic that ends here is lost: give zebra \"-M mpls_repair\", or remove \"explicit-null\"");
	if (glue_fib_refused_routes())
		json_array_string_addf(
			problems,
			"the data plane refused %zu of the tunnels' routes: see \"show mpls rsvp tunnel\" and zebra's log",
			glue_fib_refused_routes());
}

static void add_router_problems(struct json_object *problems, struct rsvp *rsvp)
{
	struct rsvp_interface *interface;
	bool any_configured = false;

	if (!glue_connected())
		json_array_string_add(problems, "zebra is not connected: start it");
	if (IS_IPADDR_NONE(&rsvp->router_id[RSVP_IPV4]) &&
	    IS_IPADDR_NONE(&rsvp->router_id[RSVP_IPV6]))
		json_array_string_add(
			problems, "there is no router ID: set \"router-id\" under \"mpls rsvp\"");
	if (glue_labels_exhausted())
		json_array_string_add(
			problems, "zebra has no label left: widen \"mpls label dynamic-block\"");
	add_authentication_problem(problems, rsvp);
	add_data_plane_problems(problems, rsvp);

	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface) {
		struct json_object *own;

		if (!interface_is_shown(interface))
			continue;
		any_configured |= interface->configured;
		own = interface_problems(interface);
		for (size_t i = 0; i < json_object_array_length(own); i++)
			json_array_string_addf(
				problems, "%s: %s", interface->name,
				json_object_get_string(json_object_array_get_idx(own, i)));
		json_object_put(own);
	}
	if (!any_configured)
		json_array_string_add(
			problems,
			"RSVP runs on no interface: add \"interface IFNAME\" under \"mpls rsvp\"");
}

static const char *graceful_restart_state(const struct rsvp *rsvp)
{
	if (rsvp_recovering(rsvp))
		return "recovering";
	return rsvp->config.graceful_restart ? "ready" : "off";
}

struct json_object *state_summary(struct rsvp *rsvp)
{
	struct json_object *json = json_object_new_object(), *lsps;

	state_add_address(json, "routerId", &rsvp->router_id[RSVP_IPV4]);
	state_add_address(json, "ipv6RouterId", &rsvp->router_id[RSVP_IPV6]);

	lsps = state_add_object(json, "lsps");
	for (enum lsp_role role = 0; role < LSP_ROLES; role++)
		json_object_int_add(lsps, lsp_role_name(role), (int64_t)rsvp->lsps->count[role]);
	json_object_int_add(lsps, "up", (int64_t)rsvp->lsps->up);

	json_object_int_add(json, "tunnels", (int64_t)tunnel_count(rsvp, TUNNEL_REGULAR));
	json_object_int_add(json, "configuredBypasses", (int64_t)tunnel_count(rsvp, TUNNEL_BYPASS));
	json_object_int_add(json, "automaticBypasses",
			    (int64_t)tunnel_count(rsvp, TUNNEL_AUTO_BYPASS));

	json_object_boolean_add(json, "refreshReduction", rsvp->config.refresh_reduction);
	json_object_boolean_add(json, "summaryFrr", rsvp_summary_frr_enabled(&rsvp->config));
	json_object_boolean_add(json, "riRsvp", rsvp_ri_enabled(&rsvp->config));
	json_object_string_add(json, "gracefulRestart", graceful_restart_state(rsvp));
	json_object_string_add(json, "dataPlane", glue_data_plane_name());
	add_router_problems(state_add_array(json, "problems"), rsvp);
	return json;
}

struct neighbor_walk {
	struct rsvp *rsvp;
	struct json_object *array;
};

static void describe_neighbor(const struct rsvp_neighbor *neighbor, void *arg)
{
	const struct neighbor_walk *walk = arg;
	struct json_object *json = state_append_object(walk->array);
	struct rsvp_neighbor_status status;

	rsvp_neighbor_status(walk->rsvp, neighbor, &status);

	state_add_address(json, "address", &neighbor->addr);
	if (neighbor->interface)
		json_object_string_add(json, "interface", neighbor->interface->name);
	json_object_boolean_add(json, "remote", !neighbor->interface);
	if (neighbor->adjacency)
		state_add_address(json, "nodeId", &neighbor->adjacency->node_id);
	json_object_string_add(json, "state", neighbor->alive ? "up" : "down");
	json_object_string_add(json, "hello", status.hello);
	json_object_string_add(json, "bfd", status.bfd);
	json_object_boolean_add(json, "refreshReduction", neighbor->refresh_reduction);
	json_object_boolean_add(json, "riRsvp", rsvp_neighbor_ri(neighbor));
	json_object_boolean_add(json, "flowControl", status.flow_control);
	add_age(json, "helloChangeSeconds", walk->rsvp, status.hello_changed_at);
	add_age(json, "lastHeardSeconds", walk->rsvp, status.heard_at);
	json_object_int_add(json, "losses", neighbor->losses);
	if (status.last_loss)
		json_object_string_add(json, "lastLoss", status.last_loss);
	json_object_int_add(json, "gracefulRestarts", neighbor->recoveries);
	json_object_int_add(json, "queuedMessages", (int64_t)rsvp_neighbor_backlog(neighbor));
	json_object_int_add(json, "unacknowledgedMessages", (int64_t)status.unacknowledged);
	add_messages(json, &neighbor->counters);
}

struct json_object *state_neighbors(struct rsvp *rsvp)
{
	struct neighbor_walk walk = { .rsvp = rsvp, .array = json_object_new_array() };

	rsvp_neighbors_walk(rsvp, describe_neighbor, &walk);
	return walk.array;
}

struct json_object *state_warnings(struct rsvp *rsvp)
{
	const struct rsvp_warnings *warnings = &rsvp->warnings;
	struct json_object *array = json_object_new_array();
	uint64_t kept = MIN(warnings->total, (uint64_t)RSVP_RECENT_WARNINGS);

	for (uint64_t i = warnings->total - kept; i < warnings->total; i++) {
		const struct rsvp_recent_warning *warning =
			&warnings->recent[i % RSVP_RECENT_WARNINGS];
		struct json_object *json = state_append_object(array);

		json_object_int_add(json, "number", (int64_t)i + 1);
		add_age(json, "ageSeconds", rsvp, warning->at);
		json_object_string_add(json, "text", warning->text);
	}
	return array;
}

const struct ted_node *state_ted_node_from(struct rsvp *rsvp, uint64_t key)
{
	const struct ted_graph *graph = ted_graph(tunnels_ted(rsvp));
	size_t low = 0, high = graph->node_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (graph->nodes[middle]->key < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low < graph->node_count ? graph->nodes[low] : NULL;
}
