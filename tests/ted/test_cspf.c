// SPDX-License-Identifier: GPL-2.0-or-later
/* CSPF against brute force, its ties, and its reasons. */
#include <zebra.h>

#include "lib-glue/ted/cspf.h"
#include "tests/ted/network.h"

#define GRAPHS 2000
#define QUERIES 10
#define MAX_ROUTERS 8
#define MAX_NETWORKS 14
#define MAX_MEMBERS 4
#define NO_PATH UINT64_MAX

/* The random graph as the brute force sees it, with no help from the code under test. */
struct member {
	unsigned int router;
	uint32_t metric[3]; /* by enum te_metric */
	uint32_t groups;
	uint32_t srlg;
	uint64_t unreserved[TED_PRIORITIES];
	bool advertised;
};

enum network_kind {
	NUMBERED,
	UNNUMBERED,
	OSPF_BROADCAST,
	ISIS_BROADCAST,
	NETWORK_KINDS
};

struct network {
	enum network_kind kind;
	size_t count;
	struct member members[MAX_MEMBERS];
};

struct world {
	uint64_t random;
	unsigned int routers;
	size_t count;
	struct network networks[MAX_NETWORKS]; /* number i is link i + 1 */
};

struct query {
	struct te_constraints constraints;
	unsigned int from, to, hop_limit;
	unsigned int excluded_router, excluded_link; /* 0: none */
	uint32_t excluded_srlg;
};

static unsigned int below(struct world *world, unsigned int limit)
{
	world->random = world->random * 6364136223846793005ULL + 1442695040888963407ULL;
	return (world->random >> 33) % limit;
}

static void invent_member(struct world *world, struct member *member, unsigned int router)
{
	uint64_t left = 100 * MEGA;

	member->router = router;
	for (size_t i = 0; i < array_size(member->metric); i++)
		member->metric[i] = 1 + below(world, below(world, 2) ? 3 : 40);
	member->groups = below(world, 8);
	member->groups |= below(world, 8);
	member->srlg = 1 + below(world, 6);
	member->advertised = below(world, 20) != 0;
	for (size_t priority = 0; priority < TED_PRIORITIES; priority++) {
		left -= below(world, 2) * (10 * MEGA);
		member->unreserved[priority] = left;
	}
}

static void invent_world(struct world *world)
{
	world->routers = MAX_MEMBERS + below(world, MAX_ROUTERS - MAX_MEMBERS + 1);
	world->count = 3 + below(world, MAX_NETWORKS - 2);
	for (size_t i = 0; i < world->count; i++) {
		struct network *network = &world->networks[i];
		unsigned int first = below(world, world->routers), offset = 0;

		network->kind = below(world, 2) ? NUMBERED : below(world, NETWORK_KINDS);
		network->count = network->kind >= OSPF_BROADCAST ? 3 + below(world, 2) : 2;
		for (size_t m = 0; m < network->count; m++) {
			invent_member(world, &network->members[m],
				      1 + (first + offset) % world->routers);
			offset += network->count == 2 ? 1 + below(world, world->routers - 1) : 1;
		}
	}
}

static void advertise(struct ted *ted, const struct network *network, unsigned int link, size_t m)
{
	const struct member *member = &network->members[m];
	unsigned int peer = network->members[network->count == 2 ? !m : 0].router;
	struct ted_link_info info = link_between(link, member->router, peer);
	struct ted_prefix_info subnet = { .prefix = { .family = AF_INET, .prefixlen = 24 } };

	if (network->kind == UNNUMBERED)
		info = (struct ted_link_info){ .local_id = link,
					       .remote_id = link,
					       .remote_node = peer };
	if (network->kind == ISIS_BROADCAST) {
		SET_IPADDR_NONE(&info.remote[TED_IPV4]);
		subnet.prefix.u.prefix4 = info.local[TED_IPV4].ipaddr_v4;
		ted_prefix_set(ted, member->router, &subnet);
	}
	info.te_metric = member->metric[TE_METRIC_TE];
	info.igp_metric = member->metric[TE_METRIC_IGP];
	info.delay = member->metric[TE_METRIC_DELAY];
	info.admin_groups = member->groups;
	info.srlgs = &member->srlg;
	info.srlg_count = 1;
	memcpy(info.unreserved, member->unreserved, sizeof(info.unreserved));
	ted_link_set(ted, member->router, &info);
}

static struct ted *ted_of(const struct world *world)
{
	struct ted *ted = routers_new(world->routers);

	for (size_t i = 0; i < world->count; i++)
		for (size_t m = 0; m < world->networks[i].count; m++)
			if (world->networks[i].members[m].advertised)
				advertise(ted, &world->networks[i], i + 1, m);
	return ted;
}

static void invent_query(struct world *world, struct query *query)
{
	struct te_constraints *constraints = &query->constraints;
	unsigned int link = below(world, world->count);

	*query = (struct query){ .from = 1 + below(world, world->routers) };
	query->to = 1 + (query->from + below(world, world->routers - 1)) % world->routers;
	query->hop_limit = below(world, 2) ? 1 + below(world, 3) : 0;
	constraints->metric = below(world, 3);
	constraints->priority = below(world, TED_PRIORITIES);
	constraints->bandwidth = below(world, 2) * below(world, 9) * (10 * MEGA);
	constraints->include_any = below(world, 4) ? 0 : below(world, 8);
	constraints->include_all = below(world, 4) ? 0 : below(world, 4);
	constraints->exclude_any = below(world, 8) ? 0 : 4;
	query->excluded_router = below(world, 4) ? 0 : 1 + below(world, world->routers);
	query->excluded_srlg = below(world, 4) ? 0 : 1 + below(world, 6);
	if (world->networks[link].kind == NUMBERED && !below(world, 3))
		query->excluded_link = link + 1;
}

static bool may_cross(const struct query *query, unsigned int link, const struct member *near,
		      const struct member *far)
{
	const struct te_constraints *constraints = &query->constraints;

	return near->advertised && far->advertised && link != query->excluded_link &&
	       far->router != query->excluded_router && near->srlg != query->excluded_srlg &&
	       near->unreserved[constraints->priority] >= constraints->bandwidth &&
	       !(near->groups & constraints->exclude_any) &&
	       (!constraints->include_any || near->groups & constraints->include_any) &&
	       (near->groups & constraints->include_all) == constraints->include_all;
}

static const struct member *member_at(const struct network *network, unsigned int router)
{
	for (size_t m = 0; m < network->count; m++)
		if (network->members[m].router == router)
			return &network->members[m];
	return NULL;
}

/* Tries every path without a loop. NOLINTNEXTLINE(misc-no-recursion) */
static uint64_t cheapest(const struct world *world, const struct query *query, unsigned int at,
			 unsigned int visited, unsigned int hops_left)
{
	uint64_t best = NO_PATH;

	if (at == query->to)
		return 0;
	for (size_t i = 0; hops_left && i < world->count; i++) {
		const struct network *network = &world->networks[i];
		const struct member *near = member_at(network, at);

		for (size_t m = 0; near && m < network->count; m++) {
			const struct member *far = &network->members[m];
			uint64_t rest;

			if (far == near || visited & 1U << far->router ||
			    !may_cross(query, i + 1, near, far))
				continue;
			rest = cheapest(world, query, far->router, visited | 1U << at,
					hops_left - 1);
			if (rest != NO_PATH)
				best = MIN(best, rest + near->metric[query->constraints.metric]);
		}
	}
	return best;
}

static void assert_walkable(const struct world *world, const struct query *query,
			    const struct te_path *path)
{
	unsigned int at = query->from;
	uint64_t cost = 0;

	assert_true(!query->hop_limit || path->count <= query->hop_limit);
	for (size_t i = 0; i < path->count; i++) {
		const struct ted_link_info *info = &path->edges[i]->link->info;
		unsigned int link =
			info->local_id ?: ntohl(info->local[TED_IPV4].ipaddr_v4.s_addr) >> 16 & 255;
		const struct member *near = member_at(&world->networks[link - 1], at);
		const struct member *far =
			member_at(&world->networks[link - 1], path->edges[i]->to->key);

		assert_int_equal(path->edges[i]->from->key, at);
		assert_true(near && far && may_cross(query, link, near, far));
		cost += near->metric[query->constraints.metric];
		at = far->router;
	}
	assert_int_equal(at, query->to);
	assert_int_equal(cost, path->cost);
}

static bool agrees(const struct world *world, struct ted *ted, const struct query *query)
{
	unsigned int link = query->excluded_link;
	struct ipaddr node = router_address(query->excluded_router);
	struct ipaddr end =
		link_address(link, link ? world->networks[link - 1].members[0].router : 0);
	struct te_constraints constraints = query->constraints;
	const struct te_request request = { .constraints = &constraints,
					    .from = ted_node_by_key(ted, query->from),
					    .to = ted_node_by_key(ted, query->to),
					    .hop_limit = query->hop_limit,
					    .seed = world->random };
	uint64_t expected = cheapest(world, query, query->from, 0, query->hop_limit ?: MAX_ROUTERS);
	char reason[256] = "";
	struct te_path path;

	constraints.exclude_nodes = &node;
	constraints.exclude_node_count = query->excluded_router != 0;
	constraints.exclude_links = &end;
	constraints.exclude_link_count = link != 0;
	constraints.exclude_srlgs = &query->excluded_srlg;
	constraints.exclude_srlg_count = query->excluded_srlg != 0;

	if (!te_compute(ted, &request, &path, reason, sizeof(reason))) {
		assert_int_equal(expected, NO_PATH);
		assert_true(strstr(reason, "10.") || strstr(reason, "hop limit"));
		return false;
	}
	assert_int_equal(path.cost, expected);
	assert_walkable(world, query, &path);
	return true;
}

static void cspf_agrees_with_brute_force_on_random_graphs(void **state)
{
	size_t found = 0;

	for (uint64_t seed = 1; seed <= GRAPHS; seed++) {
		struct world world = { .random = seed };
		struct query query;
		struct ted *ted;

		invent_world(&world);
		ted = ted_of(&world);
		for (size_t i = 0; i < QUERIES; i++) {
			invent_query(&world, &query);
			found += agrees(&world, ted, &query);
		}
		ted_free(&ted);
	}
	/* Both outcomes have to be common for the comparison to mean much. */
	assert_in_range(found, GRAPHS * QUERIES / 4, GRAPHS * QUERIES * 3 / 4);
}

/* From router 1 to router 4. */
static const char *reason_for(struct ted *ted, struct te_constraints constraints, size_t hop_limit)
{
	static char reason[256];
	const struct te_request request = { .constraints = &constraints,
					    .from = ted_node_by_key(ted, 1),
					    .to = ted_node_by_key(ted, 4),
					    .hop_limit = hop_limit };
	struct te_path path;

	return te_compute(ted, &request, &path, reason, sizeof(reason)) ? "found" : reason;
}

#define assert_reason(ted, expected, ...) \
	assert_string_equal(reason_for(ted, (struct te_constraints){ __VA_ARGS__ }, 0), expected)

static struct ted *line_of_four(void)
{
	struct ted *ted = routers_new(4);

	for (unsigned int router = 1; router < 4; router++)
		connect_routers(ted, router, router, router + 1);
	return ted;
}

static void each_constraint_names_the_link_that_breaks_it(void **state)
{
	const struct ipaddr node = router_address(3), far_end = link_address(2, 3);
	struct ted_link_info middle = link_between(2, 2, 3);
	struct ted *ted = line_of_four();
	const uint32_t srlg = 77;

	middle.unreserved[7] = 300 * MEGA;
	middle.admin_groups = 0x6;
	ted_link_set(ted, 2, &middle);
	ted_srlgs_configure(ted, &far_end, &srlg, 1);

	assert_reason(ted, "needs 350m; 10.2.0.2 -> 10.2.0.3 has 300m left at priority 7",
		      .bandwidth = 350 * MEGA, .priority = 7);
	assert_reason(ted, "found", .bandwidth = 350 * MEGA, .priority = 6);
	assert_reason(ted, "excludes affinity 0x2; 10.2.0.2 -> 10.2.0.3 has 0x6", .exclude_any = 2);
	assert_reason(ted, "needs any of affinity 0x2; 10.1.0.1 -> 10.1.0.2 has 0x0",
		      .include_any = 2);
	assert_reason(ted, "needs all of affinity 0x6; 10.1.0.1 -> 10.1.0.2 has 0x0",
		      .include_all = 6);
	assert_reason(ted, "needs node 10.255.0.3, which is excluded", .exclude_nodes = &node,
		      .exclude_node_count = 1);
	assert_reason(ted, "needs link 10.2.0.2 -> 10.2.0.3, which is excluded",
		      .exclude_links = &far_end, .exclude_link_count = 1);
	assert_reason(ted, "excludes SRLG 77; 10.2.0.2 -> 10.2.0.3 is in it",
		      .exclude_srlgs = &srlg, .exclude_srlg_count = 1);
	assert_reason(ted, "the metric is delay; 10.1.0.1 -> 10.1.0.2 advertises none",
		      .metric = TE_METRIC_DELAY);
	assert_reason(ted, "10.1.0.1 -> 10.1.0.2 lacks an IPv6 address", .family = TED_IPV6);
	assert_string_equal(reason_for(ted, (struct te_constraints){}, 2),
			    "the hop limit is 2; the other constraints need 3 hops");
	ted_free(&ted);
}

static void reason_names_the_path_that_comes_closest(void **state)
{
	struct ted_link_info narrow = link_between(2, 2, 3), wider = link_between(9, 2, 3);
	struct ted *ted = line_of_four();

	connect_routers(ted, 9, 2, 3);
	set_unreserved(&narrow, 10 * MEGA);
	set_unreserved(&wider, 90 * MEGA);
	wider.igp_metric = 1000;
	ted_link_set(ted, 2, &narrow);
	ted_link_set(ted, 2, &wider);
	assert_reason(ted, "needs 100m; 10.9.0.2 -> 10.9.0.3 has 90m left at priority 0",
		      .bandwidth = 100 * MEGA);
	ted_free(&ted);
}

static void gap_in_the_database_is_told_from_a_constraint(void **state)
{
	struct ted_link_info middle = link_between(2, 3, 2), last = link_between(3, 4, 3);
	struct ted *ted = line_of_four();

	ted_link_delete(ted, 3, &middle);
	assert_reason(
		ted,
		"no chain of TE links joins 10.255.0.1 to 10.255.0.4: check link-params and mpls-te");
	ted_link_delete(ted, 4, &last);
	assert_reason(
		ted,
		"10.255.0.4 has no TE link that both ends advertise: check link-params and mpls-te");
	ted_free(&ted);
}

static void reservation_that_fills_a_link_fits_despite_the_igps_rounding(void **state)
{
	const uint64_t whole = 10000 * MEGA + 8;
	const uint64_t flooded = (uint64_t)((float)whole / 8) * 8;

	assert_true(flooded < whole);
	assert_true(te_bandwidth_fits(whole, flooded));
	assert_false(te_bandwidth_fits(whole + MEGA, flooded));
	assert_false(te_bandwidth_fits(1, 0));
}

static void ties_spread_over_equal_paths(void **state)
{
	enum {
		WAYS = 4,
		TRIES = 4000
	};
	const struct te_constraints constraints = {};
	struct te_request request = { .constraints = &constraints };
	struct ted *ted = routers_new(2 + WAYS);
	size_t taken[WAYS] = {};
	struct te_path path;

	for (unsigned int way = 0; way < WAYS; way++) {
		connect_routers(ted, 1 + way, 1, 3 + way);
		connect_routers(ted, 11 + way, 3 + way, 2);
	}
	request.from = ted_node_by_key(ted, 1);
	request.to = ted_node_by_key(ted, 2);
	for (request.seed = 0; request.seed < TRIES; request.seed++) {
		assert_true(te_compute(ted, &request, &path, NULL, 0));
		taken[path.edges[0]->to->key - 3]++;
	}
	for (size_t way = 0; way < WAYS; way++)
		assert_in_range(taken[way], TRIES / WAYS * 9 / 10, TRIES / WAYS * 11 / 10);
	ted_free(&ted);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(cspf_agrees_with_brute_force_on_random_graphs),
		cmocka_unit_test(each_constraint_names_the_link_that_breaks_it),
		cmocka_unit_test(reason_names_the_path_that_comes_closest),
		cmocka_unit_test(gap_in_the_database_is_told_from_a_constraint),
		cmocka_unit_test(reservation_that_fills_a_link_fits_despite_the_igps_rounding),
		cmocka_unit_test(ties_spread_over_equal_paths),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
