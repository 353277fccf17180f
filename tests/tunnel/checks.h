// SPDX-License-Identifier: GPL-2.0-or-later
/* What the tests of the head end share. */
#ifndef TESTS_TUNNEL_CHECKS_H
#define TESTS_TUNNEL_CHECKS_H

#include "tests/sim/sim.h"

#define MEGA 1000000ULL

/* Two ways from A to D: by B, and dearer by C. */
#define DIAMOND "A-B B-D A-C:20 C-D:20"
/* The same choice, made at B, one hop from the head end: by C, and dearer by E. */
#define KITE "A-B B-C C-D B-E:20 E-D:20"

#define assert_path(sim, tunnel, routers) assert_string_equal(sim_path(sim, tunnel), routers)

/* Fails unless the tunnel's reason contains the text, which is a printfrr format. */
void expect_reason(struct sim *sim, const char *tunnel, const char *format, ...) PRINTFRR(3, 4);
/* Fails unless a packet would get through at every millisecond. */
void run_without_loss(struct sim *sim, const char *tunnel, uint64_t ms);
uint16_t lsp_id_of(struct sim *sim, const char *tunnel);
struct tunnel *tunnel_at(struct sim *sim, const char *router, const char *name);

void limit_bandwidth(struct sim *sim, const char *router, const char *toward, uint64_t bandwidth);
/* A tunnel with the same setup and holding priority. */
struct tunnel_config *reserve(struct sim *sim, const char *name, const char *path,
			      uint64_t bandwidth, uint8_t priority);
/* Its explicit path first, and a dynamic one if that fails. */
void add_dynamic_fallback(struct tunnel_config *config, struct tunnel_path_option options[2]);

#endif
