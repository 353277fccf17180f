// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Interfaces of the default VRF. Name, index, MTU, state and addresses are in libfrr's struct
 * interface (if_is_operative(), frr_each (if_connected, ifp->connected, c)); this adds the rest.
 */
#ifndef LIB_GLUE_INTERFACE_H
#define LIB_GLUE_INTERFACE_H

#include "lib/if.h"
#include "lib/ipaddr.h"

#define GLUE_PRIORITIES 8

/* Bit/s: the reservable bandwidth in link-params, else `bandwidth`, else the link speed, else 0. */
uint64_t glue_interface_bandwidth(const struct interface *ifp);

/* The operative interface with a subnet or peer that holds this address, or NULL. */
struct interface *glue_interface_toward(const struct ipaddr *neighbor);

/* Settings without which signalling or labelled traffic vanishes silently, or avoids a link. */
enum glue_problem {
	GLUE_NO_IPV4_FORWARDING = 1 << 0, /* only where the interface has an IPv4 address */
	GLUE_NO_IPV6_FORWARDING = 1 << 1, /* only where it has a global IPv6 address */
	GLUE_NO_MPLS = 1 << 2,
	GLUE_NO_MPLS_INPUT = 1 << 3,
	GLUE_NO_PLATFORM_LABELS = 1 << 4, /* 0, or not above the labels in use */
	GLUE_MPLS_NOT_ENABLED = 1 << 5,	  /* where only zebra's module forwards */
	GLUE_STRICT_RP_FILTER = 1 << 6,
	GLUE_NO_LINK_PARAMS = 1 << 7, /* only with a TE database, or if another link has them */
	GLUE_UNKNOWN_SPEED = 1 << 8,  /* only where zebra's guess is published as reservable */
	GLUE_PROBLEM_LAST = GLUE_UNKNOWN_SPEED,
};

#define GLUE_TE_PROBLEMS (GLUE_NO_LINK_PARAMS | GLUE_UNKNOWN_SPEED)

/*
 * A set of enum glue_problem, read afresh. An interface that was asked about once is checked every
 * few seconds from then on, and a difference is reported through `interface_changed`.
 */
unsigned int glue_interface_problems(const struct interface *ifp);

/* One problem and its cure, as a sentence for the operator. Returns `text`. */
#define GLUE_PROBLEM_TEXT_SIZE 160
const char *glue_problem_text(enum glue_problem problem, const char *ifname, char *text,
			      size_t size);

/*
 * Has the IGPs flood these values (bit/s) in place of those in link-params, which must be enabled.
 * Every change is flooded, so the caller applies its thresholds first. They never enter zebra's
 * configuration, and end with the session.
 */
void glue_bandwidth_publish(ifindex_t ifindex, uint64_t reservable,
			    const uint64_t unreserved[GLUE_PRIORITIES]);
void glue_bandwidth_withdraw(ifindex_t ifindex);

#endif
