// SPDX-License-Identifier: GPL-2.0-or-later
/* An amount of traffic. Bytes include the labels, but not the link's own header. */
#ifndef LIB_GLUE_TRAFFIC_H
#define LIB_GLUE_TRAFFIC_H

#include <stdint.h>

struct traffic {
	uint64_t packets;
	uint64_t bytes;
};

static inline void traffic_add(struct traffic *total, const struct traffic *more)
{
	total->packets += more->packets;
	total->bytes += more->bytes;
}

#endif
