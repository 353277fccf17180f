// SPDX-License-Identifier: GPL-2.0-or-later
/* YANG notifications. They are sent from inside the engine, so they only read it. */

#include <zebra.h>

#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/mgmt/state.h"
#include "rsvpd/mgmt/yang_json.h"

/* Takes the reference to "members". */
static void send_notification(const char *xpath, struct json_object *members)
{
	struct lyd_node *tree;

	if (mgmt_connected() && !lyd_new_path(NULL, ly_native_ctx, xpath, NULL, 0, &tree)) {
		const struct lysc_node *leaf;

		LY_LIST_FOR (lysc_node_child(tree->schema), leaf)
			yang_json_add_values(tree, leaf, yang_json_member(members, leaf));
		nb_notification_tree_send(xpath, tree);
		lyd_free_all(tree);
	}
	json_object_put(members);
}

void rsvp_mgmt_notify(const struct rsvp_notification *notification)
{
	struct json_object *members = json_object_new_object();

	if (notification->interface)
		json_object_string_add(members, "interface", notification->interface);
	state_add_address(members, "address", &notification->address);

	switch (notification->kind) {
	case RSVP_NOTIFICATION_LOCAL_REPAIR:
		json_object_int_add(members, "lsps", notification->count);
		send_notification("/frr-rsvpd:local-repair", members);
		break;
	case RSVP_NOTIFICATION_PREEMPTION:
		state_add_identity(members, &notification->session, &notification->sender);
		json_object_boolean_add(members, "soft", notification->soft);
		send_notification("/frr-rsvpd:preemption", members);
		break;
	case RSVP_NOTIFICATION_NEIGHBOR_LOST:
		json_object_string_add(members, "reason", notification->reason);
		send_notification("/frr-rsvpd:neighbor-lost", members);
		break;
	}
}

static void tunnel_changed(void *rsvp, const struct tunnel *tunnel)
{
	static const char *const kinds[] = {
		[TUNNEL_REGULAR] = "tunnel",
		[TUNNEL_BYPASS] = "bypass",
		[TUNNEL_AUTO_BYPASS] = "auto-bypass",
	};
	struct json_object *members = json_object_new_object();
	struct tunnel_status status;

	tunnel_status(rsvp, tunnel, &status);
	json_object_string_add(members, "name", status.config->name);
	json_object_string_add(members, "kind", kinds[status.config->kind]);
	json_object_string_add(members, "state", status.up ? "up" : "down");
	if (!status.up)
		json_object_string_add(members, "reason", status.reason);
	send_notification("/frr-rsvpd:tunnel-state-change", members);
}

void notify_init(struct rsvp *rsvp)
{
	tunnels_watch(rsvp, tunnel_changed, rsvp);
}
