// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the configuration commands share. Paths are relative to the block that the session is in.
 *
 * A file is committed as one transaction, together with the other daemons' lines. So each command
 * checks its own values: a wrong line is then refused alone, and not the whole file at its end.
 */

#ifndef RSVPD_MGMT_CLI_EDIT_H
#define RSVPD_MGMT_CLI_EDIT_H

#include "lib/command.h"
#include "lib/northbound_cli.h"

#include "rsvpd/mgmt/words.h"

/* Prints that "value" is refused, and why. Returns the command's status. */
int cli_refuse(struct vty *vty, const char *what, const char *value, const char *why);

/* Whether the YANG type of the leaf at "path" takes the value. If not, it is refused. */
bool cli_accepts(struct vty *vty, const char *path, const char *what, const char *value);

/* Each of these is a whole command. With "no", the leaf returns to its default. */
int cli_set(struct vty *vty, const char *no, const char *path, const char *value);
int cli_set_bandwidth(struct vty *vty, const char *no, const char *path, const char *text);
/* A boolean leaf: "no" means false. */
int cli_switch(struct vty *vty, const char *no, const char *path);
/* One value of a leaf-list. */
int cli_set_member(struct vty *vty, const char *no, const char *path, const char *value);

/* The blocks inside "mpls rsvp" are the entries of lists with one key. */
int cli_enter_block(struct vty *vty, enum node_type node, const char *list, const char *key,
		    const char *value);
int cli_delete_block(struct vty *vty, const char *list, const char *key, const char *value);

/* The candidate configuration's node at "path", or NULL. */
const struct lyd_node *cli_candidate(struct vty *vty, const char *path);

/* Each file installs its own commands. */
void cli_interface_init(void);
void cli_path_init(void);
void cli_tunnel_init(void);

/* The preference of a "path" line that gives none. */
#define CLI_DEFAULT_PREFERENCE 10

#endif /* RSVPD_MGMT_CLI_EDIT_H */
