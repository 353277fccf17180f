// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A fixed number of slots bounds the memory that unfinished messages can hold. Fragments that
 * overlap discard their message, as RFC 8200 4.5 asks; RSVP sends it again.
 */
#include <zebra.h>

#include "lib/memory.h"

#include "rsvpd/io/io.h"
#include "rsvpd/io/reassembly.h"

DEFINE_MTYPE_STATIC(RSVP_IO, PARTIAL_MESSAGE, "RSVP message in reassembly");

#define BLOCK 8

struct partial_message {
	struct datagram first;
	int ifindex;
	time_t started;
	uint64_t arrival;

	size_t received;
	size_t furthest;
	bool has_last;
	bool has_block[DATAGRAM_PAYLOAD_MAX / BLOCK + 1];
	uint8_t payload[DATAGRAM_PAYLOAD_MAX];
};

static bool belongs_to(const struct partial_message *partial, int ifindex,
		       const struct datagram *fragment)
{
	return partial->ifindex == ifindex && partial->first.id == fragment->id &&
	       ipaddr_is_same(&partial->first.source, &fragment->source) &&
	       ipaddr_is_same(&partial->first.destination, &fragment->destination);
}

static struct partial_message **slot_for(struct reassembly *reassembly, int ifindex, time_t now,
					 const struct datagram *fragment)
{
	struct partial_message **victim = reassembly->slots;

	for (size_t i = 0; i < REASSEMBLY_SLOTS; i++) {
		struct partial_message **slot = &reassembly->slots[i];

		if (*slot && now - (*slot)->started > REASSEMBLY_TIMEOUT_S)
			XFREE(MTYPE_PARTIAL_MESSAGE, *slot);
		if (*slot && belongs_to(*slot, ifindex, fragment))
			return slot;
		if (*victim && (!*slot || (*slot)->arrival < (*victim)->arrival))
			victim = slot;
	}

	XFREE(MTYPE_PARTIAL_MESSAGE, *victim);
	*victim = XCALLOC(MTYPE_PARTIAL_MESSAGE, sizeof(**victim));
	(*victim)->first = *fragment;
	(*victim)->ifindex = ifindex;
	(*victim)->started = now;
	(*victim)->arrival = reassembly->arrivals++;
	return victim;
}

/* Returns false if the fragment contradicts those before it. */
static bool store(struct partial_message *partial, const struct datagram *fragment)
{
	size_t end = fragment->offset + fragment->length;

	if (partial->has_last && end > partial->furthest)
		return false;
	if (!fragment->more_fragments && end < partial->furthest)
		return false;

	for (size_t block = fragment->offset / BLOCK; block * BLOCK < end; block++) {
		if (partial->has_block[block])
			return false;
		partial->has_block[block] = true;
	}
	memcpy(partial->payload + fragment->offset, fragment->payload, fragment->length);
	partial->received += fragment->length;
	partial->furthest = MAX(partial->furthest, end);
	partial->has_last |= !fragment->more_fragments;
	return true;
}

bool reassembly_add(struct reassembly *reassembly, int ifindex, time_t now,
		    struct datagram *datagram)
{
	struct partial_message **slot;

	XFREE(MTYPE_PARTIAL_MESSAGE, reassembly->completed);
	if (!datagram->length || datagram->offset + datagram->length > DATAGRAM_PAYLOAD_MAX ||
	    (datagram->more_fragments && datagram->length % BLOCK))
		return false;

	slot = slot_for(reassembly, ifindex, now, datagram);
	if (!store(*slot, datagram)) {
		XFREE(MTYPE_PARTIAL_MESSAGE, *slot);
		return false;
	}
	if (!(*slot)->has_last || (*slot)->received != (*slot)->furthest)
		return false;

	reassembly->completed = *slot;
	*slot = NULL;
	datagram->offset = 0;
	datagram->more_fragments = false;
	datagram->payload = reassembly->completed->payload;
	datagram->length = reassembly->completed->received;
	return true;
}

void reassembly_clear(struct reassembly *reassembly)
{
	for (size_t i = 0; i < REASSEMBLY_SLOTS; i++)
		XFREE(MTYPE_PARTIAL_MESSAGE, reassembly->slots[i]);
	XFREE(MTYPE_PARTIAL_MESSAGE, reassembly->completed);
}
