// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The protocol engine, as the daemon and the simulator see it. It does no I/O: packets, events,
 * configuration and the time come in here, and all else goes out through struct rsvp_ops.
 *
 * Call rsvp_set_time() before a batch of inputs (those of tunnel/tunnel.h included), and
 * rsvp_run() after it and again when it says.
 */
#ifndef RSVPD_ENGINE_H
#define RSVPD_ENGINE_H

#include "rsvpd/core/rsvp.h"

/* `seed` must differ from one start to the next: epochs and Hello instances come from it. */
struct rsvp *rsvp_create(const struct rsvp_ops *ops, void *arg, uint64_t seed, uint64_t now);
/* Frees it, sending nothing and leaving the forwarding entries. See rsvp_shutdown(). */
void rsvp_destroy(struct rsvp *rsvp);

void rsvp_set_time(struct rsvp *rsvp, uint64_t now);
/* Does a few ms of what is due, and sends. Returns when to call again: now, later or RSVP_NEVER. */
uint64_t rsvp_run(struct rsvp *rsvp);

void rsvp_receive(struct rsvp *rsvp, const struct rsvp_packet *packet);

void rsvp_configure(struct rsvp *rsvp, const struct rsvp_config *config);
/* NULL turns RSVP off there. The interface need not exist. */
void rsvp_configure_interface(struct rsvp *rsvp, const char *name,
			      const struct rsvp_interface_config *config);

/* For every interface of the system, with RSVP or not. NULL: it is gone, or has another name. */
void rsvp_link_changed(struct rsvp *rsvp, const char *name, const struct rsvp_link *link);
/* IPADDR_NONE: there is none. */
void rsvp_router_id_changed(struct rsvp *rsvp, enum rsvp_family family, const struct ipaddr *id);
void rsvp_routes_changed(struct rsvp *rsvp);
void rsvp_bfd_changed(struct rsvp *rsvp, ifindex_t ifindex, const struct ipaddr *peer, bool up);
void rsvp_synced(struct rsvp *rsvp, uint32_t token);
void rsvp_labels_available(struct rsvp *rsvp);
/* It has turned out to be another daemon's: the LSP that has it takes a new one. */
void rsvp_label_lost(struct rsvp *rsvp, mpls_label_t label);
/*
 * Its entry is not in the data plane: call this before the rsvp_synced() that covers it. Unless
 * `lasting`, the entry may have been replaced since.
 */
void rsvp_label_refused(struct rsvp *rsvp, mpls_label_t label, bool lasting);

/*
 * Graceful restart (RFC 3473 9.5.2). Before the first packet and the first rsvp_run(), name each
 * label entry that was kept, then begin. An entry that no LSP claims in time is removed.
 */
void rsvp_restart_retain(struct rsvp *rsvp, mpls_label_t label);
void rsvp_restart_begin(struct rsvp *rsvp);

/* Tears down every transit and egress LSP, in slices. */
void rsvp_clear_lsps(struct rsvp *rsvp);
void rsvp_clear_counters(struct rsvp *rsvp);

/* Tears down everything, and accepts nothing new. Keep running it until it has drained. */
void rsvp_shutdown(struct rsvp *rsvp);
bool rsvp_drained(struct rsvp *rsvp);

#endif
