// SPDX-License-Identifier: GPL-2.0-or-later
/* Key chains for simulated routers. */
#include <zebra.h>

#include "rsvpd/neighbor/auth.h"
#include "tests/sim/keys.h"

#define START_SECOND 1700000000
#define ROLLOVER_SECOND (START_SECOND + 2000) /* the simulator starts at 1000 s */

/* Every chain has its own name for a secret, and two keys that overlap by 20 s. */
static void each_key(void *context, const char *chain,
		     void (*visit)(const struct rsvp_key *key, void *arg), void *arg)
{
	struct rsvp_bytes secret = RSVP_BYTES(chain, strlen(chain));
	const struct rsvp_key keys[] = {
		{ 1,
		  RSVP_AUTH_HMAC_SHA1,
		  secret,
		  { 0, ROLLOVER_SECOND },
		  { 0, ROLLOVER_SECOND + 10 } },
		{ 2,
		  RSVP_AUTH_HMAC_SHA512,
		  secret,
		  { ROLLOVER_SECOND, INT64_MAX },
		  { ROLLOVER_SECOND - 10, INT64_MAX } },
	};

	for (size_t i = 0; i < array_size(keys); i++)
		visit(&keys[i], arg);
}

static uint64_t wall_clock_us(void *context)
{
	const struct sim *sim = context;

	return (SECONDS(START_SECOND) + sim->now) * 1000;
}

void sim_secure(struct sim *sim, const char *router, bool challenge)
{
	struct rsvp_auth *auth = sim_rsvp(sim, router)->auth;
	const char *other;

	rsvp_auth_set_key_source(auth, &(struct rsvp_key_source){ each_key, wall_clock_us, sim });
	rsvp_auth_set_challenge(auth, challenge);
	rsvp_auth_set_global_chain(auth, "nodes");
	sim_each_router (sim, other) {
		char ifname[IFNAMSIZ];

		snprintf(ifname, sizeof(ifname), "to%s", other);
		rsvp_auth_set_interface_chain(auth, ifname, "links");
	}
}
