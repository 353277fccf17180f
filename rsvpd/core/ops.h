// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that the engine asks of the world. The daemon fills this table with sockets and ZAPI, the
 * simulator with an in-memory network. Every entry is required, and none may call the engine back.
 */
#ifndef RSVPD_CORE_OPS_H
#define RSVPD_CORE_OPS_H

#include "lib/if.h"
#include "lib/ipaddr.h"
#include "lib/mpls.h"
#include "lib/prefix.h"

#include "rsvpd/core/report.h"
#include "rsvpd/wire/bytes.h"

#define RSVP_PRIORITIES 8
#define RSVP_MAX_STACK 2    /* a bypass's label over the merge point's */
#define RSVP_MAX_COUNTERS 2 /* likewise, a bypass's and a tunnel's */

struct rsvp_nexthop {
	ifindex_t ifindex; /* 0: there is none */
	struct ipaddr addr;
	uint8_t label_count; /* 0: pop, or push nothing. Implicit null is never listed. */
	mpls_label_t labels[RSVP_MAX_STACK]; /* outermost first */
	/* Of the LSPs that start here and carry it, for tunnels_count(); 0 is none. */
	uint64_t counters[RSVP_MAX_COUNTERS];
};

/* Where an LSP's packets go. After a repair, the bypass is the primary and there is no backup. */
struct rsvp_forwarding {
	struct rsvp_nexthop primary;
	struct rsvp_nexthop backup;
	uint32_t mtu; /* at the ingress: the largest IP packet that fits the LSP, or 0 */
};

struct rsvp_packet {
	struct ipaddr source;
	struct ipaddr destination;
	/* Sending: the link, next hop and labels, or ifindex 0 to route it. Receiving: ifindex only. */
	struct rsvp_nexthop via;
	uint8_t ttl;
	bool router_alert;
	struct rsvp_bytes message; /* from the RSVP header on */
};

struct rsvp_ops {
	void (*send)(void *arg, const struct rsvp_packet *packet);
	/*
	 * The IP next hop toward an address, never over an RSVP LSP; `addr` is the destination itself
	 * if that is on the link. If the answer is not known yet, or changes: rsvp_routes_changed().
	 */
	bool (*route_lookup)(void *arg, const struct ipaddr *destination, struct rsvp_nexthop *via);

	/* MPLS_INVALID_LABEL: none now. Unless none is left, rsvp_labels_available() follows. */
	mpls_label_t (*label_allocate)(void *arg);
	bool (*labels_exhausted)(void *arg);
	/* One given label: a binding label, or one kept over a restart. */
	bool (*label_claim)(void *arg, mpls_label_t label);
	void (*label_release)(void *arg, mpls_label_t label);

	/* Creates or replaces, without a gap. Several paths share the traffic. */
	void (*label_install)(void *arg, mpls_label_t label, const struct rsvp_forwarding *paths,
			      size_t count);
	void (*label_remove)(void *arg, mpls_label_t label);
	void (*route_install)(void *arg, const struct prefix *prefix,
			      const struct rsvp_forwarding *paths, size_t count);
	void (*route_remove)(void *arg, const struct prefix *prefix);
	/* Answer with rsvp_synced(token) once all changes so far forward packets. Tokens increase. */
	void (*sync)(void *arg, uint32_t token);

	/*
	 * True if every entry with this primary next hop now uses its backup, and will until
	 * nexthop_restored(). The engine rewrites the entries either way.
	 */
	bool (*nexthop_failed)(void *arg, ifindex_t ifindex, const struct ipaddr *addr);
	void (*nexthop_restored)(void *arg, ifindex_t ifindex, const struct ipaddr *addr);

	/* Answer with rsvp_bfd_changed(). */
	void (*bfd_watch)(void *arg, ifindex_t ifindex, const struct ipaddr *local,
			  const struct ipaddr *peer, bool watch);
	/* For the IGP to flood, in bit/s by priority. NULL: RSVP no longer has a say. */
	void (*unreserved_publish)(void *arg, ifindex_t ifindex, const uint64_t *unreserved);

	/* Text is already escaped, and warnings are already rate-limited. */
	void (*debug)(void *arg, enum rsvp_debug category, const char *text);
	void (*warn)(void *arg, enum rsvp_warning kind, const char *text);
	void (*notify)(void *arg, const struct rsvp_notification *notification);
};

/* Does nothing, and has nothing to give: for taking an engine apart. */
extern const struct rsvp_ops rsvp_muted_ops;

#endif
