// SPDX-License-Identifier: GPL-2.0-or-later
/* Entering a block of the configuration, for the commands of both daemons. */
#ifndef LIB_GLUE_CLI_BLOCK_H
#define LIB_GLUE_CLI_BLOCK_H

#include "lib/command.h"
#include "lib/northbound_cli.h"

/* Creates the block only if it is missing, since mgmtd may warn of a commit that changes nothing. */
static inline int cli_enter_xpath(struct vty *vty, enum node_type node, const char *xpath)
{
	int status = CMD_SUCCESS;

	if (!yang_dnode_exists(vty->candidate_config->dnode, xpath)) {
		nb_cli_enqueue_change(vty, xpath, NB_OP_CREATE, NULL);
		status = nb_cli_apply_changes(vty, NULL);
	}
	if (status == CMD_SUCCESS)
		VTY_PUSH_XPATH(node, xpath);
	return status;
}

#endif
