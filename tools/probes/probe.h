// SPDX-License-Identifier: GPL-2.0-or-later
/* What the lab's measuring programs share. A fault ends the program with a message. */
#ifndef TOOLS_PROBES_PROBE_H
#define TOOLS_PROBES_PROBE_H

#include <err.h>
#include <fcntl.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_S 1000000000LL

static inline int64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline long parse_number(const char *text, long max)
{
	char *end;
	long number = strtol(text, &end, 10);

	if (*end || number < 1 || number > max)
		errx(EXIT_FAILURE, "'%s' is not a number from 1 to %ld", text, max);
	return number;
}

/* A socket stays in the namespace where it was opened, so one process can hold both ends. */
static inline void enter_namespace(const char *path)
{
	int netns = open(path, O_RDONLY | O_CLOEXEC);

	if (netns < 0 || setns(netns, CLONE_NEWNET))
		err(EXIT_FAILURE, "cannot enter %s", path);
	close(netns);
}

#endif
