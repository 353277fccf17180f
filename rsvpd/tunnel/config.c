// SPDX-License-Identifier: GPL-2.0-or-later
/* The head end's copy of the configuration: defaults, comparison, and the explicit paths. */
#include <zebra.h>

#include "rsvpd/tunnel/head.h"

DEFINE_MTYPE_STATIC(RSVPD, TUNNEL_CONFIG, "RSVP tunnel configuration");

void tunnel_config_defaults(struct tunnel_config *config)
{
	*config = (struct tunnel_config){ .constraints.priority = RSVP_LOWEST_PRIORITY,
					  .hold_priority = RSVP_LOWEST_PRIORITY };
}

void tunnel_settings_defaults(struct tunnel_settings *settings)
{
	*settings = (struct tunnel_settings){ .reoptimize_interval = 300,
					      .retry_interval = 30,
					      .setup_timeout = 30,
					      .switch_delay = 1000,
					      .cleanup_delay = 2000,
					      .auto_bypass = true,
					      .bypass_idle_time = 60 };
}

static const void *copy_array(const void *array, size_t count, size_t size)
{
	return count ? memcpy(XMALLOC(MTYPE_TUNNEL_CONFIG, count * size), array, count * size)
		     : NULL;
}

static void free_array(const void *array)
{
	void *owned = (void *)array;

	XFREE(MTYPE_TUNNEL_CONFIG, owned);
}

void tunnel_config_copy(struct tunnel_config *copy, const struct tunnel_config *config)
{
	const struct te_constraints *from = &config->constraints;
	struct te_constraints *to = &copy->constraints;

	*copy = *config;
	copy->options = copy_array(config->options, config->option_count, sizeof(*copy->options));
	copy->routes = copy_array(config->routes, config->route_count, sizeof(*copy->routes));
	to->exclude_nodes = copy_array(from->exclude_nodes, from->exclude_node_count,
				       sizeof(*to->exclude_nodes));
	to->exclude_links = copy_array(from->exclude_links, from->exclude_link_count,
				       sizeof(*to->exclude_links));
	to->exclude_srlgs = copy_array(from->exclude_srlgs, from->exclude_srlg_count,
				       sizeof(*to->exclude_srlgs));
}

void tunnel_config_free(struct tunnel_config *config)
{
	free_array(config->options);
	free_array(config->routes);
	free_array(config->constraints.exclude_nodes);
	free_array(config->constraints.exclude_links);
	free_array(config->constraints.exclude_srlgs);
}

static bool same_addresses(const struct ipaddr *a, size_t a_count, const struct ipaddr *b,
			   size_t b_count)
{
	if (a_count != b_count)
		return false;
	for (size_t i = 0; i < a_count; i++)
		if (!ipaddr_is_same(&a[i], &b[i]))
			return false;
	return true;
}

static bool same_constraints(const struct te_constraints *a, const struct te_constraints *b)
{
	return a->metric == b->metric && a->bandwidth == b->bandwidth &&
	       a->priority == b->priority && a->include_any == b->include_any &&
	       a->include_all == b->include_all && a->exclude_any == b->exclude_any &&
	       same_addresses(a->exclude_nodes, a->exclude_node_count, b->exclude_nodes,
			      b->exclude_node_count) &&
	       same_addresses(a->exclude_links, a->exclude_link_count, b->exclude_links,
			      b->exclude_link_count) &&
	       rsvp_bytes_same(
		       RSVP_BYTES(a->exclude_srlgs, a->exclude_srlg_count * sizeof(uint32_t)),
		       RSVP_BYTES(b->exclude_srlgs, b->exclude_srlg_count * sizeof(uint32_t)));
}

bool tunnel_config_same_path(const struct tunnel_config *a, const struct tunnel_config *b)
{
	if (a->option_count != b->option_count)
		return false;
	for (size_t i = 0; i < a->option_count; i++)
		if (strcmp(a->options[i].explicit_path, b->options[i].explicit_path) != 0)
			return false;
	return a->shutdown == b->shutdown && ipaddr_is_same(&a->destination, &b->destination) &&
	       a->tunnel_id == b->tunnel_id && same_constraints(&a->constraints, &b->constraints) &&
	       a->hold_priority == b->hold_priority && a->hop_limit == b->hop_limit &&
	       a->soft_preemption == b->soft_preemption && a->protection == b->protection &&
	       a->bandwidth_protection == b->bandwidth_protection &&
	       a->affinity_protection == b->affinity_protection &&
	       !strcmp(a->protected_interface, b->protected_interface);
}

bool tunnel_config_same_steering(const struct tunnel_config *a, const struct tunnel_config *b)
{
	if (a->route_count != b->route_count)
		return false;
	for (size_t i = 0; i < a->route_count; i++)
		if (!prefix_same(&a->routes[i], &b->routes[i]))
			return false;
	return a->route_destination == b->route_destination &&
	       a->binding_label == b->binding_label &&
	       ipaddr_is_same(&a->destination, &b->destination);
}

bool tunnel_hops_same(const struct tunnel_hop *a, size_t a_count, const struct tunnel_hop *b,
		      size_t b_count)
{
	if (a_count != b_count)
		return false;
	for (size_t i = 0; i < a_count; i++)
		if (!ipaddr_is_same(&a[i].address, &b[i].address) || a[i].loose != b[i].loose ||
		    a[i].interface_id != b[i].interface_id)
			return false;
	return true;
}

static int explicit_path_cmp(const struct explicit_path *a, const struct explicit_path *b)
{
	return strcmp(a->name, b->name);
}

DECLARE_RBTREE_UNIQ(explicit_paths, struct explicit_path, item, explicit_path_cmp);

void explicit_paths_setup(struct tunnels *tunnels)
{
	explicit_paths_init(&tunnels->explicit_paths);
}

void explicit_paths_free(struct tunnels *tunnels)
{
	struct explicit_path *path;

	while ((path = explicit_paths_pop(&tunnels->explicit_paths)))
		XFREE(MTYPE_TUNNEL_CONFIG, path);
}

const struct explicit_path *explicit_path_find(struct rsvp *rsvp, const char *name)
{
	struct explicit_path wanted = {};

	strlcpy(wanted.name, name, sizeof(wanted.name));
	return explicit_paths_const_find(&rsvp->tunnels->explicit_paths, &wanted);
}

void explicit_path_delete(struct rsvp *rsvp, const char *name)
{
	struct explicit_path *path = (struct explicit_path *)explicit_path_find(rsvp, name);

	if (!path)
		return;
	explicit_paths_del(&rsvp->tunnels->explicit_paths, path);
	XFREE(MTYPE_TUNNEL_CONFIG, path);
	tunnels_check_soon(rsvp);
}

void explicit_path_apply(struct rsvp *rsvp, const struct explicit_path_config *config)
{
	const struct explicit_path *old = explicit_path_find(rsvp, config->name);
	struct explicit_path *path;

	if (old && tunnel_hops_same(old->hops, old->hop_count, config->hops, config->hop_count))
		return;
	explicit_path_delete(rsvp, config->name);

	path = XCALLOC(MTYPE_TUNNEL_CONFIG,
		       sizeof(*path) + config->hop_count * sizeof(*path->hops));
	strlcpy(path->name, config->name, sizeof(path->name));
	path->stamp = ++rsvp->tunnels->explicit_stamp;
	path->hop_count = config->hop_count;
	for (size_t i = 0; i < config->hop_count; i++)
		path->hops[i] = config->hops[i];
	explicit_paths_add(&rsvp->tunnels->explicit_paths, path);
	tunnels_check_soon(rsvp);
}

uint64_t explicit_paths_stamp(struct rsvp *rsvp, const struct tunnel_config *config)
{
	uint64_t stamp = 0;

	for (size_t i = 0; i < config->option_count; i++) {
		const struct explicit_path *path =
			explicit_path_find(rsvp, config->options[i].explicit_path);

		stamp = stamp * 0x100000001b3ULL + (path ? path->stamp : 0);
	}
	return stamp;
}
