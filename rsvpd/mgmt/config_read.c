// SPDX-License-Identifier: GPL-2.0-or-later
/* From the YANG tree to the engine's configuration structs. */

#include <zebra.h>

#include "lib/darr.h"

#include "rsvpd/mgmt/config_read.h"

/* By hash at each step: an XPath costs several times as much, for each leaf of each tunnel. */
static const struct lyd_node *find(const struct lyd_node *node, const char *path)
{
	size_t length = strcspn(path, "/");
	const struct lysc_node *schema;
	struct lyd_node *child;

	if (!node)
		return NULL;
	schema = lys_find_child(node->schema, node->schema->module, path, length, 0, 0);
	if (!schema || lyd_find_sibling_val(lyd_child(node), schema, NULL, 0, &child))
		return NULL;
	return path[length] ? find(child, path + length + 1) : child;
}

/* The entries of a list or leaf-list follow each other. */
static const struct lyd_node *next_entry(const struct lyd_node *entry)
{
	return entry->next && entry->next->schema == entry->schema ? entry->next : NULL;
}

#define each_entry(entry, parent, path)                                    \
	for (const struct lyd_node *(entry) = find(parent, path); (entry); \
	     (entry) = next_entry(entry))

const char *config_text(const struct lyd_node *node, const char *path)
{
	return lyd_get_value(find(node, path));
}

uint64_t config_number(const struct lyd_node *node, const char *path)
{
	const char *text = config_text(node, path);

	return text ? strtoull(text, NULL, 10) : 0;
}

static bool config_is(const struct lyd_node *node, const char *path, const char *value)
{
	const char *text = config_text(node, path);

	return text && strmatch(text, value);
}

bool config_flag(const struct lyd_node *node, const char *path)
{
	return config_is(node, path, "true");
}

static uint32_t config_seconds_as_ms(const struct lyd_node *node, const char *path)
{
	return config_number(node, path) * 1000;
}

static struct ipaddr parse_address(const char *text)
{
	struct ipaddr address = {};

	if (text)
		str2ipaddr(text, &address);
	return address;
}

struct ipaddr config_address(const struct lyd_node *node, const char *path)
{
	return parse_address(config_text(node, path));
}

uint32_t *config_numbers(const struct lyd_node *parent, const char *name)
{
	uint32_t *numbers = NULL;

	each_entry (entry, parent, name)
		*darr_append(numbers) = yang_dnode_get_uint32(entry, NULL);
	return numbers;
}

static struct ipaddr *config_addresses(const struct lyd_node *parent, const char *name)
{
	struct ipaddr *addresses = NULL;

	each_entry (entry, parent, name)
		*darr_append(addresses) = parse_address(lyd_get_value(entry));
	return addresses;
}

static unsigned long numeric_key(const void *element)
{
	const struct lyd_node *const *entry = element;

	return strtoul(lyd_get_value(lyd_child(*entry)), NULL, 10);
}

static int compare_keys(const void *a, const void *b)
{
	return numcmp(numeric_key(a), numeric_key(b));
}

/* The entries of a list by their numeric key; libyang sorts them only from version 3 on. */
static const struct lyd_node **sorted_entries(const struct lyd_node *parent, const char *name)
{
	const struct lyd_node **entries = NULL;

	each_entry (entry, parent, name)
		*darr_append(entries) = entry;
	if (entries)
		qsort(entries, darr_len(entries), sizeof(entries[0]), compare_keys);
	return entries;
}

void config_read_router(const struct lyd_node *rsvp, struct rsvp_config *config)
{
	rsvp_config_defaults(config);

	config->router_id[RSVP_IPV4] = config_address(rsvp, "router-id");
	config->router_id[RSVP_IPV6] = config_address(rsvp, "ipv6-router-id");

	config->refresh_ms = config_seconds_as_ms(rsvp, "refresh-interval");
	config->long_refresh_ms = config_seconds_as_ms(rsvp, "long-refresh-interval");
	config->hello_ms = config_seconds_as_ms(rsvp, "hello-interval");
	config->retransmit_ms = config_number(rsvp, "retransmit-interval");
	config->retry_limit = config_number(rsvp, "retransmit-limit");

	config->hellos = config_flag(rsvp, "hellos");
	config->refresh_reduction = config_flag(rsvp, "refresh-reduction");
	config->bundling = config_flag(rsvp, "bundling");
	config->summary_frr = config_flag(rsvp, "summary-frr");
	config->ri_rsvp = config_flag(rsvp, "ri-rsvp");
	config->explicit_null = config_flag(rsvp, "explicit-null");

	config->local_reversion = config_flag(rsvp, "local-reversion");
	config->reversion_delay_ms = config_seconds_as_ms(rsvp, "reversion-delay");
	config->soft_preemption_ms = config_seconds_as_ms(rsvp, "soft-preemption-timeout");
	config->flood_threshold = config_number(rsvp, "flooding/threshold");
	config->flood_interval_ms = config_seconds_as_ms(rsvp, "flooding/interval");

	config->graceful_restart = config_flag(rsvp, "graceful-restart/enabled");
	config->restart_helper = config_flag(rsvp, "graceful-restart/helper");
	config->restart_ms = config_seconds_as_ms(rsvp, "graceful-restart/restart-time");
	config->recovery_ms = config_seconds_as_ms(rsvp, "graceful-restart/recovery-time");

	config->limits.lsps = config_number(rsvp, "limit/lsps");
	config->limits.lsps_per_neighbor = config_number(rsvp, "limit/lsps-per-neighbor");
	config->limits.neighbors = config_number(rsvp, "limit/neighbors");
	config->limits.remote_adjacencies = config_number(rsvp, "limit/remote-adjacencies");
	config->limits.ero_length = config_number(rsvp, "limit/ero-length");
	config->limits.rro_length = config_number(rsvp, "limit/rro-length");
	config->limits.queued_messages = config_number(rsvp, "limit/queued-messages");
}

void config_read_tunnel_settings(const struct lyd_node *rsvp, struct tunnel_settings *settings)
{
	tunnel_settings_defaults(settings);

	settings->reoptimize_interval = config_number(rsvp, "reoptimize-interval");
	settings->retry_interval = config_number(rsvp, "retry-interval");
	settings->setup_timeout = config_number(rsvp, "setup-timeout");
	settings->switch_delay = config_number(rsvp, "switch-delay");
	settings->cleanup_delay = config_number(rsvp, "cleanup-delay");
	settings->auto_bypass = config_flag(rsvp, "auto-bypass/enabled");
	settings->bypass_idle_time = config_number(rsvp, "auto-bypass/idle-time");
}

void config_read_interface(const struct lyd_node *entry, struct rsvp_interface_config *config)
{
	rsvp_interface_config_defaults(config);

	config->has_bandwidth = find(entry, "bandwidth") != NULL;
	config->bandwidth = config_number(entry, "bandwidth");
	config->subscription = config_number(entry, "subscription");
	config->bfd = config_flag(entry, "bfd");
	config->maintenance = config_flag(entry, "maintenance");
}

size_t config_read_hops(const struct lyd_node *path, struct tunnel_hop hops[TUNNEL_MAX_HOPS])
{
	const struct lyd_node **entries = sorted_entries(path, "hop");
	size_t count = MIN(darr_len(entries), (unsigned int)TUNNEL_MAX_HOPS);

	for (size_t i = 0; i < count; i++)
		hops[i] = (struct tunnel_hop){
			.address = config_address(entries[i], "address"),
			.interface_id = config_number(entries[i], "interface-id"),
			.loose = config_is(entries[i], "hop-type", "loose"),
		};
	darr_free(entries);
	return count;
}

enum te_metric config_metric(const char *name)
{
	if (strmatch(name, "igp"))
		return TE_METRIC_IGP;
	return strmatch(name, "delay") ? TE_METRIC_DELAY : TE_METRIC_TE;
}

static void read_path_options(const struct lyd_node *entry, struct tunnel_reading *reading)
{
	const struct lyd_node **paths = sorted_entries(entry, "path"), **path;

	darr_foreach_p (paths, path) {
		struct tunnel_path_option *option = darr_appendz(reading->options);

		strlcpy(option->explicit_path, config_text(*path, "explicit-path-name") ?: "",
			sizeof(option->explicit_path));
	}
	darr_free(paths);

	reading->config.options = reading->options;
	reading->config.option_count = darr_len(reading->options);
}

static void read_constraints(const struct lyd_node *entry, struct tunnel_reading *reading)
{
	struct te_constraints *constraints = &reading->config.constraints;

	constraints->metric = config_metric(config_text(entry, "metric-type"));
	constraints->bandwidth = config_number(entry, "bandwidth");
	constraints->priority = config_number(entry, "priority/setup-priority");
	constraints->include_any = config_number(entry, "affinity/include-any");
	constraints->include_all = config_number(entry, "affinity/include-all");
	constraints->exclude_any = config_number(entry, "affinity/exclude-any");

	reading->exclude_nodes = config_addresses(entry, "exclude/node");
	constraints->exclude_nodes = reading->exclude_nodes;
	constraints->exclude_node_count = darr_len(reading->exclude_nodes);

	reading->exclude_links = config_addresses(entry, "exclude/link");
	constraints->exclude_links = reading->exclude_links;
	constraints->exclude_link_count = darr_len(reading->exclude_links);

	reading->exclude_srlgs = config_numbers(entry, "exclude/srlg");
	constraints->exclude_srlgs = reading->exclude_srlgs;
	constraints->exclude_srlg_count = darr_len(reading->exclude_srlgs);
}

static void read_traffic(const struct lyd_node *entry, struct tunnel_reading *reading)
{
	struct tunnel_config *config = &reading->config;

	if (find(entry, "protection"))
		config->protection = config_is(entry, "protection/type", "node")
					     ? TUNNEL_PROTECT_NODE
					     : TUNNEL_PROTECT_LINK;
	config->bandwidth_protection = config_flag(entry, "protection/bandwidth");
	config->affinity_protection = config_flag(entry, "protection/affinity");

	each_entry (route, entry, "route")
		(void)str2prefix(lyd_get_value(route), darr_appendz(reading->routes));
	config->routes = reading->routes;
	config->route_count = darr_len(reading->routes);
	config->route_destination = config_flag(entry, "route-destination");
	config->binding_label = config_number(entry, "binding-label");
}

void config_read_tunnel(const struct lyd_node *entry, enum tunnel_kind kind,
			struct tunnel_reading *reading)
{
	struct tunnel_config *config = &reading->config;

	memset(reading, 0, sizeof(*reading));
	tunnel_config_defaults(config);

	strlcpy(config->name, config_text(entry, "name"), sizeof(config->name));
	config->kind = kind;
	config->shutdown = config_flag(entry, "shutdown");
	config->destination = config_address(entry, "destination");
	config->tunnel_id = config_number(entry, "tunnel-id");
	config->hold_priority = config_number(entry, "priority/hold-priority");
	config->hop_limit = config_number(entry, "hop-limit");
	config->soft_preemption = config_flag(entry, "soft-preemption");
	read_path_options(entry, reading);
	read_constraints(entry, reading);

	if (kind == TUNNEL_REGULAR)
		read_traffic(entry, reading);
	else
		strlcpy(config->protected_interface, config_text(entry, "protect/interface") ?: "",
			sizeof(config->protected_interface));
}

void tunnel_reading_free(struct tunnel_reading *reading)
{
	darr_free(reading->options);
	darr_free(reading->exclude_nodes);
	darr_free(reading->exclude_links);
	darr_free(reading->exclude_srlgs);
	darr_free(reading->routes);
}
