// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * bench-cspf NODES LINKS TUNNELS SEED: times path computation on a random TE database, and then a
 * real engine that has to recompute every tunnel because the database changed.  Prints JSON.
 */
#include <zebra.h>

#include "lib-glue/ted/cspf.h"
#include "rsvpd/engine.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/tunnel/tunnel.h"

#define QUERIES 2000
#define GIGA 1000000000ULL
#define HEAD 1

struct bench {
	unsigned int nodes, links, tunnels;
	struct rsvp *rsvp;
	struct ted *ted;
	uint64_t now;
};

static double cpu_us(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

static unsigned int below(struct bench *bench, unsigned int limit)
{
	return rsvp_random(bench->rsvp) % limit;
}

static struct ipaddr ipv4(uint32_t address)
{
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4.s_addr = htonl(address) };
}

static struct ipaddr router_id(unsigned int node)
{
	return ipv4(0xac100000 + node);
}

static void add_interface(struct bench *bench, unsigned int number, const struct ipaddr *local)
{
	struct rsvp_address address = { .local = *local };
	const struct rsvp_link link = { .ifindex = (ifindex_t)number + 1,
					.up = true,
					.mtu = 1500,
					.speed = 100000 * GIGA,
					.addresses = &address,
					.address_count = 1 };
	struct rsvp_interface_config config;
	char name[IFNAMSIZ];

	address.subnet = (struct prefix){ .family = AF_INET, .prefixlen = 31 };
	address.subnet.u.prefix4 = local->ipaddr_v4;
	apply_mask(&address.subnet);
	snprintf(name, sizeof(name), "eth%u", number);
	rsvp_interface_config_defaults(&config);
	rsvp_configure_interface(bench->rsvp, name, &config);
	rsvp_link_changed(bench->rsvp, name, &link);
}

static void add_link(struct bench *bench, unsigned int number, const unsigned int ends[2])
{
	for (unsigned int end = 0; end < 2; end++) {
		struct ted_link_info info = { .local[TED_IPV4] =
						      ipv4(0x0a000000 + 2 * number + end),
					      .remote[TED_IPV4] =
						      ipv4(0x0a000000 + 2 * number + !end),
					      .igp_metric = 1 + below(bench, 100),
					      .admin_groups = below(bench, 10) == 0 };
		uint64_t unreserved = (1 + below(bench, 10)) * GIGA;

		for (size_t priority = 0; priority < TED_PRIORITIES; priority++)
			info.unreserved[priority] = unreserved;
		ted_link_set(bench->ted, ends[end], &info);
		if (ends[end] == HEAD)
			add_interface(bench, number, &info.local[TED_IPV4]);
	}
}

/* A ring, so that it is connected, and random chords. */
static void build_network(struct bench *bench)
{
	for (unsigned int node = 1; node <= bench->nodes; node++)
		ted_node_set(bench->ted, node,
			     &(struct ted_node_info){ .router_id[TED_IPV4] = router_id(node) });
	for (unsigned int number = 0; number < bench->links; number++) {
		unsigned int from = number % bench->nodes;
		unsigned int reach = number < bench->nodes ? 1 : 1 + below(bench, bench->nodes - 1);

		add_link(bench, number,
			 (unsigned int[]){ 1 + from, 1 + (from + reach) % bench->nodes });
	}
}

static void time_paths(struct bench *bench, const char *name, uint64_t bandwidth, size_t hop_limit)
{
	const struct te_constraints constraints = { .bandwidth = bandwidth, .exclude_any = 1 };
	struct te_request request = { .constraints = &constraints, .hop_limit = hop_limit };
	char reason[TUNNEL_REASON_SIZE];
	struct te_path path;
	double start = cpu_us();
	unsigned int found = 0;

	for (request.seed = 0; request.seed < QUERIES; request.seed++) {
		request.from = ted_node_by_key(bench->ted, 1 + below(bench, bench->nodes));
		request.to = ted_node_by_key(bench->ted, 1 + below(bench, bench->nodes));
		found += te_compute(bench->ted, &request, &path, reason, sizeof(reason));
	}
	printf("\"%sUs\": %.1f, \"%sFound\": %.3f, ", name, (cpu_us() - start) / QUERIES, name,
	       (double)found / QUERIES);
}

/* Runs the engine, as the daemon's event loop would, until it has nothing to do for a while. */
static void run_engine(struct bench *bench, const char *name)
{
	uint64_t until = bench->now + 200;
	double total = 0, longest = 0;
	unsigned int slices = 0;

	for (uint64_t next = bench->now; next <= until; slices++) {
		double start = cpu_us(), spent;

		rsvp_set_time(bench->rsvp, bench->now = next);
		next = rsvp_run(bench->rsvp);
		spent = cpu_us() - start;
		total += spent;
		longest = MAX(longest, spent);
	}
	if (name)
		printf("\"%sMs\": %.1f, \"longestSliceMs\": %.2f, \"slices\": %u, ", name,
		       total / 1000, longest / 1000, slices);
}

/* The tunnels wait for a destination that the change then adds to the database. */
static void time_recomputation(struct bench *bench)
{
	unsigned int tail = bench->nodes + 1;
	struct tunnel_config config;

	tunnel_config_defaults(&config);
	config.destination = router_id(tail);
	config.constraints.bandwidth = GIGA / 1000;
	for (unsigned int i = 0; i < bench->tunnels; i++) {
		snprintf(config.name, sizeof(config.name), "T%u", i);
		tunnel_apply(bench->rsvp, &config);
	}
	run_engine(bench, NULL);

	ted_node_set(bench->ted, tail,
		     &(struct ted_node_info){ .router_id[TED_IPV4] = router_id(tail) });
	add_link(bench, bench->links, (unsigned int[]){ bench->nodes / 2, tail });
	run_engine(bench, "recomputation");
	printf("\"signalled\": %zu", bench->rsvp->lsps->count[LSP_INGRESS]);
}

/* Nobody answers, so the engine asks no more of the world than this. */
static void drop_packet(void *arg, const struct rsvp_packet *packet)
{
}

static bool no_route(void *arg, const struct ipaddr *destination, struct rsvp_nexthop *via)
{
	return false;
}

static void drop_bandwidth(void *arg, ifindex_t ifindex, const uint64_t *unreserved)
{
}

static void print_warning(void *arg, enum rsvp_warning kind, const char *text)
{
	fprintf(stderr, "%s\n", text);
}

int main(int argc, char **argv)
{
	static const struct rsvp_ops ops = { .send = drop_packet,
					     .route_lookup = no_route,
					     .unreserved_publish = drop_bandwidth,
					     .warn = print_warning };
	const struct ipaddr head = router_id(HEAD);
	struct bench bench = { .now = 1 };

	if (argc == 5) {
		bench.nodes = strtoul(argv[1], NULL, 10);
		bench.links = strtoul(argv[2], NULL, 10);
		bench.tunnels = strtoul(argv[3], NULL, 10);
	}
	if (bench.nodes < 4 || bench.links < bench.nodes) {
		fprintf(stderr,
			"usage: bench-cspf NODES LINKS TUNNELS SEED (4 <= NODES <= LINKS)\n");
		return 2;
	}
	bench.rsvp = rsvp_create(&ops, NULL, strtoul(argv[4], NULL, 10), bench.now);
	bench.ted = tunnels_ted(bench.rsvp);
	rsvp_router_id_changed(bench.rsvp, RSVP_IPV4, &head);
	build_network(&bench);

	printf("{");
	time_paths(&bench, "path", 3 * GIGA, 0);
	time_paths(&bench, "hopLimit", 3 * GIGA, 5);
	time_paths(&bench, "reason", 20 * GIGA, 0);
	time_recomputation(&bench);
	printf("}\n");
	rsvp_destroy(bench.rsvp);
	return 0;
}
