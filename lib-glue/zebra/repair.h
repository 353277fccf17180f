// SPDX-License-Identifier: GPL-2.0-or-later
/* The parts of the mpls_repair module. repair.c explains the mechanism. */
#ifndef LIB_GLUE_ZEBRA_REPAIR_H
#define LIB_GLUE_ZEBRA_REPAIR_H

#include "lib/ferr.h"
#include "lib/ipaddr.h"
#include "lib/memory.h"
#include "zebra/zebra_mpls.h"

DECLARE_MTYPE(REPAIR);

/* The end of lib-glue's range, which the daemons use from its start. */
#define EC_REPAIR_UNAVAILABLE GLUE_FERR_END

/* repair_kernel.c: gates, and what else the module asks of Linux directly. */

bool kernel_open(void);
void kernel_close(void);

/* A veth pair that hands packets back to the label table while it is open. 0 on failure. */
ifindex_t gate_create(bool open);
void gate_set(ifindex_t gate, bool open);
/* Whether nobody else has deleted it, or set either end up or down. */
bool gate_is_intact(ifindex_t gate, bool open);
void gate_delete(ifindex_t gate);
/* Whether this is a gate, of this run or an earlier one. */
bool is_gate(const struct interface *ifp);

mpls_label_t kernel_label_limit(void);
/* Lists the label routes that the kernel holds for RSVP and MPTE. */
void kernel_walk_labels(void (*visit)(mpls_label_t label));

/* repair_labels.c: the module's own labels, and those left by a zebra that died. */

void inner_labels_init(void);
void inner_labels_reserve(void);
/* MPLS_INVALID_LABEL if none is left that the kernel would take. */
mpls_label_t inner_label_alloc(void);
/* `backup` may be NULL. */
void inner_label_set(mpls_label_t label, const struct zapi_nexthop *primary,
		     const struct zapi_nexthop *backup);
/* The entry stays for a few seconds, for what still points at it. */
void inner_label_release(mpls_label_t label);
void leftover_labels_delete(void);
void inner_labels_finish(void);

/* repair_switch.c: a pair of gates for each protected next hop. */

struct path_switch;

/* One way through a switch: the gate, and the label that leads from it to the neighbour. */
struct switch_way {
	ifindex_t gate;
	mpls_label_t exit_label;
};

/* Takes a reference. NULL if the kernel cannot make the gates. */
struct path_switch *switch_get(const struct nexthop *primary);
void switch_put(struct path_switch *path_switch);
bool switch_way(struct path_switch *path_switch, const struct nexthop *nexthop, bool backup,
		struct switch_way *way);
bool switch_is_retired(const struct path_switch *path_switch);
bool switches_own(ifindex_t gate);

void switches_start(void (*retired)(void));
void switches_link_down(ifindex_t ifindex);
void switches_replace_damaged(void);
void switches_nexthop_failed(ifindex_t ifindex, const struct ipaddr *gateway);
void switches_nexthop_restored(ifindex_t ifindex, const struct ipaddr *gateway);
void switches_forget_failures(void);
void switches_retire_all(void);
void switches_finish(bool keep_gates);

/* repair_routes.c: the head end's routes. */

void routes_init(void);
/* `loop` is a gate that is always open. False if the route needs a label and none is left. */
bool route_divert(struct zapi_route *route, ifindex_t loop);
void route_forget(const struct prefix *prefix);
void routes_forget_all(void);
void routes_finish(void);

#endif
