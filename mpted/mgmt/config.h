// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads and checks the configuration tree.  The daemon checks each commit.  mgmtd checks each
 * command too, so that a wrong line in a file is refused alone and not with the whole file.
 */
#ifndef MPTED_MGMT_CONFIG_H
#define MPTED_MGMT_CONFIG_H

#include "lib/yang.h"

#include "mpted/model.h"

struct config_error {
	char text[256];
};

#define LABELS_TEXT_SIZE (MPLS_MAX_LABELS * sizeof(" 1048575"))

/* `root` is the mpte container, or NULL. */
struct mpte_settings config_settings(const struct lyd_node *root);
struct sid_list config_sid_list(const struct lyd_node *node);
/* Whether the node is a junction or a policy. */
bool config_is_policy(const struct lyd_node *node);
/* Separated by spaces. Returns `text`. */
const char *labels_text(const mpls_label_t *labels, size_t count, char *text);

bool check_color(const struct mpte_settings *settings, bool is_junction, uint32_t color,
		 struct config_error *error);
bool check_sid_list(const struct mpte_settings *settings, const struct sid_list *list,
		    struct config_error *error);
/* Whether the junction or policy `holder` may have the label. */
bool check_binding_sid(const struct lyd_node *holder, mpls_label_t label,
		       struct config_error *error);
/* Everything under `root`, as if it had these settings. */
bool check_config(const struct lyd_node *root, const struct mpte_settings *settings,
		  struct config_error *error);

#endif
