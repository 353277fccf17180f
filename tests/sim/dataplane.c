// SPDX-License-Identifier: GPL-2.0-or-later
/* Label and route tables, as zebra and the kernel keep them, and packets that follow them. */
#include <zebra.h>

#include "lib/jhash.h"

#include "tests/sim/world.h"

/* Each router starts elsewhere, so that a label given to the wrong one leads nowhere. */
#define LABELS_PER_ROUTER 10000

struct change {
	struct sim_event event;
	struct sim_router *router;
	uint32_t generation;
	uint32_t token; /* of a sync */
	mpls_label_t label;
	struct prefix prefix;
	size_t path_count; /* 0: remove */
	struct rsvp_forwarding paths[];
};

static int entry_compare(const struct sim_entry *a, const struct sim_entry *b)
{
	if (a->label != b->label || a->label != MPLS_INVALID_LABEL)
		return numcmp(a->label, b->label);
	return prefix_cmp(&a->prefix, &b->prefix);
}

static uint32_t entry_hash(const struct sim_entry *entry)
{
	return entry->label == MPLS_INVALID_LABEL ? prefix_hash_key(&entry->prefix)
						  : jhash_1word(entry->label, 0);
}

DECLARE_HASH(sim_entries, struct sim_entry, item, entry_compare, entry_hash);

static struct sim_entry *find_entry(struct sim_router *router, mpls_label_t label,
				    const struct prefix *prefix)
{
	struct sim_entry key = { .label = label };

	if (label == MPLS_INVALID_LABEL && prefix)
		key.prefix = *prefix;
	return sim_entries_find(&router->entries, &key);
}

const struct sim_entry *sim_entry_find(struct sim_router *router, mpls_label_t label,
				       const struct prefix *prefix)
{
	return find_entry(router, label, prefix);
}

static struct sim_entry *get_entry(struct sim_router *router, mpls_label_t label,
				   const struct prefix *prefix)
{
	struct sim_entry *entry = find_entry(router, label, prefix);

	if (entry)
		return entry;
	entry = XCALLOC(MTYPE_SIM, sizeof(*entry));
	entry->label = label;
	if (prefix)
		entry->prefix = *prefix;
	sim_entries_add(&router->entries, entry);
	return entry;
}

static void free_entry(struct sim_router *router, struct sim_entry *entry)
{
	sim_entries_del(&router->entries, entry);
	XFREE(MTYPE_SIM, entry->paths);
	XFREE(MTYPE_SIM, entry);
}

static void free_if_unused(struct sim_router *router, struct sim_entry *entry)
{
	if (!entry->allocated && !entry->requested && !entry->path_count)
		free_entry(router, entry);
}

static void apply(struct sim_router *router, mpls_label_t label, const struct prefix *prefix,
		  const struct rsvp_forwarding *paths, size_t count)
{
	struct sim_entry *entry = get_entry(router, label, prefix);

	XFREE(MTYPE_SIM, entry->paths);
	entry->path_count = count;
	if (count) {
		entry->paths = XMALLOC(MTYPE_SIM, count * sizeof(*paths));
		memcpy(entry->paths, paths, count * sizeof(*paths));
	}
	free_if_unused(router, entry);
}

static bool is_refused(const struct sim_router *router, mpls_label_t label)
{
	return router->table_end && label >= router->table_end && label != MPLS_INVALID_LABEL;
}

static void on_change(struct sim *sim, struct sim_event *event)
{
	const struct change *change = container_of(event, struct change, event);

	if (change->generation != change->router->generation)
		return;
	if (change->path_count && is_refused(change->router, change->label))
		rsvp_label_refused(sim_engine(change->router), change->label, true);
	else
		apply(change->router, change->label, &change->prefix, change->paths,
		      change->path_count);
}

/* In the order of the requests, even if the delay has been shortened. */
static struct change *queue_change(struct sim_router *router, sim_event_fn fire, size_t path_count)
{
	struct sim *sim = router->sim;
	struct change *change;

	router->last_change_at = MAX(router->last_change_at, sim->now + sim->install_delay_ms);
	change = sim_schedule_new(sim, sizeof(*change) + path_count * sizeof(change->paths[0]),
				  fire, router->last_change_at - sim->now);
	change->router = router;
	change->generation = router->generation;
	change->path_count = path_count;
	return change;
}

static void request(struct sim_router *router, mpls_label_t label, const struct prefix *prefix,
		    const struct rsvp_forwarding *paths, size_t count)
{
	struct sim_entry *entry = get_entry(router, label, prefix);
	struct change *change;

	entry->requested = count > 0;
	entry->stale = false;
	if (!router->sim->install_delay_ms && !is_refused(router, label) &&
	    router->last_change_at < router->sim->now) {
		apply(router, label, prefix, paths, count);
		return;
	}
	change = queue_change(router, on_change, count);
	change->label = label;
	change->prefix = entry->prefix;
	if (count)
		memcpy(change->paths, paths, count * sizeof(*paths));
}

static bool label_claim(void *arg, mpls_label_t label)
{
	struct sim_router *router = arg;
	struct sim_entry *entry = get_entry(router, label, NULL);

	if (entry->allocated)
		return false;
	entry->allocated = true;
	router->allocated_labels++;
	return true;
}

static bool labels_exhausted(void *arg)
{
	const struct sim_router *router = arg;

	return router->allocated_labels >= router->label_limit;
}

static mpls_label_t label_allocate(void *arg)
{
	struct sim_router *router = arg;

	if (labels_exhausted(router))
		return MPLS_INVALID_LABEL;
	do
		router->next_label = router->next_label < MPLS_LABEL_MAX
					     ? router->next_label + 1
					     : MPLS_LABEL_UNRESERVED_MIN;
	while (find_entry(router, router->next_label, NULL));
	label_claim(router, router->next_label);
	return router->next_label;
}

static struct sim_entry *own_label(struct sim_router *router, mpls_label_t label, const char *verb)
{
	struct sim_entry *entry = find_entry(router, label, NULL);

	if (!entry || !entry->allocated)
		sim_fail(router->sim, "%s %s label %u, which it does not have", router->name, verb,
			 label);
	return entry;
}

static void label_release(void *arg, mpls_label_t label)
{
	struct sim_router *router = arg;
	struct sim_entry *entry = own_label(router, label, "releases");

	if (entry->requested)
		sim_fail(router->sim, "%s releases label %u and leaves its entry", router->name,
			 label);
	entry->allocated = false;
	router->allocated_labels--;
	free_if_unused(router, entry);
}

static void label_install(void *arg, mpls_label_t label, const struct rsvp_forwarding *paths,
			  size_t count)
{
	own_label(arg, label, "installs");
	request(arg, label, NULL, paths, count);
}

static void label_remove(void *arg, mpls_label_t label)
{
	request(arg, label, NULL, NULL, 0);
}

static void route_install(void *arg, const struct prefix *prefix,
			  const struct rsvp_forwarding *paths, size_t count)
{
	request(arg, MPLS_INVALID_LABEL, prefix, paths, count);
}

static void route_remove(void *arg, const struct prefix *prefix)
{
	request(arg, MPLS_INVALID_LABEL, prefix, NULL, 0);
}

static void on_synced(struct sim *sim, struct sim_event *event)
{
	const struct change *change = container_of(event, struct change, event);

	if (change->generation == change->router->generation)
		rsvp_synced(sim_engine(change->router), change->token);
}

static void request_sync(void *arg, uint32_t token)
{
	queue_change(arg, on_synced, 0)->token = token;
}

static bool nexthop_failed(void *arg, ifindex_t ifindex, const struct ipaddr *addr)
{
	struct sim_router *router = arg;
	struct sim_port *port = sim_port_by_index(router, ifindex);

	if (!port || !router->sim->shared_repair)
		return false;
	port->switched = true;
	return true;
}

static void nexthop_restored(void *arg, ifindex_t ifindex, const struct ipaddr *addr)
{
	struct sim_port *port = sim_port_by_index(arg, ifindex);

	if (port)
		port->switched = false;
}

void sim_dataplane_set_ops(struct rsvp_ops *ops)
{
	ops->label_allocate = label_allocate;
	ops->labels_exhausted = labels_exhausted;
	ops->label_claim = label_claim;
	ops->label_release = label_release;
	ops->label_install = label_install;
	ops->label_remove = label_remove;
	ops->route_install = route_install;
	ops->route_remove = route_remove;
	ops->sync = request_sync;
	ops->nexthop_failed = nexthop_failed;
	ops->nexthop_restored = nexthop_restored;
}

void sim_dataplane_init(struct sim_router *router)
{
	sim_entries_init(&router->entries);
	router->next_label = (router->sim->same_labels ? 1 : router->index + 1) * LABELS_PER_ROUTER;
	router->label_limit = SIZE_MAX;
}

static void forget_daemon(struct sim_router *router)
{
	router->generation++;
	router->allocated_labels = 0;
	for (size_t i = 0; i < router->port_count; i++)
		router->ports[i]->switched = false;
}

void sim_dataplane_flush(struct sim_router *router)
{
	struct sim_entry *entry;

	forget_daemon(router);
	router->retaining = false;
	sim_cancel(router->sim, &router->sweep);
	frr_each_safe (sim_entries, &router->entries, entry)
		free_entry(router, entry);
}

/* The engine sees to the labels that it was told of; the routes are zebra's to remove. */
static void on_sweep(struct sim *sim, struct sim_event *event)
{
	struct sim_router *router = container_of(event, struct sim_router, sweep);
	struct sim_entry *entry;

	if (!router->rsvp) {
		sim_dataplane_flush(router);
		return;
	}
	frr_each_safe (sim_entries, &router->entries, entry)
		if (entry->stale && entry->label == MPLS_INVALID_LABEL)
			free_entry(router, entry);
}

void sim_dataplane_retain(struct sim_router *router)
{
	struct sim_entry *entry;

	forget_daemon(router);
	router->retaining = true;
	frr_each_safe (sim_entries, &router->entries, entry) {
		entry->allocated = entry->requested = false;
		entry->stale = true;
		free_if_unused(router, entry);
	}
	sim_schedule(router->sim, &router->sweep, on_sweep, router->config.restart_ms);
}

void sim_dataplane_recover(struct sim_router *router)
{
	struct sim_entry *entry;

	if (!router->retaining)
		return;
	router->retaining = false;
	frr_each (sim_entries, &router->entries, entry)
		if (entry->label != MPLS_INVALID_LABEL)
			rsvp_restart_retain(router->rsvp, entry->label);
	rsvp_restart_begin(router->rsvp);
	sim_schedule(router->sim, &router->sweep, on_sweep, router->config.recovery_ms);
}

void sim_refuse_new_labels(struct sim *sim, const char *name, bool refuse)
{
	struct sim_router *router = sim_router_named(sim, name);

	router->table_end = refuse ? router->next_label + 1 : 0;
}

void sim_limit_labels(struct sim *sim, const char *name, size_t count)
{
	struct sim_router *router = sim_router_named(sim, name);

	router->label_limit = count;
	if (router->rsvp && !labels_exhausted(router))
		rsvp_labels_available(sim_engine(router));
}

size_t sim_label_count(struct sim *sim, const char *name)
{
	struct sim_entry *entry;
	size_t count = 0;

	frr_each (sim_entries, &sim_router_named(sim, name)->entries, entry)
		count += entry->label != MPLS_INVALID_LABEL;
	return count;
}

const struct rsvp_forwarding *sim_label_entry(struct sim *sim, const char *router,
					      mpls_label_t label)
{
	const struct sim_entry *entry = find_entry(sim_router_named(sim, router), label, NULL);

	return entry ? entry->paths : NULL;
}

const struct rsvp_nexthop *sim_nexthop_in_use(const struct sim_router *router,
					      const struct rsvp_forwarding *forwarding)
{
	const struct sim_port *port = sim_port_by_index(router, forwarding->primary.ifindex);

	return port && port->switched && forwarding->backup.ifindex ? &forwarding->backup
								    : &forwarding->primary;
}

static bool lose(struct sim_journey *journey, const char *fault)
{
	journey->fault = fault;
	return false;
}

static bool cross_link(struct sim_journey *journey, const struct rsvp_nexthop *via)
{
	struct sim_port *port = sim_port_by_index(journey->at, via->ifindex);

	if (!port || !ipaddr_is_same(&via->addr, &port->far->address[rsvp_family_of(&via->addr)]))
		return lose(journey, "no such next hop");
	if (!port->link->passes)
		return lose(journey, "dead link");
	if (++journey->hops > SIM_MAX_HOPS ||
	    journey->depth + via->label_count > array_size(journey->stack))
		return lose(journey, "loop");

	for (size_t i = via->label_count; i > 0; i--)
		journey->stack[journey->depth++] = via->labels[i - 1];
	journey->arrival = port->far;
	journey->at = port->far->router;
	if (journey->visited) {
		strlcat(journey->visited, " ", SIM_TEXT_SIZE);
		strlcat(journey->visited, journey->at->name, SIM_TEXT_SIZE);
	}
	return true;
}

bool sim_travel(struct sim_journey *journey, const struct rsvp_nexthop *via)
{
	if (!cross_link(journey, via))
		return false;
	while (journey->depth) {
		mpls_label_t label = journey->stack[--journey->depth];
		const struct sim_entry *entry;

		if (label == MPLS_LABEL_IPV4_EXPLICIT_NULL ||
		    label == MPLS_LABEL_IPV6_EXPLICIT_NULL)
			continue;
		entry = find_entry(journey->at, label, NULL);
		if (!entry || !entry->path_count)
			return lose(journey, "unknown label");
		if (!cross_link(journey, sim_nexthop_in_use(journey->at, entry->paths)))
			return false;
	}
	return true;
}
