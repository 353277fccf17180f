// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads and checks the configuration tree, for both mgmtd and the daemon. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/northbound.h"
#include "lib/printfrr.h"

#include "mpted/mgmt/config.h"

static bool PRINTFRR(2, 3) refuse(struct config_error *error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintfrr(error->text, sizeof(error->text), format, args);
	va_end(args);
	return false;
}

/* A direct child's value, found without XPath since every commit reads every policy. */
static const char *text_of(const struct lyd_node *node, const char *name)
{
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(node), child)
		if (strmatch(LYD_NAME(child), name))
			return lyd_get_value(child);
	return NULL;
}

static uint32_t number_of(const struct lyd_node *node, const char *name, uint32_t absent)
{
	const char *text = text_of(node, name);

	return text ? (uint32_t)strtoul(text, NULL, 10) : absent;
}

struct mpte_settings config_settings(const struct lyd_node *root)
{
	const struct lyd_node *range = root ? yang_dnode_get(root, "color-range") : NULL;

	return (struct mpte_settings){
		.first_color = number_of(range, "first", 0),
		.last_color = number_of(range, "last", 0),
		.max_depth = (uint8_t)number_of(root, "maximum-sid-depth", 0),
	};
}

struct sid_list config_sid_list(const struct lyd_node *node)
{
	struct sid_list list = { .weight = number_of(node, "weight", 1) };
	const char *via = text_of(node, "via");
	const struct lyd_node *child;

	if (via)
		str2ipaddr(via, &list.via);
	/* libyang keeps a list sorted by its key. */
	LY_LIST_FOR (lyd_child(node), child)
		if (strmatch(LYD_NAME(child), "segment") && list.label_count < MPTE_LABELS_MAX)
			list.labels[list.label_count++] = number_of(child, "label", 0);
	return list;
}

bool config_is_policy(const struct lyd_node *node)
{
	return node->schema->nodetype == LYS_LIST;
}

const char *labels_text(const mpls_label_t *labels, size_t count, char *text)
{
	size_t length = 0;

	text[0] = '\0';
	for (size_t i = 0; i < count && length < LABELS_TEXT_SIZE; i++)
		length += snprintfrr(text + length, LABELS_TEXT_SIZE - length, "%s%u", i ? " " : "",
				     labels[i]);
	return text;
}

bool check_color(const struct mpte_settings *settings, bool is_junction, uint32_t color,
		 struct config_error *error)
{
	bool reserved = color >= settings->first_color && color <= settings->last_color;

	if (!settings->first_color || reserved == is_junction)
		return true;
	return refuse(error, "%s color %u is %s the color-range %u %u, which is for junctions",
		      is_junction ? "junction" : "policy", color, reserved ? "inside" : "outside",
		      settings->first_color, settings->last_color);
}

bool check_sid_list(const struct mpte_settings *settings, const struct sid_list *list,
		    struct config_error *error)
{
	bool has_via = !IS_IPADDR_NONE(&list->via);
	/* Whether the first SID is pushed is for the IGP to say, and is checked when it has. */
	int pushed = list->label_count - !has_via;

	if (!has_via && !list->label_count)
		return refuse(error, "a segment list needs \"via\", \"labels\" or both");
	if (has_via && (ipaddr_is_zero(&list->via) ||
			(IS_IPADDR_V6(&list->via) && IN6_IS_ADDR_LINKLOCAL(&list->via.ipaddr_v6))))
		return refuse(
			error,
			"via %pIA does not say which neighbor; give its address on the link's subnet",
			&list->via);
	if (settings->max_depth && pushed > settings->max_depth)
		return refuse(error, "the list pushes %d labels, but the maximum SID depth is %u",
			      pushed, settings->max_depth);
	return true;
}

bool check_binding_sid(const struct lyd_node *holder, mpls_label_t label,
		       struct config_error *error)
{
	const struct lyd_node *other;

	LY_LIST_FOR (lyd_first_sibling(holder), other)
		if (other != holder && config_is_policy(other) &&
		    number_of(other, "binding-sid", 0) == label)
			return refuse(error, "binding SID %u collides with that of %s color %s",
				      label, LYD_NAME(other), text_of(other, "color"));
	return true;
}

static bool check_policy(const struct lyd_node *policy, const struct mpte_settings *settings,
			 struct config_error *error)
{
	const struct lyd_node *child;

	if (!check_color(settings, strmatch(LYD_NAME(policy), "junction"),
			 number_of(policy, "color", 0), error))
		return false;

	LY_LIST_FOR (lyd_child(policy), child) {
		struct config_error cause;
		struct sid_list list;

		if (!strmatch(LYD_NAME(child), "segment-list"))
			continue;
		list = config_sid_list(child);
		if (!check_sid_list(settings, &list, &cause))
			return refuse(error, "%s color %s, segment-list %s: %s", LYD_NAME(policy),
				      text_of(policy, "color"), text_of(child, "id"), cause.text);
	}
	return true;
}

bool check_config(const struct lyd_node *root, const struct mpte_settings *settings,
		  struct config_error *error)
{
	uint8_t *seen = XCALLOC(MTYPE_TMP, MPLS_LABEL_MAX / CHAR_BIT + 1);
	const struct lyd_node *policy;
	bool ok = settings->first_color <= settings->last_color ||
		  refuse(error, "color-range %u %u ends before it starts", settings->first_color,
			 settings->last_color);

	LY_LIST_FOR (lyd_child(root), policy) {
		mpls_label_t label;

		if (!ok || !config_is_policy(policy))
			continue;
		label = number_of(policy, "binding-sid", 0);
		ok = check_policy(policy, settings, error);
		if (ok && label && seen[label / CHAR_BIT] & 1U << label % CHAR_BIT)
			ok = check_binding_sid(policy, label, error);
		seen[label / CHAR_BIT] |= 1U << label % CHAR_BIT;
	}
	XFREE(MTYPE_TMP, seen);
	return ok;
}
