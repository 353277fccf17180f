// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * lab-traffic: sends numbered UDP packets from one network namespace, receives them in another,
 * and reports each flow's loss and longest outage. One process does both, so there is one clock.
 *
 * The flows are read from standard input, one to a line, up to an empty line:
 *
 *     DESTINATION [SOURCE_PORT]
 *
 * It then prints "running" and sends to the flows in turn. Each further line of input makes it
 * pause, wait for the packets under way, print one line of JSON and count from zero again.
 * It ends with its input.
 *
 * A packet is missed if it has not arrived by its flow's next turn. The times at which a flow's
 * first and last missed packets were sent are on the monotonic clock, and 0 if there were none.
 */
#include <zebra.h>

#include <netinet/udp.h>
#include <poll.h>

#include "tools/probes/probe.h"

#define NS_PER_MS 1e6
#define DEFAULT_SOURCE_PORT 40000
#define RECEIVE_BUFFER (32 << 20)

/* A packet that takes longer than this counts as lost. */
#define DRAIN_NS (NS_PER_S / 2)

union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

struct flow {
	union address destination;
	uint16_t source_port;

	uint64_t sent;
	uint64_t received;
	uint64_t duplicated;

	/* The packet after the newest one received, and when that one was sent. */
	uint64_t expected;
	int64_t last_heard;
	int64_t longest_outage;

	int64_t last_sent;
	int64_t first_missed;
	int64_t last_missed;
};

struct probe {
	uint32_t round;
	uint32_t flow;
	uint64_t number;
	int64_t sent_at;
};

struct traffic {
	union address source;
	int sender;
	int receiver;
	uint16_t port;

	struct flow *flows;
	size_t flow_count;
	size_t next_flow;
	uint32_t round;
};

static union address parse_address(const char *text)
{
	union address address = {};

	if (inet_pton(AF_INET, text, &address.v4.sin_addr) == 1)
		address.any.sa_family = AF_INET;
	else if (inet_pton(AF_INET6, text, &address.v6.sin6_addr) == 1)
		address.any.sa_family = AF_INET6;
	else
		errx(EXIT_FAILURE, "'%s' is not an IP address", text);
	return address;
}

static int socket_in(const char *namespace_path, int family, int type)
{
	int fd;

	enter_namespace(namespace_path);
	fd = socket(family, type | SOCK_NONBLOCK, IPPROTO_UDP);
	if (fd < 0)
		err(EXIT_FAILURE, "cannot open a socket in %s", namespace_path);
	return fd;
}

/* The sender is raw so that each flow can have its own source port. */
static void open_sockets(struct traffic *traffic, const char *from, const char *to)
{
	int family = traffic->source.any.sa_family;
	int checksum_offset = offsetof(struct udphdr, uh_sum);
	union address any = { .any.sa_family = family };
	socklen_t length = sizeof(any);
	int buffer = RECEIVE_BUFFER;

	traffic->sender = socket_in(from, family, SOCK_RAW);
	if (bind(traffic->sender, &traffic->source.any, sizeof(traffic->source)))
		err(EXIT_FAILURE, "cannot send from the source address");
	if (family == AF_INET6 && setsockopt(traffic->sender, IPPROTO_IPV6, IPV6_CHECKSUM,
					     &checksum_offset, sizeof(checksum_offset)))
		err(EXIT_FAILURE, "cannot ask for checksums");

	traffic->receiver = socket_in(to, family, SOCK_DGRAM);
	if (setsockopt(traffic->receiver, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof(buffer)) ||
	    bind(traffic->receiver, &any.any, sizeof(any)) ||
	    getsockname(traffic->receiver, &any.any, &length))
		err(EXIT_FAILURE, "cannot listen in %s", to);
	traffic->port = family == AF_INET ? any.v4.sin_port : any.v6.sin6_port;
}

static void read_flows(struct traffic *traffic)
{
	char line[128];

	while (fgets(line, sizeof(line), stdin)) {
		const char *destination = strtok(line, " \r\n");
		const char *port = strtok(NULL, " \r\n");

		if (!destination)
			break;
		traffic->flows =
			reallocarray(traffic->flows, traffic->flow_count + 1, sizeof(struct flow));
		if (!traffic->flows)
			err(EXIT_FAILURE, "too many flows");
		traffic->flows[traffic->flow_count++] = (struct flow){
			.destination = parse_address(destination),
			.source_port = port ? parse_number(port, UINT16_MAX) : DEFAULT_SOURCE_PORT,
		};
	}
	if (!traffic->flow_count)
		errx(EXIT_FAILURE, "no flows on standard input");
}

/* A packet that the kernel refuses, for want of a route say, is lost like any other. */
static void send_next(struct traffic *traffic, int64_t now)
{
	struct flow *flow = &traffic->flows[traffic->next_flow];
	struct {
		struct udphdr udp;
		struct probe probe;
	} packet = {
		.udp.uh_sport = htons(flow->source_port),
		.udp.uh_dport = traffic->port,
		.udp.uh_ulen = htons(sizeof(packet)),
		.probe = { traffic->round, traffic->next_flow, flow->sent, now },
	};

	if (flow->expected < flow->sent) {
		flow->first_missed = flow->first_missed ?: flow->last_sent;
		flow->last_missed = flow->last_sent;
	}
	flow->last_sent = now;
	if (!flow->sent++)
		flow->last_heard = now;
	sendto(traffic->sender, &packet, sizeof(packet), 0, &flow->destination.any,
	       sizeof(flow->destination));
	traffic->next_flow = (traffic->next_flow + 1) % traffic->flow_count;
}

/* An outage lasts from the last packet that got through to the next one that does. */
static void note_outage(struct flow *flow, int64_t until)
{
	if (until - flow->last_heard > flow->longest_outage)
		flow->longest_outage = until - flow->last_heard;
}

static void receive_all(struct traffic *traffic)
{
	struct probe probe;

	while (recv(traffic->receiver, &probe, sizeof(probe), 0) == sizeof(probe)) {
		struct flow *flow;

		if (probe.round != traffic->round || probe.flow >= traffic->flow_count)
			continue;
		flow = &traffic->flows[probe.flow];
		if (probe.number + 1 == flow->expected) {
			flow->duplicated++;
			continue;
		}
		flow->received++;
		if (probe.number < flow->expected)
			continue;
		if (probe.number > flow->expected)
			note_outage(flow, probe.sent_at);
		flow->expected = probe.number + 1;
		flow->last_heard = probe.sent_at;
	}
}

static bool all_arrived(const struct traffic *traffic)
{
	for (size_t i = 0; i < traffic->flow_count; i++)
		if (traffic->flows[i].expected < traffic->flows[i].sent)
			return false;
	return true;
}

static void report(struct traffic *traffic)
{
	struct pollfd arrival = { .fd = traffic->receiver, .events = POLLIN };
	int64_t end = clock_ns(CLOCK_MONOTONIC);

	for (receive_all(traffic);
	     !all_arrived(traffic) && clock_ns(CLOCK_MONOTONIC) < end + DRAIN_NS;
	     receive_all(traffic))
		poll(&arrival, 1, 10);

	for (size_t i = 0; i < traffic->flow_count; i++) {
		struct flow *flow = &traffic->flows[i];
		bool flowing = flow->sent && flow->expected == flow->sent;

		if (flow->sent && !flowing)
			note_outage(flow, end);
		printf("%c{\"sent\":%" PRIu64 ",\"received\":%" PRIu64 ",\"duplicated\":%" PRIu64
		       ",\"outageMs\":%.3f,\"flowing\":%s"
		       ",\"firstMissedMs\":%.3f,\"lastMissedMs\":%.3f}",
		       i ? ',' : '[', flow->sent, flow->received, flow->duplicated,
		       (double)flow->longest_outage / NS_PER_MS, flowing ? "true" : "false",
		       (double)flow->first_missed / NS_PER_MS,
		       (double)flow->last_missed / NS_PER_MS);
		*flow = (struct flow){ .destination = flow->destination,
				       .source_port = flow->source_port };
	}
	puts("]");
	traffic->round++;
}

static void run(struct traffic *traffic, int64_t interval)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	int64_t due = clock_ns(CLOCK_MONOTONIC);
	char line[16];

	for (;;) {
		int64_t now = clock_ns(CLOCK_MONOTONIC);
		struct timespec wait = {};

		if (now >= due) {
			send_next(traffic, now);
			/* Time lost to a slow machine is not made up with a burst. */
			due = now > due + interval ? now : due + interval;
		} else {
			wait = (struct timespec){ (due - now) / NS_PER_S, (due - now) % NS_PER_S };
		}
		receive_all(traffic);
		if (ppoll(&input, 1, &wait, NULL) <= 0)
			continue;
		if (!fgets(line, sizeof(line), stdin))
			return;
		report(traffic);
	}
}

int main(int argc, char **argv)
{
	struct traffic traffic = {};
	int64_t interval;

	if (argc != 5)
		errx(EXIT_FAILURE,
		     "usage: lab-traffic FROM_NETNS_FILE TO_NETNS_FILE SOURCE PACKETS_PER_SECOND");
	traffic.source = parse_address(argv[3]);
	interval = NS_PER_S / parse_number(argv[4], NS_PER_S);
	setlinebuf(stdout);

	read_flows(&traffic);
	open_sockets(&traffic, argv[1], argv[2]);
	puts("running");
	run(&traffic, interval);
	free(traffic.flows);
	return EXIT_SUCCESS;
}
