// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands for the router's neighbours: interfaces, single neighbours, and authentication. */

#include <zebra.h>

#include "rsvpd/mgmt/cli_edit.h"

#include "rsvpd/mgmt/cli_interface_clippy.c"

#define AUTHENTICATION_STR "The INTEGRITY object (RFC 2747)\n"

DEFPY_YANG_NOSH(rsvp_interface,
       rsvp_interface_cmd,
       "interface IFNAME$name",
       "Run RSVP on an interface\n"
       "Interface name\n")
{
	return cli_enter_block(vty, RSVP_INTERFACE_NODE, "interface", "name", name);
}

DEFPY_YANG(no_rsvp_interface,
       no_rsvp_interface_cmd,
       "no interface IFNAME$name",
       NO_STR
       "Run RSVP on an interface\n"
       "Interface name\n")
{
	return cli_delete_block(vty, "interface", "name", name);
}

DEFPY_YANG(rsvp_interface_bandwidth,
       rsvp_interface_bandwidth_cmd,
       "[no] bandwidth ![BANDWIDTH$value]",
       NO_STR
       "What may be reserved, in place of that of link-params or the link speed\n"
       RSVP_BANDWIDTH_STR)
{
	return cli_set_bandwidth(vty, no, "bandwidth", value);
}

DEFPY_YANG(rsvp_subscription,
       rsvp_subscription_cmd,
       "[no] subscription ![(0-10000)$percent]",
       NO_STR
       "Overbook or underbook the bandwidth\n"
       "Percent\n")
{
	return cli_set(vty, no, "subscription", percent_str);
}

DEFPY_YANG(rsvp_interface_feature,
       rsvp_interface_feature_cmd,
       "[no] <bfd|maintenance>$feature",
       NO_STR
       "Watch the neighbors with BFD\n"
       "Ask the head ends to move their LSPs off the interface\n")
{
	return cli_switch(vty, no, feature);
}

DEFPY_YANG_NOSH(rsvp_neighbor,
       rsvp_neighbor_cmd,
       "neighbor <A.B.C.D|X:X::X:X>$address",
       "Settings for one neighbor\n"
       RSVP_ADDRESS_STR)
{
	return cli_enter_block(vty, RSVP_NEIGHBOR_NODE, "neighbor", "address", address_str);
}

DEFPY_YANG(no_rsvp_neighbor,
       no_rsvp_neighbor_cmd,
       "no neighbor <A.B.C.D|X:X::X:X>$address",
       NO_STR
       "Settings for one neighbor\n"
       RSVP_ADDRESS_STR)
{
	return cli_delete_block(vty, "neighbor", "address", address_str);
}

DEFPY_YANG(rsvp_key_chain,
       rsvp_key_chain_cmd,
       "[no] authentication key-chain ![KEYCHAIN_NAME$name]",
       NO_STR AUTHENTICATION_STR
       "Sign messages, and accept only signed ones\n"
       "Key chain name\n")
{
	return cli_set(vty, no, "authentication/key-chain", name);
}

DEFPY_YANG(rsvp_window_size,
       rsvp_window_size_cmd,
       "[no] authentication window-size ![(1-64)$size]",
       NO_STR AUTHENTICATION_STR
       "How far messages may be reordered\n"
       "Number of messages\n")
{
	return cli_set(vty, no, "authentication/window-size", size_str);
}

DEFPY_YANG(rsvp_challenge,
       rsvp_challenge_cmd,
       "[no] authentication challenge",
       NO_STR AUTHENTICATION_STR
       "A new sender must answer a challenge first\n")
{
	return cli_switch(vty, no, "authentication/challenge");
}

static struct cmd_node interface_node = {
	.name = "rsvp interface",
	.node = RSVP_INTERFACE_NODE,
	.parent_node = RSVP_NODE,
	.prompt = "%s(config-rsvp-if)# ",
};

static struct cmd_node neighbor_node = {
	.name = "rsvp neighbor",
	.node = RSVP_NEIGHBOR_NODE,
	.parent_node = RSVP_NODE,
	.prompt = "%s(config-rsvp-neighbor)# ",
};

void cli_interface_init(void)
{
	install_node(&interface_node);
	install_default(RSVP_INTERFACE_NODE);
	install_node(&neighbor_node);
	install_default(RSVP_NEIGHBOR_NODE);

	install_element(RSVP_NODE, &rsvp_interface_cmd);
	install_element(RSVP_NODE, &no_rsvp_interface_cmd);
	install_element(RSVP_NODE, &rsvp_neighbor_cmd);
	install_element(RSVP_NODE, &no_rsvp_neighbor_cmd);
	install_element(RSVP_NODE, &rsvp_key_chain_cmd);
	install_element(RSVP_NODE, &rsvp_window_size_cmd);
	install_element(RSVP_NODE, &rsvp_challenge_cmd);

	install_element(RSVP_INTERFACE_NODE, &rsvp_interface_bandwidth_cmd);
	install_element(RSVP_INTERFACE_NODE, &rsvp_subscription_cmd);
	install_element(RSVP_INTERFACE_NODE, &rsvp_interface_feature_cmd);
	install_element(RSVP_INTERFACE_NODE, &rsvp_key_chain_cmd);

	install_element(RSVP_NEIGHBOR_NODE, &rsvp_key_chain_cmd);
}
