// SPDX-License-Identifier: GPL-2.0-or-later
/* The show commands that read the TE database: its contents, its picture, and path computation. */

#include <zebra.h>

#include "lib/command.h"

#include "lib-glue/compat.h"
#include "lib-glue/ted/json.h"
#include "rsvpd/mgmt/config_read.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/mgmt/drawing.h"
#include "rsvpd/mgmt/listing.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/mgmt/values.h"

#include "rsvpd/mgmt/show_ted_clippy.c"

#define TED_STR "The TE database, from OSPF or IS-IS\n"
#define PATH_STR "Compute a path, without signaling it\n"

static struct json_object *next_node(struct rsvp *rsvp, struct listing *listing)
{
	uint64_t *key = &listing_position(listing)->key;
	const struct ted_node *node = state_ted_node_from(rsvp, *key);

	if (!node)
		return NULL;
	*key = node->key + 1;
	return ted_node_to_json(node);
}

static const char *first_member(struct json_object *json, const char *key, const char *fallback)
{
	return text_member(json, json_object_object_get(json, key) ? key : fallback);
}

/* "end" is "local" or "remote". An unnumbered link has only identifiers. */
static void add_link_end(struct json_object *link, const char *end)
{
	static const char *const names[] = { "Address", "Address6", "Id" };
	char key[STATE_KEY_SIZE];

	for (size_t i = 0; i < array_size(names); i++) {
		snprintf(key, sizeof(key), "%s%s", end, names[i]);
		if (json_object_object_get(link, key)) {
			json_object_string_add(link, end, text_member(link, key));
			return;
		}
	}
}

static void print_node(struct vty *vty, const struct text_column *columns, struct json_object *node)
{
	struct json_object *links = json_object_object_get(node, "links");
	char heading[TEXT_WIDTH];

	snprintf(heading, sizeof(heading), "Router %s",
		 first_member(node, "routerId", "routerId6"));
	if (json_object_object_get(node, "name"))
		text_paragraph(vty, 0, heading, text_member(node, "name"));
	else
		vty_out(vty, "%s\n", heading);

	for (size_t i = 0; links && i < json_object_array_length(links); i++) {
		struct json_object *link = json_object_array_get_idx(links, i);
		struct json_object *unreserved = json_object_object_get(link, "unreserved");

		add_link_end(link, "local");
		add_link_end(link, "remote");
		json_object_object_add(
			link, "bandwidth",
			json_object_get(json_object_object_get(link, "maxReservable")));
		if (unreserved)
			json_object_object_add(link, "freeBandwidth",
					       json_object_get(json_object_array_get_idx(
						       unreserved, TED_PRIORITIES - 1)));
		json_object_string_addf(
			link, "groups", "0x%" PRIx64,
			json_object_get_uint64(json_object_object_get(link, "adminGroups")));
		text_table_row(vty, columns, link);
	}
}

static const struct listing_view nodes = {
	.json_key = "nodes",
	.next = next_node,
	.columns =
		(const struct text_column[]){
			{ "Local", 17, "local" },
			{ "Remote", 17, "remote" },
			{ "IGP", 6, "igpMetric" },
			{ "TE", 6, "teMetric" },
			{ "Delay", 6, "delay" },
			{ "Reservable", 10, "bandwidth" },
			{ "Free at 7", 10, "freeBandwidth" },
			{ "Groups", 10, "groups" },
			{ "SRLGs", 10, "srlgs" },
			{},
		},
	.print_row = print_node,
	.when_empty = "The TE database is empty: enable \"mpls-te export\" in OSPF or IS-IS.",
};

DEFPY(show_rsvp_ted,
       show_rsvp_ted_cmd,
       "show mpls rsvp ted [json$json]",
       RSVP_SHOW_STR TED_STR JSON_STR)
{
	return listing_show(vty, &nodes, &(struct listing_request){ .json = json });
}

DEFPY(show_rsvp_ted_dot,
       show_rsvp_ted_dot_cmd,
       "show mpls rsvp ted dot [tunnel RSVP_TUNNEL$name]",
       RSVP_SHOW_STR TED_STR
       "As a Graphviz graph, with reservations and this router's bypasses\n"
       "Draw a tunnel that starts at or crosses this router, and only its bypass\n"
       "Tunnel name\n")
{
	return drawing_show(vty, name);
}

static int show_path(struct vty *vty, const struct tunnel_config *config, bool json)
{
	struct json_object *result = json_object_new_object();
	char reason[TUNNEL_REASON_SIZE];
	struct tunnel_path path;
	bool found = tunnel_compute(mgmt_engine(), config, &path, reason);

	json_object_boolean_add(result, "found", found);
	if (found)
		state_add_path(result, config, path.option, path.hops, path.hop_count, path.cost);
	else
		json_object_string_add(result, "reason", reason);
	return text_or_json(vty, result, json);
}

DEFPY(show_rsvp_path_tunnel,
       show_rsvp_path_tunnel_cmd,
       "show mpls rsvp path tunnel RSVP_TUNNEL$name [json$json]",
       RSVP_SHOW_STR PATH_STR
       "The path that a tunnel would take now\n"
       "Tunnel name\n"
       JSON_STR)
{
	struct rsvp *rsvp = mgmt_engine();
	const struct tunnel *tunnel = tunnel_find(rsvp, TUNNEL_REGULAR, name);
	struct tunnel_status status;

	if (!tunnel) {
		vty_out(vty, "%% There is no tunnel %pSQq\n", name);
		return CMD_WARNING;
	}
	tunnel_status(rsvp, tunnel, &status);
	return show_path(vty, status.config, json);
}

static bool read_mask(struct vty *vty, const char *text, uint32_t *mask)
{
	if (!text || mask_parse(text, mask))
		return true;
	vty_out(vty, "%% Invalid affinity %pSQq: %s\n", text, MASK_SYNTAX);
	return false;
}

static bool read_bandwidth(struct vty *vty, const char *text, uint64_t *bandwidth)
{
	const char *fault = text ? bandwidth_parse(text, bandwidth) : NULL;

	if (fault)
		vty_out(vty, "%% Invalid bandwidth %pSQq: %s\n", text, fault);
	return !fault;
}

DEFPY(show_rsvp_path,
       show_rsvp_path_cmd,
       "show mpls rsvp path destination <A.B.C.D|X:X::X:X>$destination [{explicit RSVP_PATH$explicit_path|bandwidth BANDWIDTH$bandwidth|priority (0-7)$priority|metric-type <te|igp|delay>$metric|hop-limit (1-64)$hop_limit|include-any MASK$include_any|include-all MASK$include_all|exclude-any MASK$exclude_any|exclude-node <A.B.C.D|X:X::X:X>$node|exclude-link <A.B.C.D|X:X::X:X>$link|exclude-srlg (0-4294967295)$srlg}] [json$json]",
       RSVP_SHOW_STR PATH_STR
       "The path to a router\n" RSVP_ADDRESS_STR
       "Follow an explicit path\n" "Path name\n"
       "Bandwidth that each link must have left\n" RSVP_BANDWIDTH_STR
       "Setup priority\n" "0 is the strongest (default 7)\n"
       RSVP_METRIC_STR
       "The most links\n" "Number of links\n"
       "Use only links in at least one of these groups\n" RSVP_MASK_STR
       "Use only links in all of these groups\n" RSVP_MASK_STR
       "Use no link in any of these groups\n" RSVP_MASK_STR
       "Avoid a router\n" RSVP_ADDRESS_STR
       "Avoid a link\n" RSVP_ADDRESS_STR
       "Avoid a shared risk link group\n" "Group number\n"
       JSON_STR)
{
	struct tunnel_path_option option = {};
	struct tunnel_config config;
	struct te_constraints *constraints = &config.constraints;
	struct ipaddr excluded_node, excluded_link;
	uint32_t excluded_srlg = srlg;

	tunnel_config_defaults(&config);
	if (!read_bandwidth(vty, bandwidth, &constraints->bandwidth) ||
	    !read_mask(vty, include_any, &constraints->include_any) ||
	    !read_mask(vty, include_all, &constraints->include_all) ||
	    !read_mask(vty, exclude_any, &constraints->exclude_any))
		return CMD_WARNING;

	str2ipaddr(destination_str, &config.destination);
	strlcpy(option.explicit_path, explicit_path ?: "", sizeof(option.explicit_path));
	config.options = &option;
	config.option_count = 1;
	config.hop_limit = hop_limit;
	if (priority_str)
		constraints->priority = config.hold_priority = priority;
	if (metric)
		constraints->metric = config_metric(metric);

	constraints->exclude_nodes = &excluded_node;
	constraints->exclude_node_count = node_str && !str2ipaddr(node_str, &excluded_node);
	constraints->exclude_links = &excluded_link;
	constraints->exclude_link_count = link_str && !str2ipaddr(link_str, &excluded_link);
	constraints->exclude_srlgs = &excluded_srlg;
	constraints->exclude_srlg_count = srlg_str != NULL;

	return show_path(vty, &config, json);
}

void show_ted_init(void)
{
	install_element(VIEW_NODE, &show_rsvp_ted_cmd);
	install_element(VIEW_NODE, &show_rsvp_ted_dot_cmd);
	install_element(VIEW_NODE, &show_rsvp_path_tunnel_cmd);
	install_element(VIEW_NODE, &show_rsvp_path_cmd);
}
