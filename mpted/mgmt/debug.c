// SPDX-License-Identifier: GPL-2.0-or-later
/* The debug commands. */
#include <zebra.h>

#include "lib/command.h"

#include "mpted/log.h"
#include "mpted/mgmt/mgmt.h"

#include "mpted/mgmt/debug_clippy.c"

DEFPY(debug_mpte, debug_mpte_cmd, "[no] debug mpls mpte",
      NO_STR DEBUG_STR MPLS_STR "Multipath Traffic Engineering\n")
{
	DEBUG_MODE_SET(&mpte_debug_events, DEBUG_NODE2MODE(vty->node), !no);
	return CMD_SUCCESS;
}

DEFUN_NOSH(show_debugging_mpte, show_debugging_mpte_cmd, "show debugging [mpte]",
	   SHOW_STR DEBUG_STR "Multipath Traffic Engineering\n")
{
	vty_out(vty, "MPTE debugging status:\n");
	cmd_show_lib_debugs(vty);
	return CMD_SUCCESS;
}

void mpte_debug_init(void)
{
	install_element(ENABLE_NODE, &show_debugging_mpte_cmd);
	install_element(ENABLE_NODE, &debug_mpte_cmd);
	install_element(CONFIG_NODE, &debug_mpte_cmd);
}
