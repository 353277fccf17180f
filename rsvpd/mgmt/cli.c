// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands of the "mpls rsvp" block that set something for the whole router. */

#include <zebra.h>

#include "lib-glue/cli_block.h"
#include "rsvpd/mgmt/cli.h"
#include "rsvpd/mgmt/cli_edit.h"

#include "rsvpd/mgmt/cli_clippy.c"

#define SECONDS_STR "Seconds\n"
#define MILLISECONDS_STR "Milliseconds\n"
#define GRACEFUL_RESTART_STR "Keep forwarding while rsvpd restarts\n"
#define AUTO_BYPASS_STR "Compute and signal bypasses as LSPs need them\n"
#define FLOODING_STR "When the IGP learns of a change in unreserved bandwidth\n"

DEFPY_YANG_NOSH(mpls_rsvp,
       mpls_rsvp_cmd,
       "mpls rsvp",
       MPLS_STR RSVP_STR)
{
	return cli_enter_xpath(vty, RSVP_NODE, RSVP_XPATH);
}

DEFPY_YANG(no_mpls_rsvp,
       no_mpls_rsvp_cmd,
       "no mpls rsvp",
       NO_STR MPLS_STR RSVP_STR)
{
	nb_cli_enqueue_change(vty, RSVP_XPATH, NB_OP_DESTROY, NULL);
	return nb_cli_apply_changes(vty, NULL);
}

DEFPY_YANG(rsvp_router_id,
       rsvp_router_id_cmd,
       "[no] router-id ![<A.B.C.D$ipv4|X:X::X:X$ipv6>]",
       NO_STR
       "Node ID, in place of zebra's router ID\n"
       RSVP_ADDRESS_STR)
{
	if (ipv4_str)
		return cli_set(vty, no, "router-id", ipv4_str);
	if (ipv6_str)
		return cli_set(vty, no, "ipv6-router-id", ipv6_str);

	nb_cli_enqueue_change(vty, "./router-id", NB_OP_DESTROY, NULL);
	nb_cli_enqueue_change(vty, "./ipv6-router-id", NB_OP_DESTROY, NULL);
	return nb_cli_apply_changes(vty, NULL);
}

DEFPY_YANG(rsvp_refresh_interval,
       rsvp_refresh_interval_cmd,
       "[no] <refresh-interval|long-refresh-interval>$timer ![(1-65535)$value]",
       NO_STR
       "Refresh interval where RI-RSVP is not in use\n"
       "Refresh interval with RI-RSVP\n"
       SECONDS_STR)
{
	return cli_set(vty, no, timer, value_str);
}

DEFPY_YANG(rsvp_timer,
       rsvp_timer_cmd,
       "[no] <hello-interval|retry-interval|setup-timeout>$timer ![(1-3600)$value]",
       NO_STR
       "Time between Hellos; a neighbor is lost after 3.5 of them\n"
       "The longest wait between attempts to set up a tunnel\n"
       "How long a new LSP waits for its Resv\n"
       SECONDS_STR)
{
	return cli_set(vty, no, timer, value_str);
}

DEFPY_YANG(rsvp_grace,
       rsvp_grace_cmd,
       "[no] <reversion-delay|soft-preemption-timeout>$timer ![(0-3600)$value]",
       NO_STR
       "How long a link must be back before repaired LSPs return to it\n"
       "How long a softly preempted LSP has to move\n"
       SECONDS_STR)
{
	return cli_set(vty, no, timer, value_str);
}

DEFPY_YANG(rsvp_switchover,
       rsvp_switchover_cmd,
       "[no] <switch-delay|cleanup-delay>$timer ![(0-600000)$value]",
       NO_STR
       "In make-before-break, from the new LSP's Resv to its use\n"
       "In make-before-break, from the switch to the old LSP's teardown\n"
       MILLISECONDS_STR)
{
	return cli_set(vty, no, timer, value_str);
}

DEFPY_YANG(rsvp_reoptimize_interval,
       rsvp_reoptimize_interval_cmd,
       "[no] reoptimize-interval ![(0-604800)$value]",
       NO_STR
       "How often tunnels look for a better path\n"
       "Seconds; 0 means never\n")
{
	return cli_set(vty, no, "reoptimize-interval", value_str);
}

DEFPY_YANG(rsvp_retransmit_interval,
       rsvp_retransmit_interval_cmd,
       "[no] retransmit-interval ![(10-60000)$value]",
       NO_STR
       "The first wait for an acknowledgement; it doubles each time\n"
       MILLISECONDS_STR)
{
	return cli_set(vty, no, "retransmit-interval", value_str);
}

DEFPY_YANG(rsvp_retransmit_limit,
       rsvp_retransmit_limit_cmd,
       "[no] retransmit-limit ![(1-16)$value]",
       NO_STR
       "How often an unacknowledged message is sent rapidly\n"
       "Number of times\n")
{
	return cli_set(vty, no, "retransmit-limit", value_str);
}

DEFPY_YANG(rsvp_feature,
       rsvp_feature_cmd,
       "[no] <hellos|refresh-reduction|bundling|summary-frr|ri-rsvp|explicit-null|local-reversion>$feature",
       NO_STR
       "Node-ID Hellos (RFC 4558)\n"
       "Message IDs, acknowledgements and summary refresh (RFC 2961)\n"
       "Send Bundle messages\n"
       "Summary FRR (RFC 8796)\n"
       "Refresh-interval independent RSVP (RFC 8370, RFC 9705)\n"
       "As the egress, advertise explicit null in place of implicit null\n"
       "Move repaired LSPs back when the link returns\n")
{
	return cli_switch(vty, no, feature);
}

DEFPY_YANG(rsvp_auto_bypass,
       rsvp_auto_bypass_cmd,
       "[no] auto-bypass",
       NO_STR AUTO_BYPASS_STR)
{
	return cli_switch(vty, no, "auto-bypass/enabled");
}

DEFPY_YANG(rsvp_auto_bypass_idle_time,
       rsvp_auto_bypass_idle_time_cmd,
       "[no] auto-bypass idle-time ![(0-3600)$value]",
       NO_STR AUTO_BYPASS_STR
       "How long an unused one stays\n"
       SECONDS_STR)
{
	return cli_set(vty, no, "auto-bypass/idle-time", value_str);
}

DEFPY_YANG(rsvp_flooding_threshold,
       rsvp_flooding_threshold_cmd,
       "[no] flooding threshold ![(0-100)$value]",
       NO_STR FLOODING_STR
       "A change of this size is flooded at once\n"
       "Percent of the reservable bandwidth\n")
{
	return cli_set(vty, no, "flooding/threshold", value_str);
}

DEFPY_YANG(rsvp_flooding_interval,
       rsvp_flooding_interval_cmd,
       "[no] flooding interval ![(1-3600)$value]",
       NO_STR FLOODING_STR
       "A smaller change waits this long\n"
       SECONDS_STR)
{
	return cli_set(vty, no, "flooding/interval", value_str);
}

DEFPY_YANG(rsvp_graceful_restart,
       rsvp_graceful_restart_cmd,
       "[no] graceful-restart [helper$helper]",
       NO_STR GRACEFUL_RESTART_STR
       "Keep the state of a neighbor that restarts\n")
{
	return cli_switch(vty, no, helper ? "graceful-restart/helper" : "graceful-restart/enabled");
}

DEFPY_YANG(rsvp_graceful_restart_time,
       rsvp_graceful_restart_time_cmd,
       "[no] graceful-restart <restart-time|recovery-time>$timer ![(1-3600)$value]",
       NO_STR GRACEFUL_RESTART_STR
       "How long zebra and the neighbors wait for rsvpd to return\n"
       "How long the neighbors then have to signal the LSPs again\n"
       SECONDS_STR)
{
	char path[64];

	snprintf(path, sizeof(path), "graceful-restart/%s", timer);
	return cli_set(vty, no, path, value_str);
}

DEFPY_YANG(rsvp_limit,
       rsvp_limit_cmd,
       "[no] limit <lsps|lsps-per-neighbor|neighbors|remote-adjacencies|ero-length|rro-length|queued-messages>$what ![(1-4294967295)$value]",
       NO_STR
       "Refuse new state past a limit\n"
       "Transit and egress LSPs\n"
       "LSPs from one previous hop\n"
       "Neighbors\n"
       "Hello sessions with routers that are not on a link\n"
       "Subobjects in an explicit route\n"
       "Subobjects in a recorded route\n"
       "Tears and errors that wait for one neighbor\n"
       "The limit\n")
{
	char path[64];

	snprintf(path, sizeof(path), "limit/%s", what);
	return cli_set(vty, no, path, value_str);
}

static struct cmd_node rsvp_node = {
	.name = "rsvp",
	.node = RSVP_NODE,
	.parent_node = CONFIG_NODE,
	.prompt = "%s(config-rsvp)# ",
};

/* The names of tunnels and bypasses are completed by rsvpd. */
static void complete_path(vector completions, struct cmd_token *token)
{
	struct ly_set *names;

	if (lyd_find_xpath(running_config->dnode, RSVP_XPATH "/explicit-path/name", &names))
		return;
	for (uint32_t i = 0; i < names->count; i++)
		vector_set(completions, XSTRDUP(MTYPE_COMPLETION, lyd_get_value(names->dnodes[i])));
	ly_set_free(names, NULL);
}

static const struct cmd_variable_handler completions[] = {
	{ .tokenname = "RSVP_PATH", .completions = complete_path },
	{ .completions = NULL },
};

void rsvp_cli_init(void)
{
	install_node(&rsvp_node);
	install_default(RSVP_NODE);
	cmd_variable_handler_register(completions);

	install_element(CONFIG_NODE, &mpls_rsvp_cmd);
	install_element(CONFIG_NODE, &no_mpls_rsvp_cmd);

	install_element(RSVP_NODE, &rsvp_router_id_cmd);
	install_element(RSVP_NODE, &rsvp_refresh_interval_cmd);
	install_element(RSVP_NODE, &rsvp_timer_cmd);
	install_element(RSVP_NODE, &rsvp_grace_cmd);
	install_element(RSVP_NODE, &rsvp_switchover_cmd);
	install_element(RSVP_NODE, &rsvp_reoptimize_interval_cmd);
	install_element(RSVP_NODE, &rsvp_retransmit_interval_cmd);
	install_element(RSVP_NODE, &rsvp_retransmit_limit_cmd);
	install_element(RSVP_NODE, &rsvp_feature_cmd);
	install_element(RSVP_NODE, &rsvp_auto_bypass_cmd);
	install_element(RSVP_NODE, &rsvp_auto_bypass_idle_time_cmd);
	install_element(RSVP_NODE, &rsvp_flooding_threshold_cmd);
	install_element(RSVP_NODE, &rsvp_flooding_interval_cmd);
	install_element(RSVP_NODE, &rsvp_graceful_restart_cmd);
	install_element(RSVP_NODE, &rsvp_graceful_restart_time_cmd);
	install_element(RSVP_NODE, &rsvp_limit_cmd);

	cli_interface_init();
	cli_path_init();
	cli_tunnel_init();
}
