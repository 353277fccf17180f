// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands for what path computation is told by hand: explicit paths and SRLGs. */

#include <zebra.h>

#include "rsvpd/mgmt/cli_edit.h"

#include "rsvpd/mgmt/cli_path_clippy.c"

DEFPY_YANG_NOSH(rsvp_explicit_path,
       rsvp_explicit_path_cmd,
       "explicit-path RSVP_PATH$name",
       "A named list of hops\n"
       "Path name\n")
{
	return cli_enter_block(vty, RSVP_EXPLICIT_PATH_NODE, "explicit-path", "name", name);
}

DEFPY_YANG(no_rsvp_explicit_path,
       no_rsvp_explicit_path_cmd,
       "no explicit-path RSVP_PATH$name",
       NO_STR
       "A named list of hops\n"
       "Path name\n")
{
	return cli_delete_block(vty, "explicit-path", "name", name);
}

/* Whether the list has room for the entry at "path", by its max-elements. */
static bool has_room(struct vty *vty, const char *path)
{
	const struct lyd_node *block = cli_candidate(vty, "."), *hop;
	uint32_t count = 0;

	if (!block || cli_candidate(vty, path))
		return true;
	LY_LIST_FOR (lyd_child_no_keys(block), hop)
		if (++count >= ((const struct lysc_node_list *)hop->schema)->max)
			return false;
	return true;
}

DEFPY_YANG(rsvp_hop,
       rsvp_hop_cmd,
       "[no] hop (1-65535)$index ![<A.B.C.D|X:X::X:X>$address [interface-id (1-4294967295)$link] [<strict|loose>$type]]",
       NO_STR
       "A hop of the path\n"
       "Position; the lowest comes first\n"
       RSVP_ADDRESS_STR
       "An unnumbered link of the router with that ID\n"
       "The router's identifier for the link\n"
       "The hop is the neighbor of the one before it (default)\n"
       "Other routers may come before the hop\n")
{
	char hop[32];

	snprintf(hop, sizeof(hop), "hop[index='%u']", (unsigned int)index);
	if (no)
		return cli_set(vty, no, hop, NULL);

	if (!cli_accepts(vty, "hop/address", "hop address", address_str))
		return CMD_WARNING_CONFIG_FAILED;
	if (!has_room(vty, hop))
		return cli_refuse(vty, "hop", index_str,
				  "the path has as many hops as it can hold");

	nb_cli_enqueue_change(vty, "./address", NB_OP_MODIFY, address_str);
	nb_cli_enqueue_change(vty, "./interface-id", link_str ? NB_OP_MODIFY : NB_OP_DESTROY,
			      link_str);
	nb_cli_enqueue_change(vty, "./hop-type", NB_OP_MODIFY, type ? type : "strict");
	return nb_cli_apply_changes(vty, "./%s", hop);
}

DEFPY_YANG(rsvp_srlg,
       rsvp_srlg_cmd,
       "[no] srlg (0-4294967295)$group link <A.B.C.D|X:X::X:X>$address",
       NO_STR
       "Put a link of the network into a shared risk link group\n"
       "Group number\n"
       "The link, by the address of either end\n"
       RSVP_ADDRESS_STR)
{
	char link[128], member[XPATH_MAXLEN];
	const struct lyd_node *entry;

	if (!cli_accepts(vty, "link/address", "link address", address_str))
		return CMD_WARNING_CONFIG_FAILED;

	snprintf(link, sizeof(link), "link[address='%s']", address_str);
	snprintfrr(member, sizeof(member), "%s/srlg[.='%s']", link, group_str);

	/* A link goes with its last group. */
	entry = cli_candidate(vty, member);
	if (no && entry && !entry->next && lyd_child_no_keys(lyd_parent(entry)) == entry)
		return cli_set(vty, no, link, NULL);

	nb_cli_enqueue_change(vty, ".", no ? NB_OP_DESTROY : NB_OP_CREATE, NULL);
	return nb_cli_apply_changes(vty, "./%s", member);
}

static struct cmd_node explicit_path_node = {
	.name = "rsvp explicit-path",
	.node = RSVP_EXPLICIT_PATH_NODE,
	.parent_node = RSVP_NODE,
	.prompt = "%s(config-rsvp-path)# ",
};

void cli_path_init(void)
{
	install_node(&explicit_path_node);
	install_default(RSVP_EXPLICIT_PATH_NODE);

	install_element(RSVP_NODE, &rsvp_explicit_path_cmd);
	install_element(RSVP_NODE, &no_rsvp_explicit_path_cmd);
	install_element(RSVP_NODE, &rsvp_srlg_cmd);
	install_element(RSVP_EXPLICIT_PATH_NODE, &rsvp_hop_cmd);
}
