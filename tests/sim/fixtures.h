// SPDX-License-Identifier: GPL-2.0-or-later
/* Networks that many tests start from, and ways to look into their messages. */
#ifndef TESTS_SIM_FIXTURES_H
#define TESTS_SIM_FIXTURES_H

#include "rsvpd/lsp/routers.h"
#include "rsvpd/neighbor/status.h"
#include "rsvpd/protect/status.h"
#include "rsvpd/wire/association.h"
#include "rsvpd/wire/refresh.h"
#include "tests/sim/invariants.h"

/* RFC 8370 appendix A */
#define SHORT_REFRESH SECONDS(30)
#define LONG_REFRESH MINUTES(20)
#define HELLO_INTERVAL SECONDS(9)
#define HELLO_TIMEOUT (HELLO_INTERVAL * 7 / 2)
/* When a merge point that waits for a backup asks its PLR about it. */
#define FIRST_PROBE MINUTES(2)

/* For the queries of sim.h: the messages of tunnel T between two routers. */
#define PATH_OF_T(a, b) .from = (a), .to = (b), .type = RSVP_MSG_PATH, .tunnel = "T"
#define RESV_OF_T(a, b) .from = (a), .to = (b), .type = RSVP_MSG_RESV, .tunnel = "T"

/* Runs until all is set up and acknowledged, and marks the trace. */
void settle(struct sim *sim);
/* A-B-C with the unprotected tunnel T from A to C. Not yet run. */
void line_of_three(struct sim *sim);
/*
 * RFC 9705 figure 1, not yet run. T goes A B C D and asks for node protection. The only bypasses
 * are AEC (A E C), BFD (B F D) and CBFD (C B F D).
 */
void figure_1(struct sim *sim);
/* A-B-C-D, not yet run. T asks for link protection, and the only bypass is BEC (B E C). */
void link_protected_line(struct sim *sim);
/* Nothing that a PLR sends to set up its backups gets through. */
void withhold_backup_signalling(struct sim *sim, const char *plr);
/* As a PLR it waits a quarter of an hour for its merge point to answer. */
void make_patient(struct sim *sim, const char *plr);
/* Tunnels named by `prefix` and a number from 0. */
void add_tunnels(struct sim *sim, const char *prefix, size_t count, const char *path,
		 enum tunnel_protection protection);
void without_automatic_bypasses(struct sim *sim);

/* These fail the test if the router lacks the LSP or the neighbour. */
struct protection_status protection_at(struct sim *sim, const char *router, const char *tunnel);
struct rsvp_neighbor_status neighbor_status(struct sim *sim, const char *router,
					    const char *toward);

/* The R of the last Path or Resv of T that went from one router to the other. */
uint32_t path_refresh(struct sim *sim, const char *from, const char *to);
uint32_t resv_refresh(struct sim *sim, const char *from, const char *to);
/* The PathTears of T between two routers, in order: "normal", "conditional", "remote" or "backup". */
const char *tears(struct sim *sim, const char *from, const char *to);

/* The B-SFRR-Ready object of that PLR in a message. `ready` may be NULL. */
bool find_ready(struct sim *sim, const struct sim_message *message, const char *plr,
		struct rsvp_bsfrr_ready *ready);
/* The first B-SFRR-Active object. `active` may be NULL. */
bool find_active(const struct sim_message *message, struct rsvp_bsfrr_active *active);
bool names_id(const struct sim_message *srefresh, uint32_t id);
size_t ids_named(const struct sim_message *srefresh);
/* Whether `from` has acknowledged that identifier to `to` since the mark, or with `nack` denied it. */
bool answered(struct sim *sim, const char *from, const char *to, uint32_t id, bool nack);

/* For `.where`. */
bool has_active(const struct sim_message *message);
bool is_node_hello(const struct sim_message *message);
bool is_link_hello(const struct sim_message *message);
/* Between node IDs. */
bool is_remote(const struct sim_message *message);
bool is_on_link(const struct sim_message *message);

#define assert_address_equal(a, b) assert_true(ipaddr_is_same(a, b))

#endif
