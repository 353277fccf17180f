// SPDX-License-Identifier: GPL-2.0-or-later
/* Checked edits of the candidate configuration. */

#include <zebra.h>

#include "lib/printfrr.h"
#include "lib/yang.h"

#include "lib-glue/cli_block.h"
#include "rsvpd/mgmt/values.h"
#include "rsvpd/mgmt/cli_edit.h"

int cli_refuse(struct vty *vty, const char *what, const char *value, const char *why)
{
	vty_out(vty, "%% Invalid %s %pSQq: %s\n", what, value, why);
	return CMD_WARNING_CONFIG_FAILED;
}

bool cli_accepts(struct vty *vty, const char *path, const char *what, const char *value)
{
	const struct lysc_node *block = lys_find_path(ly_native_ctx, NULL, VTY_CURR_XPATH, 0);
	const struct lysc_node *leaf = lys_find_path(NULL, block, path, 0);
	uint32_t keep_quiet = LY_LOSTORE_LAST;
	LY_ERR error;

	ly_temp_log_options(&keep_quiet);
	error = lyd_value_validate(ly_native_ctx, leaf, value, strlen(value), NULL, NULL, NULL);
	ly_temp_log_options(NULL);
	if (error == LY_SUCCESS || error == LY_EINCOMPLETE)
		return true;

	/* libyang would quote the patterns of both families. */
	if (((const struct lysc_node_leaf *)leaf)->type->basetype == LY_TYPE_UNION)
		cli_refuse(vty, what, value, "it is not a unicast address");
	else
		cli_refuse(vty, what, value, ly_err_last(ly_native_ctx)->msg);
	ly_err_clean(ly_native_ctx, NULL);
	return false;
}

static int edit(struct vty *vty, enum nb_operation operation, const char *path, const char *value)
{
	nb_cli_enqueue_change(vty, ".", operation, value);
	return nb_cli_apply_changes(vty, "./%s", path);
}

static const char *last_word(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

int cli_set(struct vty *vty, const char *no, const char *path, const char *value)
{
	if (no)
		return edit(vty, NB_OP_DESTROY, path, NULL);
	if (!cli_accepts(vty, path, last_word(path), value))
		return CMD_WARNING_CONFIG_FAILED;
	return edit(vty, NB_OP_MODIFY, path, value);
}

int cli_set_bandwidth(struct vty *vty, const char *no, const char *path, const char *text)
{
	char number[BANDWIDTH_TEXT_SIZE];
	uint64_t bandwidth;
	const char *fault;

	if (no)
		return edit(vty, NB_OP_DESTROY, path, NULL);

	fault = bandwidth_parse(text, &bandwidth);
	if (fault)
		return cli_refuse(vty, "bandwidth", text, fault);
	snprintf(number, sizeof(number), "%" PRIu64, bandwidth);
	return edit(vty, NB_OP_MODIFY, path, number);
}

int cli_switch(struct vty *vty, const char *no, const char *path)
{
	return edit(vty, NB_OP_MODIFY, path, no ? "false" : "true");
}

int cli_set_member(struct vty *vty, const char *no, const char *path, const char *value)
{
	char member[XPATH_MAXLEN];

	if (!cli_accepts(vty, path, last_word(path), value))
		return CMD_WARNING_CONFIG_FAILED;
	snprintf(member, sizeof(member), "%s[.='%s']", path, value);
	return edit(vty, no ? NB_OP_DESTROY : NB_OP_CREATE, member, NULL);
}

/* The key goes into an XPath, so it is checked first: no key's type takes a quote. */
static bool block_xpath(struct vty *vty, const char *list, const char *key, const char *value,
			char xpath[XPATH_MAXLEN])
{
	char what[64];

	snprintf(xpath, XPATH_MAXLEN, "%s/%s", list, key);
	snprintf(what, sizeof(what), "%s %s", list, key);
	if (!cli_accepts(vty, xpath, what, value))
		return false;
	snprintf(xpath, XPATH_MAXLEN, RSVP_XPATH "/%s[%s='%s']", list, key, value);
	return true;
}

int cli_enter_block(struct vty *vty, enum node_type node, const char *list, const char *key,
		    const char *value)
{
	char xpath[XPATH_MAXLEN];

	if (!block_xpath(vty, list, key, value, xpath))
		return CMD_WARNING_CONFIG_FAILED;
	return cli_enter_xpath(vty, node, xpath);
}

int cli_delete_block(struct vty *vty, const char *list, const char *key, const char *value)
{
	char xpath[XPATH_MAXLEN];

	if (!block_xpath(vty, list, key, value, xpath))
		return CMD_WARNING_CONFIG_FAILED;

	nb_cli_enqueue_change(vty, xpath, NB_OP_DESTROY, NULL);
	return nb_cli_apply_changes(vty, NULL);
}

const struct lyd_node *cli_candidate(struct vty *vty, const char *path)
{
	return yang_dnode_getf(vty->candidate_config->dnode, "%s/%s", VTY_CURR_XPATH, path);
}
