// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A daemon's one session with zebra.
 *
 * Every request in lib-glue may be made at any time: what zebra cannot take now is remembered and
 * sent when it connects, and again after it restarts. No callback runs inside a call to lib-glue.
 */
#ifndef LIB_GLUE_GLUE_H
#define LIB_GLUE_GLUE_H

#include "lib/frrevent.h"
#include "lib/hook.h"
#include "lib/if.h"
#include "lib/ipaddr.h"
#include "lib/mpls.h"
#include "lib/zclient.h"

#include "lib-glue/traffic.h"

/* What the daemon hears. Any member may be NULL. */
struct glue_callbacks {
	/*
	 * Once, when labels can be allocated. `restarted`: zebra kept forwarding state from the
	 * previous run, which glue_fib_retained_walk() now lists.
	 */
	void (*ready)(void *arg, bool restarted);

	/* New, or changed in state, MTU, bandwidth, addresses or MPLS settings. */
	void (*interface_changed)(void *arg, struct interface *ifp);
	/* Deleted, renamed or moved to a VRF. `ifp` still has its name and index. */
	void (*interface_removed)(void *arg, struct interface *ifp);
	void (*router_id_changed)(void *arg, int family);

	/* The result of glue_nexthop_lookup() for this address has arrived or changed. */
	void (*nexthop_changed)(void *arg, const struct ipaddr *destination);

	/* Everything sent before glue_fib_sync(token) is installed. Tokens return in order. */
	void (*synced)(void *arg, uint64_t token);
	/*
	 * The data plane refused an entry for this label. Comes before the `synced` that covers it.
	 * Unless `lasting`, it may have been an earlier entry than the one that is set now.
	 */
	void (*label_failed)(void *arg, mpls_label_t label, bool lasting);

	/* More traffic has left over the next hops that name this counter. */
	void (*counted)(void *arg, uint64_t counter, const struct traffic *traffic);
	/* glue_data_plane_counts() has changed. */
	void (*data_plane_changed)(void *arg);

	/* glue_label_alloc() failed earlier and would now succeed. */
	void (*labels_available)(void *arg);
	/* The answer to a glue_label_claim() that returned GLUE_CLAIM_PENDING. */
	void (*label_claimed)(void *arg, mpls_label_t label, bool granted);
	/*
	 * This allocated label has turned out to be another daemon's, or a static LSP's. Its entry
	 * is gone already; stop advertising the label and release it.
	 */
	void (*label_lost)(void *arg, mpls_label_t label);
};

struct glue_options {
	struct event_loop *loop;
	struct zebra_privs_t *privs;
	uint8_t route_type;	   /* ZEBRA_ROUTE_RSVP or ZEBRA_ROUTE_MPTE */
	enum lsp_types_t lsp_type; /* ZEBRA_LSP_RSVP or ZEBRA_LSP_MPTE */
	const struct glue_callbacks *callbacks;
	void *arg;
};

/* Call after frr_init() and vrf_init(). */
void glue_init(const struct glue_options *options);

/*
 * Closes the session, before vrf_terminate(). zebra removes the daemon's labels and routes, unless
 * `retain` asks it to keep them for the restart time as it does after a crash.
 */
void glue_finish(bool retain);

/* From now on zebra hears nothing, so the daemon can free its state and leave its forwarding. */
void glue_detach(void);

bool glue_connected(void);

/* zebra's router ID for AF_INET or AF_INET6. False while it has none. */
bool glue_router_id(int family, struct ipaddr *id);

/* For modules with ZAPI messages of their own, such as ZEBRA_OPAQUE_MESSAGE. */
struct zclient *glue_zclient(void);
void glue_set_handler(zebra_message_types_t command, zclient_handler *handler);

/* Runs on every connection to zebra: the place to repeat such a module's registrations. */
DECLARE_HOOK(glue_session_up, (struct zclient * zclient), (zclient));

#endif
