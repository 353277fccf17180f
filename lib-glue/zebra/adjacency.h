// SPDX-License-Identifier: GPL-2.0-or-later
/* The neighbors that paths lead to: their link-layer addresses, and whether they have failed. */
#ifndef LIB_GLUE_ZEBRA_ADJACENCY_H
#define LIB_GLUE_ZEBRA_ADJACENCY_H

#include "lib-glue/zebra/links.h"

/* Hold `tables_lock` for these three. 0 if the program cannot send on that link. */
ref_t adjacency_get(const struct neighbor *neighbor);
void adjacency_put(ref_t ref);
/* An earlier zebra's record, whose references are counted already. */
void adjacency_inherit(ref_t ref);

/* The rest may be called from any thread, and waits for no other work. */

void adjacencies_link_changed(const struct link *link);
void adjacencies_carrier_lost(ifindex_t carrier_ifindex);
void adjacencies_neighbor_changed(const struct neighbor_state *state);
/* Asks the kernel about all of them, after events were lost. */
void adjacencies_refresh(void);
/* Whether a link's MTU has changed since the last call. */
bool adjacencies_saw_new_mtu(void);

enum failure_source {
	FAILURE_BFD = 1 << 0,
	FAILURE_CLIENT = 1 << 1,
};

/* A neighbor without an address stands for all on its interface. */
void adjacencies_fail(const struct neighbor *neighbor, enum failure_source source);
/* Withdraws that source's word. If the client's was the last, this takes effect at once. */
void adjacencies_restore(const struct neighbor *neighbor, enum failure_source source);
void adjacencies_forget_failures(enum failure_source source);

/* Call each second. It keeps neighbors resolved, and brings back those that work again. */
void adjacencies_tend(bool may_revert);

/* A darr of the carriers that packets with another way to go have depended on lately. */
ifindex_t *adjacencies_carriers_in_use(void);

void adjacencies_finish(void);

#endif
