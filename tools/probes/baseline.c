// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * bench-baseline: the CPU time of one send and one receive of a 200-byte packet of protocol 46
 * over a link, with no protocol work. Prints it in microseconds.
 */
#include <zebra.h>

#include "tools/probes/probe.h"

#define PACKET_SIZE 200
#define PACKETS 100000

static int raw_socket_in(const char *namespace_path)
{
	struct timeval patience = { .tv_sec = 10 };
	int fd;

	enter_namespace(namespace_path);
	fd = socket(AF_INET, SOCK_RAW, IPPROTO_RSVP);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)))
		err(EXIT_FAILURE, "cannot open a raw socket in %s", namespace_path);
	return fd;
}

int main(int argc, char **argv)
{
	struct sockaddr_in to = { .sin_family = AF_INET };
	uint8_t sent[PACKET_SIZE] = {}, received[2 * PACKET_SIZE];
	int sender, receiver;
	int64_t start;

	if (argc != 4 || inet_pton(AF_INET, argv[3], &to.sin_addr) != 1)
		errx(EXIT_FAILURE,
		     "usage: bench-baseline FROM_NETNS_FILE TO_NETNS_FILE TO_ADDRESS");
	sender = raw_socket_in(argv[1]);
	receiver = raw_socket_in(argv[2]);

	start = clock_ns(CLOCK_PROCESS_CPUTIME_ID);
	for (int i = 0; i < PACKETS; i++)
		if (sendto(sender, sent, sizeof(sent), 0, (struct sockaddr *)&to, sizeof(to)) < 0 ||
		    recv(receiver, received, sizeof(received), 0) < 0)
			err(EXIT_FAILURE, "packet %d did not arrive", i);
	printf("%.3f\n", (double)(clock_ns(CLOCK_PROCESS_CPUTIME_ID) - start) / PACKETS / 1000);
	return EXIT_SUCCESS;
}
