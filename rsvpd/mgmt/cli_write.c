// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The configuration, written back as commands. Most commands are spelled as their leaf's path
 * within its block: "flooding/interval" is "flooding interval", and "auto-bypass/enabled" is
 * "auto-bypass". So only the exceptions have a function of their own.
 */

#include <zebra.h>

#include "rsvpd/mgmt/cli.h"
#include "rsvpd/mgmt/cli_edit.h"
#include "rsvpd/mgmt/values.h"

static bool is_block(const struct lyd_node *node)
{
	return !lyd_parent(node) || node->schema->nodetype == LYS_LIST;
}

/* One space for each block around the node. */
static void write_indent(struct vty *vty, const struct lyd_node *node)
{
	while ((node = lyd_parent(node)))
		if (is_block(node))
			vty_out(vty, " ");
}

static void write_keywords(struct vty *vty, const char *prefix, const struct lyd_node *leaf)
{
	const struct lyd_node *parent = lyd_parent(leaf);

	write_indent(vty, leaf);
	if (is_block(parent))
		vty_out(vty, "%s%s", prefix, LYD_NAME(leaf));
	else if (strmatch(LYD_NAME(leaf), "enabled"))
		vty_out(vty, "%s%s", prefix, LYD_NAME(parent));
	else
		vty_out(vty, "%s%s %s", prefix, LYD_NAME(parent), LYD_NAME(leaf));
}

static void write_value(struct vty *vty, const struct lyd_node *leaf, bool defaults)
{
	write_keywords(vty, "", leaf);
	vty_out(vty, " %s\n", lyd_get_value(leaf));
}

static void write_switch(struct vty *vty, const struct lyd_node *leaf, bool defaults)
{
	write_keywords(vty, yang_dnode_get_bool(leaf, NULL) ? "" : "no ", leaf);
	vty_out(vty, "\n");
}

static void write_bandwidth(struct vty *vty, const struct lyd_node *leaf, bool defaults)
{
	char text[BANDWIDTH_TEXT_SIZE];

	write_keywords(vty, "", leaf);
	vty_out(vty, " %s\n", bandwidth_format(yang_dnode_get_uint64(leaf, NULL), text));
}

static void write_mask(struct vty *vty, const struct lyd_node *leaf, bool defaults)
{
	write_keywords(vty, "", leaf);
	vty_out(vty, " 0x%x\n", yang_dnode_get_uint32(leaf, NULL));
}

static void write_rsvp(struct vty *vty, const struct lyd_node *rsvp, bool defaults)
{
	vty_out(vty, "mpls rsvp\n");
}

/* The first child of a list entry is its key. */
static void write_block(struct vty *vty, const struct lyd_node *block, bool defaults)
{
	vty_out(vty, " %s %s\n", LYD_NAME(block), lyd_get_value(lyd_child(block)));
}

static void write_exit(struct vty *vty, const struct lyd_node *block)
{
	write_indent(vty, block);
	vty_out(vty, "exit\n");
}

static void write_router_id(struct vty *vty, const struct lyd_node *leaf, bool defaults)
{
	vty_out(vty, " router-id %s\n", lyd_get_value(leaf));
}

static void write_srlg(struct vty *vty, const struct lyd_node *leaf, bool defaults)
{
	vty_out(vty, " srlg %s link %s\n", lyd_get_value(leaf),
		yang_dnode_get_string(leaf, "../address"));
}

static void write_hop(struct vty *vty, const struct lyd_node *hop, bool defaults)
{
	vty_out(vty, "  hop %s %s", yang_dnode_get_string(hop, "index"),
		yang_dnode_get_string(hop, "address"));
	if (yang_dnode_exists(hop, "interface-id"))
		vty_out(vty, " interface-id %s", yang_dnode_get_string(hop, "interface-id"));
	vty_out(vty, " %s\n", yang_dnode_get_string(hop, "hop-type"));
}

static void write_path(struct vty *vty, const struct lyd_node *path, bool defaults)
{
	uint8_t preference = yang_dnode_get_uint8(path, "preference");

	if (yang_dnode_exists(path, "explicit-path-name"))
		vty_out(vty, "  path explicit %s",
			yang_dnode_get_string(path, "explicit-path-name"));
	else
		vty_out(vty, "  path dynamic");
	if (preference != CLI_DEFAULT_PREFERENCE)
		vty_out(vty, " preference %u", preference);
	vty_out(vty, "\n");
}

static void write_priority(struct vty *vty, const struct lyd_node *priority, bool defaults)
{
	vty_out(vty, "  priority setup %s hold %s\n",
		yang_dnode_get_string(priority, "setup-priority"),
		yang_dnode_get_string(priority, "hold-priority"));
}

static void write_protection(struct vty *vty, const struct lyd_node *protection, bool defaults)
{
	vty_out(vty, "  protection %s%s%s\n", yang_dnode_get_string(protection, "type"),
		yang_dnode_get_bool(protection, "bandwidth") ? " bandwidth" : "",
		yang_dnode_get_bool(protection, "affinity") ? " affinity" : "");
}

static void write_route_destination(struct vty *vty, const struct lyd_node *leaf, bool defaults)
{
	vty_out(vty, "  %sroute destination\n", yang_dnode_get_bool(leaf, NULL) ? "" : "no ");
}

/* clang-format off */
#define LINE(path, writer) { .xpath = RSVP_XPATH "/" path, .cbs.cli_show = (writer) }

#define BLOCK(path) \
	{ .xpath = RSVP_XPATH "/" path, .cbs = { .cli_show = write_block, .cli_show_end = write_exit } }

#define TUNNEL_COMMON(list) \
	BLOCK(list), \
	LINE(list "/destination", write_value), \
	LINE(list "/shutdown", write_switch), \
	LINE(list "/tunnel-id", write_value), \
	LINE(list "/path", write_path), \
	LINE(list "/bandwidth", write_bandwidth), \
	LINE(list "/priority", write_priority), \
	LINE(list "/soft-preemption", write_switch), \
	LINE(list "/metric-type", write_value), \
	LINE(list "/hop-limit", write_value), \
	LINE(list "/affinity/include-any", write_mask), \
	LINE(list "/affinity/include-all", write_mask), \
	LINE(list "/affinity/exclude-any", write_mask), \
	LINE(list "/exclude/node", write_value), \
	LINE(list "/exclude/link", write_value), \
	LINE(list "/exclude/srlg", write_value)

const struct frr_yang_module_info frr_rsvpd_cli_info = {
	.name = "frr-rsvpd",
	.ignore_cfg_cbs = true,
	.nodes = {
		{ .xpath = RSVP_XPATH, .cbs = { .cli_show = write_rsvp, .cli_show_end = write_exit } },
		LINE("router-id", write_router_id),
		LINE("ipv6-router-id", write_router_id),
		LINE("refresh-interval", write_value),
		LINE("long-refresh-interval", write_value),
		LINE("hello-interval", write_value),
		LINE("retransmit-interval", write_value),
		LINE("retransmit-limit", write_value),
		LINE("hellos", write_switch),
		LINE("refresh-reduction", write_switch),
		LINE("bundling", write_switch),
		LINE("summary-frr", write_switch),
		LINE("ri-rsvp", write_switch),
		LINE("explicit-null", write_switch),
		LINE("local-reversion", write_switch),
		LINE("reversion-delay", write_value),
		LINE("soft-preemption-timeout", write_value),
		LINE("reoptimize-interval", write_value),
		LINE("retry-interval", write_value),
		LINE("setup-timeout", write_value),
		LINE("switch-delay", write_value),
		LINE("cleanup-delay", write_value),
		LINE("auto-bypass/enabled", write_switch),
		LINE("auto-bypass/idle-time", write_value),
		LINE("flooding/threshold", write_value),
		LINE("flooding/interval", write_value),
		LINE("graceful-restart/enabled", write_switch),
		LINE("graceful-restart/helper", write_switch),
		LINE("graceful-restart/restart-time", write_value),
		LINE("graceful-restart/recovery-time", write_value),
		LINE("limit/lsps", write_value),
		LINE("limit/lsps-per-neighbor", write_value),
		LINE("limit/neighbors", write_value),
		LINE("limit/remote-adjacencies", write_value),
		LINE("limit/ero-length", write_value),
		LINE("limit/rro-length", write_value),
		LINE("limit/queued-messages", write_value),
		LINE("authentication/key-chain", write_value),
		LINE("authentication/window-size", write_value),
		LINE("authentication/challenge", write_switch),
		LINE("link/srlg", write_srlg),

		BLOCK("interface"),
		LINE("interface/bandwidth", write_bandwidth),
		LINE("interface/subscription", write_value),
		LINE("interface/bfd", write_switch),
		LINE("interface/maintenance", write_switch),
		LINE("interface/authentication/key-chain", write_value),

		BLOCK("neighbor"),
		LINE("neighbor/authentication/key-chain", write_value),

		BLOCK("explicit-path"),
		LINE("explicit-path/hop", write_hop),

		TUNNEL_COMMON("tunnel"),
		LINE("tunnel/protection", write_protection),
		LINE("tunnel/route", write_value),
		LINE("tunnel/route-destination", write_route_destination),
		LINE("tunnel/binding-label", write_value),

		TUNNEL_COMMON("bypass"),
		LINE("bypass/protect/interface", write_value),

		{ .xpath = NULL },
	},
};
/* clang-format on */
