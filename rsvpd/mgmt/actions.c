// SPDX-License-Identifier: GPL-2.0-or-later
/* What an operator can make the router do now: each as a command, and as a YANG RPC. */

#include <zebra.h>

#include "lib/command.h"
#include "lib/printfrr.h"

#include "rsvpd/engine.h"
#include "rsvpd/mgmt/config_read.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/neighbor/auth.h"
#include "rsvpd/tunnel/tunnel.h"

#include "rsvpd/mgmt/actions_clippy.c"

#define RSVP_CLEAR_STR CLEAR_STR MPLS_STR RSVP_STR
#define TARGET_STR "One tunnel\nTunnel name\nOne bypass\nBypass name\n"

typedef void (*tunnel_action)(struct rsvp *rsvp, struct tunnel *tunnel);

/* With neither name, it acts on all. If it returns false, "error" says why. */
static bool act(tunnel_action action, const char *tunnel_name, const char *bypass_name, char *error,
		size_t error_size)
{
	struct rsvp *rsvp = mgmt_engine();
	struct tunnel *tunnel = NULL;

	if (tunnel_name)
		tunnel = tunnel_find(rsvp, TUNNEL_REGULAR, tunnel_name);
	else if (bypass_name)
		tunnel = tunnel_find(rsvp, TUNNEL_BYPASS, bypass_name)
				 ?: tunnel_find(rsvp, TUNNEL_AUTO_BYPASS, bypass_name);

	if (!tunnel && (tunnel_name || bypass_name)) {
		snprintfrr(error, error_size, "There is no %s %pSQq",
			   tunnel_name ? "tunnel" : "bypass", tunnel_name ?: bypass_name);
		return false;
	}
	action(rsvp, tunnel);
	return true;
}

static int act_by_command(struct vty *vty, tunnel_action action, const char *tunnel,
			  const char *bypass)
{
	char error[BUFSIZ];

	if (act(action, tunnel, bypass, error, sizeof(error)))
		return CMD_SUCCESS;
	vty_out(vty, "%% %s\n", error);
	return CMD_WARNING;
}

static int act_by_rpc(struct nb_cb_rpc_args *args, tunnel_action action)
{
	if (act(action, config_text(args->input, "tunnel"), config_text(args->input, "bypass"),
		args->errmsg, args->errmsg_len))
		return NB_OK;
	return NB_ERR_NOT_FOUND;
}

static void clear_counters(void)
{
	struct rsvp *rsvp = mgmt_engine();

	rsvp_clear_counters(rsvp);
	rsvp_auth_clear_counters(rsvp->auth);
}

static void clear_authentication(const char *text)
{
	struct ipaddr address;

	rsvp_auth_forget(mgmt_engine()->auth,
			 text && !str2ipaddr(text, &address) ? &address : NULL);
}

DEFPY(rsvp_reoptimize,
       rsvp_reoptimize_cmd,
       "mpls rsvp <reoptimize|resignal$resignal> [<tunnel RSVP_TUNNEL$tunnel|bypass RSVP_BYPASS$bypass>]",
       MPLS_STR RSVP_STR
       "Move to a better path if there is one, before break; retry now if down\n"
       "Signal a new LSP before break, even on the same path\n"
       TARGET_STR)
{
	return act_by_command(vty, resignal ? tunnel_resignal : tunnel_reoptimize, tunnel, bypass);
}

DEFPY(clear_rsvp_tunnel,
       clear_rsvp_tunnel_cmd,
       "clear mpls rsvp <tunnel RSVP_TUNNEL$tunnel|bypass RSVP_BYPASS$bypass|all-tunnels>",
       RSVP_CLEAR_STR
       TARGET_STR
       "Tear down every tunnel and bypass, and start again\n")
{
	return act_by_command(vty, tunnel_clear, tunnel, bypass);
}

DEFPY(clear_rsvp_lsps,
       clear_rsvp_lsps_cmd,
       "clear mpls rsvp lsps",
       RSVP_CLEAR_STR
       "Tear down every transit and egress LSP\n")
{
	rsvp_clear_lsps(mgmt_engine());
	return CMD_SUCCESS;
}

DEFPY(clear_rsvp_counters,
       clear_rsvp_counters_cmd,
       "clear mpls rsvp counters",
       RSVP_CLEAR_STR
       "Set all counters to zero\n")
{
	clear_counters();
	return CMD_SUCCESS;
}

DEFPY(clear_rsvp_authentication,
       clear_rsvp_authentication_cmd,
       "clear mpls rsvp authentication [<A.B.C.D|X:X::X:X>$address]",
       RSVP_CLEAR_STR
       "Forget the sequence numbers that were received\n"
       RSVP_ADDRESS_STR)
{
	clear_authentication(address_str);
	return CMD_SUCCESS;
}

static int rpc_reoptimize(struct nb_cb_rpc_args *args)
{
	return act_by_rpc(args, tunnel_reoptimize);
}

static int rpc_resignal(struct nb_cb_rpc_args *args)
{
	return act_by_rpc(args, tunnel_resignal);
}

static int rpc_clear_tunnel(struct nb_cb_rpc_args *args)
{
	return act_by_rpc(args, tunnel_clear);
}

static int rpc_clear_lsps(struct nb_cb_rpc_args *args)
{
	rsvp_clear_lsps(mgmt_engine());
	return NB_OK;
}

static int rpc_clear_counters(struct nb_cb_rpc_args *args)
{
	clear_counters();
	return NB_OK;
}

static int rpc_clear_authentication(struct nb_cb_rpc_args *args)
{
	clear_authentication(config_text(args->input, "address"));
	return NB_OK;
}

void actions_init(void)
{
	nb_node_find("/frr-rsvpd:reoptimize")->cbs.rpc = rpc_reoptimize;
	nb_node_find("/frr-rsvpd:resignal")->cbs.rpc = rpc_resignal;
	nb_node_find("/frr-rsvpd:clear-tunnel")->cbs.rpc = rpc_clear_tunnel;
	nb_node_find("/frr-rsvpd:clear-lsps")->cbs.rpc = rpc_clear_lsps;
	nb_node_find("/frr-rsvpd:clear-counters")->cbs.rpc = rpc_clear_counters;
	nb_node_find("/frr-rsvpd:clear-authentication")->cbs.rpc = rpc_clear_authentication;

	install_element(ENABLE_NODE, &rsvp_reoptimize_cmd);
	install_element(ENABLE_NODE, &clear_rsvp_tunnel_cmd);
	install_element(ENABLE_NODE, &clear_rsvp_lsps_cmd);
	install_element(ENABLE_NODE, &clear_rsvp_counters_cmd);
	install_element(ENABLE_NODE, &clear_rsvp_authentication_cmd);
}
