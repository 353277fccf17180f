// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands, which run in mgmtd. They only edit the YANG tree. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/northbound_cli.h"

#include "lib-glue/cli_block.h"
#include "mpted/mgmt/cli.h"
#include "mpted/mgmt/config.h"

#include "mpted/mgmt/cli_clippy.c"

#define MPTE_STR "Multipath Traffic Engineering\n"
#define JUNCTION_STR "Junction segment\nColor of the DAG\nColor\n"
#define POLICY_STR \
	"Ingress policy\nColor of the policy\nColor\nEgress, or the null address for several\nIPv4 address\nIPv6 address\n"
#define LIST_STR "Weighted segment list\nNumber of the list\n"
#define LIST_OPTIONS_STR \
	"Share of the traffic\nWeight; 0 keeps the list but sends nothing\nSend to this neighbor, not where the first label leads\nIPv4 address\nIPv6 address\n"
#define LABELS_STR "Label stack\nLabels, outermost first\n"

static int refuse(struct vty *vty, const char *text)
{
	vty_out(vty, "%% Refused: %s\n", text);
	return CMD_WARNING_CONFIG_FAILED;
}

static const struct lyd_node *candidate_root(struct vty *vty)
{
	return yang_dnode_get(vty->candidate_config->dnode, MPTE_XPATH);
}

static int change(struct vty *vty, const char *xpath, enum nb_operation operation,
		  const char *value)
{
	nb_cli_enqueue_change(vty, xpath, operation, value);
	return nb_cli_apply_changes(vty, NULL);
}

DEFPY_YANG_NOSH(mpls_mpte, mpls_mpte_cmd, "mpls mpte", MPLS_STR MPTE_STR)
{
	return cli_enter_xpath(vty, MPTE_NODE, MPTE_XPATH);
}

DEFPY_YANG(no_mpls_mpte, no_mpls_mpte_cmd, "no mpls mpte", NO_STR MPLS_STR MPTE_STR)
{
	return change(vty, MPTE_XPATH, NB_OP_DESTROY, NULL);
}

DEFPY_YANG(mpte_color_range, mpte_color_range_cmd,
	   "[no] color-range ![(1-4294967295)$first (1-4294967295)$last]",
	   NO_STR "Colors reserved for junctions\nFirst color\nLast color\n")
{
	struct mpte_settings settings = config_settings(candidate_root(vty));
	struct config_error error;

	if (no)
		return change(vty, "./color-range", NB_OP_DESTROY, NULL);

	settings.first_color = (uint32_t)first;
	settings.last_color = (uint32_t)last;
	if (!check_config(candidate_root(vty), &settings, &error))
		return refuse(vty, error.text);
	nb_cli_enqueue_change(vty, "./color-range/first", NB_OP_MODIFY, first_str);
	return change(vty, "./color-range/last", NB_OP_MODIFY, last_str);
}

DEFPY_YANG(mpte_sid_depth, mpte_sid_depth_cmd, "[no] maximum-sid-depth ![(1-12)$depth]",
	   NO_STR "The most labels that a segment list may push\nLabels\n")
{
	struct mpte_settings settings = config_settings(candidate_root(vty));
	struct config_error error;

	settings.max_depth = (uint8_t)depth;
	if (!no && !check_config(candidate_root(vty), &settings, &error))
		return refuse(vty, error.text);
	return change(vty, "./maximum-sid-depth", no ? NB_OP_DESTROY : NB_OP_MODIFY, depth_str);
}

/* A junction has no endpoint. */
static int edit_policy(struct vty *vty, bool remove, int64_t color, const char *endpoint)
{
	struct mpte_settings settings = config_settings(candidate_root(vty));
	char xpath[XPATH_MAXLEN];
	struct config_error error;

	if (endpoint)
		snprintf(xpath, sizeof(xpath), MPTE_XPATH "/policy[color='%u'][endpoint='%s']",
			 (uint32_t)color, endpoint);
	else
		snprintf(xpath, sizeof(xpath), MPTE_XPATH "/junction[color='%u']", (uint32_t)color);

	if (remove) {
		nb_cli_enqueue_change(vty, ".", NB_OP_DESTROY, NULL);
		return nb_cli_apply_changes(vty, "%s", xpath);
	}
	if (!check_color(&settings, !endpoint, (uint32_t)color, &error))
		return refuse(vty, error.text);
	return cli_enter_xpath(vty, endpoint ? MPTE_POLICY_NODE : MPTE_JUNCTION_NODE, xpath);
}

DEFPY_YANG_NOSH(mpte_junction, mpte_junction_cmd, "junction color (1-4294967295)", JUNCTION_STR)
{
	return edit_policy(vty, false, color, NULL);
}

DEFPY_YANG(no_mpte_junction, no_mpte_junction_cmd, "no junction color (1-4294967295)",
	   NO_STR JUNCTION_STR)
{
	return edit_policy(vty, true, color, NULL);
}

DEFPY_YANG_NOSH(mpte_policy, mpte_policy_cmd,
		"policy color (1-4294967295) endpoint <A.B.C.D|X:X::X:X>$endpoint", POLICY_STR)
{
	return edit_policy(vty, false, color, endpoint_str);
}

DEFPY_YANG(no_mpte_policy, no_mpte_policy_cmd,
	   "no policy color (1-4294967295) endpoint <A.B.C.D|X:X::X:X>$endpoint", NO_STR POLICY_STR)
{
	return edit_policy(vty, true, color, endpoint_str);
}

DEFPY_YANG(mpte_dag, mpte_dag_cmd, "[no] dag ![NAME$name]",
	   NO_STR "The controller's DAG that this belongs to\nName of the intent\n")
{
	if (!no && !is_plain_name(name))
		return refuse(
			vty,
			"a DAG's name is a letter or digit, then up to 62 of those or \"._-\"");
	return change(vty, "./dag", no ? NB_OP_DESTROY : NB_OP_MODIFY, name);
}

DEFPY_YANG(mpte_binding_sid, mpte_binding_sid_cmd, "[no] binding-sid ![(16-1048575)$label]",
	   NO_STR "The incoming label\nLabel\n")
{
	const struct lyd_node *holder =
		yang_dnode_get(vty->candidate_config->dnode, VTY_CURR_XPATH);
	struct config_error error;

	if (!no && holder && !check_binding_sid(holder, (mpls_label_t)label, &error))
		return refuse(vty, error.text);
	return change(vty, "./binding-sid", no ? NB_OP_DESTROY : NB_OP_MODIFY, label_str);
}

DEFPY_YANG(mpte_route, mpte_route_cmd, "[no] route <A.B.C.D/M|X:X::X:X/M>$prefix",
	   NO_STR "Steer a prefix into the policy\nIPv4 prefix\nIPv6 prefix\n")
{
	struct prefix network = *prefix;
	char xpath[XPATH_MAXLEN];

	apply_mask(&network);
	snprintfrr(xpath, sizeof(xpath), "./route[.='%pFX']", &network);
	return change(vty, xpath, no ? NB_OP_DESTROY : NB_OP_CREATE, NULL);
}

/* `words` are the labels as typed. */
static int set_list(struct vty *vty, int64_t id, const char *weight, const char *via,
		    struct cmd_token **words, int count)
{
	struct mpte_settings settings = config_settings(candidate_root(vty));
	struct sid_list list = { .label_count = (uint8_t)count };
	struct config_error error;
	char xpath[XPATH_MAXLEN];

	if (count > MPTE_LABELS_MAX) {
		snprintf(error.text, sizeof(error.text),
			 "the list has %d labels, but the maximum SID depth is never above %d",
			 count, MPTE_LABELS_MAX);
		return refuse(vty, error.text);
	}
	for (int i = 0; i < count; i++) {
		unsigned long label = strtoul(words[i]->arg, NULL, 10);

		if (label == MPLS_LABEL_ROUTER_ALERT ||
		    (label > MPLS_LABEL_IMPLICIT_NULL && label <= MPLS_LABEL_RESERVED_MAX)) {
			snprintf(error.text, sizeof(error.text), "label %lu is reserved", label);
			return refuse(vty, error.text);
		}
	}
	if (via)
		str2ipaddr(via, &list.via);
	if (!check_sid_list(&settings, &list, &error))
		return refuse(vty, error.text);

	/* One commit, so the list is replaced without a gap. */
	nb_cli_enqueue_change(vty, ".", NB_OP_DESTROY, NULL);
	nb_cli_enqueue_change(vty, "./weight", NB_OP_MODIFY, weight ? weight : "1");
	if (via)
		nb_cli_enqueue_change(vty, "./via", NB_OP_MODIFY, via);
	for (int i = 0; i < count; i++) {
		snprintf(xpath, sizeof(xpath), "./segment[index='%d']/label", i + 1);
		nb_cli_enqueue_change(vty, xpath, NB_OP_MODIFY, words[i]->arg);
	}
	return nb_cli_apply_changes(vty, "./segment-list[id='%u']", (unsigned int)id);
}

static int remove_list(struct vty *vty, int64_t id)
{
	nb_cli_enqueue_change(vty, ".", NB_OP_DESTROY, NULL);
	return nb_cli_apply_changes(vty, "./segment-list[id='%u']", (unsigned int)id);
}

DEFPY_YANG(mpte_list, mpte_list_cmd,
	   "[no] segment-list (1-65535)$id [{weight (0-65535)$weight|via <A.B.C.D|X:X::X:X>$via}]",
	   NO_STR LIST_STR LIST_OPTIONS_STR)
{
	return no ? remove_list(vty, id) : set_list(vty, id, weight_str, via_str, NULL, 0);
}

DEFPY_YANG(mpte_list_labels, mpte_list_labels_cmd,
	   "[no] segment-list (1-65535)$id [{weight (0-65535)$weight|via <A.B.C.D|X:X::X:X>$via}] labels (0-1048575)...",
	   NO_STR LIST_STR LIST_OPTIONS_STR LABELS_STR)
{
	int first = 0;

	if (no)
		return remove_list(vty, id);
	argv_find(argv, argc, "labels", &first);
	return set_list(vty, id, weight_str, via_str, &argv[first + 1], argc - first - 1);
}

static void write_mpte(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	struct mpte_settings settings = config_settings(node);

	vty_out(vty, "!\nmpls mpte\n");
	if (settings.first_color)
		vty_out(vty, " color-range %u %u\n", settings.first_color, settings.last_color);
	if (settings.max_depth)
		vty_out(vty, " maximum-sid-depth %u\n", settings.max_depth);
}

static void write_mpte_end(struct vty *vty, const struct lyd_node *node)
{
	vty_out(vty, "exit\n!\n");
}

static void write_list(struct vty *vty, const struct lyd_node *node)
{
	struct sid_list list = config_sid_list(node);
	char labels[LABELS_TEXT_SIZE];

	vty_out(vty, "  segment-list %s weight %u", yang_dnode_get_string(node, "id"), list.weight);
	if (!IS_IPADDR_NONE(&list.via))
		vty_out(vty, " via %pIA", &list.via);
	if (list.label_count)
		vty_out(vty, " labels %s", labels_text(list.labels, list.label_count, labels));
	vty_out(vty, "\n");
}

static void write_policy(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	const struct lyd_node *child;

	vty_out(vty, " %s", LYD_NAME(node));
	for (child = lyd_child(node); child && lysc_is_key(child->schema); child = child->next)
		vty_out(vty, " %s %s", LYD_NAME(child), lyd_get_value(child));
	vty_out(vty, "\n");

	/* Each leaf's command has the leaf's name. */
	for (; child; child = child->next) {
		if (child->schema->nodetype == LYS_LIST)
			write_list(vty, child);
		else if (child->schema->nodetype & LYD_NODE_TERM)
			vty_out(vty, "  %s %s\n", LYD_NAME(child), lyd_get_value(child));
	}
	vty_out(vty, " exit\n");
}

/* clang-format off */
const struct frr_yang_module_info frr_mpted_cli_info = {
	.name = "frr-mpted",
	.ignore_cfg_cbs = true,
	.nodes = {
		{ .xpath = MPTE_XPATH, .cbs = { .cli_show = write_mpte, .cli_show_end = write_mpte_end } },
		{ .xpath = MPTE_XPATH "/junction", .cbs.cli_show = write_policy },
		{ .xpath = MPTE_XPATH "/policy", .cbs.cli_show = write_policy },
		{ .xpath = NULL },
	},
};
/* clang-format on */

static struct cmd_node nodes[] = {
	{
		.name = "mpte",
		.node = MPTE_NODE,
		.parent_node = CONFIG_NODE,
		.prompt = "%s(config-mpte)# ",
	},
	{
		.name = "mpte junction",
		.node = MPTE_JUNCTION_NODE,
		.parent_node = MPTE_NODE,
		.prompt = "%s(config-mpte-junction)# ",
	},
	{
		.name = "mpte policy",
		.node = MPTE_POLICY_NODE,
		.parent_node = MPTE_NODE,
		.prompt = "%s(config-mpte-policy)# ",
	},
};

void mpte_cli_init(void)
{
	for (size_t i = 0; i < array_size(nodes); i++) {
		install_node(&nodes[i]);
		install_default(nodes[i].node);
	}

	install_element(CONFIG_NODE, &mpls_mpte_cmd);
	install_element(CONFIG_NODE, &no_mpls_mpte_cmd);

	install_element(MPTE_NODE, &mpte_color_range_cmd);
	install_element(MPTE_NODE, &mpte_sid_depth_cmd);
	install_element(MPTE_NODE, &mpte_junction_cmd);
	install_element(MPTE_NODE, &no_mpte_junction_cmd);
	install_element(MPTE_NODE, &mpte_policy_cmd);
	install_element(MPTE_NODE, &no_mpte_policy_cmd);

	install_element(MPTE_JUNCTION_NODE, &mpte_dag_cmd);
	install_element(MPTE_JUNCTION_NODE, &mpte_binding_sid_cmd);
	install_element(MPTE_JUNCTION_NODE, &mpte_list_cmd);
	install_element(MPTE_JUNCTION_NODE, &mpte_list_labels_cmd);

	install_element(MPTE_POLICY_NODE, &mpte_dag_cmd);
	install_element(MPTE_POLICY_NODE, &mpte_binding_sid_cmd);
	install_element(MPTE_POLICY_NODE, &mpte_list_cmd);
	install_element(MPTE_POLICY_NODE, &mpte_list_labels_cmd);
	install_element(MPTE_POLICY_NODE, &mpte_route_cmd);
}
