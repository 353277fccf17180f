// SPDX-License-Identifier: GPL-2.0-or-later
/* Steered prefixes. Of the policies that name one, the first by color that can forward gets it. */
#include <zebra.h>

#include "lib/darr.h"

#include "mpted/steering.h"

DEFINE_MTYPE_STATIC(MPTED, ROUTE, "MPTE steered prefix");

PREDECL_RBTREE_UNIQ(route_tree);

struct route {
	struct prefix prefix;
	const struct policy *policy; /* NULL only in a search key, and sorts first */
	unsigned int references;
	struct route_tree_item item;
};

static int route_compare(const struct route *a, const struct route *b)
{
	int order = prefix_cmp(&a->prefix, &b->prefix);

	if (order)
		return order;
	if (!a->policy || !b->policy)
		return numcmp(a->policy != NULL, b->policy != NULL);
	return policy_key_compare(&a->policy->key, &b->policy->key);
}

DECLARE_RBTREE_UNIQ(route_tree, struct route, item, route_compare);

static struct route_tree_head routes = INIT_RBTREE_UNIQ(routes);

static void install(const struct prefix *prefix)
{
	struct route start = { .prefix = *prefix };

	for (const struct route *route = route_tree_find_gteq(&routes, &start);
	     route && prefix_same(&route->prefix, prefix);
	     route = route_tree_const_next(&routes, route)) {
		struct glue_forwarding forwarding = hop_set_forwarding(&route->policy->forwarding);

		if (forwarding.primary_count && glue_fib_set_route(prefix, &forwarding))
			return;
	}
	glue_fib_delete_route(prefix);
}

static struct route *route_get(const struct policy *policy, const struct prefix *prefix)
{
	struct route wanted = { .prefix = *prefix, .policy = policy };
	struct route *route = route_tree_find(&routes, &wanted);

	if (!route) {
		route = XCALLOC(MTYPE_ROUTE, sizeof(*route));
		*route = wanted;
		route_tree_add(&routes, route);
	}
	return route;
}

void steering_replace(const struct policy *policy, const struct prefix *old)
{
	const struct prefix *prefix;

	darr_foreach_p (policy->config.routes, prefix)
		route_get(policy, prefix)->references++;

	darr_foreach_p (old, prefix) {
		struct route *route = route_get(policy, prefix);

		if (--route->references)
			continue;
		route_tree_del(&routes, route);
		XFREE(MTYPE_ROUTE, route);
		install(prefix);
	}
}

void steering_refresh(const struct policy *policy)
{
	const struct prefix *prefix;

	darr_foreach_p (policy->config.routes, prefix)
		install(prefix);
}
