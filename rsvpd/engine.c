// SPDX-License-Identifier: GPL-2.0-or-later
/* Puts the layers together, and hands each input to those that it concerns. */

#include <zebra.h>

#include "rsvpd/engine.h"
#include "rsvpd/lsp/admission.h"
#include "rsvpd/lsp/build.h"
#include "rsvpd/lsp/forwarding.h"
#include "rsvpd/lsp/peer.h"
#include "rsvpd/lsp/receive.h"
#include "rsvpd/lsp/restart.h"
#include "rsvpd/lsp/sweep.h"
#include "rsvpd/protect/protect.h"
#include "rsvpd/tunnel/tunnel.h"

DEFINE_MTYPE_STATIC(RSVPD, ENGINE, "RSVP engine");

/* Timers and job steps in one slice. Most take a few microseconds. */
#define SLICE 256

static const struct rsvp_neighbor_hooks neighbor_hooks = {
	.receive = lsp_receive,
	.is_backup = lsp_is_backup_message,
	.build = lsp_build,
	.expired = lsp_expired,
	.confirmed = lsp_confirmed,
	.adopting = protect_adopting,
	.adjacency_changed = protect_adjacency_changed,
	.neighbor_changed = lsp_neighbor_changed,
	.tunnel_to = protect_tunnel_to,
};

struct rsvp *rsvp_create(const struct rsvp_ops *ops, void *arg, uint64_t seed, uint64_t now)
{
	struct rsvp *rsvp = XCALLOC(MTYPE_ENGINE, sizeof(*rsvp));

	rsvp->ops = ops;
	rsvp->ops_arg = arg;
	rsvp->now = now;
	rsvp->random_state = seed;
	rsvp_config_defaults(&rsvp->config);

	rsvp_schedule_init(rsvp);
	rsvp_interface_table_init(rsvp);
	rsvp_neighbors_init(rsvp, &neighbor_hooks);
	lsp_table_init(rsvp, &protect_hooks);
	protect_init(rsvp);
	tunnels_init(rsvp);
	return rsvp;
}

void rsvp_destroy(struct rsvp *rsvp)
{
	rsvp->ops = &rsvp_muted_ops;
	lsp_table_clear(rsvp);
	tunnels_fini(rsvp);
	protect_fini(rsvp);
	lsp_table_fini(rsvp);
	rsvp_neighbors_fini(rsvp);
	rsvp_interface_table_fini(rsvp);
	rsvp_schedule_fini(rsvp);
	XFREE(MTYPE_ENGINE, rsvp);
}

void rsvp_set_time(struct rsvp *rsvp, uint64_t now)
{
	rsvp->now = MAX(rsvp->now, now);
}

uint64_t rsvp_run(struct rsvp *rsvp)
{
	rsvp_schedule_run(rsvp, SLICE);
	return rsvp_neighbors_flush(rsvp) ? rsvp->now : rsvp_schedule_next(rsvp);
}

void rsvp_receive(struct rsvp *rsvp, const struct rsvp_packet *packet)
{
	rsvp_neighbors_receive(rsvp, packet);
}

static bool choose_router_ids(struct rsvp *rsvp)
{
	bool changed = false;

	for (enum rsvp_family family = 0; family < RSVP_FAMILIES; family++) {
		const struct ipaddr *id = &rsvp->config.router_id[family];

		if (IS_IPADDR_NONE(id))
			id = &rsvp->system_router_id[family];
		changed |= !ipaddr_is_same(id, &rsvp->router_id[family]);
		rsvp->router_id[family] = *id;
	}
	return changed;
}

static void settings_changed(struct rsvp *rsvp, unsigned int changes)
{
	if (choose_router_ids(rsvp)) {
		changes |= LSP_CHANGE_PATH | LSP_CHANGE_RESV;
		rsvp->lsps->head->environment_changed(rsvp);
	}
	rsvp_neighbors_config_changed(rsvp);
	lsp_sweep(rsvp, changes);
}

void rsvp_configure(struct rsvp *rsvp, const struct rsvp_config *config)
{
	unsigned int changes = 0;

	if (rsvp_summary_frr_enabled(config) != rsvp_summary_frr_enabled(&rsvp->config))
		changes |= LSP_CHANGE_UPSTREAM | LSP_CHANGE_DOWNSTREAM | LSP_CHANGE_PATH |
			   LSP_CHANGE_RESV;
	if (config->explicit_null != rsvp->config.explicit_null)
		changes |= LSP_CHANGE_FORWARDING;
	rsvp->config = *config;
	settings_changed(rsvp, changes);
}

void rsvp_router_id_changed(struct rsvp *rsvp, enum rsvp_family family, const struct ipaddr *id)
{
	if (ipaddr_is_same(id, &rsvp->system_router_id[family]))
		return;
	rsvp->system_router_id[family] = *id;
	settings_changed(rsvp, 0);
}

/* It takes over the caller's hold. */
static void interface_changed(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	rsvp_neighbors_interface_changed(rsvp, interface);
	lsp_admission_interface_changed(rsvp, interface);
	lsp_peers_review_interface(rsvp, interface);
	rsvp->lsps->head->environment_changed(rsvp);
	rsvp_interface_release(rsvp, interface);
}

void rsvp_configure_interface(struct rsvp *rsvp, const char *name,
			      const struct rsvp_interface_config *config)
{
	struct rsvp_interface *interface = rsvp_interface_get(rsvp, name);

	interface->configured = config;
	if (config)
		interface->config = *config;
	else
		rsvp_interface_config_defaults(&interface->config);
	interface_changed(rsvp, interface);
}

static bool has_address(const struct rsvp_link *link, const struct ipaddr *addr)
{
	for (size_t i = 0; link && i < link->address_count; i++)
		if (ipaddr_is_same(&link->addresses[i].local, addr))
			return true;
	return false;
}

/* What its change means for LSPs that it does not cut; -1 for nothing. */
static int link_change_effect(const struct rsvp_link *old, const struct rsvp_link *link)
{
	bool stays_up = link && link->up && old->up;
	int changes = stays_up && link->mtu != old->mtu ? LSP_CHANGE_PATH | LSP_CHANGE_RESV : -1;

	/* It may have been an LSP's endpoint, or the address in our RSVP_HOP. */
	for (size_t i = 0; i < old->address_count; i++)
		if (!has_address(link, &old->addresses[i].local))
			changes = stays_up ? LSP_CHANGE_PATH | LSP_CHANGE_RESV : MAX(changes, 0);
	return changes;
}

void rsvp_link_changed(struct rsvp *rsvp, const char *name, const struct rsvp_link *link)
{
	struct rsvp_interface *interface = rsvp_interface_get(rsvp, name);
	int changes = link_change_effect(&interface->link, link);

	rsvp_interface_store_link(rsvp, interface, link);
	if (changes >= 0)
		lsp_sweep(rsvp, interface->configured ? changes : 0);
	interface_changed(rsvp, interface);
}

void rsvp_routes_changed(struct rsvp *rsvp)
{
	rsvp_neighbors_routes_changed(rsvp);
	rsvp->lsps->head->environment_changed(rsvp);
}

void rsvp_bfd_changed(struct rsvp *rsvp, ifindex_t ifindex, const struct ipaddr *peer, bool up)
{
	rsvp_neighbors_bfd_changed(rsvp, ifindex, peer, up);
}

void rsvp_synced(struct rsvp *rsvp, uint32_t token)
{
	lsp_synced(rsvp, token);
}

void rsvp_labels_available(struct rsvp *rsvp)
{
	lsp_labels_available(rsvp);
}

void rsvp_label_lost(struct rsvp *rsvp, mpls_label_t label)
{
	rsvp->lsps->head->label_lost(rsvp, label);
	lsp_sweep_label(rsvp, label, LABEL_LOST);
}

void rsvp_label_refused(struct rsvp *rsvp, mpls_label_t label, bool lasting)
{
	lsp_sweep_label(rsvp, label, lasting ? LABEL_REFUSED : LABEL_DOUBTFUL);
}

void rsvp_restart_retain(struct rsvp *rsvp, mpls_label_t label)
{
	lsp_restart_retain(rsvp, label);
}

void rsvp_restart_begin(struct rsvp *rsvp)
{
	lsp_restart_begin(rsvp);
}

void rsvp_clear_lsps(struct rsvp *rsvp)
{
	lsp_sweep_clear(rsvp);
}

void rsvp_clear_counters(struct rsvp *rsvp)
{
	struct rsvp_interface *interface;

	memset(&rsvp->counters, 0, sizeof(rsvp->counters));
	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface)
		memset(&interface->counters, 0, sizeof(interface->counters));
	rsvp_neighbors_clear_counters(rsvp);
}

void rsvp_shutdown(struct rsvp *rsvp)
{
	rsvp->closing = true;
	tunnel_clear(rsvp, NULL);
	lsp_sweep_clear(rsvp);
}

bool rsvp_drained(struct rsvp *rsvp)
{
	return lsp_list_count(&rsvp->lsps->all) == 0 && rsvp_neighbors_drained(rsvp);
}
