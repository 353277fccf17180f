// SPDX-License-Identifier: GPL-2.0-or-later
/* Small services that every layer of the engine uses. */

#include <zebra.h>

#include "lib/jhash.h"

#include "rsvpd/core/rsvp.h"

DEFINE_MGROUP(RSVPD, "rsvpd");

/* A 64-bit linear congruential generator, of which only the good upper half is used. */
uint32_t rsvp_random(struct rsvp *rsvp)
{
	rsvp->random_state = rsvp->random_state * 6364136223846793005ULL + 1442695040888963407ULL;
	return rsvp->random_state >> 32;
}

uint64_t rsvp_jitter(struct rsvp *rsvp, uint32_t ms)
{
	return ms / 2 + (((uint64_t)ms * rsvp_random(rsvp)) >> 32);
}

uint32_t rsvp_address_hash(const struct ipaddr *addr, uint32_t seed)
{
	if (IS_IPADDR_V6(addr))
		return jhash2(addr->ipaddr_v6.s6_addr32, 4, seed);
	return jhash_1word(IS_IPADDR_V4(addr) ? addr->ipaddr_v4.s_addr : 0, seed);
}
