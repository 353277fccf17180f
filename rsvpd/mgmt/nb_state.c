// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Northbound callbacks for the state. They are the same for every node: a list entry is a JSON
 * object from state.h, and a YANG node is its member of the same name.
 *
 * libfrr walks the model, and pauses in the lists that can be long. JSON is made as the walk
 * needs it and dropped when the walk pauses or ends; it goes on from the keys of its last entry.
 */

#include <zebra.h>

#include "lib-glue/compat.h"
#include "lib-glue/ted/json.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/mgmt/yang_json.h"

#define STATE_XPATH RSVP_XPATH "/state"

/* The children of the "state" container that are described whole. */
static const struct {
	const char *name;
	struct json_object *(*describe)(struct rsvp *rsvp);
} sections[] = {
	{ "summary", state_summary },
	{ "counters", state_counters },
	{ "authentication", state_authentication },
	{ "interface", state_interfaces },
	{ "neighbor", state_neighbors },
	{ "group", state_groups },
	{ "warning", state_warnings },
	{ "bypass", state_bypasses },
};

static struct {
	struct json_object *sections; /* by name */
	struct json_object *entries;  /* of the long lists */
	struct event *drop;

	/* After the LSP that was handed out last. It is used if that LSP goes during a pause. */
	struct lsp_cursor cursor;
} made;

static void drop_json(struct event *event)
{
	json_object_put(made.sections);
	json_object_put(made.entries);
	made.sections = made.entries = NULL;
}

static void prepare(void)
{
	if (made.sections)
		return;
	made.sections = json_object_new_object();
	made.entries = json_object_new_array();
	event_add_event(mgmt_loop(), drop_json, NULL, 0, &made.drop);
}

static struct json_object *keep(struct json_object *entry)
{
	prepare();
	json_object_array_add(made.entries, entry);
	return entry;
}

static struct json_object *section(const char *name)
{
	prepare();
	for (size_t i = 0; i < array_size(sections); i++)
		if (strmatch(sections[i].name, name) &&
		    !json_object_object_get(made.sections, name))
			json_object_object_add(made.sections, name,
					       sections[i].describe(mgmt_engine()));
	return json_object_object_get(made.sections, name);
}

/* The JSON of a node, given the entry of the list that is around it. */
static struct json_object *json_of(const struct lysc_node *node, const void *entry)
{
	const struct lysc_node *parent = node->parent;

	if (parent->nodetype == LYS_LIST)
		return yang_json_member((struct json_object *)entry, node);
	if (!parent->parent->parent)
		return section(node->name);
	return yang_json_member(json_of(parent, entry), node);
}

static enum nb_error get_values(const struct nb_node *node, const void *entry,
				struct lyd_node *parent)
{
	yang_json_add_values(parent, node->snode, json_of(node->snode, entry));
	return NB_OK;
}

static const void *next_in_array(const struct lysc_node *list, const void *parent_entry,
				 const void *previous)
{
	struct json_object *array = json_of(list, parent_entry);
	const void *before = NULL;

	for (size_t i = 0; array && i < json_object_array_length(array); i++) {
		if (before == previous)
			return json_object_array_get_idx(array, i);
		before = json_object_array_get_idx(array, i);
	}
	return NULL;
}

static void read_keys(const struct lysc_node *list, const void *entry, struct yang_list_keys *keys)
{
	keys->num = 0;
	for (const struct lysc_node *key = lysc_node_child(list); lysc_is_key(key); key = key->next)
		strlcpy(keys->key[keys->num++], json_object_get_string(json_of(key, entry)) ?: "",
			sizeof(keys->key[0]));
}

static const void *find_in_array(const struct lysc_node *list, const void *parent_entry,
				 const struct yang_list_keys *wanted)
{
	struct json_object *array = json_of(list, parent_entry);
	struct yang_list_keys keys;

	for (size_t i = 0; array && i < json_object_array_length(array); i++) {
		struct json_object *entry = json_object_array_get_idx(array, i);
		size_t same = 0;

		read_keys(list, entry, &keys);
		while (same < keys.num && strmatch(keys.key[same], wanted->key[same]))
			same++;
		if (same == keys.num)
			return entry;
	}
	return NULL;
}

/* libfrr does not tell a list's callbacks which list they serve, so each list needs its own. */
#define SHORT_LISTS(X)                                    \
	X(fault, "counters/fault")                        \
	X(event, "counters/event")                        \
	X(drop, "counters/drop")                          \
	X(inactive_route, "tunnel/inactive-route")        \
	X(auth_counter, "authentication/counter")         \
	X(key_chain, "authentication/key-chain")          \
	X(peer, "authentication/peer")                    \
	X(interface, "interface")                         \
	X(neighbor, "neighbor")                           \
	X(group, "group")                                 \
	X(warning, "warning")                             \
	X(bypass, "bypass")                               \
	X(upstream_hop, "lsp/upstream-hop")               \
	X(plr, "lsp/merge-point/plr")                     \
	X(recorded_upstream, "lsp/recorded-upstream")     \
	X(recorded_downstream, "lsp/recorded-downstream") \
	X(lsp_event, "lsp/event")                         \
	X(prefix, "ted/node/prefix")                      \
	X(link, "ted/node/link")

#define LONG_LISTS(X) X(lsp, "lsp") X(tunnel, "tunnel") X(node, "ted/node")

#define DEFINE_KEYS(id, path)                                         \
	static const struct lysc_node *id##_schema;                   \
	static int id##_get_keys(struct nb_cb_get_keys_args *args)    \
	{                                                             \
		read_keys(id##_schema, args->list_entry, args->keys); \
		return NB_OK;                                         \
	}

#define DEFINE_SHORT_LIST(id, path)                                                           \
	static const void *id##_get_next(struct nb_cb_get_next_args *args)                    \
	{                                                                                     \
		return next_in_array(id##_schema, args->parent_list_entry, args->list_entry); \
	}                                                                                     \
	static const void *id##_lookup(struct nb_cb_lookup_entry_args *args)                  \
	{                                                                                     \
		return find_in_array(id##_schema, args->parent_list_entry, args->keys);       \
	}

SHORT_LISTS(DEFINE_KEYS)
SHORT_LISTS(DEFINE_SHORT_LIST)
LONG_LISTS(DEFINE_KEYS)

/* Each long list has X_lookup() and X_following(). The keys are NULL before the first entry. */

static struct lsp *lsp_by_keys(struct rsvp *rsvp, const struct yang_list_keys *keys)
{
	struct rsvp_session session = { .tunnel_id = strtoul(keys->key[2], NULL, 10) };
	struct rsvp_sender sender = { .lsp_id = strtoul(keys->key[3], NULL, 10) };

	if (str2ipaddr(keys->key[0], &sender.addr) || str2ipaddr(keys->key[1], &session.endpoint) ||
	    str2ipaddr(keys->key[4], &session.extended_id))
		return NULL;
	return lsp_find(rsvp, &session, &sender);
}

static const void *lsp_lookup(struct nb_cb_lookup_entry_args *args)
{
	struct rsvp *rsvp = mgmt_engine();
	const struct lsp *lsp = lsp_by_keys(rsvp, args->keys);

	return lsp ? keep(state_lsp(rsvp, lsp, true)) : NULL;
}

static const void *lsp_following(struct rsvp *rsvp, const struct yang_list_keys *keys)
{
	struct lsp *previous = keys ? lsp_by_keys(rsvp, keys) : NULL;
	const struct lsp *lsp;

	if (!keys)
		made.cursor.next = lsp_list_first(&rsvp->lsps->all);
	else if (previous)
		made.cursor.next = lsp_list_next(&rsvp->lsps->all, previous);

	lsp = lsp_cursor_next(rsvp, &made.cursor);
	return lsp ? keep(state_lsp(rsvp, lsp, true)) : NULL;
}

static const void *tunnel_entry(struct rsvp *rsvp, const struct tunnel *tunnel)
{
	return tunnel ? keep(state_tunnel(rsvp, tunnel)) : NULL;
}

static const void *tunnel_lookup(struct nb_cb_lookup_entry_args *args)
{
	struct rsvp *rsvp = mgmt_engine();

	return tunnel_entry(rsvp, tunnel_find(rsvp, TUNNEL_REGULAR, args->keys->key[0]));
}

static const void *tunnel_following(struct rsvp *rsvp, const struct yang_list_keys *keys)
{
	return tunnel_entry(rsvp, tunnel_after(rsvp, TUNNEL_REGULAR, keys ? keys->key[0] : NULL));
}

static const void *node_lookup(struct nb_cb_lookup_entry_args *args)
{
	uint64_t key = strtoull(args->keys->key[0], NULL, 10);
	const struct ted_node *node = state_ted_node_from(mgmt_engine(), key);

	return node && node->key == key ? keep(ted_node_to_json(node)) : NULL;
}

static const void *node_following(struct rsvp *rsvp, const struct yang_list_keys *keys)
{
	const struct ted_node *node =
		state_ted_node_from(rsvp, keys ? strtoull(keys->key[0], NULL, 10) + 1 : 0);

	return node ? keep(ted_node_to_json(node)) : NULL;
}

#define DEFINE_LONG_LIST(id, path)                                                     \
	static const void *id##_get_next(struct nb_cb_get_next_args *args)             \
	{                                                                              \
		struct yang_list_keys keys;                                            \
                                                                                       \
		if (args->list_entry)                                                  \
			read_keys(id##_schema, args->list_entry, &keys);               \
		return id##_following(mgmt_engine(), args->list_entry ? &keys : NULL); \
	}                                                                              \
	static const void *id##_lookup_next(struct nb_cb_lookup_entry_args *args)      \
	{                                                                              \
		return id##_following(mgmt_engine(), args->keys);                      \
	}

LONG_LISTS(DEFINE_LONG_LIST)

static const struct lysc_node *attach_list(const char *xpath, const struct nb_callbacks *callbacks)
{
	struct nb_node *node = nb_node_find(xpath);

	node->cbs = *callbacks;
	return node->snode;
}

static int attach_values(const struct lysc_node *schema, void *arg)
{
	struct nb_node *node = schema->priv;

	UNSET_FLAG(node->flags, F_NB_NODE_IGNORE_CFG_CBS);
	if (schema->nodetype & (LYS_LEAF | LYS_LEAFLIST))
		node->cbs.get = get_values;
	assertf(schema->nodetype != LYS_LIST || node->cbs.get_next, "%s", node->xpath);
	return YANG_ITER_CONTINUE;
}

void nb_state_init(void)
{
#define ATTACH(id, path, ...)                                                          \
	id##_schema = attach_list(STATE_XPATH "/" path,                                \
				  &(struct nb_callbacks){ .get_next = id##_get_next,   \
							  .get_keys = id##_get_keys,   \
							  .lookup_entry = id##_lookup, \
							  __VA_ARGS__ });
#define ATTACH_LONG(id, path) ATTACH(id, path, .lookup_next = id##_lookup_next)
	SHORT_LISTS(ATTACH)
	LONG_LISTS(ATTACH_LONG)

	yang_snodes_iterate_subtree(nb_node_find(STATE_XPATH)->snode, NULL, attach_values, 0, NULL);
	lsp_cursor_open(mgmt_engine(), &made.cursor);
}

void nb_state_finish(struct rsvp *rsvp)
{
	lsp_cursor_close(rsvp, &made.cursor);
	event_cancel(&made.drop);
	drop_json(NULL);
}
