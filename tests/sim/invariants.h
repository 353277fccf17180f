// SPDX-License-Identifier: GPL-2.0-or-later
/* What must hold in any network that has come to rest. */
#ifndef TESTS_SIM_INVARIANTS_H
#define TESTS_SIM_INVARIANTS_H

#include "tests/sim/sim.h"

/*
 * The first of these that does not hold, in words, or "":
 *  - no state, label, route or bandwidth is without a live LSP;
 *  - each tunnel that can be up is up;
 *  - the label tables take each LSP to its tail, and so does each backup next hop;
 *  - a packet leaves each router with the label that the next one gave.
 *
 * RFC 9705 has no event that ends a merge point's wait when the PathTear was lost with the link.
 * Two routers of ours settle that by asking, but a strict one does not. So once `tears_may_be_lost`
 * is set, state that waits at or for a strict router counts as live.
 */
const char *sim_violation(struct sim *sim);

#define assert_at_rest(sim) assert_string_equal(sim_violation(sim), "")

/* The router that an LSP's neighbour is, and the same LSP there; NULL if there is none. */
struct sim_router *sim_next_router(struct sim *sim, const struct lsp_nhop *nhop);
const struct lsp *sim_same_lsp(const struct sim_router *router, const struct lsp *lsp);

#endif
