// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * rsvpd/io on real sockets. Two network namespaces that only this process holds, `near` and
 * `far`, are joined by a veth pair. Neither has a route to the tail unless a test adds one.
 */
#include <zebra.h>

#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sched.h>
#include <setjmp.h>
#include <sys/wait.h>

#include <cmocka.h>

#include "rsvpd/io/io.h"
#include "rsvpd/io/reassembly.h"

#define PATH 1
#define RESV 2
#define HELLO 20
#define PATIENCE_MS 20000

struct addresses {
	const char *near, *far, *tail;
};

static const struct addresses ipv4 = { "10.0.0.1", "10.0.0.2", "192.0.2.9" };
static const struct addresses ipv6 = { "fd00::1", "fd00::2", "2001:db8::9" };

struct node {
	int netns;
	int ifindex;
	struct io *io;

	unsigned int received;
	unsigned int received_before_hello;
	struct datagram last;
	uint8_t last_payload[DATAGRAM_PAYLOAD_MAX];
	int send_error;
};

static struct event_loop *loop;
static struct node near, far;
static uint8_t payload[DATAGRAM_PAYLOAD_MAX];

static void on_receive(void *arg, int ifindex, const struct datagram *message)
{
	struct node *node = arg;

	assert_int_equal(ifindex, node->ifindex);
	if (message->payload[1] == HELLO)
		node->received_before_hello = node->received;
	node->received++;
	node->last = *message;
	node->last.payload = memcpy(node->last_payload, message->payload, message->length);
}

static void on_received(void *arg)
{
}

static void on_send_failed(void *arg, const struct ipaddr *destination, int error)
{
	((struct node *)arg)->send_error = error;
}

static void on_overflowed(void *arg, uint32_t packets)
{
	fail_msg("%u packets overflowed a socket", packets);
}

static const struct io_callbacks callbacks = { on_receive, on_received, on_send_failed,
					       on_overflowed };

static void enter(const struct node *node)
{
	assert_return_code(setns(node->netns, CLONE_NEWNET), errno);
}

static void shell(const struct node *node, const char *command)
{
	int status;
	pid_t child;

	enter(node);
	child = fork();
	if (!child) {
		execl("/bin/sh", "sh", "-ec", command, NULL);
		_exit(127);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
}

static void node_create(struct node *node)
{
	*node = (struct node){};
	assert_return_code(unshare(CLONE_NEWNET), errno);
	node->netns = open("/proc/thread-self/ns/net", O_RDONLY);
	node->io = io_open(loop, NULL, &callbacks, node);
	assert_non_null(node->io);
	/* Router Alerts are read only while some interface has RSVP. */
	assert_true(io_intercept(node->io, (int)if_nametoindex("lo"), true));
}

static int set_up(void **state)
{
	char command[256];

	node_create(&near);
	node_create(&far);
	snprintf(command, sizeof(command),
		 "ip link add eth0 address 02:00:00:00:00:02 type veth"
		 " peer name eth0 address 02:00:00:00:00:01 netns /proc/self/fd/%d",
		 near.netns);
	shell(&far, command);
	shell(&far, "ip address add 10.0.0.2/24 dev eth0; ip address add fd00::2/64 dev eth0 nodad;"
		    "ip link set eth0 up");
	far.ifindex = (int)if_nametoindex("eth0");
	shell(&near,
	      "ip address add 10.0.0.1/24 dev eth0; ip address add fd00::1/64 dev eth0 nodad;"
	      "ip link set eth0 up;"
	      "ip neighbor add 10.0.0.2 lladdr 02:00:00:00:00:02 dev eth0;"
	      "ip neighbor add fd00::2 lladdr 02:00:00:00:00:02 dev eth0");
	near.ifindex = (int)if_nametoindex("eth0");

	/* IPv6 takes packets only once the kernel has handled the carrier. */
	shell(&far, "until ip -6 route show table local | grep -q ^multicast; do sleep 0.05; done");
	return 0;
}

static int tear_down(void **state)
{
	io_close(&near.io);
	io_close(&far.io);
	close(near.netns);
	close(far.netns);
	return 0;
}

static void on_deadline(struct event *event)
{
}

static void run_until(const struct node *node, unsigned int received, long limit_ms)
{
	struct event *deadline = NULL;
	struct event event;

	event_add_timer_msec(loop, on_deadline, NULL, limit_ms, &deadline);
	while (deadline && node->received < received && event_fetch(loop, &event))
		event_call(&event);
	event_cancel(&deadline);
}

/* Lingers a little, so that a duplicate shows. */
static void expect_received(const struct node *node, unsigned int count)
{
	io_flush(near.io);
	run_until(node, count, PATIENCE_MS);
	run_until(node, count + 1, 20);
	assert_int_equal(node->received, count);
}

static struct datagram message_to(const struct addresses *addresses, const char *destination,
				  uint8_t type, size_t length)
{
	struct datagram message = {
		.ttl = 63, .router_alert = type == PATH, .payload = payload, .length = length
	};

	for (size_t i = 0; i < length; i++)
		payload[i] = i * 7 + i / 256;
	payload[1] = type;
	str2ipaddr(addresses->near, &message.source);
	str2ipaddr(destination, &message.destination);
	return message;
}

static struct io_route via_far(const struct addresses *addresses)
{
	struct io_route route = { .ifindex = near.ifindex };

	str2ipaddr(addresses->far, &route.next_hop);
	return route;
}

static void expect_arrives_once(const struct datagram *sent, const struct io_route *route)
{
	enter(&near);
	io_send(near.io, sent, route);
	expect_received(&far, far.received + 1);
	assert_true(ipaddr_is_same(&far.last.source, &sent->source));
	assert_true(ipaddr_is_same(&far.last.destination, &sent->destination));
	assert_int_equal(far.last.ttl, sent->ttl);
	assert_int_equal(far.last.router_alert, sent->router_alert);
	assert_int_equal(far.last.length, sent->length);
	assert_memory_equal(far.last.payload, sent->payload, sent->length);
}

static void path_arrives_with_no_route_to_its_tail(void **state)
{
	const struct addresses *addresses = *state;
	struct datagram path = message_to(addresses, addresses->tail, PATH, 200);
	struct io_route route = via_far(addresses);

	expect_arrives_once(&path, &route);
}

static void every_kind_of_message_to_the_router_arrives_once(void **state)
{
	const struct addresses *addresses = *state;
	static const uint8_t types[] = { PATH, RESV, HELLO };

	for (size_t i = 0; i < array_size(types) * 2; i++) {
		struct datagram message = message_to(addresses, addresses->far, types[i / 2], 100);

		message.router_alert = i % 2;
		expect_arrives_once(&message, &(struct io_route){});
	}
}

static void intercepted_path_is_not_forwarded_as_well(void **state)
{
	const struct addresses *addresses = *state;
	struct datagram path = message_to(addresses, addresses->tail, PATH, 200);
	struct io_route route = via_far(addresses);

	/* What `far` forwards comes back to `near`. */
	shell(&far, "echo 1 >/proc/sys/net/ipv4/conf/eth0/forwarding;"
		    "echo 1 >/proc/sys/net/ipv6/conf/all/forwarding;"
		    "ip neighbor replace fd00::1 lladdr 02:00:00:00:00:01 dev eth0;"
		    "ip route add default via 10.0.0.1; ip route add default via fd00::1");
	assert_true(io_intercept(far.io, far.ifindex, true));
	expect_arrives_once(&path, &route);
	assert_int_equal(near.received, 0);

	assert_true(io_intercept(far.io, far.ifindex, false));
	expect_arrives_once(&path, &route);
	expect_received(&near, 1);
}

static void path_ignores_the_route_to_its_tail(void **state)
{
	const struct addresses *addresses = *state;
	struct datagram path = message_to(addresses, addresses->tail, PATH, 200);
	struct io_route route = via_far(addresses);

	shell(&near, "ip link add other up type veth peer name other-end; ip link set other-end up;"
		     "for address in 192.0.2.9 2001:db8::9 10.0.0.2 fd00::2; do"
		     " ip route add $address dev other; done");
	expect_arrives_once(&path, &route);
}

static void next_hop_may_be_of_the_other_family(void **state)
{
	const struct addresses *addresses = *state;
	struct datagram path = message_to(addresses, addresses->tail, PATH, 200);
	struct io_route route = via_far(addresses == &ipv4 ? &ipv6 : &ipv4);

	expect_arrives_once(&path, &route);
}

static void message_larger_than_the_mtu_arrives_whole(void **state)
{
	const struct addresses *addresses = *state;
	struct io_route route = via_far(addresses);
	struct datagram message = message_to(addresses, addresses->tail, PATH, 60000);

	expect_arrives_once(&message, &route);
	message = message_to(addresses, addresses->far, RESV, 4000);
	expect_arrives_once(&message, &route);
}

static void message_larger_than_ip_allows_is_refused(void **state)
{
	const struct addresses *addresses = *state;
	struct datagram path = message_to(addresses, addresses->tail, PATH, DATAGRAM_PAYLOAD_MAX);
	struct io_route route = via_far(addresses);

	io_send(near.io, &path, &route);
	assert_int_equal(near.send_error, EMSGSIZE);
}

static void hello_overtakes_a_burst_that_loses_nothing(void **state)
{
	const unsigned int burst = 4000;
	const struct addresses *addresses = *state;
	struct io_route route = via_far(addresses);
	struct datagram message = message_to(addresses, addresses->tail, PATH, 200);

	for (unsigned int i = 0; i < burst; i++)
		io_send(near.io, &message, &route);
	message = message_to(addresses, addresses->far, HELLO, 32);
	io_send(near.io, &message, &route);
	io_flush(near.io);

	io_receive_urgent(far.io);
	expect_received(&far, burst + 1);
	assert_int_equal(far.received_before_hello, 0);
}

static void full_device_queue_loses_nothing(void **state)
{
	const unsigned int burst = 300;
	const struct addresses *addresses = *state;
	struct io_route route = via_far(addresses);
	struct datagram path = message_to(addresses, addresses->tail, PATH, 200);

	shell(&near, "tc qdisc add dev eth0 root tbf rate 5mbit burst 2k limit 4k");
	for (unsigned int i = 0; i < burst; i++)
		io_send(near.io, &path, &route);
	expect_received(&far, burst);
}

static void labelled_message_leaves_under_its_stack(void **state)
{
	static const mpls_label_t labels[] = { 1000, MPLS_LABEL_IMPLICIT_NULL, 17 };
	static const uint8_t stack[] = { 0x00, 0x3e, 0x8c, 0xff, 0x00, 0x01, 0x1d, 0xff };
	const struct addresses *addresses = *state;
	struct datagram seen, path = message_to(addresses, addresses->tail, PATH, 200);
	struct timeval patience = { .tv_sec = PATIENCE_MS / 1000 };
	struct io_route route = via_far(addresses);
	uint8_t frame[512];
	ssize_t length;
	int tap;

	enter(&far);
	tap = socket(AF_PACKET, SOCK_DGRAM, htons(ETH_P_MPLS_UC));
	setsockopt(tap, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	enter(&near);
	route.labels = labels;
	route.label_count = array_size(labels);
	io_send(near.io, &path, &route);
	io_flush(near.io);

	length = recv(tap, frame, sizeof(frame), 0);
	close(tap);
	assert_in_range(length, sizeof(stack), sizeof(frame));
	assert_memory_equal(frame, stack, sizeof(stack));
	assert_true(datagram_parse(frame + sizeof(stack), length - sizeof(stack), &seen));
	assert_true(ipaddr_is_same(&seen.destination, &path.destination));
	assert_int_equal(seen.length, path.length);
}

static bool add_fragment(struct reassembly *reassembly, uint32_t id, uint16_t offset, size_t length,
			 bool more, time_t now)
{
	struct datagram fragment = message_to(&ipv4, ipv4.tail, PATH, length);

	fragment.id = id;
	fragment.offset = offset;
	fragment.more_fragments = more;
	return reassembly_add(reassembly, 1, now, &fragment);
}

static void fragments_join_in_any_order_but_not_overlapping_or_late(void **state)
{
	struct reassembly reassembly = {};

	assert_false(add_fragment(&reassembly, 1, 16, 4, false, 0));
	assert_false(add_fragment(&reassembly, 1, 0, 8, true, 0));
	assert_true(add_fragment(&reassembly, 1, 8, 8, true, 0));

	assert_false(add_fragment(&reassembly, 2, 0, 16, true, 0));
	assert_false(add_fragment(&reassembly, 2, 8, 8, true, 0));
	assert_false(add_fragment(&reassembly, 2, 16, 8, false, 0));

	assert_false(add_fragment(&reassembly, 3, 0, 8, true, 0));
	assert_false(add_fragment(&reassembly, 3, 8, 8, false, REASSEMBLY_TIMEOUT_S + 1));

	assert_false(add_fragment(&reassembly, 4, 65528, 16, false, 0));
	reassembly_clear(&reassembly);
}

static void unfinished_messages_displace_the_oldest(void **state)
{
	struct reassembly reassembly = {};

	for (uint32_t id = 0; id <= REASSEMBLY_SLOTS; id++)
		assert_false(add_fragment(&reassembly, id, 0, 8, true, 0));
	assert_true(add_fragment(&reassembly, 1, 8, 8, false, 0));
	assert_false(add_fragment(&reassembly, 0, 8, 8, false, 0));
	reassembly_clear(&reassembly);
}

static void truncated_packet_is_refused(void **state)
{
	const struct addresses *addresses = *state;
	struct datagram seen, path = message_to(addresses, addresses->tail, PATH, 8);
	uint8_t packet[DATAGRAM_HEADER_MAX + 8] = {};
	size_t length;

	path.more_fragments = true;
	length = datagram_write_header(&path, packet) + path.length;
	assert_true(datagram_parse(packet, length, &seen));
	while (length--)
		assert_false(datagram_parse(packet, length, &seen));
}

/* clang-format off */
#define BOTH_FAMILIES(test, setup, teardown)                                                       \
	{ #test "_ipv4", test, setup, teardown, (void *)&ipv4 },                                   \
	{ #test "_ipv6", test, setup, teardown, (void *)&ipv6 }
#define ON_A_LINK(test) BOTH_FAMILIES(test, set_up, tear_down)
/* clang-format on */

int main(void)
{
	const struct CMUnitTest without_sockets[] = {
		cmocka_unit_test(fragments_join_in_any_order_but_not_overlapping_or_late),
		cmocka_unit_test(unfinished_messages_displace_the_oldest),
		BOTH_FAMILIES(truncated_packet_is_refused, NULL, NULL),
	};
	const struct CMUnitTest on_a_link[] = {
		ON_A_LINK(path_arrives_with_no_route_to_its_tail),
		ON_A_LINK(every_kind_of_message_to_the_router_arrives_once),
		ON_A_LINK(intercepted_path_is_not_forwarded_as_well),
		ON_A_LINK(path_ignores_the_route_to_its_tail),
		ON_A_LINK(next_hop_may_be_of_the_other_family),
		ON_A_LINK(message_larger_than_the_mtu_arrives_whole),
		ON_A_LINK(message_larger_than_ip_allows_is_refused),
		ON_A_LINK(hello_overtakes_a_burst_that_loses_nothing),
		ON_A_LINK(full_device_queue_loses_nothing),
		ON_A_LINK(labelled_message_leaves_under_its_stack),
	};
	int failed = cmocka_run_group_tests(without_sockets, NULL, NULL);

	if (unshare(CLONE_NEWNET)) {
		puts("SKIP: the socket tests need the right to create network namespaces");
		return failed ? EXIT_FAILURE : 77;
	}
	loop = event_master_create(NULL);
	failed += cmocka_run_group_tests(on_a_link, NULL, NULL);
	event_master_free(loop);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
