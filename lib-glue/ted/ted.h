// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The traffic engineering database (RFC 3630, RFC 5305, RFC 6119).
 *
 * It stores what each router advertises: the node, its links and its prefixes, in any order.
 * ted_graph() pairs the ends of the links into the edges that path computation walks, so that a
 * link counts only while both ends advertise it.  No I/O: sync.h and json.h fill it.
 */
#ifndef LIB_GLUE_TED_TED_H
#define LIB_GLUE_TED_TED_H

#include "lib/ipaddr.h"
#include "lib/prefix.h"
#include "lib/typesafe.h"

#define TED_PRIORITIES 8
#define TED_NAME_SIZE 64

/* Index of the per-family arrays below. An address that is not advertised is IPADDR_NONE. */
enum ted_family {
	TED_IPV4,
	TED_IPV6,
	TED_FAMILIES
};

static inline enum ted_family ted_family_of(const struct ipaddr *address)
{
	return IS_IPADDR_V6(address) ? TED_IPV6 : TED_IPV4;
}

enum ted_origin {
	TED_STATIC,
	TED_OSPF,
	TED_ISIS,
	TED_ORIGINS
};

struct ted_label_block {
	uint32_t base;
	uint32_t size; /* 0: not advertised */
};

struct ted_node_info {
	char name[TED_NAME_SIZE];
	enum ted_origin origin;
	struct ipaddr router_id[TED_FAMILIES];
	struct ted_label_block srgb;
	struct ted_label_block srlb;
	uint8_t msd; /* 0: not advertised */
};

/*
 * One direction of a link.  The far end is the link whose local address is `remote`.  Links on a
 * broadcast network all reach each other: they advertise a prefix that is their local address with
 * the network's length (IS-IS), or give one member's address as `remote`, that member included
 * (OSPF's designated router).  An unnumbered link (RFC 3477) has no address, but identifiers.
 */
struct ted_link_info {
	struct ipaddr local[TED_FAMILIES];
	struct ipaddr remote[TED_FAMILIES];
	uint32_t local_id;
	uint32_t remote_id;   /* 0: unknown; the links between the two nodes pair up in order */
	uint64_t remote_node; /* the far node's key; needed only when unnumbered */

	uint32_t igp_metric;
	uint32_t te_metric; /* 0: the IGP metric stands in */
	uint32_t delay;	    /* microseconds; 0: not advertised */
	uint32_t admin_groups;

	uint64_t max_bandwidth; /* bit/s, as all bandwidth */
	uint64_t max_reservable;
	uint64_t unreserved[TED_PRIORITIES];

	uint32_t adjacency_sid[TED_FAMILIES]; /* a label; 0: none */
	uint32_t backup_adjacency_sid[TED_FAMILIES];

	const uint32_t *srlgs;
	size_t srlg_count;
};

struct ted_prefix_info {
	struct prefix prefix; /* host bits are kept */
	uint32_t metric;
	bool has_sid;
	bool sid_is_label; /* otherwise an index into the SRGB */
	bool no_php;
	bool explicit_null;
	uint32_t sid;
};

PREDECL_RBTREE_UNIQ(ted_nodes);
PREDECL_DLIST(ted_links);
PREDECL_DLIST(ted_prefixes);

struct ted_node {
	uint64_t key; /* the OSPF router ID or the IS-IS system ID, as a number; never 0 */
	struct ted_node_info info;
	struct ted_links_head links;
	struct ted_prefixes_head prefixes;

	/* Valid after ted_graph(). */
	size_t index;
	const struct ted_edge *edges; /* outgoing */
	size_t edge_count;

	bool stale;
	struct ted_nodes_item item;
};

struct ted_link {
	struct ted_node *node;
	struct ted_link_info info;

	/* Valid after ted_graph(): from ted_srlgs_configure(). Use ted_link_in_srlg(). */
	const uint32_t *configured_srlgs;
	size_t configured_srlg_count;

	bool stale;
	struct ted_links_item item;
};

struct ted_prefix {
	struct ted_prefix_info info;
	bool stale;
	struct ted_prefixes_item item;
};

DECLARE_DLIST(ted_links, struct ted_link, item);
DECLARE_DLIST(ted_prefixes, struct ted_prefix, item);

/* A way from one router to a neighbour. A broadcast link has one for each neighbour. */
struct ted_edge {
	const struct ted_node *from;
	const struct ted_node *to;
	const struct ted_link *link;	/* advertised by `from`: metrics and bandwidth */
	const struct ted_link *reverse; /* advertised by `to`: the next hop's address */
};

/* Valid, with all that it points to, until the database next changes. */
struct ted_graph {
	const struct ted_node **nodes; /* by index, in key order */
	size_t node_count;
	const struct ted_edge *edges; /* grouped by `from` */
	size_t edge_count;
};

struct ted;

struct ted *ted_new(void);
void ted_free(struct ted **ted);

/*
 * `changed` runs inside each call that really changes something: it should only start a timer.
 * Watchers last as long as the database, and the newest is called first.
 */
void ted_watch(struct ted *ted, void (*changed)(void *arg), void *arg);
/* Grows with each change. */
uint64_t ted_version(const struct ted *ted);

/*
 * Add or replace; the information is copied.  A link or prefix creates its node if need be.  A
 * link is identified by its first local address, or else by its local_id.
 */
void ted_node_set(struct ted *ted, uint64_t key, const struct ted_node_info *info);
void ted_link_set(struct ted *ted, uint64_t key, const struct ted_link_info *info);
void ted_prefix_set(struct ted *ted, uint64_t key, const struct ted_prefix_info *info);
void ted_node_delete(struct ted *ted, uint64_t key); /* with its links and prefixes */
void ted_link_delete(struct ted *ted, uint64_t key, const struct ted_link_info *info);
void ted_prefix_delete(struct ted *ted, uint64_t key, const struct prefix *wanted);

/* Resynchronisation: mark, set what still exists, sweep the rest. */
void ted_mark_stale(struct ted *ted, enum ted_origin origin);
void ted_sweep_stale(struct ted *ted, enum ted_origin origin);

/* The operator's SRLGs for both directions of the link that has `address`; count 0 removes them. */
void ted_srlgs_configure(struct ted *ted, const struct ipaddr *address, const uint32_t *srlgs,
			 size_t count);

const struct ted_graph *ted_graph(struct ted *ted);
const struct ted_node *ted_node_by_key(struct ted *ted, uint64_t key);
/* By router ID, link address or host prefix. */
const struct ted_node *ted_node_by_address(struct ted *ted, const struct ipaddr *address);
/* By its local address. */
const struct ted_link *ted_link_by_address(struct ted *ted, const struct ipaddr *address);

/* The host prefix that carries the node's SID, the router ID's by preference; NULL if none. */
const struct ted_prefix_info *ted_node_sid(const struct ted_node *node, enum ted_family family);
bool ted_node_has_address(const struct ted_node *node, const struct ipaddr *address);
/* It has an identifier in place of an IPv4 address. */
bool ted_link_is_unnumbered(const struct ted_link *link);
bool ted_link_in_srlg(const struct ted_link *link, uint32_t srlg);
bool ted_links_share_srlg(const struct ted_link *a, const struct ted_link *b);

/* For messages: a router ID; "10.0.23.2 -> 10.0.23.3"; "2.5g". Each returns `buf`. */
#define TED_TEXT_SIZE 128
const char *ted_node_text(const struct ted_node *node, enum ted_family family, char *buf);
const char *ted_edge_text(const struct ted_edge *edge, enum ted_family family, char *buf);
const char *ted_bandwidth_text(uint64_t bandwidth, char *buf);

#endif
