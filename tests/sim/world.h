// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulator's own state. Tests use sim.h; the checks of the random simulation look in here. */
#ifndef TESTS_SIM_WORLD_H
#define TESTS_SIM_WORLD_H

#include "tests/sim/sim.h"

DECLARE_MTYPE(SIM);

#define SIM_NAME_SIZE 8
#define SIM_MAX_PORTS 32
#define SIM_MAX_FILTERS 8
#define SIM_TEXT_SIZE 512
#define SIM_MAX_HOPS 255
#define SIM_FIRST_IFINDEX 2 /* after the loopback */

PREDECL_HEAP(sim_events);
PREDECL_HASH(sim_entries);
PREDECL_HASH(sim_tunnel_names);
PREDECL_DLIST(sim_tunnel_list);

struct sim_event;
typedef void (*sim_event_fn)(struct sim *sim, struct sim_event *event);

/* Embedded in its owner, or else the start of a block that is freed once it has fired. */
struct sim_event {
	struct sim_events_item item;
	uint64_t at;
	uint64_t order;
	sim_event_fn fire; /* NULL unless it is pending */
	bool allocated;
};

/* One end of a link. */
struct sim_port {
	struct sim_router *router;
	struct sim_link *link;
	struct sim_port *far;
	ifindex_t ifindex;
	char name[IFNAMSIZ];		      /* "to", and then what a test calls it */
	struct ipaddr address[RSVP_FAMILIES]; /* the router's IDs, if the link is unnumbered */

	struct sim_port_config config;
	bool config_changed;
	bool carrier;
	bool switched; /* by nexthop_failed() */

	unsigned int bfd_watches; /* a bit for each family */
	unsigned int bfd_up;

	uint64_t unreserved[RSVP_PRIORITIES];
	struct sim_event flood;
};

struct sim_link {
	struct sim_port ends[2];
	uint32_t metric;
	bool unnumbered;

	bool cut;
	bool carrier_lost[2];
	bool passes;
	bool in_igp;
	struct sim_event convergence;
	struct sim_event bfd;
};

/* A label, or with MPLS_INVALID_LABEL a route. */
struct sim_entry {
	struct sim_entries_item item;
	mpls_label_t label;
	struct prefix prefix;

	bool allocated;
	bool requested; /* the engine has installed it, though it may not work yet */
	bool stale;	/* kept over a restart, and not installed since */
	size_t path_count;
	struct rsvp_forwarding *paths;
};

struct sim_router {
	struct sim *sim;
	size_t index;
	char name[SIM_NAME_SIZE];
	struct ipaddr id[RSVP_FAMILIES];
	struct ipaddr second_loopback[RSVP_FAMILIES];
	struct sim_port *ports[SIM_MAX_PORTS];
	size_t port_count;

	struct rsvp_config config;
	struct tunnel_settings tunnel_settings;
	bool config_changed;
	bool foreign;
	struct sim_habits habits;

	struct rsvp *rsvp; /* NULL unless it runs */
	bool wants_start;
	bool unpowered;
	bool dark; /* while unpowered, it takes its neighbours' carriers down */
	struct sim_event wake;
	uint32_t slice_ms;
	size_t busy_slices; /* in a row, with no time passing */
	size_t notifications[RSVP_NOTIFICATION_NEIGHBOR_LOST + 1];

	struct sim_entries_head entries;
	uint32_t generation; /* changes that an earlier daemon asked for are void */
	uint64_t last_change_at;
	mpls_label_t next_label;
	size_t allocated_labels;
	size_t label_limit;
	mpls_label_t table_end; /* its data plane refuses the labels from here on */
	bool retaining;
	struct sim_event sweep;

	/* The way to it from each router, while `routed`. */
	bool routed;
	struct sim_port *way_from[SIM_MAX_ROUTERS];
};

struct sim_tunnel {
	struct sim_tunnel_names_item name_item;
	struct sim_tunnel_list_item list_item;
	struct sim_router *head;
	struct sim_router *tail;
	struct tunnel_config config;
	struct tunnel_path_option option;
	struct prefix route;
	struct explicit_path_config path;
	struct tunnel_hop *hops;
	bool changed;
	size_t preemptions;
	bool deleted; /* it stays, so that its messages and remains can be looked for */
};

DECLARE_DLIST(sim_tunnel_list, struct sim_tunnel, list_item);

struct sim_line {
	char *note; /* NULL: a message */
	struct sim_message message;
	uint8_t bytes[];
};

struct sim_world {
	uint64_t random_state;
	struct sim_events_head events;
	uint64_t event_count;

	struct sim_router *routers[SIM_MAX_ROUTERS];
	size_t router_count;
	struct sim_link *links[SIM_MAX_LINKS];
	size_t link_count;
	struct sim_event routes_changed;

	struct sim_tunnel_names_head tunnel_names;
	struct sim_tunnel_list_head tunnels;
	bool tunnels_changed;
	/* Messages have been lost along with links or routers. See invariants.h. */
	bool tears_may_be_lost;

	struct sim_filter filters[SIM_MAX_FILTERS];
	size_t filter_count;
	struct sim_line **lines; /* a darr */
	size_t mark;
	struct rsvp_decoded decoded;

	/* For results that are text. Two, so that they can be compared. */
	char text[2][SIM_TEXT_SIZE];
	unsigned int text_turn;
};

/* clock.c */
void sim_schedule(struct sim *sim, struct sim_event *event, sim_event_fn fire, uint64_t delay_ms);
void sim_cancel(struct sim *sim, struct sim_event *event);
/* Zeroed, of `size` bytes, and beginning with its event. */
void *sim_schedule_new(struct sim *sim, size_t size, sim_event_fn fire, uint64_t delay_ms);
char *sim_text(struct sim *sim);

/* topology.c */
struct sim_router *sim_router_named(struct sim *sim, const char *name);
struct sim_port *sim_port_toward(struct sim *sim, const struct sim_router *router,
				 const char *toward);
struct sim_port *sim_port_by_index(const struct sim_router *router, ifindex_t ifindex);
/* The router that has this address, or NULL. `port` is set if it is the address of a link. */
struct sim_router *sim_owner(struct sim *sim, const struct ipaddr *addr, struct sim_port **port);
void sim_topology_free(struct sim *sim);

/* failures.c */
void sim_link_review(struct sim *sim, struct sim_link *link);
void sim_bfd_watch(struct sim_port *port, enum rsvp_family family, bool watch);

/* igp.c */
/* The port by which IP leaves `router` for that address, or NULL. */
struct sim_port *sim_route(struct sim *sim, struct sim_router *router, const struct ipaddr *addr);
void sim_igp_link_changed(struct sim *sim, struct sim_link *link);
void sim_igp_publish(struct sim_port *port, const uint64_t *unreserved);
void sim_igp_fill_ted(struct sim *sim, struct sim_router *router);

/* router.c */
/* Its engine with the time set, and due to run; NULL if it is stopped. */
struct rsvp *sim_engine(struct sim_router *router);
/* Starts it or gives it its changed settings. */
void sim_router_prepare(struct sim *sim, struct sim_router *router);
void sim_router_report_link(struct sim_port *port);
void sim_router_kill(struct sim *sim, struct sim_router *router, bool keep_labels);

/* dataplane.c */
void sim_dataplane_init(struct sim_router *router);
void sim_dataplane_set_ops(struct rsvp_ops *ops);
void sim_dataplane_flush(struct sim_router *router);
void sim_dataplane_retain(struct sim_router *router);
/* Hands what was retained to the new engine. */
void sim_dataplane_recover(struct sim_router *router);
const struct sim_entry *sim_entry_find(struct sim_router *router, mpls_label_t label,
				       const struct prefix *prefix);

/* A packet on its way. */
struct sim_journey {
	struct sim_router *at;
	struct sim_port *arrival; /* by which it came to `at` */
	mpls_label_t stack[16];	  /* the top is last */
	size_t depth;
	unsigned int hops;
	const char *fault; /* why it is lost */
	char *visited;	   /* of SIM_TEXT_SIZE bytes, or NULL */
};

const struct rsvp_nexthop *sim_nexthop_in_use(const struct sim_router *router,
					      const struct rsvp_forwarding *forwarding);
/* Sends it to a next hop, and on for as long as it has a label. False if it is lost. */
bool sim_travel(struct sim_journey *journey, const struct rsvp_nexthop *via);

/* network.c */
void sim_send(void *arg, const struct rsvp_packet *packet);

/* foreign.c */
/* Gives the packet as that router would send it, valid until the next call. False if it would not. */
bool sim_foreign_send(struct sim_router *router, struct rsvp_packet *packet);
/* `tunneled`: it has come through a bypass, or over one link as it would in a bypass. */
void sim_foreign_receive(struct sim_router *router, const struct rsvp_packet *packet,
			 bool tunneled);

/* tunnels.c */
void sim_tunnels_init(struct sim *sim);
void sim_tunnels_free(struct sim *sim);
struct sim_tunnel *sim_tunnel_named(struct sim *sim, const char *name);
bool sim_tunnel_has_session(const struct sim_tunnel *tunnel, const struct rsvp_session *session);
/* Those that have changed, and all of `restarted`, which may be NULL. */
void sim_tunnels_apply(struct sim *sim, const struct sim_router *restarted);

/* trace.c */
bool sim_matches(struct sim *sim, const struct sim_match *match, const struct sim_message *message);
void sim_trace_message(struct sim *sim, const struct sim_message *message);
void sim_trace_free(struct sim *sim);

#endif
