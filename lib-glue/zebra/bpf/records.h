// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The memory that zebra and the forwarding program share.
 *
 * All tables are records in pages, and a record is named by a 32-bit reference. A label or a route
 * leads to an entry. The entry has a list of paths, and each path leads to an adjacency:
 *
 *     label -> entry -> paths: [primary: labels, counters] -> adjacency (failed?)
 *                              [backup:  labels, counters] -> adjacency
 *
 * A list of paths never changes. zebra writes a new one and stores its reference in the entry, so a
 * packet sees the old list or the new. A repair is one store too: the adjacency's `failed`.
 *
 * The maps outlive zebra. A change to this layout needs a new version in their names (maps.h).
 */
#ifndef LIB_GLUE_ZEBRA_BPF_RECORDS_H
#define LIB_GLUE_ZEBRA_BPF_RECORDS_H

#include <linux/types.h>

#include "drops.h"

#define LABEL_COUNT (1 << 20)
#define LABEL_BYTES 4
/* The most labels on a packet that arrives or leaves. */
#define DEPTH_MAX 32
#define PATH_LABELS_MAX 16
#define PATH_COUNTERS 2
#define PRIMARIES_MAX 64

#define UNIT_BYTES 16
#define PAGE_BYTES (2 << 20)
#define PAGE_UNITS (PAGE_BYTES / UNIT_BYTES)
#define PAGES_MAX 1024
/* Room after a page's end, so that the verifier accepts any record at any offset. */
#define PAGE_MARGIN 128

/* 0 is no record. */
typedef __u32 ref_t;

enum record_kind {
	RECORD_FREE,
	RECORD_ENTRY,
	RECORD_PATHS,
	RECORD_ADJACENCY,
	RECORD_COUNTER,
};

/* How every record starts. Only zebra reads it. */
struct record {
	__u16 units;
	__u8 kind;
	__u8 owner : 7;	    /* a ZEBRA_ROUTE_ type */
	__u8 inherited : 1; /* from the previous zebra, and not set since */
	__u32 references;
};

struct traffic_count {
	__u64 packets;
	__u64 bytes;
};

struct entry {
	struct record record;
	ref_t paths;
	/* Its label, or for a route a serial number from LABEL_COUNT up. */
	__u32 name;
	union {
		struct traffic_count count; /* of a label */
		__u32 ipv6_mtu;		    /* of a route; 0: none */
	};
};

struct counter {
	struct record record;
	__u64 name;
	struct traffic_count count;
};

/* The primaries follow, and then the backups. */
struct paths {
	struct record record;
	__u8 primaries;
	__u8 backups;
	__u16 stride;
	__u32 weight; /* of all primaries */
};

enum path_kind {
	PATH_ADJACENCY,
	PATH_TUNNEL, /* its labels go under those of another entry */
	PATH_LOCAL,  /* pop, and look at what is beneath */
};

struct path {
	ref_t target;
	__u32 weight;
	ref_t counters[PATH_COUNTERS];
	__u8 kind;
	__u8 backup; /* its place in the list; 0: none */
	__u16 label_count;
	__u32 labels[PATH_LABELS_MAX]; /* outermost first; only `label_count` are stored */
};

enum link_kind {
	LINK_UNUSABLE,
	LINK_ETHERNET,
	LINK_VIRTUAL,	     /* Ethernet that finishes offloads in software, whatever the headers */
	LINK_POINT_TO_POINT, /* no link-layer header */
	LINK_VRF,
};

struct link_addresses {
	__u8 destination[6];
	__u8 source[6];
};

struct adjacency {
	struct record record;
	__u32 ifindex;
	__u32 mtu;
	struct link_addresses addresses;
	__u8 link;     /* enum link_kind */
	__u8 resolved; /* `addresses` is complete */
	__u8 failed;
	__u8 family; /* of the gateway; 0: there is none */
	__u32 gateway[4];

	/* The program's own watch: when a packet last looked, and whether the neighbor was there. */
	__u64 checked_at;
	__u8 reachable;
};

struct shared_state {
	__u32 salt;
	__u32 head_ifindex;
	__u32 segmenter_ifindex;
	__u32 kernel_has_mpls;
	__u32 label_end; /* above every label that has had an entry */
	__u32 last_serial;
	__u64 punt_clock;
	__u64 drops[DROP_REASONS];
};

/* RFC 4884 5.1: an ICMP error with extensions quotes 128 bytes. */
#define QUOTED_BYTES 128

/* A packet that needs an ICMP error. */
struct punt {
	__u32 reason;  /* DROP_TTL_EXPIRED or DROP_TOO_BIG */
	__u32 ifindex; /* where it arrived */
	__u32 depth;   /* labels that it arrived with */
	__u32 nested;  /* its addresses may be a VPN's, which the default table knows nothing of */

	/* How it would have left. */
	__u32 out_ifindex;
	__u32 out_mtu;
	struct link_addresses out_addresses;
	__u32 popped;
	__u32 pushed;
	__be32 pushed_labels[DEPTH_MAX];

	__u32 size;
	__u8 data[DEPTH_MAX * LABEL_BYTES + QUOTED_BYTES]; /* from its first label on */
};

#endif
