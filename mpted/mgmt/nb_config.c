// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Northbound callbacks for the configuration.  A junction or policy is read again whole once a
 * commit is complete, so its traffic never meets half of a change.
 */
#include <zebra.h>

#include "lib/darr.h"

#include "mpted/mgmt/config.h"
#include "mpted/mgmt/mgmt.h"
#include "mpted/policy.h"

/* The leaves need no callbacks; the others get theirs from mpte_nb_callbacks(). */
const struct frr_yang_module_info frr_mpted_info = {
	.name = "frr-mpted",
	.ignore_cfg_cbs = true,
	.nodes = { { .xpath = NULL } },
};

struct nb_callbacks *mpte_nb_callbacks(const char *parent, const char *path)
{
	char xpath[XPATH_MAXLEN];
	struct nb_node *node;

	snprintf(xpath, sizeof(xpath), "%s%s", parent, path);
	node = nb_node_find(xpath);
	UNSET_FLAG(node->flags, F_NB_NODE_IGNORE_CFG_CBS);
	return &node->cbs;
}

static int nothing_to_create(struct nb_cb_create_args *args)
{
	return NB_OK;
}

static int nothing_to_destroy(struct nb_cb_destroy_args *args)
{
	return NB_OK;
}

static int mpte_validate(struct nb_cb_pre_validate_args *args)
{
	struct mpte_settings settings = config_settings(args->dnode);
	struct config_error error;

	if (check_config(args->dnode, &settings, &error))
		return NB_OK;
	strlcpy(args->errmsg, error.text, args->errmsg_len);
	return NB_ERR_VALIDATION;
}

static void mpte_changed(struct nb_cb_apply_finish_args *args)
{
	struct mpte_settings settings = config_settings(args->dnode);

	mpte_configure(&settings);
}

static int mpte_destroy(struct nb_cb_destroy_args *args)
{
	const struct policy *policy;

	if (args->event != NB_EV_APPLY)
		return NB_OK;
	while ((policy = policy_next(NULL, false)) || (policy = policy_next(NULL, true)))
		policy_delete(&policy->key);
	mpte_configure(&(struct mpte_settings){});
	return NB_OK;
}

static struct policy_key key_of(const struct lyd_node *node)
{
	struct policy_key key = { .color = yang_dnode_get_uint32(node, "color") };

	if (strmatch(LYD_NAME(node), "policy"))
		yang_dnode_get_ip(&key.endpoint, node, "endpoint");
	return key;
}

static void policy_changed(struct nb_cb_apply_finish_args *args)
{
	struct policy_key key = key_of(args->dnode);
	struct policy_config config = {};
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(args->dnode), child) {
		if (strmatch(LYD_NAME(child), "dag"))
			strlcpy(config.dag, lyd_get_value(child), sizeof(config.dag));
		else if (strmatch(LYD_NAME(child), "binding-sid"))
			config.binding_sid = yang_dnode_get_uint32(child, NULL);
		else if (strmatch(LYD_NAME(child), "route"))
			yang_dnode_get_prefix(darr_appendz(config.routes), child, NULL);
		else if (strmatch(LYD_NAME(child), "segment-list"))
			*darr_append(config.lists) = (struct segment_list){
				.id = yang_dnode_get_uint16(child, "id"),
				.sids = config_sid_list(child),
			};
	}
	policy_configure(&key, &config);
}

static int policy_destroy(struct nb_cb_destroy_args *args)
{
	struct policy_key key = key_of(args->dnode);

	if (args->event == NB_EV_APPLY)
		policy_delete(&key);
	return NB_OK;
}

void mpte_nb_config_init(void)
{
	static const char *const lists[] = { MPTE_XPATH "/junction", MPTE_XPATH "/policy" };
	struct nb_callbacks *callbacks = mpte_nb_callbacks(MPTE_XPATH, "");

	callbacks->create = nothing_to_create;
	callbacks->pre_validate = mpte_validate;
	callbacks->apply_finish = mpte_changed;
	callbacks->destroy = mpte_destroy;

	for (size_t i = 0; i < array_size(lists); i++) {
		callbacks = mpte_nb_callbacks(lists[i], "");
		callbacks->create = nothing_to_create;
		callbacks->apply_finish = policy_changed;
		callbacks->destroy = policy_destroy;

		/* It has state callbacks, and libfrr calls all of a node's or none. */
		callbacks = mpte_nb_callbacks(lists[i], "/segment-list");
		callbacks->create = nothing_to_create;
		callbacks->destroy = nothing_to_destroy;
	}
}
