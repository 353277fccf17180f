// SPDX-License-Identifier: GPL-2.0-or-later
/* The show commands. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/darr.h"
#include "lib/json.h"
#include "lib/vrf.h"

#include "lib-glue/data_plane.h"
#include "lib-glue/ted/json.h"
#include "lib-glue/vty_wrap.h"
#include "mpted/mgmt/config.h"
#include "mpted/mgmt/mgmt.h"
#include "mpted/mgmt/warnings.h"
#include "mpted/policy.h"

#include "mpted/mgmt/show_clippy.c"

#define SHOW_MPTE_STR SHOW_STR MPLS_STR "Multipath Traffic Engineering\n"

/* How much further in than its start a broken line goes on. */
#define HANGING_INDENT 4

struct filter {
	uint32_t color;	    /* 0: any */
	const char *dag;    /* NULL: any */
	const char *status; /* NULL: any */
};

static bool matches(const struct filter *filter, const struct policy *policy)
{
	return (!filter->color || filter->color == policy->key.color) &&
	       (!filter->dag || strmatch(filter->dag, policy->config.dag)) &&
	       (!filter->status || strmatch(filter->status, mpte_status_name(policy->status)));
}

static void status_to_json(enum mpte_status status, const char *reason, struct json_object *json)
{
	json_object_string_add(json, "state", mpte_status_name(status));
	if (reason[0])
		json_object_string_add(json, "reason", reason);
}

static void hop_to_json(const struct glue_nexthop *hop, struct json_object *json)
{
	if (!IS_IPADDR_NONE(&hop->gateway))
		json_object_string_addf(json, "address", "%pIA", &hop->gateway);
	json_object_string_add(json, "interface", ifindex2ifname(hop->ifindex, VRF_DEFAULT));
	labels_to_json(hop->labels, hop->label_count, json);
}

static void list_to_json(const struct segment_list *list, struct json_object *json)
{
	const struct glue_nexthop *hop;
	struct json_object *hops;

	json_object_int_add(json, "id", list->id);
	sid_list_to_json(&list->sids, json);
	status_to_json(list->status, list->reason, json);
	json_object_double_add(json, "share", policy_share(list));
	glue_traffic_json(json, &list->traffic);

	hops = json_add_array(json, "nextHops");
	darr_foreach_p (list->nexthops.primaries, hop) {
		struct json_object *primary = json_add_object(hops);
		struct json_object *backups;

		hop_to_json(hop, primary);
		backups = json_add_array(primary, "backups");
		for (size_t i = 0; i < hop->backup_count; i++)
			hop_to_json(&list->nexthops.backups[hop->backups[i]],
				    json_add_object(backups));
	}
}

static void policy_to_json(const struct policy *policy, struct json_object *json)
{
	const struct segment_list *list;
	const struct prefix *route;
	struct json_object *array;

	json_object_int_add(json, "color", policy->key.color);
	if (!policy_is_junction(policy)) {
		json_object_string_addf(json, "endpoint", "%pIA", &policy->key.endpoint);
		array = json_add_array(json, "routes");
		darr_foreach_p (policy->config.routes, route)
			json_array_string_addf(array, "%pFX", route);
	}
	if (policy->config.dag[0])
		json_object_string_add(json, "dag", policy->config.dag);
	if (policy->binding.label) {
		json_object_int_add(json, "bindingSid", policy->binding.label);
		json_object_boolean_add(json, "bindingSidAllocated", policy->binding.allocated);
	}
	status_to_json(policy->status, policy->reason, json);
	glue_traffic_json(json, &policy->meter.total);

	array = json_add_array(json, "segmentLists");
	darr_foreach_p (policy->config.lists, list)
		list_to_json(list, json_add_object(array));
}

PRINTFRR(3, 4)
static void print_line(struct vty *vty, unsigned int indent, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = vasprintfrr(MTYPE_TMP, format, args);
	va_end(args);
	vty_out(vty, "%*s", (int)indent, "");
	vty_out_wrapped(vty, indent, indent + HANGING_INDENT, text);
	XFREE(MTYPE_TMP, text);
}

static void print_traffic(struct vty *vty, unsigned int indent, const struct traffic *traffic)
{
	if (traffic->packets)
		print_line(vty, indent, "%" PRIu64 " packets, %" PRIu64 " bytes", traffic->packets,
			   traffic->bytes);
}

static void print_hop(struct vty *vty, unsigned int indent, const char *kind,
		      const struct glue_nexthop *hop)
{
	char gateway[INET6_ADDRSTRLEN + 1] = "", labels[LABELS_TEXT_SIZE];

	if (!IS_IPADDR_NONE(&hop->gateway))
		snprintfrr(gateway, sizeof(gateway), " %pIA", &hop->gateway);
	print_line(vty, indent, "%s%s on %s, %s%s", kind, gateway,
		   ifindex2ifname(hop->ifindex, VRF_DEFAULT),
		   hop->label_count ? "push " : "no label",
		   labels_text(hop->labels, hop->label_count, labels));
}

static void print_list(struct vty *vty, const struct segment_list *list)
{
	char via[INET6_ADDRSTRLEN + sizeof(", via ")] = "", labels[LABELS_TEXT_SIZE];
	const struct glue_nexthop *hop;

	if (!IS_IPADDR_NONE(&list->sids.via))
		snprintfrr(via, sizeof(via), ", via %pIA", &list->sids.via);
	print_line(vty, 2, "List %u: %s, weight %u (%.1f%%)%s%s%s", list->id,
		   mpte_status_name(list->status), list->sids.weight, 100 * policy_share(list), via,
		   list->sids.label_count ? ", labels " : "",
		   labels_text(list->sids.labels, list->sids.label_count, labels));
	if (list->reason[0])
		print_line(vty, 4, "%s", list->reason);
	print_traffic(vty, 4, &list->traffic);

	darr_foreach_p (list->nexthops.primaries, hop) {
		print_hop(vty, 4, "to", hop);
		for (size_t i = 0; i < hop->backup_count; i++)
			print_hop(vty, 6, "backup", &list->nexthops.backups[hop->backups[i]]);
	}
}

static void print_policy(struct vty *vty, const struct policy *policy)
{
	const struct segment_list *list;
	char name[POLICY_TEXT_SIZE];
	const struct prefix *route;

	vty_out(vty, "%s: %s\n", policy_key_text(&policy->key, name),
		mpte_status_name(policy->status));
	if (policy->reason[0])
		print_line(vty, 2, "%s", policy->reason);
	if (policy->config.dag[0])
		vty_out(vty, "  DAG %s\n", policy->config.dag);
	if (policy->binding.label)
		vty_out(vty, "  Binding SID %u%s\n", policy->binding.label,
			policy->binding.allocated ? " (allocated)" : "");
	darr_foreach_p (policy->config.routes, route)
		vty_out(vty, "  Route %pFX\n", route);
	print_traffic(vty, 2, &policy->meter.total);
	darr_foreach_p (policy->config.lists, list)
		print_list(vty, list);
	vty_out(vty, "\n");
}

/* Into `json`, or as text if that is NULL. */
static void show_policies(struct vty *vty, struct json_object *json, bool junctions,
			  const struct filter *filter)
{
	const char *kind = junctions ? "junctions" : "policies";
	struct json_object *array = json ? json_add_array(json, kind) : NULL;
	bool any = false;

	for (const struct policy *policy = policy_next(NULL, junctions); policy;
	     policy = policy_next(policy, junctions)) {
		if (!matches(filter, policy))
			continue;
		any = true;
		if (json)
			policy_to_json(policy, json_add_object(array));
		else
			print_policy(vty, policy);
	}
	if (!any && !json)
		vty_out(vty, "No %s\n", kind);
}

static void show_warnings(struct vty *vty, struct json_object *json)
{
	struct json_object *array = json ? json_add_array(json, "warnings") : NULL;
	struct mpte_warning *warnings = mpte_warnings();
	const struct mpte_warning *warning;

	darr_foreach_p (warnings, warning) {
		if (array)
			json_array_string_add(array, warning->text);
		else
			print_line(vty, 0, "Warning: %s", warning->text);
	}
	darr_free(warnings);
}

static void show_settings(struct vty *vty, struct json_object *json)
{
	const struct mpte_settings *settings = mpte_settings();
	struct json_object *range;

	if (!json) {
		vty_out(vty, "Maximum SID depth: %u\n", mpte_max_depth());
		if (settings->first_color)
			vty_out(vty, "Junction colors: %u to %u\n", settings->first_color,
				settings->last_color);
		for (size_t reason = 0; glue_drop_key(reason); reason++)
			if (glue_drop_count(reason))
				vty_out(vty, "Dropped: %" PRIu64 " %s\n", glue_drop_count(reason),
					glue_drop_text(reason));
		vty_out(vty, "\n");
		return;
	}

	glue_drops_json(json);
	json_object_int_add(json, "maximumSidDepth", mpte_max_depth());
	if (settings->first_color) {
		range = json_object_new_object();
		json_object_int_add(range, "first", settings->first_color);
		json_object_int_add(range, "last", settings->last_color);
		json_object_object_add(json, "colorRange", range);
	}
}

DEFPY(show_mpte, show_mpte_cmd,
      "show mpls mpte [<junction$junctions|policy$policies>] [{color (1-4294967295)|dag MPTE_DAG$dag|state <up|installing|down>$status}] [json$uj]",
      SHOW_MPTE_STR
      "Junction segments\n"
      "Ingress policies\n"
      "Only this color\n"
      "Color\n"
      "Only this DAG\n"
      "Name of the DAG\n"
      "Only in this state\n"
      "Forwarding\n"
      "Waiting for zebra\n"
      "Not forwarding\n"
      JSON_STR)
{
	struct filter filter = { .color = (uint32_t)color, .dag = dag, .status = status };
	struct json_object *json = uj ? json_object_new_object() : NULL;

	show_warnings(vty, json);
	if (!junctions && !policies)
		show_settings(vty, json);
	if (!policies)
		show_policies(vty, json, true, &filter);
	if (!junctions)
		show_policies(vty, json, false, &filter);
	return json ? vty_json(vty, json) : CMD_SUCCESS;
}

static void print_ted_edge(struct vty *vty, const struct ted_edge *edge)
{
	char ends[TED_TEXT_SIZE], bandwidth[TED_TEXT_SIZE], sid[TED_TEXT_SIZE] = "";
	const struct ted_link_info *link = &edge->link->info;

	if (link->adjacency_sid[TED_IPV4])
		snprintf(sid, sizeof(sid), ", adjacency SID %u", link->adjacency_sid[TED_IPV4]);
	print_line(vty, 2, "%s, metric %u, bandwidth %s%s", ted_edge_text(edge, TED_IPV4, ends),
		   link->igp_metric, ted_bandwidth_text(link->max_bandwidth, bandwidth), sid);
}

static void print_ted_node(struct vty *vty, const struct ted_node *node)
{
	const struct ted_prefix_info *sid = ted_node_sid(node, TED_IPV4);
	char id[TED_TEXT_SIZE], srgb[TED_TEXT_SIZE] = "", node_sid[TED_TEXT_SIZE] = "";

	ted_node_text(node, TED_IPV4, id);
	if (node->info.srgb.size)
		snprintf(srgb, sizeof(srgb), ", SRGB %u-%u", node->info.srgb.base,
			 node->info.srgb.base + node->info.srgb.size - 1);
	if (sid)
		snprintf(node_sid, sizeof(node_sid), ", node SID %s %u",
			 sid->sid_is_label ? "label" : "index", sid->sid);
	if (node->info.name[0])
		print_line(vty, 0, "Router %s %pSQq%s%s", id, node->info.name, srgb, node_sid);
	else
		print_line(vty, 0, "Router %s%s%s", id, srgb, node_sid);

	for (size_t i = 0; i < node->edge_count; i++)
		print_ted_edge(vty, &node->edges[i]);
}

DEFPY(show_mpte_ted, show_mpte_ted_cmd, "show mpls mpte ted [json$uj]",
      SHOW_MPTE_STR "Traffic engineering database, as the controller reads it\n" JSON_STR)
{
	const struct ted_graph *graph = ted_graph(mpte_ted());

	if (uj)
		return vty_json(vty, ted_to_json(mpte_ted()));
	if (!graph->node_count)
		vty_out(vty,
			"The TED is empty; the IGP needs \"mpls-te on\" and \"mpls-te export\"\n");
	for (size_t i = 0; i < graph->node_count; i++)
		print_ted_node(vty, graph->nodes[i]);
	return CMD_SUCCESS;
}

static void complete_dag(vector completions, struct cmd_token *token)
{
	for (int junctions = 0; junctions < 2; junctions++)
		for (const struct policy *policy = policy_next(NULL, junctions); policy;
		     policy = policy_next(policy, junctions))
			if (policy->config.dag[0])
				vector_set(completions,
					   XSTRDUP(MTYPE_COMPLETION, policy->config.dag));
}

void mpte_show_init(void)
{
	static const struct cmd_variable_handler completers[] = {
		{ .tokenname = "MPTE_DAG", .completions = complete_dag },
		{},
	};

	cmd_variable_handler_register(completers);
	install_element(VIEW_NODE, &show_mpte_cmd);
	install_element(VIEW_NODE, &show_mpte_ted_cmd);
}
