// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the parts of lib-glue share among themselves. Daemons do not include this.
 *
 * Every connection goes through the same steps, whether it is the first, or follows a restart of
 * the daemon or of zebra: read what zebra holds for us, ask for the label chunks that it lacks,
 * then send it every entry.
 */
#ifndef LIB_GLUE_SESSION_H
#define LIB_GLUE_SESSION_H

#include "lib/ferr.h"
#include "lib/memory.h"
#include "lib/stream.h"

#include "lib-glue/glue.h"

DECLARE_MGROUP(GLUE);

enum glue_log_refs {
	EC_GLUE_LABEL_REFUSED = GLUE_FERR_START,
	EC_GLUE_LABELS_EXHAUSTED,
	EC_GLUE_LABELS_LOST,
};

enum glue_phase {
	GLUE_DOWN,
	GLUE_READING,
	GLUE_RESTORING,
	GLUE_LIVE,
};

struct glue_session {
	struct glue_options options;
	struct zclient *zclient;
	enum glue_phase phase;
	bool zebra_has_mpls;
	/* zebra has been read once: what it reports from now on is no legacy of an earlier run. */
	bool has_read;
};

extern struct glue_session glue_session;

#define GLUE_NOTIFY(callback, ...)                                                         \
	do {                                                                               \
		if (glue_session.options.callbacks->callback)                              \
			glue_session.options.callbacks->callback(glue_session.options.arg, \
								 ##__VA_ARGS__);           \
	} while (0)

bool glue_reached(enum glue_phase phase);

/* Messages are queued, and written together when the event loop next runs. */
struct stream *glue_message_start(zebra_message_types_t command);
void glue_message_send(struct stream *message);
void glue_send_bytes(const void *message, size_t size);
void glue_flush(void);

/* The label pool has asked for all that it needs, and has the answers. */
void glue_labels_settled(void);

void glue_errors_init(void);

void glue_interface_init(void);
void glue_interface_connected(void);
void glue_interface_all_read(void);
void glue_interface_finish(void);

void glue_nexthop_init(void);
void glue_nexthop_connected(void);
void glue_nexthop_finish(void);

void glue_bfd_connected(void);

void glue_labels_init(void);
void glue_labels_connected(void);
void glue_labels_retained_chunk(mpls_label_t first, mpls_label_t last);
void glue_labels_retained_entry(mpls_label_t label);
void glue_labels_restore(void);
void glue_labels_sweep(mpls_label_t label);
void glue_labels_taken(mpls_label_t label);
bool glue_labels_claim_pending(mpls_label_t label);
bool glue_labels_claims_pending(void);
/* The highest label that was ever in use. */
mpls_label_t glue_labels_highest(void);
void glue_labels_finish(void);

void glue_fib_init(void);
void glue_fib_connected(void);
void glue_fib_retained_label(mpls_label_t label, const void *message, size_t size);
void glue_fib_retained_route(const struct prefix *prefix);
bool glue_fib_has_retained(void);
bool glue_fib_has_label(mpls_label_t label);
void glue_fib_replay(void);
bool glue_fib_replaying(void);
void glue_fib_label_granted(mpls_label_t label);
void glue_fib_label_revoked(mpls_label_t label);
void glue_fib_finish(void);

void glue_sync_init(void);
void glue_sync_connected(void);
void glue_sync_routes_changed(void);
void glue_sync_resume(void);
void glue_sync_drain(void);
void glue_sync_finish(void);

void glue_data_plane_init(void);
void glue_data_plane_read_status(struct stream *s);
bool glue_data_plane_takes_labels(ifindex_t ifindex);
void glue_data_plane_label_deleted(mpls_label_t label);
void glue_data_plane_finish(void);

void glue_repair_init(void);
void glue_repair_connected(void);
void glue_repair_finish(void);

#endif
