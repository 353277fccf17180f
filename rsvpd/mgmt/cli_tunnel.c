// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands of the "tunnel" and "bypass" blocks, which share all that shapes a path. */

#include <zebra.h>

#include "rsvpd/mgmt/cli_edit.h"
#include "rsvpd/mgmt/values.h"

#include "rsvpd/mgmt/cli_tunnel_clippy.c"

DEFPY_YANG_NOSH(rsvp_tunnel,
       rsvp_tunnel_cmd,
       "tunnel RSVP_TUNNEL$name",
       "A tunnel that starts at this router\n"
       "Tunnel name\n")
{
	return cli_enter_block(vty, RSVP_TUNNEL_NODE, "tunnel", "name", name);
}

DEFPY_YANG(no_rsvp_tunnel,
       no_rsvp_tunnel_cmd,
       "no tunnel RSVP_TUNNEL$name",
       NO_STR
       "A tunnel that starts at this router\n"
       "Tunnel name\n")
{
	return cli_delete_block(vty, "tunnel", "name", name);
}

DEFPY_YANG_NOSH(rsvp_bypass,
       rsvp_bypass_cmd,
       "bypass RSVP_BYPASS$name",
       "A bypass tunnel for fast reroute\n"
       "Bypass name\n")
{
	return cli_enter_block(vty, RSVP_BYPASS_NODE, "bypass", "name", name);
}

DEFPY_YANG(no_rsvp_bypass,
       no_rsvp_bypass_cmd,
       "no bypass RSVP_BYPASS$name",
       NO_STR
       "A bypass tunnel for fast reroute\n"
       "Bypass name\n")
{
	return cli_delete_block(vty, "bypass", "name", name);
}

DEFPY_YANG(rsvp_destination,
       rsvp_destination_cmd,
       "[no] destination ![<A.B.C.D|X:X::X:X>$address]",
       NO_STR
       "The router at the far end\n"
       RSVP_ADDRESS_STR)
{
	return cli_set(vty, no, "destination", address_str);
}

DEFPY_YANG(rsvp_shutdown,
       rsvp_shutdown_cmd,
       "[no] shutdown",
       NO_STR
       "Keep the configuration, but signal nothing\n")
{
	return cli_switch(vty, no, "shutdown");
}

DEFPY_YANG(rsvp_tunnel_id,
       rsvp_tunnel_id_cmd,
       "[no] tunnel-id ![(1-65535)$id]",
       NO_STR
       "Tunnel ID in the SESSION object, in place of one derived from the name\n"
       "Tunnel ID\n")
{
	return cli_set(vty, no, "tunnel-id", id_str);
}

static bool path_follows(const struct lyd_node *path, const char *name)
{
	return strmatch(lyd_get_value(yang_dnode_get(path, "explicit-path-name")) ?: "", name);
}

/*
 * The preference of the line that "no path ..." means if it gives none: the default's if that line
 * fits, or else the first that does. "name" is empty for a dynamic path. Returns 0 if none fits.
 */
static long preference_meant(struct vty *vty, const char *name)
{
	const struct lyd_node *path;
	long first = 0;

	LY_LIST_FOR (lyd_child(cli_candidate(vty, ".")), path) {
		long preference;

		if (!strmatch(LYD_NAME(path), "path") || !path_follows(path, name))
			continue;
		preference = yang_dnode_get_uint8(path, "preference");
		if (preference == CLI_DEFAULT_PREFERENCE)
			return preference;
		first = first ?: preference;
	}
	return first;
}

DEFPY_YANG(rsvp_path,
       rsvp_path_cmd,
       "[no] path ![<dynamic$dynamic|explicit RSVP_PATH$name>] [preference (1-255)$preference]",
       NO_STR
       "A way to find the path\n"
       "Compute it from the TE database\n"
       "Follow an explicit path\n"
       "Path name\n"
       "Rank among several path lines\n"
       "The lowest is tried first (default 10)\n")
{
	char option[32];

	if (!preference_str)
		preference = no && (name || dynamic) ? preference_meant(vty, name ?: "")
						     : CLI_DEFAULT_PREFERENCE;
	if (!preference)
		return CMD_SUCCESS;

	snprintf(option, sizeof(option), "path[preference='%u']", (unsigned int)preference);
	if (no)
		return cli_set(vty, no, option, NULL);

	if (name && !cli_accepts(vty, "path/explicit-path-name", "explicit-path name", name))
		return CMD_WARNING_CONFIG_FAILED;

	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	nb_cli_enqueue_change(vty, "./explicit-path-name", name ? NB_OP_MODIFY : NB_OP_DESTROY,
			      name);
	return nb_cli_apply_changes(vty, "./%s", option);
}

DEFPY_YANG(rsvp_tunnel_bandwidth,
       rsvp_tunnel_bandwidth_cmd,
       "[no] bandwidth ![BANDWIDTH$value]",
       NO_STR
       "Bandwidth to reserve\n"
       RSVP_BANDWIDTH_STR)
{
	return cli_set_bandwidth(vty, no, "bandwidth", value);
}

DEFPY_YANG(rsvp_priority,
       rsvp_priority_cmd,
       "[no] priority ![setup (0-7)$setup hold (0-7)$hold]",
       NO_STR
       "Priorities for preemption\n"
       "For taking bandwidth from other LSPs\n"
       "0 is the strongest\n"
       "For keeping bandwidth\n"
       "0 is the strongest\n")
{
	if (no)
		return cli_set(vty, no, "priority", NULL);

	/* RFC 3209 4.7.3: two such LSPs would preempt each other for ever. */
	if (hold > setup)
		return cli_refuse(
			vty, "hold priority", hold_str,
			"it must not be weaker (a higher number) than the setup priority");

	nb_cli_enqueue_change(vty, "./setup-priority", NB_OP_MODIFY, setup_str);
	nb_cli_enqueue_change(vty, "./hold-priority", NB_OP_MODIFY, hold_str);
	return nb_cli_apply_changes(vty, "./priority");
}

DEFPY_YANG(rsvp_soft_preemption,
       rsvp_soft_preemption_cmd,
       "[no] soft-preemption",
       NO_STR
       "Ask for time to move when preempted (RFC 5712)\n")
{
	return cli_switch(vty, no, "soft-preemption");
}

DEFPY_YANG(rsvp_metric_type,
       rsvp_metric_type_cmd,
       "[no] metric-type ![<te|igp|delay>$type]",
       NO_STR
       RSVP_METRIC_STR)
{
	return cli_set(vty, no, "metric-type", type);
}

DEFPY_YANG(rsvp_hop_limit,
       rsvp_hop_limit_cmd,
       "[no] hop-limit ![(1-64)$links]",
       NO_STR
       "The most links in a computed path\n"
       "Number of links\n")
{
	return cli_set(vty, no, "hop-limit", links_str);
}

DEFPY_YANG(rsvp_affinity,
       rsvp_affinity_cmd,
       "[no] affinity <include-any|include-all|exclude-any>$rule ![MASK$mask]",
       NO_STR
       "Choose links by their administrative groups\n"
       "Use only links in at least one of these groups\n"
       "Use only links in all of these groups\n"
       "Use no link in any of these groups\n"
       RSVP_MASK_STR)
{
	char path[32], number[16];
	uint32_t groups = 0;

	if (!no && !mask_parse(mask, &groups))
		return cli_refuse(vty, "affinity", mask, MASK_SYNTAX);

	snprintf(path, sizeof(path), "affinity/%s", rule);
	snprintf(number, sizeof(number), "%u", groups);
	return cli_set(vty, no, path, number);
}

DEFPY_YANG(rsvp_exclude,
       rsvp_exclude_cmd,
       "[no] exclude <node|link>$kind <A.B.C.D|X:X::X:X>$address",
       NO_STR
       "Keep the path away from something\n"
       "A router, by its ID or any of its addresses\n"
       "A link, by the address of either end\n"
       RSVP_ADDRESS_STR)
{
	char path[32];

	snprintf(path, sizeof(path), "exclude/%s", kind);
	return cli_set_member(vty, no, path, address_str);
}

DEFPY_YANG(rsvp_exclude_srlg,
       rsvp_exclude_srlg_cmd,
       "[no] exclude srlg (0-4294967295)$group",
       NO_STR
       "Keep the path away from something\n"
       "The links of a shared risk link group\n"
       "Group number\n")
{
	return cli_set_member(vty, no, "exclude/srlg", group_str);
}

DEFPY_YANG(rsvp_protection,
       rsvp_protection_cmd,
       "[no] protection ![<link|node>$type [{bandwidth$bandwidth|affinity$affinity}]]",
       NO_STR
       "Ask each hop for fast reroute\n"
       "Around the next link\n"
       "Around the next router, or failing that the next link\n"
       "Over a bypass that has the tunnel's bandwidth\n"
       "Over a bypass that keeps to the tunnel's affinities\n")
{
	if (no)
		return cli_set(vty, no, "protection", NULL);

	nb_cli_enqueue_change(vty, "./type", NB_OP_MODIFY, type);
	nb_cli_enqueue_change(vty, "./bandwidth", NB_OP_MODIFY, bandwidth ? "true" : "false");
	nb_cli_enqueue_change(vty, "./affinity", NB_OP_MODIFY, affinity ? "true" : "false");
	return nb_cli_apply_changes(vty, "./protection");
}

DEFPY_YANG(rsvp_route,
       rsvp_route_cmd,
       "[no] route <A.B.C.D/M|X:X::X:X/M>$prefix",
       NO_STR
       "Steer traffic into the tunnel\n"
       "IPv4 prefix\n"
       "IPv6 prefix\n")
{
	char text[PREFIX_STRLEN];
	struct prefix network;

	prefix_copy(&network, prefix);
	apply_mask(&network);
	return cli_set_member(vty, no, "route", prefix2str(&network, text, sizeof(text)));
}

DEFPY_YANG(rsvp_route_destination,
       rsvp_route_destination_cmd,
       "[no] route destination",
       NO_STR
       "Steer traffic into the tunnel\n"
       "The tunnel's destination, and so the BGP routes that have it as next hop\n")
{
	return cli_switch(vty, no, "route-destination");
}

DEFPY_YANG(rsvp_binding_label,
       rsvp_binding_label_cmd,
       "[no] binding-label ![(16-1048575)$label]",
       NO_STR
       "An incoming label that leads into the tunnel\n"
       "Label\n")
{
	return cli_set(vty, no, "binding-label", label_str);
}

DEFPY_YANG(rsvp_protect_interface,
       rsvp_protect_interface_cmd,
       "[no] protect interface ![IFNAME$name]",
       NO_STR
       "What the bypass protects\n"
       "The LSPs that leave by an interface\n"
       "Interface name\n")
{
	return cli_set(vty, no, "protect/interface", name);
}

static struct cmd_node tunnel_node = {
	.name = "rsvp tunnel",
	.node = RSVP_TUNNEL_NODE,
	.parent_node = RSVP_NODE,
	.prompt = "%s(config-rsvp-tunnel)# ",
};

static struct cmd_node bypass_node = {
	.name = "rsvp bypass",
	.node = RSVP_BYPASS_NODE,
	.parent_node = RSVP_NODE,
	.prompt = "%s(config-rsvp-bypass)# ",
};

/* vtysh learns of a command from install_element() with constant arguments, so no loop will do. */
#define install_in_both(command)                            \
	do {                                                \
		install_element(RSVP_TUNNEL_NODE, command); \
		install_element(RSVP_BYPASS_NODE, command); \
	} while (0)

void cli_tunnel_init(void)
{
	install_node(&tunnel_node);
	install_default(RSVP_TUNNEL_NODE);
	install_node(&bypass_node);
	install_default(RSVP_BYPASS_NODE);

	install_element(RSVP_NODE, &rsvp_tunnel_cmd);
	install_element(RSVP_NODE, &no_rsvp_tunnel_cmd);
	install_element(RSVP_NODE, &rsvp_bypass_cmd);
	install_element(RSVP_NODE, &no_rsvp_bypass_cmd);

	install_in_both(&rsvp_destination_cmd);
	install_in_both(&rsvp_shutdown_cmd);
	install_in_both(&rsvp_tunnel_id_cmd);
	install_in_both(&rsvp_path_cmd);
	install_in_both(&rsvp_tunnel_bandwidth_cmd);
	install_in_both(&rsvp_priority_cmd);
	install_in_both(&rsvp_soft_preemption_cmd);
	install_in_both(&rsvp_metric_type_cmd);
	install_in_both(&rsvp_hop_limit_cmd);
	install_in_both(&rsvp_affinity_cmd);
	install_in_both(&rsvp_exclude_cmd);
	install_in_both(&rsvp_exclude_srlg_cmd);

	install_element(RSVP_TUNNEL_NODE, &rsvp_protection_cmd);
	install_element(RSVP_TUNNEL_NODE, &rsvp_route_cmd);
	install_element(RSVP_TUNNEL_NODE, &rsvp_route_destination_cmd);
	install_element(RSVP_TUNNEL_NODE, &rsvp_binding_label_cmd);
	install_element(RSVP_BYPASS_NODE, &rsvp_protect_interface_cmd);
}
