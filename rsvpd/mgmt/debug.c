// SPDX-License-Identifier: GPL-2.0-or-later
/* The debug commands. libfrr keeps the flags and writes them to the configuration. */

#include <zebra.h>

#include "lib/command.h"
#include "lib/debug.h"

#include "rsvpd/mgmt/daemon.h"

#include "rsvpd/mgmt/debug_clippy.c"

/* clang-format off */
#define CATEGORY(bit, word, text) \
	{ bit, word, { .conf = "debug mpls rsvp " word, .desc = "RSVP " text } }
/* clang-format on */

static struct {
	enum rsvp_debug bit;
	const char *word;
	struct debug debug;
} categories[] = {
	CATEGORY(RSVP_DEBUG_PACKET, "packet", "packet"),
	CATEGORY(RSVP_DEBUG_NEIGHBOR, "neighbor", "neighbor"),
	CATEGORY(RSVP_DEBUG_LSP, "lsp", "LSP"),
	CATEGORY(RSVP_DEBUG_PROTECTION, "protection", "protection"),
	CATEGORY(RSVP_DEBUG_TUNNEL, "tunnel", "tunnel"),
};

/* lib/command.c defines this hook, but no header declares it. */
DECLARE_HOOK(cmd_execute_done, (struct vty * vty, const char *cmd_exec), (vty, cmd_exec));

/* After every command, since libfrr's "debug all" changes the flags without a word. */
static int copy_to_engine(struct vty *vty, const char *command)
{
	uint32_t bits = 0;

	for (size_t i = 0; i < array_size(categories); i++)
		if (DEBUG_MODE_CHECK(&categories[i].debug, DEBUG_MODE_ALL))
			bits |= categories[i].bit;
	mgmt_engine()->debug = bits;
	return 0;
}

DEFPY(debug_rsvp,
       debug_rsvp_cmd,
       "[no] debug mpls rsvp [<packet|neighbor|lsp|protection|tunnel>$category]",
       NO_STR DEBUG_STR MPLS_STR RSVP_STR
       "Each message sent and received\n"
       "Neighbors, Hellos and reliable delivery\n"
       "Path and reservation state\n"
       "Bypasses, repairs and merges\n"
       "Path computation and make-before-break\n")
{
	for (size_t i = 0; i < array_size(categories); i++)
		if (!category || strmatch(category, categories[i].word))
			DEBUG_MODE_SET(&categories[i].debug, DEBUG_NODE2MODE(vty->node), !no);
	return CMD_SUCCESS;
}

DEFUN_NOSH(show_debugging_rsvp,
       show_debugging_rsvp_cmd,
       "show debugging",
       SHOW_STR DEBUG_STR)
{
	vty_out(vty, "RSVP debugging status:\n");
	cmd_show_lib_debugs(vty);
	return CMD_SUCCESS;
}

void debug_commands_init(void)
{
	for (size_t i = 0; i < array_size(categories); i++)
		debug_install(&categories[i].debug);
	hook_register(cmd_execute_done, copy_to_engine);

	install_element(ENABLE_NODE, &debug_rsvp_cmd);
	install_element(CONFIG_NODE, &debug_rsvp_cmd);
	install_element(ENABLE_NODE, &show_debugging_rsvp_cmd);
}
