// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Northbound callbacks for the configuration.
 *
 * The engine takes the router's settings, an interface, a path or a tunnel as a whole. So a
 * changed leaf does nothing by itself: once the transaction is complete, each block that changed
 * is read again and applied. A tunnel never sees half of a change, and needs one new LSP for it.
 * The model refuses all that is invalid, so nothing here can fail.
 */

#include <zebra.h>

#include "lib/darr.h"

#include "rsvpd/engine.h"
#include "rsvpd/mgmt/config_read.h"
#include "rsvpd/mgmt/daemon.h"
#include "rsvpd/neighbor/auth.h"
#include "rsvpd/tunnel/tunnel.h"

#define KEY_CHAIN "authentication/key-chain"

static void router_apply(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct tunnel_settings settings;
	struct rsvp_config config;

	rsvp_auth_set_global_chain(rsvp->auth, config_text(block, KEY_CHAIN));
	rsvp_auth_set_window(rsvp->auth, config_number(block, "authentication/window-size"));
	rsvp_auth_set_challenge(rsvp->auth, config_flag(block, "authentication/challenge"));

	config_read_router(block, &config);
	rsvp_configure(rsvp, &config);
	config_read_tunnel_settings(block, &settings);
	tunnel_settings_apply(rsvp, &settings);
}

static void router_remove(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct tunnel_settings settings;
	struct rsvp_config config;

	rsvp_auth_set_global_chain(rsvp->auth, NULL);
	rsvp_auth_set_window(rsvp->auth, RSVP_AUTH_DEFAULT_WINDOW);
	rsvp_auth_set_challenge(rsvp->auth, false);

	rsvp_config_defaults(&config);
	rsvp_configure(rsvp, &config);
	tunnel_settings_defaults(&settings);
	tunnel_settings_apply(rsvp, &settings);
}

static void link_apply(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct ipaddr address = config_address(block, "address");
	uint32_t *srlgs = config_numbers(block, "srlg");

	ted_srlgs_configure(tunnels_ted(rsvp), &address, srlgs, darr_len(srlgs));
	darr_free(srlgs);
}

static void link_remove(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct ipaddr address = config_address(block, "address");

	ted_srlgs_configure(tunnels_ted(rsvp), &address, NULL, 0);
}

static void neighbor_apply(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct ipaddr address = config_address(block, "address");

	rsvp_auth_set_neighbor_chain(rsvp->auth, &address, config_text(block, KEY_CHAIN));
}

static void neighbor_remove(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct ipaddr address = config_address(block, "address");

	rsvp_auth_set_neighbor_chain(rsvp->auth, &address, NULL);
}

static void interface_apply(struct rsvp *rsvp, const struct lyd_node *block)
{
	const char *name = config_text(block, "name");
	struct rsvp_interface_config config;

	rsvp_auth_set_interface_chain(rsvp->auth, name, config_text(block, KEY_CHAIN));
	config_read_interface(block, &config);
	rsvp_configure_interface(rsvp, name, &config);
}

static void interface_remove(struct rsvp *rsvp, const struct lyd_node *block)
{
	const char *name = config_text(block, "name");

	rsvp_configure_interface(rsvp, name, NULL);
	rsvp_auth_set_interface_chain(rsvp->auth, name, NULL);
}

static void path_apply(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct tunnel_hop hops[TUNNEL_MAX_HOPS];
	struct explicit_path_config config = { .hops = hops };

	strlcpy(config.name, config_text(block, "name"), sizeof(config.name));
	config.hop_count = config_read_hops(block, hops);
	explicit_path_apply(rsvp, &config);
}

static void path_remove(struct rsvp *rsvp, const struct lyd_node *block)
{
	explicit_path_delete(rsvp, config_text(block, "name"));
}

static enum tunnel_kind kind_of(const struct lyd_node *block)
{
	return strmatch(LYD_NAME(block), "bypass") ? TUNNEL_BYPASS : TUNNEL_REGULAR;
}

static void head_end_apply(struct rsvp *rsvp, const struct lyd_node *block)
{
	struct tunnel_reading reading;

	config_read_tunnel(block, kind_of(block), &reading);
	tunnel_apply(rsvp, &reading.config);
	tunnel_reading_free(&reading);
}

static void head_end_remove(struct rsvp *rsvp, const struct lyd_node *block)
{
	tunnel_delete(rsvp, kind_of(block), config_text(block, "name"));
}

/* Blocks are applied in this order, and removed in the reverse. */
static const struct block {
	const char *xpath;
	void (*apply)(struct rsvp *rsvp, const struct lyd_node *block);
	void (*remove)(struct rsvp *rsvp, const struct lyd_node *block);
} blocks[] = {
	{ RSVP_XPATH, router_apply, router_remove },
	{ RSVP_XPATH "/link", link_apply, link_remove },
	{ RSVP_XPATH "/neighbor", neighbor_apply, neighbor_remove },
	{ RSVP_XPATH "/interface", interface_apply, interface_remove },
	{ RSVP_XPATH "/explicit-path", path_apply, path_remove },
	{ RSVP_XPATH "/bypass", head_end_apply, head_end_remove },
	{ RSVP_XPATH "/tunnel", head_end_apply, head_end_remove },
};

static const struct block *block_of(const struct lyd_node *node)
{
	const struct nb_node *nb_node = node->schema->priv;

	return &blocks[nb_node->priority - NB_DFLT_PRIORITY];
}

static int block_create(struct nb_cb_create_args *args)
{
	return NB_OK;
}

static void block_changed(struct nb_cb_apply_finish_args *args)
{
	block_of(args->dnode)->apply(mgmt_engine(), args->dnode);
}

static int block_destroy(struct nb_cb_destroy_args *args)
{
	if (args->event == NB_EV_APPLY)
		block_of(args->dnode)->remove(mgmt_engine(), args->dnode);
	return NB_OK;
}

void nb_config_init(void)
{
	for (size_t i = 0; i < array_size(blocks); i++) {
		struct nb_node *node = nb_node_find(blocks[i].xpath);

		UNSET_FLAG(node->flags, F_NB_NODE_IGNORE_CFG_CBS);
		node->priority = NB_DFLT_PRIORITY + i;
		node->cbs.create = block_create;
		node->cbs.apply_finish = block_changed;
		node->cbs.destroy = block_destroy;
	}

	/* "no mpls rsvp" removes each block inside it first. */
	nb_node_find(RSVP_XPATH)->cbs.flags = F_NB_CB_DESTROY_RECURSE;
}
