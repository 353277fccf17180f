// SPDX-License-Identifier: GPL-2.0-or-later
/* The store: each router's node, links and prefixes, as advertised. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "lib-glue/ted/private.h"

DEFINE_MGROUP(TED, "TE database");
DEFINE_MTYPE_STATIC(TED, TED, "TE database");
DEFINE_MTYPE_STATIC(TED, TED_NODE, "TE node");
DEFINE_MTYPE_STATIC(TED, TED_LINK, "TE link");
DEFINE_MTYPE_STATIC(TED, TED_PREFIX, "TE prefix");
DEFINE_MTYPE_STATIC(TED, TED_SRLG, "TE shared risk groups");

struct ted_watcher {
	struct ted_watcher *next;
	void (*changed)(void *arg);
	void *arg;
};

enum change {
	CHANGE_ATTRIBUTES,
	CHANGE_TOPOLOGY
};

static void note_change(struct ted *ted, enum change change)
{
	ted->version++;
	if (change == CHANGE_TOPOLOGY)
		ted->graph_valid = false;
	for (const struct ted_watcher *watcher = ted->watchers; watcher; watcher = watcher->next)
		watcher->changed(watcher->arg);
}

static bool same_addresses(const struct ipaddr *a, const struct ipaddr *b)
{
	return ipaddr_is_same(&a[TED_IPV4], &b[TED_IPV4]) &&
	       ipaddr_is_same(&a[TED_IPV6], &b[TED_IPV6]);
}

static bool same_srlgs(const uint32_t *a, size_t a_count, const uint32_t *b, size_t b_count)
{
	return a_count == b_count && (!a_count || !memcmp(a, b, a_count * sizeof(*a)));
}

static void link_free_srlgs(struct ted_link *link)
{
	uint32_t *srlgs = (uint32_t *)link->info.srlgs;

	XFREE(MTYPE_TED_SRLG, srlgs);
}

static void link_free(struct ted_link *link)
{
	ted_links_del(&link->node->links, link);
	link_free_srlgs(link);
	XFREE(MTYPE_TED_LINK, link);
}

static void prefix_remove(struct ted_node *node, struct ted_prefix *prefix)
{
	ted_prefixes_del(&node->prefixes, prefix);
	XFREE(MTYPE_TED_PREFIX, prefix);
}

static void node_free(struct ted *ted, struct ted_node *node)
{
	struct ted_link *link;
	struct ted_prefix *prefix;

	frr_each_safe (ted_links, &node->links, link)
		link_free(link);
	frr_each_safe (ted_prefixes, &node->prefixes, prefix)
		prefix_remove(node, prefix);
	ted_links_fini(&node->links);
	ted_prefixes_fini(&node->prefixes);
	ted_nodes_del(&ted->nodes, node);
	XFREE(MTYPE_TED_NODE, node);
}

struct ted *ted_new(void)
{
	struct ted *ted = XCALLOC(MTYPE_TED, sizeof(*ted));

	ted_nodes_init(&ted->nodes);
	ted_srlg_sets_init(&ted->srlg_sets);
	return ted;
}

void ted_free(struct ted **ted)
{
	struct ted_node *node;
	struct ted_srlg_set *set;
	struct ted_watcher *watcher;

	if (!*ted)
		return;
	while ((watcher = (*ted)->watchers)) {
		(*ted)->watchers = watcher->next;
		XFREE(MTYPE_TED, watcher);
	}
	while ((node = ted_nodes_first(&(*ted)->nodes)))
		node_free(*ted, node);
	while ((set = ted_srlg_sets_pop(&(*ted)->srlg_sets)))
		XFREE(MTYPE_TED_SRLG, set);
	ted_graph_free(*ted);
	XFREE(MTYPE_TED, *ted);
}

void ted_watch(struct ted *ted, void (*changed)(void *arg), void *arg)
{
	struct ted_watcher *watcher = XMALLOC(MTYPE_TED, sizeof(*watcher));

	*watcher = (struct ted_watcher){ ted->watchers, changed, arg };
	ted->watchers = watcher;
}

uint64_t ted_version(const struct ted *ted)
{
	return ted->version;
}

static struct ted_node *node_find(struct ted *ted, uint64_t key)
{
	const struct ted_node wanted = { .key = key };

	return ted_nodes_find(&ted->nodes, &wanted);
}

static struct ted_node *node_get(struct ted *ted, uint64_t key)
{
	struct ted_node *node = node_find(ted, key);

	if (!node) {
		node = XCALLOC(MTYPE_TED_NODE, sizeof(*node));
		node->key = key;
		ted_links_init(&node->links);
		ted_prefixes_init(&node->prefixes);
		ted_nodes_add(&ted->nodes, node);
		note_change(ted, CHANGE_TOPOLOGY);
	}
	node->stale = false;
	return node;
}

const struct ted_node *ted_node_by_key(struct ted *ted, uint64_t key)
{
	ted_graph(ted);
	return node_find(ted, key);
}

void ted_node_set(struct ted *ted, uint64_t key, const struct ted_node_info *info)
{
	struct ted_node_info *old = &node_get(ted, key)->info;

	if (!strcmp(old->name, info->name) && old->origin == info->origin &&
	    same_addresses(old->router_id, info->router_id) && old->msd == info->msd &&
	    !memcmp(&old->srgb, &info->srgb, sizeof(old->srgb)) &&
	    !memcmp(&old->srlb, &info->srlb, sizeof(old->srlb)))
		return;
	*old = *info;
	note_change(ted, CHANGE_TOPOLOGY);
}

void ted_node_delete(struct ted *ted, uint64_t key)
{
	struct ted_node *node = node_find(ted, key);

	if (!node)
		return;
	node_free(ted, node);
	note_change(ted, CHANGE_TOPOLOGY);
}

static bool same_identity(const struct ted_link_info *a, const struct ted_link_info *b)
{
	for (int family = 0; family < TED_FAMILIES; family++)
		if (!IS_IPADDR_NONE(&a->local[family]) || !IS_IPADDR_NONE(&b->local[family]))
			return ipaddr_is_same(&a->local[family], &b->local[family]);
	return a->local_id == b->local_id;
}

static bool same_ends(const struct ted_link_info *a, const struct ted_link_info *b)
{
	return same_addresses(a->local, b->local) && same_addresses(a->remote, b->remote) &&
	       a->local_id == b->local_id && a->remote_id == b->remote_id &&
	       a->remote_node == b->remote_node;
}

static bool same_attributes(const struct ted_link_info *a, const struct ted_link_info *b)
{
	return a->igp_metric == b->igp_metric && a->te_metric == b->te_metric &&
	       a->delay == b->delay && a->admin_groups == b->admin_groups &&
	       a->max_bandwidth == b->max_bandwidth && a->max_reservable == b->max_reservable &&
	       !memcmp(a->unreserved, b->unreserved, sizeof(a->unreserved)) &&
	       !memcmp(a->adjacency_sid, b->adjacency_sid, sizeof(a->adjacency_sid)) &&
	       !memcmp(a->backup_adjacency_sid, b->backup_adjacency_sid,
		       sizeof(a->backup_adjacency_sid)) &&
	       same_srlgs(a->srlgs, a->srlg_count, b->srlgs, b->srlg_count);
}

static struct ted_link *link_find(struct ted_node *node, const struct ted_link_info *info)
{
	struct ted_link *link;

	frr_each (ted_links, &node->links, link)
		if (same_identity(&link->info, info))
			return link;
	return NULL;
}

void ted_link_set(struct ted *ted, uint64_t key, const struct ted_link_info *info)
{
	struct ted_node *node = node_get(ted, key);
	struct ted_link *link = link_find(node, info);
	enum change change = CHANGE_TOPOLOGY;
	uint32_t *srlgs = NULL;

	if (!link) {
		link = XCALLOC(MTYPE_TED_LINK, sizeof(*link));
		link->node = node;
		ted_links_add_tail(&node->links, link);
	} else if (same_ends(&link->info, info)) {
		change = CHANGE_ATTRIBUTES;
	}
	link->stale = false;
	if (change == CHANGE_ATTRIBUTES && same_attributes(&link->info, info))
		return;

	if (info->srlg_count) {
		srlgs = XMALLOC(MTYPE_TED_SRLG, info->srlg_count * sizeof(*srlgs));
		memcpy(srlgs, info->srlgs, info->srlg_count * sizeof(*srlgs));
	}
	link_free_srlgs(link);
	link->info = *info;
	link->info.srlgs = srlgs;
	note_change(ted, change);
}

void ted_link_delete(struct ted *ted, uint64_t key, const struct ted_link_info *info)
{
	struct ted_node *node = node_find(ted, key);
	struct ted_link *link = node ? link_find(node, info) : NULL;

	if (!link)
		return;
	link_free(link);
	note_change(ted, CHANGE_TOPOLOGY);
}

static struct ted_prefix *prefix_find(struct ted_node *node, const struct prefix *wanted)
{
	struct ted_prefix *prefix;

	frr_each (ted_prefixes, &node->prefixes, prefix)
		if (prefix_same(&prefix->info.prefix, wanted))
			return prefix;
	return NULL;
}

static bool same_prefix_attributes(const struct ted_prefix_info *a, const struct ted_prefix_info *b)
{
	return a->metric == b->metric && a->has_sid == b->has_sid && a->sid == b->sid &&
	       a->sid_is_label == b->sid_is_label && a->no_php == b->no_php &&
	       a->explicit_null == b->explicit_null;
}

void ted_prefix_set(struct ted *ted, uint64_t key, const struct ted_prefix_info *info)
{
	struct ted_node *node = node_get(ted, key);
	struct ted_prefix *prefix = prefix_find(node, &info->prefix);
	enum change change = prefix ? CHANGE_ATTRIBUTES : CHANGE_TOPOLOGY;

	if (!prefix) {
		prefix = XCALLOC(MTYPE_TED_PREFIX, sizeof(*prefix));
		ted_prefixes_add_tail(&node->prefixes, prefix);
	}
	prefix->stale = false;
	if (change == CHANGE_ATTRIBUTES && same_prefix_attributes(&prefix->info, info))
		return;
	prefix->info = *info;
	note_change(ted, change);
}

void ted_prefix_delete(struct ted *ted, uint64_t key, const struct prefix *wanted)
{
	struct ted_node *node = node_find(ted, key);
	struct ted_prefix *prefix = node ? prefix_find(node, wanted) : NULL;

	if (!prefix)
		return;
	prefix_remove(node, prefix);
	note_change(ted, CHANGE_TOPOLOGY);
}

void ted_mark_stale(struct ted *ted, enum ted_origin origin)
{
	struct ted_node *node;
	struct ted_link *link;
	struct ted_prefix *prefix;

	frr_each (ted_nodes, &ted->nodes, node) {
		if (node->info.origin != origin)
			continue;
		node->stale = true;
		frr_each (ted_links, &node->links, link)
			link->stale = true;
		frr_each (ted_prefixes, &node->prefixes, prefix)
			prefix->stale = true;
	}
}

static bool sweep_node(struct ted *ted, struct ted_node *node)
{
	struct ted_link *link;
	struct ted_prefix *prefix;
	size_t before = ted_links_count(&node->links) + ted_prefixes_count(&node->prefixes);

	if (node->stale) {
		node_free(ted, node);
		return true;
	}
	frr_each_safe (ted_links, &node->links, link)
		if (link->stale)
			link_free(link);
	frr_each_safe (ted_prefixes, &node->prefixes, prefix)
		if (prefix->stale)
			prefix_remove(node, prefix);
	return before != ted_links_count(&node->links) + ted_prefixes_count(&node->prefixes);
}

void ted_sweep_stale(struct ted *ted, enum ted_origin origin)
{
	struct ted_node *node;
	bool swept = false;

	frr_each_safe (ted_nodes, &ted->nodes, node)
		if (node->info.origin == origin)
			swept |= sweep_node(ted, node);
	if (swept)
		note_change(ted, CHANGE_TOPOLOGY);
}

void ted_srlgs_configure(struct ted *ted, const struct ipaddr *address, const uint32_t *srlgs,
			 size_t count)
{
	const struct ted_srlg_set wanted = { .address = *address };
	struct ted_srlg_set *set = ted_srlg_sets_find(&ted->srlg_sets, &wanted);

	if (set ? same_srlgs(set->srlgs, set->count, srlgs, count) : !count)
		return;
	if (set) {
		ted_srlg_sets_del(&ted->srlg_sets, set);
		XFREE(MTYPE_TED_SRLG, set);
	}
	if (count) {
		set = XCALLOC(MTYPE_TED_SRLG, sizeof(*set) + count * sizeof(*srlgs));
		set->address = *address;
		set->count = count;
		memcpy(set->srlgs, srlgs, count * sizeof(*srlgs));
		ted_srlg_sets_add(&ted->srlg_sets, set);
	}
	note_change(ted, CHANGE_TOPOLOGY);
}

/* Whether the prefix, host bits included, is written with this address. */
bool ted_prefix_is_at(const struct prefix *prefix, const struct ipaddr *address)
{
	return prefix->family == ipaddr_family(address) &&
	       !memcmp(prefix->u.val, address->ip.addrbytes, IPADDRSZ(address));
}

const struct ted_prefix_info *ted_node_sid(const struct ted_node *node, enum ted_family family)
{
	const struct ted_prefix_info *found = NULL;
	const struct ted_prefix *prefix;

	frr_each (ted_prefixes_const, &node->prefixes, prefix) {
		const struct ted_prefix_info *info = &prefix->info;

		if (!info->has_sid || !is_host_route(&info->prefix) ||
		    info->prefix.family != (family == TED_IPV6 ? AF_INET6 : AF_INET))
			continue;
		if (!found || ted_prefix_is_at(&info->prefix, &node->info.router_id[family]))
			found = info;
	}
	return found;
}

bool ted_node_has_address(const struct ted_node *node, const struct ipaddr *address)
{
	enum ted_family family = ted_family_of(address);
	const struct ted_link *link;
	const struct ted_prefix *prefix;

	if (IS_IPADDR_NONE(address))
		return false;
	if (ipaddr_is_same(&node->info.router_id[family], address))
		return true;
	frr_each (ted_links_const, &node->links, link)
		if (ipaddr_is_same(&link->info.local[family], address))
			return true;
	frr_each (ted_prefixes_const, &node->prefixes, prefix)
		if (is_host_route(&prefix->info.prefix) &&
		    ted_prefix_is_at(&prefix->info.prefix, address))
			return true;
	return false;
}

bool ted_link_is_unnumbered(const struct ted_link *link)
{
	return link->info.local_id && IS_IPADDR_NONE(&link->info.local[TED_IPV4]);
}

bool ted_link_in_srlg(const struct ted_link *link, uint32_t srlg)
{
	for (size_t i = 0; i < link->info.srlg_count; i++)
		if (link->info.srlgs[i] == srlg)
			return true;
	for (size_t i = 0; i < link->configured_srlg_count; i++)
		if (link->configured_srlgs[i] == srlg)
			return true;
	return false;
}

bool ted_links_share_srlg(const struct ted_link *a, const struct ted_link *b)
{
	for (size_t i = 0; i < a->info.srlg_count; i++)
		if (ted_link_in_srlg(b, a->info.srlgs[i]))
			return true;
	for (size_t i = 0; i < a->configured_srlg_count; i++)
		if (ted_link_in_srlg(b, a->configured_srlgs[i]))
			return true;
	return false;
}

/* The address in the wanted family, or else in the other; NULL if there is neither. */
static const struct ipaddr *some_address(const struct ipaddr *addresses, enum ted_family family)
{
	if (!IS_IPADDR_NONE(&addresses[family]))
		return &addresses[family];
	return IS_IPADDR_NONE(&addresses[!family]) ? NULL : &addresses[!family];
}

const char *ted_node_text(const struct ted_node *node, enum ted_family family, char *buf)
{
	const struct ipaddr *router_id = some_address(node->info.router_id, family);

	if (router_id)
		ipaddr2str(router_id, buf, TED_TEXT_SIZE);
	else
		snprintfrr(buf, TED_TEXT_SIZE, "node %012" PRIx64, node->key);
	return buf;
}

static void link_end_text(const struct ted_link *link, enum ted_family family, char *buf)
{
	const struct ipaddr *address = some_address(link->info.local, family);
	char node[TED_TEXT_SIZE];

	if (address && !(family == TED_IPV4 && ted_link_is_unnumbered(link)))
		ipaddr2str(address, buf, TED_TEXT_SIZE);
	else
		snprintfrr(buf, TED_TEXT_SIZE, "%s%%%u", ted_node_text(link->node, family, node),
			   link->info.local_id);
}

const char *ted_edge_text(const struct ted_edge *edge, enum ted_family family, char *buf)
{
	char from[TED_TEXT_SIZE], to[TED_TEXT_SIZE];

	link_end_text(edge->link, family, from);
	link_end_text(edge->reverse, family, to);
	snprintfrr(buf, TED_TEXT_SIZE, "%s -> %s", from, to);
	return buf;
}

const char *ted_bandwidth_text(uint64_t bandwidth, char *buf)
{
	static const char *const suffixes[] = { "", "k", "m", "g" };
	double value = (double)bandwidth;
	size_t unit = 0;

	while (value >= 1000 && unit < array_size(suffixes) - 1) {
		value /= 1000;
		unit++;
	}
	/* Six digits hide the rounding of the IGP's single-precision figures. */
	snprintf(buf, TED_TEXT_SIZE, "%.6g%s", value, suffixes[unit]);
	return buf;
}
