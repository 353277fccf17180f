// SPDX-License-Identifier: GPL-2.0-or-later
/* The show commands, but for those that read the TE database. */

#include <zebra.h>

#include "lib/command.h"

#include "lib-glue/compat.h"
#include "lib-glue/data_plane.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/mgmt/listing.h"
#include "rsvpd/mgmt/state.h"

#include "rsvpd/mgmt/show_clippy.c"

#define DETAIL_STR "Everything about each\n"
#define INTERFACE_FILTER_STR "Only those on an interface\nInterface name\n"
#define DESTINATION_FILTER_STR "Only those to a destination\n" RSVP_ADDRESS_STR
#define STATE_FILTER_STR "Only those in a state\nUp\nDown\n"

/* More than this many names are of no use at the Tab key, and would stall the daemon. */
#define MAX_COMPLETIONS 10000

DEFPY(show_rsvp_summary,
       show_rsvp_summary_cmd,
       "show mpls rsvp summary [json$json]",
       RSVP_SHOW_STR
       "Numbers of LSPs, features, and what is wrong with this router\n"
       JSON_STR)
{
	return text_or_json(vty, state_summary(mgmt_engine()), json);
}

DEFPY(show_rsvp_authentication,
       show_rsvp_authentication_cmd,
       "show mpls rsvp authentication [json$json]",
       RSVP_SHOW_STR
       "Key chains, senders, and messages that failed authentication\n"
       JSON_STR)
{
	return text_or_json(vty, state_authentication(mgmt_engine()), json);
}

static void print_counter(struct vty *vty, const char *prefix, const char *text, uint64_t value)
{
	if (value)
		vty_out(vty, "%14" PRIu64 "  %s%s\n", value, prefix, text);
}

DEFPY(show_rsvp_counters,
       show_rsvp_counters_cmd,
       "show mpls rsvp counters [json$json]",
       RSVP_SHOW_STR
       "Messages, drops, refusals and repairs\n"
       JSON_STR)
{
	struct rsvp *rsvp = mgmt_engine();
	struct json_object *counters = state_counters(rsvp);

	if (json)
		return vty_json(vty, counters);

	listing_print_messages(vty, 0, json_object_object_get(counters, "messages"));
	json_object_put(counters);

	vty_out(vty, "\nOther counters that are not zero:\n");
	for (enum rsvp_fault fault = RSVP_FAULT_NONE + 1; fault < RSVP_FAULT_COUNT; fault++)
		print_counter(vty,
			      fault < RSVP_FAULT_FIRST_REFUSAL ? "malformed: " : "unsupported: ",
			      rsvp_fault_text(fault), rsvp->counters.faults[fault]);
#define PRINT_EVENT(name, key, text) \
	print_counter(vty, "", text, rsvp->counters.events[RSVP_COUNT_##name]);
	RSVP_COUNTERS(PRINT_EVENT)
#undef PRINT_EVENT
	for (size_t reason = 0; glue_drop_key(reason); reason++)
		print_counter(vty, "dropped: ", glue_drop_text(reason), glue_drop_count(reason));
	return CMD_SUCCESS;
}

static void print_interface(struct vty *vty, const struct text_column *columns,
			    struct json_object *entry)
{
	struct json_object *problems = json_object_object_get(entry, "problems");

	text_table_row(vty, columns, entry);
	for (size_t i = 0; i < json_object_array_length(problems); i++)
		text_paragraph(vty, 2, "Problem",
			       json_object_get_string(json_object_array_get_idx(problems, i)));
}

static const struct listing_view interfaces = {
	.json_key = "interfaces",
	.by_name = true,
	.noun = "Interface",
	.all = state_interfaces,
	.columns =
		(const struct text_column[]){
			{ "Interface", 15, "name" },
			{ "State", 6, "state" },
			{ "MTU", 5, "mtu" },
			{ "Reservable", 12, "reservableBandwidth" },
			{ "Reserved", 12, "reservedBandwidth" },
			{ "BFD", 3, "bfd" },
			{ "Maintenance", 11, "maintenance" },
			{ "Dropped", 10, "messages.dropped" },
			{},
		},
	.print_row = print_interface,
	.when_empty = "RSVP runs on no interface.",
};

DEFPY(show_rsvp_interface,
       show_rsvp_interface_cmd,
       "show mpls rsvp interface [IFNAME$name] [detail$detail] [json$json]",
       RSVP_SHOW_STR
       "Interfaces: bandwidth, counters, and what keeps them from working\n"
       "Interface name\n"
       DETAIL_STR JSON_STR)
{
	return listing_show(
		vty, &interfaces,
		&(struct listing_request){ .name = name, .detail = detail || name, .json = json });
}

static const struct listing_view neighbors = {
	.json_key = "neighbors",
	.noun = "Neighbor",
	.all = state_neighbors,
	.columns =
		(const struct text_column[]){
			{ "Neighbor", 17, "address" },
			{ "Interface", 12, "interface" },
			{ "Node ID", 17, "nodeId" },
			{ "State", 5, "state" },
			{ "Hello", 10, "hello" },
			{ "BFD", 4, "bfd" },
			{ "RFC2961", 7, "refreshReduction" },
			{ "RI-RSVP", 7, "riRsvp" },
			{ "Heard", 10, "lastHeardSeconds" },
			{},
		},
	.when_empty = "There is no neighbor. One appears with the first LSP that it shares.",
};

DEFPY(show_rsvp_neighbor,
       show_rsvp_neighbor_cmd,
       "show mpls rsvp neighbor [<A.B.C.D|X:X::X:X>$address] [{interface IFNAME$interface|state <up|down>$state}] [detail$detail] [json$json]",
       RSVP_SHOW_STR
       "Neighbors: Hellos, capabilities and counters\n"
       RSVP_ADDRESS_STR INTERFACE_FILTER_STR STATE_FILTER_STR DETAIL_STR JSON_STR)
{
	return listing_show(vty, &neighbors,
			    &(struct listing_request){ .address = address_str,
						       .interface = interface,
						       .state = state,
						       .detail = detail || address_str,
						       .json = json });
}

static struct json_object *next_lsp(struct rsvp *rsvp, struct listing *listing)
{
	struct listing_position *position = listing_position(listing);
	const struct lsp *lsp;

	if (!position->cursor_open)
		lsp_cursor_open(rsvp, &position->cursor);
	position->cursor_open = true;

	lsp = lsp_cursor_next(rsvp, &position->cursor);
	return lsp ? state_lsp(rsvp, lsp, listing_wants_detail(listing)) : NULL;
}

static const struct listing_view lsps = {
	.json_key = "lsps",
	.noun = "LSP",
	.next = next_lsp,
	.columns =
		(const struct text_column[]){
			{ "Source", 15, "source" },
			{ "Destination", 15, "destination" },
			{ "Tunnel", 6, "tunnelId" },
			{ "LSP", 5, "lspId" },
			{ "Role", 7, "role" },
			{ "State", 5, "state" },
			{ "In", 6, "inLabel" },
			{ "Out", 6, "outLabel" },
			{ "Protection", 11, "protection" },
			{ "Name", 15, "name" },
			{},
		},
	.when_empty = "There is no LSP.",
};

DEFPY(show_rsvp_lsp,
       show_rsvp_lsp_cmd,
       "show mpls rsvp lsp [{name RSVP_TUNNEL$name|role <ingress|transit|egress>$role|interface IFNAME$interface|source <A.B.C.D|X:X::X:X>$source|destination <A.B.C.D|X:X::X:X>$destination|state <up|down>$state}] [detail$detail] [json$json]",
       RSVP_SHOW_STR
       "The LSPs that start at, cross or end at this router\n"
       "Only those with a session name\n"
       "Name\n"
       "Only those in which this router has a role\n"
       "They start here\n"
       "They cross this router\n"
       "They end here\n"
       INTERFACE_FILTER_STR
       "Only those from a head end\n" RSVP_ADDRESS_STR
       DESTINATION_FILTER_STR STATE_FILTER_STR DETAIL_STR JSON_STR)
{
	return listing_show(vty, &lsps,
			    &(struct listing_request){ .name = name,
						       .role = role,
						       .interface = interface,
						       .source = source_str,
						       .destination = destination_str,
						       .state = state,
						       .detail = detail,
						       .json = json });
}

static struct json_object *next_tunnel(struct rsvp *rsvp, struct listing *listing)
{
	char *name = listing_position(listing)->name;
	const struct tunnel *tunnel = tunnel_after(rsvp, TUNNEL_REGULAR, name);
	struct json_object *entry;

	if (!tunnel)
		return NULL;
	entry = state_tunnel(rsvp, tunnel);
	strlcpy(name, text_member(entry, "name"), TUNNEL_NAME_SIZE);
	return entry;
}

static void print_tunnel(struct vty *vty, const struct text_column *columns,
			 struct json_object *entry)
{
	struct json_object *inactive = json_object_object_get(entry, "inactiveRoutes");

	text_table_row(vty, columns, entry);
	if (json_object_object_get(entry, "reason"))
		text_paragraph(vty, 2, "Reason", text_member(entry, "reason"));
	if (json_object_object_get(entry, "lastFailure"))
		text_paragraph(vty, 2, "Last failure", text_member(entry, "lastFailure"));
	for (size_t i = 0; inactive && i < json_object_array_length(inactive); i++) {
		struct json_object *route = json_object_array_get_idx(inactive, i);

		vty_out(vty, "  Route %s is %s\n", text_member(route, "prefix"),
			text_member(route, "state"));
	}
}

static const struct listing_view tunnels = {
	.json_key = "tunnels",
	.by_name = true,
	.noun = "Tunnel",
	.next = next_tunnel,
	.columns =
		(const struct text_column[]){
			{ "Tunnel", 20, "name" },
			{ "Destination", 17, "destination" },
			{ "State", 5, "state" },
			{ "Bandwidth", 9, "bandwidth" },
			{ "Next hop", 17, "nextHop" },
			{ "Label", 7, "outLabel" },
			{ "MTU", 5, "mtu" },
			{ "Protection", 11, "protection" },
			{},
		},
	.print_row = print_tunnel,
	.when_empty = "There is no tunnel.",
};

static const struct listing_view bypasses = {
	.json_key = "bypasses",
	.noun = "Bypass",
	.all = state_bypasses,
	.columns =
		(const struct text_column[]){
			{ "Bypass", 32, "name" },
			{ "Merge point", 17, "destination" },
			{ "State", 5, "state" },
			{ "Type", 10, "type" },
			{ "Protects", 12, "protectedInterface" },
			{ "LSPs", 7, "protectedLsps" },
			{ "Repaired", 8, "repairedLsps" },
			{},
		},
	.print_row = print_tunnel,
	.when_empty = "There is no bypass.",
};

DEFPY(show_rsvp_tunnel,
       show_rsvp_tunnel_cmd,
       "show mpls rsvp <tunnel [RSVP_TUNNEL$name]|bypass$bypass [RSVP_BYPASS$name]> [{interface IFNAME$interface|destination <A.B.C.D|X:X::X:X>$destination|state <up|down>$state}] [detail$detail] [json$json]",
       RSVP_SHOW_STR
       "The tunnels that start at this router, and why any is down\n"
       "Tunnel name\n"
       "This router's bypasses, configured and automatic\n"
       "Bypass name\n"
       INTERFACE_FILTER_STR DESTINATION_FILTER_STR STATE_FILTER_STR DETAIL_STR JSON_STR)
{
	return listing_show(vty, bypass ? &bypasses : &tunnels,
			    &(struct listing_request){ .name = name,
						       .interface = interface,
						       .destination = destination_str,
						       .state = state,
						       .detail = detail || name,
						       .json = json });
}

static const struct listing_view groups = {
	.json_key = "groups",
	.all = state_groups,
	.columns =
		(const struct text_column[]){
			{ "Role", 4, "role" },
			{ "Group", 10, "id" },
			{ "State", 6, "state" },
			{ "PLR", 15, "bypassSource" },
			{ "Merge point", 15, "bypassDestination" },
			{ "LSPs", 6, "lsps" },
			{ "Capable", 7, "capableLsps" },
			{ "Bypass", 30, "bypass" },
			{},
		},
	.when_empty = "There is no Summary FRR group.",
};

DEFPY(show_rsvp_summary_frr,
       show_rsvp_summary_frr_cmd,
       "show mpls rsvp summary-frr [json$json]",
       RSVP_SHOW_STR
       "Summary FRR groups, as the point of local repair and as the merge point\n"
       JSON_STR)
{
	return listing_show(vty, &groups, &(struct listing_request){ .json = json });
}

static void print_warning(struct vty *vty, const struct text_column *columns,
			  struct json_object *entry)
{
	text_event(vty, 0, entry);
}

static const struct listing_view warnings = {
	.json_key = "warnings",
	.all = state_warnings,
	.columns = (const struct text_column[]){ { "The latest warnings, oldest first:" }, {} },
	.print_row = print_warning,
	.when_empty = "There has been no warning.",
};

DEFPY(show_rsvp_warnings,
       show_rsvp_warnings_cmd,
       "show mpls rsvp warnings [json$json]",
       RSVP_SHOW_STR
       "The latest warnings: what was dropped or refused, and why\n"
       JSON_STR)
{
	return listing_show(vty, &warnings, &(struct listing_request){ .json = json });
}

static void complete_kind(vector completions, enum tunnel_kind kind)
{
	struct rsvp *rsvp = mgmt_engine();
	struct tunnel_status status;

	for (const struct tunnel *tunnel = tunnel_after(rsvp, kind, NULL);
	     tunnel && vector_active(completions) < MAX_COMPLETIONS;
	     tunnel = tunnel_after(rsvp, kind, status.config->name)) {
		tunnel_status(rsvp, tunnel, &status);
		vector_set(completions, XSTRDUP(MTYPE_COMPLETION, status.config->name));
	}
}

static void complete_tunnel(vector completions, struct cmd_token *token)
{
	complete_kind(completions, TUNNEL_REGULAR);
}

static void complete_bypass(vector completions, struct cmd_token *token)
{
	complete_kind(completions, TUNNEL_BYPASS);
	complete_kind(completions, TUNNEL_AUTO_BYPASS);
}

static const struct cmd_variable_handler completions[] = {
	{ .tokenname = "RSVP_TUNNEL", .completions = complete_tunnel },
	{ .tokenname = "RSVP_BYPASS", .completions = complete_bypass },
	{ .completions = NULL },
};

void show_init(void)
{
	cmd_variable_handler_register(completions);

	install_element(VIEW_NODE, &show_rsvp_summary_cmd);
	install_element(VIEW_NODE, &show_rsvp_authentication_cmd);
	install_element(VIEW_NODE, &show_rsvp_counters_cmd);
	install_element(VIEW_NODE, &show_rsvp_interface_cmd);
	install_element(VIEW_NODE, &show_rsvp_neighbor_cmd);
	install_element(VIEW_NODE, &show_rsvp_lsp_cmd);
	install_element(VIEW_NODE, &show_rsvp_tunnel_cmd);
	install_element(VIEW_NODE, &show_rsvp_summary_frr_cmd);
	install_element(VIEW_NODE, &show_rsvp_warnings_cmd);
}
