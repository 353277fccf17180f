// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The YANG tree, read into the engine's configuration structs. Defaults come from the model, since
 * libyang fills them in.
 */

#ifndef RSVPD_MGMT_CONFIG_READ_H
#define RSVPD_MGMT_CONFIG_READ_H

#include "lib/yang.h"

#include "rsvpd/core/config.h"
#include "rsvpd/tunnel/config.h"

/* The value of the leaf at a relative path, or NULL. */
const char *config_text(const struct lyd_node *node, const char *path);
/* These two give 0 and false for a leaf that is not there. */
uint64_t config_number(const struct lyd_node *node, const char *path);
bool config_flag(const struct lyd_node *node, const char *path);
struct ipaddr config_address(const struct lyd_node *node, const char *path);
/* A leaf-list of numbers, to be freed with darr_free(). */
uint32_t *config_numbers(const struct lyd_node *parent, const char *name);

void config_read_router(const struct lyd_node *rsvp, struct rsvp_config *config);
void config_read_tunnel_settings(const struct lyd_node *rsvp, struct tunnel_settings *settings);
void config_read_interface(const struct lyd_node *entry, struct rsvp_interface_config *config);

/* Returns the number of hops. */
size_t config_read_hops(const struct lyd_node *path, struct tunnel_hop hops[TUNNEL_MAX_HOPS]);

/* A tunnel's configuration, with the arrays that it points to. */
struct tunnel_reading {
	struct tunnel_config config;
	struct tunnel_path_option *options;
	struct ipaddr *exclude_nodes, *exclude_links;
	uint32_t *exclude_srlgs;
	struct prefix *routes;
};

void config_read_tunnel(const struct lyd_node *entry, enum tunnel_kind kind,
			struct tunnel_reading *reading);
void tunnel_reading_free(struct tunnel_reading *reading);

enum te_metric config_metric(const char *name);

#endif /* RSVPD_MGMT_CONFIG_READ_H */
