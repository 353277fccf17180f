// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The engine's state, described as JSON. This is the only description: the show commands print it
 * as it is or as text, and the YANG state is read out of it. So a new member needs a node of the
 * same name in yang/frr-rsvpd-state.yang, and nothing else.
 *
 * Each function returns a new reference. Text from the network is escaped here.
 */

#ifndef RSVPD_MGMT_STATE_H
#define RSVPD_MGMT_STATE_H

#include "lib/json.h"

#include "rsvpd/lsp/lsp.h"
#include "rsvpd/tunnel/tunnel.h"

/* Objects. */
struct json_object *state_summary(struct rsvp *rsvp);
struct json_object *state_counters(struct rsvp *rsvp);
struct json_object *state_authentication(struct rsvp *rsvp);

/* Arrays, whose length is bounded by the router's links and limits. */
struct json_object *state_interfaces(struct rsvp *rsvp);
struct json_object *state_neighbors(struct rsvp *rsvp);
struct json_object *state_groups(struct rsvp *rsvp);
struct json_object *state_warnings(struct rsvp *rsvp);
struct json_object *state_bypasses(struct rsvp *rsvp);

/* One entry of a list that may be long. */
struct json_object *state_lsp(struct rsvp *rsvp, const struct lsp *lsp, bool detail);
struct json_object *state_tunnel(struct rsvp *rsvp, const struct tunnel *tunnel);

/* The first node of the TE database whose key is at least "key", or NULL. */
const struct ted_node *state_ted_node_from(struct rsvp *rsvp, uint64_t key);

/* Parts that several descriptions have. */
void state_add_forwarding(struct json_object *json, struct rsvp *rsvp, const struct lsp *lsp);
void state_add_identity(struct json_object *json, const struct rsvp_session *session,
			const struct rsvp_sender *sender);
void state_add_path(struct json_object *json, const struct tunnel_config *config, size_t option,
		    const struct tunnel_hop *hops, size_t hop_count, uint64_t cost);
/* Adds nothing for IPADDR_NONE. */
void state_add_address(struct json_object *json, const char *key, const struct ipaddr *address);
/* These add an empty member, and return it. */
struct json_object *state_add_object(struct json_object *json, const char *key);
struct json_object *state_add_array(struct json_object *json, const char *key);
struct json_object *state_append_object(struct json_object *array);

/* "PathErr" is counted under "pathErr". NULL for a number that is no message type. */
#define STATE_KEY_SIZE 64
const char *state_message_key(uint8_t type, char key[STATE_KEY_SIZE]);

#endif /* RSVPD_MGMT_STATE_H */
