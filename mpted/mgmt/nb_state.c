// SPDX-License-Identifier: GPL-2.0-or-later
/* Northbound callbacks for the state, and the notification. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"
#include "lib/vrf.h"

#include "lib-glue/data_plane.h"
#include "mpted/mgmt/config.h"
#include "mpted/mgmt/mgmt.h"
#include "mpted/mgmt/warnings.h"
#include "mpted/policy.h"

#define NOTIFICATION "/frr-mpted:status-change"

const char *mpte_status_name(enum mpte_status status)
{
	static const char *const names[] = {
		[MPTE_INSTALLING] = "installing",
		[MPTE_UP] = "up",
		[MPTE_DOWN] = "down",
	};

	return names[status];
}

static const void *junction_get_next(struct nb_cb_get_next_args *args)
{
	return policy_next(args->list_entry, true);
}

static const void *policy_get_next(struct nb_cb_get_next_args *args)
{
	return policy_next(args->list_entry, false);
}

static int policy_get_keys(struct nb_cb_get_keys_args *args)
{
	const struct policy *policy = args->list_entry;

	args->keys->num = policy_is_junction(policy) ? 1 : 2;
	snprintfrr(args->keys->key[0], sizeof(args->keys->key[0]), "%u", policy->key.color);
	if (!policy_is_junction(policy))
		ipaddr2str(&policy->key.endpoint, args->keys->key[1], sizeof(args->keys->key[1]));
	return NB_OK;
}

static const void *policy_lookup(struct nb_cb_lookup_entry_args *args)
{
	struct policy_key key = { .color = (uint32_t)strtoul(args->keys->key[0], NULL, 10) };

	if (args->keys->num > 1 && str2ipaddr(args->keys->key[1], &key.endpoint) != 0)
		return NULL;
	return policy_find(&key);
}

static struct yang_data *text_unless_empty(const char *xpath, const char *text)
{
	return text[0] ? yang_data_new_string(xpath, text) : NULL;
}

static struct yang_data *policy_get_status(struct nb_cb_get_elem_args *args)
{
	const struct policy *policy = args->list_entry;

	return yang_data_new_string(args->xpath, mpte_status_name(policy->status));
}

static struct yang_data *policy_get_reason(struct nb_cb_get_elem_args *args)
{
	const struct policy *policy = args->list_entry;

	return text_unless_empty(args->xpath, policy->reason);
}

static struct yang_data *policy_get_binding_sid(struct nb_cb_get_elem_args *args)
{
	const struct policy *policy = args->list_entry;

	return policy->binding.label ? yang_data_new_uint32(args->xpath, policy->binding.label)
				     : NULL;
}

static struct yang_data *policy_get_allocated(struct nb_cb_get_elem_args *args)
{
	const struct policy *policy = args->list_entry;

	return policy->binding.label ? yang_data_new_bool(args->xpath, policy->binding.allocated)
				     : NULL;
}

static const void *list_get_next(struct nb_cb_get_next_args *args)
{
	const struct policy *policy = args->parent_list_entry;
	const struct segment_list *list = args->list_entry;

	list = list ? list + 1 : policy->config.lists;
	return list == darr_end(policy->config.lists) ? NULL : list;
}

static int list_get_keys(struct nb_cb_get_keys_args *args)
{
	const struct segment_list *list = args->list_entry;

	args->keys->num = 1;
	snprintfrr(args->keys->key[0], sizeof(args->keys->key[0]), "%u", list->id);
	return NB_OK;
}

static const void *list_lookup(struct nb_cb_lookup_entry_args *args)
{
	const struct policy *policy = args->parent_list_entry;
	const struct segment_list *list;

	darr_foreach_p (policy->config.lists, list)
		if (list->id == strtoul(args->keys->key[0], NULL, 10))
			return list;
	return NULL;
}

static struct yang_data *list_get_status(struct nb_cb_get_elem_args *args)
{
	const struct segment_list *list = args->list_entry;

	return yang_data_new_string(args->xpath, mpte_status_name(list->status));
}

static struct yang_data *list_get_reason(struct nb_cb_get_elem_args *args)
{
	const struct segment_list *list = args->list_entry;

	return text_unless_empty(args->xpath, list->reason);
}

static struct yang_data *list_get_share(struct nb_cb_get_elem_args *args)
{
	return yang_data_new_dec64(args->xpath, policy_share(args->list_entry));
}

static struct yang_data *count_of(const char *xpath, const struct traffic *traffic)
{
	bool bytes = strmatch(strrchr(xpath, '/'), "/bytes");

	return glue_data_plane_counts()
		       ? yang_data_new_uint64(xpath, bytes ? traffic->bytes : traffic->packets)
		       : NULL;
}

static struct yang_data *policy_get_count(struct nb_cb_get_elem_args *args)
{
	return count_of(args->xpath, &((const struct policy *)args->list_entry)->meter.total);
}

static struct yang_data *list_get_count(struct nb_cb_get_elem_args *args)
{
	return count_of(args->xpath, &((const struct segment_list *)args->list_entry)->traffic);
}

static const void *next_in(const struct glue_nexthop *hops, const struct glue_nexthop *previous)
{
	const struct glue_nexthop *hop = previous ? previous + 1 : hops;

	return hop == darr_end(hops) ? NULL : hop;
}

static const void *primary_get_next(struct nb_cb_get_next_args *args)
{
	const struct segment_list *list = args->parent_list_entry;

	return next_in(list->nexthops.primaries, args->list_entry);
}

static const void *backup_get_next(struct nb_cb_get_next_args *args)
{
	const struct segment_list *list = args->parent_list_entry;

	return next_in(list->nexthops.backups, args->list_entry);
}

static struct yang_data *hop_get_address(struct nb_cb_get_elem_args *args)
{
	const struct glue_nexthop *hop = args->list_entry;

	return IS_IPADDR_NONE(&hop->gateway) ? NULL : yang_data_new_ip(args->xpath, &hop->gateway);
}

static struct yang_data *hop_get_interface(struct nb_cb_get_elem_args *args)
{
	const struct glue_nexthop *hop = args->list_entry;

	return yang_data_new_string(args->xpath, ifindex2ifname(hop->ifindex, VRF_DEFAULT));
}

static struct yang_data *hop_get_labels(struct nb_cb_get_elem_args *args)
{
	const struct glue_nexthop *hop = args->list_entry;
	char text[LABELS_TEXT_SIZE];

	return text_unless_empty(args->xpath, labels_text(hop->labels, hop->label_count, text));
}

static void attach_hops(const char *list, const char *name,
			const void *(*get_next)(struct nb_cb_get_next_args *args))
{
	char xpath[XPATH_MAXLEN];

	snprintf(xpath, sizeof(xpath), "%s/segment-list/state/%s", list, name);
	mpte_nb_callbacks(xpath, "")->get_next = get_next;
	mpte_nb_callbacks(xpath, "/address")->get_elem = hop_get_address;
	mpte_nb_callbacks(xpath, "/interface")->get_elem = hop_get_interface;
	mpte_nb_callbacks(xpath, "/labels")->get_elem = hop_get_labels;
}

static void attach(const char *list, const void *(*get_next)(struct nb_cb_get_next_args *args))
{
	struct nb_callbacks *callbacks = mpte_nb_callbacks(list, "");

	callbacks->get_next = get_next;
	callbacks->get_keys = policy_get_keys;
	callbacks->lookup_entry = policy_lookup;
	mpte_nb_callbacks(list, "/state/status")->get_elem = policy_get_status;
	mpte_nb_callbacks(list, "/state/reason")->get_elem = policy_get_reason;
	mpte_nb_callbacks(list, "/state/binding-sid")->get_elem = policy_get_binding_sid;
	mpte_nb_callbacks(list, "/state/binding-sid-allocated")->get_elem = policy_get_allocated;
	mpte_nb_callbacks(list, "/state/packets")->get_elem = policy_get_count;
	mpte_nb_callbacks(list, "/state/bytes")->get_elem = policy_get_count;

	callbacks = mpte_nb_callbacks(list, "/segment-list");
	callbacks->get_next = list_get_next;
	callbacks->get_keys = list_get_keys;
	callbacks->lookup_entry = list_lookup;
	mpte_nb_callbacks(list, "/segment-list/state/status")->get_elem = list_get_status;
	mpte_nb_callbacks(list, "/segment-list/state/reason")->get_elem = list_get_reason;
	mpte_nb_callbacks(list, "/segment-list/state/share")->get_elem = list_get_share;
	mpte_nb_callbacks(list, "/segment-list/state/packets")->get_elem = list_get_count;
	mpte_nb_callbacks(list, "/segment-list/state/bytes")->get_elem = list_get_count;
	attach_hops(list, "next-hop", primary_get_next);
	attach_hops(list, "backup-next-hop", backup_get_next);
}

static struct yang_data *get_max_depth(struct nb_cb_get_elem_args *args)
{
	return yang_data_new_uint8(args->xpath, mpte_max_depth());
}

/* libfrr walks a leaf-list without yielding, so one copy serves from the first value to the last. */
static const void *warning_get_next(struct nb_cb_get_next_args *args)
{
	static struct mpte_warning *warnings;
	const struct mpte_warning *warning = args->list_entry;

	if (!warning) {
		darr_free(warnings);
		warnings = mpte_warnings();
	}
	warning = warning ? warning + 1 : warnings;
	if (warning != darr_end(warnings))
		return warning;
	darr_free(warnings);
	return NULL;
}

static struct yang_data *warning_get(struct nb_cb_get_elem_args *args)
{
	const struct mpte_warning *warning = args->list_entry;

	return yang_data_new_string(args->xpath, warning->text);
}

static int notify_status(const struct policy *policy)
{
	struct list *leaves = yang_data_list_new();

	listnode_add(leaves, yang_data_new_uint32(NOTIFICATION "/color", policy->key.color));
	if (!policy_is_junction(policy))
		listnode_add(leaves,
			     yang_data_new_ip(NOTIFICATION "/endpoint", &policy->key.endpoint));
	listnode_add(leaves, yang_data_new_string(NOTIFICATION "/status",
						  mpte_status_name(policy->status)));
	if (policy->reason[0])
		listnode_add(leaves, yang_data_new_string(NOTIFICATION "/reason", policy->reason));
	return nb_notification_send(NOTIFICATION, leaves);
}

void mpte_nb_state_init(void)
{
	mpte_nb_callbacks(MPTE_XPATH, "/state/maximum-sid-depth")->get_elem = get_max_depth;
	mpte_nb_callbacks(MPTE_XPATH, "/state/warning")->get_next = warning_get_next;
	mpte_nb_callbacks(MPTE_XPATH, "/state/warning")->get_elem = warning_get;
	attach(MPTE_XPATH "/junction", junction_get_next);
	attach(MPTE_XPATH "/policy", policy_get_next);
	hook_register(policy_status_changed, notify_status);
}
