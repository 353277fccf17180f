// SPDX-License-Identifier: GPL-2.0-or-later
/* Reassembly of fragments taken from the link, which the kernel has not seen yet. */
#ifndef RSVPD_IO_REASSEMBLY_H
#define RSVPD_IO_REASSEMBLY_H

#include "rsvpd/io/datagram.h"

/* Messages under reassembly at once. One more displaces the oldest. */
#define REASSEMBLY_SLOTS 32
#define REASSEMBLY_TIMEOUT_S 5

struct reassembly {
	struct partial_message *slots[REASSEMBLY_SLOTS];
	struct partial_message *completed;
	uint64_t arrivals;
};

/*
 * Returns true if the fragment completes a message, and then makes `datagram` that message.
 * Its payload lasts until the next call.
 */
bool reassembly_add(struct reassembly *reassembly, int ifindex, time_t now,
		    struct datagram *datagram);

void reassembly_clear(struct reassembly *reassembly);

#endif
