// SPDX-License-Identifier: GPL-2.0-or-later
/* Tests one edge against a set of constraints, and puts the result in words. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "lib-glue/ted/constraints.h"

static bool link_has_address(const struct ted_link *link, const struct ipaddr *address)
{
	return ipaddr_is_same(&link->info.local[ted_family_of(address)], address);
}

static bool carries_family(const struct ted_link *link, enum ted_family family)
{
	return !IS_IPADDR_NONE(&link->info.local[family]) ||
	       (family == TED_IPV4 && ted_link_is_unnumbered(link));
}

static const uint32_t *excluded_srlg(const struct te_constraints *constraints,
				     const struct ted_edge *edge)
{
	for (size_t i = 0; i < constraints->exclude_srlg_count; i++)
		if (ted_link_in_srlg(edge->link, constraints->exclude_srlgs[i]))
			return &constraints->exclude_srlgs[i];
	return NULL;
}

/*
 * The IGP floods single-precision figures, which may fall short of the truth by one part in 2^24.
 * A reservation that fills a link exactly must still fit.
 */
bool te_bandwidth_fits(uint64_t wanted, uint64_t available)
{
	return wanted <= available || wanted - available <= available >> 23;
}

enum te_verdict te_check_edge(const struct te_constraints *constraints, const struct ted_edge *edge)
{
	const struct ted_link_info *info = &edge->link->info;

	if (!carries_family(edge->link, constraints->family) ||
	    !carries_family(edge->reverse, constraints->family))
		return TE_NO_ADDRESS;
	if (constraints->metric == TE_METRIC_DELAY && !info->delay)
		return TE_NO_DELAY;
	for (size_t i = 0; i < constraints->exclude_node_count; i++)
		if (ted_node_has_address(edge->to, &constraints->exclude_nodes[i]))
			return TE_NODE_EXCLUDED;
	for (size_t i = 0; i < constraints->exclude_link_count; i++)
		if (link_has_address(edge->link, &constraints->exclude_links[i]) ||
		    link_has_address(edge->reverse, &constraints->exclude_links[i]))
			return TE_LINK_EXCLUDED;
	if (excluded_srlg(constraints, edge))
		return TE_SRLG_EXCLUDED;
	if (info->admin_groups & constraints->exclude_any)
		return TE_EXCLUDE_ANY;
	if (constraints->include_any && !(info->admin_groups & constraints->include_any))
		return TE_INCLUDE_ANY;
	if (~info->admin_groups & constraints->include_all)
		return TE_INCLUDE_ALL;
	if (!te_bandwidth_fits(constraints->bandwidth, info->unreserved[constraints->priority]))
		return TE_BANDWIDTH;
	return TE_USABLE;
}

uint32_t te_edge_cost(const struct ted_edge *edge, enum te_metric metric)
{
	const struct ted_link_info *info = &edge->link->info;
	uint32_t cost = info->igp_metric;

	if (metric == TE_METRIC_DELAY)
		cost = info->delay;
	else if (metric == TE_METRIC_TE && info->te_metric)
		cost = info->te_metric;
	return MAX(cost, 1U);
}

void te_explain_bandwidth(const struct te_constraints *constraints, const struct ted_edge *edge,
			  uint64_t available, char *buf, size_t size)
{
	char link[TED_TEXT_SIZE], wanted[TED_TEXT_SIZE], left[TED_TEXT_SIZE];

	snprintfrr(buf, size, "needs %s; %s has %s left at priority %u",
		   ted_bandwidth_text(constraints->bandwidth, wanted),
		   ted_edge_text(edge, constraints->family, link),
		   ted_bandwidth_text(available, left), constraints->priority);
}

void te_explain(const struct te_constraints *constraints, const struct ted_edge *edge,
		enum te_verdict verdict, char *buf, size_t size)
{
	const uint32_t *srlg = excluded_srlg(constraints, edge);
	uint32_t groups = edge->link->info.admin_groups;
	char link[TED_TEXT_SIZE], node[TED_TEXT_SIZE];

	ted_edge_text(edge, constraints->family, link);
	switch (verdict) {
	case TE_USABLE:
		snprintfrr(buf, size, "%s is usable", link);
		break;
	case TE_NO_ADDRESS:
		snprintfrr(buf, size, "%s lacks an %s address", link,
			   constraints->family == TED_IPV6 ? "IPv6" : "IPv4");
		break;
	case TE_NO_DELAY:
		snprintfrr(buf, size, "the metric is delay; %s advertises none", link);
		break;
	case TE_NODE_EXCLUDED:
		snprintfrr(buf, size, "needs node %s, which is excluded",
			   ted_node_text(edge->to, constraints->family, node));
		break;
	case TE_LINK_EXCLUDED:
		snprintfrr(buf, size, "needs link %s, which is excluded", link);
		break;
	case TE_SRLG_EXCLUDED:
		snprintfrr(buf, size, "excludes SRLG %u; %s is in it", srlg ? *srlg : 0, link);
		break;
	case TE_EXCLUDE_ANY:
		snprintfrr(buf, size, "excludes affinity 0x%x; %s has 0x%x",
			   constraints->exclude_any, link, groups);
		break;
	case TE_INCLUDE_ANY:
		snprintfrr(buf, size, "needs any of affinity 0x%x; %s has 0x%x",
			   constraints->include_any, link, groups);
		break;
	case TE_INCLUDE_ALL:
		snprintfrr(buf, size, "needs all of affinity 0x%x; %s has 0x%x",
			   constraints->include_all, link, groups);
		break;
	case TE_BANDWIDTH:
		te_explain_bandwidth(constraints, edge,
				     edge->link->info.unreserved[constraints->priority], buf, size);
		break;
	}
}
