// SPDX-License-Identifier: GPL-2.0-or-later
/* A random SR network for the controller's property tests, and the judge of its forwarding. */
#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/mpte_world.h"

#define LINK_NET 0x0a000000
#define LOOPBACK_NET 0x0aff0000
#define SRGB_SIZE 100
#define HOPS_MAX (3 * WORLD_ROUTERS_MAX)

unsigned int world_random(struct world *world, unsigned int below)
{
	return (unsigned int)rand_r(&world->random) % below;
}

static struct ipaddr address_of(uint32_t number)
{
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4.s_addr = htonl(number) };
}

/* Both ends of a link are in one /30. */
static struct ipaddr link_address(int link)
{
	return address_of(LINK_NET + 4 * (link / 2) + 1 + link % 2);
}

int world_link_of(const struct network *network, int link)
{
	const struct ipaddr *local = &network->links[link].edge->link->info.local[TED_IPV4];
	uint32_t offset = ntohl(local->ipaddr_v4.s_addr) - LINK_NET;

	return (int)(2 * (offset / 4) + offset % 4 - 1);
}

static void run_igp(struct world *world)
{
	for (int a = 0; a < world->router_count; a++)
		for (int b = 0; b < world->router_count; b++)
			world->igp[a][b] = a == b ? 0 : UNREACHED;
	for (int round = 0; round < world->router_count; round++)
		for (const struct world_link *l = world->links;
		     l < world->links + world->link_count; l++)
			for (int b = 0; l->up && b < world->router_count; b++)
				world->igp[l->from][b] = MIN(world->igp[l->from][b],
							     l->igp_metric + world->igp[l->to][b]);
}

static struct ted_link_info link_info(const struct world *world, int l)
{
	const struct world_link *link = &world->links[l];

	return (struct ted_link_info){
		.local[TED_IPV4] = link_address(l),
		.remote[TED_IPV4] = link_address(l ^ 1),
		.igp_metric = link->igp_metric,
		.te_metric = link->te_metric,
		.admin_groups = link->groups,
		.max_bandwidth = link->capacity,
		.adjacency_sid[TED_IPV4] = link->adjacency_sid,
	};
}

static void add_router(struct world *world, int r)
{
	struct ted_node_info node = { .router_id[TED_IPV4] = address_of(LOOPBACK_NET + r + 1) };
	struct ted_prefix_info loopback = { .sid = r };

	world->srgb[r] = 16000 + 1000 * world_random(world, 3);
	world->has_node_sid[r] = world->plain || world_random(world, 4);
	world->max_depth[r] = world->plain ? MPTE_LABELS_MAX : 1 + (int)world_random(world, 4);

	snprintf(node.name, sizeof(node.name), "%c", 'A' + r);
	node.srgb = (struct ted_label_block){ world->srgb[r], SRGB_SIZE };
	node.msd = (uint8_t)world->max_depth[r];
	ted_node_set(world->ted, r + 1, &node);

	loopback.has_sid = world->has_node_sid[r];
	loopback.prefix.family = AF_INET;
	loopback.prefix.prefixlen = IPV4_MAX_BITLEN;
	loopback.prefix.u.prefix4 = node.router_id[TED_IPV4].ipaddr_v4;
	ted_prefix_set(world->ted, r + 1, &loopback);
}

/* Metrics are few, so that ties and ECMP are common. Adjacency SIDs repeat across routers. */
static void add_link(struct world *world, int a, int b, bool uniform)
{
	for (int end = 0; end < 2; end++) {
		int l = world->link_count++;
		struct world_link *link = &world->links[l];
		struct ted_link_info info;

		*link = (struct world_link){ .from = end ? b : a, .to = end ? a : b, .up = true };
		link->igp_metric = uniform ? 10 : 10 * (1 + world_random(world, 2));
		link->te_metric = uniform ? 10 : 5 * (1 + world_random(world, 4));
		link->capacity = uniform ? 10000 : 2500 << world_random(world, 3);
		link->groups = world_random(world, 6) ? 0 : 1U << world_random(world, 2);
		if (world->plain || world_random(world, 6)) {
			link->adjacency_sid = 15000;
			for (int other = 0; other < l; other++)
				link->adjacency_sid += world->links[other].from == link->from;
		}
		info = link_info(world, l);
		ted_link_set(world->ted, link->from + 1, &info);
	}
}

void world_init(struct world *world, unsigned int seed)
{
	unsigned int count;
	bool uniform;

	*world = (struct world){ .seed = seed, .random = seed, .ted = ted_new() };
	count = 5 + world_random(world, WORLD_ROUTERS_MAX - 4);
	world->router_count = (int)count;
	world->plain = world_random(world, 2);
	uniform = world_random(world, 2);

	for (int r = 0; r < world->router_count; r++)
		add_router(world, r);
	for (int r = 1; r < world->router_count; r++)
		add_link(world, r, r - 1 - (int)world_random(world, MIN(r, 3)), uniform);
	for (unsigned int extra = 2 + world_random(world, count + 4); extra; extra--) {
		unsigned int a = world_random(world, count);

		add_link(world, (int)a, (int)((a + 1 + world_random(world, 3)) % count), uniform);
	}
	run_igp(world);
}

void world_free(struct world *world)
{
	segments_free(&world->segments);
	ted_free(&world->ted);
}

void world_cut_link(struct world *world, int link)
{
	for (int l = link & ~1; l <= (link | 1); l++) {
		struct ted_link_info info = link_info(world, l);

		world->links[l].up = false;
		ted_link_delete(world->ted, world->links[l].from + 1, &info);
	}
	run_igp(world);
}

bool world_accepts(const struct world *world, const struct step *step)
{
	const struct segment *replaced = segments_find(world->segments, step_segment(step));
	const struct segment *other;

	if (!step->after || !step->after->binding_sid)
		return true;
	darr_foreach_p (world->segments, other)
		if (other != replaced && other->router == step->after->router &&
		    other->binding_sid == step->after->binding_sid)
			return false;
	return true;
}

void world_write(struct world *world, const struct step *step)
{
	const struct segment *found = segments_find(world->segments, step_segment(step));

	if (found) {
		size_t index = (size_t)(found - world->segments);

		segment_free(&world->segments[index]);
		darr_remove(world->segments, index);
	}
	if (step->after)
		segments_add(&world->segments, step->after);
}

static int router_of(const struct intent_end *end)
{
	return end->router[0] - 'A';
}

static struct intent_end *add_end(struct intent_end **ends, int router)
{
	struct intent_end *end = darr_appendz(*ends);

	end->router[0] = (char)('A' + router);
	return end;
}

void world_intent(struct world *world, const struct intent *previous, struct intent *intent)
{
	unsigned int count = (unsigned int)world->router_count;
	const struct intent_end *end;

	*intent = (struct intent){
		.name = "test",
		.color = 50,
		.first_binding_sid = 24000,
		.last_binding_sid = 24099,
		.slack = 5 * world_random(world, 8),
		.constraints.exclude_any = world_random(world, 3),
		.fixed_weights = !world_random(world, 3),
	};

	if (previous && world_random(world, 4)) {
		darr_foreach_p (previous->ingresses, end)
			add_end(&intent->ingresses, router_of(end));
		darr_foreach_p (previous->egresses, end)
			add_end(&intent->egresses, router_of(end));
	} else {
		unsigned int first = previous ? world_random(world, 2) : 0;

		for (unsigned int i = 0, ends = 1 + world_random(world, 2); i < ends; i++)
			add_end(&intent->ingresses, (int)(first + i));
		for (unsigned int i = 0, ends = 1 + !world_random(world, 3); i < ends; i++)
			add_end(&intent->egresses, (int)(count - 1 - i));
	}
	if (count > 6 && !world_random(world, 3))
		add_end(&intent->excluded_routers, 3 + (int)world_random(world, count - 5));
}

bool world_allow(const struct world *world, const struct intent *intent, struct rules *rules)
{
	int64_t distance[WORLD_ROUTERS_MAX];
	const struct intent_end *end;
	uint64_t allowed = 0;

	for (int l = 0; l < world->link_count; l++) {
		const struct world_link *link = &world->links[l];

		if (link->up && !(link->groups & intent->constraints.exclude_any) &&
		    !(intent->excluded_routers && router_of(intent->excluded_routers) == link->to))
			allowed |= 1ULL << l;
	}

	for (int r = 0; r < WORLD_ROUTERS_MAX; r++)
		distance[r] = UNREACHED;
	darr_foreach_p (intent->egresses, end)
		distance[router_of(end)] = 0;
	for (int round = 0; round < world->router_count; round++)
		for (const struct world_link *l = world->links;
		     l < world->links + world->link_count; l++)
			if (allowed >> (l - world->links) & 1)
				distance[l->from] =
					MIN(distance[l->from], l->te_metric + distance[l->to]);

	darr_foreach_p (intent->ingresses, end)
		if (distance[router_of(end)] == UNREACHED)
			return false;

	rules->links |= allowed;
	darr_foreach_p (intent->egresses, end)
		rules->egresses |= 1U << router_of(end);
	darr_foreach_p (intent->ingresses, end)
		rules->limit[router_of(end)] =
			MAX(rules->limit[router_of(end)], distance[router_of(end)] + intent->slack);
	return true;
}

struct packet {
	int ingress;
	int target; /* of the node SID on top, or NOWHERE */
	int router;
	const mpls_label_t *labels;
	int label_count;
	uint32_t visited;
	int hops;
	int64_t length;
	double part;
};

struct judge {
	const struct world *world;
	const struct rules *rules;
	double *load;
	struct packet *packets; /* darr: those still under way */
};

static void require(const struct judge *judge, const struct packet *packet, bool condition,
		    const char *fault)
{
	if (condition)
		return;
	print_error("seed %u: from %c, at %c: %s\n", judge->world->seed, 'A' + packet->ingress,
		    'A' + packet->router, fault);
	assert_true(condition);
}

static void transmit(struct judge *judge, struct packet packet, int l)
{
	const struct world_link *link = &judge->world->links[l];
	bool strict = !judge->rules->may_detour;

	require(judge, &packet, link->up && (judge->rules->links >> l & 1), "a forbidden link");
	packet.visited |= 1U << packet.router;
	packet.router = link->to;
	packet.length += link->te_metric;
	require(judge, &packet, ++packet.hops < HOPS_MAX, "a forwarding loop");
	require(judge, &packet, !strict || !(packet.visited >> packet.router & 1), "a loop");
	require(judge, &packet, !strict || packet.length <= judge->rules->limit[packet.ingress],
		"too long a path");
	if (judge->load)
		judge->load[l] += packet.part;
	*darr_append(judge->packets) = packet;
}

static int adjacency(const struct world *world, int router, mpls_label_t label)
{
	for (int l = 0; l < world->link_count; l++)
		if (world->links[l].from == router && world->links[l].adjacency_sid == label)
			return l;
	return NOWHERE;
}

static void enter_segment(struct judge *judge, struct packet packet, const struct segment *segment)
{
	const struct world *world = judge->world;
	const struct sid_list *list;
	double total = 0;

	darr_foreach_p (segment->lists, list)
		total += list->weight;
	require(judge, &packet, total > 0, "a black hole: no list has a weight");

	darr_foreach_p (segment->lists, list) {
		bool has_via = !IS_IPADDR_NONE(&list->via);
		bool local =
			!has_via && adjacency(world, packet.router, list->labels[0]) != NOWHERE;
		struct packet next = packet;
		int via = 0;

		next.labels = list->labels;
		next.label_count = list->label_count;
		next.part *= list->weight / total;
		require(judge, &packet,
			list->label_count - local <= world->max_depth[packet.router],
			"too deep a stack");
		if (!has_via) {
			*darr_append(judge->packets) = next;
			continue;
		}
		while (via < world->link_count &&
		       link_address(via ^ 1).ipaddr_v4.s_addr != list->via.ipaddr_v4.s_addr)
			via++;
		require(judge, &packet,
			via < world->link_count && world->links[via].from == packet.router,
			"a black hole: no such neighbor");
		transmit(judge, next, via);
	}
}

static bool is_igp_hop(const struct world *world, const struct world_link *link, int router,
		       int target)
{
	return link->up && link->from == router &&
	       world->igp[router][target] == link->igp_metric + world->igp[link->to][target];
}

/* Every ECMP path, hop by hop. The label is gone by the time that the target looks. */
static void follow_node_sid(struct judge *judge, struct packet packet, int target)
{
	const struct world *world = judge->world;
	int ways = 0;

	for (int l = 0; l < world->link_count; l++)
		ways += is_igp_hop(world, &world->links[l], packet.router, target);
	require(judge, &packet, ways > 0, "a black hole: no route");
	packet.part /= MAX(ways, 1);
	packet.target = target;
	for (int l = 0; l < world->link_count; l++)
		if (is_igp_hop(world, &world->links[l], packet.router, target))
			transmit(judge, packet, l);
}

static void forward(struct judge *judge, struct packet packet)
{
	const struct world *world = judge->world;
	const struct segment *segment;
	mpls_label_t label;
	uint32_t index;

	if (packet.target != NOWHERE && packet.target != packet.router) {
		follow_node_sid(judge, packet, packet.target);
		return;
	}
	packet.target = NOWHERE;
	if (!packet.label_count) {
		require(judge, &packet, judge->rules->egresses >> packet.router & 1,
			"a black hole: no label left");
		return;
	}

	label = *packet.labels++;
	packet.label_count--;
	index = label - world->srgb[packet.router];
	if (adjacency(world, packet.router, label) != NOWHERE) {
		transmit(judge, packet, adjacency(world, packet.router, label));
		return;
	}
	if (index < (uint32_t)world->router_count && world->has_node_sid[index]) {
		follow_node_sid(judge, packet, (int)index);
		return;
	}
	darr_foreach_p (world->segments, segment) {
		if (segment->router == packet.router && segment->binding_sid == label) {
			require(judge, &packet, !packet.label_count, "labels under a binding SID");
			enter_segment(judge, packet, segment);
			return;
		}
	}
	require(judge, &packet, false, "a black hole: an unknown label");
}

void world_judge(const struct world *world, const struct rules *rules, const double *demand,
		 double *load)
{
	struct judge judge = { .world = world, .rules = rules, .load = load };
	const struct segment *policy;

	darr_foreach_p (world->segments, policy) {
		struct packet packet = {
			.ingress = policy->router,
			.router = policy->router,
			.target = NOWHERE,
			.part = demand ? demand[policy->router] : 1,
		};

		if (policy->is_policy)
			enter_segment(&judge, packet, policy);
	}
	while (darr_len(judge.packets))
		forward(&judge, darr_pop(judge.packets));
	darr_free(judge.packets);
}
