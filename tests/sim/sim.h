// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A network of real engines in memory, on a virtual clock.
 *
 *	SIM_TEST(link_failure_moves_traffic_to_the_bypass)
 *	{
 *		sim_topology(sim, "A-B B-C A-E E-B");
 *		sim_tunnel(sim, "T", "A B C")->protection = TUNNEL_PROTECT_LINK;
 *		sim_run(sim, SECONDS(10));
 *
 *		sim_mark(sim);
 *		sim_link_down(sim, "A-B");
 *		sim_run(sim, 100);
 *		assert_string_equal(sim_path(sim, "T"), "A E B C");
 *		assert_int_equal(sim_count(sim, .from = "B", .type = RSVP_MSG_PATH_TEAR), 0);
 *	}
 *
 *	SIM_MAIN
 *
 * Each test runs over IPv4 and over IPv6, and prints its trace if it fails. The program's argument
 * selects tests by a pattern, such as 'link_*'. SIM_TRACE=1 prints each trace whole, and
 * SIM_TRACE=hellos with its Hellos.
 *
 * Router n (from 1, in order of first mention) has the IDs 10.255.0.n and 2001:db8:ff::n, and on
 * link k the addresses 10.k.0.n/24 and 2001:db8:k::n/64. Its interface to B is "toB". Its second
 * loopback has 254 in place of 255.
 */
#ifndef TESTS_SIM_SIM_H
#define TESTS_SIM_SIM_H

#include <setjmp.h>
#include <cmocka.h>

#include "rsvpd/engine.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/tunnel/tunnel.h"

#define SECONDS(n) (1000 * (uint64_t)(n))
#define MINUTES(n) (60 * SECONDS(n))

#define SIM_MAX_ROUTERS 64
#define SIM_MAX_LINKS 200
#define SIM_LINK_BANDWIDTH 1000000000ULL

/* RFC 9705 figure 1. */
#define SIM_FIGURE_1 "A-B B-C C-D A-E E-C B-F F-D"

struct sim_world;

/* A test may change these at any time. */
struct sim {
	enum rsvp_family family; /* of the addresses and tunnels that the helpers make */
	uint64_t now;		 /* read only */

	uint32_t link_delay_ms;	   /* default 1 */
	uint32_t install_delay_ms; /* until a forwarding change works; default 0 */
	uint32_t igp_delay_ms;	   /* until routes and TEDs show a change; default 1000 */
	bool ip_routes;		   /* default true; if not, only connected addresses have routes */
	bool ted;		   /* default true; if not, set it before the first run */
	bool shared_repair;	   /* what nexthop_failed() answers; default true */
	bool same_labels; /* all routers count their labels from one number; set it first */
	bool tracing;	  /* default true */

	/* For each packet. Jitter reorders them. */
	unsigned int loss_percent;
	unsigned int duplicate_percent;
	uint32_t jitter_ms;

	jmp_buf *on_failure; /* where sim_fail() goes instead of failing the cmocka test */
	struct sim_world *world;
};

/* Tests. */

#define SIM_TEST(name)                                                 \
	static void name(struct sim *sim);                             \
	static void __attribute__((constructor)) register_##name(void) \
	{                                                              \
		sim_register(#name, name);                             \
	}                                                              \
	static void name(struct sim *sim)

#define SIM_MAIN                                  \
	int main(int argc, char **argv)           \
	{                                         \
		return sim_run_tests(argc, argv); \
	}

void sim_register(const char *name, void (*test)(struct sim *sim));
int sim_run_tests(int argc, char **argv);

/* For programs that are not made of SIM_TESTs. The same seed gives the same run. */
struct sim *sim_new(enum rsvp_family family, uint64_t seed);
void sim_free(struct sim *sim);
/* Below `limit`. */
uint32_t sim_random(struct sim *sim, uint32_t limit);
/* Both take printfrr formats. A note is a line in the trace. */
void sim_fail(struct sim *sim, const char *format, ...) PRINTFRR(2, 3) __attribute__((noreturn));
void sim_note(struct sim *sim, const char *format, ...) PRINTFRR(2, 3);

/* The network. */

/*
 * Before the first run: "A-B B-C:20 B-C B~D". The metric is 10 unless it follows a colon, and a
 * tilde makes a link unnumbered. The second link between B and C is then "B-C#2", and as seen from
 * B it is "C#2".
 */
void sim_topology(struct sim *sim, const char *links);
/* The routers start, and take changed settings, when it next runs. */
void sim_run(struct sim *sim, uint64_t ms);

/* From now on, each slice of its longer jobs takes this long. */
void sim_slow_down(struct sim *sim, const char *router, uint32_t slice_ms);

size_t sim_router_count(const struct sim *sim);
const char *sim_router_name(const struct sim *sim, size_t index);
#define sim_each_router(sim, name) \
	for (size_t i_ = 0; i_ < sim_router_count(sim) && ((name) = sim_router_name(sim, i_)); i_++)

/* Its engine, ready for any call; it is started if it has never run. */
struct rsvp *sim_rsvp(struct sim *sim, const char *router_name);
const struct ipaddr *sim_id(struct sim *sim, const char *router);
/* Of `router` on its link to `toward`. */
const struct ipaddr *sim_address(struct sim *sim, const char *router, const char *toward);
struct rsvp_interface *sim_interface(struct sim *sim, const char *router, const char *toward);
/* NULL if it has no such neighbour on the link. */
const struct rsvp_neighbor *sim_neighbor(struct sim *sim, const char *router, const char *toward);
#define sim_counter(sim, router, name) (sim_rsvp(sim, router)->counters.events[RSVP_COUNT_##name])
size_t sim_notifications(struct sim *sim, const char *router, enum rsvp_notification_kind kind);

/* Settings, to be changed through the pointer. They start as the defaults, and outlast restarts. */

struct rsvp_config *sim_config(struct sim *sim, const char *router_name);
struct tunnel_settings *sim_tunnel_settings(struct sim *sim, const char *router_name);

struct sim_port_config {
	bool enabled; /* RSVP */
	struct rsvp_interface_config rsvp;
	uint32_t mtu;
	uint32_t admin_groups;
};

struct sim_port_config *sim_port(struct sim *sim, const char *router, const char *toward);
/* RFC 2205, 3209 and 4090 only: no Hello, refresh reduction, Summary FRR or RI-RSVP. */
void sim_make_legacy(struct sim *sim, const char *router);

/* What a correct router of another make may do. Its messages are translated on the wire. */
struct sim_habits {
	/* Its record in an RRO, in the letters of lsp/recorded.h, such as "nal". NULL: as ours. */
	const char *rro_form;
	bool no_rro_in_path;
	bool hellos_with_ttl_1;
	bool no_link_hellos;
	/* It sets the I-bit, but repairs as RFC 4090 alone has it. */
	bool no_ready_object;
	/* To a PLR or merge point it writes from an address that no RRO or TE database has. */
	bool uses_second_loopback;
	/*
	 * It forgets remote state once it has the backup (RFC 9705 4.2.4), takes a backup Path only
	 * from a bypass (RFC 4090 6.4.3), and drops a sender that a shared Resv leaves out (RFC 2205
	 * 3.1.4). It answers a Resv that it has not asked for with a ResvErr, and sends none itself.
	 */
	bool strict;
};

/* Such a router does not bundle or sign its messages. */
struct sim_habits *sim_habits(struct sim *sim, const char *name);
/* Each order of those addresses, or of some, with the way in before the way out and one label or more. */
extern const char *const sim_rro_forms[];
extern const size_t sim_rro_form_count;
/* How many labels it may have at a time. */
void sim_limit_labels(struct sim *sim, const char *router_name, size_t count);
/* Whether its data plane refuses the labels that it allocates from now on. */
void sim_refuse_new_labels(struct sim *sim, const char *router_name, bool refuse);

/*
 * Creates a tunnel, or gives it another path: "A B C#2 D" is explicit, "A B D?" has a loose hop,
 * and "A * D" is computed. It gets a tunnel ID and a route of its own.
 */
struct tunnel_config *sim_tunnel(struct sim *sim, const char *name, const char *path);
/* A configured bypass for the link from its first router to `protects`. */
struct tunnel_config *sim_bypass(struct sim *sim, const char *name, const char *path,
				 const char *protects);
struct tunnel_config *sim_tunnel_config(struct sim *sim, const char *name);
void sim_tunnel_delete(struct sim *sim, const char *name);

/* Failures. */

void sim_link_down(struct sim *sim, const char *link);
/* It carries nothing, but keeps its carrier. BFD, where it is on, notices after 150 ms. */
void sim_link_silent(struct sim *sim, const char *link);
/* Only the first router that `link` names loses its carrier. */
void sim_link_down_at_one_end(struct sim *sim, const char *link);
void sim_link_up(struct sim *sim, const char *link);

/* The whole router loses power; with `silently`, its neighbours keep their carriers. */
void sim_node_down(struct sim *sim, const char *router_name, bool silently);
void sim_node_up(struct sim *sim, const char *router_name);

/*
 * Kills its rsvpd; the labels stay if graceful restart is on. A router that is stopped before the
 * first run still forwards IP and shows in the trace, so that a test can play its part.
 */
void sim_stop(struct sim *sim, const char *router_name);
void sim_start(struct sim *sim, const char *router_name);
bool sim_running(struct sim *sim, const char *router_name);

/* State. */

/* The routers that a packet of the tunnel visits, "A B C D", or "A B (why it is lost)". */
const char *sim_path(struct sim *sim, const char *tunnel_name);
bool sim_delivers(struct sim *sim, const char *tunnel_name);
struct tunnel_status sim_tunnel_status(struct sim *sim, const char *tunnel_name);
/* The newest LSP of the tunnel at that router, or NULL. */
const struct lsp *sim_lsp(struct sim *sim, const char *router, const char *tunnel);
/* The routers that have any LSP of the tunnel: "A B D". */
const char *sim_holders(struct sim *sim, const char *tunnel_name);
/* Labels that are allocated or installed. */
size_t sim_label_count(struct sim *sim, const char *router_name);
/* The first path of the entry that forwards now, or NULL. */
const struct rsvp_forwarding *sim_label_entry(struct sim *sim, const char *router,
					      mpls_label_t label);

/* Messages. The parts of a Bundle are traced and filtered one by one. */

struct sim_message {
	uint64_t at;
	size_t order; /* its place in the trace */
	const char *from;
	const char *to; /* "" if it had no way to anyone */
	bool lost;
	bool bundled;
	/* As sent, or as its Bundle was, but `message` is this one alone. */
	struct rsvp_packet packet;
	struct rsvp_msg msg;
};

/* What is left out matches anything. */
struct sim_match {
	const char *from;
	const char *to;
	uint8_t type;
	const char *tunnel;
	uint32_t has;	/* all of these objects */
	uint32_t lacks; /* none of these */
	bool (*where)(const struct sim_message *message);
};

/* Queries cover what was sent, delivered or not, since the last mark. */
void sim_mark(struct sim *sim);
#define SIM_MATCH(...) (&(struct sim_match){ __VA_ARGS__ })
#define sim_count(sim, ...) sim_count_matches(sim, SIM_MATCH(__VA_ARGS__))
/* These fail the test if there is none. */
#define sim_nth(sim, n, ...) sim_nth_match(sim, n, SIM_MATCH(__VA_ARGS__))
#define sim_first(sim, ...) sim_nth(sim, 0, __VA_ARGS__)
#define sim_last(sim, ...) sim_nth(sim, sim_count(sim, __VA_ARGS__) - 1, __VA_ARGS__)
size_t sim_count_matches(struct sim *sim, const struct sim_match *match);
const struct sim_message *sim_nth_match(struct sim *sim, size_t n, const struct sim_match *match);
void sim_print_trace(struct sim *sim, size_t last_lines);

struct sim_filter {
	struct sim_match match;
	unsigned int times; /* it acts on this many messages; 0: on all */
	bool drop;
	uint32_t delay_ms;
	/* May change the message, with new parts built in `scratch`. Not for signed messages. */
	void (*rewrite)(struct rsvp_msg *msg, struct rsvp_buf *scratch);
};

/* The first filter that matches acts. */
void sim_add_filter(struct sim *sim, const struct sim_filter *filter);
void sim_clear_filters(struct sim *sim);
#define SIM_FILTER(...) (&(struct sim_filter){ __VA_ARGS__ })
#define sim_drop(sim, ...) sim_add_filter(sim, SIM_FILTER(.match = { __VA_ARGS__ }, .drop = true))
#define sim_drop_first(sim, n, ...) \
	sim_add_filter(sim, SIM_FILTER(.match = { __VA_ARGS__ }, .times = (n), .drop = true))
#define sim_delay(sim, ms, ...) \
	sim_add_filter(sim, SIM_FILTER(.match = { __VA_ARGS__ }, .delay_ms = (ms)))
#define sim_rewrite(sim, function, ...) \
	sim_add_filter(sim, SIM_FILTER(.match = { __VA_ARGS__ }, .rewrite = (function)))

/* Sends as if `from` had, past the filters: between link addresses, and between node IDs. */
void sim_inject(struct sim *sim, const char *from, const char *toward, const struct rsvp_msg *msg);
void sim_inject_remote(struct sim *sim, const char *from, const char *to,
		       const struct rsvp_msg *msg);
/* Any bytes, or a traced message once more. */
void sim_inject_packet(struct sim *sim, const char *from, const struct rsvp_packet *packet);

#endif
